"""fx_decoder on fx_totals: passes over one check position, with all totals read after each."""

import numpy as np
from fxmodel.cocotb_tb.bench import Bench, bench, pack

_READ_CLOCKS = 2


def _places(tb: Bench, slot: int) -> tuple[int, list[int]]:
    """The bank of a position, and the places of its columns."""
    page, bank = divmod(slot, tb.rtl["BANKS"])
    return bank, [place + page for place in tb.job["places"]]


async def _load(tb: Bench, where: str, totals: np.ndarray) -> None:
    for slot, position in enumerate(totals):
        bank, places = _places(tb, slot)
        for place, column in zip(places, position, strict=True):
            tb.drive(write_i=1, bank_i=bank, place_i=place, sum_i=pack(column, tb.rtl["SUM_BITS"]))
            await tb.tick(where)
    tb.drive(write_i=0)


async def _check(tb: Bench, where: str, totals: np.ndarray) -> None:
    for slot, position in enumerate(totals):
        bank, places = _places(tb, slot)
        for column, place in enumerate(places + places[:1] * _READ_CLOCKS, -_READ_CLOCKS):
            tb.drive(read_i=1, bank_i=bank, place_i=place)
            await tb.tick(where)
            if column >= 0:
                spot = f"{where}, position {slot}, column {column}"
                tb.compare_lanes(spot, "total", "total_o", position[column])
    tb.drive(read_i=0)


@bench
async def decoder(tb: Bench) -> None:
    rtl, runs, span = tb.rtl, tb.vectors.table("decoder_runs"), tb.shape["memory"] + 1
    shape = -1, span, tb.shape["columns"], tb.shape["lanes"]
    given = tb.vectors.table("decoder_input")["total"].reshape(shape)
    expected = iter(tb.vectors.table("decoder_expected")["total"].reshape(shape))
    quiet = iter(tb.vectors.table("decoder_quiet_expected")["quiet"])
    pages, banks = np.divmod(np.arange(span)[::-1], rtl["BANKS"])
    tb.drive(banks_i=pack(banks, rtl["BANK_BITS"]), pages_i=pack(pages, rtl["PAGE_BITS"]))
    await tb.power_up("valid_i", "clear_i", "read_i", "write_i")

    for run, (passes,) in enumerate(runs["passes"]):
        await _load(tb, f"run {run}", given[run])
        page = -runs["fresh"][: run + 1].sum() % rtl["MAX_WINDOW"]
        tb.drive(present_i=pack(runs["present"][run, ::-1], 1), check_page_i=page)
        for index in range(passes):
            where = f"run {run}, pass {index}"
            tb.drive(clear_i=1)
            await tb.tick(where)
            tb.drive(clear_i=0, valid_i=1, fresh_i=index == 0 and runs["fresh"][run, 0])
            await tb.wait_for(where, "ready_o")
            tb.drive(valid_i=0)
            await tb.wait_for(where, "busy_o", 0)
            was_quiet = tb.read(where, "quiet_o")
            await _check(tb, where, next(expected))
            tb.compare(where, "quiet", [was_quiet], next(quiet))
