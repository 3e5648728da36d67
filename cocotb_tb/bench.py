"""What all benches share: the job from `fxmodel sim`, comparing, and the report back."""

import json
import os
import random
from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, NoReturn

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge

from fxmodel.hardware.vectors.stored import read_vectors

PERIOD_NS = 10


def pack(numbers: Iterable[Any], bits: int) -> int:
    """Numbers side by side, the first lowest."""
    return sum((int(number) & (1 << bits) - 1) << bits * k for k, number in enumerate(numbers))


def unpack(
    value: Any, bits: int, count: int = 1, lsb: int = 0, signed: bool = False
) -> list[int | None]:
    """The numbers in a signal's value, lowest first. One with an X or a Z in it is None."""
    text = str(value)
    ends = range(len(text) - lsb, len(text) - lsb - bits * count, -bits)
    return [
        None if part.strip("01") else int(part, 2) - (int(part[0]) << bits if signed else 0)
        for part in (text[end - bits : end] for end in ends)
    ]


class Delay:
    """Stands for `clocks` registers between an output that is read and an input that is driven."""

    def __init__(self, signal: Any, clocks: int) -> None:
        self.signal, self.line = signal, deque([0] * (clocks - 1))

    def push(self, word: int) -> None:
        self.line.append(word)
        self.signal.value = self.line.popleft()


class Bench:
    """A run ends at its first mismatch, since all that follows one is in doubt.

    After `tick`, outputs read as they were before the rising edge, and inputs are set for the next.
    """

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.job = json.loads(Path(os.environ["FXMODEL_JOB"]).read_text())
        self.rtl: dict[str, int] = self.job["constants"]
        self.vectors = read_vectors(self.job["vectors"])
        self.shape = self.vectors.shape
        self.random = random.Random(self.vectors.manifest.get("seed", 1))
        self.report: dict[str, Any] = {"compared": 0, "mismatches": 0, "finished": False}
        self._waited = 0

    def drive(self, **inputs: Any) -> None:
        for name, value in inputs.items():
            self.dut[name].value = int(value)

    def start_clock(self) -> None:
        Clock(self.dut.clk_i, PERIOD_NS, "ns", impl="gpi").start(start_high=False)

    async def power_up(self, *idle: str) -> None:
        """Start the clock and reset, with the inputs `idle` low."""
        self.drive(rst_i=1, **dict.fromkeys(idle, 0))
        self.start_clock()
        await ClockCycles(self.dut.clk_i, 2)
        await FallingEdge(self.dut.clk_i)
        self.drive(rst_i=0)

    async def tick(self, where: str) -> None:
        """Wait for a rising edge. Too many of them with nothing compared is a hang."""
        self._waited += 1
        if self._waited > self.job["block_patience"]:
            self.fail(f"{where}: hang: no result for {self._waited - 1} clocks")
        await self.dut.clk_i.rising_edge

    def read(self, where: str, name: str) -> int:
        """A control signal, which must be neither X nor Z."""
        text = str(self.dut[name].value)
        if text.strip("01"):
            self.fail(f"{where}: {name} is X or Z")
        return int(text, 2)

    async def wait_for(self, where: str, name: str, level: int = 1) -> None:
        await self.tick(where)
        while self.read(where, name) != level:
            await self.tick(where)

    def save(self) -> None:
        report = self.report | {"end_ns": int(get_sim_time("ns"))}
        Path(self.job["report"]).write_text(json.dumps(report))

    def note(self, remark: str) -> None:
        """Something that the designer should know, and that is no mismatch."""
        self.report["notes"] = sorted({remark, *self.report.get("notes", ())})

    def fail(self, message: str, count: int = 1) -> NoReturn:
        if not self.report["mismatches"]:
            self.report |= {"mismatches": count, "first_mismatch": message}
            self.save()
        raise AssertionError(message)

    def compare(self, where: str, what: str, seen: Sequence[Any], expected: Iterable[Any]) -> None:
        """Compare the RTL's values with the model's, lane by lane."""
        pairs = list(zip(seen, expected, strict=True))
        self.report["compared"] += len(pairs)
        self._waited = 0
        if wrong := [lane for lane, (ours, theirs) in enumerate(pairs) if ours != theirs]:
            ours, theirs = pairs[wrong[0]]
            place = f"{where}, lane {wrong[0]}" if len(pairs) > 1 else where
            value = "X or Z" if ours is None else ours
            self.fail(f"{place}: {what} is {value}, expected {theirs}", len(wrong))

    def compare_lanes(self, where: str, what: str, name: str, expected: Sequence[Any]) -> None:
        """Compare an output that is a signed number a lane."""
        signal, lanes = self.dut[name], len(expected)
        seen = unpack(signal.value, len(signal) // lanes, lanes, signed=True)
        self.compare(where, what, seen, expected)


def bench(body: Callable[[Bench], Awaitable[None]]) -> Any:
    """Make a cocotb test of a coroutine. It has passed only if its report says `finished`."""

    @wraps(body)
    async def run(dut: Any) -> None:
        state = Bench(dut)
        await body(state)
        state.report["finished"] = True
        state.save()

    return cocotb.test()(run)
