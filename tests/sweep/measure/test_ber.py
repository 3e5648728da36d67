import math
import re
import shlex

import pytest

from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.link.rate import bits_per_symbol, information_bits
from fxmodel.receiver.frame import run_frame
from fxmodel.sweep.measure.ber import measure_ber
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.levels import net_coding_gain_db, osnr_db

TINY = load_design("tiny-block")


@pytest.mark.parametrize("engine", ["native", "numpy"])
def test_counts_are_those_of_the_model(cli, engine):
    words = "--esn0", "5.5,4", "--frames", 12, "--seed", 7, "--engine", engine, "--jobs", 1
    found = cli.json("ber", "tiny-block", *words)
    assert (found["seed"], found["design"]["code"]["length"]) == (7, 312)
    assert [point["esn0_db"] for point in found["points"]] == [5.5, 4]
    for point in found["points"]:
        errors = [run_frame(TINY, "fixed", point["esn0_db"], 7, n).bit_errors for n in range(12)]
        assert (point["frames"], point["bits"]) == (12, 12 * 208)
        assert point["bit_errors"] == sum(errors) > 0
        assert point["frame_errors"] == sum(map(bool, errors)) == round(12 * point["fer"])
        assert point["ber_low"] < point["ber"] == sum(errors) / point["bits"] < point["ber_high"]
        named = {failure["frame"]: failure["bit_errors"] for failure in point["failures"]}
        assert all(errors[frame] == count for frame, count in named.items())
        assert next(iter(named.values())) == max(errors)


@pytest.mark.parametrize(
    ("stop", "frames", "why"),
    [
        (Stop(frames=1234), 1234, "frames"),
        (Stop(bits=208 * 50 + 1), 51, "bits"),
        (Stop(frames=10**6, frame_errors=7), 65, "frame_errors"),
        (Stop(frames=10**6, bit_errors=21), 25, "bit_errors"),
        (Stop(seconds=0.4005), 401, "seconds"),
    ],
)
def test_a_point_ends_on_the_frame_that_reaches_its_stop(channel_law, stop, frames, why):
    channel_law(lambda point: 1.0001 / 208, burst=10)  # in frames 4, 14, 24 and so on
    (m,) = measure_ber(TINY, [5], stop, jobs=1)
    assert (m.frames, m.stopped_on, m.bit_errors) == (frames, why, (frames + 5) // 10 * 10)


def test_workers_do_not_change_the_result():
    stop = Stop(bits=10**6, frame_errors=40)
    one, three = (measure_ber(TINY, [4, 6, 7], stop, jobs=jobs) for jobs in (1, 3))
    assert one == three
    assert len({m.frames for m in one}) == 3


def test_no_errors_gives_a_bound(cli):
    words = "ber", "tiny-block", "--frames", 100, "--jobs", 1, "--esn0"
    (alone,) = cli.json(*words, "14")["points"]
    noisy, clean = cli.json(*words, "6,14")["points"]
    assert alone["bit_errors"] == 0
    assert alone["ber_high"] == pytest.approx(0.0362 / 2, rel=0.01)
    worst = noisy["failures"][0]["bit_errors"]
    assert clean["ber_high"] == pytest.approx(0.0362 * worst / 208, rel=0.01)
    assert "< 1.8e-02" in cli(*words, "14")[1]
    assert "0.00e+00" not in cli(*words, "14")[1]


def test_ebn0_counts_termination_puncturing_and_filler(cli, tmp_path):
    assert bits_per_symbol(load_design("tiny")) == pytest.approx(2 * (1 - (6 + 2) / 6 / 5))
    (tmp_path / "a.qc").write_text("4 1 5\n0 1 2 3\n1 1 1 0\n")  # 15 bits in 15 sent, and 5 filler
    assert information_bits(load_design(tmp_path / "a.qc")) == 15
    words = "--set", "link.mapping=none", "--ebn0", 3, "--frames", 1, "--jobs", 1
    (point,) = cli.json("ber", tmp_path / "a.qc", *words)["points"]
    assert point["ebn0_db"] == 3
    assert point["esn0_db"] == pytest.approx(3 + 10 * math.log10(15 / 10))


@pytest.mark.parametrize(
    ("modulation", "uncoded_db"),
    [("bpsk", 9.59), ("qpsk", 9.59), ("16qam", 13.43), ("8psk", 12.97)],
)
def test_net_coding_gain_is_against_the_textbook_curve(modulation, uncoded_db):
    design = load_design("tiny-block", {"link.modulation": modulation})
    esn0_db = 4 + 10 * math.log10(bits_per_symbol(design))
    assert net_coding_gain_db(design, esn0_db, 1e-5) == pytest.approx(uncoded_db - 4, abs=0.01)
    assert net_coding_gain_db(design, esn0_db, 0) is None


def test_osnr():
    assert osnr_db(5, 125) == pytest.approx(15)


def test_mean_iterations_of_an_early_stop():
    design = load_design("tiny-block", {"receiver.early_stop": True})
    (m,) = measure_ber(design, [7], Stop(frames=10), jobs=1)
    each = [run_frame(design, "fixed", 7, 1, frame).iterations for frame in range(10)]
    assert m.mean_iterations == sum(each) / 10 < 4


def test_the_replay_command_gives_vectors_of_the_failed_frame(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changes = "--set", "format.total_bits={6=6}", "--set", "link.gamma=0.2"
    run = "--ebn0", 4, "--frames", 9, "--seed", 3, "--jobs", 1
    _, out, _ = cli("ber", "tiny-block", *changes, *run)
    _, *words = shlex.split(out.splitlines()[-2])
    assert out.splitlines()[-1].split() == ["fxmodel", "sim", "--vectors", words[-1]]
    assert words[:6] == ["vectors", "tiny-block", *changes]
    status, _, err = cli(*words)
    assert status == 0, err
    assert (tmp_path / words[-1] / "manifest.json").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("tiny", "--esn0 --ebn0"),
        ("tiny --esn0 5 --ebn0 4", "not allowed"),
        ("tiny --esn0 5,99", "-20 to 40"),
        ("tiny --esn0 nan", "give a number"),
        ("tiny --esn0 5 --frames 0", "whole number"),
        ("tiny --esn0 5 --seconds 0", "above 0"),
        ("tiny --esn0 5 --jobs 0", "whole number"),
        ("tiny --esn0 5 --set link.modulation=8psk", "--model float"),
    ],
)
def test_bad_input(cli, words, message):
    assert message in cli.error("ber", *words.split())


def test_a_stop_that_might_never_come_is_refused():
    with pytest.raises(FxError, match="never stop"):
        Stop(frame_errors=10)


def test_the_bar_shows_the_time_left(cli, monkeypatch):
    monkeypatch.setattr("fxmodel.sweep.measure.runner.batch_unit", lambda point, engine: 1)
    monkeypatch.setattr("fxmodel.sweep.measure.runner.BAR_SECONDS", {False: 0, True: 0})
    status, _, err = cli("ber", "tiny-block", "--esn0", 5, "--frames", 4, "--jobs", 1)
    assert status == 0
    assert re.findall(r"(\d+)%.*? \d\d:\d\d left", err)[-4:] == ["50", "75", "100", "100"]
    assert err.endswith("\n")  # in a log the last bar stays, and what follows has its own line
