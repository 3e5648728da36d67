"""The quick form of the manual's comparison, and the parts that both estimators stand on."""

import numpy as np
import pytest
from scipy.stats import norm

import fxmodel
from fxmodel.budget.chain import Chain, sort_errors
from fxmodel.budget.measuring import Bench
from fxmodel.budget.tilt import Tilted, slipped
from fxmodel.link.link import to_time_order
from fxmodel.link.transmitter import accumulate
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.runner import open_runner

SMALL = {"code.lift": 10, "code.circulant": 32, "code.positions": 50}
SLIPS = {"link.gamma": 0.2}


@pytest.fixture
def bench():
    with open_runner(jobs=1) as runner:
        yield lambda name, keys, effort: Bench(runner, fxmodel.load_design(name, keys), 7, effort)


def within_two(estimate, counted):
    return not estimate.doubt and counted.value / 2 < estimate.value < 2 * counted.value


@pytest.mark.parametrize(
    ("name", "esn0_db"), [("sc-w7", 5.2), pytest.param("sc-line", 5.45, marks=pytest.mark.flow)]
)
def test_splitting_agrees_with_counted_stalls(bench, name, esn0_db):
    bench = bench(name, SMALL, 0.5)
    bench.split(level := bench.count(esn0_db, bits=2e7))
    assert len(level.count.stalls) > 20
    assert within_two(level.split.stall_rate, level.count.stall_rate)


def test_planting_agrees_with_the_floor_of_four_bit_messages(bench):
    bench = bench("sc-w7", SLIPS | {"format.message_bits": 4}, 0.08)
    bench.plant(level := bench.count(7.5, bits=1e7))
    assert len(level.count.events) > 50
    assert within_two(level.planted.residual, level.count.residual())


@pytest.mark.parametrize("name", ["tiny", "tiny-line", "tiny-block"])
def test_counting_sees_the_errors_of_ber(bench, name):
    design = fxmodel.load_design(name)
    count = bench(name, {}, 1).count(5.5, bits=100 * fxmodel.information_bits(design)).count
    (point,) = fxmodel.measure_ber(design, 5.5, fxmodel.Stop(frames=100), seed=7, jobs=1)
    assert count.events
    assert (count.bits, count.errors) == (point.bits, point.bit_errors)


def test_errors_are_one_event_while_a_check_can_join_them():
    chain = Chain(Point(fxmodel.load_design("tiny", {"code.positions": 12}), 6.0))
    good = np.flatnonzero(chain.information[0])
    leaving = [good[:size] for size in (1, 0, 2, 0, 0, 1, 0, 0, 3, 20)]
    events, stall = sort_errors(chain, leaving)
    assert events == [[0, 2 * len(good), 2 * len(good) + 1], [5 * len(good)]]
    assert stall == 9


@pytest.mark.parametrize("keys", [SLIPS, {"link.modulation": "16qam", "format.sample_bits": 7}])
def test_weighted_tilted_samples_are_the_true_channel(keys):
    chain = Chain(Point(fxmodel.load_design("tiny", {"link.gamma": 0} | keys), 7.0))
    tilted, (_, clean) = Tilted(chain), next(chain.clean_sender.send(1, 0))
    draws = [
        tilted.draw(tilted.levels(clean), np.zeros(round(8000 * share), int), tilt, 99 + 64 * tilt)
        for tilt, share in enumerate(tilted.shares)
        if share
    ]
    samples, _, harms, weights = (np.concatenate(part) for part in zip(*draws, strict=True))
    assert weights.mean() == pytest.approx(1, abs=0.03)
    assert weights @ harms / weights.sum() == pytest.approx(draws[0].harms.mean(), rel=0.02)
    assert harms.mean() > 1.1 * draws[0].harms.mean()
    # Slips turn a sample but leave its size, and an erased one is 0 in every turn.
    mean, sigma = abs(clean) * chain.settings.gain, chain.channel.sigma * chain.settings.gain
    erased = (norm.cdf(0.5, mean, sigma) - norm.cdf(-0.5, mean, sigma)).sum()
    found = weights @ (samples == 0).sum(axis=(1, 2, 3)) / weights.sum()
    assert found == pytest.approx(erased, rel=0.06)


def test_slips_turn_as_in_the_transmitter():
    link, random = Chain(Point(fxmodel.load_design("tiny"), 6.0)).link, np.random.default_rng(1)
    samples, slips = random.normal(size=(2, *link.shape)), random.integers(4, size=link.shape)
    phases = accumulate(link, slips, 3, 4)
    (found,), (last,) = slipped(link, samples[None], to_time_order(slips)[None], np.array([3]))
    assert found[0] + 1j * found[1] == pytest.approx((samples[0] + 1j * samples[1]) * 1j**phases)
    assert last == phases[-1, -1]
