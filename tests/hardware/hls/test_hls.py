import json
import re
import shutil
import subprocess

import pytest
from codes.rows import code_from_rows
from hardware.random_designs import random_design
from line_designs import PROTOGRAPHS, random_line_design

from fxmodel.codes.code_file import write_code
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.errors import FxError
from fxmodel.hardware.hls import headers as hls_headers
from fxmodel.hardware.hls import sources as hls_sources
from fxmodel.hardware.hls.headers import LIBRARIES, header_folder
from fxmodel.hardware.hls.simulate import simulate_hls
from fxmodel.hardware.hls.sources import hls_files
from fxmodel.hardware.rtl.parameters import rtl_parameters
from fxmodel.hardware.tools.programs import write_files
from fxmodel.hardware.vectors.golden import cached_directed, cached_vectors, write_vectors
from fxmodel.hardware.vectors.stored import read_vectors
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import build_link
from fxmodel.receiver.widths import derive_widths

VENDORS = ("ap_int", "ac_int")


def values_in(vectors):
    columns = len(vectors.words("receiver_expected"))
    line = vectors.design.receiver.datapath == "line"
    beats = columns // (len(vectors.design.code.protograph[0][0]) if line else 1)
    return columns * 2 * vectors.shape["lanes"] + beats * 3


def matrix_design(path, second_shifts, punctured):
    """It has a row of one edge, and narrow totals."""
    rows = [
        [(0, 0, 0), (0, 1, 1), (0, 2, 3), (0, 4, 0), (0, 7, 1)],
        [(0, 0, 1), (0, 2, 0), (0, 3, 4), (0, 5, 0), (0, 7, 6), *second_shifts],
        [(0, 1, 2), (0, 3, 0), (0, 4, 3), (0, 5, 1), (0, 6, 0)],
        [(0, 6, 2)],
    ]
    write_code(code_from_rows(7, 8, rows, punctured), path)
    design = load_design(path, {"format.total_bits": 5, "format.scale": 0.75, "format.offset": 0})
    assert derive_widths(design).narrowed
    return design


def assert_matches(design, library):
    result = simulate_hls(design, library)
    assert (result.first_mismatch, result.compared) == (None, values_in(cached_vectors(design)))


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize(
    "preset", ["tiny", "tiny-block", "tiny-line", pytest.param("sc-line", marks=pytest.mark.flow)]
)
def test_presets_match_every_value(cli, preset, library):
    assert cli.json("hls", preset, "--library", library) == {
        "name": preset,
        "library": library,
        "compared": values_in(cached_vectors(load_design(preset))),
        "mismatches": 0,
        "first_mismatch": None,
    }


@pytest.mark.parametrize("preset", ["tiny", "tiny-block", "tiny-line"])
def test_every_bit_of_the_settings_acts_as_in_the_rtl(preset):
    design = load_design(preset)
    directed = cached_directed(design, rtl_parameters(design).in_symbols)
    result = simulate_hls(design, "plain", directed.folder)
    assert (result.first_mismatch, result.compared) == (None, values_in(directed))


@pytest.mark.parametrize("seed", range(8))
def test_random_designs_match(tmp_path, seed):
    assert_matches(random_design(seed, tmp_path), LIBRARIES[seed // 2 % 3])


@pytest.mark.parametrize("seed", range(len(PROTOGRAPHS)))
def test_random_line_designs_match(seed):
    assert_matches(random_line_design(seed), "ap_int" if seed == 5 else "ac_int")


def test_a_coherent_line_design_with_a_stretched_pass_matches():
    changes = {"link.mapping": "none", "link.gamma": 0, "receiver.delay": 11}
    assert_matches(load_design("tiny-line", changes), "ac_int")


@pytest.mark.parametrize(("seed", "library"), list(enumerate(VENDORS)))
def test_bpsk_which_has_no_rtl_matches(tmp_path, seed, library):
    link = {"link.modulation": "bpsk", "link.mapping": "none", "link.gamma": 0}
    assert_matches(change_design(random_design(seed, tmp_path), link), library)


@pytest.mark.parametrize("library", VENDORS)
def test_a_column_twice_in_a_row_matches(tmp_path, library):
    design = matrix_design(tmp_path / "twice.alist", [(0, 0, 3), (0, 3, 5)], [])
    assert b"MAX_REPEATS = 2;" in hls_files(design)["parameters.hpp"]
    assert_matches(design, library)


@pytest.mark.parametrize("library", VENDORS)
def test_punctured_and_filler_columns_match(tmp_path, library):
    design = matrix_design(tmp_path / "punctured.qc", [], [2])
    link = build_link(design)
    assert link.code.punctured and FILLER in link.interleaver.columns
    assert_matches(design, library)


@pytest.fixture
def plant(tmp_path, monkeypatch):
    """Changes a copy of the sources, which stands in for them."""
    sources = shutil.copytree(hls_sources.SOURCES, tmp_path / "hls")
    monkeypatch.setattr(hls_sources, "SOURCES", sources)

    def plant(name, old, new):
        text = (sources / name).read_text()
        assert text.count(old) == 1
        (sources / name).write_text(text.replace(old, new))

    return plant


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("check_node.hpp", "min2 = min1;", "", r"position 0, column \d+, lane \d+: total is"),
        ("receiver.hpp", "BITS), SAMPLE_MAX);", "BITS), SAMPLE_MAX + 1);", "total is"),
        ("syndrome.hpp", "(last || ahead == 0)", "true", "checks_held is 0, expected 1"),
        ("receiver.hpp", "if (window.is_present(0))", "if (false)", "positions put out is 0"),
        ("receiver.hpp", "if (phase == Phase::DRAINING) {", "if (false) {", "broke off"),
        ("line/window.hpp", "memory.messages.settle(oldest);", "", "total is"),
        ("line/window.hpp", "follows[slot] ?", "present[slot_before(slot, 1)] ?", "total is"),
        ("line/ring.hpp", "land(slot, now);", "land(slot, ring<DELAY>(now, 1));", "total is"),
    ],
)
def test_a_planted_fault_is_named(plant, name, old, new, message):
    plant(name, old, new)
    result = simulate_hls(load_design("tiny-line" if "line/" in name else "tiny"), "plain")
    assert result.mismatches and re.search(message, result.first_mismatch)


def test_padding_must_be_zero(plant):
    plant("receiver.hpp", "beat.write(out);", "beat.set_bit(79, 1); beat.write(out);")
    result = simulate_hls(load_design("tiny", {"format.total_bits": 6}), "plain")
    assert "a bit of padding is 1" in result.first_mismatch


def test_last_may_come_early_and_a_block_code_needs_none(plant):
    # The frame of zeros is cut short, and no other has a `last`.
    shortened = """
    static bool zeros;
    if (index == 0) zeros = settings_of(settings).penalty1 == 0;
    beat.last = zeros && index == 20;
    if (!zeros || index <= 20) beat.write(in);"""
    plant("bench.cpp", "beat.write(in);", shortened)
    design = load_design("tiny-block")
    frames = cached_vectors(design).frames
    assert [frame.case for frame in frames if frame.tuser >> 48 & 0xFFFF == 0] == ["zeros"]
    result = simulate_hls(design, "plain")
    assert (result.first_mismatch, result.compared) == (None, values_in(cached_vectors(design)))


def test_a_mismatch_exits_with_1(cli, plant):
    plant("check_node.hpp", "min2 = min1;", "")
    status, out, _ = cli("hls", "tiny", "--library", "plain")
    assert status == 1 and out.startswith("first mismatch: frame 0") and "FAIL" in out
    status, out, _ = cli("hls", "tiny", "--library", "plain", "--json")
    assert status == 1 and json.loads(out)["mismatches"] > 0


def test_the_makefile_builds_a_bench_that_clamps_the_window_and_refuses_short_files(tmp_path):
    design, folder = load_design("tiny"), tmp_path / "hls"
    write_files(hls_files(design), folder)
    vectors = shutil.copytree(cached_vectors(design).folder, tmp_path / "vectors")
    frames = vectors / "receiver_frames.hex"
    text, changed = re.subn(r"(?m)0003$", "8001", frames.read_text())
    frames.write_text(text)
    make = ["make", "LIBRARY=ac_int", f"INCLUDE={header_folder('ac_int')}", "CXXFLAGS=-O0"]
    done = subprocess.run(make, cwd=folder, capture_output=True, text=True)
    assert changed and done.returncode == 0 and "PASS" in done.stdout

    for kept, message in ((text[:33], "too few frames"), (text * 2, "ends too"), ("", "ends too")):
        frames.write_text(kept)
        done = subprocess.run(make, cwd=folder, capture_output=True, text=True)
        assert done.returncode and message in done.stdout and "PASS" not in done.stdout


def test_given_vectors_and_headers_are_used(cli, tmp_path):
    write_vectors(load_design("tiny-block"), tmp_path / "a set", seed=7)
    words = ["--vectors", tmp_path / "a set", "--include", header_folder("ap_int")]
    found = cli.json("hls", "tiny-block", *words)
    assert found["compared"] == values_in(read_vectors(tmp_path / "a set"))
    assert "made for another design" in cli.error("hls", "tiny", *words)


def test_bad_input_is_refused_by_name(cli, tmp_path):
    assert "no ap_int.h in it" in cli.error("hls", "tiny", "--include", tmp_path)
    assert "no headers" in cli.error("hls", "tiny", "--library", "plain", "--include", tmp_path)
    assert "has no hardware" in cli.error("hls", "tiny", "--set", "receiver.metrics=pairs")
    assert "no fixed-point form" in cli.error("hls", "tiny", "--set", "link.modulation=8psk")
    with pytest.raises(FxError, match="unknown library"):
        simulate_hls(load_design("tiny"), "sc_int")


def test_a_failed_or_altered_download_leaves_no_headers(tmp_path, monkeypatch):
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    with pytest.raises(FxError, match=r"pip could not download .*--include"):
        header_folder("ap_int")

    def other_wheel(words, **_):
        (tmp_path / words[words.index("--dest") + 1] / "other.whl").write_text("other")
        return subprocess.CompletedProcess(words, 0)

    monkeypatch.setattr(hls_headers.subprocess, "run", other_wheel)
    with pytest.raises(FxError, match="pinned checksum"):
        header_folder("ap_int")
    assert not [path for path in (tmp_path / "hls").iterdir() if path.is_dir()]


@pytest.mark.parametrize("preset", ["tiny", "tiny-line"])
def test_settings_of_a_frame_do_not_change_the_sources(preset):
    changes = {"receiver.window": 2, "hardware.max_window": 3, "receiver.iterations": 5}
    assert hls_files(load_design(preset, changes)) == hls_files(load_design(preset))
