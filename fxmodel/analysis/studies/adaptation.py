"""`make adaptation`: what an unknown slip rate costs a receiver that learns it, or that guesses.

All receivers get the same bits and noise. The learning one decodes the frames in a row from its
first guess, and its first frame counts too.
"""

import argparse
import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from tqdm import tqdm

from fxmodel.analysis.studies.page import table
from fxmodel.capture.capture import open_capture
from fxmodel.capture.decoding import decode_positions
from fxmodel.codes.encoder import build_encoder
from fxmodel.design.file import load_design
from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link, to_time_order
from fxmodel.link.rate import information_bits
from fxmodel.link.transmitter import transmit
from fxmodel.native.engine import run_frames
from fxmodel.receiver.slip_rate import set_up_for
from fxmodel.sweep.measure.required import crossing_db

GAMMAS = (0.0, 0.05, 0.2)
GUESSES = (0.0, 0.0001, 0.01, 0.05)
TARGET_BER = 1e-4
FRAMES = 24
SEED = 1
STEP_DB = 0.05
MOST_STEPS = 20


def errors_when_told(design: Design, guess: float | None, esn0_db: float) -> int:
    """With no `guess`, the receiver is told the truth."""
    probability = Channel.of(design.link, esn0_db).slip_probability if guess is None else guess
    results = run_frames(set_up_for(design, probability), "fixed", esn0_db, SEED, range(FRAMES))
    return sum(result.bit_errors for result in results)


def errors_when_learning(design: Design, esn0_db: float) -> int:
    link, channel = build_link(design), Channel.of(design.link, esn0_db)
    encoder, bits, samples = build_encoder(link.code), [], []
    for frame in range(FRAMES):
        sent = transmit(link, channel, design.positions, SEED, frame)
        for index, (codeword, received) in enumerate(sent):
            bits.append(codeword[encoder.information(index, design.positions)])
            samples.append(to_time_order(received))
    capture = open_capture(design, np.hstack(samples), esn0_db, amplitude=1.0)
    decoded = zip(decode_positions(capture, adapt=True), bits, strict=True)
    return sum(int(np.count_nonzero(position.bits != truth)) for position, truth in decoded)


def required_db(errors_at: Callable[[float], int], allowed: float, start_db: float) -> float:
    """Where the errors fall to `allowed`, between two steps; infinite if out of reach."""

    @cache
    def point(step: int) -> tuple[float, int]:
        esn0_db = start_db + step * STEP_DB
        return esn0_db, max(errors_at(esn0_db), 1)

    step = 0
    while not point(step)[1] > allowed >= point(step + 1)[1]:
        step += 1 if point(step)[1] > allowed else -1
        if abs(step) > MOST_STEPS:
            return math.inf
    return crossing_db(point(step), point(step + 1), allowed)


def _row(gamma: float) -> list[str]:
    design = load_design("sc-w7", {"link.gamma": gamma, "hardware.max_window": 16})
    allowed = TARGET_BER * FRAMES * information_bits(design)
    told = required_db(partial(errors_when_told, design, None), allowed, 5.2)
    start = STEP_DB * math.floor(told / STEP_DB)
    others = [partial(errors_when_learning, design)]
    others += [partial(errors_when_told, design, guess) for guess in GUESSES]
    losses = [required_db(errors_at, allowed, start) - told for errors_at in others]
    cells = [f"{loss:+.3f}" if math.isfinite(loss) else "over 1 dB" for loss in losses]
    return [f"{gamma:g}", f"{told:.3f}", *cells]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(f"Es/N0 in dB for BER {TARGET_BER:g}, then the loss against it; {FRAMES} chains a point")
    rows = [_row(gamma) for gamma in tqdm(GAMMAS, "slip levels", leave=False)]
    header = ["γ", "told", "learning", *(f"guess {guess:g}" for guess in GUESSES)]
    print(f"\n{table(header, rows)}")


if __name__ == "__main__":
    main()
