"""In which RAM, and where in it, each column's totals lie."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.package import index_bits


@dataclass(frozen=True, eq=False)
class Layout:
    """Where totals lie in a bank. Page p of a column is at the place `places[column] + p`."""

    groups: np.ndarray  # [column]: its RAM
    bits: np.ndarray  # [column]: the width of its totals
    pages: int  # positions in a bank

    @cached_property
    def sizes(self) -> list[int]:
        """Columns in each group."""
        return np.bincount(self.groups).tolist()

    @cached_property
    def address_bits(self) -> int:
        return index_bits(max(self.sizes) * self.pages)

    @cached_property
    def place_bits(self) -> int:
        return self.address_bits + (len(self.sizes) - 1).bit_length()

    @cached_property
    def places(self) -> list[int]:
        """{group, address} of each column's page 0."""
        places = self.groups << self.address_bits
        for group, size in enumerate(self.sizes):
            places[self.groups == group] += np.arange(size) * self.pages
        return places.tolist()


def _protograph_colours(design: Design) -> np.ndarray:
    """The lifting gives a row e columns that differ in `copy mod e` for a protograph entry e."""
    most = np.array(design.code.protograph).max(axis=(0, 1))
    copies = np.arange(design.code.lift) % most[:, None]
    return ((np.cumsum(most) - most)[:, None] + copies).ravel()


def _greedy_colours(code: Code, colours: int) -> np.ndarray:
    """Each column takes the colour that its rows have least of, the busiest columns first."""
    held = np.zeros((code.rows, colours), int)
    by_column = np.argsort(code.edges[:, 1], kind="stable")
    rows = np.split(code.edge_rows[by_column], np.cumsum(code.variable_degrees)[:-1])
    chosen = np.zeros(code.columns, int)
    for column in np.argsort(-code.variable_degrees, kind="stable"):
        chosen[column] = (held[rows[column]] ** 2).sum(axis=0).argmin()
        held[rows[column], chosen[column]] += 1
    return chosen


def column_groups(design: Design, code: Code, bits: np.ndarray, circulants: int) -> np.ndarray:
    """The RAM of each column. Its columns have totals of equal `bits`, and seldom share a row."""
    colours = _protograph_colours(design) if design.coupled else _greedy_colours(code, circulants)
    return np.unique(bits * circulants + colours % circulants, return_inverse=True)[1]
