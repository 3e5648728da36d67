"""A position's samples from a channel that is worse than the true one, with their exact weight.

The receiver sees only sample words and slips, so both are drawn from tables. A word's harm is the
information that it withholds, −ln P(sent level | word), and a slip's is ln P(0) / P(s). Tilting
multiplies each probability by exp(θ · harm), which is the likeliest way for a position to be bad.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp

from fxmodel import rng
from fxmodel.budget.chain import Chain
from fxmodel.link.channel import slip_weights
from fxmodel.link.link import Link
from fxmodel.receiver.widths import derive_widths

# Each position takes one of these tilts, in standard deviations of its harm, and is weighted
# against their mixture. A chain reaches a stall by many small steps, and a block by one large one.
DEVIATIONS = (0.0, 1.0, 2.0, 3.0, 4.5, 6.0, 8.0)
_SHARES = {
    True: np.array([0.4, 0.17, 0.17, 0.16, 0.07, 0.03, 0.0]),
    False: np.array([0.2, 0.0, 0.1, 0.2, 0.2, 0.2, 0.1]),
}
_CELL_BITS = 16
_MOST_THETA = 1.0  # beyond it, a sent level would be less likely than the others


class Drawn(NamedTuple):
    samples: np.ndarray  # float32 [row, I or Q, step, lane]
    phases: np.ndarray  # after the position's slips
    harms: np.ndarray
    weights: np.ndarray


def _log_words(levels: np.ndarray, sigma: float, limit: int) -> np.ndarray:
    """ln P(word | level) [level, word], for words from −limit to limit. All is in LSBs."""
    edges = (np.concatenate([[-np.inf], np.arange(-limit, limit) + 0.5, [np.inf]]) - levels) / sigma
    low, high = edges[:, :-1], edges[:, 1:]
    low, high = np.where(low > 0, -high, low), np.where(low > 0, -low, high)  # into the exact tail
    return log_ndtr(high) + np.log1p(-np.exp(log_ndtr(low) - log_ndtr(high)))


class _Table:
    """Draws indices with given probabilities: most by one look-up, the rest to 2**−64."""

    def __init__(self, log_probabilities: np.ndarray) -> None:
        self.bounds = np.cumsum(np.exp(log_probabilities))[:-1] * 2**_CELL_BITS
        ends = np.searchsorted(self.bounds, np.arange(2**_CELL_BITS + 1), side="right")
        self.cells = np.where(ends[:-1] == ends[1:], ends[:-1], -1).astype(np.int16)

    def draw(self, key: int, rows: int, columns: int) -> np.ndarray:
        count = rows * columns
        cells = rng.words(key, -(-count // 4)).astype("<u8", copy=False).view("<u2")[:count]
        drawn = self.cells.take(cells)
        split = np.flatnonzero(drawn < 0)
        within = rng.words(key ^ 1, len(split)) * 2.0**-64
        drawn[split] = np.searchsorted(self.bounds, cells[split] + within, side="right")
        return drawn.reshape(rows, columns)


class Tilted:
    """The kinds of variable are a sample of each size of level, and last a symbol's slip."""

    def __init__(self, chain: Chain) -> None:
        self.link, points, gain = chain.link, chain.link.constellation, chain.settings.gain
        self.shares = _SHARES[chain.positions > 1]
        self.limit = derive_widths(chain.design).sample.limit
        sizes = np.arange(1, points.peak + 1, 2)
        levels = np.append(sizes, -sizes)[:, None] * points.amplitude * gain
        words = _log_words(levels, float(chain.channel.sigma) * gain, self.limit)
        self.logs = list(words[: len(sizes)])
        self.harms = list(logsumexp(words, axis=0) - words[: len(sizes)])
        counts = [points.axes * self.link.symbols / len(sizes)] * len(sizes)
        self.sizes, self.slips = len(sizes), chain.channel.slip_probability > 0
        if self.slips:
            weights = slip_weights(chain.channel.slip_probability, len(points.turns))
            self.logs.append(np.log(np.maximum(weights, 1e-300)))
            self.harms.append(self.logs[-1][0] - self.logs[-1])
            counts.append(self.link.symbols)
        self.thetas = np.array([self._theta(counts, z * z / 2) for z in DEVIATIONS])
        self.norms = np.array([self._norms(theta) for theta in self.thetas])  # [tilt, kind]
        self.tables = [[_Table(logs) for logs in self._tilted(theta)] for theta in self.thetas]

    def _norms(self, theta: float) -> list[float]:
        return [logsumexp(p + theta * h) for p, h in zip(self.logs, self.harms, strict=True)]

    def _tilted(self, theta: float) -> list[np.ndarray]:
        kinds = zip(self.logs, self.harms, self._norms(theta), strict=True)
        return [p + theta * harm - norm for p, harm, norm in kinds]

    def _theta(self, counts: list[float], divergence: float) -> float:
        """At which a position's divergence from the true channel is this many nats."""
        from scipy.optimize import brentq  # too slow to import for a --help

        def excess(theta: float) -> float:
            kinds = zip(counts, self._tilted(theta), self.logs, strict=True)
            return sum(count * (np.exp(q) @ (q - p)) for count, q, p in kinds) - divergence

        if not divergence:
            return 0.0
        return round(brentq(excess, 0, _MOST_THETA), 6) if excess(_MOST_THETA) > 0 else _MOST_THETA

    def levels(self, clean: np.ndarray) -> np.ndarray:
        """A position's clean samples as flat odd numbers, or 0 on an axis that is not used."""
        return np.round(clean.ravel() / self.link.constellation.amplitude).astype(np.int8)

    def draw(self, levels: np.ndarray, phases: np.ndarray, tilt: int, key: int) -> Drawn:
        """The position once for each of the `phases` that earlier slips have left."""
        count, symbols = len(phases), self.link.symbols
        words, harms, counts = np.zeros((count, len(levels)), np.int16), np.zeros(count), []
        for kind in range(self.sizes):
            places = np.flatnonzero(abs(levels) == 2 * kind + 1)
            drawn = self.tables[tilt][kind].draw(key ^ 2 * kind + 2, count, len(places))
            words[:, places if len(places) < len(levels) else slice(None)] = drawn
            harms += self.harms[kind].take(drawn).sum(axis=1)
            counts.append(len(places))
        samples = ((words - self.limit) * np.sign(levels)).reshape(count, 2, *self.link.shape)
        if self.slips:
            slips = self.tables[tilt][-1].draw(key, count, symbols)
            rows, times = np.divmod(np.flatnonzero(slips > 0), symbols)
            harms += np.bincount(rows, self.harms[-1][slips[rows, times]], count)
            counts.append(symbols)
            samples, phases = slipped(self.link, samples, slips, phases)
        ratios = np.exp(np.minimum(harms[:, None] * self.thetas - self.norms @ counts, 700))
        return Drawn(samples.astype(np.float32, "C"), phases, harms, 1 / (ratios @ self.shares))


def slipped(
    link: Link, samples: np.ndarray, slips: np.ndarray, phases: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Samples [row, I or Q, step, lane] turned by `slips` [row, time], and each row's last phase.

    Noise is round, so it may turn with the signal. Fixed point has only half and quarter turns.
    """
    turns = np.cumsum(slips, axis=1, dtype=np.int8) + phases[:, None].astype(np.int8)
    quarters = link.from_time_order(turns * np.int8(4 // len(link.constellation.turns))).copy()
    sign, odd = 1 - (quarters & 2), quarters & 1
    cos, sin, i, q = sign * (1 - odd), sign * odd, samples[:, 0], samples[:, 1]
    return np.stack([i * cos - q * sin, i * sin + q * cos], axis=1), turns[:, -1] & 3
