"""Plain matrices and textbook algorithms, sharing nothing with the code under test."""

from collections import deque

import numpy as np


def dense(code, positions=1):
    """The whole chain's matrix, straight from the definition of an edge."""
    z = code.circulant
    h = np.zeros((positions + code.memory, code.rows, z, positions, code.columns, z), np.uint8)
    for row, span in enumerate(code.row_slices):
        for delay, column, shift in code.edges[span]:
            for t in range(positions):
                h[t + delay, row, :, t, column] ^= np.roll(np.eye(z, dtype=np.uint8), shift, axis=1)
    return h.reshape(-1, positions * code.columns * z)


def rank(h):
    basis = {}
    for row in h:
        value = int.from_bytes(np.packbits(row).tobytes(), "big")
        while value.bit_length() in basis:
            value ^= basis[value.bit_length()]
        if value:
            basis[value.bit_length()] = value
    return len(basis)


def shortest_cycle(h):
    """By breadth-first search from every check."""
    m = len(h)
    neighbours = [(m + np.flatnonzero(row)).tolist() for row in h]
    neighbours += [np.flatnonzero(column).tolist() for column in h.T]
    best = None
    for root in range(m):
        depth, queue = {root: 0}, deque([(root, None)])
        while queue:
            node, parent = queue.popleft()
            if best and 2 * depth[node] >= best:
                break
            for other in neighbours[node]:
                if other not in depth:
                    depth[other] = depth[node] + 1
                    queue.append((other, node))
                elif other != parent:
                    length = depth[node] + depth[other] + 1
                    best = min(best or length, length)
    return best


def overlaps(h):
    """How many variables each two checks share."""
    shared = h.astype(float) @ h.T.astype(float)
    np.fill_diagonal(shared, 0)
    return shared


def six_cycles(h):
    """Of a matrix without 4-cycles: triangles of checks, less those around one variable."""
    shared, degree = overlaps(h), h.sum(axis=0).astype(int)
    return int((shared @ shared * shared).sum() - (degree * (degree - 1) * (degree - 2)).sum()) // 6


def alist_lines(h, padded=False):
    sides = [[(np.flatnonzero(line) + 1).tolist() for line in side] for side in (h.T, h)]
    most = [max(map(len, side)) for side in sides]
    lines = [h.shape[::-1], most, *([len(ones) for ones in side] for side in sides)]
    for side, width in zip(sides, most, strict=True):
        lines += [ones + [0] * (width - len(ones)) * padded for ones in side]
    return [" ".join(map(str, line)) for line in lines]
