"""Made-up evidence, from which the cautious answer is known."""

import math

import pytest
from scipy.special import ndtr

import fxmodel
from fxmodel.budget.curves import Curves
from fxmodel.budget.evidence import Count, Figure, Level, Sampled, from_plants, from_runs
from fxmodel.budget.outer import NAMED, NONE
from fxmodel.budget.records import point_record

DESIGN = fxmodel.load_design("sc-w7")
FRAMES = 10**6


def level(esn0_db, stall_rate=0.0, singles=0, **estimates):
    stalls = [[99, 1000]] * round(stall_rate * FRAMES * 100)
    return Level(esn0_db, Count(100, 800_000, 80, FRAMES, stalls, [[5]] * singles), **estimates)


def estimate(value, doubt=""):
    return Figure(value, value / 2, value * 2, "estimated", doubt)


def split(rate, doubt=""):
    return Sampled(estimate(0.0, "no run had an event"), [], 1, estimate(rate, doubt))


def planted(ber, doubt=""):
    return Sampled(estimate(ber, doubt), [(ber, [5])], 1)


CLIFF = [level(5.0, ndtr(-4)), level(5.05, ndtr(-4.5))]


@pytest.mark.parametrize(("found", "method"), [(1e-7, "estimated"), (1e-12, "extrapolated")])
def test_the_worse_of_splitting_and_the_scaling_law_stands(found, method):
    curves = Curves(DESIGN, [*CLIFF, last := level(5.2, split=split(found))])
    point, worse = point_record(curves, last), max(found, ndtr(-6))
    assert point["stalls_per_position"] == pytest.approx(worse, rel=0.05, abs=0)
    assert curves.stall_rate(5.2) == pytest.approx(worse, rel=0.05, abs=0)
    assert point["stalls_per_position_method"] == method


def test_an_estimate_in_doubt_gives_no_number():
    last = level(6.0, split=split(1e-9, "the runs died out"), planted=planted(1e-13, "few"))
    point = point_record(Curves(DESIGN, [last]), last)
    assert (point["stalls_per_position"], point["residual_ber"]) == (None, None)
    assert point["splitting"]["stalls_per_position"]["value"] is None
    assert point["planting"]["residual_ber"] == dict.fromkeys(["value", "low", "high"]) | {
        "doubt": "few"
    }
    assert point["stalls_per_position_high"] == pytest.approx(3.7e-8, rel=0.01)


def test_a_few_weights_and_dead_runs_are_in_doubt():
    def doubt(stalls):
        run = {"stalls": stalls, "errors": stalls, "positions": 100, "events": []}
        return from_runs([run], 10, 8000).stall_rate.doubt

    assert doubt([1e-9] * 20) == ""
    assert doubt([1e-9] * 19 + [1e-7]) == "a few weights dominate"
    assert doubt([0] * 20) == "the runs died out"
    events = [(1e-9, [1], 0, 0)] * 100
    assert not from_plants(events, 1000, 10, ["stars"]).residual.doubt
    assert from_plants([*events, (1e-6, [1], 0, 0)], 1000, 10, ["stars"]).residual.doubt


@pytest.mark.parametrize(("share", "expected"), [(1, 1e-16), (0.01, 1e-12)])
def test_counted_events_that_planting_misses_go_on_by_their_own_slope(share, expected):
    levels = [level(6, singles=800), level(7, singles=80, planted=planted(1e-10 * share))]
    curves = Curves(DESIGN, [*levels, last := level(9, planted=planted(1e-16))])
    assert expected <= curves.output_ber(NONE, 9) < 1.05 * expected  # with unseen larger events
    assert point_record(curves, last)["residual_ber"] == pytest.approx(expected, rel=0.05, abs=0)


def test_a_few_small_events_do_not_hide_the_large_ones_of_the_level_before():
    large, bch = level(6), NAMED["bch3860"]
    large.count.events = [list(range(60))] * 100
    curves = Curves(DESIGN, [large, level(7, singles=1)])
    assert curves.output_ber(bch, 8) / curves.output_ber(bch, 6) == pytest.approx(1e-4)


@pytest.mark.parametrize(("found", "expected"), [(2e-8, 1e-20), (5e-9, 1e-12)])
def test_bursts_go_on_by_their_own_slope_unless_planting_finds_more(found, expected):
    first = level(6, split=planted(1e-6))
    second = level(7, split=planted(1e-8), planted=planted(found))
    curves = Curves(DESIGN, [first, second, level(9, planted=planted(1e-20))])
    assert curves.bursts(NONE, 9) == pytest.approx(expected, rel=0.01, abs=0)


def test_single_errors_alone_do_not_rule_out_larger_events():
    few, many = (Curves(DESIGN, [level(6, singles=count)]) for count in (10, 1000))
    bch = NAMED["bch3860"]
    independent = bch.output_ber([(10 / 8e11, 1)], 8000)
    assert few.output_ber(bch, 6) > 1e6 * independent
    assert many.output_ber(bch, 6) < few.output_ber(bch, 6)


def test_a_stall_costs_half_a_chain():
    curves = Curves(DESIGN, CLIFF)
    coherent = ndtr(-math.sqrt(10**0.5))
    expected = ndtr(-4) * 50.5 * 2 * coherent * (1 - coherent)
    assert curves.stall_ber(5.0) == pytest.approx(expected, rel=0.01)
