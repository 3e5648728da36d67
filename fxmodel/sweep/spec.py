"""What a sweep is asked to do, with every key checked."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from fxmodel.design.file import DEFAULT_PRESET, preset_names
from fxmodel.design.spec import ESN0_RANGE_DB, MAX_SEED, MODELS
from fxmodel.design.tables import KEYS, SECTIONS
from fxmodel.design.values import checked_number, checked_word, lower_keys, shown, unknown
from fxmodel.errors import FxError
from fxmodel.sweep.measure.counts import Stop
from fxmodel.sweep.measure.levels import SYMBOL_RATE_GBD
from fxmodel.sweep.measure.required import default_stop

MAX_VARIANTS = 10_000
MAX_LEVELS = 1000
BASELINES = ("float", "reference")
FLOOR_ERRORS = 20  # a probe's bits would hold this many errors at the floor's threshold

Changes = dict[str, Any]

_RANGES: dict[str, tuple[type, float, float]] = {
    "seed": (int, 0, MAX_SEED),
    "target_ber": (float, 1e-15, 0.1),
    "frames": (int, 1, MAX_SEED),
    "bits": (int, 1, MAX_SEED),
    "errors": (int, 1, MAX_SEED),
    "seconds": (float, 1e-3, 1e9),
    "floor_margin_db": (float, 0, 10),
    "floor_ber": (float, 1e-17, 0.1),
    "max_loss_db": (float, -10, 10),
    "symbol_rate_gbd": (float, 1e-3, 1e4),
}


@dataclass(frozen=True)
class Sweep:
    """The fields are the keys of a sweep file. Each is checked here."""

    design: str = DEFAULT_PRESET  # a preset or a file
    _: KW_ONLY
    set: Mapping[str, Any] = field(default_factory=dict)
    vary: Mapping[str, Any] = field(default_factory=dict)  # a list of values for each key
    model: str = "fixed"
    baselines: tuple[str, ...] | None = None  # default: both, but none on a grid
    seed: int = 1
    target_ber: float = 1e-5
    esn0_db: tuple[float, ...] = ()  # either makes it a plain grid
    ebn0_db: tuple[float, ...] = ()
    frames: int | None = None
    bits: int | None = None
    errors: int | None = None
    seconds: float | None = None
    floor_margin_db: float = 0.5  # 0: no probes
    floor_ber: float | None = None  # default: a hundredth of the target
    max_loss_db: float | None = None
    symbol_rate_gbd: float = SYMBOL_RATE_GBD

    def __post_init__(self) -> None:
        for key in fields(self):
            value = getattr(self, key.name)
            if value is not None or key.default is not None:
                object.__setattr__(self, key.name, _checked(key.name, value))
        if self.esn0_db and self.ebn0_db:
            raise FxError("esn0_db and ebn0_db both give the grid; keep one")
        count = math.prod(map(len, self.vary.values()))
        if count > MAX_VARIANTS:
            raise FxError(f"{count} variants are past the limit of {MAX_VARIANTS}; vary less")
        keys = [key for axis in self.vary for key in axis.split("+")]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise FxError(f"{twice[0]} is varied twice; give all its values in one list")
        if self.max_loss_db is not None and not self.can_recommend:
            raise FxError(
                "--max-loss compares the fixed model of one design with a baseline at a target "
                "BER; leave out --esn0, --ebn0, --model, --baselines none, --vary design and "
                "format keys that are joined to others"
            )

    @property
    def can_recommend(self) -> bool:
        """Whether every format meets the same conditions, and has a loss under each."""
        apart = all(len(set(map(is_format, axis.split("+")))) == 1 for axis in self.vary)
        judged = self.model == "fixed" and bool(self.compared) and not self.grid
        return apart and judged and "design" not in self.vary

    @property
    def grid(self) -> bool:
        return bool(self.esn0_db or self.ebn0_db)

    @property
    def compared(self) -> tuple[str, ...]:
        """The baselines. Floors and recommendations are judged by the first."""
        default = () if self.grid else BASELINES
        chosen = default if self.baselines is None else self.baselines
        return tuple(model for model in chosen if model != self.model)

    @property
    def stop(self) -> Stop:
        """A limit of frames or bits is kept to exactly, unless one of errors is given too."""
        if self.frames or self.bits:
            return Stop(
                frames=self.frames, bits=self.bits, frame_errors=self.errors, seconds=self.seconds
            )
        default = default_stop(self.target_ber)
        return replace(
            default, frame_errors=self.errors or default.frame_errors, seconds=self.seconds
        )

    @property
    def floor_threshold(self) -> float:
        return self.floor_ber or float(f"{self.target_ber / 100:.6g}")

    @property
    def floor_stop(self) -> Stop:
        errors = self.errors or default_stop(self.target_ber).frame_errors
        bits = round(FLOOR_ERRORS / self.floor_threshold)
        return Stop(bits=bits, frame_errors=errors, seconds=self.seconds)


def is_format(key: str) -> bool:
    return key.startswith("format.")


def _list(key: str, value: Any, most: int) -> list[Any]:
    many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    values = list(value) if many else [value]
    if len(values) > most:
        raise FxError(f"{key} has {len(values)} values, past the limit of {most}; give fewer")
    return [item.item() if hasattr(item, "item") else item for item in values]


def design_source(value: Any, folder: Path = Path()) -> str:
    """A preset's name, or a path that holds from any folder."""
    if not isinstance(value, str | Path) or not str(value).strip() or "\0" in str(value):
        raise FxError(f"design = {shown(value)}: give a preset's name or a file name in quotes")
    if str(value).lower() in preset_names():
        return str(value).lower()
    path = folder / value
    if path.suffix or len(Path(value).parts) > 1 or (folder / path.name[:200]).is_file():
        return str(path.absolute())
    raise unknown("preset or design file", str(value), preset_names())


def by_key(name: str, table: Any) -> Changes:
    """TOML reads `format.step = 1` as a table in a table."""
    if not isinstance(table, Mapping):
        raise FxError(f"{name} = {shown(table)}: give a table, such as [{name}] link.gamma = ...")
    flat: Changes = {}
    for section, value in lower_keys(table).items():
        nested = section in SECTIONS and isinstance(value, Mapping)
        for key, item in value.items() if nested else [("", value)]:
            whole = f"{section}.{key}".rstrip(".").replace(" ", "")
            if whole in flat:
                raise FxError(f"{name}: {shown(whole)} is given twice; keep one")
            flat[whole] = item
    return flat


def _axis(axis: str, given: Any) -> list[Any]:
    if axis == "format.total_bits" and isinstance(given, Mapping):
        raise FxError(f'vary: put the key in quotes, as in "{axis}.12" = [7, 8]')
    values = _list(axis, given, MAX_VARIANTS)
    if not values:
        raise FxError(f"{axis} is varied over no values; give at least one")
    if axis == "design":
        values = [design_source(value) for value in values]
    for key in axis.split("+"):
        if axis != "design" and key not in KEYS and not key.startswith("format.total_bits."):
            raise unknown("key", key, KEYS)
    return list({repr(value): value for value in values}.values())


def _checked(key: str, value: Any) -> Any:
    if key in _RANGES:
        return checked_number(key, value, *_RANGES[key])
    if key in ("esn0_db", "ebn0_db"):
        levels = _list(key, value, MAX_LEVELS)
        return tuple(
            sorted({checked_number(key, level, float, *ESN0_RANGE_DB) for level in levels})
        )
    if key == "baselines":
        words = [checked_word(key, word, (*BASELINES, "none")) for word in _list(key, value, 3)]
        return tuple(word for word in dict.fromkeys(words) if word != "none")
    if key == "vary":
        return {axis: _axis(axis, values) for axis, values in by_key(key, value).items()}
    if key == "set":
        return by_key(key, value)
    return checked_word(key, value, MODELS) if key == "model" else design_source(value)
