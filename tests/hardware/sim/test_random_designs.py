"""Seeded random small designs through the model and every bench of the RTL."""

import pytest
from hardware.random_designs import random_design

from fxmodel.hardware.sim.benches import simulate


@pytest.mark.parametrize("seed", range(16))
def test_the_rtl_equals_the_model(tmp_path, seed):
    """Icarus is the quicker to start and Verilator to run, so each gets some of the work."""
    design = random_design(seed, tmp_path)
    results = [simulate(design, "verilator", blocks=["receiver"])]
    if seed < 5:
        results.append(simulate(design, "icarus"))
    for result in results:
        assert result.first_mismatch is None
        assert all(bench.compared > 0 for bench in result.benches)
