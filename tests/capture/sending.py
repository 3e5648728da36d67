"""Captures whose bits are known."""

import numpy as np

from fxmodel.capture.encoding import encode
from fxmodel.design.file import load_design
from fxmodel.formats import Format
from fxmodel.link.channel import Channel
from fxmodel.link.rate import information_bits
from fxmodel.receiver.settings import tune

TINY = load_design("tiny")


def send(design, esn0_db, frames=2):
    """Bits, and their symbols in noise that owes nothing to the package's generator."""
    draw = np.random.default_rng(1)
    bits = draw.integers(0, 2, frames * information_bits(design), np.uint8)
    symbols = encode(design, bits)
    noise = draw.normal(0, (10 ** (-esn0_db / 10) / 2) ** 0.5, (len(symbols), 2))
    return bits, (symbols + noise @ [1, 1j]).astype(np.complex64)


def words_of(samples, esn0_db):
    gain = np.float32(tune(TINY, Channel(esn0_db)).gain)
    return Format(5).quantize(np.column_stack([samples.real, samples.imag]) * gain)
