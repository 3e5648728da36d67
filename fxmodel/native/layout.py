"""A code with its columns, rows and edges in the order that suits the engine."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.matrix import ones_of_code
from fxmodel.errors import FxError
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import Link


@dataclass(frozen=True, eq=False)
class Layout:
    """The code with the interleaver folded into it.

    Differential bits come first, then inner bits, then punctured ones. Each column is rotated as
    it is sent, so the detector walks through memory and permutes nothing. In a ring, whose
    fillers lie between the groups, those are columns too.
    """

    code: Code
    order: np.ndarray  # the old number of each new column
    outputs: np.ndarray  # [old column, (new column, rotation)]
    step_columns: int
    inner_columns: int


def interleaver_taps(link: Link) -> list[np.ndarray]:
    """[step and bit, (column, rotation)] of the differential bits, and of the inner ones."""
    taps = np.stack([link.interleaver.columns.T, link.interleaver.rotations.T], axis=-1)
    return [kind.reshape(-1, 2) for kind in np.split(taps, [link.constellation.step_bits], axis=1)]


@lru_cache(maxsize=8)
def lay_out(link: Link, ring: bool) -> Layout:
    code, sent = link.code, interleaver_taps(link)
    if not ring and any((taps[:-1, 0] == FILLER)[taps[1:, 0] != FILLER].any() for taps in sent):
        raise FxError(
            'with receiver.datapath = "line", the engine runs the reference model only for an even '
            "code.lift; change that, or use --engine numpy"
        )
    step, inner = (taps if ring else taps[taps[:, 0] != FILLER] for taps in sent)
    order, rotations = np.vstack([step, inner, *([column, 0] for column in code.punctured)]).T
    numbers = np.argsort(order)[-code.columns :]
    delay, column, shift = code.edges.T
    edges = [delay, numbers[column], (shift - rotations[numbers[column]]) % code.circulant]
    outputs = np.column_stack([numbers, -rotations[numbers] % code.circulant])
    return Layout(
        replace(code, edges=np.column_stack(edges)), order, outputs, len(step), len(inner)
    )


def _written_out(code: Code) -> Code:
    """The same checks in the same order, with Z = 1."""
    rows, taps = ones_of_code(code)
    size = code.columns * code.circulant
    positions, bits = np.divmod(taps, size)
    edges = np.column_stack([code.memory - positions, bits, np.zeros_like(bits)])
    return Code.from_edges(1, size, rows, edges)


@lru_cache(maxsize=8)
def for_min_sum(code: Code, written_out: bool) -> Code:
    """Each row begins with a column that the next shares, and ends with one of the row before.

    Min-sum gives the same in any order, and in this one a staircase is a run of plain_rows.hpp.
    """
    code = _written_out(code) if written_out else code
    variables = (code.memory + 1) * code.columns
    places = code.edge_rows * variables + code.edges[:, 0] * code.columns + code.edges[:, 1]
    lateness = np.isin(places - variables, places) - 2 * np.isin(places + variables, places)
    return replace(code, edges=code.edges[np.lexsort((lateness, code.edge_rows))])
