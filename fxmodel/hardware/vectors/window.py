"""Vectors for the window controller: what the model's window does, in order, on each frame."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.hardware.vectors.cases import Case
from fxmodel.hardware.vectors.hexfile import Table, table, unsigned
from fxmodel.link.link import build_link
from fxmodel.receiver.arithmetic import Fixed
from fxmodel.receiver.window import Window, receive


class Action(IntEnum):
    TAKE, DETECT, DECODE, EMIT = range(4)


class Command(NamedTuple):
    action: Action
    position: int
    present: np.ndarray  # of a check position's variable positions, oldest first
    fresh: bool


class Traced(Window):
    """Decodes one case, and notes each thing that the window does."""

    def __init__(self, design: Design, case: Case) -> None:
        fixed = Fixed(design)
        super().__init__(
            build_link(design), fixed, case.fields.clamped(fixed.widths, design.max_window)
        )
        self.commands: list[Command] = []
        self.quiet: list[bool] = []
        self._oldest, self._span = -len(self.present), self.link.code.memory + 1
        self.decoded = []
        for position in receive(self, case.samples):
            self._note(Action.EMIT, 0)
            self.decoded.append(position)

    def _note(self, action: Action, slot: int, present: np.ndarray | None = None) -> None:
        present = np.zeros(self._span, bool) if present is None else present.copy()
        fresh = self._just_slid and slot == len(self.present) - 1 and action != Action.TAKE
        self.commands.append(Command(action, self._oldest + slot, present, fresh))

    def slide(self, samples: np.ndarray | None) -> None:
        super().slide(samples)
        self._oldest, self._just_slid = self._oldest + 1, True
        if samples is not None:
            self._note(Action.TAKE, len(self.present) - 1)

    def detect(self) -> None:
        super().detect()
        for slot in np.flatnonzero(self.present).tolist():
            self._note(Action.DETECT, slot)

    def iterate(self) -> bool:
        self.quiet.append(super().iterate())
        for oldest in range(len(self.messages)):
            present = self.present[oldest : oldest + self._span]
            if present.any():
                self._note(Action.DECODE, oldest + self._span - 1, present)
        self._just_slid = False
        return self.quiet[-1]


def window_tables(frames: Sequence[Traced]) -> dict[str, Table]:
    commands = [command for frame in frames for command in frame.commands]
    action, position, present, fresh = map(np.array, zip(*commands, strict=True))
    ends = np.cumsum([len(frame.commands) for frame in frames]) - 1
    return {
        "window_input.hex": table(quiet=unsigned([q for frame in frames for q in frame.quiet], 1)),
        "window_expected.hex": table(
            position=unsigned(position, 32),
            action=unsigned(action, 2),
            fresh=unsigned(fresh, 1),
            last=unsigned(np.isin(np.arange(len(commands)), ends), 1),
            present=unsigned(present, 1),
        ),
    }
