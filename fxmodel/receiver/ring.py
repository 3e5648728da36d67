"""The line-rate receiver: every position of the window works on every clock.

An iteration is one pass of `Timing.clocks` clocks. On clock t each check position takes the t-th
copy of the protograph's rows, and each position's detectors, one for each column group, take the
priors of one column. They run forward in a frame's even passes and backward in its odd ones.

A result lands some clocks after its inputs were read, and nothing waits for it, not even a slide.
The hardware stores no totals. Here they are kept as the sum of all that has landed.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import build_link
from fxmodel.receiver import pairs
from fxmodel.receiver.arithmetic import Arithmetic
from fxmodel.receiver.check_node import min_sum
from fxmodel.receiver.settings import Settings

DETECTOR_DELAY = 8  # clocks from reading a column's prior until its new output can be read


@dataclass(frozen=True)
class Timing:
    lift: int  # clocks of a pass on which the checks work
    groups: int  # detectors in a position
    delay: int  # clocks from reading a check's inputs until its new messages can be read

    @classmethod
    def of(cls, design: Design) -> "Timing":
        return cls(design.code.lift, len(design.code.protograph[0][0]), design.receiver.delay)

    @property
    def steps(self) -> int:
        """Symbols in a segment. Each takes two clocks."""
        return -(-self.lift // 2)

    @property
    def clocks(self) -> int:
        """Of a pass. A short one gets idle steps, so that a result is never a whole pass late."""
        return max(2 * self.steps, self.delay + self.delay % 2, DETECTOR_DELAY)


class _Result(NamedTuple):
    """Words on their way into `memory`. All indices are flat."""

    memory: np.ndarray
    places: np.ndarray
    variables: np.ndarray  # in the totals
    words: np.ndarray


class Ring:
    """Position p lies in slot p mod `slots`. A slot has one spare column, which fillers use."""

    def __init__(self, design: Design, arithmetic: Arithmetic, settings: Settings) -> None:
        self.link, self.arithmetic, self.settings = build_link(design), arithmetic, settings
        self.timing = timing = Timing.of(design)
        code, dtype, lanes = self.link.code, arithmetic.dtype, self.link.code.circulant
        self.present = np.zeros(settings.window + code.memory, bool)
        self.slots = slots = len(self.present) + 1  # results still land in the one that has left
        self.newest, self.passes = -1, 0
        self.totals, self.detected = np.zeros((2, slots, code.columns + 1, lanes), dtype)
        self.messages = np.zeros((slots, len(code.edges), lanes), dtype)
        self.in_flight: defaultdict[int, list[_Result]] = defaultdict(list)  # by clock
        # [x or y, slot, step, group, lane]. Sample k + 1 is that of step k, and sample 0 the one
        # before the segment. Neither α nor β holds the sample beside it; α[k] is before step k.
        shape = (2, slots, timing.steps + 1, timing.groups, lanes)
        self.samples, self.alpha, self.beta = np.zeros((3, *shape), dtype)
        self.last_sample = np.zeros(2, dtype)
        interleaver = self.link.interleaver
        column, rotation = (  # [column of the segment, group, 1]
            table.T.reshape(timing.groups, -1, 1).swapaxes(0, 1)
            for table in (interleaver.columns, interleaver.rotations)
        )
        self.fillers = column == FILLER
        self.taps = column % (code.columns + 1) * lanes + (np.arange(lanes) + rotation) % lanes

    def slide(self, samples: np.ndarray | None) -> None:
        """Take in a new position [I or Q, step, lane], or nothing after the chain's end."""
        self.newest += 1
        self.present = np.append(self.present[1:], samples is not None)
        slot = self.newest % self.slots
        self.totals[slot] = self.detected[slot] = self.messages[slot] = 0
        self.alpha[:, slot] = self.beta[:, slot] = 0
        if samples is not None:
            segments = samples.reshape(2, self.timing.groups, self.timing.steps, -1).swapaxes(1, 2)
            self.samples[:, slot, 1:] = segments
            before = _from_neighbours(segments[:, None, -1], self.last_sample, +1)
            self.samples[:, slot, 0], self.last_sample = before[:, 0], samples[:, -1, -1]

    def stop(self) -> int:
        """The work at one stop of the window. Returns the number of iterations run."""
        positions = self.newest + 1 - len(self.present) + np.flatnonzero(self.present)
        slots, checks, timing = positions % self.slots, self._check_positions(), self.timing
        for _ in range(self.settings.iterations):
            backward, start = bool(self.passes % 2), self.passes * timing.clocks
            self._start_segments(slots, backward)
            order = range(2 * timing.steps)[:: -1 if backward else 1]
            priors = {}
            for t in range(timing.clocks):
                for result in self.in_flight.pop(start + t, ()):
                    _land(result, self.totals)
                    result.memory.reshape(-1)[result.places] = result.words
                if t < timing.lift:
                    self._check(checks, t, start + t)
                if t < len(order):
                    step, bit = divmod(order[t], 2)
                    priors[bit] = self._priors(slots, order[t])
                    if t % 2:
                        llrs = self._step(slots, step, backward, priors)
                        self._put(slots, 2 * step + 1 - bit, llrs[1 - bit], start + t - 1)
                        self._put(slots, 2 * step + bit, llrs[bit], start + t)
            self.passes += 1
        return self.settings.iterations

    def oldest_totals(self) -> np.ndarray:
        """Once all that is in flight has landed. No later result is for this position."""
        totals = self.totals.copy()
        for results in self.in_flight.values():
            for result in results:
                _land(result, totals)
        return totals[(self.newest + 1 - len(self.present)) % self.slots, :-1]

    def _check_positions(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Their numbers, grouped by which of their delays reach a position of the chain."""
        memory, alike = self.link.code.memory, defaultdict(list)
        for index in range(self.settings.window):
            reached = tuple(self.present[index : index + memory + 1][::-1])
            alike[reached].append(self.newest + 1 - self.settings.window + index)
        return [(np.array(numbers), np.array(reached)) for reached, numbers in alike.items()]

    def _check(self, checks: list[tuple[np.ndarray, np.ndarray]], copy: int, clock: int) -> None:
        code, lanes = self.link.code, np.arange(self.link.code.circulant)
        count = code.rows // self.timing.lift
        for row in code.row_slices[copy * count : (copy + 1) * count]:
            for positions, reached in checks:
                edges = row.start + np.flatnonzero(reached[code.edges[row, 0]])
                if not len(edges):
                    continue
                delay, column, shift = code.edges[edges].T[:, :, None, None]
                numbers = positions[:, None]  # all below are [edge, position, check]
                columns = (numbers - delay) % self.slots * (code.columns + 1) + column
                variables = columns * len(lanes) + (lanes + shift) % len(lanes)
                rows = numbers % self.slots * len(code.edges) + edges[:, None, None]
                places = rows * len(lanes) + lanes
                v = self.totals.take(variables) - self.messages.take(places)
                result = _Result(self.messages, places, variables, min_sum(v, self.arithmetic))
                self.in_flight[clock + self.timing.delay].append(result)

    def _variables(self, slots: np.ndarray, index: int) -> np.ndarray:
        """Where the segments' bit `index` lies in the flat totals, as [slot, group, lane]."""
        return slots[:, None, None] * self.totals[0].size + self.taps[index]

    def _priors(self, slots: np.ndarray, index: int) -> np.ndarray:
        variables = self._variables(slots, index)
        from_checks = self.totals.take(variables) - self.detected.take(variables)
        return np.where(self.fillers[index], self.arithmetic.certain, from_checks)

    def _start_segments(self, slots: np.ndarray, backward: bool) -> None:
        """From what each one's neighbour reached when it last ran in this direction."""
        if not len(slots):
            return
        if backward:
            after = np.zeros(2, self.beta.dtype)
            self.beta[:, slots, -1] = _from_neighbours(self.beta[:, slots, 0], after, -1)
        else:  # before a frame's first position lies a slot that is still empty
            before = self.alpha[:, slots[0] - 1, -1, -1, -1]
            self.alpha[:, slots, 0] = _from_neighbours(self.alpha[:, slots, -1], before, +1)

    def _step(
        self, slots: np.ndarray, k: int, backward: bool, priors: dict[int, np.ndarray]
    ) -> np.ndarray:
        """Move α or β across step k. Returns its LLRs [bit, slot, group, lane]."""
        if self.link.constellation.states == 1:
            return self.samples[:, slots, k + 1]
        margin = self.arithmetic.margin(self.settings.penalties)
        transition = pairs.cap(self.arithmetic.prior(np.array([priors[1], priors[0]])), margin)
        alpha = self.alpha[:, slots, k] + self.samples[:, slots, k]
        g = self.beta[:, slots, k + 1] + self.samples[:, slots, k + 1]
        if backward:
            self.beta[:, slots, k] = pairs.convolve(g, transition[::-1])
        else:
            self.alpha[:, slots, k + 1] = pairs.convolve(alpha, transition)
        return pairs.output(alpha, g, margin)

    def _put(self, slots: np.ndarray, index: int, llrs: np.ndarray, clock: int) -> None:
        variables = self._variables(slots, index)
        result = _Result(self.detected, variables, variables, self.arithmetic.detector(llrs))
        self.in_flight[clock + DETECTOR_DELAY].append(result)


def _land(result: _Result, totals: np.ndarray) -> None:
    change = result.words - result.memory.take(result.places)
    np.add.at(totals.reshape(-1), result.variables.ravel(), change.ravel())


def _from_neighbours(words: np.ndarray, outside: np.ndarray, way: int) -> np.ndarray:
    """For [x or y, position, group, lane]: each segment's predecessor's (+1) or successor's (−1).

    The segment at the end that has no such neighbour gets `outside`.
    """
    in_time = words.swapaxes(2, 3)
    moved = np.roll(in_time.reshape(2, -1), way, axis=1)
    moved[:, 0 if way > 0 else -1] = outside
    return moved.reshape(in_time.shape).swapaxes(2, 3)
