"""The Cramér–Lundberg approximation P(W > x) ~ C·e^(-γx) of the FCFS wait, for light tails.

The wait is the maximum of a random walk whose step X = B - A is a size less a gap. The decay rate
γ, or adjustment coefficient, is the positive root of Lundberg's equation E[e^(γX)] = 1. The
constant C has a closed form for Poisson arrivals, and otherwise takes an integral from
`random_walk.py`.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._caching import law_cache
from queuetails.asymptotics.constants.random_walk import (
    FADE_RADIANS,
    jobs_per_busy_period,
    largest_minimum,
    step_transform,
)
from queuetails.laws.quadrature import residual_mgf, unit
from queuetails.model import NoResult, Queue

_UNRESOLVED = "At so low a load the decay rate of the exponential tail cannot be computed."
_ROOT_TOLERANCE = 1e-4
"""Lundberg's equation has to hold to this. Otherwise the search has not found a root, but the point
at which the law's quadrature panels give out."""
_LEAST_GAP_TRANSFORM = 1e-8
"""E[e^(-γA)] is computed as a difference from 1, so below this it has lost too many digits."""
_MOST_RATE_OVER_FADE = 0.05
"""γ may be at most this share of the frequency at which the step's transform is faded out. The
constant depends on the steps within 1/γ of 0, which the fading must not blur."""
_LARGEST_EXPONENT = 700.0
"""Rates and logarithms are capped here, a little below where e^x overflows a float."""
_BELOW_THE_POLE = 1 - 1e-11
"""The search for γ stops at this share of the rate at which E[e^(γB)] becomes infinite."""


class CramerLundberg(NamedTuple):
    """The C and the γ of P(W > x) ~ C·e^(-γx). The rate is per unit of time."""

    constant: float
    rate: float


@law_cache(maxsize=64)
def cramer_lundberg(queue: Queue) -> CramerLundberg:
    """Return the constant and the decay rate of the FCFS wait's tail.

    With Poisson arrivals γ solves λ(E[e^(γB)] - 1) = γ. In terms of the residual size R that is
    ρ·E[e^(γR)] = 1, which has no trivial root at 0, and C = (1-ρ)/(ργ·E[R e^(γR)]).
    """
    if not queue.is_poisson:
        return _for_any_gaps(queue)
    law, rho = queue.sizes, queue.load

    def excess(t: float) -> float:
        return min(math.log(rho * residual_mgf(law, t).value), _LARGEST_EXPONENT)

    # e^u > 1 + u bounds the root from above.
    high = min(
        2 * (1 - rho) / rho / (law.var() / law.mean**2 + 1), law._mgf_limit() * _BELOW_THE_POLE
    )
    high = min(high, _LARGEST_EXPONENT)
    if excess(high) >= 0:
        while excess(high / 2) > 0:
            high /= 2
        from scipy.optimize import brentq  # Slow to import, and the home page needs none of it.

        rate = brentq(excess, high / 2, high, xtol=1e-300, rtol=1e-15)
        if abs(excess(rate)) < _ROOT_TOLERANCE:
            constant = (1 - rho) / (rho * rate * residual_mgf(law, rate).slope)
            return CramerLundberg(constant, rate / law.mean)
    raise NoResult(_UNRESOLVED)


def _for_any_gaps(queue: Queue) -> CramerLundberg:
    """Compute the constants for renewal arrivals.

    Exponentially tilted by γ, the walk drifts up at the rate μ = E[X e^(γX)]. If u is the
    probability that it then never falls back to 0, and N the number of jobs in a busy period, then
    C = u/(γμ·E[N]).
    """
    rate = _rate_for_any_gaps(queue)
    size, gap = residual_mgf(queue.sizes, rate), _gap_at(queue, rate)
    drift = (size.value + rate * size.slope) * gap.value + (1 + rate * size.value) * gap.slope
    t, weights, complement, *_ = step_transform(queue)
    log_never_back = np.sum(weights * (np.log(complement) / (rate - 1j * t)).real) / math.pi
    constant = math.exp(log_never_back) / (rate * drift * jobs_per_busy_period(queue))
    return CramerLundberg(constant, rate / queue.sizes.mean)


def _rate_for_any_gaps(queue: Queue) -> float:
    """Solve Lundberg's equation for renewal arrivals. The rate is per mean size."""
    from scipy.optimize import brentq

    def excess(rate: float) -> float:
        """Return a number with the sign of E[e^(rate·X)] - 1, but without its root at 0."""
        residual = residual_mgf(queue.sizes, rate).value
        return 1 / (1 / residual + rate) - _gap_at(queue, rate).of_the_tail

    most = min(queue.sizes._mgf_limit() * _BELOW_THE_POLE, _LARGEST_EXPONENT)
    if minimum := largest_minimum(queue):
        most = min(most, _MOST_RATE_OVER_FADE * FADE_RADIANS / minimum)
    high = min(1.0, most)
    while excess(high) < 0 and high < most:
        high = min(2 * high, most)
    while excess(high / 2) > 0:
        high /= 2
    if excess(high) < 0:
        raise NoResult(_UNRESOLVED)
    rate = brentq(excess, high / 2, high, xtol=1e-300, rtol=1e-15)
    size, gap = 1 + rate * residual_mgf(queue.sizes, rate).value, _gap_at(queue, rate).value
    if gap < _LEAST_GAP_TRANSFORM or abs(size * gap - 1) > _ROOT_TOLERANCE:
        raise NoResult(_UNRESOLVED)
    return float(rate)


class _GapTransform(NamedTuple):
    """The transform E[e^(-zA)] of a gap, its derivative in z, and the transform of P(A > y)."""

    value: float
    slope: float
    of_the_tail: float


def _gap_at(queue: Queue, z: float) -> _GapTransform:
    from queuetails.laws.transform import transforms

    rho = queue.load
    at_z = transforms(unit(queue.arrivals), np.array([z / rho]))
    _, tail, slope = (float(each[0].real) for each in at_z)
    return _GapTransform(1 - z * tail / rho, -(tail + z * slope / rho) / rho, tail / rho)
