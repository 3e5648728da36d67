"""Seeded random small designs for the line-rate datapath."""

import numpy as np

from fxmodel import FxError, build_code, build_encoder, load_design

PROTOGRAPHS = [
    [[1, 1, 1, 1, 1], [1, 0, 0, 0, 0], [1, 2, 2, 2, 2]],
    [[2, 1, 1], [1, 1, 2]],
    [[1, 1], [1, 1], [1, 1], [0, 1]],
    [[[1, 1, 0, 1], [0, 1, 1, 1]], [[1, 0, 1, 1], [1, 1, 1, 0]]],  # two rows
    [[[1, 0, 0], [0, 1, 2]], [[0, 1, 1], [1, 0, 0]]],  # a row that has one edge of its own position
    [[1, 2, 3, 1]],  # no coupling at all
    [[1, 1, 0], [0, 0, 0], [1, 2, 3]],  # a delay with no edge, and a group with none at delay 0
]


def random_line_design(seed, circulants=(3, 5, 7, 8, 11), most_bits=(5, 5, 7)):
    random = np.random.default_rng(seed)

    def pick(options):
        return options[random.integers(len(options))]

    while True:
        most, window, coherent = pick(most_bits), pick([1, 2, 2, 3]), random.random() < 0.2
        keys = {
            "code.protograph": PROTOGRAPHS[seed % len(PROTOGRAPHS)],
            "code.lift": pick([1, 2, 3, 4, 5, 8, 9, 12]),
            "code.circulant": pick(circulants),
            "code.positions": pick([1, 2, 4, 7]),
            "code.seed": int(random.integers(100)),
            "link.mapping": "none" if coherent else "gray",
            "link.slip_probability": 0 if coherent else pick([0, 1e-3, 0.03]),
            "link.rotations": pick([1, 2, 3, 4, 100]),
            "receiver.window": window,
            "receiver.iterations": pick([1, 2, 2, 3]),
            "receiver.delay": pick([4, 5, 6, 7, 8, 8, 11]),
            "hardware.max_window": window + pick([0, 0, 1]),
            "format.step": pick([0.5, 1]) * 2.0 ** (5 - most),
            "format.scale": pick([1, 1, 0.75, 0.825]),
            "format.offset": pick([0, 1, 1, 3]),
            "format.detector_scale": pick([1, 1, 0.875]),
        }
        for word in ("sample", "prior", "detector", "message"):
            keys[f"format.{word}_bits"] = int(random.integers(max(2, most - 3), most + 1))
        design = load_design("tiny-line", keys)
        try:
            build_encoder(build_code(design.code))
        except FxError:  # too small to be free of 4-cycles, or a chain that cannot be ended
            continue
        return design
