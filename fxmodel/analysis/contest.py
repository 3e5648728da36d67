"""Simulating the best-ranked protographs against a design's own, in three rounds.

A short screen at ten times the target error rate picks each window's finalists. They are measured
at the target, and each window's best rival is then probed for a floor beside the design's own.
Points do not stop on failed frames: rare stalls of the window outweigh many single errors.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fxmodel.analysis.protographs import Ranking, in_setup
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.sweep.measure.counts import Measurement, Stop, as_curve
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.required import LEAST_ERRORS, STEP_DB, Required, find_required
from fxmodel.sweep.measure.runner import Runner

FINALISTS = 2  # rivals for each window
FLOOR_MARGIN_DB = 0.3
SCREEN_BER, SCREEN_BITS, FLOOR_BITS = 10, 1 / 30, 5  # as multiples of the final's

Entry = tuple[int, int]  # indices of a protograph and of a window


@dataclass(frozen=True)
class Rules:
    rivals: int = 50
    target_ber: float = 1e-6
    bits: float = 3e8  # at most, at each point of the final
    model: str = "fixed"
    seed: int = 1

    def __post_init__(self) -> None:
        if not 1e-15 <= self.target_ber <= 1e-3:
            raise FxError(f"a target BER of {self.target_ber:g}: give one from 1e-15 to 1e-3")
        least = (LEAST_ERRORS + 1) / (self.target_ber * SCREEN_BER * SCREEN_BITS)
        if self.bits < least:
            raise FxError(
                f"{self.bits:g} bits cannot show a BER of {self.target_ber:g}; "
                f"give at least {least:g}"
            )


def needed_db(results: Iterable[Required]) -> list[float]:
    return [np.inf if result.esn0_db is None else result.esn0_db for result in results]


def _interval_db(result: Required) -> tuple[float, float]:
    """Where the measurements leave it open, an end is one step of the search away."""
    (middle,) = needed_db([result])
    low, high = result.low_db, result.high_db
    return middle - STEP_DB if low is None else low, middle + STEP_DB if high is None else high


@dataclass(frozen=True)
class Contest:
    """Each entry has one result for each slip level."""

    own: int
    screen: dict[Entry, list[Required]]
    final: dict[Entry, list[Required]]
    floor: dict[Entry, list[Measurement]]
    refused: dict[int, str]  # protographs that gave no code of this size, and why

    def beats_own(self, entry: Entry) -> bool:
        """Clearly less Es/N0 at every slip level, and no floor above the own's 95% limit."""
        own = self.own, entry[1]
        if entry not in self.floor:
            return False
        finals = zip(self.final[entry], self.final[own], strict=True)
        floors = zip(self.floor[entry], self.floor[own], strict=True)
        return all(
            _interval_db(rival)[1] < _interval_db(held)[0] for rival, held in finals
        ) and all(rival.ber <= held.ber_high for rival, held in floors)

    @property
    def winner(self) -> Entry:
        """The least Es/N0 on average, of the own protograph and the rivals that beat it."""
        eligible = [entry for entry in self.final if entry[0] == self.own or self.beats_own(entry)]
        return min(eligible, key=lambda entry: sum(needed_db(self.final[entry])))


def entry_design(design: Design, ranking: Ranking, entry: Entry, slip_probability: float) -> Design:
    """The own protograph keeps its order of columns, and so its lifting."""
    if entry[0] != ranking.own:
        design = change_design(design, {"code.protograph": ranking.protographs[entry[0]]})
    return in_setup(design, ranking.windows[entry[1]], slip_probability)


def _best_rivals(
    results: dict[Entry, list[Required]], own: int, window: int, count: int
) -> list[Entry]:
    """By their worse slip level against the own protograph, since a rival must win at both."""
    held = np.minimum(needed_db(results[own, window]), 100)
    entries = [entry for entry in results if entry[1] == window and entry[0] != own]
    return sorted(entries, key=lambda entry: max(needed_db(results[entry]) - held))[:count]


def floor_levels_db(own: list[Required], rival: list[Required]) -> list[float]:
    """Above what the own protograph needs; where it never meets the target, what the rival does."""
    needs = np.where(np.isfinite(needed_db(own)), needed_db(own), needed_db(rival))
    return (needs + FLOOR_MARGIN_DB).round(2).tolist()


def _on_curve(probe: Measurement, curve: list[Measurement]) -> Measurement:
    """Without errors, its bound then takes the bursts that the waterfall showed."""
    return next(m for m in as_curve([*curve, probe]) if m.esn0_db == probe.esn0_db)


def run_contest(runner: Runner, design: Design, ranking: Ranking, rules: Rules) -> Contest:
    own, windows = ranking.own, range(len(ranking.windows))

    def designs(entry: Entry) -> list[Design]:
        return [entry_design(design, ranking, entry, slips) for slips in ranking.slip_probabilities]

    def search(
        entries: list[Entry], label: str, ber: float, bits: float
    ) -> dict[Entry, list[Required]]:
        stop, results = Stop(bits=bits), {}
        with runner.bar(label, len(entries)) as bar:
            for entry in entries:
                plans = [
                    find_required(each, ber, model=rules.model, seed=rules.seed, stop=stop)
                    for each in designs(entry)
                ]
                results[entry] = runner.run(plans)
                bar.update()
        return results

    entrants, refused = [], {}
    for index in ranking.shortlist(rules.rivals):
        try:
            Point(designs((index, 0))[0], 0, rules.model).check()
            entrants += [(index, window) for window in windows]
        except FxError as error:
            if index == own:
                raise
            refused[index] = str(error)
    screen = search(entrants, "screen", rules.target_ber * SCREEN_BER, rules.bits * SCREEN_BITS)
    finalists = [
        entry
        for window in windows
        for entry in [(own, window), *_best_rivals(screen, own, window, FINALISTS)]
    ]
    final = search(finalists, "final", rules.target_ber, rules.bits)
    floor = {}
    for window in windows:
        pair = [(own, window), *_best_rivals(final, own, window, 1)]
        levels = floor_levels_db(final[pair[0]], final[pair[-1]])
        for entry in pair if np.isfinite(levels).all() else []:
            pairs = zip(designs(entry), levels, strict=True)
            points = [Point(each, level, rules.model, rules.seed) for each, level in pairs]
            stop = Stop(bits=rules.bits * FLOOR_BITS)
            probes = zip(final[entry], runner.measure(points, stop), strict=True)
            floor[entry] = [_on_curve(probe, result.curve) for result, probe in probes]
    return Contest(own, screen, final, floor, refused)
