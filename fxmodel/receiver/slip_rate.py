"""Learning the slip probability from decoded positions, and setting the receiver for it."""

from dataclasses import dataclass, replace

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.link.channel import slip_weights
from fxmodel.link.link import Link
from fxmodel.link.transmitter import states_and_labels
from fxmodel.receiver.demapper import demap
from fxmodel.receiver.detector import detect

FIRST_GUESS = 0.01  # too high a guess costs little; too low a one can leave nothing decoded
LONG_WINDOW_FROM = 0.001
_ENOUGH_SYMBOLS = 100_000  # a frame; they hold 100 slips at the rate that changes the window


def count_slips(
    link: Link, llrs: np.ndarray, threshold: float, bits: np.ndarray, guess: float
) -> float:
    """The expected number of slips in a position, given its samples as LLRs and its code bits.

    With the sent states taken off, only slips move the phase. That is a differential trellis whose
    "input" is the slip, so the detector itself gives each step's odds of one.
    """
    points = link.constellation
    turns = np.arange(points.states)
    c, _ = demap(llrs, points, threshold, np.logaddexp)
    sent, _ = states_and_labels(link, bits, 0)
    c = np.take_along_axis(c, (turns[:, None, None] + sent) % points.states, axis=0)
    one_hot = np.eye(points.states, dtype=np.int32)[:, 1:]  # bit s − 1 says "a slip of s"
    weights = slip_weights(guess, points.states)
    priors = np.broadcast_to(np.log(weights[0] / weights[1:])[:, None, None], c[1:].shape)
    still = np.where(turns == 0, 0.0, -np.inf)[:, None, None]
    # The first run finds the edge metrics, with which the second sees slips between segments.
    alpha = beta = np.zeros((points.states, c.shape[2]))
    for _ in range(2):
        found = detect(c, priors, still, alpha, beta, one_hot, np.logaddexp)
        alpha = np.pad(found.alpha[:, :-1], ((0, 0), (1, 0)))
        beta = np.pad(found.beta[:, 1:], ((0, 0), (0, 1)))
    return float(np.exp(-np.logaddexp(0, found.extrinsic + priors)).sum())


@dataclass
class SlipTracker:
    """A running estimate, in which earlier frames fade by half with each new one."""

    link: Link
    _slips: float = 0.0
    _symbols: float = 0.0
    _frame_symbols: int = 0

    @property
    def probability(self) -> float:
        """One slip is granted, since none seen is no proof that none will come."""
        return min((self._slips + 1) / (self._symbols + 1 / FIRST_GUESS), 0.5)

    def observe(self, llrs: np.ndarray, threshold: float, bits: np.ndarray) -> None:
        """Take in a position whose checks held."""
        if self._frame_symbols < _ENOUGH_SYMBOLS:
            self._slips += count_slips(self.link, llrs, threshold, bits, self.probability)
            self._symbols += self.link.symbols
            self._frame_symbols += self.link.symbols

    def end_frame(self) -> None:
        """A frame in which nothing was decoded goes back to the first guess."""
        kept = 0.5 if self._frame_symbols else 0.0
        self._slips *= kept
        self._symbols *= kept
        self._frame_symbols = 0


def set_up_for(design: Design, slip_probability: float) -> Design:
    """The design with its penalties and window chosen for a slip probability.

    Frequent slips favour many detector runs, so they get the longest window that is built, at
    about the design's own number of check updates.
    """
    receiver = replace(design.receiver, assumed_slip_probability=slip_probability)
    if slip_probability >= LONG_WINDOW_FROM:
        iterations = max(1, round(receiver.window * receiver.iterations / design.max_window))
        receiver = replace(receiver, window=design.max_window, iterations=iterations)
    return replace(design, receiver=receiver)
