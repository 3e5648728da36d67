"""Seeded random small designs through the model and every bench of the RTL."""

import pytest
from hardware.random_designs import random_design

from fxmodel.hardware.sim.benches import simulate
from fxmodel.hardware.vectors.golden import cached_vectors


@pytest.mark.parametrize("seed", range(16))
def test_the_rtl_equals_the_model(tmp_path, seed):
    """Icarus is the quicker to start and Verilator to run, so each gets some of the work."""
    design = random_design(seed, tmp_path)
    standard = cached_vectors(design).folder
    results = [simulate(design, "verilator", standard, blocks=["receiver"])]
    if seed < 5:
        results.append(simulate(design, "icarus", standard))
    for result in results:
        assert result.first_mismatch is None
        assert all(bench.compared > 0 for bench in result.benches)
