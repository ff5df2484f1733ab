"""The FCFS wait of the first jobs after an empty start, at any load, even 1 or more.

The wait is a random walk that is reflected at 0, whose increments are a size less a gap. With a
finite variance and a load near 1, it is close to a reflected Brownian motion (Asmussen 2003, §X.7).
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.limits import traffic
from queuetails.asymptotics.records import require
from queuetails.laws import Law
from queuetails.model import Discipline, Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import ASYMPTOTE, REFERENCE, SIMULATION
from queuetails.studies.common.percentiles import UNKNOWN, Value, as_dots
from queuetails.studies.common.ranking import is_below
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.words import amount

LIMIT = f"{Discipline.FCFS.label} {ASYMPTOTE}"
"""The name under which the Brownian limit is missing."""
_PATHS = 1000
_DOTS_A_DECADE = 4
_WIDEST_BAND = 20.0
"""A dot is drawn only if the ends of its band are within this factor. A percentile near 0 fails
that, and on a logarithmic axis it would be mere noise. One of a very heavy tail passes."""


def _increments(sizes: Law, arrivals: Law, load: float) -> tuple[Law, float, float]:
    """Return the gaps at this load, and the mean and the variance of a size less a gap."""
    gaps = replace(arrivals, mean=sizes.mean / load)
    return gaps, sizes.mean - gaps.mean, sizes.var() + gaps.var()


def nobody_waits(sizes: Law, arrivals: Law, load: float) -> bool:
    """Whether no size can be longer than a gap. Unlike a `Queue`, this takes any load."""
    gaps, _, _ = _increments(sizes, arrivals, load)
    return sizes.support()[1] <= gaps.support()[0]


def _of_the_paths(waits: Floats, q: float) -> Value:
    """The `q` quantile of independent waits, with a 95% band from their order statistics."""
    ordered, (low, high) = np.sort(waits), special.bdtrik([0.025, 0.975], waits.size, q)
    upper = ordered[min(math.ceil(high), waits.size - 1)]
    return Value(float(np.quantile(ordered, q)), ordered[int(low)], upper)


def growth_from_empty(
    sizes: Law, arrivals: Law, load: float, seed: int, unit: str = "", q: float = 0.5
) -> Iterator[Curves]:
    """Compute a percentile of the FCFS wait against the number n of jobs since an empty start.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes.
    arrivals : Law
        The shape of the gaps between arrivals. Its mean is ignored.
    load : float
        The load, above 0. It may be 1 or more.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.
    q : float
        The level of the percentile, between 0 and 1. By default it is the median.

    Yields
    ------
    Curves
        First the Brownian limit, and then the percentiles of 1,000 simulated paths too, up to
        n = 10⁴. A percentile that cannot be told from 0 has no dot.

    References
    ----------
    Asmussen (2003), §X.7.

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(growth_from_empty(qt.Exponential(), qt.Exponential(), 2.0, 0))
    >>> float(first.layers["n times the excess work of a job", "reference"].y[-1])
    5000.0
    """
    curves, label = Curves(), Discipline.FCFS.label
    gaps, drift, variance = _increments(sizes, arrivals, load)
    n = np.geomspace(1, 10**4, 81)
    with curves.trying(LIMIT):
        require(traffic.TRANSIENT.conditions, Queue(sizes, 0.5, arrivals))
        curves.line(label, ASYMPTOTE, n, traffic.transient_quantile(drift, variance, n, q))
    if drift > 0:
        curves.line("n times the excess work of a job", REFERENCE, n, drift * n)
    formulas, _ = STUDY.split(SHORT, LONG)
    yield curves.so_far(formulas.end)

    from queuetails.simulation.experiments.from_empty import waits_from_empty

    at = np.unique(np.geomspace(1, n[-1], 4 * _DOTS_A_DECADE + 1).round()).astype(int)
    waits = waits_from_empty(sizes, gaps, at, _PATHS, seed)
    values = [_of_the_paths(each, q) for each in waits.T]
    dots = {
        int(jobs): value if 0 < value.upper <= _WIDEST_BAND * value.lower else UNKNOWN
        for jobs, value in zip(at, values, strict=True)
    }
    curves.tail(label, SIMULATION, as_dots(dots))
    earlier, last = values[-1 - _DOTS_A_DECADE], values[-1]
    bound = last.value if dots[at[-1]].is_known else last.upper
    sentence = (
        f"After {at[-1]:,} jobs, {q:.0%} of the simulated waits are at most {amount(bound, unit)}"
    )
    if earlier.lower > 0 and is_below(earlier, last):
        power = math.log10(last.value / earlier.value)
        sentence += f", which has grown like n to the power **{power:.2f}** since n = 1,000"
    curves.finding = f"{sentence}. {_in_the_end(load, variance)}"
    yield curves.so_far(DONE)


def _in_the_end(load: float, variance: float) -> str:
    """Say how the wait grows in the long run. `variance` is that of a size less a gap."""
    is_critical = math.isclose(load, 1)
    if load > 1 and not is_critical:
        return "Above load 1 the wait ends up growing in proportion to n."
    if variance == 0:
        return "With constant sizes and gaps, no job ever waits at this load."
    if not is_critical:
        return "Below load 1 the wait stops growing in the end."
    if math.isfinite(variance):
        return "At load 1 the wait ends up growing like n to the power ½."
    return "At load 1 it would grow like n to the power ½ if the variance were finite."


def tail_from_empty(sizes: Law, arrivals: Law, load: float, n: int, seed: int) -> Iterator[Curves]:
    """Simulate the tail of one job's FCFS wait after an empty start, beside its Brownian limit.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes.
    arrivals : Law
        The shape of the gaps between arrivals. Its mean is ignored.
    load : float
        The load, above 0. It may be 1 or more.
    n : int
        The number of jobs that arrive before this one, at least 1.
    seed : int
        The seed of the random numbers, at least 0.

    Yields
    ------
    Curves
        One result, from up to 10⁴ simulated paths.

    References
    ----------
    Asmussen (2003), §X.7.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> list(finish(tail_from_empty(qt.Exponential(), qt.Exponential(), 1.0, 50, 0)).layers)
    [('FCFS', 'simulation'), ('FCFS', 'asymptote')]
    """
    from queuetails.simulation.experiments.from_empty import waits_from_empty
    from queuetails.simulation.experiments.intervals import shares_beyond

    curves, label = Curves(), Discipline.FCFS.label
    gaps, drift, variance = _increments(sizes, arrivals, load)
    waits = waits_from_empty(sizes, gaps, np.array([n]), min(10**7 // n, 10**4), seed)[:, 0]
    y = np.linspace(0, float(np.quantile(waits, 0.97)) * 1.3 or sizes.mean, 101)
    curves.estimate(label, shares_beyond(y[::4], waits))
    curves.finding = (
        f"The job that follows {n:,} others has to wait in {np.count_nonzero(waits):,} of "
        f"{waits.size:,} simulated runs."
    )
    with curves.trying(LIMIT):
        require(traffic.TRANSIENT.conditions, Queue(sizes, 0.5, arrivals))
        curves.line(label, ASYMPTOTE, y, traffic.transient_tail(drift, variance, n, y))
        curves.finding += " The asymptote is for many jobs, at a load near 1."
    yield curves.so_far(DONE)
