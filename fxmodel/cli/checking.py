"""What `sim`, `hls` and `export` share: a design, a vector set, or both."""

import argparse
from pathlib import Path

from fxmodel.cli.common import add_design, design_of
from fxmodel.design.overrides import change_design, parse_override
from fxmodel.design.spec import Design
from fxmodel.hardware.vectors.stored import read_vectors


def add_design_or_vectors(parser: argparse.ArgumentParser) -> None:
    add_design(parser, default=None)
    parser.add_argument(
        "--vectors",
        type=Path,
        metavar="DIR",
        help="a set from `fxmodel vectors`, which also stands for DESIGN if that is left out "
        "(default: the design's standard set, made once)",
    )


def design_or_vectors(args: argparse.Namespace) -> Design:
    """The design that is named, else that of --vectors."""
    if args.design or not args.vectors:
        return design_of(args)
    return change_design(read_vectors(args.vectors).design, dict(map(parse_override, args.set)))
