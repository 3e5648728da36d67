"""A code file as whole numbers that remember their lines, and the limits on what it may hold."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from fxmodel.design.spec import MAX_POSITION_BITS
from fxmodel.errors import FxError
from fxmodel.files import read_text

MAX_FILE_BYTES = 1 << 28
MAX_ONES = 1 << 24
_HEAD_CHARACTERS = 1 << 16

_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|%|//)[^\n]*")  # a spreadsheet's #REF! is a value
# Lines that start with a word, and a `NAME =`; but no row of numbers with a slip in its first.
_ROW = r"[\w/]+(?:[\t ,;]+[-+.\deE]+){2,}[\t ,;]*\n"
_TITLES = re.compile(rf'\A(?:[ \t,;"]*(?:(?!{_ROW})[^\W\d][^\n\[]*)?(?:\n|(?=\[)))*')
_DECIMAL_COMMAS = re.compile(r"\s*(-?\d+,\d+(e[+-]\d+)?[;\t ]+)+-?\d+,\d+(e[+-]\d+)?;?\s", re.I)
_WRITTEN_OTHERWISE = re.compile(
    r"(?<![^ \n])([+-]?[0-9]+(\.[0-9]*(e[+-]?[0-9]+)?|e[+-][0-9]+)|-)(?![^ \n])", re.I
)
_ROW_END = re.compile(r"[\]}] *,? *(?=[\[{])")
_NOT_A_NUMBER = re.compile(r"(?<![^ \n])(?![+-]?[0-9]{1,18}(?![^ \n]))[^ \n]+")
_SPELLINGS = dict.fromkeys('\t,;|"[]{}\f\x1a\ufeff', " ") | dict.fromkeys("−–", "-")


def _as_whole(word: re.Match[str]) -> str:
    """`3.000e+00` is 3, and the standards print an empty block as a dash."""
    value = -1.0 if word[0] == "-" else float(word[0])
    return str(int(value)) if value.is_integer() else word[0]


@dataclass(frozen=True)
class Numbers:
    """The first lines are read alone, so that a file past the limits is refused at once."""

    path: Path
    text: str
    has_gaps: bool  # empty cells between numbers, of which `text` shows nothing

    @classmethod
    def read(cls, path: Path) -> "Numbers":
        text = _COMMENT.sub("", read_text(path, MAX_FILE_BYTES))
        text = _TITLES.sub(lambda titles: "\n" * titles[0].count("\n"), text, count=1)
        if text.lstrip().startswith(("[", "{")):  # as a program spells it, perhaps on one line
            text = re.sub(r";(?= *[-\d])", "\n", _ROW_END.sub("\n", text))
        if _DECIMAL_COMMAS.match(text[:_HEAD_CHARACTERS]):
            text = text.replace(",", ".")
        gaps = bool(re.search(r"\d *([,;\t]) *\1[,;\t ]*\d", text[:_HEAD_CHARACTERS]))
        for written, meant in _SPELLINGS.items():
            text = text.replace(written, meant)
        if any(mark in text for mark in (".", "+", "- ", "-\n")) or text.endswith("-"):
            text = _WRITTEN_OTHERWISE.sub(_as_whole, text)
        return cls(path, text, gaps)

    def first_widths(self) -> list[int]:
        """How many numbers each of the first three lines has, with 0 for a line that is missing."""
        lines = islice(re.finditer(r"[^ \n][^\n]*", self.text), 3)
        return [*(len(line[0].split()) for line in lines), 0, 0, 0][:3]

    def error(self, line: int, problem: str) -> FxError:
        return FxError(f"{self.path}, line {line}: {problem}")

    def header(self, *names: str) -> tuple[int, list[int]]:
        """The first line that holds anything: its number, and one positive value for each name."""
        first = re.search(r"[^ \n][^\n]{0,999}", self.text)
        if first is None:
            raise self.error(1, "no numbers in the file; is it the right one?")
        self._check_words(*first.span())
        line, values = self._line_at(first.start()), [int(word) for word in first[0].split()]
        if len(values) != len(names) or min(values) < 1:
            raise self.error(line, f"expected `{' '.join(names)}`, all above 0; correct it")
        return line, values

    def check_size(self, line: int, bits: int, checks: int, ones: int = 0) -> None:
        if problem := size_problem(bits, checks, ones):
            raise self.error(line, f"{problem}; correct the file, or use a smaller code")

    @cached_property
    def values(self) -> np.ndarray:
        self._check_words(0, len(self.text))
        return np.fromstring(self.text, np.int64, sep=" ")

    @cached_property
    def lines(self) -> np.ndarray:
        """The line of each value, counted from 1."""
        letters = np.frombuffer(self.text.encode(), np.uint8)
        inside = letters > ord(" ")
        inside[1:] &= ~inside[:-1]
        return 1 + np.searchsorted(np.flatnonzero(letters == ord("\n")), np.flatnonzero(inside))

    def require(self, good: np.ndarray, places: np.ndarray, problem: str) -> None:
        """Refuse the first of the values at `places` that is not `good`; `{}` stands for it."""
        if not good.all():
            place = places[np.argmin(good)]
            raise self.error(self.lines[place], problem.format(self.values[place]))

    def not_binary(self) -> FxError:
        problem = "a matrix over GF(q), and not binary; give a binary one, such as its binary image"
        return self.error(self.lines[0], problem)

    def cut_short(self, missing: str) -> FxError:
        return self.error(self.lines[-1], f"the file ends before {missing}; get a whole copy")

    def _line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def _check_words(self, start: int, end: int) -> None:
        if word := _NOT_A_NUMBER.search(self.text, start, end):
            raise self.error(
                self._line_at(word.start()),
                f"{word[0][:20]!r} is not a whole number; correct it, or start a comment with #",
            )


def size_problem(bits: int, checks: int, ones: int) -> str | None:
    """Why a matrix is too large for a code file, if it is."""
    for count, limit, what in (
        (bits, MAX_POSITION_BITS, "columns"),
        (checks, MAX_POSITION_BITS, "rows"),
        (ones, MAX_ONES, "ones"),
    ):
        if count > limit:
            return f"a matrix of {count} {what} is past the limit of {limit}"
    return None
