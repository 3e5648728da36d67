"""Each of the RTL's assertions fires on a planted fault, and each refusal on a bad parameter."""

import re
from functools import cache

import pytest

from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import RTL_FOLDER, TOP, reference_files
from fxmodel.hardware.sim.benches import run_benches
from fxmodel.hardware.sim.simulators import SIMULATORS, Build, build_program
from fxmodel.hardware.tools.distribution import icarus_commands
from fxmodel.hardware.tools.programs import run_tool, scratch_folder
from fxmodel.hardware.tools.yosys import run_yosys
from fxmodel.hardware.vectors.golden import cached_vectors
from fxmodel.link.link import build_link

SMALL = {"code.protograph": [[1, 1, 1], [2, 2, 2]], "code.lift": 4, "receiver.window": 3}
DESIGNS = {
    "serial": ("tiny", SMALL | {"link.modulation": "16qam", "hardware.circulants": 2}),
    "line": ("tiny-line", SMALL),
}

# A frame of five positions, with random samples and a sink that is seldom ready.
STIMULUS = b"""
module stimulus;
  import fx_pkg::*;
  localparam int BEATS_IN = 5 * %d / IN_SYMBOLS;
  logic clk_i = 0, rst_i = 1, s_axis_tvalid = 1, s_axis_tlast, s_axis_tready, m_axis_tready = 0;
  logic [IN_DATA_BITS-1:0] s_axis_tdata = 0;
  logic [USER_BITS-1:0] s_axis_tuser = MAX_WINDOW << WINDOW_LSB;
  int beats = 0;
  logic m_axis_tvalid, m_axis_tlast;

  fx_receiver dut (.m_axis_tdata(), .m_axis_tuser(), .*);
  assign s_axis_tlast = beats %% BEATS_IN == BEATS_IN - 1;
  initial repeat (8000) #1 clk_i = !clk_i;
  always @(posedge clk_i) begin
    {rst_i, m_axis_tready} <= {1'b0, $random %% 4 == 0};
    if (s_axis_tready && !rst_i) {beats, s_axis_tdata} <= {beats + 32'd1, IN_DATA_BITS'($random)};
    if (m_axis_tvalid && m_axis_tready && m_axis_tlast) begin
      $display("a frame came out");
      $finish;
    end
  end
endmodule
"""

# By module and rule: the file that gets the fault, its right text and the wrong one.
# The rules of the line-rate datapath begin with "line/".
FAULTS = {
    "fifo.flags_match_pointers": ("fifo", "|| read_q + 1'b1 != write_q", "|| 1'b1"),
    "queue.no_push_when_full": ("interleaver", "QUEUE = 16", "QUEUE = 2"),
    "queue.no_pop_when_empty": ("edge", ".push_i(valid_r2)", ".push_i(1'b0)"),
    "input.taken_only_when_staged": ("window", "SLIDE && staged_i", "SLIDE"),
    "input.no_write_to_a_staged_position": ("input", "if (written)", "if (write_o)"),
    "input.write_is_inside_the_position": ("input", "SHIFT_BITS'(LANES - 1)", "SHIFT_BITS'(LANES)"),
    "window.settings_are_in_range": ("input", "FIELD_BITS'(1) : iterations", "'0 : iterations"),
    "window.never_overfilled": ("window", "1'b1 >= window_q", "1'b1 > window_q"),
    "window.emitted_only_when_asked": ("datapath", ".emitted_i(emitted)", ".emitted_i(emit)"),
    "datapath.decoder_has_the_totals_alone": ("window", "if (detecting_i == '0) ", ""),
    "datapath.output_has_the_totals_alone": ("window", "if (emitted_i) state_q", "state_q"),
    "exchange.starts_only_when_idle": ("window", " & ~detecting_i", ""),
    "exchange.touches_totals_only_while_busy": ("exchange", "if (finished)", "if (started_q)"),
    "exchange.loader_and_detector_take_turns": ("exchange", " && !loading_q || loaded", ""),
    "exchange.samples_in_use_are_not_overwritten": ("window", "'(PAGES) ? '0", "'(0) ? '0"),
    "loader.starts_only_when_idle": ("exchange", "started_q && loading_q", "loading_q"),
    "detector.starts_only_when_idle": ("exchange", " && !loading_q || loaded", " || loaded"),
    "detector.ends_on_time": ("pkg", "DETECT_CLOCKS = ", "DETECT_CLOCKS = 1 + "),
    "detector.settings_are_steady": ("exchange", ".fresh_i(fresh_q),\n        .p", ".fresh_i, .p"),
    "interleaver.entry_exists": ("loader", "'(ENTRIES - 1)", "'(ENTRIES)"),
    "interleaver.writes_on_time": ("pkg", "PUT_CLOCKS = ", "PUT_CLOCKS = 1 + "),
    "schedule.check_page_exists": ("window", "'(MAX_WINDOW - 1) ? '0", "'(MAX_WINDOW) ? '0"),
    "schedule.plays_on_time": ("pkg", "COMMAND_CLOCKS = ", "COMMAND_CLOCKS = 1 + "),
    "check_node.index_leaves_room_for_the_port": ("schedule", "1 << TREE_LEVELS", "1"),
    "edge.writes_on_time": ("pkg", "WRITE_CLOCKS = ", "WRITE_CLOCKS = 1 + "),
    "edge.repeated_column_comes_next": ("schedule", "more_o[i] <= more", "more_o[i] <= last"),
    "decoder.clears_only_when_idle": ("window", " && !decoding_i", ""),
    "decoder.checks_come_on_time": ("pkg", "CHECK_CLOCKS = ", "CHECK_CLOCKS = 1 + "),
    "decoder.row_is_written_before_the_next_is_known": ("decoder", " && !emit_last", ""),
    "decoder.busy_until_quiet_is_known": ("pkg", "DRAIN_CLOCKS = ", "DRAIN_CLOCKS = -1 + "),
    "decoder.ports_read_different_rams": ("schedule", "= edges[i]", "= edges[0]"),
    "output.starts_only_when_ready": ("datapath", ".start_i(emit)", ".start_i(emit || emitted)"),
    "output.page_is_steady": ("datapath", ".page_i(emit_page)", ".page_i(emit_page ^ emit_read)"),
    "output.buffer_has_room": ("output", ".DEPTH(DEPTH)) u_buffer", ".DEPTH(2)) u_buffer"),
    "output.first_beat_is_on_time": ("pkg", "BEAT_CLOCKS = ", "BEAT_CLOCKS = -1 + "),
    "output.stalled_beat_stays": ("output", ".ready_i(sent)", ".ready_i(1'b1)"),
    "syndrome.left_alone_while_it_tests": ("output", ".start_i(done_o)", ".start_i(valid_5)"),
    "syndrome.column_is_in_the_position": ("output", ".column_i(column_5)", ".column_i(~column_5)"),
    "syndrome.round_ends_with_its_last_row": ("pkg", "DROME_CLOCKS = ", "DROME_CLOCKS = 1 + "),
    "line/output.buffers_have_room": ("output", ".DEPTH(2 ** DEPTH_BITS)) u_b", ".DEPTH(2)) u_b"),
    "line/ring.loaded_only_when_vacant": ("input", "full_q && vacant_i", "full_q"),
    "line/share.no_update_while_cleared": (
        "variables",
        ".update_i(detecting_i)",
        ".update_i(1'b1)",
    ),
    "line/slot.read_only_outside_the_window": ("output", "SLOTS'(read) << tail_q", "{SLOTS{read}}"),
    "line/slot.loaded_only_outside_the_window": ("datapath", "load && head[s]", "load"),
    "line/stay.entered_only_when_free": ("ring", "admit && head_o[s]", "admit"),
    "line/stay.swept_only_when_done": ("output", "done_i[tail_q] && !swept", "!swept"),
    "line/syndrome.one_position_at_a_time": ("output", ".ends_i(ends_7)", ".ends_i(valid_7)"),
}

# By module and rule: a bad value for a parameter of the module, or else for a constant of fx_pkg.
BAD_VALUES = {
    "convolve.needs_2_bits": "BITS = 1",
    "correct.widths_must_be_positive": "IN_BITS = 0",
    "correct.scale_must_be_0_to_256": "SCALE = 257",
    "correct.offset_must_not_be_negative": "OFFSET = -1",
    "datapath.a_beat_must_be_one_column": "OUT_COLUMNS = 2",
    "delay.width_and_clocks_must_be_positive": "CLOCKS = 0",
    "detector.a_step_must_be_two_turns": "STEP_CLOCKS = 8",
    "fifo.depth_must_be_a_power_of_two_from_2": "DEPTH = 6",
    "input.beats_must_fill_a_segment": "IN_SYMBOLS = 2",
    "message.widths_must_be_positive": "INDEX_BITS = 0",
    "ram.width_and_depth_must_be_positive": "DEPTH = 0",
    "rescale.scale_must_be_0_to_256": "SCALE = 257",
    "rom.width_and_depth_must_be_positive": "DEPTH = 0",
    "rotator.lanes_and_bits_must_be_positive": "LANES = 0",
    "saturate.needs_1_bit_in_and_2_out": "IN_BITS = 0",
    "two_min.widths_must_be_positive": "INDEX_BITS = 0",
    "window.banks_must_hold_the_window": "PAGES = 1",
    "line/input.a_position_must_be_whole_beats": "IN_SYMBOLS = 5",
    "line/pair_convolve.a_word_must_have_at_least_2_bits": "BITS = 1",
    "line/register_file.address_bits_must_fit_the_depth": "DEPTH = 17",
    "line/ring.a_pass_must_be_even_and_cover_the_delays_and_a_slot_must_be_spare": "MAX_WINDOW = 9",
    "line/segments.the_detector_delay_must_be_8": "DETECTOR_DELAY = 7",
    "line/stages.clocks_must_not_be_negative": "CLOCKS = -1",
    "line/to_size.scale_offset_and_limit_must_be_in_range": "SCALE = 257",
}


@cache
def sources(datapath):
    """The RTL and its stimulus."""
    design = load_design(*DESIGNS[datapath])
    return reference_files(design) | {"stimulus.sv": STIMULUS % build_link(design).symbols}


def parts(rule):
    """Its datapath's files, its module and its label."""
    datapath, _, name = rule.rpartition("/")
    return sources(datapath or "serial"), *name.split(".")


def planted(files, module, right, wrong):
    text = files[f"fx_{module}.sv"].decode()
    assert text.count(right) == 1
    return files | {f"fx_{module}.sv": text.replace(right, wrong).encode()}


def icarus(files, top):
    """What the compiler and the run print."""
    compiler, runner = icarus_commands()
    with scratch_folder(files) as folder:
        log = run_tool([*compiler, "-g2012", "-Wimplicit", "-s", top, *files], folder, "no build")
        return log + run_tool([*runner, "-n", "a.out"], folder, "stopped")


def rules(pattern):
    return {
        f"{'line/' * (folder == 'line')}{path.stem.removeprefix('fx_')}.{rule}"
        for folder in ("common", *DESIGNS)
        for path in (RTL_FOLDER / folder).glob("*.sv")
        for rule in re.findall(pattern, path.read_text())
    }


def test_every_rule_is_tried_here():
    assert rules(r"\n +fx_assert (\w+)") == set(FAULTS)
    assert rules(r"begin : (\w+)\s+fx_refuse") == set(BAD_VALUES)


@pytest.mark.parametrize("datapath", DESIGNS)
def test_the_right_rtl_breaks_no_rule(datapath):
    log = icarus(sources(datapath), "stimulus")
    assert "a frame came out" in log
    # Icarus 11 makes a net of a package's constant that stands bare in a port's expression.
    assert "implicit" not in log


@pytest.mark.parametrize("rule", FAULTS)
def test_a_planted_fault_breaks_its_rule(rule):
    files, module, label = parts(rule)
    # A fault may break another rule first, so the others are muted.
    muted = {name: text.replace(b"  fx_assert ", b"  mute ") for name, text in files.items()}
    alone = planted(planted(muted, *FAULTS[rule]), module, f"mute {label} ", f"fx_assert {label} ")
    mute = b"module mute (input logic clk_i, rst_i, holds_i); endmodule"
    with pytest.raises(FxError, match=rf"broken contract: stimulus\.dut\.\S+\.{label}\n"):
        icarus(alone | {"mute.sv": mute}, "stimulus")


@pytest.mark.parametrize("simulator", SIMULATORS)
def test_a_broken_rule_fails_a_bench_whose_results_are_right(simulator):
    design = load_design("tiny-block")
    late = planted(reference_files(design), *FAULTS["interleaver.writes_on_time"])
    build = Build(simulator, TOP, late)
    (result,) = run_benches(design, cached_vectors(design), build, ["interleaver"])
    assert result.mismatches
    assert "fx_interleaver.writes_on_time" in result.first_mismatch


def with_bad_value(rule):
    """The files, with the value as the module's default or in the package, and the top."""
    files, module, _ = parts(rule)
    files = {name: text for name, text in files.items() if name != "stimulus.sv"}
    top, (name, value) = f"fx_{module}", BAD_VALUES[rule].split(" = ")
    for file in (f"{top}.sv", "fx_pkg.sv"):
        text, found = re.subn(rf"(int {name} +=) \d+", rf"\1 {value}", files[file].decode())
        if found:
            return files | {file: text.encode()}, top
    raise AssertionError(f"no {name}")


@pytest.mark.parametrize("rule", BAD_VALUES)
def test_a_bad_parameter_is_refused_by_both_simulators(rule):
    (bad, top), label = with_bad_value(rule), parts(rule)[2]
    with pytest.raises(FxError, match=rf"no build(.|\n)*{label}"):
        icarus(bad, top)
    with pytest.raises(FxError, match=label):
        build_program(Build("verilator", top, bad))


@pytest.mark.flow
def test_synthesis_refuses_a_bad_parameter_and_sees_no_assertion():
    def read(files, top):
        with scratch_folder(files) as folder:
            return run_yosys(f"read_slang -j 1 {' '.join(files)} --top {top}; stat", folder)

    with pytest.raises(FxError, match="depth_must_be_a_power_of_two"):
        read(*with_bad_value("fifo.depth_must_be_a_power_of_two_from_2"))
    for files in map(sources, DESIGNS):
        without = {name: files[name] for name in files if not re.search("assert|stimulus", name)}
        assert not re.search(r"\$(check|assert|print)", read(without, TOP))
