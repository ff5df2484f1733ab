"""The state of a pool between chunks of arrivals, and the kernel for each rule and discipline.

`empty_pool` picks the subclass of `PoolState` for a dispatch rule and a discipline. Its `serve`
then takes one chunk of arrivals after another. Random runs and replays both go through it.
"""

import sys
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.laws.size_ranges import Cuts
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.lookup import ByDiscipline
from queuetails.model.policies import Aging, Boost, Estimated, LimitedPS, RoundRobin, simplest
from queuetails.model.pools import Dispatch, is_one_fcfs_line
from queuetails.model.shedding import NO_LIMITS, Limits
from queuetails.simulation.policy_keys import boost_keys, estimates
from queuetails.simulation.pools.kernels import central, dispatching, time_outs
from queuetails.simulation.pools.kernels.deadlines import no_deadlines, with_places
from queuetails.simulation.pools.kernels.dispatching import Chunk, Ranking
from queuetails.simulation.pools.kernels.job_slots import NONE, empty_store, with_room
from queuetails.simulation.pools.kernels.one_server import Scheduling, idle_servers
from queuetails.simulation.pools.kernels.tournaments import Tournament, tournament

CHUNK = 1 << 15
"""The jobs that a pool is given at a time: few enough for the cache."""
_FEW_JOBS = 1 << 10
"""Late jobs are swept out of the lines whenever those have doubled, and grown by so many more."""
_NO_SECOND_CHOICES = np.empty(0, np.int64)
_NOT_BY_WORK = Tournament(np.empty(0), np.empty(0, np.int64))


class _Order(NamedTuple):
    """A discipline, as a way of scheduling by keys and a function that gives each job its key.

    That function takes the sizes that the scheduler is told, the number of the chunk's first job,
    and a generator. `parameters` go to `idle_servers`.
    """

    scheduling: Scheduling
    keys: Callable[[Floats, int, np.random.Generator], Floats] = lambda sizes, first, rng: sizes
    parameters: Mapping[str, float] = MappingProxyType({})

    def idle(self, servers: int, **more: float) -> np.ndarray:
        return idle_servers(servers, self.scheduling, **self.parameters, **more)


def _latest_first(sizes: Floats, first: int, rng: np.random.Generator) -> Floats:
    return np.arange(-first, -first - sizes.size, -1.0)


def _estimated(policy: Estimated) -> _Order:
    order, sigma = ORDERS[policy.with_true_sizes], policy.sigma
    if not sigma:
        return order
    return order._replace(
        keys=lambda sizes, first, rng: estimates(sigma, sizes, rng.standard_normal(sizes.size))
    )


def _boost(policy: Boost) -> _Order:
    gamma = policy.gamma
    assert gamma, "The default is filled in by `pool_run` and by `replay`."
    return _Order(
        Scheduling.AGING, lambda sizes, first, rng: boost_keys(gamma, sizes), {"rate": gamma}
    )


ORDERS: ByDiscipline[_Order] = ByDiscipline(
    "simulation on several servers",
    {
        Discipline.FCFS: _Order(
            Scheduling.NON_PREEMPTIVE, lambda sizes, first, rng: np.zeros(sizes.size)
        ),
        Discipline.ROS: _Order(
            Scheduling.RANDOM_ORDER, lambda sizes, first, rng: rng.standard_exponential(sizes.size)
        ),
        Discipline.LCFS_NP: _Order(Scheduling.NON_PREEMPTIVE, _latest_first),
        Discipline.LCFS_PR: _Order(Scheduling.PREEMPTIVE, _latest_first),
        Discipline.PS: _Order(Scheduling.PS),
        Discipline.FB: _Order(Scheduling.FB),
        Discipline.SRPT: _Order(Scheduling.SRPT),
        Discipline.SJF: _Order(Scheduling.NON_PREEMPTIVE),
        Discipline.PSJF: _Order(Scheduling.PREEMPTIVE),
    },
    families={
        Estimated: _estimated,
        Aging: lambda policy: _Order(Scheduling.AGING, parameters={"rate": policy.rate}),
        Boost: _boost,
        LimitedPS: lambda policy: _Order(
            Scheduling.PS, parameters={"limit": min(policy.limit, sys.maxsize)}
        ),
        RoundRobin: lambda policy: _Order(
            Scheduling.ROUND_ROBIN, parameters={"quantum": policy.quantum}
        ),
    },
)


class Setup(NamedTuple):
    """What defines a pool's state, apart from its jobs.

    Jobs are numbered from 0, and those before `first_counted` are not reported. Dispatch by size
    needs its `cuts`, or else each job's server as `sent`. `rng` is for the choices of the
    dispatcher and of the discipline, and `for_patience` for a time-out that varies.
    """

    servers: int
    rule: Dispatch
    discipline: AnyDiscipline
    rng: np.random.Generator
    first_counted: int = 0
    cuts: Cuts | None = None
    sent: np.ndarray | None = None
    limits: Limits = NO_LIMITS
    for_patience: np.random.Generator | None = None

    @property
    def room(self) -> int:
        return self.limits.room or sys.maxsize

    @property
    def counts_jobs(self) -> bool:
        """Whether a room or the dispatcher looks at the jobs that are present."""
        return bool(self.limits.room) or not (self.rule is Dispatch.CENTRAL or self.rule.splits)

    @property
    def deadlines_are_in_order(self) -> bool:
        return not isinstance(self.limits.timeout, Law)

    def deadlines(self, times: Floats) -> Floats:
        """The time by which each of these arrivals must start, or none without a time-out."""
        timeout = self.limits.timeout
        if not isinstance(timeout, Law):
            return np.empty(0) if timeout is None else times + timeout
        assert self.for_patience
        deadlines = timeout.rvs(times.size, self.for_patience)
        return np.add(deadlines, times, out=deadlines)


class Done(NamedTuple):
    """The counted jobs whose waits a chunk has settled, in no order, until the next chunk.

    A shed job is never among them.
    """

    numbers: np.ndarray
    waits: Floats
    sizes: Floats


class PoolState:
    """The servers and the jobs that they hold.

    `arrived` is the number of jobs so far. Where each server has a line of its own, `sent` has the
    servers of the last chunk's jobs. `_servers` has a record for each line.
    """

    _servers: np.ndarray

    def __init__(self, setup: Setup) -> None:
        self.setup, self.order = setup, ORDERS[setup.discipline]
        self.arrived, self.sent = 0, np.empty(0, np.int64)
        self._jobs = empty_store(setup.first_counted, setup.deadlines_are_in_order)
        self._held_when_swept = 0

    @property
    def held(self) -> int:
        """The number of jobs that take up memory."""
        return int(self._jobs.counters["present"][0])

    def serve(
        self, times: Floats, sizes: Floats, is_last: bool, told: Floats | None = None
    ) -> Done:
        """Take a chunk of arrivals. After the last one, the servers finish all that they hold.

        The keys come from the sizes that the scheduler is `told`, or else from the true ones.
        """
        has_rings = self.order.scheduling is Scheduling.ROUND_ROBIN
        has_time_outs = self.setup.limits.timeout is not None
        jobs = with_room(self._jobs, times.size, has_rings, has_time_outs)
        if has_time_outs and self.setup.counts_jobs:
            jobs = jobs._replace(
                deadlines=with_places(jobs.deadlines, times.size, jobs.deadline_of)
            )
        self._jobs = jobs
        keys = self.order.keys(sizes if told is None else told, self.arrived, self.setup.rng)
        self.sent = np.zeros(times.size, np.int64)
        self._take(Chunk(times, sizes, keys, self.sent, self.setup.deadlines(times)), is_last)
        self.arrived += times.size
        if has_time_outs and times.size and self.held > 2 * self._held_when_swept + _FEW_JOBS:
            time_outs.sweep(self._servers, jobs, times[-1])
            self._held_when_swept = self.held
        done = int(jobs.counters["done"][0])
        return Done(jobs.numbers[:done], jobs.waits[:done], jobs.sizes[:done])

    def _take(self, arrivals: Chunk, is_last: bool) -> None:
        raise NotImplementedError


class _FcfsLine(PoolState):
    """One FCFS line. A job's wait is settled as it arrives, so no job is held."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._free_at = tournament(setup.servers, 0.0)

    def serve(
        self, times: Floats, sizes: Floats, is_last: bool, told: Floats | None = None
    ) -> Done:
        waits, first = np.empty(times.size), self.arrived
        central.fcfs(times, sizes, self._free_at, waits)
        self.arrived += times.size
        skipped = max(self.setup.first_counted - first, 0)
        return Done(np.arange(first + skipped, self.arrived), waits[skipped:], sizes[skipped:])


class _LimitedFcfsLine(_FcfsLine):
    """The same with a limit. Under least work, each server has its own room."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        lines = setup.servers if setup.rule is Dispatch.LEAST_WORK else 1
        self._places = setup.room - setup.servers // lines
        self._waiting = np.zeros(lines if setup.limits.room else 0, np.int64)
        self._leaving = no_deadlines(setup.deadlines_are_in_order)

    def serve(
        self, times: Floats, sizes: Floats, is_last: bool, told: Floats | None = None
    ) -> Done:
        done, first = Done(np.empty(times.size, np.int64), *np.empty((2, times.size))), self.arrived
        self._leaving = with_places(self._leaving, times.size if self._waiting.size else 0)
        arrivals = Chunk(times, sizes, sizes, self.sent, self.setup.deadlines(times))
        room = self._places, self._waiting, self._leaving
        count = central.fcfs_with_limits(arrivals, self._free_at, *room, *done)
        self.arrived += times.size
        done.numbers[:count] += first
        skipped = done.numbers[:count].searchsorted(self.setup.first_counted)
        return Done._make(values[skipped:count] for values in done)


class _NonPreemptiveLine(PoolState):
    """One line, under any other order that serves whole jobs."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._servers = self.order.idle(1, room=setup.room - setup.servers)
        self._free_at = tournament(setup.servers, 0.0)

    def _take(self, arrivals: Chunk, is_last: bool) -> None:
        central.non_preemptive(arrivals, self._servers, self._jobs, self._free_at, is_last)


class _SrptLine(_NonPreemptiveLine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._running = np.zeros(self._free_at.times.size, central.RUNNING)
        self._running["end"], self._running["server"] = -np.inf, NONE
        self._held = np.full(setup.servers, NONE)

    def _take(self, arrivals: Chunk, is_last: bool) -> None:
        state = self._servers, self._jobs, self._free_at, self._running, self._held
        central.srpt(arrivals, *state, is_last)


class _CentralPS(PoolState):
    """Central PS: n jobs each get k/n of a server, and never more than one."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._servers = self.order.idle(1, room=setup.room, width=setup.servers)

    def _take(self, arrivals: Chunk, is_last: bool) -> None:
        state = _NOT_BY_WORK, self._servers, self._jobs
        dispatching.to_the_shorter(arrivals, _NO_SECOND_CHOICES, *state, is_last)


class Dispatcher(PoolState):
    """A line at each server."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._servers = self.order.idle(setup.servers, room=setup.room)
        by_work = setup.rule is Dispatch.LEAST_WORK
        self._free_at = tournament(setup.servers, 0.0) if by_work else _NOT_BY_WORK

    def _take(self, arrivals: Chunk, is_last: bool) -> None:
        if self.setup.servers > 1 and self._free_at is _NOT_BY_WORK:
            self._send(arrivals)
        state = self._free_at, self._servers, self._jobs
        dispatching.to_the_shorter(arrivals, self._second_choices(arrivals.sent), *state, is_last)

    def _send(self, arrivals: Chunk) -> None:
        """Fill in each job's server, or under two choices its first choice."""
        setup, count = self.setup, arrivals.times.size
        if setup.sent is not None:
            arrivals.sent[:] = setup.sent[self.arrived : self.arrived + count]
        elif setup.rule is Dispatch.ROUND_ROBIN:
            turns = np.roll(np.arange(setup.servers), -self.arrived)
            arrivals.sent[:] = np.tile(turns, count // setup.servers + 1)[:count]
        elif setup.rule is Dispatch.BY_SIZE:
            assert setup.cuts is not None
            dispatching.by_size(arrivals, *setup.cuts, setup.rng.random(count))
        else:
            arrivals.sent[:] = setup.rng.integers(setup.servers, size=count, dtype=np.int32)

    def _second_choices(self, sent: np.ndarray) -> np.ndarray:
        """Draw another server for each job under two choices, and none under any other rule."""
        if self.setup.rule is not Dispatch.TWO_CHOICES:
            return _NO_SECOND_CHOICES
        among_the_others = self.setup.rng.integers(self.setup.servers - 1, size=sent.size)
        return among_the_others + (among_the_others >= sent)


class _ShortestQueue(Dispatcher):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._events = tournament(setup.servers, np.inf)
        everybody = np.arange(setup.servers)
        self._ranking = Ranking(everybody, everybody.copy(), np.empty(0, np.int64))

    def _take(self, arrivals: Chunk, is_last: bool) -> None:
        servers, at_most = self.setup.servers, self._ranking.at_most
        longest = int(self._servers["count"].max()) + arrivals.times.size
        if at_most.size <= longest:
            at_most = np.append(at_most, np.full(2 * longest + 1 - at_most.size, servers))
            self._ranking = self._ranking._replace(at_most=at_most)
        uniforms = self.setup.rng.random(arrivals.times.size)
        state = self._servers, self._jobs
        dispatching.to_the_shortest(arrivals, uniforms, *state, self._events, self._ranking)
        if is_last:
            nobody = Chunk._make(values[:0] for values in arrivals)
            dispatching.to_the_shorter(nobody, _NO_SECOND_CHOICES, _NOT_BY_WORK, *state, True)


def empty_pool(setup: Setup) -> PoolState:
    """An empty pool. One server takes any order, whatever the rule."""
    if setup.servers > 1:
        setup.rule.require(setup.discipline)
    order = simplest(setup.discipline)
    setup = setup._replace(discipline=order, limits=setup.limits.under(order))
    if setup.servers == 1:
        setup = setup._replace(rule=Dispatch.RANDOM if order.preemptive else Dispatch.CENTRAL)
    if setup.rule is Dispatch.CENTRAL:  # A smaller room leaves the other servers idle.
        setup = setup._replace(servers=min(setup.servers, setup.room))
    if is_one_fcfs_line(setup.rule, setup.discipline):
        return _LimitedFcfsLine(setup) if setup.limits else _FcfsLine(setup)
    if setup.rule is Dispatch.SHORTEST_QUEUE:
        return _ShortestQueue(setup)
    if setup.rule is not Dispatch.CENTRAL:
        return Dispatcher(setup)
    special = {Scheduling.PS: _CentralPS, Scheduling.SRPT: _SrptLine}
    return special.get(ORDERS[setup.discipline].scheduling, _NonPreemptiveLine)(setup)
