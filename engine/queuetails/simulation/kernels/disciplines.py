"""One event-exact kernel for each discipline, behind one signature.

    kernel(gaps, sizes, keys, wait)

Job i has size `sizes[i]`, and the next job arrives `gaps[i]` later. The system starts empty, and
the last gap must be long enough for it to empty again (infinity will do). The kernel fills `wait`
with each job's sojourn minus its size. `keys` holds one number a job from the discipline's entry
in `simulation/registry.py`: a priority, or under random order a uniform number.

Ties. At one instant, jobs that finish leave first and the server picks its next job; then
arrivals enter one at a time, in input order. Equal keys, and under SRPT equal remaining sizes,
go in order of arrival. Times are compared as floating-point numbers, with no tolerance; a
replay keeps its ties by counting in whole numbers (`replaying/ticks.py`).

Zero sizes. Under a non-preemptive discipline such a job waits for its turn like any other. Under
a preemptive one it leaves the moment it arrives.

Precision. Kernels see gaps and never absolute times, and every clock restarts when the system
empties. A job that nobody delays gets a wait of exactly 0.
"""

from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline, kernel
from queuetails.simulation.kernels.heaps import (
    SPARE_PLACES,
    heap_pop,
    heap_push,
    meld,
    meld_children,
)

MOST_AGING = 1e308
"""The cap on the aging term of a key. A key may be minus infinity, and adding infinity to that
would give NaN."""


@kernel
def fcfs(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """First come, first served, by the recursion of Lindley (1952).

    A job's wait is the work that it finds on arrival, so a wait of 0 opens a busy period.
    """
    work = 0.0
    for i in range(sizes.size):
        wait[i] = work
        work = max(work + (sizes[i] - gaps[i]), 0.0)


@inline
def _non_preemptive(
    gaps: Floats, sizes: Floats, keys: Floats, wait: Floats, stack: np.ndarray, draw: bool
) -> None:
    """Serve whole jobs from a stack of those that wait.

    The next job is the top one, or with `draw` the one that the next uniform number in `keys`
    picks.
    """
    waiting = 0
    drawn = 0
    now = 0.0
    free_at = 0.0
    for i in range(sizes.size):
        wait[i] = now  # The arrival time, until the job starts.
        stack[waiting] = i
        waiting += 1
        if free_at <= now:
            waiting = 0
            wait[i] = 0.0
            now = 0.0
            free_at = sizes[i]
        now += gaps[i]
        while waiting > 0 and free_at <= now:
            place = int(keys[drawn] * waiting) if draw else waiting - 1
            drawn += 1
            waiting -= 1
            job = stack[place]
            stack[place] = stack[waiting]
            wait[job] = free_at - wait[job]
            free_at += sizes[job]


@kernel
def ros(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Random order of service."""
    _non_preemptive(gaps, sizes, keys, wait, np.empty(sizes.size, np.uint32), True)


@kernel
def lcfs_np(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Last come, first served, without preemption."""
    _non_preemptive(gaps, sizes, keys, wait, np.empty(sizes.size, np.uint32), False)


@kernel
def lcfs_pr(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Last come, first served, with preemption.

    A job waits for the whole sojourn of each job that interrupts it, so no clock is needed.
    """
    jobs = np.empty(sizes.size, np.uint32)
    left = np.empty(sizes.size)
    depth = 0
    for i in range(sizes.size):
        wait[i] = 0.0
        jobs[depth] = i
        left[depth] = sizes[i]
        depth += 1
        time = gaps[i]
        while depth > 0 and left[depth - 1] <= time:
            depth -= 1
            time -= left[depth]
            if depth > 0:
                wait[jobs[depth - 1]] += wait[jobs[depth]] + sizes[jobs[depth]]
        if depth > 0:
            left[depth - 1] -= time


@kernel
def ps(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Processor sharing, in virtual time.

    The virtual time `served` is the service that a permanent job would have had so far. A job
    leaves when that has advanced by its size, so a heap of these finish tags orders the departures.
    A second clock, `lost`, is the time that the permanent job would have lost to the others. A
    job's wait is how far that clock advances during its stay.
    """
    finish_tags = np.empty(sizes.size + SPARE_PLACES)
    jobs = np.empty(sizes.size + SPARE_PLACES, np.uint32)
    present = 0
    served = 0.0
    lost = 0.0
    for i in range(sizes.size):
        wait[i] = lost
        heap_push(finish_tags, jobs, present, served + sizes[i], i, False)
        present += 1
        time = gaps[i]
        while present > 0:
            step = max(finish_tags[1] - served, 0.0)
            if step * present > time:
                step = time / present
                served += step
                lost += time - step
                break
            time -= step * present
            served = finish_tags[1]
            lost += step * (present - 1)
            wait[jobs[1]] = lost - wait[jobs[1]]
            heap_pop(finish_tags, jobs, present, False)
            present -= 1
        if present == 0:
            served = 0.0
            lost = 0.0


class _WaitingJobs(NamedTuple):
    """A heap of the waiting jobs by key. `left` is the remaining size, by job number."""

    keys: Floats
    jobs: np.ndarray
    left: Floats


@inline
def _preemptive(
    gaps: Floats, sizes: Floats, keys: Floats, wait: Floats, line: _WaitingJobs, counts_down: bool
) -> None:
    """Always serve the job with the least key, which is kept outside the heap.

    With `counts_down`, a job's key falls by the service that it receives.
    """
    waiting = 0
    current = -1
    left = least = now = 0.0
    for i in range(sizes.size):
        wait[i] = 0.0
        if current < 0:
            current, left, least, now = i, sizes[i], keys[i], 0.0
        else:
            job, rest, key = i, sizes[i], keys[i]
            if key < least:
                job, rest, key, current, left, least = current, left, least, job, rest, key
            wait[job] -= now
            heap_push(line.keys, line.jobs, waiting, key, job, True)
            line.left[job] = rest
            waiting += 1
        time = gaps[i]
        while left <= time:
            if waiting == 0:
                current = -1
                break
            time -= left
            now += left
            current, least = int(line.jobs[1]), line.keys[1]
            left = line.left[current]
            wait[current] = max(wait[current] + now, 0.0)
            heap_pop(line.keys, line.jobs, waiting, True)
            waiting -= 1
        left -= time
        now += time
        if counts_down:
            least -= time


@kernel
def least_estimated_rest(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """SRPT by estimated sizes, which are the keys.

    A job that outlasts its estimate has a key of 0 or less, so no arrival can interrupt it.
    """
    room = sizes.size + SPARE_PLACES
    line = _WaitingJobs(np.empty(room), np.empty(room, np.uint32), np.empty(room))
    _preemptive(gaps, sizes, keys, wait, line, True)


@kernel
def srpt(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Shortest remaining processing time."""
    least_estimated_rest(gaps, sizes, sizes, wait)


@kernel
def least_key_preempts(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Preemptive priority by fixed keys. With the sizes as keys, this is PSJF."""
    room = sizes.size + SPARE_PLACES
    line = _WaitingJobs(np.empty(room), np.empty(room, np.uint32), np.empty(room))
    _preemptive(gaps, sizes, keys, wait, line, False)


@kernel
def fb(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Foreground-background: the jobs with the least attained service share the server.

    Jobs with equal attained service form a group, and the groups form a stack. The top group has
    had least, and is served. The service of a whole gap is given to it at once. Any excess either
    lets the group's smallest job leave or lifts the group to the level of the next, and then their
    pairing heaps meld. A group records its total service and not its level, so that nothing is
    divided and ties in whole-number input stay exact.
    """
    child = np.empty(sizes.size, np.int32)
    sibling = np.empty(sizes.size, np.int32)
    roots = np.empty(sizes.size + 1, np.int32)
    counts = np.empty(sizes.size + 1)
    totals = np.empty(sizes.size + 1)
    counts[0], totals[0] = 1.0, np.inf  # A sentinel, at a level that no group reaches.
    below = 0
    now = 0.0
    work = 0.0
    for i in range(sizes.size):
        wait[i] = now  # The arrival time, until the job leaves.
        child[i] = -1
        work += sizes[i]
        empties = work <= gaps[i]
        total = min(work, gaps[i])
        work -= total
        now += total
        root, count, alone = i, 1.0, True
        while True:
            size = sizes[root]
            if size * counts[below] <= totals[below]:
                overflow = total - count * size
                if overflow < 0 and not empties:
                    break
                wait[root] = 0.0 if alone else max(now - overflow - wait[root] - size, 0.0)
                total -= size
                count -= 1
                if count > 0:
                    root = meld_children(sizes, child, sibling, root)
                    continue
                if below == 0:
                    break
                root = roots[below]
            elif total * counts[below] >= totals[below] * count or empties:
                root = meld(sizes, child, sibling, root, roots[below])
            else:
                break
            alone = False
            count += counts[below]
            total += totals[below]
            below -= 1
        if count > 0:
            below += 1
            roots[below], counts[below], totals[below] = root, count, total
        else:
            now = 0.0
            work = 0.0


@kernel
def least_key_with_aging(
    gaps: Floats, sizes: Floats, keys: Floats, wait: Floats, rate: float
) -> None:
    """Non-preemptive priority by keys that fall at this `rate` while their jobs wait.

    All keys fall alike, so a heap of each key plus the rate times its arrival time keeps the order.
    """
    heap = np.empty(sizes.size + SPARE_PLACES)
    jobs = np.empty(sizes.size + SPARE_PLACES, np.uint32)
    waiting = 0
    now = 0.0
    free_at = 0.0
    for i in range(sizes.size):
        if free_at <= now:
            wait[i] = 0.0
            now = 0.0
            free_at = sizes[i]
        else:
            wait[i] = now  # The arrival time, until the job starts.
            heap_push(heap, jobs, waiting, keys[i] + min(rate * now, MOST_AGING), i, True)
            waiting += 1
        now += gaps[i]
        while waiting > 0 and free_at <= now:
            job = jobs[1]
            heap_pop(heap, jobs, waiting, True)
            waiting -= 1
            wait[job] = free_at - wait[job]
            free_at += sizes[job]


def least_key_first(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats) -> None:
    """Non-preemptive priority by fixed keys. With the sizes as keys, this is SJF."""
    least_key_with_aging(gaps, sizes, keys, wait, 0.0)
