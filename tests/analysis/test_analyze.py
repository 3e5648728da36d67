import json
from dataclasses import replace

import numpy as np
import pytest

from fxmodel.analysis.studies.page import Page
from fxmodel.analysis.studies.simulated import (
    curve_plot,
    curve_table,
    measure_curves,
    required_range_db,
)
from fxmodel.design.file import load_design
from fxmodel.sweep.measure.runner import open_runner

SMALL_FAMILY = (
    *("analyze", "protographs", "sc-w7", "--model", "reference", "--windows", "3x4", "--slips", 0),
    *("--set", "code.protograph=[[3,3,3,3,2],[0,0,0,0,1]]", "--set", "code.lift=6"),
    *("--set", "code.positions=6", "--target-ber", "1e-3", "--jobs", 1),
)


def is_plot(path):
    return path.read_text().count("<path") > 10


def test_exit_gives_every_curve_and_a_trajectory(cli, tmp_path):
    words = ("analyze", "exit", "tiny", "--mapping", "natural", "--esn0", 7, "--model", "fixed")
    found = cli.json(*words, "--plot", tmp_path / "exit.svg")
    names = [(curve["trellis"], curve["model"]) for curve in found["detector"]]
    assert names == [(t, m) for t in ("slip", "plain") for m in ("reference", "fixed")]
    assert len(found["trajectory"]) == 3 * 2  # window times iterations
    assert found["trajectory"][-1]["from_checks"] > 0.9
    assert is_plot(tmp_path / "exit.svg")
    assert f"{found['detector'][0]['i_e'][0]:.4f}" in cli(*words)[1]


def test_rates(cli, tmp_path):
    found = cli.json("analyze", "rates", "--esn0", "4,5", "--plot", tmp_path / "rates.svg")
    needed = found["required_esn0_db"]
    assert found["bits_per_symbol"] == pytest.approx(1.6, abs=1e-3)
    assert needed["coherent"] + 1 < needed["gray_separate"] < needed["natural_separate"]
    assert found["rates"]["gray_iterative"] == pytest.approx(found["rates"]["coherent"], abs=2e-3)
    assert is_plot(tmp_path / "rates.svg")
    assert cli("analyze", "rates", "--esn0", 4, "--rate", 0.8)[1].count("4.08") == 3


@pytest.mark.parametrize(
    "flags", [["--cap-degree-2"], ["--all-degrees"], ["sc-w7", "--rate", 0.75, "--max-degree", 8]]
)
def test_profile_writes_a_design_that_simulates(cli, tmp_path, flags):
    path, words = tmp_path / "my code.toml", ("analyze", "profile", *flags, "--mapping", "gray")
    found = cli.json(*words, "--out", path, "--plot", tmp_path / "profile.svg")
    code = load_design(path).code
    assert (code.check_degree, list(code.fractions)) == (found["check_degree"], found["fractions"])
    levels = f"{found['threshold_db'] - 0.3},{found['threshold_db'] + 1}"
    below, above = cli.json("ber", path, "--esn0", levels, "--frames", 3, "--jobs", 1)["points"]
    assert below["ber"] > 1e-2 > 1e-3 > above["ber"]
    assert is_plot(tmp_path / "profile.svg")
    assert f"check degree {code.check_degree}" in cli(*words)[1]


def test_a_profile_that_cannot_be_built_leaves_the_file_alone(cli, tmp_path):
    path = tmp_path / "kept.toml"
    path.write_text("kept")
    assert "not written" in cli.error(
        "analyze", "profile", "--set", "code.length=1001", "--out", path
    )
    assert path.read_text() == "kept"


@pytest.mark.parametrize("design", [["sc-w7", "--set", "code.positions=20"], ["block-capped"]])
def test_threshold(cli, tmp_path, design):
    found = cli.json("analyze", "threshold", *design, "--plot", tmp_path / "wave.svg")
    assert found["limit_db"] < found["threshold_db"] < found["window_threshold_db"] < 5.5
    assert found["wave"]["decoded"]
    assert is_plot(tmp_path / "wave.svg")
    assert "stops short" in cli("analyze", "threshold", *design, "--esn0", 4)[1]


def test_threshold_refuses_too_many_circulants(cli, monkeypatch):
    monkeypatch.setattr("fxmodel.analysis.pexit.MAX_EDGES", 1000)
    assert "larger circulants" in cli.error("analyze", "threshold", "block-gray")


def test_protographs_counts(cli):
    assert cli.json("analyze", "protographs", "--count") == {"count": 1837}
    assert cli("analyze", "protographs", "--count")[1] == "1837 protographs\n"


def test_protographs_replaces_a_poor_one_and_resumes(cli, tmp_path):
    out = tmp_path / "out"
    words = (*SMALL_FAMILY, "--simulate", 3, "--out", out)
    found = cli.json(*words, "--plot", tmp_path / "all.svg")
    assert found == json.loads((out / "results.json").read_text())
    assert len(found["ranking"]) == found["count"] == 54
    assert [entry["own"] for entry in found["simulated"]] == [True, False, False, False]
    (winner,) = [entry for entry in found["simulated"] if entry["beats_own"]]
    design = load_design(out / "winner.toml")
    assert "-".join("".join(map(str, row)) for (row,) in design.code.protograph) == winner["name"]
    assert (design.receiver.window, design.link) == (3, load_design("sc-w7").link)
    assert is_plot(tmp_path / "all.svg")

    journal = out / "journal.jsonl"
    whole = journal.read_bytes()
    assert f"winner: {winner['name']}" in cli(*words)[1]
    assert journal.read_bytes() == whole
    journal.write_bytes(whole[: len(whole) * 9 // 10])
    assert cli.json(*words) == found
    assert "another sweep" in cli.error(*words, "--seed", 2)
    assert "another sweep" in cli.error(*words, "--simulate", 2)
    assert cli.json(*SMALL_FAMILY, "--simulate", 0)["ranking"] == found["ranking"]


def test_reproduce_writes_a_page_whose_plots_exist(cli, tmp_path):
    words = ("analyze", "reproduce", "--out", tmp_path, "--journal", tmp_path / "journal")
    cli.json(*words, "--only", "wave", "--jobs", 1)
    page = (tmp_path / "reproduce.md").read_text()
    assert "| converged to 1 | 0.99" in page
    assert "(img/reproduce-wave.svg)" in page
    assert is_plot(tmp_path / "img/reproduce-wave.svg")


def test_the_pages_curves_end_below_the_target_and_are_read_on_a_log_scale(tmp_path):
    with open_runner(jobs=1) as runner:
        page = Page(tmp_path, runner, 10**5)
        curves = measure_curves(page, {"capped": load_design("block-capped")}, "fixed")
    curve = curves["capped", 0]
    last = next(index for index, m in enumerate(curve) if not m.ber)
    assert len(curve) - last <= 2
    assert f" to {curve[last].esn0_db:.2f} |" in curve_table(curves)
    assert curve_plot(page, "test", curves).endswith("(img/reproduce-test.svg)")
    made_up = [
        replace(m, bits=10**6, bit_errors=n) for m, n in zip(curve, (1000, 10), strict=False)
    ]
    assert required_range_db(made_up, 1e-4) == pytest.approx([4.45, 4.45])
    assert np.isnan(required_range_db(made_up, 1e-6)).all()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "required: TOOL"),
        ("exit --esn0 35", "from -10 to 30"),
        ("exit --mapping grey", "choose from gray"),
        ("exit --plot chart.jpg", ".svg, .png or .pdf"),
        ("exit --modulation 8psk --model fixed", "no fixed-point form"),
        ("rates --gamma 0.1 --slip-probability 0.1", "keep one"),
        ("rates --bits-per-symbol 2", "to 1.999"),
        ("rates --esn0 -30", "from -10 to 30"),
        ("rates --set receiver.trellis=plain", "matched detector"),
        ("profile --rate 0", "from 0.05 to 0.99"),
        ("profile --all-degrees --interleaver full", "only partial"),
        ("protographs block-gray", "such as sc-w7"),
        ("protographs --windows 7", "such as 4x3"),
        ("protographs --windows 0x2", "receiver.window"),
        ("protographs --slips 0,0.7", "link.slip_probability"),
        ("protographs --bits 1000", "cannot show"),
        ("protographs --target-ber 0", "from 1e-15"),
        (
            "protographs --set code.protograph=[[2,2,2,2],[2,2,2,2],[2,2,2,2],[2,2,2,2]]",
            "more than 50000",
        ),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(
    cli, monkeypatch, tmp_path, words, message
):
    monkeypatch.chdir(tmp_path)
    assert message in cli.error("analyze", *words.split())
    assert not list(tmp_path.iterdir())
