from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from fxmodel.analysis.contest import Contest, floor_levels_db
from fxmodel.analysis.pexit import Graphs
from fxmodel.analysis.protographs import (
    Ranking,
    enumerate_protographs,
    in_order,
    in_setup,
    rank_protographs,
    ranks,
)
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import chain_thresholds_db, window_thresholds_db
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import CodeSpec
from fxmodel.sweep.measure.required import Required


def test_enumeration_equals_brute_force():
    columns = [column for column in product(range(4), repeat=3) if sum(column) == 3]
    matrices = {tuple(sorted(chosen)) for chosen in product(columns, repeat=5)}
    expected = {matrix for matrix in matrices if all(map(any, zip(*matrix, strict=True)))}
    found = enumerate_protographs()
    assert len(found) == len(expected) == 1837
    assert {tuple(sorted(zip(*(row for (row,) in p), strict=True))) for p in found} == expected
    assert all(in_order(protograph) == protograph for protograph in found)
    assert CodeSpec().protograph in found


def test_the_ranking_holds_each_protographs_own_thresholds():
    changes = {"code.protograph": [[2, 1, 1, 1, 1], [1, 2, 2, 2, 2]], "code.positions": 6}
    design, windows = load_design("sc-w7", changes), [(4, 3), (6, 4)]
    ranking = rank_protographs(design, "reference", windows, [0.0])
    assert ranking.protographs[ranking.own] == design.code.protograph
    for index in (ranking.own, 3, len(ranking.protographs) - 2):
        graphs = Graphs.coupled([ranking.protographs[index]])
        alone = [window_thresholds_db(graphs, Surface(in_setup(design, w, 0)))[0] for w in windows]
        assert ranking.window_db[index, :, 0] == pytest.approx(alone, abs=0.004)
        whole = chain_thresholds_db(graphs, Surface(design), 1000)[0]
        assert ranking.chain_db[index] == pytest.approx(whole, abs=0.004)
    longer = rank_protographs(
        change_design(design, {"code.positions": 7}), "reference", windows[:1], [0.0]
    )
    assert longer.chain_db.mean() > ranking.chain_db.mean()


def test_the_shortlist_takes_the_best_of_each_window_in_turn():
    thresholds = np.array([[9, 9], [1, 8], [2, 7], [8, 1], [7, 2], [5, 5]], float)[..., None]
    ranking = Ranking([], 0, [(1, 1), (2, 2)], [0], thresholds, np.zeros(6))
    assert ranking.shortlist(3) == [0, 1, 3, 2]
    assert ranks(ranking.score_db).tolist() == [6, 1, 3, 1, 3, 5]


def contest(rival_db, rival_floor):
    def needs(levels):
        return [Required(x, False, x and x - 0.02, x and x + 0.02, []) for x in levels]

    def floors(rates):
        return [SimpleNamespace(ber=rate, ber_high=2 * rate) for rate in rates]

    final = {(0, 0): needs([5.0, 5.5]), (1, 0): needs(rival_db)}
    return Contest(0, final, final, {(0, 0): floors([1e-8, 1e-7]), (1, 0): floors(rival_floor)}, {})


@pytest.mark.parametrize(
    ("rival_db", "rival_floor", "wins"),
    [
        ([4.9, 5.4], [0, 1.5e-7], True),
        ([4.0, 5.6], [0, 0], False),  # better on average, but not at both levels
        ([4.9, 5.48], [0, 0], False),  # within the noise
        ([4.9, 5.4], [0, 3e-7], False),
        ([4.9, None], [0, 0], False),
    ],
)
def test_a_rival_must_clearly_win_at_both_levels_with_no_worse_floor(rival_db, rival_floor, wins):
    result = contest(rival_db, rival_floor)
    assert result.beats_own((1, 0)) == wins
    assert result.winner == (int(wins), 0)
    assert not result.beats_own((0, 0))


def test_a_rival_beats_a_protograph_that_never_meets_the_target():
    result = contest([4.9, 6.0], [0, 0])
    result.final[0, 0][1] = Required(None, False, None, None, [])
    assert floor_levels_db(result.final[0, 0], result.final[1, 0]) == [5.3, 6.3]
    assert result.winner == (1, 0)
