"""How good must estimates of the job sizes be, for a size-based order to beat PS?

An estimate is the true size times a lognormal error, whose logarithm has the standard deviation σ.
"""

import math
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress

from queuetails.exact.moments.means import mean_delay
from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.policies import Estimated
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT, REFERENCE, SIMULATION
from queuetails.studies.common.percentiles import (
    UNKNOWN,
    Value,
    as_dots,
    as_drawn,
    exact_value,
    percentile_name,
)
from queuetails.studies.common.ranking import is_below
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, Stage
from queuetails.studies.policies.cached_tails import cached_tail, simulate_ahead
from queuetails.words import is_minor, listing

ORDERS = (Discipline.PSJF, Discipline.SRPT, Discipline.SJF)
MOST_SIGMA = 3.0
"""The largest σ that is tried. A third of the estimates are then off by more than a factor 20."""
_SIGMAS_FOR_MEANS = (0.0, 0.001, 0.1, *(step / 4 for step in range(1, 13)))
"""The σ at which means are computed. With tied sizes a mean can jump at 0, which 0.001 shows."""
_SIGMAS_WITH_PREEMPTION, _SIGMAS_WITHOUT = (
    (0.0, 0.25, 0.5, 1.0, 2.0, MOST_SIGMA),
    (0.0, 1.0, MOST_SIGMA),
)
"""The σ at which a percentile is simulated. Without preemption it changes slowly and each dot costs
more, so there are fewer."""
_JOBS_DIVISOR = {Discipline.SJF: 1, Discipline.SRPT: 2, Discipline.PSJF: 4}
"""Each order gets the budget divided by this. With heavy tails the percentiles of SRPT and PSJF lie
at shorter delays, which fewer jobs reach."""
_BASELINE = Discipline.PS
"""PS needs no sizes at all, so estimates are worth having only if they beat it."""

BySigma = Mapping[float, Value]


def _series(order: Discipline) -> str:
    return Estimated(order).label


def mean_against_sigma(queue: Queue, measure: str) -> Iterator[Curves]:
    """Compute the exact mean delay under PSJF, SRPT and SJF against the error σ of the estimates.

    Parameters
    ----------
    queue : Queue
        The queue. The means need Poisson arrivals.
    measure : str
        The delay: "sojourn" or "waiting".

    Yields
    ------
    Curves
        The curves so far, after each σ. The last finding says up to which σ each order beats PS.

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(mean_against_sigma(qt.Queue(qt.Exponential(), 0.5), "sojourn"))
    >>> first.layers["PS", "reference"].y.tolist()
    [2.0, 2.0]
    """
    curves, by_series = Curves(), dict[str, BySigma]()
    baseline = UNKNOWN
    with suppress(NoResult):
        baseline = exact_value(mean_delay(queue, _BASELINE, measure))
        _add_level(curves, _BASELINE, baseline)
    for order, stage in STUDY.each(ORDERS):
        means = {}
        with curves.trying(_series(order)):
            for sigma, step in stage.each(_SIGMAS_FOR_MEANS):
                means[sigma] = mean_delay(queue, Estimated(order, sigma), measure)
                yield curves.so_far(step.end)
            if math.isinf(means[MOST_SIGMA]):
                raise NoResult(
                    "The sizes have infinite variance, so the mean is infinite for any σ above 0."
                )
            curves.line(_series(order), EXACT, list(means), list(means.values()))
        if len(means) == len(_SIGMAS_FOR_MEANS):
            by_series[_series(order)] = {sigma: exact_value(m) for sigma, m in means.items()}
    infinite = [name for name, values in by_series.items() if math.isinf(values[MOST_SIGMA].value)]
    finite = {name: values for name, values in by_series.items() if name not in infinite}
    sentences = [_against_the_baseline(finite, baseline, "mean")]
    if infinite:
        sentences.insert(0, f"**With any error, the mean under {listing(infinite)} is infinite.**")
    curves.finding = " ".join(filter(None, sentences))
    yield curves.so_far(DONE)


def percentile_against_sigma(
    queue: Queue,
    measure: str,
    q: float,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Simulate a percentile under PSJF, SRPT and SJF against the error σ of the estimates.

    Parameters
    ----------
    queue : Queue
        The queue.
    measure : str
        The delay: "sojourn" or "waiting".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.
    jobs : int
        The most jobs for one dot, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The dots so far, after each batch. The last finding says up to which σ each order beats PS.

    Examples
    --------
    >>> import queuetails as qt
    >>> study = percentile_against_sigma(qt.Queue(qt.Exponential(), 0.5), "sojourn", 0.9, 1000, 0)
    >>> _, second = next(study), next(study)
    >>> list(second.layers)
    [('PS', 'reference')]
    """
    curves, what = Curves(), percentile_name(q)

    def percentile(
        discipline: AnyDiscipline, effort: Effort, step: Stage
    ) -> Generator[Curves, None, Value]:
        for estimate in cached_tail(queue, discipline, measure, effort, q):
            yield curves.so_far(step.at(estimate.progress))
        curves.add_cautions([each for each in estimate.cautions if not is_minor(each)])
        return estimate.percentile(q)

    level, dots = STUDY.split(SHORT, LONG)
    baseline = yield from percentile(_BASELINE, Effort(jobs, seed, workers, unit), level)
    _add_level(curves, _BASELINE, baseline)
    by_series: dict[str, dict[float, Value]] = {}
    for order, stage in dots.each(ORDERS):
        sigmas = _SIGMAS_WITH_PREEMPTION if order.preemptive else _SIGMAS_WITHOUT
        policies = [Estimated(order, sigma) for sigma in sigmas]
        effort = Effort(max(jobs // _JOBS_DIVISOR[order], 1), seed, workers, unit)
        runs, reading = stage.split(LONG, SHORT)
        for estimate in simulate_ahead(queue, policies, measure, effort):
            yield curves.so_far(runs.at(estimate.progress))
        values = by_series[_series(order)] = {}
        for policy, step in reading.each(policies):
            values[policy.sigma or 0.0] = yield from percentile(policy, effort, step)
            curves.tail(_series(order), SIMULATION, as_dots(values))
    for series, values in by_series.items():
        if lacking := [f"{s:g}" for s, value in values.items() if math.isnan(as_drawn(value)[0])]:
            reason = f"There the {what} is 0, or too long for this simulation to estimate."
            curves.missing[f"{series} (σ = {', '.join(lacking)}) {SIMULATION}"] = reason
    curves.finding = _against_the_baseline(by_series, baseline, what)
    yield curves.so_far(DONE)


def _add_level(curves: Curves, discipline: AnyDiscipline, level: Value) -> None:
    if level.value > 0:
        curves.line(discipline.label, REFERENCE, [0, MOST_SIGMA], [level.value] * 2)


def _against_the_baseline(by_series: Mapping[str, BySigma], baseline: Value, what: str) -> str:
    """Say at which of the σ that were tried each series surely beats PS, or surely loses to it."""
    if not by_series or not baseline.is_known:
        return ""
    groups: dict[str, list[str]] = {}
    for name, values in by_series.items():
        groups.setdefault(_verdict(values, baseline, what), []).append(name)
    clauses = (
        f"{listing(group)} {'has' if len(group) == 1 else 'have'} {verdict}"
        for verdict, group in groups.items()
    )
    return f"Compared with PS, which needs no sizes, {'; '.join(clauses)}."


def _verdict(values: BySigma, baseline: Value, what: str) -> str:
    sigmas = list(values)
    wins = [is_below(values[sigma], baseline) for sigma in sigmas]
    loses = [is_below(baseline, values[sigma]) for sigma in sigmas]
    if all(wins):
        return f"**a lower {what} at every σ up to {sigmas[-1]:g}**"
    if all(loses):
        return f"a higher {what} even with the true sizes"
    parts = []
    if won := sigmas[: wins.index(False)]:
        until = f"up to σ = {won[-1]:g}" if won[-1] else "with the true sizes"
        parts.append(f"**a lower {what} {until}**")
    if lost := sigmas[len(sigmas) - loses[::-1].index(False) :]:
        parts.append(f"a higher {'one' if won else what} from σ = {lost[0]:g}")
    return " but ".join(parts) or f"no consistently lower or higher {what}"
