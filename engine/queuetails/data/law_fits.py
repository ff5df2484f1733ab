"""Maximum-likelihood fits of whole laws, each with location 0.

Sizes are divided by their geometric mean, so that the unit plays no part. A large sample is first
gathered into narrow bins, so that the cost does not grow with it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from queuetails._checks import Floats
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

_BINS = 2048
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
        """Where the density underflows, its logarithm is all but that of the tail."""
        with np.errstate(all="ignore"):
            log = np.log(law.pdf(self.x))
            if not (sound := log > -690).all():
                log[~sound] = np.minimum(law.logsf(self.x[~sound]), -690)
            return (
                float(
                    np.nan_to_num(log, nan=-1e300, neginf=-1e300)
                    @ (self.counts / self.counts.sum())
                )
                * self.counts.sum()
            )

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


def fit_laws(descending: Floats) -> Iterator[LawFit]:
    """One after another. A law whose shape runs out of its domain, or to ν = ∞, is passed over."""
    sample, n = _Sample(descending), descending.size
    ranks = np.unique(np.geomspace(min(30, n // 2), n // 2, 40).astype(int))
    observed = (
        np.searchsorted(-descending, -descending[ranks])
        + np.searchsorted(-descending, -descending[ranks], "right")
    ) / (2 * n)
    for name, (parameters, fit) in _FITS.items():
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
