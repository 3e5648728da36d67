"""The checks on the checks: lint, coverage and planted faults each fail when they should."""

import sys
from collections import Counter
from dataclasses import replace

import pytest

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import RTL_FOLDER, reference_files
from fxmodel.hardware.sim.benches import BLOCKS
from signoff import coverage, lint, mutants
from signoff.faults import FAULTS, Fault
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


def test_every_module_has_a_fault_that_still_fits_its_text():
    assert len(FAULTS) >= 30
    modules = {path.stem.removeprefix("fx_") for path in RTL_FOLDER.glob("[cs]*/fx_*.sv")}
    assert {fault.module for fault in FAULTS} == modules - {"assert", "refuse"}
    for fault in FAULTS:
        assert mutants.planted(fault) != reference_files(variant(fault.design))


@pytest.mark.parametrize("block", BLOCKS[:-1])
def test_each_blocks_bench_catches_a_fault_in_its_block(block):
    fault = next(fault for fault in FAULTS if fault.module == block)
    found = mutants.first_mismatch(fault.design, mutants.planted(fault), block, "icarus")
    assert ", expected " in found or "broken contract" in found


def test_only_a_change_of_behaviour_counts_as_caught(capsys):
    harmless = Fault("delay", "a comment", "endmodule", "endmodule  // fx_delay", "tiny-block")
    assert mutants.run([harmless]) == 1
    assert "SURVIVED" in capsys.readouterr().out
    with pytest.raises(FxError, match="cannot compile"):
        mutants.run([replace(harmless, wrong="")])
    with pytest.raises(FxError, match="0 times"):
        mutants.run([replace(harmless, right="no such text")])


def test_coverage_names_its_holes_and_holds_its_bound(capsys):
    counts = coverage.measure("tiny-block")
    assert {point.kind for point in counts} == {"line", "branch"}
    assert coverage.report(Counter(dict.fromkeys(counts, 1)))
    assert not coverage.report(Counter(dict.fromkeys(counts, 0)))
    assert not coverage.report(Counter())
    capsys.readouterr()
    coverage.report(counts)  # a block code never slides its window
    assert "not reached: fx_window.sv" in capsys.readouterr().out
