"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from fxmodel.errors import FxError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The codec of a text file that starts with these bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_head(path: Path) -> bytes:
    """Enough of a file to tell its form."""
    try:
        with path.open("rb") as file:
            return file.read(1 << 16)
    except OSError as error:
        raise FxError(f"{path}: {error.strerror}; check the path") from None


def read_text(path: Path, max_bytes: int) -> str:
    """A file's text with `\\n` line ends, whatever its encoding.

    Bytes of a legacy code page become U+FFFD: harmless in a comment, an error anywhere else.
    """
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > max_bytes else file.read(size or max_bytes + 1)
    except OSError as error:
        raise FxError(f"{path}: {error.strerror}; check the path") from None
    if max(size, len(data)) > max_bytes:
        raise FxError(f"{path}: larger than the limit of {max_bytes} bytes; is it the right file?")
    text = data.decode(detect_encoding(data), errors="replace")
    if "\0" in text:
        raise FxError(f"{path}: not a text file; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path to make a file or folder at, which becomes `path` only on success.

    A folder replaces the one at `path` whole, so the caller first checks that it may.
    """
    if path.exists() and not (path.is_file() or path.is_dir()):
        raise FxError(f"{path}: not a regular file; give another path")
    target = path.resolve()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=target.parent))
        try:
            made = scratch / target.name
            yield made
            if made.is_dir() and target.is_dir():
                target.rename(scratch / f"{target.name}.old")
            made.replace(target)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise FxError(f"{path}: cannot write ({error.strerror}); check path and space") from None


def folder_to_replace(folder: Path) -> Path | None:
    """The folder that `replacing` would delete, if any, for the caller to look into.

    It is resolved as there: `absent/../here` does not exist, and yet stands for `here`.
    """
    target = folder.resolve()
    if not target.exists():
        return None
    if not target.is_dir():
        raise FxError(f"{folder}: not a folder; give a new or empty one")
    if target.samefile(Path()):
        raise FxError(f"{folder}: is the current folder; give a new one inside it")
    return target


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def cache_folder(name: str) -> Path:
    """Where builds and computed curves are kept: under `$FXMODEL_CACHE`, else the user's cache."""
    root = os.environ.get("FXMODEL_CACHE") or platformdirs.user_cache_dir("fxmodel")
    folder = Path(root).resolve() / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FxError(f"{folder}: {error.strerror}; set FXMODEL_CACHE to another folder") from None
    return folder
