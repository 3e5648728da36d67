"""The patterns of bits whose channel is made bad on purpose, and the ways to make it so.

A pattern is an absorbing set, or a star: any bit, and at most one more on each of its checks. Stars
catch bits that fail for want of strong messages, which no list of absorbing sets holds.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby, islice

import numpy as np

from fxmodel.codes.absorbing import Graph, absorbing_sets
from fxmodel.codes.code import Code
from fxmodel.link.link import Link

_SURELY = 0.92  # the chance that a bit of a set is hit; a set can fail with one of them sound
_STARS = (1.2, 2.5)  # the mean number of a star's further bits
_KINDS = 2  # values of b for each a
SLIP = 2  # in place of an axis


@dataclass(frozen=True, eq=False)
class Pattern:
    """At most one bit of each group is hit. It is there for events that hold one of its `roots`."""

    kind: int
    bits: np.ndarray  # numbered as in `Graph`, the roots first and none of them before position 0
    groups: np.ndarray
    chances: np.ndarray
    roots: int


class Patterns:
    def __init__(self, code: Code) -> None:
        self.graph, self.names = Graph(code), []
        self.kinds: list[list[Pattern]] = []
        for mean in _STARS:
            self.names.append("a bit and its neighbours")
            self.kinds.append([self._star(column, mean) for column in range(code.columns)])
        for _, sized in groupby(absorbing_sets(code), lambda found: len(found.bits)):
            for (a, b), alike in islice(groupby(sized, lambda found: found.kind), _KINDS):
                kind, rest = len(self.kinds), (np.arange(a), np.full(a, _SURELY), a)
                self.names.append(f"({a}, {b}) sets")
                chosen = islice(alike, code.columns if b else None)  # each makes all weights slower
                self.kinds.append([Pattern(kind, np.array(it.bits), *rest) for it in chosen])
        self.rooted = defaultdict(list)  # by column: each pattern with a root there, and that root
        for pattern in (pattern for kind in self.kinds for pattern in kind):
            for root in pattern.bits[: pattern.roots].tolist():
                self.rooted[root // code.circulant % code.columns].append((pattern, root))

    def _star(self, column: int, mean: float) -> Pattern:
        root = column * self.graph.z
        members, checks = [(root, 0, _SURELY)], self.graph.checks(root)
        for group, check in enumerate(checks, 1):
            others = [bit for bit in self.graph.bits(check) if bit != root]
            chance = min(mean / len(checks), _SURELY) / max(len(others), 1)
            members += [(bit, group, chance) for bit in others]
        bits, groups, chances = map(np.array, zip(*members, strict=True))
        return Pattern(len(self.kinds), bits, groups, chances, 1)

    def moved(
        self, bits: np.ndarray, position: np.ndarray | int, turn: np.ndarray | int
    ) -> np.ndarray:
        z = self.graph.z
        return (bits // z + position * self.graph.code.columns) * z + (bits + turn) % z

    def through(self, bits: list[int]) -> list[tuple[Pattern, int, int]]:
        """Each (pattern, position, turn) that has a root among these bits."""
        z, columns = self.graph.z, self.graph.code.columns
        placed = (
            (pattern, (bit // z - root // z) // columns, (bit - root) % z)
            for bit in bits
            for pattern, root in self.rooted[bit // z % columns]
        )
        return [place for place in dict.fromkeys(placed) if place[1] >= 0]


@lru_cache(maxsize=8)
def patterns_of(code: Code) -> Patterns:
    return Patterns(code)


class Ways:
    """How the channel can turn a bit: by a slip at its symbol, or by noise on one axis of a sample.

    A differential bit has three ways: the slip, its own sample and the one before. An inner or a
    coherent bit has only its own sample, which stands in all three places.
    """

    def __init__(self, link: Link) -> None:
        self.link, points, code = link, link.constellation, link.code
        self.size = code.columns * code.circulant
        numbers = np.arange(points.bits * link.symbols).reshape(points.bits, *link.shape)
        self.sent_as = link.interleaver.deinterleave(numbers + 1).ravel() - 1  # −1 if punctured
        in_time = np.arange(link.symbols).reshape(link.shape).T.ravel()
        self.before = np.empty(link.symbols, int)
        self.before[in_time] = np.append(in_time[-1] - link.symbols, in_time[:-1])
        self.points = points.levels.ravel() * points.amplitude
        self.labels = labels = points.levels.shape[1]
        state, inner = np.divmod(np.arange(len(self.points)), labels)
        moves = self.points - self.points[:, None]

        def nearest(allowed: np.ndarray) -> np.ndarray:
            return moves[
                np.arange(len(moves)), np.where(allowed, abs(moves), np.inf).argmin(axis=1)
            ]

        same, bits = state == state[:, None], points.inner_labels[inner].T
        flips = [nearest(same & (bit != bit[:, None])) for bit in bits]
        self.flips = np.array([0 * self.points] * points.step_bits + flips)  # [bit, point]
        apart = (state - state[:, None]) % points.states
        self.turns = np.array([nearest(apart == by) for by in range(points.states)])  # [by, point]
        # [step, bit]: the turn, of one state up or down, that changes this bit and fewest others
        changed = [points.step_labels ^ np.roll(points.step_labels, -by, axis=0) for by in (1, -1)]
        up, down = (np.where(bits, bits.sum(axis=1, keepdims=True), np.inf) for bits in changed)
        self.by = np.where(up <= down, 1, points.states - 1)

    def _points(self, clean: np.ndarray, symbols: np.ndarray) -> np.ndarray:
        position, symbol = np.divmod(symbols, self.link.symbols)
        sent = clean[position, 0, symbol] + 1j * clean[position, 1, symbol]
        return abs(sent[:, None] - self.points).argmin(axis=1)

    def of(self, bits: np.ndarray, clean: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The symbol, the axis or `SLIP`, and the move of each [bit, way]. No way has symbol −1.

        `clean` is a frame's samples [position, I or Q, symbol].
        """
        points, count = self.link.constellation, self.link.symbols
        position, index = np.divmod(bits, self.size)
        there = (position >= 0) & (position < len(clean)) & (self.sent_as[index] >= 0)
        place, symbol = np.divmod(self.sent_as[index] * there, count)
        own = position * there * count + symbol
        point = self._points(clean, own)
        symbols = np.repeat(own[:, None], 3, axis=1)
        moves = np.repeat(self.flips[place, point][:, None], 3, axis=1)
        stepping = place < points.step_bits
        if points.step_bits:
            before = own - symbol + self.before[symbol]
            last = self._points(clean, np.maximum(before, 0)) * (before >= 0)
            step = (point // self.labels - last // self.labels) % points.states
            by = self.by[step, place * stepping]
            turned = np.array([by, self.turns[by, point], self.turns[-by, last]]).T
            moves[stepping], symbols[stepping, 2] = turned[stepping], before[stepping]
        axes = (abs(moves.imag) > abs(moves.real)).astype(int)
        sizes = np.where(axes, moves.imag, moves.real)
        axes[stepping, 0] = SLIP
        return np.where(there[:, None] & (symbols >= 0), symbols, -1), axes, sizes
