"""A budget's plot, and the HTML page of one budget or of several."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from fxmodel.budget import text
from fxmodel.plot_style import COLOURS, GREY, figure, plain, svg
from fxmodel.sweep.report.page import render
from fxmodel.sweep.report.text import Record

_LOOKS: dict[str, dict[str, Any]] = {
    "counted": {"marker": "o"},
    "estimated": {"marker": "D", "markerfacecolor": "white"},
    "extrapolated": {"marker": "x"},
}
_RATES = {"stalls_per_position": "stalls a position", "residual_ber": "residual BER"}

_PAGE = """{% extends "layout" %}
{% from "parts" import table, images %}
{% block body %}
{% if "choice" in budgets[0] %}
{{ table(text.ranking_table(budgets)) }}
{% endif %}
{% for budget in budgets %}
<h2>{{ text.title(budget) }}
{%- if "outers" in budget %} at a BER of {{ "%g" % budget.target_ber }}{% endif %}</h2>
{% if "outers" in budget %}
{{ table(([], text.answer_lines(budget))) }}
{% endif %}
{{ images({"Error rates against Es/N0": plot(budget)}) }}
{% if "outers" in budget %}
{{ table(text.outer_table(budget)) }}
{% endif %}
{{ table(text.point_table(budget)) }}
{{ table(text.evidence_table(budget)) }}
<ul class="note">
{% for note in budget.assumptions %}<li>{{ note }}</li>{% endfor %}
</ul>
<details>
<summary>Design, at seed {{ budget.seed }} and effort {{ budget.effort }}</summary>
<pre>{{ toml(budget.design) }}</pre>
</details>
{% endfor %}
{% endblock %}
"""


def _draw_points(axes: Axes, points: Sequence[Record], name: str, colour: str) -> None:
    for method, look in _LOOKS.items():
        shown = [point for point in points if point[name] and point[f"{name}_method"] == method]
        if shown:
            x, y, low, high = (
                [point[key] for point in shown]
                for key in ("esn0_db", name, f"{name}_low", f"{name}_high")
            )
            axes.plot(x, y, ls="none", color=colour, label=f"{_RATES[name]}, {method}", **look)
            axes.vlines(x, low, high, color=colour, linewidth=0.7, alpha=0.5)
    bounds = [(it["esn0_db"], it[f"{name}_high"]) for it in points if it[name] is None]
    if bounds:
        look = {"color": colour, "markerfacecolor": "none"}
        axes.plot(*zip(*bounds, strict=True), "v", label=f"{_RATES[name]}, upper limit", **look)


def budget_plot(budget: Record) -> bytes:
    with figure(8.5, 4.6) as drawn:
        axes = drawn.subplots()
        for name, colour in zip(_RATES, COLOURS, strict=False):
            _draw_points(axes, budget["points"], name, colour)
        axes.set(yscale="log", xlabel="Es/N0 (dB)", ylabel="rate", title=plain(text.title(budget)))
        if curve := budget.get("curve"):
            lines = (
                ("stall_ber", "BER from stalls, extrapolated", COLOURS[0], ":"),
                ("residual_ber", "residual BER, extrapolated", COLOURS[1], ":"),
                ("output_ber", "BER after the outer code, extrapolated", "black", "--"),
            )
            for key, label, colour, style in lines:
                x, y = ([point[name] for point in curve] for name in ("esn0_db", key))
                axes.plot(x, y, style, color=colour, label=label, linewidth=1, zorder=1)
            axes.axhline(budget["target_ber"], color=GREY, linewidth=0.7)
            axes.set_ylim(budget["target_ber"] / 300, 0.5)
        if level := budget.get("esn0_db"):
            axes.plot(level, budget["target_ber"], "k*", markersize=9, label=f"{level:.2f} dB")
        if axes.get_legend_handles_labels()[0]:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return svg(drawn)


def report_html(budgets: Sequence[Record]) -> str:
    return render(_PAGE, "Link budget", budgets=budgets, text=text, plot=budget_plot)
