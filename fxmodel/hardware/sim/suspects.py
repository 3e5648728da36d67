"""Which files of the reference RTL a failure points to."""

import re

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.parameters import module_paths
from fxmodel.hardware.sim.benches import SimResult, bench_wrapper


def _bench_files(block: str, design: Design | None) -> set[str]:
    """The files of the reference RTL that a bench may reach, whatever the design's sizes."""
    wrapper = bench_wrapper(block)
    found = {f"fx_{block}.sv"}
    paths = {path.name: path for path in module_paths(design)}
    unread = [paths[f"fx_{block}.sv"], *[wrapper] * wrapper.is_file()]
    while unread:
        used = re.findall(r"^\s*(fx_\w+) +(?:#|u_)", unread.pop().read_text("utf-8"), re.MULTILINE)
        new = {f"{module}.sv" for module in used} - found
        found |= new
        unread += [paths[name] for name in new]
    return found


def suspect_files(result: SimResult, design: Design | None = None) -> tuple[list[str], list[str]]:
    """The reference files in every failing bench: those in no passing bench, and the others.

    A pass does not clear a file, which may have had other parameters or inputs there.
    """
    reached = [(_bench_files(bench.block, design), bench.mismatches) for bench in result.benches]
    failing = [names for names, mismatches in reached if mismatches]
    passing = [names for names, mismatches in reached if not mismatches]
    shared = set.intersection(*failing) if failing else set()
    likely = shared.difference(*passing)
    return sorted(likely), sorted(shared - likely)
