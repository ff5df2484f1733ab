"""The number N(T) of Poisson arrivals during an independent time T."""

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.laws import Law


def log_count_tail(law: Law, rate: float, k: Floats) -> Floats:
    """log P(N(T) > k), for a law of T with a smooth tail.

    That is E[P(T > G)] for the time G of arrival k + 1. The integrand has one peak in
    u = log(λG/(k + 1)), onto which a grid closes in.
    """
    n = (k + 1.0)[:, None]
    stirling = np.where(
        n < 1e4, n * np.log(n) - n - special.gammaln(n), np.log(n / (2 * np.pi)) / 2 - 1 / (12 * n)
    )
    low, high = np.full(k.shape, -80.0), np.full(k.shape, 6.0)
    for _ in range(5):
        u = np.linspace(low, high, 1001, axis=1)
        log = stirling + n * (u - np.expm1(u)) + law.logsf(n * np.exp(u) / rate)
        matters = log > log.max(axis=1, keepdims=True) - 45
        step = (high - low) / 1000
        low = np.where(matters, u, np.inf).min(axis=1) - step
        high = np.where(matters, u, -np.inf).max(axis=1) + step
    return special.logsumexp(log, axis=1) + np.log(step)
