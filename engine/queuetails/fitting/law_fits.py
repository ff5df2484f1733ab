"""Maximum-likelihood fits of the textbook laws to all the sizes, each with location 0.

The sizes are divided by their geometric mean, so that their unit plays no part. A large sample is
first gathered into narrow bins, so that the cost does not grow with it. Coarsely rounded sizes are
treated as interval-censored: each is only known to lie in the interval that rounds to it.

Where no closed form gives the maximum, the Nelder-Mead method searches for it. The fits are
compared by Akaike's information criterion (AIC; Akaike 1974).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from queuetails._checks import Floats
from queuetails.fitting.binned_likelihood import FEWEST_VALUES, DistinctSizes
from queuetails.fitting.ranked_sizes import RankedSizes
from queuetails.laws import (
    BoundedPareto,
    Burr,
    Exponential,
    Gamma,
    Hyperexponential,
    Law,
    Lognormal,
    Lomax,
    Pareto,
    ParetoMixture,
    Weibull,
)

_BINS, _ROUNDED_BINS = 2048, 256
"""The number of bins for exact sizes, so many that binning changes little; and the most for rounded
sizes, which have few different values anyway."""
_UNDERFLOW = -690.0
"""The logarithm of about 10⁻³⁰⁰, near which a float starts to lose digits."""
_OVERFLOW = 700
"""The logarithm of about the largest float."""
_IMPOSSIBLE, _NO_LAW = -1e300, 1e301
"""The log-likelihood of a size that a law rules out, and the still greater loss for parameters that
make no law. Both are finite, so that the search can compare them."""
_FIRST_STEP = 0.4
"""The search's first step in each log parameter: a factor of 1.5, as the guesses are rough."""
_SEARCH = {"xatol": 1e-6, "fatol": 1e-12, "maxfev": 700}
"""The search stops once the parameters are settled to more digits than are shown, or run off."""
_MANY_TIES, _FINE = 10, 0.95
"""Sizes count as rounded if most have this many ties, and the interval of the most frequent value
reaches below this share of it. On a finer grid, the density serves as well."""
_COARSE = 1.9
"""If the lowest interval spans this ratio, about a doubling, it is extended down to 0."""
_LEAST_NU, _RANGE_OF_NU = 1.001, 199
"""ν is searched from just above 1, where a law gets a mean, up to about 200."""
_NEAR_ONE, _AS_GOOD_AS_LIGHT = 1.002, 150
"""A fitted ν beyond these has run to an end of that range."""
_LEAST_SLOPE = 1e-3
"""The least ν of a bounded Pareto law, which has to stay above 0."""
_AT_AN_END = 1.02
"""A shape within this factor of an end of its range has run there, and is no estimate."""
_SIGMA_OF_BURR, _SIGMA_OF_WEIBULL = 1.8, 1.28
"""The standard deviation of log size at shape 1: π/√3 for the log-logistic law, and π/√6 for
Weibull's. It falls as 1/shape, which gives a first guess at the shape."""
_HIGHEST_RANK, _RANKS = 30, 40
"""`tail_error` is evaluated from this rank to that of the median, at this many ranks."""


@dataclass(frozen=True)
class LawFit:
    """The maximum-likelihood fit of one family of laws.

    Attributes
    ----------
    name : str
        The family's name, such as "lomax".
    law : Law or None
        The fitted law, in the unit of the sizes. None if the best fit has ν ≤ 1, and so no mean, or
        if it is degenerate.
    aic : float
        Akaike's information criterion, for sizes divided by their geometric mean. Lower is better.
    tail_error : float
        The greatest factor between the fitted and the observed survival function, from the median
        to about the 30th largest size. Further out, chance alone makes large factors.
    note : str
        Why there is no law, or where it disagrees with the data's mean or with the verdict.
    """

    name: str
    law: Law | None
    aic: float
    tail_error: float
    note: str = ""

    @property
    def in_words(self) -> str:
        """The law as one would type it, with rounded parameters, or else the family's name."""
        if self.law is None:
            return self.name
        values = (f"{item.name}={getattr(self.law, item.name):.4g}" for item in fields(self.law))
        return f"{type(self.law).__name__}({', '.join(values)})"


def _binned(logs: Floats, jobs: np.ndarray | None) -> tuple[Floats, np.ndarray]:
    """Bin the logarithms of descending sizes; return each filled bin's geometric mean and count.

    `jobs` is the number of jobs of each size, or None for one.
    """
    positions = (logs - logs[-1]) / (logs[0] - logs[-1])
    # With a little less than the number of bins, the largest size falls inside the last.
    bins = (positions * (_BINS - 0.123)).astype(int)
    counts, sums = np.bincount(bins, jobs), np.bincount(bins, logs if jobs is None else logs * jobs)
    filled = counts > 0
    return np.exp(sums[filled] / counts[filled]), counts[filled]


class _Sample:
    """Sizes that are taken to be exact, divided by their geometric mean, `unit`.

    `low` and `high` bound them, and `sigma` is the standard deviation of their logarithms.
    """

    def __init__(self, sizes: RankedSizes) -> None:
        logs = np.log(sizes.descending)
        self.unit, logs = math.exp(middle := sizes.average(logs)), logs - middle
        self.low, self.high = math.exp(logs[-1]), math.exp(logs[0])
        self.mean, self.sigma = sizes.average(np.exp(logs)), sizes.deviation(logs)
        if logs.size > _BINS:
            self.x, self.counts = _binned(logs, sizes.counts)
        else:
            self.x, self.counts = np.exp(logs), np.diff(sizes.jobs_in(np.arange(logs.size + 1)))

    def log_likelihood(self, law: Law) -> float:
        with np.errstate(all="ignore"):
            logs = np.nan_to_num(self._log_probabilities(law), nan=_IMPOSSIBLE, neginf=_IMPOSSIBLE)
            total = self.counts.sum()
            return float(logs @ (self.counts / total)) * total

    def _log_probabilities(self, law: Law) -> Floats:
        """Return the log density. Where it underflows, the log survival function stands in."""
        log = np.log(law.pdf(self.x))
        sound = log > _UNDERFLOW
        if not sound.all():
            log[~sound] = np.minimum(law.logsf(self.x[~sound]), _UNDERFLOW)
        return log

    def best(self, make: Callable[..., Law], *start: float) -> Law:
        """Return the likeliest law `make(*parameters)`, searching positive values from `start`."""

        def loss(logs: Floats) -> float:
            try:
                return -self.log_likelihood(make(*np.exp(logs))) / self.counts.sum()
            except (ValueError, OverflowError):
                return _NO_LAW

        first = np.log(start)
        simplex = np.vstack([first, first + _FIRST_STEP * np.eye(first.size)])
        options = {"initial_simplex": simplex, **_SEARCH}
        with np.errstate(over="ignore"):
            found = optimize.minimize(loss, first, method="Nelder-Mead", options=options)
            return make(*np.exp(found.x))


class _RoundedSample(_Sample):
    """Interval-censored sizes: each stands for the interval that rounds to it.

    A likelihood made of densities would instead reward any law that peaks at a frequent value.
    """

    def __init__(self, distinct: DistinctSizes) -> None:
        super().__init__(distinct.sizes)
        last = distinct.values.size - 1
        spread = np.geomspace(distinct.values[-1], distinct.values[0], _ROUNDED_BINS)
        places = np.unique([last, *map(distinct.place_above, spread[1:-1]), 0])[::-1]
        edges = np.array([*map(distinct.lower_edge, places), distinct.ceiling]) / self.unit
        self.low, self.high = float(edges[0]), float(edges[-1])
        if edges[1] >= _COARSE * edges[0]:  # Such as 1 among whole numbers: it takes all below.
            edges[0] = 0.0
        self.edges, self.counts = edges, -np.diff(distinct.ranks[places], append=0)

    def _log_probabilities(self, law: Law) -> Floats:
        logs = law.logsf(self.edges)
        return logs[:-1] + np.log(np.fmax(-np.expm1(np.diff(logs)), math.exp(_UNDERFLOW)))


def _sample_of(sizes: RankedSizes) -> _Sample:
    """Return a rounded sample if the sizes are coarsely rounded, and otherwise an exact one."""
    distinct = DistinctSizes(sizes)
    ties = distinct.ties[distinct.ties >= _MANY_TIES]
    if distinct.values.size >= FEWEST_VALUES and ties.sum() > sizes.jobs / 2:
        most_tied = int(distinct.ties.argmax())
        if distinct.lower_edge(most_tied) < _FINE * distinct.values[most_tied]:
            return _RoundedSample(distinct)
    return _Sample(sizes)


def _nu_from(excess: float) -> float:
    """Map any positive number into the range of ν. Small ones go to about 1 + `excess`."""
    return _LEAST_NU + 1 / (1 / excess + 1 / _RANGE_OF_NU)


def _by_scale(family: Callable[..., Law]) -> Callable[..., Law]:
    """Parametrise a power law by a scale in place of its mean, which diverges as ν nears 1."""

    def make(excess: float, scale: float, *other_shapes: float) -> Law:
        nu = _nu_from(excess)
        return family(nu, *other_shapes, mean=scale * nu / (nu - 1))

    return make


def _pareto(sample: _Sample) -> Law:
    """Fit in closed form. The law starts just below the least size, lest rounding rule that out."""
    nu = max(-1 / math.log(sample.low), _LEAST_NU)
    return replace(Pareto(nu), mean=sample.low * (1 - 1e-12) * nu / (nu - 1))


def _burr(sample: _Sample) -> Law:
    guess = min(max(_SIGMA_OF_BURR / sample.sigma, 0.1), 50)
    return sample.best(_by_scale(Burr), 1, 1, guess)


def _lognormal(sample: _Sample) -> Law:
    return replace(Lognormal(sample.sigma), mean=math.exp(sample.sigma**2 / 2))


def _weibull(sample: _Sample) -> Law:
    guess = min(max(_SIGMA_OF_WEIBULL / sample.sigma, 0.05), 50)
    return sample.best(Weibull, guess, sample.mean)


def _bounded_pareto(sample: _Sample) -> Law:
    """Fit ν, with the bounds just below the least size and just above the largest."""

    def make(nu: float) -> Law:
        law = BoundedPareto(nu + _LEAST_SLOPE, sample.high / sample.low * (1 + 1e-9))
        least, _ = law.support()
        return replace(law, mean=sample.low * (1 - 1e-10) / least)

    return sample.best(make, 1)


def _gamma(sample: _Sample) -> Law:
    """Fit the shape alone, since for every shape the likeliest mean is that of the sizes."""
    return sample.best(lambda shape: replace(Gamma(shape), mean=sample.mean), 1)


def _hyperexponential(sample: _Sample) -> Law:
    def make(excess: float, mean: float) -> Law:
        return replace(Hyperexponential(1 + excess), mean=mean)

    return sample.best(make, 3, sample.mean)


class _Family(NamedTuple):
    """A family's number of parameters, and the function that fits it.

    Where `fit` uses a formula that holds only for exact sizes, `fit_rounded` serves rounded ones.
    """

    parameters: int
    fit: Callable[[_Sample], Law]
    fit_rounded: Callable[[_Sample], Law] | None = None

    def fitted_to(self, sample: _Sample) -> Law:
        if self.fit_rounded and isinstance(sample, _RoundedSample):
            return self.fit_rounded(sample)
        return self.fit(sample)


_FAMILIES = {
    "lomax": _Family(2, lambda sample: sample.best(_by_scale(Lomax), 1, 1)),
    "pareto": _Family(2, _pareto, lambda sample: sample.best(_by_scale(Pareto), 1, sample.low)),
    "burr": _Family(3, _burr),
    "pareto-mixture": _Family(2, lambda sample: sample.best(_by_scale(ParetoMixture), 1, 1)),
    "lognormal": _Family(
        2, _lognormal, lambda sample: sample.best(Lognormal, sample.sigma, sample.mean)
    ),
    "weibull": _Family(2, _weibull),
    "bounded-pareto": _Family(3, _bounded_pareto),
    "exponential": _Family(
        1,
        lambda sample: Exponential(sample.mean),
        lambda sample: sample.best(Exponential, sample.mean),
    ),
    "gamma": _Family(2, _gamma, lambda sample: sample.best(Gamma, 1, sample.mean)),
    "hyperexponential": _Family(2, _hyperexponential),
}


def fit_laws(sizes: RankedSizes) -> Iterator[LawFit]:
    """Yield the fit of each family. One whose search ends in no valid law is passed over."""
    sample = _sample_of(sizes)
    x, observed = _observed_tail(sizes)
    for name, family in _FAMILIES.items():
        try:
            law = family.fitted_to(sample)
        except (ValueError, OverflowError):
            continue
        aic = 2 * family.parameters - 2 * sample.log_likelihood(law)
        if law.tail_index < _NEAR_ONE:
            yield LawFit(name, None, math.nan, math.nan)
        elif _is_degenerate(law, sizes.jobs):
            yield LawFit(
                name,
                None,
                math.nan,
                math.nan,
                "left out: it fits only at an extreme of its parameters",
            )
        else:
            law = replace(law, mean=law.mean * sample.unit)
            gap = np.abs(law.logsf(x) - np.log(observed)).max()
            yield LawFit(name, law, aic, math.exp(gap) if gap < _OVERFLOW else math.inf)


def _is_degenerate(law: Law, count: int) -> bool:
    """Whether a fit to `count` sizes ran to the boundary of its family.

    There it turns into another family, or has a phase that none of the sizes belongs to.
    """
    if isinstance(law, BoundedPareto):
        return law.nu < 2 * _LEAST_SLOPE
    if isinstance(law, Hyperexponential):  # About one job in 2·scv is of the slow phase.
        return not _AT_AN_END < law.scv < count
    for item in fields(law):
        domain, value = item.metadata["domain"], getattr(law, item.name)
        if not _AT_AN_END * domain.at_least < value < domain.at_most / _AT_AN_END:
            return True
    return _AS_GOOD_AS_LIGHT < law.tail_index < math.inf


def _observed_tail(sizes: RankedSizes) -> tuple[Floats, Floats]:
    """Return some of the larger sizes, and the share above each. Sizes equal to it count half."""
    middle = sizes.jobs // 2
    ranks = np.unique(np.geomspace(min(_HIGHEST_RANK, middle), middle, _RANKS).astype(int))
    x = sizes.at_rank(ranks + 1)
    return x, (sizes.above(x) + sizes.at_least(x)) / (2 * sizes.jobs)
