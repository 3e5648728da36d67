"""Blind estimates of a capture's amplitude and noise. Slips and the quadrant do not matter."""

import math

import numpy as np

from fxmodel.link.constellation import Constellation

ESTIMATE_RANGE_DB = (-5.0, 25.0)  # a capture with no noise reads as the top of this range
_GLITCH = 5  # times the median size; noise alone gets there in under one sample in a thousand


def typical(samples: np.ndarray) -> np.ndarray:
    """Without dropouts and glitches, either of which would spoil an estimate."""
    live = samples[samples != 0]
    return live[np.abs(live) <= _GLITCH * np.median(np.abs(live))]


def mean_power(samples: np.ndarray, points: Constellation) -> float:
    """Over the axes that carry the signal."""
    return float(np.mean(np.abs(samples if points.axes == 2 else samples.real) ** 2))


def nominal_power(points: Constellation, esn0_db: float) -> float:
    """What `mean_power` is for an amplitude of 1."""
    return 1 + points.axes / 2 * 10 ** (-esn0_db / 10)


def estimate_amplitude(samples: np.ndarray, points: Constellation, esn0_db: float) -> float:
    """√Es, to four digits."""
    return float(f"{math.sqrt(mean_power(samples, points) / nominal_power(points, esn0_db)):.4g}")


def estimate_esn0_db(samples: np.ndarray, points: Constellation) -> float:
    """The likeliest split of the received power into signal and noise, to 0.01 dB."""
    from scipy.optimize import minimize_scalar  # slow to import, and often not needed

    unit = (samples if points.axes == 2 else samples.real) / math.sqrt(mean_power(samples, points))
    symbols = points.levels.reshape(-1, 1) * points.amplitude

    def surprise(esn0_db: float) -> float:
        energy = 1 / nominal_power(points, esn0_db)
        n0 = energy * 10 ** (-esn0_db / 10)
        fit = np.logaddexp.reduce(-(np.abs(unit - symbols * math.sqrt(energy)) ** 2) / n0)
        return points.axes / 2 * math.log(n0) - float(fit.mean())

    best = minimize_scalar(surprise, bounds=ESTIMATE_RANGE_DB, options={"xatol": 2e-3})
    return round(float(best.x), 2)
