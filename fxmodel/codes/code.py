"""The one description of a code that every block works from."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np


@dataclass(frozen=True, eq=False)
class Code:
    """One position of a quasi-cyclic code, as rows of Z × Z circulants.

    An edge `(delay, column, shift)` of a row joins check k of that row at position t to lane
    `(k + shift) mod Z` of `column` at position `t − delay`. A row may hold a column twice, with
    two shifts. A block code has no delays; a matrix without structure has Z = 1.
    """

    circulant: int  # Z
    columns: int
    edges: np.ndarray  # int32 [edge, (delay, column, shift)], row after row
    row_starts: np.ndarray  # int32 [rows + 1]: where each row begins in `edges`
    punctured: tuple[int, ...] = ()  # columns that are not sent

    @classmethod
    def from_edges(
        cls,
        circulant: int,
        columns: int,
        row: np.ndarray,
        edges: np.ndarray,
        punctured: Iterable[int] = (),
    ) -> "Code":
        """From edges [edge, (delay, column, shift)] in any order, and the row of each.

        Rows that have no edge are left out.
        """
        order = np.lexsort((*edges.T[::-1], row))
        starts = np.cumsum(np.append(0, np.unique(row, return_counts=True)[1]), dtype=np.int32)
        ordered = edges[order].astype(np.int32)
        return cls(circulant, columns, ordered, starts, tuple(sorted(punctured)))

    @property
    def rows(self) -> int:
        return len(self.row_starts) - 1

    @cached_property
    def row_slices(self) -> list[slice]:
        return [slice(start, end) for start, end in pairwise(self.row_starts.tolist())]

    @cached_property
    def edge_rows(self) -> np.ndarray:
        """The row of each edge."""
        return np.repeat(np.arange(self.rows), self.check_degrees)

    @cached_property
    def memory(self) -> int:
        """m_s: how many earlier positions a check reaches."""
        return int(self.edges[:, 0].max())

    @cached_property
    def variable_degrees(self) -> np.ndarray:
        return np.bincount(self.edges[:, 1], minlength=self.columns)

    @cached_property
    def check_degrees(self) -> np.ndarray:
        return np.diff(self.row_starts)

    @cached_property
    def max_repeats(self) -> int:
        """The most times that a row holds one column, and so changes a total at once."""
        places = np.column_stack([self.edge_rows, self.edges[:, :2]])
        return int(np.unique(places, axis=0, return_counts=True)[1].max())

    @cached_property
    def taps(self) -> np.ndarray:
        """[edge, check]: each check's variable, as a flat index into [m_s + 1, column, lane].

        The positions are in order of time, so the check's own position is the last.
        """
        delay, column, shift = self.edges.astype(np.int64).T[:, :, None]
        lane = (np.arange(self.circulant) + shift) % self.circulant
        return ((self.memory - delay) * self.columns + column) * self.circulant + lane

    @cached_property
    def digest(self) -> str:
        """Equal for equal codes, wherever they came from."""
        head = [self.circulant, self.columns, self.rows, len(self.punctured), *self.punctured]
        numbers = np.concatenate([head, self.row_starts, self.edges.ravel()])
        return hashlib.sha256(numbers.astype("<i4").tobytes()).hexdigest()

    def syndrome(self, bits: np.ndarray) -> np.ndarray:
        """One check position's parities [row, check], from bits [m_s + 1, column, lane]."""
        seen = bits.ravel()[self.taps].astype(np.uint8)
        running = np.bitwise_xor.accumulate(np.insert(seen, 0, 0, axis=0))
        return running[self.row_starts[1:]] ^ running[self.row_starts[:-1]]

    def failed_checks(self, chain: np.ndarray) -> np.ndarray:
        """How many fail at each check position, to the last, on bits [position, column, lane]."""
        padded = np.pad(chain, ((self.memory, self.memory), (0, 0), (0, 0)))
        starts = range(len(chain) + self.memory)
        return np.array([self.syndrome(padded[t : t + self.memory + 1]).sum() for t in starts])
