"""Helpers for the studies that draw a long-run average against the load."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails.exact.moments.means import mean_delay
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import SIMULATION, Layer
from queuetails.words import Caution

DOT_LOADS = np.arange(1, 10) / 10
_LINE_LOADS = np.array([2, 3, 5, 7, *range(10, 91, 5), 93, 95, 97, 98, 99]) / 100
"""The loads of an exact line. They are few, since a value costs up to a tenth of a second unless
the arrivals are Poisson."""
_WIDEST_BAND = 0.5
"""A dot is left out if its band reaches this share of its value above it. That happens at low
loads, where the idle periods say little about the wait."""
FROM_THE_IDLE_PERIODS = Caution(
    "The moments of the FCFS wait depend on the rarest giant jobs and the longest busy periods, "
    "which a plain run misses. Its idle periods do not depend on those. So the wait's moments are "
    "computed from the simulated idle periods, and from the known moments of the sizes and gaps.",
    "Some dots are computed from the simulated idle periods.",
    minor=True,
)


def line_loads(queue: Queue) -> Floats:
    """The loads at which an exact line is computed, including the queue's own."""
    return np.union1d(_LINE_LOADS, [queue.load])


def mean_delays(
    queue: Queue, discipline: Discipline, measure: Measure, loads: Floats
) -> Iterator[Floats]:
    """Yield the exact mean delays so far, after each load that has one.

    The other loads keep a NaN. `NoResult` is raised only if no load has a mean.
    """
    means, refusals = np.full(loads.size, np.nan), []
    for place, load in enumerate(loads):
        try:
            means[place] = mean_delay(replace(queue, load=load), discipline, measure)
        except NoResult as refusal:
            refusals.append(refusal)
        else:
            yield means.copy()
    if len(refusals) == loads.size:
        raise refusals[0]


def add_dot(
    curves: Curves, series: str, load: float, value: float, lower: float, upper: float
) -> None:
    """Add a simulated dot to the series, keeping its dots in the order of their loads."""
    rows = [(load, value, lower, upper)]
    if (earlier := curves.layers.get((series, SIMULATION))) and earlier.band:
        rows += zip(earlier.x, earlier.y, *earlier.band, strict=True)
    x, y, low, high = np.array(sorted(rows)).T
    curves.layers[series, SIMULATION] = Layer(series, SIMULATION, x, y, (low, high))


def is_narrow(value: float, upper: float) -> bool:
    """Whether a dot whose band reaches up to `upper` says enough to be drawn."""
    return upper - value < _WIDEST_BAND * value


def require_dots(curves: Curves, series: str) -> None:
    """Raise `NoResult` if a finished simulation has left the series without a dot."""
    if (series, SIMULATION) not in curves.layers:
        raise NoResult("The run is too short to give a precise value at any load.")


def too_variable(what: str) -> NoResult:
    """The refusal for an average whose confidence band would not hold in a plain run."""
    return NoResult(
        f"The {what} vary too much for a plain run of this length to give an average that can be "
        "trusted."
    )
