"""Files of samples, bits and soft values, read and written a piece at a time.

The name's ending picks the form: `.npy`, text, or raw (little-endian complex64 samples, float32
soft values, or bits packed from each byte's most significant).
"""

import math
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from fxmodel.capture.text_table import lines, sample_rows
from fxmodel.design.values import shown
from fxmodel.errors import FxError
from fxmodel.files import replacing

PIECE = 1 << 16
_TEXT = (".csv", ".tsv", ".txt")
_RAW = (".bin", ".c64", ".cf32", ".cfile", ".dat", ".f32", ".fc32", ".iq", ".raw")

Source = np.ndarray | str | Path


def name_of(source: Source) -> str:
    return str(source) if isinstance(source, str | Path) else "the array"


def form_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in (".npy", *_TEXT, *_RAW):
        raise FxError(f"{path}: its ending does not tell its form; use .npy, .csv, .txt or .bin")
    return "npy" if suffix == ".npy" else "text" if suffix in _TEXT else "raw"


def _source_form(source: Source) -> str:
    """An array in memory is read like a mapped one."""
    if not isinstance(source, str | Path):
        return "npy"
    if not os.path.isfile(source):  # noqa: PTH113  (Path.is_file raises on an overlong name)
        raise FxError(f"{source}: no such file; check the path")
    return form_of(Path(source))


def _mapped(source: Source) -> np.ndarray:
    if not isinstance(source, str | Path):
        return np.asarray(source)
    try:
        return np.lib.format.open_memmap(source, mode="r")
    except OSError as error:
        raise FxError(f"{source}: {error.strerror}; check the file") from None
    except Exception:  # a damaged header fails in NumPy with whatever its parser raises
        raise FxError(f"{source}: not a whole .npy file of numbers; save it again") from None


def _array_pieces(source: Source, view: Callable[[np.ndarray], np.ndarray]) -> Iterator[np.ndarray]:
    """A file is mapped afresh for each piece, so that what was read does not stay resident."""
    for start in range(0, len(view(_mapped(source))), PIECE):
        yield np.array(view(_mapped(source))[start : start + PIECE])


def _raw_pieces(path: Path, dtype: str) -> Iterator[np.ndarray]:
    with path.open("rb") as file:
        while len(piece := np.fromfile(file, dtype, PIECE)):
            yield piece


def _sample_view(array: np.ndarray, name: str) -> np.ndarray:
    """[sample], or [sample, I or Q]."""
    array = np.atleast_1d(np.squeeze(array))
    if array.dtype.kind in "cfiu" and array.ndim == 1:
        return array
    if array.dtype.kind in "fiu" and array.ndim == 2 and 2 in array.shape:
        return array if array.shape[1] == 2 else array.T
    raise FxError(
        f"{name}: {array.dtype} of shape {array.shape}; give complex samples of shape (n,) "
        "or I and Q of shape (n, 2)"
    )


def _text_samples(path: Path) -> Iterator[np.ndarray]:
    rows = sample_rows(path)
    while piece := list(islice(rows, PIECE)):
        for line, value in piece:
            if not (math.isfinite(value.real) and math.isfinite(value.imag)):
                raise FxError(f"{path}, line {line}: NaN or infinite; replace it with 0")
        yield np.array([value for _, value in piece])


def read_samples(source: Source) -> Iterator[np.ndarray]:
    """Pieces [sample]: complex, or real if the source has one number a sample."""
    form, name = _source_form(source), name_of(source)
    if form == "text":
        yield from _text_samples(Path(name))
    elif form == "raw":
        if Path(name).stat().st_size % 8:
            raise FxError(f"{name}: ends within a sample; raw files hold complex64, 8 bytes each")
        yield from _raw_pieces(Path(name), "<c8")
    else:
        for piece in _array_pieces(source, lambda array: _sample_view(array, name)):
            yield piece if piece.ndim == 1 else piece.astype(float, order="C").view(complex)[:, 0]


def _text_bits(path: Path) -> Iterator[np.ndarray]:
    started = False
    for number, line in lines(path):
        digits = re.sub(r"[\s,;|]", "", re.sub(r"(?<=[01])\.0+(e\+0+)?\b", "", line))
        if not digits.strip("01"):
            started = True
            yield np.frombuffer(digits.encode(), np.uint8) - ord("0")
        elif started or not re.search(r"[^\W\d]{2}", line):  # words before the bits are a title
            raise FxError(f"{path}, line {number}: {shown(line)}; give only 0 and 1")


def read_bits(source: Source) -> Iterator[np.ndarray]:
    """Pieces of uint8 zeros and ones."""
    form, name = _source_form(source), name_of(source)
    if form == "text":
        yield from _text_bits(Path(name))
    elif form == "raw":
        yield from map(np.unpackbits, _raw_pieces(Path(name), "u1"))
    else:
        for piece in _array_pieces(source, np.ravel):
            if piece.dtype.kind not in "biuf" or not np.isin(piece, (0, 1)).all():
                raise FxError(f"{name}: holds values that are not bits; give only 0 and 1")
            yield piece.astype(np.uint8)


def regroup(pieces: Iterable[np.ndarray], sizes: Iterable[int]) -> Iterator[np.ndarray]:
    """The same values in pieces of these sizes, for as long as whole ones are left."""
    source = iter(pieces)
    held: list[np.ndarray] = [np.zeros(0, np.uint8)]
    count = 0
    for size in sizes:
        while count < size:
            piece = next(source, None)
            if piece is None:
                return
            held.append(piece)
            count += len(piece)
        joined = np.concatenate(held) if len(held) > 1 else held[0]
        yield joined[:size]
        held, count = [joined[size:]], count - size


def _as_text(values: np.ndarray) -> bytes:
    if values.dtype.kind == "c":
        return "".join(f"{z.real:.9g},{z.imag:.9g}\n" for z in values.tolist()).encode()
    return "".join(f"{value:.9g}\n" for value in values.tolist()).encode()


@contextmanager
def array_writer(path: Path, dtype: str, count: int) -> Iterator[Callable[[np.ndarray], None]]:
    """A function that appends to a file of `count` values, which appears only once it is whole."""
    form = form_of(path)
    if path.is_dir():
        raise FxError(f"{path} is a folder; give a file name")
    packed = form == "raw" and dtype == "u1"
    spare = np.zeros(0, np.uint8)
    with replacing(path) as scratch, scratch.open("wb") as file:

        def write(values: np.ndarray) -> None:
            nonlocal spare
            values = values.astype(dtype)
            if packed:
                whole, spare = np.split(np.append(spare, values), [(len(spare) + len(values)) & ~7])
                values = np.packbits(whole)
            file.write(_as_text(values) if form == "text" else values.tobytes())

        if form == "npy":
            header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": (count,)}
            np.lib.format.write_array_header_1_0(file, header)
        yield write
        file.write(np.packbits(spare).tobytes())
