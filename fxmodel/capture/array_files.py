"""Samples and bits from a file or an array, read a piece at a time."""

import mmap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.capture.columns import Chooser
from fxmodel.capture.forms import Source, form_of, mapped, name_of, named_arrays
from fxmodel.capture.raw import raw_samples
from fxmodel.capture.text_table import text_bits, text_samples
from fxmodel.design.values import unknown
from fxmodel.errors import FxError

PIECE = 1 << 16
BIT_TYPES = ("packed", "uint8", "int16", "int32", "int64", "float32", "float64")


def _piece(array: np.ndarray, start: int) -> np.ndarray:
    """A mapped file's pages are given back, so that what was read does not stay resident."""
    piece = np.array(array.flat[start : start + PIECE])
    owner: Any = array
    while isinstance(owner, np.ndarray) and not isinstance(owner.base, mmap.mmap):
        owner = owner.base
    if getattr(owner, "mode", None) == "r":  # a caller's own map may hold unsaved changes
        owner.base.madvise(mmap.MADV_DONTNEED)
    return piece


@dataclass(frozen=True, eq=False)
class Series:
    """Values in the order sent, which can be gone through many times."""

    name: str
    parts: list[np.ndarray]  # one array, or I and Q
    notes: list[str]  # what had to be assumed
    packed: bool = False  # eight bits a value
    skip: int = 0

    def __len__(self) -> int:
        return max(0, self.parts[0].size - self.skip) * (8 if self.packed else 1)

    def __iter__(self) -> Iterator[np.ndarray]:
        for start in range(self.skip, self.parts[0].size, PIECE):
            pieces = [_piece(part, start) for part in self.parts]
            if len(pieces) == 2:
                with np.errstate(all="ignore"):
                    pieces = [np.stack(pieces, axis=1, dtype=float).view(complex)[:, 0]]
            yield np.unpackbits(pieces[0]) if self.packed else pieces[0]


def read_samples(
    source: Source,
    frame: int = 0,
    one_axis: bool = False,
    sample_type: str | None = None,
    pick: str | None = None,
) -> Series:
    """Complex samples, or real ones if the source has one number a sample.

    A frame's size tells an array's axes apart, and `one_axis` says that the signal is BPSK.
    """
    form, name = form_of(source), name_of(source)
    faults: dict[str, str] = {}
    notes: list[str] = []
    if form == "raw" or (sample_type and name.endswith(".sigmf-data")):
        arrays, notes = raw_samples(Path(name), sample_type, one_axis)
    elif sample_type:
        raise FxError(f"{name}: is in {form} form, which tells its type; leave out --sample-type")
    elif form == "text":
        arrays, faults = text_samples(Path(name))
    else:
        arrays = named_arrays(source, form)
    chosen = Chooser(name, frame, one_axis, pick, notes).choose(arrays)
    for column in chosen.keys() & faults.keys():
        raise FxError(faults[column])
    parts = list(chosen.values())
    if "interleaved" in (pick or "").lower():
        if len(parts) > 1 or parts[0].dtype.kind == "c" or parts[0].shape[-1] % 2:
            raise FxError(f"{name}: is no series of I and Q in turn; leave out --pick interleaved")
        parts = [parts[0][..., ::2], parts[0][..., 1::2]]
    return Series(name, parts, notes)


def _are_bits(array: np.ndarray) -> bool:
    pieces = (_piece(array, start) for start in range(0, array.size, PIECE))
    with np.errstate(all="ignore"):
        return array.dtype.kind in "biuf" and all(((p == 0) | (p == 1)).all() for p in pieces)


def _raw_bits(path: Path, frame: int, bit_type: str | None) -> Series:
    data, name = mapped(path), str(path)
    if bit_type == "packed":
        return Series(name, [data], [], packed=True)
    for each in [bit_type] if bit_type else BIT_TYPES[:0:-1]:  # a wide 1 is also narrow bits
        if len(data) % np.dtype(each).itemsize or not _are_bits(values := data.view(each)):
            continue
        ones = sum(int(piece.sum()) for piece in Series(name, [values], []))
        if bit_type or ones >= max(8, len(values) // 16):
            said = f"read as one bit in each {each}; --bit-type sets the type"
            return Series(name, [values], [] if bit_type else [said])
        if frame and len(values) and len(values) % frame == 0:
            doubt = f"may hold packed bits or one in each {each}; say which with --bit-type"
            if ones:
                raise FxError(f"{name}: {doubt}")
            return Series(name, [data], [f"read as packed zeros, but it {doubt}"], packed=True)
    if bit_type:
        raise FxError(f"{name}: does not hold a 0 or a 1 in each {bit_type}; correct --bit-type")
    return Series(name, [data], [], packed=True)


def read_bits(
    source: Source, frame: int = 0, bit_type: str | None = None, pick: str | None = None
) -> Series:
    """Zeros and ones. The bits in a `frame` tell an array's axes apart."""
    if bit_type not in (None, *BIT_TYPES):
        raise unknown("--bit-type", str(bit_type), BIT_TYPES)
    name = name_of(source)
    form = form_of(source, "01")
    if form == "raw" or (form == "text" and bit_type):
        return _raw_bits(Path(name), frame, bit_type)
    arrays = {"": text_bits(Path(name), frame)} if form == "text" else named_arrays(source, form)
    held = [key for key, array in arrays.items() if _are_bits(array)]
    if not held:
        raise FxError(f"{name}: holds values that are not bits; give only 0 and 1")
    long = [key for key in held if arrays[key].size >= frame] or held
    found = [key for key in held if key.lower() == pick.lower()] if pick else long
    if len(found) != 1:
        listed = ", ".join(key or "one array" for key in held)
        raise FxError(f"{name}: has bits in {listed}; name one with --pick, if there are several")
    bits, notes = np.squeeze(arrays[found[0]]), []
    if bits.ndim == 2 and bits.shape[0] == frame != bits.shape[1]:
        bits = bits.T
        notes.append(f"read as {len(bits)} frames, one a column")
    elif bits.ndim > 1 and (bits.shape[-1] != frame or bits.shape[0] == frame):
        notes.append(f"its shape {bits.shape} does not tell the frames; read row after row")
    return Series(name, [bits], notes)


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
