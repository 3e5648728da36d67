"""The layered LDPC decoder: one row of circulants at a time, Z checks side by side.

A variable's total is its detector output plus the last message from each of its checks. So, for
each edge e of a check:

    to the check    v[e]     = total[e] − old[e]
    from the check  new[e]   = check_node(v of the other edges)
    total           total[e] = total[e] + new[e] − old[e]
"""

import numpy as np

from fxmodel.codes.code import Code
from fxmodel.receiver.arithmetic import Arithmetic
from fxmodel.receiver.check_node import check_node


def decode(
    code: Code,
    totals: np.ndarray,
    messages: np.ndarray,
    present: np.ndarray,
    arithmetic: Arithmetic,
    source: np.ndarray | None = None,
) -> bool:
    """Run the rows of one check position once, updating `totals` and `messages` in place.

    `totals` is [m_s + 1, column, lane], oldest position first, and `messages` is [edge, check].
    A position that is not `present` lies outside the chain. Its bits are known zeros, which change
    neither a sign nor a minimum, so its edges are skipped. For flooding, the checks read
    `source`, a copy of the totals from the start of the iteration.

    Returns whether all was quiet: each check held on the decisions that it read, and changed none.
    """
    delay, column, _ = code.edges.T
    live = present[code.memory - delay]
    flat = totals.reshape(-1)
    read_from = flat if source is None else source.reshape(-1)
    quiet = True
    for row in code.row_slices:
        edges = row.start + np.flatnonzero(live[row])
        if not len(edges):
            continue
        taps = code.taps[edges]  # [edge, check]: where each variable lies in the flat totals
        read, old = read_from[taps], messages[edges]
        v = read - old
        messages[edges] = new = check_node(v, arithmetic)
        # A column that is in the row twice gets both changes, and saturates once.
        np.add.at(flat, taps.ravel(), (new - old).ravel())
        flat[taps] = written = arithmetic.total(flat[taps], column[edges])
        held = not np.logical_xor.reduce(read < 0).any()
        quiet = quiet and held and np.array_equal(read < 0, written < 0)
    return quiet
