"""Codes whose graph is a tree, so that their error rate in fixed point follows from sums."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import binom, norm

import fxmodel
from fxmodel.budget.measuring import Bench
from fxmodel.sweep.measure.runner import open_runner

LIMIT = 31
WORDS = np.arange(-LIMIT, LIMIT + 1)


def design_of(tmp_path, rows, lanes=1, step=4):
    lines = [f"{len(rows[0])} {len(rows)} {lanes}", *(" ".join(map(str, row)) for row in rows)]
    (tmp_path / "code.qc").write_text("\n".join(lines) + "\n")
    widths = {"sample_bits": 6, "detector_bits": 6, "message_bits": 8, "offset": 0, "step": step}
    keys = {"link.modulation": "bpsk", "link.mapping": "none", "receiver.iterations": 4}
    keys |= {f"format.{key}": value for key, value in widths.items()}
    return fxmodel.load_design(str(tmp_path / "code.qc"), keys)


def word_chances(esn0_db, step=4):
    """Of the sample word of a sent zero, whose LLR is normal with mean 4 Es/N0."""
    mean = 4 * 10 ** (esn0_db / 10)
    edges = np.concatenate([[-np.inf], WORDS[:-1] + 0.5, [np.inf]]) * step
    return np.diff(norm.cdf(edges, mean, np.sqrt(2 * mean)))


def wrong(totals):
    """From the chances of a total, centred on zero. A tie is wrong for a sent one."""
    middle = len(totals) // 2
    return totals[:middle].sum() + totals[middle] / 2


def repetition_ber(esn0_db, length=3, step=4):
    totals = np.ones(1)
    for _ in range(length):
        totals = np.convolve(totals, word_chances(esn0_db, step))
    return wrong(totals)


def single_parity_ber(esn0_db, length=6):
    own = message = word_chances(esn0_db)
    joined = np.sign(np.outer(WORDS, WORDS)) * np.minimum.outer(abs(WORDS), abs(WORDS))
    for _ in range(length - 2):
        message = np.bincount(joined.ravel() + LIMIT, np.outer(message, own).ravel())
    return wrong(np.convolve(own, message))


CODES = {
    "repetition": ([[0, 0, -1], [-1, 0, 0]], repetition_ber),
    "single parity": ([[0] * 6], single_parity_ber),
}


def level_for(exact, rate):
    return brentq(lambda db: np.log(exact(db) / rate), -2, 13)


@pytest.mark.parametrize("name", CODES)
def test_planting_finds_a_ber_of_1e_15(tmp_path, name):
    rows, exact = CODES[name]
    with open_runner(jobs=1) as runner:
        bench = Bench(runner, design_of(tmp_path, rows), seed=1, effort=0.2)
        bench.plant(level := bench.count(level_for(exact, 1e-15), bits=10))
    found = level.planted.residual
    print(name, found)
    assert not found.doubt
    assert found.low < 1e-15 < found.high
    assert found.value == pytest.approx(1e-15, rel=0.3, abs=0)


@pytest.mark.parametrize("rate", [1e-4, 1e-15])
def test_splitting_is_right_or_says_that_it_is_not(tmp_path, rate):
    """A stall here is 20 of 100 bits that fail independently, all at once: the hardest kind."""

    def exact(esn0_db):
        return binom.sf(19, 100, repetition_ber(esn0_db, 2, step=0.5))

    with open_runner(jobs=1) as runner:
        bench = Bench(runner, design_of(tmp_path, [[0, 0]], 100, step=0.5), seed=1, effort=0.2)
        bench.split(level := bench.count(brentq(lambda db: np.log(exact(db) / rate), -6, 3), 10))
    found = level.split.stall_rate
    print(found)
    assert rate < 1e-9 if found.doubt else rate / 2 < found.value < 2 * rate


@pytest.mark.flow
def test_a_whole_budget_gives_the_known_level(tmp_path):
    rows, exact = CODES["repetition"]
    design = design_of(tmp_path, rows)
    budget = fxmodel.estimate_budget(design, outer="none", effort=0.3, jobs=1)
    needed = level_for(exact, 1e-15)
    print(needed, budget["esn0_db"])
    assert needed - 0.05 <= budget["esn0_db"] <= needed + 0.2
    assert budget["overhead"] == pytest.approx(2)
    # Repeating gains nothing, and rounding loses a little.
    assert -0.3 < budget["net_coding_gain_db"] < 0.05
    assert budget["pre_fec_ber"] == pytest.approx(
        norm.sf((2 * 10 ** (budget["esn0_db"] / 10)) ** 0.5)
    )
