"""Between a code and its plain parity-check matrix."""

from math import gcd

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.design.spec import MAX_CIRCULANT


def unroll(code: Code, positions: int) -> Code:
    """A whole terminated chain as one block code."""
    delay, column, shift = code.edges.astype(np.int64).T
    position = np.arange(positions)[:, None]
    row = (position + delay) * code.rows + code.edge_rows
    edges = np.stack(np.broadcast_arrays(0, position * code.columns + column, shift), axis=-1)
    punctured = (position * code.columns + np.array(code.punctured, int)).ravel().tolist()
    return Code.from_edges(
        code.circulant, positions * code.columns, row.ravel(), edges.reshape(-1, 3), punctured
    )


def ones_of_code(code: Code) -> tuple[np.ndarray, np.ndarray]:
    """The row and the column of each one in a position's checks. Columns are as in `taps`."""
    row = code.edge_rows[:, None] * code.circulant + np.arange(code.circulant)
    return row.ravel(), code.taps.ravel()


def code_of_ones(rows: int, columns: int, row: np.ndarray, column: np.ndarray) -> Code:
    """The block code with ones in these distinct cells, in the largest circulants that fit it."""
    degrees = np.bincount(row, minlength=rows), np.bincount(column, minlength=columns)
    common = gcd(rows, columns, len(row))
    cells = np.sort(row * columns + column)

    def fits(z: int) -> bool:
        if common % z or any(np.ptp(counts.reshape(-1, z), axis=1).any() for counts in degrees):
            return False
        # A few cells rule out nearly every wrong size, at a fraction of the cost.
        return all(_turned_within(cells[part], cells, columns, z) for part in np.s_[:64, :])

    z = next((z for z in range(min(common, MAX_CIRCULANT), 1, -1) if fits(z)), 1)
    first = row % z == 0
    edges = np.stack([0 * column[first], *np.divmod(column[first], z)], axis=1)
    return Code.from_edges(z, columns // z, row[first] // z, edges)


def _turned_within(some: np.ndarray, cells: np.ndarray, columns: int, z: int) -> bool:
    """Whether the next cell along its block's diagonal is in `cells`, for each of `some`."""
    row, column = (index - index % z + (index + 1) % z for index in np.divmod(some, columns))
    turned = row * columns + column
    return bool((cells[np.searchsorted(cells, turned) % len(cells)] == turned).all())
