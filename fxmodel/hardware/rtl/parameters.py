"""The sizes of the RTL for a design, and the files that a tool needs to build it."""

from dataclasses import dataclass
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.files import write_text
from fxmodel.formats import Format, scale_numerator
from fxmodel.hardware.rtl import schedule as scheduling
from fxmodel.hardware.rtl.package import Layout, index_bits, package_text, tables
from fxmodel.hardware.rtl.schedule import Schedule, build_schedule, column_groups
from fxmodel.link.link import Link, build_link
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.widths import Widths, derive_widths

RTL_FOLDER = Path(str(files("fxmodel.rtl_ref")))
PACKAGE = "fx_pkg.sv"
TOP = "fx_receiver"
MAX_CIRCULANTS = 1 << 16  # in a position: each is a word of two tables

STEP_CLOCKS = 6  # of the detector, over both passes
PRIOR_CLOCKS = 8  # the latency of fx_interleaver
SAMPLE_CLOCKS = 3  # the latency of fx_samples


@dataclass(frozen=True, eq=False)
class RtlParameters:
    lanes: int  # Z
    in_symbols: int  # in a beat of the input stream
    in_data_bits: int
    out_data_bits: int
    circulants: int  # the decoder's ports
    detectors: int  # each serves one bank of positions
    widths: Widths
    layout: Layout
    schedule: Schedule
    constants: dict[str, int]  # the numbers in fx_pkg, by name


def check_rtl(design: Design) -> None:
    """Refuse a design that the RTL cannot be built for."""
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
        stop += pages * STEP_CLOCKS * steps
    divisors = (n for n in range(1, steps) if steps % n == 0)
    return next((n for n in divisors if link.symbols <= n * stop), steps)


def _arithmetic(design: Design, link: Link, widths: Widths) -> dict[str, int]:
    code, points = link.code, link.constellation
    # Exact totals always fit, and so may wrap on the way. Narrowed ones need room to be clipped.
    change = 2 * max(code.max_repeats * widths.message.limit, widths.detector.limit)
    unclipped = Format.holding(widths.total.limit + change) if widths.narrowed else widths.total
    channel_bits = widths.sample.bits + (points.peak > 2)
    inner = points.bits - points.step_bits
    return {
        "SAMPLE_BITS": widths.sample.bits,
        "CHANNEL_BITS": channel_bits,
        "PRIOR_BITS": widths.prior.bits,
        "DETECTOR_BITS": widths.detector.bits,
        "MESSAGE_BITS": widths.message.bits,
        "SIZE_BITS": widths.message.bits - 1,
        "METRIC_BITS": widths.metric.bits,
        "PATH_BITS": 3 * widths.metric.bits,
        "TOTAL_BITS": widths.total.bits,
        "SUM_BITS": unclipped.bits,
        "SPREAD": widths.spread,
        "SCALE": scale_numerator(design.format.scale),
        "OFFSET": design.format.offset,
        "DETECTOR_SCALE": scale_numerator(design.format.detector_scale),
        "DIFFERENTIAL": points.states > 1,
        "NATURAL": design.link.mapping == "natural",
        "OUTER_LEVELS": points.peak > 2,
        "INNER": inner > 0,
        "SYMBOL_BITS": points.step_bits * channel_bits + inner * widths.detector.bits,
        "REPEATS": code.max_repeats > 1,
    }


def _decoder(design: Design, schedule: Schedule, widths: Widths) -> dict[str, int]:
    ports, window, longest = design.hardware.circulants, design.max_window, schedule.longest_row
    edge_bits = index_bits(longest << scheduling.tree_levels(ports))
    latency = scheduling.write_clocks(ports)
    return {
        "CIRCULANTS": ports,
        "TREE_LEVELS": scheduling.tree_levels(ports),
        "TREE_CLOCKS": scheduling.tree_clocks(ports),
        "INDEX_BITS": edge_bits,
        "CHECK_BITS": edge_bits + 2 * (widths.message.bits - 1),
        "ROWS": len(schedule.rows),
        "BEATS": schedule.beats,
        "SCHEDULE_CLOCKS": schedule.clocks,
        "CLOCK_BITS": index_bits(schedule.clocks),
        "ROW_QUEUE": 1 << index_bits(longest + latency - 4),
        "DRAIN_CLOCKS": latency + len(schedule.rows[-1]) - 1,
        "CHECK_PAGE_BITS": index_bits(window),
        "CHECK_ADDRESS_BITS": index_bits(window * len(schedule.rows)),
        "SIGN_ADDRESS_BITS": index_bits(window * schedule.beats),
    }


def _whole_bytes(bits: int) -> int:
    return -(-bits // 8) * 8


@lru_cache(maxsize=8)
def _derive(design: Design, link: Link) -> RtlParameters:
    code, widths, steps = link.code, derive_widths(design), link.interleaver.steps
    ports, banks = design.hardware.circulants, _detectors(design, link)
    pages = -(-(design.max_window + code.memory) // banks)
    bits = np.array([widths.totals[degree].bits for degree in code.variable_degrees.tolist()])
    layout = Layout(column_groups(design, code, bits, ports), bits, pages)
    schedule = build_schedule(code, layout.groups, banks, ports)
    in_symbols = _in_symbols(design, link, schedule, pages)
    in_data_bits = _whole_bytes(in_symbols * 2 * widths.sample.bits)
    out_data_bits = _whole_bytes(code.circulant * (1 + widths.total.bits))
    entries = link.interleaver.columns.size + len(code.punctured)
    sizes = {
        "LANES": code.circulant,
        "SHIFT_BITS": index_bits(code.circulant),
        "COLUMNS": code.columns,
        "COLUMN_BITS": index_bits(code.columns),
        "EDGES": len(code.edges),
        "COUPLED": design.coupled,
        "MEMORY": code.memory,
        "DELAY_BITS": index_bits(code.memory + 1),
        "MAX_WINDOW": design.max_window,
        "COUNT_BITS": (design.max_window + 2 * code.memory + 1).bit_length(),
        "IN_SYMBOLS": in_symbols,
        "IN_DATA_BITS": in_data_bits,
        "OUT_DATA_BITS": out_data_bits,
        "STEPS": steps,
        "STEP_BITS": steps.bit_length(),
        "WORD_BITS": index_bits(steps // in_symbols),
        "ENTRIES": entries,
        "ENTRY_BITS": index_bits(entries),
        "PRIOR_CLOCKS": PRIOR_CLOCKS,
        "SAMPLE_CLOCKS": SAMPLE_CLOCKS,
        "BANKS": banks,
        "BANK_BITS": index_bits(banks),
        "PAGES": pages,
        "PAGE_BITS": index_bits(pages),
        "SAMPLE_PAGE_BITS": index_bits(pages + 1),
        "GROUPS": len(layout.sizes),
        "ADDRESS_BITS": layout.address_bits,
        "PLACE_BITS": layout.place_bits,
    }
    constants = sizes | _arithmetic(design, link, widths) | _decoder(design, schedule, widths)
    return RtlParameters(
        code.circulant,
        in_symbols,
        in_data_bits,
        out_data_bits,
        ports,
        banks,
        widths,
        layout,
        schedule,
        constants,
    )


def rtl_parameters(design: Design) -> RtlParameters:
    check_rtl(design)
    return _derive(design, build_link(design))


def _package(design: Design) -> str:
    rtl = rtl_parameters(design)
    return package_text(rtl.constants, tables(build_link(design), rtl.layout, rtl.schedule))


def module_paths() -> list[Path]:
    folders = (RTL_FOLDER, RTL_FOLDER / "common", RTL_FOLDER / "serial")
    found = (path for folder in folders for path in folder.glob("fx_*.sv"))
    return sorted(found, key=lambda path: path.name)


def write_rtl(design: Design, folder: str | Path) -> list[Path]:
    """Write the package into `folder`. Returns it and the modules, in compile order.

    The package holds the tables too, so a tool needs no other file and no working directory.
    """
    package = Path(folder) / PACKAGE
    write_text(package, _package(design))
    return [package, *module_paths()]


def reference_files(design: Design) -> dict[str, bytes]:
    """The reference RTL of a design, in compile order."""
    modules = {path.name: path.read_bytes() for path in module_paths()}
    return {PACKAGE: _package(design).encode(), **modules}
