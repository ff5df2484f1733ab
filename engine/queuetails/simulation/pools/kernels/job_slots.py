"""The jobs that are present, each in a slot that is used again once it has left.

A line of waiting jobs is a pairing heap, which links slots through `child` and `sibling`. So any
number of lines share one array, and two of them meld in constant time. A line in order
of arrival is a circular list through `sibling`, and round robin keeps its jobs in a treap.
"""

from typing import Any, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline, part
from queuetails.simulation.kernels.treap import Treap, empty_treap
from queuetails.simulation.pools.kernels.deadlines import Deadlines, no_deadlines

NONE = -1
"""Stands for no slot, and so also for an empty line."""

JOB = np.dtype(
    [
        ("key", np.float64),  # The least goes first, and of equal ones the least `number`.
        ("number", np.int64),
        ("child", np.int32),
        ("sibling", np.int32),
        ("size", np.float64),
        ("left", np.float64),
        ("wait", np.float64),  # While the job waits: its wait so far, minus the present time.
        # Under FB the first of a group that is not being served keeps the group's state.
        ("group_total", np.float64),
        ("group_members", np.int32),
        ("group_below", np.int32),
    ]
)
COUNTERS = np.dtype(
    [
        ("arrived", np.int64),
        ("first_counted", np.int64),
        ("present", np.int64),
        ("used", np.int64),  # The slots from here on have never held a job.
        ("free", np.int64),  # A list of the other free ones, through `sibling`.
        ("done", np.int64),  # The counted jobs that the current chunk has settled.
    ]
)


class JobStore(NamedTuple):
    """The `slots` of dtype `JOB`, and one record of `COUNTERS`.

    The next three arrays list the counted jobs whose waits the current chunk has settled. Under
    round robin, `rings` has a node for each slot. With a time-out, `deadline_of` and `server_of`
    have a value for each slot, and the tags of the `deadlines` are slots.
    """

    slots: Any
    counters: Any
    numbers: np.ndarray
    waits: Floats
    sizes: Floats
    rings: Treap
    deadline_of: Floats
    server_of: np.ndarray
    deadlines: Deadlines


def empty_store(first_counted: int, deadlines_are_in_order: bool = True) -> JobStore:
    """A store that will report the jobs from number `first_counted` on."""
    counters = np.zeros(1, COUNTERS)
    counters["first_counted"], counters["free"] = first_counted, NONE
    done = np.empty(0, np.int64), np.empty(0), np.empty(0)
    watched = np.empty(0), np.empty(0, np.int32), no_deadlines(deadlines_are_in_order)
    return JobStore(np.empty(0, JOB), counters, *done, empty_treap(0), *watched)


def with_room(jobs: JobStore, arrivals: int, has_rings: bool, has_time_outs: bool) -> JobStore:
    """The store with room for this many more arrivals, and with no job listed as done."""
    jobs.counters["done"] = 0
    needed, used = int(jobs.counters["present"][0]) + arrivals, int(jobs.counters["used"][0])
    if needed <= jobs.slots.size:
        return jobs
    room = needed + needed // 2

    def longer(values: np.ndarray, length: int) -> np.ndarray:
        moved = np.empty(length, values.dtype)
        moved[:used] = values[:used]
        return moved

    rings = empty_treap(room if has_rings else 0)
    rings.nodes[: jobs.rings.nodes.size] = jobs.rings.nodes
    done = np.empty(room, np.int64), np.empty(room), np.empty(room)
    deadline_of, server_of = (
        longer(each, room * has_time_outs) for each in (jobs.deadline_of, jobs.server_of)
    )
    return JobStore(
        longer(jobs.slots, room),
        jobs.counters,
        *done,
        rings,
        deadline_of,
        server_of,
        jobs.deadlines,
    )


@inline
def admit(jobs: JobStore, size: float, key: float) -> int:
    """Put a new arrival into a free slot, and return the slot."""
    counters = jobs.counters[0]
    slot = counters.free
    if slot == NONE:
        slot = counters.used
        counters.used += 1
    else:
        counters.free = jobs.slots[slot].sibling
    job = jobs.slots[slot]
    job.key, job.number, job.child = key, counters.arrived, NONE
    job.size, job.left, job.wait = size, size, 0.0
    counters.arrived += 1
    counters.present += 1
    return slot


@inline
def turn_away(jobs: JobStore) -> None:
    """Count an arrival that finds no room. Like any shed job, it is never reported."""
    jobs.counters[0].arrived += 1


@inline
def release(jobs: JobStore, slot: int) -> None:
    """Report a job's wait and free its slot. The job must not be in a line."""
    counters, job = jobs.counters[0], jobs.slots[slot]
    if job.number >= counters.first_counted:
        jobs.numbers[counters.done] = job.number
        jobs.waits[counters.done], jobs.sizes[counters.done] = max(job.wait, 0.0), job.size
        counters.done += 1
    free(jobs, slot)


@inline
def free(jobs: JobStore, slot: int) -> None:
    counters = jobs.counters[0]
    jobs.slots[slot].sibling, counters.free = counters.free, slot
    counters.present -= 1


@inline
def merged(slots: Any, one: int, other: int) -> int:
    """Meld two lines, and return the result. A line is named by the slot of its first job."""
    this, that = slots[one], slots[other]
    is_first = (this.key < that.key) | ((this.key == that.key) & (this.number < that.number))
    first = one if is_first else other
    second = one + other - first
    slots[second].sibling = slots[first].child
    slots[first].child = second
    return first


@inline
def joined(slots: Any, line: int, slot: int) -> int:
    """Add a job to a line, which may be empty, and return the result."""
    slots[slot].child = NONE
    return slot if line == NONE else merged(slots, line, slot)


@inline
def appended(slots: Any, last: int, slot: int) -> int:
    """Add a job at the end of a circular list, which is named by its `last` job, or is empty."""
    if last == NONE:
        slots[slot].sibling = slot
    else:
        slots[slot].sibling, slots[last].sibling = slots[last].sibling, slot
    return slot


@inline
def split_off_oldest(slots: Any, last: int) -> tuple[int, int]:
    """Return the first job of a circular list, and the list without it."""
    oldest = int(slots[last].sibling)
    slots[last].sibling = slots[oldest].sibling
    return oldest, NONE if oldest == last else last


@part
def without_first(slots: Any, line: int) -> int:
    """Remove a line's first job, and return the rest.

    The job's children are paired off, and the pairs are merged in the opposite direction.
    """
    single, pairs = int(slots[line].child), NONE
    while single != NONE:
        pair, partner = single, int(slots[single].sibling)
        single = partner
        if partner != NONE:
            single = slots[partner].sibling
            pair = merged(slots, pair, partner)
        slots[pair].sibling, pairs = pairs, pair
    rest = pairs
    if rest != NONE:
        pairs = slots[rest].sibling
    while pairs != NONE:
        pair, pairs = pairs, slots[pairs].sibling
        rest = merged(slots, rest, pair)
    return rest
