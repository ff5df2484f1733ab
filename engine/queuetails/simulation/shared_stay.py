"""Independent sojourns of one job under processor sharing, in the stationary Poisson queue.

Let a clock run on the service that each job present receives. On it every job lives for its size,
and brings about arrivals at the rate λ while it lives. The job in question stays until the clock
shows its size, and its sojourn is the service that all jobs get until then. It finds a geometric
number of others, each with a residual size. No size counts beyond its own, so no giant is missed.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails.model import Queue
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.summaries import BATCHES, Estimate, from_batches

_RESIDUAL_POINTS = 4097
"""The residual law is inverted on a grid. Its density never rises, so that loses little."""


def stays_within(queue: Queue, size: float, jobs: int) -> int:
    """How many sojourns take about so many jobs: itself, those it finds, and those that come."""
    return int(jobs * (1 - queue.load) / (1 + queue.arrival_rate * size))


def stay_moments(queue: Queue, size: float, highest: int, jobs: int, seed: int) -> Estimate:
    """E[S(size)ᵏ], for k from 1 on."""
    count, powers = max(stays_within(queue, size, jobs) // BATCHES, 1), np.arange(1, highest + 1)
    means = np.empty((BATCHES, highest))
    for batch in range(BATCHES):
        sojourns = _stays(queue, size, count, generator(seed, batch, Stream.PATHS))
        means[batch] = np.mean(sojourns ** powers[:, None], axis=1)
    return from_batches(np.full(highest, queue.load), means, np.ones((BATCHES, 1)))


def _stays(queue: Queue, size: float, count: int, rng: np.random.Generator) -> Floats:
    """All at once, a generation of jobs at a time. `stay` says to which sojourn each belongs."""
    found = rng.geometric(1 - queue.load, count) - 1
    grid = np.linspace(0, size, _RESIDUAL_POINTS)
    residuals = np.interp(rng.random(found.sum()), 1 - queue.sizes.residual_sf(grid), grid)
    stay = np.append(np.arange(count), np.repeat(np.arange(count), found))
    born, life = np.zeros(stay.size), np.append(np.full(count, size), residuals)
    sojourns = np.zeros(count)
    while stay.size:
        sojourns += np.bincount(stay, life, count)
        parent = np.repeat(np.arange(stay.size), rng.poisson(queue.arrival_rate * life))
        stay, born = stay[parent], born[parent] + life[parent] * rng.random(parent.size)
        life = np.clip(size - born, 0, queue.sizes.rvs(parent.size, rng))
    return sojourns
