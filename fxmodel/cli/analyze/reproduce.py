"""Write reproduce.md, with plots in img/: our figure beside each of the chapter's. It takes about
10 core-minutes, and the same command resumes."""

import argparse
from pathlib import Path

from fxmodel.analysis.studies.page import Page
from fxmodel.analysis.studies.reproduce import DEFAULT_BITS, SECTIONS, write_page
from fxmodel.cli.common import add_json, print_json, whole
from fxmodel.cli.measuring import add_workers, workers_of
from fxmodel.sweep.measure.runner import open_runner


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("build/reproduce"),
        metavar="DIR",
        help="for the page and its plots (default: build/reproduce)",
    )
    parser.add_argument(
        "--journal",
        type=Path,
        default=Path("build/reproduce-journal"),
        metavar="DIR",
        help="keeps the frames already run (default: build/reproduce-journal)",
    )
    parser.add_argument(
        "--only",
        action="append",
        choices=SECTIONS,
        metavar="SECTION",
        help=f"a page of just this section; may be repeated: {', '.join(SECTIONS)}",
    )
    parser.add_argument(
        "--bits",
        type=whole(1),
        default=DEFAULT_BITS,
        metavar="N",
        help="the most at each simulated point (default: 1e7)",
    )
    add_workers(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> None:
    sections = list(dict.fromkeys(args.only or SECTIONS))
    with open_runner(args.journal, "reproduce", progress=True, **workers_of(args)) as runner:
        path = write_page(Page(args.out, runner, args.bits), sections)
    if args.json:
        print_json({"page": str(path), "sections": sections})
    else:
        print(f"wrote {path}")
