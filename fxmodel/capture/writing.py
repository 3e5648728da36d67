"""Files of symbols, bits and soft values, written a piece at a time.

The name's ending picks the form: `.npy`, text, or raw (little-endian complex64 symbols, float32
soft values, or bits packed from each byte's most significant).
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from fxmodel.capture.forms import RAW_ENDINGS, TEXT_ENDINGS
from fxmodel.errors import FxError
from fxmodel.files import replacing


def _form_of(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix not in (".npy", *TEXT_ENDINGS, *RAW_ENDINGS):
        raise FxError(f"{path}: its ending does not tell its form; use .npy, .csv, .txt or .bin")
    return "npy" if suffix == ".npy" else "text" if suffix in TEXT_ENDINGS else "raw"


def _as_text(values: np.ndarray) -> bytes:
    if values.dtype.kind == "c":
        return "".join(f"{z.real:.9g},{z.imag:.9g}\n" for z in values.tolist()).encode()
    return "".join(f"{value:.9g}\n" for value in values.tolist()).encode()


@contextmanager
def array_writer(path: Path, dtype: str, count: int) -> Iterator[Callable[[np.ndarray], None]]:
    """A function that appends to a file of `count` values, which appears only once it is whole."""
    form = _form_of(path)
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
