"""Where jobs run: on this thread, or on a few more. Results come back in the order of the jobs."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from sunspan.blocks.core.block import Block


class Shared(Protocol):
    """What many jobs have in common, such as a plan. It is sent to a cluster once."""

    @property
    def kinds(self) -> set[type[Block]]: ...


Job = tuple[Shared, Any]  # with the job's own part, such as its batches
Work = Callable[..., Any]  # takes the two parts of a job and, on a thread, an event that cancels it


class Pool(NamedTuple):
    size: int
    run: Callable[[Work, Iterable[Job]], Iterator[Any]]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _PoolCancel(threading.Event):
    """Set when a pool closes, which must leave the caller's own event as it is, or when that one is set."""

    def __init__(self, callers: threading.Event | None) -> None:
        super().__init__()
        self._callers = callers

    def is_set(self) -> bool:
        return super().is_set() or (self._callers is not None and self._callers.is_set())


def this_thread(cancel: threading.Event | None = None) -> Pool:
    return Pool(1, lambda work, jobs: (work(*job, cancel) for job in jobs))


@contextmanager
def threads(count: int, cancel: threading.Event | None = None) -> Iterator[Pool]:
    if count == 1:
        yield this_thread(cancel)
        return
    cancel, executor = _PoolCancel(cancel), ThreadPoolExecutor(count)

    def run(work: Work, jobs: Iterable[Job]) -> Iterator[Any]:
        return in_order(lambda job: executor.submit(work, *job, cancel), jobs, count)

    try:
        yield Pool(count, run)
    finally:
        cancel.set()
        executor.shutdown(wait=False, cancel_futures=True)


def in_order(submit: Callable[[Job], Any], jobs: Iterable[Job], workers: int) -> Iterator[Any]:
    """Keep only a few jobs for each worker under way, so that results do not pile up in memory."""
    futures: deque[Any] = deque()
    for job in jobs:
        futures.append(submit(job))
        if len(futures) > 3 * workers:
            yield futures.popleft().result()
    while futures:
        yield futures.popleft().result()
