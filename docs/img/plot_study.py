"""Draws ber.svg and floor.svg. Run it in the folder that holds the sweeps of docs/formats.md."""

import json
from pathlib import Path

from fxmodel.plot_style import GREY, figure, save
from fxmodel.sweep.report.plots import draw_curve, looks

HERE = Path(__file__).parent


def variants(folder: str) -> list[dict]:
    return json.loads(Path(folder, "results.json").read_text())["variants"]


def with_errors(points: list[dict]) -> list[dict]:
    """The longest run at each Es/N0, if it saw a few errors and was more than a glance."""
    longest = {point["esn0_db"]: point for point in sorted(points, key=lambda p: p["frames"])}
    ordered = [longest[level] for level in sorted(longest) if level >= 4.7]
    return [point for point in ordered if point["bit_errors"] >= 5 and point["frames"] > 3]


def draw_presets() -> None:
    searched = variants("presets")
    with figure(9, 3.6) as drawn:
        for axes, gamma in zip(drawn.subplots(1, 2, sharey=True), (0, 0.2), strict=True):
            grids = [v for v in variants("curves") if v["choice"]["link.gamma"] == gamma]
            for grid, look in zip(grids, looks(), strict=False):
                (search,) = (v for v in searched if v["choice"] == grid["choice"])
                points = with_errors(grid["points"] + search["points"])
                draw_curve(axes, points, grid["choice"]["design"], look)
            limit = grids[0]["limit_db"]
            axes.axvline(limit, color=GREY, linestyle="-.", linewidth=1, label="limit at this rate")
            title = f"with phase slips (γ = {gamma})" if gamma else "no phase slips"
            axes.set(title=title, xlim=(3.9, 7), ylim=(1e-8, 0.2))
            axes.label_outer()
        drawn.legend(*axes.get_legend_handles_labels(), loc="outside right upper")
        save(drawn, HERE / "ber.svg")


def draw_floor() -> None:
    with figure(6, 3.4) as drawn:
        axes = drawn.subplots()
        for variant, look in zip(variants("floor"), looks(), strict=False):
            label = f"{variant['choice']['format.message_bits']}-bit messages"
            draw_curve(axes, variant["points"], label, look)
        axes.set_title("sc-w7 with phase slips (γ = 0.2)")
        axes.legend()
        save(drawn, HERE / "floor.svg")


if __name__ == "__main__":
    draw_presets()
    draw_floor()
