"""MacKay's alist format: a sparse matrix as the ones of each column, then those of each row."""

import warnings
from itertools import pairwise

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.encoder import build_encoder
from fxmodel.codes.matrix import code_of_ones, ones_of_code
from fxmodel.codes.numbers import Numbers
from fxmodel.errors import FxError

_HEAD = 4  # n, m and the two largest degrees


def parse_alist(numbers: Numbers) -> Code:
    line, (n, m) = numbers.header("columns", "rows")
    numbers.check_size(line, n, m)
    degrees = _degrees(numbers, n, m)
    ones = int(degrees[:n].sum())
    places = _entries(numbers, degrees, n)
    owner = np.repeat(np.concatenate([np.arange(n), np.arange(m)]), degrees)
    index = numbers.values[places] - 1
    by_column, by_row = slice(0, ones), slice(ones, None)
    for part, size, what in ((by_column, m, "row"), (by_row, n, "column")):
        good = (index[part] >= 0) & (index[part] < size)
        numbers.require(good, places[part], f"{what} {{}} is out of range; use 1 to {size}")
    cells = index[by_column] * n + owner[by_column], owner[by_row] * n + index[by_row]
    _check_agreement(numbers, cells, (places[by_column], places[by_row]))
    if m > n:
        code = code_of_ones(n, m, index[by_row], owner[by_row])
    else:
        code = code_of_ones(m, n, owner[by_row], index[by_row])
    _check_trailer(numbers, places[-1] + 1, code)
    if m > n:
        said = f"its rows come first; read as {m} bits and {n} checks"
        warnings.warn(f"{numbers.path}: {said}", stacklevel=1)
    return code


def _check_trailer(numbers: Numbers, start: int, code: Code) -> None:
    """Information positions may follow the last row, from 0 or from 1, and after their count."""
    if not numbers.values[start:].any():
        return
    below = numbers.lines[start:] > numbers.lines[start - 1]
    if numbers.values[start:][~below].any():
        raise numbers.error(numbers.lines[start], "more follows the last row; remove it")
    stated, line = numbers.values[start:][below], numbers.lines[start:][below][0]
    ours = np.flatnonzero(build_encoder(code).information(0, 1))
    n, k = code.columns * code.circulant, len(ours)
    counts = k, n - code.rows * code.circulant
    stated = stated[1:] if stated[0] == len(stated) - 1 and stated[0] in counts else stated
    listed = len(stated) in (*counts, n) and len(np.unique(stated)) == len(stated)
    if not (listed and stated.min() >= 0 and stated.max() <= n):
        raise numbers.error(
            line, f"more follows the last row, and is no list of {k} information positions; cut it"
        )
    if not any(np.array_equal(stated[:k], ours + first) for first in (0, 1)):
        warnings.warn(
            f"{numbers.path}, line {line}: these information positions are not used; "
            "`fxmodel code info` lists the ones that are",
            stacklevel=1,
        )


def _degrees(numbers: Numbers, n: int, m: int) -> np.ndarray:
    """Those of the columns, then those of the rows."""
    degrees = numbers.values[_HEAD : _HEAD + n + m]
    if len(degrees) < n + m:
        raise numbers.cut_short(f"the degrees of its {n} columns and {m} rows")
    places = _HEAD + np.arange(n + m)
    for part, stated, size, what in ((slice(n), 2, m, "column"), (slice(n, None), 3, n, "row")):
        most = min(size, numbers.values[stated])
        numbers.require(
            (degrees[part] >= 0) & (degrees[part] <= most),
            places[part],
            f"{what} degree {{}} is not from 0 to {most}; check it against the first two lines",
        )
    ones, line = int(degrees[:n].sum()), numbers.lines[_HEAD + n]
    numbers.check_size(line, n, m, ones)
    if not 0 < ones == degrees[n:].sum():
        raise numbers.error(
            line,
            f"the column degrees add up to {ones} and the row degrees to {degrees[n:].sum()}; "
            "both must be the number of ones, which is above 0",
        )
    return degrees


def _entries(numbers: Numbers, degrees: np.ndarray, n: int) -> np.ndarray:
    """Where the lists' entries are among the values. Zeros are padding."""
    start = _HEAD + len(degrees)
    places = start + np.flatnonzero(numbers.values[start:])
    total = degrees.sum()
    if len(places) == total:
        return places
    lines, counts = np.unique(numbers.lines[places], return_counts=True)
    lists = np.flatnonzero(degrees)
    both = min(len(lines), len(lists))
    wrong = np.flatnonzero(counts[:both] != degrees[lists[:both]])
    if len(lines) >= len(lists) and (counts[:both] == 2 * degrees[lists]).all():
        raise numbers.not_binary()  # each index has a value beside it
    if len(places) > total and not len(wrong):
        return places[:total]
    first = wrong[0] if len(wrong) else both
    name = f"column {lists[first] + 1}" if lists[first] < n else f"row {lists[first] - n + 1}"
    degree = degrees[lists[first]]
    if not len(wrong) or (first == len(lines) - 1 < len(lists) - 1 and counts[first] < degree):
        raise numbers.cut_short(f"the list of {name} is complete")
    raise numbers.error(
        lines[first],
        f"{name} has degree {degree} but lists {counts[first]}; "
        "correct one of them (indices start at 1)",
    )


def _check_agreement(
    numbers: Numbers, cells: tuple[np.ndarray, np.ndarray], places: tuple[np.ndarray, np.ndarray]
) -> None:
    """The column lists and the row lists must name the same cells, each once."""
    for listed, where in zip(cells, places, strict=True):
        order = np.argsort(listed, kind="stable")
        numbers.require(
            np.diff(listed[order]) > 0, where[order[1:]], "{} is listed twice; keep one"
        )
    confirmed = np.isin(cells[0], cells[1], assume_unique=True)
    if not confirmed.all():
        other = places[1][np.argmin(np.isin(cells[1], cells[0], assume_unique=True))]
        numbers.require(
            confirmed,
            places[0],
            "this column lists row {}, which does not list it; make the column and row lists "
            f"agree (see also line {numbers.lines[other]})",
        )


def format_alist(code: Code) -> str:
    """With zero padding and no comment, which is what the strictest readers need."""
    if code.punctured:
        raise FxError("alist cannot hold punctured columns; write .qc, or use --drop-puncturing")
    n, m = code.columns * code.circulant, code.rows * code.circulant
    if m > n:
        raise FxError("an alist with more rows than columns reads as its transpose; write .qc")
    row, column = ones_of_code(code)
    degrees = np.bincount(column, minlength=n), np.bincount(row, minlength=m)
    lines = [f"{n} {m}", f"{degrees[0].max()} {degrees[1].max()}"]
    lines += [" ".join(map(str, counts.tolist())) for counts in degrees]
    for owner, index, counts in ((column, row, degrees[0]), (row, column, degrees[1])):
        entries = index[np.lexsort((index, owner))] + 1
        most = int(counts.max())
        lines += [
            " ".join(map(str, entries[start:end].tolist() + [0] * (most - end + start)))
            for start, end in pairwise([0, *np.cumsum(counts).tolist()])
        ]
    return "\n".join(lines) + "\n"
