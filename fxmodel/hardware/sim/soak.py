"""A soak: constrained-random frames through the RTL, against the native engine."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fxmodel.design.spec import MAX_SEED, Design
from fxmodel.design.values import checked_number
from fxmodel.hardware.rtl.parameters import TOP, check_rtl
from fxmodel.hardware.sim.benches import BenchResult, SimResult, simulate
from fxmodel.hardware.vectors.drawn import Drawer, is_small
from fxmodel.hardware.vectors.golden import write_drawn_vectors
from fxmodel.hardware.vectors.stored import check_replaceable

MAX_FRAMES = 10**9


@dataclass(frozen=True)
class SoakResult(SimResult):
    frames: int  # in the batches that passed
    replay: Path | None  # the vector set of the batch that failed


def soak(
    design: Design,
    frames: int,
    seed: int,
    replay: Path,
    simulator: str = "verilator",
    *,
    rtl: Sequence[str | Path] = (),
    top: str = TOP,
    waves: Path | None = None,
    on_progress: Callable[[int], None] = lambda frames: None,
) -> SoakResult:
    """Run the frames in batches. The first batch that fails is written to the folder `replay`."""
    frames = checked_number("--random", frames, int, 1, MAX_FRAMES)
    seed = checked_number("--seed", seed, int, 0, MAX_SEED)
    check_rtl(design)
    check_replaceable(replay)
    size, total = 250 if is_small(design) else 25, BenchResult("receiver", 0, 0)
    for done in range(0, frames, size):
        draw = Drawer(design, seed, done)
        cases = [draw.random_frame() for _ in range(min(size, frames - done))]
        with tempfile.TemporaryDirectory() as scratch:
            batch = write_drawn_vectors(design, Path(scratch, "batch"), seed, cases).folder
            (found,) = simulate(design, simulator, batch, rtl=rtl, top=top, waves=waves).benches
        total = replace(found, compared=total.compared + found.compared)
        if found.mismatches:
            write_drawn_vectors(design, replay, seed, cases)
            return SoakResult((total,), done, replay)
        on_progress(done + len(cases))
    return SoakResult((total,), frames, None)
