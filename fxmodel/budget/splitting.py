"""Stalls too rare to count, by a weighted ensemble (Huber and Kim, 1996) of real receivers.

Many receivers decode the same chain, each with noise of its own from a tilted channel. After each
position they are scored by how far their wave is about to fall behind. Those in rarely reached
scores are copied and share their weight, and those in crowded ones are thinned out. The weight
that stalls is then the probability of a stall, whatever the score; a poor one only adds variance.
"""

from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from fxmodel import rng
from fxmodel.budget.chain import Chain, Gathering, uniform
from fxmodel.budget.tilt import Tilted
from fxmodel.native.stepping import Stepper
from fxmodel.sweep.measure.frames import Point

_PILOT_STOPS, _PILOT_TILTS = 400, 4
_RUN_STOPS, _RUN_BITS = 110, 1.1e6  # a run has as many chains as fit into both
_BATCH_SAMPLES = 50_000  # drawn at once
_STRETCH_SPANS = 2
_BULK = 0.25  # the share of the walkers that are kept by weight alone
_HEAVY = 1.5  # times the mean weight
_PLAIN = -1  # in place of a tilt: the true channel, and no weight
_MOST_EVENTS = 300  # that a run hands back
_PILOT, _RUN, _THINNING = 1, 2, 3  # parts of keys

Weighted = tuple[float, list[int]]


@dataclass
class _Walker:
    window: Stepper
    weight: float
    signs: tuple[float, ...]  # the window's wrong bits, then each position's harm, oldest first
    leaving: Any = ()  # the indices of the wrong bits of the position that leaves
    phase: int = 0
    event: Gathering = Gathering()  # noqa: RUF009  (frozen)


class _Frame:
    """One codeword, through which walkers advance a stop at a time."""

    def __init__(self, chain: Chain, tilted: Tilted, key: int) -> None:
        self.chain, self.tilted, self.key = chain, tilted, key
        bits, clean = zip(*chain.clean_sender.send(key >> 1, 0), strict=True)
        self.bits, self.levels = np.array(bits), [tilted.levels(samples) for samples in clean]
        self.stops = chain.positions + chain.span - 1

    def advance(self, walkers: list[_Walker], stop: int, tilts: np.ndarray, key: int) -> None:
        if stop >= self.chain.positions:
            for walker in walkers:
                self._step(walker, stop, None, 0.0)
            return
        together = max(_BATCH_SAMPLES // len(self.levels[stop]), 1)
        batches = [
            (tilt, alike[first : first + together])
            for tilt in range(_PLAIN, len(self.tilted.shares))
            if (alike := [walkers[index] for index in np.flatnonzero(tilts == tilt)])
            for first in range(0, len(alike), together)
        ]
        for (tilt, batch), own in zip(batches, rng.words(key, len(batches)).tolist(), strict=True):
            phases = np.array([walker.phase for walker in batch])
            drawn = self.tilted.draw(self.levels[stop], phases, max(tilt, 0), own)
            for walker, samples, phase, harm, weight in zip(batch, *drawn, strict=True):
                walker.phase = phase
                walker.weight *= 1.0 if tilt == _PLAIN else float(weight)
                self._step(walker, stop, samples, harm)

    def _step(self, walker: _Walker, stop: int, samples: np.ndarray | None, harm: float) -> None:
        chain, oldest = self.chain, stop + 1 - self.chain.span
        walker.window.step(samples)
        first, end = max(oldest, 0), min(stop + 1, chain.positions)
        if samples is None:  # no score is needed any more
            end = oldest + 1
        slots = range(first - oldest, end - oldest)
        wrong = walker.window.decisions(slots, chain.scratch) != self.bits[first:][: len(slots)]
        walker.signs = (int(np.count_nonzero(wrong)), *walker.signs[2:], harm)
        walker.leaving = wrong[0].nonzero()[0] if oldest >= 0 else ()


def _learn_score(chain: Chain, tilted: Tilted, run: int) -> np.ndarray:
    """Factors for the window's wrong bits and each slot's harm, that foretell later wrong bits.

    A bad position shows in the wrong bits only once the wave has reached it, when it is too late
    to favour it. The factors are fitted on chains that get ever worse noise until they stall.
    """
    ahead, rows, later = max(chain.span // 2, 1), [], []
    if chain.positions < 3 * chain.span:  # too short to learn from
        return np.ones(chain.span + 1)
    window, stops, attempt = chain.new_window(), 0, 0
    while stops < _PILOT_STOPS:
        key, attempt = chain.key(_PILOT, run, attempt), attempt + 1
        frame = _Frame(chain, tilted, key)
        walker = _Walker(chain.empty(window), 1.0, (0,) * (chain.span + 1))
        keys, draws = rng.words(key, chain.positions).tolist(), uniform(key ^ 1, chain.positions)
        seen, stalled = [], chain.positions
        for stop in range(chain.positions):
            reach = min((stop + 1) / min(2 * chain.span, chain.positions), 1) * _PILOT_TILTS
            frame.advance([walker], stop, (draws[stop : stop + 1] * reach).astype(int), keys[stop])
            seen.append(walker.signs)
            stops += 1
            stalled = min(stalled, stop) if len(walker.leaving) >= chain.stall_bits else stalled
            if stop >= stalled + ahead // 2:
                break
        for now in range(chain.span - 1, len(seen) - ahead):
            rows.append([*seen[now], *seen[now + ahead][-ahead:], 1.0])
            later.append(seen[now + ahead][0])
    if len(rows) < 4 * (chain.span + ahead):  # the chains stall at once
        return np.ones(chain.span + 1)
    factors = np.linalg.lstsq(np.array(rows), np.array(later))[0][: chain.span + 1]
    return np.round(np.maximum(factors, 0), 4)


def _systematic(shares: np.ndarray, count: int, offset: float) -> np.ndarray:
    """How often each is taken: `count` times its share on average, and always within one of it."""
    taken = np.floor(np.cumsum(shares) / shares.sum() * count + offset).clip(0, count)
    taken[-1] = count
    return np.diff(taken, prepend=0).astype(int)


def _resample(
    walkers: list[_Walker], scores: np.ndarray, spare: list[Stepper], least: float, offset: float
) -> list[_Walker]:
    """Give each decade of the scores' upper tail as many walkers, in the `spare` windows too.

    Decades below the `least` weight that matters get none.
    """
    count, order = len(walkers) + len(spare), np.argsort(scores, kind="stable")
    walkers = [walkers[index] for index in order]
    weights = np.array([walker.weight for walker in walkers])
    shares = weights / (np.cumsum(weights[::-1])[::-1] + least)
    shares = (1 - _BULK) * shares / shares.sum() + _BULK * weights / weights.sum()
    copies = _systematic(shares, count, offset)
    spare += [walker.window for walker, taken in zip(walkers, copies, strict=True) if not taken]
    kept = []
    for walker, taken, share in zip(walkers, copies, shares, strict=True):
        walker.weight /= count * float(share)
        kept += [walker] * min(taken, 1)
        for _ in range(taken - 1):
            kept.append(copy(walker))
            kept[-1].window = spare.pop()
            kept[-1].window.copy_from(walker.window)
    return kept


def _follow(
    frame: _Frame, factors: np.ndarray, windows: list[Stepper]
) -> tuple[np.ndarray, float, list[Weighted]]:
    """Of one chain: its expected positions up to a stall, its events, and first a tally.

    That is the expected [stalls or other wrong bits] of each stretch of the chain. Stretches are
    nearly independent, so they show whether a few weights dominate.
    """
    chain, size, ends = frame.chain, len(windows), np.cumsum(frame.tilted.shares)[:-1]
    walkers = [_Walker(chain.empty(it), 1 / size, (0,) * (chain.span + 1)) for it in windows]
    alive, positions, events = 1.0, 0.0, []
    tally = np.zeros((max(chain.positions // (_STRETCH_SPANS * chain.span), 1), 2))
    for stop, key in enumerate(rng.words(frame.key, frame.stops).tolist()):
        position = stop + 1 - chain.span
        draws = uniform(key ^ 1, size + 1)
        # Tilting the few that hold most of the weight would only shake the total.
        heavy = np.array([walker.weight for walker in walkers]) > _HEAVY * alive / size
        tilts = np.searchsorted(ends, draws[: len(walkers)], "right")
        frame.advance(walkers, stop, np.where(heavy, _PLAIN, tilts), key)
        total = sum(walker.weight for walker in walkers) / alive  # known, so its noise is removed
        positions += alive * (position >= 0)
        going, spare, stretch = [], [], max(position, 0) * len(tally) // chain.positions
        for walker in walkers:
            walker.weight /= total
            if chain.stalls(position, walker.leaving):
                tally[stretch, 0] += walker.weight
                spare.append(walker.window)
                continue
            if len(walker.leaving) or walker.event.bits:
                walker.event, ended = walker.event.after(chain, position, walker.leaving)
                tally[stretch, 1] += walker.weight * len(ended)
                events += [(walker.weight, ended)] if ended else []
            going.append(walker)
        walkers, alive = going, sum(walker.weight for walker in going)
        if not alive:
            break
        if stop + 1 < chain.positions:  # after the last noise, copies would stay alike
            scores = np.array([walker.signs for walker in walkers]) @ factors
            least = tally[:, 0].sum() / (stop + 1)  # the stall rate so far
            walkers = _resample(walkers, scores, spare, least, draws[-1])
    return tally, positions, events


def split_chains(point: Point, run: int, size: int) -> dict[str, Any]:
    """One independent run of `size` receivers, along one chain or several short ones.

    Returns the expected `stalls` and `errors` of each stretch, the expected `positions` up to a
    stall, and `events` as (weight, bits).
    """
    chain = Chain(point)
    tilted, windows = Tilted(chain), [chain.new_window() for _ in range(size)]
    factors, stops = _learn_score(chain, tilted, run), chain.positions + chain.span - 1
    count = max(round(min(_RUN_STOPS / stops, _RUN_BITS / chain.information.size)), 1)
    frames = (_Frame(chain, tilted, chain.key(_RUN, run, index)) for index in range(count))
    tallies, positions, events = zip(*(_follow(it, factors, windows) for it in frames), strict=True)
    kept = _thin([it for some in events for it in some], uniform(chain.key(_THINNING, run), 1)[0])
    stalls, errors = np.concatenate(tallies).T.tolist()
    return {"stalls": stalls, "errors": errors, "positions": sum(positions), "events": kept}


def _thin(events: list[Weighted], offset: float) -> list[Weighted]:
    """A sample in which the events of each size, by powers of two, keep their weight on average."""
    if len(events) <= _MOST_EVENTS:
        return events
    events = sorted(events, key=lambda event: len(event[1]))
    weights = np.array([weight for weight, _ in events])
    classes = np.array([len(bits).bit_length() for _, bits in events])
    shares = weights / np.bincount(classes, weights)[classes]
    copies = _systematic(shares, _MOST_EVENTS, offset)
    weights *= copies * shares.sum() / (_MOST_EVENTS * shares)
    return [(float(w), bits) for w, (_, bits) in zip(weights, events, strict=True) if w]
