"""Every width of the fixed-point receiver, derived from the four that the design sets."""

from dataclasses import dataclass

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.formats import Format
from fxmodel.link.link import Link, build_link


@dataclass(frozen=True)
class Widths:
    sample: Format
    prior: Format
    detector: Format
    message: Format
    totals: dict[int, Format]  # by variable degree
    narrowed: tuple[int, ...]  # the degrees whose totals can saturate
    spread: int  # no two state metrics differ by more; a slip penalty of this much is "off"
    metric: Format  # a state metric less that of state 0, or one LLR of a pair

    @property
    def total(self) -> Format:
        """The widest total."""
        return max(self.totals.values(), key=lambda word: word.bits)

    def total_limits(self, degrees: np.ndarray) -> np.ndarray:
        return np.array([self.totals[degree].limit for degree in degrees.tolist()], np.int32)


def _chosen_total_bits(design: Design, degrees: list[int]) -> dict[int, int]:
    chosen = design.format.total_bits
    widths = dict.fromkeys(degrees, chosen) if isinstance(chosen, int) else dict(chosen or ())
    for degree, bits in widths.items():
        if degree not in degrees:
            raise FxError(
                f"format.total_bits: the code has no variable of degree {degree}; "
                f"choose from {', '.join(map(str, degrees))}"
            )
        if bits < design.format.detector_bits:
            raise FxError(
                f"format.total_bits: {bits} bits cannot hold a detector output; "
                f"give at least format.detector_bits = {design.format.detector_bits}"
            )
    return widths


def derive_widths(design: Design) -> Widths:
    """The format of every word, the totals by variable degree."""
    spec, link = design.format, build_link(design)
    sample, prior, detector, message = (
        Format(bits, spec.step)
        for bits in (spec.sample_bits, spec.prior_bits, spec.detector_bits, spec.message_bits)
    )
    degrees = np.unique(link.code.variable_degrees).tolist()
    chosen = _chosen_total_bits(design, degrees)
    exact = {d: Format.holding(detector.limit + d * message.limit).bits for d in degrees}
    totals = {d: Format(min(exact[d], chosen.get(d, exact[d])), spec.step) for d in degrees}
    narrowed = tuple(d for d in degrees if totals[d].bits < exact[d])
    # On each axis the best two regions differ by at most a sample, or two with outer levels.
    channel_spread = 2 * sample.limit * (2 if link.constellation.peak > 2 else 1)
    spread = channel_spread + 2 * prior.limit
    largest = max(prior.limit, detector.limit) if design.pairs else spread
    metric = Format.holding(largest, spec.step)
    return Widths(sample, prior, detector, message, totals, narrowed, spread, metric)


def _ring_bits(design: Design, link: Link, widths: Widths) -> dict[str, int]:
    """Each slot holds every word of a position, and no totals."""
    code, slots = link.code, ring_slots(design)
    segments = len(design.code.protograph[0][0]) * code.circulant
    pair = 2 * widths.metric.bits * (link.constellation.states > 1)
    return {
        "samples": slots * (link.symbols + segments) * 2 * widths.sample.bits,
        "detector_outputs": slots * code.columns * code.circulant * widths.detector.bits,
        "totals": 0,
        "messages": slots * len(code.edges) * code.circulant * widths.message.bits,
        "edge_metrics": slots * segments * pair,
        "path_metrics": slots * link.symbols * pair,
    }


def ring_slots(design: Design) -> int:
    """The line-rate datapath's positions: the longest window's, and one that leaves or enters."""
    return design.max_window + build_link(design).code.memory + 1


def _trellis_bits(design: Design, link: Link, widths: Widths, positions: int) -> dict[str, int]:
    words = link.constellation.step_bits if design.pairs else link.constellation.states - 1
    metrics = words * widths.metric.bits
    return {
        "edge_metrics": (2 * positions + 1) * link.code.circulant * metrics,
        "path_metrics": link.symbols * metrics,
    }


def _window_bits(design: Design, link: Link, widths: Widths) -> dict[str, int]:
    """A check's messages are two magnitudes, the index of the smaller, and a sign an edge."""
    code, lanes = link.code, link.code.circulant
    positions = design.max_window + code.memory
    sent = code.columns - len(code.punctured)
    check = 2 * (widths.message.bits - 1) + (int(code.check_degrees.max()) - 1).bit_length()
    total_bits = sum(widths.totals[degree].bits for degree in code.variable_degrees.tolist())
    return {
        "samples": positions * link.symbols * link.constellation.axes * widths.sample.bits,
        "detector_outputs": positions * sent * lanes * widths.detector.bits,
        "totals": positions * lanes * total_bits,
        "messages": design.max_window * lanes * (code.rows * check + len(code.edges)),
    } | _trellis_bits(design, link, widths, positions)


def memory_bits(design: Design) -> dict[str, int]:
    """The state that a receiver for `max_window` must hold, by kind, and its `total`.

    An implementation adds its buffers; `fxmodel synth` counts those.
    """
    count = _ring_bits if design.receiver.datapath == "line" else _window_bits
    bits = count(design, build_link(design), derive_widths(design))
    return bits | {"total": sum(bits.values())}
