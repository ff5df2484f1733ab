"""`fit_sizes`, which fits the tail and the textbook laws, and the ranking of those laws.

The likelihood is ruled by the many small jobs, but a queue by the tail and the mean. So a law that
disagrees with the data on either is ranked below those that agree, whatever its AIC.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import POSITIVE, Floats
from queuetails.data.columns.distributions import as_distribution
from queuetails.data.values.ordering import are_whole
from queuetails.fitting.binned_likelihood import SAME_SIZE
from queuetails.fitting.law_fits import LawFit, fit_laws
from queuetails.fitting.ranked_sizes import RankedSizes, checked_weights
from queuetails.fitting.tail.caps import piled_at_cap
from queuetails.fitting.tail.index import fit_tail
from queuetails.fitting.verdict import Fit
from queuetails.laws import BoundedPareto, Law, TailClass
from queuetails.progress import shows_progress
from queuetails.words import number

FEWEST_SIZES = 10
"""The fewest sizes that are fitted. Fewer say next to nothing about two or three parameters."""
_MEANS_APART = 1.25
"""A law misses the data's mean if it is off by this factor, which takes a load of 0.8 to 1."""
_LARGEST_MEAN_ERROR = 1.4
"""The mean of a small sample is itself uncertain, which can excuse a law up to this factor."""
_GIANTS = 5
"""This many of the largest sizes vary too much from sample to sample to judge a law by."""


@shows_progress
def fit_sizes(
    sizes: ArrayLike,
    threshold: float | None = None,
    *,
    counted: bool = True,
    weights: ArrayLike | None = None,
) -> Fit:
    """Judge whether job sizes have a heavy tail, estimate its index, and fit the textbook laws.

    A power law is fitted to the sizes above a threshold (peaks over threshold), by binned maximum
    likelihood. The tail is called heavy only if a heavy law fits over a factor of 10 in size, and
    beats the best mixture of exponential or gamma laws. Each textbook law is then fitted to all the
    sizes by maximum likelihood.

    Parameters
    ----------
    sizes : array_like
        At least 10 positive sizes, not all equal, in any unit. They are taken to be independent.
    threshold : float, optional
        The size at which the tail starts. It has to leave 10 sizes, with 6 different values. By
        default it is chosen from the data, by a test of fit.
    counted : bool, default True
        False if the sizes only stand for a table of shares (see `Jobs.counted`). Their number then
        means nothing, so there is no band for ν, and no verdict that the tail is heavy.
    weights : array_like, optional
        How many jobs have each size. The result is that for the jobs written out, however many
        they are. Weights that are not all whole numbers are shares, which imply `counted=False`.

    Returns
    -------
    Fit
        The `verdict` and `warnings` in words, `is_heavy`, the power `tail` with its index `nu` and
        the 95% band from `lower` to `upper`, and the fitted `laws`, best first.

    Raises
    ------
    ValueError
        If the sizes are too few, not positive or all equal, or if the threshold is too high.

    Examples
    --------
    >>> from queuetails import Lomax
    >>> fit = fit_sizes(Lomax(1.5).rvs(20_000, 0))
    >>> fit.is_heavy, fit.tail.lower < 1.5 < fit.tail.upper
    (True, True)

    References
    ----------
    Clauset, Shalizi and Newman (2009) for the steps, Virkar and Clauset (2014) for the binned
    likelihood, and Hill (1975) for the index of a pure power law.
    """
    if len(columns := getattr(sizes, "columns", ())) > 1:
        raise ValueError(f"sizes must be one column; got {len(columns)}. `read_jobs` chooses one.")
    given = POSITIVE.array("sizes", sizes).ravel()
    ranked, are_counts = with_weights(given, weights)
    descending, counted = ranked.descending, counted and are_counts
    if threshold is not None:
        threshold = POSITIVE.number("The threshold", threshold)
    if ranked.jobs < FEWEST_SIZES:
        raise ValueError(
            f"There are too few points: a fit takes {FEWEST_SIZES} sizes; got {ranked.jobs}."
        )
    if descending[0] < descending[-1] * SAME_SIZE:
        raise ValueError(
            f"Every size is {number(descending[0])}: the law is deterministic, with no tail to fit."
        )
    capped = piled_at_cap(ranked)
    tail = fit_tail(ranked, capped, threshold, counted)
    fit = Fit(descending, tail, [], capped, threshold, counted, ranked.counts)
    laws = sorted((_ranked(each, fit) for each in fit_laws(ranked)), key=lambda pair: pair[0])
    return replace(fit, laws=[each for _, each in laws])


def with_weights(sizes: Floats, weights: ArrayLike | None) -> tuple[RankedSizes, bool]:
    """Rank the sizes, and say whether their number is known. Quantiles stand in for shares."""
    if weights is None:
        return RankedSizes.of(sizes), True
    checked = checked_weights(weights, sizes.size)
    table = as_distribution(sizes, checked, are_whole(checked))
    if table.counts is None:
        return RankedSizes.of(table.sample()), False
    return RankedSizes.of(table.values, table.counts), True


class _Rank(NamedTuple):
    """The key by which fitted laws are sorted, least first."""

    has_no_law: bool
    lacks_the_power_law: bool = False
    misses_the_mean: bool = False
    aic: float = 0.0


def _ranked(fitted: LawFit, fit: Fit) -> tuple[_Rank, LawFit]:
    """Return a law's rank, and its fit with a note on where it disagrees with the data."""
    if not (law := fitted.law):
        no_mean = "left out: its best fit has no mean, which takes nu > 1"
        if fit.is_power_law:
            no_mean = "its best fit has nu <= 1, and so no mean"
        return _Rank(has_no_law=True), replace(fitted, note=fitted.note or no_mean)
    is_a_power_law = math.isfinite(law.tail_index) or isinstance(law, BoundedPareto)
    lacks_the_power_law = fit.is_power_law and not is_a_power_law
    notes = ["it lacks the power-law tail that the data show"] if lacks_the_power_law else []
    ratio, misses_the_mean = law.mean / fit.sizes.average(fit.descending), False
    if (apart := max(ratio, 1 / ratio)) > _MEANS_APART:
        notes.append(f"its mean is {number(ratio, 2)} times the data's")
        if _differs_only_by_giants(law, fit):
            notes[-1] += ", which a few very large jobs can explain"
        else:
            misses_the_mean = apart > min(_mean_error_factor(fit.sizes), _LARGEST_MEAN_ERROR)
    rank = _Rank(False, lacks_the_power_law, misses_the_mean, fitted.aic)
    return rank, replace(fitted, note="; ".join(notes))


def _mean_error_factor(sizes: RankedSizes) -> float:
    """Return the factor by which two standard errors would change the sample's mean."""
    relative = sizes.descending / sizes.average(sizes.descending)
    return math.exp(2 * sizes.deviation(relative) / math.sqrt(sizes.jobs))


def _differs_only_by_giants(law: Law, fit: Fit) -> bool:
    """Whether the law's mean matches the data's once both are capped below the largest few sizes.

    With a heavy tail, the mean of a sample is often far from that of the very law that made it.
    This excuse is only open to a law whose tail agrees with the verdict.
    """
    has_an_index = math.isfinite(law.tail_index)
    if not fit.is_heavy or law.tail_class is TailClass.LIGHT or has_an_index != fit.is_power_law:
        return False
    if has_an_index and fit.tail and not fit.tail.lower <= law.tail_index <= fit.tail.upper:
        return False
    cap = float(fit.sizes.at_rank(_GIANTS + 1))
    ratio = (
        law.mean * (1 - law.residual_sf(cap)) / fit.sizes.average(np.minimum(fit.descending, cap))
    )
    return bool(1 / _MEANS_APART < ratio < _MEANS_APART)
