"""Try every protograph with the columns, variable degree and memory of a design's own: rank all by
threshold, simulate the best under each window and slip probability, and write the winner as a
design file. With the defaults this takes some 15 core-minutes; the same command resumes."""

import argparse
import json
import re
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from fxmodel.analysis import plots
from fxmodel.analysis.contest import Contest, Rules, entry_design, needed_db, run_contest
from fxmodel.analysis.protographs import (
    SLIP_PROBABILITIES,
    WINDOWS,
    Ranking,
    in_setup,
    protograph_name,
    rank_protographs,
    ranks,
    rivals,
)
from fxmodel.cli.analyze_common import add_link, in_json, linked_design
from fxmodel.cli.common import add_seed, number, numbers, print_json, print_table, warn, whole
from fxmodel.cli.measuring import add_workers
from fxmodel.design import Design
from fxmodel.design_file import change_design, save_design
from fxmodel.design_keys import to_tables
from fxmodel.digests import digest
from fxmodel.files import write_text
from fxmodel.sweep.ber import point_record
from fxmodel.sweep.frames import Point
from fxmodel.sweep.required import Required
from fxmodel.sweep.runner import open_runner
from fxmodel.sweep.text import decibels, rate_text

VERSION = 1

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


def _ranking_document(ranking: Ranking) -> dict[str, Any]:
    places, chain_places = ranks(ranking.score_db), ranks(ranking.chain_db)
    return {
        "count": len(places),
        "windows": ranking.windows,
        "slip_probabilities": ranking.slip_probabilities,
        "ranking": [
            {
                "name": protograph_name(ranking.protographs[index]),
                "protograph": [row for (row,) in ranking.protographs[index]],
                "own": index == ranking.own,
                "rank": int(places[index]),
                "window_thresholds_db": [
                    list(map(in_json, row)) for row in ranking.window_db[index]
                ],
                "chain_rank": int(chain_places[index]),
                "chain_threshold_db": in_json(ranking.chain_db[index]),
            }
            for index in np.argsort(places, kind="stable").tolist()
        ],
    }


def _required_record(result: Required) -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("esn0_db", "at_most", "low_db", "high_db")}


def _contest_document(ranking: Ranking, contest: Contest) -> dict[str, Any]:
    names = list(map(protograph_name, ranking.protographs))
    return {
        "simulated": [
            {
                "name": names[entry[0]],
                "own": entry[0] == ranking.own,
                "window": ranking.windows[entry[1]],
                "screen": list(map(_required_record, screened)),
                "final": list(map(_required_record, contest.final.get(entry, []))),
                "floor": list(map(point_record, contest.floor.get(entry, []))),
                "beats_own": contest.beats_own(entry),
            }
            for entry, screened in sorted(contest.screen.items(), key=lambda item: item[0][1])
        ],
        "refused": {names[index]: reason for index, reason in contest.refused.items()},
        "winner": {"name": names[contest.winner[0]], "window": ranking.windows[contest.winner[1]]},
    }


def _name(record: dict[str, Any]) -> str:
    return record["name"] + " (own)" * record["own"]


def _print_ranking(document: dict[str, Any]) -> None:
    slips = " / ".join(f"{level:g}" for level in document["slip_probabilities"])
    print(f"{document['count']} protographs; thresholds in dB at slip probability {slips}\n")
    print_table(
        ["B0-B1-...", "rank", *map(plots.window_label, document["windows"]), "whole chain", "rank"],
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


def _print_contest(document: dict[str, Any]) -> None:
    slips = [f"{level:g}" for level in document["slip_probabilities"]]
    print(
        f"\nfinalists: Es/N0 for BER {document['rules']['target_ber']:g} (95% limits), and floor\n"
    )
    print_table(
        [
            "",
            "window",
            *(f"slips {p}" for p in slips),
            *(f"floor, {p}" for p in slips),
            "beats own",
        ],
        [
            [
                _name(record),
                "{}x{}".format(*record["window"]),
                *map(_required_text, record["final"]),
                *(
                    [f"{rate_text(p)} at {p['esn0_db']:.2f}" for p in record["floor"]]
                    or ["-"] * len(slips)
                ),
                ""
                if record["own"] or not record["floor"]
                else "yes"
                if record["beats_own"]
                else "no",
            ]
            for record in document["simulated"]
            if record["final"]
        ],
    )
    winner = document["winner"]
    print(f"\nwinner: {winner['name']} with {plots.window_label(winner['window'])}")


def _plot(path: Path, ranking: Ranking, contest: Contest | None) -> None:
    with plots.panels(path, 2 if contest else 1) as axes:
        plots.draw_trade_off(axes[0], ranking.window_db, ranking.own, ranking, "predicted", 2)
        if contest:
            screened = np.array([needed_db(results) for results in contest.screen.values()])
            shaped = screened.reshape(-1, *ranking.window_db.shape[1:])
            plots.draw_trade_off(axes[1], shaped, 0, ranking, "simulated, in the screen", 3)


def _simulate(
    args: argparse.Namespace, design: Design, rules: Rules, document: dict[str, Any]
) -> tuple[Ranking, Contest, Path]:
    for window, slips in product(args.windows, args.slips):  # refuse before a folder is made
        Point(in_setup(design, window, slips), 0, args.model).check()
    identity = ["protographs", to_tables(design), args.model, args.seed]
    folder = args.out or Path("build") / f"protographs-{digest([identity, args.engine])[:8]}"
    workers = {name: getattr(args, name) for name in ("engine", "jobs", "scheduler")}
    with open_runner(folder, identity, progress=True, **workers) as runner:
        ranking = rank_protographs(design, args.model, args.windows, args.slips, progress=True)
        contest = run_contest(runner, design, ranking, rules)
        document |= {"rules": asdict(rules)} | _contest_document(ranking, contest)
        document |= _ranking_document(ranking)
        write_text(folder / "results.json", json.dumps(document, allow_nan=False))
        link = {f"link.{key}": value for key, value in to_tables(design)["link"].items()}
        winner = change_design(entry_design(design, ranking, contest.winner, 0), link)
        save_design(winner, folder / "winner.toml")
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
        document, contest = document | _ranking_document(ranking), None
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
