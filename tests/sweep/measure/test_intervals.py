import numpy as np
import pytest
from scipy.stats import binomtest

from fxmodel.sweep.measure.intervals import ber_bound, ber_interval, fer_interval

FRAME_BITS = 100_000
BURSTS = {  # each with its mean
    "single": (lambda draw, n: np.ones(n, int), 1),
    "geometric": (lambda draw, n: draw.geometric(1 / 200, n), 200),
    "nearly equal": (lambda draw, n: draw.poisson(300, n), 300),
    "two kinds": (lambda draw, n: np.where(draw.random(n) < 0.3, 500, 10), 157),
}


@pytest.mark.parametrize(("errors", "frames"), [(0, 1), (0, 500), (1, 1), (3, 40), (40, 40)])
def test_frame_interval_is_the_exact_binomial_one(errors, frames):
    assert fer_interval(errors, frames) == pytest.approx(binomtest(errors, frames).proportion_ci())


@pytest.mark.parametrize("kind", BURSTS)
@pytest.mark.parametrize(("frames", "fer"), [(2000, 0.005), (300, 0.1), (10, 1.0), (200, 1.0)])
def test_coverage_of_bursty_errors(kind, frames, fer):
    draw, (sizes, mean) = np.random.default_rng(1), BURSTS[kind]
    true = fer * mean / FRAME_BITS
    trials = [sizes(draw, max(1, draw.binomial(frames, fer))) for _ in range(1000)]
    low, high = np.array([ber_interval(bursts, frames, FRAME_BITS) for bursts in trials]).T
    # No interval can allow for a kind of burst that was never seen.
    blind = (1 - 0.3 * fer) ** frames if kind == "two kinds" else 0
    assert np.mean((low <= true) & (true <= high)) >= 0.93 - blind
    assert np.median(high / low) < 14.2  # no wider than the exact interval of three events


def test_counting_bits_as_independent_would_not_cover():
    draw = np.random.default_rng(1)
    errors = np.array([draw.geometric(1 / 200, draw.binomial(300, 0.1)).sum() for _ in range(500)])
    assert np.mean(abs(errors - 6000) <= 2 * np.sqrt(errors)) < 0.2


def test_coverage_when_a_point_stops_on_its_errors():
    draw, hits = np.random.default_rng(2), 0
    for _ in range(1000):
        frames = int(draw.geometric(0.01, 20).sum())
        low, high = ber_interval(draw.geometric(1 / 200, 20), frames, FRAME_BITS)
        hits += low <= 0.01 * 200 / FRAME_BITS <= high
    assert hits >= 930


def test_lone_errors_give_the_poisson_interval():
    low, high = ber_interval(np.ones(10), 10**6, 1)
    assert (low * 1e6, high * 1e6) == pytest.approx((4.795, 18.39), rel=1e-3)  # Garwood's table


def test_bound_without_errors_counts_frames_not_bits():
    assert ber_bound(1000, FRAME_BITS, 50) == pytest.approx(3.68e-3 * 50 / FRAME_BITS, rel=0.01)
