"""Solving the checks of a few positions for their parity bits.

The method is that of Richardson and Urbanke (2001), on whole circulants: most equations each give
one column directly, and the few others, the gap, are solved by a dense matrix.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fxmodel.codes import gf2
from fxmodel.codes.code import Code
from fxmodel.codes.gap import Gap
from fxmodel.errors import FxError

MAX_GAP_BITS = 1 << 15
_MAX_STANDARD_GAP_BITS = 1 << 13

_Equation = list[tuple[int, int]]  # (slot, shift)


@dataclass(frozen=True, eq=False)
class Stage:
    """A plan, in plain arrays, that fills in the parity of `span` positions.

    It works on bits [m_s + span, columns, Z]: the m_s positions before (zeros before the chain),
    then its own. A slot is `position * columns + column` in there. Lane k of an equation is the
    XOR over its terms of `bits[slot][(k + shift) mod Z]`. To run it:

    1. Clear the bits of its own positions that are not `information`.
    2. For each of the first `peeled` equations in order, XOR its value into the slot of its first
       term, whose shift is 0. (That is, set that slot to the XOR of the other terms.)
    3. If there are `gap_bits`: the values of the other equations, lane after lane, make one vector
       s. Set bit `gap_bits[i]` to the parity of `gap_matrix[i] & s`, and do step 2 again.
    """

    information: np.ndarray  # bool [span, columns, Z]
    terms: np.ndarray  # int32 [term, (slot, shift)], equation after equation
    starts: np.ndarray  # int32 [equations + 1]: where each equation begins in `terms`
    peeled: int
    gap_bits: np.ndarray  # int32 [bit]: slot * Z + lane
    gap_matrix: np.ndarray  # uint64 [bit, word]: s[j] belongs to bit j % 64 of word j // 64

    @property
    def span(self) -> int:
        return len(self.information)

    @cached_property
    def _taps(self) -> list[np.ndarray]:
        return _equation_taps(self.terms, self.starts, self.information.shape[2])

    def run(self, bits: np.ndarray) -> None:
        """Fill in the parity of contiguous uint8 [m_s + span, columns, Z], in place."""
        bits[-self.span :] &= self.information
        flat = bits.reshape(-1)
        self._peel(flat)
        if len(self.gap_bits):
            values = [np.bitwise_xor.reduce(flat[taps]) for taps in self._taps[self.peeled :]]
            flat[self.gap_bits] = gf2.multiply(self.gap_matrix, np.concatenate(values))
            self._peel(flat)

    def _peel(self, flat: np.ndarray) -> None:
        for taps in self._taps[: self.peeled]:
            flat[taps[0]] ^= np.bitwise_xor.reduce(flat[taps])


def plan_steady(code: Code, span: int) -> Stage:
    """For the checks of `span` positions, with as little parity in the first as is possible."""
    slots = _own_slots(code, span)
    return _plan(code, span, span, [slots[:, 1:].ravel(), slots[:, 0]])


def plan_closing(code: Code, span: int) -> Stage:
    """For all the checks that the last `span` positions of a chain take part in."""
    return _plan(code, span, span + code.memory, [_own_slots(code, span).ravel()])


def plan_block(code: Code) -> Stage:
    """With the parity in the last columns, as standards have it, if they can hold it cheaply.

    A code whose degrees only rise, such as one built from a profile, has it in the first.
    """
    split, steps = code.columns - code.rows, np.diff(code.variable_degrees)
    if split > 0 and not (steps.any() and steps.min() >= 0):
        backwards = np.arange(code.columns)[::-1]
        equations = _equations(code, 1, code.columns)
        peeled, gap = _triangulate(equations, [backwards[: code.rows]], code.circulant)
        if len(gap) * code.circulant <= _MAX_STANDARD_GAP_BITS:
            stage = _finish(code, 1, peeled, gap, backwards)
            if stage.information[0, :split].all():
                return stage
    return plan_closing(code, 1)


def _own_slots(code: Code, span: int) -> np.ndarray:
    """[column, position]: in this order they are tried as parity."""
    return (code.memory * code.columns + np.arange(span * code.columns)).reshape(span, -1).T


def _plan(code: Code, span: int, check_positions: int, groups: list[np.ndarray]) -> Stage:
    equations = _equations(code, check_positions, (code.memory + span) * code.columns)
    peeled, gap = _triangulate(equations, groups, code.circulant)
    if (checks := len(gap) * code.circulant) > MAX_GAP_BITS:
        raise FxError(
            f"encoding this code needs a dense system of {checks} checks, past the limit of "
            f"{MAX_GAP_BITS}; use a shorter code or one with more columns of degree 2"
        )
    return _finish(code, span, peeled, gap, np.concatenate(groups))


def _finish(
    code: Code, span: int, peeled: list[_Equation], gap: list[_Equation], order: np.ndarray
) -> Stage:
    """Solve the gap with the first slots in `order` that can."""
    z = code.circulant
    terms = np.array([term for row in peeled + gap for term in row], np.int32).reshape(-1, 2)
    starts = np.cumsum([0, *map(len, peeled + gap)], dtype=np.int32)
    free = np.ones(((code.memory + span) * code.columns, z), bool)
    free[terms[starts[: len(peeled)], 0]] = False
    candidates = (order[free[order, 0], None] * z + np.arange(z)).ravel()
    taps = _equation_taps(terms, starts, z)
    system = Gap(taps[: len(peeled)], taps[len(peeled) :], free.size)
    gap_bits, gap_matrix = system.solve(candidates, len(gap) * z)
    free.reshape(-1)[gap_bits] = False
    information = free.reshape(-1, code.columns, z)[-span:]
    information.flags.writeable = False
    return Stage(information, terms, starts, len(peeled), gap_bits.astype(np.int32), gap_matrix)


def _equations(code: Code, positions: int, slots: int) -> list[_Equation]:
    """The rows of some check positions, without the zeros that follow the last slot."""
    delay, column, shift = code.edges.T
    equations = []
    for position in range(positions):
        slot = (code.memory + position - delay) * code.columns + column
        terms = list(zip(slot.tolist(), shift.tolist(), strict=True))
        equations += [[term for term in terms[row] if term[0] < slots] for row in code.row_slices]
    return [equation for equation in equations if equation]


def _triangulate(
    equations: list[_Equation], groups: list[np.ndarray], z: int
) -> tuple[list[_Equation], list[_Equation]]:
    """The equations that give one slot each, in order and with that slot first; and the others.

    Works backwards: a slot that only one equation still holds can be solved last. Where there is
    none, the slot in the fewest equations sends all but one of them to the gap. An equation that
    holds a slot of an earlier group is never solved for one of a later group.
    """
    holders: dict[int, list[int]] = {}
    for index, equation in enumerate(equations):
        for slot, _ in equation:
            holders.setdefault(slot, []).append(index)
    left = {slot: len(held) for slot, held in holders.items()}
    waiting = [True] * len(equations)
    peeled, gap = [], []

    for group in groups:
        rank = {slot: place for place, slot in enumerate(group.tolist()) if slot in holders}
        queue = [(left[slot], place, slot) for slot, place in rank.items() if left[slot]]
        heapq.heapify(queue)
        while queue:
            count, _, pivot = heapq.heappop(queue)
            if count != left[pivot]:
                continue
            held = [index for index in holders[pivot] if waiting[index]]
            # Two circulants in one block have no sparse inverse.
            chosen = next((index for index in held if held.count(index) == 1), None)
            for index in dict.fromkeys(held):
                waiting[index] = False
                if index == chosen:
                    peeled.append(_solved_for(equations[index], pivot, z))
                else:
                    gap.append(equations[index])
                for slot, _ in equations[index]:
                    left[slot] -= 1
                    if left[slot] and slot in rank:
                        heapq.heappush(queue, (left[slot], rank[slot], slot))
    gap += [equation for equation, unsolved in zip(equations, waiting, strict=True) if unsolved]
    return peeled[::-1], gap


def _solved_for(equation: _Equation, pivot: int, z: int) -> _Equation:
    turn = dict(equation)[pivot]
    return [(pivot, 0)] + [(slot, (shift - turn) % z) for slot, shift in equation if slot != pivot]


def _equation_taps(terms: np.ndarray, starts: np.ndarray, z: int) -> list[np.ndarray]:
    """For each equation, the flat indices [term, lane] of its bits."""
    slot, shift = terms.astype(np.int64).T[:, :, None]
    taps = slot * z + (np.arange(z) + shift) % z
    return [taps[start:end] for start, end in pairwise(starts.tolist())]
