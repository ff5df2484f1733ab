"""The smallest runs that compile the simulation's kernels, or load them from the disk cache.

They go through the same functions as real runs, and so give each kernel the same argument types.
"""

from collections.abc import Iterator

import numpy as np

from queuetails.laws import Exponential, Gamma, Lomax, Weibull
from queuetails.model import Discipline, Queue
from queuetails.model.classes import JobClass, MultiClassQueue
from queuetails.model.policies import Estimated, LimitedPS, RoundRobin
from queuetails.model.pools import Dispatch, Pool
from queuetails.model.shedding import Shedding
from queuetails.simulation import simulated_tail
from queuetails.simulation.replaying.records import replay

_JOBS = 2_000
"""A budget that is enough for a rare-event run at `_LOAD` to take samples at `_DELAY`."""
_DELAY = 1.0
_LOAD = 0.5
_MORE_JOBS, _HIGH_LOAD = 10_000, 0.9
"""The budget for the samplers that need more jobs, and the load at which a tagged job is tilted."""


def rare_events() -> None:
    """Compile what a rare-event run of one class needs, under any discipline."""
    queue = Queue(Lomax(2.5), _LOAD)
    # FCFS has one kernel, and the other disciplines share another.
    for discipline in (Discipline.FCFS, Discipline.PS):
        simulated_tail(queue, discipline, _DELAY, jobs=_JOBS, method="rare")


def the_rest() -> Iterator[str]:
    """Compile every other kernel, and yield the name of each step before taking it."""
    from queuetails.simulation.experiments.size_bins import by_size
    from queuetails.simulation.pools.state import CHUNK
    from queuetails.simulation.registry import RECIPES  # These import numba.

    yield "rare events that crowds cause"  # The home page needs these for a lighter tail.
    tilted = Queue(Weibull(0.7), _HIGH_LOAD)
    simulated_tail(tilted, Discipline.PS, _DELAY, jobs=_MORE_JOBS, method="rare")

    queue = Queue(Exponential(), _LOAD)
    for discipline in RECIPES.named:
        yield f"plain runs under {discipline.label}"
        simulated_tail(queue, discipline, _DELAY, jobs=_JOBS)

    for policy in (Estimated("srpt", 1.0), LimitedPS(2), RoundRobin(1.0)):
        yield f"plain runs under {policy.traits.label}"
        simulated_tail(queue, policy, _DELAY, jobs=_JOBS)

    yield "rare events for other arrivals"
    bursty = Queue(Lomax(2.5), _LOAD, arrivals=Gamma(2))
    simulated_tail(bursty, Discipline.FCFS, _DELAY, jobs=_MORE_JOBS, method="rare")

    yield "rare events under limited sharing"
    simulated_tail(bursty, LimitedPS(2), _DELAY, jobs=_MORE_JOBS, method="rare")

    yield "queue lengths and busy periods"
    simulated_tail(queue, Discipline.FCFS, _DELAY, "busy-period", jobs=_JOBS)
    simulated_tail(queue, Discipline.FCFS, _DELAY, "workload", jobs=_JOBS)

    yield "rare events with light tails"
    simulated_tail(queue, Discipline.FCFS, _DELAY, jobs=_JOBS, method="rare")

    yield "delays by size"
    next(by_size(queue, (Discipline.FCFS,), np.array([0.5, 1.0]), _JOBS, seed=0))

    yield "vacations"
    with_vacations = Queue(Exponential(), _LOAD, vacations=Exponential())
    simulated_tail(with_vacations, Discipline.FCFS, _DELAY, jobs=_JOBS)

    half = JobClass(Exponential(), _LOAD / 2, switchover=Exponential())
    classes = MultiClassQueue([half, half])
    for step, order, method in (
        ("priority classes", "priority-np", "plain"),
        ("polling", "polling-gated", "plain"),
        ("weighted sharing", "gps", "plain"),
        ("rare events under weighted sharing", "gps", "rare"),
    ):
        yield step
        simulated_tail(classes, order, _DELAY, jobs=_JOBS, method=method, job_class=0)

    for rule, served_by in (
        (Dispatch.CENTRAL, Discipline.FCFS),
        (Dispatch.CENTRAL, Discipline.ROS),
        (Dispatch.CENTRAL, Discipline.SRPT),
        (Dispatch.CENTRAL, Discipline.PS),
        (Dispatch.SHORTEST_QUEUE, Discipline.PS),
        (Dispatch.BY_SIZE, Discipline.PS),
    ):
        yield f"several servers: {rule.label.lower()}, under {served_by.label}"
        simulated_tail(Pool(Exponential(), _LOAD, 2, rule), served_by, _DELAY, jobs=_MORE_JOBS)

    yield "time-outs and rooms"
    simulated_tail(Shedding(queue, timeout=_DELAY), Discipline.FCFS, _DELAY, jobs=_MORE_JOBS)
    at_once = np.zeros(2 * CHUNK), np.ones(2 * CHUNK)  # So long a line is swept between chunks.
    replay(*at_once, Discipline.LCFS_NP, timeout=_DELAY)
