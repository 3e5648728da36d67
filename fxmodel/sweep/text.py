"""Results as words and tables, the same on the terminal and in the report."""

import json
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

Record = Mapping[str, Any]
Table = tuple[list[str], list[list[str]]]  # the header and the rows


def value_text(value: Any) -> str:
    """As `--set` reads it."""
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{key}={value_text(item)}" for key, item in value.items()) + "}"
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def replay_command(design: str, changes: Record, frame: int, esn0_db: float, seed: int) -> str:
    """The command that turns one frame of a measurement into golden vectors."""
    words = ["fxmodel", "vectors", f"./{design}" if design.startswith("-") else design]
    for key, value in changes.items():
        words += ["--set", f"{key}={value_text(value)}"]
    words += ["--frame", str(frame), "--esn0", repr(esn0_db), "--seed", str(seed)]
    return shlex.join([*words, "--out", f"frame-{frame}"])


def decibels(value: float | None, digits: int = 2) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def rate_text(point: Record, name: str = "ber") -> str:
    """No errors gives a bound, never 0."""
    return f"{point[name]:.2e}" if point[name] else f"< {point[f'{name}_high']:.1e}"


def point_table(points: Sequence[Record], iterations: bool) -> Table:
    header = ["Es/N0", "Eb/N0", "OSNR", "frames", "failed", "bit errors", "BER", "95% within"]
    rows = [
        [
            decibels(point["esn0_db"], 3),
            *(decibels(point[name]) for name in ("ebn0_db", "osnr_db")),
            *(str(point[name]) for name in ("frames", "frame_errors", "bit_errors")),
            rate_text(point),
            f"{point['ber_low']:.1e} .. {point['ber_high']:.1e}" if point["ber"] else "-",
            rate_text(point, "fer"),
            decibels(point["net_coding_gain_db"]),
            *([f"{point['mean_iterations']:.2f}"] if iterations else []),
        ]
        for point in points
    ]
    return [*header, "FER", "net gain", *(["iterations"] if iterations else [])], rows
