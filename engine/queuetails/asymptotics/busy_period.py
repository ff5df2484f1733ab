"""The mean number of jobs in a busy period, which scales the busy period's tail.

With Poisson arrivals it is 1/(1-ρ). In general Spitzer's identity gives exp Σ P(Sₙ > 0)/n, where
Sₙ is the sum of n sizes less n gaps. Writing each probability through the characteristic function
φ of one such step sums the series to an integral of arg(1 - φ(t))/t. That integral diverges at 0
through the drift alone, so the Poisson queue of the same load, whose answer is known, is
subtracted from it.
"""

import math

import numpy as np

from queuetails._caching import law_cache
from queuetails.asymptotics.steps import LOWEST, steps_of
from queuetails.laws.panels import nodes_between
from queuetails.model import Queue


@law_cache(maxsize=64)
def jobs_per_busy_period(queue: Queue) -> float:
    """To a relative error below 1e-5, for sizes that have a density."""
    rho = queue.load
    if queue.is_poisson:
        return 1 / (1 - rho)
    t, weights, rest, size_d, gap_d = steps_of(queue)
    # With exponential gaps 1 - φ is it·(1 - ρ + ρD)/(ρ + it).
    turn = np.angle(rest) - np.angle(1j * (1 - rho + rho * size_d) / (rho + 1j * t))
    # With ν near 1 the gaps' D(it) still matters at the first edge. Below it D falls as a known
    # power of t, along which the remaining integral is taken.
    integral = np.sum(weights * turn / t)
    if (power := queue.arrivals.tail_index - 1) < 1:
        log_ratio, steps = nodes_between(np.arange(40.0), np.arange(1.0, 41), 8)
        log_ratio, steps = log_ratio / power, steps / power
        size_power = min(queue.sizes.tail_index - 1, 1)
        base = 1 - rho + rho * size_d[0, 0] * np.exp(-size_power * log_ratio)
        turn = np.angle(1 - gap_d[0, 0] * np.exp(-power * log_ratio) / base)
        integral += np.sum(steps * turn) - turn[0, 0] * math.log(t[0, 0] / LOWEST)
    return math.exp(-integral / math.pi) / (1 - rho)
