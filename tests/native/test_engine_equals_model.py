"""The native engine against the NumPy model, on random designs and every instruction set."""

from dataclasses import replace

import numpy as np
import pytest
from codes.rows import code_from_rows
from line_designs import random_line_design

from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.errors import FxError
from fxmodel.link import link as link_module
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.native import engine
from fxmodel.native.abreast import choose_abreast
from fxmodel.native.library import FORCING_VARIABLE, Fields, Handle, library
from fxmodel.native.plan import plan_receiver, plan_transmitter
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.datapaths import open_window
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import Window, receive

# Both sides of every vector width.
CIRCULANTS = [1, 1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 50, 50, 63, 64, 65, 100, 128, 129, 200]
FIXED_LINKS = [
    *[("qpsk", "gray"), ("qpsk", "natural")] * 2,
    ("16qam", "gray"),
    ("16qam", "natural"),
    ("qpsk", "none"),
    ("bpsk", "none"),
]
ALL_LINKS = [
    (modulation, mapping)
    for modulation in ("qpsk", "16qam", "bpsk", "8qam", "8psk")
    for mapping in ("gray", "natural", "none")
]
# 8-PSK is below its waterfall, where its samples stay inside the range of the native reference.
ESN0_DB = {"bpsk": 1, "qpsk": 4, "8qam": 8, "8psk": 6, "16qam": 11}


def pick(random, options):
    return options[random.integers(len(options))]


def random_code(random, circulant, memory):
    """Uneven degrees, down to rows of one edge and columns of none; columns twice in a row."""
    while True:
        rows = int(random.integers(1, 5))
        columns = rows + int(random.integers(2, 9))
        table = [{(0, row, 0)} for row in range(rows)]
        for row, edges in enumerate(table):
            for _ in range(random.integers(memory > 0, 9)):
                delay, column = random.integers(memory + 1), random.integers(columns)
                if delay or column > row:
                    edges.add((delay, column, random.integers(circulant)))
        punctured = random.permutation(columns)[: pick(random, [0, 0, 1, 2])].tolist()
        code = code_from_rows(circulant, columns, table, punctured)
        try:
            if code.memory == memory and build_encoder(code):
                return code
        except FxError:  # not every random chain can be ended
            continue


def random_format(random, code):
    most = pick(random, [5, 5, 7, 12])
    names = ("sample", "prior", "detector", "message")
    keys = {f"{name}_bits": int(random.integers(max(2, most - 4), most + 1)) for name in names}
    keys["step"] = pick(random, [0.5, 1, 2]) * 2.0 ** (5 - most)
    keys["scale"] = pick(random, [1, 1, 0.75, 0.825, 1 / 16])
    keys["offset"] = pick(random, [0, 1, 1, 3, 255])
    keys["detector_scale"] = pick(random, [1, 1, 0.875, 0.3])
    if random.random() < 0.4:
        degrees = random.permutation(np.unique(code.variable_degrees))[:3]
        widths = keys["detector_bits"] + random.integers(3, size=len(degrees))
        keys["total_bits"] = {str(d): int(bits) for d, bits in zip(degrees, widths, strict=True)}
    return {f"format.{key}": value for key, value in keys.items()}


@pytest.fixture
def use_code(monkeypatch):
    return lambda code: monkeypatch.setattr(link_module, "build_code", lambda spec: code)


@pytest.fixture
def draw_design(use_code):
    def draw(seed, link, circulant=None, **keys):
        """A design on a random code, and an Es/N0 near its waterfall."""
        random = np.random.default_rng(seed)
        memory = pick(random, [0, 0, 1, 2, 3])
        code = random_code(random, circulant or CIRCULANTS[seed % len(CIRCULANTS)], memory)
        use_code(code)
        overrides = random_format(random, code) | {
            "link.modulation": link[0],
            "link.mapping": link[1],
            "link.interleaver": pick(random, ["partial", "full"]),
            "link.slip_probability": 0 if link[1] == "none" else pick(random, [0, 1e-3, 0.03, 0.5]),
            "receiver.detect": pick(random, ["position", "iteration"]),
            "receiver.trellis": pick(random, ["slip", "slip", "plain"]),
            "receiver.iterations": int(random.integers(1, 4 if memory else 7)),
        }
        if memory:
            overrides["code.positions"] = int(random.integers(1, 7))
            overrides["receiver.window"] = int(random.integers(1, 5))
        else:
            overrides["receiver.early_stop"] = pick(random, [True, True, False])
        design = load_design("tiny" if memory else "tiny-block", overrides | keys)
        return design, ESN0_DB[link[0]] + pick(random, [-3, 0, 3, 6])

    return draw


@pytest.fixture
def each_set(monkeypatch):
    def sets():
        for name in engine.instruction_sets():
            monkeypatch.setenv(FORCING_VARIABLE, name)
            yield name

    return sets


def heard(design, model, esn0_db, seed):
    channel = Channel.of(design.link, esn0_db)
    settings = tune(design, channel, model)
    positions = transmit(build_link(design), channel, design.positions, seed, 0)
    return settings, [received * np.float32(settings.gain) for _, received in positions]


def model_outputs(design, model, settings, samples):
    window = open_window(design, build_arithmetic(design, model), settings)
    return list(receive(window, samples))


def assert_equal_outputs(design, settings, samples, each_set):
    expected = model_outputs(design, "fixed", settings, samples)
    for name in each_set():
        found = engine.receive(design, "fixed", settings, samples)
        for got, want in zip(found, expected, strict=True):
            np.testing.assert_array_equal(got.totals, want.totals, name, strict=True)
            assert (got.checks_held, got.iterations) == (want.checks_held, want.iterations), name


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


def assert_equal_frames(design, esn0_db, seed, each_set):
    assert_equal_outputs(design, *heard(design, "fixed", esn0_db, seed), each_set)
    expected = run_frame(design, "fixed", esn0_db, seed, 7)
    for name in each_set():  # a frame goes before, so that anything that it leaves behind shows
        assert engine.run_frames(design, "fixed", esn0_db, seed, [1, 7], True)[1] == expected, name
        uncounted = engine.run_frames(design, "fixed", esn0_db, seed, [1, 7])[1]
        assert uncounted == replace(expected, clips={}), name


@pytest.mark.parametrize("seed", range(60))
def test_frames_side_by_side_count_as_each_does_alone(seed, draw_design, each_set):
    model = ("fixed", "fixed", "fixed", "float", "reference")[seed % 5]
    link = FIXED_LINKS[seed // 2 % len(FIXED_LINKS)]
    design, esn0_db = draw_design(3000 + seed, link, (1, 2, 1, 3, 7, 1, 13)[seed % 7])
    point, numbers = (design, model, esn0_db, seed), range(200, 0, -3)
    for name in each_set():
        alone = [engine.run_frames(*point, [number])[0] for number in numbers]
        assert engine.run_frames(*point, numbers) == alone, name
        assert engine.run_frames(*point, numbers[:11]) == alone[:11], name
    if model == "fixed":
        assert alone[-1] == replace(run_frame(*point, numbers[-1]), clips={})


@pytest.mark.parametrize("circulant", [1, 7, 27])
def test_frames_side_by_side_stop_early_each_at_its_own_time(circulant, each_set):
    keys = {"code.circulant": circulant, "code.length": 30 * 27 if circulant == 27 else 210}
    design = load_design(
        "tiny-block", keys | {"receiver.early_stop": True, "receiver.iterations": 6}
    )
    point = design, "fixed", 5.0, 1
    expected = [replace(run_frame(*point, number), clips={}) for number in range(12)]
    assert len({it.iterations for it in expected}) > 2
    for name in each_set():
        assert choose_abreast(design, "fixed").frames > 1 or circulant > 16
        assert engine.run_frames(*point, range(12)) == expected, name


@pytest.mark.parametrize("seed", range(120))
def test_extreme_samples_overflow_no_lane(seed, draw_design, each_set):
    design, esn0_db = draw_design(1000 + seed, FIXED_LINKS[seed % len(FIXED_LINKS)])
    assert_equal_on_extreme_samples(design, esn0_db + 10, seed, each_set)


def assert_equal_on_extreme_samples(design, esn0_db, seed, each_set):
    settings, samples = heard(design, "fixed", esn0_db, seed)
    random = np.random.default_rng(seed)
    scales = [1e9, 1e9, 1e9, -1e9, 0]  # mostly right, so that the totals grow to their limits
    extreme = [position * random.choice(scales, position.shape) for position in samples]
    assert_equal_outputs(design, replace(settings, iterations=4), extreme, each_set)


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


@pytest.mark.parametrize("degree", range(2, 23))
def test_runs_of_rows_of_one_degree(degree, use_code, each_set):
    """Bytes have a routine for each degree, which reads a row before the last is all written."""
    random, circulant = np.random.default_rng(degree), (50, 64, 7)[degree % 3]
    first, second, third = np.split(random.permutation(3 * degree + 3), 3)
    run = [first[:-1], second[:-1], third[:-1], first[1:]]
    overlapping, longer, twice = first[:0:-1], second, [*third[2:], third[2]]
    rows = [
        [
            (0, column, (random.integers(2) + 2 * place) % circulant)
            for place, column in enumerate(row)
        ]
        for row in [*run, np.append(first[0], overlapping[1:]), longer, third, twice]
    ]
    use_code(code_from_rows(circulant, 3 * degree + 3, rows))
    keys = {"receiver.early_stop": False, "receiver.iterations": 3, "format.offset": degree % 2}
    design = load_design("tiny-block", keys | {"format.scale": (1, 0.75)[degree // 2 % 2]})
    settings = tune(design, Channel(5.0))
    assert plan_receiver(design, "fixed", settings)["arithmetic"]["word_bytes"] == 1
    shape = (1, 2, *build_link(design).shape)
    samples = random.choice([-1, 1], shape) * random.normal(12, 4, shape)
    assert_equal_outputs(design, settings, samples, each_set)


@pytest.mark.parametrize("seed", [0, 1, 2])
@pytest.mark.parametrize("circulant", [1000, 4096])
def test_large_circulants(circulant, seed, draw_design, each_set):
    design, esn0_db = draw_design(seed + 11, FIXED_LINKS[2 * seed], circulant)
    expected = run_frame(design, "fixed", esn0_db - 3, 1, 0)
    for name in each_set():
        assert engine.run_frames(design, "fixed", esn0_db - 3, 1, [0], True) == [expected], name


@pytest.mark.parametrize(
    ("detector_bits", "degree", "word_bytes"),
    [(5, 7, 1), (5, 13, 1), (5, 14, 2), (12, 15, 2), (12, 16, 4)],
)
def test_totals_at_the_limit_of_a_lane(detector_bits, degree, word_bytes, use_code, each_set):
    rows = [[(0, column, row * column % 17) for column in range(4)] for row in range(degree)]
    use_code(code_from_rows(17, 4, rows))
    keys = {f"format.{name}_bits": detector_bits for name in ("sample", "detector", "message")}
    design = load_design("tiny-block", keys | {"link.mapping": "none", "link.gamma": 0})
    settings = tune(design, Channel(5.0))
    samples = [np.full((2, *build_link(design).shape), 1e6)]
    largest = model_outputs(design, "fixed", settings, samples)[0].totals.max()
    assert largest == (degree + 1) * (2 ** (detector_bits - 1) - 1)
    assert plan_receiver(design, "fixed", settings)["arithmetic"]["word_bytes"] == word_bytes
    assert_equal_outputs(design, settings, samples, each_set)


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
