"""Codes that a test writes out."""

import numpy as np

from fxmodel.codes.code import Code


def code_from_rows(circulant, columns, rows, punctured=()):
    """Each row is its edges (delay, column, shift), in any order."""
    ordered = [sorted(map(tuple, row)) for row in rows]
    edges = np.array([edge for row in ordered for edge in row], np.int32).reshape(-1, 3)
    starts = np.cumsum([0, *map(len, ordered)], dtype=np.int32)
    return Code(circulant, columns, edges, starts, tuple(sorted(punctured)))
