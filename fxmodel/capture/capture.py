"""A file or array of received samples, checked, measured and cut into positions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, repeat

import numpy as np

from fxmodel.capture.array_files import Series, read_samples, regroup
from fxmodel.capture.encoding import check_code
from fxmodel.capture.forms import Source
from fxmodel.capture.levels import (
    estimate_amplitude,
    estimate_esn0_db,
    estimate_offset_and_phase,
    mean_power,
    nominal_power,
    turned,
    typical,
)
from fxmodel.capture.raw import are_axes
from fxmodel.design.spec import MAX_SEED, Design
from fxmodel.design.values import checked_number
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
    samples: Series
    frames: int
    channel: Channel
    amplitude: float  # √Es in the source's units; 1 if `quantized`
    quantized: bool  # the source holds the receiver's own input words
    offset: complex = 0  # taken off first
    phase_deg: float = 0.0  # taken off next
    swap_iq: bool = False  # done last
    warning: str | None = None  # a line for each doubt or correction

    def corrected(self, samples: np.ndarray) -> np.ndarray:
        """A dropout stays zero: less an offset, it would pass for a carrier."""
        samples = samples.astype(complex)
        samples = turned(samples - self.offset, self.phase_deg) if samples.any() else samples
        return 1j * samples.conj() if self.swap_iq else samples

    def head(self) -> np.ndarray:
        """The first samples that are not all zero, corrected."""
        return self.corrected(next(piece for piece in self.samples if piece.any()))

    def positions(self) -> Iterator[np.ndarray]:
        """float32 [I or Q, step, lane], over all frames, divided by the amplitude."""
        link = build_link(self.design)
        pieces = regroup(self.samples, repeat(link.symbols))
        for symbols in map(self.corrected, islice(pieces, self.frames * self.design.positions)):
            axes = np.array([symbols.real, symbols.imag]) / self.amplitude
            yield link.from_time_order(np.clip(axes, -1e6, 1e6).astype(np.float32))

    def scaled(self, position: np.ndarray, settings: Settings) -> np.ndarray:
        """A position as a receiver with these settings takes it."""
        applied = tune(self.design, self.channel).gain if self.quantized else 1.0
        return position * np.float32(settings.gain / applied)


def _survey(design: Design, samples: Series, quantized: bool) -> tuple[float, float]:
    """Check every sample. Returns the least and the greatest I or Q."""
    count, low, high = samples.skip, math.inf, -math.inf
    for piece in samples:
        if piece.dtype.kind != "c" and design.link.modulation != "bpsk":
            raise FxError(
                f"{samples.name}: one real number a sample; give I and Q, or complex samples, "
                "or --pick interleaved if I and Q take turns"
            )
        with np.errstate(all="ignore"):
            piece = piece.astype(complex)
            faults = {
                "is NaN or infinite; replace it with 0": ~np.isfinite(piece),
                f"is past the limit of {MAX_SAMPLE:g}; check the form": np.abs(piece) > MAX_SAMPLE,
                "is no whole number; leave out --quantized": quantized & (piece != np.round(piece)),
            }
        for fault, where in faults.items():
            if where.any():
                place = count + int(where.argmax())
                raise FxError(f"{samples.name}: sample {place} (from 0) {fault}")
        low, high = min(low, piece.view(float).min()), max(high, piece.view(float).max())
        count += len(piece)
    return low, high


def _count_frames(design: Design, samples: Series, ragged: bool) -> int:
    size = build_link(design).symbols * design.positions
    frames, spare = divmod(len(samples), size)
    if frames == 0 or (spare and not ragged):
        remedies = ["give whole frames"]
        remedies += ["or --skip N with the samples before the first (0 if none)"] * (frames > 0)
        remedies += ["or set code.positions to the chain's length"] * design.coupled
        raise FxError(
            f"{samples.name}: {len(samples)} samples{' after --skip' * (samples.skip > 0)}, but a "
            f"frame of {design.name} has {size}; {'; '.join([', '.join(remedies), *samples.notes])}"
        )
    if spare:
        samples.notes.append(f"the last {spare} samples are no whole frame, and are left out")
    return frames


def _align(capture: Capture, phase_deg: float | None, low: float, high: float) -> Capture:
    """With the offset and the phase found. Input words pass unchanged, so theirs are only named."""
    design, notes = capture.design, capture.samples.notes
    points, limit = build_link(design).constellation, Format(design.format.sample_bits).limit
    unsigned = capture.samples.parts[0].dtype.kind == "u" and not capture.quantized
    offset, found = estimate_offset_and_phase(capture.head(), points, unsigned)
    centre = f"{offset.real:.4g} in I and {offset.imag:.4g} in Q"
    if capture.quantized:
        words = f"words from {low:g} to {high:g}, but the input has {-limit - 1} to {limit}"
        if low >= 0 and (high > limit or offset):
            raise FxError(
                f"{capture.samples.name}: {words}; make them signed, or leave out --quantized"
            )
        if low < -limit - 1 or high > limit:
            notes.append(f"{words}; they are clipped, so check format.sample_bits")
        if offset or (found and phase_deg is None):
            what = f"an offset of {centre}" if offset else f"a carrier phase of {found:g}°"
            notes.append(f"the words have {what}; without --quantized it is removed")
        offset, found = 0, 0.0
    if offset:
        notes.append(f"removed an offset of {centre}")
    if found and phase_deg is None:
        blind = f", or that plus a multiple of {360 / len(points.turns):g}°" * (points.states == 1)
        notes.append(f"removed a carrier phase of {found:g}°{blind}; --phase sets it")
    return replace(capture, offset=offset, phase_deg=found if phase_deg is None else phase_deg)


def _carrier_warning(capture: Capture) -> str | None:
    """A carrier is the all-zero word, and passes every check. Modulated samples are unrelated."""
    symbols = build_link(capture.design).symbols
    total = capture.frames * capture.design.positions * symbols
    size = min(max(symbols, 100), total)
    alike = min(max(0.3, 5 / math.sqrt(size)), 0.9)
    first = count = 0
    blocks = map(capture.corrected, regroup(capture.samples, repeat(size, total // size)))
    for index, block in enumerate(blocks):
        if abs(np.vdot(block[1:], block[:-1])) > alike * np.vdot(block, block).real:
            first, count = first if count else index * size, count + size
    if not count:
        return None
    return (
        f"{count} of {total} samples, the first in frame {first // (total // capture.frames)}, are "
        "much like their neighbours: a bare carrier or a constant, which decodes to zeros and "
        "passes every check, or several samples a symbol; unless zeros were sent, check the capture"
    )


def _passes_inverted(design: Design) -> bool:
    """Whether the negative of a frame is a frame too, with all its bits inverted."""
    code, points = build_link(design).code, build_link(design).constellation
    weights = np.bincount(code.edge_rows * (code.memory + 1) + code.edges[:, 0])
    return points.states == 1 and points.bits <= 2 and not (weights % 2).any()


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
    if ratio > _SCALE_TOLERANCE or (capture.quantized and clipped > _MOSTLY_CLIPPED):
        return f"{clipped:.1%} of the samples are clipped, so they seem too large; {remedy}"
    if ratio < 1 / _SCALE_TOLERANCE:
        return f"{zero:.1%} of the samples are zero, so they seem too small; {remedy}"
    if not capture.quantized and (axes == word.quantize(axes)).all() and np.ptp(np.abs(axes)) > 2:
        return "these look like receiver input words; --quantized takes them unchanged"
    return None


def open_capture(
    design: Design,
    samples: Source,
    esn0_db: float | None = None,
    amplitude: float | None = None,
    quantized: bool = False,
    *,
    sample_type: str | None = None,
    pick: str | None = None,
    skip: int | None = None,
    phase_deg: float | None = None,
    swap_iq: bool = False,
) -> Capture:
    """Whole frames of samples in the order sent. What is not given is estimated from the start."""
    if amplitude is not None and (quantized or not 1 / MAX_SAMPLE <= amplitude <= MAX_SAMPLE):
        raise FxError("--amplitude must be above 0 and does not go with --quantized; correct it")
    if phase_deg is not None:
        phase_deg = checked_number("--phase", phase_deg, float, -360, 360)
    link, doubts = build_link(design), check_code(design)
    points = link.constellation
    pick = None if pick is None else str(pick)
    read = read_samples(
        samples, link.symbols * design.positions, points.axes == 1, sample_type, pick
    )
    read = replace(read, skip=checked_number("--skip", skip or 0, int, 0, MAX_SEED))
    low, high = _survey(design, read, quantized)
    frames = _count_frames(design, read, ragged=skip is not None)
    capture = Capture(design, read, frames, Channel(0.0), 1.0, quantized)
    if low == high == 0:
        raise FxError(f"{read.name}: every sample is zero; check the capture")
    capture = replace(_align(capture, phase_deg, low, high), swap_iq=swap_iq)
    head = capture.head()
    if mean_power(head, points) == 0:
        raise FxError(f"{read.name}: no signal, but a constant or zero; check the capture")
    usual = typical(head)
    level_db = estimate_esn0_db(usual, points) if esn0_db is None else esn0_db
    channel = Channel.of(design.link, level_db)
    if amplitude is None:
        amplitude = 1.0 if quantized else estimate_amplitude(usual, points, level_db)
    capture = replace(capture, channel=channel, amplitude=amplitude)
    found = [_carrier_warning(capture), _scale_warning(capture, head)]
    if not any(found) and esn0_db is None and level_db < shannon_limit_db(design):
        found.append(
            f"Es/N0 seems to be {level_db:.1f} dB, too low to decode; check link.modulation and "
            "the carrier phase, or give --esn0 and --amplitude"
        )
    if points.axes == 1 and level_db > 0 and not are_axes(usual.real, usual.imag):
        found.append("Q is as strong as I, and BPSK uses only I; check link.modulation and --pick")
    if phase_deg is None and _passes_inverted(design):
        found.append(
            "with this code, inverted bits pass every check too; a 0 is taken to be sent as a "
            "positive sample, so give --phase 0 if it is, and --phase 180 if not"
        )
    doubts += [f"{read.name}: {each}" for each in (*read.notes, *found) if each]
    return replace(capture, warning="\n".join(doubts) or None)
