"""Plain counting, on the very frames of `fxmodel ber`, that also keeps where the wrong bits lie."""

from typing import Any

from fxmodel.budget.chain import Chain, sort_errors
from fxmodel.native.engine import run_frames
from fxmodel.native.stepping import NativeSender
from fxmodel.sweep.measure.frames import Point


def count_frames(point: Point, first: int, frames: int) -> dict[str, Any]:
    """Stalls as (position, the frame's other wrong bits), and the events outside them.

    The engine runs a whole frame fastest, so only one that fails is run again step by step.
    """
    chain = Chain(point)
    sender = NativeSender(point.design, chain.channel, chain.settings.gain)
    window, numbers = chain.new_window(), range(first, first + frames)
    results = run_frames(point.design, "fixed", point.esn0_db, point.seed, numbers)
    stalls, events = [], []
    for number, result in zip(numbers, results, strict=True):
        if result.bit_errors:
            found, stall = sort_errors(
                chain, chain.receive(window, sender.send(point.seed, number))
            )
            events += found
            if stall is not None:
                stalls.append([stall, result.bit_errors - sum(map(len, found))])
    return {"frames": frames, "stalls": stalls, "events": events}
