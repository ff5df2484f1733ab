"""The batches of a run with limits, and the bands of its two estimates.

A batch counts a fixed number of arrivals, of which a varying number are served. So the tail is a
ratio of two sums. The two halves of each batch are counted apart: under overload a system can be
slow to settle in ways that no formula foresees, and then the halves differ.
"""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails.model.disciplines import Discipline
from queuetails.model.measures import Measure, Share
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import SheddingRequest
from queuetails.simulation.batches import Stream, generator
from queuetails.simulation.marginal_bands import NEARER, share_in_larger_clusters, stretch
from queuetails.simulation.plain.tally import EdgeTable, count_exceeded
from queuetails.simulation.policy_keys import for_queue
from queuetails.simulation.pools.band_allowances import is_shared
from queuetails.simulation.pools.bands import PoolBand, from_the_scatter, ratio_and_variance
from queuetails.simulation.pools.plain import MOST_MISSED, PoolRun, reported, run_in_batches
from queuetails.simulation.pools.replications import BATCHES, MOST_HELD, BaseReplications
from queuetails.simulation.pools.shedding.allowances import Bias, SheddingAllowances
from queuetails.simulation.pools.state import Done, empty_pool

_SURELY_DIFFERENT = 3.0
"""The halves of the batches count as different if they are so many standard errors apart."""
_STILL_TO_COME = 3.0
"""The bias is then taken to be up to this many times their difference. That covers one which fades
like the batch's length to the power -0.3."""
_WIDER = 1.15
"""Multiplies the margins from the scatter. With a limit no other allowance may be left, and a band
that holds just 95% of the time would fall below 90% at some of many points. Tuned."""
_MOST_TOO_HIGH = 0.5
"""A point is withheld if more than this share of it may be due to how the batches start."""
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
        """Draw the jobs in service from M/M/k with a room, the steady state of PS and LCFS-PR."""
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
        order = self.request.discipline
        in_service = jobs if is_shared(order) or order is Discipline.LCFS_PR else busy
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


def _reported(run: SheddingReplications, batches: list[Batch]) -> PoolRun:
    """The result of these batches. The first two axes of their counts are batch and half."""
    arrivals, served, beyond = map(np.array, zip(*batches, strict=True))
    allowances, x = run.allowances, run.in_means
    beyond = beyond[:, :, run.thresholds.position.reshape(NEARER.size, *x.shape)]
    of_the_tail = _band(run, beyond, served, arrivals, partial(allowances.of_the_tail, x))
    cut_short = np.minimum(allowances.cut_short(x), 1)
    of_the_tail = of_the_tail._replace(
        least=of_the_tail.least * (1 - cut_short),
        most=np.minimum(of_the_tail.most * (1 + cut_short), 1),
        cut_short=np.maximum(cut_short, of_the_tail.cut_short),
    )
    result = reported(run, of_the_tail, len(batches))

    hits = (arrivals - served)[:, :, None, None]
    band = _band(run, hits, arrivals, arrivals, lambda rows: allowances.of_the_share(rows[0]))
    p, least, most = (
        max(each[0], allowances.least_shed) for each in (band.p, band.least, band.most)
    )
    is_given = (
        np.isfinite(reported(run, band, len(batches)).tail.p[0]) or most <= _LOOSEST_SHARE * p
    )
    note = f"Plain simulation of {arrivals.sum():,.0f} jobs, with a 95% band."
    shed = Share(p if is_given else math.nan, least, most, "simulation", note)
    return replace(result, tail=replace(result.tail, shed=shed))


def _band(
    run: SheddingReplications,
    hits: Floats,
    jobs: Floats,
    arrivals: Floats,
    bias_of: Callable[[Floats], Bias],
) -> PoolBand:
    """The band of the share of the `jobs` that are `hits`.

    The third axis of `hits` has those at the point itself, and then any at nearer points.
    """
    allowances, own, counted = run.allowances, hits[:, :, 0], jobs.sum(axis=1)
    p, least, most, has_enough_data = from_the_scatter(own.sum(axis=1), counted, allowances.cluster)
    nearer, variance = ratio_and_variance(hits.sum(axis=1), counted)
    bias, larger = bias_of(nearer), share_in_larger_clusters(nearer, variance)

    (early, of_early), (late, of_late) = (ratio_and_variance(own[:, i], jobs[:, i]) for i in (0, 1))
    drift, planned = np.abs(late - early), run.quota * len(jobs)
    unsettled = _STILL_TO_COME * drift * (drift > _SURELY_DIFFERENT * np.sqrt(of_early + of_late))
    unsettled += allowances.outlasting * planned / max(counted.sum(), 1)
    missed = bias.too_low + unsettled + (1 - arrivals.sum() / planned)

    # A point that is nearly withheld is reported by the runs that happen to read high.
    selection = stretch(missed / np.maximum(MOST_MISSED * p, 1e-300))
    least = p - _WIDER * selection * (p - least) - bias.too_high - unsettled
    most = p + _WIDER * (most - p) + larger + missed
    is_mostly_bias = (bias.too_high > _MOST_TOO_HIGH * p).astype(float)  # As if it were cut short.
    return PoolBand(
        p, least.clip(0, p), most.clip(p, 1), has_enough_data, larger, missed, is_mostly_bias
    )
