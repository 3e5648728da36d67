"""fx_syndrome: whether each position's checks held, on codewords and on words just beside them."""

from fxmodel.cocotb_tb.bench import Bench, bench, pack, unpack


@bench
async def syndrome(tb: Bench) -> None:
    given, columns = tb.vectors.table("syndrome_input"), tb.shape["columns"]
    await tb.power_up("write_i", "start_i")
    for position, held in enumerate(tb.vectors.table("syndrome_expected")["checks_held"]):
        where = f"position {position}"
        for column, line in enumerate(range(position * columns, (position + 1) * columns)):
            tb.drive(write_i=1, column_i=column, decisions_i=pack(given["decision"][line], 1))
            tb.drive(start_i=column == columns - 1, last_i=given["last"][line, 0])
            await tb.tick(where)
        tb.drive(write_i=0, start_i=0)
        await tb.wait_for(where, "done_o")
        tb.compare(where, "checks_held", unpack(tb.dut.held_o.value, 1), held)
