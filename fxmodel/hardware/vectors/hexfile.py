"""Tables of named fields as the text that `$readmemh` reads: one word a line, and nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


@dataclass(frozen=True)
class Field:
    """`count` numbers of `bits` bits each, the first at bit `lsb` of a word."""

    name: str
    lsb: int
    bits: int
    count: int = 1
    signed: bool = False

    @property
    def end(self) -> int:
        return self.lsb + self.bits * self.count


@dataclass(frozen=True, eq=False)
class Table:
    """Each field's numbers are [row, count]."""

    fields: tuple[Field, ...]
    values: tuple[np.ndarray, ...]

    @property
    def rows(self) -> int:
        return len(self.values[0])

    @property
    def bits(self) -> int:
        return self.fields[-1].end


def signed(values: np.ndarray | Sequence[int], bits: int) -> tuple[np.ndarray, int, bool]:
    return np.asarray(values), bits, True


def unsigned(values: np.ndarray | Sequence[int], bits: int) -> tuple[np.ndarray, int, bool]:
    return np.asarray(values), bits, False


def table(**columns: tuple[np.ndarray, int, bool]) -> Table:
    """The fields lie side by side from bit 0. Those of no bits are left out."""
    fields: list[Field] = []
    arrays = []
    for name, (values, bits, has_sign) in columns.items():
        if not bits or not values.size:
            continue
        low = -(1 << bits - 1) if has_sign else 0
        if not low <= int(values.min()) <= int(values.max()) < low + (1 << bits):
            raise OverflowError(f"{name} does not fit in {bits} bits")
        arrays.append(values.reshape(len(values), -1).astype(np.int32))
        lsb = fields[-1].end if fields else 0
        fields.append(Field(name, lsb, bits, arrays[-1].shape[1], has_sign))
    return Table(tuple(fields), tuple(arrays))


def to_hex(content: Table) -> bytes:
    digits = -(-content.bits // 4)
    bits = np.zeros((content.rows, 4 * digits), np.uint8)
    for field, values in zip(content.fields, content.values, strict=True):
        for place in range(field.bits):
            bits[:, field.lsb + place : field.end : field.bits] = values >> place & 1
    nibbles = np.packbits(bits.reshape(content.rows, digits, 4), axis=-1, bitorder="little")
    return np.insert(_DIGITS[nibbles[:, ::-1, 0]], digits, ord("\n"), axis=1).tobytes()


def hex_bits(text: bytes) -> np.ndarray:
    """The bits [row, place] of what `to_hex` wrote, lowest first."""
    lines = np.frombuffer(text, np.uint8).reshape(text.count(b"\n"), -1)
    nibbles = np.searchsorted(_DIGITS, lines[:, -2::-1]).astype(np.uint8)
    bits = np.unpackbits(nibbles[..., None], axis=-1, count=4, bitorder="little")
    return bits.reshape(len(lines), -1)


def from_hex(text: bytes, fields: Sequence[Field]) -> dict[str, np.ndarray]:
    """Each field's numbers [row, count], from what `to_hex` wrote."""
    bits, found = hex_bits(text), {}
    for field in fields:
        weights = 1 << np.arange(field.bits)
        weights[-1] *= -1 if field.signed else 1
        found[field.name] = (
            bits[:, field.lsb : field.end].reshape(len(bits), -1, field.bits) @ weights
        )
    return found
