"""Systematic encoding of any code, as a stream of positions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.codes.stage import Stage, plan_block, plan_closing, plan_steady
from fxmodel.errors import FxError

MAX_EXTRA_TAIL = 8  # positions that termination may take beyond m_s


@dataclass(frozen=True, eq=False)
class Encoder:
    """Two plans make a chain of L positions; `Stage` says how to run one.

    `tail(L)` makes the last `tail(L).span` positions together, and ends the chain. `steady` makes
    each position before those. Where a position's own checks do not tell all that it must satisfy,
    `steady.span` is above 1: the further positions start as zeros and are thrown away.
    """

    code: Code
    steady: Stage
    tail_span: int

    def tail(self, positions: int) -> Stage:
        return _closing_stage(self.code, min(positions, self.tail_span))

    def information(self, position: int, positions: int) -> np.ndarray:
        """bool [columns, Z]: which bits of one position of a chain carry information."""
        tail = self.tail(positions)
        place = position - (positions - tail.span)
        return tail.information[place] if place >= 0 else self.steady.information[0]

    def information_bits(self, positions: int) -> int:
        """k of a whole chain: its bits less the rank of its checks."""
        tail = self.tail(positions)
        each = int(self.steady.information[0].sum())
        return (positions - tail.span) * each + int(tail.information.sum())

    def encode(self, blocks: Iterable[np.ndarray], positions: int) -> Iterator[np.ndarray]:
        """A chain's positions, uint8 [columns, Z], with the information bits of the blocks."""
        code, tail = self.code, self.tail(positions)
        shape = (code.columns, code.circulant)
        source = iter(blocks)
        history = np.zeros((code.memory, *shape), np.uint8)
        for position in range(positions - tail.span + 1):
            last = position == positions - tail.span
            stage, count = (tail, tail.span) if last else (self.steady, 1)
            given = [np.asarray(block) for block in islice(source, count)]
            if [block.shape for block in given] != [shape] * count:
                raise FxError(f"encoding needs {positions} blocks of bits, each of shape {shape}")
            if not all(((block == 0) | (block == 1)).all() for block in given):
                raise FxError("a block holds values that are not bits; give only 0 and 1")
            bits = np.zeros((code.memory + stage.span, *shape), np.uint8)
            bits[: code.memory] = history
            bits[code.memory : code.memory + count] = given
            stage.run(bits)
            history = bits[count : code.memory + count].copy()
            yield from bits[code.memory : code.memory + count]


@lru_cache(maxsize=32)
def build_encoder(code: Code) -> Encoder:
    """The encoder with the shortest tail, of at least m_s positions, that ends every chain.

    A chain of T + 1 positions has as many more information bits than one of T as there are ways
    to begin it. If `steady` allows no more ways than that, each of its beginnings can be ended in
    T positions; and so, by linearity, can all that it ever makes.
    """
    if code.memory == 0:
        stage = _closing_stage(code, 1)
        if not stage.information.any():
            raise FxError("the code's checks leave no information bits; is its matrix transposed?")
        return Encoder(code, stage, 1)
    fewest = (code.columns - code.rows) * code.circulant
    steady = plan_steady(code, 1)
    for span in range(code.memory, code.memory + MAX_EXTRA_TAIL + 1):
        short, long = (int(_closing_stage(code, n).information.sum()) for n in (span, span + 1))
        while steady.information[0].sum() > max(fewest, long - short) and steady.span <= span:
            steady = plan_steady(code, steady.span + 1)
        if steady.information[0].sum() == long - short:
            return Encoder(code, steady, span)
    raise FxError(
        f"a chain of this code cannot be ended within {code.memory + MAX_EXTRA_TAIL} positions; "
        "change code.protograph, or try another code.seed"
    )


@lru_cache(maxsize=64)
def _closing_stage(code: Code, span: int) -> Stage:
    return plan_closing(code, span) if code.memory else plan_block(code)
