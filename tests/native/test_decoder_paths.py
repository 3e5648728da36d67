"""The decoder's shortcuts against the NumPy model: runs of rows, and totals wider than a lane."""

from dataclasses import replace

import numpy as np
import pytest
from codes.rows import code_from_rows
from native.comparing import (
    assert_equal_frames,
    assert_equal_outputs,
    heard,
    model_outputs,
)

from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.native import engine
from fxmodel.native.plan import plan_receiver
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.settings import tune


@pytest.mark.parametrize("degree", range(2, 23))
def test_runs_of_rows_of_one_degree(degree, use_code, each_set):
    """Bytes have a routine for each degree, which reads a row before the last is all written."""
    random, circulant = np.random.default_rng(degree), (50, 64, 7)[degree % 3]
    first, second, third = np.split(random.permutation(3 * degree + 3), 3)
    run = [first[:-1], second[:-1], third[:-1], first[1:]]
    overlapping, longer, twice = first[:0:-1], second, [*third[2:], third[2]]
    rows = [
        [
            (0, column, (random.integers(2) + 2 * place) % circulant)
            for place, column in enumerate(row)
        ]
        for row in [*run, np.append(first[0], overlapping[1:]), longer, third, twice]
    ]
    use_code(code_from_rows(circulant, 3 * degree + 3, rows))
    keys = {"receiver.early_stop": False, "receiver.iterations": 3, "format.offset": degree % 2}
    design = load_design("tiny-block", keys | {"format.scale": (1, 0.75)[degree // 2 % 2]})
    settings = tune(design, Channel(5.0))
    assert plan_receiver(design, "fixed", settings)["arithmetic"]["word_bytes"] == 1
    shape = (1, 2, *build_link(design).shape)
    samples = random.choice([-1, 1], shape) * random.normal(12, 4, shape)
    assert_equal_outputs(design, settings, samples, each_set)


@pytest.mark.parametrize("circulant", [1, 7, 50, 64, 100])
@pytest.mark.parametrize("staircase", [True, False])
def test_a_row_reads_what_the_one_before_wrote(circulant, staircase, use_code, each_set):
    """A run hands on one column, and only if that is one group of vectors."""
    random = np.random.default_rng(circulant)
    shared = [[row, row + 1] if staircase else random.permutation(5)[:3] for row in range(12)]
    columns = [[*some, 13 + row, 30 + row] for row, some in enumerate(shared)]
    rows = [[(0, column, random.integers(circulant)) for column in row] for row in columns]
    use_code(code_from_rows(circulant, 42, rows))
    design = load_design("tiny-block", {"receiver.iterations": 3, "link.mapping": "none"})
    assert_equal_frames(design, 2, 1, each_set)
    expected = [replace(run_frame(design, "fixed", 0, 1, it), clips={}) for it in range(64)]
    for name in each_set():
        assert engine.run_frames(design, "fixed", 0, 1, range(64)) == expected, name


@pytest.mark.parametrize(
    ("detector_bits", "degree", "word_bytes"),
    [(5, 7, 1), (5, 13, 1), (5, 14, 2), (12, 15, 2), (12, 16, 4)],
)
def test_totals_at_the_limit_of_a_lane(detector_bits, degree, word_bytes, use_code, each_set):
    rows = [[(0, column, row * column % 17) for column in range(4)] for row in range(degree)]
    use_code(code_from_rows(17, 4, rows))
    keys = {f"format.{name}_bits": detector_bits for name in ("sample", "detector", "message")}
    design = load_design("tiny-block", keys | {"link.mapping": "none", "link.gamma": 0})
    settings = tune(design, Channel(5.0))
    samples = [np.full((2, *build_link(design).shape), 1e6)]
    largest = model_outputs(design, "fixed", settings, samples)[0].totals.max()
    assert largest == (degree + 1) * (2 ** (detector_bits - 1) - 1)
    assert plan_receiver(design, "fixed", settings)["arithmetic"]["word_bytes"] == word_bytes
    assert_equal_outputs(design, settings, samples, each_set)


def crowded_design(seed, use_code):
    """Three columns in each of 13 rows, so that their totals reach 210."""
    random = np.random.default_rng(seed)
    circulant, memory = (1, 7, 50, 64, 100)[seed % 5], seed // 5 % 2
    rows = [
        [(0, 3 + row, 0), (random.integers(memory + 1), 16 + row % 4, random.integers(circulant))]
        + [(row % 2 * memory, column, random.integers(circulant)) for column in range(3)]
        for row in range(13)
    ]
    if seed % 4 == 3:  # no longer neighbours, so that only their width ends a run
        plain = [[(0, 20 + 5 * row + i, 0) for i in range(5)] for row in range(13)]
        rows = [row for pair in zip(rows, plain, strict=True) for row in pair]
    use_code(code_from_rows(circulant, 86, rows))
    keys = {
        "link.mapping": ("gray", "none", "natural")[seed % 3],
        "receiver.iterations": 4,
        "receiver.detect": "iteration",
        "format.total_bits": {"3": 6} if seed % 7 == 6 else {},
    }
    keys |= {"code.positions": 5} if memory else {"receiver.early_stop": seed % 2 == 0}
    return load_design("tiny" if memory else "tiny-block", keys)


@pytest.mark.parametrize("seed", range(40))
def test_totals_wider_than_a_lane(seed, use_code, each_set):
    design = crowded_design(seed, use_code)
    settings, shape = tune(design, Channel(8.0)), (design.positions, 2, *build_link(design).shape)
    plan = plan_receiver(design, "fixed", settings)
    assert plan["arithmetic"]["word_bytes"] == 1 and plan["code"]["wide"].sum() == 3
    random = np.random.default_rng(seed)
    largest = 0
    for wrong in (0, 0.02, 0.1, 0.3):  # contradictions bring large totals down again
        samples = np.where(random.random(shape) < wrong, -1e3, 1e3)
        assert_equal_outputs(design, settings, samples, each_set)
        outputs = model_outputs(design, "fixed", settings, samples)
        largest = max(largest, *(np.abs(it.totals).max() for it in outputs))
    assert largest > 127
    assert_equal_frames(design, 8, seed, each_set)


def test_a_copied_window_has_the_whole_of_its_wide_totals(use_code, each_set):
    design = crowded_design(7, use_code)
    settings, samples = heard(design, "fixed", 12, 1)
    for name in each_set():
        original, copy = (engine.NativeWindow(design, "fixed", settings) for _ in range(2))
        for position in samples[:4]:
            original.slide(position)
            original.stop()
        copy.copy_from(original)
        for window in (original, copy):
            window.slide(samples[4])
            window.stop()
        assert np.abs(original.all_totals()).max() > 127
        np.testing.assert_array_equal(copy.all_totals(), original.all_totals(), name)


@pytest.mark.parametrize(
    ("keys", "word_bytes"),
    [
        ({"format.scale": 0.25}, 1),
        ({"format.scale": 0.1875}, 2),
        ({"format.offset": 66}, 1),
        ({"format.offset": 67}, 2),
        ({"format.prior_bits": 7}, 1),
        ({"format.prior_bits": 8}, 2),
    ],
)
def test_a_clipped_total_must_saturate_what_is_made_from_it(keys, word_bytes, use_code, each_set):
    design = change_design(crowded_design(1, use_code), keys)
    settings = tune(design, Channel(8.0))
    assert plan_receiver(design, "fixed", settings)["arithmetic"]["word_bytes"] == word_bytes
    assert_equal_frames(design, 12, 1, each_set)
