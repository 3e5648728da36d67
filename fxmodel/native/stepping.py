"""The native transmitter and receiver a position at a time, for callers that bend the channel."""

from collections.abc import Iterator

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.native.library import Fields, Handle, library
from fxmodel.native.plan import plan_transmitter

_SPARE = 64  # the engine writes whole vectors


class NativeSender:
    """The frames of `fxmodel.link.transmitter.transmit`, times a gain, or one of their parts."""

    def __init__(
        self, design: Design, channel: Channel, gain: float, signal: bool = True, noise: bool = True
    ) -> None:
        self.link, self.positions = build_link(design), design.positions
        plan = plan_transmitter(design, channel, gain)
        plan |= {"points": plan["points"] * signal, "sigma": plan["sigma"] * noise}
        self.handle = Handle("transmitter", Fields(plan))

    def send(self, seed: int, frame: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each position's bits, bool [column · Z + lane], and samples [I or Q, step, lane]."""
        size = self.link.code.columns * self.link.code.circulant
        library().fx_begin(self.handle, seed, frame)
        for _ in range(self.positions):
            bits = np.empty(size + _SPARE, np.uint8)
            samples = np.empty((2, *self.link.shape), np.float32)
            library().fx_send(self.handle, bits.ctypes.data, samples.ctypes.data)
            yield bits[:size].view(bool), samples


class Stepper:
    """A fixed-point `NativeWindow` without its checks, which cost more than a small code's work."""

    def __init__(self, plan: Fields) -> None:
        self.handle, self.library = Handle("window", plan), library()

    def step(self, samples: np.ndarray | None) -> None:
        """Slide in finite, contiguous float32 samples, or none, and do the work of that stop."""
        self.library.fx_slide(self.handle, None if samples is None else samples.ctypes.data)
        while not self.library.fx_stop(self.handle):
            pass

    def decisions(self, slots: range, scratch: np.ndarray) -> np.ndarray:
        """bool [slot, bit] of present positions. `scratch` is float64 with a row for each."""
        first, stride = scratch.ctypes.data, scratch.strides[0]
        for row, slot in enumerate(slots):
            self.library.fx_output(self.handle, slot, first + row * stride)
        return scratch[: len(slots)] < 0

    def copy_from(self, other: "Stepper") -> None:
        """`other` must have the same plan."""
        self.library.fx_copy_window(self.handle, other.handle)
