"""The closed forms for GI/M/1: exponential sizes and any gaps (Asmussen 2003, Theorem X.5.1).

With mean size 1, the FCFS sojourn is exponential with the rate η that solves 1 - η = E e^(-η·gap).
The wait has that law with probability 1 - η, and is otherwise 0.
"""

import math

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.inversion.curves import Curve, geometric
from queuetails.laws import Law
from queuetails.laws.quadrature import nodes_between, panel_edges, unit
from queuetails.model import NoResult

_LEAST_LOG_RATE = -330
"""The root is sought from this value of log η up. A model with a smaller one is refused."""


@law_cache(maxsize=64)
def rate_and_delay_chance(arrivals: Law, rho: float) -> tuple[float, float]:
    """Return η and 1 - η, each to full relative accuracy."""
    if arrivals.is_exponential:
        return 1 - rho, rho
    from scipy.optimize import brentq

    from queuetails.laws.transform import transforms

    gaps = unit(arrivals)

    def excess(log_rate: float) -> float:
        """Evaluate the equation in the form D(η/ρ) = 1 - ρ, which has no root at 0."""
        return float(transforms(gaps, np.exp([log_rate]) / rho)[0][0].real) - (1 - rho)

    if excess(_LEAST_LOG_RATE) > 0:
        raise NoResult("The gaps between arrivals vary too much to compute the delays.")
    rate = float(np.exp(brentq(excess, _LEAST_LOG_RATE, 1e-6, xtol=1e-15, rtol=1e-15)))
    return rate, gap_transform(gaps, rate / rho, rate)


def gap_transform(gaps: Law, z: float, complement: float) -> float:
    """Return E e^(-z·gap): 1 less its `complement`, or an integral where that would cancel."""
    if complement < 0.999:
        return 1 - complement
    edges = np.union1d(panel_edges(gaps), np.arange(0, 700, 4) / z)
    y, weights = nodes_between(edges[:-1], edges[1:])
    return float(np.sum(weights * gaps.cdf(y) * np.exp(-z * y)) * z)


def gi_m_1(arrivals: Law, rho: float, sojourn: bool) -> Curve:
    """Return the curve of the FCFS sojourn or wait."""
    rate, chance = rate_and_delay_chance(arrivals, rho)
    return _exponential(1.0 if sojourn else chance, rate)


def gi_m_1_workload(arrivals: Law, rho: float) -> Curve:
    """Return the workload's curve. While the server is busy, it has the law of a sojourn."""
    return _exponential(rho, rate_and_delay_chance(arrivals, rho)[0])


def gi_m_1_length(arrivals: Law, rho: float, at_arrivals: bool) -> Curve:
    """Return the curve of the queue length, which is geometric, at arrivals or at a random time."""
    rate, chance = rate_and_delay_chance(arrivals, rho)
    log_chance = math.log1p(-rate) if rate < 0.5 else math.log(max(chance, 1e-300))
    return geometric(chance if at_arrivals else rho, log_chance)


def _exponential(height: float, rate: float) -> Curve:
    def curve(x: Floats) -> tuple[Floats, Floats]:
        p = np.exp(-rate * x) * height
        return p, p * 1e-11 * np.minimum(10 + rate * x, 1e3)

    return curve
