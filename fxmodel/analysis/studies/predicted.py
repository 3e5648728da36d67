"""The sections of the reproduction page that need no decoder run. Each returns its paragraphs."""

from itertools import product

import numpy as np

from fxmodel.analysis import plots
from fxmodel.analysis.detector_curves import PRIORS, detector_curve
from fxmodel.analysis.profiles import Profile, profile_threshold_db
from fxmodel.analysis.protographs import (
    Ranking,
    protograph_name,
    rank_protographs,
    ranks,
    window_label,
)
from fxmodel.analysis.rates import achievable_rate, coherent_rate
from fxmodel.analysis.studies import conclusions
from fxmodel.analysis.studies.chapter import (
    GAMMA,
    PRINTED_PROFILES,
    WAVE_ESN0_DB,
    our_profile,
    single_figures,
    wave_design,
)
from fxmodel.analysis.studies.page import Page, paragraph, table
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import CHAIN_ITERATIONS, decoding_wave
from fxmodel.design.file import load_design
from fxmodel.design.spec import LinkSpec
from fxmodel.sweep.report.text import decibels

_MAPPINGS = ("gray", "natural")


def rates(page: Page) -> list[str]:
    levels = [float(level) for level in range(9)]
    coherent = {"coherent": [coherent_rate("qpsk", level) for level in levels]}
    clean = {
        f"{mapping} {name}": [achievable_rate(LinkSpec(mapping=mapping), x, loop) for x in levels]
        for mapping in _MAPPINGS
        for name, loop in (("iterative", True), ("separate", False))
    }
    slipping = {
        f"γ = {gamma}": [achievable_rate(LinkSpec(gamma=gamma), level) for level in levels]
        for gamma in (0.05, GAMMA, 0.5)
    }
    with plots.panels(page.image("rates"), 2) as (left, right):
        plots.draw_rates(left, levels, coherent | clean)
        plots.draw_rates(right, levels, coherent | slipping)
        left.set_title("γ = 0")
        right.set_title("with slips, iterative")
    gap = np.abs(np.subtract([clean[f"{m} iterative"] for m in _MAPPINGS], coherent["coherent"]))
    figures = single_figures().values()
    losses = {f.what: f.ours - f.printed for f in figures if f.what.startswith("loss")}
    rows = [
        [
            f.what,
            f"{f.printed:g}",
            f"{f.ours:z.{f.digits}f}",
            f"{f.ours - f.printed:+z.{f.digits}f}",
        ]
        for f in figures
    ]
    return [
        "## Counts and achievable rates",
        "Losses are in dB of Es/N0 against coherent QPSK.",
        table(("figure", "chapter", "ours", "difference"), rows),
        page.link("rates", "Achievable rates"),
        conclusions.on_rates(gap.max(), losses),
    ]


def trellises(page: Page) -> list[str]:
    curves = {}
    for mapping, trellis, model in product(_MAPPINGS, ("slip", "plain"), ("reference", "fixed")):
        changes = {"link.gamma": GAMMA, "link.mapping": mapping, "receiver.trellis": trellis}
        design = load_design("sc-w7", changes)
        curves[mapping, trellis, model] = detector_curve(design, WAVE_ESN0_DB, model)
    with plots.panels(page.image("trellises")) as (axes,):
        plots.draw_detector_curves(axes, curves)
    rows = [
        [
            ", ".join(names),
            f"{curve.extrinsic[0]:.3f}",
            f"{curve.extrinsic.max():.3f} at {PRIORS[curve.extrinsic.argmax()]:g}",
            f"{curve.extrinsic[-1]:.3f}",
            "rises" if (np.diff(curve.extrinsic) > 0).all() else "falls",
            "-" if names[2] == "fixed" else "rises" if names[1] == "slip" else "falls",
        ]
        for names, curve in curves.items()
    ]
    falls = {names: c.extrinsic.max() - c.extrinsic[-1] for names, c in curves.items()}
    exact, fixed = (
        max(falls[mapping, "plain", model] for mapping in _MAPPINGS)
        for model in ("reference", "fixed")
    )
    return [
        "## The two trellises under slips",
        f"The detector's output information at γ = {GAMMA} and {WAVE_ESN0_DB} dB.",
        table(("detector", "at I_A = 0", "highest", "at I_A = 1", "ours", "chapter"), rows),
        page.link("trellises", "Detector EXIT curves"),
        conclusions.on_trellises(exact, fixed),
    ]


def _profile_text(profile: Profile) -> str:
    shares = dict(zip(profile.degrees, profile.fractions, strict=True))
    return ", ".join(f"{shares.get(d, 0):.3f}" for d in (2, 3, 12)) + f"; {profile.check_degree}"


def profiles(_: Page) -> list[str]:
    rows, offsets, scatter, excess = [], [], 0.0, 0.0
    for case, printed in PRINTED_PROFILES.items():
        ours, surface = our_profile(case), Surface(case.base)
        again = profile_threshold_db(
            surface, printed.degrees, printed.fractions, printed.check_degree
        )
        scatter = max(scatter, abs(our_profile(case, seed=2).threshold_db - ours.threshold_db))
        excess = max(excess, (np.inf if again is None else again) - ours.threshold_db)
        offsets.append(ours.threshold_db - printed.threshold_db)
        difference = f"{offsets[-1]:+.2f}"
        thresholds = [f"{printed.threshold_db:g}", decibels(ours.threshold_db), difference]
        theirs, found = _profile_text(printed), _profile_text(ours)
        rows.append(
            [case, *thresholds, theirs, "same" if found == theirs else found, decibels(again)]
        )
    low, high = (detector_curve(load_design(), level).extrinsic[0] for level in (4, 5))
    header = ("case", "chapter", "ours", "difference", "chapter's profile", "ours", "its threshold")
    return [
        "## The eight profiles",
        paragraph(
            """Algorithm 1 at rate 0.8 and γ = 0. Thresholds are Es/N0 in dB. A profile is the
            shares of bits with degrees 2, 3 and 12, then the check degree. The last column is our
            threshold for the chapter's profile. Our cap is [strict](chapter.md#departures)."""
        ),
        table(header, rows),
        conclusions.on_profiles(offsets, scatter, high - low, excess),
    ]


def wave(page: Page) -> list[str]:
    surface = Surface(wave_design())
    with plots.panels(page.image("wave")) as (axes,):
        plots.draw_wave(axes, decoding_wave(surface, WAVE_ESN0_DB))
    whole = decoding_wave(surface, WAVE_ESN0_DB, snapshots=CHAIN_ITERATIONS)
    every = whole.information
    needed = len(every) if whole.decoded else f"not within {len(every)}"
    gain = np.ptp(every[19:200, 109:140])
    rows = [
        (
            "variables 1 to 30 after 110 iterations",
            "converged to 1",
            f"{every[109, :30].min():.4f} or more",
        ),
        ("variables 110 to 140, from iteration 20 to 200", "almost constant", f"gain {gain:.4f}"),
        ("iterations until the waves meet and all is decoded", "not stated", needed),
    ]
    return [
        "## The decoding wave",
        f"B0 = B1 = B2 = (1 1 1 1 1), L = 50, γ = {GAMMA}, {WAVE_ESN0_DB} dB.",
        table(("figure", "chapter", "ours"), rows),
        page.link("wave", "The decoding wave"),
    ]


def _ways(ranking: Ranking) -> dict[str, np.ndarray]:
    """The thresholds of all protographs, for each way to rank them."""
    ways = {"whole chain, no slips": ranking.chain_db}
    for (w, window), (s, slips) in product(
        enumerate(ranking.windows), enumerate(ranking.slip_probabilities)
    ):
        ways[f"{window_label(window)}, P_slip = {slips:g}"] = ranking.window_db[:, w, s]
    return ways | {"mean over P_slip, at its best window": ranking.score_db}


def _place(ranking: Ranking, way: str) -> tuple[int, str]:
    """The own protograph's rank, and that as text with its threshold and any better one."""
    values = _ways(ranking)[way]
    rank, best = int(ranks(values)[ranking.own]), ranking.protographs[values.argmin()]
    better = f" (best {values.min():.2f}, {protograph_name(best)})" * (rank > 1)
    return rank, f"{rank}: {values[ranking.own]:.2f}{better}"


def protographs(page: Page) -> list[str]:
    design = load_design("sc-w7")
    models = {"reference": "flooding, exact detector", "fixed": "layered, fixed-point detector"}
    rankings = [rank_protographs(design, model, progress=page.runner.progress) for model in models]
    with plots.panels(page.image("protographs"), 2) as both:
        for axes, ranking, title in zip(both, rankings, models.values(), strict=True):
            plots.draw_trade_off(axes, ranking.window_db, ranking.own, ranking, title)
    places = {way: [_place(ranking, way) for ranking in rankings] for way in _ways(rankings[0])}
    rows = [[way, *(text for _, text in row)] for way, row in places.items()]
    return [
        "## Where the chapter's protograph ranks",
        paragraph(
            f"""The chapter simulated the 50 protographs with the best thresholds and chose its
            number 3, {protograph_name(design.code.protograph)} (B0-B1-B2), without saying under
            which schedule, length or slips it ranked them. Here is its rank among all
            {len(rankings[0].protographs)}, and its threshold in dB. The whole chain has L = 50 and
            floods up to 1000 times."""
        ),
        table(("threshold", *models.values()), rows),
        page.link("protographs", "Thresholds of all protographs"),
        conclusions.on_ranks([[rank for rank, _ in row] for row in places.values()]),
    ]
