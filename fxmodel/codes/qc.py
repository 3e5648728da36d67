"""AFF3CT's .qc format: the shift of each circulant, and which columns are sent."""

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.numbers import MAX_FILE_BYTES, Numbers
from fxmodel.design.spec import MAX_CIRCULANT
from fxmodel.errors import FxError

_HEAD = 3
_MAX_BLOCKS = MAX_FILE_BYTES // 8


def parse_qc(numbers: Numbers) -> Code:
    line, (columns, rows, z) = numbers.header("columns", "rows", "Z")
    numbers.check_size(line, columns * z, rows * z)
    if z > MAX_CIRCULANT:
        raise numbers.error(line, f"Z = {z} is past the limit of {MAX_CIRCULANT}; use an alist")
    if columns * rows > _MAX_BLOCKS:
        raise numbers.error(line, f"more than {_MAX_BLOCKS} blocks; use an alist")
    table, lines = _table(numbers, columns, rows)
    places = _HEAD + np.arange(table.size).reshape(table.shape)
    shifts, sent = table[:rows], table[rows:].ravel()
    numbers.require(
        shifts.ravel() >= -1, places.ravel(), "shift {} is negative; write -1 for an empty block"
    )
    numbers.require(
        (sent == 0) | (sent == 1),
        places[-1],
        f"{{}} in the line after the {rows} rows; give 1 for a sent column, 0 for a punctured one",
    )
    if len(sent) and not sent.any():
        raise numbers.error(lines[-1], "every column is punctured; give 1 for those that are sent")
    row, column = np.nonzero(shifts >= 0)
    if not len(row):
        raise numbers.error(lines[0], "every block is empty; give some a shift")
    numbers.check_size(line, columns * z, rows * z, len(row) * z)
    edges = np.stack([0 * column, column, shifts[row, column] % z], axis=1)
    return Code.from_edges(z, columns, row, edges, np.flatnonzero(sent == 0).tolist())


def _table(numbers: Numbers, columns: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows of shifts and any puncturing line, and the line of each."""
    values = numbers.values[_HEAD:]
    lines, counts = np.unique(numbers.lines[_HEAD:], return_counts=True)
    if len(lines) > rows + 1:
        raise numbers.error(
            lines[rows + 1], f"more follows the {rows} rows and the puncturing line; remove it"
        )
    if (counts != columns).any():
        first = np.argmax(counts != columns)
        raise numbers.error(lines[first], f"{counts[first]} numbers; give {columns}, one a column")
    if len(lines) < rows:
        raise numbers.cut_short(f"row {len(lines) + 1} of {rows}")
    table = values.reshape(-1, columns)
    # With a row lost, the puncturing line would pass for a row of shifts.
    apart = len(lines) > 2 and lines[-1] - lines[-2] > np.diff(lines[:-1]).max()
    if len(lines) == rows and apart and np.isin(table[-1], (0, 1)).all() and table.max() > 1:
        raise numbers.error(
            lines[-1],
            f"this looks like the puncturing line, but only {rows - 1} of {rows} rows precede it; "
            "add the missing row, or close the gap if this is one",
        )
    return table, lines


def format_qc(code: Code) -> str:
    if code.rows * code.columns > _MAX_BLOCKS:
        raise FxError(f".qc is limited to {_MAX_BLOCKS} blocks, empty ones too; write .alist")
    shifts = np.full((code.rows, code.columns), -1, np.int32)
    shifts[code.edge_rows, code.edges[:, 1]] = code.edges[:, 2]
    if np.count_nonzero(shifts >= 0) < len(code.edges):
        raise FxError(".qc cannot hold a block of weight 2 or more; write .alist")
    lines = [f"{code.columns} {code.rows} {code.circulant}", ""]
    lines += [" ".join(map(str, row.tolist())) for row in shifts]
    if code.punctured:
        sent = np.isin(np.arange(code.columns), code.punctured, invert=True)
        lines += ["", " ".join(map(str, sent.astype(int).tolist()))]
    return "\n".join(lines) + "\n"
