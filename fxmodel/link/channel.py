"""The channel: white Gaussian noise, and phase slips that last."""

import math
from dataclasses import dataclass

import numpy as np

from fxmodel import rng
from fxmodel.design.spec import ESN0_RANGE_DB, LinkSpec
from fxmodel.errors import FxError
from fxmodel.link.constellation import constellation


def slip_weights(probability: float, turns: int) -> np.ndarray:
    """P(s) for s = 0 .. V − 1. A slip of ±s has probability ξ^s, and ±V/2 are the same slip."""
    sizes = np.minimum(np.arange(1, turns), np.arange(turns - 1, 0, -1))
    ways = np.where(2 * sizes == turns, 2, 1)
    low, high = 0.0, probability
    for _ in range(60):  # bisection, with no power function, is the same on every machine
        xi = (low + high) / 2
        weights = ways * np.cumprod(np.full(turns // 2, xi))[sizes - 1]
        low, high = (xi, high) if math.fsum(weights) < probability else (low, xi)
    return np.array([1 - probability, *weights])


@dataclass(frozen=True)
class Channel:
    esn0_db: float
    slip_probability: float = 0.0

    @classmethod
    def of(cls, link: LinkSpec, esn0_db: float) -> "Channel":
        """A design's channel. Slips are γ times as likely as crossing to the nearest point."""
        low, high = ESN0_RANGE_DB
        if not low <= esn0_db <= high:
            raise FxError(f"Es/N0 = {esn0_db} dB: give a value from {low:g} to {high:g}")
        if link.slip_probability is not None:
            return cls(esn0_db, link.slip_probability)
        distance = constellation(link.modulation, link.mapping).min_distance
        crossing = math.erfc(distance / 2 / math.sqrt(cls(esn0_db).n0)) / 2
        return cls(esn0_db, float(np.float32(link.gamma * crossing)))

    @property
    def n0(self) -> float:
        """Rounded to float32, so that a maths library's last bit does not show."""
        return float(np.float32(10 ** (-self.esn0_db / 10)))

    @property
    def sigma(self) -> np.float32:
        return np.float32(math.sqrt(self.n0 / 2))

    def slip_bounds(self, turns: int) -> np.ndarray:
        """uint64 [V − 1]: the slip is the number of these that a random word is below."""
        weights = slip_weights(self.slip_probability, turns)
        return np.array([int(math.fsum(weights[s:]) * 2**64) for s in range(1, turns)], np.uint64)

    def slips(self, key: int, turns: int, shape: tuple[int, ...]) -> np.ndarray:
        """The slip before each symbol, in steps of 2π / V."""
        draws = rng.words(key, math.prod(shape)).reshape(shape)
        return (draws[..., None] < self.slip_bounds(turns)).sum(axis=-1)

    def noise(self, key: int, shape: tuple[int, ...]) -> np.ndarray:
        """float32 [I or Q, *shape]."""
        return self.sigma * rng.normal_pairs(key, math.prod(shape)).reshape(2, *shape)
