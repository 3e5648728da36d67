"""Small designs that between them use every part of the RTL, for lint, coverage and mutants."""

from typing import Any

from fxmodel.design import Design
from fxmodel.design_file import load_design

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
    "coherent": ("tiny-block", {"link.mapping": "none", "link.gamma": 0}),
    "wide": ("tiny", {"hardware.circulants": 15}),
}


def variant(name: str) -> Design:
    return load_design(*VARIANTS[name])
