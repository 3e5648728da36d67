"""A design as the plain numbers and arrays that the structures of plan.hpp hold."""

import math
from dataclasses import replace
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

_BYTE = 127
_NO_TOTALS = {"total_limits": np.zeros(0, np.int32), "wide": np.zeros(0, np.bool_)}


def _array(values: Any, dtype: type) -> np.ndarray:
    return np.ascontiguousarray(values, dtype)


def _widened(taps: Any, frames: int) -> np.ndarray:
    """Rows that end in a shift, for so many frames side by side. See `CodePlan`."""
    wide = np.array(taps, np.int32, order="C")
    wide[:, -1] *= frames
    return wide


def _code(code: Code, frames: int, totals: Plan = _NO_TOTALS) -> Plan:
    """`totals` are by column, or by the columns that were written out to make this code."""
    return {
        "frames": frames,
        "circulant": code.circulant * frames,
        "columns": code.columns,
        "memory": code.memory,
        "punctured": len(code.punctured),
        "edges": _widened(code.edges, frames),
        "row_starts": _array(code.row_starts, np.int32),
    } | {name: it.repeat(code.columns // max(len(it), 1)) for name, it in totals.items()}


def _written_out(code: Code) -> Code:
    """The same checks in the same order, with Z = 1."""
    z = code.circulant
    rows = code.edge_rows[:, None] * z + np.arange(z)
    delays, bits = np.divmod(code.taps.ravel(), code.columns * z)
    edges = np.column_stack([code.memory - delays, bits, 0 * bits])
    return Code.from_edges(1, code.columns * z, rows.ravel(), edges)


def _handing_on(code: Code) -> Code:
    """Each row with the column that the next row shares first, and the last row's last.

    Min-sum takes its edges in any order, and in this one a staircase makes a run.
    """
    variables = (code.memory + 1) * code.columns
    places = code.edge_rows * variables + code.edges[:, 0] * code.columns + code.edges[:, 1]
    lateness = np.isin(places - variables, places) - 2 * np.isin(places + variables, places)
    return replace(code, edges=code.edges[np.lexsort((lateness, code.edge_rows))])


def _link(design: Design, link: Link) -> Plan:
    points = link.constellation
    return {
        "steps": link.interleaver.steps,
        "step_bits": points.step_bits,
        "inner_bits": points.bits - points.step_bits,
        "gray": design.link.mapping == "gray",
    }


def _interleaver_taps(link: Link) -> list[np.ndarray]:
    """[step and bit, (column, rotation)] of the differential bits, and of the inner ones."""
    taps = np.stack([link.interleaver.columns.T, link.interleaver.rotations.T], axis=-1)
    kinds = np.split(taps, [link.constellation.step_bits], axis=1)
    return [_array(kind.reshape(-1, 2), np.int32) for kind in kinds]


def _in_detector_order(
    design: Design, link: Link, ring: bool, frames: int
) -> tuple[Code, Plan, np.ndarray]:
    """The code with the interleaver folded into it, its plan, and each column's old number.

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
    return (
        replace(code, edges=np.column_stack(edges)),
        {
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
        },
        order,
    )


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
    return {
        "code": _code(link.code, frames),
        "link": _link(design, link),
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


def _largest_total(code: Code, widths: Widths) -> dict[int, int]:
    """By degree, before it saturates."""
    detector, message = widths.detector.limit, widths.message.limit
    return {
        degree: total.limit + _largest_change(code, widths)
        if degree in widths.narrowed
        else detector + degree * message
        for degree, total in widths.totals.items()
    }


def _largest_change(code: Code, widths: Widths) -> int:
    return 2 * max(widths.detector.limit, code.max_repeats * widths.message.limit)


def _kept(code: Code, arithmetic: Fixed) -> int:
    """The part of a total that a byte can stand in for the whole with, or 0. See excess.hpp."""
    widths, spec = arithmetic.widths, arithmetic.format
    change = _largest_change(code, widths)
    kept = _BYTE - change
    least_message = (kept - widths.message.limit) * scale_numerator(spec.scale) // 256 - spec.offset
    saturates = (
        least_message > widths.message.limit and kept - widths.detector.limit > widths.prior.limit
    )
    return kept if saturates and kept > change else 0


def _word_bytes(link: Link, widths: Widths, factors: np.ndarray, kept: int) -> int:
    """The narrowest lane in which nothing overflows."""
    metric = (np.abs(factors) @ [widths.sample.limit, widths.sample.limit, 1]).max()
    largest, totals = 2 * metric, _largest_total(link.code, widths)
    if link.constellation.states > 1:
        largest = max(largest, 2 * widths.spread)  # α + g, and a likelihood less a penalty
    in_bytes = (total - kept * (degree not in widths.narrowed) for degree, total in totals.items())
    if max(largest, *in_bytes) <= _BYTE:
        return 1
    return 2 if max(largest, *totals.values()) < 1 << 15 else 4


def _arithmetic(arithmetic: Arithmetic, link: Link, factors: np.ndarray, ring: bool) -> Plan:
    spec = arithmetic.format
    plan = {"flooding": arithmetic.flooding, "certain": arithmetic.certain}
    if not isinstance(arithmetic, Fixed):
        return plan | {
            "word_bytes": 4,
            "kept": 0,
            "narrowed": False,
            "sample_limit": math.inf,
            "prior_limit": math.inf,
            "detector_limit": math.inf,
            "message_limit": arithmetic.certain,
            "scale": spec.scale,
            "offset": spec.offset * spec.step,
            "detector_scale": 1.0 if arithmetic.exact else spec.detector_scale,
        }
    widths, kept = arithmetic.widths, 0 if ring else _kept(link.code, arithmetic)
    return plan | {
        "word_bytes": _word_bytes(link, widths, factors, kept),
        "kept": kept,
        "narrowed": bool(widths.narrowed),
        "sample_limit": widths.sample.limit,
        "prior_limit": widths.prior.limit,
        "detector_limit": widths.detector.limit,
        "message_limit": widths.message.limit,
        "scale": scale_numerator(spec.scale),
        "offset": spec.offset,
        "detector_scale": scale_numerator(spec.detector_scale),
    }


def _totals(arithmetic: Arithmetic, code: Code, word_bytes: int, order: np.ndarray) -> Plan:
    if not isinstance(arithmetic, Fixed):
        return _NO_TOTALS
    most = (1 << 8 * word_bytes - 1) - 1
    past = [d for d, total in _largest_total(code, arithmetic.widths).items() if total > most]
    return {
        "total_limits": _array(np.minimum(arithmetic.total_limits[order], most), np.int32),
        "wide": np.isin(code.variable_degrees[order], past) if past else _NO_TOTALS["wide"],
    }


def plan_receiver(
    design: Design, model: str, settings: Settings, frames: int = 1, written_out: bool = False
) -> Plan:
    """See `Abreast` for when the circulants may be `written_out`."""
    link, arithmetic = build_link(design), build_arithmetic(design, model)
    factors = link.constellation.factors.reshape(-1, 3) * [1, 1, settings.threshold]
    # A branch with a penalty of `off` or more never wins.
    off = arithmetic.widths.spread if isinstance(arithmetic, Fixed) else math.inf
    ring = runs_in_ring(design, arithmetic)
    code, plan, order = _in_detector_order(design, link, ring, frames)
    words = _arithmetic(arithmetic, link, factors, ring)
    totals = _NO_TOTALS if ring else _totals(arithmetic, link.code, words["word_bytes"], order)
    checks = _written_out(code) if written_out else code
    return plan | {
        "code": _code(code, frames, totals),
        "checks": _code(checks if arithmetic.exact else _handing_on(checks), frames, totals),
        "link": _link(design, link),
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
