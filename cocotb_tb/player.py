"""The Python side of fx_receiver_bench.sv: frames as beats, and scenes made of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from fxmodel.cocotb_tb.bench import Bench, unpack

from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.vectors.stored import VectorSet

# In the order of the bits of faults_o and events_o. Of several faults, the first is reported.
FAULTS = {
    "unknown": "s_axis_tready or m_axis_tvalid is X or Z",
    "withdrawn": "the output changed while it waited for m_axis_tready",
    "extra": "an output beat came that no frame accounts for",
    "wrong": "an output beat is wrong",
    "follows": "an output followed an input within the clock",
    "hang": "hang: no beat in or out for {patience} clocks",
    "awake_in_reset": "s_axis_tready or m_axis_tvalid is high during reset",
    "follows_reset": "an output followed rst_i within the clock",
}
EVENTS = (
    "junk on an idle input, with tlast high",
    "a source that leaves reset early",
    "back-pressure on a frame's last beat",
    "back-pressure while the input waits",
    "a frame that enters before the last has left",
)
FOREVER = (1 << 32) - 1
_TOLERATED = ("awake_in_reset", "follows_reset")  # of a designer's own RTL


def _bytes(bits: np.ndarray) -> np.ndarray:
    """Rows of bits as rows of bytes, both lowest first."""
    return np.packbits(bits, axis=-1, bitorder="little")


def _word(number: int, count: int) -> np.ndarray:
    return np.frombuffer(number.to_bytes(count, "little"), np.uint8)


@dataclass(frozen=True, eq=False)
class Take:
    """A frame as it is sent this time. Beats are rows of bytes, lowest first."""

    where: str
    index: int  # in its set
    settings: int
    positions: int
    data: np.ndarray
    expected: np.ndarray  # {tlast, tuser, tdata}
    has_last: bool = True


def takes_of(vectors: VectorSet, rtl: dict[str, int], label: str = "frame") -> list[Take]:
    """The frames of a set, each whole."""
    symbols, lines = vectors.bits("receiver_input"), vectors.bits("receiver_expected")
    fields = {field.name: field for field in vectors.fields("receiver_expected")}
    data = _bytes(symbols.reshape(-1, rtl["IN_SYMBOLS"] * symbols.shape[1]))
    lines = lines.reshape(-1, rtl["OUT_COLUMNS"], lines.shape[1])
    columns = lines[:, :, : fields["total"].end].reshape(len(lines), -1)
    expected = np.hstack([_bytes(columns), _bytes(lines[:, -1, fields["position_end"].lsb :])])

    def part(beats: np.ndarray, span: slice, count: str) -> np.ndarray:
        return beats[span.start // rtl[count] : span.stop // rtl[count]]

    return [
        Take(
            f"{label} {index} ({frame.case})",
            index,
            frame.tuser,
            frame.positions,
            part(data, frame.inputs, "IN_SYMBOLS"),
            part(expected, frame.outputs, "OUT_COLUMNS"),
        )
        for index, frame in enumerate(vectors.frames)
    ]


class Pace(NamedTuple):
    """The chance of a pause before a beat: of a few clocks, and of up to `longest`."""

    short: float = 0
    long: float = 0  # for each position, and as likely at its two ends as anywhere between
    longest: int = 1
    first: int = 0  # clocks before the scene's first beat


@dataclass(frozen=True)
class Scene:
    """Frames back to back. It ends after some beats, all by default, and then `linger` clocks."""

    takes: Sequence[Take]
    source: Pace = field(default_factory=Pace)
    sink: Pace = field(default_factory=Pace)
    hold: int = 0  # clocks of reset with which it starts
    beats: tuple[int, int] | None = None  # in and out
    linger: int = 0
    state: int | None = None  # of the controller, to wait for after that
    reset: bool = False  # it ends with one clock of reset


class Player:
    def __init__(self, tb: Bench) -> None:
        self.tb, self.dut = tb, tb.dut
        self.in_beats = tb.shape["symbols"] // tb.rtl["IN_SYMBOLS"]  # of a position
        self.out_beats = tb.shape["columns"] // tb.rtl["OUT_COLUMNS"]
        self.values = 2 * tb.rtl["OUT_COLUMNS"] * tb.shape["lanes"] + 3  # in a beat
        self.allowed = _TOLERATED if tb.job["own"] else ()
        self.random = np.random.default_rng(0)
        self.log: list[dict[str, Any]] = []  # of each scene, for functional coverage
        self._count = self._patience = 0
        self._before: Sequence[Take] = ()
        allowed = sum(1 << bit for bit, name in enumerate(FAULTS) if name in self.allowed)
        tb.drive(scene_i=0, allowed_i=allowed, direct_i=0, s_axis_tvalid=0, m_axis_tready=0)

    def _pauses(self, pace: Pace, count: int, period: int) -> np.ndarray:
        draw, place = self.random.random, np.arange(count) % period
        rare = pace.long / 3 * (1 / period + (place == 0) + (place == period - 1))
        pauses = self.random.integers(1, 5, count) * (draw(count) < pace.short)
        pauses += self.random.integers(1, pace.longest + 1, count) * (draw(count) < rare)
        pauses[:1] += pace.first
        return np.minimum(pauses, FOREVER)

    def _records(self, beats: np.ndarray, pace: Pace, period: int) -> bytes:
        pauses = self._pauses(pace, len(beats), period).astype("<u4")[:, None].view(np.uint8)
        return np.hstack([beats, pauses])[:, ::-1].tobytes()

    def _input(self, take: Take) -> np.ndarray:
        """Only a frame's first beat has its true settings."""
        user = self.random.integers(256, size=(len(take.data), tuser.BITS // 8), dtype=np.uint8)
        user[0], last = _word(take.settings, user.shape[1]), np.zeros_like(user[:, :1])
        last[-1] = take.has_last
        return np.hstack([take.data, user, last])

    def patience(self, scene: Scene) -> int:
        """A receiver may still be closing the chains that went before."""
        takes = *self._before, *scene.takes
        counts = (tuser.FIELDS["iterations"].of(take.settings) for take in takes)
        fixed, each = self.tb.job["patience"]
        return fixed + each * max([1, *counts])

    def start(self, scene: Scene) -> None:
        inward = [self._input(take) for take in scene.takes]
        outward = [take.expected for take in scene.takes]
        sides = (
            ("in", inward, scene.source, self.in_beats),
            ("out", outward, scene.sink, self.out_beats),
        )
        for side, parts, pace, period in sides:
            records = self._records(np.vstack(parts), pace, period) if parts else b""
            Path(self.tb.job["report"]).with_suffix(f".{side}").write_bytes(records)
        beats_in, beats_out = scene.beats or (sum(map(len, inward)), sum(map(len, outward)))
        self._count += 1
        self._patience, self._before = self.patience(scene), () if scene.reset else scene.takes
        self.tb.drive(
            scene_i=self._count,
            hold_i=scene.hold,
            beats_in_i=beats_in,
            beats_out_i=beats_out,
            linger_i=scene.linger,
            states_i=FOREVER if scene.state is None else 1 << scene.state,
            reset_i=scene.reset,
            patience_i=self._patience,
        )

    def read(self, name: str) -> int:
        return int(self.dut[f"{name}_o"].value)

    async def end(self, scene: Scene) -> str | None:
        """Wait for the end of the scene that was started. Returns its fault, if any."""
        while str(self.dut.done_o.value) != f"{self._count:032b}":
            await self.dut.done_o.value_change
        self.tb.report["compared"] += self.values * self.read("beats_out")
        bits = str(self.dut.faults_o.value)[::-1]
        found = [name for name, bit in zip(FAULTS, bits, strict=False) if bit != "0"]
        for name in set(found).intersection(self.allowed):
            self.tb.note(FAULTS[name])
        fault = next((name for name in found if name not in self.allowed), None)
        if not fault and self.tb.job["log"]:
            self._log(scene)
        return fault

    async def play(self, scene: Scene) -> None:
        self.start(scene)
        self.judge(scene, await self.end(scene))

    def _log(self, scene: Scene) -> None:
        takes = [
            {"where": t.where, "index": t.index, "settings": t.settings}
            | {"beats": len(t.data), "has_last": t.has_last, "due": len(t.expected)}
            for t in scene.takes
        ]
        names = "beats_in", "beats_out", "state", "handshakes", "events"
        about = {"takes": takes, "hold": scene.hold, "reset": scene.reset}
        paces = {"gaps": any(scene.source[:2]), "stalls": any(scene.sink[:2])}
        self.log.append(about | paces | {name: self.read(name) for name in names})

    def judge(self, scene: Scene, fault: str | None) -> None:
        if fault is None:
            return
        beat = self.read("beats_out")
        message = FAULTS[fault].format(patience=self._patience)
        for take in scene.takes:
            if beat < len(take.expected):
                if fault == "wrong":
                    self.compare(take, beat, self.dut.out_o.value)
                self.tb.fail(f"{self._where(take, beat, 0)}: {message}")
            beat -= len(take.expected)
        self.tb.fail(f"after {scene.takes[-1].where if scene.takes else 'a reset'}: {message}")

    def _where(self, take: Take, beat: int, column: int) -> str:
        position, beat = divmod(beat, self.out_beats)
        column += beat * self.tb.rtl["OUT_COLUMNS"]
        return f"{take.where}, position {position}, column {column}"

    def compare(self, take: Take, beat: int, seen: Any) -> None:
        """Compare one beat, given as text of bits, and name the first value that is wrong."""
        lanes, bits = self.tb.shape["lanes"], self.tb.shape["total_bits"]
        data_bits, columns = self.tb.rtl["OUT_DATA_BITS"], self.tb.rtl["OUT_COLUMNS"]
        expected = f"{int.from_bytes(take.expected[beat].tobytes(), 'little'):0{data_bits + 3}b}"

        def compare(column: int, name: str, *layout: Any) -> None:
            values = (unpack(word, *layout) for word in (seen, expected))
            self.tb.compare(self._where(take, beat, column), name, *values)

        for column in range(columns):
            lsb = column * lanes * (1 + bits)
            compare(column, "total", bits, lanes, lsb + lanes, True)
            compare(column, "decision", 1, lanes, lsb)
        if padding := data_bits - columns * lanes * (1 + bits):
            compare(column, "padding", padding, 1, data_bits - padding)
        for place, name in enumerate(("position_end", "checks_held", "last")):
            compare(column, name, 1, 1, data_bits + place)
