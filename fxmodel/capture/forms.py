"""The one place that finds a file's form, from its content; and the forms that hold named arrays.

Every form becomes arrays, mapped from the disk wherever that can be done.
"""

import os
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.errors import FxError
from fxmodel.files import detect_encoding, read_head

Source = np.ndarray | str | Path
Arrays = dict[str, np.ndarray]

TEXT_ENDINGS = (".csv", ".tsv", ".txt")
RAW_ENDINGS = (".bin", ".c64", ".cf32", ".cfile", ".dat", ".f32", ".fc32", ".iq", ".raw")
_SIGNATURES = {
    rb"\x93NUMPY": "NumPy",
    rb"PK\x03\x04.{22}..[\0-\xff]{2}[^\0]{1,200}?\.npy": "npz",
    rb"MATLAB 5": "MATLAB",
    rb"RIFF....WAVE": "WAV",
    rb'\s*\{.*"core:|.{257}ustar': "SigMF",
}
_REFUSED = {
    rb"MATLAB 7\.3": "a MATLAB v7.3 file; save it again with save(name, '-v7')",
    rb"\x89HDF\r\n": "an HDF5 file; save the samples as .npy, or in MATLAB with '-v7'",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "a spreadsheet or an archive; save it as .csv, or unpack it",
    rb"\x1f\x8b\x08[\0\x08]|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed; unpack it first",
}


def name_of(source: Source) -> str:
    return str(source) if isinstance(source, str | Path) else "the array"


def _is_text(head: bytes, suffix: str, digits: str) -> bool:
    text = head.decode(detect_encoding(head), errors="replace")
    if re.search(r"[\0-\x08\x0e-\x19]", text):
        return False
    if suffix in TEXT_ENDINGS:
        return True
    numeric = re.findall(rf'[-+.,;|"\s{digits}]', text)
    return 2 * len(numeric) > len(text) and bool(re.search(f"[{digits}]", text))


def form_of(source: Source, digits: str = "0-9") -> str:
    """ "text", "raw", or a form that `named_arrays` reads. Text is mostly made of `digits`."""
    if not isinstance(source, str | Path):
        return "array"
    if not os.path.isfile(source):  # noqa: PTH113  (Path.is_file raises on an overlong name)
        raise FxError(f"{source}: no such file; check the path")
    head, suffix = read_head(Path(source)), Path(source).suffix.lower()
    for signature, form in _SIGNATURES.items():
        if re.match(signature, head, re.S):
            return form
    if re.search(r"\.sigmf(-data|-meta|\.\w+)?$", str(source)):
        return "SigMF"
    for signature, problem in _REFUSED.items():
        if re.match(signature, head):
            raise FxError(f"{source}: {problem}")
    if _is_text(head, suffix, digits):
        return "text"
    # MATLAB's version 4 has no signature, and a damaged .npy may have lost its own.
    return {".mat": "MATLAB", ".npy": "NumPy", ".npz": "npz"}.get(suffix, "raw")


def _npz(path: Path) -> Arrays:
    """Each member is unpacked to a scratch file, since NumPy would hold it in memory."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            with archive.open(name) as member, tempfile.NamedTemporaryFile() as scratch:
                shutil.copyfileobj(member, scratch)
                scratch.flush()
                scratch.seek(0)
                if b"'|O'" not in scratch.readline(256):  # pickled settings are never loaded
                    arrays[name.removesuffix(".npy")] = np.load(scratch.name, mmap_mode="r")
    return arrays


def _matlab(path: Path) -> Arrays:
    from scipy.io import loadmat  # slow to import

    def leaves(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
        if isinstance(value, dict):
            for field, inner in value.items():
                yield from leaves(f"{name}:{field}".lstrip(":"), inner)
        elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
            yield from leaves(name, dict(enumerate(value, 1)))
        elif isinstance(value, np.ndarray) and not name.startswith("__"):
            yield name, value

    with path.open("rb") as file:
        return dict(leaves("", loadmat(file, simplify_cells=True)))


def _wav(path: Path) -> Arrays:
    from scipy.io import wavfile

    return {"": wavfile.read(path, mmap=True)[1]}


def _sigmf(path: Path) -> Arrays:
    from sigmf import sigmffile

    if path.suffix == ".sigmf-data" and not path.with_suffix(".sigmf-meta").is_file():
        raise FxError(f"{path}: its .sigmf-meta file is missing; add it, or give --sample-type")
    recording = sigmffile.fromfile(path)
    if recording.data_file is None and recording.data_buffer is None:
        raise FxError(f"{path}: its .sigmf-data file is missing; put it in the same folder")
    if any(each.get("core:header_bytes") for each in recording.get_captures()[1:]):
        raise FxError(f"{path}: has headers between its samples; save it without them")
    kind = sigmffile.dtype_info(recording.get_global_field("core:datatype"))
    axes = [":I", ":Q"] if kind["is_complex"] else [""]
    names = [f"{n + 1}{axis}" for n in range(recording.num_channels) for axis in axes]
    data = recording.data_buffer.getbuffer() if recording.data_buffer else None
    table = np.ndarray(
        (recording.sample_count, len(names)),
        kind["component_dtype"],
        data or np.memmap(recording.data_file, mode="r"),
        recording.data_offset,
    )
    return dict(zip(names, table.T, strict=True))


_READERS: dict[str, Callable[[Path], Arrays]] = {
    "NumPy": lambda path: {"": np.lib.format.open_memmap(path, mode="r")},
    "npz": _npz,
    "MATLAB": _matlab,
    "WAV": _wav,
    "SigMF": _sigmf,
}


def named_arrays(source: Source, form: str) -> Arrays:
    """The arrays of any form but text and raw. An array that stands alone has the name ""."""
    if not isinstance(source, str | Path):
        return {"": np.asarray(source)}
    try:
        with warnings.catch_warnings(action="ignore"):
            return _READERS[form](Path(source))
    except (FxError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails with whatever its library's parser raises
        why = " ".join(str(error).split())[:100]
        raise FxError(
            f"{source}: not a whole {form} file of numbers ({why}); save it again"
        ) from None


def mapped(path: Path) -> np.ndarray:
    """A file's bytes."""
    return np.memmap(path, np.uint8, "r") if path.stat().st_size else np.zeros(0, np.uint8)
