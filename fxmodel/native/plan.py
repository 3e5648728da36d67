"""A design as the plain numbers and arrays that the structures of plan.hpp hold."""

import math
from typing import Any

import numpy as np

from fxmodel import rng
from fxmodel.codes.code import Code
from fxmodel.codes.encoder import build_encoder
from fxmodel.codes.stage import Stage
from fxmodel.design.spec import MODELS, Design
from fxmodel.errors import FxError
from fxmodel.formats import scale_numerator
from fxmodel.link.channel import Channel
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import Link, build_link
from fxmodel.receiver.arithmetic import Arithmetic, Fixed, build_arithmetic
from fxmodel.receiver.datapaths import runs_in_ring
from fxmodel.receiver.ring import DETECTOR_DELAY, Timing
from fxmodel.receiver.settings import Settings
from fxmodel.receiver.widths import Widths

Plan = dict[str, Any]


def _array(values: Any, dtype: type) -> np.ndarray:
    return np.ascontiguousarray(values, dtype)


def _widened(taps: Any, frames: int) -> np.ndarray:
    """Rows that end in a shift, for so many frames side by side. See `CodePlan`."""
    wide = np.array(taps, np.int32, order="C")
    wide[:, -1] *= frames
    return wide


def _shared(design: Design, link: Link, edges: np.ndarray, frames: int) -> Plan:
    code, points = link.code, link.constellation
    return {
        "code": {
            "frames": frames,
            "circulant": code.circulant * frames,
            "columns": code.columns,
            "memory": code.memory,
            "punctured": len(code.punctured),
            "edges": _widened(edges, frames),
            "row_starts": _array(code.row_starts, np.int32),
        },
        "link": {
            "steps": link.interleaver.steps,
            "step_bits": points.step_bits,
            "inner_bits": points.bits - points.step_bits,
            "gray": design.link.mapping == "gray",
        },
    }


def _interleaver_taps(link: Link) -> list[np.ndarray]:
    """[step and bit, (column, rotation)] of the differential bits, and of the inner ones."""
    taps = np.stack([link.interleaver.columns.T, link.interleaver.rotations.T], axis=-1)
    kinds = np.split(taps, [link.constellation.step_bits], axis=1)
    return [_array(kind.reshape(-1, 2), np.int32) for kind in kinds]


def _in_detector_order(
    design: Design, link: Link, ring: bool, frames: int
) -> tuple[Plan, np.ndarray]:
    """The code with the interleaver folded into it, and the old number of each new column.

    Differential bits come first, then inner bits, then punctured ones. Each column is rotated as
    it is sent, so the detector walks through memory and permutes nothing. In a `ring`, whose
    fillers lie between the groups, those are columns too.
    """
    code, sent = link.code, _interleaver_taps(link)
    if not ring and any((taps[:-1, 0] == FILLER)[taps[1:, 0] != FILLER].any() for taps in sent):
        raise FxError(
            'with receiver.datapath = "line", the engine runs the reference model only for an even '
            "code.lift; change that, or use --engine numpy"
        )
    step, inner = (taps if ring else taps[taps[:, 0] != FILLER] for taps in sent)
    order, rotations = np.vstack([step, inner, *([column, 0] for column in code.punctured)]).T
    numbers = np.argsort(order)[-code.columns :]
    delay, column, shift = code.edges.T
    edges = [delay, numbers[column], (shift - rotations[numbers[column]]) % code.circulant]
    outputs = [numbers, -rotations[numbers] % code.circulant]
    timing = Timing.of(design)
    return _shared(design, link, np.column_stack(edges), frames) | {
        "step_columns": len(step),
        "inner_columns": len(inner),
        "outputs": _widened(np.column_stack(outputs), frames),
        "ring": {
            "lift": timing.lift if ring else 0,
            "groups": timing.groups,
            "delay": timing.delay,
            "detector_delay": DETECTOR_DELAY,
            "clocks": timing.clocks,
            "fillers": _array(np.flatnonzero(order == FILLER), np.int32),
        },
    }, order


def _stage(stage: Stage, frames: int) -> Plan:
    return {
        "span": stage.span,
        "peeled": stage.peeled,
        "information": _array(stage.information.repeat(frames), np.bool_),
        "terms": _widened(stage.terms, frames),
        "starts": _array(stage.starts, np.int32),
        "gap_bits": _array(stage.gap_bits * frames, np.int32),
        "gap_matrix": _array(stage.gap_matrix, np.uint64),
    }


def plan_transmitter(design: Design, channel: Channel, gain: float, frames: int = 1) -> Plan:
    link, knots = build_link(design), rng.normal_knots()
    points, encoder = link.constellation, build_encoder(link.code)
    turned = np.outer(points.turns, points.levels[0] * points.amplitude)
    step_taps, inner_taps = _interleaver_taps(link)
    return _shared(design, link, link.code.edges, frames) | {
        "step_taps": _widened(step_taps, frames),
        "inner_taps": _widened(inner_taps, frames),
        "positions": np.array(design.positions, np.uint64),
        "steady": _stage(encoder.steady, frames),
        "tail": _stage(encoder.tail(design.positions), frames),
        "points": _array(turned, np.complex64),
        "slip_bounds": channel.slip_bounds(len(points.turns)),
        "pieces": np.stack([knots[:-1], np.diff(knots)], axis=1),
        "sigma": float(channel.sigma),
        "gain": gain,
    }


def _largest_total(code: Code, widths: Widths) -> int:
    """The largest total, before it saturates."""
    detector, message = widths.detector.limit, widths.message.limit
    exact = [detector + d * message for d in widths.totals if d not in widths.narrowed]
    if not widths.narrowed:
        return max(exact)
    change = 2 * max(detector, code.max_repeats * message)
    return max(exact + [widths.totals[d].limit + change for d in widths.narrowed])


def _word_bytes(link: Link, widths: Widths, factors: np.ndarray) -> int:
    """The narrowest lane in which nothing overflows."""
    metric = (np.abs(factors) @ [widths.sample.limit, widths.sample.limit, 1]).max()
    largest = max(_largest_total(link.code, widths), 2 * metric)
    if link.constellation.states > 1:
        largest = max(largest, 2 * widths.spread)  # α + g, and a likelihood less a penalty
    return next((size for size in (1, 2) if largest < 1 << 8 * size - 1), 4)


def _arithmetic(arithmetic: Arithmetic, link: Link, factors: np.ndarray, order: np.ndarray) -> Plan:
    spec = arithmetic.format
    plan = {"flooding": arithmetic.flooding, "certain": arithmetic.certain}
    if not isinstance(arithmetic, Fixed):
        return plan | {
            "word_bytes": 4,
            "narrowed": False,
            "sample_limit": math.inf,
            "prior_limit": math.inf,
            "detector_limit": math.inf,
            "message_limit": arithmetic.certain,
            "scale": spec.scale,
            "offset": spec.offset * spec.step,
            "detector_scale": 1.0 if arithmetic.exact else spec.detector_scale,
            "total_limits": np.zeros(0, np.int32),
        }
    widths = arithmetic.widths
    return plan | {
        "word_bytes": _word_bytes(link, widths, factors),
        "narrowed": bool(widths.narrowed),
        "sample_limit": widths.sample.limit,
        "prior_limit": widths.prior.limit,
        "detector_limit": widths.detector.limit,
        "message_limit": widths.message.limit,
        "scale": scale_numerator(spec.scale),
        "offset": spec.offset,
        "detector_scale": scale_numerator(spec.detector_scale),
        "total_limits": _array(arithmetic.total_limits[order], np.int32),
    }


def plan_receiver(design: Design, model: str, settings: Settings, frames: int = 1) -> Plan:
    link, arithmetic = build_link(design), build_arithmetic(design, model)
    factors = link.constellation.factors.reshape(-1, 3) * [1, 1, settings.threshold]
    # A branch with a penalty of `off` or more never wins.
    off = arithmetic.widths.spread if isinstance(arithmetic, Fixed) else math.inf
    plan, order = _in_detector_order(design, link, runs_in_ring(design, arithmetic), frames)
    words = _arithmetic(arithmetic, link, factors, order)
    return plan | {
        "arithmetic": words | {"model": MODELS.index(model)},
        "window": settings.window,
        "iterations": settings.iterations,
        "detect_every_iteration": settings.detect_every_iteration,
        "early_stop": settings.early_stop,
        "slips": min(settings.penalties) < off,
        "pairs": arithmetic.pairs,
        "margin": arithmetic.margin(settings.penalties),
        "penalties": _array(np.minimum(settings.penalties, off), np.float32),
        "points": _array(factors, np.float32),
    }
