"""What a receiver is told at the start of each frame."""

import math
from dataclasses import dataclass

import numpy as np

from fxmodel.design.spec import MODELS, Design
from fxmodel.design.values import unknown
from fxmodel.link.channel import Channel, slip_weights
from fxmodel.link.constellation import constellation
from fxmodel.receiver.widths import derive_widths


@dataclass(frozen=True)
class Settings:
    """Penalties and threshold are whole LSBs in fixed point, and LLRs otherwise."""

    window: int
    iterations: int
    detect_every_iteration: bool
    early_stop: bool
    penalties: tuple[float, ...]  # log P(0) / P(s), for a slip of s = ±1 .. ±V/2
    threshold: float  # the sample that lies between levels 1 and 3; 0 if there is no level 3
    gain: float  # a received I or Q times this, in float32, is a sample before rounding


def assumed_channel(design: Design, channel: Channel) -> Channel:
    """The channel that the receiver is set for: the true one, unless the design fixes it."""
    spec = design.receiver
    if spec.assumed_esn0_db is not None:
        channel = Channel.of(design.link, spec.assumed_esn0_db)
    if spec.trellis == "plain":
        return Channel(channel.esn0_db, 0.0)
    if spec.assumed_slip_probability is not None:
        return Channel(channel.esn0_db, spec.assumed_slip_probability)
    return channel


def tune(design: Design, channel: Channel, model: str = "fixed") -> Settings:
    """The settings for a channel. A sample is the LLR between levels 1 and −1."""
    if model not in MODELS:
        raise unknown("model", model, MODELS)
    points = constellation(design.link.modulation, design.link.mapping)
    channel = assumed_channel(design, channel)
    weights = slip_weights(channel.slip_probability, len(points.turns))
    penalties = [
        math.log(weights[0]) - math.log(weight) if weight else math.inf
        for weight in weights[1 : len(weights) // 2 + 1]
    ]
    gain = 4 * points.amplitude / channel.n0
    between = 2 * points.amplitude if points.peak > 2 else 0.0
    threshold = gain * between
    if model == "fixed":
        widths, step = derive_widths(design), design.format.step
        gain /= step
        if between:  # clipping the outer level would erase the inner bits
            gain = min(gain, widths.sample.limit / (points.peak * points.amplitude))
        threshold = math.floor(gain * between + 0.5)
        penalties = [math.floor(min(cost / step, widths.spread) + 0.5) for cost in penalties]
    spec = design.receiver
    return Settings(
        spec.window,
        spec.iterations,
        design.detects_every_iteration,
        spec.early_stop,
        tuple(penalties),
        threshold,
        float(np.float32(gain)),
    )
