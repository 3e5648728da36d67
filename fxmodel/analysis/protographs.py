"""All protographs of one row, and their ranking by threshold."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import combinations_with_replacement
from math import comb

import numpy as np
import scipy
from tqdm import tqdm

from fxmodel.analysis.cache import cached
from fxmodel.analysis.detector_curves import curve_key
from fxmodel.analysis.pexit import Graphs
from fxmodel.analysis.surface import Surface
from fxmodel.analysis.thresholds import (
    analysed_positions,
    chain_thresholds_db,
    window_thresholds_db,
)
from fxmodel.design.overrides import change_design
from fxmodel.design.spec import Design, Protograph
from fxmodel.digests import source_digest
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


def window_label(window: Sequence[int]) -> str:
    return f"w = {window[0]}, I = {window[1]}"


def protograph_name(protograph: Protograph) -> str:
    """Such as 11111-10000-12222."""
    rows = [row for block in protograph for row in block]
    gap = "." if max(map(max, rows)) > 9 else ""
    return "-".join(gap.join(map(str, row)) for row in rows)


def in_setup(design: Design, window: tuple[int, int], slip_probability: float) -> Design:
    """The design under a window (w, I_w), on a link with these slips."""
    changes = {"receiver.window": window[0], "receiver.iterations": window[1]}
    if design.hardware.max_window is not None:
        changes["hardware.max_window"] = max(design.max_window, window[0])
    return change_design(design, {**changes, "link.slip_probability": slip_probability})


def _cached_thresholds_db(
    design: Design, model: str, kind: str, compute: Callable[[Surface], np.ndarray]
) -> np.ndarray:
    modules = ("pexit", "protographs", "search", "surface", "thresholds")
    key = [
        kind,
        rivals(design),
        analysed_positions(design),
        [asdict(design.link), asdict(design.receiver), curve_key(design, model, 0)],
        source_digest(*(f"analysis/{module}.py" for module in modules)),
    ]
    return np.array(cached(key, lambda: compute(Surface(design, model)).tolist()))


def rivals_chain_thresholds_db(design: Design, model: str) -> np.ndarray:
    """Of each rival, flooding a whole chain of at most 50 positions for at most 1000 iterations."""

    def compute(surface: Surface) -> np.ndarray:
        # A chain read backwards is the same code, so half of the rivals need no work.
        forms = np.array([min(blocks, in_order(blocks[::-1])) for blocks in rivals(design)])
        distinct, index = np.unique(forms, axis=0, return_inverse=True)
        graphs = Graphs.coupled(distinct.tolist())
        return chain_thresholds_db(graphs, surface, _CHAIN_ITERATIONS, _SPAN_DB)[index.ravel()]

    short = change_design(design, {"code.positions": min(design.positions, _CHAIN_POSITIONS)})
    return _cached_thresholds_db(short, model, "chain", compute)


def rivals_window_thresholds_db(design: Design, model: str) -> np.ndarray:
    """Of each rival, under the design's window."""
    graphs = Graphs.coupled(rivals(design))
    return _cached_thresholds_db(
        design, model, "window", partial(window_thresholds_db, graphs, span_db=_SPAN_DB)
    )


@dataclass(frozen=True)
class Ranking:
    """Thresholds, in dB, of all rivals of a design's protograph. Infinite means far too high."""

    protographs: list[Protograph]
    own: int  # the index of the design's own
    windows: Sequence[tuple[int, int]]
    slip_probabilities: Sequence[float]
    window_db: np.ndarray  # [protograph, window, slip level]
    chain_db: np.ndarray  # [protograph], at the first slip level

    @property
    def mean_db(self) -> np.ndarray:
        """[protograph, window], over the slip levels. If one is out of reach, the rest decide."""
        return np.minimum(self.window_db, 100).mean(axis=2)

    @property
    def score_db(self) -> np.ndarray:
        """What ranks a protograph: its mean under the window that suits it best."""
        return self.mean_db.min(axis=1)

    def shortlist(self, count: int) -> list[int]:
        """The design's own and `count` others: the best under each window, taken in turn."""
        orders = np.argsort(self.mean_db, axis=0, kind="stable")
        return list(dict.fromkeys([self.own, *orders.ravel().tolist()]))[: count + 1]


def ranks(thresholds_db: np.ndarray) -> np.ndarray:
    """1 is the lowest along the first axis. Equal thresholds share the better rank."""
    return scipy.stats.rankdata(thresholds_db, "min", axis=0).astype(int)


def rank_protographs(
    design: Design,
    model: str = "fixed",
    windows: Sequence[tuple[int, int]] = WINDOWS,
    slip_probabilities: Sequence[float] = SLIP_PROBABILITIES,
    progress: bool = False,
) -> Ranking:
    """Each of its steps is cached, so an interrupted ranking goes on where it stopped."""
    protographs = rivals(design)
    setups = [in_setup(design, window, slips) for window in windows for slips in slip_probabilities]
    steps = [partial(rivals_window_thresholds_db, setup) for setup in setups]
    steps.append(partial(rivals_chain_thresholds_db, setups[0]))
    *window_db, chain_db = (
        step(model) for step in tqdm(steps, "ranking", leave=False, disable=not progress, delay=1)
    )
    return Ranking(
        protographs,
        protographs.index(in_order(design.code.protograph)),
        windows,
        slip_probabilities,
        np.transpose(window_db).reshape(len(protographs), len(windows), -1),
        chain_db,
    )
