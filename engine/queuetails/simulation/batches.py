"""Random streams for the independent batches of a run, and the loop that computes the batches.

A batch's random numbers depend on the seed and on the batch's number alone, and results are merged
in the order of those numbers. So a run gives the same result on any number of threads or machines.
"""

import itertools
import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import closing
from enum import IntEnum
from typing import TypeVar

import numpy as np

from queuetails.progress import steps

Task = TypeVar("Task")
Result = TypeVar("Result")

_AHEAD_ON_AN_EXECUTOR = 2048
"""The tasks that are submitted ahead of the one that is awaited. An executor does not say how many
workers it has, so this is enough for a large cluster."""


class Stream(IntEnum):
    """What a stream of random numbers is for.

    Each use has its own key, so that none is correlated with another, or with data that a user has
    made from the same seed. Changing a key changes seeded results, so new ones go at the end.
    """

    JOBS = 0  # Gaps and sizes.
    KEYS = 1  # The choices of a discipline or a dispatcher.
    RARE_EVENTS = 2
    PATHS = 3  # The independent samples of an experiment.
    EPISODE = 4  # This and the next two: the sample paths of `studies/big_jump.py`.
    TWELVE_JOBS = 5
    LONG_WAIT = 6
    PILOT = 7  # What comes before a run: a pilot run, or the jobs that a pool starts with.
    REPLAY = 8  # The choices of a discipline or a dispatcher in a replay.
    SCHEDULE = 9  # The order and any missing arrival times of a file's jobs.
    TWINS = 10  # Randomised copies of a file's jobs.
    BACKLOG = 11
    SERVERS = 12  # The seeds of a pool's servers, where each is run on its own.
    ROWS = 13  # The rows that are sampled from a file.
    GROWTH = 14  # The copies of a record that stand for more traffic.
    PATIENCE = 15  # Each job's time-out, if that varies.


def batch_count(jobs: int, wanted: int, shortest: int, longest: int) -> int:
    """The number of batches: `wanted`, unless a batch would then have fewer jobs than `shortest` or
    more than `longest`. Short batches report sooner, and long ones have less overhead."""
    return math.ceil(jobs / min(max(jobs / wanted, shortest), longest))


def generator(seed: int, batch: int, stream: Stream) -> np.random.Generator:
    """The generator for one use in one batch. It is independent of the seed's other generators."""
    sequence = np.random.SeedSequence(seed, spawn_key=(batch, stream))
    return np.random.Generator(np.random.SFC64(sequence))


def derived_seed(rng: np.random.Generator) -> int:
    """Draw a seed for a run within a run."""
    return int(rng.integers(2**63))


def running_totals(
    function: Callable[[Task], Result], tasks: Sequence[Task], workers: int | Executor
) -> Generator[Result, None, None]:
    """Yield the sum of the results so far after each task, and report the progress."""
    with closing(in_order(function, tasks, workers)) as results:
        yield from itertools.accumulate(next(results) for _ in steps(tasks, "batch"))


def in_order(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: int | Executor
) -> Generator[Result, None, None]:
    """Like `map`, on this many threads or on an executor. Closing it cancels the waiting tasks."""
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
    """Yield the results in order, with at most `ahead` further tasks submitted."""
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
