import numpy as np
import pytest
from fxpmath import Fxp

from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.formats import Format, rescale, round_away
from fxmodel.receiver.arithmetic import Fixed


def by_fxpmath(values, bits, fraction_bits=0):
    """Round and saturate the magnitudes in an unsigned word, which gives the symmetric range."""
    values = np.asarray(values, float)
    size = Fxp(np.abs(values), False, bits - 1, fraction_bits, rounding="nearest_posinf")
    return np.sign(values) * np.asarray(size.val, float)


@pytest.mark.parametrize("bits", [2, 3, 5, 8])
@pytest.mark.parametrize("fraction_bits", [-1, 0, 1, 3])
def test_quantize_matches_fxpmath(bits, fraction_bits):
    step = 2.0**-fraction_bits
    llrs = np.arange(-(8 << bits), (8 << bits) + 1) * step / 8
    assert np.array_equal(Format(bits, step).quantize(llrs), by_fxpmath(llrs, bits, fraction_bits))


@pytest.mark.parametrize("scale", [1.0, 0.875, 0.75, 0.5, 0.0625])
@pytest.mark.parametrize("offset", [0, 1, 3])
def test_the_four_quantizers_match_fxpmath(scale, offset):
    keys = {"sample_bits": 4, "prior_bits": 3, "detector_bits": 5, "message_bits": 4}
    keys |= {"scale": scale, "detector_scale": scale, "offset": offset}
    fixed = Fixed(load_design("tiny", {f"format.{key}": value for key, value in keys.items()}))
    words = np.arange(-300, 301, dtype=np.int32)
    sizes = np.abs(words)
    assert np.array_equal(fixed.sample(words / np.float32(8)), by_fxpmath(words / 8, 4))
    assert np.array_equal(fixed.prior(words), by_fxpmath(words, 3))
    assert np.array_equal(fixed.detector(words), by_fxpmath(words * scale, 5))
    corrected = np.maximum(by_fxpmath(sizes * scale, 12) - offset, 0)
    assert np.array_equal(fixed.message(sizes), by_fxpmath(corrected, 4))


def test_only_words_past_the_limit_count_as_clipped():
    fixed = Fixed(load_design("tiny"))
    fixed.prior(np.array([-16, -15, 0, 15, 40]))
    assert (fixed.clipped["prior"], fixed.seen["prior"]) == (2, 5)


def test_rounding_is_exact_beside_a_half():
    below = np.nextafter(np.float32(0.5), np.float32(0))
    assert round_away(np.array([below, -below, 0.5, -0.5, 2.5], np.float32)).tolist() == [
        0,
        0,
        1,
        -1,
        3,
    ]


def test_a_scale_is_the_nearest_256th():
    assert rescale(np.array([256, -256, 2560]), 0.825).tolist() == [211, -211, 2110]
    assert rescale(np.array([256]), 0.8).tolist() == [205]  # 204.8


@pytest.mark.parametrize("step", [0.5, 2.0, 1 / 64, 0.75, 0.3])
def test_formats_convert_to_fxpmath_and_back(step):
    word = Format(5, step)
    words = np.arange(-15, 16)
    number = word.to_fxp(words)
    assert np.allclose(number.get_val(), words * step)
    found, back = Format.from_fxp(number)
    assert (found, back.tolist()) == (word, words.tolist())


@pytest.mark.parametrize("step", [0.5, 0.625])
def test_values_stored_into_an_fxp_read_back_as_quantize_gives_them(step):
    word, llrs = Format(5, step), np.arange(-80, 81) * step / 4
    number = word.to_fxp().set_val(llrs)
    assert number.val.min() == -16
    assert Format.from_fxp(number)[1].tolist() == word.quantize(llrs).tolist()


@pytest.mark.parametrize("step", [1, 0.5, 4])
def test_fxpmath_computes_exactly_at_a_step_that_is_a_power_of_two(step):
    a, b = np.mgrid[-15:16, -15:16].reshape(2, -1)
    x, y = (Format(5, step).to_fxp(words) for words in (a, b))
    for number, exact in [(x + y, a + b), (x - y, a - b), (-x, -a), (x * y, a * b * step)]:
        assert np.array_equal(number.get_val(), exact * step)


def test_fxpmath_drops_any_other_step_as_the_manual_warns():
    number = Format(5, 0.625).to_fxp(3)
    assert (number.get_val(), (number + number).get_val()) == (1.875, 4)


def test_the_most_negative_code_keeps_its_sign():
    assert Format.from_fxp(Fxp([-8.0], True, 5, 1))[1].tolist() == [-15]
    assert Fixed(load_design("tiny")).sample(np.array([-16.0, -1e30])).tolist() == [-15, -15]


def test_an_unsigned_number_is_refused():
    with pytest.raises(FxError, match="signed"):
        Format.from_fxp(Fxp(1, False, 5, 1))


@pytest.mark.parametrize(("bits", "step"), [(1, 1), (33, 1), (4.5, 1), (5, 0), (5, np.nan)])
def test_a_format_that_words_cannot_hold_is_refused(bits, step):
    with pytest.raises(FxError, match="2 to 32 bits"):
        Format(bits, step)


def test_the_widest_format_saturates_without_wrapping():
    llrs = np.array([1e30, -np.inf], np.float32)
    assert Format(32).quantize(llrs).tolist() == [2**31 - 1, 1 - 2**31]


def test_values_that_no_word_stands_for_are_refused():
    with pytest.raises(FxError, match="NaN"):
        Format(5).quantize([1.0, np.nan])
    with pytest.raises(FxError, match="2 to 32 bits"):
        Format.from_fxp(Fxp([5000.0], True, 40, 20))
    with pytest.raises(FxError, match="real"):
        Format.from_fxp(Fxp([1 + 1j], True, 8, 2))
