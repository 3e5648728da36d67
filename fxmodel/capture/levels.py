"""Blind estimates of a capture's levels and phase. Slips and the quadrant do not matter."""

import math

import numpy as np

from fxmodel.link.constellation import Constellation

ESTIMATE_RANGE_DB = (-5.0, 25.0)  # a capture with no noise reads as the top of this range
_GLITCH = 5  # times the median size; noise alone gets there in under one sample in a thousand
_LEAST_OFFSET, _LEAST_PHASE_DEG = 0.05, 3  # smaller ones cost next to nothing, and are left
_EVIDENCE = 16  # nats; chance gets there in under one capture in a million
_ENOUGH = 8192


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


def _fit(samples: np.ndarray, points: Constellation) -> tuple[float, float]:
    """The likeliest Es/N0 in dB, and by how many nats a sample it beats Gaussian noise alone."""
    from scipy.optimize import minimize_scalar  # slow to import, and often not needed

    unit = (samples if points.axes == 2 else samples.real) / math.sqrt(mean_power(samples, points))
    symbols = points.levels.reshape(-1, 1) * points.amplitude

    def surprise(esn0_db: float) -> float:
        energy = 1 / nominal_power(points, esn0_db)
        n0 = energy * 10 ** (-esn0_db / 10)
        fit = np.logaddexp.reduce(-(np.abs(unit - symbols * math.sqrt(energy)) ** 2) / n0)
        return points.axes / 2 * math.log(n0) - float(fit.mean())

    best = minimize_scalar(surprise, bounds=ESTIMATE_RANGE_DB, options={"xatol": 2e-3})
    as_noise = points.axes / 2 * (1 + math.log(2 / points.axes))
    return float(best.x), as_noise - math.log(len(symbols)) - float(best.fun)


def estimate_esn0_db(samples: np.ndarray, points: Constellation) -> float:
    """The likeliest split of the received power into signal and noise, to 0.01 dB."""
    return round(_fit(samples, points)[0], 2)


def _phase(samples: np.ndarray, points: Constellation) -> float:
    """In degrees, from the power that takes the modulation off."""
    order, unit = len(points.turns), samples / np.abs(samples).max()
    return math.degrees(np.angle(np.sum(unit**order) / np.sum(points.levels**order))) / order


def turned(samples: np.ndarray, phase_deg: float) -> np.ndarray:
    """With this phase taken off."""
    return samples * np.exp(-1j * math.radians(phase_deg)) if phase_deg else samples


def _surprise(samples: np.ndarray, points: Constellation) -> tuple[float, float]:
    """The nats that it takes to describe them all, and what the constellation saves of those."""
    floor = 1e-3 * float(np.mean(np.abs(samples) ** 2))
    powers = [np.mean(samples.real**2), np.mean(samples.imag**2)]
    powers = powers if points.axes == 1 else [np.mean(powers)] * 2
    saved = _fit(samples, points)[1] if samples.real.any() else 0.0
    as_noise = sum(math.log(max(power, floor)) for power in powers) / 2
    return len(samples) * (as_noise - saved), len(samples) * saved


def estimate_offset_and_phase(
    samples: np.ndarray, points: Constellation, unsigned: bool
) -> tuple[complex, float]:
    """The constellation's centre, and its phase in degrees; each 0 unless it is plain to see.

    The mean would not do for the centre: it moves with the bits sent, and a carrier is all mean.
    """
    live = samples[samples != 0]
    live = live[:: 1 + len(live) // _ENOUGH]
    middle = complex(*np.quantile([live.real, live.imag], [0.05, 0.95], axis=1).mean(axis=0))
    if (live == middle).all():
        return middle * unsigned, 0.0
    live = middle + typical(live - middle)
    plain = abs(middle) > _LEAST_OFFSET * np.abs(live - middle).mean()
    tried = []
    for offset in [middle] if unsigned else [0, middle] if plain else [0]:
        phase = round(_phase(live - offset, points), 1)
        tried += [(offset, 0.0)] + [(offset, phase)] * (abs(phase) > _LEAST_PHASE_DEG)

    def cost(choice: tuple[complex, float]) -> float:
        surprise, saved = _surprise(turned(live - choice[0], choice[1]), points)
        if choice[0] and saved < _EVIDENCE / 2 and not unsigned:  # the noise around a carrier
            return math.inf
        return surprise + _EVIDENCE * np.count_nonzero(choice)

    return min(tried, key=cost) if len(tried) > 1 else tried[0]


def frequency_offset(samples: np.ndarray, points: Constellation) -> float:
    """In turns a symbol; 0 if none stands out."""
    order, size = len(points.turns), 4 * len(samples)
    spectrum = np.abs(np.fft.fft(np.exp(1j * order * np.angle(samples)), size)) ** 2
    peak = int(spectrum.argmax())
    plain = spectrum[peak] > max(25 * len(samples), 2 * spectrum[0])
    return float(np.fft.fftfreq(size)[peak]) / order * plain
