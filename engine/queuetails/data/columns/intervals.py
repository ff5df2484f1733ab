"""What bins and cumulative tables say about their jobs: only the interval in which each lies.

So a percentile is known to lie between two borders, and the mean is not known at all unless the
file gives it too.
"""

from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.data.values.text import AS_IN_THE_FILE
from queuetails.words import number

_PERCENTILES = {"median": 0.5, "p90": 0.9, "p99": 0.99}
_REACHED = 1e-12
"""A sum of weights that is this near a share has reached it. The rest is rounding error."""


class Intervals(NamedTuple):
    """Rising intervals from `lower` to `upper`, with the weight of each, and the table's `rows`.

    A cumulative table has one more interval than rows, for the jobs beyond its last size.
    """

    lower: Floats
    upper: Floats
    weights: Floats
    rows: np.ndarray

    @property
    def beyond(self) -> float:
        return float(self.weights[self.rows.size :].sum())


def of_bins(middles: Floats, widths: Floats, weights: Floats) -> Intervals:
    """Return the intervals of a histogram. A last bin with no width has no upper end."""
    rows = np.flatnonzero(np.isfinite(middles) & np.isfinite(weights))
    rows = rows[np.argsort(middles[rows])]
    lower, upper = (middles[rows] + side * widths[rows] / 2 for side in (-1, 1))
    upper[-1:] = np.where(widths[rows[-1:]] == 0, np.inf, upper[-1:])
    return Intervals(lower, upper, weights[rows], rows)


def first_reaching(weights: Floats, share: float) -> int:
    """Return the first place at which the weights add up to this share of their sum."""
    return int(np.searchsorted(np.cumsum(weights) / weights.sum(), share - _REACHED))


class Borders(NamedTuple):
    """The sizes between which a percentile lies. They are equal if it is known exactly."""

    lower: float
    upper: float

    def __str__(self) -> str:
        low, high = (number(border, AS_IN_THE_FILE) for border in self)
        if np.isinf(self.upper):
            return f"{low} or more"
        return high if self.lower == self.upper else f"between {low} and {high}"


def borders_of_percentiles(intervals: Intervals, lists_quantiles: bool) -> dict[str, Borders]:
    """Return the borders of the usual percentiles by name, or none if the table has no jobs.

    If the table `lists_quantiles`, a size at which it has just that share is the percentile.
    """
    weights = np.where(intervals.upper > 0, intervals.weights, 0)
    if not weights.sum() > 0:
        return {}
    found = {}
    for name, share in _PERCENTILES.items():
        place = first_reaching(weights, share)
        lower, upper = float(max(intervals.lower[place], 0)), float(intervals.upper[place])
        is_listed = np.isclose(weights[: place + 1].sum() / weights.sum(), share, 0, _REACHED)
        found[name] = Borders(upper if lists_quantiles and is_listed else lower, upper)
    return found


def with_this_mean(intervals: Intervals, mean: float) -> Floats | None:
    """Return a size in each interval that gives this mean, or None if no such sizes exist.

    All jobs are put equally far through their intervals. Those beyond the last border stay on it,
    unless the mean is still short when all the others have reached their upper borders.
    """
    lower, shares = intervals.lower, intervals.weights / max(intervals.weights.sum(), 1)
    widths = np.append((intervals.upper - lower)[:-1], 0)
    missing, room = mean - lower @ shares, widths @ shares
    if missing <= 0 or (missing > (1 + _REACHED) * room and not intervals.beyond):
        return None
    sizes = lower + widths * (missing / room if missing < room else 1)
    if intervals.beyond:
        sizes[-1] += max(missing - room, 0) / shares[-1]
    return sizes
