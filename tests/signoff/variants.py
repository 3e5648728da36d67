"""Small designs that between them use every part of the RTL, for lint, coverage and mutants."""

from typing import Any

from fxmodel.design.file import load_design
from fxmodel.design.spec import Design
from fxmodel.hardware.tools.cache import cached

# Uneven rows, columns of degree 2 and 3, and an odd number of them sent.
_PUNCTURED = """8 3 5
0 1 -1 3 2 4 0 2
2 -1 0 -1 3 1 -1 -1
4 3 1 0 -1 -1 2 0
0 1 1 1 1 1 1 1
"""

VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "tiny": ("tiny", {}),
    "tiny-block": ("tiny-block", {}),
    "narrow": (
        "tiny-block",
        {
            "link.mapping": "natural",
            "format.total_bits": 5,
            "format.prior_bits": 4,
            "format.message_bits": 4,
            "format.scale": 0.75,
            "format.detector_scale": 0.875,
        },
    ),
    "16qam": ("tiny-block", {"link.modulation": "16qam"}),
    "coherent": ("tiny-block", {"link.mapping": "none", "link.gamma": 0, "hardware.circulants": 3}),
    "wide": ("tiny", {"hardware.circulants": 6}),
    "doubled": (
        "tiny",
        {"code.protograph": [[2, 1, 1], [1, 1, 2]], "code.lift": 1, "code.circulant": 19},
    ),
    "punctured": ("punctured.qc", {"receiver.iterations": 3}),
    "least-chain": (
        "tiny",
        {
            "code.protograph": [[2, 1, 1], [1, 0, 0], [1, 1, 2]],
            "code.lift": 2,
            "code.circulant": 5,
            "receiver.window": 2,
            "hardware.circulants": 2,
        },
    ),
    "least-block": (
        "punctured.qc",
        {
            "link.modulation": "16qam",
            "receiver.iterations": 3,
            "format.total_bits": 6,
            "format.scale": 0.75,
            "format.detector_scale": 0.875,
        },
    ),
    "tiny-line": ("tiny-line", {}),
    "least-line": (
        "tiny-line",
        {
            "code.protograph": [[2, 1, 1], [1, 1, 2]],
            "code.lift": 9,
            "code.circulant": 3,
            "receiver.window": 2,
            "format.scale": 0.75,
        },
    ),
    "coherent-line": (
        "tiny-line",
        {
            "code.protograph": [[[1, 1, 0, 1], [0, 1, 1, 1]], [[1, 0, 1, 1], [1, 1, 1, 0]]],
            "code.lift": 3,
            "code.circulant": 5,
            "link.mapping": "none",
            "link.gamma": 0,
            "receiver.window": 2,
        },
    ),
}
# These use every setting between them. For coverage, the others run their standard sets alone.
DIRECTED = ("tiny", "least-block", "tiny-line")
# The smallest that have nearly all the logic, since a mutant that survives takes a whole run.
MUTATED = ("least-chain", "least-block", "least-line")


def variant(name: str) -> Design:
    source, changes = VARIANTS[name]
    if source.endswith(".qc"):
        folder = cached("codes", _PUNCTURED, lambda made: (made / source).write_text(_PUNCTURED))
        return load_design(folder / source, changes)
    return load_design(source, changes)
