"""The narrowest lanes in which the engine equals the fixed-point model."""

from dataclasses import dataclass

import numpy as np

from fxmodel.formats import scale_numerator
from fxmodel.link.link import Link
from fxmodel.receiver.arithmetic import Fixed

_BYTE = 127


@dataclass(frozen=True)
class Words:
    size: int  # in bytes
    wide: tuple[int, ...] = ()  # the degrees whose totals do not fit: see excess.hpp
    kept: int = 0  # the part of such a total that stays in its lane


def _stands_in(kept: int, change: int, arithmetic: Fixed) -> bool:
    """Whether a total of `kept` saturates what is made from it, and keeps its sign in a change."""
    widths, spec = arithmetic.widths, arithmetic.format
    message = (kept - widths.message.limit) * scale_numerator(spec.scale) // 256 - spec.offset
    prior = kept - widths.detector.limit
    return message > widths.message.limit and prior > widths.prior.limit and kept > change


def choose_words(link: Link, arithmetic: Fixed, factors: np.ndarray, ring: bool) -> Words:
    """`factors` are those of each point's metric. A `ring` sets no excess aside."""
    widths = arithmetic.widths
    detector, message = widths.detector.limit, widths.message.limit
    change = 2 * max(detector, link.code.max_repeats * message)
    exact = {d: detector + d * message for d in widths.totals if d not in widths.narrowed}
    others = [widths.totals[d].limit + change for d in widths.narrowed]  # before they saturate
    others.append(2 * (np.abs(factors) @ [widths.sample.limit, widths.sample.limit, 1]).max())
    if link.constellation.states > 1:
        others.append(2 * widths.spread)  # α + g, and a likelihood less a penalty
    kept = _BYTE - change if not ring and _stands_in(_BYTE - change, change, arithmetic) else 0
    if max(others + [total - kept for total in exact.values()]) <= _BYTE:
        return Words(1, tuple(degree for degree, total in exact.items() if total > _BYTE), kept)
    return Words(2 if max(others + list(exact.values())) < 1 << 15 else 4)
