"""Chooses the noise levels: down the waterfall by counting and splitting, then along the floor."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from scipy.special import ndtr, ndtri

from fxmodel.budget.curves import Curves, slope
from fxmodel.budget.evidence import ENOUGH, Level
from fxmodel.budget.measuring import ANSWER_COUNTS, Bench
from fxmodel.budget.outer import OuterCode
from fxmodel.design.spec import ESN0_RANGE_DB, Design
from fxmodel.link.link import build_link
from fxmodel.link.rate import shannon_limit_db
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.required import find_required

GRID_DB = 0.01
REACH_DB = 20  # above Shannon's bound
_FIRST_BER, _FIRST_STOP = 1e-2, Stop(bits=2e6, frame_errors=100)
_COUNTED_FALL = 5  # from one counted level to the next
_SPLIT_STEP = 1.6  # from one split level to the next, in Q⁻¹ of the rate
_NEAR = 100  # single errors are extrapolated by no more than this factor
_LEAST_SPLIT = 1e-30  # a rate that the scaling law puts below this is not split for


@dataclass(frozen=True)
class Outcome:
    """The Es/N0 that one outer code needs, or why there is no figure."""

    outer: OuterCode
    esn0_db: float | None
    reason: str = ""
    settled: bool = True  # if not, a higher level may give a figure

    def cost_db(self, otherwise: float = math.inf) -> float:
        """Less is more gain."""
        level = otherwise if self.esn0_db is None else self.esn0_db
        return level - 10 * math.log10(self.outer.rate)


def _on_grid(esn0_db: float) -> float:
    return round(math.ceil(esn0_db / GRID_DB - 1e-6) * GRID_DB, 2)


def _grid(first_db: float, last_db: float) -> list[float]:
    return [
        round(first_db + i * GRID_DB, 2) for i in range(round((last_db - first_db) / GRID_DB) + 1)
    ]


class Search:
    def __init__(self, bench: Bench, design: Design) -> None:
        self.bench, self.design, code = bench, design, build_link(design).code
        # A position's noise varies by about this much.
        self.step_db = _on_grid(2 / math.sqrt(code.columns * code.circulant))
        self.floor_db: float | None = None  # how far the floor has been followed
        self.top_db = _on_grid(min(shannon_limit_db(bench.design) + REACH_DB, ESN0_RANGE_DB[1]))

    @property
    def curves(self) -> Curves:
        return Curves(self.design, self.bench.levels.values())

    def _first_below(self, rate: Callable[[float], float], limit: float, start: float) -> float:
        return next((db for db in _grid(start, self.top_db) if rate(db) <= limit), self.top_db)

    def _count_waterfall(self) -> float | None:
        """Count up to a level with too few stalls, and return it. None if nothing is decoded."""
        plan = find_required(self.bench.design, _FIRST_BER, seed=self.bench.seed, stop=_FIRST_STOP)
        (found,) = self.bench.runner.run([plan])
        if found.esn0_db is None:
            return None
        level_db = max(_on_grid(found.esn0_db - self.step_db), ESN0_RANGE_DB[0])
        step = self.step_db
        seen: list[tuple[float, float]] = []
        while True:
            count = self.bench.count(level_db).count
            if len(count.stalls) < ENOUGH:
                return self._close_in(seen[-1][0], level_db) if seen else level_db
            seen.append((level_db, count.stall_rate.value))
            if len(seen) > 1:
                step = min(math.log(_COUNTED_FALL) / max(-slope(seen[-2:]), 1e-9), 2 * step)
            if level_db >= self.top_db:
                return level_db
            level_db = min(_on_grid(level_db + step), self.top_db)

    def _close_in(self, low_db: float, high_db: float) -> float:
        """Halve the step past the last level with enough stalls, while that has very many.

        The scaling law holds only well down the cliff, where chains no longer stall at once.
        """
        while (middle := _on_grid((low_db + high_db) / 2)) < high_db:
            low, high = (self.bench.levels[db].count for db in (low_db, high_db))
            if len(high.stalls) >= 3 or low.stall_rate.value * high.reached < 2 * ENOUGH:
                break
            enough = len(self.bench.count(middle).count.stalls) >= ENOUGH
            low_db, high_db = (middle, high_db) if enough else (low_db, middle)
        return high_db

    def _split_waterfall(self, level_db: float, target: float) -> None:
        """Until the stalls are below the target, or the runs die out."""
        for rung in range(10):
            level = self.bench.count(level_db, stalls=False)
            self._split(level)
            curves, rate = self.curves, level.split and level.split.stall_rate
            if not (rate and rate.value) or (rung and curves.stall_ber(level_db) <= target):
                return
            if rate.doubt and rate.value < target:  # a further level would tell no more
                return
            wanted = ndtr(ndtri(min(curves.stall_rate(level_db), 0.5)) - _SPLIT_STEP)
            next_db = self._first_below(curves.stall_rate, wanted, level_db)
            if curves.law:
                next_db = min(next_db, level_db + _SPLIT_STEP / curves.law.line[0])
            last_db = self._first_below(curves.stall_ber, target / 2, level_db)
            if level_db >= self.top_db:
                return
            most = level_db + 20 * self.step_db
            level_db = _on_grid(max(min(next_db, last_db, most), level_db + self.step_db))

    def _split(self, level: Level) -> None:
        law = self.curves.law
        if not level.split and (not law or law.at(level.esn0_db).value > _LEAST_SPLIT):
            self.bench.split(level)

    def _plant(self, level: Level) -> None:
        if not level.planted:
            self.bench.plant(level)

    def _count_floor(self, end_db: float) -> None:
        """Count on towards a level, for as long as there are enough events."""
        step = self.step_db
        while (level := self.curves.last_counted) and level.esn0_db < end_db:
            seen = [(it.esn0_db, it.count.residual().value) for it in self.curves.levels]
            fall = -slope([point for point in seen if point[0] <= level.esn0_db][-2:])
            step = min(2 * math.log(_COUNTED_FALL) / max(fall, 1e-9), 2 * step)
            next_db = _on_grid(level.esn0_db + step)
            if any(level.esn0_db < db <= next_db for db in self.bench.levels):
                return
            self.bench.count(next_db, stalls=False)

    def _calibrate(self) -> None:
        """Estimate where counting ends, which shows whether the estimators find what it does."""
        level = self.curves.last_counted
        if level and level.count.stall_rate.value < _FIRST_BER:
            for estimate in (self._plant, self._split)[:: -1 if level.count.stalls else 1]:
                if not self.curves.explained:
                    estimate(level)

    def measure(self, levels_db: Sequence[float], bits: float | None) -> list[Level]:
        """These levels, and as much below them as their figures need."""
        self._count_waterfall()
        law, levels = self.curves.law if self.bench.levels else None, []
        for db in levels_db:
            expected = law.at(db).value if law else 0.0
            levels.append(level := self.bench.count(db, bits, stalls=expected > 1e-6))
            if level.count.stall_rate.value < _FIRST_BER:  # beside a count too, as a check
                self._split(level)
                self._plant(level)
        unseen = [it.esn0_db for it in levels if len(it.count.events + it.count.stalls) < ENOUGH]
        if unseen:
            self._count_floor(max(unseen))
            self._calibrate()
        return levels

    @staticmethod
    def _outcome(curves: Curves, outer: OuterCode, target: float) -> Outcome:
        """The level from which on the target is met, within the levels that had plants."""
        planted = [level for level in curves.levels if level.planted]
        grid = _grid(planted[0].esn0_db, planted[-1].esn0_db) if planted else []
        missed = next((db for db in grid[::-1] if curves.output_ber(outer, db) > target), None)
        if not grid or missed == grid[-1]:
            reason = f"the target is not met up to {curves.levels[-1].esn0_db:g} dB"
            return Outcome(outer, None, reason, settled=False)
        level_db = grid[0] if missed is None else _on_grid(missed + GRID_DB)
        level = next(level for level in planted if level.esn0_db >= level_db)
        last = curves.last_counted
        counted = last and last.count.residual().value <= _NEAR * target
        counted = counted or level.count.residual().high <= target
        if not (outer.t or counted) and level.planted and level.planted.residual.doubt:
            doubt = level.planted.residual.doubt
            return Outcome(outer, None, f"single errors count here, and of those {doubt}")
        return Outcome(outer, level_db)

    def _split_for_bursts(self, level: Level, outers: Sequence[OuterCode], target: float) -> None:
        """Where their extrapolation stands in the way, for as long as splitting can do better."""
        curves, coded = self.curves, [outer for outer in outers if outer.t] or outers
        splits = [it.split for it in curves.levels if it.split]
        if splits and splits[-1].residual.doubt:
            return
        if any(curves.bursts(outer, level.esn0_db) > target for outer in coded):
            self._split(level)

    def _follow_floor(self, outers: Sequence[OuterCode], target: float) -> list[Outcome]:
        """From where the stalls allow, up in growing steps while that may still raise the gain."""
        step = self.step_db
        while True:
            curves = self.curves
            found = [self._outcome(curves, outer, target) for outer in outers]
            best = min(outcome.cost_db() for outcome in found)
            # The level up to which a code that has no figure yet could still give more gain.
            worth = max((best - it.cost_db(0) for it in found if not it.settled), default=-math.inf)
            if self.floor_db is None:
                start = curves.levels[0].esn0_db
                self.floor_db = self._first_below(curves.stall_ber, target / 2, start)
            elif min(worth, self.top_db) < self.floor_db + GRID_DB:
                return found
            else:
                step *= 2 if step < 1 else 1
                self.floor_db = _on_grid(min(self.floor_db + step, worth, self.top_db))
            level, curves = self.bench.count(self.floor_db, stalls=False), self.curves
            hopeless = all(curves.counted(outer, level.esn0_db) > target for outer in outers)
            if not (hopeless and len(level.count.events) >= ENOUGH):
                self._plant(level)
                self._split_for_bursts(level, outers, target)
                self._count_floor(level.esn0_db)
                self._calibrate()

    def run(self, outers: Sequence[OuterCode], target: float, bits: float | None) -> list[Outcome]:
        """More `bits` are counted at the answer, which may move it."""
        level_db = self._count_waterfall()
        if level_db is None:
            return [Outcome(outer, None, "the receiver does not decode") for outer in outers]
        self._split_waterfall(level_db, target)
        counted = set()
        while True:
            found = self._follow_floor(outers, target)
            best = min(found, key=Outcome.cost_db).esn0_db
            if best is None or best in counted:
                return found
            counted.add(best)
            self.bench.count(best, bits or ANSWER_COUNTS * self.bench.usual_bits)
