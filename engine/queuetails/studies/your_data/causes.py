"""Why a record's delays are what they are: its sizes, its bursts, or the order of service.

The same sizes are served with the recorded arrivals and with Poisson ones, which come in two forms.
One long run checks the exact tail. Several *surrogate records* have the record's own length, load
and jobs, in random order, and show what chance alone does to a p99. Bursts are blamed only if the
record's p99 lies above all of theirs, which is a Monte Carlo test.

With a time-out or a room, every run has the same limits. A p99 is then that of the served jobs, and
the test is on the share that is shed.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import (
    FEW,
    Trace,
    observed_tail,
    percentile,
    schedule,
    served_and_shed,
    shaky_percentiles,
)
from queuetails.exact import exact_tail, quantile
from queuetails.laws import Law
from queuetails.laws.piecewise import PiecewiseLaw
from queuetails.model import Measure, Queue
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.policies import Policy, simplest, takes_estimates
from queuetails.model.pools import Pool, PoolRequest
from queuetails.model.shedding import LOADS, Limits, SheddingRequest
from queuetails.simulation.batches import Stream, derived_seed, generator
from queuetails.studies.common.aims import ANY_LOAD, at_load
from queuetails.studies.common.best_method import (
    exactly,
    has_a_quick_curve,
    require_a_quick_curve,
    simulated,
)
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD, Effort
from queuetails.studies.common.layers import EXACT, POISSON, RECORDED, SHUFFLED
from queuetails.studies.common.own_sizes import size_law
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, WHOLE
from queuetails.studies.your_data.findings import Recorded, finding, shed_by_chance, what_each_sheds
from queuetails.words import Caution, amount, listing, number

_MOST_SURROGATES, _FEWEST_SURROGATES = 39, 5
"""A 40th record with Poisson arrivals lies within the range of 39 others 95% of the time. A long
record gets fewer, to stay near the budget."""
_JOBS = 10**7
"""The budget of the long run, and that of all surrogates together. Each takes about a second."""
_MOST_PARTS, _JOBS_A_PART = 10, 300
"""Two disciplines are also compared in up to ten parts of the record, to see if the result is
steady. A part needs a few jobs beyond its p99."""
_WORTH_A_CAUTION = 1.25
"""A record is said to read low if the long-run p99 is over this many times the surrogates' median.
"""
_NOT_SEPARATE = (
    "With several servers, it needs each to be a queue of its own: random or round-robin dispatch, "
    "or dispatch by size."
)
_MOST_DECADES = 9
"""The most decades of delays that the long run's curves cover."""


@dataclass(frozen=True, kw_only=True)
class _Resampled(PiecewiseLaw):
    """A smoothed law that draws the recorded sizes, so that no run depends on the smoothing."""

    sizes: Floats = field(compare=False, repr=False)

    def _draw(self, rng: np.random.Generator, out: Floats) -> None:
        self.sizes.take(rng.integers(self.sizes.size, size=out.size), out=out)


def delay_causes(
    jobs: Jobs,
    disciplines: Sequence[DisciplineLike],
    load: float,
    seed: int,
    speed: float | None = None,
    workers: int | Executor = 1,
    *,
    servers: int = 1,
    dispatch: str = "central",
    timeout: float | Law | None = None,
    room: int | None = None,
) -> Iterator[Curves]:
    """Replay a record, and compare its p99 under another discipline and with Poisson arrivals.

    Parameters
    ----------
    jobs : Jobs
        The jobs, as `read_jobs` returns them. Without times, they arrive as a Poisson process.
    disciplines : sequence of str or discipline
        The current order of service, and perhaps a second one to compare with it.
    load : float
        The load of each server, above 0, and below 1 unless there is a limit. It is ignored if the
        jobs have times and `speed` is given.
    seed : int
        The seed of the random numbers, at least 0.
    speed : float or None
        The work that each server does in a unit of time, above 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    servers : int
        The number of servers, from 1 to 1,000.
    dispatch : str
        The rule that sends jobs to servers, as for `Pool`.
    timeout : float or Law, optional
        The longest wait for the start of service, as for `Shedding`, in the unit of the delays.
    room : int, optional
        The most jobs that may be present, as for `Shedding`. With either limit, the tails are those
        of the served jobs, and the finding gives the shares that are shed.

    Yields
    ------
    Curves
        First the replayed tails, then the finding, and then the tails in the long run with Poisson
        arrivals.

    Examples
    --------
    >>> from queuetails.studies import example_jobs
    >>> list(next(delay_causes(example_jobs(), ["fcfs"], 0.8, 0)).layers)
    [('FCFS', 'recorded arrivals')]
    """
    trace = schedule(jobs, load, seed, speed, servers, dispatch, Limits(timeout, room))
    curves, has_times, results = Curves(), jobs.times is not None, list[Recorded]()
    replaying, resampling, long_run = STUDY.split(SHORT, LONG, LONG)
    for d, step in replaying.each(list(map(as_discipline, disciplines))):
        sojourn = trace.sojourns(d)
        parts = np.array_split(sojourn, min(max(sojourn.size // _JOBS_A_PART, 1), _MOST_PARTS))
        by_part = np.array([percentile(np.sort(part), 0.99) for part in parts])
        sojourn, shed = served_and_shed(sojourn)
        results.append(Recorded(d, percentile(sojourn, 0.99), by_part, shed))
        if "p99" in shaky_percentiles(sojourn.size):
            curves.add_cautions([f"The p99 is uncertain: fewer than {FEW} jobs lie beyond it."])
        if trace.limits:
            curves.finding = what_each_sheds(results, trace.unit, has_times)
        method = RECORDED if has_times else SHUFFLED
        curves.line(d.label, method, *observed_tail(sojourn[::-1], 40))
        del sojourn, parts  # Free the memory, since other studies run during the yield.
        yield curves.so_far(step.end)

    current, surrogates = results[0].discipline, []
    count = min(max(_JOBS // trace.work.size, _FEWEST_SURROGATES), _MOST_SURROGATES)
    for surrogate, step in resampling.each(range(count)):
        surrogates.append(
            _of_a_surrogate(trace, current, generator(seed, surrogate, Stream.TWINS), has_times)
        )
        if len(surrogates) % max(count // 8, 1) == 0:
            yield curves.so_far(step.end)
    p99s, sheds = np.array(surrogates).T
    if sheds.any() or any(each.shed for each in results):
        curves.finding += f" {shed_by_chance(results[0], p99s, sheds, trace.unit, has_times)}"
    else:
        curves.finding = finding(results, p99s, trace.unit, has_times)
        curves.finding += " None of these replays sheds a job." * bool(trace.limits)
    if trace.load >= 1 and not trace.limits:
        reason = f"At a load of {number(trace.load)} the queue never settles, but keeps growing."
        curves.missing["Poisson arrivals"] = reason
    else:
        for share in _in_the_long_run(curves, jobs, trace, results, p99s, workers):
            yield curves.so_far(long_run.at(share))
    yield curves.so_far(DONE)


def _of_a_surrogate(
    trace: Trace, discipline: AnyDiscipline, rng: np.random.Generator, keeps_span: bool
) -> tuple[float, float]:
    """The p99 and the share shed of the trace's jobs, shuffled and with Poisson arrivals."""
    times = np.cumsum(
        rng.exponential(trace.work.mean() / (trace.load * trace.servers), trace.work.size)
    )
    if keeps_span:
        times *= np.ptp(trace.times) / np.ptp(times)
    shuffled = trace.in_order(rng.permutation(trace.work.size))
    surrogate = replace(shuffled, times=times, seed=derived_seed(rng))
    served, shed = served_and_shed(surrogate.sojourns(discipline))
    return percentile(served, 0.99), shed


def _in_the_long_run(
    curves: Curves,
    jobs: Jobs,
    trace: Trace,
    results: list[Recorded],
    surrogates: Floats,
    workers: int | Executor,
) -> Iterator[float]:
    """Add the exact tails and one long run with Poisson arrivals. Yield the share that is done."""
    law, order = size_law(jobs, "end", trace.speed), tuple(each.discipline for each in results)
    if trace.estimates is not None:
        for d in filter(takes_estimates, order):
            curves.missing[f"{d.label} with {POISSON}"] = (
                "Your estimates exist only for the recorded jobs."
            )
        order = tuple(d for d in order if not takes_estimates(d))
        if not order:
            return
    assert isinstance(law, PiecewiseLaw)
    ends = [layer.x[end] for layer in curves.layers.values() for end in (0, -1)]
    if trace.limits:
        low = max(min(ends), max(ends) / 10**_MOST_DECADES)
        yield from _with_limits(curves, law, trace, order, (low, max(ends)), workers)
        return
    queue, rarest = Pool(law, trace.load, trace.servers, trace.dispatch), 0.4 / trace.work.size
    depths = {}
    for d in order:
        if isinstance(simplest(d), Policy):  # A policy never has an exact tail to miss.
            continue
        if trace.servers > 1 and not queue.rule.splits:
            curves.missing[f"{d.label} {EXACT}"] = _NOT_SEPARATE
            continue
        with curves.trying(f"{d.label} {EXACT}"):
            require_a_quick_curve(queue)
            depths[d] = quantile(queue, d, 1 - rarest)
    top = np.nanmax([*ends, *depths.values()])
    low = max(min(ends), top / 10**_MOST_DECADES)
    exact, simulation = WHOLE.split(SHORT, LONG)
    for d, step in exact.each(depths):
        curves.tail(d.label, EXACT, exact_tail(queue, d, np.geomspace(low, top, 160)))
        yield step.end
    current = results[0].discipline
    settled = float(quantile(queue, current, 0.99)) if current in depths else math.nan
    if settled > _WORTH_A_CAUTION * np.median(surrogates):
        headline = "A record this short tends to understate the p99."
        text = (
            f"{headline} In the long run, Poisson arrivals give {current.label} a p99 of "
            f"{amount(settled, trace.unit)}."
        )
        curves.cautions.append(Caution(text, headline))
    run = _of_one_server if trace.servers == 1 else _of_a_pool
    for share in run(curves, law, trace, order, np.geomspace(low, top, 24), workers):
        yield simulation.at(share)


def _of_one_server(
    curves: Curves,
    law: PiecewiseLaw,
    trace: Trace,
    order: Sequence[AnyDiscipline],
    x: Floats,
    workers: int | Executor,
) -> Iterator[float]:
    from queuetails.simulation.plain.run import plain_run

    resampled = Queue(_Resampled(pieces=law.pieces, mean=law.mean, sizes=trace.work), trace.load)
    request = order, Measure.SOJOURN, x, _JOBS, trace.seed, workers
    for run in plain_run(resampled, *request, LONGEST_BUSY_PERIOD):
        for d in order:
            curves.tail(d.label, POISSON, run.tail(d))
        yield run.progress


def _of_a_pool(
    curves: Curves,
    law: PiecewiseLaw,
    trace: Trace,
    order: Sequence[AnyDiscipline],
    x: Floats,
    workers: int | Executor,
) -> Iterator[float]:
    """The long run of a pool. It draws from the smoothed law, which dispatch by size relies on."""
    from queuetails.simulation.pools.selection import pool_run

    pool = Pool(law, trace.load, trace.servers, trace.dispatch)
    for d, step in WHOLE.each(order):
        request = PoolRequest(Measure.SOJOURN, pool, pool.checked_order(d))
        for run in pool_run(request, x, "plain", _JOBS, trace.seed, workers):
            curves.tail(d.label, POISSON, run.tail)
            yield step.at(run.progress)
        curves.add_cautions(run.cautions)


def _with_limits(
    curves: Curves,
    law: PiecewiseLaw,
    trace: Trace,
    order: Sequence[AnyDiscipline],
    span: tuple[float, float],
    workers: int | Executor,
) -> Iterator[float]:
    """The long run with the trace's limits. The finding gains each share as its curve appears."""
    if trace.load > LOADS.at_most:
        curves.missing[POISSON] = f"A load above {LOADS.at_most:,} is not simulated."
        return
    model = at_load(Pool(law, ANY_LOAD, trace.servers, trace.dispatch), trace.load, trace.limits)
    so_far, shares = curves.finding, dict[str, str]()
    for d, step in WHOLE.each(order):
        with curves.trying(f"{d.label} with {POISSON}"):
            request = model.request(d, Measure.SOJOURN)
            assert isinstance(request, SheddingRequest)
            if has_a_quick_curve(request):
                curves.tail(d.label, EXACT, exactly(request, np.geomspace(*span, 160)).tail)
            effort = Effort(_JOBS, trace.seed, workers)
            for run in simulated(request, np.geomspace(*span, 24), effort):
                assert run.tail.shed is not None
                curves.tail(d.label, POISSON, run.tail)
                shares[d.label] = f"{d.label} sheds {run.tail.shed.in_words()}"
                in_the_end = f"In the long run with Poisson arrivals, {listing(shares.values())}."
                curves.finding = f"{so_far} {in_the_end}"
                yield step.at(run.progress)
            curves.add_cautions(run.cautions)
