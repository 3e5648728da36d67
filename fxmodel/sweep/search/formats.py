"""The format with the fewest memory bits that keeps within a loss and has no floor of its own.

Wider is not always better (a wide detector output outvotes narrow messages), so nothing is pruned:
candidates are tried in order of memory, and nearly all fail within a frame or two.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design, FormatSpec
from fxmodel.errors import FxError
from fxmodel.receiver.widths import memory_bits
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.required import settling, shortened
from fxmodel.sweep.measure.runner import Plan, Runner
from fxmodel.sweep.search.outcome import FLOOR_FACTOR, Curve, Outcome, measure_variants, probe_floor
from fxmodel.sweep.search.variants import changes_of, choices, simulated, variants
from fxmodel.sweep.spec import MAX_VARIANTS, Changes, Sweep, is_format

DEFAULT_MAX_LOSS_DB = 0.1
WORDS = ("sample_bits", "prior_bits", "detector_bits", "message_bits")
SEARCHED: Changes = {
    **{f"format.{word}": [3, 4, 5, 6, 7] for word in WORDS},
    "format.step": [0.5, 0.75, 1.0, 0.25, 1.5],
    "format.offset": [1, 0, 2],
}
_GLANCE = 1 / 16


@dataclass(frozen=True)
class Recommendation:
    """`design` is None if no candidate would do."""

    max_loss_db: float
    candidates: int
    design: Design | None = None
    outcomes: Sequence[Outcome] = ()  # under each condition


@dataclass(frozen=True)
class _Hurdle:
    """Under some condition, the BER that a format must keep to at some Es/N0."""

    condition: Design
    esn0_db: float
    ber: float
    stop: Stop


def split_axes(sweep: Sweep) -> tuple[Changes, Changes]:
    """The varied format keys, and the others, which are conditions that a format must meet."""
    formats = {axis: values for axis, values in sweep.vary.items() if is_format(axis)}
    return formats, {axis: values for axis, values in sweep.vary.items() if axis not in formats}


def _formatted(sweep: Sweep, design: Design) -> Design:
    """The sweep's own design, in the format of another."""
    return replace(variants(sweep, [{}])[0].design, format=design.format)


def pick(sweep: Sweep, outcomes: Sequence[Outcome]) -> Recommendation | None:
    """The choice among the formats of a plain sweep, if it compared any."""
    groups: dict[FormatSpec, list[Outcome]] = {}  # each has all the conditions, in one order
    for outcome in outcomes:
        groups.setdefault(outcome.variant.design.format, []).append(outcome)
    if not sweep.can_recommend or len(groups) < 2:
        return None

    def yardstick(same_condition: Sequence[Outcome]) -> dict[str, Curve]:
        """A bad offset spoils its own float baseline too, so all are held to the best."""
        every = [outcome.baselines for outcome in same_condition]
        reached = [each for each in every if each[sweep.compared[0]].esn0_db is not None]
        return min(reached, key=lambda each: each[sweep.compared[0]].esn0_db or 0, default=every[0])

    def will_do(group: Sequence[Outcome]) -> bool:
        return all(
            o.clear_of_floor(sweep) and replace(o, baselines=best).close(sweep, DEFAULT_MAX_LOSS_DB)
            for o, best in zip(group, yardsticks, strict=False)
        )

    yardsticks = [yardstick(column) for column in zip(*groups.values(), strict=False)]
    good = list(filter(will_do, groups.values()))
    if not good:
        return Recommendation(DEFAULT_MAX_LOSS_DB, len(groups))
    best = min(good, key=lambda group: memory_bits(group[0].variant.design)["total"])
    design = _formatted(sweep, best[0].variant.design)
    return Recommendation(DEFAULT_MAX_LOSS_DB, len(groups), design, best)


def candidates(sweep: Sweep) -> list[tuple[Changes, Design]]:
    """By rising memory. A varied format key takes the values given, and one in `set` stays."""
    given = split_axes(sweep)[0]
    taken = {*sweep.set, *(key for axis in given for key in axis.split("+"))}
    axes = {key: values for key, values in SEARCHED.items() if key not in taken} | given
    count = math.prod(map(len, axes.values()))
    if count > 10 * MAX_VARIANTS:
        raise FxError(f"{count} formats are past the limit of {10 * MAX_VARIANTS}; vary less")
    base = variants(sweep, [{}])[0].design
    ranked: list[tuple[int, int, int, Changes, Design]] = []
    for choice in choices(axes):
        design = change_design(base, changes_of(choice))
        with suppress(FxError):  # a narrowed total cannot hold this detector output
            widths = sum(getattr(design.format, word) for word in WORDS)
            ranked.append((memory_bits(design)["total"], widths, len(ranked), choice, design))
    return [(choice, design) for *_, choice, design in sorted(ranked)]


def _hurdles(runner: Runner, sweep: Sweep, given: Sequence[Outcome], loss: float) -> list[_Hurdle]:
    """Every test first on a few frames, then on a point's worth; the cheap ones so fail first."""
    yardsticks = [outcome.baselines[sweep.compared[0]] for outcome in given]
    runner.run([probe_floor(sweep, curve) for curve in yardsticks], "floors of the baselines")
    tests = []
    for outcome, curve in zip(given, yardsticks, strict=True):
        design = outcome.variant.design
        if curve.esn0_db is None:
            raise FxError(
                f"the {sweep.compared[0]} model never reaches BER {sweep.target_ber:g} here, so "
                "there is no loss to measure; raise --target-ber or --seconds"
            )
        level = round(curve.esn0_db + loss, 4)
        tests.append(_Hurdle(design, level, sweep.target_ber, sweep.stop))
        if curve.probe:
            ber = max(sweep.floor_threshold, FLOOR_FACTOR * curve.probe.ber)
            above = round(level + sweep.floor_margin_db, 4)
            tests.append(_Hurdle(design, above, ber, sweep.floor_stop))
    hurdles = []
    for share in (_GLANCE, 1.0):
        for test in tests:
            short = shortened(test.condition, sweep.stop, share)
            stop = replace(settling(test.condition, test.ber, test.stop), frames=short.frames)
            hurdles.append(replace(test, stop=stop))
    return hurdles


def _screen(candidate: Design, hurdles: Sequence[_Hurdle], seed: int) -> Plan[bool]:
    for hurdle in hurdles:
        design = simulated(replace(hurdle.condition, format=candidate.format), "fixed")
        m = yield Point(design, hurdle.esn0_db, "fixed", seed), hurdle.stop
        if m.stopped_on in ("bit_errors", "frame_errors") and m.ber > hurdle.ber:
            return False
    return True


def search_format(
    runner: Runner, sweep: Sweep, ranked: list[tuple[Changes, Design]], given: Sequence[Outcome]
) -> Recommendation:
    """`given` is the design's own format under each condition: its baselines are the yardstick."""
    assert sweep.max_loss_db is not None
    loss, yardsticks = sweep.max_loss_db, [outcome.variant for outcome in given]
    hurdles, size = _hurdles(runner, sweep, given, loss), 2 * runner.workers.slots()
    with runner.bar("formats, at most", len(ranked)) as bar:
        for first in range(0, len(ranked), size):
            group = ranked[first : first + size]
            passed = runner.run([_screen(design, hurdles, sweep.seed) for _, design in group])
            for (choice, design), good in zip(group, passed, strict=True):
                if not good:
                    continue
                tried = variants(sweep, [choice | variant.choice for variant in yardsticks])
                outcomes = measure_variants(runner, sweep, tried, yardsticks, quiet=True)
                if all(o.close(sweep, loss) and o.clear_of_floor(sweep) for o in outcomes):
                    outcomes = [
                        replace(outcome, baselines=own.baselines)
                        for outcome, own in zip(outcomes, given, strict=True)
                    ]
                    return Recommendation(loss, len(ranked), design, outcomes)
            bar.update(len(group))
    return Recommendation(loss, len(ranked))
