"""fx_rotator, both ways."""

from cocotb.triggers import Timer
from fxmodel.cocotb_tb.bench import PERIOD_NS, Bench, bench, pack


@bench
async def rotator(tb: Bench) -> None:
    given, expected = tb.vectors.table("rotator_input"), tb.vectors.table("rotator_expected")
    for word, (shift,), turned in zip(given["word"], given["shift"], expected["word"], strict=True):
        tb.drive(shift_i=shift, data_i=pack(word, tb.rtl["TOTAL_BITS"]))
        await Timer(PERIOD_NS, "ns")
        tb.compare_lanes(f"shift {shift}", "the rotated word", "data_o", turned)
        tb.compare_lanes(f"shift {shift}", "the word rotated back", "back_o", word)
