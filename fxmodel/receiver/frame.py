"""One frame through the whole NumPy chain: source, channel, receiver and error count."""

from dataclasses import dataclass, field
from itertools import tee

import numpy as np

from fxmodel.codes.encoder import build_encoder
from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.rate import information_bits
from fxmodel.link.transmitter import transmit
from fxmodel.receiver.arithmetic import QUANTIZERS, Fixed, build_arithmetic
from fxmodel.receiver.datapaths import open_window
from fxmodel.receiver.settings import tune
from fxmodel.receiver.window import receive


@dataclass(frozen=True)
class FrameResult:
    bits: int  # information bits
    bit_errors: int
    iterations: int  # run at the frame's last stop
    clips: dict[str, tuple[int, int]] = field(default_factory=dict)  # by quantizer: (clipped, seen)


def run_frame(design: Design, model: str, esn0_db: float, seed: int, frame: int) -> FrameResult:
    link, arithmetic = build_link(design), build_arithmetic(design, model)
    channel = Channel.of(design.link, esn0_db)
    settings, encoder = tune(design, channel, model), build_encoder(link.code)
    sent, heard = tee(transmit(link, channel, design.positions, seed, frame))
    samples = (received * np.float32(settings.gain) for _, received in heard)
    errors = 0
    for index, decoded in enumerate(receive(open_window(design, arithmetic, settings), samples)):
        wrong = decoded.bits != next(sent)[0]
        errors += int(np.count_nonzero(wrong & encoder.information(index, design.positions)))
    clips = {}
    if isinstance(arithmetic, Fixed):
        clips = {name: (arithmetic.clipped[name], arithmetic.seen[name]) for name in QUANTIZERS}
    return FrameResult(information_bits(design), errors, decoded.iterations, clips)
