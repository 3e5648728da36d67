"""Fixed-point words and the two roundings, both to nearest with halves away from zero."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fxmodel.errors import FxError

if TYPE_CHECKING:
    from fxpmath import Fxp

SCALE_BITS = 8  # a scale factor is built as a whole number of 256ths


def round_away(values: np.ndarray) -> np.ndarray:
    """The nearest whole numbers. Adding 0.5 first would round 0.49999997 up."""
    whole = np.trunc(values)
    return whole + np.trunc(2 * (values - whole))


def scale_numerator(scale: float) -> int:
    return math.floor(scale * (1 << SCALE_BITS) + 0.5)


def rescale(words: np.ndarray, scale: float) -> np.ndarray:
    """Words times a scale factor, rounded."""
    size = (np.abs(words) * scale_numerator(scale) + (1 << SCALE_BITS - 1)) >> SCALE_BITS
    return np.sign(words) * size


@dataclass(frozen=True)
class Format:
    """A two's-complement word of `bits` bits whose LSB stands for the LLR `step`.

    The range is symmetric, ±`limit`, so negation is safe. The one code below it reads as −`limit`.
    """

    bits: int
    step: float = 1.0

    def __post_init__(self) -> None:
        if self.bits not in range(2, 33) or not 0 < self.step < math.inf:  # words are int32
            raise FxError(
                f"a format of {self.bits} bits and step {self.step}: "
                "give 2 to 32 bits and a step above 0"
            )

    @classmethod
    def holding(cls, limit: int, step: float = 1.0) -> "Format":
        """The narrowest format that holds ±`limit`."""
        return cls(limit.bit_length() + 1, step)

    @property
    def limit(self) -> int:
        return (1 << self.bits - 1) - 1

    def saturate(self, words: np.ndarray) -> np.ndarray:
        return np.clip(words, -self.limit, self.limit)

    def quantize(self, llrs: np.ndarray) -> np.ndarray:
        """The words nearest to some LLRs."""
        if np.isnan(llrs).any():
            raise FxError("an LLR is NaN, which no word stands for; replace it with 0")
        return round_away(self.saturate(np.asarray(llrs, float) / self.step)).astype(np.int32)

    def to_fxp(self, words: np.ndarray | int = 0) -> "Fxp":
        """These words as an fxpmath number, with their exact values; `from_fxp` gives them back.

        Its arithmetic is fxpmath's own, which differs from the model's in two ways. It saturates at
        −`limit` − 1, which `from_fxp` reads as −`limit`. And a step that is no power of two becomes
        its `scale`, which fxpmath's operators drop: compute on `Format(bits).to_fxp(words)` then.
        """
        from fxpmath import Fxp  # slow to import, and only an interface

        mantissa, exponent = math.frexp(self.step)
        llrs = self.saturate(np.asarray(words)) * self.step
        return Fxp(llrs, True, self.bits, 1 - exponent, scale=2 * mantissa, rounding="nearest_away")

    @classmethod
    def from_fxp(cls, number: "Fxp") -> tuple["Format", np.ndarray]:
        """The format and the words of an fxpmath number."""
        if not number.signed or number.bias or np.iscomplexobj(number.val):
            raise FxError(f"{number.dtype} is no LLR; give a real, signed Fxp with no bias")
        found = cls(number.n_word, math.ldexp(number.scale, -number.n_frac))
        return found, found.saturate(np.asarray(number.val)).astype(np.int32)
