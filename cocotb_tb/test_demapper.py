"""fx_demapper: the states' channel metrics and the inner bits' LLRs of a sample."""

from cocotb.triggers import Timer
from fxmodel.cocotb_tb.bench import PERIOD_NS, Bench, bench, pack, unpack

_SETTLE_CLOCKS = 12


@bench
async def demapper(tb: Bench) -> None:
    given, expected = tb.vectors.table("demapper_input"), tb.vectors.table("demapper_expected")
    channel_bits = tb.rtl["CHANNEL_BITS"] * tb.rtl["DIFFERENTIAL"]
    inner_bits = sum(name.startswith("llr") for name in expected)
    tb.start_clock()
    for line, (i, q, threshold) in enumerate(
        zip(*(v.ravel() for v in given.values()), strict=True)
    ):
        tb.drive(sample_i=pack((i, q), tb.rtl["SAMPLE_BITS"]), threshold_i=threshold)
        await Timer(_SETTLE_CLOCKS * PERIOD_NS, "ns")
        symbol = tb.dut.symbol_o.value
        inner = unpack(symbol, tb.rtl["DETECTOR_BITS"], inner_bits, 2 * channel_bits, True)
        seen = {f"llr{bit}": llr for bit, llr in enumerate(inner)}
        if channel_bits:
            x, y = unpack(symbol, channel_bits, 2, signed=True)
            if x is not None and y is not None:
                seen |= {"metric1": -x, "metric2": -x - y, "metric3": -y}
        for name, values in expected.items():
            where = f"line {line} (I = {i}, Q = {q}, threshold {threshold})"
            tb.compare(where, name, [seen.get(name)], values[line])
