"""Decode whole frames of samples into information bits, and report the positions that failed."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tqdm import tqdm

from fxmodel.capture.array_files import array_writer
from fxmodel.capture.capture import Capture, open_capture
from fxmodel.capture.decoding import decode_positions
from fxmodel.cli.common import (
    add_design,
    add_model,
    check_distinct,
    design_of,
    number,
    print_json,
    warn,
)
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.rate import information_bits

_LISTED = 20


def add_capture(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--amplitude",
        type=number,
        metavar="A",
        help="root mean square of the symbols without noise (default: estimated)",
    )
    parser.add_argument(
        "--quantized",
        action="store_true",
        help="the samples are the receiver's input words: whole numbers, taken unchanged",
    )


def capture_of(design: Design, args: argparse.Namespace) -> Capture:
    """The capture of `args.samples`, `--esn0` and the flags of `add_capture`, with its warnings."""
    capture = open_capture(design, args.samples, args.esn0, args.amplitude, args.quantized)
    if capture.warning:
        warn(capture.warning)
    return capture


def check_no_capture(args: argparse.Namespace) -> None:
    """Refuse the flags of `add_capture` where there are no samples."""
    if args.quantized or args.amplitude is not None:
        raise FxError("--amplitude and --quantized describe a capture; give it with --samples")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser, required=True)
    parser.add_argument(
        "samples",
        type=Path,
        metavar="SAMPLES",
        help="complex or I/Q .npy, I,Q lines as .csv, or raw complex64 as .bin",
    )
    parser.add_argument("--out", type=Path, metavar="FILE", help="the bits: .npy, .txt or .bin")
    parser.add_argument("--soft", type=Path, metavar="FILE", help="their LLRs: .npy, .csv or .bin")
    add_model(parser)
    parser.add_argument("--esn0", type=number, metavar="DB", help="Es/N0 (default: estimated)")
    add_capture(parser)
    parser.add_argument(
        "--adapt",
        action="store_true",
        help="learn the slip probability from frame to frame, in place of the design's",
    )


def _decode(capture: Capture, args: argparse.Namespace) -> dict[str, Any]:
    bits = capture.frames * information_bits(capture.design)
    positions = capture.frames * capture.design.positions
    failed = []
    with ExitStack() as stack:
        hard = args.out and stack.enter_context(array_writer(args.out, "u1", bits))
        soft = args.soft and stack.enter_context(array_writer(args.soft, "<f4", bits))
        decoded = decode_positions(capture, args.model, args.adapt)
        for each in tqdm(decoded, total=positions, unit="position", leave=False, disable=None):
            if hard:
                hard(each.bits)
            if soft:
                soft(each.llrs)
            if not each.checks_held:
                failed.append({"frame": each.frame, "position": each.position})
    return {
        "frames": capture.frames,
        "positions": positions,
        "bits": bits,
        "esn0_db": capture.channel.esn0_db,
        "amplitude": capture.amplitude,
        "slip_probability": each.slip_probability,
        "failed": failed,
        "warning": capture.warning,
    }


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    check_distinct(args.samples, args.out, args.soft)
    report = _decode(capture_of(design, args), args)
    if args.json:
        print_json(report)
        return
    failed = [f"{each['frame']}:{each['position']}" for each in report["failed"]]
    print(
        f"{report['bits']} bits in {report['frames']} frame(s); Es/N0 {report['esn0_db']:.2f} dB, "
        f"amplitude {report['amplitude']:g}, slip probability {report['slip_probability']:.2g}\n"
        f"{len(failed)} of {report['positions']} positions failed their checks"
    )
    if failed:
        more = " ... (--json lists all)" if len(failed) > _LISTED else ""
        print(f"frame:position  {' '.join(failed[:_LISTED])}{more}")
