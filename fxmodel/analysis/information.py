"""Mutual information of LLRs: measured from samples, and of Gaussian LLRs by quadrature.

A Gaussian LLR has mean μ and variance 2μ. Functions that approach 1 are tabulated by their distance
from 1, which keeps its relative accuracy.
"""

from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

MAX_MEAN = 100.0  # stands for certainty: 1 − J is 3e-12

_MEANS = np.geomspace(1e-6, MAX_MEAN, 200)
_EXACT_TERMS = 64  # of the check node's series; the rest are summed as an integral


def mutual_information(llrs: np.ndarray, ones: np.ndarray) -> float:
    """I(bit; LLR) of equally likely bits, from a histogram.

    It does not take an LLR at its word, so it holds for mismatched and quantized ones too. Whole
    numbers get a bin each. Other bins are 0.1 wide at zero, and grow with the LLR. `ones` holds the
    true bits, or their probabilities given all that the LLRs were made from, which scatter less.
    """
    if llrs.dtype.kind == "f":
        llrs = np.rint(40 * np.arcsinh(llrs / 4))
    bins = llrs.astype(np.int64).ravel()
    bins -= bins.min()
    counts, of_ones = np.bincount(bins), np.bincount(bins, ones.ravel())
    entr = scipy.special.entr
    doubt = entr(of_ones) + entr(counts - of_ones) - entr(counts)
    return 1 - float(doubt.sum() / bins.size / np.log(2))


def _densities() -> tuple[np.ndarray, np.ndarray]:
    """LLRs [mean, point] around zero, where all integrands here are largest, and their density."""
    means = _MEANS[:, None]
    llrs = np.minimum(np.sqrt(2 * means) / 3, 2) * np.linspace(-30, 30, 301)
    return llrs, np.exp(-((llrs - means) ** 2) / (4 * means)) / np.sqrt(4 * np.pi * means)


@cache
def _splines(name: str) -> "tuple[scipy.interpolate.CubicSpline, ...]":
    """log(−log f) against log μ and back, for f = 1 − J or φ: nearly a straight line."""
    llrs, density = _densities()
    term = np.logaddexp(0, -llrs) / np.log(2) if name == "loss" else 2 * scipy.special.expit(-llrs)
    x, y = np.log(_MEANS), np.log(-np.log(scipy.integrate.trapezoid(term * density, llrs)))
    return scipy.interpolate.CubicSpline(x, y), scipy.interpolate.CubicSpline(y, x)


def _falling(name: str, mean: ArrayLike) -> np.ndarray:
    mean = np.minimum(mean, MAX_MEAN)
    least = np.maximum(mean, _MEANS[0])
    return np.exp(-np.exp(_splines(name)[0](np.log(least))) * mean / least)


def _mean_at(name: str, value: ArrayLike) -> np.ndarray:
    inverse = _splines(name)[1]
    depth = -np.log(np.clip(value, 1e-300, 1))
    least = np.maximum(depth, np.exp(inverse.x[0]))
    return np.exp(inverse(np.minimum(np.log(least), inverse.x[-1]))) * depth / least


def j(mean: ArrayLike) -> np.ndarray:
    """J(μ): the information in a Gaussian LLR."""
    return 1 - _falling("loss", mean)


def j_inverse(information: ArrayLike) -> np.ndarray:
    return _mean_at("loss", 1 - np.asarray(information, float))


def phi(mean: ArrayLike) -> np.ndarray:
    """φ(μ) = 1 − E tanh(LLR / 2), after Chung, Richardson and Urbanke (2001)."""
    return _falling("phi", mean)


def phi_inverse(value: ArrayLike) -> np.ndarray:
    return _mean_at("phi", value)


@cache
def _series() -> tuple[np.ndarray, np.ndarray]:
    """1 − Φ_k [mean, term], where Φ_k = E tanh(LLR / 2)^2k, and the weight of each term."""
    ends = np.append(np.arange(_EXACT_TERMS) + 0.5, np.geomspace(_EXACT_TERMS + 0.5, 1e14, 100))
    k = np.sqrt(ends[:-1] * ends[1:])
    k[:_EXACT_TERMS] = np.arange(1, _EXACT_TERMS + 1)
    weights = np.diff(ends) / (2 * k * (2 * k - 1) * np.log(2))
    llrs, density = _densities()
    log_tanh = np.log1p(-2 * scipy.special.expit(-np.abs(llrs) - 1e-12))
    short = [
        scipy.integrate.trapezoid(-np.expm1(2 * power * log_tanh) * density, llrs) for power in k
    ]
    return np.clip(np.transpose(short), 0, 1 - 1e-15), weights / weights.sum()


@cache
def _check_losses(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """log(1 − I_A) and log(1 − I_E) of a check node, both rising."""
    short, weights = _series()
    between = np.geomspace(_MEANS[0], MAX_MEAN, 4000)
    loss = -np.expm1((degree - 1) * np.log1p(-short)) @ weights
    smooth = scipy.interpolate.CubicSpline(np.log(_MEANS), np.log(loss + 1e-300))(np.log(between))
    return np.log(_falling("loss", between))[::-1], np.maximum.accumulate(smooth[::-1])


def _follow(information: ArrayLike, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    loss = np.maximum(1 - np.asarray(information, float), 1e-300)
    return np.where(loss < 1, -np.expm1(np.interp(np.log(loss), x, y)), 0.0)


def check_curve(information: ArrayLike, degree: int) -> np.ndarray:
    """A sum-product check node's I_E at I_A, after Sharon, Ashikhmin and Litsyn (2006)."""
    return _follow(information, *_check_losses(degree))


def check_curve_inverse(information: ArrayLike, degree: int) -> np.ndarray:
    return _follow(information, *_check_losses(degree)[::-1])
