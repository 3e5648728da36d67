"""A design: every choice that the model, the vectors and the RTL are derived from.

Each key is declared once, here, with its default, the values that it may take, the designs that
have it and what it affects. A default never changes: stored files and sweeps leave it out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

MODELS = ("fixed", "float", "reference")
MAX_POSITION_BITS = 1 << 21
MAX_CIRCULANT = 4096
MAX_WINDOW = 255
MAX_WORD_BITS = 12
MAX_SEED = (1 << 63) - 1
ESN0_RANGE_DB = (-20.0, 40.0)

Protograph = tuple[tuple[tuple[int, ...], ...], ...]  # [delay][row][column]


def _key(
    default: Any,
    kind: Any,
    *allowed: Any,
    only: Mapping[str, tuple[str, ...]] | None = None,
    models: tuple[str, ...] = MODELS,
    detector: bool = True,
    quiet: bool = False,
) -> Any:
    """A key: its choices if a string, or its inclusive range if a number.

    A design has it `only` if the keys named there have one of those values. It can change the
    results of these `models`, and with `detector` also what the detector alone makes of a channel;
    by default a key affects everything. A `quiet` key is not written while it has its default, so
    that files from before the key existed are still made byte for byte.
    """
    about = {"kind": kind, "allowed": allowed, "only": only or {}, "default": default}
    affects = {"models": models, "detector": detector, "quiet": quiet}
    return field(default=default, metadata=about | affects)


# Keys of the code, the interleaver, the decoder and the schedule.
_outer_key = partial(_key, detector=False)

_COUPLED, _PROFILE = {"code.kind": ("coupled",)}, {"code.kind": ("profile",)}
_FILE = {"code.kind": ("file",)}
_SERIAL, _LINE = {"receiver.datapath": ("serial",)}, {"receiver.datapath": ("line",)}
_FIXED, _MAX_LOG = ("fixed",), ("fixed", "float")
_CHAPTER_PROTOGRAPH = (((1, 1, 1, 1, 1),), ((1, 0, 0, 0, 0),), ((1, 2, 2, 2, 2),))


@dataclass(frozen=True)
class CodeSpec:
    kind: str = _outer_key("coupled", str, "coupled", "profile", "file")
    protograph: Protograph = _outer_key(_CHAPTER_PROTOGRAPH, "protograph", 0, 16, only=_COUPLED)
    lift: int = _outer_key(40, int, 1, 1024, only=_COUPLED)
    positions: int = _outer_key(100, int, 1, MAX_SEED, only=_COUPLED)
    length: int = _outer_key(32000, int, 4, MAX_POSITION_BITS, only=_PROFILE)
    rate: float = _outer_key(0.8, float, 0.05, 0.99, only=_PROFILE)
    degrees: tuple[int, ...] = _outer_key((2, 3, 12), [int], 2, 64, only=_PROFILE)
    fractions: tuple[float, ...] = _outer_key((0.919, 0.002, 0.079), [float], 0, 1, only=_PROFILE)
    check_degree: int = _outer_key(14, int, 3, 256, only=_PROFILE)
    circulant: int = _outer_key(50, int, 1, MAX_CIRCULANT)  # 0 where a code file is left to say
    shifts: str = _outer_key("free", str, "free", "wired", only=_COUPLED, quiet=True)
    path: str | None = _outer_key(None, "path", only=_FILE)
    seed: int = _outer_key(1, int, 0, MAX_SEED)  # of the lifting and the interleaver


@dataclass(frozen=True)
class LinkSpec:
    modulation: str = _key("qpsk", str, "qpsk", "16qam", "bpsk", "8qam", "8psk")
    mapping: str = _key("gray", str, "gray", "natural", "none")
    interleaver: str = _outer_key("partial", str, "partial", "full", only=_SERIAL)
    rotations: int = _outer_key(4, int, 1, MAX_CIRCULANT, only=_LINE)
    gamma: float = _key(0.0, float, 0, 1)
    slip_probability: float | None = _key(None, float, 0, 0.5)


@dataclass(frozen=True)
class ReceiverSpec:
    datapath: str = _key("serial", str, "serial", "line", quiet=True)
    window: int = _outer_key(7, int, 1, MAX_WINDOW)
    iterations: int = _outer_key(2, int, 1, 1000)
    delay: int = _outer_key(8, int, 4, 32, only=_LINE, models=_MAX_LOG)
    detect: str = _outer_key("position", str, "position", "iteration", only=_SERIAL)
    trellis: str = _key("slip", str, "slip", "plain")
    metrics: str = _key("states", str, "states", "pairs", only=_SERIAL, models=_MAX_LOG, quiet=True)
    schedule: str = _outer_key("auto", str, "auto", "layered", "flooding")
    early_stop: bool = _outer_key(False, bool, only=_SERIAL)
    assumed_esn0_db: float | None = _key(None, float, *ESN0_RANGE_DB)
    assumed_slip_probability: float | None = _key(None, float, 0, 0.5)


@dataclass(frozen=True)
class FormatSpec:
    step: float = _key(0.5, float, 1 / 256, 16, models=_MAX_LOG)
    sample_bits: int = _key(5, int, 2, MAX_WORD_BITS, models=_FIXED)
    prior_bits: int = _key(5, int, 2, MAX_WORD_BITS, models=_FIXED)
    detector_bits: int = _key(5, int, 2, MAX_WORD_BITS, models=_FIXED)
    message_bits: int = _outer_key(5, int, 2, MAX_WORD_BITS, models=_FIXED)
    scale: float = _outer_key(1.0, float, 1 / 16, 1, models=_MAX_LOG)
    offset: int = _outer_key(1, int, 0, 255, models=_MAX_LOG)
    detector_scale: float = _key(1.0, float, 1 / 16, 1, models=_MAX_LOG)
    # One width for every degree, or (degree, width) pairs. A total is never wider than it needs.
    total_bits: int | tuple[tuple[int, int], ...] | None = _outer_key(
        None, "by degree", 2, 24, only=_SERIAL, models=_FIXED
    )


@dataclass(frozen=True)
class HardwareSpec:
    """How the RTL is built. No key here changes a bit of the result."""

    circulants: int = _key(1, int, 1, 256, only=_SERIAL, models=())  # handled a clock
    max_window: int | None = _key(None, int, 1, MAX_WINDOW, models=())  # default: receiver.window


@dataclass(frozen=True)
class Design:
    """Make one with `load_design` and vary it with `change_design`: both check every key."""

    code: CodeSpec = field(default_factory=CodeSpec)
    link: LinkSpec = field(default_factory=LinkSpec)
    receiver: ReceiverSpec = field(default_factory=ReceiverSpec)
    format: FormatSpec = field(default_factory=FormatSpec)
    hardware: HardwareSpec = field(default_factory=HardwareSpec)
    name: str = field(default="design", compare=False)

    @property
    def coupled(self) -> bool:
        return self.code.kind == "coupled"

    @property
    def pairs(self) -> bool:
        """Whether the detector holds a metric as two LLRs."""
        return self.receiver.datapath == "line" or self.receiver.metrics == "pairs"

    @property
    def detects_every_iteration(self) -> bool:
        return self.receiver.datapath == "line" or self.receiver.detect == "iteration"

    @property
    def positions(self) -> int:
        """Positions in a frame: a block code has one."""
        return self.code.positions if self.coupled else 1

    @property
    def max_window(self) -> int:
        return self.hardware.max_window or self.receiver.window
