"""fx_check_node and fx_message: rows of edges in, with gaps, and each edge's message out."""

import numpy as np
from fxmodel.cocotb_tb.bench import Bench, bench, pack


@bench
async def check_node(tb: Bench) -> None:
    given, expected = tb.vectors.table("check_node_input"), tb.vectors.table("check_node_expected")
    starts = np.flatnonzero(given["row_end"])[:-1] + 1
    rows = zip(
        np.split(given["incoming"], starts), np.split(expected["message"], starts), strict=True
    )
    ports, levels = tb.rtl["CIRCULANTS"], tb.rtl["TREE_LEVELS"]
    await tb.power_up("valid_i")

    for row, (incoming, messages) in enumerate(rows):
        where = f"row {row}"
        for beat, first in enumerate(range(0, len(incoming), ports)):
            edges = incoming[first : first + ports]
            tb.drive(
                valid_i=1,
                last_i=first + ports >= len(incoming),
                index_i=beat << levels,
                present_i=(1 << len(edges)) - 1,
                incoming_i=pack(edges.ravel(), tb.rtl["SUM_BITS"]),
            )
            await tb.tick(where)
            tb.drive(valid_i=0)
            if first + ports < len(incoming) and tb.random.random() < 0.25:
                await tb.tick(where)
        await tb.wait_for(where, "done_o")
        for edge, (values, message) in enumerate(zip(incoming, messages, strict=True)):
            tb.drive(edge_i=edge // ports << levels | edge % ports, negative_i=pack(values < 0, 1))
            await tb.tick(where)
            tb.compare_lanes(f"{where}, edge {edge}", "message", "messages_o", message)
