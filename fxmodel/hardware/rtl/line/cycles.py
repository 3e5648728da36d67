"""The line-rate datapath's throughput and latency, without simulating it.

The timing depends on no data. Each stop begins when the one before has ended, its position is in a
slot, and that slot's last position has been put out. The source is taken to be always valid, and
the sink always ready.
"""

from collections.abc import Iterator
from itertools import count, islice

from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.datapath import Cycles
from fxmodel.hardware.rtl.line.parameters import STAGING_CLOCKS, line_parameters
from fxmodel.link.link import build_link

# In fx_output: from a copy's read to its beat, and what testing the checks adds to their rows.
_BEAT_CLOCKS = 9
_VERDICT_CLOCKS = 5


def _read_outs(design: Design, positions: int) -> Iterator[int]:
    """The clock on which each position's read-out begins; clock 0 takes the first beat."""
    rtl = line_parameters(design)
    sizes, beats = rtl.constants, build_link(design).symbols // rtl.in_symbols
    slots, landing, memory = sizes["SLOTS"], sizes["LANDING_CLOCKS"], sizes["MEMORY"]
    stay, work = design.receiver.window + memory, design.receiver.iterations * sizes["PASS_CLOCKS"]
    landed: dict[int, int] = {}  # by position: when its last result has landed
    freed: dict[int, int] = {}  # and when its slot is clear again
    slide, ready, staged, reader = -1, 0, beats, 0
    for stop in count():
        if stop < positions:
            loaded = max(staged, slide + 1, landed.pop(stop - slots, 0)) + sizes["STEPS"] + 1
            staged, ready = loaded + STAGING_CLOCKS + beats, max(ready, loaded + 1)
        if stop < positions + memory:
            ready = max(ready, freed.pop(stop - slots, 0))
        slide, ready = ready, ready + work
        if stop >= stay:
            landed[stop - stay] = slide + landing + 1
            start = max(landed[stop - stay] + 1, reader)
            reader, freed[stop - stay] = start + sizes["LIFT"] + 1, start + sizes["LIFT"] + landing
            yield start


def line_cycles(design: Design) -> Cycles:
    sizes, encoder = line_parameters(design).constants, build_encoder(build_link(design).code)
    settled = 4 * sizes["SLOTS"]  # a chain this long reaches its steady state
    spare = sizes["SLOTS"] - design.receiver.window - sizes["MEMORY"]  # stops until a wait recurs
    before, *_, after = islice(_read_outs(design, 2 * settled), settled, settled + spare + 1)
    period = (after - before) / spare

    skipped = max(0, design.positions - settled) // spare
    length = design.positions - skipped * spare
    frame = list(islice(_read_outs(design, length), length))
    last_beat = _BEAT_CLOCKS + 2 * sizes["LIFT"] - 1 + _VERDICT_CLOCKS
    frame_clocks = frame[-1] + last_beat + skipped * (after - before)

    work = design.receiver.iterations * sizes["PASS_CLOCKS"]
    return Cycles(
        int(encoder.steady.information[0].sum()) / period,
        round(period),
        {"detector and decoder": work, "waiting": round(period) - work},
        frame[0] + (_BEAT_CLOCKS if sizes["LIFT"] > 1 else last_beat),
        frame_clocks,
        encoder.information_bits(design.positions) / frame_clocks,
        sizes["LIFT"] / sizes["PASS_CLOCKS"],
    )
