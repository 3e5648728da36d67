import numpy as np
import pytest
from scipy.special import roots_hermite, softmax
from scipy.stats import entropy

from fxmodel.analysis.information import j
from fxmodel.analysis.rates import (
    achievable_rate,
    coherent_esn0_db,
    coherent_rate,
    limit_esn0_db,
    required_esn0_db,
)
from fxmodel.analysis.studies.chapter import single_figures
from fxmodel.design.file import load_design
from fxmodel.design.spec import LinkSpec
from fxmodel.link.constellation import constellation

# Three standard deviations: over 16 seeds the separate rate scatters by 0.0015 bit, with no bias.
SCATTER = 4.5e-3


def test_coherent_rates_equal_known_values():
    assert coherent_rate("qpsk", 3) == pytest.approx(2 * j(2 * 10**0.3), abs=1e-5)
    assert coherent_esn0_db("qpsk", 1) == pytest.approx(0.187, abs=1e-3)
    assert coherent_esn0_db("bpsk", 0.5) == pytest.approx(0.187 - 3.0103, abs=1e-3)


@pytest.mark.parametrize(
    ("modulation", "mapping", "esn0_db"),
    [
        ("qpsk", "gray", 4),
        ("qpsk", "natural", 4),
        ("qpsk", "gray", -5),
        ("bpsk", "gray", 0),
        ("8psk", "gray", 8),
    ],
)
def test_without_slips_the_area_is_the_coherent_rate(modulation, mapping, esn0_db):
    rate = achievable_rate(LinkSpec(modulation, mapping), esn0_db)
    assert rate == pytest.approx(coherent_rate(modulation, esn0_db), abs=2e-3)


def separate_rate(mapping, esn0_db):
    """QPSK by quadrature. With no priors the states are independent, so two symbols tell all."""
    nodes, weights = roots_hermite(24)
    points = 1j ** np.arange(4) * 10 ** (esn0_db / 20)
    received = points[0] + (nodes[:, None] + 1j * nodes).ravel()
    states = softmax(-(np.abs(received - points[:, None]) ** 2), axis=0)
    steps = np.array([states.T @ np.roll(states, -step, axis=0) for step in range(4)])
    density = np.outer(weights, weights).ravel() / np.pi
    bits = {"gray": ([2, 3], [1, 2]), "natural": ([2, 3], [1, 3])}[mapping]  # steps where each is 1
    ones = np.array([steps[bit].sum(axis=0) for bit in bits]).clip(0, 1)
    return 2 - density @ entropy([ones, 1 - ones], base=2).sum(axis=0) @ density


@pytest.mark.parametrize("mapping", ["gray", "natural"])
def test_the_separate_rate_is_that_of_two_symbols(mapping):
    rate = achievable_rate(LinkSpec(mapping=mapping), 5, iterative=False)
    assert rate == pytest.approx(separate_rate(mapping, 5), abs=SCATTER)


def test_16qam_carries_its_quadrant_and_each_inner_bit_alone():
    """The three informations by quadrature. Without slips, the differential code loses nothing."""
    shape, axis = constellation("16qam", "gray"), np.linspace(-2.5, 2.5, 101)
    plane = (axis[:, None] + 1j * axis).ravel()
    joint = np.exp(-10 * np.abs(shape.levels[..., None] * shape.amplitude - plane) ** 2)  # 10 dB
    joint = joint.reshape(4, 2, 2, -1) / joint.sum()
    parts = [joint.sum(axis=others) for others in ((1, 2), (0, 1), (0, 2))]
    expected = sum(np.log2(len(part)) - entropy(part, base=2) @ part.sum(axis=0) for part in parts)
    assert achievable_rate(LinkSpec("16qam"), 10) == pytest.approx(expected, abs=4e-3)


def test_without_noise_slips_cost_their_entropy():
    xi = 1.02**0.5 / 2 - 0.5  # 2ξ + 2ξ² = 0.01

    lost = entropy([0.99, xi, xi, 2 * xi**2], base=2)
    assert achievable_rate(LinkSpec(slip_probability=0.01), 20) == pytest.approx(2 - lost, abs=1e-3)


def test_slips_without_differential_coding_put_the_rate_out_of_reach():
    assert required_esn0_db(LinkSpec(mapping="none", slip_probability=0.01), 1.6) is None


def test_a_designs_limit_counts_the_end_of_its_chain():
    bits = 2 * (1 - 102 / 100 / 5)
    assert limit_esn0_db(load_design()) == pytest.approx(coherent_esn0_db("qpsk", bits), abs=0.01)


def test_the_chapters_single_figures():
    figures = single_figures()
    # The chapter prints 2.5 dB for this one, which quadrature does not bear out.
    esn0_db = coherent_esn0_db("qpsk", 1.6) + figures["natural_separate"].ours
    assert separate_rate("natural", esn0_db) == pytest.approx(1.6, abs=SCATTER)
    for name, half_a_digit in {
        "slip_probability": 5e-5,
        "protographs": 0,
        "gray": 0.01,
        "natural": 0.01,
        "gray_separate": 0.05,
        "slips": 0.05,
    }.items():
        assert figures[name].ours == pytest.approx(figures[name].printed, abs=half_a_digit), name
