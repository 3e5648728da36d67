"""From a designer's information bits to the symbols that are sent."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fxmodel.capture.array_files import Series, read_bits, regroup
from fxmodel.capture.forms import Source
from fxmodel.capture.writing import array_writer
from fxmodel.codes.code import Code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.link import build_link, to_time_order
from fxmodel.link.rate import information_bits
from fxmodel.link.transmitter import modulate


def _lost_columns(code: Code) -> np.ndarray:
    """bool [column]: punctured, and never the only unknown of a check."""
    lost, column = np.isin(np.arange(code.columns), code.punctured), code.edges[:, 1]
    while True:
        unknowns = np.bincount(code.edge_rows, lost[column])
        solved = column[lost[column] & (unknowns[code.edge_rows] == 1)]
        if not len(solved):
            return lost
        lost[solved] = False


def check_code(design: Design) -> list[str]:
    """Refuse a code that cannot give the bits back. Returns a warning if some go unchecked."""
    if information_bits(design) == 0:
        raise FxError(f"a frame of {design.name} carries no information; raise code.positions")
    code = build_link(design).code
    carried = build_encoder(code).information(0, design.positions).sum(axis=1)
    if lost := carried[_lost_columns(code)].sum():
        raise FxError(
            f"{design.name}: {lost} information bits are punctured, and no check can recover "
            "them; puncture fewer columns"
        )
    if bare := carried[code.variable_degrees == 0].sum():
        return [
            f"{design.name}: {bare} information bits are in no check, so their errors go unseen"
        ]
    return []


def _open(
    design: Design, source: Source, bit_type: str | None, pick: str | None
) -> tuple[Series, int]:
    """The bits, and how many frames they fill."""
    doubts, size = check_code(design), information_bits(design)
    bits = read_bits(source, size, bit_type, pick)
    frames, spare = divmod(len(bits), size)
    padded = bits.packed and 0 < spare < 8 and not bits.parts[0][-1] % (1 << spare)
    if frames == 0 or (spare and not padded):
        raise FxError(
            f"{bits.name}: {len(bits)} {'packed ' * bits.packed}bits, but a frame of {design.name} "
            f"carries {size}; give whole frames"
        )
    for doubt in (*doubts, *(f"{bits.name}: {note}" for note in bits.notes)):
        warnings.warn(doubt, stacklevel=3)
    return bits, frames


def _symbols(design: Design, bits: Series, frames: int) -> Iterator[np.ndarray]:
    link, positions = build_link(design), design.positions
    encoder = build_encoder(link.code)
    masks = (encoder.information(i, positions) for _ in range(frames) for i in range(positions))
    pieces = regroup(bits, (int(mask.sum()) for mask in masks))

    def block(index: int) -> np.ndarray:
        placed = np.zeros((link.code.columns, link.code.circulant), np.uint8)
        placed[encoder.information(index, positions)] = next(pieces)
        return placed

    for _ in range(frames):
        state = 0
        for codeword in encoder.encode(map(block, range(positions)), positions):
            symbols, state = modulate(link, codeword, state)
            yield to_time_order(symbols).astype(np.complex64)


def encode(
    design: Design, bits: Source, *, bit_type: str | None = None, pick: str | None = None
) -> np.ndarray:
    """Symbols of mean energy 1, in the order sent, for whole frames of information bits."""
    return np.concatenate(list(_symbols(design, *_open(design, bits, bit_type, pick))))


def encode_file(
    design: Design, source: Source, out: Path, bit_type: str | None, pick: str | None
) -> int:
    """`encode` into a file, in constant memory. Returns the number of frames."""
    bits, frames = _open(design, source, bit_type, pick)
    with array_writer(out, "<c8", frames * design.positions * build_link(design).symbols) as write:
        for symbols in _symbols(design, bits, frames):
            write(symbols)
    return frames
