"""The window controller: it slides detector and decoder along a chain, in constant memory.

The window has w check positions and w + m_s variable positions, oldest first. It starts empty, and
slides on until the chain has left it. A block code is a chain of one position, with w = 1.

At each stop, `receive` slides a position in, lets detector and decoder take turns, and puts the
oldest position out. The two meet in the totals, of which `detected` is the detector's share:

    prior = total − detected
    total = total − detected + the detector's new output
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fxmodel.link.link import Link
from fxmodel.receiver.arithmetic import Arithmetic
from fxmodel.receiver.decoder import decode
from fxmodel.receiver.demapper import demap
from fxmodel.receiver.detector import detect, exact_edges, slip_metrics
from fxmodel.receiver.pairs import detect_pairs
from fxmodel.receiver.settings import Settings


@dataclass(frozen=True)
class Decoded:
    """One position as it leaves the window."""

    totals: np.ndarray  # [column, lane]
    checks_held: bool  # all of a frame's are true just when its decisions are a codeword
    iterations: int  # run at the stop that put it out

    @property
    def bits(self) -> np.ndarray:
        return (self.totals < 0).astype(np.uint8)


class Sliding(Protocol):
    """What `receive` needs of a receiver."""

    link: Link
    arithmetic: Arithmetic
    present: np.ndarray  # bool [w + m_s], oldest first

    def slide(self, samples: np.ndarray | None) -> None: ...

    def stop(self) -> int: ...

    def oldest_totals(self) -> np.ndarray: ...


class Window:
    """All the receiver's state. Each array's first axis is the position in the window."""

    def __init__(self, link: Link, arithmetic: Arithmetic, settings: Settings) -> None:
        self.link, self.arithmetic, self.settings = link, arithmetic, settings
        code, dtype = link.code, arithmetic.dtype
        slots, lanes = settings.window + code.memory, code.circulant
        states = link.constellation.states
        self.present = np.zeros(slots, bool)
        self.samples = np.zeros((slots, 2, *link.shape), dtype)
        self.totals, self.detected = np.zeros((2, slots, code.columns, lanes), dtype)
        self.messages = np.zeros((settings.window, len(code.edges), lanes), dtype)
        # What each segment reached on its last run: α at its end, β at its start.
        self.alpha, self.beta = np.zeros((2, slots, lanes, states), dtype)
        self.departed_alpha = np.zeros(states, dtype)  # any quadrant may start a frame

    def slide(self, samples: np.ndarray | None) -> None:
        """Drop the oldest position and take in a new one, or nothing after the chain's end."""
        self.departed_alpha = self.alpha[0, -1].copy()
        memories = (self.samples, self.totals, self.detected, self.messages, self.alpha, self.beta)
        for memory in (self.present, *memories):
            memory[:-1] = memory[1:]
            memory[-1] = 0
        if samples is not None:
            self.present[-1], self.samples[-1] = True, samples

    def _run_trellis(self, c: np.ndarray, priors: np.ndarray) -> np.ndarray:
        """Each segment starts from what its neighbours reached on the previous run."""
        labels, maximum = self.link.constellation.step_labels, self.arithmetic.maximum
        p = slip_metrics(self.settings.penalties, c.dtype.type)
        if self.arithmetic.exact:
            alpha, beta = exact_edges(c, priors, p, self.departed_alpha, labels, maximum)
        else:
            ends = self.alpha[self.present].reshape(-1, len(c))
            starts = self.beta[self.present].reshape(-1, len(c))
            alpha = np.vstack([self.departed_alpha, ends[:-1]]).T
            beta = np.vstack([starts[1:], np.zeros_like(starts[0])]).T
        if self.arithmetic.pairs:
            margin = self.arithmetic.margin(self.settings.penalties)
            found = detect_pairs(c, priors, margin, alpha, beta)
        else:
            found = detect(c, priors, p, alpha, beta, labels, maximum)
        self.alpha[self.present] = found.alpha.T.reshape(-1, *self.alpha.shape[1:])
        self.beta[self.present] = found.beta.T.reshape(-1, *self.beta.shape[1:])
        return found.extrinsic

    def detect(self) -> None:
        """Run the detector over all variable positions, and exchange its output in the totals."""
        points, interleaver = self.link.constellation, self.link.interleaver
        arithmetic, slots = self.arithmetic, np.flatnonzero(self.present)
        samples = np.concatenate(self.samples[slots], axis=-1)
        c, llrs = demap(samples, points, self.settings.threshold, arithmetic.maximum)
        if points.states > 1:  # the differential bits go ahead of those that the demapper gave
            from_checks = self.totals[slots] - self.detected[slots]
            priors = [interleaver.interleave(words, arithmetic.certain) for words in from_checks]
            clipped = arithmetic.prior(np.concatenate(priors, axis=-1)[: points.step_bits])
            llrs = np.concatenate([self._run_trellis(c, clipped), llrs])
        outputs = np.split(arithmetic.detector(llrs), len(slots), axis=-1)
        columns = np.arange(self.link.code.columns)
        for slot, output in zip(slots, outputs, strict=True):
            new = interleaver.deinterleave(output)
            exchanged = self.totals[slot] + new - self.detected[slot]
            self.totals[slot], self.detected[slot] = arithmetic.total(exchanged, columns), new

    def iterate(self) -> bool:
        """One iteration, from the oldest check position to the newest. True if all was quiet."""
        code, quiet = self.link.code, True
        frozen = self.totals.copy() if self.arithmetic.flooding else None
        for oldest, messages in enumerate(self.messages):
            span = slice(oldest, oldest + code.memory + 1)
            source = None if frozen is None else frozen[span]
            totals, present = self.totals[span], self.present[span]
            quiet &= decode(code, totals, messages, present, self.arithmetic, source)
        return quiet

    def stop(self) -> int:
        """The work at one stop of the window. Returns the number of iterations run."""
        for iteration in range(self.settings.iterations):
            if iteration == 0 or self.settings.detect_every_iteration:
                self.detect()
            if self.iterate() and self.settings.early_stop:
                break
        return iteration + 1

    def oldest_totals(self) -> np.ndarray:
        return self.totals[0].copy()


def receive(window: Sliding, samples: Iterable[np.ndarray]) -> Iterator[Decoded]:
    """Decode one frame, given each position's samples [I or Q, step, lane] in turn.

    `checks_held` is about the decisions put out: position t answers for check position t, and the
    last also for the m_s check positions that end the chain.
    """
    code, arriving = window.link.code, iter(samples)
    zeros = np.zeros((code.columns, code.circulant), bool)
    recent = deque([zeros] * (code.memory + 1), maxlen=code.memory + 1)

    def holds(decisions: np.ndarray) -> bool:
        recent.append(decisions)
        return not code.syndrome(np.array(recent)).any()

    upcoming = next(arriving, None)
    while upcoming is not None or window.present[1:].any():
        window.slide(None if upcoming is None else window.arithmetic.sample(upcoming))
        upcoming = next(arriving, None)
        iterations = window.stop()
        if window.present[0]:
            last = upcoming is None and not window.present[1:].any()
            ending = [zeros] * code.memory if last else []
            totals = window.oldest_totals()
            held = [holds(decisions) for decisions in (totals < 0, *ending)]
            yield Decoded(totals, all(held), iterations)
