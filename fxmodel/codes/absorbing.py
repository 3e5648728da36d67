"""A code's small absorbing sets: bits that, if all wrong, outvote their unsatisfied checks.

In an (a, b) set, a bits leave b checks with an odd number of them, and each bit has fewer odd
checks than even ones (Dolecek and others, 2010). A bit of degree 2 may have one of each. A codeword
has b = 0. Sets that differ by a turn of the lanes or a move along the chain are one class.

Sets are grown from pairs of bits that share a check, by one bit that leaves no more odd checks, or
by two that join two odd checks. Only the most promising of each size grow on, so some are missed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, islice

from fxmodel.codes.code import Code

MAX_BITS = 10
_PAIRS, _BEAM = 20_000, 500  # how many sets of two bits, and of each larger size, grow on

Bits = tuple[int, ...]  # each is (position · columns + column) · Z + lane


@dataclass(frozen=True)
class AbsorbingSet:
    bits: Bits  # the first is in lane 0 of position 0
    odd_checks: int
    copies: int  # that start in each position

    @property
    def kind(self) -> tuple[int, int]:
        return len(self.bits), self.odd_checks


class Graph:
    """The Tanner graph of a chain without ends. Checks are numbered as bits are."""

    def __init__(self, code: Code) -> None:
        self.code, self.z = code, code.circulant
        self._of_column, self._of_row = defaultdict(list), defaultdict(list)
        for row, (delay, column, shift) in zip(
            code.edge_rows.tolist(), code.edges.tolist(), strict=True
        ):
            self._of_column[column].append((delay * code.rows + row, -shift))
            self._of_row[row].append((column - delay * code.columns, shift))
        self.checks = lru_cache(1 << 16)(self._checks)
        self.bits = lru_cache(1 << 14)(self._bits)

    def _checks(self, bit: int) -> list[int]:
        position, column = divmod(bit // self.z, self.code.columns)
        first = position * self.code.rows
        return [(first + row) * self.z + (bit + by) % self.z for row, by in self._of_column[column]]

    def _bits(self, check: int) -> list[int]:
        position, row = divmod(check // self.z, self.code.rows)
        first = position * self.code.columns
        return [(first + at) * self.z + (check + by) % self.z for at, by in self._of_row[row]]

    def odd(self, bits: Iterable[int]) -> set[int]:
        odd: set[int] = set()
        for bit in bits:
            odd.symmetric_difference_update(self.checks(bit))
        return odd

    def forms(self, bits: Bits) -> list[Bits]:
        """The set with each bit of its first column moved to lane 0 of position 0."""
        z, first = self.z, min(bits) // self.z
        start = first - first % self.code.columns
        return [
            tuple(sorted((bit // z - start) * z + (bit - lead) % z for bit in bits))
            for lead in bits
            if lead // z == first
        ]

    def absorbs(self, bits: Bits, odd: set[int]) -> bool:
        checks = map(self.checks, bits)
        return all(2 * len(odd.intersection(its)) < len(its) + (len(its) == 2) for its in checks)

    def grown(self, bits: Bits, odd: set[int]) -> Iterator[Bits]:
        reached = defaultdict(set)  # the odd checks of each bit that is on one
        for check in odd:
            for bit in self.bits(check):
                reached[bit].add(check)
        meeting = defaultdict(list)
        for bit in reached.keys() - set(bits):
            if 2 * len(reached[bit]) >= len(self.checks(bit)):
                yield (*bits, bit)
            for check in self.checks(bit):
                if check not in odd:
                    meeting[check].append(bit)
        for met in meeting.values():
            for one, other in combinations(met, 2):
                if reached[one] != reached[other]:
                    yield (*bits, one, other)

    def paths(self, bits: Bits, came_by: int | None) -> Iterator[tuple[Bits, int]]:
        """A path with one more bit, and the check that leads to it."""
        for check in self.checks(bits[-1]):
            if check != came_by:
                yield from (((*bits, bit), check) for bit in self.bits(check) if bit not in bits)

    def cycles_of_five(self, bit: int) -> Iterator[Bits]:
        """Some through this bit. A code of girth 10 has no set that grows from a pair."""
        ends: dict[int, Bits] = {}
        twos = (path for one in self.paths((bit,), None) for path in self.paths(*one))
        for path, came_by in islice(twos, _PAIRS):
            for check in self.checks(path[-1]):
                cycle = {*ends.setdefault(check, path), *path} if check != came_by else set()
                if len(cycle) == 5:
                    yield tuple(cycle)


@lru_cache(maxsize=8)
def absorbing_sets(code: Code) -> list[AbsorbingSet]:
    """One of each class that was found, by rising a and b."""
    graph, found = Graph(code), []
    firsts = [column * graph.z for column in code.variable_degrees.argsort(kind="stable").tolist()]
    pairs = (
        min(graph.forms((bit, other)))
        for bit in firsts
        for check in graph.checks(bit)
        for other in graph.bits(check)
        if other != bit
    )
    sizes = defaultdict(set, {2: set(islice(pairs, 2 * _PAIRS))})
    for size in range(2, MAX_BITS + 1):
        if size == 5 and len(sizes[size]) < _BEAM:
            cycles = (cycle for bit in firsts[:_BEAM] for cycle in graph.cycles_of_five(bit))
            sizes[size].update(min(graph.forms(cycle)) for cycle in islice(cycles, _PAIRS))
        odds = {bits: graph.odd(bits) for bits in sizes.pop(size, ())}
        # Ties go by a hash, so that the beam is not all in the first columns.
        ranked = sorted(odds, key=lambda bits: (len(odds[bits]), hash(bits)))
        for bits in ranked[: _PAIRS if size == 2 else _BEAM]:
            if graph.absorbs(bits, odds[bits]):
                turns = graph.forms(bits).count(bits)
                found.append(AbsorbingSet(bits, len(odds[bits]), graph.z // turns))
            if size < MAX_BITS:
                for larger in islice(graph.grown(bits, odds[bits]), _BEAM):
                    sizes[len(larger)].add(min(graph.forms(larger)))
    return found


def describe_sets(code: Code) -> list[dict[str, int]]:
    """For each (a, b): its `classes`, and its `sets` in a position. There may be more."""
    classes, sets = Counter[tuple[int, int]](), Counter[tuple[int, int]]()
    for found in absorbing_sets(code):
        classes[found.kind] += 1
        sets[found.kind] += found.copies
    return [
        {"bits": a, "odd_checks": b, "classes": count, "sets": sets[a, b]}
        for (a, b), count in classes.items()
    ]
