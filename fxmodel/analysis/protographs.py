"""All protographs of one row, and their ranking by threshold."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import combinations_with_replacement, product
from math import comb

import numpy as np

from fxmodel.analysis.cache import cached, source_digest
from fxmodel.analysis.detector_curves import curve_key
from fxmodel.analysis.pexit import Graphs
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import (
    analysed_positions,
    chain_thresholds_db,
    window_thresholds_db,
)
from fxmodel.design import Design, Protograph
from fxmodel.design_file import change_design
from fxmodel.errors import FxError

MAX_PROTOGRAPHS = 50_000
WINDOWS = ((4, 3), (7, 2), (16, 1))  # (w, I_w): with m_s = 2, 18 iterations for each bit
SLIP_PROBABILITIES = (0.0, 0.01)

_SPAN_DB = 4.0  # above coherent capacity; a protograph that needs more is of no use
_CHAIN_POSITIONS, _CHAIN_ITERATIONS = 50, 1000


def enumerate_protographs(columns: int = 5, degree: int = 3, memory: int = 2) -> list[Protograph]:
    """Each multiset of columns of weight `degree` in which none of B_0 .. B_memory is zero."""
    if comb(comb(degree + memory, memory) + columns - 1, columns) > MAX_PROTOGRAPHS:
        raise FxError(
            f"{columns} columns of degree {degree} with memory {memory} give more than "
            f"{MAX_PROTOGRAPHS} protographs; give a smaller one to start from"
        )
    spreads = combinations_with_replacement(range(memory + 1), degree)
    kinds = [tuple(map(delays.count, range(memory + 1))) for delays in spreads]
    every = (
        tuple((row,) for row in zip(*chosen, strict=True))
        for chosen in combinations_with_replacement(kinds, columns)
    )
    return [blocks for blocks in every if all(any(row) for (row,) in blocks)]


def in_order(protograph: Protograph) -> Protograph:
    """A protograph of one row with its columns in the order of `enumerate_protographs`."""
    columns = sorted(zip(*(row for (row,) in protograph), strict=True), reverse=True)
    return tuple((row,) for row in zip(*columns, strict=True))


def rivals(design: Design) -> list[Protograph]:
    """All protographs with the columns, variable degree and memory of a design's own."""
    entries = np.array(design.code.protograph)
    degrees = set(entries.sum(axis=(0, 1)).tolist())
    if not (design.coupled and entries.shape[1] == len(degrees) == 1 and entries.any(2).all()):
        raise FxError(
            "the search starts from a coupled code of one row, one variable degree and no zero "
            "matrix; give a design such as sc-w7"
        )
    return enumerate_protographs(entries.shape[2], degrees.pop(), len(entries) - 1)


def protograph_name(protograph: Protograph) -> str:
    """Such as 11111-10000-12222."""
    rows = [row for block in protograph for row in block]
    gap = "." if max(map(max, rows)) > 9 else ""
    return "-".join(gap.join(map(str, row)) for row in rows)


@dataclass(frozen=True)
class Setup:
    window: int
    iterations: int
    slip_probability: float

    def apply(self, design: Design) -> Design:
        changes = {
            "receiver.window": self.window,
            "receiver.iterations": self.iterations,
            "link.slip_probability": self.slip_probability,
        }
        if design.hardware.max_window is not None:
            changes["hardware.max_window"] = max(design.max_window, self.window)
        return change_design(design, changes)


def setups(
    windows: Sequence[tuple[int, int]] = WINDOWS, slips: Sequence[float] = SLIP_PROBABILITIES
) -> list[Setup]:
    return [Setup(*window, slip) for slip, window in product(slips, windows)]


def _thresholds_db(design: Design, model: str, whole_chain: bool) -> np.ndarray:
    def compute() -> list[float]:
        graphs, surface = Graphs.coupled(protographs), Surface(design, model)
        if whole_chain:
            return chain_thresholds_db(graphs, surface, _CHAIN_ITERATIONS, _SPAN_DB).tolist()
        return window_thresholds_db(graphs, surface, _SPAN_DB).tolist()

    protographs = rivals(design)
    modules = ("pexit", "protographs", "search", "surface", "thresholds")
    key = [
        protographs,
        whole_chain or asdict(design.receiver),
        asdict(design.link),
        analysed_positions(design),
        curve_key(design, model, 0),
        source_digest("receiver.settings", *(f"analysis.{module}" for module in modules)),
    ]
    if whole_chain:
        key.append([design.receiver.trellis, design.receiver.assumed_esn0_db])
    return np.array(cached(key, compute))


def rivals_chain_thresholds_db(design: Design, model: str) -> np.ndarray:
    """Of each rival, flooding a whole chain of at most 50 positions for at most 1000 iterations."""
    short = change_design(design, {"code.positions": min(design.positions, _CHAIN_POSITIONS)})
    return _thresholds_db(short, model, whole_chain=True)


def rivals_window_thresholds_db(design: Design, model: str, setup: Setup) -> np.ndarray:
    return _thresholds_db(setup.apply(design), model, whole_chain=False)
