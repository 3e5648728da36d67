"""The arguments of the commands that count errors."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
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
    add_jobs(parser, cluster)


def add_jobs(parser: argparse.ArgumentParser, cluster: bool = True) -> None:
    parser.add_argument(
        "--jobs", type=whole(1, MAX_JOBS), metavar="N", help="processes (default: all cores)"
    )
    if cluster:
        parser.add_argument(
            "--scheduler", metavar="ADDRESS", help="run on this Dask cluster: tcp://HOST:PORT"
        )


@contextmanager
def resumable(out: Path) -> Iterator[None]:
    """Around work that keeps a journal in `out`."""
    # Dask would log a traceback beside our message when its scheduler is lost.
    logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
    try:
        yield
    except KeyboardInterrupt as stop:
        stop.add_note(f"the same command resumes from {out}")
        raise


def workers_of(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `open_runner` that `add_workers` gave flags for."""
    return {"engine": args.engine, "jobs": args.jobs, "scheduler": args.scheduler}
