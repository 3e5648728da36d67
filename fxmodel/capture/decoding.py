"""From a designer's samples to information bits and soft values."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, tee

import numpy as np

from fxmodel.capture.array_files import Source
from fxmodel.capture.capture import Capture, open_capture
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.link import build_link
from fxmodel.native.engine import receive
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.settings import assumed_channel, tune
from fxmodel.receiver.slip_rate import SlipTracker, set_up_for


@dataclass(frozen=True)
class DecodedPosition:
    frame: int
    position: int
    llrs: np.ndarray  # float32, of the information bits; below zero is a 1
    checks_held: bool
    slip_probability: float  # that the receiver was set for

    @property
    def bits(self) -> np.ndarray:
        return (self.llrs < 0).astype(np.uint8)


@dataclass(frozen=True)
class Decoding:
    bits: np.ndarray  # the information bits of all frames
    llrs: np.ndarray
    failed: list[tuple[int, int]]  # each (frame, position) whose checks did not hold
    esn0_db: float
    amplitude: float


def decode_positions(
    capture: Capture, model: str = "fixed", adapt: bool = False
) -> Iterator[DecodedPosition]:
    """Decode in constant memory. With `adapt`, each frame is set for the slips of those before."""
    design, link = capture.design, build_link(capture.design)
    check_model(design, model)
    if adapt and (design.link.mapping == "none" or design.receiver.trellis == "plain"):
        raise FxError('--adapt needs differential coding and receiver.trellis = "slip"; set both')
    encoder, tracker = build_encoder(link.code), SlipTracker(link)
    unit = design.format.step if model == "fixed" else 1.0
    exact = tune(design, capture.channel, "float")
    arriving = capture.positions()
    for frame in range(capture.frames):
        tuned = set_up_for(design, tracker.probability) if adapt else design
        settings = tune(tuned, capture.channel, model)
        assumed = assumed_channel(tuned, capture.channel).slip_probability
        heard, kept = tee(islice(arriving, design.positions))
        samples = (capture.scaled(position, settings) for position in heard)
        for index, decoded in enumerate(receive(tuned, model, settings, samples)):
            position = next(kept)
            # With no signal the totals stay zero, and the all-zero word passes every check.
            held = decoded.checks_held and bool(np.mean(decoded.totals == 0) <= 0.5)
            if adapt and held:
                llrs = capture.scaled(position, exact).astype(float)
                tracker.observe(llrs, exact.threshold, decoded.bits)
            totals = decoded.totals[encoder.information(index, design.positions)]
            llrs = (totals * unit).astype(np.float32)
            yield DecodedPosition(frame, index, llrs, held, assumed)
        tracker.end_frame()


def decode(
    design: Design,
    samples: Source,
    *,
    model: str = "fixed",
    esn0_db: float | None = None,
    amplitude: float | None = None,
    quantized: bool = False,
    adapt: bool = False,
) -> Decoding:
    """Decode whole frames of samples, from an array or a file. See `open_capture`."""
    capture = open_capture(design, samples, esn0_db, amplitude, quantized)
    if capture.warning:
        warnings.warn(capture.warning, stacklevel=2)
    positions = list(decode_positions(capture, model, adapt))
    return Decoding(
        np.concatenate([position.bits for position in positions]),
        np.concatenate([position.llrs for position in positions]),
        [(each.frame, each.position) for each in positions if not each.checks_held],
        capture.channel.esn0_db,
        capture.amplitude,
    )
