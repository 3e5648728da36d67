"""Error events too rare to count, by importance sampling (Richardson, 2003) on the real receiver.

Each trial plants one pattern of plants.py in a random frame. An event that touches it is weighted
against all the plants that could have touched it, so none counts twice. That is exact for every
event, but one that no pattern makes likely is never drawn: the sum is a lower bound in practice.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fxmodel.budget.chain import Chain, uniform
from fxmodel.budget.plants import SLIP, Pattern, Ways, patterns_of
from fxmodel.budget.tilt import slipped
from fxmodel.codes.absorbing import Graph
from fxmodel.link.channel import Channel, slip_weights
from fxmodel.link.link import to_time_order
from fxmodel.native.stepping import NativeSender
from fxmodel.sweep.measure.frames import Point

# A trial's style: the chance that a bit is hit by a slip, and how far noise moves a sample towards
# the wrong point, as a share of the whole way.
_STYLES = {
    False: np.array([[0, 0.35], [0, 0.5], [0, 0.75], [0, 1]]),
    True: np.array([[0, 0.5], [0.3, 0.75], [0.6, 0.6], [0.9, 0.9]]),
}
STYLES = 4
_APART_BITS = 30_000  # one plant in so many bits adds little to the noise that the others see
_PLANTS = 4  # a part of keys

Placed = tuple[Pattern, int, int]  # with its position and its turn of the lanes


def spacing(chain: Chain) -> int:
    """Positions from one plant to the next."""
    code = chain.link.code
    apart = max(-(-_APART_BITS // (code.columns * code.circulant)), code.memory + 1)
    return min(apart, chain.positions)


class _Planter:
    """`shares` [kind, style] is how the trials are divided. It holds one frame at a time."""

    def __init__(self, chain: Chain, shares: np.ndarray) -> None:
        link, channel = chain.link, chain.channel
        self.chain, self.shares, self.spacing = chain, shares, spacing(chain)
        self.patterns, self.ways = patterns_of(link.code), Ways(link)
        turns = len(link.constellation.turns)
        self.slip_weights = slip_weights(channel.slip_probability, turns)
        self.slip_bounds = channel.slip_bounds(turns)
        slips, self.strengths = _STYLES[channel.slip_probability > 0].T
        self.way_chances = np.array([slips, (1 - slips) / 2, (1 - slips) / 2]).T  # [style, way]
        noise = NativeSender(chain.design, Channel(channel.esn0_db), 1.0, signal=False)
        self.senders = chain.clean_sender, noise
        classes = np.array([len(kind) for kind in self.patterns.kinds])
        self.rates = shares / (classes[:, None] * link.code.circulant * self.spacing)  # a frame

    def new_frame(self, key: int) -> None:
        shape = self.chain.positions, 2, self.chain.link.symbols
        self.bits, clean = zip(*self.senders[0].send(key >> 1, 0), strict=True)
        self.clean = np.array(clean).reshape(shape)
        self.noise = np.array([part for _, part in self.senders[1].send(key >> 1, 0)]).reshape(
            shape
        )
        self.slips = np.zeros(self.clean[:, 0].size, np.int8)
        if self.slip_bounds[0]:
            draws = uniform(key, len(self.slips)) * 2.0**64
            hit = np.flatnonzero(draws < self.slip_bounds[0])
            self.slips[hit] = (draws[hit, None] < self.slip_bounds).sum(axis=1)

    def _lay_out(self, placed: list[Placed]) -> tuple[np.ndarray, ...]:
        """`Ways.of` all their bits. Within a plant, a sample or a slip is its first user's."""
        patterns, positions, turns = zip(*placed, strict=True)
        plant = np.repeat(np.arange(len(placed)), [len(pattern.bits) for pattern in patterns])
        bits = np.concatenate([pattern.bits for pattern in patterns])
        bits = self.patterns.moved(bits, np.take(positions, plant), np.take(turns, plant))
        symbols, axes, moves = self.ways.of(bits, self.clean)
        used = (plant[:, None] * (len(self.slips) + 1) + symbols + 1) * 3 + axes
        _, first, which = np.unique(used.ravel(), return_index=True, return_inverse=True)
        mine = first[which].reshape(-1, 3) // 3 == np.arange(len(bits))[:, None]
        return np.where(mine, symbols, -1), axes, moves, plant

    def plant(self, placed: Placed, style: int, key: int) -> None:
        pattern, (symbols, axes, moves, _) = placed[0], self._lay_out([placed])
        chances = (pattern.chances[:, None] * self.way_chances[style]).ravel()
        groups, ends = np.repeat(pattern.groups, 3), np.cumsum(chances)
        ends -= (ends - chances)[np.searchsorted(groups, groups)]
        draws = uniform(key, groups[-1] + 1)[groups]
        hit = (ends - chances <= draws) & (draws < ends) & (symbols.ravel() >= 0)
        for symbol, axis, move in zip(
            *(a.ravel()[hit] for a in (symbols, axes, moves)), strict=True
        ):
            if axis == SLIP:
                self.slips[symbol] = move
            else:
                position, symbol = divmod(symbol, self.chain.link.symbols)
                self.noise[position, axis, symbol] += self.strengths[style] * move

    def frame(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        link = self.chain.link
        received = (self.clean + self.noise) * np.float32(self.chain.settings.gain)
        samples = received.reshape(-1, 2, *link.shape)
        if self.slips.any():
            slips = to_time_order(self.slips.reshape(-1, *link.shape))
            sums = slips.sum(axis=1)
            samples = np.ascontiguousarray(
                slipped(link, samples, slips, (sums.cumsum() - sums) & 3)[0]
            )
        return zip(self.bits, samples, strict=True)

    def weight(self, event: list[int]) -> float:
        """The true chance of this frame's channel, over that under all plants for this event."""
        placed = self.patterns.through(event)
        symbols, axes, moves, plant = self._lay_out(placed)
        position, symbol = np.divmod(symbols, self.chain.link.symbols)
        noise, shifts = (
            self.noise[position, axes % 2, symbol],
            self.strengths[:, None, None] * moves,
        )
        exponent = shifts * (noise - shifts / 2) / float(self.chain.channel.sigma) ** 2
        ratios = np.exp(np.minimum(exponent * (axes != SLIP), 600))  # [style, bit, way]
        slips = self.slips[symbols]
        ratios = np.where(axes == SLIP, (slips == moves) / self.slip_weights[slips], ratios)
        gains = ((ratios - 1) * (symbols >= 0) * self.way_chances[:, None]).sum(axis=2)
        gains *= np.concatenate([pattern.chances for pattern, *_ in placed])
        groups = np.concatenate([pattern.groups for pattern, *_ in placed])
        starts = np.flatnonzero(np.diff(groups, prepend=-1) | np.diff(plant, prepend=-1))
        logs = np.log1p(np.add.reduceat(gains, starts, axis=1))
        logs = np.add.reduceat(logs, np.flatnonzero(groups[starts] == 0), axis=1)
        rates = self.rates[[pattern.kind for pattern, *_ in placed]].T
        return float(1 / (rates * np.exp(np.minimum(logs, 600))).sum())


def _joined(graph: Graph, first: int, wrong: set[int]) -> list[int]:
    """Take out of `wrong` the bits that checks join to this one."""
    wrong.remove(first)
    found = [first]
    for bit in found:
        for check in graph.checks(bit):
            near = wrong.intersection(graph.bits(check))
            wrong -= near
            found += sorted(near)
    return found


def plant_frames(
    point: Point, shares: list[list[float]], first: int, frames: int
) -> dict[str, Any]:
    """`events` as (weight, bits, kind, style). The weights add up to a rate in so many `frames`.

    A frame counts up to its stall, which splitting answers for.
    """
    chain = Chain(point)
    planter, window, events = _Planter(chain, np.array(shares)), chain.new_window(), []
    patterns, size, ends = planter.patterns, planter.ways.size, np.cumsum(shares)
    for number in range(first, first + frames):
        key, planted = chain.key(_PLANTS, number), []
        planter.new_frame(key)
        draws = uniform(key ^ 1, 3 * chain.positions + 1)
        for position in range(int(draws[-1] * planter.spacing), chain.positions, planter.spacing):
            way, which, lane = draws[3 * position : 3 * position + 3]
            kind, style = divmod(int(np.searchsorted(ends[:-1], way, side="right")), STYLES)
            pattern = patterns.kinds[kind][int(which * len(patterns.kinds[kind]))]
            planted.append(((pattern, position, int(lane * patterns.graph.z)), style))
            planter.plant(*planted[-1], key ^ position + 2)
        wrong: set[int] = set()
        for position, bits in enumerate(chain.receive(window, planter.frame())):
            if chain.stalls(position, bits):
                wrong = {bit for bit in wrong if bit < (position - chain.span) * size}
                break
            wrong.update((position * size + bits).tolist())
        for (pattern, position, turn), style in planted if wrong else ():
            left = wrong.copy()
            for root in patterns.moved(pattern.bits[: pattern.roots], position, turn).tolist():
                event = _joined(patterns.graph, root, left) if root in left else []
                if places := chain.places(np.array(event, int)):
                    events.append((planter.weight(event), places, pattern.kind, style))
    return {"frames": frames, "events": events}


def first_shares(point: Point) -> np.ndarray:
    """[kind, style]: a third of the trials go to stars, and the rest to each kind of set alike."""
    names = patterns_of(Chain(point).link.code).names
    stars = np.array([name == names[0] for name in names])
    shares = np.where(stars, 1 / stars.sum(), 2 / max((~stars).sum(), 1))
    return np.outer(shares / shares.sum(), np.full(STYLES, 1 / STYLES))


def better_shares(shares: np.ndarray, events: list[Any]) -> np.ndarray:
    """Favour what gave most errors, and all that failed: an outer code sees only large events."""
    errors = np.zeros_like(shares)
    for weight, bits, kind, style in events:
        errors[kind, style] += weight * len(bits)
    if not errors.any():
        return shares
    each = np.sqrt(errors / np.maximum(errors.sum(axis=1, keepdims=True), 1e-300))
    return 0.25 * shares + 0.45 * errors / errors.sum() + 0.3 * each / each.sum()
