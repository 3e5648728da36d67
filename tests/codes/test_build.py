import itertools
import random

import numpy as np
import pytest
from codes.brute_force import dense, overlaps, rank, shortest_cycle, six_cycles
from codes.rows import code_from_rows

from fxmodel.codes.build import build_code
from fxmodel.codes.girth import girth
from fxmodel.codes.graph import Graph
from fxmodel.codes.profile import column_counts
from fxmodel.codes.walks import closed_walks, shift_sums
from fxmodel.design.file import load_design
from fxmodel.design.spec import CodeSpec
from fxmodel.errors import FxError

TWO_ROWS = (((1, 0, 1, 2), (0, 1, 1, 0)), ((1, 1, 0, 0), (1, 1, 1, 1)))
THREES = (((3, 0, 1, 1, 0),), ((0, 3, 0, 2, 1),), ((0, 0, 2, 0, 2),))


def preset(name, **code):
    return build_code(load_design(name, {f"code.{key}": v for key, v in code.items()}).code)


def closed(code, checks, max_degree=99):
    """Cycles through so many checks, as sets of Z."""
    graph = Graph(code.rows, code.columns, code.edge_rows, *code.edges.T[:2])
    walks = closed_walks(graph, checks, max_degree, 10**6)
    return int((shift_sums(walks, code.edges[:, 2], code.circulant) == 0).sum())


def times(code):
    """For each column, when the decoder comes to it."""
    time = code.edges[:, 0] * code.rows + code.edge_rows
    return [np.sort(time[code.edges[:, 1] == column]) for column in range(code.columns)]


@pytest.mark.parametrize(("name", "expected"), [("sc-w7", 10), ("block-gray", 8), ("tiny", 6)])
def test_girth_of_presets(name, expected):
    assert girth(preset(name), 100) == expected


@pytest.mark.parametrize("name", ["block-gray", "block-natural"])
def test_degree_2_columns_hold_no_codeword_under_weight_6(name):
    assert [closed(preset(name), checks, 2) for checks in range(2, 6)] == [0, 0, 0, 0]


@pytest.mark.parametrize("protograph", [CodeSpec().protograph, TWO_ROWS, THREES])
def test_lifting_keeps_the_protograph(protograph):
    lift, entries = 7, np.array(protograph)
    code = build_code(CodeSpec(protograph=protograph, lift=lift, circulant=13))
    delays, rows, columns = entries.shape
    base = np.zeros((delays, code.rows, code.columns), int)
    np.add.at(base, (code.edges[:, 0], code.edge_rows, code.edges[:, 1]), 1)
    base = base.reshape(delays, rows, lift, columns, lift)
    assert (base.sum(axis=4) == entries[:, :, None, :]).all()
    assert (base.sum(axis=2) == entries[..., None]).all()
    assert overlaps(dense(code, 4)).max() == 1


@pytest.mark.parametrize(("lift", "z"), [(1, 9), *itertools.product(range(2, 7), (5, 8, 16))])
def test_small_liftings_have_no_4_cycles(lift, z):
    assert overlaps(dense(build_code(CodeSpec(lift=lift, circulant=z)), 5)).max() == 1


@pytest.mark.parametrize("protograph", [CodeSpec().protograph, THREES])
def test_rows_that_share_a_column_are_12_apart_at_lift_40(protograph):
    code = build_code(CodeSpec(protograph=protograph))
    assert min(np.diff(column).min() for column in times(code)) >= 12


@pytest.mark.parametrize(("protograph", "lift"), [(CodeSpec().protograph, 40), (THREES, 12)])
def test_the_columns_of_one_entry_lie_in_different_banks(protograph, lift):
    code = build_code(CodeSpec(protograph=protograph, lift=lift))
    for span in code.row_slices:
        banks = {
            (delay, column // lift, column % lift % protograph[delay][0][column // lift])
            for delay, column, _ in code.edges[span].tolist()
        }
        assert len(banks) == 15


@pytest.mark.parametrize(
    ("name", "counts", "check_degree"),
    [
        ("block-gray", [587, 2, 51], 14),
        ("block-natural", [609, 6, 25], 12),
        ("block-capped", [126, 500, 14], 15),
    ],
)
def test_block_presets(name, counts, check_degree):
    code = preset(name)
    assert code.variable_degrees.tolist() == np.repeat([2, 3, 12], counts).tolist()
    assert code.check_degrees.tolist() == [check_degree] * 128
    assert closed(code, 2) == closed(code, 3) == 0
    assert min(np.diff(rows, append=rows[0] + 128).min() for rows in times(code)) >= 3


def test_column_counts_are_the_nearest_of_all():
    draw = random.Random(1)
    for _ in range(20):
        two, high = draw.randint(30, 90), draw.randint(2, 9)
        fractions = (two / 100, (100 - two - high) / 100, high / 100)
        wanted = 120 * np.array(fractions)
        dc = round(wanted @ (2, 3, 9) / 24)
        spec = CodeSpec(
            "profile", length=6000, degrees=(2, 3, 9), fractions=fractions, check_degree=dc
        )
        every = [(a, b, 120 - a - b) for a in range(121) for b in range(121 - a)]
        exact = np.array(every)[np.array(every) @ (2, 3, 9) == 24 * dc]
        found = [column_counts(spec).get(degree, 0) for degree in (2, 3, 9)]
        assert found in exact.tolist()
        assert ((found - wanted) ** 2).sum() == pytest.approx(((exact - wanted) ** 2).sum(1).min())


@pytest.mark.parametrize("fractions", [[0.25, 0.667, 0.083], [0.3333, 0.5567, 0.11]])
def test_capped_degree_2_columns_have_no_cycle(fractions):
    code = preset("tiny-block", fractions=fractions)
    h = dense(code)
    twos = h[:, h.sum(axis=0) == 2]
    assert 0 < twos.shape[1] == rank(twos) < len(h)
    assert overlaps(h).max() == 1


@pytest.mark.parametrize(
    ("degrees", "fractions"),
    [([3], [1]), ([2, 4], [0.5, 0.5]), ([2, 3, 4, 6], [0.4, 0.35, 0.17, 0.08])],
)
def test_profiles_of_other_numbers_of_degrees(degrees, fractions):
    h = dense(preset("tiny-block", degrees=degrees, fractions=fractions))
    assert np.unique(h.sum(axis=0)).tolist() == degrees
    assert (h.sum(axis=1) == 9).all()
    assert overlaps(h).max() == 1


def test_counted_6_cycles_are_those_of_the_matrix():
    code = preset("tiny-block")
    assert closed(code, 3) * code.circulant == six_cycles(dense(code)) > 0


def test_girth_is_that_of_breadth_first_search(monkeypatch):
    monkeypatch.setattr("fxmodel.codes.girth._MAX_WALKS", 8)
    draw, seen = random.Random(2), set()
    for _ in range(120):
        z, columns, delays = draw.randint(1, 9), draw.randint(2, 6), draw.randint(1, 3)
        cells = list(itertools.product(range(delays), range(columns), range(z)))
        rows = [draw.sample(cells, min(len(cells), draw.randint(2, 4))) for _ in range(3)]
        code, positions = code_from_rows(z, columns, rows), draw.randint(1, 4)
        expected = shortest_cycle(dense(code, positions))
        assert girth(code, positions) == (expected if expected and expected <= 24 else None)
        seen.add(expected)
    assert seen >= {None, 4, 6, 8, 10, 12}


def test_the_seed_changes_the_code_and_the_chain_length_does_not():
    assert preset("tiny", seed=2).digest != preset("tiny").digest
    assert preset("tiny", positions=9) is preset("tiny")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("tiny", {"lift": 1, "circulant": 8}, "4-cycles; raise code.circulant or code.lift"),
        ("tiny", {"protograph": [[1, 0, 1], [2, 0, 2]]}, "code.protograph has a row or column"),
        ("tiny", {"protograph": [[[1, 1], [2, 1]]]}, "code.protograph leaves no information"),
        ("tiny", {"protograph": [[16] * 5], "lift": 1024}, "too many circulants.*code.lift"),
        ("tiny", {"protograph": [[16] * 5] * 3, "lift": 40}, "too densely.*code.lift"),
        ("tiny", {"lift": 1024, "circulant": 4096}, "past the limit .* lower code.lift"),
        ("tiny-block", {"length": 313}, "code.length = 313 .* try 325"),
        ("tiny-block", {"length": 48, "circulant": 2}, "4-cycles; raise code.length"),
        ("tiny-block", {"rate": 0.99}, "code.rate"),
        ("tiny-block", {"fractions": [0.5, 0.5]}, "code.fractions: give each"),
        ("tiny-block", {"degrees": [2, 3, 3]}, "code.degrees"),
        ("tiny-block", {"fractions": [0.5, 0.5, 0.5]}, "add up to 1.5"),
        ("block-gray", {"check_degree": 20}, "code.check_degree = 20 .* 13.96"),
        ("block-gray", {"length": 2_000_000, "circulant": 1}, "raise code.circulant"),
    ],
)
def test_impossible_codes_name_the_key(name, change, message):
    with pytest.raises(FxError, match=message):
        preset(name, **change)
