"""The jobs that leave a line because their service has not started in time.

A job that has to wait gets an entry in the store's queue of deadlines. Before each arrival, a
kernel takes each deadline that has come, brings the job's server up to that time, and calls
`times_out`. So a job whose service can start just at its deadline is served.

Neither a pairing heap nor a list can remove a job from its middle. So a shed job is only marked,
and is dropped when it comes to the front. The first job of a line is never a shed one.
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

_STARTED, _SHED = np.inf, -np.inf
"""What takes the place of a job's deadline once it no longer waits for its service to start."""


@inline
def has_time_outs(jobs: JobStore) -> bool:
    return jobs.deadline_of.size > 0


@inline
def watch(jobs: JobStore, slot: int, deadline: float, server: int, is_waiting: bool) -> None:
    """Note the deadline of a job that has just arrived at this server."""
    jobs.deadline_of[slot], jobs.server_of[slot] = _STARTED, server
    if is_waiting:
        jobs.deadline_of[slot] = deadline
        add_deadline(jobs.deadlines, deadline, slot)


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
def note_the_start(server: Any, jobs: JobStore, slot: int) -> None:
    """Note that a job has been taken from the front of the server's line or backlog."""
    if has_time_outs(jobs):
        jobs.deadline_of[slot] = _STARTED
        _clear_the_front(server, jobs)


@inline
def times_out(server: Any, jobs: JobStore, slot: int) -> bool:
    """Shed a job unless it has started, and return whether it was shed."""
    if jobs.deadline_of[slot] == _STARTED:
        return False
    jobs.deadline_of[slot] = _SHED
    jobs.counters[0].shed_in_line += 1
    server.count -= 1
    _clear_the_front(server, jobs)
    return True


@inline
def _clear_the_front(server: Any, jobs: JobStore) -> None:
    while server.line != NONE and jobs.deadline_of[server.line] == _SHED:
        slot, server.line = server.line, without_first(jobs.slots, server.line)
        _drop(jobs, slot)
    while server.backlog != NONE and jobs.deadline_of[jobs.slots[server.backlog].sibling] == _SHED:
        slot, server.backlog = split_off_oldest(jobs.slots, server.backlog)
        _drop(jobs, slot)


@inline
def _drop(jobs: JobStore, slot: int) -> None:
    jobs.counters[0].shed_in_line -= 1
    free(jobs, slot)


@fused
def sweep(servers: Any, jobs: JobStore) -> None:
    """Drop all shed jobs from the lines, since under overload some never come to the front."""
    for place in range(servers.size):
        rest, kept = servers[place].line, NONE
        while rest != NONE:
            slot, rest = rest, without_first(jobs.slots, rest)
            if jobs.deadline_of[slot] == _SHED:
                _drop(jobs, slot)
            else:
                kept = joined(jobs.slots, kept, slot)
        servers[place].line = kept
