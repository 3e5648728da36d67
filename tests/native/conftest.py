import numpy as np
import pytest
from native.comparing import (
    CIRCULANTS,
    ESN0_DB,
    pick,
    random_code,
    random_format,
)

from fxmodel.design.file import load_design
from fxmodel.link import link as link_module
from fxmodel.native import engine
from fxmodel.native.library import FORCING_VARIABLE


@pytest.fixture
def use_code(monkeypatch):
    return lambda code: monkeypatch.setattr(link_module, "build_code", lambda spec: code)


@pytest.fixture
def draw_design(use_code):
    def draw(seed, link, circulant=None, **keys):
        """A design on a random code, and an Es/N0 near its waterfall."""
        random = np.random.default_rng(seed)
        memory = pick(random, [0, 0, 1, 2, 3])
        code = random_code(random, circulant or CIRCULANTS[seed % len(CIRCULANTS)], memory)
        use_code(code)
        overrides = random_format(random, code) | {
            "link.modulation": link[0],
            "link.mapping": link[1],
            "link.interleaver": pick(random, ["partial", "full"]),
            "link.slip_probability": 0 if link[1] == "none" else pick(random, [0, 1e-3, 0.03, 0.5]),
            "receiver.detect": pick(random, ["position", "iteration"]),
            "receiver.trellis": pick(random, ["slip", "slip", "plain"]),
            "receiver.iterations": int(random.integers(1, 4 if memory else 7)),
        }
        if memory:
            overrides["code.positions"] = int(random.integers(1, 7))
            overrides["receiver.window"] = int(random.integers(1, 5))
        else:
            overrides["receiver.early_stop"] = pick(random, [True, True, False])
        design = load_design("tiny" if memory else "tiny-block", overrides | keys)
        return design, ESN0_DB[link[0]] + pick(random, [-3, 0, 3, 6])

    return draw


@pytest.fixture
def each_set(monkeypatch):
    def sets():
        for name in engine.instruction_sets():
            monkeypatch.setenv(FORCING_VARIABLE, name)
            yield name

    return sets
