"""Tables of numbers from CSV and text files, as spreadsheets and instruments save them."""

import cmath
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from fxmodel.capture.columns import axis_named
from fxmodel.capture.forms import Arrays
from fxmodel.design.values import shown
from fxmodel.errors import FxError
from fxmodel.files import detect_encoding, read_head

MAX_LINE_CHARACTERS = 1 << 24
MAX_HEADER_LINES = 500
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)|(?<!\d)%|//")  # a spreadsheet's #DIV/0! is a value
_SPELLINGS = str.maketrans({"\u2212": "-", "\u00a0": " ", "\ufeff": ""} | dict.fromkeys("\"'", ""))
_N = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PAIR = re.compile(rf"[(\[{{] *([-+]?{_N}) *, *([-+]?)({_N}) *[)\]}}]", re.I)
_IMAGINARY = re.compile(rf"(?<=[\d.]) *\+? *([-+]) *(?:({_N})\*?(?:im|[ij])|[ij]\*?({_N}))", re.I)
_QUOTED_COMMA = re.compile(
    r'"([-+]?\d+),(\d+(?:e[-+]?\d+)?)"(?=,)|(?<=,)"([-+]?\d+),([-+\de]+)"', re.I
)


def lines(path: Path, comments: bool = False) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold more than separators. A comment is cut, or starts with `#`."""
    with path.open(encoding=detect_encoding(read_head(path)), errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1):
            if "\0" in line:
                raise FxError(f"{path}, line {number}: not text from here on; get a whole copy")
            if len(line) == MAX_LINE_CHARACTERS:
                raise FxError(f"{path}, line {number}: past the limit of 16 MB; add line breaks")
            text, *comment = _COMMENT.split(line, maxsplit=1)
            if '"' in text:
                text = _QUOTED_COMMA.sub(r"\1\3.\2\4", text)
            text = text.translate(_SPELLINGS).strip(" \n\x1a")
            if text.strip(",;|[]\t "):
                yield number, text
            elif comment and comments:
                yield number, "#" + comment[0].strip()


def _cells(line: str) -> list[str]:
    """Beside a semicolon, a bar or a tab, a comma is a decimal mark."""
    if re.search(r"[(\[\]{}ijIJ]", line):
        line = _PAIR.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", line)
        line = re.sub(r"^.*= *\[|\];?$|[\[\]{}]", "", _IMAGINARY.sub(r"\1\2\3j", line))
    for separator in ";|\t":
        if separator in line.strip().rstrip(";") and not re.search(rf",\s*[{separator}]", line):
            return [cell.strip() for cell in line.replace(",", ".").split(separator)]
    line = line.rstrip(";")
    return [cell.strip() for cell in line.split(",")] if "," in line else line.split()


def _number(cell: str) -> complex | None:
    try:
        return float(cell)
    except ValueError:
        if cell.startswith("#"):
            return cmath.nan
    try:
        written = re.sub(r"[iI](?=\)?$)", "j", re.sub(r"(?<=\d)[dD](?=[-+]\d)", "e", cell))
        return complex(written) if re.search(r"\d", cell) and "j" in written.lower() else None
    except ValueError:
        return None


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(cells) if _number(cell) is not None)


def _has_decimal_commas(text: str) -> bool:
    """With nothing but spaces between numbers, only a fraction such as `1,05` shows it."""
    padded_or_other = re.search(r"\.|,\D|,\d+,|(^|\s)[-+]?0\d", text)
    return bool(re.search(r"\d,0\d", text)) and not padded_or_other


def _has_thousands(cells: list[str]) -> bool:
    marked = [cell for cell in cells if not re.fullmatch(r"[-+]?\d{1,3}", cell)]
    grouped = all(re.fullmatch(r"[-+]?[1-9]\d?\.\d{3}", cell) for cell in marked)
    return bool(marked) and grouped and any(re.fullmatch(r"[-+]?\d{3}", cell) for cell in cells)


def _first_row(rows: list[list[str]], columns: tuple[int, ...]) -> int:
    """Where the numbers start: below any header, since `N,2640` or `2640,2` may stand above it."""
    found = [_numeric(row) for row in rows[:MAX_HEADER_LINES]]
    fits = [set(columns) <= set(each) for each in found]
    first = fits.index(True) if any(fits) else 0
    for index, row in enumerate(rows[: first + 8][: len(found) - 1]):
        if not found[index] and len(row) > columns[-1] and any(fits[index:]):
            first = max(first, fits.index(True, index))
    if first > 1 and found[first - 1] and not found[first - 2]:  # below a header, and no title
        nearly_whole = (
            1 < len({*found[first - 1]} & {*columns}) == len(columns) - 1 < len(rows[first - 2])
        )
        if nearly_whole or {"I", "Q"} <= set(map(axis_named, rows[first - 2])):
            return first - 1
    counting = [cell for cell in rows[first] if cell] == [str(n) for n in range(len(columns))]
    return first + (counting and any("." in cell for row in rows[1:9] for cell in row))  # pandas


def _names(titles: list[str], width: int, columns: tuple[int, ...]) -> list[str] | None:
    """From the line that names I and Q, or else the last that gives each column its own name."""
    headers = []
    for title in titles:
        cells = _cells(title.lstrip("#% "))
        if title.startswith("#") and len(cells) != width:
            continue
        cells = [""] * (len(cells) == width - 1 == columns[-1] > 1) + cells  # R names no index
        names = [cells[index] or f"{index + 1}" for index in columns if index < len(cells)]
        if len(set(names)) == len(columns) and not _numeric(names[-1:]):
            headers.append(names)
    named = [names for names in headers if {"I", "Q"} <= set(map(axis_named, names))]
    return (named or headers)[-1] if headers else None


def _head(text: Iterator[tuple[int, str]]) -> list[tuple[int, str]]:
    head, size = [], 0
    for number, line in text:
        head.append((number, line))
        size += len(line)
        if len(head) >= 2 * MAX_HEADER_LINES or size > 1 << 20:
            break
    return head


def text_samples(path: Path) -> tuple[Arrays, dict[str, str]]:
    """The table, or its columns if they have names; and the first fault in each that has one.

    The text is parsed once, into a scratch file that is mapped.
    """
    text = lines(path, comments=True)
    head = _head(text)
    body = [(number, line) for number, line in head if not _COMMENT.match(line)]
    wordless = "\n".join(line for _, line in body[len(body) // 2 :])
    mark = "." if _has_decimal_commas(wordless) else ","
    rows = [_cells(line.replace(",", mark)) for _, line in body]
    shapes = Counter(map(_numeric, rows))
    columns = max(shapes, key=lambda shape: shapes[shape] * len(shape), default=())
    if not columns:
        raise FxError(f"{path}: no rows of numbers; give one sample a line, as I,Q or as 1+2j")
    first = _first_row(rows, columns)
    titles = [line for number, line in head if number < body[first][0]]
    names = _names(titles, len(rows[first]), columns)
    cells = [[row[i] for row in rows[first:] if i < len(row)] for i in columns]
    if any(map(_has_thousands, cells)):
        raise FxError(f"{path}: seems to mark thousands, as in 1,024; save it without such marks")
    kinds = [any(isinstance(_number(cell), complex) for cell in column) for column in cells]
    dtype = np.dtype(complex if any(kinds) else float)
    faults: dict[int, str] = {}
    footer: dict[int, str] = {}
    with tempfile.TemporaryFile() as scratch:
        values: list[complex] = []
        for number, line in chain(body[first:], text):
            if _COMMENT.match(line):
                continue
            row = _cells(line.replace(",", mark))
            found = [_number(row[index]) if index < len(row) else None for index in columns]
            bad = [
                index
                for index, (value, kind) in enumerate(zip(found, kinds, strict=True))
                if value is None or not cmath.isfinite(value) or (value.imag and not kind)
            ]
            if not names and len(row) > columns[-1] + 1 and _numeric(row[columns[-1] + 1 :]):
                bad = [0]
            if bad:
                fault = (
                    f"{path}, line {number}: {shown(line)} is no sample like the rest; correct it"
                )
                if None in found and re.match(r"\W*[^\W\d]{2}", line):
                    footer = footer or dict.fromkeys(range(len(columns)), fault)  # if more follows
                    continue
                faults = dict.fromkeys(bad, fault) | footer | faults
                found = [0 if index in bad else value for index, value in enumerate(found)]
            if footer:
                faults, footer = footer | faults, {}
            values += found  # type: ignore[arg-type]
            if len(values) > 1 << 14:
                scratch.write(np.array(values, dtype).tobytes())
                values = []
        scratch.write(np.array(values, dtype).tobytes())
        scratch.flush()
        table = np.memmap(scratch, dtype, "r").reshape(-1, len(columns))
    if names is None and len(set(kinds)) == 1:
        if faults:
            raise FxError(faults[min(faults)])
        return {"": table}, {}
    names = names or [str(index + 1) for index in columns]
    series = [column if kind else column.real for column, kind in zip(table.T, kinds, strict=True)]
    return dict(zip(names, series, strict=True)), {names[i]: fault for i, fault in faults.items()}


def text_bits(path: Path, frame: int) -> np.ndarray:
    """[bit]; or [line, column] for a table with a line for each of a frame's bits."""
    widths: Counter[int] = Counter()
    with tempfile.TemporaryFile() as scratch:
        for number, line in lines(path):
            cells = re.findall(r"[^\s,;|\[\]]+", re.sub(r"(?<=[01])(\.0+)?([eE]\+0+)?\b", "", line))
            digits = "".join(cells).upper().replace("TRUE", "1").replace("FALSE", "0")
            if not digits.strip("01"):
                scratch.write((np.frombuffer(digits.encode(), np.uint8) - ord("0")).tobytes())
                widths[len(cells) if len(cells) == len(digits) else 0] += 1
            elif widths or not re.search(r"[^\W\d]{2}|^[^\W\d]\W|\d[-/:]\d", line):  # a title
                raise FxError(f"{path}, line {number}: {shown(line)}; give only 0 and 1")
        scratch.flush()
        bits = np.memmap(scratch, np.uint8, "r") if scratch.tell() else np.zeros(0, np.uint8)
    in_columns = list(widths.values()) == [frame] and 0 not in widths
    return bits.reshape(frame, -1) if in_columns else bits
