"""An outer code as bounded-distance decoding: a word with at most t wrong symbols comes out clean.

The stream of information bits is cut into symbols, which are dealt to `depth` words in turn. Events
arrive independently, and each brings its wrong bits with it, so a word's count is compound Poisson.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, logsumexp, xlog1py, xlogy

from fxmodel.design.values import checked_number, shown
from fxmodel.errors import FxError

DEPTH, MAX_DEPTH = 16, 4096
_MOST = {"n": 1 << 20, "k": 1 << 20, "t": 255, "symbol bits": 16}
_ALIGNMENTS = 8  # of an event against the words

# (How often for each information bit, and the places of its wrong bits or only their number).
Rated = tuple[float, list[int] | int]


def _log_choose(n: np.ndarray | int, k: np.ndarray) -> np.ndarray:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)


@dataclass(frozen=True)
class OuterCode:
    name: str
    n: int
    k: int
    t: int
    symbol_bits: int = 1
    depth: int = DEPTH

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def packing(self) -> float:
        """The share of all words that lie within t of a codeword: the chance to miscorrect."""
        wrong, q = np.arange(self.t + 1), 2**self.symbol_bits
        ball = logsumexp(_log_choose(self.n, wrong) + wrong * math.log(q - 1))
        return math.exp(min(ball - (self.n - self.k) * math.log(q), 1))

    def _as_placed(self, places: list[int]) -> np.ndarray:
        """[words or wrong bits, j]: of words in which it spoils j symbols, or more than t."""
        frame, top = self.depth * self.n, self.t + 1
        starts = np.arange(_ALIGNMENTS)[:, None]
        offsets = starts * frame // _ALIGNMENTS * self.symbol_bits + starts % self.symbol_bits
        frames = (places[-1] - places[0]) // (frame * self.symbol_bits) + 3  # keeps them apart
        symbols = (np.array(places) - places[0] + offsets) // self.symbol_bits
        symbols, bits = np.unique(symbols + starts * frames * frame, return_counts=True)
        words = np.unique(symbols // frame * self.depth + symbols % self.depth, return_inverse=True)
        hits = np.minimum(np.bincount(words[1]), top)
        counts = [np.bincount(hits, by, top + 1) for by in (None, np.bincount(words[1], bits))]
        return np.array(counts) / _ALIGNMENTS

    def _scattered(self, size: int, position_bits: float) -> np.ndarray:
        """The same, if each wrong bit fell on any of the words that one position reaches."""
        words, hits = (
            max(self.depth, position_bits / (self.n * self.symbol_bits)),
            np.arange(size + 1),
        )
        logs = _log_choose(size, hits) + xlogy(hits, 1 / words) + xlog1py(size - hits, -1 / words)
        counts, capped = words * np.exp(logs) * (hits > 0), np.minimum(hits, self.t + 1)
        return np.array([np.bincount(capped, by, self.t + 2) for by in (counts, counts * hits)])

    def _left(self, spectrum: np.ndarray) -> float:
        """The BER after decoding, from the rate for each bit of what `_as_placed` counts."""
        word_bits, top = self.n * self.symbol_bits, self.t + 1
        arrivals, bits = spectrum * word_bits
        chances = np.zeros(4 * top + 40)  # of each number of wrong symbols, by Panjer's recursion
        chances[0], steps = math.exp(-arrivals.sum()), (np.arange(top + 1) * arrivals)[1:]
        for total in range(1, len(chances)):
            chances[total] = steps[:total] @ chances[total - 1 :: -1][:top] / total
        beyond = 1 - chances.sum()
        at_least = np.cumsum(chances[::-1])[::-1] + (beyond if beyond > 1e-12 else 0)
        added = at_least[top] * self.packing * self.t * max(self.symbol_bits / 2, 1)
        return float(bits @ at_least[top::-1] + added) / word_bits

    def output_ber(self, events: Iterable[Rated], position_bits: float) -> float:
        """The worse of the events as they lie, and of events of their sizes that lie anywhere.

        A few events seldom show the rare one that puts all its bits into one word.
        """
        placed, scattered = np.zeros((2, 2, self.t + 2))
        sizes: dict[int, np.ndarray] = {}
        for rate, event in events:
            size = event if isinstance(event, int) else len(event)
            if size not in sizes:
                sizes[size] = self._scattered(size, position_bits)
            scattered += rate * sizes[size]
            alike = isinstance(event, int) or size == 1 or not self.t
            placed += rate * (sizes[size] if alike else self._as_placed(event))  # type: ignore[arg-type]
        return max(self._left(placed), self._left(scattered))


NONE = OuterCode("none", 1, 1, 0, depth=1)
NAMED = {
    "none": NONE,
    "bch3860": OuterCode("BCH(3860, 3824)", 3860, 3824, 3),
    "rs255": OuterCode("RS(255, 239)", 255, 239, 8, 8),
    "rs544": OuterCode("RS(544, 514)", 544, 514, 15, 10),
}


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _parse(text: str) -> OuterCode:
    for short, code in NAMED.items():
        if _plain(text) in (short, _plain(code.name)):
            return code
    if not re.fullmatch(r"\d{1,9}(,\d{1,9}){2,3}", numbers := "".join(text.split())):
        raise FxError(
            f"outer code {shown(text)}: choose from {', '.join(NAMED)}, or give n,k,t or "
            "n,k,t,SYMBOL_BITS"
        )
    given = zip(_MOST.items(), map(int, numbers.split(",")), strict=False)
    n, k, t, *bits = (checked_number(f"outer {key}", it, int, 1, most) for (key, most), it in given)
    code = OuterCode(numbers, n, k, t, *bits)
    if 2 * t > n - k or code.packing > 1 + 1e-9:
        raise FxError(f"outer code {numbers}: no code of this n and k corrects {t}; lower t or k")
    return code


def outer_codes(text: str | None, depth: int) -> list[OuterCode]:
    """The one that is named, or all that have a name."""
    depth = checked_number("depth", depth, int, 1, MAX_DEPTH)
    codes = NAMED.values() if text is None else [_parse(str(text))]
    return [replace(code, depth=depth) if code.t else code for code in codes]
