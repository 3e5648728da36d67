"""When a point has been measured enough, and what was counted by then."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace

import numpy as np

from fxmodel.errors import FxError
from fxmodel.link.rate import information_bits
from fxmodel.sweep.measure.frames import Batch, Point
from fxmodel.sweep.measure.intervals import ber_bound, ber_interval, fer_interval

NAMED_FAILURES = 10


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A point ends with the first frame that reaches any of these.

    Frames count in the order of their numbers, however they were run, so only a stop on `seconds`
    (of processor time) can differ between runs.
    """

    frames: float | None = None
    bits: float | None = None
    frame_errors: float | None = None
    bit_errors: float | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name, limit in self.limits.items():
            if not 0 < limit < math.inf:
                raise FxError(f"a stop at {name} = {limit}: give a number above 0")
        if not (self.frames or self.bits or self.seconds):
            raise FxError("a point without errors would never stop; give frames, bits or seconds")

    @property
    def limits(self) -> dict[str, float]:
        given = {key.name: getattr(self, key.name) for key in fields(self)}
        return {name: limit for name, limit in given.items() if limit is not None}

    def most_frames(self, frame_bits: int) -> float:
        by_bits = math.ceil(self.bits / frame_bits) if self.bits else math.inf
        return min(math.ceil(self.frames) if self.frames else math.inf, by_bits)


@dataclass(frozen=True)
class Measurement:
    """`ber` and `fer` are the counted shares; the limits beside them hold with 95% confidence."""

    point: Point
    frames: int
    bits: int
    bit_errors: int
    frame_errors: int
    ber_low: float
    ber_high: float
    fer_low: float
    fer_high: float
    mean_iterations: float
    stopped_on: str  # the field of `Stop` that ended it
    failures: tuple[tuple[int, int], ...]  # (frame, bit errors) of the worst few, worst first
    clip_rates: dict[str, float] = field(default_factory=dict)

    @property
    def esn0_db(self) -> float:
        return self.point.esn0_db

    @property
    def ber(self) -> float:
        return self.bit_errors / self.bits

    @property
    def fer(self) -> float:
        return self.frame_errors / self.frames


def as_curve(measurements: Iterable[Measurement]) -> list[Measurement]:
    """The points of one receiver by rising Es/N0, each with its longest measurement.

    Alone, a point without errors must allow for a failed frame that is half wrong. On a curve
    its bound takes the worst burst of the nearest noisier point that has errors.
    """
    longest = {m.esn0_db: m for m in sorted(measurements, key=lambda m: m.frames)}
    curve, burst = [], 0
    for _, m in sorted(longest.items()):
        if m.failures:
            burst = m.failures[0][1]
        elif burst:
            m = replace(m, ber_high=ber_bound(m.frames, m.bits // m.frames, burst))
        curve.append(m)
    return curve


class Tally:
    """Counts the batches of a point, in order, up to its stop."""

    def __init__(self, point: Point, stop: Stop) -> None:
        self.point, self.stop, self.frame_bits = point, stop, information_bits(point.design)
        self.batches = self.iterations = 0
        self.totals = {key.name: 0.0 for key in fields(Stop)}
        self.failed: list[np.ndarray] = []  # [frame or bit errors, failure] of each batch
        self.clips: dict[str, np.ndarray] = {}
        self.stopped_on = ""

    @property
    def share(self) -> float:
        """How far it is to the nearest limit."""
        return max(self.totals[name] / limit for name, limit in self.stop.limits.items())

    def add(self, batch: Batch) -> None:
        errors = np.array(batch.bit_errors, np.int64)
        frames = np.arange(1, len(errors) + 1)
        running = {
            "frames": frames,
            "bits": frames * float(self.frame_bits),
            "frame_errors": np.cumsum(errors > 0),
            "bit_errors": np.cumsum(errors),
            "seconds": frames * batch.seconds / len(errors),
        }
        last, name = min(
            (int(np.searchsorted(running[name], limit - self.totals[name])), name)
            for name, limit in self.stop.limits.items()
        )
        self.stopped_on = name if last < len(errors) else ""
        used = min(last + 1, len(errors))
        for name, values in running.items():
            self.totals[name] += float(values[used - 1])
        failed = np.flatnonzero(errors[:used])
        self.failed.append(np.array([batch.first + failed, errors[failed]]))
        self.iterations += sum(batch.iterations[:used])
        for clips in batch.clips[:used]:
            for name, pair in clips.items():
                self.clips[name] = self.clips.get(name, 0) + np.array(pair)
        self.batches += 1

    def measurement(self) -> Measurement:
        frames, bits = int(self.totals["frames"]), self.frame_bits
        numbers, bursts = np.concatenate(self.failed, axis=1)
        worst = np.argsort(-bursts, kind="stable")[:NAMED_FAILURES]
        unseen = 0.0, ber_bound(frames, bits, bits / 2)
        ber_low, ber_high = ber_interval(bursts, frames, bits) if len(bursts) else unseen
        fer_low, fer_high = fer_interval(len(bursts), frames)
        return Measurement(
            self.point,
            frames,
            frames * bits,
            int(bursts.sum()),
            len(bursts),
            ber_low,
            ber_high,
            fer_low,
            fer_high,
            self.iterations / frames,
            self.stopped_on,
            tuple(zip(numbers[worst].tolist(), bursts[worst].tolist(), strict=True)),
            {name: float(clipped / seen) for name, (clipped, seen) in self.clips.items() if seen},
        )
