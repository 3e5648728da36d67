"""Estimate the Es/N0 and net coding gain at a BER too low to count, from the window's stalls, the
residual errors and an outer code. Every figure says whether it was counted, estimated or
extrapolated. Writes JSON, a plot and an HTML report; the same command resumes a run that was cut
short."""

import argparse
from pathlib import Path

from fxmodel.budget import text
from fxmodel.budget.outer import DEPTH, NAMED
from fxmodel.budget.run import TARGET_BER, Request, estimate_budget, identity, rank_variants
from fxmodel.cli.common import (
    add_design,
    add_seed,
    design_of,
    number,
    numbers,
    print_json,
    print_table,
    whole,
)
from fxmodel.cli.measuring import add_jobs, resumable
from fxmodel.errors import FxError
from fxmodel.sweep.run import REPORT_FILE
from fxmodel.sweep.search.variants import choices, variants
from fxmodel.sweep.spec import Sweep

_OPTIONS = ("outer", "depth", "effort")


def add_budget_options(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--outer",
        metavar="CODE",
        help=f"{', '.join(NAMED)}, or n,k,t[,SYMBOL_BITS] (default: the named one with most gain)",
    )
    parser.add_argument(
        "--depth", type=whole(1), metavar="N", help=f"interleaved outer words (default: {DEPTH})"
    )
    parser.add_argument(
        "--effort", type=number, metavar="X", help="scales all the work (default: 1, some minutes)"
    )


def options_of(args: argparse.Namespace) -> dict:
    return {key: value for key in _OPTIONS if (value := getattr(args, key)) is not None}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--target-ber", type=number, default=TARGET_BER, metavar="BER", help="default: %(default)g"
    )
    add_budget_options(parser)
    parser.add_argument(
        "--esn0",
        type=numbers,
        metavar="DB",
        help="give only these points: 5.0,5.2 or first:last:step",
    )
    parser.add_argument(
        "--bits",
        type=whole(1),
        metavar="N",
        help="information bits to count at the answer, or at each --esn0, such as 1e11",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: build/budget-NAME-HASH")
    add_seed(parser)
    add_jobs(parser)


def run(args: argparse.Namespace) -> int:
    design = design_of(args)
    name = f"budget-{Path(design.name).stem[:40]}-{identity([design], args.seed)[:8]}"
    out = args.out or Path("build", name)
    with resumable(out):
        budget = estimate_budget(
            design,
            args.target_ber,
            esn0_db=args.esn0,
            bits=args.bits,
            seed=args.seed,
            out=out,
            jobs=args.jobs,
            scheduler=args.scheduler,
            progress=True,
            **options_of(args),
        )
    if args.json:
        print_json(budget)
        return 0
    tables = [text.point_table(budget), text.evidence_table(budget)]
    if not args.esn0:
        print(f"{design.name} at a BER of {args.target_ber:g} (fixed, seed {args.seed})")
        print(*(f"{key:<17}{value}" for key, value in text.answer_lines(budget)), "", sep="\n")
        tables.insert(0, text.outer_table(budget))
    for table in tables:
        print_table(*table)
        print()
    print(*budget["assumptions"], f"Plot and tables: {out / REPORT_FILE}", sep="\n")
    return 0


def rank(sweep: Sweep, args: argparse.Namespace) -> int:
    """`fxmodel sweep --budget`."""
    counting = sweep.frames or sweep.errors or sweep.seconds or sweep.grid or sweep.baselines
    if (
        counting
        or sweep.max_loss_db is not None
        or (sweep.model, args.engine) != ("fixed", "native")
    ):
        raise FxError(
            "--budget ranks the fixed model on the native engine; leave out --esn0, --ebn0, "
            "--model, --engine, --baselines, --max-loss, --frames, --errors and --seconds"
        )
    target = TARGET_BER if sweep.target_ber == Sweep.target_ber and not args.target_ber else None
    request = Request(
        target or sweep.target_ber, bits=sweep.bits, seed=sweep.seed, **options_of(args)
    )
    made = variants(sweep, choices(sweep.vary))
    name = identity([variant.design for variant in made], sweep.seed)[:8]
    out = args.out or Path("build", f"budget-{Path(sweep.design).stem[:40]}-{name}")
    with resumable(out):
        results = rank_variants(made, request, out, args.jobs, args.scheduler)
    if args.json:
        print_json(results)
    else:
        print(f"By net coding gain at a BER of {request.target_ber:g} (fixed, seed {sweep.seed})")
        print_table(*text.ranking_table(results["budgets"]))
        print(f"Plots, evidence and assumptions: {out / REPORT_FILE}")
    return 0
