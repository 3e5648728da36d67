"""Computed numbers, kept on disk under a key that holds all that they depend on."""

import hashlib
import importlib
import inspect
import json
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from fxmodel.files import cache_folder, write_text


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def source_digest(*modules: str) -> str:
    """Changes with the text of these modules of the package, so no entry outlives its code."""
    return _digest([inspect.getsource(importlib.import_module(f"fxmodel.{m}")) for m in modules])


def cached(key: Any, compute: Callable[[], Any]) -> Any:
    """What `compute` returns, as JSON holds it. A damaged entry is computed again."""
    name = _digest(key)
    path = cache_folder("analysis") / f"{name[:32]}.json"
    with suppress(OSError, ValueError, TypeError, RecursionError):
        check, value = json.loads(path.read_bytes())
        if check == _digest([name, value]):
            return value
    value = json.loads(json.dumps(compute()))
    write_text(path, json.dumps([_digest([name, value]), value]))
    return value
