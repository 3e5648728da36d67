"""Seeded small designs that the RTL can be built for."""

import random

from codes.rows import code_from_rows

from fxmodel.codes.code_file import write_code
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.link.link import build_link
from fxmodel.receiver.widths import derive_widths

LINKS = [
    {"link.mapping": "gray"},
    {"link.mapping": "natural"},
    {"link.modulation": "16qam"},
    {"link.mapping": "none", "link.gamma": 0},
    {"link.modulation": "16qam", "link.mapping": "natural"},
]


def coupled_code(draw, _):
    protograph = draw.choice(
        [
            [[1, 1, 1], [2, 1, 1]],
            [[1, 1, 1], [1, 0, 0], [1, 2, 2]],
            [[1, 1, 1], [1, 0, 1], [0, 1, 0], [1, 1, 1]],
            [[[1, 0, 1], [0, 1, 1]], [[1, 1, 0], [1, 1, 1]]],
        ]
    )
    window = draw.randint(1, 4)
    return "tiny", {
        "code.protograph": protograph,
        "code.lift": draw.choice([2, 3]),
        "code.circulant": draw.choice([5, 7, 8, 9]),
        "code.seed": draw.randrange(100),
        "receiver.window": window,
        "hardware.max_window": window + draw.choice([0, 0, 2]),
    }


def file_code(draw, folder, doubled=False):
    """Uneven rows, any column degrees, and either a punctured column or blocks of weight 2."""
    lanes, columns = draw.choice([3, 4, 5, 8]), draw.choice([5, 7, 8, 11])
    rows = [
        [(0, column, draw.randrange(lanes)) for column in draw.sample(range(columns), degree)]
        for degree in (columns - 1, draw.randint(1, 3), draw.randint(2, columns))
    ]
    if doubled:
        for row in rows[::2]:
            row.append((0, row[0][1], (row[0][2] + 1) % lanes))
    punctured = [] if doubled else [draw.randrange(columns)]
    path = folder / ("code.alist" if doubled else "code.qc")
    write_code(code_from_rows(lanes, columns, rows, punctured), path)
    return path, {"receiver.early_stop": draw.random() < 0.5}


def doubled_code(draw, folder):
    return file_code(draw, folder, doubled=True)


def random_design(seed, folder):
    draw = random.Random(seed)
    source, keys = (coupled_code, file_code, coupled_code, doubled_code)[seed % 4](draw, folder)
    keys |= {
        f"format.{word}_bits": draw.randint(2, 8)
        for word in ("sample", "prior", "detector", "message")
    }
    keys |= {
        "format.step": draw.choice([0.25, 0.5, 1]),
        "format.offset": draw.randint(0, 2),
        "format.scale": draw.choice([1, 0.75, 0.825]),
        "format.detector_scale": draw.choice([1, 1, 0.5, 0.9]),
        "link.gamma": draw.choice([0, 0.2]),
        "link.interleaver": draw.choice(["partial", "full"]),
        "receiver.iterations": draw.randint(1, 3),
        "receiver.detect": draw.choice(["position", "iteration"]),
    }
    design = load_design(source, keys | LINKS[seed % len(LINKS)])
    ports = min((1, 2, 1, 3, 1, 1, 16)[seed % 7], build_link(design).code.check_degrees.max())
    design = change_design(design, {"hardware.circulants": ports})
    if seed % 3 == 0:
        totals = derive_widths(design).totals
        narrow = {
            str(d): draw.randint(design.format.detector_bits, word.bits)
            for d, word in totals.items()
        }
        design = change_design(design, {"format.total_bits": narrow})
    return design
