"""Sweeps from text: a sweep file, and the `--vary` of a command line."""

import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from fxmodel.design.file import read_toml
from fxmodel.design.overrides import parse_value
from fxmodel.design.tables import SECTIONS
from fxmodel.design.values import shown, take_version, unknown
from fxmodel.errors import FxError
from fxmodel.sweep.spec import Sweep, by_key, design_source

VERSION = 1

_KEYS = [key.name for key in fields(Sweep)]


def parse_vary(text: str) -> tuple[str, list[Any]]:
    """The key and the values of `section.key=a,b,c`. Commas inside brackets belong to a value."""
    axis, equals, listed = text.partition("=")
    if not equals:
        raise FxError(f"{shown(text)}: write section.key=a,b,c, such as link.gamma=0,0.2")
    axis, parts, depth = axis.strip().lower(), [""], 0
    for letter in listed:
        depth += (letter in "[{") - (letter in "]}")
        if letter == "," and not depth:
            parts.append("")
        else:
            parts[-1] += letter
    if re.fullmatch(r"[-\d. ]+(:[-\d. ]+)+", listed):
        raise FxError(f"{shown(text)}: --vary takes no range; list the values with commas")
    parse = str.strip if axis in ("design", "code.path") else parse_value
    return axis, [parse(part) for part in parts if part.strip()]


def is_sweep_file(source: str) -> bool:
    """Told from a design file by its keys."""
    path = Path(source)
    return path.suffix.lower() == ".toml" and any(key in _KEYS for key in read_toml(path))


def load_sweep(path: str | Path) -> Sweep:
    """Files that it names are found beside it."""
    tables, folder = read_toml(Path(path)), Path(path).parent
    try:
        take_version(tables, VERSION)
        for key in tables:
            if key in SECTIONS:
                raise FxError(f"[{key}] belongs to a design; write its keys under [set]")
            if key not in _KEYS:
                raise unknown("key", key, _KEYS)
        for name in ("set", "vary"):
            tables[name] = by_key(name, tables.get(name, {}))
        for table in (tables, tables["set"]):
            table |= {key: _beside(key, value, folder) for key, value in table.items()}
        for axis, given in tables["vary"].items():
            if isinstance(given, list):
                tables["vary"][axis] = [_beside(axis, value, folder) for value in given]
            else:
                tables["vary"][axis] = _beside(axis, given, folder)
        return Sweep(**tables)
    except FxError as error:
        raise FxError(f"{path}: {error}") from None


def _beside(axis: str, value: Any, folder: Path) -> Any:
    """The value of one key, or of keys joined by `+`, with its file names taken from `folder`."""
    keys = axis.split("+")
    if isinstance(value, list) and len(value) == len(keys) > 1:
        return [_beside(key, item, folder) for key, item in zip(keys, value, strict=True)]
    if axis == "design":
        return design_source(value, folder)
    if axis == "code.path" and isinstance(value, str):
        return str((folder / value).absolute())
    return value
