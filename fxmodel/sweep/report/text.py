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


def check_command(frame: int) -> str:
    """The command that runs those vectors on the RTL."""
    return f"fxmodel sim --vectors frame-{frame}"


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


def choice_text(choice: Record) -> str:
    """Such as `message_bits=4, gamma=0.2`."""
    return ", ".join(
        str(value) if axis == "design" else f"{axis_text(axis)}={value_text(value)}"
        for axis, value in choice.items()
    )


def axis_text(axis: str) -> str:
    return "+".join(key.partition(".")[2] or key for key in axis.split("+"))


def curve_name(results: Record, curve: Record) -> str:
    found = results["recommendation"]
    if found and results["sweep"]["max_loss_db"] is not None:
        chosen = any(curve is results["variants"][index] for index in found["variants"])
        conditions = {k: v for k, v in curve["choice"].items() if not k.startswith("format.")}
        start = "recommended" if chosen else results["name"]
        return ", ".join(filter(None, [start, choice_text(conditions)]))
    return choice_text(curve["choice"]) or results["name"]


def _loss_text(results: Record, variant: Record, model: str) -> str:
    loss = variant["loss_db"][model]
    if loss is None:
        return "-"
    baseline = results["baselines"][variant["baselines"][model]]
    rough = variant["required"]["at_most"] or baseline["required"]["at_most"]
    return f"{'~' if rough else ''}{loss:+.2f}"


def _floor_text(variant: Record) -> str:
    probe = variant["floor_probe"]
    if probe is None:
        return "-"
    seen = f"{probe['ber']:.1e}" if probe["ber"] else f"0 in {probe['bits']:.0e}"
    return f"{variant['floor']} ({seen})"


def _required_cells(variant: Record) -> list[str]:
    found = variant["required"]
    if found is None:
        return ["too few bits" if variant["undecided"] else "not reached", *["-"] * 4]
    return [
        f"{'<= ' if found['at_most'] else ''}{found['esn0_db']:.2f}",
        " .. ".join("?" if found[k] is None else f"{found[k]:g}" for k in ("low_db", "high_db")),
        *(decibels(found[key]) for key in ("ebn0_db", "osnr_db", "net_coding_gain_db")),
    ]


def summary_table(results: Record) -> Table:
    """What each variant needs for the target BER, in dB."""
    models = results["sweep"]["baselines"]
    header = ["variant", "Es/N0", "95% within", "Eb/N0", "OSNR", "net gain"]
    header += [*(f"vs {model}" for model in models), "floor (BER)", "memory bits"]
    rows = [
        [
            curve_name(results, variant),
            *_required_cells(variant),
            *(_loss_text(results, variant, model) for model in models),
            _floor_text(variant),
            str(variant["memory_bits"] or "-"),
        ]
        for variant in results["variants"]
    ]
    return header, rows


def summary_notes(results: Record) -> list[str]:
    sweep = results["sweep"]
    notes = [
        "95% within: the nearest points that are surely above and below the target; ? if none is."
    ]
    found = [curve["required"] for curve in (*results["variants"], *results["baselines"])]
    if any(required and required["at_most"] for required in found):
        notes.append(
            "<= and ~: the better point around the target had no errors; the figure is its Es/N0."
        )
    if sweep["floor_margin_db"]:
        first = sweep["baselines"][:1]
        whose = "".join(f'; "shared" if {model} has it too, else "own"' for model in first)
        notes.append(
            f"Floor: a BER above {sweep['floor_ber']:g} at {sweep['floor_margin_db']:g} dB more"
            f"{whose}."
        )
    return notes


def clip_table(results: Record) -> Table:
    """The share of words that each quantizer clipped, and the iterations of an early stop."""
    names: dict[str, None] = {}
    places = []
    for variant in results["variants"]:
        early = variant["design"]["receiver"].get("early_stop", False)
        for at in [variant["required"]] if variant["required"] else variant["points"]:
            clips = at["clip_rates"] or {}
            if clips or (early and at is variant["required"]):
                names |= dict.fromkeys([*clips, *(["iterations"] if early else [])])
                cells = {name: f"{rate:.2%}" for name, rate in clips.items()}
                cells |= {"iterations": f"{at['mean_iterations']:.2f}"} if early else {}
                places.append((curve_name(results, variant), at["esn0_db"], cells))
    rows = [[name, decibels(db), *(cells.get(n, "-") for n in names)] for name, db, cells in places]
    return ["variant", "Es/N0", *names], rows


def worst_failure(variant: Record) -> tuple[float, Record] | None:
    """The frame most worth a look: the worst at the highest Es/N0 that had errors."""
    failed = [point for point in variant["points"] if point["failures"]]
    if not failed or variant["model"] != "fixed":
        return None
    return failed[-1]["esn0_db"], failed[-1]["failures"][0]


def recommendation_text(results: Record) -> str:
    found = results["recommendation"]
    if found is None:
        return ""
    probed = results["sweep"]["floor_margin_db"]
    terms = f"within {found['max_loss_db']:g} dB of {found['baseline']} under every condition"
    terms += ", with no floor of its own" if probed else " (floors were not probed)"
    if found["format"] is None:
        curves = [*results["variants"], *results["baselines"]]
        if any(curve["undecided"] or curve.get("floor") == "undecided" for curve in curves):
            return "Too few bits to choose a format; raise --bits, --frames or --seconds."
        return f"None of the {found['candidates']} formats is {terms}."
    keys = ", ".join(f"{key}={value_text(value)}" for key, value in found["format"].items())
    return (
        f"Of {found['candidates']} formats, the least memory ({found['memory_bits']} bits) "
        f"{terms}: {keys}."
    )
