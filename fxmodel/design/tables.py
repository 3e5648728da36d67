"""Checking the keys of a design, and turning a design into plain tables and back."""

from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from fxmodel.design.spec import (
    MAX_POSITION_BITS,
    CodeSpec,
    Design,
    FormatSpec,
    HardwareSpec,
    LinkSpec,
    Protograph,
    ReceiverSpec,
)
from fxmodel.design.values import (
    Tables,
    checked_number,
    checked_word,
    lower_keys,
    shown,
    take_version,
    unknown,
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


def value_of(design: Design, key: str) -> Any:
    section, name = key.split(".")
    return getattr(getattr(design, section), name)


def _ruled_out_by(design: Design, key: str) -> str | None:
    """The key that keeps a design from having this one."""
    only = KEYS[key]["only"]
    return next((other for other in only if value_of(design, other) not in only[other]), None)


def _check_apply(design: Design, given: dict[str, Tables]) -> None:
    for key in (f"{section}.{name}" for section in given for name in given[section]):
        if other := _ruled_out_by(design, key):
            takers = " or ".join(f'"{value}"' for value in KEYS[key]["only"][other])
            raise FxError(
                f'{key} does not apply to {other} = "{value_of(design, other)}"; '
                f"remove it, or use {takers}"
            )


def _check_line(design: Design) -> None:
    """What the line-rate datapath and its detector need."""
    line = design.receiver.datapath == "line"
    needs: dict[str, tuple[str, ...]] = {}
    if design.pairs:
        needs |= {"link.modulation": ("qpsk",), "link.mapping": ("gray", "none")}
    if line:
        needs |= {"code.kind": ("coupled",), "code.shifts": ("wired",)}
    for key, taken in needs.items():
        if (value := value_of(design, key)) not in taken:
            ours, theirs = (
                ('receiver.datapath = "line"', 'receiver.datapath = "serial"')
                if line
                else ('receiver.metrics = "pairs"', 'receiver.metrics = "states"')
            )
            raise FxError(f'{ours} does not take {key} = "{value}"; {theirs} does')


def _check_code(code: CodeSpec) -> None:
    if code.kind == "file" and code.path is None:
        raise FxError('code.kind = "file" needs code.path; give the file of a matrix')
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
    if given["code"].get("kind") == "file":
        given["code"].setdefault("circulant", 0)
    if given["code"].get("kind", "coupled") != "coupled":
        given["receiver"] = BLOCK_DEFAULTS | given["receiver"]
    elif given["receiver"].get("datapath") == "line":
        given["code"].setdefault("shifts", "wired")
    design = Design(**{key: spec(**given[key]) for key, spec in SECTIONS.items()}, name=name)
    _check_line(design)
    _check_apply(design, given)
    _check_code(design.code)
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
        (section, name), value = key.split("."), value_of(design, key)
        unsaid = value is None or (about["quiet"] and value == about["default"])
        if not (unsaid or _ruled_out_by(design, key)):
            tables[section][name] = _plain(about["kind"], value)
    if not design.code.circulant:
        del tables["code"]["circulant"]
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


def as_seen_by(design: Design, model: str) -> Design:
    """The design with defaults for all keys that cannot change this model's results."""
    unseen: dict[str, Tables] = {section: {} for section in SECTIONS}
    for key, about in KEYS.items():
        if model not in about["models"]:
            section, name = key.split(".")
            unseen[section][name] = about["default"]
    return replace(design, **{s: replace(getattr(design, s), **unseen[s]) for s in SECTIONS})


def detector_keys(design: Design, model: str) -> dict[str, Any]:
    """The keys that can change what this model's detector makes of a channel."""
    affecting = (key for key, it in KEYS.items() if it["detector"] and model in it["models"])
    return {key: value_of(design, key) for key in affecting}
