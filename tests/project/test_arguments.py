"""Arguments that a caller of the Python API can get wrong."""

import pytest

import fxmodel

TINY = fxmodel.load_design("tiny")


def test_settings_for_a_misspelt_model_are_refused():
    with pytest.raises(fxmodel.FxError, match="did you mean fixed"):
        fxmodel.tune(TINY, fxmodel.Channel(5.0), "Fixed")


def test_a_negative_seed_or_frame_is_refused(tmp_path):
    for name, call in [
        ("frame", lambda: fxmodel.write_frame_vectors(TINY, tmp_path, 5.0, -1)),
        ("seed", lambda: fxmodel.write_frame_vectors(TINY, tmp_path, 5.0, 0, -1)),
        ("seed", lambda: fxmodel.write_vectors(TINY, tmp_path, -1)),
        ("seed", lambda: fxmodel.measure_ber(TINY, [5.0], seed=-1, engine="numpy", jobs=1)),
    ]:
        with pytest.raises(fxmodel.FxError, match=f"{name} = -1"):
            call()


def test_one_noise_level_needs_no_list():
    stop = fxmodel.Stop(frames=2)
    assert fxmodel.measure_ber(TINY, 5, stop, jobs=1) == fxmodel.measure_ber(
        TINY, [5], stop, jobs=1
    )
