"""Co-simulation: the RTL against a vector set, one cocotb bench a block."""

import codecs
import json
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

from fxmodel.design.spec import Design
from fxmodel.design.values import shown, unknown
from fxmodel.errors import FxError
from fxmodel.files import replacing
from fxmodel.hardware.rtl.parameters import (
    TOP,
    check_rtl,
    reference_files,
)
from fxmodel.hardware.sim.job import bench_job
from fxmodel.hardware.sim.simulators import SIMULATORS, Build, run_program
from fxmodel.hardware.vectors.golden import cached_vectors
from fxmodel.hardware.vectors.stored import VectorSet, read_vectors

BROKE_OFF = "the simulation broke off"
BLOCKS = (
    "demapper",
    "detector",
    "interleaver",
    "rotator",
    "check_node",
    "decoder",
    "syndrome",
    "window",
    "receiver",
)
_OPTIMIZE_FROM = 5_000_000  # edge updates; a shorter run is over before the optimizer is
_TRACED_LANE_NS = 10_000_000  # a million clocks of one lane: some hundreds of MB


@dataclass(frozen=True)
class BenchResult:
    """A bench stops at the first word that differs; `mismatches` counts its wrong values."""

    block: str
    compared: int
    mismatches: int
    first_mismatch: str | None = None
    info_bits_per_clock: float | None = None  # in steady state, with no gaps
    latency_clocks: int | None = None  # from a frame's first beat in to its first beat out
    frame_clocks: int | None = None  # and to its last, for the first frame
    frame_positions: int | None = None  # of that frame
    decoder_utilisation: float | None = None  # the share of its cycles that take up circulants
    notes: Sequence[str] = ()  # rules that a designer's own RTL breaks, and may


@dataclass(frozen=True)
class SimResult:
    benches: tuple[BenchResult, ...]

    @property
    def compared(self) -> int:
        return sum(bench.compared for bench in self.benches)

    @property
    def mismatches(self) -> int:
        return sum(bench.mismatches for bench in self.benches)

    @property
    def first_mismatch(self) -> str | None:
        named = (f"{b.block}: {b.first_mismatch}" for b in self.benches if b.mismatches)
        return next(named, None)


def _own_files(paths: Sequence[str | Path], top: str) -> dict[str, bytes]:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", top):
        raise FxError(f"{shown(top)} is not the name of a module; give one such as {TOP}")
    found: dict[str, bytes] = {}
    for path in map(Path, paths):
        if path.is_dir():
            raise FxError(f"{path}: is a folder; list its files, in compile order")
        if not path.is_file():
            raise FxError(f"{path}: no such file; check the path")
        if path.name in found:
            raise FxError(f"{path}: a file of that name is given twice; rename or drop one")
        found[path.name] = path.read_bytes().removeprefix(codecs.BOM_UTF8)
    if not any(re.search(rf"\bmodule\s+{top}\b".encode(), text) for text in found.values()):
        raise FxError(f"the files of --rtl have no module {top}; name your top module with --top")
    return found


def _without_implicit_nets(sources: dict[str, bytes]) -> dict[str, bytes]:
    """A misspelt net becomes an error. The directive shares line 1, so no line's number changes."""
    return {name: b"`default_nettype none " + text for name, text in sources.items()}


def bench_wrapper(block: str) -> Traversable:
    return files("fxmodel.cocotb_tb") / f"fx_{block}_bench.sv"


def bench_build(block: str, base: Build, job: dict[str, Any]) -> Build:
    """The build of one block, inside its wrapper if it has one."""
    wrapper = bench_wrapper(block)
    build = replace(base, top=f"fx_{block}")
    if wrapper.is_file():
        sources = {**base.files, wrapper.name: wrapper.read_bytes()}
        build = replace(base, top=f"fx_{block}_bench", files=sources)
    if block != "receiver":
        return replace(build, optimize=False)
    defines = job["defines"] | {"FX_TOP": base.top} | ({"FX_WAVES": 1} if base.waves else {})
    return replace(build, defines=defines)


def _attempt(
    block: str, build: Build, job: dict[str, Any], stem: Path, waves_ns: int | None
) -> dict[str, Any]:
    """The report of one run of a bench."""
    report, orders = stem.with_suffix(".json"), stem.with_suffix(".job")
    log = str(stem.with_suffix(".scenes")) if build.coverage else None
    report.write_text('{"compared": 0, "finished": false, "end_ns": 0}')
    orders.write_text(json.dumps(job | {"report": str(report), "log": log}))
    status = run_program(build, f"fxmodel.cocotb_tb.test_{block}", orders, stem, waves_ns)
    found = json.loads(report.read_text())
    return found | {"finished": found["finished"] and status == 0}


def _run_bench(block: str, build: Build, job: dict[str, Any], keep: Path | None) -> BenchResult:
    """Run one bench. Its log, trace and coverage counts go to the folder `keep`."""
    with tempfile.TemporaryDirectory() as scratch:
        stem = Path(scratch).resolve() / block
        log, waves_ns = stem.with_suffix(".log"), 0 if build.waves else None
        if build.waves and block == "receiver":  # first find where the run ends
            traced_ns = _TRACED_LANE_NS // job["parallel_edges"]
            waves_ns = max(0, _attempt(block, build, job, stem, None)["end_ns"] - traced_ns)
        found = _attempt(block, build, job, stem, waves_ns)
        del found["end_ns"]
        finished = found.pop("finished")
        if not found.get("mismatches") and not (finished and found["compared"]):
            lines = [line.strip() for line in log.read_text(errors="replace").splitlines()]
            reasons = [line for line in lines if re.search(r"(?i)error|fatal|assert", line)]
            reason = "\n".join(line[:200] for line in reasons[:4] or lines[-4:])
            problem = "nothing was compared" if finished else f"{BROKE_OFF}:\n{reason}"
            if broken := re.search(r"broken contract: \S+", "\n".join(lines)):
                problem = broken[0]
            found |= {"mismatches": 1, "first_mismatch": problem}
        if keep and build.waves:  # a run that leaves no trace must not pass off an earlier one
            (keep / f"{block}.vcd").unlink(missing_ok=True)
        for path in (stem.with_suffix(suffix) for suffix in (".log", ".vcd", ".dat", ".scenes")):
            if keep and path.exists():
                with replacing(keep / path.name) as kept:
                    shutil.move(path, kept)
    return BenchResult(block, **found)


def run_benches(
    design: Design,
    vectors: VectorSet,
    base: Build,
    blocks: Sequence[str],
    keep: Path | None = None,
    own: bool = False,
    directed: bool = False,
) -> Iterator[BenchResult]:
    """Each block's result in turn. `base` is the RTL alone, and its `top` the receiver's module.

    With `directed`, the receiver's bench also runs the directed frames.
    """
    job = bench_job(design, vectors, base.simulator, own, directed and "receiver" in blocks)
    for block in blocks:
        result = _run_bench(block, bench_build(block, base, job), job, keep)
        timed = result.frame_clocks is not None
        yield replace(result, frame_positions=vectors.frames[0].positions if timed else None)


def simulate(
    design: Design,
    simulator: str = "verilator",
    vectors: str | Path | None = None,
    *,
    blocks: Sequence[str] = (),
    rtl: Sequence[str | Path] = (),
    top: str = TOP,
    waves: str | Path | None = None,
    on_result: Callable[[BenchResult], None] = lambda result: None,
) -> SimResult:
    """Check the reference RTL, or the module `top` of the files `rtl`, against golden vectors.

    With no `vectors`, the design's standard set and its directed frames are made. `blocks` narrows
    the run to some benches, and the folder `waves` gets a trace and a log of each.
    """
    if simulator not in SIMULATORS:
        raise unknown("simulator", simulator, SIMULATORS)
    if top != TOP and not rtl:
        raise FxError("--top names a module of your own RTL; give its files with --rtl")
    check_rtl(design)
    sources = _own_files(rtl, top) if rtl else _without_implicit_nets(reference_files(design))
    golden = cached_vectors(design) if vectors is None else read_vectors(vectors, design)
    possible = ["receiver"] if rtl else [b for b in BLOCKS if golden.has(f"{b}_expected")]
    for block in blocks:
        if block not in possible:
            raise FxError(
                f"there is no bench {shown(block)} here; choose from {', '.join(possible)}"
            )
    shape, spec = golden.shape, design.receiver
    positions = sum(frame.positions for frame in golden.frames)
    updates = positions * spec.window * spec.iterations * shape["edges"] * shape["lanes"]
    long = vectors is None or "hardware" in golden.manifest or updates > _OPTIMIZE_FROM
    keep = None if waves is None else Path(waves)
    base = Build(simulator, top, sources, optimize=long, waves=keep is not None)
    chosen = [block for block in possible if block in (blocks or possible)]
    results = []
    for result in run_benches(design, golden, base, chosen, keep, bool(rtl), vectors is None):
        on_result(result)
        results.append(result)
    return SimResult(tuple(results))
