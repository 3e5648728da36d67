"""Degree profiles for one check degree: the chapter's Algorithm 1, and the linear program.

A profile decodes if the curve of detector and variable nodes stays above the check nodes' inverse,
and it is stable. The shares of edges, λ, add up to 1, and Σ λ_d / d = 1 / (d_c (1 − rate)).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from fxmodel.analysis.information import check_curve_inverse
from fxmodel.analysis.rates import coherent_esn0_db
from fxmodel.analysis.search import RANGE_DB, least_esn0_db
from fxmodel.analysis.surface import Surface, edge_shares, node_shares
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design
from fxmodel.design.tables import KEYS
from fxmodel.errors import FxError

INFORMATION = np.arange(200) / 200  # where the two curves are compared

_SHARE_STEPS = 1000  # of the largest degree's share of edges
_BATCH = 2000  # profiles tried at a time, which bounds the memory
# As many degree-2 bits as checks always close a cycle, so the cap keeps just below 1 − rate.
_CAP = 1 - 1e-3


@dataclass(frozen=True)
class Profile:
    degrees: tuple[int, ...]
    fractions: tuple[float, ...]  # L: the share of bits with each degree
    check_degree: int
    threshold_db: float  # Es/N0

    @property
    def edge_fractions(self) -> np.ndarray:
        """λ: the share of edges at bits of each degree."""
        return edge_shares(self.degrees, self.fractions)


def _margins(
    surface: Surface, esn0_db: float, degrees: Sequence[int], edges: np.ndarray, checks: np.ndarray
) -> np.ndarray:
    """For each profile: positive if it decodes, and larger the wider its tunnel."""
    kinds, kind = np.unique(checks, return_inverse=True)
    needed = np.array([check_curve_inverse(INFORMATION, int(degree)) for degree in kinds])[kind]
    gaps = (surface.variable_curves(esn0_db, degrees, edges, INFORMATION) - needed) / (1 - needed)
    degree_2 = edges[:, np.equal(degrees, 2)].sum(axis=1)
    stable = degree_2 * (checks - 1) < surface.stability_limit(esn0_db)
    return np.where(stable, gaps.min(axis=1), -1.0)


def _start_db(surface: Surface, rate: float) -> float:
    return coherent_esn0_db(surface.design.link.modulation, rate * surface.bits)


def profile_threshold_db(
    surface: Surface, degrees: Sequence[int], fractions: Sequence[float], check_degree: int
) -> float | None:
    """The least Es/N0 at which one profile decodes, if there is one."""
    edges, checks = edge_shares(degrees, [fractions]), np.array([check_degree])
    return least_esn0_db(
        lambda esn0_db: _margins(surface, esn0_db, degrees, edges, checks)[0] > 0,
        _start_db(surface, 1 - np.dot(degrees, fractions) / sum(fractions) / check_degree),
    )


def _check_degrees(rate: float, max_degree: int) -> np.ndarray:
    """Those that give a mean variable degree from 2 to `max_degree`."""
    for name, key, value, least in (
        ("rate", "rate", rate, 0),
        ("degree", "degrees", max_degree, 3),
    ):
        low, high = KEYS[f"code.{key}"]["allowed"]
        if not max(low, least) <= value <= high:
            raise FxError(f"{name} {value:g}: give one from {max(low, least)} to {high}")
    low, high = KEYS["code.check_degree"]["allowed"]
    first, last = math.ceil(2 / (1 - rate) - 1e-9), math.floor(max_degree / (1 - rate) + 1e-9)
    return np.arange(max(low, first), min(high, last) + 1)


def _three_degree_profiles(rate: float, max_degree: int) -> tuple[np.ndarray, np.ndarray]:
    """λ [profile, (2, 3, largest)] and check degrees: the largest's share fixes the other two."""
    shares = np.arange(_SHARE_STEPS + 1 if max_degree > 3 else 1) / _SHARE_STEPS
    checks, top = (x.ravel() for x in np.meshgrid(_check_degrees(rate, max_degree), shares))
    third = 3 - 6 * (1 / (checks * (1 - rate)) - top * (1 / max_degree - 1 / 2))
    edges = np.stack([1 - third - top, third, top], axis=1).round(12)
    valid = (edges >= 0).all(axis=1)
    return edges[valid], checks[valid]


def _found(degrees: Sequence[int], edges: np.ndarray, check: int, threshold_db: float) -> Profile:
    shares = node_shares(degrees, edges).round(6).clip(0) + 0.0
    used = np.flatnonzero(shares > 0).tolist()
    # The degree above the lowest stays, even unused: whole columns need it to fill the rows.
    kept = sorted({*used, min(used[0] + 1, used[-1])})
    return Profile(
        tuple(degrees[i] for i in kept), tuple(shares[kept].tolist()), int(check), threshold_db
    )


def _none_decodes() -> FxError:
    return FxError(
        f"no profile of this rate and largest degree decodes at up to {RANGE_DB[1]} dB; "
        "lower the rate or the slips, or raise the degree"
    )


def search_profile(
    surface: Surface, rate: float = 0.8, max_degree: int = 12, cap_degree_2: bool = False
) -> Profile:
    """The profile of degrees 2, 3 and `max_degree` with the lowest threshold (Algorithm 1)."""
    degrees = (2, 3, max_degree)
    edges, checks = _three_degree_profiles(rate, max_degree)
    if cap_degree_2:
        capped = node_shares(degrees, edges)[:, 0] <= _CAP * (1 - rate)
        edges, checks = edges[capped], checks[capped]

    def works(esn0_db: float) -> bool:
        """After a success the search only goes lower, so the failures can be dropped."""
        nonlocal edges, checks
        parts = (slice(start, start + _BATCH) for start in range(0, len(edges), _BATCH))
        margins = np.concatenate(
            [_margins(surface, esn0_db, degrees, edges[part], checks[part]) for part in parts]
        )
        best = np.argsort(-margins, kind="stable")[: np.count_nonzero(margins > 0)]
        if len(best):
            edges, checks = edges[best], checks[best]
        return len(best) > 0

    threshold_db = least_esn0_db(works, _start_db(surface, rate)) if len(edges) else None
    if threshold_db is None:
        raise _none_decodes()
    return _found(degrees, edges[0], checks[0], threshold_db)


def _widest_tunnel(
    curves: np.ndarray, check: int, rate: float, stability_limit: float, cap_degree_2: bool
) -> tuple[float, np.ndarray]:
    """The linear program: the largest margin, and its λ for the degrees from 2 up."""
    needed, degrees = check_curve_inverse(INFORMATION, check), 2 + np.arange(len(curves))
    per_edge = 1 / (check * (1 - rate))
    most_degree_2 = min(1, stability_limit / (check - 1) * (1 - 1e-6))
    if cap_degree_2:
        most_degree_2 = min(most_degree_2, 2 * _CAP * (1 - rate) * per_edge)
    solved = scipy.optimize.linprog(
        c=[*np.zeros(len(degrees)), -1],
        A_ub=np.column_stack([((1 - curves) / (1 - needed)).T, np.ones(len(needed))]),
        b_ub=np.ones(len(needed)),
        A_eq=[[*np.ones(len(degrees)), 0], [*1 / degrees, 0]],
        b_eq=[1, per_edge],
        bounds=[(0, most_degree_2), *[(0, 1)] * (len(degrees) - 1), (None, None)],
    )
    return (solved.x[-1], solved.x[:-1]) if solved.success else (-1.0, np.zeros(0))


def optimize_profile(
    surface: Surface, rate: float = 0.8, max_degree: int = 12, cap_degree_2: bool = False
) -> Profile:
    """The profile with the lowest threshold over all degrees from 2 to `max_degree`."""
    if surface.design.link.interleaver != "partial":
        raise FxError("only partial interleaving is linear in the degrees; choose that interleaver")
    degrees = range(2, max_degree + 1)
    tunnels = dict.fromkeys(_check_degrees(rate, max_degree).tolist(), (0.0, np.zeros(0)))

    def works(esn0_db: float) -> bool:
        nonlocal tunnels
        curves = surface.degree_curves(esn0_db, degrees, INFORMATION)
        limit = surface.stability_limit(esn0_db)
        tried = {c: _widest_tunnel(curves, c, rate, limit, cap_degree_2) for c in tunnels}
        opened = {check: tunnel for check, tunnel in tried.items() if tunnel[0] > 0}
        tunnels = opened or tunnels
        return bool(opened)

    threshold_db = least_esn0_db(works, _start_db(surface, rate))
    if threshold_db is None:
        raise _none_decodes()
    check = max(tunnels, key=lambda degree: tunnels[degree][0])
    return _found(degrees, tunnels[check][1], check, threshold_db)


def profile_design(design: Design, profile: Profile, rate: float) -> Design:
    """The design with a block code of this profile in place of its own code."""
    return change_design(
        design,
        {
            "code.kind": "profile",
            "code.rate": rate,
            "code.degrees": profile.degrees,
            "code.fractions": profile.fractions,
            "code.check_degree": profile.check_degree,
        },
    )
