"""The arguments of the commands that count errors."""

import argparse
from typing import Any

from fxmodel.cli.common import number, numbers, whole
from fxmodel.sweep.measure.frames import ENGINES
from fxmodel.sweep.measure.workers import MAX_JOBS


def add_levels(parser: argparse.ArgumentParser, required: bool) -> None:
    levels = parser.add_mutually_exclusive_group(required=required)
    levels.add_argument(
        "--esn0", type=numbers, metavar="DB", help="Es/N0 values: 5.0,5.2 or first:last:step"
    )
    levels.add_argument(
        "--ebn0", type=numbers, metavar="DB", help="the same, as energy per information bit"
    )


def add_stops(parser: argparse.ArgumentParser, default: str) -> None:
    group = parser.add_argument_group("a point stops at the first of these", default)
    group.add_argument("--frames", type=whole(1), metavar="N", help="codewords or whole chains")
    group.add_argument("--bits", type=whole(1), metavar="N", help="information bits, such as 1e9")
    group.add_argument("--errors", type=whole(1), metavar="N", help="frames with errors")
    group.add_argument(
        "--seconds", type=number, metavar="T", help="processor time; varies from run to run"
    )


def add_workers(parser: argparse.ArgumentParser, cluster: bool = True) -> None:
    parser.add_argument(
        "--engine",
        type=str.lower,
        choices=ENGINES,
        default="native",
        help="native is fast (default); numpy is the model itself, with equal fixed-point counts",
    )
    parser.add_argument(
        "--jobs", type=whole(1, MAX_JOBS), metavar="N", help="processes (default: all cores)"
    )
    if cluster:
        parser.add_argument(
            "--scheduler", metavar="ADDRESS", help="run on this Dask cluster: tcp://HOST:PORT"
        )


def workers_of(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `open_runner` that `add_workers` gave flags for."""
    return {"engine": args.engine, "jobs": args.jobs, "scheduler": args.scheduler}
