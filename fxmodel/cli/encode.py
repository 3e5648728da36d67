"""Encode whole frames of information bits into symbols of mean energy 1, in the order sent."""

import argparse
from pathlib import Path

from fxmodel.capture.array_files import BIT_TYPES
from fxmodel.capture.encoding import encode_file
from fxmodel.cli.common import add_design, check_distinct, design_of, print_json
from fxmodel.link.link import build_link
from fxmodel.link.rate import information_bits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser, required=True)
    parser.add_argument(
        "bits",
        type=Path,
        metavar="BITS",
        help="zeros and ones in a NumPy, MATLAB, text or raw file",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="the symbols: complex .npy, I,Q lines as .csv, or raw complex64 as .bin",
    )
    parser.add_argument(
        "--bit-type",
        type=str.lower,
        choices=BIT_TYPES,
        help="of a raw file: eight bits a byte, or one in each number (default: told from it)",
    )
    parser.add_argument("--pick", metavar="NAME", help="the variable with the bits")


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    check_distinct(args.bits, args.out)
    frames = encode_file(design, args.bits, args.out, args.bit_type, args.pick)
    bits = frames * information_bits(design)
    symbols = frames * design.positions * build_link(design).symbols
    if args.json:
        print_json({"frames": frames, "bits": bits, "symbols": symbols})
    else:
        print(f"{args.out}: {symbols} symbols from {bits} bits in {frames} frame(s)")
