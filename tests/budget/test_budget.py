"""The command and the function, on the smallest designs at the least effort."""

import json
import math

import pytest
from scipy.stats import norm

import fxmodel
from fxmodel.budget import measuring

QUICK = ("--effort", 0.01, "--jobs", 1)
TARGET = 1e-4
BUDGET = ("budget", "tiny-block", "--target-ber", TARGET, *QUICK[:2])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("budget")
    fxmodel.estimate_budget(fxmodel.load_design("tiny-block"), TARGET, effort=0.01, jobs=1, out=out)
    return out


def stored(folder):
    return json.loads((folder / "budget.json").read_text())


def test_the_best_outer_code_is_picked_and_the_figures_follow(folder):
    budget, design = stored(folder), fxmodel.load_design("tiny-block")
    gains = [outer["net_coding_gain_db"] for outer in budget["outers"]]
    assert budget["net_coding_gain_db"] == max(gain for gain in gains if gain is not None)
    for found in (it for it in budget["outers"] if it["esn0_db"]):
        rate = fxmodel.information_bits(design) / 312 * found["outer"]["k"] / found["outer"]["n"]
        gain = 20 * math.log10(norm.isf(TARGET)) - found["esn0_db"] + 10 * math.log10(rate)
        assert found["net_coding_gain_db"] == pytest.approx(gain)
        assert found["overhead"] == pytest.approx(1 / rate - 1)
        assert found["pre_fec_ber"] == pytest.approx(norm.sf(10 ** (found["esn0_db"] / 20)))


def test_a_cut_journal_resumes_to_the_same_figures_on_two_workers(cli, folder, tmp_path):
    journal = (folder / "journal.jsonl").read_bytes()
    (tmp_path / "journal.jsonl").write_bytes(journal[: len(journal) * 19 // 20])
    assert cli.json(*BUDGET, "--jobs", 2, "--out", tmp_path) == stored(folder)
    assert (tmp_path / "report.html").read_bytes() == (folder / "report.html").read_bytes()


def test_a_finished_budget_is_printed_without_new_work(cli, folder, monkeypatch):
    monkeypatch.setattr(measuring, "_work", None)
    status, out, _ = cli(*BUDGET, "--jobs", 1, "--out", folder)
    assert status == 0
    assert f"{stored(folder)['net_coding_gain_db']:.2f} dB" in out
    assert "lower bound" in out
    assert "residual BER, counted" in (folder / "budget.svg").read_text()


def test_given_levels_give_only_their_points(cli, tmp_path):
    found = cli.json("budget", "tiny-line", "--esn0", "4,3", *QUICK, "--out", tmp_path)
    assert "esn0_db" not in found
    assert [point["esn0_db"] for point in found["points"]] == [4, 3]
    for point in found["points"]:
        name = "stalls_per_position"
        assert point[f"{name}_low"] < point[name] < point[f"{name}_high"]


@pytest.mark.flow
def test_a_sweep_ranks_formats_by_what_counting_finds(cli, tmp_path):
    vary = ("--vary", "format.message_bits=2,5", "--target-ber", 1e-3, "--outer", "none")
    found = cli.json("sweep", "tiny-block", "--budget", *vary, *QUICK, "--out", tmp_path)
    assert [budget["choice"]["format.message_bits"] for budget in found["budgets"]] == [5, 2]
    level, design = found["budgets"][0]["esn0_db"], fxmodel.load_design("tiny-block")
    below, at = fxmodel.measure_ber(
        design, [level - 0.3, level], fxmodel.Stop(bits=2e6), seed=5, jobs=1
    )
    assert at.ber_low < 1e-3 < below.ber
    assert "message_bits=2" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("budget", "tiny", "--target-ber", "0"), "target_ber = 0"),
        (("budget", "tiny", "--effort", "1e9"), "effort"),
        (("budget", "tiny", "--outer", "turbo"), "choose from"),
        (("budget", "tiny", "--depth", "5000"), "depth"),
        (("budget", "tiny", "--esn0", "99"), "esn0_db = 99"),
        (("budget", "tiny", "--set", "link.modulation=8psk"), "no fixed-point form"),
        (("sweep", "tiny", "--outer", "none"), "add --budget"),
        (("sweep", "tiny", "--budget", "--model", "float"), "leave out"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, tmp_path, words, message):
    assert message in cli.error(*words, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
