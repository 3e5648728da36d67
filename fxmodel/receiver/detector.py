"""The BCJR detector for differential coding with phase slips.

State, input and slip all add modulo V, so the V³ branches of the trellis factor into five cyclic
max-plus convolutions. With a the prior of each input, p the log-weight of each slip, c the channel
metric of each state, and g = c + β:

    transition        T[d]  = max_s p[s] + a[d − s]
    forward           α'[j] = c[j] + max_i α[i] + T[j − i]
    backward          β'[i] = max_d T[d] + g[d + i]
    step likelihood   M[d]  = max_i α[i] + g[i + d]
    input likelihood  E[u]  = max_s p[s] + M[s + u]

A bit's output is the best E[u] + a[u] where it is 0, less the best where it is 1, less its prior.

Arrays are [state or bit, step, segment], and the segments run side by side. `maximum` is
`np.maximum` for max-log and `np.logaddexp` for max*. An LLR is log P(0) / P(1).
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fxmodel.receiver.demapper import bit_llrs


class Detection(NamedTuple):
    extrinsic: np.ndarray  # [bit, step, segment], not yet scaled or clipped
    alpha: np.ndarray  # [state, segment] after the last step, relative to state 0
    beta: np.ndarray  # [state, segment] before the first step, relative to state 0


@cache
def _turned(states: int, sign: int) -> np.ndarray:
    """The index (j + sign · i) mod V, at [i, j]."""
    return (np.arange(states) + sign * np.arange(states)[:, None]) % states


def convolve(x: np.ndarray, y: np.ndarray, maximum: np.ufunc) -> np.ndarray:
    """out[j] = max_i x[i] + y[j − i]"""
    return maximum.reduce(x[:, None] + y[_turned(len(y), -1)])


def correlate(x: np.ndarray, y: np.ndarray, maximum: np.ufunc) -> np.ndarray:
    """out[j] = max_i x[i] + y[j + i]"""
    return maximum.reduce(x[:, None] + y[_turned(len(y), +1)])


def slip_metrics(penalties: Sequence[float], dtype: type) -> np.ndarray:
    """p [slip, 1, 1] from the penalties of ±1 .. ±V/2."""
    return -np.array([0, *penalties, *penalties[-2::-1]], dtype)[:, None, None]


def _input_priors(priors: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """a [u, ...]: an input loses the LLR of each bit that is 1 in its label."""
    return -(labels[:, :, None, None] * priors).sum(axis=1, dtype=priors.dtype)


def detect(
    c: np.ndarray,
    priors: np.ndarray,
    p: np.ndarray,
    alpha: np.ndarray,
    beta: np.ndarray,
    labels: np.ndarray,
    maximum: np.ufunc,
) -> Detection:
    """Run each segment from `alpha` before its first step and `beta` after its last.

    `priors` holds the LLR of each bit, and `labels` [u, bit] the bits that turn the state by u.
    """
    a = _input_priors(priors, labels)
    transition = convolve(p, a, maximum)
    alphas, g = np.empty_like(c), np.empty_like(c)
    for k in range(c.shape[1]):
        alphas[:, k] = alpha
        alpha = c[:, k] + convolve(alpha, transition[:, k], maximum)
        alpha = alpha - alpha[0]
    for k in reversed(range(c.shape[1])):
        g[:, k] = c[:, k] + beta
        beta = correlate(transition[:, k], g[:, k], maximum)
        beta = beta - beta[0]
    step_likelihood = correlate(alphas, g, maximum)
    input_likelihood = correlate(p, step_likelihood, maximum)
    return Detection(bit_llrs(input_likelihood + a, labels, maximum) - priors, alpha, beta)


def exact_edges(
    c: np.ndarray,
    priors: np.ndarray,
    p: np.ndarray,
    first_alpha: np.ndarray,
    labels: np.ndarray,
    maximum: np.ufunc,
) -> tuple[np.ndarray, np.ndarray]:
    """The α and β [state, segment] with which `detect` equals one pass over all segments in turn.

    Finding the metric from each first state to each last one keeps the segments side by side.
    """
    states, steps, segments = c.shape
    transition = convolve(p, _input_priors(priors, labels), maximum)
    across = np.where(np.eye(states), 0.0, -np.inf)[:, :, None]  # [last, first, segment]
    for k in range(steps):
        across = c[:, k, None] + convolve(across, transition[:, k, None], maximum)
    alpha, beta = np.zeros((2, states, segments))
    alpha[:, 0] = first_alpha
    for z in range(1, segments):
        reached = maximum.reduce(across[:, :, z - 1] + alpha[:, z - 1], axis=1)
        alpha[:, z] = reached - reached[0]
        reached = maximum.reduce(across[:, :, -z] + beta[:, -z, None], axis=0)
        beta[:, -z - 1] = reached - reached[0]
    return alpha, beta
