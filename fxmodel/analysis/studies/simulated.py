"""The sections of the reproduction page that count errors. Each returns its paragraphs."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from fxmodel.analysis import plots
from fxmodel.analysis.profiles import profile_design
from fxmodel.analysis.rates import limit_esn0_db
from fxmodel.analysis.studies import conclusions
from fxmodel.analysis.studies.chapter import GAMMA, PRINTED_PROFILES, RATE, Case, our_profile
from fxmodel.analysis.studies.page import Page, paragraph, table
from fxmodel.design.file import load_design
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design
from fxmodel.sweep.measure.ber import point_record
from fxmodel.sweep.measure.counts import Measurement, Stop, as_curve
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.required import crossing_db
from fxmodel.sweep.measure.runner import Plan
from fxmodel.sweep.report.plots import draw_curve, looks
from fxmodel.sweep.report.text import rate_text

GAMMAS = (0.0, GAMMA)
TARGETS = (1e-4, 1e-6)

_LEVELS_DB = [level / 10 for level in (*range(44, 63), 66, 70)]
_FAILED_FRAMES = 20
_BEST, _CAPPED = Case("gray", "partial", False), Case("gray", "partial", True)

Curves = dict[tuple[str, float], list[Measurement]]  # by name and γ


def _waterfall(design: Design, model: str, bits: int) -> Plan[list[Measurement]]:
    """Up the levels, until a point is below the lowest target; then half a step back if clean."""
    curve: list[Measurement] = []
    # While a frame holds thousands of errors, a few frames say all that there is to say.
    stop = Stop(bits=bits, frame_errors=_FAILED_FRAMES, bit_errors=20_000)
    for level in _LEVELS_DB:
        curve.append((yield Point(design, level, model), stop))
        if curve[-1].ber < min(TARGETS):
            break
    if not curve[-1].ber:
        curve.append((yield Point(design, round(level - 0.05, 2), model), stop))
    return as_curve(curve)


def measure_curves(page: Page, designs: Mapping[str, Design], model: str = "reference") -> Curves:
    keys = [(name, gamma) for name in designs for gamma in GAMMAS]
    plans = [
        _waterfall(change_design(designs[name], {"link.gamma": gamma}), model, page.bits)
        for name, gamma in keys
    ]
    return dict(zip(keys, page.runner.run(plans, "error rates", 3 * page.bits), strict=True))


def required_range_db(curve: list[Measurement], target: float) -> np.ndarray:
    """Where the curve first meets the target, as a range: NaN if nowhere.

    The two ends are equal, unless the better of the two points around it has no errors.
    """
    for low, high in pairwise(curve):
        if low.ber > target >= high.ber:
            if not high.ber:
                return np.array([low.esn0_db, high.esn0_db])
            return np.full(2, crossing_db((low.esn0_db, low.ber), (high.esn0_db, high.ber), target))
    return np.full(2, np.nan)


def _range_text(ends: np.ndarray, sign: str = "") -> str:
    texts = dict.fromkeys(f"{end:{sign}z.2f}" for end in ends)
    return "-" if np.isnan(ends).any() else " to ".join(texts)


def _crossing_text(curve: list[Measurement], target: float) -> str:
    crossing, last = required_range_db(curve, target), curve[-1]
    if np.isnan(crossing).any():
        return f"not met: {rate_text(point_record(last))} at {last.esn0_db:g}"
    return _range_text(crossing)


def curve_table(curves: Curves) -> str:
    columns = [(gamma, target) for gamma in GAMMAS for target in TARGETS]
    return table(
        ["Es/N0 (dB)", *(f"γ = {gamma:g}, BER {target:.0e}" for gamma, target in columns)],
        [
            [name, *(_crossing_text(curves[name, gamma], target) for gamma, target in columns)]
            for name in dict.fromkeys(name for name, _ in curves)
        ],
    )


def curve_plot(page: Page, image: str, curves: Curves) -> str:
    with plots.panels(page.image(image), len(GAMMAS)) as panels:
        for axes, gamma in zip(panels, GAMMAS, strict=True):
            shown = {name: curve for (name, at), curve in curves.items() if at == gamma}
            for index, ((name, curve), look) in enumerate(
                zip(shown.items(), looks(), strict=False)
            ):
                points = [point_record(m) for m in curve if m.ber < 0.04]
                draw_curve(axes, points, name, look | {"linestyle": "--" if index > 3 else "-"})
            axes.set(title=f"γ = {gamma:g}", ylim=(3e-8, 0.1))
        panels[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    return page.link(image, "Bit error rates")


def _apart_db(curves: Curves, name: str, other: str, gamma: float, target: float) -> np.ndarray:
    """How much more Es/N0 the first needs than the second, as a range."""
    first, second = (required_range_db(curves[each, gamma], target) for each in (name, other))
    return first - second[::-1]


def _apart(curves: Curves, name: str, other: str, gamma: float, target: float) -> str:
    return _range_text(_apart_db(curves, name, other, gamma, target), "+") + " dB"


def _has_floor(curve: list[Measurement]) -> bool:
    return conclusions.has_floor(*(required_range_db(curve, each).tolist() for each in TARGETS))


def _block(case: Case) -> Design:
    return profile_design(case.base, our_profile(case), RATE)


def block_codes(page: Page) -> list[str]:
    curves = measure_curves(page, {str(case): _block(case) for case in PRINTED_PROFILES})
    limit_db = limit_esn0_db(_block(_BEST)) or np.nan
    gap = required_range_db(curves[str(_BEST), 0], TARGETS[0]) - limit_db
    needs = [required_range_db(curves[str(case), 0], TARGETS[0])[1] for case in PRINTED_PROFILES]
    first = list(PRINTED_PROFILES)[np.argsort(needs)[0]]
    rows = [
        ("the best code", _BEST, first),
        (f"{_BEST}, above the limit", "within 1 dB", f"{_range_text(gap)} dB"),
        (
            "the cost of its cap",
            "about 0.4 dB",
            _apart(curves, str(_CAPPED), str(_BEST), 0, TARGETS[0]),
        ),
    ]
    return [
        "## Codes built from the profiles",
        "Our eight profiles at n = 32000, with 18 flooding iterations, each after a detector run.",
        curve_table(curves),
        curve_plot(page, "blocks", curves),
        table((f"at γ = 0 and BER {TARGETS[0]:.0e}", "chapter", "ours"), rows),
        conclusions.on_floors(
            [str(case) for case in PRINTED_PROFILES if _has_floor(curves[str(case), GAMMA])],
            [str(case) for case in PRINTED_PROFILES if case.mapping == "gray" and not case.capped],
        ),
    ]


def coupled_codes(page: Page) -> list[str]:
    coupled = {name: load_design(name) for name in ("sc-w4", "sc-w7", "sc-w16")}
    blocks = {"block": _block(_BEST), "block, capped": _block(_CAPPED)}
    curves = measure_curves(page, coupled | blocks)
    claims = [
        ("sc-w7", "block", 0.0, "better at low BER"),
        ("sc-w16", "block, capped", GAMMA, "almost equal, and better at low BER"),
        ("sc-w16", "sc-w7", GAMMA, "the long window is better"),
    ]
    rows = [
        [
            f"{name} against {other}, γ = {gamma:g}",
            printed,
            *(_apart(curves, name, other, gamma, target) for target in TARGETS),
        ]
        for name, other, gamma, printed in claims
    ]
    return [
        "## Coupled against block codes",
        paragraph(
            """The chapter's protograph with L = 100 under its three windows, beside the two Gray,
            partially interleaved block codes. Below zero, the first named needs less Es/N0."""
        ),
        table(("comparison", "chapter", *(f"ours at {target:.0e}" for target in TARGETS)), rows),
        conclusions.on_overtaking(
            _apart_db(curves, "sc-w7", "block", 0, TARGETS[1]).tolist(),
            _has_floor(curves["block", 0]),
        ),
        curve_table({key: curve for key, curve in curves.items() if key[0] in coupled}),
        curve_plot(page, "coupled", curves),
        "For the fixed-point receiver, see [formats](formats.md).",
    ]


def schedules(page: Page) -> list[str]:
    layered = {"receiver.schedule": "layered", "receiver.iterations": 12}
    designs, rows = {}, []
    for case in (_BEST, _CAPPED):
        designs[f"{case}, 18 flooding"] = _block(case)
        designs[f"{case}, 12 layered"] = change_design(_block(case), layered)
    curves, names = measure_curves(page, designs), list(designs)
    for case, flooding, twelve in zip((_BEST, _CAPPED), names[::2], names[1::2], strict=True):
        ours = [_apart(curves, twelve, flooding, gamma, TARGETS[0]) for gamma in GAMMAS]
        rows.append([case, "about the same", *ours])
    return [
        "## 12 layered against 18 flooding iterations",
        paragraph(
            f"""What the layered schedule needs beyond flooding, at BER {TARGETS[0]:.0e}. Both run
            the detector once an iteration."""
        ),
        table(("code", "chapter", *(f"ours, γ = {gamma:g}" for gamma in GAMMAS)), rows),
        curve_plot(page, "schedules", curves),
    ]
