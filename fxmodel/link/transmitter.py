"""From a seed to received samples, one position at a time."""

from collections.abc import Iterator

import numpy as np

from fxmodel import rng
from fxmodel.codes.encoder import build_encoder
from fxmodel.link.channel import Channel
from fxmodel.link.link import Link, to_time_order


def accumulate(link: Link, steps: np.ndarray, start: int, modulus: int) -> np.ndarray:
    """The running sum of steps [step, lane] in the order sent. Entry [−1, −1] is the last."""
    return link.from_time_order((start + np.cumsum(to_time_order(steps))) % modulus)


def states_and_labels(
    link: Link, codeword: np.ndarray, state: int
) -> tuple[np.ndarray, np.ndarray]:
    """The differential encoder: each symbol's state and inner label [step, lane]."""
    points = link.constellation
    bits = link.interleaver.interleave(codeword, filler=0).astype(np.int64)
    label = np.tensordot(1 << np.arange(points.bits)[::-1], bits, axes=1)
    step_label, inner = np.divmod(label, points.levels.shape[1])
    step_of_label = np.argsort(points.step_labels @ (1 << np.arange(points.step_bits)[::-1]))
    return accumulate(link, step_of_label[step_label], state, points.states), inner


def modulate(link: Link, codeword: np.ndarray, state: int) -> tuple[np.ndarray, int]:
    """A position's symbols [step, lane] with mean energy 1, and the differential state after it."""
    states, inner = states_and_labels(link, codeword, state)
    points = link.constellation
    return points.levels[states, inner] * points.amplitude, int(states[-1, -1])


def random_codeword(link: Link, positions: int, seed: int, frame: int) -> Iterator[np.ndarray]:
    """The positions [column, lane] of a frame's codeword."""
    shape = link.code.columns, link.code.circulant
    keys = (rng.stream_key(seed, rng.Stream.BITS, frame, index) for index in range(positions))
    return build_encoder(link.code).encode((rng.bits(key, *shape) for key in keys), positions)


def transmit(
    link: Link,
    channel: Channel,
    positions: int,
    seed: int,
    frame: int,
    extra_slips: np.ndarray | int = 0,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each position's code bits [column, lane] and received float32 [I or Q, step, lane].

    Bits and noise depend on `seed` and `frame` alone, so designs and noise levels can be compared
    on the same draw. `extra_slips` [step, lane] is added to every position's random slips.
    """
    turns = link.constellation.turns
    state = phase = 0
    for index, codeword in enumerate(random_codeword(link, positions, seed, frame)):
        symbols, state = modulate(link, codeword, state)
        key = rng.stream_key(seed, rng.Stream.SLIPS, frame, index)
        slips = channel.slips(key, len(turns), link.shape) + extra_slips
        phases = accumulate(link, slips, phase, len(turns))
        symbols, phase = symbols * turns[phases], int(phases[-1, -1])
        noise = channel.noise(rng.stream_key(seed, rng.Stream.NOISE, frame, index), link.shape)
        yield codeword, np.array([symbols.real, symbols.imag], np.float32) + noise
