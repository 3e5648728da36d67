"""Vectors for each block of the receiver, at the level of the model's functions."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from fxmodel import rng
from fxmodel.design.spec import Design
from fxmodel.hardware.vectors.cases import Case
from fxmodel.hardware.vectors.hexfile import Table, signed, table, unsigned
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import random_codeword
from fxmodel.receiver.arithmetic import Fixed
from fxmodel.receiver.check_node import min_sum
from fxmodel.receiver.decoder import decode
from fxmodel.receiver.demapper import demap
from fxmodel.receiver.detector import detect, slip_metrics

Tables = dict[str, Table]


class Kit:
    """What the blocks' vectors are made with."""

    def __init__(self, design: Design, seed: int, cases: Sequence[Case]) -> None:
        self.link, self.fixed, self.seed = build_link(design), Fixed(design), seed
        self.code, self.widths, self.cases = self.link.code, self.fixed.widths, cases
        self.lanes = self.code.circulant
        self._keys = (rng.stream_key(seed, rng.Stream.VECTORS, 100, k) for k in count())

    def draw(self, low: int, high: int, *shape: int) -> np.ndarray:
        """Numbers from `low` to `high`."""
        numbers = rng.integers(next(self._keys), high - low + 1, math.prod(shape))
        return (low + numbers).reshape(shape).astype(np.int32)

    def soft(self, limit: int, *shape: int) -> np.ndarray:
        """Numbers within ±`limit` of every size: zeros, ties and full scale are all common."""
        wide = np.clip(self.draw(-2 * limit, 2 * limit, *shape), -limit, limit)
        return np.sign(wide) * (
            np.abs(wide) >> np.maximum(self.draw(-2, limit.bit_length() - 1, *shape), 0)
        )


def _planes(name: str, planes: np.ndarray, bits: int, first: int = 0) -> dict[str, Any]:
    return {f"{name}{k}": signed(plane, bits) for k, plane in enumerate(planes, first)}


def _demapper(kit: Kit) -> Tables:
    word, points = kit.widths.sample, kit.link.constellation
    edges = [-word.limit - 1, -word.limit, -1, 0, 1, word.limit]
    codes = np.unique([*edges, *kit.draw(-word.limit, word.limit, 10)])
    samples = np.array(np.meshgrid(codes, codes), np.int32).reshape(2, -1)
    thresholds = [0, word.limit // 3, 2 * word.limit // 3, word.limit] if points.peak > 2 else [0]
    found = [demap(word.saturate(samples), points, level, np.maximum) for level in thresholds]
    metrics, inner = (np.hstack(parts) for parts in zip(*found, strict=True))
    i, q = np.tile(samples, len(thresholds))
    return {
        "demapper_input.hex": table(
            i=signed(i, word.bits),
            q=signed(q, word.bits),
            threshold=unsigned(np.repeat(thresholds, samples.shape[1]), 16),
        ),
        "demapper_expected.hex": table(
            **_planes("metric", (metrics - metrics[0])[1:], kit.widths.metric.bits, 1),
            **_planes("llr", kit.fixed.detector(inner), kit.widths.detector.bits),
        ),
    }


def _edges(kit: Kit, metrics: list[tuple[np.ndarray, np.ndarray]]) -> dict[str, Any]:
    """The fields of each run's α and β [state, lane]."""
    alpha, beta = np.array(metrics).transpose(1, 2, 0, 3)
    bits = kit.widths.metric.bits
    return _planes("alpha", alpha[1:], bits, 1) | _planes("beta", beta[1:], bits, 1)


def _detector(kit: Kit) -> Tables:
    """One position of each case, run on the edge metrics that the run before it reached."""
    points, widths = kit.link.constellation, kit.widths
    if points.states == 1:
        return {}
    alpha, beta = np.zeros((2, points.states, kit.lanes), np.int32)
    penalties, given, reached, steps = [], [], [], []
    for case in {case.name: case for case in kit.cases}.values():
        settings, samples = case.fields.clamped(widths, 1), kit.fixed.sample(case.samples[0])
        priors = kit.soft(widths.prior.limit, points.step_bits, *kit.link.shape)
        c, _ = demap(samples, points, settings.threshold, np.maximum)
        p = slip_metrics(settings.penalties, np.int32)
        given.append((np.roll(alpha, 1, axis=1), np.roll(beta, -1, axis=1)))
        extrinsic, alpha, beta = detect(c, priors, p, *given[-1], points.step_labels, np.maximum)
        reached.append((alpha, beta))
        penalties.append(settings.penalties)
        steps.append(((c - c[0])[1:], priors, kit.fixed.detector(extrinsic)))
    metrics, priors, llrs = (np.hstack(part) for part in zip(*steps, strict=True))
    first, second = np.array(penalties).T
    return {
        "detector_runs.hex": table(
            penalty1=unsigned(first, 16), penalty2=unsigned(second, 16), **_edges(kit, given)
        ),
        "detector_input.hex": table(
            **_planes("metric", metrics, widths.metric.bits, 1),
            **_planes("prior", priors, widths.prior.bits),
        ),
        "detector_expected.hex": table(**_planes("llr", llrs, widths.detector.bits)),
        "detector_edges_expected.hex": table(**_edges(kit, reached)),
    }


def _interleaver(kit: Kit) -> Tables:
    """A position's first detector outputs become its totals. Later ones are exchanged for them."""
    code, widths, points = kit.code, kit.widths, kit.link.constellation
    interleaver, limit = kit.link.interleaver, widths.detector.limit
    llrs = kit.draw(-limit, limit, 2, points.bits, *kit.link.shape)
    llrs[1, points.step_bits :] = llrs[0, points.step_bits :]  # no prior changes an inner bit
    old, new = map(interleaver.deinterleave, llrs)
    messages = kit.soft(widths.message.limit, len(code.edges), kit.lanes)
    totals = old.copy()
    np.add.at(totals, code.edges[:, 1], messages)
    totals = kit.fixed.total(totals, np.arange(code.columns))
    tables = {
        "interleaver_input.hex": table(
            **_planes("llr", np.hstack(list(llrs)), widths.detector.bits)
        ),
        "interleaver_totals.hex": table(total=signed(totals, widths.total.bits)),
        "interleaver_expected.hex": table(
            sum=signed(np.vstack([old, totals + new - old]), widths.total.bits + 2)
        ),
    }
    if points.step_bits:
        priors = kit.fixed.prior(interleaver.interleave(totals - old, kit.fixed.certain))
        planes = _planes("prior", priors[: points.step_bits], widths.prior.bits)
        tables["interleaver_priors_expected.hex"] = table(**planes)
    return tables


def _rotator(kit: Kit) -> Tables:
    word = kit.widths.total
    shifts = np.unique(np.arange(256) * (kit.lanes - 1) // 255)
    words = kit.draw(-word.limit, word.limit, len(shifts), kit.lanes)
    turned = [np.roll(lanes, -shift) for lanes, shift in zip(words, shifts, strict=True)]
    return {
        "rotator_input.hex": table(word=signed(words, word.bits), shift=unsigned(shifts, 16)),
        "rotator_expected.hex": table(word=signed(np.array(turned), word.bits)),
    }


def _check_rows(kit: Kit) -> Iterator[np.ndarray]:
    """Rows [edge, lane]: of mixed sizes, all equal, all zero, and with minima of every size."""
    limit, most = kit.widths.total.limit, int(kit.code.check_degrees.max())
    for degree in sorted({1, min(2, most), int(kit.code.check_degrees.min()), most}):
        signs = 2 * kit.draw(0, 1, 8, degree, kit.lanes) - 1
        floors = np.abs(kit.soft(limit, 6, 1, kit.lanes))
        above = np.minimum(floors + kit.draw(0, 3, 6, degree, kit.lanes), limit)
        yield from signs * np.concatenate([above, 0 * above[:1], 0 * above[:1] + limit])
        yield kit.soft(limit, degree, kit.lanes)


def _check_node(kit: Kit) -> Tables:
    rows = list(_check_rows(kit))
    ends = np.concatenate([np.arange(len(row)) == len(row) - 1 for row in rows])
    messages = np.vstack([min_sum(row, kit.fixed) for row in rows])
    return {
        "check_node_input.hex": table(
            incoming=signed(np.vstack(rows), kit.widths.total.bits), row_end=unsigned(ends, 1)
        ),
        "check_node_expected.hex": table(message=signed(messages, kit.widths.message.bits)),
    }


def _chain_bits(kit: Kit) -> np.ndarray:
    """m_s + 1 positions of a codeword, which satisfy the checks of the last of them."""
    span = kit.code.memory + 1
    return np.array(
        list(random_codeword(kit.link, 3 * span if span > 1 else 1, kit.seed, 0))[:span]
    )


def _weakened(kit: Kit, start: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """`totals` after new detector outputs have left two bits of the last check barely right.

    The next pass then finds every check held, and yet changes a decision.
    """
    code, limit = kit.code, kit.widths.detector.limit
    row = code.row_slices[-1]
    weakest = np.argsort(code.variable_degrees[code.edges[row, 1]], kind="stable")[:2]
    taps, changed = code.taps[row][weakest, 0], totals.copy()
    from_checks = (totals - start).flat[taps]
    detected = np.clip(-from_checks - (start.flat[taps] < 0), -limit, limit)
    changed.flat[taps] = from_checks + detected
    return changed


def _lone_flips(kit: Kit, messages: np.ndarray) -> Iterator[np.ndarray]:
    """Totals for passes in which every check holds, and just one write changes a decision.

    All is zero but one check's bits, which are strong, so that check alone has messages. In the
    next pass those are all that holds one of its bits up, and they vanish. Each edge of the last
    row has its turn, since any may be written last. `messages` are those of the pass before.
    """
    code, first, last = kit.code, kit.code.row_slices[0], kit.code.row_slices[-1]
    turns = [(first, first.start), *((last, edge) for edge in range(last.start, last.stop))]
    for k in range(len(turns) + 1):
        totals = np.zeros((code.memory + 1, code.columns, kit.lanes), np.int32)
        if k < len(turns):
            totals.flat[code.taps[turns[k][0], k % kit.lanes]] = kit.widths.detector.limit
        if k:
            totals.flat[code.taps[turns[k - 1][1], (k - 1) % kit.lanes]] = -1
            np.add.at(totals.reshape(-1), code.taps.ravel(), messages.ravel())
        yield kit.fixed.total(totals, np.arange(code.columns))


def _decoder(kit: Kit) -> Tables:
    """Runs of passes over one check position. Some keep the messages of the one before."""
    code, limit = kit.code, kit.widths.detector.limit
    span, signs = code.memory + 1, 1 - 2 * _chain_bits(kit).astype(np.int32)
    noisy = np.clip(signs * (limit + 1 >> 1) + kit.soft(limit, *signs.shape), -limit, limit)
    messages = np.zeros((len(code.edges), kit.lanes), np.int32)
    runs, given, totals, quiet = [], [], [], []

    def run(start: np.ndarray, passes: int, slots: slice = slice(None), fresh: bool = True) -> None:
        present = np.isin(np.arange(span), np.arange(span)[slots])
        state = (start * present[:, None, None]).astype(np.int32)
        messages[:] *= not fresh
        runs.append((passes, fresh, present))
        given.append(state.copy())
        for _ in range(passes):
            quiet.append(decode(code, state, messages, present, kit.fixed))
            totals.append(state.copy())

    run(noisy, 3)
    run(signs * limit, 2)
    if code.memory:
        run(-noisy, 2, slice(-1, None))
        run(noisy, 2, slice(1))
    run(signs * min(kit.fixed.format.offset + 3, limit), 1)
    run(_weakened(kit, given[-1], totals[-1]), 1, fresh=False)
    for k, start in enumerate(_lone_flips(kit, messages)):
        run(start, 1, fresh=not k)
    passes, fresh, present = map(np.array, zip(*runs, strict=True))
    before, after = (
        table(total=signed(np.reshape(states, (-1, kit.lanes)), kit.widths.total.bits))
        for states in (given, totals)
    )
    return {
        "decoder_runs.hex": table(
            passes=unsigned(passes, 16), fresh=unsigned(fresh, 1), present=unsigned(present, 1)
        ),
        "decoder_input.hex": before,
        "decoder_expected.hex": after,
        "decoder_quiet_expected.hex": table(quiet=unsigned(quiet, 1)),
    }


def _syndrome(kit: Kit) -> Tables:
    """A codeword, the same cut short, and the same with one bit wrong in several places."""
    code = kit.code
    word = np.array(
        list(random_codeword(kit.link, code.memory + 3 if code.memory else 1, kit.seed, 0))
    )
    frames = [word, word[:-1]] if code.memory else [word]
    for place in (0, word.size // 2, word.size - 1):
        frames.append(word ^ (np.arange(word.size) == place).reshape(word.shape))
    frames.append(word)
    held = []
    for frame in frames:
        holds = code.failed_checks(frame) == 0
        held += [*holds[: len(frame) - 1], all(holds[len(frame) - 1 :])]
    bits = np.concatenate(frames).reshape(-1, kit.lanes)
    ends = np.cumsum([len(frame) * code.columns for frame in frames]) - 1
    last = np.isin(np.arange(len(bits)), ends)
    return {
        "syndrome_input.hex": table(decision=unsigned(bits, 1), last=unsigned(last, 1)),
        "syndrome_expected.hex": table(checks_held=unsigned(held, 1)),
    }


def block_tables(design: Design, seed: int, cases: Sequence[Case]) -> Tables:
    kit = Kit(design, seed, cases)
    blocks = (_demapper, _detector, _interleaver, _rotator, _check_node, _decoder, _syndrome)
    return {name: content for block in blocks for name, content in block(kit).items()}
