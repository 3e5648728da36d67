"""How much information a design's frames carry."""

import math

from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.link.link import build_link


def information_bits(design: Design, positions: int | None = None) -> int:
    """In a frame of the design's own length, or of this many `positions`."""
    return build_encoder(build_link(design).code).information_bits(positions or design.positions)


def bits_per_symbol(design: Design, positions: int | None = None) -> float:
    """Information bits over symbols sent: termination, puncturing and filler all count."""
    symbols = build_link(design).symbols * (positions or design.positions)
    return information_bits(design, positions) / symbols


def shannon_limit_db(design: Design, positions: int | None = None) -> float:
    """The Es/N0 below which no receiver decodes a long frame of this rate; at least −10 dB."""
    return 10 * math.log10(max(2 ** bits_per_symbol(design, positions) - 1, 0.1))
