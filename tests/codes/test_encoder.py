import itertools

import numpy as np
import pytest
from codes.brute_force import dense, rank
from codes.rows import code_from_rows

from fxmodel.codes.build import build_code
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design
from fxmodel.design.spec import CodeSpec
from fxmodel.errors import FxError

WEIGHT_3 = [column for column in itertools.product(range(4), repeat=3) if sum(column) == 3]
PROTOGRAPHS = [
    tuple((row,) for row in zip(*columns, strict=True))
    for columns in itertools.combinations_with_replacement(WEIGHT_3, 5)
    if np.array(columns).any(axis=0).all()
]


def random_bits(code, positions):
    shape = (positions, code.columns, code.circulant)
    return np.random.default_rng(positions).integers(0, 2, shape, np.uint8)


def check_encoder(code, positions):
    """Codewords, systematic, and with all the information bits that the matrix allows."""
    encoder, h, given = build_encoder(code), dense(code, positions), random_bits(code, positions)
    word = np.array(list(encoder.encode(given, positions)))
    information = np.array([encoder.information(t, positions) for t in range(positions)])
    assert not ((h & word.ravel()).sum(axis=1) % 2).any()
    assert (word[information] == given[information]).all()
    assert encoder.information_bits(positions) == information.sum() == h.shape[1] - rank(h)
    assert (np.array(list(encoder.encode(given & information, positions))) == word).all()
    return encoder


def random_code(seed, delays):
    draw = np.random.default_rng(seed)
    z, rows = int(draw.integers(1, 8)), int(draw.integers(1, 5))
    columns = rows + int(draw.integers(1, 5))
    cells = np.array(list(itertools.product(range(delays), range(columns), range(z))))
    weights = draw.integers(1, min(len(cells), 7) + 1, rows)
    return code_from_rows(z, columns, [draw.choice(cells, w, replace=False) for w in weights])


@pytest.mark.parametrize("positions", [1, 2, 3, 6])
def test_chains_of_any_length(positions):
    check_encoder(build_code(load_design("tiny").code), positions)


def test_the_default_code_has_the_rate_of_its_terminated_protograph():
    code = build_code(CodeSpec())
    encoder = build_encoder(code)
    assert encoder.information_bits(100) == 100 * 10000 - 102 * 2000
    assert encoder.information_bits(10**18) == 8000 * 10**18 - 4000
    assert encoder.information(97, 100).ravel().tolist() == [False] * 2000 + [True] * 8000
    chain = np.array(list(encoder.encode(random_bits(code, 5), 5)))
    assert code.failed_checks(chain).tolist() == [0] * 7
    chain[4, 199, 3] ^= 1  # a column with one edge at delay 0, and two at delay 2
    assert code.failed_checks(chain).tolist() == [0, 0, 0, 0, 1, 0, 2]


@pytest.mark.parametrize("name", ["block-gray", "block-natural", "block-capped"])
def test_block_presets(name):
    code = build_code(load_design(name).code)
    encoder = build_encoder(code)
    word = np.array(list(encoder.encode(random_bits(code, 1), 1)))
    assert word.any() and not code.syndrome(word).any()
    assert encoder.information_bits(1) == 25600


@pytest.mark.parametrize("name", ["block-capped", "tiny-block"])
def test_capped_degree_2_bits_are_parity(name):
    code = build_code(load_design(name).code)
    assert not build_encoder(code).information(0, 1)[code.variable_degrees == 2].any()


def test_protographs_of_weight_3_columns():
    assert len(PROTOGRAPHS) == 1837
    spans = set()
    for protograph in PROTOGRAPHS[::61]:
        code = build_code(CodeSpec(protograph=protograph, lift=4, circulant=13))
        spans.add(check_encoder(code, 7).steady.span)
    assert spans >= {1, 2}


def test_random_coupled_codes():
    """Dependent rows, double circulants, rows that start late and slow termination all occur."""
    encoders = [
        check_encoder(random_code(seed, 3), positions)
        for seed in range(100)
        for positions in (2, 14)
    ]
    assert any(encoder.tail_span > encoder.code.memory > 0 for encoder in encoders)
    assert any(encoder.steady.span > 2 for encoder in encoders)


def test_random_block_codes():
    codes = [check_encoder(random_code(seed, 1), 1).code for seed in range(200)]
    assert any(rank(dense(code)) < code.rows * code.circulant for code in codes)


def test_a_wide_gap_is_solved_in_parts(monkeypatch):
    monkeypatch.setattr("fxmodel.codes.gap._WORK_WORDS", 1)
    draw = np.random.default_rng(1)
    rows = [[(0, c, s) for c in range(30) for s in draw.choice(67, 2, False)] for _ in range(3)]
    encoder = check_encoder(code_from_rows(67, 30, [*rows, rows[0]]), 1)
    assert len(encoder.steady.gap_bits) == 3 * 66


def test_parity_is_last_where_the_matrix_allows():
    def information(h):
        code = code_from_rows(1, 6, [[(0, c, 0) for c in np.flatnonzero(row)] for row in h])
        return np.flatnonzero(check_encoder(code, 1).information(0, 1)).tolist()

    assert information([[1, 1, 0, 1, 1, 0], [1, 0, 0, 0, 1, 1], [0, 1, 1, 1, 1, 1]]) == [0, 1, 2]
    assert information([[1, 1, 0, 1, 1, 0], [1, 0, 0, 0, 1, 1], [1, 1, 1, 1, 0, 1]]) != [0, 1, 2]


def test_an_endless_chain_streams():
    code = build_code(load_design("tiny").code)
    blocks = iter(random_bits(code, 9))
    assert len(list(itertools.islice(build_encoder(code).encode(blocks, 10**18), 4))) == 4
    assert len(list(blocks)) == 5


def test_wrong_blocks_are_refused():
    code = build_code(load_design("tiny").code)
    for blocks in (random_bits(code, 5), random_bits(code, 6)[:, :1]):
        with pytest.raises(FxError, match="needs 6 blocks"):
            list(build_encoder(code).encode(blocks, 6))


@pytest.mark.parametrize("zero", [-1, 2, 0.5])
def test_values_that_are_not_bits_are_refused(zero):
    code = build_code(load_design("tiny").code)
    with pytest.raises(FxError, match="only 0 and 1"):
        list(build_encoder(code).encode(np.where(random_bits(code, 6), 1, zero), 6))


def test_codes_out_of_reach_are_refused():
    with pytest.raises(FxError, match="no information bits"):
        build_encoder(code_from_rows(3, 1, [[(0, 0, 0)]]))
    doubles = [[(0, row, 0), (0, row, 1)] for row in range(9)]
    with pytest.raises(FxError, match="dense system of 36864 checks"):
        build_encoder(code_from_rows(4096, 10, doubles))
    # Each column is 1 + D times the next, so the first lasts 12 positions longer than the last.
    chain = [[(0, row, 0), (0, row + 1, 0), (1, row + 1, 0)] for row in range(12)]
    with pytest.raises(FxError, match="cannot be ended within 9 positions"):
        build_encoder(code_from_rows(1, 13, chain))
