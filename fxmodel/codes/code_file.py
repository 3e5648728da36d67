"""Reading and writing parity-check matrices. The suffix, .alist or .qc, names the format."""

from pathlib import Path

from fxmodel.codes.alist import format_alist, parse_alist
from fxmodel.codes.code import Code
from fxmodel.codes.matrix import unroll
from fxmodel.codes.numbers import Numbers, size_problem
from fxmodel.codes.qc import format_qc, parse_qc
from fxmodel.errors import FxError
from fxmodel.files import write_text


def read_code(path: str | Path) -> Code:
    """The block code in a file. Rows without ones are left out."""
    parse = parse_qc if _is_qc(Path(path)) else parse_alist
    return parse(Numbers.read(Path(path)))


def write_code(code: Code, path: str | Path, positions: int = 1) -> None:
    """Write a block code, or a terminated chain of a coupled one."""
    formatted = format_qc if _is_qc(Path(path)) else format_alist
    lanes = positions * code.circulant
    checks = (positions + code.memory) * code.rows * code.circulant
    try:
        if problem := size_problem(code.columns * lanes, checks, len(code.edges) * lanes):
            raise FxError(f"{problem}; lower code.positions, or use a smaller code")
        text = formatted(unroll(code, positions))
    except FxError as error:
        raise FxError(f"{path}: {error}") from None
    write_text(Path(path), text)


def _is_qc(path: Path) -> bool:
    if path.suffix.lower() not in (".alist", ".qc"):
        raise FxError(f"{path}: the suffix names the format; end the name in .alist or .qc")
    return path.suffix.lower() == ".qc"
