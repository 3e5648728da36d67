"""What an export tells of the code and the link, for a team that has no fxmodel to ask."""

from typing import Any

import numpy as np

from fxmodel.codes.describe import set_ranges
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.receiver.settings import assumed_channel


def information_ranges(design: Design) -> list[list[list[int]]]:
    """[first, last] of each run of information bits: in a position, then in a tail of 1, 2, ..."""
    encoder = build_encoder(build_link(design).code)
    tails = range(1, encoder.tail_span + 1) if design.coupled else ()
    masks = [encoder.steady.information[0], *(encoder.tail(span).information for span in tails)]
    return [set_ranges(mask) for mask in masks]


def _labels(labels: np.ndarray) -> list[str]:
    return ["".join(map(str, bits)) for bits in labels.tolist()]


def link_facts(design: Design, esn0_db: float) -> dict[str, Any]:
    """For the page, whose example of settings is at `esn0_db`."""
    points = build_link(design).constellation
    levels = [f"({level.real:g}, {level.imag:g})" for level in points.levels[0]]
    return {
        "information": information_ranges(design),
        "points": points,
        "turns": list(enumerate(_labels(points.step_labels))),
        "levels": list(zip(_labels(points.inner_labels), levels, strict=True)),
        "assumed": assumed_channel(design, Channel.of(design.link, esn0_db)),
    }
