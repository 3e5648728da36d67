"""The decoder's fixed schedule, replayed clock by clock against the rules that it must keep."""

import random
from dataclasses import replace

import numpy as np
import pytest
from codes.rows import code_from_rows

from fxmodel.design.file import load_design
from fxmodel.hardware.rtl.parameters import rtl_parameters
from fxmodel.hardware.rtl.serial.schedule import IDLE, build_schedule, write_clocks
from fxmodel.link.link import build_link


def broken_rule(code, groups, banks, schedule):
    """The first rule that some check positions in a row break, or None."""
    ports = len(schedule.rows[0][0])
    readable, clock, result_free = {}, -1, 0
    for position in range(code.memory + 3):
        waits = iter(schedule.waits)
        for row, edges in zip(schedule.rows, code.row_slices, strict=True):
            listed = sorted(edge for beat in row for edge in beat if edge != IDLE)
            if listed != list(range(edges.start, edges.stop)):
                return "a row's edges"
            seats = {}
            for index, beat in enumerate(row):
                clock += 1 + next(waits)
                rams = set()
                for port, edge in enumerate(beat):
                    if edge == IDLE:
                        continue
                    delay, column, _ = code.edges[edge].tolist()
                    variable = position - delay, column
                    if (ram := (variable[0] % banks, groups[column])) in rams:
                        return "a RAM twice"
                    rams.add(ram)
                    if readable.get(variable, 0) > clock:
                        return "a read before its write"
                    if seats.get(variable, (port, index - 1)) != (port, index - 1):
                        return "a repeated column apart"
                    seats[variable] = port, index
            if clock < result_free:
                return "a result overwritten"
            result_free = clock + len(row)
            for variable, (_, index) in seats.items():
                readable[variable] = clock + write_clocks(ports) + index
    return None


def random_case(seed):
    """Uneven rows over few columns, so that repeats and hazards are common."""
    draw = random.Random(seed)
    columns, memory = draw.randint(1, 40), draw.choice([0, 0, 1, 3])
    rows = [
        [
            (draw.randint(0, memory), draw.randrange(columns), shift)
            for shift in range(draw.choice([1, 2, 3, 7, 30]))
        ]
        for _ in range(draw.randint(1, 9))
    ]
    code = code_from_rows(32, columns, rows)
    groups = np.array([draw.randrange(5) for _ in range(columns)])
    banks, ports = draw.randint(1, 4), draw.choice([1, 1, 2, 3, 8])
    return code, groups, banks, build_schedule(code, groups, banks, ports)


def test_any_code_gets_a_schedule_that_keeps_the_rules():
    assert [broken_rule(*random_case(seed)) for seed in range(300)] == [None] * 300


def test_the_replay_sees_missing_waits():
    found = set()
    for seed in range(60):
        *rest, schedule = random_case(seed)
        if any(schedule.waits):
            found.add(broken_rule(*rest, replace(schedule, waits=(0,) * schedule.beats)))
    assert found == {"a read before its write", "a result overwritten"}


@pytest.mark.parametrize("name", ["sc-w7", "block-gray", "block-natural", "block-capped"])
def test_the_full_size_codes_hardly_wait(name):
    design = load_design(name)
    rtl, code = rtl_parameters(design), build_link(design).code
    assert broken_rule(code, rtl.layout.groups, rtl.detectors, rtl.schedule) is None
    assert len(code.edges) / rtl.schedule.clocks > 0.99


def test_the_fast_preset_takes_a_row_a_beat():
    design = load_design("sc-fast")
    rtl, code = rtl_parameters(design), build_link(design).code
    assert broken_rule(code, rtl.layout.groups, rtl.detectors, rtl.schedule) is None
    assert rtl.schedule.beats == code.rows
    assert code.rows / rtl.schedule.clocks >= 0.85
