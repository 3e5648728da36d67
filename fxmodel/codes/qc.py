"""Tables of the shift of each circulant: AFF3CT's .qc format, and those with no header."""

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.matrix import code_of_ones
from fxmodel.codes.numbers import MAX_FILE_BYTES, Numbers
from fxmodel.design.spec import MAX_CIRCULANT
from fxmodel.errors import FxError

_HEAD = 3
_MAX_BLOCKS = MAX_FILE_BYTES // 8


def parse_qc(numbers: Numbers) -> Code:
    line, (columns, rows, z) = numbers.header("columns", "rows", "Z")
    return _parse_shifts(numbers, line, _HEAD, columns, rows, z)


def parse_bare_table(numbers: Numbers, z: int) -> Code:
    """Shifts of circulants of size `z`; or, with z = 0, the ones and zeros of the matrix itself."""
    lines, counts = np.unique(numbers.lines, return_counts=True)
    rows, columns = len(lines), int(counts[0])
    table, _ = _table(numbers, 0, columns, rows)
    plain = np.isin(table, (0, 1)).all()
    if not plain and not z:
        raise numbers.error(
            lines[0], "a table of shifts with no header; give Z with --set code.circulant=Z"
        )
    if rows >= columns:
        raise numbers.error(
            lines[0], f"{rows} rows of {columns} leave no information bits; give a check a line"
        )
    if plain and not z:
        if not table.any():
            raise numbers.error(lines[0], "a matrix with no ones; is it the right file?")
        numbers.check_size(lines[0], columns, rows, int(table.sum()))
        return code_of_ones(rows, columns, *np.nonzero(table))
    # Each of these would pass for shifts, and give another code.
    edges = [edge for edge in (table[0], table[:, 0]) if len(edge) > 2 and edge[0] in (0, 1)]
    numbered = any((np.diff(edge) == 1).all() for edge in edges)
    doubts = {
        "only 0 and 1, as in the matrix itself; leave out code.circulant": plain,
        "only one line; give each row its own": rows == 1,
        "empty cells; write -1 in them": numbers.has_gaps and table.min() >= 0,
        "the first line or column seems to count the others; remove it": numbered,
        "the last line seems to mark punctured columns; remove it": set(table[-1].tolist())
        == {0, 1},
    }
    for doubt, found in doubts.items():
        if found:
            raise numbers.error(lines[0], f"{doubt}, or start with the line `columns rows Z`")
    return _parse_shifts(numbers, lines[0], 0, columns, rows, z)


def _parse_shifts(numbers: Numbers, line: int, start: int, columns: int, rows: int, z: int) -> Code:
    numbers.check_size(line, columns * z, rows * z)
    if z > MAX_CIRCULANT:
        raise numbers.error(line, f"Z = {z} is past the limit of {MAX_CIRCULANT}; use an alist")
    if columns * rows > _MAX_BLOCKS:
        raise numbers.error(line, f"more than {_MAX_BLOCKS} blocks; use an alist")
    table, lines = _table(numbers, start, columns, rows)
    places = start + np.arange(table.size).reshape(table.shape)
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


def _table(numbers: Numbers, start: int, columns: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows of shifts and any puncturing line, and the line of each."""
    values = numbers.values[start:]
    lines, counts = np.unique(numbers.lines[start:], return_counts=True)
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
    apart = start and len(lines) > 2 and lines[-1] - lines[-2] > np.diff(lines[:-1]).max()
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
