"""Write a folder that stands alone: a design's RTL, a file list, a FuseSoC core, the HLS sources,
a C model for DPI-C, golden vectors, SystemVerilog benches that need no Python, and a page on ports,
timing and formats."""

import argparse
from pathlib import Path

from fxmodel.cli.checking import add_design_or_vectors, design_or_vectors
from fxmodel.cli.common import print_json
from fxmodel.hardware.export.folder import export_design


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_or_vectors(parser)
    parser.add_argument(
        "--out",
        required=True,
        type=Path,
        metavar="DIR",
        help="a new or empty folder, or an earlier export that has not been changed",
    )


def run(args: argparse.Namespace) -> None:
    design = design_or_vectors(args)
    files = [path.relative_to(args.out) for path in export_design(design, args.out, args.vectors)]
    if args.json:
        print_json({"name": design.name, "folder": str(args.out), "files": list(map(str, files))})
    else:
        print(f"wrote {len(files)} files to {args.out}; start with its README.md")
