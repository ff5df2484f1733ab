"""Why a record's delays are what they are: its sizes, its bursts, or the order of service.

The same sizes are served with the recorded arrivals and with Poisson ones, which come in two forms.
One long run checks the exact tail. Several *surrogate records* have the record's own length, load
and jobs, in random order, and show what chance alone does to a p99. Bursts are blamed only if the
record's p99 lies above all of theirs, which is a Monte Carlo test.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import FEW, Trace, observed_tail, percentile, schedule
from queuetails.exact import exact_tail, quantile
from queuetails.laws.piecewise import PiecewiseLaw
from queuetails.model import Measure, Queue
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.policies import Policy, simplest, takes_estimates
from queuetails.model.pools import Pool, PoolRequest
from queuetails.simulation.batches import Stream, derived_seed, generator
from queuetails.studies.common.best_method import require_a_quick_curve
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD
from queuetails.studies.common.layers import EXACT, POISSON, RECORDED, SHUFFLED
from queuetails.studies.common.own_sizes import size_law
from queuetails.studies.common.ranking import as_printed, is_below
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, WHOLE
from queuetails.words import Caution, amount, number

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


class Recorded(NamedTuple):
    """One discipline's p99 over the whole record, and over each of its parts."""

    discipline: AnyDiscipline
    p99: float
    by_part: Floats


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
) -> Iterator[Curves]:
    """Replay a record, and compare its p99 under another discipline and with Poisson arrivals.

    Parameters
    ----------
    jobs : Jobs
        The jobs, as `read_jobs` returns them. Without times, they arrive as a Poisson process.
    disciplines : sequence of str or discipline
        The current order of service, and perhaps a second one to compare with it.
    load : float
        The load of each server, between 0 and 1. It is ignored if the jobs have times and `speed`
        is given.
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
    curves, trace = Curves(), schedule(jobs, load, seed, speed, servers, dispatch)
    has_times, results = jobs.times is not None, []
    replaying, resampling, long_run = STUDY.split(SHORT, LONG, LONG)
    for d, step in replaying.each(list(map(as_discipline, disciplines))):
        sojourn = trace.sojourns(d)
        parts = np.array_split(sojourn, min(max(sojourn.size // _JOBS_A_PART, 1), _MOST_PARTS))
        by_part = np.array([percentile(np.sort(part), 0.99) for part in parts])
        sojourn.sort()
        results.append(Recorded(d, percentile(sojourn, 0.99), by_part))
        method = RECORDED if has_times else SHUFFLED
        curves.line(d.label, method, *observed_tail(sojourn[::-1], 40))
        del sojourn, parts  # Free the memory, since other studies run during the yield.
        yield curves.so_far(step.end)

    current, surrogates = results[0].discipline, []
    count = min(max(_JOBS // trace.work.size, _FEWEST_SURROGATES), _MOST_SURROGATES)
    for surrogate, step in resampling.each(range(count)):
        surrogates.append(
            _p99_of_a_surrogate(trace, current, generator(seed, surrogate, Stream.TWINS), has_times)
        )
        if len(surrogates) % max(count // 8, 1) == 0:
            yield curves.so_far(step.end)
    curves.finding = finding(results, np.array(surrogates), trace.unit, has_times)
    if "p99" in trace.shaky:
        curves.cautions.append(f"The p99 is uncertain: fewer than {FEW} jobs lie beyond it.")
    if trace.load >= 1:
        reason = f"At a load of {number(trace.load)} the queue never settles, but keeps growing."
        curves.missing["Poisson arrivals"] = reason
    else:
        for share in _in_the_long_run(curves, jobs, trace, results, np.array(surrogates), workers):
            yield curves.so_far(long_run.at(share))
    yield curves.so_far(DONE)


def _p99_of_a_surrogate(
    trace: Trace, discipline: AnyDiscipline, rng: np.random.Generator, keeps_span: bool
) -> float:
    """The p99 of the trace's jobs in random order, with Poisson arrivals at the same load."""
    times = np.cumsum(
        rng.exponential(trace.work.mean() / (trace.load * trace.servers), trace.work.size)
    )
    if keeps_span:
        times *= np.ptp(trace.times) / np.ptp(times)
    shuffled = trace.in_order(rng.permutation(trace.work.size))
    surrogate = replace(shuffled, times=times, seed=derived_seed(rng))
    return percentile(np.sort(surrogate.sojourns(discipline)), 0.99)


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
    queue, rarest = Pool(law, trace.load, trace.servers, trace.dispatch), 0.4 / trace.work.size
    ends = [layer.x[end] for layer in curves.layers.values() for end in (0, -1)]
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


def finding(results: Sequence[Recorded], surrogates: Floats, unit: str, has_times: bool) -> str:
    """Word the comparison. `surrogates` are the first discipline's p99s with Poisson arrivals."""
    current = results[0]
    opening = "With the recorded arrivals" if has_times else "With the jobs in one random order"
    p99 = f"{amount(current.p99, unit)} under {current.discipline.label}"
    sentences = [f"{opening}, the p99 of the sojourn time is {p99}."]
    sentences += [_another_order(current, other, unit) for other in results[1:]]
    if has_times:
        sentences.append(_bursts(current, surrogates, unit))
    else:
        sentences.append(
            f"In {surrogates.size} other random orders, {current.discipline.label} gave "
            f"{_range(surrogates, unit)}; without arrival times, bursts cannot be judged."
        )
    return " ".join(sentences)


def _another_order(current: Recorded, other: Recorded, unit: str) -> str:
    label, parts = other.discipline.label, current.by_part.size
    old, new = as_printed(current.p99), as_printed(other.p99)
    if not (is_below(new, old) or is_below(old, new)):
        return f"**{label} would leave it as it is.**"
    if other.p99 < current.p99:
        verb, side, agree = "lower", "lower", np.sum(other.by_part < current.by_part)
    else:
        verb, side, agree = "raise", "higher", np.sum(other.by_part > current.by_part)
    claim = f"**{label} would {verb} it to {amount(other.p99, unit)}**"
    if parts == 1:
        return f"{claim}, though the record is too short to tell how sure that is."
    of_the_record = f"{parts} consecutive parts of the record"
    if agree == parts:
        return f"{claim}, and is {side} in each of {of_the_record}."
    if 2 * agree > parts:
        return f"{claim}, and is {side} in {agree} of {of_the_record}."
    return f"{claim}, but is {side} in only {agree} of {of_the_record}."


def _bursts(current: Recorded, surrogates: Floats, unit: str) -> str:
    least, middle, most = surrogates.min(), float(np.median(surrogates)), surrogates.max()
    label = current.discipline.label
    evidence = (
        f"{surrogates.size} replays of the same jobs with Poisson arrivals gave "
        f"{_range(surrogates, unit)}"
    )
    if is_below(as_printed(most), as_printed(current.p99)):
        low, share, high = (_percent(1 - each / current.p99) for each in (most, middle, least))
        margin = f" ({low} to {high})" if low != high else ""
        return f"**Bursts cause {share}{margin} of the p99 under {label}**: {evidence}."
    if is_below(as_printed(current.p99), as_printed(least)):
        return f"**The recorded arrivals give {label} a lower p99 than random ones**: {evidence}."
    return f"**Bursts have no clear effect on the p99 under {label}**: {evidence}."


def _range(values: Floats, unit: str) -> str:
    least, most = number(values.min()), amount(values.max(), unit)
    return f"{most} each" if least == number(values.max()) else f"{least} to {most}"


def _percent(share: float) -> str:
    if share > 0.99:
        return "over 99%"
    return "under 1%" if share < 0.01 else f"{share:.0%}"
