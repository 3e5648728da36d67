"""Constellations, cut into V regions that a phase slip turns into each other."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

_QUARTER_TURNS = np.array([1, 1j, -1, -1j])
_EIGHTH = math.sqrt(2)

# For each modulation: the turns that leave it unchanged, and its first region's points by label.
_SHAPES: dict[str, tuple[np.ndarray, list[complex]]] = {
    "bpsk": (np.array([1, -1]), [1]),
    "qpsk": (_QUARTER_TURNS, [1 + 1j]),
    "8qam": (np.array([1, -1]), [1 + 1j, 1 - 1j, 3 + 1j, 3 - 1j]),
    "16qam": (_QUARTER_TURNS, [1 + 1j, 1 + 3j, 3 + 1j, 3 + 3j]),
    "8psk": (np.outer(_QUARTER_TURNS, [1, (1 + 1j) / _EIGHTH]).ravel(), [1 + 1j]),
}


def label_bits(labels: np.ndarray, width: int) -> np.ndarray:
    """[label, bit], the most significant bit first."""
    return ((labels[:, None] >> np.arange(width)[::-1]) & 1).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Constellation:
    """A symbol's first bits choose the step between states; its inner bits choose the point.

    Without differential coding there is one state, and every bit is an inner bit.
    """

    levels: np.ndarray  # complex [state, inner label], on the grid of odd numbers
    turns: np.ndarray  # complex [V]: what a slip of s multiplies a symbol by
    step_labels: np.ndarray  # [step, bit]: the bits that advance the state by that step

    @property
    def states(self) -> int:
        return self.levels.shape[0]

    @property
    def step_bits(self) -> int:
        return self.states.bit_length() - 1

    @property
    def bits(self) -> int:
        """Bits a symbol."""
        return self.levels.size.bit_length() - 1

    @property
    def axes(self) -> int:
        """1 if only I carries the signal, else 2."""
        return 2 if self.levels.imag.any() else 1

    @property
    def inner_labels(self) -> np.ndarray:
        return label_bits(np.arange(self.levels.shape[1]), self.bits - self.step_bits)

    @property
    def factors(self) -> np.ndarray:
        """[state, inner label, (x, y, energy)]: a point's metric is x I + y Q − energy · threshold.

        That is −|received − point|² / N0, less the same for the first point.
        """
        offsets = (self.levels - self.levels[0, 0]) / 2
        energies = np.round((np.abs(self.levels) ** 2 - abs(self.levels[0, 0]) ** 2) / 8)
        return np.stack([offsets.real, offsets.imag, energies], axis=-1)

    @property
    def amplitude(self) -> float:
        """What level 1 is worth when the mean symbol energy is 1."""
        return 1 / math.sqrt(round(np.mean(np.abs(self.levels) ** 2)))

    @property
    def peak(self) -> float:
        """The outermost level on an axis."""
        return float(self.levels.real.max())

    @property
    def min_distance(self) -> float:
        points = self.levels.ravel() * self.amplitude
        return float(np.abs(points[1:] - points[0]).min())


@cache
def constellation(modulation: str, mapping: str) -> Constellation:
    turns, region = _SHAPES[modulation]
    levels = np.outer(turns, region).astype(complex)
    steps = np.arange(len(turns))
    gray = steps ^ (steps >> 1)
    if mapping != "none":
        labels = label_bits(gray if mapping == "gray" else steps, len(turns).bit_length() - 1)
        return Constellation(levels, turns, labels)
    points = levels.ravel()
    if modulation == "8psk":
        points = points[np.argsort(gray)]
    else:  # Gray on each axis: the sign of I, the sign of Q, I is outer, Q is outer
        outer_q, outer_i = np.abs(points.imag) > 2, np.abs(points.real) > 2
        points = points[np.lexsort((outer_q, outer_i, points.imag < 0, points.real < 0))]
    return Constellation(points[None], turns, np.zeros((1, 0), np.int32))
