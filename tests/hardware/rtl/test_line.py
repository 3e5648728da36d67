"""The line-rate datapath's wiring, sizes and rate."""

import numpy as np
import pytest
from line_designs import random_line_design

from fxmodel import build_code, information_bits, load_design, predict_cycles
from fxmodel.codes.code import Code
from fxmodel.hardware.rtl.line.wires import find_wires
from fxmodel.hardware.rtl.parameters import reference_files


@pytest.mark.parametrize("seed", range(7))
def test_the_wires_are_the_whole_code(seed):
    spec = random_line_design(seed).code
    code = build_code(spec)
    groups, rows = code.columns // spec.lift, code.rows // spec.lift
    edges = np.array(
        [
            (clock * rows + wire.row, wire.delay, copy * groups + wire.group, wire.shift)
            for wire in find_wires(code, spec.lift)
            for clock, copy in enumerate(wire.copies)
        ]
    )
    rebuilt = Code.from_edges(code.circulant, code.columns, edges[:, 0], edges[:, 1:])
    assert rebuilt.digest == code.digest


def test_iterations_and_channel_change_no_line_of_the_rtl():
    other = load_design("sc-line", {"receiver.iterations": 8, "link.gamma": 0.2})
    assert reference_files(other) == reference_files(load_design("sc-line"))


def test_the_preset_has_the_default_rate_and_never_waits():
    assert information_bits(load_design("sc-line")) == information_bits(load_design("sc-w7"))
    for iterations, bits in ((2, 100), (4, 50), (8, 25)):
        cycles = predict_cycles(load_design("sc-line", {"receiver.iterations": iterations}))
        assert (cycles.info_bits_per_clock, cycles.stop_clocks["waiting"]) == (bits, 0)
