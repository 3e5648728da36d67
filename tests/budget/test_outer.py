import numpy as np
import pytest
from scipy.stats import binom

from fxmodel.budget.outer import NAMED, NONE, OuterCode, outer_codes
from fxmodel.errors import FxError


@pytest.mark.parametrize(("name", "ber"), [("bch3860", 5.7e-7), ("rs255", 8e-5), ("rs544", 2.3e-4)])
def test_independent_errors_give_the_textbook_sum(name, ber):
    code = NAMED[name]
    symbol, wrong = 1 - (1 - ber) ** code.symbol_bits, np.arange(code.t + 1, code.n + 1)
    exact = wrong @ binom.pmf(wrong, code.n, symbol) / code.n * ber / symbol
    assert 1e-16 < exact < 1e-14
    assert exact <= code.output_ber([(ber, [7])], 8000) <= 1.35 * exact


def test_no_code_leaves_every_error():
    assert NONE.output_ber([(1e-9, [3, 4, 90]), (1e-8, 2)], 100) == pytest.approx(2.3e-8)


@pytest.mark.parametrize(
    ("event", "most"), [([0, 4, 8], 2), ([0, 8, 16, 24, 32], 1.3), ([0, 1, 2, 3, 16, 17], 8)]
)
def test_clustered_events_against_decoding_a_stream(event, most):
    """Bits that share a symbol are taken to scatter as well, which overrates the last event."""
    code, rate, random = OuterCode("", 60, 40, 2, 2, depth=4), 6e-4, np.random.default_rng(1)
    stream = np.zeros(4000 * code.depth * code.n * code.symbol_bits, bool)
    starts = random.integers(len(stream) - event[-1], size=round(rate * len(stream)))
    stream[starts[:, None] + event] = True
    words = stream.reshape(-1, code.n, code.depth, code.symbol_bits)
    failed = words.any(axis=3).sum(axis=1) > code.t
    counted = words.sum(axis=(1, 3))[failed].sum() / len(stream)
    assert 0.85 * counted < code.output_ber([(rate, event)], 480) < most * counted


def test_an_event_in_one_word_is_not_taken_for_scattered():
    code = NAMED["bch3860"]
    assert code.output_ber([(1e-12, [0, 16, 32, 48])], 8000) > 3e-12
    apart = code.output_ber([(1e-12, [0, 1, 2, 3])], 8000)
    assert 4e-12 / 16**3 <= apart < 5e-12 / 16**3  # another of its size may be less lucky


@pytest.mark.parametrize("text", ["rs255", "RS(255, 239)", "rs-255-239", " 255, 239, 8, 8"])
def test_a_code_has_several_spellings(text):
    (code,) = outer_codes(text, 4)
    assert (code.n, code.k, code.t, code.symbol_bits, code.depth) == (255, 239, 8, 8, 4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("golay", "choose from"),
        ("255,239", "n,k,t"),
        ("255,239,9,8", "no code"),
        ("255,239,3", "no code"),
        ("10,20,1", "no code"),
        ("255,239,8,99", "symbol bits"),
    ],
)
def test_a_bad_code_is_refused(text, words):
    with pytest.raises(FxError, match=words):
        outer_codes(text, 16)
