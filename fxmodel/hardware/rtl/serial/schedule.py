"""On which clock the decoder reads each circulant.

A row's result does not depend on the order of its edges, so they are packed freely into beats. The
timing is then fixed: idle clocks keep every read behind the writes that it depends on.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import count, groupby

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.hardware.rtl.serial import latency

IDLE = -1  # in place of an edge

Beat = tuple[int, ...]  # an edge, or IDLE, for each of the decoder's ports


@dataclass(frozen=True, eq=False)
class Schedule:
    """One check position. Rows without edges are left out."""

    rows: tuple[tuple[Beat, ...], ...]
    waits: tuple[int, ...]  # idle clocks before each beat

    @property
    def beats(self) -> int:
        return len(self.waits)

    @property
    def clocks(self) -> int:
        return self.beats + sum(self.waits)

    @property
    def longest_row(self) -> int:
        """In beats."""
        return max(map(len, self.rows))


def tree_levels(circulants: int) -> int:
    return (circulants - 1).bit_length()


def tree_clocks(circulants: int) -> int:
    return -(-tree_levels(circulants) // 2)


def write_clocks(circulants: int) -> int:
    """Beat i of a row can be read again this long, plus i, after the read of the row's last."""
    return latency.CHECK + tree_clocks(circulants) + latency.WRITE + 1


def _uses(code: Code) -> tuple[np.ndarray, np.ndarray]:
    """For each edge, the rows since its variables were last used, and until they are used next."""
    delay, column, _ = code.edges.T
    time = delay * code.rows + code.edge_rows
    order = np.lexsort((time, column))
    far = (code.memory + 1) * code.rows
    gaps = np.where(np.diff(column[order]) == 0, np.diff(time[order]), far)
    since, until = np.empty((2, len(order)), int)
    since[order], until[order] = np.insert(gaps, 0, far), np.append(gaps, far)
    return since, until


def _pack(runs: list[list[int]], rams: list[tuple[int, int]], ports: int) -> tuple[Beat, ...]:
    """The fewest beats that hold these edges in this order, port after port, with no RAM twice.

    A run is the edges of one column. They take consecutive beats of one port.
    """
    load = Counter(rams[edge] for run in runs for edge in run)
    for length in count(max(-(-load.total() // ports), *load.values())):
        line: list[int] = []
        for run in runs:
            room = length - len(line) % length
            line += [IDLE] * (room if len(run) > room else 0) + run
        line += [IDLE] * (length * ports - len(line))
        beats = tuple(tuple(line[beat::length]) for beat in range(length))
        used = [[rams[edge] for edge in beat if edge != IDLE] for beat in beats]
        if len(line) == length * ports and all(len(set(each)) == len(each) for each in used):
            break
    return tuple(beat for beat, each in zip(beats, used, strict=True) if each)


def _hazards(
    code: Code, rows: tuple[tuple[Beat, ...], ...], reuse: int
) -> list[tuple[int, int, int]]:
    """(earlier beat, beat, least clocks between them); below 0 is an earlier check position's."""
    edges = code.edges.tolist()
    beats = sum(map(len, rows))
    written: dict[tuple[int, int], tuple[int, int]] = {}
    hazards, previous = [], (-1, len(rows[-1]))
    for position in range(-code.memory, 1):
        start = position * beats
        for row in rows:
            last = start + len(row) - 1
            touched = [
                (index, (position - edges[edge][0], edges[edge][1]))
                for index, beat in enumerate(row)
                for edge in beat
                if edge != IDLE
            ]
            if position == 0:
                hazards += [
                    (written[variable][0], start + index, written[variable][1])
                    for index, variable in touched
                    if variable in written
                ]
                # The check node holds one row's result, until all that row's beats are written.
                hazards.append((previous[0], last, previous[1]))
                previous = last, len(row)
            written |= {variable: (last, reuse + index) for index, variable in touched}
            start = last + 1
    return [(earlier, beat, clocks) for earlier, beat, clocks in hazards if beat - earlier < clocks]


def build_schedule(code: Code, groups: np.ndarray, banks: int, circulants: int) -> Schedule:
    variables = [(delay, column) for delay, column, _ in code.edges.tolist()]
    rams = [(delay % banks, int(groups[column])) for delay, column in variables]
    since, until = _uses(code)

    def order(run: list[int]) -> tuple[int, ...]:
        """Read late what was just written, and write early what is soon read.

        With several ports, keeping each to few RAMs matters more.
        """
        urgency = min(until[run[-1]], 4) - min(since[run[0]], 4)
        return (*rams[run[0]], urgency) if circulants > 1 else (urgency,)

    packed = []
    for row in code.row_slices:
        edges = sorted(range(row.start, row.stop), key=variables.__getitem__)
        runs = [list(run) for _, run in groupby(edges, variables.__getitem__)]
        if runs:
            packed.append(_pack(sorted(runs, key=order), rams, circulants))
    rows = tuple(packed)

    # A wait never brings two beats closer, so meeting each hazard in turn meets them all.
    waits = [0] * sum(map(len, rows))
    hazards = _hazards(code, rows, write_clocks(circulants))
    for earlier, beat, clocks in sorted(hazards, key=lambda hazard: (hazard[0] < 0, hazard[1])):
        apart = sum(1 + waits[each % len(waits)] for each in range(earlier + 1, beat + 1))
        waits[beat] += max(0, clocks - apart)
    return Schedule(rows, tuple(waits))
