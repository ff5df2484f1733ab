"""Hill's estimator of the tail index (Hill 1975), with censored and tied sizes.

Above a threshold u, a pure power law makes log(size/u) exponential with rate ν. The estimator is
the maximum-likelihood one: the number of sizes over the sum of those logarithms. That sum has a
gamma law, which gives the band. For any other tail, the estimator measures the mean slope above u
on a log-log plot.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.fitting.binned_likelihood import DistinctSizes
from queuetails.fitting.ranked_sizes import RankedSizes
from queuetails.fitting.tail.power_laws import fit_curve, profile_likelihood_band

_HARMLESS_TIES = 0.2
"""Up to this many times √k ties at the threshold are ignored. t ties raise Hill's estimate from k
sizes by about t/(2√k) standard errors, so these raise it by a tenth of one."""
_NO_SPREAD = 1e-9
"""Sizes whose logarithms lie this near the threshold's, on average, are equal and give no slope."""


class HillEstimate(NamedTuple):
    """Estimates of ν for several thresholds, with the ends of their 95% bands."""

    nu: Floats
    lower: Floats
    upper: Floats


def hill(sizes: RankedSizes, k: np.ndarray, capped: int = 0) -> HillEstimate:
    """Return Hill's estimate from the k largest sizes, of which `capped` are censored."""
    last = sizes.entry_at(k)
    logs = np.log(sizes.descending[: last.max() + 1] / sizes.descending[0])
    spread = sizes.sum_of_the_largest(logs, k) - k * logs[last]  # Of log(size / threshold).
    uncapped = k - capped
    with np.errstate(divide="ignore"):
        inverse = np.where(spread > _NO_SPREAD * k, 1 / spread, np.nan)
    lower, upper = (special.gammaincinv(uncapped, q) * inverse for q in (0.025, 0.975))
    return HillEstimate(uncapped * inverse, lower, upper)


def hill_with_ties(distinct: DistinctSizes, places: np.ndarray) -> HillEstimate:
    """Return Hill's estimate above the values at `places`, each at least 1, allowing for ties.

    Where many sizes tie at the threshold, a pure power is fitted by binned likelihood instead.
    """
    k = distinct.ranks[places]
    found = hill(distinct.sizes, k, distinct.capped)
    is_tied = distinct.ties[places] > np.maximum(_HARMLESS_TIES * np.sqrt(k), 1)
    for i in np.flatnonzero(is_tied | np.isnan(found.nu)):
        bins = distinct.bins(int(places[i]))
        fit = fit_curve(bins, "pure")
        found.nu[i] = fit.curve.nu
        found.lower[i], found.upper[i] = profile_likelihood_band(bins, [fit])
    return found
