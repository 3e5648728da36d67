"""Measuring variants: their waterfalls or grids, their baselines, and the probes for a floor."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fxmodel.design.spec import Design
from fxmodel.link.rate import information_bits
from fxmodel.sweep.measure.counts import Measurement, Stop, as_curve
from fxmodel.sweep.measure.frames import Point
from fxmodel.sweep.measure.levels import to_esn0_db
from fxmodel.sweep.measure.required import FULL_POINTS, Required, find_required, too_short
from fxmodel.sweep.measure.runner import Plan, Runner
from fxmodel.sweep.search.variants import Variant, simulated
from fxmodel.sweep.spec import Sweep

FLOOR_FACTOR = 3  # a floor is a variant's own if it lies this far above that of its baseline
_CLIP_SAMPLE = Stop(frames=8, bits=10**5)

Receiver = tuple[Design, str]  # with its model


@dataclass
class Curve:
    """All that was measured on one receiver."""

    receiver: Receiver
    points: list[Measurement]
    required: Required | None = None
    probe: Measurement | None = None  # `floor_margin_db` above the required Es/N0
    clips: dict[float, dict[str, float]] = field(default_factory=dict)  # by Es/N0

    @property
    def esn0_db(self) -> float | None:
        return self.required.esn0_db if self.required else None


@dataclass(frozen=True)
class Outcome:
    variant: Variant
    curve: Curve
    baselines: dict[str, Curve]  # by model

    def loss_db(self, model: str) -> float | None:
        own, other = self.curve.esn0_db, self.baselines[model].esn0_db
        return None if own is None or other is None else round(own - other, 4)

    def floor(self, sweep: Sweep) -> str | None:
        """If probed: none, shared (the first baseline falls no faster), own or undecided."""
        if self.curve.probe is None:
            return None
        if too_short(self.curve.probe, sweep.floor_threshold):
            return "undecided"
        if self.curve.probe.ber <= sweep.floor_threshold:
            return "none"
        first = next(iter(self.baselines.values()), None)
        shared = first and first.probe and self.curve.probe.ber <= FLOOR_FACTOR * first.probe.ber
        return "shared" if shared else "own"

    def clear_of_floor(self, sweep: Sweep) -> bool:
        return self.floor(sweep) not in ("own", "undecided")

    def close(self, sweep: Sweep, max_loss_db: float) -> bool:
        loss = self.loss_db(sweep.compared[0])
        return loss is not None and loss <= max_loss_db


def grid_levels(sweep: Sweep, design: Design) -> list[float]:
    return list(sweep.esn0_db) or [to_esn0_db(design, level) for level in sweep.ebn0_db]


def _grids(runner: Runner, sweep: Sweep, receivers: list[Receiver]) -> list[Curve]:
    points = [
        Point(design, level, model, sweep.seed)
        for design, model in receivers
        for level in grid_levels(sweep, design)
    ]
    measured, size = runner.measure(points, sweep.stop), len(points) // len(receivers)
    return [
        Curve(receiver, as_curve(measured[index * size : (index + 1) * size]))
        for index, receiver in enumerate(receivers)
    ]


def _waterfalls(
    runner: Runner, sweep: Sweep, receivers: list[Receiver], quiet: bool
) -> list[Curve]:
    plans = [
        find_required(design, sweep.target_ber, model=model, seed=sweep.seed, stop=sweep.stop)
        for design, model in receivers
    ]
    frame_bits = information_bits(receivers[0][0])
    bits = FULL_POINTS * sweep.stop.most_frames(frame_bits) * frame_bits
    found = runner.run(plans, None if quiet else "waterfalls", bits)
    return [Curve(r, each.curve, each) for r, each in zip(receivers, found, strict=True)]


def probe_floor(sweep: Sweep, curve: Curve) -> Plan[None]:
    if curve.esn0_db is not None and sweep.floor_margin_db:
        design, model = curve.receiver
        level = round(curve.esn0_db + sweep.floor_margin_db, 2)
        probe = yield Point(design, level, model, sweep.seed), sweep.floor_stop
        curve.points = as_curve([*curve.points, probe])
        curve.probe = next(m for m in curve.points if m.esn0_db == level)
        if probe.ber > sweep.target_ber:  # the search saw too few frames to meet these failures
            curve.required = Required(None, False, None, None, curve.points, undecided=True)


def _count_clips(sweep: Sweep, curve: Curve, level: float) -> Plan[None]:
    sample = yield Point(curve.receiver[0], level, "fixed", sweep.seed, True), _CLIP_SAMPLE
    curve.clips[level] = sample.clip_rates


def _clip_levels(curve: Curve) -> list[float]:
    if curve.receiver[1] != "fixed":
        return []
    if curve.required is None:
        return [m.esn0_db for m in curve.points]
    return [] if curve.esn0_db is None else [curve.esn0_db]


def measure_variants(
    runner: Runner,
    sweep: Sweep,
    variants: Sequence[Variant],
    yardsticks: Sequence[Variant] | None = None,
    quiet: bool = False,
) -> list[Outcome]:
    """A variant's baselines are its own design in another model, or else that of its yardstick."""
    own = [(simulated(variant.design, sweep.model), sweep.model) for variant in variants]
    others = [
        [(simulated(variant.design, model), model) for model in sweep.compared]
        for variant in yardsticks or variants
    ]
    # The slowest go first, so that the workers end together.
    receivers = list(dict.fromkeys([*(r for each in others for r in each[::-1]), *own]))
    measured = (
        _grids(runner, sweep, receivers)
        if sweep.grid
        else _waterfalls(runner, sweep, receivers, quiet)
    )
    curves = dict(zip(receivers, measured, strict=True))
    outcomes = [
        Outcome(variant, curves[receiver], {r[1]: curves[r] for r in baselines})
        for variant, receiver, baselines in zip(variants, own, others, strict=True)
    ]
    mine = [curves[receiver] for receiver in dict.fromkeys(own)]
    runner.run([probe_floor(sweep, curve) for curve in mine], None if quiet else "floors")
    floored = [
        each[0]
        for o, each in zip(outcomes, others, strict=True)
        if each and o.floor(sweep) == "own"
    ]
    probes = [probe_floor(sweep, curves[receiver]) for receiver in dict.fromkeys(floored)]
    runner.run(probes, None if quiet else "floors of the baselines")
    clips = [_count_clips(sweep, curve, level) for curve in mine for level in _clip_levels(curve)]
    runner.run(clips, None if quiet else "clipping")
    return outcomes
