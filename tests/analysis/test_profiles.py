import numpy as np
import pytest
from scipy.optimize import brentq

from fxmodel.analysis.information import check_curve, j, j_inverse
from fxmodel.analysis.profiles import (
    optimize_profile,
    profile_design,
    profile_threshold_db,
    search_profile,
)
from fxmodel.analysis.rates import coherent_esn0_db
from fxmodel.analysis.studies.chapter import PRINTED_PROFILES, Case, our_profile
from fxmodel.analysis.surface import Surface
from fxmodel.codes.build import build_code
from fxmodel.design.file import load_design
from fxmodel.errors import FxError
from fxmodel.sweep.measure.ber import measure_ber
from fxmodel.sweep.measure.counts import Stop

GRAY = Case("gray", "partial", False)


def coherent():
    """QPSK of rate 1/2 has Es/N0 = Eb/N0, and that is 1 / σ² of the BPSK literature."""
    return Surface(load_design("block-gray", {"link.mapping": "none"}))


def rate_of(profile):
    return 1 - np.dot(profile.degrees, profile.fractions) / profile.check_degree


@pytest.mark.parametrize(("degree", "sigma"), [(3, 0.8809), (4, 0.8376), (5, 0.7936)])
def test_regular_codes_have_their_density_evolution_thresholds(degree, sigma):
    """Against the EXIT recursion written out, and that against Richardson and Urbanke's values."""
    priors = np.linspace(0, 0.999, 4000)

    def tunnel(esn0_db):
        to_checks = j(2 * 10 ** (esn0_db / 10) + (degree - 1) * j_inverse(priors))
        return (check_curve(to_checks, 2 * degree) - priors).min()

    written_out = brentq(tunnel, 0, 4)
    # The search rounds up by 0.002 dB, and the measured channel is good to 5e-4 bit, or 0.005 dB.
    found = profile_threshold_db(coherent(), [degree], [1], 2 * degree)
    assert found == pytest.approx(written_out, abs=0.007)
    # What is left is the method's own error: it takes every message as Gaussian.
    assert 0 < written_out + 20 * np.log10(sigma) < 0.03


def test_a_cycle_code_is_held_by_its_stability_condition():
    bound = 10 * np.log10(2 * np.log(3))  # λ₂ (d_c − 1) exp(−μ / 4) = 1, with μ = 2 Es/N0
    assert profile_threshold_db(coherent(), [2], [1], 4) == pytest.approx(bound, abs=0.01)


@pytest.mark.parametrize("case", PRINTED_PROFILES, ids=str)
def test_algorithm_1_comes_near_the_chapters_table(case):
    ours, printed = our_profile(case), PRINTED_PROFILES[case]
    assert abs(ours.threshold_db - printed.threshold_db) < 0.1  # see docs/reproduce.md
    assert rate_of(ours) == pytest.approx(0.8, abs=1e-5)
    theirs = profile_threshold_db(
        Surface(case.base), printed.degrees, printed.fractions, printed.check_degree
    )
    assert -0.005 < theirs - ours.threshold_db < 0.05
    if case != Case("natural", "full", False):
        assert ours.check_degree == printed.check_degree
        assert ours.fractions[0] == pytest.approx(printed.fractions[0], abs=0.002)
    code = build_code(profile_design(case.base, ours, 0.8).code)
    assert (code.check_degrees == ours.check_degree).all()
    assert not case.capped or np.count_nonzero(code.variable_degrees == 2) < code.rows


def test_a_found_profile_has_its_waterfall_just_above_its_threshold():
    profile = our_profile(GRAY)
    design = profile_design(load_design("block-gray", {"receiver.iterations": 100}), profile, 0.8)
    levels = profile.threshold_db + np.array([-0.15, 0.3])
    below, above = measure_ber(design, levels, Stop(frames=4), model="reference", jobs=1)
    assert below.ber > 1e-2
    assert above.ber < 1e-3


@pytest.mark.parametrize("capped", [False, True])
def test_the_linear_program_is_no_worse_than_three_degrees(capped):
    surface = Surface(GRAY.base)
    best, three = (
        optimize_profile(surface, cap_degree_2=capped),
        search_profile(surface, cap_degree_2=capped),
    )
    assert -0.02 < best.threshold_db - three.threshold_db <= 0
    assert rate_of(best) == pytest.approx(0.8, abs=1e-5)
    assert (best.fractions[0] < 0.2) == capped


def test_the_linear_program_uses_degrees_between():
    surface = coherent()
    best = optimize_profile(surface, rate=0.5, max_degree=30)
    assert 0.187 < best.threshold_db < search_profile(surface, 0.5, 30).threshold_db - 0.05
    assert len(best.degrees) > 3
    again = profile_threshold_db(surface, best.degrees, best.fractions, best.check_degree)
    assert again == pytest.approx(best.threshold_db, abs=0.005)


def test_with_one_degree_both_interleavers_are_the_same():
    full, partial = (Surface(Case("gray", kind, False).base) for kind in ("full", "partial"))
    assert profile_threshold_db(full, [3], [1], 15) == profile_threshold_db(partial, [3], [1], 15)


def test_16qam_mixes_two_kinds_of_bits():
    design = load_design("block-gray", {"link.modulation": "16qam"})
    apart, averaged = Surface(design), Surface(design, mixture="mean")
    (share, coded), (_, inner) = apart.outputs(11, 0.5)
    assert share == 0.5
    assert apart.with_checks(11, 0.5, 3) == pytest.approx((j(coded + 3) + j(inner + 3)) / 2)
    assert averaged.with_checks(11, 0.5, 3) == pytest.approx(j((coded + inner) / 2 + 3))
    assert 0 < search_profile(apart).threshold_db - coherent_esn0_db("16qam", 3.2) < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 1.2}, "rate 1.2: give"),
        ({"max_degree": 2}, "degree 2: give"),
        ({"rate": 0.99, "cap_degree_2": True}, "no profile"),
    ],
)
def test_impossible_searches_are_refused(options, message):
    with pytest.raises(FxError, match=message):
        search_profile(coherent(), **options)
