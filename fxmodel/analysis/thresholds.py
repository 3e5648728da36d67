"""Thresholds by protograph EXIT: the least Es/N0 at which all positions reach `TARGET_BER`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fxmodel.analysis.information import j
from fxmodel.analysis.pexit import Chain, Graphs
from fxmodel.analysis.rates import coherent_esn0_db
from fxmodel.analysis.search import RANGE_DB, least_esn0_dbs
from fxmodel.analysis.surface import Surface
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.receiver.arithmetic import is_layered

TARGET_BER = 1e-6
MAX_POSITIONS = 100  # a longer chain is analysed as this long
CHAIN_ITERATIONS = 4000

_LOOK_EVERY = 16  # iterations
_BATCH = 1 << 18  # messages that are worked on at a time, so that they stay in the cache


def analysed_positions(design: Design) -> int:
    return min(design.positions, MAX_POSITIONS)


def _floods_to_target(chain: Chain, iterations: int) -> np.ndarray:
    decoded, alive = np.zeros(chain.graphs.cases, bool), np.arange(chain.graphs.cases)
    before = np.full(len(alive), np.inf)
    for iteration in range(1, iterations + 1):
        chain.flood()
        if iteration % _LOOK_EVERY and iteration < iterations:
            continue
        rates = chain.error_rates().astype(float)
        decoded[alive] = rates.max(axis=0) < TARGET_BER
        going = ~decoded[alive] & (rates.sum(axis=0) < before * (1 - 1e-5))
        if not going.any():
            break
        alive, before = alive[going], rates.sum(axis=0)[going]
        chain.keep(going)
    return decoded


def _slides_to_target(chain: Chain, design: Design, layered: bool) -> np.ndarray:
    decoded, alive = np.zeros(chain.graphs.cases, bool), np.arange(chain.graphs.cases)
    for position in chain.slide(design.receiver, layered):
        going = chain.error_rates(position) < TARGET_BER
        alive = alive[going]
        if not going.any():
            break
        if not going.all():
            chain.keep(going)
    decoded[alive] = True
    return decoded


def _thresholds_db(
    graphs: Graphs,
    surface: Surface,
    decodes: Callable[[Chain], np.ndarray],
    batch: int,
    span_db: float,
) -> np.ndarray:
    positions = analysed_positions(surface.design)

    def works(cases: np.ndarray, esn0_db: np.ndarray) -> np.ndarray:
        parts = (slice(start, start + batch) for start in range(0, len(cases), batch))
        return np.concatenate(
            [decodes(Chain(graphs.select(cases[p]), positions, surface, esn0_db[p])) for p in parts]
        )

    bits = np.clip(graphs.rate(positions), 0.1, 0.99) * surface.bits
    start_db = coherent_esn0_db(surface.design.link.modulation, bits)
    return least_esn0_dbs(works, graphs.cases, start_db, start_db + span_db)


def chain_thresholds_db(
    graphs: Graphs,
    surface: Surface,
    iterations: int = CHAIN_ITERATIONS,
    span_db: float = np.ptp(RANGE_DB),
) -> np.ndarray:
    """Flooding the whole chain. Infinite if more than about `span_db` above coherent capacity."""
    batch = max(1, _BATCH // (len(graphs.row) * analysed_positions(surface.design)))
    return _thresholds_db(
        graphs, surface, lambda chain: _floods_to_target(chain, iterations), batch, span_db
    )


def window_thresholds_db(
    graphs: Graphs, surface: Surface, span_db: float = np.ptp(RANGE_DB)
) -> np.ndarray:
    """Under the window, iterations and schedule of the surface's design and model."""
    design, layered = surface.design, is_layered(surface.design, surface.model)
    if design.receiver.datapath == "line":
        raise FxError(
            'the analysis does not follow the schedule of receiver.datapath = "line"; '
            'measure it with `fxmodel sweep`, or analyse receiver.datapath = "serial"'
        )
    batch = max(1, _BATCH // (len(graphs.row) * (design.receiver.window + graphs.memory)))
    return _thresholds_db(
        graphs, surface, lambda chain: _slides_to_target(chain, design, layered), batch, span_db
    )


@dataclass(frozen=True)
class Thresholds:
    """Es/N0; infinite if the code decodes nowhere."""

    chain_db: float
    window_db: float


def predict_thresholds(surface: Surface) -> Thresholds:
    """Of the surface's design: iterating over the whole code, and under its own schedule."""
    graphs = Graphs.of(surface.design)
    window_db = window_thresholds_db(graphs, surface).item()
    return Thresholds(chain_thresholds_db(graphs, surface).item(), window_db)


@dataclass(frozen=True)
class Wave:
    esn0_db: float
    iterations: Sequence[int]
    information: np.ndarray  # [iteration, variable]: a posteriori, position after position
    decoded: bool


def decoding_wave(surface: Surface, esn0_db: float, snapshots: int = 7) -> Wave:
    """The whole chain at evenly spaced iterations, until it is decoded or stands still."""
    design = surface.design
    graphs, positions = Graphs.of(design), analysed_positions(design)
    chain, before = Chain(graphs, positions, surface, np.array([esn0_db])), np.inf
    for last in range(1, CHAIN_ITERATIONS + 1):  # noqa: B007
        chain.flood()
        rates = chain.error_rates().astype(float)
        if (decoded := bool(rates.max() < TARGET_BER)) or rates.sum() >= before:
            break
        before = rates.sum()
    iterations = np.unique(np.linspace(1, last, snapshots).round().astype(int)).tolist()
    chain, information = Chain(graphs, positions, surface, np.array([esn0_db])), []
    for iteration in range(1, last + 1):
        chain.flood()
        if iteration in iterations:
            information.append(j(chain.means()[..., 0].T.ravel()))
    return Wave(esn0_db, iterations, np.array(information), decoded)
