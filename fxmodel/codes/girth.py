"""The length of a code's shortest cycle."""

from dataclasses import dataclass

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.matrix import unroll

MAX_GIRTH = 24
_MAX_WALKS = 1 << 20  # followed at a time


@dataclass(frozen=True)
class _Side:
    """The edges as seen from the columns, or from the rows."""

    edges: np.ndarray  # node after node
    starts: np.ndarray
    far_node: np.ndarray  # [edge]
    turn: np.ndarray  # [edge]: lanes gained on the way there


def girth(code: Code, positions: int = 1) -> int | None:
    """The girth of a chain, or None if it has no cycle of up to `MAX_GIRTH` edges.

    Two walks of d edges from one variable that meet show a cycle of 2d. By symmetry it is enough
    to start in lane 0 of the first position, and never to visit a column before the start.
    """
    chain = unroll(code, min(positions, MAX_GIRTH // 4 * code.memory + 1))
    column, shift = chain.edges[:, 1:].astype(np.int64).T
    by_column = np.argsort(column, kind="stable")
    column_starts = np.concatenate([[0], np.cumsum(chain.variable_degrees)])
    sides = (
        _Side(by_column, column_starts, chain.edge_rows, -shift),
        _Side(np.arange(len(column)), chain.row_starts, column, shift),
    )
    nodes, z = max(chain.rows, chain.columns), code.circulant
    roots = np.arange(code.columns)
    # Each job is a depth and its walks [(root, node, lane, last edge), walk], in order of root.
    jobs = [(0, np.stack([roots, roots, 0 * roots, 0 * roots - 1]))]
    shortest = MAX_GIRTH + 2
    while jobs:
        depth, walks = jobs.pop()
        if 2 * (depth + 1) >= shortest or not walks.size:
            continue
        side = sides[depth % 2]
        root, node, lane, last = walks
        counts = side.starts[node + 1] - side.starts[node]
        if counts.sum() > _MAX_WALKS and root[0] < root[-1]:
            early = root <= (root[0] + root[-1]) // 2
            jobs += [(depth, walks[:, ~early]), (depth, walks[:, early])]
            continue
        walk = np.repeat(np.arange(len(node)), counts)
        edge = side.edges[np.arange(len(walk)) + (side.starts[node + 1] - np.cumsum(counts))[walk]]
        keep = (edge != last[walk]) & (column[edge] >= root[walk])
        walk, edge = walk[keep], edge[keep]
        walks = np.stack(
            [root[walk], side.far_node[edge], (lane[walk] + side.turn[edge]) % z, edge]
        )
        if np.diff(np.sort((walks[0] * nodes + walks[1]) * z + walks[2])).all():
            jobs.append((depth + 1, walks))
        else:
            shortest = 2 * (depth + 1)
    return shortest if shortest <= MAX_GIRTH else None
