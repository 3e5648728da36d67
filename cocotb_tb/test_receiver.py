"""The whole receiver through its AXI4-Stream ports: at full speed, with gaps, and under resets."""

import logging
from collections import deque
from collections.abc import Sequence
from typing import Any

import cocotb
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, Event, FallingEdge, ReadOnly, Timer
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from fxmodel.cocotb_tb.bench import PERIOD_NS, Bench, bench, pack, unpack

from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.vectors.stored import Frame

_UNKNOWN_DATA = 3
_FAULTS = {  # by fault_o of fx_receiver_bench.sv
    1: "hang: no beat in or out for {patience} clocks",
    2: "s_axis_tready or m_axis_tvalid is X or Z",
    4: "the output changed while it waited for m_axis_tready",
}
_ALL_FIELDS = (1 << tuser.BITS) - 1


class Streams:
    """Owns the source, the sink and the queue of output beats that are due."""

    def __init__(self, tb: Bench) -> None:
        self.tb, self.dut = tb, tb.dut
        self.random = tb.random
        self.symbols = tb.vectors.words("receiver_input")
        self.expected = tb.vectors.words("receiver_expected")
        self.fields = tb.vectors.fields("receiver_expected")
        self.columns = tb.rtl["OUT_COLUMNS"]  # in a beat
        self.lanes = [field for field in self.fields if field.name in ("decision", "total")]
        self.marks_lsb = self.fields[-3].lsb  # of {tlast, tuser} in a line
        self.due: deque[tuple[Frame, int]] = deque()
        self.moved = Event()
        self.marks: list[tuple[int, ...]] = []  # the counters at each position's first beat
        logging.getLogger(f"cocotb.{self.dut._name}").setLevel(logging.ERROR)
        inward, outward = (
            AxiStreamBus.from_prefix(self.dut, side) for side in ("s_axis", "m_axis")
        )
        self.source = AxiStreamSource(inward, self.dut.source_clk_o, self.dut.rst_i, byte_lanes=1)
        self.sink = AxiStreamSink(outward, self.dut.sink_clk_o, self.dut.rst_i, byte_lanes=1)
        cocotb.start_soon(self._check_beats())
        cocotb.start_soon(self._watch_faults())

    def _where(self, offset: int = 0) -> str:
        if not self.due:
            return "after the last frame"
        frame, line = self.due[0]
        position, column = divmod(line + offset - frame.outputs.start, self.tb.shape["columns"])
        index = self.tb.vectors.frames.index(frame)
        return f"frame {index} ({frame.case}), position {position}, column {column}"

    def _check(self, seen: Any) -> None:
        if not self.due:
            self.tb.fail("an output beat came after the last frame")
        lines = self.expected[self.due[0][1] : self.due[0][1] + self.columns]
        column_bits, data_bits = self.lanes[-1].end, self.tb.rtl["OUT_DATA_BITS"]
        expected = pack(lines, column_bits) | lines[-1] >> self.marks_lsb << data_bits
        if isinstance(seen, int) and seen == expected:
            self.tb.report["compared"] += 2 * self.columns * self.tb.shape["lanes"] + 3
            return
        form = f"0{data_bits + 3}b"
        words = format(seen, form) if isinstance(seen, int) else seen, format(expected, form)

        def compare(column: int, name: str, *layout: Any) -> None:
            self.tb.compare(self._where(column), name, *(unpack(word, *layout) for word in words))

        for column in range(self.columns):
            for field in self.lanes[::-1]:
                lsb = column * column_bits + field.lsb
                compare(column, field.name, field.bits, field.count, lsb, field.signed)
        if padding := data_bits - self.columns * column_bits:
            compare(column, "padding", padding, 1, data_bits - padding)
        for place, field in enumerate(self.fields[-3:]):
            compare(column, field.name, 1, 1, data_bits + place)

    async def _check_beats(self) -> None:
        counters = self.dut.cycles_o, self.dut.decoding_o, self.dut.issuing_o
        while True:
            self._check((await self.sink.recv(compact=False)).tdata[0])
            frame, line = self.due.popleft()
            if line % self.tb.shape["columns"] == 0:
                self.marks.append(tuple(int(counter.value) for counter in counters))
            if line == frame.outputs.stop - self.columns:
                self.tb.report.setdefault("frame_clocks", int(self.dut.cycles_o.value))
            self.moved.set()

    async def _watch_faults(self) -> None:
        while True:
            await self.dut.fault_o.value_change
            await ReadOnly()
            fault = int(self.dut.fault_o.value)
            if fault == _UNKNOWN_DATA:
                self._check(self.dut.m_axis_tdata.value)
            elif fault:
                self.tb.fail(f"{self._where()}: {_FAULTS[fault].format(**self.tb.job)}")

    async def reset(self) -> None:
        await FallingEdge(self.dut.clk_i)
        await Timer(1, "ns")  # let source and sink finish this edge
        self.source.clear()
        self.due.clear()
        self.marks.clear()
        self.dut.rst_i.value = 1
        await FallingEdge(self.dut.clk_i)
        self.dut.rst_i.value = 0

    def send(self, frames: Sequence[Frame], cut: bool = False) -> None:
        """Queue frames back to back. Only a frame's first beat has its true settings.

        `cut` leaves out the zeros that end a frame, for the receiver to fill in.
        """
        count, bits = self.tb.rtl["IN_SYMBOLS"], 2 * self.tb.shape["sample_bits"]
        for frame in frames:
            symbols = self.symbols[frame.inputs]
            beats = [
                pack(symbols[start : start + count], bits)
                for start in range(0, len(symbols), count)
            ]
            while cut and not beats[-1]:
                beats.pop()
            word, window = frame.tuser, tuser.FIELDS["window"]
            if not frame.steady and window.of(word) == self.tb.job["max_window"]:
                # What a window past the largest clamps to depends on the build, so no file asks it.
                word += self.random.choice((1, 1 << window.bits - 1)) << window.lsb
            self.source.send_nowait(AxiStreamFrame(beats, tuser=[word, word ^ _ALL_FIELDS]))
            lines = range(frame.outputs.start, frame.outputs.stop, self.columns)
            self.due.extend((frame, line) for line in lines)

    async def until(self, left: int = 0) -> None:
        """Wait until only so many output beats are due."""
        while len(self.due) > left:
            self.moved.clear()
            await self.moved.wait()

    async def disturb(self, port: Any, clock: Any, beats: int, longest: int) -> None:
        """Pause a port for a few clocks at a time, and once in some `beats` for up to `longest`."""
        while True:
            run = self.random.choice((1, 1, 2, 5, max(beats // 8, 1)))
            await ClockCycles(clock, run)
            rare = self.random.random() < run / beats
            port.pause = True
            await clock.rising_edge
            await Timer(PERIOD_NS * self.random.randint(1, longest if rare else 3) - 1, "ns")
            port.pause = False


def _measure(tb: Bench, marks: Sequence[tuple[int, ...]]) -> None:
    """Steady state is from the first position put out to the last that left a full window."""
    window = tb.vectors.manifest["design"]["receiver"]["window"]
    full = len(marks) - (window + tb.shape["memory"] - 1)
    tb.report["latency_clocks"] = marks[0][0]
    if full > 1:
        clocks, decoding, issuing = (b - a for a, b in zip(marks[0], marks[full - 1], strict=True))
        tb.report["info_bits_per_clock"] = (full - 1) * tb.shape["information_bits"] / clocks
        tb.report["decoder_utilisation"] = issuing / decoding if decoding else None


async def _with_gaps_and_resets(streams: Streams, frames: Sequence[Frame], stop: int) -> None:
    dut, shape = streams.dut, streams.tb.shape
    beats = shape["symbols"] // streams.tb.rtl["IN_SYMBOLS"]
    out_beats = shape["columns"] // streams.columns
    cocotb.start_soon(streams.disturb(streams.source, dut.source_clk_o, 6 * beats, 2 * stop))
    cocotb.start_soon(streams.disturb(streams.sink, dut.sink_clk_o, 3 * out_beats, 3 * stop))
    streams.send(frames)
    await streams.until()

    # The resets fall in mid-output, and then at moments spread over the work on a frame.
    witness, victim = frames[-2:]
    resets, first_out_ns = streams.tb.job["resets"], 0
    streams.send([victim])
    await streams.until(len(streams.due) - (out_beats + 1) // 2)
    for index in range(resets):
        await streams.reset()
        began_ns = get_sim_time("ns")
        streams.send([witness, victim])
        await streams.until(len(streams.due) - out_beats)
        first_out_ns = first_out_ns or int(get_sim_time("ns") - began_ns)
        await Timer(first_out_ns * (index + streams.random.random()) // resets + 1, "ns")
    await streams.reset()
    streams.send([witness], streams.tb.job["cut_frames"])
    await streams.until()


@bench
async def receiver(tb: Bench) -> None:
    dut, frames = tb.dut, tb.vectors.frames
    dut.patience_i.value = tb.job["patience"]
    await tb.power_up("s_axis_tvalid", "m_axis_tready")
    streams = Streams(tb)

    streams.send(frames[:1])
    await ClockCycles(dut.source_clk_o, tb.shape["symbols"] // tb.rtl["IN_SYMBOLS"] // 2 + 2)
    await streams.reset()

    streams.send([frame for frame in frames if frame.steady])
    await streams.until()
    _measure(tb, streams.marks)

    stop = min(streams.marks[-1][0] // len(streams.marks), tb.job["patience"] // 4) + 1
    if others := [frame for frame in frames if not frame.steady]:
        await _with_gaps_and_resets(streams, others, stop)
    await Timer(PERIOD_NS * stop, "ns")  # nothing more may come
