"""The tail of a count X(T) of arrivals during a random time T with a Weibull law.

By the distributional form of Little's law, the FCFS queue length is such a count, with the sojourn
as T. If the shape of T is below ½, a large count comes from a long time, and P(X(T) > k) is
asymptotic to P(λT > k). From ½ on, the count's own fluctuations matter too (Asmussen, Klüppelberg
and Sigman 1999). N stands for a Poisson process, and X for any process with the rate λ.
"""

import math
from collections.abc import Iterator

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.counts import (
    CRITICAL_TIME,
    INSENSITIVE_TIME,
    edge_factor,
    log_count_formula,
    regime,
)
from queuetails.asymptotics.records import AKS
from queuetails.exact.counts import log_count_tail, log_sampled_tail
from queuetails.laws import Law, Weibull
from queuetails.model.processes import Process
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import MOST_JOBS
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, REFERENCE
from queuetails.studies.common.stages import DONE, LONG, STUDY
from queuetails.words import number, one_in, times

DEPTH = 1e-8
"""The least probability that the figure of the tails shows."""
_LARGEST_COUNT = 1e8
_VAST = 1e12
"""A ratio's curve ends where it passes this, though not before its second point."""
_NO_OVERFLOW = 700.0
"""A logarithm is clipped here, so that its exponential stays finite."""
_MEAN_COUNT = "mean count"


def _time(shape: float) -> Law:
    """The Weibull law with P(T > t) = exp(−t^shape)."""
    return Weibull(shape=shape, mean=math.gamma(1 + 1 / shape))


def _whole(last: float, points: int) -> Floats:
    """Up to so many whole numbers from 1 to `last`, evenly spaced on a logarithmic axis."""
    return np.unique(np.geomspace(1, last, points).round())


def _counts(shape: float, rate: float, k: Floats) -> tuple[Floats, Floats, Floats]:
    """The logarithms of P(N(T) > k), of its asymptote, and of P(λT > k)."""
    law = _time(shape)
    return log_count_tail(law, rate, k), log_count_formula(shape, rate, k), law.logsf(k / rate)


def _cases(probability: float) -> str:
    return one_in(probability, "case")


def count_ratio(shape: float, rate: float) -> Curves:
    """Return the ratio P(N(T) > k) ÷ P(λT > k) against k, for a Poisson count at a Weibull time.

    Parameters
    ----------
    shape : float
        The Weibull shape b > 0 of the time T, which has P(T > t) = exp(−tᵇ).
    rate : float
        The rate λ > 0 of the Poisson process N.

    Returns
    -------
    Curves
        The exact ratio and its asymptote, up to k = 10⁸ or until the ratio passes 10¹².

    References
    ----------
    Asmussen, Klüppelberg and Sigman (1999).

    Examples
    --------
    >>> round(float(count_ratio(0.3, 1.0).layers["heavy", "exact"].y[-1]), 2)
    1.0
    """
    curves, k = Curves(progress=DONE), _whole(_LARGEST_COUNT, 97)
    exact, formula, fluid = _counts(shape, rate, k)
    shown = slice(max(np.count_nonzero(exact - fluid < math.log(_VAST)), 2))
    name, _ = regime(shape)
    for method, log in ((ASYMPTOTE, formula), (EXACT, exact)):
        curves.line(name, method, k[shown], np.exp(np.minimum((log - fluid)[shown], _NO_OVERFLOW)))
    if shape < 0.5:
        curves.finding = (
            "With a shape below ½ the ratio **tends to 1**: a large count comes from a long time, "
            "in which jobs arrive at their usual rate."
        )
    elif shape == 0.5:
        curves.finding = (
            "Shape ½ is the borderline: the ratio "
            f"**tends to {number(math.exp(1 / (8 * rate)))}**, so bursts of arrivals make a "
            "large count likelier, but only by a fixed factor."
        )
    else:
        curves.finding = (
            "With a shape above ½ the ratio **grows without bound**: a large count most likely "
            "comes from a burst of arrivals during a shorter time."
        )
    return curves


def count_accuracy(shape: float, rate: float) -> Curves:
    """Return the exact P(N(T) > k) divided by its asymptotic formula, against k.

    Parameters
    ----------
    shape : float
        The Weibull shape b > 0 of the time T, which has P(T > t) = exp(−tᵇ).
    rate : float
        The rate λ > 0 of the Poisson process N.

    Returns
    -------
    Curves
        The ratio up to k = 10⁸, with the formula for this shape.

    References
    ----------
    Asmussen, Klüppelberg and Sigman (1999).

    Examples
    --------
    >>> round(float(count_accuracy(2.0, 1.0).layers["ratio", "exact"].y[-1]), 2)
    1.0
    """
    curves, k = Curves(progress=DONE), _whole(_LARGEST_COUNT, 49)
    exact, formula, _ = _counts(shape, rate, k)
    _, source = regime(shape)
    curves.line("ratio", EXACT, k, np.exp(exact - formula))
    curves.line("equality", REFERENCE, k, np.ones(k.size))
    curves.finding = (
        f"At k = 10⁸ the exact probability, about 10 to the power "
        f"−{number(-exact[-1] / math.log(10))}, is **{times(math.exp(exact[-1] - formula[-1]))}** "
        f"the asymptote. The asymptote follows {source} of {AKS}."
    )
    return curves


def count_tails(shape: float, process: Process, samples: int, seed: int) -> Iterator[Curves]:
    """Compute P(X(T) > k) exactly and by simulation, beside P(λT > k), its asymptote below shape ½.

    Parameters
    ----------
    shape : float
        The Weibull shape b > 0 of the time T, which has P(T > t) = exp(−tᵇ).
    process : Process
        The process X, whose rate is λ.
    samples : int
        The number of draws of X(T). At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.

    Yields
    ------
    Curves
        First the formulas, and then the simulation too.

    References
    ----------
    Asmussen, Klüppelberg and Sigman (1999).

    Examples
    --------
    >>> from queuetails.studies import Renewal, finish
    >>> [method for _, method in finish(count_tails(0.4, Renewal(1.0, 2.0), 1000, 0)).layers]
    ['asymptote', 'exact', 'simulation']
    """
    curves, time = Curves(), _time(shape)
    # A burst of the count's own can reach further than a long time does.
    last = 4 * process.rate * float(time.isf(DEPTH)) - 2 * process.dispersion * math.log(DEPTH) + 30
    k = _whole(last, 61)
    exact, mean_count = np.exp(log_sampled_tail(time, process, k)), time.sf(k / process.rate)
    if exact[0] < DEPTH:
        finding = f"The count is nearly always 1 or less: it is more in {_cases(exact[0])}."
        yield Curves(progress=DONE, finding=finding)
        return
    if INSENSITIVE_TIME.holds(time):
        curves.line(process.name, ASYMPTOTE, k, mean_count)
    else:
        curves.line(_MEAN_COUNT, REFERENCE, k, mean_count)
    curves.line(process.name, EXACT, k, exact)
    if (shown := np.flatnonzero((exact > DEPTH) & (mean_count > DEPTH))).size:
        at = shown[-1]
        curves.finding = (
            f"The count exceeds {k[at]:,.0f} in **{_cases(exact[at])}**, and the mean count λT "
            f"does so in {_cases(mean_count[at])}."
        )
    else:
        curves.finding = (
            f"The count exceeds 1 in **{_cases(exact[0])}**, and the mean count λT does so in "
            f"less than {_cases(DEPTH)}."
        )
    formulas, _ = STUDY.split(LONG, LONG)
    yield curves.so_far(formulas.end)

    from queuetails.simulation.experiments.counts import sampled_tail

    run = sampled_tail(time, process, _whole(last, 21), min(samples, MOST_JOBS), seed)
    curves.estimate(process.name, run)
    yield curves.so_far(DONE)


def ratio_beside_poisson(shape: float, process: Process) -> Curves:
    """Return P(X(T) > k) ÷ P(λT > k), for a process and for a Poisson one of the same rate.

    Parameters
    ----------
    shape : float
        The Weibull shape b > 0 of the time T, which has P(T > t) = exp(−tᵇ).
    process : Process
        The process X, whose rate is λ.

    Returns
    -------
    Curves
        Both ratios against k, up to 10⁸ or until they pass 10¹².

    References
    ----------
    Asmussen, Klüppelberg and Sigman (1999).

    Examples
    --------
    >>> from queuetails.studies import Renewal
    >>> "tends to 1" in ratio_beside_poisson(0.4, Renewal(1.0, 2.0)).finding
    True
    """
    curves, time, k = Curves(progress=DONE), _time(shape), _whole(_LARGEST_COUNT, 65)
    mean_count = time.logsf(k / process.rate)
    tails = {
        "Poisson": log_count_tail(time, process.rate, k),
        process.name: log_sampled_tail(time, process, k),
    }
    for name, log_tail in tails.items():
        log_ratio = log_tail - mean_count
        shown = max(np.count_nonzero(log_ratio < math.log(_VAST)), 2)
        curves.line(name, EXACT, k[:shown], np.exp(np.minimum(log_ratio[:shown], _NO_OVERFLOW)))
    drawn = max((layer.x for layer in curves.layers.values()), key=len)
    curves.line("equality", REFERENCE, drawn, np.ones(drawn.size))
    curves.finding = _fate(time, process, float(tails[process.name][-1] - mean_count[-1]))
    return curves


def _fate(time: Law, process: Process, last_log_ratio: float) -> str:
    """Give the ratio at the largest count, and its limit."""
    if INSENSITIVE_TIME.holds(time):
        fate = "With a shape below ½ it **tends to 1**, however bursty the arrivals are."
    elif CRITICAL_TIME.holds(time):
        fate = (
            f"At shape ½ it **tends to exp(D/(8λ)) = {number(edge_factor(process))}**, where "
            f"D = {number(process.dispersion)} is the count's variance ÷ mean."
        )
    else:
        fate = "With a shape above ½ it **grows without bound**."
    if last_log_ratio >= math.log(_VAST):
        return f"The ratio for X(T) passes {number(_VAST)}, where its curve is cut off. {fate}"
    last = number(math.exp(last_log_ratio))
    return f"At k = {number(_LARGEST_COUNT)} the ratio for X(T) is {last}. {fate}"
