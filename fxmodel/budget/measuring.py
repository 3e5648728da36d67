"""Gives the estimators' work to a sweep's workers and journal, always in the same pieces."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from fxmodel.budget.chain import Chain, shortened
from fxmodel.budget.counting import count_frames
from fxmodel.budget.evidence import Count, Level, from_plants, from_runs
from fxmodel.budget.planting import better_shares, first_shares, plant_frames, spacing
from fxmodel.budget.plants import patterns_of
from fxmodel.budget.splitting import split_chains
from fxmodel.design.spec import Design
from fxmodel.digests import digest, source_digest
from fxmodel.link.rate import information_bits
from fxmodel.sweep.measure.frames import Point, check_worker
from fxmodel.sweep.measure.runner import Runner

# At an effort of 1:
COUNTED_BITS, COUNTED_POSITIONS = 2e8, 2e5  # at a level, whichever are fewer
ANSWER_COUNTS = 5  # times as many at the answer
RUNS, RECEIVERS = 6, 80
PLANTS = 8000

_STALLS, _EVENTS = 30, 200  # a count ends with so many
_MOST_FOUND = 20_000  # or with so many, if it was told its bits
_PIECE_BITS, _PIECE_POSITIONS, _PIECE_PLANTS = 3e7, 2e4, 500
_SOURCES = ("chain", "counting", "tilt", "splitting", "plants", "planting")


def _key(function: Callable[..., Any], point: Point, arguments: tuple[Any, ...]) -> str:
    sources = source_digest(*(f"budget/{name}.py" for name in _SOURCES))
    return digest([function.__name__, point.key, arguments, sources])


def _work(key: str, function: Callable[..., Any], point: Point, arguments: tuple[Any, ...]) -> Any:
    check_worker(_key(function, replace(point), arguments), key)
    return function(point, *arguments)


def _pieces(first: int, end: int, most: int) -> Iterator[tuple[int, int]]:
    """(first, frames). They start small, since a count may end within a few frames."""
    while first < end:
        frames = min(max(first // 3, 1), most, end - first)
        yield first, frames
        first += frames


class Bench:
    """Measures one design, and keeps what it found at each level."""

    def __init__(self, runner: Runner, design: Design, seed: int, effort: float) -> None:
        self.runner, self.design, self.seed, self.effort = runner, shortened(design), seed, effort
        position_bits = information_bits(self.design) / self.design.positions
        self.usual_bits = effort * min(COUNTED_BITS, COUNTED_POSITIONS * position_bits)
        self.levels: dict[float, Level] = {}

    def _point(self, esn0_db: float) -> Point:
        return Point(self.design, esn0_db, "fixed", self.seed)

    def _run(
        self, function: Callable[..., Any], esn0_db: float, calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[Any]:
        point = self._point(esn0_db)
        keyed = ((_key(function, point, arguments), arguments) for arguments in calls)
        return self.runner.each(_work, ((key, (key, function, point, it)) for key, it in keyed))

    def count(self, esn0_db: float, bits: float | None = None, stalls: bool = True) -> Level:
        """Without `bits` it ends with enough stalls or, if none are expected, enough events."""
        if esn0_db in self.levels and not bits:
            return self.levels[esn0_db]
        chain = Chain(self._point(esn0_db))
        count = Count(chain.positions, chain.bits, chain.stall_bits)
        end = math.ceil((bits or self.usual_bits) / chain.bits)
        most = math.ceil(min(_PIECE_BITS / chain.bits, _PIECE_POSITIONS / chain.positions))
        most_stalls = _MOST_FOUND if bits else _STALLS * max(self.effort, 1)
        most_events = _MOST_FOUND if bits or stalls else _EVENTS * max(self.effort, 1)
        with self.runner.bar(f"{esn0_db:g} dB: counting", end) as bar:
            for part in self._run(count_frames, esn0_db, _pieces(0, end, most)):
                count.add(part)
                bar.update(part["frames"])
                if len(count.stalls) >= most_stalls or len(count.events) >= most_events:
                    break
        level = self.levels.setdefault(esn0_db, Level(esn0_db, count))
        level.count = max(level.count, count, key=lambda it: it.frames)
        return level

    def split(self, level: Level) -> None:
        runs, found = max(round(RUNS * self.effort**0.5), 4), []
        size = max(round(RECEIVERS * self.effort**0.5), 24)
        with self.runner.bar(f"{level.esn0_db:g} dB: splitting", runs) as bar:
            for run in self._run(split_chains, level.esn0_db, ((i, size) for i in range(runs))):
                found.append(run)
                bar.update()
        level.split = from_runs(found, size, level.count.frame_bits / level.count.positions)

    def plant(self, level: Level) -> None:
        """A first round only shows where to spend the second."""
        point = self._point(level.esn0_db)
        chain, shares = Chain(point), first_shares(point)
        each = chain.positions / spacing(chain)
        frames, most = math.ceil(PLANTS * self.effort / each), math.ceil(_PIECE_PLANTS / each)
        trial = math.ceil(frames / 3)
        with self.runner.bar(f"{level.esn0_db:g} dB: planting", trial + frames) as bar:
            for first, end in ((0, trial), (trial, trial + frames)):
                events, table = [], shares.tolist()
                calls = ((table, at, min(most, end - at)) for at in range(first, end, most))
                for part in self._run(plant_frames, level.esn0_db, calls):
                    events += part["events"]
                    bar.update(part["frames"])
                shares = better_shares(shares, events)
        names = patterns_of(chain.link.code).names
        level.planted = from_plants(events, round(frames * each), frames * chain.bits, names)
