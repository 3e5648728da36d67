"""Everything that transmitter and receiver agree on, built from a design."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fxmodel.codes.build import build_code
from fxmodel.codes.code import Code
from fxmodel.design.spec import Design, LinkSpec
from fxmodel.link.constellation import Constellation, constellation
from fxmodel.link.interleaver import Interleaver, build_interleaver, grouped_interleaver


@dataclass(frozen=True, eq=False)
class Link:
    code: Code
    constellation: Constellation
    interleaver: Interleaver

    @property
    def shape(self) -> tuple[int, int]:
        """A position's symbols as (step, lane). Lane z's step k is sent at time z · steps + k."""
        return self.interleaver.steps, self.code.circulant

    @property
    def symbols(self) -> int:
        """Symbols a position."""
        return self.shape[0] * self.shape[1]

    def from_time_order(self, symbols: np.ndarray) -> np.ndarray:
        """From [..., time] to [..., step, lane]."""
        return symbols.reshape(*symbols.shape[:-1], *self.shape[::-1]).swapaxes(-1, -2)


def to_time_order(symbols: np.ndarray) -> np.ndarray:
    """From [..., step, lane] to [..., time]."""
    return symbols.swapaxes(-1, -2).reshape(*symbols.shape[:-2], -1)


@lru_cache(maxsize=16)
def _build(code: Code, seed: int, spec: LinkSpec, groups: int | None) -> Link:
    points = constellation(spec.modulation, spec.mapping)
    if groups:
        return Link(code, points, grouped_interleaver(code, groups, spec.rotations, seed))
    return Link(code, points, build_interleaver(code, points.bits, spec.interleaver, seed))


def build_link(design: Design) -> Link:
    spec = replace(design.link, gamma=0.0, slip_probability=None)  # one link for all channels
    groups = len(design.code.protograph[0][0]) if design.receiver.datapath == "line" else None
    return _build(build_code(design.code), design.code.seed, spec, groups)
