"""The arguments that the analysis tools share."""

import argparse
from collections.abc import Iterable
from pathlib import Path

from fxmodel.cli.common import add_design, design_of, number
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import MODELS, Design
from fxmodel.design.tables import KEYS

_SHORTCUTS = {
    key.partition(".")[2]: key
    for key in KEYS
    if key.startswith("link.") or key == "receiver.trellis"
}


def _plot_file(text: str) -> Path:
    """Checked at once, since the plot is drawn last."""
    if Path(text).suffix.lower() not in (".svg", ".png", ".pdf"):
        raise argparse.ArgumentTypeError(f"{text!r}: end the name in .svg, .png or .pdf")
    return Path(text)


def add_link(
    parser: argparse.ArgumentParser,
    design: str,
    model: str | None,
    shortcuts: Iterable[str] = _SHORTCUTS,
) -> None:
    """DESIGN with its flags, short forms for the keys of its link, `--plot` and `--model`."""
    add_design(parser, design)
    parser.add_argument(
        "--plot", type=_plot_file, metavar="FILE", help="draw it: .svg, .png or .pdf"
    )
    group = parser.add_argument_group("short for --set")
    for name in shortcuts:
        flag, key = f"--{name.replace('_', '-')}", _SHORTCUTS[name]
        allowed = KEYS[key]["allowed"]
        if KEYS[key]["kind"] is str:
            group.add_argument(flag, metavar="NAME", help=f"{key}: {', '.join(allowed)}")
        else:
            about = f"{key}: {allowed[0]} to {allowed[1]}"
            group.add_argument(flag, type=number, metavar="X", help=about)
    if model:
        parser.add_argument(
            "--model",
            type=str.lower,
            choices=MODELS,
            default=model,
            help=f"the receiver's arithmetic; the curves take its detector, and always "
            f"sum-product checks (default: {model})",
        )


def linked_design(args: argparse.Namespace) -> Design:
    given = {key: getattr(args, name, None) for name, key in _SHORTCUTS.items()}
    changes = {key: value for key, value in given.items() if value is not None}
    return change_design(design_of(args), changes)


def mappings_of(args: argparse.Namespace, design: Design) -> list[str]:
    """Both differential mappings, unless one was asked for."""
    chosen = args.mapping or any(text.lower().startswith("link.mapping") for text in args.set)
    return [design.link.mapping] if chosen or design.link.mapping == "none" else ["gray", "natural"]


def link_text(design: Design) -> str:
    link = design.link
    given = link.slip_probability is not None
    slips = f"slip probability {link.slip_probability:g}" if given else f"gamma {link.gamma:g}"
    return f"{link.modulation}, {slips}"
