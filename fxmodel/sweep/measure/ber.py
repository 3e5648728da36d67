"""Error rates of one design at given noise levels."""

from collections.abc import Iterable
from typing import Any

from fxmodel.design.spec import MAX_SEED, Design
from fxmodel.design.values import checked_number
from fxmodel.sweep.measure.counts import Measurement, Stop, as_curve
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.levels import SYMBOL_RATE_GBD, net_coding_gain_db, osnr_db, to_ebn0_db
from fxmodel.sweep.measure.runner import open_runner

DEFAULT_STOP = Stop(bits=10**7, frame_errors=100)


def measure_ber(
    design: Design,
    esn0_db: float | Iterable[float],
    stop: Stop = DEFAULT_STOP,
    *,
    model: str = "fixed",
    seed: int = 1,
    engine: str = "native",
    jobs: int | None = None,
    progress: bool = False,
) -> list[Measurement]:
    """One measurement for each Es/N0, in the order given. All see the same bits and noise."""
    seed = checked_number("seed", seed, int, 0, MAX_SEED)
    levels = esn0_db if isinstance(esn0_db, Iterable) else [esn0_db]
    points = [Point(design, float(level), model, seed) for level in levels]
    for point in points:
        point.check()
    with open_runner(engine=engine, jobs=jobs, progress=progress) as runner:
        curve = {m.esn0_db: m for m in as_curve(runner.measure(points, stop))}
    return [curve[point.esn0_db] for point in points]


def point_record(m: Measurement, symbol_rate_gbd: float = SYMBOL_RATE_GBD) -> dict[str, Any]:
    """A measurement as it stands in JSON and CSV."""
    design = m.point.design
    counts = ("frames", "bits", "bit_errors", "frame_errors")
    rates = ("ber", "ber_low", "ber_high", "fer", "fer_low", "fer_high")
    return {
        "esn0_db": m.esn0_db,
        "ebn0_db": to_ebn0_db(design, m.esn0_db),
        "osnr_db": osnr_db(m.esn0_db, symbol_rate_gbd),
        **{name: getattr(m, name) for name in (*counts, *rates)},
        "net_coding_gain_db": net_coding_gain_db(design, m.esn0_db, m.ber),
        "mean_iterations": m.mean_iterations,
        "stopped_on": m.stopped_on,
        "failures": [{"frame": frame, "bit_errors": errors} for frame, errors in m.failures],
    }
