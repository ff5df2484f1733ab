"""Rare events under GPS, whose stationary state is not known: whole busy periods, with a giant.

The share of a class's jobs that are delayed beyond x is their mean number in a busy period, times
1 - ρ over the class's share of the arrivals. One job of the period has an inflated size.

A giant of size b costs b/(1-ρ) jobs, so sizes stop at a cap. That is a *fluid closure*: a period
with a capped job stands for those of all larger giants, which last longer in proportion and delay
the same share of their jobs.
"""

import math

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.simulation.class_kernels import gps
from queuetails.simulation.proposals import Proposal, inflated_at, ordinary, ratio_at
from queuetails.simulation.tally import ON_AN_ATOM
from queuetails.simulation.weights import HEAVIEST, SQUARES, SUM

CLOSURE = 3
"""The row of `sums` that holds the part of the sum that comes from capped periods."""


@kernel
def whole_periods(
    rng: np.random.Generator,
    law: Proposal,
    rho: float,
    weights: Floats,
    place: int,
    sojourn: bool,
    cap: float,
    stretch: Floats,
    room: int,
    x: Floats,
    quota: int,
    sums: Floats,
) -> tuple[int, int, float]:
    """`stretch` is each class's mean size beyond the cap, over the cap. Sizes have mean 1."""
    gaps, sizes, labels, wait = np.empty(room), np.empty(room), np.empty(room), np.empty(room)
    histogram, spread = np.zeros(x.size + 1), 3 / (1 - rho) ** 2
    own_share = before = 0.0
    for row in range(law.labels.size):
        if law.labels[row] == place:
            own_share += law.classes[row] - before
        before = law.classes[row]
    scale = (1 - rho) / own_share
    samples = spent = 0
    doubt = 0.0
    while spent < quota:
        site = int(min(spread * ((1 - rng.random()) ** -2 - 1), 1e15))
        count, work, ratio, beyond, factor = 0, 0.0, 0.0, 1.0, 0.0
        while count == 0 or (work > 0 and count < room):
            if count == site:
                size, row = inflated_at(law, 1 - rng.random(), 1 - rng.random())
            else:
                size, row = ordinary(rng, law.classes, law.inverse)
            kind = law.labels[row]
            chance, beyond = beyond, 1 / math.sqrt(1 + (count + 1) / spread)
            ratio += (chance - beyond) * ratio_at(law.ratios, size)
            if size > cap and factor == 0:
                factor = stretch[kind]
            sizes[count], labels[count] = min(size, cap), kind
            gaps[count] = rng.standard_exponential() / rho
            work += sizes[count] - gaps[count]
            count += 1
        gaps[count - 1], wait[0] = np.inf, 0.0
        if count > 1:
            gps(gaps[:count], sizes[:count], labels[:count], wait[:count], weights)
        weight, top = scale * max(factor, 1.0) / (ratio + beyond), 0
        for job in range(count):
            if labels[job] == place:
                delay = wait[job] + sojourn * sizes[job]
                exceeded = np.searchsorted(x, delay * (1 - ON_AN_ATOM))
                histogram[exceeded] += weight
                top = max(top, exceeded)
        value = 0.0
        for j in range(top - 1, -1, -1):
            value, histogram[j + 1] = value + histogram[j + 1], 0.0
            sums[SUM, j] += value
            sums[SQUARES, j] += value * value
            sums[HEAVIEST, j] = max(sums[HEAVIEST, j], value)
            sums[CLOSURE, j] += value * (factor > 0)
        doubt += weight * count * (work > 0)
        samples, spent = samples + 1, spent + count
    return samples, spent, doubt
