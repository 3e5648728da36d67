"""The SystemVerilog package `fx_pkg`, which holds a design's constants and tables."""

from collections.abc import Iterable
from dataclasses import dataclass

_LINE_BITS = 320  # of a table, in one literal


@dataclass(frozen=True)
class Constant:
    name: str
    value: int  # a bool becomes a `bit`
    meaning: str


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    words: list[str]  # in binary, word 0 first


def index_bits(count: int) -> int:
    """The bits that number `count` things; a signal cannot have none."""
    return max(1, (count - 1).bit_length())


def word(*fields: tuple[int, int]) -> str:
    """A table's word from (value, bits) pairs, the most significant first."""
    return "".join(f"{value:0{bits}b}" for value, bits in fields)


def _constant(constant: Constant) -> str:
    name, value = constant.name, constant.value
    text = f"bit {name} = 1'b{value:d};" if isinstance(value, bool) else f"int {name} = {value};"
    return f"  localparam {text:<30} // {constant.meaning}\n"


def _table(table: Table) -> str:
    bits = "".join(reversed(table.words))
    lines = (bits[start : start + _LINE_BITS] for start in range(0, len(bits), _LINE_BITS))
    literals = ",\n".join(f"    {len(line)}'h{int(line, 2):x}" for line in lines)
    return (
        f"\n  // {len(table.words)} words of {len(table.words[0])} bits, word 0 lowest:\n"
        f"  // {table.meaning}\n"
        f"  localparam logic [{len(bits) - 1}:0] {table.name} = {{\n{literals}\n  }};\n"
    )


def package_text(constants: Iterable[Constant], tables: Iterable[Table]) -> str:
    return (
        "// Written by fxmodel from a design file. The constants and tables belong together:\n"
        "// change the design and write it again.\n"
        "package fx_pkg;\n"
        "  /* verilator lint_off UNUSEDPARAM */\n"
        + "".join([*map(_constant, constants), *map(_table, tables)])
        + "  /* verilator lint_on UNUSEDPARAM */\nendpackage\n"
    )
