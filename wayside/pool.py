"""Shares jobs out among processes."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from threading import Thread
from typing import TYPE_CHECKING, Any, TypeVar

from wayside import platforms
from wayside.errors import InputError

if TYPE_CHECKING:
    from multiprocessing.sharedctypes import SynchronizedArray

J = TypeVar("J")
R = TypeVar("R")

MOST_QUEUED = 2000
REPORT_S = 0.25

_CONTEXT = multiprocessing.get_context(platforms.START_METHOD)


def shared_counts(*counts: int) -> "SynchronizedArray[int]":
    """Numbers that `begin` can carry into each process."""
    return _CONTEXT.Array("q", counts)


def shared_out(
    begin: Callable[[], Callable[[J], R]],
    jobs: Iterable[J],
    processes: int,
    if_killed: str,
    meanwhile: Callable[[], None] = lambda: None,
) -> Generator[R, None, None]:
    """The results, in the order of the jobs. Each process calls `begin` once, for the function
    that does a job. `meanwhile` is called here, now and then."""
    others = set(multiprocessing.active_children())
    processes = min(processes, platforms.MOST_WORKERS)
    with ProcessPoolExecutor(processes, _CONTEXT, _begin, (begin,)) as pool:
        try:
            futures = (pool.submit(_do, job) for job in jobs)
            with platforms.signals_held():  # A new Python would print a traceback for Ctrl-C.
                queued = deque(islice(futures, processes))
            queued.extend(islice(futures, MOST_QUEUED))
            while queued:
                if wait([queued[0]], REPORT_S).done:
                    yield queued.popleft().result()
                    queued.extend(islice(futures, 1))
                meanwhile()
        except BrokenProcessPool:
            raise InputError(if_killed) from None
        finally:
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()


_work: list[Callable[[Any], Any]] = []
"""In a process of the pool, what does its jobs."""


def _begin(begin: Callable[[], Callable[[Any], Any]]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The command ends its processes itself.
    platforms.release_signals()
    Thread(target=_end_with_parent, daemon=True).start()
    _work.append(begin())


def _end_with_parent() -> None:
    """A process of the pool would otherwise wait for ever, if the command were killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(job: object) -> Any:
    return _work[0](job)
