"""95% confidence intervals. Errors come in bursts, so the unit of evidence is the frame."""

import numpy as np
from scipy.special import betaincinv, gammaincinv

TAIL = 0.025


def fer_interval(frame_errors: int, frames: int) -> tuple[float, float]:
    """Clopper and Pearson's exact interval."""
    good = frames - frame_errors
    low = betaincinv(frame_errors, good + 1, TAIL) if frame_errors else 0.0
    high = betaincinv(frame_errors + 1, good, 1 - TAIL) if good else 1.0
    return float(low), float(high)


def _sum_quantile(bursts: np.ndarray, frames: int, level: float) -> float:
    """Of a gamma variable with the mean and variance of the errors in this many frames."""
    total = bursts.sum()
    variance = (bursts**2).sum() - total**2 / frames
    return float(gammaincinv(total**2 / variance, level) * variance / total)


def ber_interval(bursts: np.ndarray, frames: int, frame_bits: int) -> tuple[float, float]:
    """From the bit errors of each failed frame; there must be at least one.

    After Fay and Feuer (1997): the sum of errors is taken as gamma distributed, with one more
    clean frame for the lower limit, and also one more of the worst burst for the upper.
    """
    sizes, bits = bursts.astype(np.float64), frames * frame_bits
    low = _sum_quantile(sizes, frames + 1, TAIL)
    high = _sum_quantile(np.append(sizes, sizes.max()), frames + 2, 1 - TAIL)
    return low / bits, min(high / bits, 1.0)


def ber_bound(frames: int, frame_bits: int, burst: float) -> float:
    """The upper limit after no errors, if a failed frame has at most `burst` of them on average."""
    return fer_interval(0, frames)[1] * burst / frame_bits
