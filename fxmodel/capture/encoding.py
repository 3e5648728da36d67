"""From a designer's information bits to the symbols that are sent."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fxmodel.capture.array_files import Source, array_writer, form_of, name_of, read_bits, regroup
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.link import build_link, to_time_order
from fxmodel.link.rate import information_bits
from fxmodel.link.transmitter import modulate


def _count_frames(design: Design, bits: Source) -> int:
    size, count, last = information_bits(design), 0, np.zeros(0, np.uint8)
    if size == 0:
        raise FxError(f"a frame of {design.name} carries no information; raise code.positions")
    for last in read_bits(bits):
        count += len(last)
    frames, spare = divmod(count, size)
    packed = isinstance(bits, str | Path) and form_of(Path(bits)) == "raw"
    if frames == 0 or (spare and not (packed and spare < 8 and not last[-spare:].any())):
        raise FxError(
            f"{name_of(bits)}: {count} bits, but a frame of {design.name} carries {size}; "
            "give whole frames"
        )
    return frames


def _symbols(design: Design, bits: Source, frames: int) -> Iterator[np.ndarray]:
    link, positions = build_link(design), design.positions
    encoder = build_encoder(link.code)
    masks = (encoder.information(i, positions) for _ in range(frames) for i in range(positions))
    pieces = regroup(read_bits(bits), (int(mask.sum()) for mask in masks))

    def block(index: int) -> np.ndarray:
        placed = np.zeros((link.code.columns, link.code.circulant), np.uint8)
        placed[encoder.information(index, positions)] = next(pieces)
        return placed

    for _ in range(frames):
        state = 0
        for codeword in encoder.encode(map(block, range(positions)), positions):
            symbols, state = modulate(link, codeword, state)
            yield to_time_order(symbols).astype(np.complex64)


def encode(design: Design, bits: Source) -> np.ndarray:
    """Symbols of mean energy 1, in the order sent, for whole frames of information bits."""
    return np.concatenate(list(_symbols(design, bits, _count_frames(design, bits))))


def encode_file(design: Design, bits: Source, out: Path) -> int:
    """`encode` into a file, in constant memory. Returns the number of frames."""
    frames = _count_frames(design, bits)
    with array_writer(out, "<c8", frames * design.positions * build_link(design).symbols) as write:
        for symbols in _symbols(design, bits, frames):
            write(symbols)
    return frames
