"""The range of delays that a figure shows for a given queue."""

import math
from dataclasses import dataclass, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.constants.cramer_lundberg import cramer_lundberg
from queuetails.laws import Exponential, TailClass
from queuetails.model import NoResult, Queue

DEPTH = 1e-10
"""The least probability that a figure shows."""


@dataclass(frozen=True)
class Span:
    """A range of delays, on a logarithmic or a linear axis.

    Parameters
    ----------
    low : float
        The shortest delay, in the unit of the sizes. It must be positive on a logarithmic axis.
    high : float
        The longest delay.
    log : bool
        Whether the axis is logarithmic.

    Examples
    --------
    >>> Span(1.0, 100.0).points(3).tolist()
    [1.0, 10.0, 100.0]
    """

    low: float
    high: float
    log: bool = True

    def points(self, count: int) -> Floats:
        """Return `count` delays from `low` to `high`, evenly spaced on the axis."""
        return (np.geomspace if self.log else np.linspace)(self.low, self.high, count)

    def dots(self) -> Floats:
        """Return the delays at which a simulation reports: four a decade, or 30 even steps."""
        if self.log:
            return self.points(round(4 * (math.log10(self.high) - math.log10(self.low))) + 1)
        return self.points(31)[1:]

    def in_round_numbers(self) -> "Span":
        """Return a span close to this one whose ends are round numbers.

        `span_for` gives round multiples of the mean size, which need not be round in the law's
        unit.
        """
        if not self.log:
            return Span(0.0, _round_end(self.high), log=False)
        first, last = math.floor(round(math.log10(self.low), 9)), round(math.log10(self.high))
        return Span(10.0**first, 10.0**last)


def _round_end(reach: float) -> float:
    decade = 10.0 ** math.floor(math.log10(reach))
    return decade * min(step for step in (1.5, 3, 6, 10) if step * decade >= reach)


def span_for(queue: Queue, log: bool | None = None) -> Span:
    """Choose a range that shows the whole of the tails, and seldom changes as a slider moves.

    By default the axis is linear where the tails are close to exponential, which makes them
    straight lines, and logarithmic otherwise. The far end allows for both causes of a long delay:
    one giant job, and a crowd of ordinary ones.
    """
    law, rho = queue.sizes, queue.load
    light = law.tail_class is TailClass.LIGHT
    if log is None:
        low, high = law.support()
        log = not light or low < high < math.inf
    one_giant = float(law.isf(DEPTH)) / law.mean / (1 - rho)
    if not log:
        reach = _fcfs_reach(queue) if light else min(one_giant, 200 / (1 - rho))
        return Span(0.0, _round_end(reach) * law.mean, log=False)
    if law.tail_class is TailClass.REGULARLY_VARYING:
        decades = 6 if rho < 0.95 else 8
    else:
        crowd = -math.log(DEPTH) * rho * law.moment(2) / law.mean**2 / (1 - rho) ** 2
        # The variance can be infinite, if the law has a power tail whose index was not given.
        decades = math.ceil(math.log10(min(max(one_giant + crowd, 1e2), 1e8)))
    first = 0.1
    if law.is_jagged:  # Real sizes can have a median far below their mean.
        first = 10.0 ** min(max(math.floor(math.log10(law.isf(0.5) / law.mean)), -5), -1)
    return Span(first * law.mean, 10.0**decades * law.mean)


def _fcfs_reach(queue: Queue) -> float:
    """Estimate where the FCFS tail of a light-tailed law falls to `DEPTH`, in mean sizes."""
    law = queue.sizes
    alone = float(law.isf(DEPTH)) / law.mean
    try:
        rate = cramer_lundberg(replace(queue, arrivals=Exponential()))[1] * law.mean
    except NoResult:
        return alone
    sizes, gaps = (min(each.var() / each.mean**2, 30) for each in (law, queue.arrivals))
    return max(alone, -math.log(DEPTH) / rate * (sizes + gaps) / (sizes + 1), 5)
