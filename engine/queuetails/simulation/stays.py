"""The mean and the variance of the sojourn, for a job of one size among Poisson arrivals.

A plain run lacks the rarest giants, so its load is too low and so are its means. Jobs that are
followed from the stationary state meet the giants as often as they should. That serves the
disciplines under which no job counts for more than the size in question. Under the others a
sojourn has a heavy tail of its own, and a sample may cost any number of jobs.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.disciplines import AnyDiscipline
from queuetails.laws import Deterministic
from queuetails.laws.panels import unit
from queuetails.model import Queue
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.proposals import Aim
from queuetails.simulation.recipes import RECIPES
from queuetails.simulation.samplers import TaggedSampler, Tagging, Target, ordinary_cost
from queuetails.simulation.tagged import tagged_jobs
from queuetails.simulation.weights import HEAVIEST, ROWS, SQUARES, SUM, Weighted

_SHORTEST_WAIT, _LONGEST_WAIT = 1e-6, 200
"""Of those that are told apart: in units of the job's size, and of that over (1-ρ)²."""
_CELL = 1e-3
"""Waits are counted in cells of this relative width, which is added to the bands."""
_FEWEST_STAYS = 100


class Band(NamedTuple):
    value: float
    lower: float
    upper: float


_UNKNOWN = Band(math.nan, math.nan, math.nan)


class Stay(NamedTuple):
    mean: Band
    variance: Band


def can_follow(discipline: AnyDiscipline) -> bool:
    is_capped = discipline.preemptive and not discipline.traits.interrupted_by_any_size
    return is_capped and discipline in RECIPES and isinstance(RECIPES[discipline].rare, Tagging)


def budgets(queue: Queue, sizes: Floats, jobs: int) -> list[int]:
    """Half of the jobs go to these sizes equally, and half by what a sojourn costs."""
    costs = _cost(queue.load, sizes / queue.sizes.mean)
    return [math.ceil(jobs * share) for share in (1 / costs.size + costs / costs.sum()) / 2]


def _cost(rho: float, size: Floats | float) -> Floats:
    """About the jobs of one sample."""
    return ordinary_cost(rho) + np.asarray(size) * rho / (1 - rho)


def stay(
    queue: Queue, discipline: AnyDiscipline, size: float, jobs: int, seed: int, batch: int = 0
) -> Stay:
    """With 95% bands, or NaN where so many `jobs` give too few samples.

    Give each size of a figure its own `batch`, so that one dot's luck is not that of the next.
    """
    law, rho, mean = unit(queue.sizes), queue.load, queue.sizes.mean
    own, tagging = size / mean, RECIPES[discipline].rare
    assert isinstance(tagging, Tagging)  # See `can_follow`.
    longest = own * _LONGEST_WAIT / (1 - rho) ** 2
    edges = np.exp(np.arange(math.log(own * _SHORTEST_WAIT), math.log(longest), _CELL))
    target = Target(law, rho, edges, jobs, Deterministic(own), preemptive=True, sojourn=False)
    setting = _StaySampler(law, rho, edges, jobs, tagging, target).without_surges

    rng = generator(seed, batch, Stream.RARE_EVENTS)
    result = tagged_jobs(rng, setting, np.append([-1.0, 0.0], edges), jobs)
    if result.samples < _FEWEST_STAYS or result.doubt or result.sums[SUM, -1]:
        return Stay(_UNKNOWN, _UNKNOWN)
    waits = np.append([0.0, edges[0] / 2], np.sqrt(edges[:-1] * edges[1:])) * mean
    wait = _weighted_mean(result, waits)
    if math.isnan(wait.value):
        return Stay(_UNKNOWN, _UNKNOWN)
    variance = _weighted_mean(result, (waits - wait.value) ** 2)
    return Stay(Band(*(size + each for each in wait)), variance)


@dataclass(frozen=True, eq=False)
class _StaySampler(TaggedSampler):
    """It follows every job to its end, and aims at the giants that are as large as the job."""

    @cached_property
    def followed(self) -> Floats:
        return self.x

    @property
    def _aim(self) -> Aim:
        rho, size = self.rho, self.target.own.mean
        return Aim(max(size, 1.0), rho / (1 - rho), float(_cost(rho, size)))


def _weighted_mean(result: Weighted, values: Floats) -> Band:
    """Of something that has these values in the cells between the result's columns.

    It is a ratio to the total weight, whose variance is by the delta method.
    """
    weights, squares = -np.diff(result.sums[[SUM, SQUARES]])
    total, n = weights.sum(), result.samples
    mean = np.sum(weights * values) / total
    sums = np.empty((ROWS, 1))
    sums[SUM] = 1.0
    with np.errstate(invalid="ignore", divide="ignore"):  # No job waited.
        excess = values / mean - 1
        sums[SQUARES] = 1 + n * np.sum(squares * excess**2) / total**2
        sums[HEAVIEST] = np.max(result.sums[HEAVIEST, :-1] * excess * (weights > 0)) / total
    one, lower, upper = np.ravel(Weighted(n * sums, n).unclipped_bands())
    return Band(mean * one, mean * lower * (1 - _CELL), mean * upper * (1 + _CELL))
