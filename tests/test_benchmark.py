"""The benchmark measures what it says. No test here depends on how fast the machine is."""

from dataclasses import fields

from fxmodel import benchmark as bench
from fxmodel.link.link import build_link
from fxmodel.native.abreast import Abreast


def test_the_decoder_job_counts_ten_iterations_of_the_regular_code():
    design = bench.regular_design()
    code = build_link(design).code
    assert (code.columns * code.circulant, code.circulant) == (32000, 50)
    assert (set(code.variable_degrees), set(code.check_degrees)) == ({3}, {15})
    assert bench.decoder_job(design, repeats=2)() == 2 * 10 * 3 * 32000
    assert bench.decoder_job(design, 1, Abreast(3))() == 3 * 10 * 3 * 32000


def test_the_shuffled_code_has_the_same_degrees_and_no_circulants(tmp_path, monkeypatch):
    monkeypatch.setattr(bench, "SHUFFLED_LENGTH", 6400)
    designs = bench.shuffled_designs(tmp_path)
    codes = [build_link(design).code for design in designs]
    assert [(code.circulant, code.taps.size) for code in codes] == [(64, 19200), (1, 19200)]
    assert (set(codes[1].variable_degrees), set(codes[1].check_degrees)) == ({3}, {15})
    circulant, shuffled = ((it.link, it.receiver, it.format) for it in designs)
    assert circulant == shuffled


def test_the_command_reports_every_figure(cli, monkeypatch):
    monkeypatch.setattr(bench, "CHAIN_PRESET", "tiny")
    monkeypatch.setattr(bench, "BLOCK_PRESETS", ("tiny-block",))
    monkeypatch.setattr(bench, "CHAIN_LENGTHS", (100, 20000))
    monkeypatch.setattr(bench, "SHUFFLED_LENGTH", 6400)
    found = cli.json("bench", "--seconds", 0.01)
    assert list(found) == [field.name for field in fields(bench.Benchmark)]
    for kind in ("edge_updates", "abreast_edge_updates", "ldpc_edge_updates", "coded_bits"):
        assert found[f"{kind}_per_s"] > 0
    assert found["numpy_coded_bits_per_s"] > 0
    short, long = found["peak_memory_bytes"].values()
    assert long - short < 2e6  # one byte for each bit of the long chain would be 4.4e6


def test_a_time_of_zero_is_refused(cli):
    assert "give more than 0" in cli.error("bench", "--seconds", 0)
