"""Circulants that are hidden because rows or columns are interleaved by a stride, as in DVB-S2."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import gcd

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.matrix import ones_of_code
from fxmodel.design.spec import MAX_CIRCULANT

MAX_MISSING = 8  # ones that the circulants may lack in all


@dataclass(frozen=True)
class Reordered:
    code: Code  # with whole circulants
    order: np.ndarray  # for each of its bits, that bit's place in the given matrix
    added: int  # ones that the given matrix does not have


def _orders(sizes: list[int], z: int) -> Iterator[np.ndarray]:
    """[block, lane]: the old places, with each part as it is or with its lanes a stride apart."""
    parts = np.split(np.arange(sum(sizes)), np.cumsum(sizes[:-1], dtype=int))
    for choice in product(*([part.reshape(-1, z), part.reshape(z, -1).T] for part in parts)):
        yield np.vstack(choice)


def _next_lane(order: np.ndarray) -> np.ndarray:
    following = np.empty(order.size, np.int64)
    following[order] = np.roll(order, -1, axis=1)
    return following


def find_circulants(code: Code) -> Iterator[Reordered]:
    """Each order that gives a block code larger circulants, whole or nearly so; largest first.

    The columns may be in two parts, since a standard orders its parity bits in their own way.
    """
    m, n = code.rows * code.circulant, code.columns * code.circulant
    row, column = (index.astype(np.int64) for index in ones_of_code(code))
    cells = np.sort(row * n + column)
    some = np.divmod(cells[:: 1 + len(cells) // 256], n)
    splits = [[n], [n - m, m], [m, n - m]] if m < n else [[n]]
    for z in range(min(gcd(m, n), MAX_CIRCULANT), code.circulant, -1):
        if m % z or n % z:
            continue
        for rows, sizes in product(_orders([m], z), splits):
            for columns in _orders(sizes, z):
                # A few cells rule out nearly every wrong order, at a fraction of the cost.
                turned = _next_lane(rows)[some[0]] * n + _next_lane(columns)[some[1]]
                if (
                    np.sum(cells[np.searchsorted(cells, turned) % len(cells)] != turned)
                    > MAX_MISSING
                ):
                    continue
                block_row, check = np.divmod(np.argsort(rows, axis=None)[row], z)
                block, lane = np.divmod(np.argsort(columns, axis=None)[column], z)
                found = np.unique(block_row * n + block * z + (lane - check) % z)
                added = len(found) * z - len(cells)
                if added <= min(MAX_MISSING, z // 4):
                    edges = np.stack([0 * found, *np.divmod(found % n, z)], axis=1)
                    whole = Code.from_edges(z, n // z, found // n, edges)
                    yield Reordered(whole, columns.ravel(), added)
