"""The Es/N0 that a receiver needs for a target BER.

Above the target a point is settled as soon as its errors exceed what all its bits may hold, which
is cheap. So the search comes from the noisy side, and only the last points run in full.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

from fxmodel.design.spec import Design
from fxmodel.link.rate import information_bits, shannon_limit_db
from fxmodel.sweep.measure.counts import Measurement, Stop, as_curve
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.intervals import ber_bound
from fxmodel.sweep.measure.runner import Plan

STEP_DB = 0.05
REACH_DB = 12  # the search keeps this close to Shannon's bound
FULL_POINTS = 4  # about what a search costs, in points run to their limit of bits
LEAST_ERRORS = 10  # to show that a BER is met, the bits must be enough to hold this many
_CLIFF = 1000  # a step over which the BER falls by more than this is halved
_GLANCE = 1 / 32  # the share of a point's bits that the first, rough pass takes


@dataclass(frozen=True)
class Required:
    """`esn0_db` is interpolated between two measured points, or None if none met the target.

    If the better of the two had no errors, it is that point's Es/N0 and `at_most` is set.
    `low_db` and `high_db` are the nearest points whose 95% intervals lie above and below it.
    """

    esn0_db: float | None
    at_most: bool
    low_db: float | None
    high_db: float | None
    curve: list[Measurement]
    undecided: bool = False  # no figure, because the points stopped with too few bits


def default_stop(target_ber: float) -> Stop:
    return Stop(bits=max(round(300 / target_ber), 10**7), frame_errors=100)


def settling(design: Design, ber: float, stop: Stop) -> Stop:
    """This stop, ending early once the outcome is sure to be above `ber`."""
    frame_bits = information_bits(design)
    allowed = ber * stop.most_frames(frame_bits) * frame_bits
    return replace(stop, bit_errors=math.floor(allowed) + 1) if allowed < math.inf else stop


def shortened(design: Design, stop: Stop, share: float) -> Stop:
    frames = stop.most_frames(information_bits(design)) * share
    return replace(stop, frames=frames) if frames < math.inf else stop


def _first_passing(
    passes: Callable[[int], Plan[bool]], start: int, stride: float, span: range
) -> Plan[int]:
    """Walk from `start` in growing strides, then bisect. Past the span's end if none passes."""
    good = yield from passes(start)
    near = far = start
    while (yield from passes(far)) == good:
        if far == span[0 if good else -1]:
            return far if good else span.stop
        near, far = far, far - int(stride) if good else far + int(stride)
        far, stride = min(max(far, span[0]), span[-1]), stride * 1.3
    low, high = sorted((near, far))
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if (yield from passes(middle)) else (middle, high)
    return high


def crossing_db(low: tuple[float, float], high: tuple[float, float], target: float) -> float:
    """Where the line through two points (Es/N0, error rate) meets the target, on a log scale."""
    (low_db, low_rate), (high_db, high_rate) = low, high
    share = math.log(low_rate / target) / math.log(low_rate / high_rate)
    return low_db + share * (high_db - low_db)


def too_short(m: Measurement, ber: float) -> bool:
    """Whether it ran out of bits or time before it could have shown an excess over `ber`."""
    return m.ber <= ber and m.stopped_on != "frame_errors" and round(m.bits * ber, 6) < LEAST_ERRORS


def _surely_below(curve: list[Measurement], target: float, from_db: float) -> list[float]:
    """On a cliff a point can miss its neighbour's stalls by luck, so it must allow for them."""
    return [
        m.esn0_db
        for before, m in pairwise(curve)
        if m.esn0_db >= from_db
        and m.ber_high <= target
        and all(ber_bound(m.frames, m.bits // m.frames, n) <= target for _, n in before.failures)
    ]


def find_required(
    design: Design,
    target_ber: float,
    *,
    model: str = "fixed",
    seed: int = 1,
    stop: Stop | None = None,
) -> Plan[Required]:
    """A plan for `Runner.run`. `stop` is that of each point."""
    full = stop or default_stop(target_ber)
    settled = settling(design, target_ber, full)
    seen: list[Measurement] = []

    def measure(index: float, until: Stop) -> Plan[Measurement]:
        seen.append((yield Point(design, round(index * STEP_DB, 6), model, seed), until))
        return seen[-1]

    def passing(until: Stop) -> Callable[[int], Plan[bool]]:
        def passes(index: int) -> Plan[bool]:
            return (yield from measure(index, until)).ber <= target_ber

        return passes

    shannon = round(shannon_limit_db(design) / STEP_DB)
    reach = round(REACH_DB / STEP_DB)
    span = range(max(shannon - reach, round(-20 / STEP_DB)), shannon + reach + 1)
    glance = passing(shortened(design, settled, _GLANCE))
    rough = yield from _first_passing(glance, max(shannon, span[0]), 10, span)
    first = yield from _first_passing(passing(settled), min(rough, span[-1]), 1, span)
    if first == span.stop:
        return Required(None, False, None, None, as_curve(seen))
    high = yield from measure(first, full)
    if too_short(high, target_ber):
        return Required(None, False, None, None, as_curve(seen), undecided=True)
    if first == span[0]:
        return Required(high.esn0_db, True, None, None, as_curve(seen))
    low = yield from measure(first - 1, full)
    if low.ber > _CLIFF * high.ber:
        middle = yield from measure(first - 0.5, full)
        low, high = (low, middle) if middle.ber <= target_ber else (middle, high)
    sure = _surely_below(as_curve(seen), target_ber, high.esn0_db)
    if high.bit_errors and min(sure, default=math.inf) > (first + 0.5) * STEP_DB:
        yield from measure(first + 1, full)  # one more on each side may close the interval
    if low.ber_low <= target_ber and first - 2 in span:
        yield from measure(first - 2, settled)
    curve = as_curve(seen)
    if too_short(high, target_ber):
        return Required(None, False, None, None, curve, undecided=True)
    crossed = low.ber > target_ber >= high.ber > 0
    esn0_db = high.esn0_db
    if crossed:
        esn0_db = round(crossing_db((low.esn0_db, low.ber), (esn0_db, high.ber), target_ber), 4)
    lows = [m.esn0_db for m in curve if m.ber_low > target_ber and m.esn0_db <= esn0_db]
    highs = _surely_below(curve, target_ber, esn0_db)
    return Required(esn0_db, not crossed, max(lows, default=None), min(highs, default=None), curve)
