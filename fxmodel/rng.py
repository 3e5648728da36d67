"""Random numbers that are the same on every machine and NumPy version.

The generator is SplitMix64 (Steele, Lea and Flood, 2014) used as a counter: word i of a stream is
a hash of the stream's key and i. Any frame can so be made alone, in any order, by any engine.
"""

from enum import IntEnum
from functools import cache
from statistics import NormalDist

import numpy as np

_GOLDEN = 0x9E3779B97F4A7C15
_KNOT_BITS = 6  # an octave of tail probability is cut into 2**6 straight pieces
_FRACTION_BITS = 23 - _KNOT_BITS


class Stream(IntEnum):
    """What a stream is drawn for; the second part of its key."""

    BITS = 1
    NOISE = 2
    SLIPS = 3
    INTERLEAVER = 4
    CODE = 5
    VECTORS = 6
    ANALYSIS = 7
    BUDGET = 8


def words(key: int, count: int) -> np.ndarray:
    """The first `count` 64-bit words of a stream."""
    z = np.uint64(key) + np.uint64(_GOLDEN) * np.arange(1, count + 1, dtype=np.uint64)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


def stream_key(*parts: int) -> int:
    """The key of the stream that some numbers name, such as (seed, stream, frame, position)."""
    key = 0
    for part in parts:
        key = int(words(key ^ part, 1)[0])
    return key


def integers(key: int, bound: int, count: int) -> np.ndarray:
    """`count` numbers from 0 to `bound` − 1."""
    return (words(key, count) % np.uint64(bound)).astype(np.int64)


def permutation(key: int, count: int) -> np.ndarray:
    return np.argsort(words(key, count), kind="stable")


def bits(key: int, rows: int, lanes: int) -> np.ndarray:
    """Bits [row, lane]. Each row starts on a new word and takes its lowest bit first."""
    packed = words(key, rows * -(-lanes // 64)).astype("<u8").view(np.uint8).reshape(rows, -1)
    return np.unpackbits(packed, axis=1, count=lanes, bitorder="little")


@cache
def normal_knots() -> np.ndarray:
    """|x| at which a normal variable's two tails hold u / 2**31, for u = 2**e · (1 + m / 64).

    Rounded to 2**−20, so that a maths library's last bit does not show.
    """
    octave, piece = np.divmod(np.arange((31 << _KNOT_BITS) + 2), 1 << _KNOT_BITS)
    tails = np.ldexp(1 + piece / (1 << _KNOT_BITS), (octave - 32).astype(np.int32))
    knots = np.array([-NormalDist().inv_cdf(tail) for tail in tails])
    return (np.round(knots * 2**20) / 2**20).astype(np.float32)


def normal_pairs(key: int, count: int) -> np.ndarray:
    """Standard normal float32 [2, count], from the low and the high half of each word.

    A half is a sign bit and a 31-bit tail probability, which is inverted by interpolation in
    `normal_knots`. The error is under 1e-4 and the tails reach 6.2 standard deviations.
    """
    halves = words(key, count).astype("<u8").view("<u4").reshape(count, 2).T
    tail = ((halves & np.uint32(0x7FFFFFFF)) | np.uint32(1)).astype(np.int32).astype(np.float32)
    code = tail.view(np.int32) - (127 << 23)
    index = code >> _FRACTION_BITS
    fraction = (code & ((1 << _FRACTION_BITS) - 1)).astype(np.float32)
    low, high = normal_knots()[index], normal_knots()[index + 1]
    size = low + (high - low) * (fraction * np.float32(2.0**-_FRACTION_BITS))
    return np.where(halves >> np.uint32(31), -size, size)
