"""A file or array of received samples, checked, measured and cut into positions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from fxmodel.capture.array_files import PIECE, Source, name_of, read_samples, regroup
from fxmodel.capture.levels import (
    estimate_amplitude,
    estimate_esn0_db,
    mean_power,
    nominal_power,
    typical,
)
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.formats import Format
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.rate import shannon_limit_db
from fxmodel.receiver.settings import Settings, tune

MAX_SAMPLE = 1e30
_SCALE_TOLERANCE = 3  # a factor; 16 is far outside it, and a few dB of error well inside
_MOSTLY_CLIPPED = 0.9


@dataclass(frozen=True, eq=False)
class Capture:
    design: Design
    source: Source
    frames: int
    channel: Channel
    amplitude: float  # √Es in the source's units; 1 if `quantized`
    quantized: bool  # the source holds the receiver's own input words
    warning: str | None = None

    def positions(self) -> Iterator[np.ndarray]:
        """float32 [I or Q, step, lane], over all frames, divided by the amplitude."""
        link = build_link(self.design)
        for symbols in regroup(read_samples(self.source), repeat(link.symbols)):
            axes = np.array([symbols.real, symbols.imag], float) / self.amplitude
            yield link.from_time_order(np.clip(axes, -1e6, 1e6).astype(np.float32))

    def scaled(self, position: np.ndarray, settings: Settings) -> np.ndarray:
        """A position as a receiver with these settings takes it."""
        applied = tune(self.design, self.channel).gain if self.quantized else 1.0
        return position * np.float32(settings.gain / applied)


def _survey(design: Design, source: Source, quantized: bool) -> tuple[int, np.ndarray]:
    """Check every sample. Returns the number of frames, and the first samples to measure."""
    name, count, head = name_of(source), 0, np.zeros(0, complex)
    for piece in read_samples(source):
        if piece.dtype.kind != "c" and design.link.modulation != "bpsk":
            raise FxError(f"{name}: one real number a sample; give I and Q, or complex samples")
        with np.errstate(all="ignore"):
            piece = piece.astype(complex)
            faults = {
                "is NaN or infinite; replace it with 0": ~np.isfinite(piece),
                f"is past the limit of {MAX_SAMPLE:g}; check the form": np.abs(piece) > MAX_SAMPLE,
                "is no whole number; leave out --quantized": quantized & (piece != np.round(piece)),
            }
        for fault, where in faults.items():
            if where.any():
                raise FxError(f"{name}: sample {count + int(where.argmax())} (from 0) {fault}")
        head = head if head.any() else piece
        count += len(piece)
    size = build_link(design).symbols * design.positions
    if count == 0 or count % size:
        raise FxError(
            f"{name}: {count} samples, but a frame of {design.name} has {size}; give whole frames"
            + (", or set code.positions to the chain's length" if design.coupled else "")
        )
    if mean_power(head, build_link(design).constellation) == 0:
        raise FxError(f"{name}: every sample is zero; check the capture")
    return count // size, head[:PIECE]


def _scale_warning(capture: Capture, head: np.ndarray) -> str | None:
    design = capture.design
    points, word = build_link(design).constellation, Format(design.format.sample_bits)
    gain = tune(design, capture.channel).gain
    axes = np.array([head.real, head.imag][: points.axes])
    words = np.abs(word.quantize(axes * (1 if capture.quantized else gain / capture.amplitude)))
    clipped, zero = np.mean(words == word.limit), np.mean(words == 0)
    expected = math.sqrt(nominal_power(points, capture.channel.esn0_db))
    expected *= min(gain, word.limit) if capture.quantized else capture.amplitude
    ratio = math.sqrt(mean_power(typical(head), points)) / expected
    remedy = "rescale them" if capture.quantized else "correct --amplitude, or leave it out"
    name = name_of(capture.source)
    if ratio > _SCALE_TOLERANCE or (capture.quantized and clipped > _MOSTLY_CLIPPED):
        return f"{name}: {clipped:.1%} of the samples are clipped, so they seem too large; {remedy}"
    if ratio < 1 / _SCALE_TOLERANCE:
        return f"{name}: {zero:.1%} of the samples are zero, so they seem too small; {remedy}"
    if not capture.quantized and (axes == word.quantize(axes)).all() and np.ptp(np.abs(axes)) > 2:
        return f"{name}: these look like receiver input words; --quantized takes them unchanged"
    return None


def open_capture(
    design: Design,
    samples: Source,
    esn0_db: float | None = None,
    amplitude: float | None = None,
    quantized: bool = False,
) -> Capture:
    """Whole frames of samples in the order sent. What is not given is estimated from the start."""
    if amplitude is not None and (quantized or not 1 / MAX_SAMPLE <= amplitude <= MAX_SAMPLE):
        raise FxError("--amplitude must be above 0 and does not go with --quantized; correct it")
    frames, head = _survey(design, samples, quantized)
    points, usual = build_link(design).constellation, typical(head)
    level_db = estimate_esn0_db(usual, points) if esn0_db is None else esn0_db
    channel = Channel.of(design.link, level_db)
    if amplitude is None:
        amplitude = 1.0 if quantized else estimate_amplitude(usual, points, level_db)
    capture = Capture(design, samples, frames, channel, amplitude, quantized)
    warning = _scale_warning(capture, head)
    if warning is None and esn0_db is None and level_db < shannon_limit_db(design):
        warning = (
            f"{name_of(samples)}: Es/N0 seems to be {level_db:.1f} dB, too low to decode; check "
            "link.modulation and the carrier phase, or give --esn0 and --amplitude"
        )
    return replace(capture, warning=warning)
