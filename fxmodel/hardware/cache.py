"""Folders in the cache that are named by what they were made from."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock

from fxmodel.files import cache_folder, replacing


def cached(kind: str, identity: object, make: Callable[[Path], object]) -> Path:
    """The folder that `make` fills: once, however many processes ask for it at a time."""
    folder = cache_folder(kind) / hashlib.sha256(repr(identity).encode()).hexdigest()[:24]
    with FileLock(folder.with_suffix(".lock")):
        if not folder.is_dir():
            with replacing(folder) as scratch:
                scratch.mkdir()
                make(scratch)
    return folder
