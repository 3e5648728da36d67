"""The cache's size limit: what was used longest ago goes first, and never what a run is using.

An entry is a folder with a `.lock` file beside it, held while it is made or removed, and a `.use`
file, on which each process that was given the folder keeps a shared lock. Or it is a JSON file,
which is read whole. Nothing else under the cache's folder is counted or touched.
"""

import fcntl
import os
import re
import shutil
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

from filelock import FileLock

from fxmodel.errors import FxError
from fxmodel.files import cache_folder

DEFAULT_LIMIT = "10GB"
_MOST_HELD = 256  # open files; a run has long finished with a folder so far back
_FOLDER = re.compile(r"\.?([0-9a-f]{24})(\.\w{8}|\.removed)?")  # or the scratch of a killed run

_held: dict[Path, IO[bytes]] = {}
_room: dict[tuple[Path, int], int] = {}  # bytes that this process may add before it looks again
_guard = threading.Lock()


def limit_bytes() -> int:
    text = os.environ.get("FXMODEL_CACHE_LIMIT") or DEFAULT_LIMIT
    found = re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([kmgt])b?", text.strip().lower())
    if found is None:
        raise FxError(f"FXMODEL_CACHE_LIMIT = {text[:40]!r}: give a size such as 500MB or 20GB")
    return int(float(found[1]) * 1000 ** ("kmgt".index(found[2]) + 1))


def touch(entry: Path) -> None:
    with suppress(OSError):  # it may be another user's
        os.utime(entry)


def hold(folder: Path) -> None:
    """Keep a folder while this process lives. The caller has its `.lock`."""
    touch(folder)
    file = folder.with_suffix(".use").open("a+b")
    fcntl.flock(file, fcntl.LOCK_SH)
    with _guard:
        if folder in _held or len(_held) == _MOST_HELD:
            _held.pop(folder if folder in _held else next(iter(_held))).close()
        _held[folder] = file


def size_of(entry: Path) -> int:
    size = 0
    inside = (Path(parent, name) for parent, _, names in os.walk(entry) for name in names)
    for path in (entry, *inside):
        with suppress(OSError):  # a build that is under way removes its scratch files
            size += path.lstat().st_size
    return size


def _lock_of(entry: Path) -> Path | None:
    found = _FOLDER.fullmatch(entry.name)
    return entry.with_name(f"{found[1]}.lock") if found else None


def entries() -> Iterator[tuple[float, int, Path]]:
    """When each was last used, its bytes and its path."""
    for kind in cache_folder("").iterdir():
        found: list[Path] = []
        with suppress(OSError):
            found = [] if kind.is_symlink() else list(kind.iterdir())
        for entry in found:
            with suppress(OSError):
                lock = _lock_of(entry)
                is_json = kind.name == "analysis" and re.fullmatch(
                    r"[0-9a-f]{16,}\.json", entry.name
                )
                if is_json or (lock and lock.exists() and entry.is_dir()):
                    yield entry.lstat().st_mtime, size_of(entry), entry


def _remove(entry: Path) -> None:
    """Raises OSError if it is in use."""
    lock = _lock_of(entry)
    if lock is None:
        entry.unlink()
        return
    with FileLock(lock, timeout=0):
        if not entry.name.startswith("."):
            with lock.with_suffix(".use").open("a+b") as use:
                fcntl.flock(use, fcntl.LOCK_EX | fcntl.LOCK_NB)
                lock.with_suffix(".use").unlink()
                # Renamed first, so that an interruption leaves no half folder to be taken as whole.
                entry = entry.rename(entry.with_name(f".{entry.name}.removed"))
        shutil.rmtree(entry)


def make_room(added: Path) -> None:
    """After an entry was added: if the cache is past its limit, bring it to nine tenths of that."""
    limit = limit_bytes()
    key = cache_folder(""), limit
    _room[key] = _room.get(key, 0) - size_of(added)
    if _room[key] > 0:
        return
    found = sorted(entries())
    total = sum(size for _, size, _ in found)
    for _, size, entry in found if total > limit else ():
        if total > 0.9 * limit and entry != added:
            with suppress(OSError):
                _remove(entry)
                total -= size
    _room[key] = min(limit - total, limit // 100)
