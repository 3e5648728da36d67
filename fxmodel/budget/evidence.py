"""What each estimator found at one noise level, with its interval and whether to trust it."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fxmodel.budget.outer import OuterCode, Rated
from fxmodel.sweep.measure.intervals import ber_bound, ber_interval, fer_interval

ENOUGH = 10  # stalls or events, for a count to stand alone
_LEAST_STRETCHES, _LEAST_EVENTS = 4, 8  # effective numbers: (Σ w)² / Σ w²
_TAIL_SIZES = 300


@dataclass(frozen=True)
class Figure:
    """A rate with its 95% interval. With a `doubt`, the value is not to be shown."""

    value: float
    low: float
    high: float
    method: str  # counted, estimated or extrapolated
    doubt: str = ""

    def record(self) -> dict[str, Any]:
        numbers = {"value": self.value, "low": self.low, "high": self.high}
        return (dict.fromkeys(numbers) if self.doubt else numbers) | {"doubt": self.doubt or None}


def _mean(parts: list[float], trials: int, least: float, nothing: str) -> Figure:
    """Of so many independent trials, of which all but these gave nothing."""
    values = np.array([part for part in parts if part])
    if not len(values):
        return Figure(0.0, 0.0, 0.0, "estimated", nothing)
    scale, values = float(values.max()), values / values.max()
    low, high = ber_interval(values, max(trials, len(values)), 1)
    doubt = "a few weights dominate" if values.sum() ** 2 < least * (values**2).sum() else ""
    return Figure(
        scale * float(values.sum()) / trials, scale * low, scale * high, "estimated", doubt
    )


@dataclass
class Count:
    positions: int  # of a frame
    frame_bits: int
    stall_bits: float
    frames: int = 0
    stalls: list[list[int]] = field(default_factory=list)  # [position, wrong bits]
    events: list[list[int]] = field(default_factory=list)
    left: dict[OuterCode, float] = field(default_factory=dict)  # kept by `Curves`

    def add(self, part: dict[str, Any]) -> None:
        self.frames += part["frames"]
        self.stalls += part["stalls"]
        self.events += part["events"]

    @property
    def bits(self) -> int:
        return self.frames * self.frame_bits

    @cached_property
    def reached(self) -> int:
        """Positions up to their chain's stall, once the count has ended."""
        return self.frames * self.positions - sum(self.positions - 1 - at for at, _ in self.stalls)

    @property
    def errors(self) -> int:
        return sum(map(len, self.events)) + sum(wrong for _, wrong in self.stalls)

    @property
    def stall_rate(self) -> Figure:
        stalls = len(self.stalls)
        return Figure(stalls / self.reached, *fer_interval(stalls, self.reached), "counted")

    def residual(self, with_stalls: bool = False) -> Figure:
        """The BER of the events, over the positions that were reached."""
        sizes = [*map(len, self.events), *(wrong for _, wrong in self.stalls if with_stalls)]
        each = round(self.frame_bits / self.positions)
        if not sizes:
            return Figure(
                0.0, 0.0, ber_bound(self.reached, each, min(self.stall_bits, each)), "counted"
            )
        interval = ber_interval(np.array(sizes), self.reached, each)
        return Figure(sum(sizes) / self.reached / each, *interval, "counted")

    @property
    def sizes(self) -> dict[int, int]:
        return dict(sorted(Counter(map(len, self.events)).items()))

    @property
    def rated(self) -> list[Rated]:
        """The events, and larger ones than were seen: their sizes go on as a geometric series.

        Its ratio is from the ten or more largest, with one more step than they took.
        """
        sizes = np.sort([len(event) for event in self.events])
        if not len(sizes):
            return []
        rate, least = self.positions / self.reached / self.frame_bits, sizes[-ENOUGH:][0]
        steps = sizes[sizes >= least] - least
        ratio = (steps.sum() + 1) / (steps.sum() + len(steps) + 2)
        larger = range(sizes[-1] + 1, min(sizes[-1] + _TAIL_SIZES, self.frame_bits + 1))
        tail = [
            (rate * len(steps) * (1 - ratio) * ratio ** (size - least), size) for size in larger
        ]
        return [*((rate, event) for event in self.events), *(it for it in tail if it[0] > 1e-35)]


@dataclass(frozen=True)
class Sampled:
    """Weighted events, from splitting or from planting."""

    residual: Figure
    rated: list[Rated]
    effort: int  # receivers in all runs, or plants
    stall_rate: Figure | None = None
    kinds: dict[str, float] = field(default_factory=dict)  # the BER found by each kind of plant
    left: dict[OuterCode, float] = field(default_factory=dict)  # kept by `Curves`


def from_runs(runs: list[dict[str, Any]], size: int, position_bits: float) -> Sampled:
    stalls, errors = ([part for run in runs for part in run[key]] for key in ("stalls", "errors"))
    positions = sum(run["positions"] for run in runs)
    bits, parts = positions * position_bits, len(stalls)
    stalls, errors = [it * parts / positions for it in stalls], [it * parts / bits for it in errors]
    return Sampled(
        _mean(errors, parts, _LEAST_STRETCHES, "no run had an event"),
        [(weight / bits, places) for run in runs for weight, places in run["events"]],
        size * len(runs),
        _mean(stalls, parts, _LEAST_STRETCHES, "the runs died out"),
    )


def from_plants(events: list[Any], plants: int, bits: int, names: list[str]) -> Sampled:
    kinds: Counter[str] = Counter()
    for weight, places, kind, _ in events:
        kinds[names[kind]] += weight * len(places) / bits
    parts = [weight * len(places) * plants / bits for weight, places, *_ in events]
    residual = _mean(parts, plants, _LEAST_EVENTS, "no planted pattern failed")
    rated = [(weight / bits, places) for weight, places, *_ in events]
    return Sampled(residual, rated, plants, kinds=dict(kinds.most_common()))


@dataclass
class Level:
    esn0_db: float
    count: Count
    split: Sampled | None = None
    planted: Sampled | None = None

    @property
    def sampled(self) -> list[Sampled]:
        return [found for found in (self.split, self.planted) if found]

    def stall_rate(self, law: Figure | None) -> Figure | None:
        """Counted if there are enough; else the worst of splitting, scaling law and count."""
        counted = self.count.stall_rate
        split = self.split and self.split.stall_rate
        others = [figure for figure in (split, law) if figure and not figure.doubt]
        if len(self.count.stalls) >= ENOUGH or not others:
            return counted if self.count.stalls else None
        worst = max(others, key=lambda figure: figure.value)
        if worst.value < counted.low:
            return counted
        low, high = min(it.low for it in others), max(it.high for it in others)
        return Figure(worst.value, low, high, worst.method)

    def residual(self, with_stalls: bool) -> Figure | None:
        """Counted if there are enough; else the worst of the estimates and the count.

        An estimate holds only the events that its method makes likely, so its upper limit is still
        that of the count.
        """
        counted = self.count.residual(with_stalls)
        seen = len(self.count.events) + with_stalls * len(self.count.stalls)
        others = [found.residual for found in self.sampled if not found.residual.doubt]
        if seen >= ENOUGH or not others:
            return counted if seen else None
        worst = max(others, key=lambda figure: figure.value)
        if worst.value < counted.low or (seen > 2 and worst.value < counted.value / 2):
            return counted
        return Figure(worst.value, worst.low, max(worst.high, counted.high), "estimated")
