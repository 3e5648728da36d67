"""A design: every choice that the model, the vectors and the RTL are derived from.

Each key is declared once, here, with its default and the values that it may take. A default never
changes: stored files and sweeps leave it out.
"""

from dataclasses import dataclass, field
from typing import Any

MODELS = ("fixed", "float", "reference")
MAX_POSITION_BITS = 1 << 21
MAX_CIRCULANT = 4096
MAX_WINDOW = 255
MAX_WORD_BITS = 12
MAX_SEED = (1 << 63) - 1
ESN0_RANGE_DB = (-20.0, 40.0)

Protograph = tuple[tuple[tuple[int, ...], ...], ...]  # [delay][row][column]


def _key(default: Any, kind: Any, *allowed: Any, codes: tuple[str, ...] = ()) -> Any:
    """A key: its choices if a string, its inclusive range if a number, and its kinds of code."""
    return field(default=default, metadata={"kind": kind, "allowed": allowed, "codes": codes})


_COUPLED, _PROFILE, _BUILT = ("coupled",), ("profile",), ("coupled", "profile")
_CHAPTER_PROTOGRAPH = (((1, 1, 1, 1, 1),), ((1, 0, 0, 0, 0),), ((1, 2, 2, 2, 2),))


@dataclass(frozen=True)
class CodeSpec:
    kind: str = _key("coupled", str, "coupled", "profile", "file")
    protograph: Protograph = _key(_CHAPTER_PROTOGRAPH, "protograph", 0, 16, codes=_COUPLED)
    lift: int = _key(40, int, 1, 1024, codes=_COUPLED)
    positions: int = _key(100, int, 1, MAX_SEED, codes=_COUPLED)
    length: int = _key(32000, int, 4, MAX_POSITION_BITS, codes=_PROFILE)
    rate: float = _key(0.8, float, 0.05, 0.99, codes=_PROFILE)
    degrees: tuple[int, ...] = _key((2, 3, 12), [int], 2, 64, codes=_PROFILE)
    fractions: tuple[float, ...] = _key((0.919, 0.002, 0.079), [float], 0, 1, codes=_PROFILE)
    check_degree: int = _key(14, int, 3, 256, codes=_PROFILE)
    circulant: int = _key(50, int, 1, MAX_CIRCULANT, codes=_BUILT)
    path: str | None = _key(None, "path", codes=("file",))
    seed: int = _key(1, int, 0, MAX_SEED)  # of the lifting and the interleaver


@dataclass(frozen=True)
class LinkSpec:
    modulation: str = _key("qpsk", str, "qpsk", "16qam", "bpsk", "8qam", "8psk")
    mapping: str = _key("gray", str, "gray", "natural", "none")
    interleaver: str = _key("partial", str, "partial", "full")
    gamma: float = _key(0.0, float, 0, 1)
    slip_probability: float | None = _key(None, float, 0, 0.5)


@dataclass(frozen=True)
class ReceiverSpec:
    window: int = _key(7, int, 1, MAX_WINDOW)
    iterations: int = _key(2, int, 1, 1000)
    detect: str = _key("position", str, "position", "iteration")
    trellis: str = _key("slip", str, "slip", "plain")
    schedule: str = _key("auto", str, "auto", "layered", "flooding")
    early_stop: bool = _key(False, bool)
    assumed_esn0_db: float | None = _key(None, float, *ESN0_RANGE_DB)
    assumed_slip_probability: float | None = _key(None, float, 0, 0.5)


@dataclass(frozen=True)
class FormatSpec:
    step: float = _key(0.5, float, 1 / 256, 16)
    sample_bits: int = _key(5, int, 2, MAX_WORD_BITS)
    prior_bits: int = _key(5, int, 2, MAX_WORD_BITS)
    detector_bits: int = _key(5, int, 2, MAX_WORD_BITS)
    message_bits: int = _key(5, int, 2, MAX_WORD_BITS)
    scale: float = _key(1.0, float, 1 / 16, 1)
    offset: int = _key(1, int, 0, 255)
    detector_scale: float = _key(1.0, float, 1 / 16, 1)
    # One width for every degree, or (degree, width) pairs. A total is never wider than it needs.
    total_bits: int | tuple[tuple[int, int], ...] | None = _key(None, "by degree", 2, 24)


@dataclass(frozen=True)
class HardwareSpec:
    """How the RTL is built. No key here changes a bit of the result."""

    circulants: int = _key(1, int, 1, 256)  # handled a clock
    max_window: int | None = _key(None, int, 1, MAX_WINDOW)  # default: receiver.window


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
    def positions(self) -> int:
        """Positions in a frame: a block code has one."""
        return self.code.positions if self.coupled else 1

    @property
    def max_window(self) -> int:
        return self.hardware.max_window or self.receiver.window
