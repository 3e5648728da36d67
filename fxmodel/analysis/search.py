"""Working along Es/N0: interpolation between whole decibels, and the search for a threshold."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from fxmodel.errors import FxError

RANGE_DB = (-10, 30)  # below it, the detector remembers further back than its curves allow for

_HALVINGS = 9  # of one decibel


def check_esn0(esn0_db: ArrayLike) -> None:
    low, high = RANGE_DB
    for value in np.ravel(esn0_db):
        if not low <= value <= high:
            raise FxError(f"Es/N0 = {value:g} dB: the analysis takes values from {low} to {high}")


def between_decibels(at_whole: Callable[[int], ArrayLike], esn0_db: ArrayLike) -> np.ndarray:
    """[*esn0_db.shape, ...]: the cubic through a function's values at the four nearest whole dB."""
    check_esn0(esn0_db)
    below = np.floor(esn0_db).astype(int)
    t = (np.asarray(esn0_db, float) - below)[..., None]
    nodes = np.arange(-1, 3)
    weights = np.stack(
        [np.prod((t - nodes[nodes != n]) / (n - nodes[nodes != n]), axis=-1) for n in nodes], -1
    )
    wanted = np.where(weights == 0, below[..., None], below[..., None] + nodes)
    needed, index = np.unique(wanted, return_inverse=True)
    values = np.array([at_whole(int(decibels)) for decibels in needed])[index.reshape(wanted.shape)]
    weights = weights.reshape(weights.shape + (1,) * (values.ndim - weights.ndim))
    return (weights * values).sum(axis=below.ndim)


def least_esn0_dbs(
    works: Callable[[np.ndarray, np.ndarray], np.ndarray],
    count: int,
    start_db: float,
    stop_db: float = RANGE_DB[1],
) -> np.ndarray:
    """For each of `count` cases, the least Es/N0 at which it works, to 0.002 dB.

    `works(cases, esn0_db)` tries some of them, each at its own Es/N0. The search goes from
    `start_db` in whole decibels, and then halves. A case that fails up to `stop_db` gets infinity.
    """
    failed, worked = np.full(count, -np.inf), np.full(count, np.inf)

    def attempt(cases: np.ndarray, esn0_db: np.ndarray) -> None:
        success = works(cases, esn0_db)
        worked[cases[success]], failed[cases[~success]] = esn0_db[success], esn0_db[~success]

    attempt(np.arange(count), np.full(count, np.clip(np.floor(start_db), *RANGE_DB)))
    while len(
        cases := np.flatnonzero(np.isinf(worked) & (failed + 1 <= min(stop_db, RANGE_DB[1])))
    ):
        attempt(cases, failed[cases] + 1)
    while len(cases := np.flatnonzero(np.isinf(failed))):
        if worked[cases].min() <= RANGE_DB[0]:
            raise FxError(
                f"the answer is below {RANGE_DB[0]} dB, the analysis's limit; raise the rate"
            )
        attempt(cases, worked[cases] - 1)
    cases = np.flatnonzero(np.isfinite(worked))
    for _ in range(_HALVINGS if len(cases) else 0):
        attempt(cases, (failed[cases] + worked[cases]) / 2)
    return worked


def least_esn0_db(works: Callable[[float], bool], start_db: float) -> float | None:
    """The same for one case. None if it works nowhere in `RANGE_DB`."""
    (least,) = least_esn0_dbs(lambda _, at: np.array([works(float(at[0]))]), 1, start_db)
    return float(least) if np.isfinite(least) else None
