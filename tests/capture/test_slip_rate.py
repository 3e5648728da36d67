import numpy as np
import pytest

from fxmodel.capture.capture import open_capture
from fxmodel.capture.decoding import decode_positions
from fxmodel.capture.encoding import encode
from fxmodel.design.file import load_design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link, to_time_order
from fxmodel.link.rate import information_bits
from fxmodel.link.transmitter import transmit
from fxmodel.receiver.settings import tune
from fxmodel.receiver.slip_rate import FIRST_GUESS, SlipTracker, count_slips, set_up_for


@pytest.mark.parametrize(("modulation", "esn0_db"), [("qpsk", 5.0), ("16qam", 11.0), ("bpsk", 3.0)])
def test_planted_slips_are_counted_also_between_segments(modulation, esn0_db):
    design = load_design("sc-w7", {"link.modulation": modulation})
    link, channel = build_link(design), Channel(esn0_db)
    settings = tune(design, channel, "float")
    for count in (0, 10, 40):
        slips = np.zeros(link.shape, int)
        slips[np.arange(count) % 2 * 17, 1 + np.arange(count)] = 1
        bits, received = next(transmit(link, channel, 9, 1, 0, slips))
        found = count_slips(link, received * float(settings.gain), settings.threshold, bits, 0.003)
        assert found == pytest.approx(count, abs=1.5)


@pytest.mark.parametrize("probability", [0.0, 0.002, 0.008])
def test_the_receiver_learns_the_slip_rate(probability):
    design = load_design("sc-w7", {"code.positions": 12})
    link, channel = build_link(design), Channel(6.2, probability)
    frames = (transmit(link, channel, 12, 1, frame) for frame in range(3))
    samples = np.hstack([to_time_order(received) for frame in frames for _, received in frame])
    decoded = list(decode_positions(open_capture(design, samples), adapt=True))
    assert decoded[0].slip_probability == FIRST_GUESS
    assert decoded[-1].slip_probability == pytest.approx(probability, rel=0.2, abs=3e-5)


def test_a_frame_with_nothing_decoded_restores_the_first_guess():
    design = load_design("tiny")
    link = build_link(design)
    tracker, (bits, received) = SlipTracker(link), next(transmit(link, Channel(9.0), 6, 1, 0))
    tracker.observe(received * 20.0, 0.0, bits)
    tracker.end_frame()
    assert tracker.probability < FIRST_GUESS
    tracker.end_frame()
    assert tracker.probability == FIRST_GUESS


def test_earlier_frames_fade_by_half():
    link = build_link(load_design("tiny"))
    tracker, (bits, received) = SlipTracker(link), next(transmit(link, Channel(30.0), 6, 1, 0))
    for symbols in (link.symbols / 2, link.symbols * 3 / 4):
        tracker.observe(received * 20.0, 0.0, bits)
        tracker.end_frame()
        # A slip before a position's first symbol cannot be seen, and counts as the guess.
        assert tracker.probability == pytest.approx(1 / (symbols + 1 / FIRST_GUESS), rel=0.01)


def test_positions_that_failed_teach_nothing():
    design = load_design("tiny")
    noise = np.random.default_rng(1).normal(size=(2 * 6 * build_link(design).symbols, 2))
    decoded = list(decode_positions(open_capture(design, noise, esn0_db=6), adapt=True))
    assert {(each.checks_held, each.slip_probability) for each in decoded} == {(False, FIRST_GUESS)}


def test_frequent_slips_get_the_longest_window_built():
    design = load_design("sc-w7", {"hardware.max_window": 16})
    setups = [set_up_for(design, probability).receiver for probability in (1e-5, 0.006)]
    assert [(setup.window, setup.iterations) for setup in setups] == [(7, 2), (16, 1)]
    assert set_up_for(load_design("sc-w7"), 0.006).receiver.iterations == 2


def test_adapting_needs_the_slip_trellis(cli, tmp_path):
    design = load_design("tiny")
    np.save(tmp_path / "s.npy", encode(design, np.zeros(information_bits(design))))
    words = "decode", "tiny", tmp_path / "s.npy", "--adapt", "--set", "receiver.trellis=plain"
    assert "receiver.trellis" in cli.error(*words)
