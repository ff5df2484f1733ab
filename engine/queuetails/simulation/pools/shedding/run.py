"""The batches of a run with limits, and the bands of its two estimates.

A batch counts a fixed number of arrivals, of which a varying number are served. So the tail is a
ratio of two sums. The two halves of each batch are counted apart: under overload a system can be
slow to settle in ways that no formula foresees, and then the halves differ.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails.model.measures import Measure, Share
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import SheddingRequest
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.marginal_bands import share_in_larger_clusters
from queuetails.simulation.plain.tally import EdgeTable, count_exceeded
from queuetails.simulation.policy_keys import for_queue
from queuetails.simulation.pools.band_allowances import is_shared
from queuetails.simulation.pools.bands import PoolBand, from_the_scatter, ratio_and_variance
from queuetails.simulation.pools.plain import PoolRun, reported, run_in_batches
from queuetails.simulation.pools.replications import BATCHES, MOST_HELD, BaseReplications
from queuetails.simulation.pools.shedding.allowances import SheddingAllowances
from queuetails.simulation.pools.state import Done, empty_pool

_SURELY_DIFFERENT = 3.0
"""The halves of the batches count as different if they are so many standard errors apart."""
_STILL_TO_COME = 3.0
"""The bias is then taken to be up to this many times their difference. That covers one which fades
like the batch's length to the power -0.3."""
_LOOSEST_SHARE = 5.0
"""A share that rests on few batches is still given if its band ends within this multiple of it."""
_SHORT_LINES = 50
"""Below a load of 1, a batch starts with a line of at most this many times its mean length."""


@fused
def _count(
    done: Done, own_size: float, ends: np.ndarray, table: EdgeTable, counts: np.ndarray
) -> None:
    """Add each job to `counts`, by the number of `ends` that its number has reached and the number
    of thresholds that its delay exceeds. `own_size` is 1 for sojourn times."""
    middle, end = ends[0], ends[1]
    for i in range(np.uint64(done.numbers.size)):
        part = np.uint64(done.numbers[i] >= middle) + np.uint64(done.numbers[i] >= end)
        counts[part, count_exceeded(table, done.waits[i] + own_size * done.sizes[i])] += 1


class Batch(NamedTuple):
    """For each half of a batch: its `arrivals`, how many of them were `served`, and how many of
    those were delayed `beyond` each threshold."""

    arrivals: Floats
    served: Floats
    beyond: Floats


@dataclass(frozen=True, eq=False)
class SheddingReplications(BaseReplications):
    """The settings of a run with limits, and the simulation of one of its batches."""

    request: SheddingRequest

    @cached_property
    def allowances(self) -> SheddingAllowances:
        return SheddingAllowances(self.request, BATCHES, self.quota)

    @property
    def jobs_to_settle(self) -> int:
        return max(self.allowances.jobs_to_settle, self.allowances.jobs_to_follow)

    def _jobs_at_the_start(self, rng: np.random.Generator) -> int:
        """Draw the jobs in service from M/M/k with a room, which under PS is the steady state."""
        allowances, load = self.allowances, self.request.load_offered
        lines = 1 if allowances.rule is Dispatch.CENTRAL else allowances.servers
        servers = allowances.servers // lines
        backlog = (
            allowances.backlog if load >= 1 else min(allowances.backlog, _SHORT_LINES / (1 - load))
        )
        jobs = np.arange(
            min(math.ceil(servers * (1 + backlog)), allowances.limits.room or math.inf) + 1
        )
        busy = np.minimum(jobs, servers)
        log_weights = jobs * math.log(load) + busy * math.log(servers) - special.gammaln(busy + 1)
        in_service = jobs if is_shared(self.request.discipline) else busy
        return int(rng.choice(in_service, lines, p=special.softmax(log_weights)).sum())

    def run_batch(self, batch: int) -> list[Batch]:
        allowances, pool = self.allowances, self.request.simplest_pool
        for_the_start = generator(self.seed, batch, Stream.PILOT)
        found = self._left_of(self._jobs_at_the_start(for_the_start), for_the_start)
        first = found.size + allowances.jobs_to_settle
        ends = first + np.array([self.quota // 2, self.quota])
        last = int(ends[-1]) + allowances.jobs_to_follow
        setup = self._setup(pool, batch, first)._replace(
            limits=allowances.limits, for_patience=generator(self.seed, batch, Stream.PATIENCE)
        )
        servers, counts = empty_pool(setup), np.zeros((3, self.thresholds.edges.size), np.int64)
        own_size = float(self.request.measure is Measure.SOJOURN)
        servers.serve(np.zeros(found.size), found, False)
        for times, sizes in self._chunks(batch, last - found.size, allowances.arrival_rate):
            is_last = servers.held > MOST_HELD or servers.arrived + times.size == last
            _count(
                servers.serve(times, sizes, is_last), own_size, ends, self.thresholds.table, counts
            )
            if is_last:
                break
        at_least = np.cumsum(counts[:2, ::-1], axis=1, dtype=float)[:, ::-1]
        arrivals = np.diff(np.clip(servers.arrived, first, ends), prepend=first).astype(float)
        return [Batch(arrivals, at_least[:, 0], at_least[:, 1:])]


def shedding_run(
    request: SheddingRequest,
    x: Floats,
    method: str,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
) -> Iterator[PoolRun]:
    """Yield the run so far after every batch. Each tail has the share that is shed."""
    order = for_queue(request.discipline, request.pool.alone)
    replications = SheddingReplications(replace(request, discipline=order), x, jobs, seed)
    opening = "No rare-event method covers a limit, so the run is plain. " * (method == "rare")
    for run in run_in_batches(replications, _reported, workers):
        shed = run.tail.shed
        if shed is None:
            shed = Share(math.nan, 0.0, 1.0, "simulation", run.tail.note)
        tail = request.of_the_served(replace(run.tail, note=opening + run.tail.note), shed)
        least, most = (
            np.where(x >= request.longest_delay, 0.0, each) for each in (run.least, run.most)
        )
        yield replace(run, tail=tail, least=least, most=most)


def _reported(replications: SheddingReplications, batches: list[Batch]) -> PoolRun:
    arrivals, served, beyond = map(np.array, zip(*batches, strict=True))
    left_out = 1 - arrivals.sum() / (replications.quota * len(batches))
    run = reported(
        replications, _of_the_served(replications, beyond, served, left_out), len(batches)
    )
    band = _of_the_share(replications, arrivals - served, arrivals, left_out)
    of_the_share = reported(replications, band, len(batches)).tail
    surely = replications.allowances.least_shed
    p, least, most = (max(each[0], surely) for each in (band.p, band.least, band.most))
    is_given = np.isfinite(of_the_share.p[0]) or most <= _LOOSEST_SHARE * p
    note = f"Plain simulation of {arrivals.sum():,.0f} jobs, with a 95% band."
    shed = Share(p if is_given else math.nan, least, most, "simulation", note)
    return replace(run, tail=replace(run.tail, shed=shed))


def _of_the_served(
    run: SheddingReplications, beyond: Floats, served: Floats, left_out: float
) -> PoolBand:
    """The band of the tail. The first two axes of `beyond` and `served` are batch and half."""
    allowances, x = run.allowances, run.in_means
    beyond = beyond[:, :, run.thresholds.position.reshape(-1, *x.shape)]
    nearer, variance = ratio_and_variance(beyond.sum(axis=1), served.sum(axis=1))
    missed = allowances.missed_from_the_tail(x, nearer) + left_out
    larger = share_in_larger_clusters(nearer, variance)
    return _band(run, beyond[:, :, 0], served, missed, larger, allowances.cut_short(x))


def _of_the_share(
    run: SheddingReplications, shed: Floats, arrivals: Floats, left_out: float
) -> PoolBand:
    p, variance = ratio_and_variance(shed.sum(axis=1)[:, None, None], arrivals.sum(axis=1))
    missed = np.array([run.allowances.missed_from_the_share(p.item()) + left_out])
    return _band(
        run, shed[:, :, None], arrivals, missed, share_in_larger_clusters(p, variance), np.zeros(1)
    )


def _band(
    run: SheddingReplications,
    hits: Floats,
    jobs: Floats,
    missed: Floats,
    larger: Floats,
    cut_short: Floats,
) -> PoolBand:
    """The band of the share of the `jobs` that are `hits`, with these allowances and the drift."""
    allowances = run.allowances
    p, least, most, has_enough_data = from_the_scatter(
        hits.sum(axis=1), jobs.sum(axis=1), allowances.cluster
    )
    (early, of_early), (late, of_late) = (
        ratio_and_variance(hits[:, i], jobs[:, i]) for i in (0, 1)
    )
    drift = np.abs(late - early)
    unsettled = _STILL_TO_COME * drift * (drift > _SURELY_DIFFERENT * np.sqrt(of_early + of_late))
    unsettled = unsettled + allowances.outlasting * run.quota * len(jobs) / max(jobs.sum(), 1)
    cut_short = np.minimum(cut_short, 1)
    least = np.maximum(least * (1 - cut_short) - unsettled, 0)
    most = np.minimum((most + larger) * (1 + cut_short) + missed + unsettled, 1)
    return PoolBand(p, least, most, has_enough_data, larger, missed + unsettled, cut_short)
