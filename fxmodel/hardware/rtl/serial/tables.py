"""The tables in the serial datapath's package."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.package import Table, index_bits, word
from fxmodel.hardware.rtl.serial.layout import Layout
from fxmodel.hardware.rtl.serial.parameters import serial_parameters
from fxmodel.hardware.rtl.serial.schedule import IDLE, Beat, Schedule
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import Link, build_link


def _schedule(code: Code, layout: Layout, schedule: Schedule) -> Iterator[str]:
    edges = code.edges.tolist()
    widths = (1, 1, index_bits(code.memory + 1), layout.place_bits, index_bits(code.circulant))

    def port(edge: int, following: int) -> str:
        if edge == IDLE:
            return "0" * sum(widths)
        delay, column, shift = edges[edge]
        more = following != IDLE and edges[following][:2] == [delay, column]
        return word(*zip((1, more, delay, layout.places[column], shift), widths, strict=True))

    waits = iter(schedule.waits)
    idle: Beat = (IDLE,) * len(schedule.rows[0][0])
    for row in schedule.rows:
        for beat, following in zip_longest(row, row[1:], fillvalue=idle):
            line = word((1, 1), (following == idle, 1))
            line += "".join(map(port, beat[::-1], following[::-1]))
            yield from ["0" * len(line)] * next(waits)
            yield line


def _interleaver(link: Link, layout: Layout) -> Iterator[str]:
    sent = np.stack([link.interleaver.columns, link.interleaver.rotations], axis=-1)
    parts = np.split(sent, [link.constellation.step_bits])
    entries = np.concatenate([part.swapaxes(0, 1).reshape(-1, 2) for part in parts]).tolist()
    for column, rotation in entries + [[column, 0] for column in link.code.punctured]:
        place = 0 if column == FILLER else layout.places[column]
        shift = (rotation, index_bits(link.code.circulant))
        yield word((column == FILLER, 1), (place, layout.place_bits), shift)


def _syndrome(code: Code) -> Iterator[str]:
    widths = [index_bits(count) for count in (code.memory + 1, code.columns, code.circulant)]
    starts = set(code.row_starts.tolist())
    for index, edge in enumerate(code.edges.tolist()):
        yield word((index + 1 in starts, 1), *zip(edge, widths, strict=True))


def _port_groups(code: Code, layout: Layout, schedule: Schedule) -> Iterator[str]:
    groups = range(len(layout.sizes))
    for edges in np.concatenate(schedule.rows).T:
        reached = set(layout.groups[code.edges[edges[edges != IDLE], 1]].tolist())
        yield word(*((group in reached, 1) for group in reversed(groups)))
    yield "1" * len(groups)


def serial_tables(design: Design) -> list[Table]:
    rtl, link = serial_parameters(design), build_link(design)
    code, layout, schedule = link.code, rtl.layout, rtl.schedule
    firsts = np.unique(layout.groups, return_index=True)[1]

    def numbers(values: Iterable[int], bits: int) -> list[str]:
        return [word((value, bits)) for value in values]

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
