"""A whole budget, or one for each variant of a sweep: measure, and write the results."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from fxmodel.budget.measuring import Bench
from fxmodel.budget.outer import DEPTH, outer_codes
from fxmodel.budget.records import VERSION, Document, budget_document, points_document
from fxmodel.budget.search import Search
from fxmodel.design.spec import ESN0_RANGE_DB, MAX_SEED, Design
from fxmodel.design.values import checked_number
from fxmodel.digests import digest
from fxmodel.errors import FxError
from fxmodel.files import write_text
from fxmodel.receiver.widths import memory_bits
from fxmodel.sweep.measure.frames import Point, placeless
from fxmodel.sweep.measure.runner import Runner, open_runner
from fxmodel.sweep.run import REPORT_FILE
from fxmodel.sweep.search.variants import Variant

TARGET_BER = 1e-15
MAX_LEVELS = 100
RESULTS_FILE, PLOT_FILE = "budget.json", "budget.svg"
_OUTPUTS = (RESULTS_FILE, PLOT_FILE, REPORT_FILE)


@dataclass(frozen=True)
class Request:
    """What is asked of each design. All is checked here."""

    target_ber: float = TARGET_BER
    outer: str | None = None
    depth: int = DEPTH
    esn0_db: tuple[float, ...] | None = None
    bits: float | None = None
    effort: float = 1.0
    seed: int = 1

    def __post_init__(self) -> None:
        def check(name: str, kind: type, low: float, high: float) -> None:
            number = checked_number(name, getattr(self, name), kind, low, high)
            object.__setattr__(self, name, number)

        check("target_ber", float, 1e-20, 1e-3)
        check("effort", float, 0.01, 100)
        check("seed", int, 0, MAX_SEED)
        if self.bits is not None:
            check("bits", int, 1, 10**15)
        outer_codes(self.outer, self.depth)
        if self.esn0_db is not None:
            if not 1 <= len(self.esn0_db) <= MAX_LEVELS:
                raise FxError(f"esn0_db has {len(self.esn0_db)} values; give 1 to {MAX_LEVELS}")
            levels = (checked_number("esn0_db", db, float, *ESN0_RANGE_DB) for db in self.esn0_db)
            object.__setattr__(self, "esn0_db", tuple(levels))


def identity(designs: Sequence[Design], seed: int) -> str:
    """Of a folder, whose work other questions about these designs reuse. Bad designs end here."""
    for design in designs:
        Point(design, 0.0).check()
    return digest(["budget", [placeless(design) for design in designs], seed])


def _budget(runner: Runner, design: Design, request: Request) -> Document:
    search = Search(Bench(runner, design, request.seed, request.effort), design)
    if request.esn0_db:
        levels = search.measure(request.esn0_db, request.bits)
        return points_document(search.curves, levels, request.seed, request.effort)
    outers = outer_codes(request.outer, request.depth)
    outcomes = search.run(outers, request.target_ber, request.bits)
    curves = search.curves if search.bench.levels else None
    return budget_document(
        design, curves, outcomes, request.target_ber, request.seed, request.effort
    )


def _write(folder: Path, results: Document, budgets: Sequence[Document]) -> None:
    from fxmodel.budget.report import budget_plot, report_html  # matplotlib is slow to import

    write_text(folder / RESULTS_FILE, json.dumps(results, indent=1) + "\n")
    write_text(folder / PLOT_FILE, budget_plot(budgets[0]).decode())
    write_text(folder / REPORT_FILE, report_html(budgets))


def estimate_budget(
    design: Design,
    target_ber: float = TARGET_BER,
    *,
    outer: str | None = None,
    depth: int = DEPTH,
    esn0_db: float | Iterable[float] | None = None,
    bits: float | None = None,
    effort: float = 1.0,
    seed: int = 1,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Document:
    """What `fxmodel budget --json` prints. With `out`, files are written and the run can resume."""
    levels = (
        None if esn0_db is None else tuple(esn0_db if isinstance(esn0_db, Iterable) else [esn0_db])
    )
    request = Request(target_ber, outer, depth, levels, bits, effort, seed)
    name = identity([design], request.seed)
    with open_runner(
        out, name, _OUTPUTS, jobs=jobs, scheduler=scheduler, progress=progress
    ) as runner:
        results = _budget(runner, design, request)
        if out is not None:
            _write(Path(out), results, [results])
    return results


def rank_variants(
    variants: Sequence[Variant],
    request: Request,
    out: Path,
    jobs: int | None,
    scheduler: str | None,
) -> Document:
    """Their budgets by falling gain, and among equals by rising memory."""
    name = identity([variant.design for variant in variants], request.seed)
    with open_runner(out, name, _OUTPUTS, jobs=jobs, scheduler=scheduler, progress=True) as runner:
        budgets: list[Document] = [
            {"choice": variant.choice, "memory_bits": memory_bits(variant.design)["total"]}
            | _budget(runner, variant.design, request)
            for variant in variants
        ]
        budgets.sort(key=lambda it: (-(it["net_coding_gain_db"] or -math.inf), it["memory_bits"]))
        results = {"version": VERSION, "target_ber": request.target_ber, "budgets": budgets}
        _write(out, results, budgets)
    return results
