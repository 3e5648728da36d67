import hashlib

import numpy as np
from scipy import stats

from fxmodel import rng


def test_words_are_splitmix64():
    """The first outputs of the published generator for the seed 1234567."""
    assert rng.words(1234567, 3).tolist() == [
        6457827717110365317,
        3203168211198807973,
        9817491932198370423,
    ]


def test_each_row_of_bits_starts_on_a_new_word_from_its_lowest_bit():
    words = rng.words(7, 4).tolist()
    rows = words[0] | words[1] << 64, words[2] | words[3] << 64
    assert rng.bits(7, 2, 70).tolist() == [[row >> at & 1 for at in range(70)] for row in rows]


def test_noise_is_the_normal_quantile_of_its_word():
    count = 200_000
    words = rng.words(7, count)
    halves = np.array([words & np.uint64(0xFFFFFFFF), words >> np.uint64(32)]).astype(np.int64)
    exact = stats.norm.isf((halves % 2**31 | 1) / 2**32) * np.where(halves >> 31, -1, 1)
    noise = rng.normal_pairs(7, count)
    assert np.abs(noise - exact).max() < 1e-4
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert abs(np.corrcoef(noise)[0, 1]) < 4 / count**0.5


def test_the_noise_table_is_held_fixed():
    digest = hashlib.sha256(rng.normal_knots().astype("<f4").tobytes()).hexdigest()
    assert digest[:16] == "a5cec590c2fe521a"


def test_streams_differ():
    keys = {rng.stream_key(a, b, c) for a in range(12) for b in range(12) for c in range(12)}
    assert len(keys) == 12**3
