"""The second lifting step: a shift for each circulant, chosen against short cycles."""

import numpy as np

from fxmodel import rng
from fxmodel.codes.graph import Graph
from fxmodel.codes.walks import TooManyWalks, closed_walks, shift_sums
from fxmodel.errors import FxError

_MAX_SQUARES, _MAX_WALKS = 1_000_000, 120_000
_LONGEST = 7  # checks in the longest cycle that is looked at
_FORBIDDEN = 1 << 32
_REPAIR_MOVES, _SWEEPS, _MAX_MOVES = 6000, 16, 100_000
_TOO_DENSE = (
    "the circulants lie too densely to rule out 4-cycles; lower the degrees, or raise code.lift "
    "of a coupled code or code.length of a block code"
)


def check_density(pairs: int, row_pairs: int) -> None:
    """Refuse a graph before it is wired, if even an even spread leaves too many closed walks.

    It has `pairs` ordered pairs of edges within a column, to fall on `row_pairs` pairs of rows.
    """
    if pairs * (pairs - row_pairs) > 4 * row_pairs * _MAX_SQUARES:
        raise FxError(_TOO_DENSE)


def choose_shifts(graph: Graph, circulant: int, key: int) -> np.ndarray | None:
    """Shifts that leave no 4-cycle and few harmful longer ones; None if none were found."""
    degrees = np.bincount(graph.column)
    try:
        squares = closed_walks(graph, 2, degrees.max(), _MAX_SQUARES)
    except TooManyWalks:
        raise FxError(_TOO_DENSE) from None
    wire = np.arange(len(graph.row)) if graph.wire is None else graph.wire
    shifts = rng.integers(rng.stream_key(key, 0), circulant, wire.max() + 1)
    banned = [wire[squares], *_parallel_wires(graph)]
    weights = [np.ones(len(group)) for group in banned]
    if not _remove_squares(_Search(banned, weights, shifts, circulant), key):
        return None
    longer = _longer_walks(graph, degrees)
    harms = [weight * _FORBIDDEN for weight in weights]
    harms += [_harm(degrees[graph.column[group[:, ::2]]]) for group in longer]
    search = _Search(banned + [wire[group] for group in longer], harms, shifts, circulant)
    for sweep in range(min(_SWEEPS, 1 + _MAX_MOVES // len(shifts))):
        if search.sums.all():
            break
        draws = rng.words(rng.stream_key(key, 2, sweep), len(shifts)).tolist()
        for edge, draw in enumerate(draws):
            search.move(edge, draw)
    return shifts[wire]


def _parallel_wires(graph: Graph) -> list[np.ndarray]:
    """[pair, 2]: wires between the same two protograph nodes, which only shifts can tell apart."""
    if graph.wire is None:
        return []
    first, lift = np.unique(graph.wire, return_index=True)[1], np.count_nonzero(graph.wire == 0)
    ends = np.stack([graph.row[first], graph.delay[first], graph.column[first]], axis=1)
    ends[:, 2] %= graph.columns // lift
    return [np.argwhere(np.triu((ends[:, None] == ends).all(axis=-1), 1))]


def _longer_walks(graph: Graph, degrees: np.ndarray) -> list[np.ndarray]:
    """For each length, the walks through as many of the degrees, lowest first, as can be listed."""
    found: list[np.ndarray] = []
    allowed = np.unique(degrees).tolist()
    for checks in range(3, _LONGEST + 1):
        while allowed:
            try:
                found.append(closed_walks(graph, checks, allowed[-1], _MAX_WALKS))
                break
            except TooManyWalks:
                allowed.pop()
        # Beyond 8-cycles, only those with hardly any way out are worth the time.
        allowed = [degree for degree in allowed if checks < 4 or degree == 2]
    return found


def _harm(degrees: np.ndarray) -> np.ndarray:
    """The weight of cycles through variables of these degrees [cycle, variable].

    A cycle does more harm the shorter it is and the fewer edges leave it (Tian, Jones, Villasenor
    and Wesel, 2004). One of degree-2 variables alone is a codeword.
    """
    checks = degrees.shape[1]
    exits = (degrees - 2).sum(axis=1)
    return (16 if checks == 3 else 1) * 8 ** np.maximum(0, 8 - checks - (exits + 1) // 2)


class _Search:
    """Changes `shifts` in place, one at a time, to the value that closes the least weight of walks.

    Weights are whole numbers far below 2**53, so their float sums are exact in any order.
    """

    def __init__(
        self, walks: list[np.ndarray], weights: list[np.ndarray], shifts: np.ndarray, circulant: int
    ) -> None:
        self.walks, self.shifts, self.circulant = walks, shifts, circulant
        self.weights = np.concatenate(weights).astype(np.float64)
        self.sums = np.concatenate([shift_sums(group, shifts, circulant) for group in walks])
        total = max(1, len(self.sums))
        lengths = np.concatenate([np.full(len(group), group.shape[1]) for group in walks])
        edge = np.concatenate([group.ravel() for group in walks]).astype(np.int64)
        visits, visit = np.unique(
            edge * total + np.repeat(np.arange(len(lengths)), lengths), return_inverse=True
        )
        signs = 1 - 2 * (np.arange(len(edge)) % 2)
        # How often each walk passes each edge, forwards less backwards.
        passes = np.bincount(visit, signs).astype(np.int64)
        edge, self.walk = np.divmod(visits[passes != 0], total)
        self.passes = passes[passes != 0]
        self.starts = np.searchsorted(edge, np.arange(len(shifts) + 1)).tolist()
        self.repeated = set(edge[abs(self.passes) > 1].tolist())

    def move(self, edge: int, draw: int) -> None:
        z = self.circulant
        span = slice(self.starts[edge], self.starts[edge + 1])
        walk, passes = self.walk[span], self.passes[span]
        sums, weights = self.sums[walk], self.weights[walk]
        if edge in self.repeated:
            once = abs(passes) == 1
            closes = (sums[~once, None] + passes[~once, None] * np.arange(z)) % z == 0
            costs = np.bincount(-sums * passes % z, weights * once, z) + weights[~once] @ closes
        else:
            costs = np.bincount(-sums * passes % z, weights, z)
        best = np.flatnonzero(costs == costs.min())
        step = best[draw % len(best)]
        self.shifts[edge] = (self.shifts[edge] + step) % z
        self.sums[walk] = (sums + passes * step) % z


def _remove_squares(search: _Search, key: int) -> bool:
    """Move edges of 4-cycles. One that survives gains weight, which leads out of local minima."""
    walks = [walk for group in search.walks for walk in group]
    draws = rng.words(rng.stream_key(key, 1), 2 * (_REPAIR_MOVES + 2 * len(search.shifts)))
    for pick, draw in draws.reshape(-1, 2).tolist():
        closed = np.flatnonzero(search.sums == 0)
        if not len(closed):
            return True
        square = closed[(pick >> 2) % len(closed)]
        search.move(int(walks[square][pick % len(walks[square])]), draw)
        search.weights[square] += search.sums[square] == 0
    return bool(search.sums.all())
