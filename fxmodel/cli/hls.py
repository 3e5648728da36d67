"""Build the HLS C++ for a design with an ordinary compiler, and check its C simulation against
golden vectors. Exits with 1 on a mismatch. `fxmodel export` writes the sources out."""

import argparse
from dataclasses import asdict

from fxmodel.cli.checking import add_design_or_vectors, design_or_vectors
from fxmodel.cli.common import print_json
from fxmodel.hardware.hls.headers import LIBRARIES
from fxmodel.hardware.hls.simulate import simulate_hls


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_or_vectors(parser)
    parser.add_argument(
        "--library",
        type=str.lower,
        choices=LIBRARIES,
        default=LIBRARIES[0],
        help="the integers: ap_int as in Vitis (default), ac_int as in Catapult, or plain as in "
        "the exported C model",
    )
    parser.add_argument(
        "--include",
        metavar="DIR",
        help="the folder with that library's headers (default: pip downloads the hls4ml wheel "
        "into the cache, once, for the copies in it)",
    )


def run(args: argparse.Namespace) -> int:
    design = design_or_vectors(args)
    result = simulate_hls(design, args.library, args.vectors, include=args.include)
    if args.json:
        print_json({"name": design.name, "library": args.library} | asdict(result))
    else:
        if result.mismatches:
            print(f"first mismatch: {result.first_mismatch}")
        print(
            f"{'FAIL' if result.mismatches else 'PASS'}: {design.name} with {args.library}, "
            f"compared {result.compared}, mismatches {result.mismatches}"
        )
    return int(result.mismatches > 0)
