"""The tails that a power law has to beat, fitted to the same bins.

A single exponential is too easy a rival. Two of them, with unlike means, look straight on a log-log
plot for a decade, and enough of them mimic any Lomax law (Feldmann and Whitt). A power law can only
win by doing as well with fewer parameters.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.data.tail_bins import CHANCE_GAIN, Bins, Fitted, bounded_exp, least_deviance

_MOST_EXPONENTIALS, _MOST_GAMMAS = 8, 4
_REACHES = 0.1, 0.5
"""Two guesses at the slowest mean over the largest size: a mixture's likelihood has many peaks."""


@dataclass(frozen=True, eq=False)
class Rival(Fitted):
    """`name` reads in a sentence. `sf` is at the edges of the bins."""

    name: str
    sf: Floats


def _fit(name: str, bins: Bins, sf: Callable[[Floats], Floats], start: Floats) -> Rival:
    point, deviance = least_deviance(lambda point: bins.residuals(sf(point)), start)
    with np.errstate(all="ignore"):
        return Rival(deviance, start.size, name, sf(point))


def _phases(bins: Bins, count: int, reach: float) -> Floats:
    """A guess: the logarithms of the mean excesses, then of the weights relative to the first.

    The means are evenly spread in ratio, up to `reach` times the largest excess.
    """
    excess = np.expm1(bins.logs[1:])
    typical = np.interp(-0.5, -bins.observed[1:], excess)
    means = np.geomspace(typical, max(reach * excess[-1], 2 * typical), count)
    beyond = np.maximum(np.interp(means, excess, bins.observed[1:]), 1 / bins.total)
    return np.append(np.log(means), np.log(beyond[1:] / beyond[0]))


def _mixed(point: Floats, sf_of_phases: Callable[[Floats], Floats]) -> Floats:
    count = (point.size + 1) // 2
    sf = np.exp(np.append(0.0, point[count:])) @ sf_of_phases(np.exp(-point[:count, None]))
    return sf / sf[0]


def exponentials(bins: Bins, count: int, reach: float = _REACHES[0]) -> Rival:
    excess = np.expm1(bins.logs)

    def sf(point: Floats) -> Floats:
        return _mixed(point, lambda rates: np.exp(-rates * excess))

    name = "an exponential tail" if count == 1 else f"a mixture of {count} exponentials"
    return _fit(name, bins, sf, _phases(bins, count, reach))


def gammas(bins: Bins, count: int, reach: float = _REACHES[0]) -> Rival:
    """With one shape for all, which lets the density rise before it falls."""
    x = np.exp(bins.logs)

    def sf(point: Floats) -> Floats:
        shape = bounded_exp(point[0], 0.02, 1000)
        return _mixed(point[1:], lambda rates: special.gammaincc(shape, shape * rates * x))

    name = "a gamma tail" if count == 1 else f"a mixture of {count} gamma laws"
    return _fit(name, bins, sf, np.append(0.0, _phases(bins, count, reach)))


def _best_mixture(bins: Bins, family: Callable[[Bins, int, float], Rival], most: int) -> Rival:
    """Phases are added for as long as each pays for its two parameters."""
    best = family(bins, 1, _REACHES[0])
    for count in range(2, min(most, bins.counts.size // 2) + 1):
        if best.deviance < 2 * CHANCE_GAIN:
            break
        rival = min((family(bins, count, reach) for reach in _REACHES), key=lambda fit: fit.cost)
        if rival.cost > best.cost:
            break
        best = rival
    return best


def best_light_rival(bins: Bins) -> Rival:
    return min(
        _best_mixture(bins, exponentials, _MOST_EXPONENTIALS),
        _best_mixture(bins, gammas, _MOST_GAMMAS),
        key=lambda rival: rival.cost,
    )


def lognormal(bins: Bins) -> Rival:
    def sf(point: Floats) -> Floats:
        sigma = bounded_exp(point[0], 1e-9, 1e3)
        log_sf = special.log_ndtr(-(bins.logs / sigma + point[1]))
        return np.exp(log_sf - log_sf[0])

    median = bins.log_at(0.5)
    spread = bins.log_at(0.16) - median
    spread = max(spread, 1e-3 * bins.logs[-1])
    return _fit("a lognormal law", bins, sf, np.array([math.log(spread), -median / spread]))


def weibull(bins: Bins) -> Rival:
    """With a shape of at most 1, below which it is heavy."""

    def sf(point: Floats) -> Floats:
        shape = bounded_exp(point[0], 0.01, 1)
        return np.exp(-np.exp(point[1] * shape) * np.expm1(shape * bins.logs))

    median, shape = bins.log_at(0.5), 0.5
    start = np.array([math.log(shape), -math.log(math.expm1(shape * median)) / shape])
    return _fit("a Weibull law", bins, sf, start)


def vuong_score(bins: Bins, sf: Floats, rival: Rival) -> float:
    """The log-likelihood ratio of a curve to its rival, in standard errors (Vuong)."""
    ratios = np.log(bins.chances(sf) / bins.chances(rival.sf))
    mean = float(np.average(ratios, weights=bins.counts))
    spread = math.sqrt(np.average((ratios - mean) ** 2, weights=bins.counts))
    return mean * math.sqrt(bins.total) / spread if spread > 1e-9 else 0.0
