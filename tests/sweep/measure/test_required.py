import pytest

from fxmodel.design.file import load_design
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.required import find_required
from fxmodel.sweep.measure.runner import open_runner

DESIGN = load_design("tiny", {"code.positions": 1000})
STOP = Stop(bits=10**8)


def required(target=1e-5):
    with open_runner(jobs=1) as runner:
        return runner.run([find_required(DESIGN, target, stop=STOP)])[0]


@pytest.mark.parametrize("true_db", [-3.21, 3.0, 5.137, 11.98])
@pytest.mark.parametrize("decades_per_db", [1, 20])
def test_finds_a_known_crossing_cheaply(channel_law, true_db, decades_per_db):
    def law(point):
        return 10 ** min(-1, -5 - decades_per_db * (point.esn0_db - true_db))

    calls = channel_law(law, burst=3)
    found = required()
    assert found.esn0_db == pytest.approx(true_db, abs=0.01)
    assert true_db - 0.11 < found.low_db < true_db < found.high_db < true_db + 0.11
    assert not found.at_most
    assert sum(len(frames) for _, frames in calls) < 10 * STOP.bits / 176_000


def test_a_cliff_is_bracketed_and_marked(channel_law):
    channel_law(lambda point: 0.01 * (point.esn0_db < 5.26))
    found = required()
    assert (found.esn0_db, found.at_most) == (5.275, True)
    assert found.curve[-1].ber_high > 0


def test_the_point_next_to_stalls_does_not_close_the_interval(channel_law):
    channel_law(lambda point: 0.05 if point.esn0_db < 5.26 else 1e-7)
    found = required()
    assert found.esn0_db < 5.275
    assert (found.low_db, found.high_db) == (5.25, 5.3)


def test_a_floor_above_the_target_is_never_extrapolated(channel_law):
    channel_law(lambda point: max(2e-5, 10 ** (-point.esn0_db)))
    found = required()
    assert (found.esn0_db, found.low_db, found.high_db) == (None, None, None)
    assert found.curve[-1].esn0_db > 14


def test_a_target_met_everywhere_is_marked(channel_law):
    channel_law(lambda point: 1e-7)
    assert required().at_most
