"""Predict, by protograph EXIT with the detector in the loop, the Es/N0 at which a design's code
reaches a bit error rate of 1e-6: when the whole chain iterates for as long as it takes, and under
the design's own window and iterations."""

import argparse

from fxmodel.analysis.rates import limit_esn0_db
from fxmodel.analysis.records import in_json
from fxmodel.analysis.search import check_esn0
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import analysed_positions, decoding_wave, predict_thresholds
from fxmodel.cli.analyze.common import add_link, link_text, linked_design
from fxmodel.cli.common import number, print_json, print_table
from fxmodel.design.tables import to_tables
from fxmodel.errors import FxError
from fxmodel.receiver.arithmetic import is_layered
from fxmodel.sweep.report.text import decibels


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser, "sc-w7", "reference")
    parser.add_argument(
        "--esn0", type=number, metavar="DB", help="of the wave (default: the threshold + 0.1 dB)"
    )


def run(args: argparse.Namespace) -> None:
    design, wave_db = linked_design(args), args.esn0
    check_esn0([] if wave_db is None else wave_db)
    surface = Surface(design, args.model)
    thresholds = predict_thresholds(surface)
    chain_db = in_json(thresholds.chain_db)
    found = {
        "limit_db": in_json(limit_esn0_db(design)),
        "threshold_db": chain_db,
        "window_threshold_db": in_json(thresholds.window_db),
    }
    if wave_db is None and chain_db is not None:
        wave_db = round(chain_db + 0.1, 2)
    wave = None if wave_db is None else decoding_wave(surface, wave_db)
    if args.plot:
        if wave is None:
            raise FxError("the code decodes nowhere, so there is no wave to plot; give --esn0")
        from fxmodel.analysis import plots  # matplotlib is slow to import

        with plots.panels(args.plot) as (axes,):
            plots.draw_wave(axes, wave)
    positions, receiver = analysed_positions(design), design.receiver
    if args.json:
        about = {"design": to_tables(design), "model": args.model, "positions": positions}
        print_json(
            found
            | about
            | {"wave": wave and vars(wave) | {"information": wave.information.round(5).tolist()}}
        )
        return
    schedule = "layered" if is_layered(design, args.model) else "flooding"
    names = (
        "limit for its rate",
        "threshold, whole code",
        f"threshold, window {receiver.window}, {receiver.iterations} {schedule} iteration(s)",
    )
    print(f"{design.name}: {link_text(design)}, {positions} position(s), {args.model} detector\n")
    print_table(("", "Es/N0 (dB)"), zip(names, map(decibels, found.values()), strict=True))
    if wave:
        outcome = "decodes in" if wave.decoded else "stops short after"
        print(f"\nat {wave.esn0_db:g} dB the whole code {outcome} {wave.iterations[-1]} iterations")
