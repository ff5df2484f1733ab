"""Maximum-likelihood fits of whole laws, each with location 0.

Sizes are divided by their geometric mean, so that the unit plays no part. A large sample is first
gathered into narrow bins, so that the cost does not grow with it. Coarsely rounded sizes are
fitted as counts in intervals.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from queuetails._checks import Floats
from queuetails.data.tail_bins import FEWEST_VALUES, Tally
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
_UNDERFLOW = -690.0
_MANY_TIES, _FINE = 10, 0.95
"""Sizes count as rounded if most have this many ties, and the most frequent stands for a stretch
that reaches below this share of it. On a finer grid the density serves as well."""
_COARSE = 1.9
"""The least size may have been rounded up from anywhere if its stretch spans about a doubling."""
_NEAR_ONE, _AS_GOOD_AS_LIGHT = 1.002, 150


@dataclass(frozen=True)
class LawFit:
    """`law` is None where the likelihood is greatest at ν ≤ 1, which has no mean.

    `aic` is Akaike's criterion for sizes in units of their geometric mean: lower is better.
    `tail_error` is the greatest factor between the fitted and the observed tail, down to the
    30th largest size, below which chance alone makes such factors.
    """

    name: str
    law: Law | None
    aic: float
    tail_error: float


class _Sample:
    """Sizes that are taken to be exact. `low` and `high` bound them."""

    def __init__(self, descending: Floats) -> None:
        logs = np.log(descending)
        self.unit, logs = math.exp(logs.mean()), logs - logs.mean()
        self.low, self.high = math.exp(logs[-1]), math.exp(logs[0])
        self.mean, self.sigma = float(np.exp(logs).mean()), float(logs.std())
        if logs.size > _BINS:
            bins = ((logs - logs[-1]) / (logs[0] - logs[-1]) * (_BINS - 0.123)).astype(int)
            counts, sums = np.bincount(bins), np.bincount(bins, logs)
            self.x, self.counts = np.exp(sums[counts > 0] / counts[counts > 0]), counts[counts > 0]
        else:
            self.x, self.counts = np.exp(logs), np.ones(logs.size, np.int64)

    def log_likelihood(self, law: Law) -> float:
        with np.errstate(all="ignore"):
            logs = np.nan_to_num(self._log_chances(law), nan=-1e300, neginf=-1e300)
            total = self.counts.sum()
            return float(logs @ (self.counts / total)) * total

    def _log_chances(self, law: Law) -> Floats:
        """Where the density underflows, its logarithm is all but that of the tail."""
        log = np.log(law.pdf(self.x))
        if not (sound := log > _UNDERFLOW).all():
            log[~sound] = np.minimum(law.logsf(self.x[~sound]), _UNDERFLOW)
        return log

    def best(self, make: Callable[..., Law], *start: float) -> Law:
        """Over the positive arguments of `make`."""

        def loss(logs: Floats) -> float:
            try:
                return -self.log_likelihood(make(*np.exp(logs))) / self.counts.sum()
            except (ValueError, OverflowError):
                return 1e301

        first = np.log(start)
        simplex = np.vstack([first, first + 0.4 * np.eye(first.size)])
        options = {"initial_simplex": simplex, "xatol": 1e-6, "fatol": 1e-12, "maxfev": 700}
        with np.errstate(over="ignore"):
            return make(
                *np.exp(optimize.minimize(loss, first, method="Nelder-Mead", options=options).x)
            )


class _RoundedSample(_Sample):
    """Each size stands for the stretch that rounds to it. A density would reward any law that
    peaks at a frequent value."""

    def __init__(self, descending: Floats, tally: Tally) -> None:
        super().__init__(descending)
        last = tally.values.size - 1
        spread = np.geomspace(tally.values[-1], tally.values[0], _ROUNDED_BINS)
        places = np.unique([last, *map(tally.place_above, spread[1:-1]), 0])[::-1]
        edges = np.array([*map(tally.lower_edge, places), tally.ceiling]) / self.unit
        self.low, self.high = float(edges[0]), float(edges[-1])
        if edges[1] >= _COARSE * edges[0]:  # Such as 1 among whole numbers: it takes all below.
            edges[0] = 0.0
        self.edges, self.counts = edges, -np.diff(tally.ranks[places], append=0)

    def _log_chances(self, law: Law) -> Floats:
        logs = law.logsf(self.edges)
        return logs[:-1] + np.log(np.fmax(-np.expm1(np.diff(logs)), math.exp(_UNDERFLOW)))


def _sample_of(descending: Floats) -> _Sample:
    tally = Tally(descending)
    ties = tally.ties[tally.ties >= _MANY_TIES]
    if tally.values.size >= FEWEST_VALUES and ties.sum() > descending.size / 2:
        most_tied = int(tally.ties.argmax())
        if tally.lower_edge(most_tied) < _FINE * tally.values[most_tied]:
            return _RoundedSample(descending, tally)
    return _Sample(descending)


def _index(excess: float) -> float:
    """ν from a positive number: from just above 1 up to 200, which is as good as light."""
    return 1.001 + 1 / (1 / excess + 1 / 199)


def _power(kind: Callable[..., Law]) -> Callable[..., Law]:
    """With a scale in place of the mean, which runs off to infinity as ν nears 1."""
    return lambda a, scale, *more: kind(_index(a), *more, mean=scale * _index(a) / (_index(a) - 1))


def _pareto(s: _Sample) -> Law:
    nu = max(-1 / math.log(s.low), 1.001)
    return replace(Pareto(nu), mean=s.low * (1 - 1e-12) * nu / (nu - 1))


def _bounded(s: _Sample, nu: float) -> Law:
    shape = BoundedPareto(nu + 1e-3, s.high / s.low * (1 + 1e-9))
    return replace(shape, mean=s.low * (1 - 1e-10) / shape.support()[0])


_FITS: dict[str, tuple[int, Callable[[_Sample], Law]]] = {
    # The number of parameters, and the fit.
    "lomax": (2, lambda s: s.best(_power(Lomax), 1, 1)),
    "pareto": (2, _pareto),
    "burr": (3, lambda s: s.best(_power(Burr), 1, 1, min(max(1.8 / s.sigma, 0.1), 50))),
    "pareto-mixture": (2, lambda s: s.best(_power(ParetoMixture), 1, 1)),
    "lognormal": (2, lambda s: replace(Lognormal(s.sigma), mean=math.exp(s.sigma**2 / 2))),
    "weibull": (2, lambda s: s.best(Weibull, min(max(1.28 / s.sigma, 0.05), 50), s.mean)),
    "bounded-pareto": (3, lambda s: s.best(lambda nu: _bounded(s, nu), 1)),
    "exponential": (1, lambda s: Exponential(s.mean)),
    "gamma": (2, lambda s: s.best(lambda k: replace(Gamma(k), mean=s.mean), 1)),
    "hyperexponential": (
        2,
        lambda s: s.best(lambda a, mean: replace(Hyperexponential(1 + a), mean=mean), 3, s.mean),
    ),
}
_ROUNDED_FITS: dict[str, Callable[[_Sample], Law]] = {
    # In place of those above that rest on a formula for exact sizes.
    "pareto": lambda s: s.best(_power(Pareto), 1, s.low),
    "lognormal": lambda s: s.best(Lognormal, s.sigma, s.mean),
    "exponential": lambda s: s.best(Exponential, s.mean),
    "gamma": lambda s: s.best(Gamma, 1, s.mean),
}


def fit_laws(descending: Floats) -> Iterator[LawFit]:
    """One after another. A law whose shape runs out of its domain, or to ν = ∞, is passed over."""
    sample, n = _sample_of(descending), descending.size
    ranks = np.unique(np.geomspace(min(30, n // 2), n // 2, 40).astype(int))
    observed = (
        np.searchsorted(-descending, -descending[ranks])
        + np.searchsorted(-descending, -descending[ranks], "right")
    ) / (2 * n)
    for name, (parameters, fit) in _FITS.items():
        if isinstance(sample, _RoundedSample):
            fit = _ROUNDED_FITS.get(name, fit)
        try:
            law = fit(sample)
        except (ValueError, OverflowError):
            continue
        aic = 2 * parameters - 2 * sample.log_likelihood(law)
        if law.tail_index < _NEAR_ONE:
            yield LawFit(name, None, math.nan, math.nan)
        elif not _AS_GOOD_AS_LIGHT < law.tail_index < math.inf:
            law = replace(law, mean=law.mean * sample.unit)
            gap = np.abs(law.logsf(descending[ranks]) - np.log(observed)).max()
            yield LawFit(name, law, aic, math.exp(gap) if gap < 700 else math.inf)
