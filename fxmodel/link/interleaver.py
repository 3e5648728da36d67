"""The interleaver: a permutation of circulant columns, each with a rotation.

A position's symbols are cut into Z consecutive segments, one a lane. Step k of all lanes then
takes each of its bits from one column, so no two lanes ever want the same word.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fxmodel import rng
from fxmodel.codes.code import Code

FILLER = -1  # in place of a column: zeros, known to the receiver, that fill up the last symbol


@dataclass(frozen=True, eq=False)
class Interleaver:
    """Bit b of lane z's symbol k is lane `(z + rotations[b, k]) mod Z` of `columns[b, k]`."""

    columns: np.ndarray  # [bit, step]
    rotations: np.ndarray  # [bit, step]
    shape: tuple[int, int]  # of a position in code order: (columns, Z)

    @property
    def steps(self) -> int:
        """Symbols in a segment."""
        return self.columns.shape[1]

    @cached_property
    def _taps(self) -> tuple[np.ndarray, np.ndarray]:
        lanes = self.shape[1]
        return self.columns[..., None], (np.arange(lanes) + self.rotations[..., None]) % lanes

    def interleave(self, words: np.ndarray, filler: float) -> np.ndarray:
        """From [column, lane] to [bit, step, lane]."""
        return np.insert(words, len(words), filler, axis=0)[self._taps]

    def deinterleave(self, words: np.ndarray) -> np.ndarray:
        """From [bit, step, lane] to [column, lane]. Punctured columns get zeros."""
        spread = np.zeros((self.shape[0] + 1, self.shape[1]), words.dtype)
        spread[self._taps] = words
        return spread[:-1]


def build_interleaver(code: Code, bits: int, kind: str, seed: int) -> Interleaver:
    """`kind` is "full", or "partial" to keep the columns of one degree together."""
    sent = np.setdiff1d(np.arange(code.columns), code.punctured)
    order = sent[rng.permutation(rng.stream_key(seed, rng.Stream.INTERLEAVER, 0), len(sent))]
    if kind == "partial":
        order = order[np.argsort(code.variable_degrees[order], kind="stable")]
    order = np.append(order, np.full(-len(order) % bits, FILLER))
    key = rng.stream_key(seed, rng.Stream.INTERLEAVER, 1)
    rotations = rng.integers(key, code.circulant, len(order))
    return Interleaver(
        order.reshape(-1, bits).T, rotations.reshape(-1, bits).T, (code.columns, code.circulant)
    )


def grouped_interleaver(code: Code, groups: int, rotations: int, seed: int) -> Interleaver:
    """For the line-rate datapath, in which each column group has a detector of its own.

    A lane's symbols go through the groups in turn, each with its own filler if its columns are odd
    in number. Only so many `rotations` are used, which makes the rotators small multiplexers.
    """
    lift, lanes = code.columns // groups, code.circulant
    keys = [rng.stream_key(seed, rng.Stream.INTERLEAVER, 2, part) for part in range(groups + 2)]
    order = np.full((groups, lift + lift % 2), FILLER)
    for group in range(groups):
        order[group, :lift] = rng.permutation(keys[group], lift) * groups + group
    choices = rng.permutation(keys[-2], lanes)[:rotations]
    turns = choices[rng.permutation(keys[-1], order.size) % len(choices)]
    return Interleaver(order.reshape(-1, 2).T, turns.reshape(-1, 2).T, (code.columns, lanes))
