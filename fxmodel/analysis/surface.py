"""A detector's EXIT curve as a smooth function of I_A and Es/N0, and what variable nodes add."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from fxmodel.analysis.detector_curves import PRIORS, detector_curve
from fxmodel.analysis.information import j, j_inverse
from fxmodel.analysis.search import between_decibels
from fxmodel.design.spec import Design
from fxmodel.design.values import unknown
from fxmodel.link.constellation import constellation

MIXTURES = ("information", "mean")


class Surface:
    """f_D(I_A, Es/N0) of a design's link and detector, measured as far as it is asked for.

    Where only a share of a symbol's bits is differentially coded, a variable node's channel LLR is
    of one of two kinds. The `mixture` "information" keeps them apart. "mean" is the chapter's: it
    averages their means, which lets certain bits of one kind vouch for the other.
    """

    def __init__(
        self, design: Design, model: str = "reference", mixture: str = "information", seed: int = 1
    ) -> None:
        if mixture not in MIXTURES:
            raise unknown("mixture", mixture, MIXTURES)
        points = constellation(design.link.modulation, design.link.mapping)
        self.design, self.model, self.mixture, self.seed = design, model, mixture, seed
        self.bits, self.share = points.bits, points.step_bits / points.bits
        self._at_whole = cache(self._measure)

    def _measure(self, esn0_db: int) -> np.ndarray:
        curve = detector_curve(self.design, esn0_db, self.model, seed=self.seed)
        return np.append(curve.extrinsic, curve.inner)

    def outputs(self, esn0_db: ArrayLike, priors: ArrayLike) -> list[tuple[float, np.ndarray]]:
        """Each kind of bit's share, and its channel mean [*esn0_db.shape, *priors.shape]."""
        values = np.clip(between_decibels(self._at_whole, esn0_db), 0, 1)
        curve = scipy.interpolate.PchipInterpolator(PRIORS, values[..., :-1], axis=-1)
        coded = j_inverse(curve(priors))
        inner = j_inverse(values[..., -1]).reshape(np.shape(esn0_db) + (1,) * np.ndim(priors))
        if self.mixture == "mean":
            return [(1.0, self.share * coded + (1 - self.share) * inner)]
        kinds = [(self.share, coded), (1 - self.share, np.broadcast_to(inner, coded.shape))]
        return [(share, mean) for share, mean in kinds if share]

    def with_checks(self, esn0_db: ArrayLike, priors: ArrayLike, added: ArrayLike) -> np.ndarray:
        """The information in the channel LLR plus a Gaussian one of mean `added`."""
        kinds = self.outputs(esn0_db, priors)
        return np.sum([share * j(mean + added) for share, mean in kinds], axis=0)

    def degree_curves(
        self, esn0_db: float, degrees: Sequence[int], information: np.ndarray
    ) -> np.ndarray:
        """I_E [degree, I_A] of detector and variable node, each degree with its own detector."""
        column, mean = np.array(degrees)[:, None], j_inverse(information)
        return self.with_checks(esn0_db, j(column * mean), (column - 1) * mean)

    def variable_curves(
        self, esn0_db: float, degrees: Sequence[int], edges: np.ndarray, information: np.ndarray
    ) -> np.ndarray:
        """f_V,D [profile, I_A] of the edge shares λ [profile, degree], interleaved as designed."""
        if self.design.link.interleaver == "partial":
            return edges @ self.degree_curves(esn0_db, degrees, information)
        mean = j_inverse(information)
        priors = node_shares(degrees, edges) @ j(np.outer(degrees, mean))
        curves = np.zeros_like(priors)
        for share, channel in self.outputs(esn0_db, priors):
            for degree, weights in zip(degrees, edges.T, strict=True):
                curves += share * weights[:, None] * j(channel + (degree - 1) * mean)
        return curves

    def stability_limit(self, esn0_db: float) -> float:
        """λ₂ (d_c − 1) must be below this for the last errors to vanish."""
        return 1 / sum(share * float(np.exp(-mean / 4)) for share, mean in self.outputs(esn0_db, 1))


def node_shares(degrees: Sequence[int], edges: np.ndarray) -> np.ndarray:
    """L [..., degree] from λ."""
    nodes = edges / np.array(degrees)
    return nodes / nodes.sum(axis=-1, keepdims=True)


def edge_shares(degrees: Sequence[int], nodes: ArrayLike) -> np.ndarray:
    """λ [..., degree] from L."""
    edges = np.multiply(nodes, degrees)
    return edges / edges.sum(axis=-1, keepdims=True)
