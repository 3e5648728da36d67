import numpy as np
import pytest

from fxmodel.analysis import detector_curves
from fxmodel.analysis.cache import cached
from fxmodel.analysis.detector_curves import MaxStar, curve_key, detector_curve
from fxmodel.analysis.information import j, j_inverse, mutual_information
from fxmodel.analysis.search import between_decibels, least_esn0_db, least_esn0_dbs
from fxmodel.analysis.surface import Surface
from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import Window

SLIPS = {"link.gamma": 0.2}


def through_the_receiver(design, model, esn0_db, prior):
    """The real transmitter and window, judged against the real bits."""
    link, arithmetic = build_link(design), build_arithmetic(design, model)
    channel = Channel.of(design.link, esn0_db)
    settings, mean = tune(design, channel, model), float(j_inverse(prior))
    outputs, sent = [], []
    for frame in range(6):
        ((bits, received),) = transmit(link, channel, 1, 5, frame)
        llrs = (1 - 2.0 * bits) * np.random.default_rng(frame).normal(
            mean, (2 * mean) ** 0.5, bits.shape
        )
        window = Window(link, arithmetic, settings)
        window.slide(arithmetic.sample(received * settings.gain))
        window.totals[0] = np.rint(llrs / design.format.step) if model == "fixed" else llrs
        window.detect()
        window.detect()  # now each segment starts from its neighbours
        outputs.append(window.detected[0])
        sent.append(bits)
    return mutual_information(np.array(outputs), np.array(sent))


@pytest.mark.parametrize(
    ("model", "changes", "esn0_db"),
    [
        ("reference", SLIPS | {"link.mapping": "natural"}, 5),
        ("float", SLIPS | {"receiver.trellis": "plain"}, 4),
        ("fixed", {"format.step": 2, "format.sample_bits": 2, "format.prior_bits": 2}, 5),
    ],
)
def test_a_curve_equals_what_the_receiver_does(model, changes, esn0_db):
    design = load_design("block-gray", changes)
    (measured,) = detector_curve(design, esn0_db, model, [0.9]).extrinsic
    # Judged against 192,000 real bits, the information scatters by some 1.5e-3.
    assert measured == pytest.approx(through_the_receiver(design, model, esn0_db, 0.9), abs=6e-3)


def test_max_star_equals_numpys():
    metrics = np.random.default_rng(0).normal(0, 20, (4, 3, 500)).astype(np.float32)
    metrics[1:, 0] = -np.inf
    for values, axis in ((metrics, 0), (metrics, 1), (metrics[:1], 0)):
        assert np.allclose(
            MaxStar.reduce(values, axis), np.logaddexp.reduce(values, axis), atol=1e-5
        )


@pytest.mark.parametrize(("modulation", "mean"), [("qpsk", 2), ("bpsk", 4)])
def test_without_differential_coding_a_bit_has_its_coherent_llr(modulation, mean):
    design = load_design("sc-w7", {"link.mapping": "none", "link.modulation": modulation})
    assert detector_curve(design, 2).inner == pytest.approx(j(mean * 10**0.2), abs=5e-4)


@pytest.mark.parametrize("mapping", ["gray", "natural"])
def test_under_slips_the_slip_trellis_rises_and_the_plain_one_falls(mapping):
    slip, plain = (
        detector_curve(
            load_design("sc-w7", SLIPS | {"link.mapping": mapping, "receiver.trellis": trellis}),
            4.8,
            priors=[0, 0.5, 0.95, 1],
        ).extrinsic
        for trellis in ("slip", "plain")
    )
    assert (np.diff(slip) > 0).all()
    assert slip[-1] < 0.99
    assert plain[-1] < plain[-2] - 0.1
    assert (plain <= slip + 1e-4).all()


def test_a_narrower_format_shows_as_less_information():
    def at_half(model, bits):
        design = load_design("sc-w7", {"format.sample_bits": bits})
        return detector_curve(design, 5, model, [0.5]).extrinsic[0]

    exact, wide, narrow = at_half("reference", 5), at_half("fixed", 5), at_half("fixed", 3)
    assert exact > wide > exact - 0.005
    assert narrow < wide - 0.01


def test_interpolation_equals_a_measurement_between_its_nodes():
    design, priors = load_design("sc-w7"), [0.05, 0.62, 0.93]
    measured = detector_curve(design, 4.45, priors=priors).extrinsic
    assert Surface(design).with_checks(4.45, priors, 0) == pytest.approx(measured, abs=2e-4)


@pytest.mark.parametrize(
    "change",
    [
        {"link.modulation": "16qam"},
        {"link.mapping": "natural"},
        {"link.gamma": 0.11},
        {"receiver.trellis": "plain"},
        {"receiver.assumed_esn0_db": 6},
        {"receiver.assumed_slip_probability": 0.1},
        {"format.step": 0.25},
        {"format.sample_bits": 4},
        {"format.prior_bits": 4},
        {"format.detector_bits": 4},
        {"format.detector_scale": 0.75},
    ],
    ids=str,
)
def test_the_cache_key_holds_all_that_changes_a_curve(change):
    assert curve_key(load_design("tiny", change), "fixed", 5) != curve_key(
        load_design("tiny"), "fixed", 5
    )


def test_the_cache_key_leaves_out_the_code_and_the_decoder():
    other = load_design("tiny-block", {"format.message_bits": 3, "link.gamma": 0.1})
    assert curve_key(other, "fixed", 5) == curve_key(load_design("tiny"), "fixed", 5)


def test_a_curve_is_measured_once_for_each_prior_kind_and_seed(monkeypatch, tmp_path):
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path))
    calls = []
    monkeypatch.setattr(detector_curves, "_measure", lambda *args: calls.append(args) or [0.5, 0])
    for _ in range(2):
        for options in ({}, {"priors": [0.2]}, {"erasures": True}, {"seed": 2}, {"model": "float"}):
            detector_curve(load_design("tiny"), 5, **{"priors": [0.1]} | options)
    assert len(calls) == 5


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[:-4], lambda b: b.replace(b"0.25", b"0.75"), lambda _: b"\xff\0", lambda _: b"7"],
)
def test_a_damaged_entry_is_computed_again(monkeypatch, tmp_path, damage):
    monkeypatch.setenv("FXMODEL_CACHE", str(tmp_path))
    assert cached("key", lambda: [0.25]) == cached("key", lambda: [9]) == [0.25]
    (entry,) = tmp_path.glob("*/*")
    entry.write_bytes(damage(entry.read_bytes()))
    assert cached("key", lambda: [0.5]) == cached("key", lambda: [9]) == [0.5]


def test_interpolation_is_exact_for_a_cubic():
    levels = np.array([[-2.3, 0.0], [4.5, 7.0]])
    found = between_decibels(lambda x: [x**3, 1 - x], levels)
    assert np.allclose(found, np.stack([levels**3, 1 - levels], axis=-1))


def test_the_search_finds_each_threshold_from_either_side():
    truth = np.array([-3.21, 4.0, 4.77, 8.5, 12.0])
    found = least_esn0_dbs(lambda cases, at: at >= truth[cases], len(truth), 4.3, 10)
    assert found == pytest.approx([*truth[:-1], np.inf], abs=0.002)
    assert least_esn0_db(lambda _: False, 4) is None
    with pytest.raises(FxError, match="below -10 dB"):
        least_esn0_db(lambda _: True, 4)
