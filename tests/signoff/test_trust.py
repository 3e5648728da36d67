"""The checks on the checks: lint, coverage and mutants each fail when they should."""

import sys
from collections import Counter
from dataclasses import replace

import pytest

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import reference_files
from fxmodel.hardware.sim.benches import BLOCKS
from signoff import coverage, faults, lint, mutants, netlist
from signoff.equivalence import Prover
from signoff.variants import variant


def test_lint_sees_a_warning():
    files = reference_files(variant("tiny"))
    lint.lint(files)
    files["fx_delay.sv"] = files["fx_delay.sv"].replace(b"endmodule", b"logic idle;\nendmodule")
    with pytest.raises(FxError, match=r"UNUSEDSIGNAL.*fx_delay.sv"):
        lint.lint(files)


@pytest.mark.parametrize("command", [lint, coverage, mutants])
def test_an_unknown_argument_stops_a_long_run_at_once(command, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", "sc-w7"])
    with pytest.raises(SystemExit, match="2"):
        command.main()


@pytest.mark.parametrize("block", BLOCKS[:-1])
def test_each_blocks_bench_catches_a_fault_in_its_block(block):
    (fault,) = (fault for fault in faults.IN_BLOCKS if fault.module == block)
    assert ", expected " in faults.first_mismatch(fault, block, "icarus")


@pytest.mark.parametrize("fault", faults.AT_PORTS, ids=lambda fault: fault.what)
def test_the_receivers_bench_catches_a_broken_promise(fault):
    """As a designer's own RTL, so that no look inside helps; that may be ready during reset."""
    found = faults.first_mismatch(fault, "receiver", "verilator", "ready" not in fault.what)
    assert "frame" in found


def test_a_fault_that_does_not_fit_is_no_catch():
    harmless = faults.Fault("rotator", "a comment", "endmodule", "endmodule  // fx_rotator")
    assert faults.first_mismatch(harmless, "rotator", "icarus") is None
    with pytest.raises(FxError, match="cannot compile"):
        faults.first_mismatch(replace(harmless, wrong=""), "rotator", "icarus")
    with pytest.raises(FxError, match="0 times"):
        faults.planted(replace(harmless, right="no such text"))


def test_coverage_names_its_holes_and_holds_its_bounds(capsys):
    counts, promises = coverage.measure("least-block", directed=False)
    assert {point.kind for point in counts} == {"line", "branch"}
    reached, kept = Counter(dict.fromkeys(counts, 1)), dict.fromkeys(promises, True)
    assert coverage.report("serial", reached, kept)
    assert not coverage.report("serial", Counter(dict.fromkeys(counts, 0)), kept)
    assert not coverage.report("serial", reached, kept | {"one hole": False})
    assert not coverage.report("serial", Counter(), {})
    capsys.readouterr()
    assert not coverage.report("serial", counts, promises)
    holes = capsys.readouterr().out
    assert "not reached: fx_window.sv" in holes  # a block code never slides its window
    assert "not tested: settings: penalty2 bit 9 is 1, and matters" in holes  # a directed frame's
    assert "during a zero fill" not in holes


@pytest.mark.flow
def test_mutants_are_caught_and_none_that_is_caught_is_proved_equivalent():
    design = variant("least-chain")
    folder, drawn = netlist.draw(design, 4, 1)
    harmless = replace(drawn[0], number=len(drawn) + 1)  # this number turns nothing on
    *found, nothing = mutants.fates(design, folder, [*drawn, harmless])
    prover = Prover(design, folder)
    assert nothing is None and prover.is_equivalent(harmless.number)
    caught = [mutant for mutant, fate in zip(drawn, found, strict=True) if fate]
    assert caught and not any(prover.is_equivalent(mutant.number) for mutant in caught)
