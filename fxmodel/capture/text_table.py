"""Rows of numbers from CSV and text files, as spreadsheets and instruments save them."""

import re
from collections.abc import Iterator
from pathlib import Path

from fxmodel.design.values import shown
from fxmodel.errors import FxError
from fxmodel.files import detect_encoding

MAX_LINE_CHARACTERS = 1 << 24
MAX_HEADER_LINES = 50
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]|N/A)")  # a spreadsheet's #DIV/0! is a bad value


def lines(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that hold more than separators and a `#` comment."""
    with path.open("rb") as raw:
        encoding = detect_encoding(raw.read(4))
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_CHARACTERS), ""), 1):
            if "\0" in line:
                raise FxError(f"{path}: not a text file; name it .npy or .bin, as it was saved")
            if len(line) == MAX_LINE_CHARACTERS:
                raise FxError(f"{path}, line {number}: past the limit of 16 MB; add line breaks")
            text = _COMMENT.split(line)[0].replace("\u2212", "-").replace("\u00a0", " ")
            text = text.replace('"', "").replace("'", "").strip(" \n\x1a")
            if text.strip(",;|\t "):
                yield number, text


def _fields(line: str) -> list[str]:
    """Beside a semicolon, a bar or a tab, a comma is a decimal mark."""
    for separator in ";|\t":
        if separator in line.strip() and not re.search(rf",\s*[{separator}]", line):
            return [cell.strip() for cell in line.replace(",", ".").split(separator)]
    if "," in line:
        return [cell.strip() for cell in line.split(",")]
    return (
        [line] if line.endswith(("j", "i", ")")) and line[0] in "(+-.0123456789" else line.split()
    )


def _number(cell: str) -> complex:
    try:
        return float(cell)
    except ValueError:
        return complex(re.sub(r"(?<=\d)[iI](?=\)?$)", "j", cell.replace(" ", "")))


def _is_data(cells: list[str]) -> bool:
    return any(re.match(r"\(?[-+]?\.?\d|[-+]?(nan|inf)$", cell, re.I) for cell in cells) and all(
        not re.search(r"[a-z]{2}", cell, re.I) or re.fullmatch(r"[-+]?(nan|inf)", cell, re.I)
        for cell in cells
    )


def _named_columns(header: list[str]) -> list[int] | None:
    """Where a header puts I and Q."""
    names = [re.split(r"[^a-z]", cell.lower())[0] for cell in header]
    found = [
        [index for index, name in enumerate(names) if name in aliases]
        for aliases in (("i", "re", "real", "inphase", "in"), ("q", "im", "imag", "quadrature"))
    ]
    return [found[0][0], found[1][0]] if all(len(hits) == 1 for hits in found) else None


def sample_rows(path: Path) -> Iterator[tuple[int, complex]]:
    """Each row's line number and value: a float if the row is one real number, else complex.

    Titles and a header may come first. A header that names I and Q picks those two columns.
    """
    columns: list[int] | None = None
    width = 0
    for count, (number, line) in enumerate(lines(path)):
        cells = _fields(line)
        if columns is not None:
            cells = [cells[index] for index in columns if index < len(cells)]
        if not width and count < MAX_HEADER_LINES:
            if columns is None and not _is_data(cells):
                columns = _named_columns(cells)
                continue
            if columns and not re.search(r"\d|nan|inf", "".join(cells), re.I):  # a row of units
                continue
        if columns is None:
            cells = [cell for cell in cells if cell]
        width = width or (2 if columns else min(len(cells), 2))
        if len(cells) != width:
            raise FxError(
                f"{path}, line {number}: {len(cells)} value(s) in {shown(line)}; give one sample a "
                "line, as I and Q or as one complex number, or name the columns I and Q"
            )
        try:
            value = complex(*map(float, cells)) if width == 2 else _number(cells[0])
        except ValueError:
            raise FxError(
                f"{path}, line {number}: {shown(line)} is no sample; correct it"
            ) from None
        yield number, value
