"""Designs from presets, TOML files and code files, with overrides, and back to TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from fxmodel.design import Design
from fxmodel.design_keys import (
    BLOCK_DEFAULTS,
    KEYS,
    Tables,
    from_tables,
    lower_keys,
    shown,
    to_tables,
    unknown,
)
from fxmodel.errors import FxError
from fxmodel.files import read_text, write_text

DEFAULT_PRESET = "sc-w7"
MAX_FILE_BYTES = 1 << 20
CODE_SUFFIXES = (".alist", ".qc")
_PRESETS = Path(__file__).parent / "presets"
_RIVALS = {"link.gamma": "slip_probability", "link.slip_probability": "gamma"}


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


def parse_value(text: str) -> Any:
    """A value as TOML reads it. Anything else is a word, so that a shell needs no quotes."""
    try:
        parsed = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        parsed = {}
    if list(parsed) == ["value"]:
        return parsed["value"]
    try:
        return float(text)  # such as .5, which TOML does not take
    except ValueError:
        return text.strip()


def parse_override(text: str) -> tuple[str, Any]:
    """The key and the value of `section.key=value`."""
    key, equals, value = text.partition("=")
    if not equals:
        raise FxError(f"{shown(text)} is not an override; write section.key=value")
    key = key.strip().lower()
    return key, value if key == "code.path" else parse_value(value)


def _change_kind(tables: Tables, kind: str) -> None:
    """Drop the keys that described the old kind of code."""
    old = tables["code"]["kind"]
    if kind == old:
        return
    tables["code"] = {
        name: value
        for name, value in tables["code"].items()
        if kind in (KEYS[f"code.{name}"]["codes"] or [kind])
    } | {"kind": kind}
    if "coupled" in (kind, old):
        tables["hardware"].pop("max_window", None)
        for name in (*BLOCK_DEFAULTS, "early_stop"):
            tables["receiver"].pop(name)


def change_design(design: Design, overrides: Mapping[str, Any]) -> Design:
    """A copy with some keys changed, such as `{"format.message_bits": 4}`."""
    tables = to_tables(design)
    changes = lower_keys(overrides)
    kind = changes.get("code.kind", "file" if "code.path" in changes else design.code.kind)
    _change_kind(tables, str(kind).strip().lower())
    for key, value in changes.items():
        section, _, name = key.partition(".")
        if key.startswith("format.total_bits."):
            widths = tables["format"].get("total_bits")
            if isinstance(widths, int):
                raise FxError(f"{key}: format.total_bits is one width here; set it as a table")
            name, value = "total_bits", (widths or {}) | {name.partition(".")[2]: value}
        elif key not in KEYS:
            raise unknown("key", key, KEYS)
        if key in _RIVALS and f"link.{_RIVALS[key]}" not in changes:
            tables["link"].pop(_RIVALS[key], None)
        tables[section][name] = value
    return from_tables(tables, design.name)


def _read(source: str | Path) -> Design:
    path = Path(source)
    if isinstance(source, str) and source.lower() in preset_names():
        path = _PRESETS / f"{source.lower()}.toml"
    elif not path.suffix and len(path.parts) <= 1 and not Path(path.name[:200]).is_file():
        raise unknown("preset or design file", str(source), preset_names())
    if path.suffix.lower() in CODE_SUFFIXES:
        return from_tables({"code": {"kind": "file", "path": path}}, path.stem)
    if (inner := Path(path.stem).suffix.lower()) in CODE_SUFFIXES and path.suffix.lower() == ".txt":
        raise FxError(f"{path}: a matrix is known by its ending; rename it to end in {inner}")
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
