"""`fit_tail`, which chooses the threshold, estimates the tail index ν and judges the tail.

The steps are those of Clauset, Shalizi and Newman (2009), with two differences. They fit a pure
power and choose the threshold with the least Kolmogorov-Smirnov distance. Here the power law may
set in gradually, and the threshold comes from a test of fit. ν is the exponent of the survival
function, one less than their α, which is that of the density.
"""

import math
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context

import numpy as np

from queuetails.fitting.binned_likelihood import FEWEST_VALUES, DistinctSizes
from queuetails.fitting.ranked_sizes import RankedSizes
from queuetails.fitting.tail import thresholds
from queuetails.fitting.tail.heaviness import Judgement, judge
from queuetails.fitting.tail.hill import hill_with_ties
from queuetails.fitting.tail.power_laws import PowerCurve, profile_likelihood_band
from queuetails.fitting.tail.rivals import exponentials, lognormal, vuong_score
from queuetails.fitting.tail.thresholds import Candidate

_FEWEST_ABOVE_A_GIVEN_THRESHOLD = 10
"""The fewest sizes above a threshold that the user gives. The search itself leaves more; here the
band and a warning show the price."""
_JOBS_IN_A_TABLE = 10_000
"""A table of shares is fitted as if it counted this many jobs, so it has to follow a power law to
about 1%. Nothing that is reported claims this number."""


@dataclass(frozen=True)
class PowerTail:
    """The power law that was fitted to the tail.

    Attributes
    ----------
    threshold : float
        The size at which the tail starts.
    count : int
        The number of sizes that are at least `threshold`.
    nu : float
        The tail index: P(B > x) falls like x^-nu.
    lower, upper : float
        The 95% band for `nu`. It has no upper end if a light tail fits too, and runs from 0 to ∞ if
        the number of jobs is unknown.
    distance : float
        The Kolmogorov-Smirnov distance between `curve` and the sizes, at the edges of the bins.
    against_lognormal, against_exponential : float
        Vuong's statistic against each of these tails: the log-likelihood ratio in standard errors,
        positive in favour of the power law.
    curve : PowerCurve
        The fitted survival function above the threshold.
    ended : PowerCurve or None
        The power law with its end, if the sizes show one. It is `curve` itself unless a power law
        with no end fits too.
    keeps_growing : bool
        Whether the slope on a log-log plot keeps growing. If so, `nu` is only its mean above the
        threshold.
    judgement : Judgement
        Whether the tail is heavy, and the evidence.
    """

    threshold: float
    count: int
    nu: float
    lower: float
    upper: float
    distance: float
    against_lognormal: float
    against_exponential: float
    curve: PowerCurve | None = None
    ended: PowerCurve | None = None
    keeps_growing: bool = False
    judgement: Judgement | None = None


def distinct_sizes(sizes: RankedSizes, capped: int = 0, counted: bool = True) -> DistinctSizes:
    """Return the different sizes, ready for binning.

    The last value of a table of shares is censored like a cap, since it may hold all that lies
    beyond.
    """
    if counted:
        return DistinctSizes(sizes, capped)
    on_the_last = int(sizes.at_least(sizes.descending[0]))
    return DistinctSizes(sizes, max(capped, on_the_last), _JOBS_IN_A_TABLE / sizes.jobs)


def fit_tail(
    sizes: RankedSizes, capped: int = 0, threshold: float | None = None, counted: bool = True
) -> PowerTail | None:
    """Fit and judge the tail, of which the `capped` largest sizes are censored.

    Return None if no threshold is given and there are too few sizes, or different ones, to choose
    one.
    """
    distinct = distinct_sizes(sizes, capped, counted)
    if threshold is not None:
        place = _place_of(distinct, threshold, counted)
        chosen = thresholds.at_threshold(distinct, place)
        tail = replace(_estimate(distinct, chosen), threshold=threshold)
        judgement = replace(judge(distinct, chosen, place), above=threshold)
    elif (highest := thresholds.highest_place(distinct)) is not None:
        lowest = thresholds.lowest_that_fits(distinct, highest)
        tail = _estimate(distinct, thresholds.with_a_margin(distinct, lowest, highest))
        if tail.keeps_growing:
            tail = _mean_slope(distinct, highest, tail.lower)
        judgement = judge(distinct, lowest, distinct.values.size - 1)
    else:
        return None
    if not counted:
        tail = replace(
            tail, lower=0.0, upper=math.inf, against_lognormal=0.0, against_exponential=0.0
        )
    return replace(tail, judgement=judgement)


def _place_of(distinct: DistinctSizes, threshold: float, counted: bool) -> int:
    """Return the place of the user's threshold, or raise if it leaves too few sizes."""
    fewest = _FEWEST_ABOVE_A_GIVEN_THRESHOLD
    highest = max(int(np.searchsorted(distinct.ranks, distinct.capped + fewest)), FEWEST_VALUES - 1)
    needed = f"{FEWEST_VALUES} different values"
    if counted:
        sizes = "sizes below the cap" if distinct.capped else "sizes"
        needed = f"{fewest} {sizes}, with {needed}"
    if highest >= distinct.values.size:
        raise ValueError(f"No threshold can be used: a tail takes {needed}.")
    place = distinct.place_above(threshold)
    if place < highest:
        # Rounded down, so that the threshold in the message is itself allowed.
        most = Context(prec=6, rounding=ROUND_FLOOR).create_decimal(str(distinct.values[highest]))
        raise ValueError(
            f"The threshold must be at most {float(most):g}, since a tail takes {needed}; "
            f"got {threshold:.12g}."
        )
    return place


def _estimate(distinct: DistinctSizes, chosen: Candidate) -> PowerTail:
    """Estimate ν and its band above the chosen threshold.

    If a power law with an end fits decidedly better, the band takes in that law's band too.
    """
    curve = chosen.simplest.curve
    limits = [*profile_likelihood_band(chosen.bins, chosen.fits)]
    if curve.form != "pure" and curve.nu > thresholds.AS_GOOD_AS_LIGHT:
        return _mean_slope(distinct, chosen.place, min(limits))
    if curve.ending:
        return replace(_described(distinct, chosen.place, curve, limits), ended=curve)
    if curve.form == "pure":
        curve = replace(curve, nu=_slope(distinct, chosen.place))
    ended = None
    if other := thresholds.with_an_end(distinct, chosen):
        ended = other.simplest.curve
        limits += profile_likelihood_band(other.bins, other.fits)
    return replace(_described(distinct, chosen.place, curve, limits), ended=ended)


def _mean_slope(distinct: DistinctSizes, place: int, lower: float) -> PowerTail:
    """Describe a tail whose slope keeps growing. Its ν, if any, lies anywhere above `lower`."""
    curve = PowerCurve(float(distinct.bins(place).edges[0]), _slope(distinct, place))
    return replace(_described(distinct, place, curve, [lower, math.inf]), keeps_growing=True)


def _described(
    distinct: DistinctSizes, place: int, curve: PowerCurve, limits: list[float]
) -> PowerTail:
    """Return the `PowerTail` of a curve, with a band that takes in its ν and all the `limits`."""
    bins = distinct.bins(place)
    sf = curve.sf(bins.edges)
    return PowerTail(
        threshold=float(distinct.values[place]),
        count=int(distinct.ranks[place]),
        nu=curve.nu,
        lower=min(curve.nu, *limits),
        upper=max(curve.nu, *limits),
        distance=float(np.abs(sf - bins.observed).max()),
        against_lognormal=vuong_score(bins, sf, lognormal(bins)),
        against_exponential=vuong_score(bins, sf, exponentials(bins, 1)),
        curve=curve,
    )


def _slope(distinct: DistinctSizes, place: int) -> float:
    return float(hill_with_ties(distinct, np.array([place])).nu[0])
