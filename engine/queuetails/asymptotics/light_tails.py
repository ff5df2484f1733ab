"""The Cramér–Lundberg constants of an M/G/1 queue with light-tailed sizes."""

import math

from queuetails._caching import law_cache
from queuetails.laws.panels import residual_mgf
from queuetails.model import NoResult, Queue


@law_cache(maxsize=64)
def cramer_lundberg(queue: Queue) -> tuple[float, float]:
    """(C, γ) such that P(W > x) ~ C e^(-γx) under FCFS.

    γ solves λ(E[e^(γB)] - 1) = γ. In terms of the residual size R that is ρ·E[e^(γR)] = 1, which
    has no trivial root at 0, and C = (1-ρ)/(ργ·E[R e^(γR)]).
    """
    law, rho = queue.sizes, queue.load

    def excess(t: float) -> float:
        return min(math.log(rho * residual_mgf(law, t).value), 700.0)

    # e^u > 1 + u bounds the root from above.
    high = min(2 * (1 - rho) / rho / (law.var() / law.mean**2 + 1), law._mgf_limit() * (1 - 1e-11))
    high = min(high, 700.0)
    if excess(high) >= 0:
        while excess(high / 2) > 0:
            high /= 2
        from scipy.optimize import brentq  # A third of a second, which the home page is spared.

        rate = brentq(excess, high / 2, high, xtol=1e-300, rtol=1e-15)
        if abs(excess(rate)) < 1e-4:
            return (1 - rho) / (rho * rate * residual_mgf(law, rate).slope), rate / law.mean
    raise NoResult("At so low a load the Cramér–Lundberg decay rate cannot be resolved.")
