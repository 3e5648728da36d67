"""Seeded random small line-rate designs: the RTL against the model, and against the cycle model."""

import pytest
from line_designs import PROTOGRAPHS, random_line_design

from fxmodel.design.overrides import change_design
from fxmodel.hardware.rtl.cycles import predict_cycles
from fxmodel.hardware.sim.benches import simulate
from fxmodel.hardware.vectors.cases import main_positions
from fxmodel.hardware.vectors.golden import cached_vectors

QUICK = (1, 3, 5)
SEEDS = [
    pytest.param(seed, marks=[] if seed in QUICK else pytest.mark.flow)
    for seed in range(len(PROTOGRAPHS))
]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rtl_equals_the_model_and_keeps_the_predicted_time(seed):
    design = random_line_design(seed, circulants=(3, 5))
    (measured,) = simulate(design, vectors=cached_vectors(design).folder).benches
    predicted = predict_cycles(change_design(design, {"code.positions": main_positions(design)}))
    assert measured.first_mismatch is None and measured.compared > 0
    assert predicted.latency_clocks == measured.latency_clocks
    assert predicted.frame_clocks == measured.frame_clocks
