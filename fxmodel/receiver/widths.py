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

    @property
    def metric(self) -> Format:
        """A state metric, relative to that of state 0."""
        return Format.holding(self.spread, self.sample.step)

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
    return Widths(
        sample, prior, detector, message, totals, narrowed, channel_spread + 2 * prior.limit
    )


def _trellis_bits(link: Link, widths: Widths, positions: int) -> dict[str, int]:
    metrics = (link.constellation.states - 1) * widths.metric.bits
    return {
        "edge_metrics": (2 * positions + 1) * link.code.circulant * metrics,
        "path_metrics": link.symbols * metrics,
    }


def memory_bits(design: Design) -> dict[str, int]:
    """The state that a receiver for `max_window` must hold, by kind, and its `total`.

    A check's messages are held as two magnitudes, the index of the smaller, and a sign an edge.
    An implementation adds its buffers; `fxmodel synth` counts those.
    """
    link, widths = build_link(design), derive_widths(design)
    code, lanes = link.code, link.code.circulant
    positions = design.max_window + code.memory
    sent = code.columns - len(code.punctured)
    check = 2 * (widths.message.bits - 1) + (int(code.check_degrees.max()) - 1).bit_length()
    total_bits = sum(widths.totals[degree].bits for degree in code.variable_degrees.tolist())
    bits = {
        "samples": positions * link.symbols * link.constellation.axes * widths.sample.bits,
        "detector_outputs": positions * sent * lanes * widths.detector.bits,
        "totals": positions * lanes * total_bits,
        "messages": design.max_window * lanes * (code.rows * check + len(code.edges)),
    } | _trellis_bits(link, widths, positions)
    return bits | {"total": sum(bits.values())}
