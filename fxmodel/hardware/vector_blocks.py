"""Vectors for each block of the receiver, at the level of the model's functions."""

import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np

from fxmodel import rng
from fxmodel.design import Design
from fxmodel.hardware.hexfile import Table, signed, table, unsigned
from fxmodel.hardware.vector_cases import Case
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


def _planes(name: str, planes: Sequence[np.ndarray] | np.ndarray, bits: int) -> dict[str, Any]:
    return {f"{name}{k}": signed(plane, bits) for k, plane in enumerate(planes)}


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
            **_planes("metric", (metrics - metrics[0])[1:], kit.widths.metric.bits),
            **_planes("inner", inner, word.bits + 3),
        ),
    }


def _detector(kit: Kit) -> Tables:
    """One position of each case, run on the edge metrics that the run before it reached."""
    points, widths = kit.link.constellation, kit.widths
    alpha, beta = np.zeros((2, points.states, kit.lanes), np.int32)
    runs = []
    for case in {case.name: case for case in kit.cases}.values():
        settings, samples = case.fields.clamped(widths), kit.fixed.sample(case.samples[0])
        priors = kit.soft(widths.prior.limit, points.step_bits, *kit.link.shape)
        c, llrs = demap(samples, points, settings.threshold, np.maximum)
        given = np.roll(alpha, 1, axis=1), np.roll(beta, -1, axis=1)
        if points.states > 1:
            p = slip_metrics(settings.penalties, np.int32)
            extrinsic, alpha, beta = detect(c, priors, p, *given, points.step_labels, np.maximum)
            llrs = np.concatenate([extrinsic, llrs])
        numbers = np.array([*settings.penalties[:2], settings.threshold], np.int32)
        runs.append((numbers, *given, alpha, beta, samples, priors, kit.fixed.detector(llrs)))
    parts = [np.array(part).swapaxes(0, 1) for part in zip(*runs, strict=True)]
    numbers, alpha_in, beta_in, alpha, beta = parts[:5]
    samples, priors, outputs = ([np.vstack(plane) for plane in part] for part in parts[5:])

    def edges(alpha: np.ndarray, beta: np.ndarray) -> dict[str, Any]:
        named = {"alpha": alpha, "beta": beta}
        return {
            f"{name}{state}": signed(metrics[state], widths.metric.bits)
            for name, metrics in named.items()
            for state in range(1, points.states)
        }

    names = ("penalty1", "penalty2", "threshold")
    tables = {
        "detector_runs.hex": table(
            **{name: unsigned(values, 16) for name, values in zip(names, numbers, strict=True)},
            **edges(alpha_in, beta_in),
        ),
        "detector_input.hex": table(
            i=signed(samples[0], widths.sample.bits),
            q=signed(samples[1], widths.sample.bits),
            **_planes("prior", priors, widths.prior.bits),
        ),
        "detector_expected.hex": table(**_planes("llr", outputs, widths.detector.bits)),
    }
    if points.states > 1:
        tables["detector_edges_expected.hex"] = table(**edges(alpha, beta))
    return tables


def _interleaver(kit: Kit) -> Tables:
    word = kit.widths.detector
    words = kit.draw(-word.limit, word.limit, kit.code.columns, kit.lanes)
    steps = kit.link.interleaver.interleave(words, word.limit)
    return {
        "interleaver_input.hex": table(word=signed(words, word.bits)),
        "interleaver_expected.hex": table(**_planes("bit", steps, word.bits)),
    }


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


def _decoder(kit: Kit) -> Tables:
    """Runs of passes over one check position. A run starts with no messages."""
    code, limit = kit.code, kit.widths.detector.limit
    span, signs = code.memory + 1, 1 - 2 * _chain_bits(kit).astype(np.int32)
    noisy = np.clip(signs * (limit + 1 >> 1) + kit.soft(limit, *signs.shape), -limit, limit)
    runs = [(noisy, 0, span, 3), (signs * limit, 0, span, 2)]
    if code.memory:
        runs += [(-noisy, span - 1, span, 2), (noisy, 0, 1, 2)]
    masks, given, totals, messages, quiet = [], [], [], [], []
    for start, first, end, passes in runs:
        present = (first <= np.arange(span)) & (np.arange(span) < end)
        state = (start * present[:, None, None]).astype(np.int32)
        sent = np.zeros((len(code.edges), kit.lanes), np.int32)
        masks.append(present)
        given.append(np.vstack(state))
        for _ in range(passes):
            quiet.append(decode(code, state, sent, present, kit.fixed))
            totals.append(np.vstack(state))
            messages.append(sent.copy())
    bits = kit.widths.total.bits
    return {
        "decoder_runs.hex": table(
            passes=unsigned([run[-1] for run in runs], 16), present=unsigned(np.array(masks), 1)
        ),
        "decoder_input.hex": table(total=signed(np.vstack(given), bits)),
        "decoder_expected.hex": table(total=signed(np.vstack(totals), bits)),
        "decoder_messages_expected.hex": table(
            message=signed(np.vstack(messages), kit.widths.message.bits)
        ),
        "decoder_quiet_expected.hex": table(quiet=unsigned(quiet, 1)),
    }


def block_tables(design: Design, seed: int, cases: Sequence[Case]) -> Tables:
    kit = Kit(design, seed, cases)
    blocks = (_demapper, _detector, _interleaver, _rotator, _check_node, _decoder)
    return {name: content for block in blocks for name, content in block(kit).items()}
