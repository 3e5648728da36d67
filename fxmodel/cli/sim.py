"""Run the RTL against golden vectors, block by block and then whole, with gaps, back-pressure and
resets. The first difference is named, and the exit status is then 1."""

import argparse
import logging
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from pathlib import Path

from fxmodel.cli.checking import add_design_or_vectors, design_or_vectors
from fxmodel.cli.common import print_json, warn
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import TOP
from fxmodel.hardware.sim.benches import BLOCKS, BenchResult, SimResult, simulate
from fxmodel.hardware.sim.simulators import SIMULATORS
from fxmodel.hardware.sim.soak import SoakResult, soak
from fxmodel.hardware.sim.suspects import suspect_files
from fxmodel.hardware.tools.cache import SLOW_STEPS
from fxmodel.hardware.vectors.stored import read_vectors

_WAVES = Path("build") / "waves"
_REPLAY = Path("build") / "soak"
_FIGURES = (
    "info_bits_per_clock",
    "latency_clocks",
    "frame_clocks",
    "frame_positions",
    "decoder_utilisation",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_or_vectors(parser)
    parser.add_argument(
        "--sim",
        type=str.lower,
        choices=SIMULATORS,
        default=SIMULATORS[0],
        help="verilator (default), or icarus, which is slow but starts at once and sees X",
    )
    parser.add_argument(
        "--block",
        type=str.lower,
        choices=BLOCKS,
        action="append",
        default=[],
        help="run only this bench; may be repeated",
    )
    parser.add_argument(
        "--waves",
        action="store_true",
        help=f"leave a VCD trace and a log of each bench in {_WAVES}; so does WAVES=1",
    )
    parser.add_argument(
        "--rtl",
        nargs="+",
        type=Path,
        default=[],
        metavar="FILE",
        help="check your own receiver instead: its .sv and .v files in compile order, and any "
        "tables or includes that they read",
    )
    parser.add_argument(
        "--top", default=TOP, metavar="NAME", help=f"its top module (default: {TOP})"
    )
    parser.add_argument(
        "--random",
        type=int,
        metavar="N",
        help="soak the whole receiver with N constrained-random frames instead",
    )
    parser.add_argument("--seed", type=int, help="of those frames (default: 1)")
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help=f"where a soak that fails leaves a vector set to replay (default: {_REPLAY})",
    )


def _print_bench(bench: BenchResult) -> None:
    verdict = f"FAILED  {bench.first_mismatch}" if bench.mismatches else "ok"
    print(f"{bench.block:<12}{bench.compared:>12} compared  {verdict}", flush=True)


def _print_summary(result: SimResult) -> None:
    whole = result.benches[-1]
    print(f"\ncompared             {result.compared}\nmismatches           {result.mismatches}")
    for name in _FIGURES:
        value = getattr(whole, name)
        if value is not None:
            print(f"{name:<21}{round(value, 4)}")
    failed = [bench.block for bench in result.benches if bench.mismatches]
    if failed:
        print(f"\nFAIL: {', '.join(failed)}", flush=True)
    else:
        count = len(result.benches)
        print(f"\nPASS: the RTL equals the model in {count} bench{'es' * (count > 1)}", flush=True)


@contextmanager
def _showing_slow_steps() -> Iterator[None]:
    handler, level = logging.StreamHandler(), SLOW_STEPS.level
    handler.setFormatter(logging.Formatter("%(message)s ..."))
    SLOW_STEPS.addHandler(handler)
    SLOW_STEPS.setLevel(logging.INFO)
    try:
        yield
    finally:
        SLOW_STEPS.removeHandler(handler)
        SLOW_STEPS.setLevel(level)


def _print_traces(result: SimResult) -> None:
    traces = [f"{bench.block}.vcd" for bench in result.benches]
    found = {path.name for path in _WAVES.glob("*.vcd")}
    ours = ", ".join(name for name in traces if name in found) or "none"
    print(f"this run's traces in {_WAVES}: {ours}", file=sys.stderr)
    if older := sorted(found.difference(traces)):
        print(f"not from this run: {', '.join(older)}", file=sys.stderr)


def _print_suspects(result: SimResult, design: Design) -> None:
    likely, others = suspect_files(result, design)
    if likely:
        print(f"in every failing bench and no passing one: {', '.join(likely)}", file=sys.stderr)
    if others:
        print(f"in every failing bench and a passing one: {', '.join(others)}", file=sys.stderr)


def _simulate(args: argparse.Namespace, design: Design, waves: Path | None) -> SimResult:
    own = {"rtl": args.rtl, "top": args.top, "waves": waves}
    if args.random is None:
        shown = (lambda bench: None) if args.json else _print_bench
        return simulate(design, args.sim, args.vectors, blocks=args.block, on_result=shown, **own)

    def progress(frames: int) -> None:
        if not args.json:
            print(f"{frames} of {args.random} frames ok", flush=True)

    seed = 1 if args.seed is None else args.seed
    replay = args.out or _REPLAY
    return soak(design, args.random, seed, replay, args.sim, on_progress=progress, **own)


def _print_replay(args: argparse.Namespace, folder: Path) -> None:
    words = ["fxmodel", "sim", "--vectors", folder, "--sim", args.sim]
    words += ["--top", args.top, "--rtl", *args.rtl] if args.rtl else []
    print(f"to replay it: {shlex.join(map(str, words))}", file=sys.stderr)


def run(args: argparse.Namespace) -> int:
    if args.random is None and (args.seed is not None or args.out):
        raise FxError("--seed and --out are for a soak; give --random N too")
    if args.random is not None and (args.vectors or set(args.block) - {"receiver"}):
        raise FxError(
            "--random draws frames for the whole receiver; leave out --vectors and --block"
        )
    design = design_or_vectors(args)
    traced = args.waves or os.environ.get("WAVES", "").lower() in ("1", "yes", "true", "on")
    if not args.json:
        print(f"{design.name} on {args.sim}", flush=True)
    with nullcontext() if args.json else _showing_slow_steps():
        result = _simulate(args, design, _WAVES if traced else None)
    replay = result.replay if isinstance(result, SoakResult) else None
    if args.json:
        totals = {key: getattr(result, key) for key in ("compared", "mismatches", "first_mismatch")}
        if isinstance(result, SoakResult):
            totals |= {"frames": result.frames, "replay": replay and str(replay)}
        figures = {name: getattr(result.benches[-1], name) for name in _FIGURES}
        benches = [
            {key: value for key, value in asdict(bench).items() if key not in _FIGURES}
            for bench in result.benches
        ]
        print_json(
            {"name": design.name, "simulator": args.sim, **totals, **figures, "benches": benches}
        )
    else:
        _print_summary(result)
    for note in result.benches[-1].notes:
        warn(f"{note}; see the ports in docs/rtl.md")
    if args.vectors and read_vectors(args.vectors).design.max_window < design.max_window:
        warn(
            f"no frame had a window above {design.receiver.window}; to check the rest of this "
            "build, run again without --vectors"
        )
    if traced:
        _print_traces(result)
    if result.mismatches:
        print(f"fxmodel: first mismatch: {result.first_mismatch}", file=sys.stderr)
        if not args.rtl:
            _print_suspects(result, design)
    if replay:
        _print_replay(args, replay)
    return int(result.mismatches > 0)
