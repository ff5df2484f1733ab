"""The FCFS tail at any depth, by Asmussen and Kroese's conditional estimator.

With Poisson arrivals the wait is a sum of a geometric number of residual sizes. One term of a sum
is the largest. Given the others, the chance that it is the largest and takes the sum beyond x is
one value of its tail, and by symmetry each of n like terms contributes the same. So no sample has
to wait for a rare draw. Further terms, such as the job's own size, are treated likewise.
"""

import math

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.simulation.proposals import ordinary
from queuetails.simulation.tables import size_at, tail_at
from queuetails.simulation.weights import HEAVIEST, SQUARES, SUM


@kernel
def geometric_sums(
    rng: np.random.Generator,
    rho: float,
    classes: Floats,
    residual_inverse: Floats,
    residual_tail: Floats,
    further_inverse: Floats,
    further_tails: Floats,
    x: Floats,
    quota: int,
    sums: Floats,
) -> tuple[int, int]:
    """Add samples of P(sum > x; the server is busy) to `sums`. Returns samples and their cost."""
    further = np.empty(len(further_inverse))
    rest, rival, values = np.empty(further.size), np.empty(further.size), np.empty(x.size)
    samples = cost = 0
    while cost < quota:
        terms = 1 + int(rng.standard_exponential() / -math.log(rho))
        total = largest = 0.0
        for _ in range(terms - 1):
            term = ordinary(rng, classes, residual_inverse)[0]
            total, largest = total + term, max(largest, term)
        last = ordinary(rng, classes, residual_inverse)[0]
        for i in range(further.size):
            further[i] = size_at(further_inverse[i], rng.standard_exponential())
        rest[:], rival[:] = total + last, max(largest, last)
        for i in range(further.size):
            total, largest = total + further[i], max(largest, further[i])
            for other in range(further.size):
                if other != i:
                    rest[other] += further[i]
                    rival[other] = max(rival[other], further[i])
        for j in range(x.size):
            values[j] = terms * tail_at(residual_tail, max(largest, x[j] - total))
        for i in range(further.size):
            tail = further_tails[i]
            for j in range(x.size):
                values[j] += tail_at(tail, max(rival[i], x[j] - rest[i]))
        for j in range(x.size):
            value = rho * values[j]
            sums[SUM, j] += value
            sums[SQUARES, j] += value * value
            sums[HEAVIEST, j] = max(sums[HEAVIEST, j], value)
        samples += 1
        cost += terms + further.size + min(x.size, 64) // 2
    return samples, cost
