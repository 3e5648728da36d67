"""Random codes and formats, and comparisons of the engine with the NumPy model."""

from dataclasses import replace

import numpy as np
from codes.rows import code_from_rows

from fxmodel.codes.encoder import build_encoder
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.native import engine
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.datapaths import open_window
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import receive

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


def assert_equal_frames(design, esn0_db, seed, each_set):
    assert_equal_outputs(design, *heard(design, "fixed", esn0_db, seed), each_set)
    expected = run_frame(design, "fixed", esn0_db, seed, 7)
    for name in each_set():  # a frame goes before, so that anything that it leaves behind shows
        assert engine.run_frames(design, "fixed", esn0_db, seed, [1, 7], True)[1] == expected, name
        uncounted = engine.run_frames(design, "fixed", esn0_db, seed, [1, 7])[1]
        assert uncounted == replace(expected, clips={}), name


def assert_equal_on_extreme_samples(design, esn0_db, seed, each_set):
    settings, samples = heard(design, "fixed", esn0_db, seed)
    random = np.random.default_rng(seed)
    scales = [1e9, 1e9, 1e9, -1e9, 0]  # mostly right, so that the totals grow to their limits
    extreme = [position * random.choice(scales, position.shape) for position in samples]
    assert_equal_outputs(design, replace(settings, iterations=4), extreme, each_set)
