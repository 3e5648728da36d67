"""The exported C model, its scoreboard example, and the wrapper for what Vitis makes."""

import ctypes
import re
import shutil
from pathlib import Path

import pytest
from hardware.export.exports import FUSESOC, edit
from hardware.random_designs import random_design
from line_designs import random_line_design

from fxmodel.design.file import load_design
from fxmodel.hardware.export.folder import export_design
from fxmodel.hardware.hls import parameters
from fxmodel.hardware.rtl.parameters import rtl_parameters
from fxmodel.hardware.vectors.golden import write_frame_vectors
from fxmodel.hardware.vectors.stored import read_vectors

SMALL_LINE = {
    "code.protograph": [[1, 1, 1], [2, 2, 2]],
    "code.lift": 5,
    "code.circulant": 7,
    "receiver.window": 2,
}


def assert_scored(status, output):
    found = re.search(r"PASS: 40 frames, (\d+) beats, checks held in (\d+) positions", output)
    assert status == 0 and found and 0 < int(found[2]) < int(found[1]), output


def test_the_scoreboard_passes_and_finds_a_fault(run, tmp_path):
    export_design(load_design("tiny-line", SMALL_LINE), tmp_path)
    assert_scored(*run(tmp_path, "make", "scoreboard"))
    # Only a frame that ends within a position shows this one.
    padding = "if (beat.last) beat.data = InBeat().data;"
    edit(tmp_path / "hls" / "receiver.hpp", lambda text: text.replace(padding, "if (beat.last) {}"))
    status, output = run(tmp_path, "make", "scoreboard")
    assert status and "FAIL: beat" in output and "PASS" not in output


@pytest.mark.flow
def test_fusesoc_runs_the_scoreboard_with_fx_asic(run, tmp_path):
    export_design(load_design("tiny"), tmp_path)
    assert_scored(*run(tmp_path, *FUSESOC, "scoreboard", "fx_receiver", "--FX_ASIC"))


@pytest.mark.flow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("line", [False, True])
def test_the_scoreboard_passes_on_random_designs(run, tmp_path, seed, line):
    design = random_line_design(seed) if line else random_design(seed, tmp_path)
    export_design(design, tmp_path / "out")
    status, output = run(tmp_path / "out", "make", "scoreboard", f"SEED={seed + 1}")
    assert status == 0 and "PASS: 40 frames" in output, output


def words(value, bits):
    count = -(-bits // 32)
    return (ctypes.c_uint32 * count)(*(value >> 32 * k & 0xFFFFFFFF for k in range(count)))


def test_two_models_in_the_library_each_give_the_vectors(run, tmp_path):
    design = load_design("tiny")
    export_design(design, tmp_path)
    assert run(tmp_path, "make", "model", "CXXFLAGS=-O0")[0] == 0
    assert run(tmp_path, "cc", "-std=c99", "-fsyntax-only", "model/fx_model.h")[0] == 0
    library = ctypes.CDLL(tmp_path / "build" / "libfx_model.so")
    library.fx_model_new.restype, library.fx_model_get.restype = ctypes.c_void_p, ctypes.c_uint8
    ours, other = (ctypes.c_void_p(library.fx_model_new()) for _ in range(2))
    vectors, bits = read_vectors(tmp_path / "vectors"), rtl_parameters(design).out_data_bits

    def output(model):
        data, user, last = words(0, bits), words(0, 2), ctypes.c_uint8()
        while library.fx_model_get(model, data, user, ctypes.byref(last)):
            tdata = sum(word << 32 * k for k, word in enumerate(data))
            yield (last.value << 2 | user[0]) << bits | tdata

    for _ in range(5 * vectors.shape["symbols"] + 3):
        library.fx_model_put(ours, words(77, 16), words(1, 96), 0)
    library.fx_model_reset(ours)
    symbols = iter(vectors.words("receiver_input"))
    for frame in vectors.frames:
        for left in reversed(range(frame.positions * vectors.shape["symbols"])):
            beat = words(next(symbols), 16), words(frame.tuser, 96), left == 0
            library.fx_model_put(ours, *beat)
            library.fx_model_put(other, *beat)
    for model in (ours, other):
        assert list(output(model)) == list(vectors.words("receiver_expected"))
        library.fx_model_free(model)


def sizes_of(design):
    return {name: value for name, value, _ in parameters.hls_parameters(design)[0]}


def wrapped_stand_in(design, folder):
    """Verilator's arguments for the wrapper and, in place of what Vitis makes, the C++ itself."""
    for stand_in in Path(__file__).parent.glob("vitis_stand_in.*"):
        shutil.copy(stand_in, folder)
    defines = [f"-D{name}={sizes_of(design)[name]}" for name in ("IN_PIECE_BITS", "OUT_PIECE_BITS")]
    wrapper = "hls/fx_receiver_vitis.sv"
    return [*defines, wrapper, "vitis_stand_in.sv", str(folder / "vitis_stand_in.cpp")]


def test_the_bench_passes_the_hls_top_in_its_wrapper_with_beats_in_pieces(
    run, tmp_path, monkeypatch
):
    monkeypatch.setattr(parameters, "MAX_PORT_BITS", 120)
    design = load_design("tiny-line", SMALL_LINE)
    assert sizes_of(design)["IN_PIECES"] > 2 and sizes_of(design)["OUT_PIECES"] > 1
    export_design(design, tmp_path)
    rtl = wrapped_stand_in(design, tmp_path)
    status, output = run(tmp_path, "make", "verilator", f"RTL={' '.join(rtl)}")
    assert (
        status == 0 and f"PASS: {len(read_vectors(tmp_path / 'vectors').frames)} frames" in output
    )


def test_the_benches_and_the_wrapper_compile_with_very_wide_beats(run, tmp_path):
    keys = {"code.circulant": 1024, "code.lift": 4, "code.positions": 1, "receiver.window": 1}
    design, folder = load_design("tiny-line", keys), tmp_path / "out"
    write_frame_vectors(design, tmp_path / "frame", 6.0, 0)
    export_design(design, folder, tmp_path / "frame")
    lint = ["--lint-only", "--timing", *wrapped_stand_in(design, folder)[:-1], "--top-module"]
    verilator = run(folder, "make", "-s", "--eval=name:;@echo $(VERILATOR)", "name")[1].strip()
    for bench in (
        ["fx_receiver_tb", "bench/fx_receiver_tb.sv"],
        ["fx_scoreboard_tb", "model/fx_model_pkg.sv", "model/fx_scoreboard_tb.sv"],
    ):
        status, output = run(folder, verilator, *lint, *bench)
        assert status == 0, output
