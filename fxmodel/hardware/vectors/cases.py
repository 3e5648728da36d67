"""The frames that go through the whole receiver: what is sent, and with which settings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import tee
from typing import Any, NamedTuple

import numpy as np

from fxmodel import rng
from fxmodel.design.spec import ESN0_RANGE_DB, Design
from fxmodel.hardware.rtl import tuser
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.rate import shannon_limit_db
from fxmodel.link.transmitter import transmit
from fxmodel.receiver.arithmetic import Fixed
from fxmodel.receiver.datapaths import open_window
from fxmodel.receiver.settings import Settings, tune
from fxmodel.receiver.widths import Widths, derive_widths
from fxmodel.receiver.window import Decoded, receive

_GRID_DB, _GRID_POINTS = 0.25, 32  # where the waterfall is looked for, above Shannon's limit
NOISELESS = Channel(ESN0_RANGE_DB[1])
DETECT, EARLY = (1 << tuser.FLAGS[name].lsb for name in ("detect_every_iteration", "early_stop"))


class Fields(NamedTuple):
    """A frame's settings as the port takes them: 16 bits each, and not yet clamped."""

    window: int
    iterations: int
    flags: int  # of tuser.FLAGS
    penalty1: int
    penalty2: int
    threshold: int

    @classmethod
    def of(cls, settings: Settings) -> "Fields":
        flags = tuser.pack({name: getattr(settings, name) for name in tuser.FLAGS}, tuser.FLAGS)
        numbers = settings.penalties[0], settings.penalties[-1], settings.threshold
        return cls(settings.window, settings.iterations, flags, *map(int, numbers))

    def clamped(self, widths: Widths, max_window: int) -> Settings:
        """What the receiver makes of them."""
        return Settings(
            window=min(max(self.window, 1), max_window),
            iterations=max(self.iterations, 1),
            detect_every_iteration=bool(self.flags & DETECT),
            early_stop=bool(self.flags & EARLY),
            penalties=(min(self.penalty1, widths.spread), min(self.penalty2, widths.spread)),
            threshold=min(self.threshold, widths.sample.limit),
            gain=1.0,
        )


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    fields: Fields
    samples: np.ndarray  # whole LSBs [position, I or Q, step, lane]
    steady: bool = False
    origin: dict[str, Any] = field(default_factory=dict)  # for the manifest


def useful_penalty(design: Design) -> int:
    """A larger one gives the same result."""
    widths = derive_widths(design)
    return widths.metric.limit if design.pairs else widths.spread


def decode_case(design: Design, case: Case) -> list[Decoded]:
    fixed = Fixed(design)
    window = open_window(design, fixed, case.fields.clamped(fixed.widths, design.max_window))
    return list(receive(window, case.samples))


def sent_frame(
    design: Design, name: str, esn0_db: float, positions: int, seed: int, frame: int
) -> Case:
    """A frame just as `fxmodel ber` sends and receives it."""
    channel = Channel.of(design.link, esn0_db)
    settings = tune(design, channel)
    samples = heard(design, channel, settings.gain, positions, seed, frame)
    return Case(name, Fields.of(settings), samples, True, {"esn0_db": esn0_db, "frame": frame})


def heard(
    design: Design,
    channel: Channel,
    gain: float,
    positions: int,
    seed: int,
    frame: int,
    slips: np.ndarray | int = 0,
) -> np.ndarray:
    sent = transmit(build_link(design), channel, positions, seed, frame, slips)
    quantize = Fixed(design).sample
    return np.array([quantize(received * np.float32(gain)) for _, received in sent], np.int16)


def shannon_floor_db(design: Design, positions: int) -> float:
    """Shannon's limit, rounded down to the grid."""
    return math.floor(shannon_limit_db(design, positions) / _GRID_DB + 1e-6) * _GRID_DB


def _decodes(design: Design, esn0_db: float, positions: int, seed: int) -> bool:
    link, channel = build_link(design), Channel.of(design.link, esn0_db)
    settings = tune(design, channel)
    sent, arriving = tee(transmit(link, channel, positions, seed, 0))
    samples = (received * np.float32(settings.gain) for _, received in arriving)
    decoded = receive(open_window(design, Fixed(design), settings), samples)
    return all(np.array_equal(out.bits, bits) for out, (bits, _) in zip(decoded, sent, strict=True))


def main_positions(design: Design) -> int:
    """At least twice the window, and enough for some stops with the window full."""
    window = design.receiver.window
    return max(2 * window, window + build_link(design).code.memory + 3) if design.coupled else 1


def waterfall_db(design: Design, seed: int) -> float:
    """A level at which the main frame just decodes: it does not one step of the grid lower."""
    positions = main_positions(design)
    limit, low, high = shannon_floor_db(design, positions), 0, _GRID_POINTS
    while high - low > 1:
        middle = (low + high) // 2
        if _decodes(design, limit + middle * _GRID_DB, positions, seed):
            high = middle
        else:
            low = middle
    return limit + high * _GRID_DB


def _edge_slips(shape: tuple[int, int]) -> np.ndarray:
    """Slips of each size on the first and last symbols of a position and of some segments."""
    slips = np.zeros(shape, np.int64)
    lanes = shape[1]
    slips[0, lanes // 3], slips[-1, lanes // 2], slips[0, -1] = 2, 3, 3
    slips[0, 0], slips[-1, -1] = 1, 2
    return slips


def standard_cases(design: Design, seed: int, whole_chain: bool) -> Iterator[Case]:
    """The main frames with the design's settings, then short ones that each change some."""
    level = waterfall_db(design, seed)
    length = max(main_positions(design), design.positions if whole_chain else 1)
    for frame in range(1 if design.coupled else 3):
        yield sent_frame(design, "waterfall", level, length, seed, frame)
    yield from _short_cases(design, seed, level)


def _short_cases(design: Design, seed: int, level: float) -> Iterator[Case]:
    link, widths = build_link(design), derive_widths(design)
    limit, memory, window = widths.sample.limit, link.code.memory, design.receiver.window
    early = 0 if design.coupled else EARLY
    frames = iter(range(3, 100))
    line = design.receiver.datapath == "line"
    useful = useful_penalty(design)

    def case(
        name: str,
        positions: int,
        esn0_db: float,
        channel: Channel | None = None,
        slips: np.ndarray | int = 0,
        **changes: int,
    ) -> Case:
        """`esn0_db` sets the receiver, and the channel too unless one is given."""
        assumed = Channel.of(design.link, esn0_db)
        settings, frame = tune(design, assumed), next(frames)
        positions, channel = positions if design.coupled else 1, channel or assumed
        samples = heard(design, channel, settings.gain, positions, seed, frame, slips)
        fields = Fields.of(settings)._replace(iterations=min(settings.iterations, 2))
        origin = {"esn0_db": channel.esn0_db, "frame": frame}
        return Case(name, fields._replace(**changes), samples, origin=origin)

    def draw(purpose: int, bound: int, like: Case) -> np.ndarray:
        key = rng.stream_key(seed, rng.Stream.VECTORS, purpose)
        return rng.integers(key, bound, like.samples.size).reshape(like.samples.shape)

    def share(sixteenths: int) -> int:
        return max(1, useful * sixteenths // 16)

    narrow, half = min(window, 2), (window + 1) // 2
    stopping: dict[str, Any] = (
        {} if design.coupled else {"iterations": max(design.receiver.iterations, 6)}
    )
    yield case("clean", 2, level + 3, NOISELESS, flags=early, **stopping)

    length = half + memory + 2 if design.coupled else 1
    hopeless = shannon_floor_db(design, length) - 2
    yield case("not_decodable", length, level, Channel(hopeless), window=half, flags=DETECT | early)

    slipping, edges = Channel(level + 2, 0.005), _edge_slips(link.shape)
    costs = {"penalty1": share(3), "penalty2": share(5)}
    yield case("slips", 2, level + 2, slipping, edges, flags=DETECT | early, **costs | stopping)

    loud = case("full_scale", 2, level, NOISELESS, window=narrow, iterations=3, flags=DETECT)
    signs = np.where((loud.samples < 0) != (draw(0, 64, loud) == 0), -1, 1)
    fields = loud.fields._replace(penalty1=widths.spread, penalty2=widths.spread - 1)
    yield replace(loud, fields=fields, samples=signs * limit)

    silent = case("zeros", 1, level, window=1, flags=early, penalty1=0, penalty2=0)
    yield replace(silent, samples=np.zeros_like(silent.samples), origin={})

    hard = case("ties", 2, level + 1, window=narrow, iterations=3, flags=0)
    size = min(design.format.offset + 3, limit)
    yield replace(hard, samples=np.where(hard.samples < 0, -size, size))

    # The offset erases every message, so no decision changes although checks fail.
    faint = case("faint", 1, level, window=1, iterations=2, flags=DETECT | early)
    yield replace(faint, samples=np.sign(faint.samples) * min(max(design.format.offset, 1), limit))

    yield case(
        "short_chain", 1, level - 1, flags=0, iterations=1, penalty1=share(6), penalty2=share(2)
    )

    if line:  # a frame enters while the one before drains, and each must keep its own settings
        for index, (positions, size, iterations) in enumerate(
            [(2, half, 7), (3, window, 1), (1, narrow, 5), (1, 1, 1), (memory + 2, 1, 3)]
        ):
            changes = {"window": size, "iterations": iterations, "penalty1": share(15 - 3 * index)}
            yield case("overlapping", positions, level, slipping, **changes)

    wild = case(
        "most_negative", 2, level, window=1, flags=DETECT, penalty1=share(10), penalty2=share(13)
    )
    codes = draw(1, 2 * limit + 2, wild) - limit - 1
    codes = np.where(draw(2, 4, wild), codes, -limit - 1)
    codes[-1, :, :, -(link.shape[1] // 2 + 1 if line else 1) :] = 0  # a bench may end it early
    yield Case(wild.name, wild.fields._replace(threshold=limit // 3), codes)

    beyond: dict[str, Any] = {"penalty1": 1 << 15, "penalty2": 1 << 14, "threshold": 1 << 15}
    yield case("clamped_settings", memory + 3, level + 3, window=0, iterations=0, flags=0, **beyond)
