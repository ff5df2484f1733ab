"""`replay`, which serves given jobs with the kernels of the random runs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from queuetails import _display
from queuetails._checks import FINITE, NON_NEGATIVE, Floats, whole_number
from queuetails.laws import Law
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.policies import (
    SIGMA,
    Aging,
    Boost,
    Estimated,
    Policy,
    RoundRobin,
    bounded_time,
    takes_estimates,
)
from queuetails.model.pools import Dispatch, check_servers
from queuetails.model.shedding import Limits
from queuetails.progress import shows_progress
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.replaying.ticks import (
    LONGEST_RECORD,
    TickedJobs,
    in_ticks,
    simple_fraction,
)
from queuetails.words import percent


@dataclass(frozen=True, eq=False)
class Delays:
    """The result of `replay`: one value for each job, in the order and the unit of the input.

    Both are NaN for a job that was shed.

    Attributes
    ----------
    sojourn : ndarray
        The time from the job's arrival until it leaves.
    waiting : ndarray
        The sojourn less the job's own size, so it includes interruptions.
    """

    sojourn: Floats
    waiting: Floats

    @property
    def shed(self) -> np.ndarray:
        """Whether each job timed out or found no room."""
        return np.isnan(self.sojourn)

    @property
    def shed_share(self) -> float:
        """The share of the jobs that were shed."""
        return np.count_nonzero(self.shed) / max(self.sojourn.size, 1)

    def _extent(self) -> str:
        """The number of jobs, with the share that was shed."""
        count, shed = self.sojourn.size, np.count_nonzero(self.shed)
        jobs = "1 job" if count == 1 else f"{count:,} jobs"
        return f"{jobs}, of which {shed:,} ({percent(self.shed_share)}) shed" if shed else jobs

    def _summary(self, delays: Floats) -> dict[str, float]:
        """A few statistics of the jobs that were served, or none if there are no such jobs."""
        if not (served := delays[~np.isnan(delays)]).size:
            return {}
        median, p99 = np.quantile(served, [0.5, 0.99], method="inverted_cdf")
        return {"mean": served.mean(), "median": median, "p99": p99, "max": served.max()}

    def __repr__(self) -> str:
        summary = self._summary(self.sojourn).items()
        values = ", ".join(f"{name} {_display.digits(value)}" for name, value in summary)
        return f"<Delays of {self._extent()}{values and ': sojourn '}{values}>"

    def _repr_html_(self) -> str:
        sojourn, waiting = self._summary(self.sojourn), self._summary(self.waiting)
        rows = [("sojourn", *sojourn.values()), ("waiting", *waiting.values())]
        table = _display.table(["", *sojourn], rows) if sojourn else ""
        return _display.block(_display.paragraph(f"The delays of {self._extent()}."), table)


@shows_progress
def replay(
    arrival_times: ArrayLike,
    sizes: ArrayLike,
    discipline: DisciplineLike,
    seed: int = 0,
    *,
    servers: int = 1,
    dispatch: str = "central",
    estimates: ArrayLike | None = None,
    timeout: float | Law | None = None,
    room: int | None = None,
) -> Delays:
    """Serve the given jobs from an empty system, and return each job's delays.

    This is trace-driven simulation. Each server works at speed 1.

    Parameters
    ----------
    arrival_times : array_like
        When each job arrives: finite numbers in any unit, from any origin. They need not be sorted.
    sizes : array_like
        The service time that each job needs, at least 0 and in the unit of the times.
    discipline : str, Discipline or policy
        The order of service, such as "fcfs", "ps" or "srpt", or a policy such as `LimitedPS(8)`.
        With a line at each server, each applies it to its own jobs.
    seed : int, default 0
        A whole number, at least 0. It matters to random order, to drawn estimates, to the rules
        that draw servers, and to ties in the shortest queue or at the end of a range of sizes. Its
        random numbers are independent of any data that were made from the same seed.
    servers : int, default 1
        The number of servers, from 1 to 1,000. A job uses one of them.
    dispatch : str, default "central"
        How jobs reach several servers, as for a `Pool`: "central", "least-work", "random",
        "round-robin", "shortest-queue", "two-choices" or "by-size". By size, the ranges are those
        that share out the work of these very jobs. Of several servers with the least work, idle
        ones too, a job takes the lowest-numbered.
    estimates : array_like, optional
        The size that the scheduler is told for each job, at least 0 and in the unit of the sizes.
        `Estimated`, `Aging` and `Boost` go by these, and no errors are then drawn. The other
        disciplines ignore them, and so do the dispatch rules.
    timeout : float or Law, optional
        A job is shed unless its service starts within this time, at least 0 and in the unit of the
        times. With a law, each job's patience is drawn from `seed`. See `Shedding`.
    room : int, optional
        An arrival is shed if it finds so many jobs, those in service included: in the whole pool
        for a central line, and otherwise at its server. At least 1.

    Returns
    -------
    Delays
        It has two arrays, in the order and the unit of the input. `sojourn` is each job's time in
        the system, and `waiting` is that time less the job's own size. Both are NaN for a job that
        was shed. `shed` marks those jobs, and `shed_share` is their share.

    Raises
    ------
    ValueError
        If an argument is out of its range, the arrays differ in length, or the discipline is not
        offered with these servers, this dispatch rule or these limits.

    Notes
    -----
    At one instant, jobs that finish leave and the server picks its next job; then jobs time
    out; then arrivals enter one at a time, in input order. A job of size 0 leaves at once under a
    preemptive discipline, and waits for its turn under the others and under round robin.

    Numbers that differ only by rounding count as equal, so 0.1 + 0.2 is the instant 0.3, and the
    unit and the origin of the times make no difference.

    Examples
    --------
    Under SRPT the two short jobs overtake the long one:

    >>> replay([0, 1, 2], [4, 2, 1], "srpt").sojourn.tolist()
    [7.0, 2.0, 2.0]

    With two servers in turn, the third job waits behind the first:

    >>> replay([0, 1, 2], [4, 2, 1], "fcfs", servers=2, dispatch="round-robin").waiting.tolist()
    [0.0, 0.0, 2.0]

    With a time-out of 2 on one server, the second job gives up, and the third is just in time:

    >>> replay([0, 1, 2], [4, 2, 1], "fcfs", timeout=2).waiting.tolist()
    [0.0, nan, 2.0]
    """
    served_by, rule = as_discipline(discipline), Dispatch(dispatch)
    servers, limits = check_servers(servers), Limits(timeout, room).under(served_by)
    times = FINITE.array("arrival_times", arrival_times)
    work = NON_NEGATIVE.array("sizes", sizes)
    if times.ndim != 1 or work.shape != times.shape:
        raise ValueError(
            "arrival_times and sizes must be one-dimensional and equally long; "
            f"got shapes {times.shape} and {work.shape}"
        )
    told = None if estimates is None else NON_NEGATIVE.array("estimates", estimates)
    if told is not None and told.shape != work.shape:
        raise ValueError(
            f"estimates must be as many as the sizes; got shapes {told.shape} and {work.shape}"
        )
    seed, limits = whole_number("seed", seed, 0), _within_reach(limits, work)
    order = np.argsort(times, kind="stable")
    told = told[order] if told is not None and takes_estimates(served_by) else None
    further = [] if told is None else [told]
    if isinstance(served_by, RoundRobin):
        further.append(np.array([served_by.quantum]))
    if isinstance(limits.timeout, float):
        further.append(np.array([limits.timeout]))
    record, waiting = in_ticks(times[order], work[order], *further), np.empty(times.size)
    if servers > 1:
        rule.require(served_by)
    is_a_pool = servers > 1 or limits
    if is_a_pool and times.size and float(times.max()) - float(times.min()) > LONGEST_RECORD:
        raise ValueError(f"arrival_times must span less than {LONGEST_RECORD:g}")
    served_by, told = _for_ticks(served_by, record, told, servers)
    if is_a_pool:
        waiting[order] = _waits_in_a_pool(served_by, record, told, servers, rule, limits, seed)
    else:
        from queuetails.simulation.registry import RECIPES

        rng = generator(seed, 0, Stream.REPLAY)
        waiting[order] = RECIPES[served_by].waits(record.gaps(), record.sizes, rng, told)
    waiting = record.durations(waiting)
    with np.errstate(over="ignore"):
        sojourn = waiting + work
    if np.isinf(sojourn).any() or (not limits and np.isnan(sojourn).any()):
        raise ValueError("sizes must be smaller: these give delays beyond the largest float")
    return Delays(sojourn, waiting)


def _within_reach(limits: Limits, sizes: Floats) -> Limits:
    """Drop a limit that these jobs cannot reach, so that it changes no random choice either."""
    with np.errstate(over="ignore"):
        if isinstance(limits.timeout, float) and limits.timeout > sizes.sum():
            limits = replace(limits, timeout=None)
    return replace(limits, room=None) if (limits.room or 0) >= sizes.size else limits


def _for_ticks(
    discipline: AnyDiscipline, record: TickedJobs, estimates: Floats | None, servers: int
) -> tuple[AnyDiscipline, Floats]:
    """Return the discipline with its parameter in ticks, and the sizes that it is told."""
    from queuetails.simulation.kernels.round_robin import usable_quantum
    from queuetails.simulation.policy_keys import best_boost_for_a_record

    sizes = record.sizes
    told = sizes if estimates is None else record.count(estimates)
    if isinstance(discipline, Estimated):
        if estimates is not None:
            discipline = Estimated(discipline.order, sigma=0)
        elif discipline.sigma is None:
            raise ValueError(f"sigma must be given, {SIGMA}, unless the jobs have estimates")
    elif discipline == Boost():
        discipline = best_boost_for_a_record(record.times(), sizes, servers)
    elif isinstance(discipline, RoundRobin):
        quantum = float(record.count(np.array([discipline.quantum]))[0])
        discipline = RoundRobin(bounded_time(usable_quantum(quantum, sizes.max(initial=0.0))))
    elif isinstance(discipline, Aging) and (rate := simple_fraction(discipline.rate)):
        # The same order, from keys that are whole numbers.
        discipline, told = Aging(rate.numerator), told * float(rate.denominator)
    elif isinstance(discipline, Policy):
        discipline = discipline.in_units(float(record.tick))
    return discipline, told


def _waits_in_a_pool(
    discipline: AnyDiscipline,
    record: TickedJobs,
    told: Floats,
    servers: int,
    rule: Dispatch,
    limits: Limits,
    seed: int,
) -> Floats:
    """Each job's wait on several servers or with a limit, in ticks. A shed job's is NaN."""
    from queuetails.simulation.pools.state import CHUNK, Setup, empty_pool

    times, sizes = record.times(), record.sizes
    rng, for_patience = (generator(seed, 0, each) for each in (Stream.REPLAY, Stream.PATIENCE))
    if isinstance(limits.timeout, float):
        limits = replace(limits, timeout=float(record.count(np.array([limits.timeout]))[0]))
    else:
        limits = limits.in_units(float(record.tick))
    sent = _by_equal_work(sizes, servers, rng) if rule is Dispatch.BY_SIZE else None
    setup = Setup(
        servers, rule, discipline, rng, sent=sent, limits=limits, for_patience=for_patience
    )
    pool, waits = empty_pool(setup), np.full(times.size, np.nan)
    for first in range(0, times.size, CHUNK):
        chunk = slice(first, first + CHUNK)
        done = pool.serve(times[chunk], sizes[chunk], first + CHUNK >= times.size, told[chunk])
        waits[done.numbers] = done.waits
    return waits


def _by_equal_work(sizes: Floats, servers: int, rng: np.random.Generator) -> np.ndarray:
    """Each job's server under dispatch by size, with ranges that share out this very work.

    The jobs are laid end to end by size, and that line is cut into equal lengths. A job goes where
    its middle is.
    """
    order = np.lexsort((rng.random(sizes.size), sizes))
    middles = np.cumsum(sizes[order]) - sizes[order] / 2
    sent = np.empty(sizes.size, np.int64)
    sent[order] = np.searchsorted(sizes.sum() * np.arange(1, servers) / servers, middles)
    return sent
