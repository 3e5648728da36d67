"""Protograph EXIT with the detector in the loop, for many protographs side by side.

Every message is a Gaussian LLR, followed by its mean μ. A variable adds means. A check adds
ψ(μ) = −log(1 − φ(μ)), which models sum-product decoding. The detector sees the mean information of
the columns that the design's interleaver mixes. The last axis of every array is the case.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import scipy

from fxmodel.analysis.information import MAX_MEAN, j, j_inverse, phi, phi_inverse
from fxmodel.analysis.surface import Surface
from fxmodel.codes.build import build_code
from fxmodel.design.spec import Design, Protograph, ReceiverSpec
from fxmodel.errors import FxError

MAX_EDGES = 8192

_DOUBTS = np.linspace(0, 1, 129)  # √(1 − I_A) at which the detector is tabulated


class _Table:
    """A function of float32 values, looked up by their exponent and first 11 fraction bits."""

    _SHIFT, _FIRST, _LAST = 12, (127 - 40) << 11, (127 + 8) << 11

    def __init__(self, function: Callable[[np.ndarray], np.ndarray]) -> None:
        middles = (2 * np.arange(self._FIRST, self._LAST, dtype=np.int32) + 1) << self._SHIFT - 1
        self.values = function(middles.view(np.float32).astype(float)).astype(np.float32)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.values.take((values.view(np.int32) >> self._SHIFT) - self._FIRST, mode="clip")


@cache
def _tables() -> tuple[_Table, _Table, _Table]:
    """ψ, its inverse, and 1 − J."""
    return (
        _Table(lambda mean: -np.log1p(-phi(mean))),
        _Table(lambda psi: phi_inverse(-np.expm1(-psi))),
        _Table(lambda mean: 1 - j(mean)),
    )


@dataclass(frozen=True, eq=False)
class Graphs:
    """Protographs with the same degrees. An edge joins `row` to `column`, `delay` positions ago."""

    delay: np.ndarray
    row: np.ndarray
    column: np.ndarray
    counts: np.ndarray  # float32 [edge, case]: how many parallel edges
    sent: np.ndarray  # bool [column]

    @classmethod
    def coupled(cls, protographs: Sequence[Protograph]) -> "Graphs":
        entries = np.moveaxis(np.array(protographs, np.float32), 0, -1)
        used = entries.any(axis=-1)
        delay, row, column = np.nonzero(used)
        return cls(delay, row, column, entries[used], np.ones(entries.shape[2], bool))

    @classmethod
    def of(cls, design: Design) -> "Graphs":
        """A coupled code's protograph, or a block code's circulants."""
        code = build_code(design.code)
        if design.coupled:
            graphs = cls.coupled([design.code.protograph])
        else:
            sent = ~np.isin(np.arange(code.columns), code.punctured)
            ones = np.ones((len(code.edges), 1), np.float32)
            graphs = cls(code.edges[:, 0], code.edge_rows, code.edges[:, 1], ones, sent)
        if len(graphs.row) > MAX_EDGES:
            raise FxError(
                f"the protograph has {len(graphs.row)} edges, past the limit of {MAX_EDGES}; "
                "give a code with larger circulants"
            )
        return graphs

    @property
    def cases(self) -> int:
        return self.counts.shape[1]

    @property
    def memory(self) -> int:
        return int(self.delay.max())

    def select(self, cases: np.ndarray) -> "Graphs":
        return replace(self, counts=self.counts[:, cases])

    def rate(self, positions: int) -> float:
        """If all checks are independent."""
        checks = (self.row.max() + 1) * (positions + self.memory) / positions
        return float((len(self.sent) - checks) / self.sent.sum())


def _adder(index: np.ndarray, size: int) -> "scipy.sparse.csr_array":
    """The matrix that adds up the items with the same index."""
    ones = np.ones(len(index), np.float32)
    return scipy.sparse.csr_array((ones, (index, np.arange(len(index)))), shape=(size, len(index)))


def _add(adder: "scipy.sparse.csr_array", values: np.ndarray) -> np.ndarray:
    return (adder @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


class Chain:
    """The means of all messages in a chain. Variables are [column, position, case].

    m_s positions of certain bits lie before and after the chain, so check position t reaches from
    stored position t to t + m_s.
    """

    def __init__(
        self, graphs: Graphs, positions: int, surface: Surface, esn0_db: np.ndarray
    ) -> None:
        self.graphs, self.positions, self.memory = graphs, positions, graphs.memory
        columns, stored = len(graphs.sent), positions + 2 * self.memory
        self.detected = np.full((columns, stored, graphs.cases), MAX_MEAN, np.float32)
        self.from_checks = np.zeros_like(self.detected)
        self.messages = np.zeros(
            (len(graphs.row), positions + self.memory, graphs.cases), np.float32
        )
        self.inside = slice(self.memory, self.memory + positions)
        self.detected[:, self.inside] = 0
        self._rows = _adder(graphs.row, graphs.row.max() + 1)
        self._slots = _adder(graphs.delay * columns + graphs.column, (self.memory + 1) * columns)
        degrees = np.bincount(graphs.column, graphs.counts[:, 0], columns)
        partial = surface.design.link.interleaver == "partial"
        kinds = np.where(graphs.sent, degrees * partial, -1)
        _, self._group, sizes = np.unique(kinds, return_inverse=True, return_counts=True)
        self._means = (_adder(self._group, len(sizes)) / sizes[:, None]).tocsr().astype(np.float32)
        output = j_inverse(surface.with_checks(esn0_db, 1 - _DOUBTS**2, 0))
        self._output = np.pad(output, ((0, 0), (0, 1)), "edge").astype(np.float32)

    def detect(self, first: int, stop: int) -> None:
        """Detect those of the positions from `first` to `stop` that are in the chain."""
        span = slice(self.memory + max(first, 0), self.memory + min(stop, self.positions))
        doubt = np.sqrt(_add(self._means, _tables()[2](self.from_checks[:, span])))
        place, whole = np.modf(np.minimum(doubt, 1) * (len(_DOUBTS) - 1))
        index = whole.astype(int) + self._output.shape[1] * np.arange(self.graphs.cases)
        output = self._output.take(index) * (1 - place) + self._output.take(index + 1) * place
        self.detected[:, span] = output[self._group] * self.graphs.sent[:, None, None]

    def _check(self, first: int, stop: int, chosen: np.ndarray | None) -> None:
        graphs, (psi, psi_inverse, _) = self.graphs, _tables()
        span, counts = slice(first, stop + self.memory), graphs.counts[:, None]
        totals = self.detected[:, span] + self.from_checks[:, span]
        position = (self.memory - graphs.delay)[:, None] + np.arange(stop - first)
        old = self.messages[:, first:stop]
        terms = psi(totals[graphs.column[:, None], position] - old)
        new = psi_inverse(_add(self._rows, terms * counts)[graphs.row] - terms)
        if chosen is not None:
            new = np.where(chosen[:, None, None], new, old)
        changes = np.split(_add(self._slots, (new - old) * counts), self.memory + 1)
        for delay, change in enumerate(changes):
            self.from_checks[:, first + self.memory - delay : stop + self.memory - delay] += change
        old[:] = new

    def iterate(self, first: int, stop: int, layered: bool) -> None:
        """Run those of the check positions from `first` to `stop` that are in the chain."""
        first, stop = max(first, 0), min(stop, self.positions + self.memory)
        if not layered:
            self._check(first, stop, None)
            return
        rows = self._rows.shape[0]
        for position in range(first, stop):
            for row in range(rows):
                self._check(position, position + 1, self.graphs.row == row if rows > 1 else None)

    def means(self) -> np.ndarray:
        """[column, position, case] of the decisions' LLRs."""
        return (self.detected + self.from_checks)[:, self.inside]

    def error_rates(self, position: int | None = None) -> np.ndarray:
        """[position, case], or [case] at one position."""
        span = self.inside if position is None else self.memory + position
        means = np.maximum(self.detected[:, span] + self.from_checks[:, span], 0)
        return scipy.special.ndtr(-np.sqrt(means / 2)).mean(axis=0)

    def keep(self, cases: np.ndarray) -> None:
        self.graphs, self._output = self.graphs.select(cases), self._output[cases]
        self.detected, self.from_checks, self.messages = (
            values.compress(cases, axis=-1)
            for values in (self.detected, self.from_checks, self.messages)
        )

    def flood(self) -> None:
        """One iteration over the whole chain."""
        self.detect(0, self.positions)
        self.iterate(0, self.positions + self.memory, layered=False)

    def slide(self, receiver: ReceiverSpec, layered: bool) -> Iterator[int]:
        """Follow the window's schedule; yields each position as it is put out."""
        reach = receiver.window + self.memory
        for stop in range(1, self.positions + reach):
            for iteration in range(receiver.iterations):
                if iteration == 0 or receiver.detect == "iteration":
                    self.detect(stop - reach, stop)
                self.iterate(stop - receiver.window, stop, layered)
            if stop >= reach:
                yield stop - reach
