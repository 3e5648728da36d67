"""What all benches share: the job from `fxmodel sim`, comparing, and the report back."""

import json
import os
from collections.abc import Awaitable, Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, NoReturn

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge

from fxmodel.hardware.hexfile import Field
from fxmodel.hardware.vector_set import read_vectors

PERIOD_NS = 10


class Bench:
    """A run ends at its first mismatch, since all that follows one is in doubt."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        self.job = json.loads(os.environ["FXMODEL_JOB"])
        self.vectors = read_vectors(self.job["vectors"])
        self.shape = self.vectors.shape
        self.report: dict[str, Any] = {"compared": 0, "mismatches": 0, "finished": False}

    async def power_up(self, *idle: str) -> None:
        """Start the clock and reset, with the inputs `idle` low. Returns at a falling edge."""
        for name in idle:
            self.dut[name].value = 0
        self.dut.rst_i.value = 1
        Clock(self.dut.clk_i, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
        await ClockCycles(self.dut.clk_i, 2)
        await FallingEdge(self.dut.clk_i)
        self.dut.rst_i.value = 0

    def save(self) -> None:
        Path(self.job["report"]).write_text(json.dumps(self.report))

    def fail(self, message: str, count: int = 1) -> NoReturn:
        if not self.report["mismatches"]:
            self.report |= {"mismatches": count, "first_mismatch": message}
            self.save()
        raise AssertionError(message)

    def compare(self, where: str, fields: Sequence[Field], seen: Any, expected: int) -> None:
        """Compare a word from the RTL, a number or a signal's value, with the model's."""
        self.report["compared"] += sum(field.count for field in fields)
        text = f"{seen:b}" if isinstance(seen, int) else str(seen)
        if not text.strip("01") and int(text, 2) == expected:
            return
        word = int("".join(bit if bit == "1" else "0" for bit in text), 2)
        unknown = int("".join("0" if bit in "01" else "1" for bit in text), 2)
        wrong = [
            (lane, -field.bits, field)
            for field in fields
            for lane in range(field.count)
            if field.number(word ^ expected | unknown, lane)
        ]
        if not wrong:
            self.fail(f"{where}: the RTL's word has {len(text)} bits, more than the model's")
        lane, _, field = min(wrong, key=lambda found: (found[2].count == 1, *found[:2]))
        value = "X or Z" if field.number(unknown, lane) else field.number(word, lane)
        place = f"{where}, lane {lane}" if field.count > 1 else where
        self.fail(
            f"{place}: {field.name} is {value}, expected {field.number(expected, lane)}", len(wrong)
        )


def bench(body: Callable[[Bench], Awaitable[None]]) -> Any:
    """Make a cocotb test of a coroutine. It has passed only if its report says `finished`."""

    @wraps(body)
    async def run(dut: Any) -> None:
        state = Bench(dut)
        await body(state)
        state.report["finished"] = True
        state.save()

    return cocotb.test()(run)
