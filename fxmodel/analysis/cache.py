"""Computed numbers, kept on disk under a key that holds all that they depend on."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from fxmodel.cache import make_room, touch
from fxmodel.digests import digest
from fxmodel.files import cache_folder, write_text


def cached(key: Any, compute: Callable[[], Any]) -> Any:
    """What `compute` returns, as JSON holds it. A damaged entry is computed again."""
    name = digest(key)
    path = cache_folder("analysis") / f"{name}.json"
    with suppress(OSError, ValueError, TypeError, RecursionError):
        check, value = json.loads(path.read_bytes())
        if check == digest([name, value]):
            touch(path)
            return value
    value = json.loads(json.dumps(compute()))
    write_text(path, json.dumps([digest([name, value]), value]))
    make_room(path)
    return value
