"""A sweep's results as one JSON document, and the CSV tables made from it."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fxmodel.design.spec import Design
from fxmodel.design.tables import to_tables
from fxmodel.link.link import build_link
from fxmodel.link.rate import bits_per_symbol
from fxmodel.receiver.arithmetic import QUANTIZERS
from fxmodel.receiver.widths import memory_bits
from fxmodel.sweep.measure.ber import point_record
from fxmodel.sweep.measure.levels import net_coding_gain_db, osnr_db, to_ebn0_db
from fxmodel.sweep.report.text import replay_command, value_text
from fxmodel.sweep.search.formats import Recommendation
from fxmodel.sweep.search.outcome import Curve, Outcome
from fxmodel.sweep.spec import Changes, Sweep

VERSION = 1
DESIGN_FILE = "recommended.toml"

Document = dict[str, Any]
Limit = Callable[[Design], float | None]  # the least Es/N0 at which a design's rate is achievable


def _required(sweep: Sweep, curve: Curve) -> Document | None:
    found, design = curve.required, curve.receiver[0]
    if found is None or found.esn0_db is None:
        return None
    return {
        "esn0_db": found.esn0_db,
        "at_most": found.at_most,
        "low_db": found.low_db,
        "high_db": found.high_db,
        "ebn0_db": to_ebn0_db(design, found.esn0_db),
        "osnr_db": osnr_db(found.esn0_db, sweep.symbol_rate_gbd),
        "net_coding_gain_db": net_coding_gain_db(design, found.esn0_db, sweep.target_ber),
    }


def _curve(sweep: Sweep, curve: Curve, design: Design, choice: Changes) -> Document:
    if "design" in choice:
        choice = choice | {"design": Path(choice["design"]).stem}
    return {
        "choice": choice,
        "model": curve.receiver[1],
        "design": to_tables(design),
        "code_digest": build_link(design).code.digest,
        "required": _required(sweep, curve),
        "undecided": bool(curve.required and curve.required.undecided),
        "points": [point_record(m, sweep.symbol_rate_gbd) for m in curve.points],
    }


def _variant(sweep: Sweep, outcome: Outcome, limit: Limit | None) -> Document:
    variant, curve = outcome.variant, outcome.curve
    record = _curve(sweep, curve, variant.design, variant.choice)
    fixed, probe, name = sweep.model == "fixed", None, variant.lasting_name()
    for point in record["points"]:
        level = point["esn0_db"]
        point["clip_rates"] = curve.clips.get(level)
        probe = point if curve.probe and curve.probe.esn0_db == level else probe
        for failure in point["failures"] if fixed else ():
            failure["replay"] = replay_command(*name, failure["frame"], level, sweep.seed)
    if required := record["required"]:
        nearest = min(curve.points, key=lambda m: abs(m.esn0_db - required["esn0_db"]))
        required["mean_iterations"] = nearest.mean_iterations
        required["clip_rates"] = curve.clips.get(required["esn0_db"])
    return record | {
        "bits_per_symbol": bits_per_symbol(variant.design),
        "limit_db": limit(variant.design) if limit else None,
        "memory_bits": memory_bits(variant.design)["total"] if fixed else None,
        "loss_db": {model: outcome.loss_db(model) for model in outcome.baselines},
        "floor": outcome.floor(sweep),
        "floor_probe": probe,
    }


def _recommendation(sweep: Sweep, found: Recommendation, outcomes: list[Outcome]) -> Document:
    design = found.design
    return {
        "max_loss_db": found.max_loss_db,
        "baseline": sweep.compared[0],
        "candidates": found.candidates,
        "format": design and to_tables(design)["format"],
        "memory_bits": design and memory_bits(design)["total"],
        "file": design and DESIGN_FILE,
        "variants": [i for i, o in enumerate(outcomes) if any(o is f for f in found.outcomes)],
    }


def document(
    sweep: Sweep,
    engine: str,
    outcomes: list[Outcome],
    found: Recommendation | None,
    limit: Limit | None,
) -> Document:
    """A variant's `baselines` are indices into the document's."""
    users: dict[Any, list[Outcome]] = {}
    for outcome in outcomes:
        for curve in outcome.baselines.values():
            users.setdefault(curve.receiver, []).append(outcome)
    baselines = []
    for (design, model), (first, *rest) in users.items():
        common = {
            axis: value
            for axis, value in first.variant.choice.items()
            if all(other.variant.choice.get(axis) == value for other in rest)
        }
        baselines.append(_curve(sweep, first.baselines[model], design, common))
    places = {receiver: index for index, receiver in enumerate(users)}
    results = {
        "version": VERSION,
        "name": Path(sweep.design).stem if "design" not in sweep.vary else "several designs",
        "seed": sweep.seed,
        "engine": engine,
        "sweep": asdict(sweep) | {"baselines": sweep.compared, "floor_ber": sweep.floor_threshold},
        "variants": [
            _variant(sweep, outcome, limit)
            | {"baselines": {m: places[c.receiver] for m, c in outcome.baselines.items()}}
            for outcome in outcomes
        ],
        "baselines": baselines,
        "recommendation": found and _recommendation(sweep, found, outcomes),
    }
    return json.loads(json.dumps(results, default=str, allow_nan=False))


def _cell(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless a quote mark comes first."""
    if value is None or isinstance(value, int | float):
        return value
    text = value_text(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _csv(results: Document, rows: Sequence[tuple[Document, Document]]) -> str:
    """Each row stands alone: it has the version, the seed and the whole design."""
    lines = [
        {"version": VERSION, "name": results["name"], "model": curve["model"], **curve["choice"]}
        | cells
        | {"seed": results["seed"], "design_json": json.dumps(curve["design"])}
        for curve, cells in rows
    ]
    last = ["seed", "design_json"]
    header = [key for key in dict.fromkeys(k for line in lines for k in line) if key not in last]
    text = io.StringIO()
    writer = csv.DictWriter(text, header + last, lineterminator="\r\n")
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in line.items()} for line in lines)
    return text.getvalue()


def _flat(record: Document) -> Document:
    clips = record.get("clip_rates") or {}
    cells = {key: value for key, value in record.items() if key not in ("clip_rates", "failures")}
    return cells | {f"{name}_clip_rate": clips[name] for name in QUANTIZERS if name in clips}


def points_csv(results: Document) -> str:
    curves = [*results["variants"], *results["baselines"]]
    return _csv(results, [(curve, _flat(point)) for curve in curves for point in curve["points"]])


def variants_csv(results: Document) -> str:
    rows = []
    for variant in results["variants"]:
        probe = variant["floor_probe"] or {}
        cells = {"target_ber": results["sweep"]["target_ber"]} | _flat(variant["required"] or {})
        cells |= {f"loss_{model}_db": loss for model, loss in variant["loss_db"].items()}
        cells |= {key: variant[key] for key in ("limit_db", "memory_bits", "floor")}
        cells |= {f"floor_{key}": probe.get(key) for key in ("esn0_db", "ber", "ber_high")}
        rows.append((variant, cells))
    return _csv(results, rows)
