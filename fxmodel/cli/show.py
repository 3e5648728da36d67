"""Print a design's code, every width derived from its format, and the memory that it needs."""

import argparse
from typing import Any

import numpy as np

from fxmodel.cli.common import add_design, design_of, print_json, print_table
from fxmodel.design.file import design_toml
from fxmodel.design.spec import Design
from fxmodel.design.tables import to_tables
from fxmodel.formats import SCALE_BITS, scale_numerator
from fxmodel.link.link import build_link
from fxmodel.link.rate import information_bits
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.widths import derive_widths, memory_bits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_design(parser)
    parser.add_argument("--toml", action="store_true", help="print it as a design file to edit")


def _summary(design: Design) -> dict[str, Any]:
    code, widths = build_link(design).code, derive_widths(design)
    sent = (code.columns - len(code.punctured)) * code.circulant * design.positions
    information = information_bits(design)
    words = ("sample", "prior", "detector", "message", "metric")
    return {
        "name": design.name,
        "design": to_tables(design),
        "frame": {"information_bits": information, "sent_bits": sent, "rate": information / sent},
        "widths": {name: getattr(widths, name).bits for name in words},
        "totals": [
            {
                "degree": degree,
                "columns": int(np.count_nonzero(code.variable_degrees == degree)),
                "bits": word.bits,
                "saturates": degree in widths.narrowed,
            }
            for degree, word in widths.totals.items()
        ],
        "memory_bits": memory_bits(design),
    }


def _print(design: Design, summary: dict[str, Any]) -> None:
    code, frame, spec = build_link(design).code, summary["frame"], design.format
    print(
        f"{design.name}: {design.code.kind} code, {design.link.modulation}, "
        f"mapping {design.link.mapping}\n"
        f"position  {code.rows} x {code.columns} circulants of Z = {code.circulant}, "
        f"coupling memory {code.memory}\n"
        f"frame     {design.positions} position(s), {frame['information_bits']} information bits "
        f"in {frame['sent_bits']} sent, rate {frame['rate']:.4f}\n"
        f"schedule  window {design.receiver.window}, {design.receiver.iterations} iteration(s), "
        f"detector once per {'iteration' if design.detects_every_iteration else 'position'}, "
        f"{design.receiver.datapath} datapath\n"
        f"rounding  halves away from zero; one LSB is an LLR of {spec.step:g}\n"
        f"factors   message x {scale_numerator(spec.scale)}/{1 << SCALE_BITS} - {spec.offset}, "
        f"detector x {scale_numerator(spec.detector_scale)}/{1 << SCALE_BITS}\n"
    )
    rows = [
        (name, bits, "exact" if name == "metric" and not design.pairs else "clips")
        for name, bits in summary["widths"].items()
    ] + [
        (
            f"total, degree {total['degree']} ({total['columns']} columns)",
            total["bits"],
            "saturates" if total["saturates"] else "exact",
        )
        for total in summary["totals"]
    ]
    print_table(
        ("word", "bits", "largest LLR", ""),
        [(name, bits, f"{(2 ** (bits - 1) - 1) * spec.step:g}", how) for name, bits, how in rows],
    )
    print()
    memory = summary["memory_bits"]
    print_table(("memory", "bits"), [(name.replace("_", " "), memory[name]) for name in memory])


def run(args: argparse.Namespace) -> None:
    design = design_of(args)
    if args.toml:
        print(design_toml(design), end="")
        return
    check_model(design, "fixed")
    if args.json:
        print_json(_summary(design))
    else:
        _print(design, _summary(design))
