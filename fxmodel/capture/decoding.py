"""From a designer's samples to information bits and soft values."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product, tee

import numpy as np

from fxmodel.capture.capture import Capture, open_capture
from fxmodel.capture.forms import Source
from fxmodel.capture.levels import estimate_esn0_db, frequency_offset, typical
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.transmitter import transmit
from fxmodel.native.engine import receive
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.settings import assumed_channel, tune
from fxmodel.receiver.slip_rate import SlipTracker, set_up_for
from fxmodel.receiver.window import Decoded

_TRIED_POSITIONS = 8
_LOPSIDED = 0.35  # gains that differ by half as much again
_MARGIN_DB = 1.5  # noise is ruled out if a simulated frame decodes with this much more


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


def _mostly_hold(positions: Iterator[DecodedPosition | Decoded]) -> bool:
    return bool(np.mean([each.checks_held for each in islice(positions, _TRIED_POSITIONS)]) > 0.5)


def explain(capture: Capture, model: str, failed: list[tuple[int, int]]) -> str | None:
    """Why most positions failed, or the first of every frame: the usual causes are tried."""
    design, link = capture.design, build_link(capture.design)
    starts = sum(position == 0 for _, position in failed)
    if 2 * len(failed) <= capture.frames * design.positions and starts < capture.frames:
        return None
    points, head, name = link.constellation, capture.head(), capture.samples.name
    turns = len(points.turns) if points.states == 1 else 1
    for swap, turn in list(product((False, True)[: points.axes], range(turns)))[1:]:
        phase_deg = round((capture.phase_deg + 360 * turn / turns) % 360, 1)
        tried = replace(capture, swap_iq=capture.swap_iq != swap, phase_deg=phase_deg)
        if _mostly_hold(decode_positions(tried, model)):
            causes = ["I and Q are swapped, or one is inverted"] * swap + [
                "the carrier phase is off"
            ] * (turn > 0)
            flags = [f"{'with' if tried.swap_iq else 'without'} --swap-iq"] * swap
            flags += [f"with --phase {phase_deg:g}"] * (turn > 0)
            return f"{name}: {', and '.join(causes)}; it decodes {' and '.join(flags)}"
    if spin := frequency_offset(typical(head), points):
        return f"{name}: the phase moves by {360 * spin:.2g}° a symbol; recover the carrier first"
    if len(points.turns) > 2 and abs(np.mean(head**2)) > _LOPSIDED * np.mean(np.abs(head) ** 2):
        return f"{name}: I and Q differ in gain, or are one signal; check both channels and --pick"
    level_db = estimate_esn0_db(typical(head), points)
    level_db = min(level_db, capture.channel.esn0_db) if capture.quantized else level_db
    channel = Channel.of(design.link, level_db - _MARGIN_DB)
    settings = tune(design, channel, model)
    sent = (each * settings.gain for _, each in transmit(link, channel, design.positions, 1, 0))
    level = f"{name}: the Es/N0 of about {level_db:.1f} dB"
    if not _mostly_hold(receive(design, model, settings, sent)):
        return (
            f"{level} may be too low for {design.name}; if it should be higher, check "
            "link.modulation, the carrier recovery, the symbol timing, --sample-type and --pick"
        )
    return (
        f"{level} should be enough, and I and Q are not swapped; if the capture starts inside a "
        "frame, give --skip N with the samples before the next; else check that the code, "
        "link.mapping, --esn0 and the slip rate (--adapt) are the transmitter's and the channel's"
    )


def decode(
    design: Design,
    samples: Source,
    *,
    model: str = "fixed",
    esn0_db: float | None = None,
    amplitude: float | None = None,
    quantized: bool = False,
    adapt: bool = False,
    sample_type: str | None = None,
    pick: str | None = None,
    skip: int | None = None,
    phase_deg: float | None = None,
    swap_iq: bool = False,
) -> Decoding:
    """Decode whole frames of samples, from an array or a file. See `open_capture`."""
    capture = open_capture(
        design,
        samples,
        esn0_db,
        amplitude,
        quantized,
        sample_type=sample_type,
        pick=pick,
        skip=skip,
        phase_deg=phase_deg,
        swap_iq=swap_iq,
    )
    if capture.warning:
        warnings.warn(capture.warning, stacklevel=2)
    positions = list(decode_positions(capture, model, adapt))
    failed = [(each.frame, each.position) for each in positions if not each.checks_held]
    if cause := explain(capture, model, failed):
        warnings.warn(cause, stacklevel=2)
    return Decoding(
        np.concatenate([position.bits for position in positions]),
        np.concatenate([position.llrs for position in positions]),
        failed,
        capture.channel.esn0_db,
        capture.amplitude,
    )
