"""One design at one noise level, and how its wrong bits are sorted into stalls and events."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fxmodel import rng
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.native.library import Fields
from fxmodel.native.plan import plan_receiver
from fxmodel.native.stepping import NativeSender, Stepper
from fxmodel.receiver.settings import tune
from fxmodel.sweep.measure.frames import Point

STALL_SHARE, STALL_BITS = 0.01, 20  # a position that leaves with both so many wrong has stalled
_LONGEST, _LONGEST_SPANS = 200, 8  # a longer chain is the same but for the share of its ends

Event = list[int]  # wrong information bits, by their place in the frame's stream of them


def shortened(design: Design) -> Design:
    """The design with the chain that is simulated in place of a very long one."""
    span = design.receiver.window + build_link(design).code.memory
    longest = max(_LONGEST, _LONGEST_SPANS * span)
    if design.positions <= longest:
        return design
    return replace(design, code=replace(design.code, positions=longest))


class Chain:
    """A block code is a chain of one position."""

    def __init__(self, point: Point) -> None:
        self.point, self.design = point, point.design
        self.link, self.positions = build_link(point.design), point.design.positions
        self.channel = Channel.of(point.design.link, point.esn0_db)
        self.settings = tune(point.design, self.channel)
        self.span = self.settings.window + self.link.code.memory
        encoder = build_encoder(self.link.code)
        self.information = np.array(
            [encoder.information(index, self.positions).ravel() for index in range(self.positions)]
        )
        self.bits = int(self.information.sum())
        self.position_bits = self.bits / self.positions
        self.stall_bits = max(STALL_BITS, STALL_SHARE * self.position_bits)
        self._places = np.cumsum(self.information, dtype=np.int32) - 1
        self._plan = Fields(plan_receiver(self.design, "fixed", self.settings))
        self.scratch = np.empty((self.span, self.information.shape[1]))
        self._empty = self.new_window()

    def key(self, *parts: int) -> int:
        """Of a stream that no counted frame uses. Each noise level has its own."""
        level = int(np.float64(self.point.esn0_db).view(np.uint64))
        return rng.stream_key(self.point.seed, rng.Stream.BUDGET, level, *parts)

    def new_window(self) -> Stepper:
        return Stepper(self._plan)

    def empty(self, window: Stepper) -> Stepper:
        window.copy_from(self._empty)
        return window

    @cached_property
    def clean_sender(self) -> NativeSender:
        """Of symbols with mean energy 1, without noise or slips."""
        return NativeSender(self.design, Channel(self.point.esn0_db), 1.0, noise=False)

    def stalls(self, position: int, wrong: np.ndarray) -> bool:
        """Whether a position has stalled, given the indices of its wrong bits."""
        enough = len(wrong) >= self.stall_bits
        return enough and bool(self.information[position, wrong].sum() >= self.stall_bits)

    def places(self, bits: np.ndarray) -> Event:
        """Where those of a frame's code bits that carry information lie in the stream of them."""
        return np.sort(self._places[bits[self.information.ravel()[bits]]]).tolist()

    def receive(
        self, window: Stepper, frame: Iterable[tuple[np.ndarray, np.ndarray]]
    ) -> Iterator[np.ndarray]:
        """The indices of each position's wrong bits, given its bits and samples after the gain."""
        self.empty(window)
        arriving, sent = iter(frame), []
        for stop in range(self.positions + self.span - 1):
            bits, samples = next(arriving, (None, None))
            sent.append(bits)
            window.step(samples)
            if (position := stop + 1 - self.span) >= 0:
                yield np.flatnonzero(window.decisions(range(1), self.scratch) != sent[position])


@dataclass(frozen=True)
class Gathering:
    """The event that a chain is in. It ends once no check can join it to a later wrong bit."""

    bits: tuple[int, ...] = ()
    clean: int = 0  # positions since its last wrong bit

    def after(self, chain: Chain, position: int, wrong: np.ndarray) -> tuple["Gathering", Event]:
        """The state once this position has left, and the event that this ends, if any."""
        new = chain.places(position * chain.information.shape[1] + wrong) if len(wrong) else []
        bits, clean = (*self.bits, *new), 0 if new else self.clean + 1
        if clean >= chain.link.code.memory or position == chain.positions - 1:
            return Gathering(), list(bits)
        return Gathering(bits, clean), []


def sort_errors(chain: Chain, leaving: Iterable[np.ndarray]) -> tuple[list[Event], int | None]:
    """A frame's events, and the position of its stall. The errors that lead into it are its own."""
    events: list[Event] = []
    state = Gathering()
    for position, wrong in enumerate(leaving):
        if chain.stalls(position, wrong):
            return events, position
        state, ended = state.after(chain, position, wrong)
        if ended:
            events.append(ended)
    return events, None


def uniform(key: int, count: int) -> np.ndarray:
    """From 0 up to 1."""
    return (rng.words(key, count) >> np.uint64(11)) * 2.0**-53
