"""The tables of the RTL, and the SystemVerilog package that holds them and its constants."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.hardware.rtl.schedule import IDLE, Beat, Schedule
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import Link

_LINE_BITS = 320  # of a table, in one literal


def index_bits(count: int) -> int:
    """The bits that number `count` things; a signal cannot have none."""
    return max(1, (count - 1).bit_length())


@dataclass(frozen=True, eq=False)
class Layout:
    """Where totals lie in a bank. Page p of a column is at the place `places[column] + p`."""

    groups: np.ndarray  # [column]: its RAM
    bits: np.ndarray  # [column]: the width of its totals
    pages: int  # positions in a bank

    @cached_property
    def sizes(self) -> list[int]:
        """Columns in each group."""
        return np.bincount(self.groups).tolist()

    @cached_property
    def address_bits(self) -> int:
        return index_bits(max(self.sizes) * self.pages)

    @cached_property
    def place_bits(self) -> int:
        return self.address_bits + (len(self.sizes) - 1).bit_length()

    @cached_property
    def places(self) -> list[int]:
        """{group, address} of each column's page 0."""
        places = self.groups << self.address_bits
        for group, size in enumerate(self.sizes):
            places[self.groups == group] += np.arange(size) * self.pages
        return places.tolist()


@dataclass(frozen=True)
class Table:
    name: str
    meaning: str
    words: list[str]  # in binary, word 0 first


def _word(*fields: tuple[int, int]) -> str:
    """From (value, bits) pairs, the most significant first."""
    return "".join(f"{value:0{bits}b}" for value, bits in fields)


def _schedule(code: Code, layout: Layout, schedule: Schedule) -> Iterator[str]:
    edges = code.edges.tolist()
    widths = (1, 1, index_bits(code.memory + 1), layout.place_bits, index_bits(code.circulant))

    def port(edge: int, following: int) -> str:
        if edge == IDLE:
            return "0" * sum(widths)
        delay, column, shift = edges[edge]
        more = following != IDLE and edges[following][:2] == [delay, column]
        return _word(*zip((1, more, delay, layout.places[column], shift), widths, strict=True))

    waits = iter(schedule.waits)
    idle: Beat = (IDLE,) * len(schedule.rows[0][0])
    for row in schedule.rows:
        for beat, following in zip_longest(row, row[1:], fillvalue=idle):
            word = _word((1, 1), (following == idle, 1))
            word += "".join(map(port, beat[::-1], following[::-1]))
            yield from ["0" * len(word)] * next(waits)
            yield word


def _interleaver(link: Link, layout: Layout) -> Iterator[str]:
    sent = np.stack([link.interleaver.columns, link.interleaver.rotations], axis=-1)
    parts = np.split(sent, [link.constellation.step_bits])
    entries = np.concatenate([part.swapaxes(0, 1).reshape(-1, 2) for part in parts]).tolist()
    for column, rotation in entries + [[column, 0] for column in link.code.punctured]:
        place = 0 if column == FILLER else layout.places[column]
        shift = (rotation, index_bits(link.code.circulant))
        yield _word((column == FILLER, 1), (place, layout.place_bits), shift)


def _syndrome(code: Code) -> Iterator[str]:
    widths = [index_bits(count) for count in (code.memory + 1, code.columns, code.circulant)]
    starts = set(code.row_starts.tolist())
    for index, edge in enumerate(code.edges.tolist()):
        yield _word((index + 1 in starts, 1), *zip(edge, widths, strict=True))


def _port_groups(code: Code, layout: Layout, schedule: Schedule) -> Iterator[str]:
    groups = range(len(layout.sizes))
    for edges in np.concatenate(schedule.rows).T:
        reached = set(layout.groups[code.edges[edges[edges != IDLE], 1]].tolist())
        yield _word(*((group in reached, 1) for group in reversed(groups)))
    yield "1" * len(groups)


def tables(link: Link, layout: Layout, schedule: Schedule) -> list[Table]:
    code = link.code
    firsts = np.unique(layout.groups, return_index=True)[1]

    def numbers(values: Iterable[int], bits: int) -> list[str]:
        return [_word((value, bits)) for value in values]

    return [
        Table("GROUP_COLUMNS", "the columns in each group", numbers(layout.sizes, 32)),
        Table("GROUP_TOTAL_BITS", "each group's width", numbers(layout.bits[firsts], 32)),
        Table(
            "PORT_GROUPS",
            "for each port of a bank, a bit for each group that it reaches",
            list(_port_groups(code, layout, schedule)),
        ),
        Table("PLACES", "each column's place", numbers(layout.places, layout.place_bits)),
        Table(
            "SCHEDULE",
            "for each clock {beat, row ends, for each port {used, more, delay, place, shift}}",
            list(_schedule(code, layout, schedule)),
        ),
        Table(
            "INTERLEAVER",
            "for each entry {filler, place, rotation}",
            list(_interleaver(link, layout)),
        ),
        Table("SYNDROME", "for each edge {row ends, delay, column, shift}", list(_syndrome(code))),
    ]


def _declaration(table: Table) -> str:
    bits = "".join(reversed(table.words))
    lines = (bits[start : start + _LINE_BITS] for start in range(0, len(bits), _LINE_BITS))
    literals = ",\n".join(f"    {len(line)}'h{int(line, 2):x}" for line in lines)
    return (
        f"\n  // {len(table.words)} words of {len(table.words[0])} bits, word 0 lowest:\n"
        f"  // {table.meaning}\n"
        f"  localparam logic [{len(bits) - 1}:0] {table.name} = {{\n{literals}\n  }};\n"
    )


def package_text(constants: dict[str, int], contents: list[Table]) -> str:
    declarations = [
        f"  localparam bit {name} = 1'b{value:d};\n"
        if isinstance(value, bool)
        else f"  localparam int {name} = {value};\n"
        for name, value in constants.items()
    ]
    return (
        "// Written by fxmodel from a design file. The constants and tables belong together:\n"
        "// change the design and write it again.\n"
        "package fx_pkg;\n"
        "  /* verilator lint_off UNUSEDPARAM */\n"
        + "".join(declarations + [_declaration(table) for table in contents])
        + "  /* verilator lint_on UNUSEDPARAM */\nendpackage\n"
    )
