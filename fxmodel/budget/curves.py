"""From the evidence at a few noise levels to each mechanism's error rate at any level.

Wherever there is a choice, the curves take the side of more errors.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from fxmodel.budget.evidence import ENOUGH, Count, Figure, Level, Sampled
from fxmodel.budget.outer import NONE, OuterCode
from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.sweep.measure.levels import uncoded_ber

DOUBT_MARGIN = 100  # an estimate that is not trusted counts so many times over
_RARE = 5e-3  # a higher stall rate is held down by the positions that a chain needs to stall
_FITTED = 3  # a slope is from the last so many points

Points = Sequence[tuple[float, float]]  # (Es/N0, rate), by rising Es/N0


def slope(points: Points) -> float:
    """Of ln(rate) in dB, at the end. It is 0 if the points show no fall."""
    return _slope(tuple((db, math.log(rate)) for db, rate in points if rate)[-_FITTED:])


@lru_cache(maxsize=256)
def _slope(last: Points) -> float:
    if len(last) < 2:
        return 0.0
    (before_db, before), (end_db, end) = last[-2:]
    fitted, final = (
        np.polyfit(np.array(last)[:, 0], np.array(last)[:, 1], 1)[0],
        (end - before) / (end_db - before_db),
    )
    return min(max(fitted, final) if final < 0 else fitted, 0.0)


def follow(points: Points, esn0_db: float, onward: float = 0.0) -> float:
    """Between points, ln(rate) is straight in Es/N0 as a ratio; past them it has this slope."""
    if not points:
        return 0.0
    after = next((index for index, (db, _) in enumerate(points) if db > esn0_db), None)
    if after is None:
        return points[-1][1] * math.exp(onward * (esn0_db - points[-1][0]))
    (low_db, low), (high_db, high) = points[max(after - 1, 0)], points[after]
    if not (after and low and high):
        return max(low, high)
    share = math.expm1((esn0_db - low_db) * math.log(10) / 10)
    return low * (high / low) ** (share / math.expm1((high_db - low_db) * math.log(10) / 10))


@dataclass(frozen=True)
class ScalingLaw:
    """Q⁻¹ of the stall rate as a line in dB (Amraoui and others, 2009), fitted to counts alone."""

    line: np.ndarray  # slope, and value at 0 dB
    covariance: np.ndarray

    @classmethod
    def fit(cls, levels: Iterable[Level]) -> "ScalingLaw | None":
        used = [
            it for it in levels if len(it.count.stalls) >= 3 and it.count.stall_rate.value < 0.9
        ]
        rare = sum(it.count.stall_rate.value < _RARE for it in used)
        if len(used := used[-min(max(rare, 2), _FITTED) :]) < 2:
            return None
        rates = np.array([it.count.stall_rate.value for it in used])
        z, stalls = -ndtri(rates), np.array([len(it.count.stalls) for it in used])
        errors = rates / np.sqrt(stalls) * math.sqrt(2 * math.pi) * np.exp(z * z / 2)
        levels_db = [it.esn0_db for it in used]
        line, covariance = np.polyfit(levels_db, z, 1, w=1 / errors, cov="unscaled")
        return cls(line, covariance) if line[0] > 0 else None

    def at(self, esn0_db: float) -> Figure:
        where = np.array([esn0_db, 1])
        z, error = self.line @ where, 1.96 * math.sqrt(max(where @ self.covariance @ where, 0))
        value, low, high = (float(ndtr(-it)) for it in (z, z + error, z - error))
        return Figure(value, low, high, "extrapolated")


def raw_ber(design: Design, esn0_db: float) -> float:
    """Of hard decisions after differential decoding, with the slips."""
    points, coherent = build_link(design).constellation, uncoded_ber(design, esn0_db)
    slips = Channel.of(design.link, esn0_db).slip_probability
    doubled = 2 * coherent * (1 - coherent) if points.bits == points.step_bits else coherent
    if 0 < points.step_bits < points.bits:  # a third of 16-QAM's errors cross to another quadrant
        doubled = coherent * 5 / 3
    return min(doubled + slips / points.bits, 0.5)


class Curves:
    def __init__(self, design: Design, levels: Iterable[Level]) -> None:
        self.design, self.levels = design, sorted(levels, key=lambda level: level.esn0_db)
        self.law, count = ScalingLaw.fit(self.levels), self.levels[0].count
        self.position_bits = count.frame_bits / count.positions
        self.least_share = count.stall_bits / self.position_bits
        self.stall_points: list[tuple[float, float]] = []
        for level in self.levels:
            split = level.split and level.split.stall_rate
            if rate := level.stall_rate(None):
                self.stall_points.append((level.esn0_db, rate.value))
            elif split and split.value:
                bound = level.count.stall_rate.high
                self.stall_points.append((level.esn0_db, min(DOUBT_MARGIN * split.value, bound)))

    def stall_rate(self, esn0_db: float) -> float:
        """The worse of the scaling law and the levels' own figures, which go on as a line in ln."""
        points, law = self.stall_points, self.law.at(esn0_db).value if self.law else 0.0
        counted = [it.esn0_db for it in self.levels if len(it.count.stalls) >= ENOUGH]
        if counted and esn0_db <= counted[-1]:
            return follow(points, esn0_db)
        return max(follow(points, esn0_db, self._stall_slope), law)

    @cached_property
    def _stall_slope(self) -> float:
        return slope(self.stall_points)

    def stall_ber(self, esn0_db: float) -> float:
        """A stall spoils the rest of its chain as if there were no code. No outer code helps."""
        positions, rate = self.design.positions, self.stall_rate(esn0_db)
        lost = min(rate * (positions + 1) / 2, 1)
        return lost * max(raw_ber(self.design, esn0_db), min(self.least_share, 0.5))

    def _left(self, found: Count | Sampled, outer: OuterCode) -> float:
        if outer not in found.left:
            found.left[outer] = outer.output_ber(found.rated, self.position_bits)
        return found.left[outer]

    def after(self, source: str, outer: OuterCode) -> Points:
        """The BER that the outer code leaves of the events from "count", "split" or "planted"."""
        points = []
        for level in self.levels:
            found = getattr(level, source)
            if found and (source != "count" or found.events):
                alone = source != "count" and len(level.count.events) < ENOUGH
                margin = DOUBT_MARGIN if alone and found.residual.doubt else 1
                points.append((level.esn0_db, margin * self._left(found, outer)))
        return points

    def _outweighed_from(self, outer: OuterCode) -> float:
        """The last level of a trusted splitting, if from there on planting always finds more."""
        for level in self.levels[::-1]:
            split, planted = level.split, level.planted
            if not (split and split.rated):
                continue
            if not planted or planted.residual.doubt:
                break
            if self._left(planted, outer) < self._left(split, outer):
                break
            if not split.residual.doubt:
                return level.esn0_db
        return math.inf

    def bursts(self, outer: OuterCode, esn0_db: float) -> float:
        """Events under bad noise, as from a wave that lags. They fall no faster than stalls do.

        But they need more bad samples than planted events do, so once below those they stay there.
        """
        own, raw = ([it for it in self.after("split", code) if it[1]] for code in (outer, NONE))
        if len(raw) < 2:
            raw = list(self.after("count", NONE))
        onward = max(min(slope(own), slope(raw)), self._stall_slope or -math.inf)
        found = follow(own, esn0_db, onward)
        outweighed = esn0_db > self._outweighed_from(outer)
        return min(found, self.sets(outer, esn0_db)) if outweighed else found

    def sets(self, outer: OuterCode, esn0_db: float) -> float:
        return follow(self.after("planted", outer), esn0_db)

    @cached_property
    def last_counted(self) -> Level | None:
        """The last level with enough events."""
        return next((it for it in self.levels[::-1] if len(it.count.events) >= ENOUGH), None)

    @cached_property
    def explained(self) -> bool:
        """Whether the estimators find what counting does, from its last full level on."""
        if not self.last_counted:
            return False
        for level in self.levels[self.levels.index(self.last_counted) :]:
            counted = level.count.residual()
            found = max([0, *(it.residual.value for it in level.sampled)])
            if found < (counted.value / 2 if level is self.last_counted else counted.low):
                return False
        return True

    def counted(self, outer: OuterCode, esn0_db: float) -> float:
        """Past the last counted events, they fall as the estimates do if those explain them.

        Otherwise they keep their sizes, and their rate goes on as a line in ln.
        """
        points = self.after("count", outer)
        if not (self.explained and self.last_counted):
            seen = [(it.esn0_db, len(it.count.events) / it.count.reached) for it in self.levels]
            found, last_full = follow(points, esn0_db, slope(seen)), self.last_counted
            if not last_full or esn0_db <= last_full.esn0_db:
                return found
            # A level with a few events shows their rate, but not how large they can be.
            rates = [point for point in seen if point[1]]
            now, then = (follow(rates, db, slope(seen)) for db in (esn0_db, last_full.esn0_db))
            return max(found, follow(points, last_full.esn0_db) * now / then)
        last = self.last_counted.esn0_db
        now, then = (max(self.bursts(outer, db), self.sets(outer, db)) for db in (esn0_db, last))
        if esn0_db <= last or not then:
            return follow(points, esn0_db)
        return follow(points, last) * min(now / then, 1)

    def parts(self, outer: OuterCode, esn0_db: float) -> dict[str, float]:
        """The BER after the outer code: from stalls, and by three estimates of all the rest."""
        residual = {"bursts": self.bursts, "sets": self.sets, "counted": self.counted}
        found = {name: float(curve(outer, esn0_db)) for name, curve in residual.items()}
        return {"stalls": self.stall_ber(esn0_db), **found}

    def output_ber(self, outer: OuterCode, esn0_db: float) -> float:
        stalls, *residual = self.parts(outer, esn0_db).values()
        return stalls + max(residual)
