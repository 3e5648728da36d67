"""Measure the native engine's speed and memory. Give it an idle machine and half a minute."""

import argparse
from dataclasses import asdict

from fxmodel.benchmark import CHAIN_PRESET, LINE_PRESET, Benchmark, run_benchmark
from fxmodel.cli.common import add_json, number, print_json, print_table, warn
from fxmodel.errors import FxError

_MOST_SECONDS = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seconds",
        type=number,
        default=1.0,
        metavar="S",
        help="time each rate for about this long; more is steadier (default: 1)",
    )
    add_json(parser)


def _rows(found: Benchmark) -> list[tuple[str, str]]:
    def edges(rate: float | None) -> str:
        return "not installed" if rate is None else f"{rate / 1e9:.3g} G edge updates/s"

    def bits(rate: float) -> str:
        return f"{rate / 1e6:.3g} M coded bits/s"

    scaling = found.two_worker_scaling
    return [
        ("decoder alone, (3,15) code", edges(found.edge_updates_per_s)),
        (f"  frames side by side: {found.frames_abreast}", edges(found.abreast_edge_updates_per_s)),
        ("  the ldpc package", edges(found.ldpc_edge_updates_per_s)),
        (f"{CHAIN_PRESET} chain, fixed", bits(found.coded_bits_per_s)),
        ("  of what its edge updates allow", f"{found.edge_bound_share:.0%}"),
        ("  float", bits(found.float_coded_bits_per_s)),
        ("  reference", bits(found.reference_coded_bits_per_s)),
        ("  fixed, NumPy model", bits(found.numpy_coded_bits_per_s)),
        (f"{LINE_PRESET} chain, fixed", bits(found.line_coded_bits_per_s)),
        (
            f"  against {CHAIN_PRESET}",
            f"{found.line_coded_bits_per_s / found.coded_bits_per_s:.2f} times",
        ),
        ("(3,15) chain, Z = 64", bits(found.circulant_coded_bits_per_s)),
        ("  its matrix shuffled", bits(found.unstructured_coded_bits_per_s)),
        (
            "  which takes",
            f"{found.circulant_coded_bits_per_s / found.unstructured_coded_bits_per_s:.2f} "
            "times as long",
        ),
        *(
            (f"encoder's share of {name}", f"{share:.1%}")
            for name, share in found.encoder_share.items()
        ),
        ("two workers against one", "one core only" if scaling is None else f"{scaling:.2f} times"),
        *(
            (f"peak memory, L = {length}", f"{size / 1e6:.0f} MB")
            for length, size in found.peak_memory_bytes.items()
        ),
    ]


def run(args: argparse.Namespace) -> None:
    if not 0 < args.seconds <= _MOST_SECONDS:
        raise FxError(f"--seconds {args.seconds:g}: give more than 0 and at most {_MOST_SECONDS}")
    found = run_benchmark(args.seconds)
    if args.json:
        print_json(asdict(found))
    else:
        print_table(("instruction set", found.instruction_set), _rows(found))
    if found.ldpc_edge_updates_per_s is None:
        warn("no baseline was measured; run `pip install 'fxmodel[bench]'`")
