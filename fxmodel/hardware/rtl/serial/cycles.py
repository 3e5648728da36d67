"""The serial datapath's throughput and latency, without simulating it.

The timing depends on no data, early stop apart, so following the window controller from state to
state gives it to the clock. The source is taken to be always valid, and the sink always ready.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.hardware.rtl.datapath import Cycles
from fxmodel.hardware.rtl.serial import latency
from fxmodel.hardware.rtl.serial.parameters import SerialParameters, serial_parameters
from fxmodel.link.link import build_link

# A block's latency, and a clock for each register that starts it or tells of its end.
_INPUT_CLOCKS = 1 + latency.DEMAP
_DETECTOR_CLOCKS = 1 + latency.DETECT + 1
_BYPASS_CLOCKS = 1 + latency.PUT + 1  # in place of the detector, without differential coding
_DECODER_CLOCKS = 1 + latency.COMMAND + 1
_OUTPUT_CLOCKS = 1 + latency.COLUMN


@dataclass(frozen=True)
class _Stop:
    """One that puts out a position."""

    detector: int
    decoder: int
    first_beat: int
    last_beat: int


def _detector_clocks(rtl: SerialParameters, present: int, arrived: bool) -> int:
    """Positions start two clocks apart, each as soon as its bank's detector is free."""
    sizes = rtl.constants
    loads = sizes["ENTRIES"] - 2 * sizes["STEPS"] * sizes["DIFFERENTIAL"]
    run = latency.STEP * sizes["STEPS"] + _DETECTOR_CLOCKS
    free, start = [0] * rtl.detectors, 0
    for number in range(present):
        bank = number % rtl.detectors
        start = max(start + 2, free[bank])
        free[bank] = start + (run if sizes["DIFFERENTIAL"] else _BYPASS_CLOCKS)
        if arrived and loads and number == present - 1:
            free[bank] += loads + latency.PRIOR
    return max(free)


def _decoder_clocks(rtl: SerialParameters, skipped: int, checks: int) -> int:
    """One iteration, with the controller's states before and after it."""
    drain = rtl.constants["DRAIN_CLOCKS"] + _DECODER_CLOCKS
    return skipped + checks * rtl.schedule.clocks + drain + 1


def _stops(design: Design, rtl: SerialParameters, positions: int) -> Iterator[_Stop]:
    """Frames of this length without end; clock 0 takes the first beat."""
    spec, sizes = design.receiver, rtl.constants
    memory, span = sizes["MEMORY"], spec.window + sizes["MEMORY"]
    filling = sizes["STEPS"] * rtl.lanes // rtl.in_symbols + _INPUT_CLOCKS
    clock, staged, output_free = 0, filling, 0
    runs = spec.iterations if spec.detect == "iteration" else 1
    while True:
        for stop in range(positions + span - 1):
            if arrived := stop < positions:
                clock = max(clock, staged)
                staged = clock + 1 + filling
            oldest = max(0, stop + 1 - span)
            present = min(stop + 1, positions) - oldest
            first_check = max(0, stop + 1 - spec.window)
            checks = min(stop + 1, positions + memory) - first_check
            detector = _detector_clocks(rtl, present, arrived) + spec.iterations - runs
            detector += (runs - 1) * _detector_clocks(rtl, present, False)
            decoder = spec.iterations * _decoder_clocks(rtl, first_check - oldest, checks)
            clock += 1 + detector + decoder
            if stop + 1 < span:
                clock += 1
                continue
            start = max(clock, output_free)
            clock = start + sizes["COLUMNS"] + _OUTPUT_CLOCKS
            rounds = 1 + memory * (oldest == positions - 1)
            output_free = clock + rounds * (sizes["EDGES"] + latency.SYNDROME) + 2
            yield _Stop(detector, decoder, start + latency.BEAT, output_free - 1)


def serial_cycles(design: Design) -> Cycles:
    rtl, code = serial_parameters(design), build_link(design).code
    spec, encoder = design.receiver, build_encoder(code)
    settled = 2 * (spec.window + code.memory) + 2  # a chain this long reaches its steady state
    before, steady = islice(_stops(design, rtl, 2 * settled if design.coupled else 1), 2, 4)
    period = steady.first_beat - before.first_beat

    length = min(design.positions, settled)
    frame = list(islice(_stops(design, rtl, length), length))
    frame_clocks = frame[-1].last_beat + (design.positions - length) * period

    busy = {"detector": steady.detector, "decoder": steady.decoder}
    busy["output"] = code.columns + _OUTPUT_CLOCKS + 1
    working = spec.window * rtl.schedule.clocks + rtl.constants["DRAIN_CLOCKS"]
    working += latency.COMMAND - 1
    return Cycles(
        int(encoder.steady.information[0].sum()) / period,
        period,
        busy | {"waiting": period - sum(busy.values())},
        frame[0].first_beat,
        frame_clocks,
        encoder.information_bits(design.positions) / frame_clocks,
        spec.window * rtl.schedule.beats / working,
    )
