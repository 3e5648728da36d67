import base64
import csv
import json
import math
import re
import shlex
from html.parser import HTMLParser
from itertools import product
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from fxmodel.design.file import load_design, save_design
from fxmodel.design.overrides import parse_override
from fxmodel.design.tables import from_tables
from fxmodel.hardware.vectors.stored import read_vectors
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.widths import memory_bits
from fxmodel.sweep.report.plots import draw_curve
from fxmodel.sweep.report.text import recommendation_text, summary_table
from fxmodel.sweep.run import run_sweep
from fxmodel.sweep.search.variants import simulated
from fxmodel.sweep.spec import Sweep

LONG = {"code.positions": 1000}
BOTH = {"link.gamma": [0, 0.2]}


def read_csv(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def loss_db(spec):
    """A made-up cost of quantization."""
    short = [max(0, 5 - bits) for bits in (spec.sample_bits, spec.prior_bits, spec.detector_bits)]
    return (
        0.02
        + 0.04 * sum(n**2 for n in short)
        + abs(spec.step - 0.75) / 10
        + 0.3 * (not spec.offset)
    )


def law(point):
    """Ten decades a dB. Slips cost 0.5 dB, and leave messages of under 5 bits a floor."""
    spec, slips = point.design.format, point.design.link.gamma > 0
    extra = {"fixed": loss_db(spec), "float": 0, "reference": -0.07}[point.model]
    floor = 2e-6 * (point.model == "fixed" and slips and spec.message_bits < 5)
    return 10 ** min(-1, -5 - 10 * (point.esn0_db - 5 - 0.5 * slips - extra)) + floor


def test_losses_floors_and_shared_baselines(channel_law):
    calls = channel_law(law)
    results = run_sweep(
        Sweep("tiny", set=LONG, vary={"format.message_bits": [4, 5, 6], **BOTH}), jobs=1
    )
    assert [variant["floor"] for variant in results["variants"]] == ["none", "own", *["none"] * 4]
    for variant in results["variants"][2:]:
        assert variant["loss_db"] == pytest.approx({"float": 0.045, "reference": 0.115}, abs=0.003)
        assert variant["required"]["clip_rates"] == {"sample": 0.25}
        baseline = results["baselines"][variant["baselines"]["reference"]]
        assert baseline["choice"] == {"link.gamma": variant["choice"]["link.gamma"]}
    assert len(results["baselines"]) == 4
    assert results["recommendation"]["format"]["message_bits"] == 5
    frames = [(point, frame) for point, frames in calls for frame in frames]
    assert len(frames) == len(set(frames))


def test_a_floor_that_the_baseline_has_too_is_shared(channel_law):
    channel_law(lambda point: law(point) + 1e-6)
    sweep = Sweep("tiny", set=LONG, vary={"link.gamma": [0]}, baselines=("float",))
    assert run_sweep(sweep, jobs=1)["variants"][0]["floor"] == "shared"


@pytest.mark.parametrize(("seconds", "reached"), [(0.002, False), (0.1, True)])
def test_too_little_time_gives_no_verdict_and_no_recommendation(channel_law, seconds, reached):
    channel_law(law)  # 0.1 s is 1.8e7 bits: enough for 1e-5, not for a floor of 1e-7
    sweep = Sweep("tiny", set=LONG, vary={"format.message_bits": [5, 6]}, seconds=seconds)
    results = run_sweep(sweep, jobs=1)
    for variant in results["variants"]:
        assert (variant["required"] is not None, variant["undecided"]) == (reached, not reached)
        assert variant["floor"] == ("undecided" if reached else None)
    assert ("too few bits" in summary_table(results)[1][0]) != reached
    assert results["recommendation"]["format"] is None
    assert "Too few bits to choose" in recommendation_text(results)


def test_a_figure_that_its_own_probe_refutes_is_withdrawn():
    # Without differential coding a slip ruins a frame, and these three frames miss it by luck.
    sweep = Sweep("tiny", set={"link.mapping": "none"}, target_ber=1e-2, frames=3, baselines=())
    (variant,) = run_sweep(sweep, jobs=1)["variants"]
    assert variant["floor_probe"]["ber"] > 1e-2
    assert (variant["required"], variant["undecided"]) == (None, True)


def test_a_format_is_not_excused_by_its_own_bad_baseline(channel_law):
    channel_law(lambda p: 10 ** min(-1, -5 - 10 * (p.esn0_db - 5 - (not p.design.format.offset))))
    sweep = Sweep(
        "tiny", set=LONG, vary={"format.offset": [0, 1]}, baselines=("float",), floor_margin_db=0
    )
    assert run_sweep(sweep, jobs=1)["recommendation"]["format"]["offset"] == 1


@pytest.mark.parametrize("model", ["fixed", "float", "reference"])
@pytest.mark.parametrize("offset", [0, 3])
def test_sharing_drops_only_keys_that_the_model_ignores(model, offset):
    changes = {
        "step": 0.25,
        "offset": offset,
        "scale": 0.75,
        "detector_scale": 0.5,
        "prior_bits": 3,
    }
    design = load_design("tiny-block", {f"format.{key}": value for key, value in changes.items()})
    for frame in range(3):
        own, shared = (
            run_frame(d, model, 3.5, 1, frame) for d in (design, simulated(design, model))
        )
        assert own == shared
        assert own.bit_errors


def test_search_finds_the_least_memory_of_all_that_qualify(channel_law, tmp_path):
    channel_law(law)
    narrower = {"format.step": [0.5, 0.75], "format.offset": [0, 1], "format.prior_bits": [4, 5]}
    sweep = Sweep("tiny", set=LONG, vary=BOTH | narrower, baselines=("float",), max_loss_db=0.07)
    results = run_sweep(sweep, tmp_path, jobs=1)
    keys = [f"format.{word}_bits" for word in ("sample", "detector", "message")]
    every = [
        load_design("tiny", LONG | dict(zip([*keys, *narrower], values, strict=True)))
        for values in product(*[range(3, 8)] * 3, *narrower.values())
    ]
    good = [d for d in every if loss_db(d.format) <= 0.07 and d.format.message_bits >= 5]
    written = load_design(tmp_path / "recommended.toml")
    assert written in good
    assert memory_bits(written)["total"] == min(memory_bits(d)["total"] for d in good)
    assert results["recommendation"]["candidates"] == len(every)
    assert results["recommendation"]["variants"] == [2, 3]


def test_search_on_the_real_receiver_writes_a_design_that_meets_the_loss(cli, tmp_path):
    words = (
        *("--target-ber", 1e-2, "--floor-ber", 3e-3, "--baselines", "float", "--errors", 50),
        *("--vary", "link.gamma=0,0.2", "--vary", "format.step=1"),
        *("--set", "format.prior_bits=5", "--jobs", 1),
    )
    found = cli.json("sweep", "tiny-block", *words, "--max-loss", 0.2, "--out", tmp_path)
    assert found["recommendation"]["memory_bits"] < found["variants"][0]["memory_bits"]
    for baseline in found["baselines"]:
        gamma = f"link.gamma={baseline['design']['link']['gamma']}"
        level = round(baseline["required"]["esn0_db"] + 0.2, 4)
        words = "--set", gamma, "--esn0", level, "--frames", 10**5, "--errors", 50, "--jobs", 1
        assert cli.json("ber", tmp_path / "recommended.toml", *words)["points"][0]["ber"] <= 1e-2


def test_a_search_that_finds_nothing_says_so_and_fails(cli, channel_law, tmp_path):
    channel_law(law)
    fixed = [f"--set=format.{word}_bits=5" for word in ("sample", "prior", "detector")]
    words = "--set", "code.positions=1000", "--max-loss", 0.001, "--jobs", 1, "--out", tmp_path
    status, out, _ = cli("sweep", "tiny", *fixed, *words)
    assert status == 1
    assert "None of the 75 formats" in out
    assert not (tmp_path / "recommended.toml").exists()


def test_grid_files_agree_with_the_model(tmp_path):
    vary = {"receiver.iterations+format.message_bits": [[2, 4], 3]}
    sweep = Sweep(
        "tiny-block", set={"link.gamma": 0.2}, vary=vary, ebn0_db=(3, 4), frames=8, seed=5
    )
    results = run_sweep(sweep, tmp_path, jobs=1)
    assert json.loads((tmp_path / "results.json").read_text()) == results
    rows = read_csv(tmp_path / "points.csv")
    assert [float(row["ebn0_db"]) for row in rows] == [3, 4, 3, 4]
    for row in rows:
        design = from_tables(json.loads(row["design_json"]))
        assert (design.receiver.iterations, design.format.message_bits) in [(2, 4), (3, 3)]
        frames = [
            run_frame(design, row["model"], float(row["esn0_db"]), int(row["seed"]), n)
            for n in range(8)
        ]
        assert int(row["bit_errors"]) == sum(frame.bit_errors for frame in frames) > 0
        clipped, seen = map(sum, zip(*(frame.clips["message"] for frame in frames), strict=True))
        assert float(row["message_clip_rate"]) == clipped / seen > 0

    failure = results["variants"][0]["points"][1]["failures"][0]
    _, _, source, *rest = shlex.split(failure["replay"])
    pairs = list(zip(rest[::2], rest[1::2], strict=True))
    design = load_design(source, dict(parse_override(v) for k, v in pairs if k == "--set"))
    at = float(dict(pairs)["--esn0"]), int(dict(pairs)["--seed"]), int(dict(pairs)["--frame"])
    assert run_frame(design, "fixed", *at).bit_errors == failure["bit_errors"]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.plots, self.text = set(), {}, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if source := dict(attributes).get("src"):
            kind, data = source.split(",")
            assert kind == "data:image/svg+xml;base64"
            drawing = ElementTree.fromstring(base64.b64decode(data))
            self.plots[dict(attributes)["alt"]] = " ".join(drawing.itertext())

    def handle_data(self, data):
        self.text += data


def test_report_has_its_plots_and_needs_no_other_file(channel_law, tmp_path):
    channel_law(lambda point: law(point) + 0.01 * (point.design.format.message_bits == 3))
    sweep = Sweep("tiny", set=LONG, vary={"format.message_bits": [3, 4, 5], **BOTH})
    results = run_sweep(sweep, tmp_path, jobs=1, limit=lambda design: 4.1 + design.link.gamma)
    html = (tmp_path / "report.html").read_text()
    page = Page(html)
    assert not re.search(r"https?:|href=|url\(", html)
    assert len(page.plots) == 4
    assert "achievable-rate limit, 4.30 dB" in page.plots["BER curves gamma=0.2"]
    assert "has a floor" in page.plots["Loss against message_bits"]
    assert "target not reached" in page.plots["Memory against loss"]
    assert "fxmodel vectors tiny --set code.positions=1000 --set format.message_bits=4" in page.text
    assert "\nfxmodel sim --vectors frame-" in page.text
    rows = read_csv(tmp_path / "variants.csv")
    assert rows[0]["esn0_db"] == rows[0]["loss_float_db"] == ""
    assert float(rows[5]["loss_reference_db"]) == results["variants"][5]["loss_db"]["reference"]
    gain = 9.588 - float(rows[5]["ebn0_db"])
    assert math.isclose(float(rows[5]["net_coding_gain_db"]), gain, abs_tol=1e-3)


def test_a_file_name_stays_text_everywhere(tmp_path):
    name = "=1+1 <script>$\\x^$ 'é\"&"
    save_design(load_design("tiny-block"), tmp_path / f"{name}.toml")
    sweep = Sweep(str(tmp_path / f"{name}.toml"), esn0_db=(-1, 4), frames=3)
    results = run_sweep(sweep, tmp_path / "out", jobs=1)
    page = Page((tmp_path / "out/report.html").read_text())
    assert "script" not in page.tags
    assert name in page.text
    assert name in next(iter(page.plots.values()))
    row = read_csv(tmp_path / "out/points.csv")[0]
    assert (row["name"], row["esn0_db"]) == (f"'{name}", "-1.0")
    assert results["name"] == name


@pytest.mark.parametrize(
    "code",
    [
        "lift = 4\ncirculant = 5\npositions = 6\n[receiver]\nwindow = 3",
        'kind = "profile"\nlength = 1040\ncirculant = 13\ndegrees = [3]\nfractions = [1.0]\n'
        "check_degree = 15\n[receiver]\niterations = 2\nearly_stop = true",
        'path = "it is $a.qc"\n[hardware]\ncirculants = 2',
    ],
)
def test_a_replay_outlasts_an_edit_of_the_design_file(code, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it is $a.qc").write_text("4 1 5\n0 1 2 3\n")
    path, rest = tmp_path / "mine.toml", "[link]\nslip_probability = 0.01\n[format]\ntotal_bits = 5"
    path.write_text(f"[code]\n{code}\n{rest}")
    wanted = load_design(path, {"format.offset": 0})
    results = run_sweep(Sweep(path, vary={"format.offset": [0]}, esn0_db=0, frames=1), jobs=1)
    path.write_text("[format]\nmessage_bits = 3")
    words = shlex.split(results["variants"][0]["points"][0]["failures"][0]["replay"])
    assert read_vectors(cli.json(*words[1:])["folder"], wanted).frames[0].case == "replay"


def test_each_sweep_gets_its_own_default_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (1, 2, 1):
        words = "--esn0", 5, "--frames", 2, "--seed", seed, "--jobs", 1
        status, out, _ = cli("sweep", "tiny-block", *words)
        assert status == 0
        assert (tmp_path / out.split()[-1]).is_file()
    assert len(list((tmp_path / "build").iterdir())) == 2


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary format.message_bit=4,5", "did you mean format.message_bits"),
        ("--vary format.message_bits=4,99", "from 2 to 12"),
        ("--vary format.message_bits", "section.key=a,b,c"),
        ("--vary format.message_bits=", "no values"),
        ("--vary link.gamma=0 --vary LINK.gamma=0.2", "twice"),
        ("--vary link.gamma=0 --vary link.gamma+format.scale=1", "twice"),
        ("--vary receiver.window+receiver.iterations=[1,2,3]", "a list of 2"),
        ("--vary link.modulation=qpsk,8psk", "no fixed-point form"),
        ("--vary format.total_bits=8,3", "cannot hold"),
        ("--vary design=tiny,tini", "did you mean tiny"),
        ("--target-ber 0", "target_ber"),
        ("--target-ber 1e-12 --bits 1e4", "at least 1e+13 bits"),
        ("--frames 100", "(1034 frames)"),
        ("--ebn0 39.9", "-20 to 40"),
        ("--baselines fixed", "choose from float"),
        ("--max-loss 0.1 --esn0 5", "leave out --esn0"),
        ("--max-loss 0.1 --vary format.step=0.5,99", "format.step"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, tmp_path, words, message):
    assert message in cli.error("sweep", "tiny", *words.split(), "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("broken", "gaps"), [(True, [1]), (False, [])])
def test_a_search_draws_no_line_over_a_gap_that_may_hide_a_cliff(broken, gaps):
    curve = {5.0: 0.07, 6.0: 3e-5, 6.05: 1e-7, 8.0: 1e-8}  # far and steep, near, far and flat
    points = [{"esn0_db": x, "ber": y, "ber_low": y, "ber_high": y} for x, y in curve.items()]
    axes = Figure().subplots()
    draw_curve(axes, points, "a", {"color": "red"}, broken)
    drawn = list(axes.lines[0].get_ydata())
    assert [i for i, y in enumerate(drawn) if math.isnan(y)] == gaps
    assert [y for y in drawn if not math.isnan(y)] == list(curve.values())
