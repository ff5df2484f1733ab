"""Binned maximum likelihood: fitting any survival function to the counts of sizes in bins.

The counts in a few dozen bins are multinomial. Their likelihood serves exact, rounded and tabulated
sizes alike, and its cost does not grow with the sample. Virkar and Clauset (2014) fit power laws to
binned data in this way.

A fit is measured by its *deviance*: twice the log-likelihood ratio of a perfect fit to this one. If
the fitted curve is the true one, the deviance is about χ²-distributed, which gives a test of fit
(the G-test). It is also a sum of squared residuals, so least squares can minimise it.

`DistinctSizes` makes the bins. They end between different values, so equal sizes are never parted.
At the top, where every size matters, they hold one size each, and lower down more and more.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from queuetails._checks import Floats
from queuetails.fitting.ranked_sizes import RankedSizes

_GROWTH, _EVEN_PARTS = 1.4, 12
"""From the top, the ranks of the bins' edges grow by this factor, until the bins hold one of this
many even parts of the sizes. Finer bins weaken the test of fit, and add under 2% to what is known
of ν."""
CHI2_95 = float(special.chdtri(1, 0.05))
"""The 95% point of χ² with one degree of freedom, 3.84. A needless parameter lowers the deviance by
more than this one time in twenty, so it is the critical value of a likelihood-ratio test."""
FEWEST_VALUES = 6
"""The fewest different sizes in a tail: one more than the richest power law has parameters."""
SAME_SIZE = 1 + 1e-9
"""Sizes within this ratio differ only by rounding error."""
_RANK_OF_THE_REACH = 3
"""A law counts as observed up to the size of this rank. The two largest sizes may be outliers."""
_LEAST_PROBABILITY = 1e-300
"""The floor on a bin's probability, so that a curve that rules a bin out has a finite deviance."""
_SAME_GAP = 1e-6
"""Gaps between values that differ by less than this share are steps of one grid."""
_MOST_CALLS_A_PARAMETER = 60
"""The optimiser's budget of evaluations for each parameter. A fit that is still moving by then is
running off to a limit of its family, and has all but reached it."""


@dataclass(frozen=True, eq=False)
class Bins:
    """A histogram of the sizes above a threshold, which is `edges[0]`.

    `counts[i]` sizes lie from `edges[i]` up to the next edge, and the last bin has no upper end.
    `ceiling` is the upper edge of the interval that the largest size stands for.
    """

    edges: Floats
    counts: Floats
    ceiling: float

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def logs(self) -> Floats:
        """The edges as log(edge / lowest edge)."""
        return np.log(self.edges / self.edges[0])

    @cached_property
    def observed(self) -> Floats:
        """The empirical survival function at the edges."""
        return np.cumsum(self.counts[::-1])[::-1] / self.total

    def log_at(self, share: float) -> float:
        """Return the size that this share of the sizes exceed, on the scale of `logs`."""
        return float(np.interp(-share, -self.observed, self.logs))

    def probabilities(self, sf: Floats) -> Floats:
        """Return each bin's probability under a survival function, given at the edges."""
        probabilities = sf.copy()
        probabilities[:-1] -= sf[1:]
        return np.fmax(probabilities, _LEAST_PROBABILITY)

    def p_value(self, deviance: float, parameters: int) -> float:
        """Return the p-value of the G-test, for a curve with this many fitted parameters."""
        return float(special.chdtrc(max(self.counts.size - 1 - parameters, 1), deviance))

    def residuals(self, sf: Floats) -> Floats:
        """Return the deviance residuals, whose squares sum to the deviance."""
        expected = self.total * self.probabilities(sf)
        deviances = 2 * np.abs(special.kl_div(self.counts, expected))
        return np.copysign(np.sqrt(deviances), self.counts - expected)


@dataclass(frozen=True, eq=False)
class Fitted:
    """The deviance of a fitted curve, and its number of parameters."""

    deviance: float
    parameters: int

    @property
    def penalised_deviance(self) -> float:
        """The score by which curves are compared; lower is better.

        It is Akaike's criterion (AIC) with a penalty of 3.84 for each parameter in place of 2, with
        which a mixture would often win by fitting noise.
        """
        return self.deviance + CHI2_95 * self.parameters


class DistinctSizes:
    """The different values among the sizes, from the largest down, and the bins made from them.

    A *place* is an index into `values`, so place 0 is the largest. `ties` counts the sizes that
    equal each value. Each value stands for the interval of sizes that would be rounded to it.

    The `capped` largest sizes are right-censored: they become one value that stands for anything
    above it. `weight` is the number of jobs that each size counts for.
    """

    def __init__(self, sizes: RankedSizes, capped: int = 0, weight: float = 1.0) -> None:
        self.sizes, descending = sizes, sizes.descending
        ranks = sizes.jobs_in(np.flatnonzero(np.append(descending[1:] < descending[:-1], True)) + 1)
        self.ranks: NDArray[np.intp] = ranks[ranks >= capped]
        """How many sizes are at least each value."""
        self.values: Floats = sizes.at_rank(self.ranks)
        self.ties = np.diff(self.ranks, prepend=0)
        self.capped, self.weight = capped, weight

    def places(self, ranks: Sequence[float] | np.ndarray) -> NDArray[np.intp]:
        """Return the places of the values that have these ranks, in order and each once."""
        found = np.searchsorted(self.ranks, np.round(ranks).astype(int))
        return np.unique(np.minimum(found, self.ranks.size - 1))

    def place_above(self, threshold: float) -> int:
        """Return the place of the least value that is at least `threshold`, or -1 if none is."""
        return int(np.searchsorted(-self.values, -threshold, "right")) - 1

    def lower_edge(self, place: int) -> float:
        """Return the lower edge of a value's interval, halfway to the next value below.

        Halfway is the arithmetic mean on an even grid, and the geometric mean otherwise.
        """
        value = float(self.values[place])
        if place == self.values.size - 1:
            return self._outer_edge(place, self.lower_edge(place - 1))
        below = float(self.values[place + 1])
        if place == 0 and self.capped and self.ties[1] == 1:  # A cap among unrounded sizes.
            return value
        if self._is_on_an_even_grid(place):
            return (value + below) / 2
        return math.sqrt(value) * math.sqrt(below)

    @cached_property
    def ceiling(self) -> float:
        """The upper edge of the largest value's interval."""
        return self._outer_edge(0, self.lower_edge(0))

    @cached_property
    def reach(self) -> float:
        """The size up to which a law counts as observed: the third largest."""
        return float(self.values[self.places([_RANK_OF_THE_REACH / self.weight])[0]])

    def _is_on_an_even_grid(self, place: int) -> bool:
        """Whether the gap below a value equals a gap beside it, as among whole numbers."""
        gaps = np.diff(self.values[max(place - 1, 0) : place + 3])
        return bool((np.abs(np.diff(gaps)) < _SAME_GAP * np.abs(gaps[1:])).any())

    def _outer_edge(self, place: int, inner_edge: float) -> float:
        """Return the outer edge of the largest or the least value, by mirroring its inner edge."""
        value = float(self.values[place])
        if self._is_on_an_even_grid(max(place - 1, 0)) and 2 * value > inner_edge:
            return 2 * value - inner_edge
        return value * (value / inner_edge)

    def bins(self, lowest: int) -> Bins:
        """Return the bins of the values from the largest down to the place `lowest`, at least 1."""
        places = self._lowest_of_each_bin(lowest)[::-1]
        edges = [self.lower_edge(place) for place in places]
        if self.ties[lowest] == 1:  # It was not rounded, so the tail starts exactly there.
            edges[0] = float(self.values[lowest])
        counts = -np.diff(self.ranks[places], append=0) * self.weight
        if self.capped:
            return Bins(np.array(edges), counts, self.ceiling)
        # That no size lies above the largest is evidence too, so an empty bin stands there.
        return Bins(np.append(edges, self.ceiling), np.append(counts, 0.0), self.ceiling)

    def _lowest_of_each_bin(self, lowest: int) -> NDArray[np.intp]:
        """Return the place of each bin's least value. Ranks grow geometrically, and then evenly."""
        last_rank = int(self.ranks[lowest])
        rank_of_one_job = min(round(1 / self.weight), last_rank)
        first_rank = max(self.capped, rank_of_one_job, 1)
        steps = math.ceil(math.log(last_rank / first_rank) / math.log(_GROWTH)) + 1
        even = np.linspace(first_rank, last_rank, _EVEN_PARTS + 1)
        growing = np.geomspace(first_rank, last_rank, steps)
        places = self.places(np.append(growing[growing < even[1]], even))
        if places.size < FEWEST_VALUES:  # A few frequent values have taken all the ranks.
            return np.union1d(places, np.arange(min(FEWEST_VALUES, lowest)))
        return places


def minimise_deviance(
    residuals: Callable[[Floats], Floats], start: Sequence[float] | Floats
) -> tuple[Floats, float]:
    """Return the maximum-likelihood parameters and their deviance, by Levenberg-Marquardt.

    `residuals` gives the deviance residuals for any real parameters, and the search begins at
    `start`.
    """
    if len(start) == 0:
        with np.errstate(all="ignore"):
            return np.empty(0), float(np.sum(residuals(np.empty(0)) ** 2))
    # MINPACK scales its steps by the parameters' own size, so it is given ones to start from.
    offset, ones = np.asarray(start, float) - 1, np.ones(len(start))
    with np.errstate(all="ignore"):
        best, _, found, *_ = optimize.leastsq(
            lambda point: residuals(point + offset),
            ones,
            full_output=True,
            ftol=1e-6,
            epsfcn=1e-14,
            factor=1,
            diag=ones,
            maxfev=_MOST_CALLS_A_PARAMETER * ones.size,
        )
    return best + offset, float(found["fvec"] @ found["fvec"])


def bounded_exp(log: float, low: float, high: float) -> float:
    """Return exp(`log`), clipped to a range, since an optimiser may take a logarithm anywhere."""
    return math.exp(min(max(log, math.log(low)), math.log(high)))
