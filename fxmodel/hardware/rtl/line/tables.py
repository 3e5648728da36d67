"""The line-rate datapath's tables: how it is wired, and the addresses of each clock."""

from collections.abc import Iterable

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.line.parameters import NUMBER_BITS, rotation_choices
from fxmodel.hardware.rtl.line.wires import Wire, find_wires
from fxmodel.hardware.rtl.package import Table, index_bits, word
from fxmodel.link.link import Link, build_link
from fxmodel.receiver.ring import Timing


def _numbers(name: str, meaning: str, values: Iterable[int]) -> Table:
    return Table(name, meaning, [word((value, NUMBER_BITS)) for value in values])


def _by_clock(name: str, meaning: str, rows: np.ndarray, bits: int, clocks: int) -> Table:
    """From [clock, item]. The clocks on which nothing is read get zeros."""
    padded = np.pad(rows, ((0, clocks - len(rows)), (0, 0))).tolist()
    return Table(name, meaning, [word(*((value, bits) for value in row[::-1])) for row in padded])


def _starts(owners: list[int]) -> list[int]:
    return np.cumsum([0, *np.bincount(owners)]).tolist()


def _wiring(wires: list[Wire]) -> list[Table]:
    rows, groups = [wire.row for wire in wires], [wire.group for wire in wires]
    return [
        _numbers("GROUP_STARTS", "each group's first wire, and then WIRES", _starts(groups)),
        _numbers("ROW_WIRES", "the wires, row by row", np.argsort(rows, kind="stable").tolist()),
        _numbers("ROW_STARTS", "where each row begins in ROW_WIRES, and then WIRES", _starts(rows)),
        _numbers(
            "WIRE_DELAYS",
            "positions from a wire's variables to its checks",
            (w.delay for w in wires),
        ),
        _numbers("WIRE_SHIFTS", "check k of a wire has lane k + shift", (w.shift for w in wires)),
    ]


def _interleaver(link: Link, timing: Timing) -> list[Table]:
    choices = rotation_choices(link)
    columns, rotations = (  # [column of the segment, group]
        table.T.reshape(timing.groups, -1).T
        for table in (link.interleaver.columns, link.interleaver.rotations)
    )
    turn_bits = index_bits(len(choices))
    taps = np.maximum(columns, 0) // timing.groups << turn_bits | np.searchsorted(
        choices, rotations
    )
    return [
        _numbers("TURNS", "the interleaver's rotations: segment z has lane z + rotation", choices),
        _by_clock(
            "TAPS",
            "for each clock of a pass, backward and forward, each group's {copy, turn}",
            np.hstack([taps, taps[::-1]]),
            index_bits(timing.lift) + turn_bits,
            timing.clocks,
        ),
    ]


def line_tables(design: Design) -> list[Table]:
    link, timing = build_link(design), Timing.of(design)
    wires = find_wires(link.code, timing.lift)
    copies = _by_clock(
        "WIRE_COPIES",
        "for each clock of a pass, the copy that each wire reads",
        np.array([wire.copies for wire in wires]).T,
        index_bits(timing.lift),
        timing.clocks,
    )
    return [*_wiring(wires), copies, *_interleaver(link, timing)]
