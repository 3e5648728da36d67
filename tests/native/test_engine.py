"""The native engine as its callers see it."""

import _thread
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice, repeat

import numpy as np
import pytest

from fxmodel.design.file import load_design
from fxmodel.design.spec import MODELS
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.native import library
from fxmodel.native.engine import instruction_sets, receive, run_frames
from fxmodel.native.plan import plan_receiver
from fxmodel.receiver.settings import tune

TINY = load_design("tiny")
SETTINGS = tune(TINY, Channel(5.0))
SILENCE = np.zeros((2, *build_link(TINY).shape))


def test_the_default_design_runs_in_8_bit_lanes():
    design = load_design()
    assert (
        plan_receiver(design, "fixed", tune(design, Channel(5.0)))["arithmetic"]["word_bytes"] == 1
    )


@pytest.mark.parametrize("model", MODELS)
def test_a_frame_does_not_depend_on_its_company(model):
    """So many frames take several calls of the library, each of which ends inside a frame."""
    together = run_frames(TINY, model, 5, 1, range(1500))
    alone = [run_frames(TINY, model, 5, 1, [frame])[0] for frame in range(0, 1500, 7)]
    assert together[::7] == alone
    assert len({result.bit_errors for result in alone}) > 10
    assert run_frames(TINY, model, 5, 1, []) == []


def test_threads_share_nothing():
    def run(seed):
        return run_frames(TINY, "fixed", 5, seed, range(100))

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, range(8))) == list(map(run, range(8)))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_the_ends_of_the_noise_range(model, modulation):
    design = load_design("tiny", {"link.modulation": modulation})
    (clean,), (lost,) = (run_frames(design, model, level, 1, [0]) for level in (40, -20))
    assert clean.bit_errors == 0
    assert 0.4 < lost.bit_errors / lost.bits < 0.6


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_infinite_samples_give_finite_outputs(model, modulation):
    design = load_design("tiny", {"link.modulation": modulation})
    shape = (6, 2, *build_link(design).shape)
    samples = np.random.default_rng(1).choice([np.inf, -np.inf, 0], shape)
    for decoded in receive(design, model, tune(design, Channel(5.0), model), samples):
        assert np.isfinite(decoded.totals).all()


def test_ctrl_c_ends_an_endless_chain():
    endless = load_design("tiny", {"code.positions": 2**63 - 1})
    run_frames(endless, "fixed", 5, 1, [])
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        run_frames(endless, "fixed", 5, 1, [0])


def test_receive_streams():
    assert len(list(islice(receive(TINY, "fixed", SETTINGS, repeat(SILENCE)), 20))) == 20
    assert list(receive(TINY, "fixed", SETTINGS, [])) == []


@pytest.mark.parametrize("bad", [SILENCE[:, 1:], SILENCE + np.nan, SILENCE + 1j])
def test_bad_samples_are_refused(bad):
    with pytest.raises(FxError, match="position 1: give real samples of shape"):
        list(receive(TINY, "fixed", SETTINGS, [SILENCE, bad]))


@pytest.mark.parametrize(
    "change",
    [
        {"window": 0},
        {"iterations": 0},
        {"penalties": (1,)},
        {"penalties": (-1, 2)},
        {"threshold": -1},
    ],
)
def test_bad_settings_are_refused(change):
    with pytest.raises(FxError, match="settings: give"):
        receive(TINY, "fixed", replace(SETTINGS, **change), [SILENCE])


def test_bad_arguments_are_refused():
    with pytest.raises(FxError, match="out of range"):
        run_frames(TINY, "fixed", 5, 1, [-1])
    with pytest.raises(FxError, match="model"):
        run_frames(TINY, "double", 5, 1, [0])
    with pytest.raises(FxError, match="no fixed-point form"):
        run_frames(load_design("tiny", {"link.modulation": "8psk"}), "fixed", 5, 1, [0])


def test_an_instruction_set_can_be_forced(monkeypatch):
    assert instruction_sets()[-1] == "portable"
    monkeypatch.setenv(library.FORCING_VARIABLE, "Portable")
    assert library.instruction_set() == "portable"
    monkeypatch.setenv(library.FORCING_VARIABLE, "mmx")
    with pytest.raises(FxError, match=r"choose from .*portable"):
        run_frames(TINY, "fixed", 5, 1, [0])


def test_a_missing_or_stale_library_names_the_remedy(monkeypatch):
    with pytest.raises(FxError, match="another version; install"):
        library.Handle("window", library.Fields({}))
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    with pytest.raises(FxError, match="not built; install"):
        library.library.__wrapped__()
