"""Achievable rates of a design's link, in bits a symbol: with ideal iteration between detector and
decoder, with the two separate, and for coherent transmission without slips. Also the Es/N0 that one
rate needs in each case."""

import argparse
from dataclasses import asdict, replace

from fxmodel.analysis.rates import (
    achievable_rate,
    coherent_esn0_db,
    coherent_rate,
    required_esn0_db,
)
from fxmodel.analysis.records import in_json
from fxmodel.analysis.search import check_esn0
from fxmodel.cli.analyze.common import add_link, link_text, linked_design, mappings_of
from fxmodel.cli.common import number, numbers, print_json, print_table
from fxmodel.errors import FxError
from fxmodel.link.constellation import constellation
from fxmodel.link.rate import bits_per_symbol
from fxmodel.sweep.report.text import decibels


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser, "block-gray", None, ("modulation", "mapping", "gamma", "slip_probability"))
    parser.add_argument(
        "--esn0",
        type=numbers,
        metavar="DB",
        help="Es/N0 values: 4,5 or first:last:step (default: whole dB around the rate's)",
    )
    rate = parser.add_mutually_exclusive_group()
    rate.add_argument("--bits-per-symbol", type=number, metavar="B", help="the rate")
    rate.add_argument(
        "--rate", type=number, metavar="R", help="or a code rate (default: the design's)"
    )


def run(args: argparse.Namespace) -> None:
    design, bits = linked_design(args), args.bits_per_symbol
    modulation = design.link.modulation
    if design.receiver.trellis == "plain":
        raise FxError("the area is a rate only for a matched detector; set receiver.trellis=slip")
    if args.rate is not None:
        bits = args.rate * constellation(modulation, "none").bits
    bits = bits_per_symbol(design) if bits is None else bits
    needs: dict[str, float | None] = {"coherent": coherent_esn0_db(modulation, bits)}
    middle = round(coherent_esn0_db(modulation, bits))
    levels = args.esn0 or [float(level) for level in range(max(middle - 3, -10), middle + 5)]
    check_esn0(levels)
    rates = {"coherent": [coherent_rate(modulation, level) for level in levels]}
    for mapping in mappings_of(args, design):
        link = replace(design.link, mapping=mapping)
        for name, iterative in ((f"{mapping} iterative", True), (f"{mapping} separate", False)):
            rates[name] = [achievable_rate(link, level, iterative) for level in levels]
            needs[name] = required_esn0_db(link, bits, iterative)
    if args.plot:
        from fxmodel.analysis import plots  # matplotlib is slow to import

        with plots.panels(args.plot) as (axes,):
            plots.draw_rates(axes, levels, rates)
            axes.set_title(link_text(design))
    if args.json:
        print_json(
            {
                "link": asdict(design.link),
                "bits_per_symbol": bits,
                "required_esn0_db": {k.replace(" ", "_"): in_json(v) for k, v in needs.items()},
                "esn0_db": levels,
                "rates": {name.replace(" ", "_"): values for name, values in rates.items()},
            }
        )
        return
    print(f"{link_text(design)}: bits a symbol\n")
    rows = [
        [f"{level:g}", *(f"{values[index]:.3f}" for values in rates.values())]
        for index, level in enumerate(levels)
    ]
    needed = [f"Es/N0 for {bits:.4g} bits", *map(decibels, needs.values())]
    print_table(["Es/N0 (dB)", *rates], [*rows, needed])
