"""The native engine: the NumPy chain again in C++, equal to it bit for bit in fixed point."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from fxmodel.design.spec import MAX_SEED, MAX_WINDOW, Design
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import Link, build_link
from fxmodel.link.rate import information_bits
from fxmodel.native.abreast import Abreast, choose_abreast
from fxmodel.native.library import Fields, Handle, instruction_sets, library
from fxmodel.native.plan import plan_receiver, plan_transmitter
from fxmodel.receiver import window
from fxmodel.receiver.arithmetic import QUANTIZERS, build_arithmetic
from fxmodel.receiver.frame import FrameResult
from fxmodel.receiver.settings import Settings, tune
from fxmodel.receiver.window import Decoded

__all__ = ["instruction_sets", "receive", "run_frames"]

_LARGEST_SAMPLE = 1e30  # sums of these still fit float32


@lru_cache(maxsize=16)
def _plan_chain(
    design: Design, link: Link, model: str, esn0_db: float, abreast: Abreast
) -> tuple[Fields, Fields, int]:
    """`link` is part of the key because a code file can change under the same design."""
    channel = Channel.of(design.link, esn0_db)
    settings = tune(design, channel, model)
    return (
        Fields(plan_transmitter(design, channel, settings.gain, abreast.frames)),
        Fields(plan_receiver(design, model, settings, *abreast)),
        information_bits(design),
    )


def run_frames(
    design: Design,
    model: str,
    esn0_db: float,
    seed: int,
    frames: Iterable[int],
    count_clips: bool = False,
) -> list[FrameResult]:
    """What `fxmodel.receiver.frame.run_frame` gives for each of these frames.

    `clips` is filled only in fixed point and with `count_clips`, which is slower.
    """
    link, numbers = build_link(design), list(frames)
    if not all(0 <= number <= MAX_SEED for number in (seed, *numbers)):
        raise FxError(f"a seed or a frame number is out of range; give 0 to {MAX_SEED}")
    counted = QUANTIZERS if count_clips and model == "fixed" else ()
    abreast = choose_abreast(design, model, 1 if counted else len(numbers))
    sending, receiving, bits = _plan_chain(design, link, model, esn0_db, abreast)
    results = np.zeros((len(numbers), 2 + 2 * len(QUANTIZERS)), np.uint64)
    chain, wanted, done = Handle("chain", sending, receiving), np.array(numbers, np.uint64), 0
    while done < len(wanted):
        done = library().fx_run(
            chain, int(seed), wanted.ctypes, done, len(wanted), bool(counted), results.ctypes
        )
    return [
        FrameResult(
            bits,
            errors,
            iterations,
            {name: (clips[i], clips[len(counted) + i]) for i, name in enumerate(counted)},
        )
        for errors, iterations, *clips in results.tolist()
    ]


class NativeWindow:
    """A `Sliding` receiver of either datapath whose state lives in C++."""

    def __init__(self, design: Design, model: str, settings: Settings) -> None:
        self.link, self.arithmetic = build_link(design), build_arithmetic(design, model)
        self.settings, code = settings, self.link.code
        _check_settings(settings, self.link)
        self.present = np.zeros(settings.window + code.memory, bool)
        self.made_from = design, model, settings
        self.handle = Handle("window", Fields(plan_receiver(design, model, settings)))

    def slide(self, samples: np.ndarray | None) -> None:
        self.present = np.append(self.present[1:], samples is not None)
        if samples is not None:
            samples = np.clip(samples, -_LARGEST_SAMPLE, _LARGEST_SAMPLE).astype(np.float32, "C")
        library().fx_slide(self.handle, None if samples is None else samples.ctypes)

    def stop(self) -> int:
        while not (iterations := library().fx_stop(self.handle)):
            pass
        return iterations

    def _totals(self, positions: int) -> np.ndarray:
        totals = np.empty((positions, self.link.code.columns, self.link.code.circulant))
        for position, out in enumerate(totals):
            library().fx_output(self.handle, position, out.ctypes)
        return totals.astype(self.arithmetic.dtype)

    def oldest_totals(self) -> np.ndarray:
        return self._totals(1)[0]

    def all_totals(self) -> np.ndarray:
        """[position, column, lane], oldest first. Only those that are `present` mean anything."""
        return self._totals(len(self.present))

    def copy_from(self, other: "NativeWindow") -> None:
        """Take on all the state of a window of the same design, model and settings."""
        if other.made_from != self.made_from or other.link.code.digest != self.link.code.digest:
            raise ValueError("the windows were not made alike")
        self.present = other.present.copy()
        library().fx_copy_window(self.handle, other.handle)


def _check_settings(settings: Settings, link: Link) -> None:
    if not 1 <= settings.window <= MAX_WINDOW or not 1 <= settings.iterations < 1 << 31:
        raise FxError(f"settings: give a window from 1 to {MAX_WINDOW} and at least one iteration")
    sizes = len(link.constellation.turns) // 2
    costs = (*settings.penalties, settings.threshold)
    if len(settings.penalties) != sizes or not all(cost >= 0 for cost in costs):
        raise FxError(f"settings: give {sizes} slip penalties and a threshold, none negative")


def _checked(samples: Iterable[np.ndarray], shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    for index, position in enumerate(samples):
        if np.shape(position) != shape or np.iscomplexobj(position) or np.isnan(position).any():
            raise FxError(f"position {index}: give real samples of shape {shape}, with no NaN")
        yield position


def receive(
    design: Design, model: str, settings: Settings, samples: Iterable[np.ndarray]
) -> Iterator[Decoded]:
    """Decode one frame as `fxmodel.receiver.window.receive` does, in constant memory.

    Each position's samples are [I or Q, step, lane], multiplied by the gain and not yet rounded.
    """
    native = NativeWindow(design, model, settings)
    return window.receive(native, _checked(samples, (2, *native.link.shape)))
