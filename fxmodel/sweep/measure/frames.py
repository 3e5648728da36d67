"""The unit of work: some consecutive frames of one design at one noise level."""

import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from fxmodel.design.spec import CodeSpec, Design
from fxmodel.design.tables import differences
from fxmodel.design.values import unknown
from fxmodel.digests import MODEL, digest, source_digest
from fxmodel.errors import FxError
from fxmodel.link.channel import Channel
from fxmodel.link.link import build_link
from fxmodel.link.rate import information_bits
from fxmodel.receiver.arithmetic import check_model
from fxmodel.receiver.frame import run_frame
from fxmodel.receiver.widths import derive_widths

ENGINES = ("native", "numpy")


def placeless(design: Design) -> list[Any]:
    """What tells a design from others, in this release and in later ones that have more keys.

    Its matrix counts by digest: a file may move, but not change.
    """
    keys = differences(design, Design(CodeSpec(kind=design.code.kind)))
    keys.pop("code.path", None)
    return [design.code.kind, keys, build_link(design).code.digest]


def model_digest() -> str:
    """Changes with the source of anything that a count depends on."""
    return source_digest(*MODEL, "native/*.py", "native/*pp")


@dataclass(frozen=True)
class Point:
    """What fixes every bit of frames 0, 1, 2 and so on."""

    design: Design
    esn0_db: float
    model: str = "fixed"
    seed: int = 1
    count_clips: bool = False  # slower, so meant for a few frames

    def check(self) -> None:
        """Refuse here what a worker would refuse later."""
        check_model(self.design, self.model)
        Channel.of(self.design.link, self.esn0_db)
        if self.model == "fixed":
            derive_widths(self.design)
        if not information_bits(self.design):
            raise FxError("a frame of this code has no information bits; raise code.positions")

    @cached_property
    def key(self) -> str:
        setting = [float(self.esn0_db), self.model, int(self.seed), self.count_clips]
        return digest([*placeless(self.design), setting, model_digest()])


@dataclass(frozen=True)
class Batch:
    """The counts of frames `first`, `first + 1` and so on of the point with this `key`."""

    key: str
    first: int
    bit_errors: list[int]
    iterations: list[int]
    clips: list[dict[str, tuple[int, int]]]  # empty unless they were asked for
    seconds: float  # of processor time


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)


def check_worker(own_key: str, sent_key: str) -> None:
    if own_key != sent_key:
        raise FxError("a worker has another model or code; give all the same fxmodel and files")


def batch_unit(point: Point, engine: str) -> int:
    """So many frames take the engine about as long as one."""
    if engine != "native" or point.count_clips:
        return 1
    from fxmodel.native.abreast import choose_abreast

    return choose_abreast(point.design, point.model).frames


def run_batch(point: Point, frames: range, engine: str) -> Batch:
    design, setting = point.design, (point.model, point.esn0_db, point.seed)
    check_worker(replace(point).key, point.key)
    information_bits(design)  # builds the encoder, which is no part of the frames' time
    start = time.thread_time()
    if engine == "native":
        from fxmodel.native.engine import run_frames  # the NumPy engine works without a compiler

        results = run_frames(design, *setting, frames, count_clips=point.count_clips)
    else:
        results = [run_frame(design, *setting, frame) for frame in frames]
    return Batch(
        point.key,
        frames.start,
        [result.bit_errors for result in results],
        [result.iterations for result in results],
        [result.clips for result in results] if point.count_clips else [],
        time.thread_time() - start,
    )
