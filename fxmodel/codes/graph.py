"""The first lifting step: which circulant columns each circulant row holds."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations
from math import gcd

import numpy as np

from fxmodel import rng
from fxmodel.design.spec import Protograph

COUPLED_SPACING = 12  # rows between two that share a column, so that a pipeline need not stall
BLOCK_SPACING = 3
WIRED_SPACING = 8  # clocks, round the iteration: a message lands before its column is read again

_SWEEPS, _REPAIR_SWEEPS, _TRIES = 4, 200, 6
_MAX_WORK = 300_000  # pairs of edges that the sweeps may look at, so that a dense graph ends too
_TOO_CLOSE = 1 << 10  # the cost of each row of spacing that is missing; a shared pair costs 1 to 16


@dataclass(frozen=True)
class Graph:
    """A code's circulants, still without shifts. The arrays are indexed by edge."""

    rows: int
    columns: int
    row: np.ndarray
    delay: np.ndarray
    column: np.ndarray
    wire: np.ndarray | None = None  # its protograph edge, if those of one must share a shift


def coupled_graph(protograph: Protograph, lift: int, key: int, pipelined: bool) -> Graph:
    """Column `c * lift + copy` is a copy of protograph column c, and likewise the rows.

    If `pipelined`, the rows of a column are spaced, and the e columns that an entry e gives a row
    differ in `copy mod e`, so that they can lie in different memory banks. If not, a row
    may even hold a column twice.
    """
    entries = np.array(protograph)
    rows = entries.shape[1] * lift
    time: list[int] = []
    column: list[int] = []
    pools = []
    for delay, row, group in np.argwhere(entries).tolist():
        entry = int(entries[delay, row, group])
        copies = np.repeat(np.argsort(np.arange(lift) % entry, kind="stable"), entry)
        first = delay * rows + row * lift
        size = lift if pipelined else entry * lift
        pools += [range(len(time) + i, len(time) + i + size) for i in range(0, len(copies), size)]
        time += [*range(first, first + lift)] * entry
        column += (group * lift + copies).tolist()
    crowd = np.repeat(entries.sum(axis=1).max(axis=0), lift).tolist()
    spacing = [_spacing(COUPLED_SPACING if pipelined else 0, rows, count) for count in crowd]
    return _Wiring(rows, time, column, spacing, period=None).improve(pools, key)


def wired_graph(protograph: Protograph, lift: int, key: int, pipelined: bool) -> Graph:
    """Each protograph edge, or wire, becomes a permutation of the copies.

    Column `copy * groups + g` is a copy of protograph column g, and likewise the rows: so the rows
    that a line-rate receiver takes on one clock are consecutive, as are the columns of a beat.
    """
    entries = np.array(protograph)
    rows, groups = entries.shape[1:]
    wires = np.repeat(np.argwhere(entries), entries[entries > 0], axis=0)
    delay, row, group = np.repeat(wires, lift, axis=0).T
    copy = np.tile(np.arange(lift), len(wires))
    time = (delay * rows + row) * lift + copy
    degrees = np.tile(entries.sum(axis=(0, 1)), lift).tolist()
    spacing = [_spacing(WIRED_SPACING if pipelined else 0, lift, degree) for degree in degrees]
    pools = [range(start, start + lift) for start in range(0, len(copy), lift)]
    search = _Wiring(rows * lift, time.tolist(), (copy * groups + group).tolist(), spacing, lift)
    column = search.improve(pools, key).column
    # Number each group's copies so that its first wire is the identity. The encoder then finds its
    # parity in whole groups, and the payload is at the same place in every beat.
    first = np.unique(column, return_index=True)[1]
    column = (copy * groups + group)[first][column]
    wire = np.repeat(np.arange(len(wires)), lift)
    return Graph(rows * lift, groups * lift, copy * rows + row, delay, column, wire)


def block_graph(
    counts: dict[int, int], rows: int, staircase: bool, key: int, pipelined: bool
) -> Graph:
    """`counts[d]` columns of degree d, by rising degree, spread evenly over rows of one degree.

    In a `staircase`, the columns of degree 2 form one path through the rows, and so no cycle.
    """
    degrees = [degree for degree in sorted(counts) for _ in range(counts[degree])]
    column = np.repeat(np.arange(len(degrees)), degrees).tolist()
    stride = next(s for s in range(max(1, rows * 3 // 8), rows + 1) if gcd(s, rows) == 1)
    order = [i * stride % rows for i in range(rows)]
    time = [order[i + end] for i in range(counts[2] if staircase else 0) for end in (0, 1)]
    used = Counter(time)
    time += [row for level in range(len(column) // rows) for row in order if level >= used[row]]
    pools, start = [], 0
    for degree, count in sorted(counts.items()):
        if not (staircase and degree == 2):
            pools.append(range(start, start + degree * count))
        start += degree * count
    spacing = [_spacing(BLOCK_SPACING if pipelined else 0, rows, degree) for degree in degrees]
    return _Wiring(rows, time, column, spacing, period=rows).improve(pools, key)


def _spacing(wanted: int, rows: int, crowd: int) -> int:
    """As much of the wanted spacing as leaves some choice to `crowd` edges among the rows."""
    return min(wanted, max(1, rows * 9 // (10 * crowd)))


class _Wiring:
    """A local search that swaps the columns of two edges of one pool.

    An edge's `time` is `delay * rows + row`: when the decoder comes to it. The search spaces the
    times of each column, modulo `period` if there is one, and then keeps columns from sharing two
    rows, low degrees first.
    """

    def __init__(
        self, rows: int, time: list[int], column: list[int], spacing: list[int], period: int | None
    ) -> None:
        self.rows, self.time, self.column = rows, time, column
        self.spacing, self.period = spacing, period
        self.weight = [4 if degree <= 3 else 1 for degree in np.bincount(column).tolist()]
        self.times: list[list[int]] = [[] for _ in spacing]
        self.load: dict[tuple[int, int], int] = {}

    def improve(self, pools: list[range], key: int) -> Graph:
        for index, pool in enumerate(pools):
            order = rng.permutation(rng.stream_key(key, 0, index), len(pool)).tolist()
            self.column[pool.start : pool.stop] = [self.column[pool[i]] for i in order]
        for edge in range(len(self.time)):
            self._join(edge)
        edges = [(edge, pool) for pool in pools for edge in pool]
        work = 0
        for sweep in range(_SWEEPS + _REPAIR_SWEEPS):
            movable = edges
            if sweep >= _SWEEPS:
                close = [self._too_close(column) for column in range(len(self.times))]
                movable = [(edge, pool) for edge, pool in edges if close[self.column[edge]]]
            if not movable or work > _MAX_WORK:
                break
            work += sum(len(self.times[self.column[edge]]) for edge, _ in movable)
            draws = rng.words(rng.stream_key(key, 1, sweep), len(movable) * _TRIES)
            draws = draws.reshape(-1, _TRIES)
            for (edge, pool), tries in zip(movable, draws.tolist(), strict=True):
                self._move(edge, [pool[draw % len(pool)] for draw in tries])
        delay, row = np.divmod(self.time, self.rows)
        return Graph(self.rows, len(self.times), row, delay, np.array(self.column))

    def _move(self, edge: int, partners: list[int]) -> None:
        """Swap with the first partner that makes nothing worse, unless the edge costs nothing."""
        cost = self._leave(edge)
        for other in partners if cost else ():
            if self.column[other] == self.column[edge]:
                continue
            before = cost + self._leave(other)
            a, b = self.column[edge], self.column[other]
            better = self._cost(self.time[edge], b) + self._cost(self.time[other], a) <= before
            if better:
                self.column[edge], self.column[other] = b, a
            self._join(other)
            if better:
                break
        self._join(edge)

    def _pair(self, a: int, b: int) -> tuple[int, int]:
        return (a % self.rows, b - a) if a < b else (b % self.rows, a - b)

    def _missing(self, distance: int, column: int) -> int:
        if self.period:
            distance = min(distance % self.period, -distance % self.period)
        return max(0, self.spacing[column] - distance)

    def _too_close(self, column: int) -> bool:
        return any(
            self._missing(abs(a - b), column) for a, b in combinations(self.times[column], 2)
        )

    def _cost(self, time: int, column: int) -> int:
        cost = 0
        for other in self.times[column]:
            pair = self._pair(time, other)
            cost += self.weight[column] * self.load.get(pair, 0)
            cost += _TOO_CLOSE * self._missing(pair[1], column)
        return cost

    def _count(self, time: int, column: int, sign: int) -> None:
        for other in self.times[column]:
            pair = self._pair(time, other)
            self.load[pair] = self.load.get(pair, 0) + sign * self.weight[column]

    def _join(self, edge: int) -> None:
        time, column = self.time[edge], self.column[edge]
        self._count(time, column, 1)
        self.times[column].append(time)

    def _leave(self, edge: int) -> int:
        """Take an edge out; what it cost."""
        time, column = self.time[edge], self.column[edge]
        self.times[column].remove(time)
        self._count(time, column, -1)
        return self._cost(time, column)
