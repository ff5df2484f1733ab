"""Independent batches of a run, and their results in a fixed order.

A batch's random numbers depend on the seed and on the batch's number alone, and results are
merged in the order of those numbers. So who computes a batch, and when, changes nothing.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Task = TypeVar("Task")
Result = TypeVar("Result")

_AHEAD_ON_AN_EXECUTOR = 2048


def generator(seed: int, *stream: int) -> np.random.Generator:
    """One of a seed's independent streams."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def in_order(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: int | Executor
) -> Generator[Result, None, None]:
    """`map`, on so many threads or on an executor. Closing it drops the tasks not yet started."""
    if isinstance(workers, Executor):
        yield from _submitted(function, tasks, workers, _AHEAD_ON_AN_EXECUTOR)
    elif (threads := min(workers, os.cpu_count() or 1)) == 1:
        yield from map(function, tasks)
    else:
        with ThreadPoolExecutor(threads) as pool:
            yield from _submitted(function, tasks, pool, 3 * threads)


def _submitted(
    function: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor, ahead: int
) -> Generator[Result, None, None]:
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(function, task))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
