"""The front end: from a sample to each state's channel metric and the inner bits' LLRs."""

import numpy as np

from fxmodel.link.constellation import Constellation


def bit_llrs(metrics: np.ndarray, labels: np.ndarray, maximum: np.ufunc) -> np.ndarray:
    """LLRs [bit, ...] from the metrics [label, ...] of `labels` [label, bit]."""
    llrs = np.empty((labels.shape[1], *metrics.shape[1:]), metrics.dtype)
    for bit, ones in enumerate(labels.T == 1):
        llrs[bit] = maximum.reduce(metrics[~ones]) - maximum.reduce(metrics[ones])
    return llrs


def demap(
    samples: np.ndarray, points: Constellation, threshold: float, maximum: np.ufunc
) -> tuple[np.ndarray, np.ndarray]:
    """Channel metrics c [state, ...] and inner LLRs [bit, ...] from samples [I or Q, ...].

    The factors are small whole numbers: for QPSK the metrics are 0, −I, −I − Q and −Q.
    """
    factors = np.moveaxis(points.factors * [1, 1, threshold], -1, 0).astype(samples.dtype)
    x, y, energy = factors.reshape(*factors.shape, *[1] * (samples.ndim - 1))
    metrics = x * samples[0] + y * samples[1] - energy  # [state, inner label, ...]
    inner = bit_llrs(maximum.reduce(metrics, axis=0), points.inner_labels, maximum)
    return maximum.reduce(metrics, axis=1), inner
