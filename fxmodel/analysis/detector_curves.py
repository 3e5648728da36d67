"""EXIT curves of the receiver's own demapper and detector, by Monte Carlo.

Every point is measured on the same bits, noise and slips, so curves are smooth and their
differences are more accurate than they are themselves.
"""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, cast

import numpy as np
from scipy.special import expit, ndtri

from fxmodel import rng
from fxmodel.analysis.cache import cached
from fxmodel.analysis.information import j_inverse, mutual_information
from fxmodel.design.spec import Design
from fxmodel.design.tables import detector_keys
from fxmodel.digests import MODEL, source_digest
from fxmodel.link.channel import Channel, slip_weights
from fxmodel.link.constellation import Constellation, constellation
from fxmodel.receiver.arithmetic import build_arithmetic
from fxmodel.receiver.demapper import demap
from fxmodel.receiver.detector import Detection, detect, slip_metrics
from fxmodel.receiver.pairs import detect_pairs
from fxmodel.receiver.settings import tune

PRIORS = (0.0, 0.1, 0.25, 0.4, 0.55, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995, 1.0)
SOURCES = (*MODEL, "analysis/detector_curves.py", "analysis/information.py")

_STEPS, _SEGMENTS = 256, 512
_RUN_IN = 24  # symbols that a segment shares with each neighbour, for α and β to settle
_COUNTED = np.s_[:, _RUN_IN:-_RUN_IN]


@dataclass(frozen=True)
class DetectorCurve:
    priors: np.ndarray  # I_A
    extrinsic: np.ndarray  # I_E of the differentially coded bits; zeros if there are none
    inner: float  # the information in each of a symbol's other bits, which take no prior


class MaxStar:
    """`np.logaddexp.reduce` from operations that NumPy vectorizes, and so ten times as fast."""

    @staticmethod
    def reduce(metrics: np.ndarray, axis: int = 0) -> np.ndarray:
        if metrics.shape[axis] == 1:
            return metrics.squeeze(axis)
        largest = metrics.max(axis, keepdims=True)
        below = np.maximum(metrics - largest, -40)  # denormal results would be slow
        return largest.squeeze(axis) + np.log(np.exp(below, out=below).sum(axis))


@lru_cache(maxsize=16)
def _uniform(seed: int, stream: int) -> np.ndarray:
    """One number a symbol: evenly spaced values in random order, which scatter less than draws."""
    count = _STEPS * _SEGMENTS + 2 * _RUN_IN
    return (rng.permutation(rng.stream_key(seed, rng.Stream.ANALYSIS, stream), count) + 0.5) / count


def _segments(values: np.ndarray) -> np.ndarray:
    """From [..., time] to overlapping [..., step, segment]."""
    time = np.arange(_STEPS + 2 * _RUN_IN)[:, None] + _STEPS * np.arange(_SEGMENTS)
    return values.take(time, axis=-1)


def _transmit(points: Constellation, channel: Channel, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Bits [bit, step, segment] and received values [I or Q, step, segment]."""
    step, inner = np.divmod(
        (_uniform(seed, 0) * points.levels.size).astype(int), len(points.levels[0])
    )
    turns = len(points.turns)
    slips = np.searchsorted(
        slip_weights(channel.slip_probability, turns).cumsum(), _uniform(seed, 1)
    )
    symbols = points.levels[step.cumsum() % points.states, inner] * points.amplitude
    symbols = symbols * points.turns[slips.cumsum() % turns]
    noise = channel.sigma * ndtri([_uniform(seed, 2), _uniform(seed, 3)])
    bits = np.hstack([points.step_labels[step], points.inner_labels[inner]]).T.astype(np.int8)
    return _segments(bits), _segments(
        (np.array([symbols.real, symbols.imag]) + noise).astype(np.float32)
    )


def _prior_source(bits: np.ndarray, erasures: bool, seed: int) -> Callable[[float], np.ndarray]:
    """From I_A to prior LLRs for these bits: Gaussian, or either certain or absent."""
    draws = np.array([_uniform(seed, 4 + bit) for bit in range(len(bits))])
    draws = _segments((draws if erasures else ndtri(draws)).astype(np.float32))
    signs = (1 - 2 * bits).astype(np.float32)

    def llrs(information: float) -> np.ndarray:
        if erasures:
            return signs * (draws < information) * float(j_inverse(1))
        mean = float(j_inverse(information))
        return signs * (mean + (2 * mean) ** 0.5 * draws)

    return llrs


class _Receiver:
    """A design's demapper and detector on one block of received values."""

    def __init__(self, design: Design, model: str, channel: Channel, received: np.ndarray) -> None:
        self.points = constellation(design.link.modulation, design.link.mapping)
        self.arithmetic, settings = build_arithmetic(design, model), tune(design, channel, model)
        exact = self.arithmetic.exact
        self.maximum = cast(np.ufunc, MaxStar) if exact else self.arithmetic.maximum
        self.lsb = design.format.step if model == "fixed" else None
        dtype = np.int32 if self.lsb else np.float32
        samples = self.arithmetic.sample(received * np.float32(settings.gain)).astype(dtype)
        self.c, inner = demap(samples, self.points, settings.threshold, self.maximum)
        self.inner = self.arithmetic.detector(inner[_COUNTED])
        self.penalties = settings.penalties

    def _detect(
        self, c: np.ndarray, priors: np.ndarray, edge: np.ndarray, labels: np.ndarray
    ) -> Detection:
        if self.arithmetic.pairs:
            return detect_pairs(c, priors, self.arithmetic.margin(self.penalties), edge, edge)
        p = slip_metrics(self.penalties, c.dtype.type)
        return detect(c, priors, p, edge, edge, labels, self.maximum)

    def extrinsic(self, priors: np.ndarray) -> np.ndarray:
        words = np.rint(priors / self.lsb).astype(np.int32) if self.lsb else priors
        halves = (np.split(x, 2, axis=-1) for x in (self.c, self.arithmetic.prior(words)))
        edge, labels = np.zeros_like(self.c[:, 0, ::2]), self.points.step_labels
        found = [  # in two halves, which stay in the processor's cache
            self._detect(c, clipped, edge, labels).extrinsic
            for c, clipped in zip(*halves, strict=True)
        ]
        return self.arithmetic.detector(np.concatenate(found, axis=-1)[_COUNTED])


def _measure(
    design: Design, model: str, channel: Channel, priors: Sequence[float], erasures: bool, seed: int
) -> list[float]:
    """I_E at each prior, and last the information in the inner bits.

    The outputs are judged against the exact detector's probability of each bit. That has the same
    expectation as judging them against the bits, and a third of the scatter.
    """
    points, ideal = (
        constellation(design.link.modulation, design.link.mapping),
        Design(link=design.link),
    )
    bits, received = _transmit(points, channel, seed)
    exact = ours = _Receiver(ideal, "reference", channel, received)
    if curve_key(design, model, channel.esn0_db) != curve_key(ideal, "reference", channel.esn0_db):
        ours = _Receiver(design, model, channel, received)
    if not points.step_bits:  # without a trellis, no detector is exact under slips
        ones = bits[_COUNTED] if channel.slip_probability else expit(-exact.inner)
        return [0.0] * len(priors) + [mutual_information(ours.inner, ones)]
    extrinsic = []
    for llrs in map(_prior_source(bits[: points.step_bits], erasures, seed), priors):
        truth = exact.extrinsic(llrs)
        outputs = truth if ours is exact else ours.extrinsic(llrs)
        extrinsic.append(mutual_information(outputs, expit(-truth)))
    inner = mutual_information(ours.inner, expit(-exact.inner)) if len(exact.inner) else 0.0
    return [*extrinsic, inner]


def curve_key(design: Design, model: str, esn0_db: float) -> dict[str, Any]:
    """All that a curve takes from its design, and the code that measures it."""
    channel = Channel.of(design.link, float(esn0_db))
    settings = tune(design, channel, model)
    return {
        "link": [design.link.modulation, design.link.mapping, asdict(channel)],
        "receiver": [model, settings.gain, settings.threshold, settings.penalties],
        "keys": detector_keys(design, model),
        "source": source_digest(*SOURCES),
    }


def detector_curve(
    design: Design,
    esn0_db: float,
    model: str = "reference",
    priors: Sequence[float] = PRIORS,
    erasures: bool = False,
    seed: int = 1,
) -> DetectorCurve:
    """The detector's I_E at each I_A, from 2¹⁷ symbols. Priors are Gaussian unless `erasures`."""
    build_arithmetic(design, model)  # refuses what the model does not cover, cached or not
    channel = Channel.of(design.link, float(esn0_db))
    key = [curve_key(design, model, esn0_db), list(priors), erasures, seed]
    *extrinsic, inner = cached(
        key, lambda: _measure(design, model, channel, priors, erasures, seed)
    )
    return DetectorCurve(np.array(priors), np.array(extrinsic), inner)
