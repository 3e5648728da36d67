"""The co-simulation passes on the RTL, and fails by name on RTL that is wrong."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from fxmodel.design.file import load_design
from fxmodel.files import cache_folder
from fxmodel.hardware.rtl.parameters import reference_files, rtl_parameters, write_rtl
from fxmodel.hardware.sim import benches as sim
from fxmodel.hardware.sim import simulators
from fxmodel.hardware.sim.benches import BLOCKS, simulate
from fxmodel.hardware.sim.suspects import suspect_files
from fxmodel.hardware.tools.distribution import icarus_commands
from fxmodel.hardware.vectors.golden import cached_directed, write_frame_vectors
from fxmodel.hardware.vectors.stored import read_vectors

GOLDEN = Path(__file__).parents[3] / "testvectors" / "golden"

# The reference RTL under another name, with one of its ports open to sabotage.
OWN = """
module own import fx_pkg::*; (
    input clk_i, rst_i, s_axis_tlast, s_axis_tvalid, m_axis_tready,
    input [IN_DATA_BITS-1:0] s_axis_tdata, input [95:0] s_axis_tuser,
    output s_axis_tready, m_axis_tlast, m_axis_tvalid,
    output [OUT_DATA_BITS-1:0] m_axis_tdata, output [1:0] m_axis_tuser);
  wire [OUT_DATA_BITS-1:0] data;
  wire valid, ready;
  integer beats = 0, clocks = 0;
  always @(posedge clk_i) beats <= rst_i ? 0 : beats + (valid && m_axis_tready);
  always @(posedge clk_i) clocks <= clocks + 1;
  fx_receiver inner (.*, .rst_i({reset}), .m_axis_tdata(data), .m_axis_tvalid(valid),
      .s_axis_tready(ready));
  assign s_axis_tready = {ready};
  assign m_axis_tdata = {data};
  assign m_axis_tvalid = {valid};
  {more}
endmodule
"""
STALLED = (
    "reg stalled; always @(posedge clk_i) stalled <= !rst_i && m_axis_tvalid && !m_axis_tready;"
)


def own_rtl(folder, name="tiny", **changes):
    parts = {
        "reset": "rst_i",
        "data": "data",
        "valid": "valid",
        "ready": "ready",
        "more": "",
    } | changes
    sources = write_rtl(load_design(name), folder)
    (folder / "own top.sv").write_text(OWN.format(**parts))
    return [*sources, folder / "own top.sv"]


@pytest.mark.parametrize("simulator", simulators.SIMULATORS)
@pytest.mark.parametrize("name", ["tiny", "tiny-block"])
def test_the_tiny_presets_pass_the_golden_vectors(cli, name, simulator):
    report = cli.json("sim", name, "--sim", simulator, "--vectors", GOLDEN / name)
    assert [bench["block"] for bench in report["benches"]] == list(BLOCKS)
    assert all(bench["compared"] > 0 for bench in report["benches"])
    assert report["mismatches"] == 0
    outputs = read_vectors(GOLDEN / name).table("receiver_expected")
    assert report["benches"][-1]["compared"] > 2 * outputs["total"].size
    assert report["frame_positions"] == (8 if name == "tiny" else 1)
    assert 0 < report["info_bits_per_clock"] < 1
    assert 0 < report["decoder_utilisation"] <= 1
    assert report["latency_clocks"] > read_vectors(GOLDEN / name).shape["symbols"]


def test_the_line_rate_receiver_replays_a_frame_on_icarus(tmp_path):
    design = load_design("tiny-line", {"code.positions": 2})
    write_frame_vectors(design, tmp_path / "frame", 5.5, 0)
    result = simulate(design, "icarus", tmp_path / "frame")
    assert result.first_mismatch is None and result.compared > 0


@pytest.mark.parametrize("simulator", ["verilator", pytest.param("icarus", marks=pytest.mark.flow)])
def test_the_line_rate_receiver_passes_its_golden_vectors(cli, simulator):
    report = cli.json("sim", "--sim", simulator, "--vectors", GOLDEN / "tiny-line")
    outputs = read_vectors(GOLDEN / "tiny-line").table("receiver_expected")
    assert [bench["block"] for bench in report["benches"]] == ["receiver"]
    assert report["compared"] > 2 * outputs["total"].size
    assert report["decoder_utilisation"] is None


@pytest.mark.parametrize("name", ["tiny", "tiny-block", "tiny-line"])
def test_the_tiny_presets_pass_the_directed_frames(cli, name):
    report = cli.json("sim", name, "--block", "receiver")
    outputs = cached_directed(load_design(name), rtl_parameters(load_design(name)).in_symbols)
    assert report["compared"] > 4 * outputs.table("receiver_expected")["total"].size


def test_own_rtl_may_be_ready_during_reset_and_is_told_so(cli, tmp_path):
    sources = own_rtl(tmp_path, "tiny-block", ready="ready || rst_i")
    status, _, err = cli(
        "sim", "--vectors", GOLDEN / "tiny-block", "--top", "own", "--rtl", *sources
    )
    assert status == 0
    assert "is high during reset" in err and "followed rst_i within the clock" in err


def test_a_soak_that_fails_leaves_a_set_that_replays_it(cli, tmp_path):
    """The fault needs a frame that asks for more than the build's window, and so that build."""
    words = "sim", "tiny", "--set", "hardware.max_window=4", "--out", tmp_path / "left"
    report = cli.json(*words, "--random", 12)
    assert (report["frames"], report["replay"]) == (12, None) and report["compared"] > 0
    assert not (tmp_path / "left").exists()

    design = load_design("tiny", {"hardware.max_window": 4})
    for name, text in reference_files(design).items():
        (tmp_path / name).write_bytes(text.replace(b"BITS'(MAX_WINDOW);", b"BITS'(3);"))
    rtl = "--rtl", *(tmp_path / name for name in reference_files(design))
    status, _, err = cli(*words, "--random", 12, "--seed", 5, *rtl)
    mismatch, replay = re.search(r"(first mismatch: .*)\nto replay it: fxmodel (.*)", err).groups()
    assert status == 1
    status, _, err = cli(*shlex.split(replay))
    assert status == 1 and mismatch in err
    assert "max_window = 4 where tiny has 3" in cli.error("sim", "tiny", "--vectors", words[-1])


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (("--random", 0), "--random"),
        (("--random", 5, "--seed", -1), "--seed"),
        (("--seed", 5), "give --random"),
        (("--random", 5, "--block", "decoder"), "leave out"),
        (("--random", 5, "--out", GOLDEN), "no part of a vector set"),
    ],
)
def test_a_soak_that_makes_no_sense_is_refused(cli, words, named):
    assert named in cli.error("sim", "tiny", *words)


def test_a_wrong_value_is_named_by_block_position_lane_and_value(cli, tmp_path):
    flip = "data ^ (OUT_DATA_BITS'(beats == COLUMNS + 3) << LANES + 5 * TOTAL_BITS)"
    words = "--rtl", *own_rtl(tmp_path, data=flip), "--top", "own", "--sim", "icarus", "--json"
    status, out, err = cli("sim", "--vectors", GOLDEN / "tiny", *words)
    right = read_vectors(GOLDEN / "tiny").table("receiver_expected")["total"][23, 5]
    named = (
        f"receiver: frame 0 (waterfall), position 1, column 3, lane 5: "
        f"total is {right ^ 1}, expected {right}"
    )
    assert status == 1
    assert named in err
    assert (json.loads(out)["first_mismatch"], json.loads(out)["mismatches"]) == (named, 1)


@pytest.mark.parametrize(
    ("simulator", "changes", "named"),
    [
        ("icarus", {"data": "{data[OUT_DATA_BITS-1:3], 1'bx, data[1:0]}"}, "lane 2: decision is X"),
        ("icarus", {"valid": "clocks > 20 ? 1'bz : valid"}, "m_axis_tvalid is X or Z"),
        ("icarus", {"more": "initial #500 $finish;"}, "the simulation broke off"),
        ("icarus", {"reset": "rst_i && clocks < 3"}, r"frame 0 \(waterfall\).*total is"),
        ("verilator", {"valid": "1'b0"}, "position 0, column 0: hang"),
        ("verilator", {"valid": "valid && (m_axis_tready || clocks[0])"}, "within the clock"),
        ("verilator", {"valid": "valid && !stalled", "more": STALLED}, "while it waited"),
    ],
)
def test_a_broken_stream_is_a_failure(tmp_path, simulator, changes, named):
    sources = own_rtl(tmp_path, "tiny-block", **changes)
    result = simulate(
        load_design("tiny-block"), simulator, GOLDEN / "tiny-block", rtl=sources, top="own"
    )
    assert result.mismatches > 0
    assert re.search(named, result.first_mismatch)


@pytest.mark.parametrize("simulator", simulators.SIMULATORS)
def test_own_rtl_replays_a_frame_with_waves_in_folders_with_spaces(
    cli, tmp_path, monkeypatch, simulator
):
    folder = tmp_path / "my designs"
    write_frame_vectors(load_design("tiny-block"), folder / "frame 3", 4.0, 3)
    sources = own_rtl(folder, "tiny-block")
    icarus_commands()
    unfinished = shutil.ignore_patterns(".*", "*.lock")  # of other tests that run now
    for kind in ("packages", "verilator"):  # what is slow to get again
        shutil.copytree(
            cache_folder(kind), folder / "a cache" / kind, symlinks=True, ignore=unfinished
        )
    monkeypatch.setenv("FXMODEL_CACHE", str(folder / "a cache"))
    monkeypatch.setenv("WAVES", "1")
    monkeypatch.chdir(folder)
    words = "--vectors", "frame 3", "--sim", simulator, "--top", "own", "--rtl", *sources
    status, out, err = cli("sim", *words)
    assert status == 0, err
    assert re.search(r"^mismatches +0$", out, re.MULTILINE)
    assert "m_axis_tvalid" in (folder / "build" / "waves" / "receiver.vcd").read_text()


def test_python_takes_a_path_as_text(tmp_path):
    simulate(load_design("tiny"), "icarus", blocks=["rotator"], waves=str(tmp_path))
    assert "back_o" in (tmp_path / "rotator.vcd").read_text()


def test_a_window_that_is_built_but_not_run_is_pointed_out(cli):
    words = "sim", "--vectors", GOLDEN / "tiny", "--sim", "icarus", "--block", "window", "--set"
    assert "without --vectors" in cli(*words, "hardware.max_window=5")[2]
    assert cli(*words, "hardware.max_window=3")[::2] == (0, "")


def plant(monkeypatch, name, right, wrong):
    files = reference_files(load_design("tiny"))
    assert files[name].count(right) == 1
    files[name] = files[name].replace(right, wrong)
    monkeypatch.setattr(sim, "reference_files", lambda design: files)


@pytest.mark.parametrize("simulator", simulators.SIMULATORS)
def test_a_misspelt_net_is_named_by_file_and_line(cli, monkeypatch, simulator):
    plant(monkeypatch, "fx_saturate.sv", b"assign value ", b"assign valeu ")
    message = cli.error("sim", "tiny", "--sim", simulator, "--block", "demapper")
    before = sim.reference_files(None)["fx_saturate.sv"].partition(b"valeu")[0]
    assert re.search(rf"fx_saturate.sv:{len(before.splitlines())}:.*valeu", message)


def test_own_rtl_may_have_an_implicit_net(tmp_path):
    write_frame_vectors(load_design("tiny-block"), tmp_path / "frame", 4.0, 3)
    sources = own_rtl(tmp_path, "tiny-block", more="assign undeclared = valid;")
    words = load_design("tiny-block"), "icarus", tmp_path / "frame"
    assert simulate(*words, rtl=sources, top="own").mismatches == 0


def test_a_mismatch_leads_to_files_and_to_this_runs_traces(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    words = "sim", "tiny", "--sim", "icarus", "--waves", "--block"
    assert cli(*words, "window")[0] == 0
    plant(monkeypatch, "fx_saturate.sv", b"below ? -LIMIT", b"below ? '0")
    status, out, err = cli(*words, "demapper", "--block", "interleaver", "--block", "rotator")
    assert status == 1 and out.endswith("FAIL: demapper, interleaver\n")
    assert err.endswith("in every failing bench and no passing one: fx_saturate.sv\n")
    assert "build/waves: demapper.vcd, interleaver.vcd, rotator.vcd\n" in err
    assert "not from this run: window.vcd\n" in err


def test_a_passing_bench_clears_no_file():
    benches = sim.BenchResult("rotator", 1, 0), sim.BenchResult("receiver", 1, 1)
    likely, others = suspect_files(sim.SimResult(benches))
    assert others == ["fx_rotator.sv"]
    no_logic = "fx_pkg.sv", "fx_assert.sv", "fx_refuse.sv"
    assert {*likely, *others, *no_logic} == set(reference_files(load_design("tiny")))


def test_slow_steps_are_named_once_and_a_pass_is_said(cli, tmp_path, monkeypatch):
    (tmp_path / "verilator").symlink_to(cache_folder("verilator"))
    (tmp_path / "packages").symlink_to(cache_folder("packages"))
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path))
    status, out, err = cli("sim", "tiny", "--block", "rotator")
    assert status == 0 and out.endswith("PASS: the RTL equals the model in 1 bench\n")
    assert "making the golden vectors ...\ncompiling fx_rotator_bench ...\n" in err
    assert cli("sim", "tiny", "--block", "rotator") == (0, out, "")


def test_what_cannot_be_simulated_is_refused(cli, tmp_path):
    broken = tmp_path / "broken.sv"
    broken.write_text("module fx_receiver;\n  wire = ;\nendmodule\n")
    for simulator in simulators.SIMULATORS:
        assert "broken.sv:2" in cli.error("sim", "tiny", "--sim", simulator, "--rtl", broken)
    assert "no such file" in cli.error("sim", "tiny", "--rtl", tmp_path / "absent.sv")
    assert "is a folder" in cli.error("sim", "tiny", "--rtl", tmp_path)
    assert "given twice" in cli.error("sim", "tiny", "--rtl", broken, broken)
    assert "not the name of a module" in cli.error("sim", "tiny", "--rtl", broken, "--top", "a b")
    assert "no module own" in cli.error("sim", "tiny", "--rtl", broken, "--top", "own")
    assert "--rtl" in cli.error("sim", "tiny", "--top", "own")
    coherent = "--set", "link.mapping=none", "--block", "detector"
    assert "no bench 'detector'" in cli.error("sim", "tiny", *coherent)
