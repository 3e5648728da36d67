"""Synthesize the RTL with Yosys and report its size, block by block; or place and route it on an
ECP5 and report its clock rate. Needs `pip install 'fxmodel[synth]'`. The first run ever also
compiles the tools, which takes some minutes."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from fxmodel.cli.common import add_design, design_of, print_json, print_table
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.hardware.synth.area import TARGETS, synthesize
from fxmodel.hardware.synth.timing import ROUTABLE, place_and_route

_UNITS = {
    "xilinx": "7-series: 6-input LUTs, with ram_luts on top; RAM blocks of 18 kbit",
    "ecp5": "ECP5: 4-input LUTs, with ram_luts on top; RAM blocks of 18 kbit",
    "asic": "simple gates before mapping; any area is in the library's unit, without the RAMs",
}
_FOR_AREA = (
    "For area, name a Liberty file: --liberty FILE, or "
    'make synth TARGET=asic ARGS="--liberty FILE".'
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--target", type=str.lower, choices=TARGETS, help="default: xilinx; with --fmax, ecp5"
    )
    parser.add_argument(
        "--liberty", type=Path, metavar="FILE", help="asic: map to this cell library, for area"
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
    if args.target not in (None, "ecp5") or args.liberty or args.netlist:
        raise FxError(
            "--fmax places and routes on ECP5; give it alone or with --target ecp5 "
            "(with make, TARGET=ecp5)"
        )
    timing = place_and_route(design, args.fmax)
    if args.json:
        print_json({"name": design.name, "target": "ecp5", **asdict(timing)})
        return
    start, end = timing.critical_path
    print(f"{design.name}, {timing.block}: {timing.fmax_mhz} MHz on {timing.device}")
    print(f"the longest path runs from {start}\n{'to':>26} {end}")


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    if sys.stderr.isatty():
        print(f"{design.name}: running the tools, which takes minutes", file=sys.stderr)
    if args.fmax:
        _report_timing(design, args)
        return
    cost = synthesize(design, args.target or "xilinx", liberty=args.liberty, netlist=args.netlist)
    if args.json:
        print_json({"name": design.name, **asdict(cost), "total": cost.total})
        return
    print(f"{design.name} ({_UNITS[cost.target]})\n")
    rows = cost.blocks | {"total": cost.total}
    print_table(("block", *cost.total), [(name, *row.values()) for name, row in rows.items()])
    if cost.target == "asic" and not args.liberty:
        print(f"\n{_FOR_AREA}")
