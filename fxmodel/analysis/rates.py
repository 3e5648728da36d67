"""Achievable rates, in bits a symbol, and the Es/N0 that a rate needs.

With priors that are either certain or absent, the area under the detector's EXIT curve is the
information that each bit carries (Ashikhmin, Kramer and ten Brink, 2004). Ideal iterative decoding
can reach that; separate detection and decoding gets the curve's first point.
"""

from functools import cache, partial

import numpy as np
import scipy

from fxmodel.analysis.detector_curves import detector_curve
from fxmodel.analysis.search import between_decibels, least_esn0_db
from fxmodel.design.spec import Design, LinkSpec
from fxmodel.errors import FxError
from fxmodel.link.constellation import constellation
from fxmodel.link.rate import bits_per_symbol

_AREA_POINTS = 6


def coherent_rate(modulation: str, esn0_db: float) -> float:
    """The constellation's mutual information with no slips, by Gauss–Hermite quadrature."""
    shape = constellation(modulation, "none")
    points = shape.levels.ravel() * shape.amplitude * 10 ** (esn0_db / 20)
    nodes, weights = scipy.special.roots_hermite(40)
    noise = (nodes[:, None] + 1j * nodes).ravel()
    distances = np.abs((points[:, None] - points)[..., None] + noise) ** 2
    doubt = scipy.special.logsumexp(np.abs(noise) ** 2 - distances, axis=1).mean(axis=0)
    return shape.bits - float(doubt @ np.outer(weights, weights).ravel() / np.pi / np.log(2))


def coherent_esn0_db(modulation: str, bits: float) -> float:
    """The Es/N0 that `bits` a symbol need with no slips and no differential coding."""
    most = constellation(modulation, "none").bits
    if not 1e-3 <= bits <= most - 1e-3:
        raise FxError(
            f"{bits:g} bits a symbol: for {modulation} give from 0.001 to {most - 1e-3:g}"
        )
    return float(
        scipy.optimize.brentq(lambda esn0_db: coherent_rate(modulation, esn0_db) - bits, -40, 40)
    )


def _rate(link: LinkSpec, iterative: bool, esn0_db: int) -> float:
    points = constellation(link.modulation, link.mapping)
    priors, weights = np.zeros(1), np.ones(1)
    if iterative:  # the curve is steepest near I_A = 1, so the nodes crowd there
        nodes, weights = scipy.special.roots_sh_legendre(_AREA_POINTS)
        priors, weights = 1 - nodes**2, 2 * nodes * weights
    curve = detector_curve(
        Design(link=link), esn0_db, priors=priors.round(9).tolist(), erasures=True
    )
    inner_bits = points.bits - points.step_bits
    return float(points.step_bits * curve.extrinsic @ weights + inner_bits * curve.inner)


def achievable_rate(link: LinkSpec, esn0_db: float, iterative: bool = True) -> float:
    """Bits a symbol. Bits that are not differentially coded count as demapped once, bit by bit."""
    return float(between_decibels(partial(_rate, link, iterative), esn0_db))


@cache
def required_esn0_db(link: LinkSpec, bits: float, iterative: bool = True) -> float | None:
    """The Es/N0 that `bits` a symbol need. None if the slips put that rate out of reach."""
    start_db = coherent_esn0_db(link.modulation, bits)
    return least_esn0_db(lambda at: achievable_rate(link, at, iterative) >= bits, start_db)


def limit_esn0_db(design: Design) -> float | None:
    """The Es/N0 below which no code of this design's rate works on its link, if there is one."""
    return required_esn0_db(design.link, bits_per_symbol(design))
