"""Constrained-random frames for one build of the receiver.

There are many, so the native engine decodes them. docs/verification.md says what they are for.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from fxmodel import rng
from fxmodel.design.spec import Design
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.vectors.cases import (
    DETECT,
    EARLY,
    NOISELESS,
    Case,
    Fields,
    heard,
    shannon_floor_db,
    useful_penalty,
)
from fxmodel.hardware.vectors.stored import VectorSet
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link, to_time_order
from fxmodel.native import engine
from fxmodel.receiver.arithmetic import Fixed
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import Decoded

T = TypeVar("T")

LARGEST = (1 << tuser.FIELD_BITS) - 1
_SMALL_EDGES = 2000  # of a position, in bits: a design that can afford long frames
_KINDS = ("channel", "channel", "channel", "loud", "faint", "hard", "noise", "frozen", "patchy")


def is_small(design: Design) -> bool:
    code = build_link(design).code
    return len(code.edges) * code.circulant <= _SMALL_EDGES


def decode_natively(design: Design, case: Case) -> list[Decoded]:
    settings = case.fields.clamped(Fixed(design).widths, design.max_window)
    return list(engine.receive(design, "fixed", settings, case.samples))


def stored_case(vectors: VectorSet, index: int) -> Case:
    frame, inputs = vectors.frames[index], vectors.table("receiver_input")
    symbols = np.array([inputs[axis][frame.inputs].reshape(frame.positions, -1) for axis in "iq"])
    samples = build_link(vectors.design).from_time_order(symbols.swapaxes(0, 1))
    return Case(frame.case, Fields(**tuser.unpack(frame.tuser)), samples)


class Drawer:
    """Draws frames from a seed."""

    def __init__(self, design: Design, seed: int, *stream: int) -> None:
        self.design, self.link, self.fixed = design, build_link(design), Fixed(design)
        self.limit = self.fixed.widths.sample.limit
        self.useful = useful_penalty(design)
        self._keys = (rng.stream_key(seed, rng.Stream.VECTORS, 200, *stream, k) for k in count())
        self._floor_db = shannon_floor_db(design, design.positions)

    def below(self, bound: int) -> int:
        return int(rng.integers(next(self._keys), bound, 1)[0])

    def pick(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def _array(self, bound: int, like: np.ndarray) -> np.ndarray:
        return rng.integers(next(self._keys), bound, like.size).reshape(like.shape)

    def _setting(self, most: int) -> int:
        """Mostly small, where it matters most; else anywhere up to `most`, next to it, or past."""
        small, past = self.below(most // 4 + 2), most + 1 << self.below(tuser.FIELD_BITS)
        options = small, small, self.below(most + 1), most - 1 + self.below(3), past + small
        return min(self.pick(options), LARGEST)

    def frozen(self, positions: int, cut_short: bool, errors: int) -> np.ndarray:
        """A codeword too faint to be corrected, so that only a few checks fail: those of some wrong
        symbols, or those that end a chain which is cut short."""
        sent = positions + (self.link.code.memory + 1) * (cut_short and self.design.coupled)
        samples = self._samples("clean", sent)[:positions]
        for _ in range(errors):
            samples.flat[self.below(samples.size)] *= -1
        return np.sign(samples) * min(max(self.design.format.offset, 1), self.limit)

    def _samples(self, kind: str, positions: int) -> np.ndarray:
        if kind == "frozen":
            return self.frozen(positions, not self.below(3), self.below(2))
        level = self._floor_db + (8 if kind == "patchy" else self.below(33) / 4)
        channel = Channel(level, self.pick([0, 0.001, 0.02]) * (self.link.constellation.states > 1))
        gain = tune(self.design, channel).gain * {"loud": 4, "faint": 0.25}.get(kind, 1)
        channel = NOISELESS if kind == "clean" else channel
        samples = heard(self.design, channel, gain, positions, next(self._keys) >> 32, 0)
        if kind == "hard":
            return np.where(samples < 0, -1, 1) * self.pick(
                [self.limit, 1 + self.below(self.limit)]
            )
        if kind not in ("noise", "patchy"):
            return samples
        noise = self._array(2 * self.limit + 2, samples) - self.limit - 1
        if kind == "noise":
            return noise
        # Large messages and priors show only in a bit whose own samples are weak or wrong.
        spoilt = self._array(self.pick([4, 8, 16]), samples) == 0
        return np.where(spoilt, noise >> self.below(3), samples)

    def cut(self, case: Case, symbols: int) -> Case:
        """With only so many symbols in its last position, and then zeros."""
        samples = to_time_order(case.samples).copy()
        samples[-1, :, symbols:] = 0
        samples[-1, 0, symbols - 1] |= 1
        return replace(case, samples=self.link.from_time_order(samples))

    def frame(self, name: str, kind: str = "", positions: int = 0, **chosen: int) -> Case:
        """All that is not given is drawn."""
        most = self.design.max_window
        longest = most + self.link.code.memory + 2
        positions = positions or self.pick([1, 2, 3, 1 + self.below(longest)])
        samples = self._samples(kind or self.pick(_KINDS), positions if self.design.coupled else 1)
        fitting = round(abs(samples).mean())  # 16-QAM decodes only with about this threshold
        fields = Fields(
            window=self.pick([1 + self.below(most), 1 + self.below(most), self._setting(most)]),
            iterations=self.pick([0, 1, 2, 2, 3, 3, 4, 5 + self.below(8)]),
            flags=self.pick([0, DETECT, EARLY, DETECT | EARLY]),
            penalty1=self._setting(self.useful),
            penalty2=self._setting(self.useful),
            threshold=self.pick([fitting, fitting, self._setting(self.limit)]),
        )
        return Case(name, fields._replace(**chosen), samples)

    def random_frame(self) -> Case:
        case = self.frame("random")
        return case if self.below(5) else self.cut(case, 1 + self.below(self.link.symbols))
