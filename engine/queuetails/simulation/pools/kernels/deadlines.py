"""A queue of deadlines, each with a tag that says whose it is.

With one time-out for all, deadlines come in order, and the queue is a plain array. If patience
varies, the same array is the 4-ary heap of `simulation/kernels/heaps.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline
from queuetails.simulation.kernels.heaps import SPARE_PLACES, heap_pop, heap_push

ENDS = np.dtype([("first", np.int64), ("last", np.int64), ("in_order", np.int64)])


class Deadlines(NamedTuple):
    """The `times` and `tags` at the places from `first` to `last`, which are in the one record of
    `ends`. The earliest is the first. A heap's first place is always 1."""

    times: Floats
    tags: np.ndarray
    ends: Any


def no_deadlines(in_order: bool) -> Deadlines:
    return Deadlines(np.empty(0), np.empty(0, np.int64), np.array([(1, 0, in_order)], ENDS))


def with_places(queue: Deadlines, more: int, current: Floats | None = None) -> Deadlines:
    """The queue with places for this many more deadlines.

    If it has to move, it leaves behind those that are not the `current` one of their tag.
    """
    first, last, in_order = queue.ends[0].item()
    if last + more + SPARE_PLACES <= queue.times.size:
        return queue
    times, tags = queue.times[first : last + 1], queue.tags[first : last + 1]
    kept = np.arange(times.size) if current is None else np.flatnonzero(current[tags] == times)
    kept = kept[np.argsort(times[kept], kind="stable")]  # A sorted array is also a heap.
    places = 2 * (kept.size + more) + SPARE_PLACES
    ends = np.array([(1, kept.size, in_order)], ENDS)
    moved = Deadlines(np.empty(places), np.empty(places, np.int64), ends)
    moved.times[1 : kept.size + 1], moved.tags[1 : kept.size + 1] = times[kept], tags[kept]
    return moved


@inline
def add_deadline(queue: Deadlines, time: float, tag: int) -> None:
    ends = queue.ends[0]
    if ends.in_order:
        queue.times[ends.last + 1], queue.tags[ends.last + 1] = time, tag
    else:
        heap_push(queue.times, queue.tags, ends.last, time, tag, False)
    ends.last += 1


@inline
def is_due(queue: Deadlines, now: float) -> bool:
    """Whether some deadline is `now` or earlier."""
    ends = queue.ends[0]
    return ends.first <= ends.last and queue.times[ends.first] <= now


@inline
def take_earliest(queue: Deadlines) -> tuple[float, int]:
    """Remove the earliest deadline, and return its time and its tag."""
    ends = queue.ends[0]
    time, tag = queue.times[ends.first], queue.tags[ends.first]
    if ends.in_order:
        ends.first += 1
    else:
        heap_pop(queue.times, queue.tags, ends.last, False)
        ends.last -= 1
    return time, tag
