"""Frames for what the ports promise: every bit of each setting, and every way to end a frame."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fxmodel.design.spec import Design
from fxmodel.hardware.rtl import tuser
from fxmodel.hardware.vectors.cases import DETECT, EARLY, Case
from fxmodel.hardware.vectors.drawn import LARGEST, Drawer, decode_natively, is_small


def _differences(draw: Drawer, case: Case, **fields: int) -> int:
    """How many of a frame's totals would be others with these settings."""
    other = replace(case, fields=case.fields._replace(**fields))
    ours, theirs = (decode_natively(draw.design, each) for each in (case, other))
    return sum(int((a.totals != b.totals).sum()) for a, b in zip(ours, theirs, strict=True))


def _setting_bits(draw: Drawer) -> Iterator[Case]:
    """Each bit of each clamped field alone, where losing it gives 0. Noise never settles, so
    every setting leaves its mark. Neighbours differ in every field, up and down."""
    bits = tuser.FIELD_BITS
    for k in range(bits):
        yield draw.frame(
            "setting_bits",
            "noise",
            1 + k % 2,
            window=1 << (13 * k + 1) % bits,  # a low bit where a penalty of 1 mutes the detector
            iterations=(2, 3, 1, 2)[k % 4],
            flags=(DETECT, 0, EARLY, DETECT | EARLY)[k % 4],
            penalty1=1 << 5 * k % bits,
            penalty2=1 << (5 * k + 9) % bits,
            threshold=1 << (7 * k + 3) % bits,
        )


def _setting_limits(draw: Drawer) -> Iterator[Case]:
    """Each field at both ends of its range, and on both sides of its clamp."""
    most, spread = draw.design.max_window, draw.fixed.widths.spread

    def limits(clamp: int) -> list[int]:
        return [0, clamp - 1, LARGEST, 1, clamp, clamp // 2, clamp + 1]

    penalties = limits(draw.useful), limits(spread)[::-1]
    for k, (window, first, second, threshold) in enumerate(
        zip(limits(most), *penalties, limits(draw.limit), strict=True)
    ):
        chosen = {"penalty1": first, "penalty2": second, "threshold": threshold}
        yield draw.frame("setting_limits", "noise", 1, window=window, iterations=k % 3, **chosen)


def _iterations(draw: Drawer, small: bool) -> Iterator[Case]:
    """Counts that can be waited for, each beside the shortest. The bench sees to larger ones."""
    for iterations in (4, 1, 9, 1, 18, 37, 259) if small else (4, 1, 9):
        costs = {"penalty1": draw.useful // 2, "flags": DETECT * (iterations < 20)}
        yield draw.frame("iterations", "noise", 1, window=1, iterations=iterations, **costs)

    chosen = {"window": 1, "iterations": 2, "flags": DETECT, "penalty1": draw.useful}
    probes = (draw.frame("probe", "", 2, **chosen) for _ in range(8))
    yield max(probes, key=lambda case: _differences(draw, case, iterations=10))


def _endings(draw: Drawer, in_symbols: int) -> Iterator[Case]:
    """Frames that end on a position's first beat, its second, with a segment, and a beat early."""
    symbols, steps = draw.link.symbols, draw.link.shape[0]
    cuts = 1, in_symbols + 1, 1, steps, symbols // 2, symbols - in_symbols
    for k, used in enumerate(cuts):
        case = draw.frame("early_end", "channel", 1 + k // 2 % 2, iterations=1 + k % 2)
        yield draw.cut(case, min(max(used, 1), symbols))


def _few_failures(draw: Drawer) -> Iterator[Case]:
    """Frames in which only the checks that end the chain fail, or only those of one symbol."""
    costs = {"penalty1": draw.useful, "penalty2": draw.useful}

    def failures_before_the_end(case: Case) -> int:
        """A frame's first symbol has none before it, so its bits are right only by chance."""
        bits = [position.bits for position in decode_natively(draw.design, case)]
        return int(draw.link.code.failed_checks(np.array(bits))[: len(bits)].sum())

    for positions, errors in ((1, 0), (2, 1), (2, 0)):
        case = draw.frame("few_failures", "noise", positions, window=1, iterations=1, **costs)
        tries = (draw.frozen(len(case.samples), not errors, errors) for _ in range(16))
        cases = (replace(case, samples=samples) for samples in tries)
        yield next(cases) if errors else min(cases, key=failures_before_the_end)


def _large_priors(draw: Drawer, count: int) -> Iterator[Case]:
    """Strong codewords with some spoilt samples, which the detector has to mend from its priors."""
    for k in range(count):
        yield draw.frame("large_priors", "patchy", 1 + k % 2, iterations=2 + k % 2, flags=DETECT)


def _early_stops(draw: Drawer) -> Iterator[Case]:
    """Frames that settle, with each switch turned on and off between neighbours."""
    chosen = {"window": 2, "iterations": 4, "penalty1": draw.useful, "penalty2": draw.useful}
    for flags in (EARLY, 0, DETECT | EARLY, DETECT, EARLY):
        tries = (draw.frame("early_stop", "", 1, flags=flags | EARLY, **chosen) for _ in range(32))
        case = max(tries, key=lambda case: _differences(draw, case, flags=flags & DETECT) > 0)
        yield replace(case, fields=case.fields._replace(flags=flags))


def directed_cases(design: Design, in_symbols: int) -> Iterator[Case]:
    draw, small = Drawer(design, 1), is_small(design)
    yield from _setting_bits(draw)
    yield from _setting_limits(draw)
    yield from _iterations(draw, small)
    yield from _endings(draw, in_symbols)
    yield from _few_failures(draw)
    yield from _large_priors(draw, (8 if design.coupled else 32) if small else 2)
    if design.receiver.datapath == "serial":
        yield from _early_stops(draw)
    longest = design.max_window + draw.link.code.memory + 2
    yield draw.frame("full_window", "channel", longest, window=design.max_window, iterations=2)
    if small:
        yield from (draw.random_frame() for _ in range(40 if design.coupled else 120))
        if design.coupled:  # longer than a counter of 8 bits
            yield draw.frame("long_chain", "channel", 260, window=1, iterations=1)
