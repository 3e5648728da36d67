"""How many frames the engine runs side by side. It changes the speed, and never a count."""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from fxmodel.design.spec import Design
from fxmodel.link.channel import Channel
from fxmodel.link.link import Link, build_link
from fxmodel.native.library import VECTOR_BYTES, instruction_set
from fxmodel.native.plan import plan_receiver
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.settings import tune

_MOST_FRAMES = 64  # `kMostFrames`, and the most lanes that AVX-512 rotates in registers
_MOST_BITS = 1 << 22  # in all their windows; each takes some 18 bytes
_FEWEST_FRAMES = 8  # with Z = 1, fewer are about as quick one by one, and smaller
_CACHES = Path("/sys/devices/system/cpu/cpu0/cache")
_ASSUMED_CACHE_BYTES = 2 << 20
_WORDS_A_BIT = 4  # its total, and about what the detector keeps of it


class Abreast(NamedTuple):
    """Where the frames alone fill the two vectors that a loop takes, nothing has to rotate.

    The decoder can then take the circulants `written_out` as single checks, if it is layered and no
    row holds a column twice. That pays if they would leave lanes idle, and it all fits the cache.
    """

    frames: int
    written_out: bool = False


def _share_bytes(level: Path) -> int:
    kibibytes = int((level / "size").read_text().removesuffix("K\n"))
    processors = int((level / "shared_cpu_map").read_text().replace(",", ""), 16).bit_count()
    return 1024 * kibibytes // processors


@cache
def cache_bytes() -> int:
    """One processor's share of the largest cache."""
    try:
        return max(map(_share_bytes, _CACHES.glob("index*")))
    except (OSError, ValueError, ZeroDivisionError):
        return _ASSUMED_CACHE_BYTES


@lru_cache(maxsize=16)
def _choices(design: Design, link: Link, model: str, loop_bytes: int, room: int) -> list[Abreast]:
    """The frames that fill the lanes which circulants leave, and then any faster choice."""
    plan, code = plan_receiver(design, model, tune(design, Channel(0.0), model)), link.code
    if plan["ring"]["lift"]:  # its positions fill the vectors
        return [Abreast(1)]
    lanes, window = loop_bytes // plan["arithmetic"]["word_bytes"], design.receiver.window
    bits = code.columns * code.circulant * (window + code.memory)
    frames = max(min(min(lanes, _MOST_FRAMES) // code.circulant, _MOST_BITS // bits), 1)
    if code.circulant == 1:
        return [Abreast(frames if frames >= _FEWEST_FRAMES else 1)]
    can = lanes <= _MOST_FRAMES and code.max_repeats == 1 and not plan["arithmetic"]["flooding"]
    idle = code.circulant * frames % lanes > 0
    fits = (code.taps.size * window + bits * _WORDS_A_BIT) * loop_bytes <= room
    # Frames that stop early wait for the slowest. Sum-product is bound by its arithmetic.
    if can and idle and fits and not plan["early_stop"] and model != "reference":
        return [Abreast(frames), Abreast(lanes, written_out=True)]
    return [Abreast(frames)]


def choose_abreast(design: Design, model: str, wanted: int | None = None) -> Abreast:
    """The fastest way to run the `wanted` number of frames, or very many."""
    check_model(design, model)
    link, loop_bytes = build_link(design), 2 * VECTOR_BYTES[instruction_set()]
    choices = _choices(design, link, model, loop_bytes, cache_bytes())
    filling, fastest = choices[0], choices[-1]
    if wanted is None or -wanted % fastest.frames < wanted / 5:  # few lanes idle at the end
        return fastest
    if wanted >= _FEWEST_FRAMES or link.code.circulant > 1:
        return Abreast(min(filling.frames, max(wanted, 1)))
    # One lane alone fuses no multiply with an add, so `reference` would depend on its company.
    return Abreast(min(filling.frames, _FEWEST_FRAMES) if model == "reference" else 1)
