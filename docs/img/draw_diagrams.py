"""Draws window.svg, datapath.svg and axi-frame.svg, beside this file or in the folder given."""

import sys
from itertools import groupby
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from fxmodel import load_design
from fxmodel.plot_style import COLOURS, GREY, figure, save

BLUE, RED, GREEN = COLOURS[:3]
PALE_BLUE, PALE_YELLOW, PALE_GREY = "#d5e8f4", "#fdeec8", "#e8e8e8"
Spot = tuple[float, float]


def label(axes: Axes, x: float, y: float, text: str, **look: Any) -> None:
    axes.text(x, y, text, **{"ha": "center", "va": "center"} | look)


def box(axes: Axes, corner: Spot, size: Spot, fill: str, text: str = "", **look: Any) -> None:
    axes.add_patch(Rectangle(corner, *size, facecolor=fill, **{"edgecolor": GREY} | look))
    if text:
        label(axes, corner[0] + size[0] / 2, corner[1] + size[1] / 2, text, size=8)


def arrow(axes: Axes, start: Spot, end: Spot, style: str = "->", colour: str = "black") -> None:
    look = {"arrowstyle": style, "color": colour, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end, start, arrowprops=look)


def draw_window(axes: Axes) -> None:
    """The window of `sc-w4`, over a short chain."""
    design = load_design("sc-w4")
    w, memory = design.receiver.window, len(design.code.protograph) - 1
    length, n = 10, 7
    top, left = n - w + 1, n - w - memory + 1
    for variable in range(length):
        label(axes, variable + 0.5, -0.4, "n" if variable == n else str(variable))
        for i in range(memory + 1):
            check = variable + i
            fill = PALE_GREY if check < top else PALE_BLUE if check <= n else "white"
            box(axes, (variable, check), (1, 1), fill, f"B{i}")
    for check in range(length + memory):
        label(axes, -0.3, check + 0.5, "n" if check == n else str(check))
    box(axes, (left, top), (w + memory, w), "none", edgecolor=BLUE, linewidth=2.2)
    label(axes, length / 2, -1.2, f"variable positions, L = {length}")
    label(axes, -0.9, (length + memory) / 2, "check positions, L + m_s", rotation=90)
    arrow(axes, (left, n + 1.4), (left + 1, n + 1.4), "|-|,widthA=0.3,widthB=0.3", GREEN)
    label(axes, left + 0.5, n + 2.4, "put out\nafter this stop", color=GREEN)
    arrow(axes, (n + 0.5, top - 1.2), (n + 0.5, top - 0.1), colour=RED)
    label(axes, n + 0.5, top - 1.6, "taken in at this stop", color=RED)
    about = f"the window at stop n = {n}:\nw = {w} check positions,\n"
    about += f"w + m_s = {w + memory} variable positions"
    label(axes, n + 1.3, top + 1.2, about, color=BLUE, ha="left")
    arrow(axes, (n + 1.4, n - 0.3), (n + 2.2, n + 0.5), colour=BLUE)
    label(axes, n + 2.3, n - 0.1, "next stop", color=BLUE, ha="left")
    label(axes, length + 0.2, length + memory / 2, "the m_s that\nend the chain", ha="left")
    axes.set(xlim=(-1.2, length + 2.4), ylim=(length + memory + 0.2, -1.6))


# By the left edge and width of each block: its name, and the RAM inside it.
BLOCKS = [
    (1.5, 2.0, "fx_input\ndemapper", ""),
    (4.2, 2.0, "fx_samples", "demapped\nsymbols"),
    (6.8, 2.2, "fx_detector\nmax-log BCJR", "state metrics\nof a segment"),
    (9.8, 2.4, "fx_interleaver\nrotators", "last detector\noutputs"),
    (13.2, 2.0, "fx_totals", "APP LLRs of\nthe window"),
    (16.0, 2.6, "fx_decoder\nlayered min-sum", "two minima,\nindex, signs"),
]


def draw_datapath(axes: Axes) -> None:
    """The serial datapath, as docs/rtl.md names its modules."""
    box(axes, (3.9, 1.7), (8.6, 3.7), "none", linestyle="--")
    label(axes, 8.2, 5.05, "fx_exchange, one for each bank", size=8, color=GREY)
    box(axes, (13.2, 5.4), (4.6, 1.6), PALE_BLUE)
    label(axes, 14.3, 6.2, "fx_output\nsyndrome", size=8)
    box(axes, (15.4, 5.65), (2.2, 1.1), PALE_YELLOW, "decisions;\noutput queue")
    for x, width, name, memory in BLOCKS:
        box(axes, (x, 2), (width, 2.7), PALE_BLUE)
        label(axes, x + width / 2, 2.7 if memory else 3.35, name, size=8)
        if memory:
            box(axes, (x + 0.1, 3.45), (width - 0.2, 1.1), PALE_YELLOW, memory)
    for index, (x, width, *_) in enumerate(BLOCKS[:-1]):
        arrow(axes, (x + width, 3.35), (BLOCKS[index + 1][0], 3.35), "->" if index < 2 else "<->")
    arrow(axes, (0.2, 3.35), (1.5, 3.35))
    label(axes, 0.75, 2.95, "s_axis", size=8)
    arrow(axes, (14.2, 4.7), (14.2, 5.4))
    arrow(axes, (17.8, 6.2), (19.4, 6.2))
    label(axes, 18.6, 5.8, "m_axis", size=8)
    about = "fx_window: takes a position, then starts detector, decoder and output in turn"
    box(axes, (1.5, 0.1), (17.1, 0.9), PALE_BLUE, about)
    for x, y in ((2.5, 2), (8.2, 1.7), (17.3, 2)):
        arrow(axes, (x, 1), (x, y), colour=GREY)
    axes.plot([12.85, 12.85], [1, 6.2], color=GREY, linewidth=1, zorder=0)
    arrow(axes, (12.85, 6.2), (13.2, 6.2), colour=GREY)
    box(axes, (1.5, 6.1), (1.4, 0.7), PALE_BLUE, "logic")
    box(axes, (3.1, 6.1), (1.7, 0.7), PALE_YELLOW, "memory")
    label(axes, 5.1, 6.45, "grey arrows: control", size=8, color=GREY, ha="left")
    axes.set(xlim=(0, 19.6), ylim=(7.2, -0.1))


# A word a clock. 0 and 1 are levels, x is any value, ~ is many clocks, and the rest are data.
WAVES = {
    "s_axis_tvalid": "0 1   1  0 1  1  ~ 1  1  1  0 ~ 0  0  0  ~ 0    ~ 0  0  ~ 0    0",
    "s_axis_tready": "1 1   1  1 1  0  ~ 1  1  1  0 ~ 1  1  1  ~ 1    ~ 1  1  ~ 1    1",
    "s_axis_tdata": " x a0  a1 x a2 b0 ~ b0 b1 b2 x ~ x  x  x  ~ x    ~ x  x  ~ x    x",
    "s_axis_tuser": " x set x  x x  x  ~ x  x  x  x ~ x  x  x  ~ x    ~ x  x  ~ x    x",
    "s_axis_tlast": " x 0   0  x 0  0  ~ 0  0  1  x ~ x  x  x  ~ x    ~ x  x  ~ x    x",
    "m_axis_tvalid": "0 0   0  0 0  0  ~ 0  0  0  0 ~ 1  1  1  ~ 1    ~ 1  1  ~ 1    0",
    "m_axis_tready": "1 1   1  1 1  1  ~ 1  1  1  1 ~ 1  0  1  ~ 1    ~ 1  1  ~ 1    1",
    "m_axis_tdata": " x x   x  x x  x  ~ x  x  x  x ~ A0 A1 A1 ~ A2   ~ B0 B1 ~ B2   x",
    "m_axis_tuser[0]": "x x x  x x  x  ~ x  x  x  x ~ 0  0  0  ~ 1    ~ 0  0  ~ 1    x",
    "m_axis_tuser[1]": "x x x  x x  x  ~ x  x  x  x ~ 0  0  0  ~ held ~ 0  0  ~ held x",
    "m_axis_tlast": " x x   x  x x  x  ~ x  x  x  x ~ 0  0  0  ~ 0    ~ 0  0  ~ 1    x",
}
WAITS = ("waiting for room", "decoding", "testing A's checks", "decoding", "testing B's checks")


def draw_wave(axes: Axes, row: int, words: list[str]) -> None:
    clock, xs, ys = 0, list[float](), list[float]()
    for word, run in groupby(words):
        end = clock + len(list(run))
        xs += [clock, end]
        ys += [{"0": row + 0.3, "1": row - 0.3}.get(word, float("nan"))] * 2
        if word == "x":
            box(axes, (clock, row - 0.3), (end - clock, 0.6), PALE_GREY, edgecolor="none")
        elif word == "1":
            box(axes, (clock, row - 0.3), (end - clock, 0.6), PALE_YELLOW, edgecolor="none")
        elif word not in ("0", "~"):
            box(axes, (clock, row - 0.3), (end - clock, 0.6), PALE_BLUE, word)
        clock = end
    axes.plot(xs, ys, color="black", linewidth=1.1)


def draw_axi_frame(axes: Axes) -> None:
    """A frame of two positions, each cut down to three beats in and three columns out."""
    waves = {name: text.split() for name, text in WAVES.items()}
    gaps = [clock for clock, word in enumerate(waves["s_axis_tvalid"]) if word == "~"]
    ticks = "".join("~~" if word == "~" else "10" for word in waves["s_axis_tvalid"])
    levels = [{"0": -0.7, "1": -1.3}.get(word, float("nan")) for word in ticks for _ in range(2)]
    axes.plot([(i + 1) // 2 / 2 for i in range(len(levels))], levels, color=GREY, linewidth=1)
    label(axes, -0.2, -1, "clk_i", ha="right", size=8)
    for row, (name, words) in enumerate(waves.items()):
        label(axes, -0.2, row, name, ha="right", size=8)
        draw_wave(axes, row, words)
    for clock, wait in zip(gaps, WAITS, strict=True):
        label(axes, clock + 0.5, len(waves) / 2 - 1, wait, rotation=90, color=RED, size=8)
        label(axes, clock + 0.5, -1, "…", color=RED)
    about = (
        "A frame of two positions, a and b, cut down to three beats each. A0 to B2 are their "
        "decoded columns.\nset: the frame's settings.  held: the position's checks held.  "
        "Grey: any value.  …: many clocks, with no beat."
    )
    label(axes, -3.4, len(waves) + 0.3, about, ha="left", size=8)
    axes.set(xlim=(-3.6, len(ticks) / 2), ylim=(len(waves) + 1, -1.6))


DIAGRAMS = {
    "window": (draw_window, 6.4, 4.4),
    "datapath": (draw_datapath, 9.0, 2.9),
    "axi-frame": (draw_axi_frame, 9.0, 4.0),
}


def draw_all(folder: Path, kind: str = "svg") -> None:
    for name, (draw, width, height) in DIAGRAMS.items():
        with figure(width, height) as drawn:
            axes = drawn.subplots()
            axes.set_axis_off()
            draw(axes)
            save(drawn, folder / f"{name}.{kind}")


if __name__ == "__main__":
    draw_all(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
