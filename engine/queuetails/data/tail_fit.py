"""Is the tail a power law, from where on, and with which index?

The method is that of Clauset, Shalizi and Newman: Hill's estimator above each candidate threshold,
the threshold with the least Kolmogorov–Smirnov distance, and Vuong's test against other tails.
ν is the exponent of the survival function, one less than that of the density.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from queuetails._checks import Floats

FEWEST_IN_THE_TAIL = 50
_MOST_CANDIDATES, _MOST_PROBES = 1500, 1500


@dataclass(frozen=True)
class PowerTail:
    """`count` sizes are at least `threshold`. The band on `nu` is 95%, for that threshold.

    Each score is a log-likelihood ratio in standard errors, positive in favour of the power law.
    """

    threshold: float
    count: int
    nu: float
    lower: float
    upper: float
    distance: float
    against_lognormal: float
    against_exponential: float


def piled_at_cap(descending: Floats) -> int:
    """How many sizes crowd into the top 1% of the range, if that is far more than just below."""
    top, near = np.searchsorted(-descending, -descending[0] * np.array([0.99, 0.9]), "right")
    below = descending[top : top + 200]
    usual_ties = below.size / max(np.unique(below).size, 1)
    return (
        int(top) if top >= 5 and top > max(0.6 * (near - top), 4 * usual_ties) and below.size else 0
    )


def hill(descending: Floats, k: np.ndarray, capped: int = 0) -> tuple[Floats, Floats, Floats]:
    """ν from the k largest sizes, with its 95% band. The `capped` ones count as cut off there."""
    logs = np.log(descending[: k.max()] / descending[0])
    spread, free = np.cumsum(logs)[k - 1] - k * logs[k - 1], k - capped
    with np.errstate(divide="ignore"):
        inverse = np.where(spread > 1e-9 * k, 1 / spread, np.nan)
    lower, upper = (special.gammaincinv(free, q) * inverse for q in (0.025, 0.975))
    return free * inverse, lower, upper


def fit_tail(descending: Floats, capped: int = 0) -> PowerTail | None:
    """None if there are too few different sizes."""
    counts = np.flatnonzero(np.append(descending[1:] < descending[:-1], True)) + 1
    counts = counts[4:][counts[4:] >= FEWEST_IN_THE_TAIL + capped]
    if not counts.size:
        return None
    if counts.size > _MOST_CANDIDATES:
        wanted = np.geomspace(counts[0], counts[-1], _MOST_CANDIDATES)
        counts = np.unique(counts[np.searchsorted(counts, wanted.round())])
    nu, lower, upper = hill(descending, counts, capped)
    logs, distances = np.log(descending / descending[0]), np.full(counts.size, np.inf)
    for i in np.flatnonzero(np.isfinite(nu)):
        k = counts[i]
        ranks = np.arange(capped, k, max((k - capped) // _MOST_PROBES, 1))
        fitted = k * np.exp(-nu[i] * (logs[ranks] - logs[k - 1]))
        distances[i] = (np.abs(fitted - ranks - 0.5).max() + 0.5) / (k - capped)
    if not np.isfinite(distances[best := int(distances.argmin())]):
        return None
    k = int(counts[best])
    scores = _rivals(logs[capped:k] - logs[k - 1])
    numbers = (float(each[best]) for each in (nu, lower, upper, distances))
    return PowerTail(float(descending[k - 1]), k, *numbers, *scores)  # type: ignore[call-arg]


def _rivals(y: Floats) -> tuple[float, float]:
    """Vuong's scores, for y = log(size/threshold), under which the power law is exponential."""
    mean, square = float(y.mean()), float(np.mean(y * y))
    if mean <= 0:
        return 0.0, 0.0
    power = -math.log(mean) - y / mean

    def score(rival: Floats) -> float:
        spread = float(np.std(power - rival))
        return float(np.mean(power - rival)) * math.sqrt(y.size) / spread if spread > 1e-9 else 0.0

    def moments(z: float) -> tuple[float, float]:
        """Of a standard normal's excess over z."""
        first = math.sqrt(2 / math.pi) / special.erfcx(z / math.sqrt(2)) - z
        return first, 1 - z * first

    def misfit(z: float) -> float:
        first, second = moments(z)
        return second / first**2 - square / mean**2

    excess = np.expm1(y)
    against_exponential = score(y - np.log(excess.mean()) - excess / excess.mean())
    if not misfit(-20) < 0 < misfit(60):  # The best lognormal is the power law itself.
        return 0.0, against_exponential
    z = optimize.brentq(misfit, -20, 60)
    sigma = mean / moments(z)[0]
    lognormal = -((y / sigma + z) ** 2) / 2 - math.log(sigma * math.sqrt(2 * math.pi))
    return score(lognormal - special.log_ndtr(-z)), against_exponential
