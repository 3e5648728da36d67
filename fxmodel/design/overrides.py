"""Changing some keys of a design, as `--set` does."""

import tomllib
from collections.abc import Mapping
from typing import Any

from fxmodel.design.spec import Design
from fxmodel.design.tables import BLOCK_DEFAULTS, KEYS, from_tables, to_tables, value_of
from fxmodel.design.values import Tables, lower_keys, shown, unknown
from fxmodel.errors import FxError

_SWITCHES = {key for about in KEYS.values() for key in about["only"]}
_RIVALS = {"link.gamma": "slip_probability", "link.slip_probability": "gamma"}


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


def _switch(tables: Tables, design: Design, key: str, choice: Any) -> None:
    """Drop the keys that a design with this new `choice` for `key` does not have."""
    old, new = value_of(design, key), str(choice).strip().lower()
    dropped = [other for other, about in KEYS.items() if new not in about["only"].get(key, [new])]
    if key == "code.kind" and old != new and "coupled" in (old, new):
        dropped += [
            "hardware.max_window",
            *(f"receiver.{n}" for n in (*BLOCK_DEFAULTS, "early_stop")),
        ]
    if key == "code.kind" and old != new and "file" in (old, new):
        dropped.append("code.circulant")
    for section, name in (other.split(".") for other in dropped):
        tables[section].pop(name, None)


def change_design(design: Design, overrides: Mapping[str, Any]) -> Design:
    """A copy with some keys changed, such as `{"format.message_bits": 4}`."""
    tables = to_tables(design)
    changes = lower_keys(overrides)
    if "code.path" in changes:
        changes.setdefault("code.kind", "file")
    for key in _SWITCHES & changes.keys():
        _switch(tables, design, key, changes[key])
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
