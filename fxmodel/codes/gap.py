"""The dense part of an encoder."""

from dataclasses import dataclass

import numpy as np

from fxmodel.codes import gf2

_WORK_WORDS = 1 << 24  # of the table of every bit's effect on the gap, held at a time


@dataclass(frozen=True)
class Gap:
    """The checks that peeling leaves, as functions of the bits that it does not set."""

    peeled: list[np.ndarray]  # each equation's bits [term, lane]; the first term is solved for
    unsolved: list[np.ndarray]
    bits: int

    def solve(self, candidates: np.ndarray, checks: int) -> tuple[np.ndarray, np.ndarray]:
        """The first candidates that can set these checks at will, and the matrix that does so."""
        chosen = np.zeros(0, np.int64)
        unreached = gf2.identity(checks)  # sums of checks that no chosen bit changes
        while len(unreached):
            # A batch a little wider than the rank that is missing keeps elimination cheap.
            batch, effects = self._effects(unreached, checks, candidates, 2 * len(unreached) + 512)
            if not len(batch):
                break
            pivots, unreached = gf2.eliminate(effects, unreached)
            chosen = np.concatenate([chosen, batch[pivots]])
            if len(pivots) == checks:
                return chosen, unreached
            unreached = unreached[len(pivots) :]
        if not len(chosen):
            return chosen, np.zeros((0, -(-checks // 64)), "<u8")
        chosen, effects = self._effects(gf2.identity(checks), checks, chosen, len(chosen))
        return chosen, gf2.eliminate(effects, gf2.identity(checks))[1][: len(chosen)]

    def _effects(
        self, sums: np.ndarray, checks: int, candidates: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The first `count` candidates that change any of the sums, and [sum, candidate]: how."""
        weights = gf2.transpose(sums, checks)
        width = max(1, _WORK_WORDS // self.bits)
        found, effects = candidates[:0], np.zeros((0, 0), "<u8")
        for word in range(0, weights.shape[1], width):
            table = self._trace(weights[:, word : word + width])
            active = np.bitwise_or.reduce(table, axis=1) != 0
            active[found] = True
            batch = candidates[active[candidates]][:count]
            earlier = np.zeros((len(batch), word), "<u8")
            earlier[np.isin(batch, found)] = effects[np.isin(found, batch)]
            found, effects = batch, np.hstack([earlier, table[batch]])
        return found, gf2.transpose(effects, len(sums)) if len(found) else effects

    def _trace(self, weights: np.ndarray) -> np.ndarray:
        """[bit, word]: each bit's effect on the sums in which check j has the weights[j]."""
        table = np.zeros((self.bits, weights.shape[1]), "<u8")
        for taps, weight in zip(self.unsolved, np.split(weights, len(self.unsolved)), strict=True):
            _add(table, taps, weight)
        for taps in reversed(self.peeled):
            weight = table[taps[0]]
            if weight.any():
                _add(table, taps[1:], weight)
        return table


def _add(table: np.ndarray, taps: np.ndarray, weight: np.ndarray) -> None:
    """XOR each lane's weight into its bits. Two terms in one column need a step each."""
    for part in [taps] if taps.shape[1] == 1 else taps:
        table[part] ^= weight
