from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from codes.brute_force import dense

import fxmodel
from fxmodel.codes.absorbing import absorbing_sets, describe_sets
from fxmodel.codes.code import Code


def absorbs(columns):
    odd = columns.sum(axis=1) % 2
    degrees = columns.sum(axis=0)
    return (2 * (odd @ columns) < degrees + (degrees == 2)).all(), int(odd.sum())


@pytest.mark.parametrize("name", ["tiny", "tiny-block"])
def test_every_listed_set_absorbs(name):
    code = fxmodel.build_code(fxmodel.load_design(name).code)
    h = dense(code, 12 if code.memory else 1).astype(int)
    found = absorbing_sets(code)
    assert len({it.kind for it in found}) > 8
    for it in found[::7]:
        assert absorbs(h[:, it.bits]) == (True, it.odd_checks)


def test_the_smallest_sets_are_all_found_and_counted_once():
    edges = [(0, column, row * column % 7) for row in range(3) for column in range(5)]
    code = Code.from_edges(7, 5, np.repeat(np.arange(3), 5), np.array(edges))  # an array code
    h = dense(code).astype(int)
    expected = Counter()
    for size in (3, 4):
        sets = np.array(list(combinations(range(h.shape[1]), size)))
        columns = h.T.astype(np.int8)[sets]
        odd = columns.sum(axis=1, dtype=np.int8) % 2
        good = (np.einsum("sbc,sc->sb", columns, odd) <= 1).all(axis=1)
        expected.update((size, b) for b in odd[good].sum(axis=1).tolist())
    found = {(it["bits"], it["odd_checks"]): it["sets"] for it in describe_sets(code)}
    assert expected[3, 3] and expected[4, 4]
    assert {kind: count for kind, count in found.items() if kind[0] <= 4} == expected


def test_a_code_of_girth_10_has_its_shortest_cycles_listed(cli):
    facts = cli.json("code", "info", "sc-w7", "--absorbing-sets")
    first = facts["absorbing_sets"][0]
    assert (facts["girth"], first["bits"], first["odd_checks"]) == (10, 5, 5)
