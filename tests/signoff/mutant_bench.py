"""The receiver's bench, run on each mutant of a netlist in turn. Number 0 is no mutant."""

from fxmodel.cocotb_tb.bench import Bench, bench
from fxmodel.cocotb_tb.player import Player, Scene
from fxmodel.cocotb_tb.test_receiver import run_scenes

# `make test` holds these to `fxmodel cycles`.
_TIMING = ("latency_clocks", "frame_clocks", "info_bits_per_clock")


@bench
async def mutants(tb: Bench) -> None:
    """Each starts from what the one before left, which is as good a power-up as any."""
    player, fates, timings = Player(tb), [], []
    tb.drive(mutant_i=0)
    tb.start_clock()
    for number in tb.job["mutants"]:
        await tb.dut.clk_i.rising_edge
        tb.drive(mutant_i=number)
        tb.report |= {"mismatches": 0, "first_mismatch": None}
        try:
            await player.play(Scene([], hold=1, linger=1))
            await run_scenes(player)
            timings.append([tb.report.get(name) for name in _TIMING])
            if timings[-1] != timings[0]:
                tb.fail("its throughput or latency differs")
        except AssertionError:
            if not tb.report["mismatches"]:
                raise
        fates.append(tb.report["first_mismatch"])
        print(f"mutant {number}: {fates[-1]}", flush=True)
    tb.report["fates"] = fates
