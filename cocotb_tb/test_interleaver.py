"""fx_interleaver: priors from the totals, and new detector outputs back into them."""

import numpy as np
from fxmodel.cocotb_tb.bench import Bench, Delay, bench, pack

_READ_CLOCKS = 2
_DRAIN_CLOCKS = 8


async def _exchange(tb: Bench, run: int, entries: list[tuple[int, int]]) -> None:
    """An entry is (step, bit), or (−1, −1) for a punctured column."""
    rtl, shape, table = tb.rtl, tb.shape, tb.vectors.table
    steps, columns = (slice(run * n, (run + 1) * n) for n in (shape["steps"], shape["columns"]))
    llrs = [plane[steps] for plane in table("interleaver_input").values()]
    priors = list(table("interleaver_priors_expected").values()) if run else []
    totals, sums = (
        table("interleaver_totals")["total"],
        table("interleaver_expected")["sum"][columns],
    )
    page = rtl["PAGES"] - 1
    column_at = {place + page: column for column, place in enumerate(tb.job["places"])}
    memory, where, written = Delay(tb.dut.total_i, _READ_CLOCKS), f"run {run}", set()
    tb.drive(page_i=page, fresh_i=run == 0, keep_i=1)
    await tb.tick(where)

    for clock in range(len(entries) + rtl["PRIOR_CLOCKS"] + _DRAIN_CLOCKS):
        due = clock - rtl["PRIOR_CLOCKS"]
        step, bit = entries[due] if 0 <= due < len(entries) else (-1, -1)
        tb.drive(
            get_i=clock < len(entries),
            entry_i=min(clock, len(entries) - 1),
            put_i=0 <= due < len(entries),
            llrs_i=pack(llrs[bit][step], rtl["DETECTOR_BITS"]) if step >= 0 else 0,
        )
        await tb.tick(where)
        if priors and step >= 0:
            tb.compare_lanes(f"{where}, step {step}", f"prior{bit}", "priors_o", priors[bit][step])
        place = tb.read(where, "read_place_o") if tb.read(where, "read_o") else -1
        memory.push(pack(totals[column_at.get(place, 0)], rtl["TOTAL_BITS"]))
        if tb.read(where, "write_o"):
            column = column_at.get(tb.read(where, "write_place_o"))
            if column is None:
                tb.fail(f"{where}: a write to a place that no column of this page has")
            written.add(column)
            tb.compare_lanes(f"{where}, column {column}", "sum", "sum_o", sums[column])
    filler = table("interleaver_map")["filler"].reshape(shape["steps"], -1)
    real = np.count_nonzero([step < 0 or not filler[step, bit] for step, bit in entries])
    tb.compare(where, "the number of columns written", [len(written)], [real])


@bench
async def interleaver(tb: Bench) -> None:
    steps, step_bits = range(tb.shape["steps"]), 2 * tb.rtl["DIFFERENTIAL"]
    trellis = [(step, bit) for step in steps for bit in range(step_bits)]
    entries = trellis + [
        (k, bit) for k in steps for bit in range(step_bits, tb.shape["symbol_bits"])
    ]
    await tb.power_up("get_i", "put_i")
    await _exchange(tb, 0, entries + [(-1, -1)] * (tb.rtl["ENTRIES"] - len(entries)))
    if trellis:
        await _exchange(tb, 1, trellis)
