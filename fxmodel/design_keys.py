"""Checking the keys of a design, and turning a design into plain tables and back."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.design import (
    MAX_POSITION_BITS,
    CodeSpec,
    Design,
    FormatSpec,
    HardwareSpec,
    LinkSpec,
    Protograph,
    ReceiverSpec,
)
from fxmodel.errors import FxError

VERSION = 1
SECTIONS: dict[str, Any] = {
    "code": CodeSpec,
    "link": LinkSpec,
    "receiver": ReceiverSpec,
    "format": FormatSpec,
    "hardware": HardwareSpec,
}
KEYS = {
    f"{name}.{key.name}": key.metadata for name, spec in SECTIONS.items() for key in fields(spec)
}
BLOCK_DEFAULTS = {"window": 1, "iterations": 18, "detect": "iteration"}

Tables = dict[str, Any]


def unknown(what: str, name: str, known: Iterable[str]) -> FxError:
    """The error for a name that is not one of `known`, with the likeliest meant."""
    names = list(known)
    last = name.rpartition(".")[2]
    moved = [other for other in names if other.rpartition(".")[2] == last]
    close = moved or difflib.get_close_matches(name, names, 1, 0.75)
    siblings = [other for other in names if other.rpartition(".")[0] == name.rpartition(".")[0]]
    hint = f"did you mean {close[0]}?" if close else f"choose from {', '.join(siblings or names)}"
    return FxError(f"unknown {what} {shown(name)}; {hint}")


def shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def lower_keys(table: Mapping[Any, Any]) -> Tables:
    """A table with its keys in lower case, at every depth."""
    lowered: Tables = {}
    for key, value in table.items():
        name = str(key).strip().lower()
        if name in lowered:
            raise FxError(f"{shown(name)} is given twice; keep one")
        lowered[name] = lower_keys(value) if isinstance(value, Mapping) else value
    return lowered


def checked_number(key: str, value: Any, kind: type, low: float, high: float) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    numeric = isinstance(value, int | float) and not isinstance(value, bool)
    if not (numeric and low <= value <= high and (kind is float or value == math.floor(value))):
        what = "a whole number" if kind is int else "a number"
        quoted = isinstance(value, str) and value.lstrip("-").replace(".", "", 1).isdigit()
        bare = ", without quotes" if quoted else ""
        raise FxError(f"{key} = {shown(value)}: give {what} from {low} to {high}{bare}")
    return kind(value)


def checked_word(key: str, value: Any, choices: Sequence[str]) -> str:
    word = str(value).strip().lower()
    if word not in choices:
        raise FxError(f"{key} = {shown(value)}: choose from {', '.join(choices)}")
    return word


def take_version(tables: Tables, newest: int) -> None:
    """Remove a file's `version`, and refuse one that a later release wrote."""
    version = checked_number("version", tables.pop("version", newest), int, 1, 999)
    if version > newest:
        raise FxError(f"version = {version}: this fxmodel reads version {newest}; upgrade fxmodel")


def _sequence(key: str, value: Any, example: str) -> list[Any]:
    if not isinstance(value, list | tuple) or not value:
        raise FxError(f"{key} = {shown(value)}: give a list such as {example}")
    return list(value)


def _protograph(key: str, value: Any, low: int, high: int) -> Protograph:
    example = "[[1, 1], [2, 1], [0, 1]]"
    blocks = []
    for block in _sequence(key, value, example):
        rows = _sequence(key, block, example)
        rows = rows if isinstance(rows[0], list | tuple) else [rows]
        blocks.append(
            tuple(
                tuple(
                    checked_number(key, entry, int, low, high)
                    for entry in _sequence(key, row, example)
                )
                for row in rows
            )
        )
    if len({(len(block), len(row)) for block in blocks for row in block}) != 1:
        raise FxError(f"{key}: its matrices differ in shape; give them equal rows and columns")
    return tuple(blocks)


def _by_degree(key: str, value: Any, low: int, high: int) -> Any:
    if not isinstance(value, Mapping):
        return checked_number(key, value, int, low, high)
    for degree in value:
        if not (degree.isascii() and degree.isdigit() and len(degree) < 9):
            raise FxError(f"{key}: {shown(degree)} is not a degree; write it as {{ 12 = 8 }}")
    widths = {
        int(d): checked_number(f"{key}.{d}", bits, int, low, high) for d, bits in value.items()
    }
    return tuple(sorted(widths.items())) or None


def _checked(key: str, value: Any) -> Any:
    if key not in KEYS:
        raise unknown("key", key, KEYS)
    kind, allowed = KEYS[key]["kind"], KEYS[key]["allowed"]
    if kind in (int, float):
        return checked_number(key, value, kind, *allowed)
    if isinstance(kind, list):
        items = _sequence(key, value, "[2, 3, 12]" if kind[0] is int else "[0.2, 0.78, 0.02]")
        return tuple(checked_number(key, item, kind[0], *allowed) for item in items)
    if kind == "protograph":
        return _protograph(key, value, *allowed)
    if kind == "by degree":
        return _by_degree(key, value, *allowed)
    if kind == "path":
        if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
            raise FxError(f"{key} = {shown(value)}: give a file name in quotes")
        return str(Path(value).absolute())
    if kind is bool:
        return checked_word(key, value, ("true", "false")) == "true"
    if key == "link.modulation" and isinstance(value, str):
        value = value.replace("-", "")  # as in 16-QAM
    return checked_word(key, value, allowed)


def _check_code(code: CodeSpec, given: Iterable[str]) -> None:
    for name in given:
        kinds = KEYS[f"code.{name}"]["codes"]
        if kinds and code.kind not in kinds:
            raise FxError(f'code.{name} does not apply to code.kind = "{code.kind}"; remove it')
    if code.kind == "file" and code.path is None:
        raise FxError('code.kind = "file" needs code.path; give an .alist or .qc file')
    if code.kind == "coupled":
        bits = len(code.protograph[0][0]) * code.lift * code.circulant
        if bits > MAX_POSITION_BITS:
            raise FxError(
                f"a position of {bits} bits is past the limit of {MAX_POSITION_BITS}; "
                "lower code.lift or code.circulant"
            )


def _check_together(design: Design) -> None:
    receiver = design.receiver
    if design.link.gamma and design.link.slip_probability is not None:
        raise FxError("link.gamma and link.slip_probability both set the slips; keep one")
    if design.max_window < receiver.window:
        raise FxError(
            f"receiver.window = {receiver.window} is above hardware.max_window = "
            f"{design.max_window}; raise that or lower the window"
        )
    if design.coupled and receiver.early_stop:
        raise FxError("receiver.early_stop is for block codes; remove it from a coupled design")
    if not design.coupled and design.max_window != 1:
        key = "receiver.window" if receiver.window != 1 else "hardware.max_window"
        raise FxError(f"{key} is for coupled codes: a block code has one position; remove it")


def from_tables(tables: Mapping[str, Any], name: str = "design") -> Design:
    """The design that a parsed file describes. Keys left out take their defaults."""
    lowered = lower_keys(tables)
    take_version(lowered, VERSION)
    given: dict[str, Tables] = {section: {} for section in SECTIONS}
    for section, table in lowered.items():
        if not isinstance(table, dict):
            raise unknown("key", section, KEYS)
        if section not in SECTIONS:
            raise unknown("section", section, SECTIONS)
        given[section] = {key: _checked(f"{section}.{key}", value) for key, value in table.items()}
    if "path" in given["code"]:
        given["code"].setdefault("kind", "file")
    if given["code"].get("kind", "coupled") != "coupled":
        given["receiver"] = BLOCK_DEFAULTS | given["receiver"]
    design = Design(**{key: spec(**given[key]) for key, spec in SECTIONS.items()}, name=name)
    _check_code(design.code, given["code"])
    _check_together(design)
    return design


def _plain(kind: Any, value: Any) -> Any:
    if kind == "protograph":
        return [list(block[0]) if len(block) == 1 else list(map(list, block)) for block in value]
    if kind == "by degree" and isinstance(value, tuple):
        return {str(degree): bits for degree, bits in value}
    return list(value) if isinstance(value, tuple) else value


def to_tables(design: Design) -> Tables:
    """Every key that applies, defaults included, as values that TOML and JSON can hold."""
    tables: Tables = {"version": VERSION} | {section: {} for section in SECTIONS}
    for key, about in KEYS.items():
        section, name = key.split(".")
        value = getattr(getattr(design, section), name)
        if value is not None and (not about["codes"] or design.code.kind in about["codes"]):
            tables[section][name] = _plain(about["kind"], value)
    return tables


def differences(design: Design, base: Design) -> dict[str, Any]:
    """The keys that `design` sets otherwise than `base`, as `section.key`."""
    ours, theirs = to_tables(design), to_tables(base)
    return {
        f"{section}.{name}": value
        for section in SECTIONS
        for name, value in ours[section].items()
        if value != theirs[section].get(name)
    }
