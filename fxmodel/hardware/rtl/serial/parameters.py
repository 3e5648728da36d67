"""The sizes of the serial datapath for a design."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.formats import Format, scale_numerator
from fxmodel.hardware.rtl.datapath import RtlParameters, port_constants
from fxmodel.hardware.rtl.package import Constant, index_bits
from fxmodel.hardware.rtl.serial import latency
from fxmodel.hardware.rtl.serial import schedule as scheduling
from fxmodel.hardware.rtl.serial.layout import Layout, column_groups
from fxmodel.hardware.rtl.serial.schedule import Schedule, build_schedule
from fxmodel.link.link import Link, build_link
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.widths import Widths, derive_widths

MAX_CIRCULANTS = 1 << 16  # in a position: each is a word of two tables

_Rows = list[tuple[str, int, str]]  # the arguments of `Constant`


@dataclass(frozen=True, eq=False)
class SerialParameters(RtlParameters):
    """`circulants` is the number of the decoder's ports, and each detector serves one bank."""

    layout: Layout
    schedule: Schedule


def check_metrics(design: Design) -> None:
    """For the RTL and the HLS alike."""
    if design.receiver.metrics == "pairs":
        raise FxError(
            'receiver.metrics = "pairs" has no hardware in the serial datapath; '
            'use "states", or receiver.datapath = "line"'
        )


def check_serial(design: Design) -> None:
    check_metrics(design)
    if design.link.modulation not in ("qpsk", "16qam"):
        raise FxError(
            f'link.modulation = "{design.link.modulation}" has no RTL; use "qpsk" or "16qam"'
        )
    check_model(design, "fixed")
    code = build_link(design).code
    if code.circulant == 1:
        raise FxError(
            "the code is not quasi-cyclic, and the RTL works on circulants; "
            "give a quasi-cyclic code, or use this one with `fxmodel ber` and `fxmodel sweep`"
        )
    if len(code.edges) > MAX_CIRCULANTS:
        raise FxError(
            f"the code has {len(code.edges)} circulants in a position, and the RTL takes "
            f"{MAX_CIRCULANTS}; use a code with larger circulants"
        )
    if design.hardware.circulants > code.check_degrees.max():
        raise FxError(
            f"hardware.circulants = {design.hardware.circulants} is more than a check row has; "
            f"give at most {code.check_degrees.max()}"
        )


def _detectors(design: Design, link: Link) -> int:
    """Enough to cover the window in as many turns as the decoder takes beats for a row."""
    positions, ports = design.max_window + link.code.memory, design.hardware.circulants
    turns = max(-(-int(link.code.check_degrees.max()) // ports), -(-positions // ports))
    return -(-positions // turns)


def _in_symbols(design: Design, link: Link, schedule: Schedule, pages: int) -> int:
    """The fewest with which a position comes in during a stop of one iteration."""
    if design.hardware.circulants == 1:
        return 1
    steps = link.interleaver.steps
    stop = design.max_window * schedule.clocks + link.code.columns
    if link.constellation.states > 1:
        stop += pages * latency.STEP * steps
    divisors = (n for n in range(1, steps) if steps % n == 0)
    return next((n for n in divisors if link.symbols <= n * stop), steps)


def _frame(design: Design, link: Link, in_symbols: int) -> _Rows:
    code, steps = link.code, link.interleaver.steps
    entries = link.interleaver.columns.size + len(code.punctured)
    most = design.max_window + 2 * code.memory + 1
    return [
        ("SHIFT_BITS", index_bits(code.circulant), "of a rotation, or a lane's number"),
        ("COLUMNS", code.columns, "circulant columns in a position"),
        ("COLUMN_BITS", index_bits(code.columns), "of a column's number"),
        ("EDGES", len(code.edges), "circulants in a check position"),
        ("COUPLED", design.coupled, "an SC-LDPC code; else a frame is one position"),
        ("MEMORY", code.memory, "m_s: the earlier positions that a check reaches"),
        ("DELAY_BITS", index_bits(code.memory + 1), "of a number up to MEMORY"),
        ("MAX_WINDOW", design.max_window, "check positions that there is room for"),
        ("COUNT_BITS", most.bit_length(), "of a count of positions in the window"),
        ("STEPS", steps, "symbols in a lane's segment of a position"),
        ("STEP_BITS", steps.bit_length(), "of a number up to STEPS"),
        ("WORD_BITS", index_bits(steps // in_symbols), "of a beat's number in its segment"),
        ("ENTRIES", entries, "of the interleaver: columns sent, fillers, punctured ones"),
        ("ENTRY_BITS", index_bits(entries), "of an entry's number"),
    ]


def _memories(layout: Layout, banks: int) -> _Rows:
    return [
        ("BANKS", banks, "consecutive positions lie in consecutive banks"),
        ("BANK_BITS", index_bits(banks), "of a bank's number"),
        ("PAGES", layout.pages, "positions whose totals a bank holds"),
        ("PAGE_BITS", index_bits(layout.pages), "of a page's number"),
        ("SAMPLE_PAGE_BITS", index_bits(layout.pages + 1), "samples have a page more, for input"),
        ("GROUPS", len(layout.sizes), "RAMs in a bank, each for some of the columns"),
        ("ADDRESS_BITS", layout.address_bits, "of an address in the largest of them"),
        ("PLACE_BITS", layout.place_bits, "of a place: {group, address}"),
    ]


def _arithmetic(design: Design, link: Link, widths: Widths) -> _Rows:
    code, points, spec = link.code, link.constellation, design.format
    # Exact totals always fit, and so may wrap on the way. Narrowed ones need room to be clipped.
    change = 2 * max(code.max_repeats * widths.message.limit, widths.detector.limit)
    unclipped = Format.holding(widths.total.limit + change) if widths.narrowed else widths.total
    channel_bits = widths.sample.bits + (points.peak > 2)
    inner = points.bits - points.step_bits
    symbol_bits = points.step_bits * channel_bits + inner * widths.detector.bits
    return [
        ("CHANNEL_BITS", channel_bits, "of the LLR of a symbol's I or Q sign"),
        ("PRIOR_BITS", widths.prior.bits, "of a prior, from the decoder to the detector"),
        ("DETECTOR_BITS", widths.detector.bits, "of an LLR from the detector"),
        ("MESSAGE_BITS", widths.message.bits, "of a check message"),
        ("SIZE_BITS", widths.message.bits - 1, "of its magnitude"),
        ("METRIC_BITS", widths.metric.bits, "of a state metric"),
        ("PATH_BITS", 3 * widths.metric.bits, "of the metrics of states 1 to 3; state 0's is 0"),
        ("SUM_BITS", unclipped.bits, "of a total and its change, before it is clipped"),
        ("SPREAD", widths.spread, "a slip with this penalty never wins"),
        ("SCALE", scale_numerator(spec.scale), "of the min-sum correction, in 256ths"),
        ("OFFSET", spec.offset, "of the min-sum correction, in LSBs"),
        ("DETECTOR_SCALE", scale_numerator(spec.detector_scale), "of its LLRs, in 256ths"),
        ("DIFFERENTIAL", points.states > 1, "there is a trellis; else the link is coherent"),
        ("NATURAL", design.link.mapping == "natural", "natural labels of the steps, not Gray"),
        ("OUTER_LEVELS", points.peak > 2, "I and Q have levels 1 and 3 (16-QAM)"),
        ("INNER", inner > 0, "a symbol has bits that no rotation changes"),
        ("SYMBOL_BITS", symbol_bits, "of a demapped symbol: {inner LLRs, channel LLRs}"),
        ("REPEATS", code.max_repeats > 1, "some row has a column more than once"),
    ]


def _decoder(design: Design, schedule: Schedule, widths: Widths) -> _Rows:
    ports, window, longest = design.hardware.circulants, design.max_window, schedule.longest_row
    edge_bits = index_bits(longest << scheduling.tree_levels(ports))
    reuse, rows = scheduling.write_clocks(ports), len(schedule.rows)
    waiting = longest + latency.CHECK + scheduling.tree_clocks(ports) + 1
    return [
        ("CIRCULANTS", ports, "the decoder's ports: circulants in a beat"),
        ("TREE_LEVELS", scheduling.tree_levels(ports), "of the tree that finds a beat's minima"),
        ("TREE_CLOCKS", scheduling.tree_clocks(ports), "its latency"),
        ("INDEX_BITS", edge_bits, "of an edge's number in its row: {beat, port}"),
        ("CHECK_BITS", edge_bits + 2 * (widths.message.bits - 1), "of two minima and an index"),
        ("ROWS", rows, "circulant rows of a check position that have edges"),
        ("BEATS", schedule.beats, "clocks of a check position that read circulants"),
        ("SCHEDULE_CLOCKS", schedule.clocks, "all its clocks, the idle ones too"),
        ("CLOCK_BITS", index_bits(schedule.clocks), "of a number among those"),
        ("ROW_QUEUE", 1 << index_bits(waiting), "beats between read and write"),
        ("DRAIN_CLOCKS", reuse + len(schedule.rows[-1]) - 1, "from last read to last write"),
        ("CHECK_PAGE_BITS", index_bits(window), "of a check position's page"),
        ("CHECK_ADDRESS_BITS", index_bits(window * rows), "of the RAM of minima"),
        ("SIGN_ADDRESS_BITS", index_bits(window * schedule.beats), "of the RAMs of signs"),
    ]


@lru_cache(maxsize=8)
def _derive(design: Design, link: Link) -> SerialParameters:
    code, widths = link.code, derive_widths(design)
    ports, banks = design.hardware.circulants, _detectors(design, link)
    pages = -(-(design.max_window + code.memory) // banks)
    bits = np.array([widths.totals[degree].bits for degree in code.variable_degrees.tolist()])
    layout = Layout(column_groups(design, code, bits, ports), bits, pages)
    schedule = build_schedule(code, layout.groups, banks, ports)
    in_symbols = _in_symbols(design, link, schedule, pages)
    rows = _frame(design, link, in_symbols) + _memories(layout, banks)
    rows += _arithmetic(design, link, widths) + _decoder(design, schedule, widths)
    shared = port_constants(code.circulant, widths, in_symbols, out_columns=1)
    declared = (*shared, *(Constant(*row) for row in rows), *latency.CONSTANTS)
    return SerialParameters(declared, widths, ports, banks, layout, schedule)


def serial_parameters(design: Design) -> SerialParameters:
    return _derive(design, build_link(design))
