"""A budget as one JSON document."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from fxmodel.budget.curves import DOUBT_MARGIN, Curves, raw_ber
from fxmodel.budget.evidence import ENOUGH, Figure, Level, Sampled
from fxmodel.budget.outer import NONE, OuterCode
from fxmodel.budget.search import Outcome
from fxmodel.design.spec import Design
from fxmodel.design.tables import to_tables
from fxmodel.link.link import build_link
from fxmodel.link.rate import bits_per_symbol
from fxmodel.sweep.measure.levels import net_coding_gain_db, osnr_db, uncoded_ber

VERSION = 1
MECHANISMS = {
    "stalls": "stalls",
    "bursts": "bursts under bad noise",
    "sets": "residual errors on planted patterns",
    "counted": "residual errors of the counted kind",
}
_CURVE_POINTS = 120

Document = dict[str, Any]


def _flat(name: str, figure: Figure | None, bound: float) -> Document:
    """Where there is no figure, only the count's upper limit is known."""
    value, low, high, method = (None, 0.0, bound, None)
    if figure:
        value, low, high, method = figure.value, figure.low, figure.high, figure.method
    return {name: value, f"{name}_low": low, f"{name}_high": high, f"{name}_method": method}


def _sampled(found: Sampled, effort: str) -> Document:
    record = {effort: found.effort, "residual_ber": found.residual.record()}
    if found.stall_rate:
        return record | {"stalls_per_position": found.stall_rate.record()}
    return record | {"ber_by_kind": None if found.residual.doubt else found.kinds}


def point_record(curves: Curves, level: Level) -> Document:
    """A block code has no window to stall, so all its failures are residual."""
    count, block = level.count, not curves.design.coupled
    law = curves.law.at(level.esn0_db) if curves.law else None
    stalls = Figure(0.0, 0.0, 0.0, "counted") if block else level.stall_rate(law)
    residual = level.residual(with_stalls=block)
    if not residual or residual.method != "counted":
        # What the estimators are known to miss: counted events of another kind, and the waterfall.
        trend = 0.0 if curves.explained else curves.counted(NONE, level.esn0_db)
        value = max(trend, residual.value if residual else 0.0)
        value += curves.stall_ber(level.esn0_db) if block and value else 0.0
        if value > (2 * residual.value if residual else 0.0):
            high = max(count.residual(block).high, value)
            residual = Figure(value, residual.low if residual else 0.0, high, "extrapolated")
    return {
        "esn0_db": level.esn0_db,
        **_flat("stalls_per_position", stalls, count.stall_rate.high),
        **_flat("residual_ber", residual, count.residual(block).high),
        "counted": {
            "bits": count.bits,
            "bit_errors": count.errors,
            "positions": count.reached,
            "stalls": len(count.stalls),
            "event_sizes": {str(size): events for size, events in count.sizes.items()},
        },
        "scaling_law": law and law.record(),
        "splitting": level.split and _sampled(level.split, "receivers"),
        "planting": level.planted and _sampled(level.planted, "plants"),
    }


def _overhead(design: Design, outer: OuterCode) -> float:
    return build_link(design).constellation.bits / bits_per_symbol(design) / outer.rate - 1


def _method(curves: Curves, outer: OuterCode, esn0_db: float, mechanism: str) -> str:
    """How the figure of this mechanism was reached at this level."""
    later = [level for level in curves.levels if level.esn0_db >= esn0_db]
    if mechanism in ("stalls", "bursts"):
        if mechanism == "stalls" and any(len(it.count.stalls) >= ENOUGH for it in later):
            return "counted"
        rates = [it.split.stall_rate for it in later if it.split and it.split.stall_rate]
        law = curves.law.at(esn0_db).value if curves.law and mechanism == "stalls" else 0.0
        found = any(not rate.doubt for rate in rates) and law < curves.stall_rate(esn0_db)
        return "estimated" if found else "extrapolated"
    if any(len(level.count.events) >= ENOUGH for level in later) and not outer.t:
        return "counted"
    return "estimated" if mechanism == "sets" or curves.explained else "extrapolated"


def _limit(curves: Curves, outer: OuterCode, esn0_db: float) -> tuple[str, str]:
    """The largest mechanism, and its method."""
    parts = curves.parts(outer, esn0_db)
    largest = max(parts, key=parts.__getitem__)
    return largest, _method(curves, outer, esn0_db, largest)


def _outcome(design: Design, curves: Curves | None, found: Outcome, target: float) -> Document:
    names = "esn0_db osnr_db net_coding_gain_db pre_fec_ber raw_ber limit method ber_by_mechanism"
    record = {"outer": asdict(found.outer), "overhead": _overhead(design, found.outer)}
    record |= dict.fromkeys(names.split()) | {"reason": found.reason or None}
    if curves is None or (level := found.esn0_db) is None:
        return record
    limit, method = _limit(curves, found.outer, level)
    return record | {
        "esn0_db": level,
        "osnr_db": osnr_db(level),
        "net_coding_gain_db": net_coding_gain_db(design, found.cost_db(), target),
        "pre_fec_ber": uncoded_ber(design, level),
        "raw_ber": raw_ber(design, level),
        "limit": limit,
        "method": method,
        "ber_by_mechanism": curves.parts(found.outer, level),
    }


def _curve(curves: Curves, outer: OuterCode) -> list[Document]:
    first, last = curves.levels[0].esn0_db, curves.levels[-1].esn0_db
    measured = [level.esn0_db for level in curves.levels]
    return [
        {
            "esn0_db": db,
            "stall_ber": curves.stall_ber(db),
            "residual_ber": curves.output_ber(NONE, db) - curves.stall_ber(db),
            "output_ber": curves.output_ber(outer, db),
        }
        for db in np.union1d(np.linspace(first, last, _CURVE_POINTS).round(4), measured).tolist()
    ]


def _assumptions(curves: Curves, answered: bool) -> list[str]:
    notes = [
        "The channel is white Gaussian noise with independent slips.",
        "An estimated residual BER is a lower bound: it holds the events on listed absorbing sets, "
        "on a bit and its neighbours, and from a lagging wave. Others show only if counted.",
        "An extrapolated stall rate assumes that Q⁻¹ of the counted rates goes on as a line in dB.",
    ]
    if curves.design.positions > (simulated := curves.levels[0].count.positions):
        notes.append(f"Rates for each position are from chains of {simulated} positions.")
    if not answered:
        return notes
    notes += [
        "A stall spoils the rest of its chain, and no outer code helps against it.",
        "The outer code decodes up to t symbols a word. Events are independent of each other, and "
        "sizes beyond the largest counted one fall as a geometric series.",
    ]
    if not curves.explained and any(level.count.events for level in curves.levels):
        notes.append(
            "The estimators do not find all the counted events. Those are taken to keep their "
            "sizes, and their rate to go on falling as it last did."
        )
    if any(it.rated and it.residual.doubt for level in curves.levels for it in level.sampled):
        notes.append(f"An estimate that a few weights dominate counts {DOUBT_MARGIN} times over.")
    return notes


def _head(design: Design, seed: int, effort: float) -> Document:
    head = {"version": VERSION, "name": design.name, "design": to_tables(design)}
    return head | {"seed": seed, "effort": effort}


def points_document(curves: Curves, levels: Sequence[Level], seed: int, effort: float) -> Document:
    points = [point_record(curves, level) for level in levels]
    notes = _assumptions(curves, answered=False)
    return _head(curves.design, seed, effort) | {"points": points, "assumptions": notes}


def budget_document(
    design: Design,
    curves: Curves | None,
    outcomes: Sequence[Outcome],
    target: float,
    seed: int,
    effort: float,
) -> Document:
    """The best outer code's figures stand at the top. With no figure, the strongest code's do."""
    best = min(outcomes, key=lambda outcome: (outcome.cost_db(), -outcome.outer.t))
    return {
        **_head(design, seed, effort),
        "target_ber": target,
        **_outcome(design, curves, best, target),
        "outers": [_outcome(design, curves, outcome, target) for outcome in outcomes],
        "points": [point_record(curves, level) for level in curves.levels] if curves else [],
        "curve": _curve(curves, best.outer) if curves else [],
        "assumptions": _assumptions(curves, answered=True) if curves else [],
    }
