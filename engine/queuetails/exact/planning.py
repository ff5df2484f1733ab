"""How much load a discipline can carry and still meet a target for a percentile of the delay."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from queuetails._checks import POSITIVE, Domain, Floats
from queuetails.exact import SOLUTIONS
from queuetails.exact.inversion.curves import (
    DEEPEST,
    LARGEST,
    SMALLEST,
    Accuracy,
    accuracy_of,
    is_sound,
)
from queuetails.laws import Exponential, Law
from queuetails.model import Measure, NoResult
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.pools import Pool
from queuetails.model.queue import require_a_delay
from queuetails.progress import shows_progress
from queuetails.words import number

LEAST_LOAD, MOST_LOAD = 1e-6, 0.999
"""The range of loads that is searched."""


@shows_progress
def max_load(
    sizes: Law,
    discipline: DisciplineLike,
    target: float,
    q: float = 0.99,
    measure: str = "sojourn",
    arrivals: Law = Exponential(),  # noqa: B008 (laws are frozen)
    *,
    servers: int = 1,
    dispatch: str = "central",
) -> float:
    """Return the highest load at which a percentile of the delay still meets a target.

    The load is found by Brent's method on the exact tail.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes.
    discipline : str or Discipline
        The order of service, such as "fcfs" or "ps". `exact_tail` lists them.
    target : float
        The delay that the percentile may reach, above 0 and in the unit of the job sizes.
    q : float, default 0.99
        The share of the jobs that must meet the target, strictly between 0 and 1.
    measure : {"sojourn", "waiting"}, default "sojourn"
        The delay that the target is for.
    arrivals : Law, default Exponential()
        The shape of the gaps between arrivals. The load sets their mean.
    servers : int, default 1
        The number of servers. Several need a `Pool` that has an exact tail.
    dispatch : str, default "central"
        How jobs reach the servers, as for `Pool`.

    Returns
    -------
    float
        The load of each server. It is 0 if not even a load of 10⁻⁶ meets the target, and 0.999,
        the highest that is tried, if that does. It is NaN if 1 - q lies deeper than the exact tail
        is accurate.

    Raises
    ------
    NoResult
        If the model has no exact tail, or the target lies outside the delays that it covers.

    Examples
    --------
    In M/M/1 the answer is 1 - log(100)/10.

    >>> round(max_load(Exponential(), "fcfs", target=10.0, q=0.99), 4)
    0.5395
    """
    pool = Pool(sizes, MOST_LOAD, servers, dispatch, arrivals)
    sizes, arrivals = pool.sizes, pool.arrivals
    require_a_delay(Measure(measure))
    fullest = pool.request(discipline, measure)
    x = np.array([POSITIVE.number("target", target) / sizes.mean])
    level = 1 - Domain(above=0, below=1).number("q", q)
    if fullest.is_unknown(x * sizes.mean, np.array([level]))[0]:
        return math.nan

    def tail(log_odds: float) -> tuple[Floats, Floats]:
        request = replace(pool, load=special.expit(log_odds)).request(discipline, measure)
        return SOLUTIONS(request).curve(x)

    load = _crossing(tail, level, accuracy_of([sizes, arrivals]))
    if math.isnan(load) and not SMALLEST <= x[0] < LARGEST:
        raise NoResult(
            f"The target is {number(x[0])} mean sizes, and exact tails cover only those from "
            f"{number(SMALLEST, 1)} to {number(LARGEST, 1)}."
        )
    return load


def _crossing(
    tail: Callable[[float], tuple[Floats, Floats]], level: float, accuracy: Accuracy
) -> float:
    """Return the load at which `tail`, a function of the load's log odds, reaches `level`."""
    from scipy.optimize import brentq

    def excess(log_odds: float) -> float:
        return math.log(max(float(np.nan_to_num(tail(log_odds)[0][0])), DEEPEST) / level)

    least, most = special.logit([LEAST_LOAD, MOST_LOAD])
    if excess(most) <= 0:
        p, error = tail(most)
        return MOST_LOAD if p[0] + error[0] <= level * 1.01 else math.nan
    if excess(least) > 0:
        p, error = tail(least)
        return 0.0 if p[0] - error[0] > level * 0.99 else math.nan
    found = brentq(excess, least, most, xtol=1e-6)
    return float(special.expit(found)) if is_sound(*tail(found), accuracy)[0] else math.nan
