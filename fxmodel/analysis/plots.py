"""The analysis's plots. Each function draws on axes that it is given."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fxmodel import plot_style as style
from fxmodel.analysis.charts import Chart
from fxmodel.analysis.detector_curves import DetectorCurve
from fxmodel.analysis.information import check_curve_inverse
from fxmodel.analysis.profiles import INFORMATION, Profile
from fxmodel.analysis.protographs import Ranking, window_label
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import Wave

ESN0_LABEL = "Es/N0 (dB)"


@contextmanager
def panels(path: Path, count: int = 1, height: float = 3.8) -> Iterator[list[Axes]]:
    """Axes side by side, saved to `path` at the end."""
    with style.figure(7.0 if count == 1 else 9.0, height) as figure:
        yield list(figure.subplots(1, count, squeeze=False)[0])
        style.save(figure, path)


def draw_detector_curves(axes: Axes, curves: Mapping[tuple[str, str, str], DetectorCurve]) -> None:
    """The curves are keyed by mapping, trellis and model."""
    mappings = list(dict.fromkeys(mapping for mapping, _, _ in curves))
    for (mapping, trellis, model), curve in curves.items():
        line = "-" if trellis == "slip" else "--"
        marker = "o" if trellis == "slip" else "x"
        axes.plot(
            curve.priors,
            curve.extrinsic,
            line if model == "reference" else marker,
            color=style.COLOURS[mappings.index(mapping)],
            label=f"{mapping}, {trellis} trellis, {model}",
        )
    axes.set(xlabel="information into the detector", ylabel="out of it", xlim=(0, 1))
    axes.legend()


def _draw_tunnel(axes: Axes, priors: np.ndarray, variable: np.ndarray, check: ArrayLike) -> None:
    axes.plot(priors, variable, label="detector and variable nodes")
    axes.plot(*np.asarray(check), label="check nodes")
    axes.set(xlabel="information from the checks", ylabel="information to the checks")
    axes.set(xlim=(0, 1), ylim=(max(0, variable[0] - 0.1), 1.002))


def draw_chart(axes: Axes, chart: Chart) -> None:
    _draw_tunnel(axes, chart.priors, chart.variable, [chart.check, chart.priors])
    to_checks, from_checks = chart.trajectory.T
    steps = np.repeat([0, *from_checks], 2)[1:-1], np.repeat(to_checks, 2)
    axes.plot(*steps, ".-", color="black", linewidth=0.8, label="measured trajectory")
    axes.legend(loc="lower right")


def draw_profile(axes: Axes, surface: Surface, profile: Profile) -> None:
    """The two curves at the threshold, where they just fail to touch."""
    edges = profile.edge_fractions[None]
    (variable,) = surface.variable_curves(profile.threshold_db, profile.degrees, edges, INFORMATION)
    check = [INFORMATION, check_curve_inverse(INFORMATION, profile.check_degree)]
    _draw_tunnel(axes, INFORMATION, variable, check)
    axes.set_title(f"at the threshold, Es/N0 = {profile.threshold_db:.2f} dB")
    axes.legend(loc="lower right")


def draw_rates(axes: Axes, esn0_db: Sequence[float], rates: Mapping[str, Sequence[float]]) -> None:
    for name, bits in rates.items():
        if name == "coherent":
            axes.plot(esn0_db, bits, ":p", color="black", label=name, zorder=3, fillstyle="none")
        else:
            axes.plot(esn0_db, bits, "--" if "separate" in name else "-", label=name)
    axes.set(xlabel=ESN0_LABEL, ylabel="achievable rate (bits a symbol)")
    axes.legend()


def draw_wave(axes: Axes, wave: Wave) -> None:
    variables = 1 + np.arange(wave.information.shape[1])
    for index, (iteration, values) in enumerate(
        zip(wave.iterations, wave.information, strict=True)
    ):
        colour = style.COLOURS[index % len(style.COLOURS)]
        axes.plot(variables, values, color=colour, label=str(iteration))
    axes.set(xlabel="protograph variable", ylabel="a posteriori information")
    axes.set_title(f"Es/N0 = {wave.esn0_db:.2f} dB, {'decoded' if wave.decoded else 'not decoded'}")
    axes.legend(title="iteration", loc="center left", bbox_to_anchor=(1, 0.5))


def draw_trade_off(
    axes: Axes, esn0_db: np.ndarray, own: int, ranking: Ranking, title: str, size: float = 2
) -> None:
    """Es/N0 [protograph, window, slip level] at the first slip level against that at the last."""
    for index, window in enumerate(ranking.windows):
        colour, points = style.COLOURS[index % len(style.COLOURS)], esn0_db[:, index, [0, -1]]
        label, many = window_label(window), len(points) > 500  # as vectors, many fill the file
        axes.plot(*points.T, "o", color=colour, markersize=size, label=label, rasterized=many)
        axes.plot(*points[own], "*", color=colour, markersize=13, markeredgecolor="black", zorder=3)
    axes.plot(
        [], [], "*", color="white", markersize=10, markeredgecolor="black", label="the design's own"
    )
    first, last = ranking.slip_probabilities[0], ranking.slip_probabilities[-1]
    axes.set(
        xlabel=f"{ESN0_LABEL} at slip probability {first:g}", ylabel=f"at {last:g}", title=title
    )
    axes.legend()
