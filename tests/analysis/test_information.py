import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit
from scipy.stats import entropy, norm

from fxmodel.analysis.information import (
    MAX_MEAN,
    check_curve,
    check_curve_inverse,
    j,
    j_inverse,
    mutual_information,
    phi,
    phi_inverse,
)
from fxmodel.receiver.check_node import sum_product

MEANS = [1e-4, 0.03, 0.7, 2.0, 9.0, 30.0, 80.0]


def expectation(function, mean):
    density = norm(mean, (2 * mean) ** 0.5)
    low, high = mean - 14 * density.std(), mean + 14 * density.std()
    return quad(lambda x: function(x) * density.pdf(x), low, high, points=[0], epsabs=0)[0]


def gaussian_llrs(mean, shape, seed=0):
    source = np.random.default_rng(seed)
    bits = source.integers(2, size=shape)
    return (1 - 2 * bits) * source.normal(mean, (2 * mean) ** 0.5, shape), bits


@pytest.mark.parametrize("mean", MEANS)
def test_j_and_phi_equal_adaptive_quadrature(mean):
    loss = expectation(lambda x: np.logaddexp(0, -x) / np.log(2), mean)
    assert 1 - j(mean) == pytest.approx(loss, rel=1e-5, abs=0)
    assert phi(mean) == pytest.approx(expectation(lambda x: 2 * expit(-x), mean), rel=1e-5, abs=0)


def test_j_gives_the_known_limit_of_rate_one_half():
    assert j(4 * 0.5 * 10**0.0187) == pytest.approx(0.5, abs=1e-4)  # BPSK at Eb/N0 = 0.187 dB


def test_the_inverses_invert_up_to_both_ends():
    means = [0, 1e-9, *MEANS]
    assert j_inverse(j(means)) == pytest.approx(means, rel=1e-4)
    assert phi_inverse(phi(means)) == pytest.approx(means, rel=1e-4)
    assert j_inverse(1) == pytest.approx(MAX_MEAN)
    priors = np.linspace(0.8, 1, 9)
    assert check_curve_inverse(check_curve(priors, 15), 15) == pytest.approx(priors, abs=1e-6)


def test_a_check_of_degree_two_passes_its_input_on():
    priors = np.array([0, 0.01, 0.3, 0.9, 0.999, 0.99999])
    assert 1 - check_curve(priors, 2) == pytest.approx(1 - priors, rel=2e-3)


@pytest.mark.parametrize(("degree", "prior"), [(3, 0.3), (6, 0.7), (15, 0.9), (15, 0.99)])
def test_the_check_curve_equals_a_simulated_check_node(degree, prior):
    mean = float(j_inverse(prior))
    llrs = np.random.default_rng(1).normal(mean, (2 * mean) ** 0.5, (degree, 100_000))
    wrong = expit(-np.abs(sum_product(llrs, 30)))
    measured = 1 - entropy([wrong, 1 - wrong], base=2).mean()
    assert check_curve(prior, degree) == pytest.approx(measured, abs=2e-3)


@pytest.mark.parametrize("scale", [1, 0.3, 5, -1])
def test_measured_information_does_not_trust_the_size_of_an_llr(scale):
    llrs, bits = gaussian_llrs(4.0, 400_000)
    assert mutual_information(scale * llrs, bits) == pytest.approx(j(4.0), abs=4e-3)
    assert mutual_information(scale * llrs, expit(-llrs)) == pytest.approx(j(4.0), abs=2e-3)


def test_measured_information_of_hard_decisions_is_that_of_the_symmetric_channel():
    llrs, bits = gaussian_llrs(4.0, 400_000)
    wrong = norm.sf(2**0.5)
    capacity = 1 - entropy([wrong, 1 - wrong], base=2)
    decisions = np.sign(llrs).astype(np.int32)
    assert mutual_information(decisions, bits) == pytest.approx(capacity, abs=4e-3)
    assert mutual_information(0 * decisions, bits) == pytest.approx(0, abs=1e-4)
