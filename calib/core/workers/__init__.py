"""Where independent tasks run: here, or on a Dask cluster. The tasks are the same functions either way."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import NamedTuple, TypeVar

from calib.core.progress import tracked

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 8  # each holds a chunk in memory, and Python's lock limits what more would gain


class Pool(NamedTuple):
    executor: Executor
    # How many tasks may be under way or waiting to be used, which bounds the memory that their results take.
    in_flight: int


_cluster: ContextVar[Pool | None] = ContextVar("cluster", default=None)


@contextmanager
def using(scheduler: str | None) -> Iterator[None]:
    """Run the block's tasks on a cluster: "local", or a scheduler's address. None, or a nested use, changes nothing."""
    if scheduler is None or _cluster.get():
        yield
        return
    from calib.core.workers.cluster import connected

    with connected(scheduler, cores()) as (executor, threads):
        token = _cluster.set(Pool(executor, in_flight=2 * threads + 1))
        try:
            yield
        finally:
            _cluster.reset(token)


def on_cluster() -> bool:
    return _cluster.get() is not None


def mapped(
    function: Callable[[Item], Result], items: Sequence[Item], label: str, threads: bool = False
) -> Iterator[Result]:
    """Yield the results in order. Off a cluster, `threads` suits tasks that spend their time in Arrow and numpy."""
    if pool := _cluster.get():
        yield from _in_order(pool, function, items, label)
    elif threads and len(items) > 1:
        executor = ThreadPoolExecutor(count := cores())
        try:
            yield from _in_order(Pool(executor, count + 1), function, items, label)
        finally:
            executor.shutdown(wait=False)  # after an error or an interrupt, the caller must clean up without delay
    else:
        yield from map(function, tracked(items, label))


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_THREADS)


def _in_order(pool: Pool, function: Callable[[Item], Result], items: Sequence[Item], label: str) -> Iterator[Result]:
    waiting, started = iter(items), deque[Future[Result]]()
    try:
        for _ in tracked(items, label):
            started.extend(
                pool.executor.submit(function, item) for item in islice(waiting, pool.in_flight - len(started))
            )
            yield started.popleft().result()
    finally:
        for future in started:
            future.cancel()
