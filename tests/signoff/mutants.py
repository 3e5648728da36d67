"""`python -m signoff.mutants`: plant faults in copies of the RTL, one at a time.

Each must make a bench of `fxmodel sim` fail on the standard vectors of a small design.
"""

import argparse
import sys
from collections.abc import Mapping, Sequence

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP, reference_files
from fxmodel.hardware.sim.benches import BROKE_OFF, run_benches
from fxmodel.hardware.sim.simulators import Build
from fxmodel.hardware.vectors.golden import cached_vectors
from signoff.faults import FAULTS, Fault
from signoff.variants import variant


def planted(fault: Fault) -> dict[str, bytes]:
    """The files of the fault's design, with the fault in them."""
    files, name = reference_files(variant(fault.design)), f"fx_{fault.module}.sv"
    text = files.get(name, b"").decode()
    if text.count(fault.right) != 1:
        raise FxError(
            f"{name} has {fault.right!r} {text.count(fault.right)} times, not once; "
            "bring tests/signoff/faults.py up to date"
        )
    return files | {name: text.replace(fault.right, fault.wrong).encode()}


def first_mismatch(
    name: str, files: Mapping[str, bytes], block: str, simulator: str = "verilator"
) -> str | None:
    """What a bench finds in these files. RTL that does not compile is an error."""
    design = variant(name)
    (result,) = run_benches(design, cached_vectors(design), Build(simulator, TOP, files), [block])
    return result.first_mismatch


def run(faults: Sequence[Fault]) -> int:
    """Print each fault's fate, and return how many were not caught."""
    mutants = [planted(fault) for fault in faults]
    for name, bench in dict.fromkeys((fault.design, fault.bench) for fault in faults):
        if found := first_mismatch(name, reference_files(variant(name)), bench):
            raise FxError(f"{name} fails with no fault planted: {found}")
    survivors = 0
    for fault, files in zip(faults, mutants, strict=True):
        found = first_mismatch(fault.design, files, fault.bench)
        if found and found.startswith(BROKE_OFF) and "broken contract" not in found:
            raise FxError(f"{fault.module}, {fault.what}: {found}")
        survivors += found is None
        fate = f"caught on {fault.design}, {fault.bench}: {found}" if found else "SURVIVED"
        print(f"{fault.module}, {fault.what}: {fate}", flush=True)
    print(f"{len(faults) - survivors} of {len(faults)} faults caught")
    return survivors


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m signoff.mutants", description=__doc__)
    modules = sorted({fault.module for fault in FAULTS})
    parser.add_argument("--module", action="append", choices=modules, help="plant only its faults")
    chosen = parser.parse_args().module or modules
    try:
        return int(run([fault for fault in FAULTS if fault.module in chosen]) > 0)
    except FxError as error:
        print(error, file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
