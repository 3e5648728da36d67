"""Designs from presets, TOML files and code files, with overrides, and back to TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design
from fxmodel.design.tables import from_tables, to_tables
from fxmodel.design.values import Tables, lower_keys, unknown
from fxmodel.errors import FxError
from fxmodel.files import detect_encoding, read_head, read_text, write_text

DEFAULT_PRESET = "sc-w7"
MAX_FILE_BYTES = 1 << 20
CODE_SUFFIXES = (".alist", ".qc")
_PRESETS = Path(__file__).parents[1] / "presets"
_NUMBERS = re.compile(
    r"^(\w+ *= *(?=\[.*;))?[-−–+\[{\"' \t]*\d[-−–+.,;\deE\[\]{}\"' \t\xa0]*([#%].*)?$", re.M
)
_TOML = re.compile(r"^[ \t]*(\[[ \t]*[a-z]+[ \t]*\]|(version|\w+\.\w+)[ \t]*=)", re.M | re.I)


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


def read_toml(path: Path) -> Tables:
    """A TOML file's tables, with the keys in lower case."""
    text = read_text(path, MAX_FILE_BYTES)
    try:
        return lower_keys(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise FxError(f"{path}: not valid TOML: {str(error)[:100]}; correct it there") from None
    except FxError as error:
        raise FxError(f"{path}: {error}") from None


def _holds_a_matrix(path: Path) -> bool:
    """A line of bare numbers, and neither a section nor a key of a design."""
    if not os.path.isfile(path):  # noqa: PTH113  (a pipe can be read only once)
        return False
    head = read_head(path)
    text = head.decode(detect_encoding(head), errors="replace").replace("\r", "\n")
    return bool(_NUMBERS.search(text)) and not _TOML.search(text)


def _read(source: str | Path) -> Design:
    path = Path(source)
    if isinstance(source, str) and source.lower() in preset_names():
        path = _PRESETS / f"{source.lower()}.toml"
    elif not path.suffix and len(path.parts) <= 1 and not Path(path.name[:200]).is_file():
        raise unknown("preset or design file", str(source), preset_names())
    if path.suffix.lower() in CODE_SUFFIXES or _holds_a_matrix(path):
        return from_tables({"code": {"kind": "file", "path": path}}, path.stem)
    tables = read_toml(path)
    if not tables:
        raise FxError(f"{path}: no keys in it; start from `fxmodel show sc-w7 --toml`")
    if "vary" in tables or "design" in tables:
        raise FxError(f"{path}: this is a sweep file; run it with `fxmodel sweep`")
    code = tables.get("code")
    if isinstance(code, dict) and isinstance(code.get("path"), str) and code["path"].strip():
        given = path.parent / code["path"]
        as_on_windows = path.parent / code["path"].replace("\\", "/")
        code["path"] = given if os.path.exists(given) else as_on_windows  # noqa: PTH110 (never raises)
    try:
        return from_tables(tables, path.stem)
    except FxError as error:
        raise FxError(f"{path}: {error}") from None


def load_design(
    source: str | Path = DEFAULT_PRESET, overrides: Mapping[str, Any] | None = None
) -> Design:
    """The design that a preset's name, a TOML file or a code file stands for."""
    design = _read(source)
    return change_design(design, overrides) if overrides else design


def design_toml(design: Design) -> str:
    """With each list on one line, where the writer gives each number a line."""
    tables = to_tables(design)
    text = tomli_w.dumps(tables)
    for key, value in tables["code"].items():
        if isinstance(value, list):
            text = re.sub(rf"^{key} = \[$.*?^\]$", f"{key} = {value}", text, flags=re.M | re.S)
    return text


def save_design(design: Design, path: str | Path) -> None:
    """Write every key, defaults included, as a design file."""
    if Path(path).suffix.lower() in CODE_SUFFIXES:
        raise FxError(f"{path}: that ending is for a matrix; name a design file .toml")
    write_text(Path(path), design_toml(design))
