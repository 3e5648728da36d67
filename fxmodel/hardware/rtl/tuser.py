"""Where a frame's settings lie in `s_axis_tuser`. Every other form of the layout follows this."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    name: str
    lsb: int
    bits: int
    meaning: str

    @property
    def msb(self) -> int:
        return self.lsb + self.bits - 1

    def of(self, word: int) -> int:
        """This field's value in a whole word."""
        return word >> self.lsb & (1 << self.bits) - 1


def _by_name(*fields: Field) -> dict[str, Field]:
    return {field.name: field for field in fields}


FIELD_BITS = 16
FIELDS = _by_name(
    Field("window", 0, FIELD_BITS, "check positions in the window"),
    Field("iterations", 16, FIELD_BITS, "iterations at each stop"),
    Field("flags", 32, FIELD_BITS, "switches; bits that have no meaning are ignored"),
    Field("penalty1", 48, FIELD_BITS, "the penalty of a slip of 1 or -1, in LSBs"),
    Field("penalty2", 64, FIELD_BITS, "the penalty of a slip of 2, in LSBs"),
    Field("threshold", 80, FIELD_BITS, "16-QAM: the sample between levels 1 and 3"),
)
# Bits of the field `flags`, counted from its lowest, and named as in `Settings`.
FLAGS = _by_name(
    Field("detect_every_iteration", 0, 1, "run the detector before every iteration"),
    Field("early_stop", 1, 1, "end a stop after a quiet iteration"),
)
BITS = sum(field.bits for field in FIELDS.values())


def pack(values: Mapping[str, int], layout: Mapping[str, Field] = FIELDS) -> int:
    """The word with these fields, and zeros in the others. With FLAGS, the value of `flags`."""
    for name, value in values.items():
        if not 0 <= value < 1 << layout[name].bits:
            raise ValueError(f"{name} = {value} does not fit in {layout[name].bits} bits")
    return sum(int(value) << layout[name].lsb for name, value in values.items())


def unpack(word: int, layout: Mapping[str, Field] = FIELDS) -> dict[str, int]:
    return {name: field.of(word) for name, field in layout.items()}
