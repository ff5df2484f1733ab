"""The batches of a pool's plain run, which are independent replications of equal length.

A batch starts with about as many jobs in progress as there usually are, with sizes from the
residual law, so old giants are there from the first. It then goes through a warm-up period, counts
its quota of arrivals, and lets the servers finish. All rules and disciplines get the same jobs from
one seed (common random numbers).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails.laws.quadrature import unit
from queuetails.laws.size_ranges import Cuts, equal_work_cuts
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.measures import Measure
from queuetails.model.policies import Policy, RoundRobin
from queuetails.model.pools import Dispatch, Pool, PoolRequest
from queuetails.model.queue import too_low_a_load
from queuetails.model.shedding import SheddingRequest
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.kernels.round_robin import usable_quantum
from queuetails.simulation.law_tables import SizeView, inverse_table, sizes_at
from queuetails.simulation.marginal_bands import NEARER
from queuetails.simulation.plain.tally import Tally, Thresholds
from queuetails.simulation.pools.band_allowances import Allowances, is_shared
from queuetails.simulation.pools.state import CHUNK, Setup, empty_pool
from queuetails.simulation.replaying.ticks import LONGEST_RECORD

BATCHES = 32
MOST_HELD = 10**6
"""A batch ends once this many jobs are present, which keeps it within about 200 MB."""
OUT_OF_REACH = 10**12
"""The length of a run, in jobs, at which the search for one that settles gives up."""
_USUAL_WARM_UP = 0.25
"""Up to this share of the quota, every rule warms up for as long as random dispatch needs, which is
the slowest to settle. So all rules count the same jobs."""
_ROUNDING = 1 + 1e-6
"""Gaps and delays x are stretched by this factor. A batch's clock runs on, so without it rounding
would settle whether a job leaves before another arrives, and whether an atom exceeds x."""
_ENDLESS = 1e100
"""A size that no job works off while others still arrive, so larger ones need no exact slices."""


@fused
def _to_times(gaps: Floats, scale: float, now: float) -> float:
    """Turn gaps into arrival times in place, from `now` on, and return the last time.

    `np.cumsum` takes three times as long.
    """
    for i in range(gaps.size):
        now += scale * gaps[i]
        gaps[i] = now
    return now


class Batch(NamedTuple):
    """The number of counted jobs beyond each threshold, and how many of the quota were `left_out`
    because the batch ended early."""

    beyond: Floats
    left_out: int


@dataclass(frozen=True, eq=False)
class BaseReplications(ABC):
    """The settings of a plain run, and what its batches need with or without limits.

    `x` is in the caller's unit. The jobs and `thresholds` are in mean sizes.
    """

    request: PoolRequest | SheddingRequest
    x: Floats
    jobs: int
    seed: int

    def __post_init__(self) -> None:
        if self.jobs > self.request.load * LONGEST_RECORD:
            raise too_low_a_load(self.request.load)

    @property
    def quota(self) -> int:
        """The number of jobs that each batch counts."""
        return self.jobs // BATCHES

    @cached_property
    def in_means(self) -> Floats:
        """The delays x in mean sizes."""
        with np.errstate(over="ignore"):
            return np.minimum(self.x / self.request.pool.sizes.mean, 1e300)

    @cached_property
    def thresholds(self) -> Thresholds:
        """The delays x, times each of `NEARER`. The bands use the shorter ones too."""
        return Thresholds(np.outer(NEARER, self.in_means).ravel() * _ROUNDING)

    @property
    @abstractmethod
    def jobs_to_settle(self) -> int:
        """The warm-up that the model needs."""

    @abstractmethod
    def run_batch(self, batch: int) -> list[Any]:
        """Simulate one batch. The result is a list, so that adding results collects them."""

    @property
    def settles(self) -> bool:
        """Whether the warm-up that the pool needs is no longer than the counted part of a batch."""
        return self.jobs_to_settle <= self.quota

    @property
    def jobs_needed(self) -> int:
        """The length of a run that settles.

        It takes a search, since a longer run meets larger jobs, which take longer still to settle.
        """
        longer = self
        while not longer.settles and longer.jobs < OUT_OF_REACH:
            longer = replace(
                longer, jobs=max(BATCHES * longer.jobs_to_settle, 3 * longer.jobs // 2)
            )
        return longer.jobs

    @cached_property
    def _cuts(self) -> Cuts | None:
        pool = self.request.pool
        if pool.rule is not Dispatch.BY_SIZE:
            return None
        return equal_work_cuts(unit(pool.sizes), pool.servers)

    @cached_property
    def _order(self) -> AnyDiscipline:
        """The discipline, with a policy's parameter in mean sizes."""
        order = self.request.discipline
        if isinstance(order, Policy):
            order = order.in_units(self.request.pool.sizes.mean)
        if isinstance(order, RoundRobin):
            return RoundRobin(usable_quantum(order.quantum, _ENDLESS))
        return order

    def _setup(self, pool: Pool, batch: int, first_counted: int) -> Setup:
        for_keys = generator(self.seed, batch, Stream.KEYS)
        return Setup(pool.servers, pool.rule, self._order, for_keys, first_counted, self._cuts)

    def _left_of(self, jobs: int, rng: np.random.Generator) -> Floats:
        """Draw the remaining sizes of the jobs that a batch starts with, the largest first."""
        hazards = np.sort(rng.standard_exponential(jobs))[::-1]
        return sizes_at(inverse_table(unit(self.request.pool.sizes), SizeView.RESIDUAL), hazards)

    def _chunks(self, batch: int, jobs: int, rate: float) -> Iterator[tuple[Floats, Floats]]:
        """Yield arrival times and sizes, in arrays that the next chunk overwrites."""
        pool, rng, now = self.request.pool, generator(self.seed, batch, Stream.JOBS), 0.0
        law, gaps = unit(pool.sizes), unit(pool.arrivals)
        times, sizes = np.empty((2, min(CHUNK, 2 * self.quota)))
        for to_come in range(jobs, 0, -times.size):
            gaps._draw(rng, times)
            law._draw(rng, sizes)
            now = _to_times(times, _ROUNDING / rate, now)
            yield times[:to_come], sizes[:to_come]


@dataclass(frozen=True, eq=False)
class Replications(BaseReplications):
    """The replications of a pool without limits."""

    request: PoolRequest

    @cached_property
    def allowances(self) -> Allowances:
        return Allowances(self.request.pool, self.request.discipline, BATCHES, self.quota)

    @cached_property
    def jobs_to_settle(self) -> int:
        return self.allowances.jobs_to_settle(self.request.pool.rule)

    @cached_property
    def warm_up(self) -> int:
        """The number of arrivals before the first that is counted."""
        slowest = self.allowances.jobs_to_settle(Dispatch.RANDOM)
        return max(min(slowest, int(_USUAL_WARM_UP * self.quota)), self.jobs_to_settle)

    def run_batch(self, batch: int) -> list[Batch]:
        pool, is_sojourn = self.request.pool, self.request.measure is Measure.SOJOURN
        for_the_start = generator(self.seed, batch, Stream.PILOT)
        found = self._left_of(_jobs_at_the_start(self.request, for_the_start), for_the_start)
        first_counted = found.size + self.warm_up
        servers = empty_pool(self._setup(pool, batch, first_counted))
        tally = Tally.empty(self.thresholds)
        servers.serve(np.zeros(found.size), found, False)
        for times, sizes in self._chunks(
            batch, self.warm_up + self.quota, pool.servers * pool.load
        ):
            is_full = servers.held > MOST_HELD
            is_last = is_full or servers.arrived + times.size == first_counted + self.quota
            _, waits, sizes = servers.serve(times, sizes, is_last)
            tally.count(self.thresholds, waits, sizes, waits, is_sojourn, waits.size)
            if is_last:
                break
        return [Batch(tally.beyond, self.quota - round(tally.jobs))]


def _jobs_at_the_start(request: PoolRequest, rng: np.random.Generator) -> int:
    """Draw the number of jobs that a batch starts with.

    Under PS with Poisson arrivals it is drawn as if sizes were exponential, since PS is insensitive
    to their law: from k separate M/M/1 queues for the rules that split, and otherwise from M/M/k.
    The policies that are like PS start in the same way. In any other case it is Poisson, with the
    offered load as its mean.
    """
    pool = request.pool
    if not is_shared(request.discipline) or not pool.is_poisson:
        return int(rng.poisson(pool.offered_load))
    if pool.rule.splits:
        return int(rng.negative_binomial(pool.servers, 1 - pool.load))
    busy = np.arange(pool.servers + 1)
    log_weights = busy * math.log(pool.offered_load) - special.gammaln(busy + 1)
    log_weights[-1] -= math.log(1 - pool.load)
    count = int(rng.choice(busy, p=special.softmax(log_weights)))
    return count if count < pool.servers else count + int(rng.geometric(1 - pool.load)) - 1
