"""The jobs that leave a line because their service has not started in time.

Neither a pairing heap nor a list can remove a job from its middle. So a job that is late stays in
its line, and is dropped when it comes to the front. A job whose service can start just at its
deadline is served.

That is all it takes, unless a room or a dispatcher looks at a server's jobs in the meantime. Then
each waiting job also has an entry in the store's queue of deadlines. Before an arrival, a kernel
takes each deadline that has come, brings the job's server up to that time, and calls `times_out`.
"""

from typing import Any

import numpy as np

from queuetails._jit import fused, inline
from queuetails.simulation.pools.kernels.deadlines import add_deadline, is_due, take_earliest
from queuetails.simulation.pools.kernels.job_slots import (
    NONE,
    JobStore,
    free,
    joined,
    split_off_oldest,
    without_first,
)

_STARTED, _GONE = np.inf, -np.inf
"""What takes the place of a job's deadline once it has started, or no longer counts as present."""


@inline
def has_time_outs(jobs: JobStore) -> bool:
    return jobs.deadline_of.size > 0


@inline
def watch(jobs: JobStore, slot: int, deadline: float, server: int, is_waiting: bool) -> None:
    """Note the deadline of a job that has just arrived at this server."""
    jobs.deadline_of[slot] = deadline if is_waiting else _STARTED
    if is_waiting and jobs.deadlines.times.size:
        jobs.server_of[slot] = server
        add_deadline(jobs.deadlines, deadline, slot)


@inline
def note_the_start(jobs: JobStore, slot: int) -> None:
    if has_time_outs(jobs):
        jobs.deadline_of[slot] = _STARTED


@inline
def drop_the_late(server: Any, jobs: JobStore, now: float) -> None:
    """Drop jobs from the front of the server's line and backlog, until one is still in time."""
    if has_time_outs(jobs):
        while server.line != NONE and jobs.deadline_of[server.line] < now:
            slot, server.line = server.line, without_first(jobs.slots, server.line)
            _drop(server, jobs, slot)
        while server.backlog != NONE and jobs.deadline_of[jobs.slots[server.backlog].sibling] < now:
            slot, server.backlog = split_off_oldest(jobs.slots, server.backlog)
            _drop(server, jobs, slot)


@inline
def _drop(server: Any, jobs: JobStore, slot: int) -> None:
    server.count -= jobs.deadline_of[slot] != _GONE
    free(jobs, slot)


@fused
def sweep(servers: Any, jobs: JobStore, now: float) -> None:
    """Drop late jobs from all along each line. Under overload, some never come to the front."""
    for place in range(servers.size):
        server = servers[place]
        until = min(now, server.next_event)  # The server may not have been brought up to date.
        drop_the_late(server, jobs, until)
        rest, server.line = server.line, NONE
        while rest != NONE:
            slot, rest = rest, without_first(jobs.slots, rest)
            if jobs.deadline_of[slot] < until:
                _drop(server, jobs, slot)
            else:
                server.line = joined(jobs.slots, server.line, slot)


@inline
def has_one_due(jobs: JobStore, now: float) -> bool:
    """Whether a deadline has come by `now`, after discarding those of jobs that have started."""
    queue = jobs.deadlines
    while is_due(queue, now):
        first = queue.ends[0].first
        if jobs.deadline_of[queue.tags[first]] == queue.times[first] != _STARTED:
            return True
        take_earliest(queue)
    return False


@inline
def times_out(server: Any, jobs: JobStore, slot: int) -> bool:
    """Stop counting a job as present, unless it has started. Return whether it has timed out."""
    if jobs.deadline_of[slot] == _STARTED:
        return False
    jobs.deadline_of[slot] = _GONE
    server.count -= 1
    return True
