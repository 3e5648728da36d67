"""`python -m signoff.mutants`: faults that nobody chose, against the receiver's bench.

Each mutant meets the standard run of `fxmodel sim --block receiver`. One that survives is left out
of the score only if it is proved equivalent to the design.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP
from fxmodel.hardware.sim.benches import bench_build
from fxmodel.hardware.sim.job import bench_job
from fxmodel.hardware.sim.simulators import Build, run_program
from fxmodel.hardware.vectors.golden import cached_vectors
from signoff.equivalence import Prover
from signoff.netlist import Mutant, draw
from signoff.variants import MUTATED, variant


def fates(design: Design, folder: Path, mutants: Sequence[Mutant]) -> list[str | None]:
    """What the bench found in each mutant. The design itself runs first, and must pass."""
    job = bench_job(design, cached_vectors(design), "verilator", own=False, directed=True)
    ports = {name: value for name, value in job["defines"].items() if name.endswith("_BITS")}
    job |= {"defines": ports | {"FX_MUTANTS": 1}, "states": 0, "log": None}
    base = Build(
        "verilator", TOP, {"mutants.v": (folder / "mutants.v").read_bytes()}, optimize=True
    )
    with tempfile.TemporaryDirectory() as scratch:
        stem = Path(scratch) / "mutants"
        report, orders = stem.with_suffix(".json"), stem.with_suffix(".job")
        numbers = [0, *(mutant.number for mutant in mutants)]
        orders.write_text(json.dumps(job | {"report": str(report), "mutants": numbers}))
        report.write_text("{}")
        run_program(bench_build("receiver", base, job), "signoff.mutant_bench", orders, stem, None)
        found = json.loads(report.read_text()).get("fates")
        if found is None:
            raise FxError(
                f"the simulation broke off:\n{stem.with_suffix('.log').read_text()[-2000:]}"
            )
    if found[0]:
        raise FxError(f"{design.name} fails with no mutant: {found[0]}")
    return found[1:]


def score(name: str, count: int, seed: int) -> Counter[str]:
    """Print the mutants of one design that the bench missed, and count all by their fate."""
    design, counts = variant(name), Counter[str]()
    folder, mutants = draw(design, count, seed)
    prover = cache(lambda: Prover(design, folder))
    for mutant, found in zip(mutants, fates(design, folder, mutants), strict=True):
        if found:
            fate = "caught"
        else:
            fate = "equivalent" if prover().is_equivalent(mutant.number) else "survived"
            print(f"{name} {mutant.number} {fate}: {mutant}", flush=True)
        counts[fate] += 1
    return counts


def report(name: str, counts: Counter[str]) -> float:
    share = counts["caught"] / max(counts["caught"] + counts["survived"], 1)
    figures = ", ".join(f"{counts[fate]} {fate}" for fate in ("caught", "equivalent", "survived"))
    print(f"{name}: {counts.total()} mutants: {figures}: {share:.1%}", flush=True)
    return share


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m signoff.mutants", description=__doc__)
    parser.add_argument("--count", type=int, default=300, help="mutants in all (default: 300)")
    parser.add_argument("--seed", type=int, default=1, help="of the draw (default: 1)")
    parser.add_argument("--require", type=float, default=97, help="percent caught (default: 97)")
    parser.add_argument("--design", action="append", choices=MUTATED, help="mutate only this one")
    args = parser.parse_args()
    names, total = args.design or MUTATED, Counter[str]()
    if not len(names) <= args.count <= 10_000 or not 0 < args.seed < 1 << 31:
        parser.error(f"give a count from {len(names)} to 10000, and a seed from 1 to 2^31 - 1")
    try:
        for index, name in enumerate(names):
            counts = score(name, (args.count + index) // len(names), args.seed)
            report(name, counts)
            total += counts
    except FxError as error:
        print(error, file=sys.stderr)
        return 2
    return int(100 * report("all", total) < args.require)


if __name__ == "__main__":
    sys.exit(main())
