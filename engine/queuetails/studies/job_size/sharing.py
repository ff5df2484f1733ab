"""The higher moments of the sojourn under processor sharing (PS), against the job's size."""

import math

import numpy as np

from queuetails.asymptotics.limits.moments import sharing_variance
from queuetails.exact.moments.sojourn import mean_and_variance, sojourn_moment
from queuetails.model import Discipline, Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, REFERENCE
from queuetails.studies.common.stages import DONE
from queuetails.words import amount, number

HEAVY_TRAFFIC = "load near 1"
_NEARLY_CERTAIN = 0.1
"""A sojourn is nearly certain if its standard deviation is at most this share of its mean."""


def sharing_by_size(queue: Queue, order: int, unit: str = "") -> Curves:
    """Return the ratio E[Sᵏ] ÷ E[S]ᵏ of the PS sojourn S against the job's size.

    Parameters
    ----------
    queue : Queue
        The queue, which needs Poisson arrivals.
    order : int
        The order k of the moment, from 1 to 100.
    unit : str
        The name of the unit of time, for the sentences.

    Returns
    -------
    Curves
        The exact ratio, and its heavy-traffic limit k!, which is the same at every size.

    References
    ----------
    Zwart and Boxma (1998).

    Examples
    --------
    >>> import queuetails as qt
    >>> curves = sharing_by_size(qt.Queue(qt.Exponential(), 0.5), 3)
    >>> round(float(curves.layers["PS", "exact"].y[-1]), 2)  # A giant's sojourn is nearly certain.
    1.0
    """
    curves, size = Curves(progress=DONE), np.geomspace(0.01, 1e4, 25) * queue.sizes.mean
    with curves.trying("PS"):
        ratio = sojourn_moment(queue, "ps", order, size) / (size / (1 - queue.load)) ** order
        curves.line(Discipline.PS.label, EXACT, size, ratio)
        curves.line(
            HEAVY_TRAFFIC, REFERENCE, size, np.full(size.size, float(math.factorial(order)))
        )
        if (known := np.flatnonzero(np.isfinite(ratio))).size:
            first, last = known[0], known[-1]
            giant = mean_and_variance(queue, "ps", size[last])
            variation = float(np.sqrt(giant.variance) / giant.mean)
            fate = "is nearly certain" if variation <= _NEARLY_CERTAIN else "still varies"
            curves.finding = (
                f"The ratio is {number(ratio[first])} at size {amount(size[first], unit)} and "
                f"{number(ratio[last])} at size {amount(size[last], unit)}. The sojourn of so "
                f"large a job {fate}: its standard deviation is {number(100 * variation, 2)}% of "
                "its mean."
            )
    return curves


def variance_growth(queue: Queue, unit: str = "") -> Curves:
    """Return the variance of the PS sojourn against the job's size, beside its asymptote.

    Parameters
    ----------
    queue : Queue
        The queue, which needs Poisson arrivals.
    unit : str
        The name of the unit of time, for the sentences.

    Returns
    -------
    Curves
        The two curves. The variance grows like the size to the power 3 − ν if ν < 2, and in
        proportion to the size if the sizes have a finite variance.

    References
    ----------
    Zwart and Boxma (1998).

    Examples
    --------
    >>> import queuetails as qt
    >>> variance_growth(qt.Queue(qt.Lomax(1.5), 0.8)).finding
    'At size 10⁸ the variance grows like the size to the power 1.50.'
    """
    curves, size = Curves(progress=DONE), np.geomspace(0.01, 1e8, 41) * queue.sizes.mean
    with curves.trying("PS, exact"):
        variance = mean_and_variance(queue, "ps", size).variance
        curves.line(Discipline.PS.label, EXACT, size, variance)
        power = np.log(variance[-1] / variance[-2]) / np.log(size[-1] / size[-2])
        curves.finding = (
            f"At size {amount(size[-1], unit)} the variance grows like the size to the power "
            f"{power:.2f}."
        )
    with curves.trying("PS, asymptote"):
        curves.line(Discipline.PS.label, ASYMPTOTE, size, sharing_variance(queue, size))
    return curves
