"""Synthesize the RTL with Yosys and report its size, block by block, and with a cell library its
longest path too; or place and route it on an ECP5 and report its clock rate. Needs
`pip install 'fxmodel[synth]'`."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from fxmodel.cli.common import add_design, design_of, print_json, print_table, warn
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.hardware.synth.area import TARGETS, synthesize
from fxmodel.hardware.synth.library import DONT_USE
from fxmodel.hardware.synth.paths import Paths
from fxmodel.hardware.synth.routing import ROUTABLE, place_and_route

_UNITS = {
    "xilinx": "7-series: 6-input LUTs, with ram_luts on top; RAM blocks of 18 kbit",
    "ecp5": "ECP5: 4-input LUTs, with ram_luts on top; RAM blocks of 18 kbit",
    "asic": "simple gates before mapping; any area is in the library's unit, without the RAMs",
}
_FOR_AREA = (
    "For area and timing, name a Liberty file: --liberty FILE, or "
    'make synth TARGET=asic ARGS="--liberty FILE".'
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--target", type=str.lower, choices=TARGETS, help="default: xilinx; with --fmax, ecp5"
    )
    parser.add_argument(
        "--liberty",
        type=Path,
        metavar="FILE",
        help="asic: map to this cell library (.lib or .lib.gz) for area, and time it with OpenSTA",
    )
    parser.add_argument(
        "--dont-use",
        action="append",
        default=[],
        metavar="CELLS",
        help="with --liberty: leave out these cells, such as '*_X32'; may be repeated. "
        f"Always left out: {' '.join(DONT_USE)}",
    )
    parser.add_argument(
        "--netlist",
        type=Path,
        metavar="FILE",
        help="asic: write the gates as Verilog, which `fxmodel sim --rtl FILE` can check",
    )
    parser.add_argument(
        "--fmax",
        type=str.lower,
        choices=ROUTABLE,
        help="ecp5: place and route this part, and report its clock rate instead; slow, so try "
        "it with few lanes, such as --set code.circulant=8",
    )


def _report_timing(design: Design, args: argparse.Namespace) -> None:
    if args.target not in (None, "ecp5") or args.liberty or args.netlist or args.dont_use:
        raise FxError(
            "--fmax places and routes on ECP5; give it alone or with --target ecp5 "
            "(with make, TARGET=ecp5)"
        )
    timing = place_and_route(design, args.fmax)
    if args.json:
        print_json({"name": design.name, "target": "ecp5", **asdict(timing)})
        return
    print(f"{design.name}, {timing.block}: {timing.fmax_mhz} MHz on {timing.device}")
    _print_ends(*timing.critical_path)


def _print_ends(start: str, end: str) -> None:
    print(f"the longest path runs from {start}\n{'to':>26} {end}")


def _print_paths(paths: Paths) -> None:
    print(
        f"\nclock period: {paths.longest_ns} ns ({1000 / paths.longest_ns:.0f} MHz), or "
        f"{paths.longest_fo4} fan-out-of-4 delays (FO4) of {paths.fo4_ns * 1000:.1f} ps"
    )
    _print_ends(*paths.critical_path)
    print(
        "Buffered but not placed: an ideal clock, and the library's wire-load model.\n"
        "RAMs are timed as flip-flops at their pins; a read may take "
        f"{paths.ram_margin_ns} ns more at this period."
    )


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    if sys.stderr.isatty():
        print(f"{design.name}: running the tools, which takes minutes", file=sys.stderr)
    if args.fmax:
        _report_timing(design, args)
        return
    cost = synthesize(
        design,
        args.target or "xilinx",
        liberty=args.liberty,
        netlist=args.netlist,
        dont_use=args.dont_use,
    )
    if cost.no_timing:
        warn(f"no timing: {cost.no_timing}")
    if args.json:
        print_json({"name": design.name, **asdict(cost), "total": cost.total})
        return
    print(f"{design.name} ({_UNITS[cost.target]})\n")
    rows: dict[str, dict] = cost.blocks | {"total": cost.total}
    if cost.timing:
        paths = cost.timing.blocks_fo4 | {"total": cost.timing.longest_fo4}
        rows = {name: row | {"path_fo4": paths.get(name, "")} for name, row in rows.items()}
    print_table(("block", *rows["total"]), [(name, *row.values()) for name, row in rows.items()])
    if cost.timing:
        _print_paths(cost.timing)
    if cost.target == "asic" and not args.liberty:
        print(f"\n{_FOR_AREA}")
