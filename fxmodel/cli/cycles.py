"""Predict the RTL's throughput and latency in clocks, with a source that is always valid and a
sink that is always ready. With early stop, the figures are for frames that use all iterations."""

import argparse
from dataclasses import asdict

from fxmodel.cli.common import add_design, design_of, print_json, print_table
from fxmodel.hardware.rtl.cycles import predict_cycles
from fxmodel.hardware.rtl.parameters import rtl_parameters


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    rtl, cycles = rtl_parameters(design), predict_cycles(design)
    build = {"circulants": rtl.circulants, "detectors": rtl.detectors, "in_symbols": rtl.in_symbols}
    if args.json:
        print_json({"name": design.name, **build, **asdict(cycles)})
        return
    print(
        f"{design.name}: {rtl.circulants} circulant(s) a clock, {rtl.detectors} detector(s) of "
        f"{rtl.lanes} lanes, {rtl.in_symbols} symbol(s) an input beat\n"
    )
    print_table(
        ("", "clocks", "information bits a clock"),
        [
            ("a position, steadily", cycles.position_clocks, f"{cycles.info_bits_per_clock:.4g}"),
            *((f"  {part}", clocks, "") for part, clocks in cycles.stop_clocks.items()),
            ("a frame alone", cycles.frame_clocks, f"{cycles.frame_info_bits_per_clock:.4g}"),
            ("first beat in to first out", cycles.latency_clocks, ""),
        ],
    )
    print(f"\nThe decoder reads circulants on {cycles.decoder_utilisation:.1%} of its clocks.")
