"""The HLS sources for one design: the shipped C++ and a generated `parameters.hpp`."""

import textwrap
from collections.abc import Iterable

import jinja2
import numpy as np

from fxmodel.design.spec import Design
from fxmodel.formats import SCALE_BITS, scale_numerator
from fxmodel.hardware.rtl.parameters import RTL_FOLDER
from fxmodel.link.interleaver import FILLER
from fxmodel.link.link import build_link
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.widths import derive_widths

SOURCES = RTL_FOLDER / "hls"
_TEMPLATE = "parameters.hpp.j2"


def _column_again(design: Design) -> np.ndarray:
    """For each edge: the next one is of the same row, delay and column."""
    code = build_link(design).code
    place = np.column_stack([code.edge_rows, code.edges[:, :2]])
    return np.append((place[1:] == place[:-1]).all(axis=1), False)


def _constants(design: Design) -> list[tuple[str, int, str]]:
    link, widths, spec = build_link(design), derive_widths(design), design.format
    code, points = link.code, link.constellation
    channel = (
        np.abs(points.factors.reshape(-1, 3).astype(int)).sum(axis=1).max() * widths.sample.limit
    )
    return [
        ("LANES", code.circulant, "Z"),
        ("COLUMNS", code.columns, "of circulants, in a position"),
        ("ROWS", code.rows, "of circulants, in a position"),
        ("EDGES", len(code.edges), "circulants in a position"),
        ("COUPLED", design.coupled, "0 if every position is a frame"),
        ("MEMORY", code.memory, "m_s: how many earlier positions a check reaches"),
        ("MAX_WINDOW", design.max_window, "check positions"),
        ("MAX_CHECK_DEGREE", code.check_degrees.max(), "edges in the longest row"),
        ("MAX_REPEATS", code.max_repeats, "how often one column is in one row"),
        ("STEPS", link.interleaver.steps, "symbols in a segment"),
        ("STATES", points.states, "1 without differential coding"),
        ("SYMBOL_BITS", points.bits, "code bits in a symbol"),
        ("STEP_BITS", points.step_bits, "of those, the ones that choose the trellis step"),
        ("FILLER", FILLER, "in place of a column: zeros that fill up the last symbol"),
        ("SAMPLE_MAX", widths.sample.limit, f"{widths.sample.bits} bits"),
        ("PRIOR_MAX", widths.prior.limit, f"{widths.prior.bits} bits"),
        ("DETECTOR_MAX", widths.detector.limit, f"{widths.detector.bits} bits"),
        ("MESSAGE_MAX", widths.message.limit, f"{widths.message.bits} bits"),
        ("TOTAL_MAX", widths.total.limit, f"{widths.total.bits} bits, for the widest total"),
        ("NARROWED", bool(widths.narrowed), "1 if a total can saturate"),
        ("CHANNEL_MAX", channel, "no channel metric is larger"),
        ("SPREAD", widths.spread, "no two state metrics differ by more"),
        ("SCALE_BITS", SCALE_BITS, "fraction bits of the two scales"),
        ("DETECTOR_SCALE", scale_numerator(spec.detector_scale), "format.detector_scale"),
        ("MESSAGE_SCALE", scale_numerator(spec.scale), "format.scale"),
        ("MESSAGE_OFFSET", spec.offset, "format.offset"),
    ]


def _lines(table: np.ndarray) -> Iterable[str]:
    entries = " ".join(f"{entry},".replace(" ", "") for entry in table.tolist())
    return textwrap.wrap(entries.replace("[", "{").replace("]", "}"), 96, break_on_hyphens=False)


def _tables(design: Design) -> dict[str, np.ndarray]:
    link = build_link(design)
    code, points, interleaver = link.code, link.constellation, link.interleaver
    taps = np.stack([interleaver.columns.T, interleaver.rotations.T], axis=-1)
    return {
        "int STEP_LABELS[STATES]": points.step_labels @ (1 << np.arange(points.step_bits)[::-1]),
        "Point POINTS[1 << SYMBOL_BITS]": points.factors.reshape(-1, 3).astype(int),
        "int TOTAL_LIMITS[COLUMNS]": derive_widths(design).total_limits(code.variable_degrees),
        "int ROW_STARTS[ROWS + 1]": code.row_starts,
        "Edge EDGE_TABLE[EDGES]": np.column_stack([code.edges, _column_again(design)]),
        "Tap INTERLEAVER[STEPS * SYMBOL_BITS]": taps.reshape(-1, 2),
    }


def hls_files(design: Design) -> dict[str, bytes]:
    """The files of the design's HLS folder, by name.

    Designs that differ only in what is set frame by frame give the same files.
    """
    check_model(design, "fixed")
    files = {path.name: path.read_bytes() for path in sorted(SOURCES.iterdir()) if path.is_file()}
    source = files.pop(_TEMPLATE).decode()
    template = jinja2.Template(source, trim_blocks=True, keep_trailing_newline=True)
    tables = [(declaration, _lines(table)) for declaration, table in _tables(design).items()]
    text = template.render(constants=_constants(design), tables=tables)
    return files | {"parameters.hpp": text.encode()}
