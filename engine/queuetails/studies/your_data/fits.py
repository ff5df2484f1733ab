"""The tail of a user's job sizes beside the laws fitted to it, and their Hill plot."""

import numpy as np

from queuetails._checks import Floats
from queuetails.data.jobs import Jobs
from queuetails.data.replaying import observed_tail
from queuetails.fitting.fit_sizes import fit_sizes
from queuetails.fitting.tail.hill import hill_with_ties
from queuetails.fitting.tail.index import PowerTail, distinct_sizes
from queuetails.fitting.tail.power_laws import PowerCurve
from queuetails.fitting.verdict import Fit, quotes_nu
from queuetails.laws import Law
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import ASYMPTOTE, FITTED, OBSERVED, REFERENCE, Layer
from queuetails.studies.common.stages import DONE
from queuetails.words import family_label, listing

_POINTS = 70
"""About how many points draw the empirical tail."""
_HILL_POINTS, _FEWEST_FOR_HILL = 70, 5
"""The most points in a Hill plot, and the fewest sizes that its first point rests on."""


def fit_jobs(jobs: Jobs, threshold: float | None = None) -> Fit:
    """Fit a power law to the tail of the jobs' sizes, and each family of laws to all of them.

    Parameters
    ----------
    jobs : Jobs
        The jobs, as `read_jobs` returns them.
    threshold : float or None
        The size from which the tail starts, above 0. By default it is chosen from the data.

    Returns
    -------
    Fit
        The result of `fit_sizes` for these sizes.

    Examples
    --------
    >>> from queuetails.studies import example_jobs
    >>> fit_jobs(example_jobs()).is_heavy
    True
    """
    sizes, weights = jobs.weighted_sizes
    return fit_sizes(sizes, threshold, counted=jobs.counted, weights=weights)


def tail_and_fits(fit: Fit, law: Law | None) -> Curves:
    """Return the empirical tail of the sizes, beside a fitted law and the fitted power-law tail.

    Parameters
    ----------
    fit : Fit
        The result of `fit_jobs` or `fit_sizes`.
    law : Law or None
        The law to draw, or None for none.

    Returns
    -------
    Curves
        The curves, with the fit's verdict as finding. The power law is drawn only if that verdict
        gives its ν.

    Examples
    --------
    >>> import queuetails as qt
    >>> list(tail_and_fits(qt.fit_sizes(qt.Lomax(1.5).rvs(5000, 0)), qt.Lomax(1.5)).layers)
    [('job sizes', 'observed'), ('Lomax', 'fitted'), ('power-law tail', 'asymptote')]
    """
    curves, (x, p) = Curves(finding=fit.verdict, progress=DONE), _observed(fit)
    curves.line("job sizes", OBSERVED, x, p)
    if law:
        smooth = np.geomspace(x[0], x[-1], 160)
        curves.line(family_label(type(law).__name__), FITTED, smooth, law.sf(smooth))
    if quotes_nu(fit) and (tail := fit.tail) and tail.curve:  # Last, or the law would hide it.
        curves.line("power-law tail", ASYMPTOTE, *_power_law(fit, tail.count, tail.curve, x))
    return curves


def _observed(fit: Fit) -> tuple[Floats, Floats]:
    """Return points of the empirical tail. Those of a table are spread evenly in log size."""
    if fit.counts is None:
        return observed_tail(fit.descending, _POINTS)
    rising = fit.descending[::-1]
    spaced = np.geomspace(rising[0], rising[-1], 2 * _POINTS)
    x = np.unique(rising[np.minimum(np.searchsorted(rising, spaced), rising.size - 1)])
    return x, fit.sizes.at_least(x) / fit.sizes.jobs


def _power_law(fit: Fit, count: int, curve: PowerCurve, x: Floats) -> tuple[Floats, Floats]:
    """The fitted tail at the sizes `x` that are in it. A rounded size starts at its lower edge."""
    tally = distinct_sizes(fit.sizes, fit.capped, fit.counted)
    lowest = float(fit.sizes.at_rank(count))
    places = np.unique([max(tally.place_above(size), 0) for size in [lowest, *x[x > lowest]]])[::-1]
    starts = [
        tally.lower_edge(place) if tally.ties[place] > 1 else tally.values[place]
        for place in places
    ]
    sf = curve.sf(np.maximum(np.array(starts), curve.origin))
    return tally.values[places], count / fit.sizes.jobs * sf


def hill_plot(fit: Fit) -> Curves:
    """Return Hill's estimate of the tail index ν against the number of largest sizes that it uses.

    Parameters
    ----------
    fit : Fit
        The result of `fit_jobs` or `fit_sizes`. For a table of shares, x is a share and not a
        number.

    Returns
    -------
    Curves
        The estimates, and a line at the fitted ν if the fit's verdict gives it.

    References
    ----------
    Hill (1975).

    Examples
    --------
    >>> import queuetails as qt
    >>> fit = qt.fit_sizes(qt.Pareto(1.5).rvs(5000, 0))
    >>> estimates = hill_plot(fit).layers["Hill's estimate", "observed"]
    >>> bool(abs(estimates.y[-1] - 1.5) < 0.1)
    True
    """
    curves, n = Curves(progress=DONE), fit.sizes.jobs
    tally = distinct_sizes(fit.sizes, fit.capped, fit.counted)
    fewest = min(fit.capped + _FEWEST_FOR_HILL, n)
    most = max((n + fit.capped) // 2, fewest, fit.tail.count if fit.tail else 0)
    places = tally.places(np.geomspace(fewest, most, _HILL_POINTS))
    places = places[places > 0]
    if places.size < 2:
        curves.finding = "There are too few different sizes for Hill's estimate."
        return curves
    k, (nu, lower, upper) = tally.ranks[places], hill_with_ties(tally, places)
    scale = 1.0 if fit.counted else 1 / n
    band = (lower, upper) if fit.counted and np.isfinite(upper).all() else None
    name = "Hill's estimate"
    curves.layers[name, OBSERVED] = Layer(name, OBSERVED, k.astype(float) * scale, nu, band)
    curves.finding = (
        "Hill's method estimates the tail index ν from the largest sizes alone. If they follow a "
        "pure power law, the estimate stays level as more of them are used."
    )
    if quotes_nu(fit) and (tail := fit.tail):
        ends = np.array([k[0], tail.count]) * scale
        curves.line("fitted ν", REFERENCE, ends, [tail.nu, tail.nu])
        curves.finding += f" The dotted line is the fitted ν{_allowances(tail)}."
    return curves


def _allowances(tail: PowerTail) -> str:
    """Say why the fitted ν need not meet Hill's estimate at the threshold."""
    reasons = []
    if tail.curve and tail.curve.form != "pure":
        reasons.append("a power law that sets in gradually")
    if tail.curve and tail.curve.ending:
        reasons.append("an end to the power law")
    return f", which allows for {listing(reasons)}" if reasons else ""
