"""One server under any discipline, an event at a time, so that a dispatcher can count its jobs.

`enter` takes an arrival, and `process_event` carries out the server's `next_event`. That is a
departure, or under FB it may be one group of jobs catching up with the next. The algorithms for PS,
limited PS and FB are those of `simulation/kernels/`.
"""

import sys
from enum import IntEnum
from typing import Any

import numpy as np

from queuetails._jit import inline
from queuetails.simulation.kernels.disciplines import MOST_AGING
from queuetails.simulation.kernels.treap import EMPTY
from queuetails.simulation.pools.kernels.job_slots import (
    NONE,
    JobStore,
    appended,
    joined,
    merged,
    release,
    split_off_oldest,
    without_first,
)
from queuetails.simulation.pools.kernels.taking_turns import enter_ring, leave_ring
from queuetails.simulation.pools.kernels.time_outs import drop_the_late, note_the_start


class Scheduling(IntEnum):
    """How a server uses its jobs' keys."""

    NON_PREEMPTIVE = 0
    """Jobs are served whole, the least key first."""
    RANDOM_ORDER = 1
    """Keys are exponential times, counted on from the key of the last job to be chosen, which is
    kept in `served`. They have no memory, so each waiting job is as likely to be next."""
    PREEMPTIVE = 2
    """An arrival with a lesser key interrupts the job in service."""
    SRPT = 3
    """Likewise, and a job's key falls by the service that it receives."""
    PS = 4
    """The oldest jobs share the server, up to its `limit`."""
    FB = 5
    AGING = 6
    """Jobs are served whole, by keys that fall at the server's `rate` while they wait."""
    ROUND_ROBIN = 7


SERVER = np.dtype(
    [
        ("next_event", np.float64),
        ("count", np.int64),
        ("room", np.int64),  # An arrival is turned away if the count is this high.
        ("scheduling", np.int64),
        ("current", np.int64),  # In service. FB and RR: a job that has had the server alone.
        ("line", np.int64),  # Those that wait, or those that share the server.
        ("clock", np.float64),  # When `served` and `lost` were true, or a line or slice began.
        ("served", np.float64),  # PS: the virtual time. FB: the served group's total service.
        ("lost", np.float64),  # PS: the time that a permanent job has lost.
        ("width", np.int64),  # PS: the most jobs that are served at full speed.
        ("members", np.int64),  # PS and FB: the number of jobs that share the server.
        ("below", np.int64),  # FB: the group with the next least attained service.
        ("limit", np.int64),  # PS: the most jobs that share the server.
        ("backlog", np.int64),  # PS: those that wait for a place, as a circular list.
        ("rate", np.float64),  # Aging: how fast the keys of waiting jobs fall.
        ("quantum", np.float64),  # RR: the length of a slice.
        ("ring", np.int64),  # RR: the root of the treap.
        ("round", np.float64),  # RR: the round of the slice that began at `clock`,
        ("place", np.int64),  # its job's place in the ring,
        ("slices", np.float64),  # and the number of full slices before the next job's last one.
    ]
)


def idle_servers(count: int, scheduling: Scheduling, **parameters: float) -> np.ndarray:
    """The `parameters` are values for the fields `room`, `width`, `limit`, `rate` and `quantum`."""
    servers = np.zeros(count, SERVER)
    servers["next_event"], servers["scheduling"], servers["ring"] = np.inf, scheduling, EMPTY
    servers["line"] = servers["below"] = servers["backlog"] = NONE
    for field, value in (
        {"room": sys.maxsize, "width": 1, "limit": sys.maxsize} | parameters
    ).items():
        servers[field] = value
    return servers


@inline
def wait_in_line(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    """Put a job into the server's line, and start the clock on its wait."""
    job = jobs.slots[slot]
    if server.scheduling == Scheduling.RANDOM_ORDER:
        job.key += server.served
    elif server.scheduling == Scheduling.AGING:  # All keys fall alike, so a later one is raised.
        if server.line == NONE:
            server.clock = now
        job.key += min(server.rate * (now - server.clock), MOST_AGING)
    job.wait -= now
    server.line = joined(jobs.slots, server.line, slot)


@inline
def next_in_line(server: Any, jobs: JobStore, now: float) -> int:
    """Take the first job out of the line, stop the clock on its wait, and return its slot."""
    slot = server.line
    server.line, server.served = without_first(jobs.slots, slot), jobs.slots[slot].key
    jobs.slots[slot].wait += now
    note_the_start(jobs, slot)
    return slot


@inline
def _start(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    server.current, server.next_event = slot, now + jobs.slots[slot].left


@inline
def _enter_by_key(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    if server.count == 1:
        _start(server, jobs, slot, now)
        return
    waiting = slot
    if server.scheduling == Scheduling.PREEMPTIVE or server.scheduling == Scheduling.SRPT:
        running = jobs.slots[server.current]
        left = server.next_event - now
        if server.scheduling == Scheduling.SRPT:  # The bracket is the error of the estimate.
            running.key = left + (running.key - running.left)
        running.left = left
        if jobs.slots[slot].key < running.key:
            waiting = server.current
            _start(server, jobs, slot, now)
    wait_in_line(server, jobs, waiting, now)


@inline
def _leave_by_key(server: Any, jobs: JobStore, now: float) -> None:
    release(jobs, server.current)
    server.count -= 1
    drop_the_late(server, jobs, now)
    if server.count > 0:
        _start(server, jobs, next_in_line(server, jobs, now), now)


@inline
def _slowdown(server: Any) -> float:
    """The time that a unit of service takes under PS."""
    return max(server.members, server.width) / server.width


@inline
def _enter_ps(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    """Add a job under PS, or put it into the backlog if no place is free."""
    if server.members == server.limit:
        jobs.slots[slot].wait = -now
        server.backlog = appended(jobs.slots, server.backlog, slot)
        return
    if server.members == 0:
        server.served = server.lost = 0.0
    else:
        elapsed = now - server.clock
        step = elapsed * (server.width / max(server.members, server.width))
        server.served += step
        server.lost += elapsed - step
    _share_with(server, jobs, slot)
    _schedule_ps(server, jobs, now)


@inline
def _share_with(server: Any, jobs: JobStore, slot: int) -> None:
    """Give a job a place. Its key is its finish tag: the virtual time at which it is done."""
    job = jobs.slots[slot]
    job.key, job.wait = server.served + job.size, job.wait - server.lost
    server.line = joined(jobs.slots, server.line, slot)
    server.members += 1


@inline
def _leave_ps(server: Any, jobs: JobStore, now: float) -> None:
    slot = server.line
    job = jobs.slots[slot]
    server.lost += max(job.key - server.served, 0.0) * (_slowdown(server) - 1)
    server.served = job.key
    job.wait += server.lost
    server.line = without_first(jobs.slots, slot)
    release(jobs, slot)
    server.count -= 1
    server.members -= 1
    drop_the_late(server, jobs, now)
    if server.backlog != NONE:
        slot, server.backlog = split_off_oldest(jobs.slots, server.backlog)
        jobs.slots[slot].wait += now
        note_the_start(jobs, slot)
        _share_with(server, jobs, slot)
    if server.count > 0:
        _schedule_ps(server, jobs, now)


@inline
def _schedule_ps(server: Any, jobs: JobStore, now: float) -> None:
    to_go = max(jobs.slots[server.line].key - server.served, 0.0)
    server.clock, server.next_event = now, now + to_go * _slowdown(server)


@inline
def _enter_fb(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    """Add a job under FB, as a new group on top of the stack. Its key is its size."""
    if server.count > 1:
        first = jobs.slots[server.line]
        first.group_total = server.served + (now - server.clock)
        first.group_members, first.group_below = server.members, server.below
        server.below = server.line
    jobs.slots[slot].wait = -now
    server.line, server.current, server.members = slot, slot, 1
    server.served, server.clock = 0.0, now
    _schedule_fb(server, jobs)


@inline
def _leaves_before_catching_up(server: Any, jobs: JobStore) -> bool:
    if server.below == NONE:
        return True
    below = jobs.slots[server.below]
    return jobs.slots[server.line].size * below.group_members <= below.group_total


@inline
def _schedule_fb(server: Any, jobs: JobStore) -> None:
    if _leaves_before_catching_up(server, jobs):
        total = server.members * jobs.slots[server.line].size
    else:
        below = jobs.slots[server.below]
        total = server.members * below.group_total / below.group_members
    server.next_event = server.clock + max(total - server.served, 0.0)


@inline
def _process_fb(server: Any, jobs: JobStore, now: float) -> None:
    """Let a job leave, or let the served group catch up with the one below.

    Catching up leaves the clock alone, so that whole numbers are never divided.
    """
    catches_up = not _leaves_before_catching_up(server, jobs)
    if not catches_up:
        slot = server.line
        job = jobs.slots[slot]
        job.wait = 0.0 if slot == server.current else job.wait + now - job.size
        server.members -= 1
        server.served, server.clock = server.members * job.size, now
        server.line = without_first(jobs.slots, slot)
        release(jobs, slot)
        server.count -= 1
    server.current = NONE
    if server.count == 0:
        return
    if catches_up or server.members == 0:
        slot = server.below
        below = jobs.slots[slot]
        server.served += below.group_total
        server.members += below.group_members
        server.below = below.group_below
        server.line = merged(jobs.slots, server.line, slot) if catches_up else slot
    _schedule_fb(server, jobs)


@inline
def enter(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    """Add an arrival to a server whose earlier events have all been processed."""
    server.count += 1
    if server.scheduling == Scheduling.PS:
        _enter_ps(server, jobs, slot, now)
    elif server.scheduling == Scheduling.FB:
        _enter_fb(server, jobs, slot, now)
    elif server.scheduling == Scheduling.ROUND_ROBIN:
        enter_ring(server, jobs, slot, now)
    else:
        _enter_by_key(server, jobs, slot, now)


@inline
def has_to_wait(server: Any, slot: int) -> bool:
    """Whether the service of the job that has just entered has yet to start."""
    return server.backlog == slot if server.scheduling == Scheduling.PS else server.current != slot


@inline
def process_event(server: Any, jobs: JobStore) -> None:
    now, server.next_event = server.next_event, np.inf
    if server.scheduling == Scheduling.PS:
        _leave_ps(server, jobs, now)
    elif server.scheduling == Scheduling.FB:
        _process_fb(server, jobs, now)
    elif server.scheduling == Scheduling.ROUND_ROBIN:
        leave_ring(server, jobs, now)
    else:
        _leave_by_key(server, jobs, now)


@inline
def advance(server: Any, jobs: JobStore, now: float) -> None:
    """Process a server's events up to `now`. That is put off until somebody looks at the server."""
    while server.next_event <= now and server.count > 0:
        process_event(server, jobs)
