"""Find the Es/N0 that each variant of a design needs for a target BER, its loss against unquantized
receivers, and whether it has a floor. With --esn0 or --ebn0, measure a plain grid instead. Writes
CSV, JSON and an HTML report; the same command resumes a run that was cut short. DESIGN may also be
a sweep file."""

import argparse
import shlex
from dataclasses import fields, replace
from pathlib import Path

from fxmodel.analysis.rates import limit_esn0_db
from fxmodel.cli import budget
from fxmodel.cli.common import (
    add_design,
    add_model,
    add_seed,
    number,
    print_json,
    print_table,
)
from fxmodel.cli.measuring import add_levels, add_stops, add_workers, resumable, workers_of
from fxmodel.design.overrides import parse_override
from fxmodel.digests import digest
from fxmodel.errors import FxError
from fxmodel.sweep.report import text
from fxmodel.sweep.report.records import Document
from fxmodel.sweep.run import REPORT_FILE, identity, run_sweep
from fxmodel.sweep.spec import Sweep
from fxmodel.sweep.sweep_file import is_sweep_file, load_sweep, parse_vary

_NUMBERS = (
    ("--target-ber", "target_ber", "BER", f"default: {Sweep.target_ber:g}"),
    (
        "--max-loss",
        "max_loss_db",
        "DB",
        "search widths, step and offset for the least memory within this loss against the first "
        "baseline and with no floor, under all values of the other varied keys",
    ),
    (
        "--floor-margin",
        "floor_margin_db",
        "DB",
        f"probe for a floor this far above the required Es/N0 (default: {Sweep.floor_margin_db}; "
        "0 for no probes)",
    ),
    ("--floor-ber", "floor_ber", "BER", "a probe above this is a floor (default: target / 100)"),
    ("--symbol-rate", "symbol_rate_gbd", "GBD", f"for OSNR (default: {Sweep.symbol_rate_gbd:g})"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="SECTION.KEY=A,B,...",
        help="such as format.message_bits=4,5,6 or design=sc-w4,sc-w7; repeat it for all "
        "combinations; keys joined by + move together: "
        "receiver.window+receiver.iterations=[4,3],[7,2]",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: build/sweep-NAME-HASH")
    for flag, name, metavar, about in _NUMBERS:
        parser.add_argument(flag, dest=name, type=number, metavar=metavar, help=about)
    parser.add_argument(
        "--baselines",
        type=lambda words: words.split(","),
        metavar="MODELS",
        help="float,reference (default), one of them, or none (default on a grid)",
    )
    add_levels(parser, required=False)
    add_model(parser)
    add_seed(parser)
    add_workers(parser)
    add_stops(
        parser, "Without --frames or --bits: 300 / target bits, at least 1e7, or 100 failed frames."
    )
    group = parser.add_argument_group("below the reach of counting")
    group.add_argument(
        "--budget",
        action="store_true",
        help="rank the variants by `fxmodel budget`; --target-ber is then 1e-15 by default",
    )
    budget.add_budget_options(group)
    parser.set_defaults(model=None, seed=None)  # so that a sweep file's stand


def _sweep(args: argparse.Namespace) -> Sweep:
    sweep = load_sweep(args.design) if is_sweep_file(args.design) else Sweep(args.design)
    axes = [parse_vary(words) for words in args.vary]
    if len(dict(axes)) < len(axes):
        raise FxError("a key is varied twice; give all its values in one --vary")
    given = {key.name: getattr(args, key.name, None) for key in fields(Sweep)}
    given |= {
        "design": None,
        "set": {**sweep.set, **dict(map(parse_override, args.set))},
        "vary": {**sweep.vary, **dict(axes)},
    }
    if args.esn0 or args.ebn0:
        given |= {"esn0_db": args.esn0 or (), "ebn0_db": args.ebn0 or ()}
    return replace(sweep, **{key: value for key, value in given.items() if value is not None})


def _print(sweep: Sweep, results: Document, out: Path) -> None:
    if sweep.grid:
        for curve in (*results["variants"], *results["baselines"]):
            print(f"{text.curve_name(results, curve)}: {curve['model']}")
            early_stop = curve["design"]["receiver"].get("early_stop", False)
            print_table(*text.point_table(curve["points"], early_stop))
            print()
    else:
        print(f"Needed for BER {sweep.target_ber:g}, in dB ({sweep.model}, seed {sweep.seed})")
        print_table(*text.summary_table(results))
        print(*text.summary_notes(results), "", sep="\n")
    header, rows = text.clip_table(results)
    if rows:
        print("Clipped words")
        print_table(header, rows)
        print()
    if found := results["recommendation"]:
        print(text.recommendation_text(results))
        if found["file"]:
            print(f"Check it on the RTL: fxmodel sim {shlex.quote(str(out / found['file']))}")
    print(f"Plots, and commands that replay failed frames: {out / REPORT_FILE}")


def run(args: argparse.Namespace) -> int:
    sweep = _sweep(args)
    if args.budget:
        return budget.rank(sweep, args)
    if given := budget.options_of(args):
        raise FxError(f"--{next(iter(given))} is for a link budget; add --budget")
    name = f"sweep-{Path(sweep.design).stem[:40]}-{digest([identity(sweep), args.engine])[:8]}"
    out = args.out or Path("build", name)
    with resumable(out):
        results = run_sweep(sweep, out, progress=True, limit=limit_esn0_db, **workers_of(args))
    if args.json:
        print_json(results)
    else:
        _print(sweep, results, out)
    return int(sweep.max_loss_db is not None and not results["recommendation"]["file"])
