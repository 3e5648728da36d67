"""Mapping, buffering and timing, on circuits small enough to time by hand."""

import gzip
import json
import shutil

import pytest
from hardware.synth.cells import CLOCK_TO_OUTPUT_PS, LOAD_PS, OWN_PS, SETUP_PS, liberty

from fxmodel.errors import FxError
from fxmodel.hardware.synth.library import mapping_commands, read_library
from fxmodel.hardware.synth.netlist import add_buffers, own_area
from fxmodel.hardware.synth.paths import longest_paths
from fxmodel.hardware.tools.yosys import run_yosys

BLOCKS = {"fx_slot": "ring", "fx_datapath": "output", "fx_receiver": "output"}
GATE_PS = OWN_PS + LOAD_PS
BARE_PS = CLOCK_TO_OUTPUT_PS + LOAD_PS + SETUP_PS  # from one flip-flop straight to the next

TOP = """
module fx_receiver (input clk_i, input [3:0] a, output y); fx_datapath u (clk_i, a, y); endmodule
"""
# Half of the path lies in a slot, and half in its neighbour.
RING = """
module fx_slot (input clk_i, input a, input b, input from, output to);
  reg held_q;
  always @(posedge clk_i) held_q <= !(from && a);
  assign to = !(held_q && b);
endmodule
module fx_datapath (input clk_i, input [3:0] a, output y);
  wire [2:0] link;
  assign y = link[2];
  fx_slot first (clk_i, a[0], a[1], link[2], link[0]);
  fx_slot second (clk_i, a[2], a[2], link[0], link[1]);
  fx_slot third (clk_i, a[3], a[3], link[1], link[2]);
endmodule
"""
FAN = """
module fx_slot (input clk_i, input a, output reg y); always @(posedge clk_i) y <= a; endmodule
module fx_lanes (input clk_i, input a, output [255:0] y);
  genvar k;
  for (k = 0; k < 256; k = k + 1) (* keep *) fx_slot lane (clk_i, a, y[k]);
endmodule
module fx_datapath (input clk_i, input [3:0] a, output y);
  (* keep *) fx_lanes lanes (clk_i, a[0], );
endmodule
"""
RAM = """
module fx_datapath (input clk_i, input [3:0] a, output y);
  (* no_rw_check *) reg words [0:1];
  reg word;
  always @(posedge clk_i) words[a[0]] <= a[1];
  always @(posedge clk_i) word <= words[a[2]];
  assign y = !word;
endmodule
"""


@pytest.fixture
def mapped(tmp_path_factory):
    """The netlist of some Verilog, and a function that times it."""

    def run(source, text=None, blocks=BLOCKS, dont_use=()):
        tmp_path = tmp_path_factory.mktemp("circuit")
        (tmp_path / "mine.lib").write_text(text or liberty())
        (tmp_path / "circuit.v").write_text(TOP + source)
        library = read_library(tmp_path / "mine.lib", dont_use)
        script = ["read_verilog circuit.v", "synth -top fx_receiver -run :fine", "techmap"]
        run_yosys("\n".join(script + mapping_commands(library, tmp_path)), tmp_path)
        modules = json.loads((tmp_path / "mapped.json").read_text())["modules"]
        return modules, lambda: longest_paths(modules, blocks, library, tmp_path)

    return run


def kinds(module):
    return sorted(cell["type"] for cell in module["cells"].values())


@pytest.mark.flow
def test_a_path_through_two_slots_is_timed_whole(mapped):
    modules, timed = mapped(RING)
    paths = timed()
    assert paths.fo4_ns == pytest.approx((OWN_PS + 4 * LOAD_PS) / 1000)
    assert paths.longest_ns == pytest.approx((BARE_PS + 2 * GATE_PS + LOAD_PS) / 1000)
    assert paths.longest_fo4 == paths.blocks_fo4["ring"] == 180 / 30
    assert paths.critical_path[1] == "u.first.held_q[0]"
    assert kinds(modules["fx_slot"]) == ["DFF", "NAND", "NAND"]


@pytest.mark.flow
def test_a_net_to_many_lanes_gets_a_tree_that_keeps_its_sign(mapped):
    blocks = {"fx_slot": "ring", "fx_lanes": "ring"} | BLOCKS
    modules, timed = mapped(FAN, blocks=blocks)
    assert timed().longest_ns == pytest.approx((BARE_PS + 255 * LOAD_PS) / 1000)
    add_buffers(modules, blocks)
    assert own_area(modules, "fx_lanes") == 64 + 16 + 4 + 1
    tree_ps = 4 * (OWN_PS + 4 * LOAD_PS)  # four stages, an even number
    assert timed().longest_ns == pytest.approx((BARE_PS + tree_ps) / 1000)


@pytest.mark.flow
def test_a_ram_is_timed_as_registers_and_must_have_them(mapped):
    paths = mapped(RAM)[1]()
    assert paths.longest_ns == pytest.approx((BARE_PS + GATE_PS) / 1000)
    assert paths.critical_path == ("u.words (RAM)", "y")
    assert paths.ram_margin_ns == 0
    with pytest.raises(FxError, match=r"u\.words is read without a register"):
        mapped(RAM.replace("always @(posedge clk_i) word <=", "always @* word ="))[1]()


@pytest.mark.flow
@pytest.mark.parametrize(
    ("cell", "dont_use", "used"),
    [("FAST", [], True), ("FAST", ["f*t"], False), ("x_lpflow_nand", [], False)],
)
def test_a_better_cell_is_used_unless_it_is_barred(mapped, cell, dont_use, used):
    modules, _ = mapped(RING, liberty(more=cell), dont_use=dont_use)
    assert (cell in kinds(modules["fx_slot"])) == used


@pytest.mark.flow
def test_the_reason_for_no_timing_is_given(mapped, monkeypatch, tmp_path):
    with pytest.raises(FxError, match="no delay tables"):
        mapped(RING, liberty(timed=False))[1]()
    _, timed = mapped(RING)
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(shutil, "which", lambda name: None)
    with pytest.raises(FxError, match="install the package opensta"):
        timed()


def test_a_library_may_be_packed_and_a_bad_one_is_named(tmp_path):
    path, text = tmp_path / "cells.lib", liberty().encode()
    for content in (gzip.compress(text), b"\xef\xbb\xbf" + text):
        path.write_bytes(content)
        assert read_library(path).text == text
    with pytest.raises(FxError, match="'NOR\\*' matches no cell"):
        read_library(path, ["NOR*"])
    for content, message in [
        (gzip.compress(text)[:99], "cannot be read"),
        (liberty().encode("utf-16"), "as ASCII text"),
        (b"module a; endmodule", "has no cells"),
    ]:
        path.write_bytes(content)
        with pytest.raises(FxError, match=message):
            read_library(path)
