"""The FCFS tail at any depth, by Asmussen and Kroese's conditional estimator.

With Poisson arrivals the wait is a sum of a geometric number of residual sizes. One term of a sum
is the largest. Given the others, the chance that it is the largest and takes the sum beyond x is
one value of its tail, and by symmetry each of n like terms contributes the same. So no sample has
to wait for a rare draw. Further terms, such as the job's own size, are treated likewise.

That finds the waits that one giant causes. At high load, or with a tail that is only moderately
heavy, a *crowd* of middling terms is likelier down to a great depth, and the estimator alone then
reads low with a narrow band. So some sums are drawn with many terms, tilted towards the larger.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.laws import Law
from queuetails.simulation.tables import View, inverse_table, size_at, sizes_at, tail_at
from queuetails.simulation.weights import HEAVIEST, SQUARES, SUM

SURE_DEPTH = 1e-30
"""Crowds that are rarer than this may be longer than any that is drawn."""

_ON_CROWDS = 0.15
_LONGEST = 40
_STEP = 1 / 8


class Crowd(NamedTuple):
    """The terms' law tilted by e^(`rate`·size), in strata of equal steps of the hazard."""

    rate: float
    choices: Floats
    log_ratios: Floats


@lru_cache(maxsize=16)
def crowd(law: Law, rho: float) -> Crowd:
    """The tilt that makes a sum go on for ever, or the one that comes nearest to that.

    A heavy tail admits no tilt, so it stops growing at the size where it would outweigh the tail.
    """
    hazard = np.arange(1024) * _STEP
    mass = np.exp(-hazard) * -math.expm1(-_STEP)
    sizes = sizes_at(inverse_table(law, View.RESIDUAL), hazard + _STEP / 2)
    rates = np.geomspace(1e-9, 50, 1500)[:, None]
    cap = sizes[np.argmin(rates * sizes - hazard, axis=1), None]
    tilts = np.minimum(rates * np.minimum(sizes, cap), 600)
    growth = np.exp(tilts) @ mass
    best = np.argmax(np.minimum(rho * growth, 1))
    choices = np.cumsum(mass * np.exp(tilts[best]))
    return Crowd(float(rates[best, 0]), choices / choices[-1], tilts[best] - math.log(choices[-1]))


@kernel
def _others(
    rng: np.random.Generator, rho: float, inverse: Floats, tilt: Crowd
) -> tuple[int, float, float, float]:
    """All terms but one: how many, their sum, their largest, and the weight of this draw."""
    scale, tilted = 2 + 2 / (1 - rho), rng.random() < _ON_CROWDS
    longest = math.ceil(_LONGEST * scale)
    kept = longest / (scale + longest)
    if tilted:
        count = min(int(scale / (1 - kept * rng.random()) - scale), longest - 1)
    else:
        count = int(rng.standard_exponential() / -math.log(rho))
    total = largest = log_ratio = 0.0
    for _ in range(count):
        hazard = rng.standard_exponential()
        if tilted:
            hazard = hazard % _STEP + _STEP * np.searchsorted(tilt.choices, rng.random())
        term = size_at(inverse, hazard)
        total, largest = total + term, max(largest, term)
        log_ratio += tilt.log_ratios[min(int(hazard / _STEP), tilt.choices.size - 1)]
    chance = (count < longest) * scale / ((scale + count) * (scale + count + 1) * kept)
    ratio = chance * math.exp(min(log_ratio - count * math.log(rho), 600)) / (1 - rho)
    return count, total, largest, 1 / (1 - _ON_CROWDS + _ON_CROWDS * ratio)


@kernel
def geometric_sums(
    rng: np.random.Generator,
    rho: float,
    tilt: Crowd,
    inverses: Floats,
    tails: Floats,
    x: Floats,
    quota: int,
    sums: Floats,
) -> tuple[int, int]:
    """Add samples of P(sum > x) to `sums`. Returns samples and their cost.

    Row 0 of the tables is the residual size, and each other row a further term.
    """
    kinds = len(inverses)
    draws, values = np.empty(kinds), np.empty(x.size)
    samples = cost = 0
    while cost < quota:
        count, total, largest, weight = _others(rng, rho, inverses[0], tilt)
        for kind in range(kinds):
            draws[kind] = size_at(inverses[kind], rng.standard_exponential())
        values[:] = 0.0
        for kind in range(kinds):
            rest = rival = 0.0
            for other in range(1, kinds):
                if other != kind:
                    rest, rival = rest + draws[other], max(rival, draws[other])
            times, tail = rho * weight * (count + 1), tails[kind]
            if kind:  # First the case of an idle server, which leaves only the further terms.
                for j in range(x.size):
                    values[j] += (1 - rho) * tail_at(tail, max(rival, x[j] - rest))
                times, rest, rival = rho * weight, rest + draws[0], max(rival, draws[0])
            for j in range(x.size):
                values[j] += times * tail_at(tail, max(rival, largest, x[j] - rest - total))
        for j in range(x.size):
            sums[SUM, j] += values[j]
            sums[SQUARES, j] += values[j] * values[j]
            sums[HEAVIEST, j] = max(sums[HEAVIEST, j], values[j])
        samples += 1
        cost += count + kinds + min(x.size, 64) // 2
    return samples, cost
