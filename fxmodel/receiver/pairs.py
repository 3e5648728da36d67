"""The BCJR detector for Gray differential QPSK, with each four-valued metric held as two LLRs.

A pair (x, y) stands for the metrics (0, −x, −x − y, −y) of the states 0 to 3. A sample (I, Q) is
exactly such a pair, and so is a prior (bit 1, bit 0). Its signs give the best state, the quadrant,
and its sizes that state's margins over its two neighbours. With ⊛ the max-plus convolution:

    transition  T  = prior, with both sizes capped at the penalty of a slip
    forward     α' = α ⊛ T + c
    backward    β' = (β + c) ⊛ mirror(T)
    output         = (β + c) ⊛ mirror(α), capped likewise

This is the max-log detector but for one approximation: the state opposite the best one trails it
by the sum of the two margins. Arrays are [x or y, ...], and `pair[::-1]` is the mirror image.
"""

import numpy as np

from fxmodel.receiver.detector import Detection


def convolve(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The quadrants add, and each margin is the smaller of a's and b's. Zero counts as positive.

    The signs of (x, y) are the quadrant in Gray code. The margin over the next state up is |x| in
    an even quadrant and |y| in an odd one, so each pair changes sides where the other is odd.
    """
    below_a, below_b = a < 0, b < 0
    odd_a, odd_b = below_a[0] ^ below_a[1], below_b[0] ^ below_b[1]
    size = np.minimum(np.abs(np.where(odd_b, a[::-1], a)), np.abs(np.where(odd_a, b[::-1], b)))
    return np.where(below_a ^ below_b ^ (odd_a & odd_b), -size, size)


def cap(pair: np.ndarray, margin: float) -> np.ndarray:
    limit = pair.dtype.type(margin)
    return np.minimum(np.maximum(pair, -limit), limit)


def output(alpha: np.ndarray, g: np.ndarray, margin: float) -> np.ndarray:
    """The extrinsic LLRs [bit, ...] of a step, from the α before it and g = β + c after it."""
    return cap(convolve(g, alpha[::-1]), margin)[::-1]


def to_pair(metrics: np.ndarray) -> np.ndarray:
    return metrics[0] - metrics[1::2]


def to_metrics(pair: np.ndarray) -> np.ndarray:
    x, y = pair
    return np.array([np.zeros_like(x), -x, -x - y, -y])


def detect_pairs(
    c: np.ndarray, priors: np.ndarray, margin: float, alpha: np.ndarray, beta: np.ndarray
) -> Detection:
    """`detector.detect`, on the same arrays. `margin` is the penalty of a slip of ±1."""
    c, alpha, beta = to_pair(c), to_pair(alpha), to_pair(beta)
    transition = cap(priors[::-1], margin)
    alphas, g = np.empty_like(c), np.empty_like(c)
    for k in range(c.shape[1]):
        alphas[:, k] = alpha
        alpha = convolve(alpha, transition[:, k]) + c[:, k]
    for k in reversed(range(c.shape[1])):
        g[:, k] = beta + c[:, k]
        beta = convolve(g[:, k], transition[::-1, k])
    return Detection(output(alphas, g, margin), to_metrics(alpha), to_metrics(beta))
