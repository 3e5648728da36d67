"""Describe a design's parity-check matrix, or write it as an .alist or .qc file."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from fxmodel.cli.common import add_design, design_of, print_json, warn
from fxmodel.codes.absorbing import describe_sets
from fxmodel.codes.build import build_code
from fxmodel.codes.code import Code
from fxmodel.codes.code_file import write_code
from fxmodel.codes.describe import describe_code
from fxmodel.codes.girth import MAX_GIRTH
from fxmodel.codes.strides import Reordered, find_circulants
from fxmodel.errors import FxError

_SHOWN_RANGES = 8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    about = "print n, k, rank, circulant size, degrees, girth and the information positions"
    info = actions.add_parser("info", help=about, description=about)
    add_design(info)
    info.add_argument(
        "--absorbing-sets", action="store_true", help="also search for small ones (seconds)"
    )
    about = "write the matrix; that of a coupled code is its whole chain of code.positions"
    export = actions.add_parser("export", help=about, description=about)
    add_design(export)
    export.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .alist or .qc"
    )
    export.add_argument(
        "--drop-puncturing",
        action="store_true",
        help="write a punctured code as if every column were sent, which alist needs",
    )
    export.add_argument(
        "--find-circulants",
        action="store_true",
        help="reorder rows and columns that a stride interleaves, to show their circulants",
    )
    export.add_argument(
        "--complete-circulants",
        action="store_true",
        help="the same, and add the few ones that they lack, as in DVB-S2; this changes the code",
    )


def _reordered(code: Code, name: str, complete: bool) -> Reordered:
    if code.memory or code.punctured:
        raise FxError(f"{name}: only a block code with no punctured columns can be reordered")
    nearest = None
    for found in find_circulants(code):
        if complete or not found.added:
            return found
        nearest = nearest or found
    if nearest:
        raise FxError(
            f"{name}: has circulants of {nearest.code.circulant} but for {nearest.added} missing "
            "one(s); --complete-circulants adds them, which gives another code of the same size"
        )
    raise FxError(
        f"{name}: no stride gives it circulants larger than {code.circulant}; use it as it is"
    )


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    code = build_code(design.code)
    if args.action == "info":
        facts = describe_code(code, design.positions)
        if args.absorbing_sets:
            facts["absorbing_sets"] = describe_sets(code)
        (print_json if args.json else _print_facts)(facts)
        return
    target = args.out.resolve()
    if design.code.path and target.exists() and target.samefile(design.code.path):
        raise FxError(f"{args.out}: this is the file being read; give --out another name")
    code = replace(code, punctured=()) if args.drop_puncturing else code
    n = design.positions * code.columns * code.circulant
    report, said = {"path": str(args.out), "n": n}, f"wrote {args.out} (n = {n})"
    if args.find_circulants or args.complete_circulants:
        found = _reordered(code, design.name, args.complete_circulants)
        code = found.code
        report |= {"circulant": code.circulant, "added": found.added, "order": found.order.tolist()}
        said += f" in circulants of {code.circulant}; --json gives the order of its bits"
        if found.added:
            warn(f"{found.added} one(s) added: {args.out} has other codewords than {design.name}")
    write_code(code, args.out, design.positions)
    if args.json:
        print_json(report)
    else:
        print(said)


def _print_facts(facts: dict[str, Any]) -> None:
    lines = {name: facts[name] for name in ("n", "k", "rank", "checks", "punctured", "circulant")}
    lines["rate"] = f"{facts['rate']:.6g}"
    lines["girth"] = facts["girth"] or f"above {MAX_GIRTH}"
    each = " a position" if "tail" in facts else ""
    for side in ("variable", "check"):
        counts = facts[f"{side}_degrees"].items()
        lines[f"{side} degrees"] = ", ".join(f"{d} ({count}{each})" for d, count in counts)
    lines["information bits"] = _shown(facts["information_positions"])
    if tail := facts.get("tail"):
        lines["information bits"] += " of each position before the tail"
        lines["tail"] = f"{tail['positions']} of {facts['positions']} positions"
        lines["tail information"] = _shown(tail["information_positions"])
    if "absorbing_sets" in facts:
        kinds = [
            f"({it['bits']}, {it['odd_checks']}) × {it['sets']}" for it in facts["absorbing_sets"]
        ]
        lines["absorbing sets"] = f"at least {', '.join(kinds)}{each}" if kinds else "none found"
    for name, value in lines.items():
        print(f"{name:<18}{value}")


def _shown(ranges: list[list[int]]) -> str:
    words = [f"{first}-{last}" if last > first else str(first) for first, last in ranges]
    more = len(words) - _SHOWN_RANGES
    rest = f" and {more} more ranges (see --json)" if more > 0 else ""
    return (", ".join(words[:_SHOWN_RANGES]) or "none") + rest
