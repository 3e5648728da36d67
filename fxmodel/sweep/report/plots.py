"""The plots of a sweep, drawn from its results document."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fxmodel.plot_style import COLOURS, GREY, MARKERS, figure, plain, svg
from fxmodel.sweep.report.text import Record, axis_text, choice_text, curve_name
from fxmodel.sweep.spec import is_format

MAX_PANELS = 24
MAX_LEGEND = 20
_UNDECODED_BER = 0.05
_GAP_DB, _GAP_FALL = 0.25, 30  # a cliff may lie anywhere between points this far apart in both
_CLOSE_DB = 0.3  # a close view shows this much on each side of the least required Es/N0
_BASELINE_LOOKS = {
    "float": {"color": GREY, "linestyle": "--", "marker": "."},
    "reference": {"color": "black", "linestyle": ":", "marker": "."},
}


def looks() -> Iterator[dict[str, Any]]:
    return ({"color": c, "marker": m} for c, m in zip(cycle(COLOURS[:-1]), cycle(MARKERS)))


def _line(points: Sequence[Record], broken: bool) -> list[tuple[float, float]]:
    """The corners of a curve. If `broken`, a NaN parts points that may hide a cliff."""
    corners = [(point["esn0_db"], point["ber"]) for point in points]
    line = corners[:1]
    for (db, ber), after in pairwise(corners):
        if broken and after[0] - db > _GAP_DB and ber > _GAP_FALL * after[1]:
            line.append((db, math.nan))
        line.append(after)
    return line


def draw_curve(
    axes: Axes, points: Sequence[Record], label: str, look: dict[str, Any], broken: bool = False
) -> None:
    """Points with their intervals. One without errors is a hollow triangle at its bound."""
    seen = [point for point in points if point["ber"]]
    line, x = _line(seen, broken), [point["esn0_db"] for point in seen]
    axes.plot([db for db, _ in line], [ber for _, ber in line], label=plain(label), **look)
    low, high = ([point[key] for point in seen] for key in ("ber_low", "ber_high"))
    axes.vlines(x, low, high, color=look["color"], linewidth=0.7, alpha=0.5)
    clean = [point for point in points if not point["ber"]]
    x, y = [point["esn0_db"] for point in clean], [point["ber_high"] for point in clean]
    axes.plot(x, y, "v", color=look["color"], markerfacecolor="none", markersize=5)
    axes.set(yscale="log", xlabel="Es/N0 (dB)", ylabel="bit error rate")


def _shown(curve: Record) -> list[Record]:
    """Of a search: from the top of the waterfall on, less the glances that saw no errors."""
    points = curve["points"]
    if curve["required"] is None:
        return points
    below = (i for i, point in enumerate(points) if point["esn0_db"] < curve["required"]["esn0_db"])
    top = max((i for i in below if points[i]["ber"] > _UNDECODED_BER), default=0)
    longest = max(point["frames"] for point in points)
    return [point for point in points[top:] if point["ber"] or point["frames"] * 10 > longest]


def _grouped(records: Sequence[Record], keep: Callable[[str], bool]) -> dict[str, list[Record]]:
    """By the values that they take on the axes kept."""
    groups: dict[str, list[Record]] = {}
    for record in records:
        choice = {axis: value for axis, value in record["choice"].items() if keep(axis)}
        groups.setdefault(choice_text(choice), []).append(record)
    return groups


def _legend(axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if handles:
        title = f"the first {MAX_LEGEND}" if len(handles) > MAX_LEGEND else None
        short = [label if len(label) <= 48 else f"{label[:22]}...{label[-23:]}" for label in labels]
        place: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        axes.legend(handles[:MAX_LEGEND], short[:MAX_LEGEND], title=title, **place)


def _ber_plot(results: Record, title: str, variants: Sequence[Record]) -> bytes:
    def name(curve: Record) -> str:
        shared = title.split(", ")
        return ", ".join(p for p in curve_name(results, curve).split(", ") if p not in shared)

    curves = [
        (_shown(variant), name(variant) or variant["model"], look)
        for variant, look in zip(variants, looks(), strict=False)
    ]
    for index in dict.fromkeys(i for v in variants for i in v["baselines"].values()):
        baseline = results["baselines"][index]
        label = f"{baseline['model']} {name(baseline)}".removesuffix(results["name"])
        curves.append((_shown(baseline), label, _BASELINE_LOOKS[baseline["model"]]))
    limits = sorted({round(v["limit_db"], 2) for v in variants if v["limit_db"] is not None})
    searched = not (results["sweep"]["esn0_db"] or results["sweep"]["ebn0_db"])
    needed = [variant["required"]["esn0_db"] for variant in variants if variant["required"]]
    with figure(8.5) as drawn:
        views = drawn.subplots(1, 2 if needed else 1, sharey=True, squeeze=False)[0]
        for axes in views:
            for curve in curves:
                draw_curve(axes, *curve, broken=searched)
            for limit in limits:
                label = f"achievable-rate limit, {limit:.2f} dB"
                axes.axvline(limit, color=GREY, linestyle="-.", linewidth=1, label=label)
            if searched:
                axes.axhline(results["sweep"]["target_ber"], color=GREY, linewidth=0.7)
        views[0].set_title(plain(title or results["name"]))
        if needed:
            span = min(needed) - _CLOSE_DB, min(needed) + _CLOSE_DB
            views[1].set(xlim=span, ylabel="", title="close to the best")
        _legend(views[-1])
        return svg(drawn)


def ber_plots(results: Record) -> dict[str, bytes]:
    """One for each condition: formats side by side or, if none vary, all on the same link."""
    variants = results["variants"]
    formats = any(is_format(axis) for variant in variants for axis in variant["choice"])
    panels = _grouped(variants, lambda a: not is_format(a) if formats else a.startswith("link."))
    return {
        f"BER curves {title}": _ber_plot(results, title, group)
        for title, group in list(panels.items())[:MAX_PANELS]
    }


def _loss_plot(
    results: Record, groups: dict[str, list[Record]], x_label: str, x_of: Callable[[Record], float]
) -> bytes:
    """Against the first baseline; with none, the required Es/N0 itself."""
    model = next(iter(results["sweep"]["baselines"]), None)

    def y_of(variant: Record) -> float | None:
        return variant["loss_db"][model] if model else (variant["required"] or {}).get("esn0_db")

    with figure(8.5, 3.6) as drawn:
        axes, floors, lost = drawn.subplots(), [], []
        for (name, group), look in zip(groups.items(), looks(), strict=False):
            found = sorted((x_of(v), y) for v in group if (y := y_of(v)) is not None)
            line = "-" if len({x for x, _ in found}) == len(found) else "none"
            label = plain(name or results["name"])
            axes.plot([x for x, _ in found], [y for _, y in found], label=label, ls=line, **look)
            floors += [(x_of(v), y_of(v)) for v in group if v["floor"] == "own"]
            lost += [x_of(v) for v in group if v["required"] is None and not v["undecided"]]
        if floors := [pair for pair in floors if pair[1] is not None]:
            ring: Any = {"color": "black", "markerfacecolor": "none", "markersize": 11}
            axes.plot(*zip(*floors, strict=True), "o", label="has a floor", **ring)
        if lost:
            top: Any = {"color": "black", "transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(lost, [1] * len(lost), "x", label="target not reached", **top)
        if results["recommendation"]:
            allowed = results["recommendation"]["max_loss_db"]
            axes.axhline(allowed, color=GREY, linewidth=0.7, label=f"{allowed:g} dB")
        if all(isinstance(x_of(v), int) for group in groups.values() for v in group):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        y_label = f"loss against {model} (dB)" if model else "required Es/N0 (dB)"
        axes.set(xlabel=plain(x_label), ylabel=y_label)
        _legend(axes)
        return svg(drawn)


def loss_plots(results: Record) -> dict[str, bytes]:
    """Loss against each varied number that is not a condition of the link, and against memory."""
    variants, plots = results["variants"], {}
    if not any(variant["required"] for variant in variants):
        return {}
    for axis in variants[0]["choice"]:

        def value(variant: Record, axis: str = axis) -> Any:
            first = variant["choice"][axis]
            return first[0] if "+" in axis and isinstance(first, list) else first

        numeric = all(type(value(variant)) in (int, float) for variant in variants)
        if numeric and not axis.startswith("link.") and len(set(map(value, variants))) > 1:
            groups, name = _grouped(variants, axis.__ne__), axis_text(axis)
            plots[f"Loss against {name}"] = _loss_plot(results, groups, name, value)
    if results["sweep"]["model"] == "fixed":
        groups = _grouped(variants, lambda axis: not is_format(axis))
        plots["Memory against loss"] = _loss_plot(
            results, groups, "memory (kbit)", lambda variant: variant["memory_bits"] / 1000
        )
    return plots
