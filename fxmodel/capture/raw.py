"""What type of number a file without a header holds."""

import math
import re
from pathlib import Path

import numpy as np

from fxmodel.capture.forms import Arrays, mapped
from fxmodel.design.values import shown
from fxmodel.errors import FxError

TYPES = "complex64 complex128 float32 float64 int8 uint8 int16 uint16 int32"
_SPELLINGS = {"complex64": "cf32", "complex128": "cf64", "sc": "ci", "cs": "ci", "fc": "cf"}
_SPELLINGS |= {"float": "f", "uint": "u", "int": "i"}
_HEAD_BYTES = 1 << 18


def _parsed(name: str) -> tuple[np.dtype, bool | None] | None:
    """The type of one number, and whether they come as I and Q, if the name says so.

    NumPy's names are taken, and those of SigMF, UHD and SoapySDR.
    """
    name = re.sub("^(" + "|".join(_SPELLINGS) + ")", lambda m: _SPELLINGS[m[0]], name.lower())
    found = re.fullmatch(r"([cr]?)(f32|f64|[iu](?:8|16|32))_?(be|le)?", name)
    if found is None:
        return None
    dtype = np.dtype(f"{'>' if found[3] == 'be' else '<'}{found[2][0]}{int(found[2][1:]) // 8}")
    return dtype, {"c": True, "r": False}.get(found[1])


def _name(dtype: np.dtype, pairs: bool) -> str:
    name = f"complex{16 * dtype.itemsize}" if pairs and dtype.kind == "f" else dtype.name
    return name + "_be" * (dtype.byteorder == ">")


def are_axes(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two series are the I and Q of one BPSK signal, and not two alike but unrelated."""
    with np.errstate(all="ignore"):
        both = np.nan_to_num(first + 1j * second.astype(float))
        mean = both.mean()
        power = np.mean(np.abs(both - mean) ** 2)
        along_a_line = abs(np.mean((both - mean) ** 2)) >= power * min(0.3, 5 / len(both) ** 0.5)
        return bool(along_a_line or (mean.real - mean.imag) ** 2 > power / 2)


def _halves_differ(data: np.ndarray, size: int) -> bool:
    """Whether words of this size have halves with unlike bytes; two numbers would not."""
    lanes = data.reshape(-1, size).T
    counts = np.array([np.bincount(lane, minlength=256) for lane in lanes]).reshape(2, -1)
    low, high = counts[:, counts.any(axis=0)]
    chi_squared = np.sum((low - high) ** 2 / (low + high))
    return bool(chi_squared - len(low) > 0.04 * len(data) + 3 * math.sqrt(2 * len(low)))


def _are_floats(values: np.ndarray) -> bool:
    """Other data read as floats has sizes all over the range."""
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return False
    low, high = np.sort(sizes)[[len(sizes) // 10, len(sizes) * 9 // 10]].tolist()
    return 1e-30 < low <= high < min(1e30, low * 2**16)


def _likely_types(data: np.ndarray) -> list[np.dtype]:
    """One type, or more if the bytes do not tell which."""
    wide, short = _halves_differ(data, 4), len(data) < 512
    for order, step in (("<", 1), (">", -1)):
        low, high = data.view(f"{order}f4").reshape(-1, 2).T[::step]  # if they are doubles
        # Without noise, the low half of all the doubles is the same.
        fixed_half = not short and (low == low[0]).all() and (high != high[0]).any()
        if (wide or short) and _are_floats(low) and not fixed_half:
            return [np.dtype(f"{order}f4")]
        if _halves_differ(data, 8) and _are_floats(data.view(f"{order}f8")[::2]):
            return [np.dtype(f"{order}f8")]
    size = 4 if wide else 2 if _halves_differ(data, 2) else 1

    def spread(dtype: np.dtype) -> float:
        """The wrong byte order or sign throws close values far apart. Rarer types need more."""
        return float(data.view(dtype).std()) * (2 if dtype.byteorder == ">" else 1)

    signed, unsigned = (min((np.dtype(f"{o}{k}{size}") for o in "<>"), key=spread) for k in "iu")
    likely = [signed] * (spread(signed) <= 1.5 * spread(unsigned))
    likely += [unsigned] * (spread(signed) > spread(unsigned))
    # Bytes that fill their range may as well be the halves of numbers that fill theirs.
    return likely + [np.dtype("<i2")] * (size == 1 and spread(likely[-1]) > 55)


def _head(data: np.ndarray) -> np.ndarray:
    """Whole 16-byte rows from the start, less those of a dropout."""
    for start in range(0, len(data), _HEAD_BYTES):
        part = np.array(data[start : start + _HEAD_BYTES])
        rows = part[: len(part) // 16 * 16].reshape(-1, 16)
        if rows.any():
            return rows[rows.any(axis=1)].ravel()
    return np.zeros(0, np.uint8)


def _guess(path: Path, head: np.ndarray, one_axis: bool) -> tuple[np.dtype, bool | None]:
    by_ending = _parsed(path.suffix[1:])
    if not len(head):
        return by_ending or (np.dtype("<f4"), True)
    with np.errstate(all="ignore"):
        likely = _likely_types(head)
    whole = likely[0].kind != "f"
    # BPSK's I and Q are unlike, and so pass for the halves of one wider number.
    if whole and one_axis and likely[0].itemsize > 1:
        likely.append(np.dtype(f"i{likely[0].itemsize // 2}"))
    if whole and by_ending and by_ending[0].kind != "f":
        sized = by_ending[0].itemsize in (each.itemsize for each in likely)
        if sized:
            return by_ending
    if len(likely) > 1:
        names = " or ".join(_name(each, False) for each in likely)
        raise FxError(f"{path}: not complex64, but perhaps {names}; say which with --sample-type")
    return likely[0], None


def raw_samples(path: Path, sample_type: str | None, one_axis: bool) -> tuple[Arrays, list[str]]:
    """The file as I and Q or as one real series, and a note if its type was a guess."""
    data = mapped(path)
    head = _head(data)
    known = _parsed(sample_type) if sample_type else _guess(path, head, one_axis)
    if known is None:
        raise FxError(
            f"--sample-type {shown(sample_type)}: give one of {TYPES}, or such as ci16_be"
        )
    dtype, pairs = known
    if pairs is None and one_axis:
        real = (sample_type and dtype.kind == "f") or len(data) % (2 * dtype.itemsize)
        pairs = not real and (not len(head) or are_axes(*head.view(dtype).reshape(-1, 2).T))
    pairs = pairs is not False
    name, size = _name(dtype, pairs), dtype.itemsize * (1 + pairs)
    if len(data) % size:
        raise FxError(
            f"{path}: ends within a sample of {name}, {size} bytes each; "
            "get a whole copy with no header, or give --sample-type"
        )
    values = data.view(dtype)
    expected = sample_type or name == "complex64" or _parsed(path.suffix[1:]) == (dtype, pairs)
    how = f"{name}, {'I and Q in turn' if pairs else 'one number a sample'}"
    notes = [] if expected else [f"read as {how}; --sample-type sets the type"]
    return {"I": values[::2], "Q": values[1::2]} if pairs else {"": values}, notes
