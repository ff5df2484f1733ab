"""The range of job sizes that matters to one window, in the average of a delay over the size.

Given τ the sojourn is nearly a step at τ/(1-ρ), which no short series resolves, so the average is
taken before inverting. For one window only a few octaves of τ matter. Smaller jobs are gone in
time, by Chernoff's bound, and larger ones are certain to stay. Leaving out the small ones also
leaves out their rounding errors, so these tails keep their relative accuracy at any depth. (Without
preemption small jobs are delayed too, and many more octaves matter.)
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuetails.exact.inversion.curves import DEEPEST, Curve
from queuetails.exact.inversion.laplace import Window, shortest_series
from queuetails.exact.inversion.windows import Windows, least_sojourn
from queuetails.exact.mg1.by_size.base import GivenSize
from queuetails.laws import Law


class SizeRange(NamedTuple):
    """The sizes that matter, and the most by which leaving out the others changes the tail."""

    low: float
    high: float
    neglected: float


def average_by_window(
    given: GivenSize,
    own: Law,
    invert_range: Callable[[Window, SizeRange], Curve],
    neglected_share: float,
    reach: float,
) -> Curve:
    """Return the curve of the average, for jobs whose sizes follow `own`.

    `invert_range` gives the curve on one window, from the sizes in a range. The sizes outside it
    may carry `neglected_share` of the tail. A job that is `reach` times the window's start counts
    as certain to stay.
    """

    def solve(start: float) -> Curve:
        least_tail = max(given.least_tail(own, 2 * start), DEEPEST)
        sizes = _sizes_that_matter(given, own, start, neglected_share * least_tail, reach)
        above_low = float(own.sf(sizes.low))
        if sizes.high <= sizes.low:  # Every job is sure to have left, or sure to stay.
            return lambda x: (np.full(x.shape, above_low), np.full(x.shape, sizes.neglected))
        # The sizes that are left out put a corner into the tail, at the typical delay of `low`.
        corner = sizes.low / given.speed(sizes.low) if sizes.low > least_sojourn(own) else 0.0
        return invert_range(shortest_series(start, above_low / least_tail, corner), sizes)

    if given.includes_size:
        return Windows(solve, 1.0, least_sojourn(own))
    return Windows(solve, given.chance_of_waiting(own), 0.0, given.shortest_wait)


def _sizes_that_matter(
    given: GivenSize, own: Law, start: float, neglected: float, reach: float
) -> SizeRange:
    low = max(given.negligible_size(start, neglected), least_sojourn(own))
    sure_to_stay = reach * start if given.includes_size else math.inf
    high, greatest = min(sure_to_stay, float(own.isf(neglected))), own.support()[1]
    if greatest < 2 * high:  # So near a cap, the range may as well end on it.
        high = min(sure_to_stay, greatest)
    return SizeRange(low, high, neglected)
