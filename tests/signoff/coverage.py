"""`python -m signoff.coverage`: how much of the RTL, and of its promises, the standard run reaches.

Only the whole receiver's bench counts. A point is a block of lines or one way of a branch, and it
is covered if any instance of it in any of the small designs ran. promises.py has the promises.
"""

import argparse
import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP, reference_files
from fxmodel.hardware.sim.benches import run_benches
from fxmodel.hardware.sim.job import bench_job
from fxmodel.hardware.sim.simulators import Build
from fxmodel.hardware.vectors.golden import cached_vectors
from signoff.promises import Run
from signoff.variants import DIRECTED, VARIANTS, variant

REQUIRED = 0.95


class Point(NamedTuple):
    file: str
    line: int
    column: int
    kind: str  # line or branch
    what: str  # such as if, else or case


def read_counts(text: str) -> Counter[Point]:
    """How often each point ran, from Verilator's coverage.dat."""
    counts: Counter[Point] = Counter()
    for entry, count in re.findall(r"^C '(.*)' (\d+)$", text, re.MULTILINE):
        keys = dict(pair.split("\x02") for pair in entry.split("\x01")[1:])
        point = Point(Path(keys["f"]).name, int(keys["l"]), int(keys["n"]), keys["t"], keys["o"])
        if not point.file.endswith(("_bench.sv", "fx_assert.sv")):
            counts[point] += int(count)
    return counts


def measure(
    name: str, tested: Iterable[str] = (), directed: bool = True
) -> tuple[Counter[Point], dict[str, bool]]:
    """One design's counts, and its promises. Those already `tested` are taken as such."""
    design = variant(name)
    vectors, build = cached_vectors(design), Build("verilator", TOP, reference_files(design))
    build = replace(build, coverage=True, optimize=directed)
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(scratch)
        (result,) = run_benches(design, vectors, build, ["receiver"], kept, directed=directed)
        if result.mismatches:
            raise FxError(f"{name}: {result.first_mismatch}")
        job = bench_job(design, vectors, "verilator", False, directed)
        run = Run(design, job, json.loads((kept / "receiver.scenes").read_text()), tested)
        return read_counts((kept / "receiver.dat").read_text()), run.promises()


def report(datapath: str, counts: Counter[Point], promises: dict[str, bool]) -> bool:
    """Print the holes and the shares. True if no promise is left out, and little of the code."""
    for point in sorted(point for point, count in counts.items() if not count):
        print(f"{datapath}: not reached: {point.file}:{point.line} {point.what}")
    for name in sorted(name for name, tested in promises.items() if not tested):
        print(f"{datapath}: not tested: {name}")
    shares = {
        kind: ([count > 0 for point, count in counts.items() if point.kind == kind], REQUIRED)
        for kind in ("line", "branch")
    } | {"functional": (list(promises.values()), 1)}
    enough = True
    for kind, (reached, required) in shares.items():
        share = sum(reached) / max(len(reached), 1)
        print(f"{datapath}: {kind} coverage {share:.1%} ({sum(reached)} of {len(reached)})")
        enough &= share >= required
    return enough


def main() -> int:
    parser = argparse.ArgumentParser("python -m signoff.coverage", description=__doc__)
    parser.add_argument("--design", action="append", choices=VARIANTS, help="run only this one")
    parser.add_argument(
        "--list", action="store_true", help="name the promises that were tested too"
    )
    args = parser.parse_args()
    counts: defaultdict[str, Counter[Point]] = defaultdict(Counter)
    promises: defaultdict[str, dict[str, bool]] = defaultdict(dict)
    for name in args.design or VARIANTS:
        print(f"simulating {name}", flush=True)
        datapath = variant(name).receiver.datapath
        try:
            before = (key for key, hit in promises[datapath].items() if hit)
            ran, tested = measure(name, before, name in DIRECTED)
        except FxError as error:
            print(error, file=sys.stderr)
            return 1
        counts[datapath].update(ran)
        promises[datapath] |= tested
    for datapath in promises if args.list else ():
        for name in sorted(name for name, hit in promises[datapath].items() if hit):
            print(f"{datapath}: tested: {name}")
    passed = [report(datapath, counts[datapath], promises[datapath]) for datapath in counts]
    return int(not all(passed))


if __name__ == "__main__":
    sys.exit(main())
