"""Design codes for the differential detector: EXIT charts, achievable rates, degree profiles,
thresholds and protographs. Detector curves are cached, so a second run is quick."""

import argparse

from fxmodel.cli.analyze import exit as analyze_exit
from fxmodel.cli.analyze import profile as analyze_profile
from fxmodel.cli.analyze import protographs as analyze_protographs
from fxmodel.cli.analyze import rates as analyze_rates
from fxmodel.cli.analyze import reproduce as analyze_reproduce
from fxmodel.cli.analyze import threshold as analyze_threshold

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
