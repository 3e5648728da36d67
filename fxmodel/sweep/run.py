"""A whole sweep: measure, recommend, and write the results."""

import json
import math
from dataclasses import asdict
from pathlib import Path

from fxmodel.design.file import save_design
from fxmodel.digests import digest
from fxmodel.errors import FxError
from fxmodel.files import write_text
from fxmodel.link.rate import information_bits
from fxmodel.sweep.measure.frames import Point, placeless
from fxmodel.sweep.measure.required import LEAST_ERRORS
from fxmodel.sweep.measure.runner import open_runner
from fxmodel.sweep.report.records import (
    DESIGN_FILE,
    Document,
    Limit,
    document,
    points_csv,
    variants_csv,
)
from fxmodel.sweep.search.formats import candidates, pick, search_format, split_axes
from fxmodel.sweep.search.outcome import grid_levels, measure_variants
from fxmodel.sweep.search.variants import Variant, choices, variants
from fxmodel.sweep.spec import Sweep

REPORT_FILE = "report.html"
_OUTPUTS = ("results.json", "points.csv", "variants.csv", REPORT_FILE, DESIGN_FILE)


def _variants(sweep: Sweep) -> list[Variant]:
    """Checked, so that a bad one is refused before any work."""
    axes = sweep.vary if sweep.max_loss_db is None else split_axes(sweep)[1]
    made = variants(sweep, choices(axes))
    for variant in made:
        for level in grid_levels(sweep, variant.design) or [0.0]:
            Point(variant.design, level, sweep.model).check()
        frame_bits = information_bits(variant.design)
        bits = sweep.stop.most_frames(frame_bits) * frame_bits
        if not sweep.grid and round(bits * sweep.target_ber, 6) < LEAST_ERRORS:
            needed = LEAST_ERRORS / sweep.target_ber
            raise FxError(
                f"{bits:.3g} bits a point cannot show a BER of {sweep.target_ber:g}; give at least "
                f"{needed:.3g} bits ({math.ceil(needed / frame_bits)} frames), or a higher target"
            )
    return made


def identity(sweep: Sweep) -> str:
    """Equal for sweeps that ask the same of the same designs, wherever their files lie."""
    designs = [placeless(variant.design) for variant in _variants(sweep)]
    asked: Document = asdict(sweep) | {"design": None, "baselines": sweep.compared}
    for table in (asked["set"], asked["vary"]):
        table |= {key: None for key in table if "code.path" in key}
    if "design" in sweep.vary:
        asked["vary"]["design"] = [Path(source).name for source in sweep.vary["design"]]
    usual = asdict(Sweep())  # left out, so that a key of a later release changes nothing
    asked = {key: value for key, value in asked.items() if value != usual[key]}
    return digest(json.dumps([asked, designs], sort_keys=True, default=str))


def _write(folder: Path, results: Document) -> None:
    from fxmodel.sweep.report.page import report_html  # matplotlib is slow to import

    write_text(folder / "results.json", json.dumps(results, indent=1) + "\n")
    write_text(folder / "points.csv", points_csv(results))
    write_text(folder / "variants.csv", variants_csv(results))
    write_text(folder / REPORT_FILE, report_html(results))


def run_sweep(
    sweep: Sweep,
    out: str | Path | None = None,
    *,
    engine: str = "native",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    limit: Limit | None = None,
) -> Document:
    """The contents of `results.json`. With `out`, the files are written and the run can resume.

    `limit` gives the achievable-rate limit of a design, in dB, for the report.
    """
    given = _variants(sweep)
    ranked = None if sweep.max_loss_db is None else candidates(sweep)
    with open_runner(
        out,
        identity(sweep),
        _OUTPUTS,
        engine=engine,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    ) as runner:
        outcomes = measure_variants(runner, sweep, given)
        found = pick(sweep, outcomes)
        if ranked is not None:
            found = search_format(runner, sweep, ranked, outcomes)
            outcomes += found.outcomes
        results = document(sweep, engine, outcomes, found, limit)
        if out is not None:
            if found and found.design:
                save_design(found.design, Path(out) / DESIGN_FILE)
            _write(Path(out), results)
    return results
