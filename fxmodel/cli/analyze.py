"""Design codes for the differential detector: EXIT charts, achievable rates, degree profiles,
thresholds and protographs. Detector curves are cached, so a second run is quick."""

import argparse

from fxmodel.cli import (
    analyze_exit,
    analyze_profile,
    analyze_protographs,
    analyze_rates,
    analyze_reproduce,
    analyze_threshold,
)

_TOOLS = {
    "exit": (analyze_exit, "the detector's EXIT curves, and a chart with a measured trajectory"),
    "rates": (analyze_rates, "achievable rates, and the Es/N0 that a rate needs"),
    "profile": (analyze_profile, "find the best degree profile for a block code"),
    "threshold": (analyze_threshold, "predict a design's threshold and its decoding wave"),
    "protographs": (analyze_protographs, "rank all protographs, and simulate the best"),
    "reproduce": (analyze_reproduce, "set our figures beside the chapter's, as a page"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tools = parser.add_subparsers(metavar="TOOL", required=True)
    for name, (module, summary) in _TOOLS.items():
        tool = tools.add_parser(name, help=summary, description=module.__doc__)
        tool.set_defaults(tool=module.run)
        module.add_arguments(tool)


def run(args: argparse.Namespace) -> None:
    args.tool(args)
