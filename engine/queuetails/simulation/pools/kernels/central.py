"""Kernels for one line that all servers share. Each takes one chunk of arrivals.

`free_at` has the time at which each server is done with its job. `lines` holds one record of
`one_server.SERVER`, of which only the waiting line is used, so its `count` and its `room` leave out
the jobs in service. After the chunk that `is_last`, all remaining jobs are served or time out. PS
needs no kernel here, since it is one server with the width of all.
"""

from typing import Any

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.simulation.pools.kernels.deadlines import (
    Deadlines,
    add_deadline,
    is_due,
    take_earliest,
)
from queuetails.simulation.pools.kernels.dispatching import Chunk
from queuetails.simulation.pools.kernels.job_slots import NONE, JobStore, admit, release, turn_away
from queuetails.simulation.pools.kernels.one_server import next_in_line, wait_in_line
from queuetails.simulation.pools.kernels.time_outs import (
    drop_the_late,
    has_one_due,
    has_time_outs,
    times_out,
    watch,
)
from queuetails.simulation.pools.kernels.tournaments import (
    Tournament,
    earliest,
    first_with,
    set_time,
    time_of,
    winner,
)


@fused
def fcfs(times: Floats, sizes: Floats, free_at: Tournament, waits: Floats) -> None:
    """The recursion of Kiefer and Wolfowitz (1955): a job takes the first server to come free."""
    for i in range(times.size):
        start = max(earliest(free_at), times[i])
        waits[i] = start - times[i]
        set_time(free_at, winner(free_at), start + sizes[i])


@fused
def fcfs_with_limits(
    arrivals: Chunk,
    free_at: Tournament,
    places: int,
    waiting: np.ndarray,
    leaving: Deadlines,
    served: np.ndarray,
    waits: Floats,
    sizes: Floats,
) -> int:
    """The same recursion, which knows as a job arrives when it would start, and so if it is shed.

    `waiting` counts the jobs in the one line, or under least work in each server's. A line has so
    many `places`, and `leaving` has the times at which its jobs start or time out. Without a room,
    `waiting` is empty. Return the number of jobs that are `served`, which gets their places in the
    chunk, as `waits` and `sizes` get theirs.
    """
    count = 0
    for i in range(arrivals.times.size):
        now = arrivals.times[i]
        start, server, line = max(earliest(free_at), now), winner(free_at), 0
        deadline = arrivals.deadlines[i] if arrivals.deadlines.size else np.inf
        if waiting.size > 1:
            server = line = first_with(free_at, start)
        if waiting.size and start > now:
            while waiting[line] >= places and is_due(leaving, now):
                waiting[take_earliest(leaving)[1]] -= 1
            if waiting[line] >= places:
                continue
            waiting[line] += 1
            add_deadline(leaving, min(start, deadline), line)
        if start <= deadline:
            served[count], waits[count], sizes[count] = i, start - now, arrivals.sizes[i]
            count += 1
            set_time(free_at, server, start + arrivals.sizes[i])
    while arrivals.times.size and is_due(leaving, arrivals.times[-1]):  # Or a large room piles up.
        waiting[take_earliest(leaving)[1]] -= 1
    return count


@inline
def _one_can_start(line: Any, jobs: JobStore, free_at: Tournament, until: float) -> bool:
    """Whether a server comes free up to the time `until`, and finds a job that still waits."""
    if line.line == NONE or earliest(free_at) > until:
        return False
    drop_the_late(line, jobs, earliest(free_at))
    return line.line != NONE


@inline
def _start_whole(jobs: JobStore, free_at: Tournament, slot: int, now: float) -> None:
    """Start a job on the first free server. Nobody can interrupt it, so its wait is settled."""
    set_time(free_at, winner(free_at), now + jobs.slots[slot].size)
    release(jobs, slot)


@inline
def _start_waiting(line: Any, jobs: JobStore, free_at: Tournament, until: float) -> None:
    """Start waiting jobs on the servers that come free up to the time `until`."""
    while _one_can_start(line, jobs, free_at, until):
        now = earliest(free_at)
        line.count -= 1
        _start_whole(jobs, free_at, next_in_line(line, jobs, now), now)


@fused
def non_preemptive(
    arrivals: Chunk, lines: Any, jobs: JobStore, free_at: Tournament, is_last: bool
) -> None:
    """Serve whole jobs, the least key first."""
    line, count = lines[0], arrivals.times.size
    for i in range(count + is_last):
        now = arrivals.times[i] if i < count else np.inf
        while has_one_due(jobs, now):
            deadline, slot = take_earliest(jobs.deadlines)
            _start_waiting(line, jobs, free_at, deadline)
            times_out(line, jobs, slot)
        _start_waiting(line, jobs, free_at, now)
        if i == count:
            break
        if earliest(free_at) <= now:
            _start_whole(jobs, free_at, admit(jobs, arrivals.sizes[i], arrivals.keys[i]), now)
        elif line.count >= line.room:
            turn_away(jobs)
        else:
            slot = admit(jobs, arrivals.sizes[i], arrivals.keys[i])
            line.count += 1
            wait_in_line(line, jobs, slot, now)
            if has_time_outs(jobs):
                watch(jobs, slot, arrivals.deadlines[i], 0, True)


RUNNING = np.dtype([("end", np.float64), ("number", np.int64), ("server", np.int64)])
"""A node of a second tournament tree, whose winner is the job in service with most left. That is
the one which SRPT would interrupt."""


@inline
def _set_running(running: Any, server: int, end: float, number: int) -> None:
    """Record a server's new job in the tree `running`.

    The latest end wins, and of equal ones the latest arrival. The climb stops at the first node
    that does not change, which is usually near the leaf.
    """
    node = (running.size >> 1) + server
    running[node].end, running[node].number, running[node].server = end, number, server
    while node > 1:
        this, that, parent = running[node], running[node ^ 1], running[node >> 1]
        is_later = (this.end > that.end) | ((this.end == that.end) & (this.number > that.number))
        best = running[node if is_later else node ^ 1]
        if parent.server == best.server and best.server != server:
            break
        parent.end, parent.number, parent.server = best.end, best.number, best.server
        node >>= 1


@inline
def _run(
    jobs: JobStore, free_at: Tournament, running: Any, held: Any, server: int, slot: int, now: float
) -> None:
    """Start or resume a job on a server, and release the job that had ended there."""
    if held[server] != NONE:
        release(jobs, held[server])
    held[server], end = slot, now + jobs.slots[slot].left
    set_time(free_at, server, end)
    _set_running(running, server, end, jobs.slots[slot].number)


@inline
def _run_waiting(
    line: Any, jobs: JobStore, free_at: Tournament, running: Any, held: Any, until: float
) -> None:
    """Run waiting jobs on the servers that come free up to the time `until`."""
    while _one_can_start(line, jobs, free_at, until):
        now = earliest(free_at)
        line.count -= 1
        _run(jobs, free_at, running, held, winner(free_at), next_in_line(line, jobs, now), now)


@fused
def srpt(
    arrivals: Chunk,
    lines: Any,
    jobs: JobStore,
    free_at: Tournament,
    running: Any,
    held: np.ndarray,
    is_last: bool,
) -> None:
    """Keep the k jobs with least left in service. `held` has the slot of each server's job."""
    line, count = lines[0], arrivals.times.size
    for i in range(count + is_last):
        now = arrivals.times[i] if i < count else np.inf
        while has_one_due(jobs, now):
            deadline, slot = take_earliest(jobs.deadlines)
            _run_waiting(line, jobs, free_at, running, held, deadline)
            times_out(line, jobs, slot)
        _run_waiting(line, jobs, free_at, running, held, now)
        if i == count:
            break
        size, is_busy = arrivals.sizes[i], earliest(free_at) > now
        if is_busy and line.count >= line.room:
            turn_away(jobs)
            continue
        slot, server = admit(jobs, size, size), running[1].server if is_busy else winner(free_at)
        left = time_of(free_at, server) - now
        if has_time_outs(jobs):
            watch(jobs, slot, arrivals.deadlines[i], 0, is_busy and left <= size)
        if is_busy:
            line.count += 1
            if left <= size:
                wait_in_line(line, jobs, slot, now)
                continue
            interrupted = jobs.slots[held[server]]
            interrupted.key = interrupted.left = left
            wait_in_line(line, jobs, held[server], now)
            held[server] = NONE
        _run(jobs, free_at, running, held, server, slot, now)
    if is_last:
        for slot in held:
            if slot != NONE:
                release(jobs, slot)
