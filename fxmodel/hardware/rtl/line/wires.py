"""A code with wired shifts, seen as the edges of its protograph."""

from dataclasses import dataclass

import numpy as np

from fxmodel.codes.code import Code


@dataclass(frozen=True, eq=False)
class Wire:
    """On clock t it joins check k of its row to lane (k + shift) mod Z of copy `copies[t]`."""

    group: int
    row: int
    delay: int
    shift: int
    copies: np.ndarray  # [lift]


def find_wires(code: Code, lift: int) -> list[Wire]:
    """Group by group. Two wires between the same nodes never have the same shift."""
    clock, row = np.divmod(code.edge_rows, code.rows // lift)
    delay, column, shift = code.edges.T
    copy, group = np.divmod(column, code.columns // lift)
    order = np.lexsort((clock, shift, delay, row, group)).reshape(-1, lift)
    ends = np.stack([group, row, delay, shift], axis=1)[order[:, 0]].tolist()
    return [Wire(g, r, d, s, copy[edges]) for (g, r, d, s), edges in zip(ends, order, strict=True)]
