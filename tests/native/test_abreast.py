"""Frames side by side: each comes out as it does alone, however many there are."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from codes.rows import code_from_rows
from native.comparing import (
    FIXED_LINKS,
    heard,
)

from fxmodel.design.file import load_design
from fxmodel.link.link import build_link
from fxmodel.native import abreast, engine
from fxmodel.native.abreast import Abreast, choose_abreast
from fxmodel.native.library import FORCING_VARIABLE, Fields, Handle, library
from fxmodel.native.plan import plan_receiver
from fxmodel.receiver.frame import run_frame


@pytest.mark.parametrize("seed", range(60))
def test_frames_side_by_side_count_as_each_does_alone(seed, draw_design, each_set):
    model = ("fixed", "fixed", "fixed", "float", "reference")[seed % 5]
    link = FIXED_LINKS[seed // 2 % len(FIXED_LINKS)]
    design, esn0_db = draw_design(3000 + seed, link, (1, 2, 1, 3, 7, 1, 13)[seed % 7])
    point, numbers = (design, model, esn0_db, seed), range(200, 0, -3)
    for name in each_set():
        alone = [engine.run_frames(*point, [number])[0] for number in numbers]
        assert engine.run_frames(*point, numbers) == alone, name
        assert engine.run_frames(*point, numbers[:11]) == alone[:11], name
    if model == "fixed":
        assert alone[-1] == replace(run_frame(*point, numbers[-1]), clips={})


@pytest.mark.parametrize("circulant", [1, 7, 27])
def test_frames_side_by_side_stop_early_each_at_its_own_time(circulant, each_set):
    keys = {"code.circulant": circulant, "code.length": 30 * 27 if circulant == 27 else 210}
    design = load_design(
        "tiny-block", keys | {"receiver.early_stop": True, "receiver.iterations": 6}
    )
    point = design, "fixed", 5.0, 1
    expected = [replace(run_frame(*point, number), clips={}) for number in range(12)]
    assert len({it.iterations for it in expected}) > 2
    for name in each_set():
        assert choose_abreast(design, "fixed").frames > 1 or circulant > 16
        assert engine.run_frames(*point, range(12)) == expected, name


@pytest.fixture
def large_cache(monkeypatch):
    monkeypatch.setattr(abreast, "cache_bytes", lambda: 1 << 30)


def totals_abreast(design, model, settings, samples, way):
    """[frame, column, lane] of the last position of `samples` [frame, position, ...]."""
    window = Handle("window", Fields(plan_receiver(design, model, settings, *way)))
    code = build_link(design).code
    positions = [*np.moveaxis(samples, 0, -1).astype(np.float32, "C")]
    for position in positions + [None] * (settings.window + code.memory - 1):
        library().fx_slide(window, None if position is None else position.ctypes)
        while not library().fx_stop(window):
            pass
    totals = np.empty((code.columns, code.circulant, way.frames))
    library().fx_output(window, 0, totals.ctypes)
    return np.moveaxis(totals, -1, 0)


@pytest.mark.parametrize("seed", range(48))
def test_circulants_written_out_give_the_same(seed, draw_design, each_set, large_cache):
    model, circulant = ("fixed", "fixed", "float")[seed % 3], (3, 7, 50, 63, 65, 131, 9)[seed % 7]
    keys = {"receiver.early_stop": False, "receiver.schedule": "layered"}
    for draw in count(4000 + 100 * seed):
        design, esn0_db = draw_design(draw, FIXED_LINKS[seed // 3 % 8], circulant, **keys)
        if build_link(design).code.max_repeats == 1:
            break
    settings, point = heard(design, model, esn0_db, 0)[0], (design, model, esn0_db, seed)
    samples = np.array([heard(design, model, esn0_db, frame)[1] for frame in range(3)])
    for name in each_set():
        way = choose_abreast(design, model)
        assert way.written_out or name == "avx512"
        alone = [list(engine.receive(design, model, settings, it))[-1].totals for it in samples]
        frames = np.random.default_rng(seed).integers(3, size=way.frames)
        found = totals_abreast(design, model, settings, samples[frames], way)
        np.testing.assert_array_equal(found, np.array(alone)[frames], name)
        counts = engine.run_frames(*point, range(127))
        assert counts[::7] == [engine.run_frames(*point, [it])[0] for it in range(0, 127, 7)], name


@pytest.mark.parametrize("preset", ["tiny", "tiny-block", "block-gray"])
def test_presets_written_out_count_the_same(preset, each_set, large_cache):
    point = load_design(preset), "fixed", 4.5, 1
    alone = [engine.run_frames(*point, [number])[0] for number in range(0, 64, 9)]
    assert any(it.bit_errors for it in alone)
    for name in each_set():
        assert choose_abreast(*point[:2], 64).written_out or name == "avx512"
        assert engine.run_frames(*point, range(64))[::9] == alone, name


@pytest.mark.parametrize(
    ("keys", "model", "wanted", "expected"),
    [
        ({}, "fixed", None, Abreast(32, True)),
        ({}, "fixed", 62, Abreast(32, True)),
        ({}, "fixed", 33, Abreast(2)),
        ({}, "fixed", 1, Abreast(1)),
        ({"code.circulant": 16, "code.length": 480}, "fixed", None, Abreast(2)),
        ({"format.message_bits": 8}, "fixed", None, Abreast(16, True)),
        ({"receiver.early_stop": True}, "fixed", None, Abreast(2)),
        ({"receiver.schedule": "layered"}, "float", None, Abreast(8, True)),
        ({"receiver.schedule": "flooding"}, "float", None, Abreast(1)),
        ({"receiver.schedule": "layered"}, "reference", None, Abreast(1)),
    ],
)
def test_circulants_are_written_out_where_that_pays(
    keys, model, wanted, expected, monkeypatch, large_cache
):
    monkeypatch.setenv(FORCING_VARIABLE, "portable")
    assert choose_abreast(load_design("tiny-block", keys), model, wanted) == expected


def test_circulants_stay_if_the_cache_is_small_or_a_row_repeats(monkeypatch, use_code):
    monkeypatch.setenv(FORCING_VARIABLE, "portable")
    design = load_design("tiny-block")
    for room, expected in [(1 << 20, True), (1 << 15, False)]:
        monkeypatch.setattr(abreast, "cache_bytes", lambda room=room: room)
        assert choose_abreast(design, "fixed").written_out == expected
    use_code(code_from_rows(5, 4, [[(0, 0, 0), (0, 1, 0), (0, 1, 2), (0, 2, 0)]]))
    assert not choose_abreast(design, "fixed").written_out


def test_a_processor_has_its_share_of_the_largest_cache(monkeypatch, tmp_path):
    monkeypatch.setattr(abreast, "_CACHES", tmp_path)
    assert abreast.cache_bytes.__wrapped__() == 2 << 20  # where the system does not say
    for level, (size, shared) in enumerate([("512K", "0,00000101"), ("32768K", "f,000000ff")]):
        (tmp_path / f"index{level}").mkdir()
        (tmp_path / f"index{level}/size").write_text(size + "\n")
        (tmp_path / f"index{level}/shared_cpu_map").write_text(shared + "\n")
    assert abreast.cache_bytes.__wrapped__() == (32 << 20) // 12
