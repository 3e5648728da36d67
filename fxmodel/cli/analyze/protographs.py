"""Try every protograph with the columns, variable degree and memory of a design's own: rank all by
threshold, simulate the best under each window and slip probability, and write the winner as a
design file. With the defaults this takes some 15 core-minutes; the same command resumes."""

import argparse
import json
import re
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.analysis.contest import Contest, Rules, entry_design, needed_db, run_contest
from fxmodel.analysis.protographs import (
    SLIP_PROBABILITIES,
    WINDOWS,
    Ranking,
    in_setup,
    rank_protographs,
    rivals,
    window_label,
)
from fxmodel.analysis.records import VERSION, contest_record, ranking_record
from fxmodel.cli.analyze.common import add_link, linked_design
from fxmodel.cli.common import add_seed, number, numbers, print_json, print_table, warn, whole
from fxmodel.cli.measuring import add_workers, workers_of
from fxmodel.design.file import save_design
from fxmodel.design.spec import Design
from fxmodel.design.tables import to_tables
from fxmodel.digests import digest
from fxmodel.files import write_text
from fxmodel.sweep.measure.frames import Point, placeless
from fxmodel.sweep.measure.runner import open_runner
from fxmodel.sweep.report.text import decibels, rate_text

_SHOWN = 10  # of the ranking; JSON has all


def _windows(text: str) -> list[tuple[int, int]]:
    found = [
        re.fullmatch(r"\s*([0-9]{1,4})x([0-9]{1,4})\s*", part.lower()) for part in text.split(",")
    ]
    if not all(found):
        raise argparse.ArgumentTypeError(f"{text!r}: give windows and iterations, such as 4x3,7x2")
    return list(dict.fromkeys((int(match[1]), int(match[2])) for match in found if match))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser, "sc-w7", "fixed", ("modulation", "mapping"))
    parser.add_argument("--count", action="store_true", help="only count the protographs")
    parser.add_argument(
        "--windows",
        type=_windows,
        default=WINDOWS,
        metavar="WxI",
        help="windows, each with its iterations a stop (default: 4x3,7x2,16x1)",
    )
    parser.add_argument(
        "--slips",
        type=numbers,
        default=SLIP_PROBABILITIES,
        metavar="P",
        help="slip probabilities (default: 0,0.01)",
    )
    parser.add_argument(
        "--simulate",
        type=whole(0),
        default=Rules.rivals,
        metavar="N",
        help=f"rivals to simulate; 0 stops after the ranking (default: {Rules.rivals})",
    )
    parser.add_argument(
        "--target-ber", type=number, default=Rules.target_ber, metavar="BER", help="(default: 1e-6)"
    )
    parser.add_argument(
        "--bits", type=whole(1), metavar="N", help="of a finalist's points (default: 300 / BER)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="for the journal, results.json and winner.toml (default: build/protographs-HASH)",
    )
    add_seed(parser)
    add_workers(parser)


def _name(record: dict[str, Any]) -> str:
    return record["name"] + " (own)" * record["own"]


def _print_ranking(document: dict[str, Any]) -> None:
    slips = " / ".join(f"{level:g}" for level in document["slip_probabilities"])
    print(f"{document['count']} protographs; thresholds in dB at slip probability {slips}\n")
    print_table(
        ["B0-B1-...", "rank", *map(window_label, document["windows"]), "whole chain", "rank"],
        [
            [
                _name(record),
                record["rank"],
                *(" / ".join(map(decibels, row)) for row in record["window_thresholds_db"]),
                decibels(record["chain_threshold_db"]),
                record["chain_rank"],
            ]
            for place, record in enumerate(document["ranking"])
            if place < _SHOWN or record["own"]
        ],
    )


def _required_text(result: dict[str, Any]) -> str:
    interval = f" ({decibels(result['low_db'])} .. {decibels(result['high_db'])})"
    return "<= " * result["at_most"] + decibels(result["esn0_db"]) + interval


def _finalist_row(record: dict[str, Any]) -> list[str]:
    floors = [f"{rate_text(point)} at {point['esn0_db']:.2f}" for point in record["floor"]]
    verdict = "yes" if record["beats_own"] else "no"
    return [
        _name(record),
        "{}x{}".format(*record["window"]),
        *map(_required_text, record["final"]),
        *(floors or ["-"] * len(record["final"])),
        verdict if floors and not record["own"] else "",
    ]


def _print_contest(document: dict[str, Any]) -> None:
    slips, target = document["slip_probabilities"], document["rules"]["target_ber"]
    levels = [f"{what} {level:g}" for what in ("slips", "floor,") for level in slips]
    print(f"\nfinalists: Es/N0 for BER {target:g} (95% limits), and floor\n")
    print_table(
        ["", "window", *levels, "beats own"],
        [_finalist_row(record) for record in document["simulated"] if record["final"]],
    )
    winner = document["winner"]
    print(f"\nwinner: {winner['name']} with {window_label(winner['window'])}")


def _plot(path: Path, ranking: Ranking, contest: Contest | None) -> None:
    from fxmodel.analysis import plots  # matplotlib is slow to import

    with plots.panels(path, 2 if contest else 1) as axes:
        plots.draw_trade_off(axes[0], ranking.window_db, ranking.own, ranking, "predicted")
        if contest:
            screened = np.array([needed_db(results) for results in contest.screen.values()])
            shaped = screened.reshape(-1, *ranking.window_db.shape[1:])
            plots.draw_trade_off(axes[1], shaped, 0, ranking, "simulated, in the screen", 3)


def _simulate(
    args: argparse.Namespace, design: Design, rules: Rules, document: dict[str, Any]
) -> tuple[Ranking, Contest, Path]:
    for window, slips in product(args.windows, args.slips):  # refuse before a folder is made
        Point(in_setup(design, window, slips), 0, args.model).check()
    identity = ["protographs", placeless(design), args.windows, args.slips, asdict(rules)]
    folder = args.out or Path("build") / f"protographs-{digest([identity, args.engine])[:8]}"
    outputs = results_file, winner_file = "results.json", "winner.toml"
    with open_runner(folder, identity, outputs, progress=True, **workers_of(args)) as runner:
        ranking = rank_protographs(design, args.model, args.windows, args.slips, progress=True)
        contest = run_contest(runner, design, ranking, rules)
        document |= {"rules": asdict(rules)} | contest_record(ranking, contest)
        document |= ranking_record(ranking)
        write_text(folder / results_file, json.dumps(document, allow_nan=False))
        winner = replace(entry_design(design, ranking, contest.winner, 0), link=design.link)
        save_design(winner, folder / winner_file)
    return ranking, contest, folder


def run(args: argparse.Namespace) -> None:
    design = linked_design(args)
    count = len(rivals(design))
    if args.count:
        print_json({"count": count}) if args.json else print(f"{count} protographs")
        return
    bits = args.bits or Rules.bits * Rules.target_ber / max(args.target_ber, 1e-15)
    rules = Rules(args.simulate, args.target_ber, round(bits), args.model, args.seed)
    document = {"version": VERSION, "design": to_tables(design), "model": args.model}
    if args.simulate:
        ranking, contest, folder = _simulate(args, design, rules, document)
    else:
        ranking = rank_protographs(design, args.model, args.windows, args.slips, progress=True)
        document, contest = document | ranking_record(ranking), None
    if args.plot:
        _plot(args.plot, ranking, contest)
    for name, reason in document.get("refused", {}).items():
        warn(f"{name} was not simulated: {reason}")
    if args.json:
        print_json(document)
        return
    _print_ranking(document)
    if contest:
        _print_contest(document)
        print(f"wrote {folder / 'winner.toml'} and {folder / 'results.json'}")
