import numpy as np
import pytest
from codes.rows import code_from_rows

from fxmodel.design.file import load_design
from fxmodel.link.channel import Channel, slip_weights
from fxmodel.link.constellation import constellation
from fxmodel.link.interleaver import FILLER, build_interleaver
from fxmodel.link.link import build_link, to_time_order
from fxmodel.link.transmitter import modulate, transmit

MODULATIONS = ["bpsk", "qpsk", "8qam", "8psk", "16qam"]
QUARTER_TURNS = {
    "gray": {(0, 0): 0, (0, 1): 1, (1, 1): 2, (1, 0): 3},
    "natural": {(0, 0): 0, (0, 1): 1, (1, 0): 2, (1, 1): 3},
}


@pytest.mark.parametrize("mapping", QUARTER_TURNS)
def test_each_bit_pair_turns_the_symbol_as_tabulated(mapping):
    link = build_link(load_design("tiny", {"link.mapping": mapping}))
    columns, rotations, lanes = link.interleaver.columns, link.interleaver.rotations, link.shape[1]
    word = np.random.default_rng(0).integers(0, 2, (link.code.columns, lanes), np.uint8)
    symbol, expected = (1 + 1j) / 2**0.5 * 1j**3, []
    for lane in range(lanes):
        for step in range(link.shape[0]):
            pair = word[columns[:, step], (lane + rotations[:, step]) % lanes]
            symbol *= 1j ** QUARTER_TURNS[mapping][tuple(pair)]
            expected.append(symbol)
    symbols, state = modulate(link, word, state=3)
    assert np.allclose(to_time_order(symbols), expected)
    assert (1 + 1j) / 2**0.5 * 1j**state == pytest.approx(symbol)


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_constellations_have_unit_energy_and_turn_with_their_inner_labels(modulation):
    points = constellation(modulation, "gray")
    assert np.mean(np.abs(points.levels * points.amplitude) ** 2) == pytest.approx(1)
    assert len(set(points.levels.ravel().round(6))) == 2**points.bits
    turn = np.exp(2j * np.pi / points.states)
    assert np.allclose(points.levels * turn, np.roll(points.levels, -1, axis=0))


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_coherent_labels_are_gray(modulation):
    points = constellation(modulation, "none")
    symbols = points.levels[0] * points.amplitude
    near = np.argwhere(np.isclose(np.abs(symbols - symbols[:, None]), points.min_distance))
    assert {int(a ^ b).bit_count() for a, b in near} == {1}


def test_slip_probability_and_weights():
    channel = Channel.of(load_design("sc-w7", {"link.gamma": 0.2}).link, 4.8)
    assert round(channel.slip_probability, 4) == 0.0082
    xi = (2 * 0.1 + 1) ** 0.5 / 2 - 0.5
    assert np.allclose(slip_weights(0.1, 4), [0.9, xi, 2 * xi**2, xi])
    assert np.allclose(slip_weights(0.1, 2), [0.9, 0.1])
    assert slip_weights(0.1, 8).sum() == pytest.approx(1)
    assert slip_weights(0, 4).tolist() == [1, 0, 0, 0]


def received_and_sent(design, channel):
    link, state, pairs = build_link(design), 0, []
    for codeword, (i, q) in transmit(link, channel, design.positions, 1, 0):
        symbols, state = modulate(link, codeword, state)
        pairs.append([to_time_order(i + 1j * q), to_time_order(symbols)])
    return np.hstack(pairs)


def test_the_channel_has_the_noise_and_slips_asked_for():
    design = load_design("tiny", {"code.positions": 600})
    received, sent = received_and_sent(design, Channel(5.0))
    assert np.mean(np.abs(received - sent) ** 2) == pytest.approx(10**-0.5, rel=0.015)
    received, sent = received_and_sent(design, Channel(40.0, 0.2))
    slips = np.diff(np.round(np.angle(received / sent) / (np.pi / 2))).astype(int) % 4
    assert np.allclose(np.bincount(slips) / len(slips), slip_weights(0.2, 4), atol=0.004)


@pytest.mark.parametrize("kind", ["full", "partial"])
def test_the_interleaver_sends_each_unpunctured_bit_once(kind):
    rows = [[(0, column, 0) for column in range(row * 4, 12)] for row in range(3)]
    code = code_from_rows(5, 12, rows, punctured=[7])
    interleaver = build_interleaver(code, 2, kind, seed=1)
    words = np.arange(1, 61).reshape(12, 5)
    sent = interleaver.interleave(words, filler=-1)
    assert sorted(sent.ravel()) == [-1] * 5 + sorted(np.delete(words, 7, axis=0).ravel())
    assert np.array_equal(interleaver.deinterleave(sent), words * (np.arange(12) != 7)[:, None])
    order = interleaver.columns.T.ravel()
    assert order[-1] == FILLER
    assert (np.diff(code.variable_degrees[order[:-1]]) >= 0).all() == (kind == "partial")
