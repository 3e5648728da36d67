"""fx_detector: runs over one position, each from the edge metrics of the run before."""

from collections import deque

import numpy as np
from fxmodel.cocotb_tb.bench import Bench, Delay, bench, pack, unpack

_EDGES = (("alpha", (1, 2, 3), 0), ("beta", (3, 2, 1), -1))  # states from bit 0; the outer lane


@bench
async def detector(tb: Bench) -> None:
    runs, given = tb.vectors.table("detector_runs"), tb.vectors.table("detector_input")
    llrs, edges = tb.vectors.table("detector_expected"), tb.vectors.table("detector_edges_expected")
    rtl, steps, page, bits = tb.rtl, tb.shape["steps"], tb.rtl["PAGES"] - 1, tb.rtl["METRIC_BITS"]
    axes = -np.stack([given["metric1"], given["metric3"]], axis=-1)
    channel = [pack(step.ravel(), rtl["CHANNEL_BITS"]) for step in axes]
    priors = [[pack(step, rtl["PRIOR_BITS"]) for step in given[f"prior{bit}"]] for bit in (0, 1)]
    prior_line = Delay(tb.dut.priors_i, rtl["PRIOR_CLOCKS"])
    channel_line = Delay(tb.dut.channel_i, rtl["SAMPLE_CLOCKS"])
    await tb.power_up("start_i")

    for run, penalties in enumerate(np.hstack([runs["penalty1"], runs["penalty2"]])):
        where, first = f"run {run}", run * steps
        tb.drive(start_i=1, page_i=page, fresh_i=run == 0, penalties_i=pack(penalties, bits - 1))
        for name, states, lane in _EDGES:
            tb.drive(**{f"{name}_i": pack((runs[f"{name}{s}"][run, lane] for s in states), bits)})
        asked: deque[tuple[int, int]] = deque()
        answered, done = set(), 0
        while not done:
            await tb.tick(where)
            tb.drive(start_i=0)
            step, bit = divmod(tb.read(where, "entry_o"), 2) if tb.read(where, "get_o") else (-1, 0)
            prior_line.push(priors[bit][first + step % steps])
            if step >= 0 and tb.read(where, "keep_o"):
                asked.append((step, bit))
            wanted = unpack(tb.dut.step_o.value, rtl["STEP_BITS"])[0] or 0
            channel_line.push(channel[first + wanted % steps])
            if tb.read(where, "put_o"):
                if not asked:
                    tb.fail(f"{where}: an output that no get_o asked for")
                step, bit = asked.popleft()
                answered.add((step, bit))
                llr = f"llr{bit}"
                tb.compare_lanes(f"{where}, step {step}", llr, "llrs_o", llrs[llr][first + step])
            done = tb.read(where, "done_o")
        tb.compare(where, "the number of outputs", [len(answered)], [2 * steps])
        await tb.tick(where)
        for name, states, lane in _EDGES:
            seen = unpack(tb.dut[f"{name}s_o"].value, bits, 3, 3 * bits * page, signed=True)
            for state, metric in zip(states, seen, strict=True):
                tb.compare(where, f"{name}{state}", [metric], [edges[f"{name}{state}"][run, ~lane]])
