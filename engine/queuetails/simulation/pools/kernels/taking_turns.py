"""Round robin at one server of a pool, by the last rounds of `simulation/kernels/round_robin.py`.

The server's jobs form a ring, which is kept in a treap. A job's size fixes the round of its last
slice, so the next departure is known without stepping through the slices. Slot s is node s + 1.
"""

from typing import Any

import numpy as np

from queuetails._jit import inline
from queuetails.simulation.kernels.round_robin import full_slices, turned
from queuetails.simulation.kernels.treap import first_to_end, insert, remove
from queuetails.simulation.pools.kernels.job_slots import NONE, JobStore, release


@inline
def enter_ring(server: Any, jobs: JobStore, slot: int, now: float) -> None:
    """Add a job at the back of the line: just before the one in service, and in the next round."""
    job, others, place = jobs.slots[slot], server.count - 1, 0
    last_round = full_slices(job.size, server.quantum)
    job.wait, job.left = -now, job.size - last_round * server.quantum  # Its last slice is `left`.
    if others == 0:
        server.current, server.clock, server.place, server.round = slot, now, 0, 0.0
    else:
        slices = max(min(np.floor((now - server.clock) / server.quantum), server.slices), 0.0)
        if slices > 0 and others > 1:
            server.current = NONE
        rounds, place = turned(server.place, slices, others)
        server.clock += slices * server.quantum
        server.round += rounds
        server.place = place + 1
        last_round += server.round + 1
    server.ring = insert(jobs.rings, server.ring, slot + 1, place, last_round)
    _schedule(server, jobs, now)


@inline
def leave_ring(server: Any, jobs: JobStore, now: float) -> None:
    found = first_to_end(jobs.rings, server.ring)
    slot = found.node - 1
    job = jobs.slots[slot]
    was_alone = slot == server.current and (server.slices == 0 or server.count == 1)
    job.wait = 0.0 if was_alone else job.wait + now - job.size
    server.place, server.round = found.place, jobs.rings.nodes[found.node].last_round
    server.current, server.clock = NONE, now
    server.ring = remove(jobs.rings, server.ring, found)
    release(jobs, slot)
    server.count -= 1
    if server.place == server.count:
        server.place, server.round = 0, server.round + 1
    if server.count > 0:
        _schedule(server, jobs, now)


@inline
def _schedule(server: Any, jobs: JobStore, now: float) -> None:
    """Find the next departure, and the number of full slices from `clock` until its last one."""
    found = first_to_end(jobs.rings, server.ring)
    rounds = jobs.rings.nodes[found.node].last_round - server.round
    server.slices = max(rounds * server.count + (found.place - server.place), 0.0)
    to_go = server.slices * server.quantum + jobs.slots[found.node - 1].left
    server.next_event = max(server.clock + to_go, now)
