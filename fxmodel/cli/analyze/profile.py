"""Find the degree profile with the lowest threshold for a block code on a design's link: among
variable degrees 2, 3 and the largest (the chapter's Algorithm 1), or among all degrees."""

import argparse
from pathlib import Path

from fxmodel.analysis.profiles import optimize_profile, profile_design, search_profile
from fxmodel.analysis.records import in_json
from fxmodel.analysis.surface import MIXTURES, Surface
from fxmodel.cli.analyze.common import add_link, link_text, linked_design
from fxmodel.cli.common import number, print_json, print_table, whole
from fxmodel.codes.build import build_code
from fxmodel.design.file import save_design
from fxmodel.design.tables import to_tables
from fxmodel.errors import FxError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_link(parser, "block-gray", "reference")
    parser.add_argument(
        "--rate", type=number, metavar="R", help="of the code (default: code.rate, or 0.8)"
    )
    parser.add_argument(
        "--max-degree", type=whole(3, 64), default=12, metavar="D", help="of a bit (default: 12)"
    )
    parser.add_argument(
        "--cap-degree-2",
        action="store_true",
        help="have fewer degree-2 bits than checks, for a low error floor",
    )
    parser.add_argument(
        "--all-degrees",
        action="store_true",
        help="solve the linear program over every degree; needs partial interleaving",
    )
    parser.add_argument(
        "--mixture",
        type=str.lower,
        choices=MIXTURES,
        default=MIXTURES[0],
        help="what is averaged over the differential and the other bits of 16-QAM and 8-QAM; "
        "mean is the chapter's rule, and too hopeful (default: information)",
    )
    parser.add_argument(
        "--out", type=Path, metavar="FILE", help="write DESIGN with this code as a design file"
    )


def run(args: argparse.Namespace) -> None:
    base = linked_design(args)
    surface, rate = Surface(base, args.model, args.mixture), args.rate
    rate = base.code.rate if rate is None else rate
    search = optimize_profile if args.all_degrees else search_profile
    profile = search(surface, rate, args.max_degree, args.cap_degree_2)
    design = profile_design(base, profile, rate)
    if args.plot:
        from fxmodel.analysis import plots  # matplotlib is slow to import

        with plots.panels(args.plot) as (axes,):
            plots.draw_profile(axes, surface, profile)
    if args.out:
        try:
            build_code(design.code)
        except FxError as error:
            raise FxError(f"{args.out}: not written: {error} (with --set)") from None
        save_design(design, args.out)
    shares = zip(profile.degrees, profile.fractions, profile.edge_fractions, strict=True)
    if args.json:
        print_json(
            {
                "threshold_db": in_json(profile.threshold_db),
                "check_degree": profile.check_degree,
                "degrees": profile.degrees,
                "fractions": profile.fractions,
                "edge_fractions": profile.edge_fractions.round(6).tolist(),
                "rate": rate,
                "model": args.model,
                "design": to_tables(design),
            }
        )
        return
    print(
        f"rate {rate:g}, {link_text(design)}, mapping {design.link.mapping}, "
        f"{design.link.interleaver} interleaving\n"
        f"threshold Es/N0 = {profile.threshold_db:.2f} dB, check degree {profile.check_degree}\n"
    )
    print_table(
        ("degree", "share of bits", "share of edges"),
        [(degree, f"{bits:.4f}", f"{edges:.4f}") for degree, bits, edges in shares],
    )
    if args.out:
        print(f"\nwrote {args.out}")
