"""The arguments and the printing that all commands share."""

import argparse
import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from fxmodel.design.file import DEFAULT_PRESET, load_design, preset_names
from fxmodel.design.overrides import parse_override
from fxmodel.design.spec import MAX_SEED, MODELS, Design
from fxmodel.errors import FxError


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def add_design(
    parser: argparse.ArgumentParser, default: str | None = DEFAULT_PRESET, required: bool = False
) -> None:
    """DESIGN, `--set` and `--json`."""
    parser.add_argument(
        "design",
        nargs=None if required else "?",
        default=default,
        metavar="DESIGN",
        help=f"a TOML file, an .alist or .qc file, or a preset: {', '.join(preset_names())}"
        + ("" if required else f" (default: {default or DEFAULT_PRESET})"),
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help="change a key of the design, such as format.message_bits=4; may be repeated. "
        "`fxmodel show DESIGN --toml` lists the keys",
    )
    add_json(parser)


def design_of(args: argparse.Namespace) -> Design:
    return load_design(args.design or DEFAULT_PRESET, dict(map(parse_override, args.set)))


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--model",
        type=str.lower,
        choices=MODELS,
        default="fixed",
        help="fixed is the hardware (default); float is the same unquantized; reference has "
        "exact max* and sum-product",
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole(0), default=1, metavar="S", help="of bits and noise (default: 1)"
    )


def whole(low: int, high: int = MAX_SEED) -> Callable[[str], int]:
    """An argument type: a whole number in a range, also written as 1e9."""

    def parse(text: str) -> int:
        try:
            value = int(text) if text.isdigit() else float(text)
        except ValueError:
            value = math.nan
        if not low <= value <= high or value != int(value):
            most = "up" if high == MAX_SEED else f"to {high}"
            raise argparse.ArgumentTypeError(f"{text!r}: give a whole number from {low} {most}")
        return int(value)

    return parse


def number(text: str) -> float:
    """An argument type: a finite number."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r}: give a number such as 5.2")
    return value


def numbers(text: str) -> list[float]:
    """An argument type: `5.0,5.2`, or `first:last:step`."""
    if ":" not in text:
        return [number(part) for part in text.split(",")]
    first, last, step, *rest = [*map(number, text.split(":")), 0.0]
    if len(rest) != 1 or step <= 0 or not 0 <= (last - first) / step < 1000:
        raise argparse.ArgumentTypeError(
            f"{text!r}: give first:last:step, such as 5:6:0.1, of at most 1000 values"
        )
    return [round(first + step * i, 9) for i in range(int((last - first) / step + 1e-9) + 1)]


def check_distinct(*paths: Path | None) -> None:
    """Refuse to write one file over another that the same command reads or writes."""
    given = [path.resolve() for path in paths if path]
    for path in given:
        if given.count(path) > 1:
            raise FxError(f"{path} is named twice; give each input and output its own file")


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """The first column is set to the left and the others to the right."""
    lines = [list(header), *([str(cell) for cell in row] for row in rows)]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    for name, *cells in lines:
        print("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]).rstrip())


def warn(message: str) -> None:
    print(f"fxmodel: warning: {message}", file=sys.stderr)
