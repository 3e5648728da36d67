"""Decode whole frames of samples into information bits, and report the positions that failed."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tqdm import tqdm

from fxmodel.capture.capture import Capture, open_capture
from fxmodel.capture.decoding import decode_positions, explain
from fxmodel.capture.raw import TYPES
from fxmodel.capture.writing import array_writer
from fxmodel.cli.common import (
    add_design,
    add_model,
    check_distinct,
    design_of,
    number,
    print_json,
    warn,
    whole,
)
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.rate import information_bits

_LISTED = 20
_CAPTURE_FLAGS = ("amplitude", "quantized", "sample_type", "pick", "skip", "phase", "swap_iq")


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
    parser.add_argument(
        "--sample-type",
        metavar="TYPE",
        help=f"of a raw file: {TYPES}, with _be for big-endian (default: told from the content)",
    )
    parser.add_argument(
        "--pick",
        metavar="NAME[,NAME]",
        help="the variable, column or polarisation (from 1) with the samples, or those of I and Q",
    )
    parser.add_argument(
        "--skip",
        type=whole(0),
        metavar="N",
        help="leave out the N samples before the first frame, and any part of a frame at the end",
    )
    parser.add_argument(
        "--phase",
        type=number,
        metavar="DEG",
        help="the carrier phase to take off (default: estimated)",
    )
    parser.add_argument("--swap-iq", action="store_true", help="exchange I and Q")


def capture_of(design: Design, args: argparse.Namespace) -> Capture:
    """The capture of `args.samples`, `--esn0` and the flags of `add_capture`, with its warnings."""
    capture = open_capture(
        design,
        args.samples,
        args.esn0,
        args.amplitude,
        args.quantized,
        sample_type=args.sample_type,
        pick=args.pick,
        skip=args.skip,
        phase_deg=args.phase,
        swap_iq=args.swap_iq,
    )
    for line in (capture.warning or "").splitlines():
        warn(line)
    return capture


def check_no_capture(args: argparse.Namespace) -> None:
    """Refuse the flags of `add_capture` where there are no samples."""
    for flag in _CAPTURE_FLAGS:
        if (value := getattr(args, flag)) is not None and value is not False:
            raise FxError(f"--{flag.replace('_', '-')} describes a capture; give it with --samples")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser, required=True)
    parser.add_argument(
        "samples",
        type=Path,
        metavar="SAMPLES",
        help="a NumPy, MATLAB, SigMF, WAV, text or raw file",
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
                failed.append((each.frame, each.position))
    if cause := explain(capture, args.model, failed):
        warn(cause)
    return {
        "frames": capture.frames,
        "positions": positions,
        "bits": bits,
        "esn0_db": capture.channel.esn0_db,
        "amplitude": capture.amplitude,
        "slip_probability": each.slip_probability,
        "failed": [{"frame": frame, "position": position} for frame, position in failed],
        "warning": "\n".join(filter(None, (capture.warning, cause))) or None,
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
        + ("; see the warning" if report["warning"] else "")
    )
    if failed:
        more = " ... (--json lists all)" if len(failed) > _LISTED else ""
        print(f"frame:position  {' '.join(failed[:_LISTED])}{more}")
