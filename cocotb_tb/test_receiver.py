"""The whole receiver through its AXI4-Stream ports. docs/verification.md lists the scenes."""

import json
import logging
import random
from dataclasses import replace
from pathlib import Path

import cocotb
import numpy as np
from cocotb.triggers import SimTimeoutError, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource
from fxmodel.cocotb_tb.bench import PERIOD_NS, Bench, bench
from fxmodel.cocotb_tb.player import FOREVER, Pace, Player, Scene, Take, takes_of

from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.vectors.stored import VectorSet, read_vectors

_WINDOW, _ITERATIONS, _FLAGS = (tuser.FIELDS[name] for name in ("window", "iterations", "flags"))
_GROUP = 6  # frames that share a pace


def _with(take: Take, field: tuser.Field, value: int) -> Take:
    return replace(take, settings=take.settings ^ (field.of(take.settings) ^ value) << field.lsb)


class Plan:
    """The scenes for one vector set. They follow from the set alone, so a run can be repeated."""

    def __init__(self, player: Player, vectors: VectorSet, label: str = "frame") -> None:
        self.player, self.tb, self.vectors = player, player.tb, vectors
        self.random = random.Random(vectors.manifest["sha256"])
        player.random = np.random.default_rng(self.random.getrandbits(64))
        takes, frames = takes_of(vectors, self.tb.rtl, label), vectors.frames
        self.steady = [take for take in takes if frames[take.index].steady]
        self.others = [take for take in takes if not frames[take.index].steady]
        self.probes = [take for take in takes if frames[take.index].case == "probe"]
        telling = [take for take in self.others if take.expected[:, :-1].any()]
        self.quick = sorted(telling or self.others or takes, key=self._work)[:4]
        self.stop = 1  # clocks, roughly

    def _work(self, take: Take) -> int:
        window = min(_WINDOW.of(take.settings), self.tb.job["max_window"]) or 1
        stops = take.positions + window + self.tb.shape["memory"]
        return take.positions + stops * max(_ITERATIONS.of(take.settings), 1)

    def _varied(self, take: Take) -> Take:
        """The same frame, said in another of the ways that the ports allow."""
        last = len(take.data) - self.player.in_beats
        used = np.flatnonzero(take.data[last:].any(axis=1))
        take = replace(take, data=take.data[: last + 1 + (used[-1] if len(used) else 0)])
        if not self.tb.job["coupled"] and len(take.data) == self.player.in_beats:
            take = replace(take, has_last=self.random.random() < 0.5)
        if _WINDOW.of(take.settings) == self.tb.job["max_window"] and self.random.random() < 0.5:
            take = _with(take, _WINDOW, self.tb.job["max_window"] + 1)
        if not self.tb.job["own"]:  # which may count on the zeros that a sender is asked for
            spare = self.random.getrandbits(_FLAGS.bits) >> len(tuser.FLAGS) << len(tuser.FLAGS)
            take = _with(take, _FLAGS, _FLAGS.of(take.settings) | spare)
        return take

    def _paces(self, kind: int) -> tuple[Pace, Pace]:
        """Full speed, then both sides uneven, a slow sink, a slow source, and both in bursts."""
        uneven, slow = Pace(0.1, 0.2, 2 * self.stop), Pace(0.6, 0.6, 3 * self.stop)
        bursts = Pace(0, 1, self.stop)
        paces = [(Pace(), Pace()), (uneven, uneven), (Pace(), slow), (slow, Pace()), (bursts,) * 2]
        return paces[kind % len(paces)]

    async def power_up(self) -> None:
        """The shortest reset that may be relied on, half a position, and another."""
        half = self.player.in_beats // 2 + 1, 0
        hold = int(self.tb.job["own"])
        await self.player.play(Scene(self.quick[:1], hold=hold, beats=half, reset=True))

    async def measure(self) -> None:
        """Steady state is from the second position put out to the last that left a full window."""
        player, tb, marks = self.player, self.tb, []
        names, first = ("cycles", "decoding", "issuing"), len(self.steady[0].expected)

        async def mark() -> None:
            while True:
                await player.dut.beats_out_o.value_change
                beats = player.read("beats_out")
                if beats and (beats - 1) % player.out_beats == 0:
                    marks.append([player.read(name) for name in names])
                if beats == first:
                    tb.report["frame_clocks"] = player.read("cycles")

        marking = cocotb.start_soon(mark())
        try:
            await player.play(Scene(self.steady, linger=1))
        finally:
            marking.cancel()
        window = self.vectors.manifest["design"]["receiver"]["window"]
        full = len(marks) - (window + tb.shape["memory"] - 1)
        tb.report["latency_clocks"] = marks[0][0]
        if full > 1:
            start = int(full > 2)  # the first position alone waits for no other's last beat
            clocks, decoding, issuing = np.subtract(marks[full - 1], marks[start]).tolist()
            bits = (full - 1 - start) * tb.shape["information_bits"]
            tb.report["info_bits_per_clock"] = bits / clocks
            tb.report["decoder_utilisation"] = issuing / decoding if decoding else None

    async def calibrate(self) -> None:
        await self.player.play(Scene(self.quick[:1]))
        self.stop = self.player.read("cycles") // self.quick[0].positions + 1

    async def streams(self, rounds: int) -> None:
        """Every frame once a round, back to back: first in the set's order, then shuffled."""
        takes = list(self.others)
        for turn in range(rounds):
            for start in range(0, len(takes), _GROUP):
                group = [self._varied(take) for take in takes[start : start + _GROUP]]
                # A run of several rounds has one at full speed, where frames follow most closely.
                kind = 0 if rounds > 1 and not turn else 1 + turn + start // _GROUP
                await self.player.play(Scene(group, *self._paces(kind)))
            self.random.shuffle(takes)

    async def _reset(self, doomed: Scene, turn: int) -> None:
        """Cut a scene short, and check a frame after it. A pause first lets leftovers surface."""
        await self.player.play(replace(doomed, reset=True))
        hold, pause = [(0, 0), (0, 2 * self.stop), (2, 0), (0, 3)][turn % 4]
        witness = self._varied(self.random.choice(self.quick))
        await self.player.play(Scene([witness], Pace(first=pause), hold=hold))

    async def resets(self, spread: int) -> None:
        """One in each state that the ports show and each of the controller's, and `spread` more."""
        player, one, other = self.player, *(self.quick * 2)[:2]
        ins, outs, stuck = player.in_beats, player.out_beats, Pace(first=FOREVER)
        filled = replace(one, data=one.data[:1], expected=one.expected[:0])  # no beat is awaited
        doomed = [
            Scene([filled], beats=(1, 0), linger=min(2, ins // 4)),
            Scene([one, other], beats=(ins - 1, 0)),
            Scene(
                [one, other, one], sink=stuck, beats=(0, 0), linger=4 * self.stop * one.positions
            ),
            Scene([one, other], beats=(len(one.data), 0), linger=1),
            Scene([one, other], beats=(0, (outs + 1) // 2)),
            Scene([one, other], beats=(0, len(one.expected) - 1)),
            Scene([], beats=(0, 0), linger=2),
        ]
        if spread:
            longer = [take for take in self.others if take.positions > 1] or self.quick
            takes = [self._varied(take) for take in (*sorted(longer, key=self._work)[:2], one)]
            await player.play(Scene(takes))
            span, states = player.read("cycles"), self.tb.job["states"]
            for index in range(spread):
                linger = int(span * (index + self.random.random()) / spread)
                state = index // 2 % states if states and index % 2 else None
                doomed.append(Scene(takes, beats=(0, 0), linger=linger, state=state))
        for turn, scene in enumerate(doomed):
            await self._reset(scene, turn)

    async def silences(self, bits: range) -> None:
        """Iteration counts that are too long to wait for must not end as soon as a count of 2."""
        player = self.player
        for probe in self.probes:
            await player.play(Scene([probe], hold=1, reset=True))
            linger = player.read("latency") + 8
            for count in (extra + (1 << bit) for bit in bits for extra in (0, 2)):
                take = _with(probe, _ITERATIONS, count)
                silent = replace(take, expected=take.expected[:0])
                scene = Scene([silent], hold=1, beats=(1, 0), linger=linger, reset=True)
                player.start(scene)
                fault = await player.end(scene)
                if fault == "extra":
                    await self._judge_early(take, count)
                else:
                    player.judge(scene, fault)

    async def _judge_early(self, take: Take, count: int) -> None:
        """A designer's own RTL may be that quick, if it is right."""
        from fxmodel.hardware.vectors import drawn, golden  # slow to import, and seldom needed

        where = f"{take.where} with {count} iterations"
        if not self.tb.job["own"]:
            self.tb.fail(f"{where}: its output came as soon as with 2")
        case = drawn.stored_case(self.vectors, take.index)
        case = replace(case, fields=case.fields._replace(iterations=count))
        folder = Path(self.tb.job["report"]).with_suffix(".set")
        (true,) = takes_of(
            golden.write_drawn_vectors(self.vectors.design, folder, 1, [case]), self.tb.rtl
        )
        await self.player.play(Scene([replace(true, where=where)], hold=1))

    async def with_library(self) -> None:
        """One frame by cocotbext-axi, whose idea of the protocol owes nothing to this bench's."""
        dut, take = self.tb.dut, self.quick[0]
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        source, sink = (
            end(AxiStreamBus.from_prefix(dut, side), dut.clk_i, byte_lanes=1)
            for end, side in ((AxiStreamSource, "s_axis"), (AxiStreamSink, "m_axis"))
        )
        await dut.clk_i.falling_edge
        self.tb.drive(direct_i=1)
        beats = [int.from_bytes(beat.tobytes(), "little") for beat in take.data]
        source.send_nowait(AxiStreamFrame(beats, tuser=[take.settings, 0]))
        patience = self.player.patience(Scene([take])) + len(beats)
        for beat in range(len(take.expected)):
            try:
                word = await with_timeout(sink.recv(compact=False), PERIOD_NS * patience, "ns")
            except SimTimeoutError:
                self.tb.fail(f"{take.where}: hang: no beat for cocotbext-axi in {patience} clocks")
            self.player.compare(take, beat, f"{word.tdata[0]:0{len(dut.m_axis_tdata)}b}")


async def run_scenes(player: Player) -> Plan:
    job = player.tb.job
    plan = Plan(player, player.tb.vectors)
    await plan.power_up()
    if plan.steady:
        await plan.measure()
    plans = (
        [(plan, 1, job["resets"] * ("hardware" in plan.vectors.manifest))] if plan.others else []
    )
    if job["directed"]:
        directed = Plan(player, read_vectors(job["directed"]), "directed frame")
        plans.append((directed, job["rounds"], job["resets"]))
    for chosen, rounds, spread in plans:
        await chosen.calibrate()
        await chosen.streams(rounds)
        if chosen is plans[-1][0]:
            await chosen.resets(spread)
    # Nothing more may come.
    await player.play(Scene([], linger=2 * max(plan.stop, player.read("latency"))))
    if job["directed"]:
        await directed.silences(range(3, _ITERATIONS.bits))
    await player.play(Scene([], hold=1, linger=1))
    return plan


@bench
async def receiver(tb: Bench) -> None:
    player = Player(tb)
    tb.start_clock()
    plan = await run_scenes(player)
    if plan.others:
        await plan.with_library()
    if tb.job["log"]:
        Path(tb.job["log"]).write_text(json.dumps(player.log))
