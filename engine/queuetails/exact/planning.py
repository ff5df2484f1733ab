"""How much load a discipline can carry and still meet a target for a percentile of the delay."""

import math

import numpy as np
from scipy import special

from queuetails._checks import POSITIVE, Domain
from queuetails.disciplines import DisciplineLike
from queuetails.exact.curves import DEEPEST, accuracy_of, is_sound
from queuetails.laws import Exponential, Law
from queuetails.model import Queue, check_delay

LEAST_LOAD, MOST_LOAD = 1e-6, 0.999


def max_load(
    sizes: Law,
    discipline: DisciplineLike,
    target: float,
    q: float = 0.99,
    measure: str = "sojourn",
    arrivals: Law = Exponential(),  # noqa: B008 (laws are frozen)
) -> float:
    """The highest load at which the `q` quantile of the delay is at most `target`.

    It is 0 if not even a load of 10⁻⁶ will do, and 0.999, the highest that is tried, if that does.
    It is NaN where `q` lies deeper than the exact tail reaches.

    >>> round(max_load(Exponential(), "fcfs", target=10.0, q=0.99), 4)  # 1 - log(100)/10
    0.5395
    """
    from scipy.optimize import brentq

    from queuetails.exact.selection import curve_for

    order, delay = check_delay(Queue(sizes, 0.5, arrivals), discipline, measure)
    x = np.array([POSITIVE.number("target", target) / sizes.mean])
    level = 1 - Domain(above=0, below=1).number("q", q)

    fullest = Queue(sizes, MOST_LOAD, arrivals).request(order, delay)
    if fullest.is_unknown(x * sizes.mean, np.array([level]))[0]:
        return math.nan

    def tail(log_odds: float) -> tuple[np.ndarray, np.ndarray]:
        return curve_for(Queue(sizes, special.expit(log_odds), arrivals), order, delay)[0](x)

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
    is_known = is_sound(*tail(found), accuracy_of([sizes, arrivals]))[0]
    return float(special.expit(found)) if is_known else math.nan
