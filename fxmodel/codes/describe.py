"""The facts about a code that `fxmodel code info` prints."""

from typing import Any

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.encoder import build_encoder
from fxmodel.codes.girth import girth


def describe_code(code: Code, positions: int = 1) -> dict[str, Any]:
    """Plain values for a whole frame; docs/codes.md explains each key."""
    encoder, z = build_encoder(code), code.circulant
    n, k = positions * code.columns * z, encoder.information_bits(positions)
    punctured = positions * len(code.punctured) * z
    facts = {
        "n": n,
        "k": k,
        "rank": n - k,
        "checks": (positions + code.memory) * code.rows * z,
        "punctured": punctured,
        "rate": k / (n - punctured),
        "circulant": z,
        "variable_degrees": _histogram(code.variable_degrees, z),
        "check_degrees": _histogram(code.check_degrees, z),
        "girth": girth(code, positions),
        "positions": positions,
        "information_positions": set_ranges(encoder.steady.information[0]),
        "digest": code.digest,
    }
    if code.memory:
        tail = encoder.tail(positions)
        facts["tail"] = {
            "positions": tail.span,
            "information_positions": set_ranges(tail.information),
        }
    return facts


def _histogram(degrees: np.ndarray, z: int) -> dict[str, int]:
    values, counts = np.unique(degrees, return_counts=True)
    return {str(degree): int(count) * z for degree, count in zip(values, counts, strict=True)}


def set_ranges(mask: np.ndarray) -> list[list[int]]:
    """The first and the last index of each run of set bits."""
    changes = np.flatnonzero(np.diff(mask.ravel(), prepend=False, append=False))
    return (changes.reshape(-1, 2) - [0, 1]).tolist()
