"""Functional coverage: the promises of docs/rtl.md, and which of them a run put to the test.

It is worked out from the bench's log of what crossed the ports, not from what the bench meant to
send. A setting counts only where it matters: the engine must give another result without it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

from fxmodel.cocotb_tb.player import EVENTS

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.vectors.cases import Case, Fields, useful_penalty
from fxmodel.hardware.vectors.drawn import LARGEST, decode_natively, stored_case
from fxmodel.hardware.vectors.stored import read_vectors
from fxmodel.link.link import build_link
from fxmodel.receiver.widths import derive_widths

Record = dict[str, Any]
Bins = Iterator[tuple[str, bool]]  # a promise, and whether this was a test of it

_LONGEST_RUN = 300  # iterations that are worth decoding to see if they matter
_SWITCHES = {
    name: replace(flag, lsb=tuser.FIELDS["flags"].lsb + flag.lsb)
    for name, flag in tuser.FLAGS.items()
}
_NUMBERS = {name: field for name, field in tuser.FIELDS.items() if name != "flags"}


class Run:
    def __init__(
        self, design: Design, job: Record, scenes: Sequence[Record], tested: Iterable[str]
    ) -> None:
        self.design, self.job, self.scenes = design, job, scenes
        self.sets = {False: read_vectors(job["vectors"])}
        if job["directed"]:
            self.sets[True] = read_vectors(job["directed"])
        self.shape = self.sets[False].shape
        self.in_beats = self.shape["symbols"] // job["constants"]["IN_SYMBOLS"]
        self.out_beats = self.shape["columns"] // job["constants"]["OUT_COLUMNS"]
        self.line = design.receiver.datapath == "line"
        self.used = ("window", "iterations", "penalty1") if self.line else (*_NUMBERS, *_SWITCHES)
        self._case, self._result = cache(self._case), cache(self._result)
        self.hit = set(tested)

    def _case(self, directed: bool, index: int) -> Case:
        return stored_case(self.sets[directed], index)

    def case(self, take: Record) -> Case:
        return self._case(take["where"].startswith("directed"), take["index"])

    def _result(self, case: Case, settings: int) -> bytes:
        decoded = decode_natively(
            self.design, replace(case, fields=Fields(**tuser.unpack(settings)))
        )
        return b"".join(position.totals.tobytes() for position in decoded)

    def matters(self, name: str, take: Record, field: tuser.Field, value: int) -> tuple[str, bool]:
        """Whether the frame would have come out otherwise with that value in the field."""
        ours = take["settings"]
        other = ours ^ (field.of(ours) ^ value) << field.lsb
        if name in self.hit or ours == other or _NUMBERS["iterations"].of(other) > _LONGEST_RUN:
            return name, False
        return name, self._result(self.case(take), ours) != self._result(self.case(take), other)

    def settings(self, take: Record) -> Bins:
        widths = derive_widths(self.design)
        clamps = {"window": self.design.max_window, "threshold": widths.sample.limit}
        clamps |= dict.fromkeys(("penalty1", "penalty2"), useful_penalty(self.design))
        for name, field in (_NUMBERS | _SWITCHES).items():
            value = field.of(take["settings"])
            for bit in range(field.bits):
                about, high = f"settings: {name} bit {bit}", bool(value >> bit & 1)
                if name not in self.used:
                    yield f"{about} is 1, and ignored", high
                    continue
                yield self.matters(f"{about} is 1, and matters", take, field, value & ~(1 << bit))
                if name != "iterations" or bit < 8:  # else every frame would hang
                    yield self.matters(f"{about} is 0, and matters", take, field, value | 1 << bit)
            if name in self.used and name in _NUMBERS:
                yield f"settings: {name} is 0", value == 0
            if name in self.used and name in clamps:
                yield f"settings: {name} has all bits set", value == LARGEST
                for step, place in enumerate(("just below", "at", "just past"), -1):
                    yield f"settings: {name} is {place} its limit", value == clamps[name] + step
        flags = tuser.FIELDS["flags"]
        for bit in range(flags.lsb + len(_SWITCHES), flags.msb + 1):
            yield f"settings: spare bit {bit} is 1", bool(take["settings"] >> bit & 1)

    def changes(self, first: Record, second: Record, no_gap: bool) -> Bins:
        for name in self.used:
            field = (_NUMBERS | _SWITCHES)[name]
            old, new = field.of(first["settings"]), field.of(second["settings"])
            for way, moved in (("rises", new > old), ("falls", new < old)):
                for frame, take, value in (("earlier", first, new), ("later", second, old)):
                    about = f"changes: {name} {way} with no gap, and matters to the {frame} frame"
                    yield (
                        self.matters(about, take, field, value)
                        if moved and no_gap
                        else (about, False)
                    )

    def frame(self, take: Record) -> Bins:
        case, beats = self.case(take), take["beats"]
        positions, short = len(case.samples), -beats % self.in_beats
        window = min(max(_NUMBERS["window"].of(take["settings"]), 1), self.design.max_window)
        yield "frames: tlast with the last beat of a position", not short and take["has_last"]
        yield "frames: one beat", beats == 1
        yield "frames: tlast inside the first position", short > 1 and 1 < beats < self.in_beats
        yield (
            "frames: tlast on the first beat of a later position",
            positions > 1 and beats % self.in_beats == 1,
        )
        yield "frames: tlast one beat early", short == 1
        if not self.line:
            yield "frames: a block code's, with no tlast", not take["has_last"]
        yield "frames: shorter than the window", positions < window
        ring = self.design.max_window + self.shape["memory"] + 1
        yield (
            "frames: longer than the largest window",
            positions > ring and window == self.design.max_window,
        )
        yield "frames: more than 256 positions", positions > 256
        yield (
            "frames: the most negative sample",
            case.samples.min() == -1 << self.shape["sample_bits"] - 1,
        )
        held = self.sets[take["where"].startswith("directed")].manifest["frames"][take["index"]]
        yield "frames: all checks held", held["checks_held"]
        yield "frames: a check failed", not held["checks_held"]
        yield "frames: only checks that end the chain failed", self._only_ending_fails(take)

    def _only_ending_fails(self, take: Record) -> bool:
        vectors, code = (
            self.sets[take["where"].startswith("directed")],
            build_link(self.design).code,
        )
        if self.case(take).name != "few_failures" or not code.memory:
            return False
        bits = vectors.table("receiver_expected")["decision"][vectors.frames[take["index"]].outputs]
        fails = code.failed_checks(bits.reshape(-1, code.columns, code.circulant))
        return any(fails) and not any(fails[: -code.memory])

    def streams(self, scene: Record) -> Bins:
        paces = {"full speed": (False, False), "gaps alone": (True, False)}
        paces |= {"back-pressure alone": (False, True), "gaps and back-pressure": (True, True)}
        for name, pace in paces.items():
            yield f"streams: {name}", (scene["gaps"], scene["stalls"]) == pace
        for bit, name in enumerate(EVENTS):
            yield f"streams: {name}", bool(scene["events"] >> bit & 1)

    def reset(self, scene: Record, after: Record) -> Bins:
        offered, ready, valid, taking = (bool(scene["handshakes"] >> k & 1) for k in (3, 2, 1, 0))
        beats_in, beats_out = scene["beats_in"], scene["beats_out"]
        first = scene["takes"][0] if scene["takes"] else {"beats": 0, "due": 0}
        states = {
            "with nothing inside": not scene["takes"],
            "inside a position, with a beat offered": offered
            and ready
            and beats_in % self.in_beats,
            "during a zero fill": beats_in == first["beats"] == 1 and not ready and not beats_out,
            "while the input waits": offered and not ready,
            "before any output": beats_in >= first["beats"] > 1 and not beats_out and not valid,
            "inside an output position": beats_out % self.out_beats > 0 or self.out_beats == 1,
            "before a frame's last beat": beats_out == first["due"] - 1,
            "under back-pressure": valid and not taking,
            "of one clock": not after["hold"],
            "of several clocks": after["hold"],
        }
        for state in range(self.job["states"]):
            states[f"in state {state} of the controller"] = scene["state"] == state
        return ((f"resets: {name}", bool(hit)) for name, hit in states.items())

    def silence(self, take: Record) -> Bins:
        count = _NUMBERS["iterations"].of(take["settings"])
        for bit in range(2, tuser.FIELD_BITS):
            if count & ~2 == 1 << bit:
                yield f"settings: iterations bit {bit} is 1, and matters", True

    def _bins(self) -> Bins:
        def checked(scene: Record) -> bool:
            return 0 < scene["beats_out"] == sum(take["due"] for take in scene["takes"])

        for scene in self.scenes:
            if checked(scene):
                yield from self.streams(scene)
                for take in scene["takes"]:
                    yield from self.frame(take)
                    yield from self.settings(take)
                for first, second in pairwise(scene["takes"]):
                    yield from self.changes(first, second, not scene["gaps"])
            elif scene["hold"] and scene["takes"] and not scene["takes"][0]["due"]:
                yield from self.silence(scene["takes"][0])
        for scene, after in pairwise(self.scenes):
            if scene["reset"] and checked(after):
                yield from self.reset(scene, after)

    def promises(self) -> dict[str, bool]:
        """Each promise, and whether it was tested. Those in `hit` need not be looked into again."""
        names = {}
        for name, hit in self._bins():
            names[name] = None
            if hit:
                self.hit.add(name)
        return {name: name in self.hit for name in names}
