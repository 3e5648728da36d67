"""Measure a design's error rates on information bits, with 95% confidence intervals."""

import argparse
from typing import Any

from fxmodel.cli.common import add_design, add_model, add_seed, design_of, print_json, print_table
from fxmodel.cli.measuring import add_levels, add_stops, add_workers
from fxmodel.design.overrides import parse_override
from fxmodel.design.spec import Design
from fxmodel.design.tables import to_tables
from fxmodel.errors import FxError
from fxmodel.hardware.rtl.parameters import check_rtl
from fxmodel.hardware.vectors.golden import MAX_SET_BITS
from fxmodel.link.link import build_link
from fxmodel.link.rate import bits_per_symbol
from fxmodel.sweep.measure.ber import DEFAULT_STOP, measure_ber, point_record
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.levels import to_esn0_db
from fxmodel.sweep.report.text import check_command, point_table, replay_command

VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    add_levels(parser, required=True)
    add_model(parser)
    add_seed(parser)
    add_workers(parser, cluster=False)
    add_stops(parser, "Without --frames, --bits or --seconds: 1e7 bits or 100 frames with errors.")


def _stop(args: argparse.Namespace) -> Stop:
    if args.frames or args.bits or args.seconds is not None:
        return Stop(
            frames=args.frames, bits=args.bits, frame_errors=args.errors, seconds=args.seconds
        )
    return Stop(bits=DEFAULT_STOP.bits, frame_errors=args.errors or DEFAULT_STOP.frame_errors)


def _replays(design: Design) -> bool:
    """Whether `vectors` and `sim` both take a frame of this design."""
    try:
        check_rtl(design)
    except FxError:
        return False
    code = build_link(design).code
    return design.positions * code.columns * code.circulant <= MAX_SET_BITS


def _print(args: argparse.Namespace, points: list[dict[str, Any]], design: Design) -> None:
    print_table(*point_table(points, design.receiver.early_stop))
    failed = [point for point in points if point["failures"]]
    if failed and args.model == "fixed" and _replays(design):
        point = max(failed, key=lambda point: point["esn0_db"])
        changes = dict(map(parse_override, args.set))
        frame = point["failures"][0]["frame"]
        command = replay_command(args.design, changes, frame, point["esn0_db"], args.seed)
        print(f"\nThe worst frame at {point['esn0_db']:g} dB, replayed on the RTL:")
        print(f"  {command}\n  {check_command(frame)}")


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    levels = args.esn0 or [to_esn0_db(design, level) for level in args.ebn0]
    how = {"model": args.model, "seed": args.seed, "engine": args.engine}
    measured = measure_ber(design, levels, _stop(args), jobs=args.jobs, progress=True, **how)
    points = [point_record(measurement) for measurement in measured]
    if args.json:
        about = {"version": VERSION, "name": design.name, "design": to_tables(design), **how}
        print_json(about | {"bits_per_symbol": bits_per_symbol(design), "points": points})
    else:
        print(f"{design.name}, {args.model}, seed {args.seed}")
        _print(args, points, design)
