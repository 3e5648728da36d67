"""The one look of every plot."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from fxmodel.errors import FxError
from fxmodel.files import replacing

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = ("o", "s", "D", "^", "P", "X", "*", "h")
GREY = "#666666"
_FORMATS: dict[str, Any] = {"svg": {"Date": None}, "png": {}, "pdf": {"CreationDate": None}}
_SETTINGS: Any = {
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": "#e4e4e4",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "savefig.dpi": 130,
    "svg.fonttype": "none",
    "svg.hashsalt": "fxmodel",  # the same plot gives the same bytes
}


def plain(text: str) -> str:
    """A user's text as a label: `$` would start a formula."""
    return text.replace("$", r"\$")


@contextmanager
def figure(width: float = 7.0, height: float = 4.2) -> Iterator[Figure]:
    """An empty figure, sized in inches. Draw and save it inside the `with`; no display is used."""
    with mpl.rc_context(_SETTINGS):
        yield Figure((width, height), layout="constrained")


def svg(drawn: Figure) -> bytes:
    buffer = io.BytesIO()
    drawn.savefig(buffer, format="svg", metadata=_FORMATS["svg"])
    return buffer.getvalue()


def save(drawn: Figure, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise FxError(f"{path}: not a kind of plot; end the name in .svg, .png or .pdf")
    with replacing(path) as scratch:
        drawn.savefig(scratch, format=kind, metadata=_FORMATS[kind])
