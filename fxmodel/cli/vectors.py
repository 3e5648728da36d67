"""Write golden vectors for each block and the whole receiver: hex files that $readmemh reads, and
a manifest with the design, the bit layout and checksums."""

import argparse
import shlex
from pathlib import Path

from fxmodel.cli.common import (
    add_design,
    add_seed,
    design_of,
    number,
    print_json,
    print_table,
    whole,
)
from fxmodel.cli.decode import add_capture, capture_of, check_no_capture
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.hardware.vectors.golden import (
    write_capture_vectors,
    write_frame_vectors,
    write_vectors,
)
from fxmodel.hardware.vectors.stored import MANIFEST, VectorSet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="a new or empty folder, or a set to replace (default: testvectors/NAME)",
    )
    add_seed(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--whole-chain",
        action="store_true",
        help="give the main frame all of code.positions, not just twice the window",
    )
    source.add_argument(
        "--frame",
        type=whole(0),
        metavar="N",
        help="only this frame of `fxmodel ber` or a sweep, with its --esn0 and --seed",
    )
    source.add_argument(
        "--samples",
        type=Path,
        metavar="FILE",
        help="only the frames of this capture, in any form that `fxmodel decode` takes",
    )
    parser.add_argument(
        "--esn0", type=number, metavar="DB", help="Es/N0 of --frame, or of --samples if known"
    )
    add_capture(parser)


def _write(design: Design, folder: Path, args: argparse.Namespace) -> VectorSet:
    if args.samples:
        return write_capture_vectors(capture_of(design, args), folder)
    check_no_capture(args)
    if args.frame is None and args.esn0 is None:
        return write_vectors(design, folder, args.seed, args.whole_chain)
    if args.frame is None or args.esn0 is None:
        raise FxError("--frame and --esn0 name a frame together; give both")
    return write_frame_vectors(design, folder, args.esn0, args.frame, args.seed)


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    folder = args.out or Path("testvectors") / design.name
    replaced = (folder / MANIFEST).is_file()
    manifest = _write(design, folder, args).manifest
    if args.json:
        print_json(
            {"folder": str(folder), "frames": manifest["frames"], "files": list(manifest["files"])}
        )
        return
    rows = [
        (
            f"{index} {frame['case']}",
            frame["positions"],
            f"{frame['esn0_db']:.2f}" if "esn0_db" in frame else "",
            "yes" if frame["checks_held"] else "no",
        )
        for index, frame in enumerate(manifest["frames"])
    ]
    changes = f" with {', '.join(args.set)}" if args.set else ""
    words = ("sample", "prior", "detector", "message")
    widths = ", ".join(f"{word} {manifest['shape'][f'{word}_bits']}" for word in words)
    print(f"{design.name}{changes}\nbits: {widths}\n")
    print_table(("frame", "positions", "Es/N0 dB", "checks held"), rows)
    earlier = ", replacing the earlier set" if replaced else ""
    print(f"\nwrote {len(manifest['files'])} files and {MANIFEST} to {folder}{earlier}")
    if args.frame is not None or args.samples:
        print(f"replay it on the RTL with: fxmodel sim --vectors {shlex.quote(str(folder))}")
