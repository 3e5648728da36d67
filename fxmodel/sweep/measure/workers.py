"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any

from fxmodel.errors import FxError

MAX_JOBS = 1024
CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Future]
    slots: Callable[[], int]  # how many tasks keep them all busy
    faults: tuple[type[BaseException], ...] = (BrokenExecutor,)  # raised when they are lost


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _run_here(function: Callable[..., Any], *arguments: Any) -> Future:
    future: Future = Future()
    future.set_result(function(*arguments))
    return future


def _follow_parent(dismissed: Connection) -> None:
    """End this worker as soon as it is dismissed or its parent dies, even by `kill -9`."""
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        wait([parent.sentinel, dismissed])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _local(jobs: int) -> Iterator[Workers]:
    # Forked workers need no `__main__` guard in the caller's script.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    dismissed, dismiss = context.Pipe(duplex=False)
    with (
        dismissed,
        dismiss,
        ProcessPoolExecutor(jobs, context, _follow_parent, (dismissed,)) as pool,
    ):
        try:
            pool.submit(int).result()  # fork now, so that no worker inherits the folder's lock
            yield Workers(pool.submit, lambda: jobs + 1)
        finally:
            dismiss.send(None)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise FxError("--scheduler needs Dask; run `pip install 'fxmodel[cluster]'`") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FxError(
            f"no Dask scheduler at {address!r} ({str(error)[:80]}); start `dask scheduler` "
            "and give its tcp://HOST:PORT"
        ) from None
    with client:
        submit = client.get_executor(pure=False).submit
        # Dask reports a lost scheduler, or a worker without fxmodel, by many kinds of exception.
        yield Workers(submit, lambda: 2 * sum(client.nthreads().values()) or 1, (Exception,))


def start_workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    if scheduler is not None:
        return _cluster(scheduler)
    jobs = all_cores() if jobs is None else jobs
    if not 1 <= jobs <= MAX_JOBS:
        raise FxError(f"jobs = {jobs}: give a whole number from 1 to {MAX_JOBS}")
    return _local(jobs) if jobs > 1 else nullcontext(Workers(_run_here, lambda: 1))
