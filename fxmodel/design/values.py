"""Checking one value that a user gave, with errors that name the remedy."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fxmodel.errors import FxError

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
