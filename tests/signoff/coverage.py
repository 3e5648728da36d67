"""`python -m signoff.coverage`: the share of the RTL that the golden vectors reach.

Only the whole receiver's bench counts. A point is a block of lines or one way of a branch, and it
is covered if any instance of it in any of the small designs ran.
"""

import argparse
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP, reference_files
from fxmodel.hardware.sim.benches import run_benches
from fxmodel.hardware.sim.simulators import Build
from fxmodel.hardware.vectors.golden import cached_vectors
from signoff.variants import VARIANTS, variant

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
        if not point.file.endswith("_bench.sv"):
            counts[point] += int(count)
    return counts


def measure(name: str) -> Counter[Point]:
    design = variant(name)
    build = Build("verilator", TOP, reference_files(design), coverage=True)
    with tempfile.TemporaryDirectory() as scratch:
        (result,) = run_benches(design, cached_vectors(design), build, ["receiver"], Path(scratch))
        if result.mismatches:
            raise FxError(f"{name}: {result.first_mismatch}")
        return read_counts(Path(scratch, "receiver.dat").read_text())


def report(counts: Counter[Point]) -> bool:
    """Print the holes and the shares. True if both shares are high enough."""
    for point in sorted(point for point, count in counts.items() if not count):
        print(f"not reached: {point.file}:{point.line} {point.what}")
    enough = True
    for kind in ("line", "branch"):
        reached = [count > 0 for point, count in counts.items() if point.kind == kind]
        share = sum(reached) / max(len(reached), 1)
        print(f"{kind} coverage {share:.1%} ({sum(reached)} of {len(reached)})")
        enough &= share >= REQUIRED
    return enough


def main() -> int:
    argparse.ArgumentParser("python -m signoff.coverage", description=__doc__).parse_args()
    counts: Counter[Point] = Counter()
    for name in VARIANTS:
        print(f"simulating {name}", flush=True)
        try:
            counts.update(measure(name))
        except FxError as error:
            print(error, file=sys.stderr)
            return 1
    return int(not report(counts))


if __name__ == "__main__":
    sys.exit(main())
