"""A sweep's folder: whose it is, who is using it, and every batch that has been run."""

import json
import logging
import os
import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from fxmodel.digests import digest
from fxmodel.errors import FxError
from fxmodel.files import replacing
from fxmodel.sweep.measure.frames import Batch, model_digest

VERSION = 1
JOURNAL, LOCK = "journal.jsonl", ".lock"


def _line(record: Any) -> bytes:
    """The checksum tells a line that a crash tore or a disk damaged."""
    text = json.dumps(record, separators=(",", ":"))
    return f"[{zlib.crc32(text.encode())},{text}]\n".encode()


def _record(line: bytes) -> Any:
    try:
        _, record = json.loads(line)
    except (ValueError, TypeError, RecursionError):
        return None
    return record if _line(record) == line else None


class Journal:
    """Each point's batches, without gaps from frame 0. With a file, they outlast the process."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._batches: dict[str, list[Batch]] = {}
        self.results: dict[str, Any] = {}  # of other work than counting frames, by its key

    def batches(self, key: str) -> list[Batch]:
        return self._batches.setdefault(key, [])

    def frames(self, key: str) -> int:
        batches = self.batches(key)
        return batches[-1].first + len(batches[-1].bit_errors) if batches else 0

    def add(self, batch: Batch) -> None:
        self._append(_line(asdict(batch)))
        self.batches(batch.key).append(batch)

    def keep(self, key: str, result: Any) -> None:
        """`result` is any JSON. It is kept as it would be read back."""
        line = _line({"task": key, "result": result})
        self._append(line)
        self.results[key] = _record(line)["result"]

    def _append(self, line: bytes) -> None:
        if self.path is None:
            return
        try:
            with self.path.open("ab") as file:
                file.write(line)
        except OSError as error:
            raise FxError(
                f"{self.path}: cannot write ({error.strerror}); make room, then run the same "
                "command to resume"
            ) from None

    def resume(self, path: Path, header: bytes) -> None:
        """Take in what the file holds. Frames after a damaged line of a point are run again."""
        self.path, whole = path, 0
        with path.open("a+b") as file:
            file.seek(0)
            for line in file:
                whole += len(line) if line.endswith(b"\n") else 0
                record = _record(line)
                if record and "key" in record and record["first"] == self.frames(record["key"]):
                    self.batches(record["key"]).append(Batch(**record))
                elif record and "task" in record:
                    self.results[record["task"]] = record["result"]
        os.truncate(path, whole)
        if not whole:
            self._append(header)


def _check_owner(folder: Path, header: dict[str, Any]) -> bool:
    """Refuse a folder that is not this sweep's. True if another fxmodel did the work in it."""
    if folder.exists() and not folder.is_dir():
        raise FxError(f"{folder}: not a folder; give another --out")
    first = b""
    if (folder / JOURNAL).is_file():
        with (folder / JOURNAL).open("rb") as file:
            first = file.readline(1 << 10)
    record = _record(first)
    if isinstance(record, dict) and record.get("sweep") == header["sweep"]:
        return record != header
    if record is not None:
        raise FxError(
            f"{folder}: holds another sweep; give another --out, or repeat its command to resume it"
        )
    others = {path.name for path in folder.glob("*")} - {JOURNAL, LOCK}
    if others or not _line(header).startswith(first):  # else it was cut short as it began
        raise FxError(f"{folder}: holds other files; give a new or empty folder as --out")
    return False


def _set_aside(folder: Path, header: bytes, outputs: Sequence[str]) -> None:
    """Move another model's results out of the way, and only then mark the journal as this one's.

    Its batches stay: their keys name their model, so they count only if that one comes back.
    """
    notice = f"{folder}: made by another version of fxmodel's model, whose frames do not count"
    if results := [folder / name for name in outputs if (folder / name).is_file()]:
        kept = next(path for n in count(1) if not (path := folder / f"earlier-{n}").exists())
        with replacing(kept) as scratch:
            scratch.mkdir()
            for path in results:
                shutil.copy2(path, scratch)
        for path in results:
            path.unlink()
        notice += f"; its results are now in {kept}"
    with replacing(folder / JOURNAL) as scratch:
        scratch.write_bytes(header + (folder / JOURNAL).read_bytes().partition(b"\n")[2])
    logging.getLogger(__name__).warning(notice)


@contextmanager
def open_journal(folder: Path | None, identity: Any, outputs: Sequence[str]) -> Iterator[Journal]:
    """The journal in a folder that is new, or was made with an equal `identity` (any JSON)."""
    journal = Journal()
    if folder is None:
        yield journal
        return
    header = {"version": VERSION, "sweep": digest(identity), "model": model_digest()}
    _check_owner(folder, header)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / LOCK).acquire(timeout=0)
    except Timeout:
        raise FxError(
            f"{folder}: a running sweep is using it; wait, or use another --out"
        ) from None
    with lock:
        if _check_owner(folder, header):
            _set_aside(folder, _line(header), outputs)
        journal.resume(folder / JOURNAL, _line(header))
        yield journal
