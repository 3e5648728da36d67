"""A design as the plain numbers and arrays that the structures of plan.hpp hold."""

import math
from typing import Any

import numpy as np

from fxmodel import rng
from fxmodel.codes.code import Code
from fxmodel.codes.encoder import build_encoder
from fxmodel.codes.stage import Stage
from fxmodel.design.spec import MODELS, Design
from fxmodel.formats import scale_numerator
from fxmodel.link.channel import Channel
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import Link, build_link
from fxmodel.native.layout import for_min_sum, interleaver_taps, lay_out
from fxmodel.native.words import Words, choose_words
from fxmodel.receiver.arithmetic import Arithmetic, Fixed, build_arithmetic
from fxmodel.receiver.datapaths import runs_in_ring
from fxmodel.receiver.ring import DETECTOR_DELAY, Timing
from fxmodel.receiver.settings import Settings

Plan = dict[str, Any]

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


def _link(design: Design, link: Link) -> Plan:
    points = link.constellation
    return {
        "steps": link.interleaver.steps,
        "step_bits": points.step_bits,
        "inner_bits": points.bits - points.step_bits,
        "gray": design.link.mapping == "gray",
    }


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
    step_taps, inner_taps = interleaver_taps(link)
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


def _floating(arithmetic: Arithmetic) -> Plan:
    spec = arithmetic.format
    return {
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


def _fixed(arithmetic: Fixed, words: Words) -> Plan:
    spec, widths = arithmetic.format, arithmetic.widths
    return {
        "word_bytes": words.size,
        "kept": words.kept,
        "narrowed": bool(widths.narrowed),
        "sample_limit": widths.sample.limit,
        "prior_limit": widths.prior.limit,
        "detector_limit": widths.detector.limit,
        "message_limit": widths.message.limit,
        "scale": scale_numerator(spec.scale),
        "offset": spec.offset,
        "detector_scale": scale_numerator(spec.detector_scale),
    }


def _totals(arithmetic: Fixed, words: Words, code: Code, order: np.ndarray) -> Plan:
    wide = np.isin(code.variable_degrees[order], words.wide)
    return {
        "total_limits": _array(arithmetic.total_limits[order], np.int32),
        "wide": wide if words.wide else wide[:0],
    }


def _ring(design: Design, ring: bool, order: np.ndarray) -> Plan:
    timing = Timing.of(design)
    return {
        "lift": timing.lift if ring else 0,
        "groups": timing.groups,
        "delay": timing.delay,
        "detector_delay": DETECTOR_DELAY,
        "clocks": timing.clocks,
        "fillers": _array(np.flatnonzero(order == FILLER), np.int32),
    }


def plan_receiver(
    design: Design, model: str, settings: Settings, frames: int = 1, written_out: bool = False
) -> Plan:
    """See `Abreast` for when the circulants may be `written_out`."""
    link, arithmetic = build_link(design), build_arithmetic(design, model)
    factors = link.constellation.factors.reshape(-1, 3) * [1, 1, settings.threshold]
    ring = runs_in_ring(design, arithmetic)
    layout = lay_out(link, ring)
    numbers, totals, off = _floating(arithmetic), _NO_TOTALS, math.inf
    if isinstance(arithmetic, Fixed):
        words = choose_words(link, arithmetic, factors, ring)
        numbers = _fixed(arithmetic, words)
        off = arithmetic.widths.spread  # a branch with this penalty or more never wins
        if not ring:
            totals = _totals(arithmetic, words, link.code, layout.order)
    checks = layout.code if ring or arithmetic.exact else for_min_sum(layout.code, written_out)
    return {
        "code": _code(layout.code, frames, totals),
        "checks": _code(checks, frames, totals),
        "link": _link(design, link),
        "step_columns": layout.step_columns,
        "inner_columns": layout.inner_columns,
        "outputs": _widened(layout.outputs, frames),
        "ring": _ring(design, ring, layout.order),
        "arithmetic": numbers
        | {
            "model": MODELS.index(model),
            "flooding": arithmetic.flooding,
            "certain": arithmetic.certain,
        },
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
