"""Runs many measurements side by side, with results that do not depend on the workers.

A plan is a generator that yields `(point, stop)`, is sent the measurement, and in the end returns
its answer. So a search reads as sequential code, while the runner keeps every worker busy.
"""

import sys
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from tqdm import tqdm

from fxmodel.errors import FxError
from fxmodel.sweep.measure.counts import Measurement, Stop, Tally
from fxmodel.sweep.measure.frames import Batch, Point, batch_unit, check_engine, run_batch
from fxmodel.sweep.measure.journal import Journal, open_journal
from fxmodel.sweep.measure.workers import Workers, start_workers

Answer = TypeVar("Answer")
Plan = Generator[tuple[Point, Stop], Measurement, Answer]
Call = tuple[str, Sequence[Any]]  # a key that names the result, and the arguments

BATCH_SECONDS = 0.5  # the most work that a worker loses to a kill, unless one frame takes longer
MAX_BATCH_FRAMES = 2000
BAR_SECONDS = {True: 0.5, False: 10}  # between redraws on a terminal, and in a log
_EFFORT = {"fixed": 1, "float": 4, "reference": 12}  # a bit's cost, roughly; for the time left


@dataclass
class _Job:
    plan: Plan[Any]
    tally: Tally | None = None  # of the measurement that it waits for
    answer: Any = None
    bits: int = 0  # counted so far
    effort: float = 0.0

    def share_done(self, expected_bits: float | None) -> float:
        if self.tally is None:
            return 1.0
        return min(self.bits / expected_bits, 0.95) if expected_bits else self.tally.share


def measuring(point: Point, stop: Stop) -> Plan[Measurement]:
    return (yield point, stop)


class Runner:
    """Get one from `open_runner`. No frame is run twice, whichever plans ask for it."""

    def __init__(self, workers: Workers, journal: Journal, engine: str, progress: bool) -> None:
        self.workers, self.journal, self.engine, self.progress = workers, journal, engine, progress
        self._running: dict[Future, str] = {}
        self._issued: dict[str, int] = {}  # frames that have been given to workers
        self._early: dict[tuple[str, int], Batch] = {}  # came back before the batch ahead of them

    def bar(self, label: str | None, total: float) -> tqdm:
        terminal = sys.stderr.isatty()
        interval, end = BAR_SECONDS[terminal], "" if terminal else "\n"
        return tqdm(
            desc=label,
            total=total,
            disable=not (self.progress and label),
            bar_format="{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left" + end,
            mininterval=interval,
            maxinterval=interval,
            miniters=0,
            delay=interval,
            smoothing=0,
            leave=not terminal,  # wiping it would put blanks in a log
        )

    def measure(self, points: Iterable[Point], stop: Stop) -> list[Measurement]:
        return self.run([measuring(point, stop) for point in points], "measuring")

    def run(
        self, plans: Sequence[Plan[Answer]], label: str | None = None, bits: float | None = None
    ) -> list[Answer]:
        """Each plan's answer. `label`, and the `bits` that a plan may take, are for the bar."""
        jobs = [_Job(plan) for plan in plans]
        for job in jobs:
            self._resume(job, None)
            self._advance(job)
            if tally := job.tally:
                job.effort = _EFFORT[tally.point.model]
        waiting = [job for job in jobs if job.tally]
        with self.bar(label, sum(job.effort for job in jobs)) as bar:
            while waiting:
                with self._watching():
                    self._issue([job.tally for job in waiting if job.tally])
                    self._collect()
                for job in waiting:
                    self._advance(job)
                bar.update(sum(job.effort * job.share_done(bits) for job in jobs) - bar.n)
                waiting = [job for job in waiting if job.tally]
        return [job.answer for job in jobs]

    def each(self, function: Callable[..., Any], calls: Iterable[Call]) -> Iterator[Any]:
        """The JSON that each call returns, in order, from the journal if that has its key.

        Calls are started a few ahead, so the caller may stop at any result.
        """
        ahead: deque[tuple[str, Future | None]] = deque()
        calls, known = iter(calls), self.journal.results
        try:
            while True:
                with self._watching():
                    for key, arguments in islice(calls, max(self.workers.slots() - len(ahead), 0)):
                        future = None if key in known else self.workers.submit(function, *arguments)
                        ahead.append((key, future))
                    if not ahead:
                        return
                    key, future = ahead.popleft()
                    if future:
                        self.journal.keep(key, future.result())
                yield known[key]
        finally:
            for _, future in ahead:
                if future:
                    future.cancel()

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except FxError:
            raise
        except self.workers.faults as fault:
            raise FxError(
                f"lost the workers ({type(fault).__name__}: {str(fault)[:100]}); check "
                "their memory and their fxmodel, then run the same command to resume"
            ) from fault

    @staticmethod
    def _resume(job: _Job, measurement: Any) -> None:
        try:
            point, stop = job.plan.send(measurement)
        except StopIteration as end:
            job.tally, job.answer = None, end.value
        else:
            point.check()
            job.tally = Tally(point, stop)

    def _advance(self, job: _Job) -> None:
        """Feed a job all that the journal has for it."""
        while tally := job.tally:
            batches = self.journal.batches(tally.point.key)
            if tally.batches == len(batches):
                break
            batch = batches[tally.batches]
            tally.add(batch)
            job.bits += len(batch.bit_errors) * tally.frame_bits
            if tally.stopped_on:
                self._resume(job, tally.measurement())

    def _next_frames(self, tally: Tally, slots: int) -> range:
        """Batches start small, since most points of a search stop within a few frames.

        They also end small, so that no worker waits long for another's last one.
        """
        key, most = tally.point.key, tally.stop.most_frames(tally.frame_bits)
        first, size = max(self._issued.get(key, 0), self.journal.frames(key)), 1
        if batches := self.journal.batches(key):
            rate = len(batches[-1].bit_errors) / max(batches[-1].seconds, 1e-6)
            share = (most - first) / slots
            size = max(1, int(min(first / 3, share, rate * BATCH_SECONDS, MAX_BATCH_FRAMES)))
        unit = batch_unit(tally.point, self.engine)
        return range(first, int(min(first + max(size // unit, 1) * unit, most)))

    def _issue(self, tallies: list[Tally]) -> None:
        """Fill the workers. A point gets a second batch, which it may not need, only after all."""
        slots = self.workers.slots()
        free = slots - len(self._running)
        load = Counter(self._running.values())
        while free > 0 and tallies:
            tally = min(tallies, key=lambda tally: load[tally.point.key])
            point, frames = tally.point, self._next_frames(tally, slots)
            if not frames:
                tallies.remove(tally)
                continue
            future = self.workers.submit(run_batch, point, frames, self.engine)
            self._running[future], self._issued[point.key] = point.key, frames.stop
            load[point.key] += 1
            free -= 1

    def _collect(self) -> None:
        for future in wait(self._running, return_when=FIRST_COMPLETED).done:
            key, batch = self._running[future], future.result()
            del self._running[future]
            self._early[key, batch.first] = batch
            while ready := self._early.pop((key, self.journal.frames(key)), None):
                self.journal.add(ready)


@contextmanager
def open_runner(
    folder: str | Path | None = None,
    identity: Any = None,
    outputs: Sequence[str] = (),
    *,
    engine: str = "native",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Iterator[Runner]:
    """Workers (by default, all cores) and, given a `folder`, a journal there to resume from.

    `identity` is any JSON that describes the work. A folder made with another is refused.
    `outputs` are the files that the caller writes there; those of another model are set aside.
    """
    check_engine(engine)
    path = None if folder is None else Path(folder)
    with (
        start_workers(jobs, scheduler) as workers,
        open_journal(path, [identity, engine], outputs) as journal,
    ):
        yield Runner(workers, journal, engine, progress)
