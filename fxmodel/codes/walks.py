"""Closed walks through circulants: each becomes Z cycles if its shifts add up to zero."""

from dataclasses import dataclass

import numpy as np

from fxmodel.codes.graph import Graph

_MAX_PATHS = 3_000_000


class TooManyWalks(Exception):
    """Listing them would take too much memory."""


@dataclass(frozen=True)
class _Paths:
    edges: np.ndarray  # [path, step]: from a check to a variable, to a check, and so on
    advance: np.ndarray  # [path]: positions from the first check to the last


def closed_walks(graph: Graph, checks: int, max_degree: int, limit: int) -> np.ndarray:
    """[walk, 2 * checks]: the edges of the closed walks that never turn straight back.

    Only columns up to `max_degree` are used. A walk starts at a check with its lowest edge, so it
    is listed once, unless it holds that edge twice.
    """
    usable = np.flatnonzero(np.bincount(graph.column)[graph.column] <= max_degree)
    first, second = _matches(graph.column[usable], graph.column[usable], _MAX_PATHS)
    hops = usable[np.stack([first, second], axis=1)[first != second]].astype(np.int32)
    one = _Paths(hops, graph.delay[hops[:, 1]] - graph.delay[hops[:, 0]])
    back = one
    for _ in range(checks // 2 - 1):
        back = _extend(graph, back, one)
    out = _lowest_first(back)
    if checks % 2:
        out = _lowest_first(_extend(graph, out, one))
    i, j = _matches(_ends(graph, out), _ends(graph, back), 3 * limit)
    keep = (out.edges[i, 0] <= back.edges.min(axis=1)[j]) & (out.edges[i, 0] != back.edges[j, 0])
    keep &= out.edges[i, -1] != back.edges[j, -1]
    if keep.sum() > limit:
        raise TooManyWalks
    return np.hstack([out.edges[i[keep]], back.edges[j[keep], ::-1]])


def shift_sums(walks: np.ndarray, shifts: np.ndarray, circulant: int) -> np.ndarray:
    """How many lanes from its start each walk ends."""
    return (shifts[walks[:, ::2]].sum(axis=1) - shifts[walks[:, 1::2]].sum(axis=1)) % circulant


def _extend(graph: Graph, paths: _Paths, hops: _Paths) -> _Paths:
    i, j = _matches(graph.row[paths.edges[:, -1]], graph.row[hops.edges[:, 0]], _MAX_PATHS)
    keep = paths.edges[i, -1] != hops.edges[j, 0]
    i, j = i[keep], j[keep]
    return _Paths(np.hstack([paths.edges[i], hops.edges[j]]), paths.advance[i] + hops.advance[j])


def _lowest_first(paths: _Paths) -> _Paths:
    keep = paths.edges[:, 0] == paths.edges.min(axis=1)
    return _Paths(paths.edges[keep], paths.advance[keep])


def _ends(graph: Graph, paths: _Paths) -> np.ndarray:
    start, end = graph.row[paths.edges[:, 0]], graph.row[paths.edges[:, -1]]
    return (paths.advance.astype(np.int64) * graph.rows + start) * graph.rows + end


def _matches(left: np.ndarray, right: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """All (i, j) with left[i] == right[j]."""
    order = np.argsort(right, kind="stable")
    high = np.searchsorted(right[order], left, "right")
    counts = high - np.searchsorted(right[order], left)
    if counts.sum() > limit:
        raise TooManyWalks
    i = np.repeat(np.arange(len(left)), counts)
    return i, order[np.arange(len(i)) + (high - np.cumsum(counts))[i]]
