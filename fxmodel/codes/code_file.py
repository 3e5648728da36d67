"""Reading and writing parity-check matrices. A file's content tells its format."""

from pathlib import Path

from fxmodel.codes.alist import format_alist, parse_alist
from fxmodel.codes.code import Code
from fxmodel.codes.matrix import unroll
from fxmodel.codes.numbers import Numbers, size_problem
from fxmodel.codes.qc import format_qc, parse_bare_table, parse_qc
from fxmodel.errors import FxError
from fxmodel.files import write_text


def read_code(path: str | Path, circulant: int = 0) -> Code:
    """The block code in a file, less its rows without ones. `circulant` is Z, if it is known."""
    code = _parse(Numbers.read(Path(path)), circulant)
    if circulant not in (0, code.circulant):
        raise FxError(
            f"{path}: has circulants of {code.circulant}, and code.circulant = {circulant}; "
            "remove that key, which is for a table of shifts with no header"
        )
    return code


def _parse(numbers: Numbers, circulant: int) -> Code:
    first, second, third = numbers.first_widths()
    if first <= 2:
        return parse_alist(numbers)
    if first > 3:
        return parse_bare_table(numbers, circulant)
    n, m, q = numbers.header("columns", "rows", "Z")[1]
    # `n m q`, and then the largest degrees, or the degrees of the columns and of the rows
    if q.bit_count() == 1 < q and (second == 2 != n or second == n != third == m):
        raise numbers.not_binary()
    return parse_qc(numbers)


def write_code(code: Code, path: str | Path, positions: int = 1) -> None:
    """Write a block code, or a terminated chain of a coupled one."""
    formatted = {".alist": format_alist, ".qc": format_qc}.get(Path(path).suffix.lower())
    if formatted is None:
        raise FxError(f"{path}: the suffix names the format; end the name in .alist or .qc")
    lanes = positions * code.circulant
    checks = (positions + code.memory) * code.rows * code.circulant
    try:
        if problem := size_problem(code.columns * lanes, checks, len(code.edges) * lanes):
            raise FxError(f"{problem}; lower code.positions, or use a smaller code")
        text = formatted(unroll(code, positions))
    except FxError as error:
        raise FxError(f"{path}: {error}") from None
    write_text(Path(path), text)
