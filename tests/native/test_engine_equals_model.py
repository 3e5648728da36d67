"""The native engine against the NumPy model, on random designs and every instruction set."""

from dataclasses import replace

import numpy as np
import pytest
from codes.rows import code_from_rows
from line_designs import random_line_design
from native.comparing import (
    ALL_LINKS,
    CIRCULANTS,
    ESN0_DB,
    FIXED_LINKS,
    assert_equal_frames,
    assert_equal_on_extreme_samples,
    heard,
    model_outputs,
)

from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.native import engine
from fxmodel.native.library import Fields, Handle, library
from fxmodel.native.plan import plan_transmitter
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import Window, receive


@pytest.mark.parametrize("seed", range(220))
def test_fixed_point_is_equal(seed, draw_design, each_set):
    design, esn0_db = draw_design(seed, FIXED_LINKS[seed // 3 % len(FIXED_LINKS)])
    assert_equal_frames(design, esn0_db, seed, each_set)


@pytest.mark.parametrize("seed", range(22))
def test_the_detector_on_pairs_is_equal(seed, draw_design, each_set):
    design, esn0_db = draw_design(seed, ("qpsk", "gray"), **{"receiver.metrics": "pairs"})
    assert_equal_frames(design, esn0_db, seed, each_set)
    assert_equal_on_extreme_samples(design, esn0_db + 10, seed, each_set)


@pytest.mark.parametrize("seed", range(42))
def test_the_line_rate_receiver_is_equal(seed, each_set):
    design = random_line_design(seed, CIRCULANTS, (5, 5, 7, 12))
    assert_equal_frames(design, (2, 5, 12)[seed % 3], seed, each_set)


@pytest.mark.parametrize("seed", range(14))
def test_extreme_samples_overflow_no_lane_of_the_ring(seed, each_set):
    design = random_line_design(100 + seed, CIRCULANTS[:14], (5, 5, 7, 12))
    assert_equal_on_extreme_samples(design, 15, seed, each_set)


@pytest.mark.parametrize("seed", range(7))
def test_the_ring_in_float_is_equal_where_nothing_rounds(seed, each_set):
    """Pairs jump where a margin changes sign, and rounding can take one of zero either way."""
    keys = {"format.scale": 1, "format.detector_scale": 1, "format.step": 0.5}
    design = change_design(random_line_design(200 + seed, CIRCULANTS[:14]), keys)
    settings, samples = heard(design, "float", 5, seed)
    settings = replace(settings, penalties=tuple(np.round(settings.penalties)))
    samples = np.round(np.multiply(samples, 64)) / 64
    expected = [it.totals for it in model_outputs(design, "float", settings, samples)]
    for name in each_set():
        found = [it.totals for it in engine.receive(design, "float", settings, samples)]
        np.testing.assert_array_equal(found, expected, name)


@pytest.mark.parametrize("keys", [{}, {"receiver.metrics": "pairs"}, {"receiver.datapath": "line"}])
def test_float_on_pairs_is_close_and_a_copied_window_goes_on_alike(keys, each_set):
    design = load_design("tiny", keys | {"code.circulant": 19, "code.positions": 9})
    settings, samples = heard(design, "float", 6, 1)
    expected = model_outputs(design, "float", settings, samples)
    for name in each_set():
        original, copy = (engine.NativeWindow(design, "float", settings) for _ in range(2))
        for position in samples[:6]:
            original.slide(position)
            original.stop()
        copy.slide(-samples[0])
        copy.stop()
        copy.copy_from(original)
        for window in (original, copy):
            window.slide(samples[6])
            window.stop()
        np.testing.assert_array_equal(copy.all_totals(), original.all_totals(), name)
        np.testing.assert_allclose(copy.oldest_totals(), expected[2].totals, 1e-3, 1e-2)


@pytest.mark.parametrize("seed", range(120))
def test_extreme_samples_overflow_no_lane(seed, draw_design, each_set):
    design, esn0_db = draw_design(1000 + seed, FIXED_LINKS[seed % len(FIXED_LINKS)])
    assert_equal_on_extreme_samples(design, esn0_db + 10, seed, each_set)


def test_samples_round_as_the_model_at_and_beside_every_half(use_code, each_set):
    use_code(code_from_rows(4096, 4, [[(0, 3, 0)]]))
    keys = {f"format.{name}_bits": 12 for name in ("sample", "detector")}
    design = load_design("tiny-block", keys | {"link.modulation": "bpsk", "link.mapping": "none"})
    halves = np.arange(4096, dtype=np.float32) - np.float32(2047.5)
    columns = np.stack([np.nextafter(halves, 0), halves, np.nextafter(halves, 2 * halves), halves])
    sent = build_link(design).interleaver.interleave(columns, 0)
    samples, settings = np.concatenate([sent, sent]), tune(design, Channel(5.0))
    (expected,) = model_outputs(design, "fixed", settings, [samples])
    for name in each_set():
        window = engine.NativeWindow(design, "fixed", settings)
        window.slide(samples)  # `receive` would round them in NumPy first
        window.stop()
        np.testing.assert_array_equal(window.oldest_totals(), expected.totals, name)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("circulant", [1000, 4096])
def test_large_circulants(circulant, seed, draw_design, each_set):
    design, esn0_db = draw_design(seed + 11, FIXED_LINKS[2 * seed], circulant)
    expected = run_frame(design, "fixed", esn0_db - 3, 1, 0)
    for name in each_set():
        assert engine.run_frames(design, "fixed", esn0_db - 3, 1, [0], True) == [expected], name


@pytest.mark.parametrize(
    ("preset", "keys"),
    [
        ("sc-w7", {"code.positions": 3, "link.gamma": 0.2}),
        ("sc-line", {"code.positions": 14, "link.gamma": 0.2}),
        ("block-gray", {"receiver.iterations": 3}),
        ("block-capped", {"receiver.iterations": 2}),
    ],
)
def test_full_size_presets(preset, keys, each_set):
    design = load_design(preset, keys)
    expected = run_frame(design, "fixed", 3.5, 2**63 - 1, 2**63 - 1)
    assert expected.bit_errors
    for name in each_set():
        frame = design, "fixed", 3.5, 2**63 - 1, [2**63 - 1]
        assert engine.run_frames(*frame, True) == [expected], name
        assert engine.run_frames(*frame) == [replace(expected, clips={})], name


@pytest.mark.parametrize("seed", range(45))
def test_bits_and_noise_are_equal(seed, draw_design, each_set):
    link = ALL_LINKS[seed % len(ALL_LINKS)]
    design, esn0_db = draw_design(seed, link)
    channel = Channel(esn0_db, 0.2 * (seed % 2))
    expected = list(transmit(build_link(design), channel, design.positions, seed, 3))
    for name in each_set():
        transmitter = Handle("transmitter", Fields(plan_transmitter(design, channel, 1.0)))
        library().fx_begin(transmitter, seed, 3)
        for codeword, received in expected:
            bits = np.zeros(codeword.size + 64, np.uint8)
            samples = np.zeros(received.shape, np.float32)
            library().fx_send(transmitter, bits.ctypes, samples.ctypes)
            np.testing.assert_array_equal(bits[:-64], codeword.ravel(), name)
            np.testing.assert_array_equal(samples, received, name)


@pytest.mark.parametrize("model", ["float", "reference"])
@pytest.mark.parametrize("seed", range(60))
def test_unquantized_models_are_close(model, seed, draw_design, each_set):
    link, schedule = ALL_LINKS[seed % len(ALL_LINKS)], ("layered", "flooding")[seed // 2 % 2]
    design, esn0_db = draw_design(2000 + seed, link, **{"receiver.schedule": schedule})
    settings, samples = heard(design, model, min(esn0_db, ESN0_DB[link[0]] + 3), seed)
    window = Window(build_link(design), build_arithmetic(design, model), settings)
    most = 70 if model == "reference" else np.inf  # the next test is about larger detector outputs
    expected = [(want, np.abs(window.detected[0]) < most) for want in receive(window, samples)]
    for name in each_set():
        found = engine.receive(design, model, settings, samples)
        for got, (want, in_range) in zip(found, expected, strict=True):
            assert in_range.mean() > 0.5
            np.testing.assert_allclose(
                got.totals[in_range], want.totals[in_range], rtol=1e-3, atol=1e-2, err_msg=name
            )
            assert got.iterations == want.iterations, name


def test_the_reference_detector_levels_off_at_an_llr_of_80(each_set):
    design = load_design("tiny-block", {"receiver.iterations": 1, "link.gamma": 0})
    settings, samples = heard(design, "reference", 25, 1)
    (want,) = model_outputs(design, "reference", settings, samples)
    from_checks = 30 * build_link(design).code.variable_degrees[:, None]
    certain = np.abs(want.totals) > 100 + from_checks
    assert certain.mean() > 0.9
    for name in each_set():
        (got,) = engine.receive(design, "reference", settings, samples)
        detected = got.totals * np.sign(want.totals) - from_checks
        assert 78 < np.median(detected) <= detected.max() <= 80.01, name
        np.testing.assert_array_equal(got.bits[certain], want.bits[certain], name)


def test_sum_product_is_accurate_up_to_its_cap(use_code, each_set):
    """One check of two edges passes each LLR on unchanged; one of 300 must not overflow."""
    wide = [(0, column, 0) for column in range(2, 302)]
    use_code(code_from_rows(64, 302, [[(0, 0, 0), (0, 1, 0)], wide]))
    keys = {"link.modulation": "bpsk", "link.mapping": "none", "link.gamma": 0}
    design = load_design("tiny-block", keys | {"receiver.iterations": 1})
    llrs = np.full((302, 64), 1e-3)
    llrs[0], llrs[1] = np.linspace(-40, 40, 64), 0
    sent = build_link(design).interleaver.interleave(llrs, 0)
    settings = tune(design, Channel(5.0), "reference")
    for name in each_set():
        (found,) = engine.receive(design, "reference", settings, [np.concatenate([sent, sent])])
        np.testing.assert_allclose(
            found.totals[1], np.clip(llrs[0], -30, 30), 0, 2e-5, err_msg=name
        )
        np.testing.assert_allclose(found.totals[2:], 1e-3, 0, 1e-6, err_msg=name)
