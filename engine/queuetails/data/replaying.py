"""Preparing a file's jobs for a trace-driven simulation, and summarising its delays.

`schedule` turns sizes into service times, at a given speed or load, and puts the jobs in order of
arrival. `outcome` replays that `Trace` under one discipline. The simulation itself is `replay`.
With a time-out or a room, a job that is shed has NaN as its delay.
"""

from dataclasses import dataclass, replace

import numpy as np

from queuetails._checks import POSITIVE, Domain, Floats, whole_number
from queuetails.data.jobs import Jobs
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.pools import Dispatch, check_servers
from queuetails.model.queue import too_low_a_load
from queuetails.model.shedding import LOADS, NO_LIMITS, Limits
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.replaying.records import Delays, replay

PERCENTILES = {"p50": 0.5, "p99": 0.99, "p99.9": 0.999}
FEW = 30
"""A percentile with fewer jobs than this beyond it is flagged."""
_LEAST_LOAD = 1e-200
"""The lowest load allowed. Above it, any file gives a finite speed and positive service times."""
_POINTS = 40
"""How many ranks an outcome's tail is evaluated at: enough to draw it, for any number of jobs."""
_HIGHEST_SHARE = 0.99
"""A tail is drawn from this probability down, as the least values can lie decades lower."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Jobs in order of arrival, ready to be replayed.

    `work` is each job's service time: its size divided by `speed`, which is in size units per unit
    of time. `unit` names the unit of `times`, `work` and the delays. Speed and load are per server.
    """

    times: Floats
    work: Floats
    speed: float
    unit: str
    seed: int
    load: float = 0.8
    servers: int = 1
    dispatch: str = Dispatch.CENTRAL
    estimates: Floats | None = None
    """Each job's estimated service time, if the file has estimates."""
    limits: Limits = NO_LIMITS

    @property
    def span(self) -> float:
        """The time from the first arrival to the last."""
        return float(self.times[-1]) - float(self.times[0])

    @property
    def arrival_rate(self) -> float:
        """The jobs in a unit of time, over the whole span."""
        return self.times.size / self.span

    def sojourns(self, discipline: AnyDiscipline) -> Floats:
        return self.delays(discipline).sojourn

    def delays(self, discipline: AnyDiscipline) -> Delays:
        return replay(
            self.times,
            self.work,
            discipline,
            self.seed,
            servers=self.servers,
            dispatch=self.dispatch,
            estimates=self.estimates,
            timeout=self.limits.timeout,
            room=self.limits.room,
        )

    def in_order(self, order: np.ndarray | slice) -> "Trace":
        """Return the trace with the same arrival times, but the jobs that `order` picks."""
        estimates = None if self.estimates is None else self.estimates[order]
        return replace(self, work=self.work[order], estimates=estimates)

    def at_the_rate(self, arrival_rate: float) -> "Trace":
        """Return the trace with its clock sped up or slowed down to this arrival rate."""
        since = self.times - self.times[0]
        return replace(self, times=since * (self.arrival_rate / arrival_rate))

    def part(self, start: int, end: int) -> "Trace":
        """Return the jobs from number `start` up to `end`, without copying them."""
        return replace(self.in_order(slice(start, end)), times=self.times[start:end])


@dataclass(frozen=True, eq=False)
class Outcome:
    """A summary of the sojourn times of the jobs that one replay `served`, and the share `shed`.

    `slowdown` is the mean of sojourn time over service time, and `p` is the share of sojourn times
    that are at least `x`.
    """

    mean: float
    percentiles: dict[str, float]
    slowdown: float
    x: Floats
    p: Floats
    served: int
    shed: float


def schedule(
    jobs: Jobs,
    load: float = 0.8,
    seed: int = 0,
    speed: float | None = None,
    servers: int = 1,
    dispatch: str = "central",
    limits: Limits = NO_LIMITS,
) -> Trace:
    """Return the jobs as a `Trace` for servers of this load or speed, each.

    If the jobs have times, the speed is chosen to give the `load`; or a `speed` is given, and the
    load follows from it. If they have none, arrivals are Poisson at the `load`, and a `speed` only
    puts the delays in seconds. With `limits`, whose time-out is in the unit of the delays, the
    `load` may be 1 or more.

    Jobs with equal times, or all jobs if there are no times, arrive in an order drawn from `seed`.
    So the order of a file's rows never matters.
    """
    load = (LOADS if limits else Domain(above=0, below=1)).number("load", load)
    rng = generator(whole_number("seed", seed, 0), 0, Stream.SCHEDULE)
    n, servers, rule = jobs.sizes.size, check_servers(servers), Dispatch(dispatch)
    speed = None if speed is None else POSITIVE.number("speed", speed)
    if n < 2:
        raise ValueError("A replay takes at least two jobs.")
    # Sorting forgets the order of the rows, and the shuffle then settles the ties.
    columns = [each for each in (jobs.estimates, jobs.sizes, jobs.times) if each is not None]
    ranked = np.lexsort(columns) if len(columns) > 1 else np.argsort(jobs.sizes)
    order = ranked[rng.permutation(n)]
    if load < _LEAST_LOAD:
        raise too_low_a_load(load)
    unit = unit_of_delays(jobs, speed)
    if jobs.times is None:
        speed = speed or 1.0
        mean_gap = (jobs.sizes[order] / speed).mean() / (load * servers)
        times = np.cumsum(rng.exponential(mean_gap, n))
    else:
        span = float(np.ptp(jobs.times))
        if span == 0:
            raise ValueError("Every job has the same time, so they make no load. Use no times.")
        order = order[np.argsort(jobs.times[order], kind="stable")]
        per_server = float(jobs.sizes[order].sum()) / servers
        if speed is None:
            speed = per_server / (load * span)
        else:
            load = per_server / (speed * span)
        times = jobs.times[order]
    estimates = None if jobs.estimates is None else jobs.estimates[order] / speed
    work = jobs.sizes[order] / speed
    return Trace(times, work, speed, unit, seed, load, servers, rule, estimates, limits)


def unit_of_delays(jobs: Jobs, speed: float | None) -> str:
    """Name the unit of `schedule`'s trace, and so that of a time-out."""
    if jobs.times is None:
        return "seconds" if speed else "size units"
    return "seconds" if jobs.in_seconds else "time units"


def mean_work(jobs: Jobs, load: float, speed: float | None = None) -> float:
    """Return the mean service time of `schedule`'s trace for one server, without building it."""
    if speed is None and jobs.times is not None:
        return load * float(np.ptp(jobs.times)) / jobs.sizes.size
    return float(jobs.sizes.mean()) / (speed or 1.0)


def outcome(trace: Trace, discipline: AnyDiscipline) -> Outcome:
    """Replay the trace under one discipline, and summarise the sojourn times."""
    sojourn = trace.sojourns(discipline)
    slowdown = float(np.mean(sojourn / trace.work, where=~np.isnan(sojourn)))
    sojourn, shed = served_and_shed(sojourn)
    at = {name: percentile(sojourn, q) for name, q in PERCENTILES.items()}
    x, p = observed_tail(sojourn[::-1], _POINTS)
    return Outcome(float(sojourn.mean()), at, slowdown, x, p, sojourn.size, shed)


def served_and_shed(delays: Floats) -> tuple[Floats, float]:
    """Sort the delays in place. Return those of the served jobs, and the share that is shed.

    A replay always serves its first job, which finds the servers idle.
    """
    delays.sort()
    served = int(np.searchsorted(delays, np.nan))
    return delays[:served], (delays.size - served) / delays.size


def shaky_percentiles(jobs: int) -> list[str]:
    """The names of the percentiles that have fewer than `FEW` of so many jobs beyond them."""
    return [name for name, q in PERCENTILES.items() if round((1 - q) * jobs, 6) < FEW]


def percentile(rising: Floats, q: float) -> float:
    """Return the least of these sorted values that a share `q` of them do not exceed."""
    return float(rising[rank_of(q, rising.size) - 1])


def rank_of(q: float, count: int) -> int:
    """Return the place, from 1, of the `q` quantile among so many sorted values."""
    return max(int(np.ceil(round(q * count, 6))), 1)


def observed_tail(descending: Floats, points: int) -> tuple[Floats, Floats]:
    """Return points (x, share of the values that are at least x) of the empirical tail.

    `points` of them are spread evenly in the logarithm of the share, and half as many in that of x,
    so that a log-log plot has no long gaps in either direction.
    """
    last_rank = _HIGHEST_SHARE * descending.size
    by_rank = descending[np.geomspace(1, max(last_rank, 1), points).astype(int) - 1]
    spaced = np.geomspace(descending[int(last_rank)], descending[0], points // 2)
    by_value = descending[np.minimum(np.searchsorted(-descending, -spaced), descending.size - 1)]
    x = np.union1d(by_rank, by_value)
    return x, np.searchsorted(-descending, -x, side="right") / descending.size
