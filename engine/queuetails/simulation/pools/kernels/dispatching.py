"""Kernels for a line at each server. Each takes one chunk of arrivals, and keeps its state.

`to_the_shorter` serves every rule but the shortest queue, and brings a server up to date only when
it looks at it. `to_the_shortest` has to know every server's count at every arrival. Harchol-Balter
(2013) compares these rules.
"""

from typing import Any, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline, kernel
from queuetails.simulation.pools.kernels.deadlines import take_earliest
from queuetails.simulation.pools.kernels.job_slots import NONE, JobStore, admit, turn_away
from queuetails.simulation.pools.kernels.one_server import (
    advance,
    enter,
    has_to_wait,
    process_event,
)
from queuetails.simulation.pools.kernels.time_outs import (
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


class Chunk(NamedTuple):
    """Arrivals in order of time. `sent` has each job's server, which a kernel may fill in.

    With a time-out, `deadlines` has the time by which each job's service must start.
    """

    times: Floats
    sizes: Floats
    keys: Floats
    sent: np.ndarray
    deadlines: Floats


@kernel
def by_size(arrivals: Chunk, cuts: Floats, stay: Floats, uniforms: Floats) -> None:
    """Size-interval task assignment (SITA): fill `sent` with the number of cuts below each size.

    `cuts` and `stay` are the fields of `laws.size_ranges.Cuts`. The search is by bisection.
    """
    for i in range(arrivals.times.size):
        size, first, length = arrivals.sizes[i], 0, cuts.size
        while length > 0:
            half = length >> 1
            cut = np.uint64(first + half)
            is_beyond = (size > cuts[cut]) | ((size == cuts[cut]) & (uniforms[i] >= stay[cut]))
            first += (length - half) & -int(is_beyond)  # A branch would be mispredicted.
            length = half
        arrivals.sent[i] = first


@inline
def _joins(arrivals: Chunk, i: int, servers: Any, jobs: JobStore) -> bool:
    """Let an arrival enter the server to which it is `sent`, and return whether it found room."""
    place = arrivals.sent[i]
    server = servers[place]
    if server.count >= server.room:
        turn_away(jobs)
        return False
    slot = admit(jobs, arrivals.sizes[i], arrivals.keys[i])
    enter(server, jobs, slot, arrivals.times[i])
    if has_time_outs(jobs):
        watch(jobs, slot, arrivals.deadlines[i], place, has_to_wait(server, slot))
    return True


@fused
def to_the_shorter(
    arrivals: Chunk,
    second_choices: np.ndarray,
    free_at: Tournament,
    servers: Any,
    jobs: JobStore,
    is_last: bool,
) -> None:
    """Serve each job where it is `sent`, unless its second choice holds fewer jobs.

    This is the power of two choices (Mitzenmacher 2001). With no `second_choices`, it serves the
    rules that have chosen already.

    Unless `free_at` is empty, a job is sent to the server with the least work left, or to the
    lowest-numbered of several. The tree has the time at which each runs out of work, which no order
    of service changes.
    """
    count, by_work = arrivals.times.size, free_at.times.size > 0
    for i in range(count + is_last):
        now = arrivals.times[i] if i < count else np.inf
        while has_one_due(jobs, now):
            deadline, slot = take_earliest(jobs.deadlines)
            place, size = jobs.server_of[slot], jobs.slots[slot].size
            advance(servers[place], jobs, deadline)
            if times_out(servers[place], jobs, slot) and by_work:
                set_time(free_at, place, time_of(free_at, place) - size)
        if i == count:
            for place in range(servers.size):
                advance(servers[place], jobs, now)
            break
        start = now
        if by_work:
            start = max(earliest(free_at), now)
            arrivals.sent[i] = first_with(free_at, start)
        advance(servers[arrivals.sent[i]], jobs, now)
        if second_choices.size:
            advance(servers[second_choices[i]], jobs, now)
            if servers[second_choices[i]].count < servers[arrivals.sent[i]].count:
                arrivals.sent[i] = second_choices[i]
        if _joins(arrivals, i, servers, jobs) and by_work:
            set_time(free_at, arrivals.sent[i], start + arrivals.sizes[i])


class Ranking(NamedTuple):
    """The `servers` sorted by their number of jobs, and each server's place in that order.

    `at_most[n]` is the number of servers with at most n jobs. A count changes by one at a time, so
    one swap keeps the order.
    """

    servers: np.ndarray
    places: np.ndarray
    at_most: np.ndarray


@inline
def _move(ranking: Ranking, server: int, place: int) -> None:
    """Swap a server with the one at this place in the ranking."""
    other, old_place = ranking.servers[place], ranking.places[server]
    ranking.servers[place], ranking.places[server] = server, place
    ranking.servers[old_place], ranking.places[other] = other, old_place


@inline
def _lose_one(ranking: Ranking, server: int, count: int) -> None:
    """Move up a server whose number of jobs has just fallen to `count`."""
    _move(ranking, server, ranking.at_most[count])
    ranking.at_most[count] += 1


@fused
def to_the_shortest(
    arrivals: Chunk,
    uniforms: Floats,
    servers: Any,
    jobs: JobStore,
    events: Tournament,
    ranking: Ranking,
) -> None:
    """Join the shortest queue. A job's uniform number picks among the servers with the fewest jobs.

    `events` has the time of each server's next event.
    """
    for i in range(arrivals.times.size):
        now = arrivals.times[i]
        while True:
            until, slot = now, NONE
            if has_one_due(jobs, now):
                until, slot = take_earliest(jobs.deadlines)
            while earliest(events) <= until:
                place = winner(events)
                server, before = servers[place], servers[place].count
                process_event(server, jobs)
                set_time(events, place, server.next_event)
                if server.count < before:
                    _lose_one(ranking, place, server.count)
            if slot == NONE:
                break
            place = jobs.server_of[slot]
            if times_out(servers[place], jobs, slot):
                _lose_one(ranking, place, servers[place].count)
        fewest = servers[ranking.servers[0]].count
        place = arrivals.sent[i] = ranking.servers[int(uniforms[i] * ranking.at_most[fewest])]
        server, scheduled = servers[place], servers[place].next_event
        if _joins(arrivals, i, servers, jobs):
            ranking.at_most[fewest] -= 1
            _move(ranking, place, ranking.at_most[fewest])
            if server.next_event != scheduled:
                set_time(events, place, server.next_event)
