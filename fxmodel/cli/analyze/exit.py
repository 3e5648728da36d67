"""Measure the detector's EXIT curves: for both mappings, for the plain trellis too if there are
slips, and in the design's fixed-point format beside the exact detector. Then chart the design's
variable and check curves, with the trajectory that its receiver takes on one frame."""

import argparse
from itertools import product
from typing import Any

from fxmodel.analysis.charts import Chart, exit_chart
from fxmodel.analysis.detector_curves import PRIORS, DetectorCurve, detector_curve
from fxmodel.analysis.rates import coherent_esn0_db
from fxmodel.analysis.search import check_esn0
from fxmodel.cli.analyze.common import add_link, link_text, linked_design, mappings_of
from fxmodel.cli.common import add_seed, number, print_json, print_table, warn
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design
from fxmodel.design.tables import to_tables
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.rate import bits_per_symbol
from fxmodel.receiver.arithmetic import check_model

Curves = dict[tuple[str, str, str], DetectorCurve]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser, "block-gray", "reference")
    parser.add_argument(
        "--esn0", type=number, metavar="DB", help="(default: 1 dB above coherent capacity)"
    )
    add_seed(parser)


def _curves(args: argparse.Namespace, design: Design, esn0_db: float) -> Curves:
    slips = Channel.of(design.link, esn0_db).slip_probability > 0
    trellises = ["slip", "plain"] if slips and not args.trellis else [design.receiver.trellis]
    models = dict.fromkeys(["reference", args.model, "fixed"])
    check_model(design, args.model)
    try:
        check_model(design, "fixed")
    except FxError as error:
        warn(f"no fixed-point curves: {str(error).partition(';')[0]}")
        del models["fixed"]
    return {
        (mapping, trellis, model): detector_curve(
            change_design(design, {"link.mapping": mapping, "receiver.trellis": trellis}),
            esn0_db,
            model,
            seed=args.seed,
        )
        for mapping, trellis, model in product(mappings_of(args, design), trellises, models)
    }


def _document(curves: Curves, chart: Chart) -> dict[str, Any]:
    return {
        "esn0_db": chart.esn0_db,
        "detector": [
            dict(zip(("mapping", "trellis", "model"), names, strict=True))
            | {"i_a": PRIORS, "i_e": curve.extrinsic.tolist(), "inner_bits": curve.inner}
            for names, curve in curves.items()
        ],
        "variable": {"i_a": chart.priors.tolist(), "i_e": chart.variable.tolist()},
        "check": {"i_a": chart.priors.tolist(), "i_e": chart.check.tolist()},
        "trajectory": [{"to_checks": to, "from_checks": back} for to, back in chart.trajectory],
    }


def _print(curves: Curves, chart: Chart, model: str) -> None:
    shown = [PRIORS.index(prior) for prior in (0, 0.25, 0.55, 0.8, 0.95, 1)]
    inner = any(curve.inner for curve in curves.values())
    print_table(
        ["detector's I_E at I_A =", *(f"{PRIORS[i]:g}" for i in shown), *["inner bits"] * inner],
        [
            [", ".join(names), *(f"{x:.4f}" for x in [*c.extrinsic[shown], *[c.inner] * inner])]
            for names, c in curves.items()
        ],
    )
    print(f"\nmeasured with the {model} receiver:")
    print_table(
        ("iteration", "to the checks", "from the checks"),
        [(i, f"{to:.4f}", f"{back:.4f}") for i, (to, back) in enumerate(chart.trajectory, 1)],
    )


def run(args: argparse.Namespace) -> None:
    design, esn0_db = linked_design(args), args.esn0
    if esn0_db is None:
        esn0_db = round(coherent_esn0_db(design.link.modulation, bits_per_symbol(design)) + 1, 1)
    check_esn0(esn0_db)
    curves = _curves(args, design, esn0_db)
    chart = exit_chart(design, esn0_db, args.model, args.seed)
    title = f"{link_text(design)}, Es/N0 = {esn0_db:g} dB"
    if args.plot:
        from fxmodel.analysis import plots  # matplotlib is slow to import
        from fxmodel.plot_style import plain

        with plots.panels(args.plot, 2) as (left, right):
            plots.draw_detector_curves(left, curves)
            plots.draw_chart(right, chart)
            left.set_title(title)
            right.set_title(plain(f"{design.name}, {args.model}"))
    if args.json:
        about = {"design": to_tables(design), "model": args.model, "seed": args.seed}
        print_json(about | _document(curves, chart))
    else:
        print(f"{design.name}: {title}\n")
        _print(curves, chart, args.model)
