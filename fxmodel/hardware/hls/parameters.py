"""The constants and tables of a design's `parameters.hpp`."""

from dataclasses import astuple

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.formats import SCALE_BITS, scale_numerator
from fxmodel.hardware.rtl.datapath import port_constants
from fxmodel.hardware.rtl.line.wires import find_wires
from fxmodel.hardware.rtl.parameters import rtl_parameters
from fxmodel.hardware.rtl.serial.parameters import check_metrics
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import build_link
from fxmodel.receiver.ring import DETECTOR_DELAY, Timing
from fxmodel.receiver.widths import derive_widths

MAX_PORT_BITS = 4096  # of a stream in Vitis HLS
_OUT_USER_BITS = 2

Constants = list[tuple[str, int, str]]  # name, value, meaning
Tables = dict[str, np.ndarray]  # by their declarations


def _pieces(port: str, data_bits: int, user_bits: int) -> Constants:
    """A byte costs ten bits with its TKEEP and TSTRB, should a tool count a stream as one word."""
    data_bytes = data_bits // 8
    pieces = -(-data_bytes // ((MAX_PORT_BITS - user_bits - 1) // 10))
    return [
        (f"{port}_PIECES", pieces, "transfers that make one such beat"),
        (f"{port}_PIECE_BITS", 8 * -(-data_bytes // pieces), "of TDATA in each"),
    ]


def _ports(design: Design) -> Constants:
    try:
        rtl = rtl_parameters(design)
        beats = rtl.in_symbols, rtl.out_columns
    except FxError:  # there is no RTL to match
        beats = 1, 1
    ports = port_constants(build_link(design).code.circulant, derive_widths(design), *beats)
    sizes = {constant.name: constant.value for constant in ports}
    return [
        *map(astuple, ports),
        ("OUT_USER_BITS", _OUT_USER_BITS, "of m_axis_tuser"),
        *_pieces("IN", sizes["IN_DATA_BITS"], sizes["USER_BITS"]),
        *_pieces("OUT", sizes["OUT_DATA_BITS"], _OUT_USER_BITS),
    ]


def _shared(design: Design) -> tuple[Constants, Tables]:
    link, widths, spec = build_link(design), derive_widths(design), design.format
    code, points, interleaver = link.code, link.constellation, link.interleaver
    constants = [
        ("COLUMNS", code.columns, "of circulants, in a position"),
        ("ROWS", code.rows, "of circulants, in a position"),
        ("EDGES", len(code.edges), "circulants in a position"),
        ("COUPLED", design.coupled, "0 if every position is a frame"),
        ("MEMORY", code.memory, "m_s: how many earlier positions a check reaches"),
        ("MAX_WINDOW", design.max_window, "check positions"),
        ("MAX_CHECK_DEGREE", code.check_degrees.max(), "edges in the longest row"),
        ("STEPS", interleaver.steps, "symbols of a position in each lane"),
        ("STATES", points.states, "1 without differential coding"),
        ("SYMBOL_BITS", points.bits, "code bits in a symbol"),
        ("FILLER", FILLER, "in place of a column: zeros that fill up the last symbol"),
        ("SAMPLE_MAX", widths.sample.limit, f"{widths.sample.bits} bits"),
        ("PRIOR_MAX", widths.prior.limit, f"{widths.prior.bits} bits"),
        ("DETECTOR_MAX", widths.detector.limit, f"{widths.detector.bits} bits"),
        ("MESSAGE_MAX", widths.message.limit, f"{widths.message.bits} bits"),
        ("METRIC_MAX", widths.metric.limit, f"{widths.metric.bits} bits"),
        ("TOTAL_MAX", widths.total.limit, f"{widths.total.bits} bits, for the widest total"),
        ("SPREAD", widths.spread, "the largest penalty"),
        ("SCALE_BITS", SCALE_BITS, "fraction bits of the two scales"),
        ("DETECTOR_SCALE", scale_numerator(spec.detector_scale), "format.detector_scale"),
        ("MESSAGE_SCALE", scale_numerator(spec.scale), "format.scale"),
        ("MESSAGE_OFFSET", spec.offset, "format.offset"),
    ]
    place = np.column_stack([code.edge_rows, code.edges[:, :2]])
    column_again = np.append((place[1:] == place[:-1]).all(axis=1), False)
    taps = np.stack([interleaver.columns.T, interleaver.rotations.T], axis=-1)
    return constants, {
        "int ROW_STARTS[ROWS + 1]": code.row_starts,
        "Edge EDGE_TABLE[EDGES]": np.column_stack([code.edges, column_again]),
        "Tap INTERLEAVER[STEPS * SYMBOL_BITS]": taps.reshape(-1, 2),
    }


def _serial(design: Design) -> tuple[Constants, Tables]:
    check_metrics(design)
    link, widths = build_link(design), derive_widths(design)
    code, points = link.code, link.constellation
    factors = points.factors.reshape(-1, 3).astype(int)
    channel = np.abs(factors).sum(axis=1).max() * widths.sample.limit
    constants = [
        ("MAX_REPEATS", code.max_repeats, "how often one column is in one row"),
        ("STEP_BITS", points.step_bits, "the bits of a symbol that choose the trellis step"),
        ("NARROWED", bool(widths.narrowed), "1 if a total can saturate"),
        ("CHANNEL_MAX", channel, "no channel metric is larger"),
    ]
    return constants, {
        "int STEP_LABELS[STATES]": points.step_labels @ (1 << np.arange(points.step_bits)[::-1]),
        "Point POINTS[1 << SYMBOL_BITS]": factors,
        "int TOTAL_LIMITS[COLUMNS]": widths.total_limits(code.variable_degrees),
    }


def _line(design: Design) -> tuple[Constants, Tables]:
    timing = Timing.of(design)
    wires = sorted(find_wires(build_link(design).code, timing.lift), key=lambda wire: wire.row)
    constants = [
        ("GROUPS", timing.groups, "G: columns of the protograph"),
        ("LIFT", timing.lift, "copies of each of its rows and columns"),
        ("WIRES", len(wires), "its edges"),
        ("CHECK_CLOCKS", timing.delay, "until a check's messages can be read"),
        ("DETECTOR_CLOCKS", DETECTOR_DELAY, "until the detector's output can be read"),
        ("PASS_CLOCKS", timing.clocks, "P"),
    ]
    return constants, {
        "Wire WIRE_TABLE[WIRES]": np.array([(w.delay, w.group, w.shift) for w in wires]),
        "int WIRE_COPIES[WIRES][LIFT]": np.array([wire.copies for wire in wires]),
    }


_DATAPATHS = {"serial": _serial, "line": _line}


def hls_parameters(design: Design) -> tuple[Constants, Tables]:
    constants, tables = _shared(design)
    own_constants, own_tables = _DATAPATHS[design.receiver.datapath](design)
    return [*_ports(design), *constants, *own_constants], tables | own_tables
