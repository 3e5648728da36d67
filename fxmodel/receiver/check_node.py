"""The check node. Arrays are [edge, check]; an LLR of zero counts as positive."""

import numpy as np

from fxmodel.receiver.arithmetic import Arithmetic

_NO_OTHERS = 1 << 20  # the second minimum of a check with one edge; it gives the largest message


def min_sum(incoming: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
    """Each edge gets the product of the others' signs and the least of their sizes, corrected.

    Two minima are enough: the edge that holds the first gets the second, and all others the first.
    """
    size, negative = np.abs(incoming), incoming < 0
    ordered = np.sort(size, axis=0)
    min2 = ordered[1] if len(size) > 1 else np.full_like(size[0], _NO_OTHERS)
    corrected = arithmetic.message(np.where(size == ordered[0], min2, ordered[0]))
    return np.where(negative ^ np.logical_xor.reduce(negative), -corrected, corrected)


def sum_product(incoming: np.ndarray, certain: float) -> np.ndarray:
    """Each edge gets 2 atanh of the product of the others' tanh(LLR / 2), at most ±`certain`."""
    soft = np.tanh(incoming / 2)
    others = np.ones_like(soft)
    others[1:] = np.cumprod(soft[:-1], axis=0)
    others[:-1] *= np.cumprod(soft[:0:-1], axis=0)[::-1]
    limit = np.tanh(certain / 2)
    return 2 * np.arctanh(np.clip(others, -limit, limit))


def check_node(incoming: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
    if arithmetic.exact:
        return sum_product(incoming, arithmetic.certain)
    return min_sum(incoming, arithmetic)
