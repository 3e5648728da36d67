import math

import pytest

from fxmodel.analysis.studies.adaptation import required_db


@pytest.mark.parametrize("true_db", [4.61, 5.2, 5.23, 5.87])
def test_a_known_crossing_is_found_from_either_side(true_db):
    def errors_at(esn0_db):
        return round(1e5 * 10 ** (5 * (true_db - esn0_db)))

    assert required_db(errors_at, 1e5, 5.2) == pytest.approx(true_db, abs=1e-5)


def test_a_floor_is_out_of_reach():
    assert required_db(lambda _: 11, 10, 5.2) == math.inf
