"""The sizes of the line-rate datapath for a design. None depends on `receiver.iterations`."""

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.formats import scale_numerator
from fxmodel.hardware.rtl.datapath import RtlParameters, port_constants
from fxmodel.hardware.rtl.package import Constant, index_bits
from fxmodel.link.link import Link, build_link
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.ring import DETECTOR_DELAY, Timing
from fxmodel.receiver.widths import Widths, derive_widths, ring_slots

STAGING_CLOCKS = 1  # that the input adds to a position's beats and to their copy into a slot
NUMBER_BITS = 32  # of a word in the tables that only elaboration reads

_Rows = list[tuple[str, int, str]]  # the arguments of `Constant`


def check_line(design: Design) -> None:
    """The design's own checks have refused all else."""
    check_model(design, "fixed")


def rotation_choices(link: Link) -> list[int]:
    return np.unique(link.interleaver.rotations).tolist()


def _in_symbols(link: Link, timing: Timing) -> int:
    """The fewest with which a position comes in during a stop of two iterations."""
    clocks = 2 * timing.clocks - (timing.steps + 1) - STAGING_CLOCKS
    return next(
        n for n in range(-(-link.symbols // clocks), link.symbols + 1) if link.symbols % n == 0
    )


def _ring(design: Design, link: Link, timing: Timing) -> _Rows:
    code, slots, lift = link.code, ring_slots(design), timing.lift
    rotations = len(rotation_choices(link))
    return [
        ("GROUPS", timing.groups, "columns of the protograph"),
        ("ROWS", code.rows // lift, "its rows"),
        ("WIRES", len(code.edges) // lift, "its edges, over all delays"),
        ("MEMORY", code.memory, "m_s: the earlier positions that a check reaches"),
        ("LIFT", lift, "copies of the protograph in a position"),
        ("COPY_BITS", index_bits(lift), "of a copy's number"),
        ("STEPS", timing.steps, "symbols in a segment"),
        ("STEP_BITS", timing.steps.bit_length(), "of a number up to STEPS"),
        ("ROTATIONS", rotations, "that the interleaver chooses from"),
        ("TURN_BITS", index_bits(rotations), "of such a choice"),
        ("TAP_BITS", index_bits(lift) + index_bits(rotations), "of a column's {copy, turn}"),
        ("MAX_WINDOW", design.max_window, "check positions that there is room for"),
        ("SLOTS", slots, "positions in the ring: the window's, and one that leaves or enters"),
        ("SLOT_BITS", index_bits(slots), "of a slot's number, or a count of stops in the window"),
        ("PASS_CLOCKS", timing.clocks, "of an iteration"),
        ("CLOCK_BITS", index_bits(timing.clocks), "of a number among those"),
        ("DELAY", timing.delay, "clocks from a check's reads until its messages can be read"),
        ("SIZE_CLOCKS", 2 + (timing.delay > 5), "those of them until a check has its inputs"),
        ("DETECTOR_DELAY", DETECTOR_DELAY, "the same from a prior to the detector's output"),
        ("LANDING_CLOCKS", max(timing.delay, DETECTOR_DELAY), "the longer of the two"),
        ("NUMBER_BITS", NUMBER_BITS, "of a word in the tables that only elaboration reads"),
    ]


def _arithmetic(design: Design, link: Link, widths: Widths) -> _Rows:
    spec = design.format
    return [
        ("PRIOR_BITS", widths.prior.bits, "of a prior, from the decoder to the detector"),
        ("DETECTOR_BITS", widths.detector.bits, "of an LLR from the detector"),
        ("MESSAGE_BITS", widths.message.bits, "of a check message"),
        ("METRIC_BITS", widths.metric.bits, "of each of a state metric's two LLRs"),
        ("SPREAD", widths.spread, "a slip with this penalty never wins"),
        ("MAX_MARGIN", min(widths.spread, widths.metric.limit), "a larger penalty acts as this"),
        ("SCALE", scale_numerator(spec.scale), "of the min-sum correction, in 256ths"),
        ("OFFSET", spec.offset, "of the min-sum correction, in LSBs"),
        ("DETECTOR_SCALE", scale_numerator(spec.detector_scale), "of its LLRs, in 256ths"),
        ("DIFFERENTIAL", link.constellation.states > 1, "there is a trellis; else it is coherent"),
    ]


def line_parameters(design: Design) -> RtlParameters:
    link, timing, widths = build_link(design), Timing.of(design), derive_widths(design)
    lanes, slots = link.code.circulant, ring_slots(design)
    shared = port_constants(lanes, widths, _in_symbols(link, timing), out_columns=timing.groups)
    rows = _ring(design, link, timing) + _arithmetic(design, link, widths)
    declared = (*shared, *(Constant(*row) for row in rows))
    circulants = design.max_window * len(link.code.edges) // timing.lift
    return RtlParameters(declared, widths, circulants, (slots - 1) * timing.groups)
