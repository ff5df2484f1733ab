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
from queuetails.laws.panels import nodes_between, unit
from queuetails.model import Queue


@law_cache(maxsize=64)
def jobs_per_busy_period(queue: Queue) -> float:
    """To a relative error below 1e-5, for sizes that have a density."""
    rho = queue.load
    if queue.is_poisson:
        return 1 / (1 - rho)
    from queuetails.laws.transform import transforms

    # Even steps where a narrow law makes φ oscillate, ratios elsewhere. A least value makes all of
    # φ oscillate for ever; that cancels in the integral, so it is faded out before the steps end.
    sizes, gaps = unit(queue.sizes), unit(queue.arrivals)
    lasting = max(sizes.support()[0], gaps.support()[0] / rho)
    even = [np.arange(1, 2000) / (2 * pace) for pace in (1, 1 / rho, lasting) if pace > 0]
    edges = np.unique(np.concatenate([np.geomspace(1e-34, 1e30, 640), *even]))
    t, weights = nodes_between(edges[:-1], edges[1:], 8)
    faded = -np.expm1(-((t * lasting / 400) ** 8))
    size_d, size_l, _ = transforms(sizes, -1j * t)

    def angle(gap_d: np.ndarray, gap_l: np.ndarray, faded: np.ndarray | float) -> np.ndarray:
        """arg(1 - φ), with the two means cancelled by hand where t is small."""
        drift = np.where(t < rho, 1 - rho + rho * size_d - gap_d, gap_l - rho * size_l)
        return np.angle((1 - faded) * t / rho * (1j * drift - t * size_l * gap_l) + faded)

    gap_d, gap_l, _ = transforms(gaps, 1j * t / rho)
    poisson_l = 1 / (1 + 1j * t / rho)
    turn = angle(gap_d, gap_l, faded) - angle(1j * t / rho * poisson_l, poisson_l, 0.0)
    # With ν near 1 the gaps' D(it) still matters at the first edge. Below it D falls as a known
    # power of t, along which the remaining integral is taken.
    integral = np.sum(weights * turn / t)
    if (power := queue.arrivals.tail_index - 1) < 1:
        log_ratio, steps = nodes_between(np.arange(40.0), np.arange(1.0, 41), 8)
        log_ratio, steps = log_ratio / power, steps / power
        size_power = min(queue.sizes.tail_index - 1, 1)
        base = 1 - rho + rho * size_d[0, 0] * np.exp(-size_power * log_ratio)
        turn = np.angle(1 - gap_d[0, 0] * np.exp(-power * log_ratio) / base)
        integral += np.sum(steps * turn) - turn[0, 0] * math.log(t[0, 0] / edges[0])
    return math.exp(-integral / math.pi) / (1 - rho)
