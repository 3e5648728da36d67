"""Folders in the cache that are named by what they were made from."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from fxmodel.cache import hold, limit_bytes, make_room
from fxmodel.files import cache_folder, replacing

SLOW_STEPS = logging.getLogger(__name__)


def cached_place(kind: str, identity: object) -> Path:
    """Where `cached` has the folder, or will make it."""
    return cache_folder(kind) / hashlib.sha256(repr(identity).encode()).hexdigest()[:24]


def cached(kind: str, identity: object, make: Callable[[Path], object], doing: str = "") -> Path:
    """The folder that `make` fills: once, however many processes ask for it at a time.

    If it has to be made, `doing` goes to the log `SLOW_STEPS` first.
    """
    folder = cached_place(kind, identity)
    with FileLock(folder.with_suffix(".lock")):
        if missing := not folder.is_dir():
            limit_bytes()  # a bad limit is refused before the work
            if doing:
                SLOW_STEPS.info(doing)
            with replacing(folder) as scratch:
                scratch.mkdir()
                make(scratch)
        hold(folder)
    if missing:
        make_room(folder)
    return folder
