"""Es/N0 in the other units that people quote."""

import math

from scipy.special import erfcinv

from fxmodel.design.spec import Design
from fxmodel.link.constellation import Constellation
from fxmodel.link.link import build_link
from fxmodel.link.rate import bits_per_symbol

SYMBOL_RATE_GBD = 32.0
OSNR_BANDWIDTH_GHZ = 12.5  # 0.1 nm at 1550 nm


def to_ebn0_db(design: Design, esn0_db: float) -> float:
    return round(esn0_db - 10 * math.log10(bits_per_symbol(design)), 8)


def to_esn0_db(design: Design, ebn0_db: float) -> float:
    return round(ebn0_db + 10 * math.log10(bits_per_symbol(design)), 9)


def osnr_db(esn0_db: float, symbol_rate_gbd: float = SYMBOL_RATE_GBD) -> float:
    """In 0.1 nm, for a signal on both polarizations."""
    return esn0_db + 10 * math.log10(symbol_rate_gbd / OSNR_BANDWIDTH_GHZ)


def _wrong_bits_a_crossing(points: Constellation) -> float:
    """Uncoded, a symbol error is one wrong bit, to a nearest neighbour: exact for BPSK and QPSK."""
    places = points.levels.ravel() * points.amplitude
    distances = abs(places[:, None] - places)
    return (abs(distances - points.min_distance) < 1e-6).sum() / len(places) / points.bits


def uncoded_ber(design: Design, esn0_db: float) -> float:
    """Of coherent hard decisions, without slips."""
    points = build_link(design).constellation
    crossing = math.erfc(points.min_distance / 2 * 10 ** (esn0_db / 20)) / 2
    return float(_wrong_bits_a_crossing(points) * crossing)


def net_coding_gain_db(design: Design, esn0_db: float, ber: float) -> float | None:
    """The Eb/N0 saved against the same constellation uncoded and coherent, at this very BER."""
    points = build_link(design).constellation
    crossing = ber / _wrong_bits_a_crossing(points)
    if not 0 < crossing < 0.5:
        return None
    uncoded_esn0 = (2 * erfcinv(2 * crossing) / points.min_distance) ** 2
    return 10 * math.log10(uncoded_esn0 / points.bits) - to_ebn0_db(design, esn0_db)
