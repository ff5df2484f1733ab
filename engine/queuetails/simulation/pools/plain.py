"""A plain run of a pool, in independent batches of equal length.

A batch starts with about as many jobs in progress as there usually are, so old giants are there
from the first. It then warms up, counts its quota of arrivals, and lets the servers finish. The
band comes from the scatter of the batches, and is widened by what `blind_spots.py` says they miss.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails.disciplines import Serves
from queuetails.laws.panels import unit
from queuetails.laws.slices import Cuts, equal_work_cuts
from queuetails.measures import Measure, Tail
from queuetails.pools import Dispatch, PoolRequest
from queuetails.simulation.batches import Stream, generator, running_totals
from queuetails.simulation.pools.blind_spots import BlindSpots
from queuetails.simulation.pools.stations import CHUNK, ORDERS, Setup, station
from queuetails.simulation.tables import View, inverse_table, sizes_at
from queuetails.simulation.tally import Tally, Thresholds
from queuetails.words import Caution, number

BATCHES = 32
FEWEST_BATCHES, FEWEST_EFFECTIVE = 10, 4
"""A point is reported only if so many batches bear on it, and its scatter is that of at least so
many equal episodes."""
_PLENTY = 20
"""With fewer such episodes, the run may not have met a typical one."""
MOST_MISSED = 2.0
"""A point is withheld if the run may miss more than so many times it. What it usually misses is
under a quarter of that allowance."""
MOST_CUT_SHORT = 0.1
"""Or if its delay is more than this share of a batch's duration."""
MOST_HELD = 10**6
"""A batch ends once so many jobs are present, which keeps it within about 200 MB."""
_BATCHES_AN_ESTIMATE = 8
"""Fewer give no useful band, and the bands of many x take as long as a batch."""
_OUT_OF_REACH = 10**12
_ROUNDED_UP = 1.05
"""A number that is printed with two digits after this factor is no less than it was."""
_USUAL_WARM_UP = 0.25
"""Of the quota. Up to this, all rules warm up as long as the slowest, and count the same jobs."""
_ROUNDING = 1 + 1e-6
"""Gaps and delays x are stretched by this factor. A batch's clock runs on, so without it rounding
would settle whether a job leaves before another arrives, and whether an atom exceeds x."""
_WORTH_A_CAUTION = 0.1
"""The share of a reported point that may be missed."""
_NONE_SEEN = 3.7
"""So many episodes may be expected where a run meets none, at 97.5%."""


@fused
def _to_times(gaps: Floats, scale: float, now: float) -> float:
    """In place, from `now` on. `np.cumsum` takes three times as long."""
    for i in range(gaps.size):
        now += scale * gaps[i]
        gaps[i] = now
    return now


@dataclass(frozen=True, eq=False)
class PoolRun:
    """A run as far as it has got. `least` and `most` bound the tail also where it is withheld."""

    tail: Tail
    least: Floats
    most: Floats
    cautions: list[str]
    progress: float


class _Batch(NamedTuple):
    """The counted jobs beyond each threshold, and those of the quota that never came."""

    beyond: Floats
    left_out: int


@dataclass(frozen=True, eq=False)
class PoolPlan:
    """Jobs are drawn, and `thresholds` given, in mean sizes."""

    request: PoolRequest
    x: Floats
    jobs: int
    seed: int

    @property
    def quota(self) -> int:
        return self.jobs // BATCHES

    @cached_property
    def in_means(self) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(self.x / self.request.pool.sizes.mean, 1e300)

    @cached_property
    def thresholds(self) -> Thresholds:
        return Thresholds(self.in_means.ravel() * _ROUNDING)

    @cached_property
    def blind_spots(self) -> BlindSpots:
        return BlindSpots(self.request.pool, self.request.discipline, BATCHES, self.quota)

    @cached_property
    def jobs_to_settle(self) -> int:
        return self.blind_spots.jobs_to_settle(self.request.pool.rule)

    @property
    def settles(self) -> bool:
        return self.jobs_to_settle <= self.quota

    @property
    def jobs_needed(self) -> int:
        """A longer run meets larger jobs, which take longer still to settle."""
        plan = self
        while not plan.settles and plan.jobs < _OUT_OF_REACH:
            plan = replace(plan, jobs=max(BATCHES * plan.jobs_to_settle, 3 * plan.jobs // 2))
        return plan.jobs

    @cached_property
    def warm_up(self) -> int:
        slowest = self.blind_spots.jobs_to_settle(Dispatch.RANDOM)
        return max(min(slowest, int(_USUAL_WARM_UP * self.quota)), self.jobs_to_settle)

    @cached_property
    def _cuts(self) -> Cuts | None:
        pool = self.request.pool
        if pool.rule is not Dispatch.BY_SIZE:
            return None
        return equal_work_cuts(unit(pool.sizes), pool.servers)

    def _at_the_start(self, rng: np.random.Generator) -> Floats:
        """What is left of the jobs in service, the longest first."""
        pool = self.request.pool
        hazards = np.sort(rng.standard_exponential(_jobs_at_the_start(self.request, rng)))[::-1]
        return sizes_at(inverse_table(unit(pool.sizes), View.RESIDUAL), hazards)

    def _chunks(self, rng: np.random.Generator) -> Iterator[tuple[Floats, Floats]]:
        """Times and sizes, which the next chunk overwrites. Every rule gets the same."""
        pool, now = self.request.pool, 0.0
        law, gaps = unit(pool.sizes), unit(pool.arrivals)
        times, sizes = np.empty((2, min(CHUNK, 2 * self.quota)))
        for to_come in range(self.warm_up + self.quota, 0, -times.size):
            gaps._draw(rng, times)
            law._draw(rng, sizes)
            now = _to_times(times, _ROUNDING / (pool.servers * pool.load), now)
            yield times[:to_come], sizes[:to_come]

    def run_batch(self, batch: int) -> list[_Batch]:
        pool, is_sojourn = self.request.pool, self.request.measure is Measure.SOJOURN
        found = self._at_the_start(generator(self.seed, batch, Stream.PILOT))
        first_counted, for_keys = (
            found.size + self.warm_up,
            generator(self.seed, batch, Stream.KEYS),
        )
        setup = Setup(
            pool.servers, pool.rule, self.request.discipline, for_keys, first_counted, self._cuts
        )
        servers, tally = station(setup), Tally.empty(self.thresholds)
        servers.serve(np.zeros(found.size), found, False)
        for times, sizes in self._chunks(generator(self.seed, batch, Stream.JOBS)):
            is_full = servers.held > MOST_HELD
            is_last = is_full or servers.arrived + times.size == first_counted + self.quota
            _, waits, sizes = servers.serve(times, sizes, is_last)
            tally.count(self.thresholds, waits, sizes, waits, is_sojourn, waits.size)
            if is_last:
                break
        return [_Batch(tally.beyond, self.quota - round(tally.jobs))]


def _jobs_at_the_start(request: PoolRequest, rng: np.random.Generator) -> int:
    """Under PS the jobs present are as many as with exponential sizes, if arrivals are Poisson."""
    pool = request.pool
    if request.discipline.traits.serves is not Serves.EVERY_JOB or not pool.is_poisson:
        return int(rng.poisson(pool.offered_load))
    if pool.rule.splits:
        return int(rng.negative_binomial(pool.servers, 1 - pool.load))
    busy = np.arange(pool.servers + 1)
    log_weights = busy * math.log(pool.offered_load) - special.gammaln(busy + 1)
    log_weights[-1] -= math.log(1 - pool.load)
    count = int(rng.choice(busy, p=special.softmax(log_weights)))
    return count if count < pool.servers else count + int(rng.geometric(1 - pool.load)) - 1


def plain_pool_run(plan: PoolPlan, workers: int | Executor = 1) -> Iterator[PoolRun]:
    """Yields the run so far after every batch."""
    ORDERS.require(plan.request.discipline)
    if not plan.settles:
        yield too_short(plan.x, plan.jobs_needed)
        return
    run = without_values(plan.x)
    with closing(running_totals(plan.run_batch, range(BATCHES), workers)) as totals:
        for batches in totals:
            if len(batches) % _BATCHES_AN_ESTIMATE == 0:
                run = _estimated(plan, batches)
            yield replace(run, progress=len(batches) / BATCHES)


def without_values(x: Floats, note: str = "The run has only begun.") -> PoolRun:
    p, lower, upper = np.full((3, *x.shape), np.nan)
    return PoolRun(Tail(x, p, lower, upper, note), np.zeros(x.shape), np.ones(x.shape), [], 0.0)


def too_short(x: Floats, jobs_needed: float) -> PoolRun:
    needed = f"about {number(_ROUNDED_UP * jobs_needed, 2)}"
    if jobs_needed >= _OUT_OF_REACH:
        needed = f"{number(_OUT_OF_REACH)} or more"
    text = f"This pool takes long to settle, so a run needs {needed} jobs."
    caution = Caution(text, "This pool needs more jobs to simulate.")
    return replace(without_values(x, text), cautions=[caution], progress=1.0)


def _estimated(plan: PoolPlan, batches: list[_Batch]) -> PoolRun:
    position = plan.thresholds.position.reshape(plan.x.shape)
    shares = np.array([batch.beyond for batch in batches]) / plan.quota
    *band, is_sound = _from_the_scatter(plan, shares)
    (p, least, most), is_sound = (values[position] for values in band), is_sound[position]
    left_out = sum(batch.left_out for batch in batches) / (plan.quota * len(batches))
    missed = plan.blind_spots.missed(plan.in_means, p) + left_out
    cut_short = np.minimum(plan.blind_spots.cut_short(plan.in_means), 1)
    least, most = least * (1 - cut_short), np.minimum(most * (1 + cut_short) + missed, 1)

    is_blind = (missed > MOST_MISSED * p) | (cut_short > MOST_CUT_SHORT)
    is_given = is_sound & ~is_blind
    cautions: list[str] = []
    if (is_given & (missed > _WORTH_A_CAUTION * p)).any():
        text = (
            "A plain run tends to miss the longest overloads, which giants cause. So its dots may "
            "read low; the upper ends of its bands allow for that."
        )
        cautions.append(Caution(text, "Some dots may read low, but their bands allow for that."))
    if (is_sound & is_blind).any():
        text = (
            "A plain run leaves out the delays that mostly come from overloads which it would "
            "miss, or that are long against its batches. More jobs reach further."
        )
        cautions.append(Caution(text, "The dots stop where the run would read low.", minor=True))
    method = (
        f"Plain simulation of {plan.quota * len(batches):,} jobs, with 95% bands from "
        f"{len(batches)} independent batches; points that rest on too few of them are left out."
    )
    p, lower, upper = (np.where(is_given, values, np.nan) for values in (p, least, most))
    tail = Tail(plan.x, p, lower, upper, " ".join([method, *cautions]))
    return PoolRun(tail, least, most, cautions, len(batches) / BATCHES)


def unmet_episodes(load: float, jobs: int) -> float:
    """The share of the jobs that may be in episodes of a kind that a run has not met. One is taken
    to be as long as the busy period in which a typical job finds itself."""
    return _NONE_SEEN / ((1 - load) ** 2 * jobs)


def _from_the_scatter(plan: PoolPlan, shares: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """The mean of the batches' shares at rising x, its band, and whether enough bears on it.

    The band is Clopper and Pearson's for as many trials as give the same variance. Long delays come
    in episodes, so it allows for one more, or one less, as large as the largest seen.
    """
    count, p = len(shares), shares.mean(axis=0)
    widening = (special.stdtrit(count - 1, 0.975) / special.ndtri(0.975)) ** 2
    variance = np.maximum(shares.var(axis=0, ddof=1) / count * widening, 1e-300)
    jobs = count * plan.quota
    episodes = np.minimum(p * p / variance, p * jobs)
    needed = FEWEST_BATCHES * count / BATCHES
    is_sound = (episodes >= FEWEST_EFFECTIVE) & (np.count_nonzero(shares, axis=0) >= needed)
    trials = np.where((p > 0) & (p < 1), np.minimum(p * (1 - p) / variance, jobs), jobs)
    hits, misses = trials * p, trials * (1 - p)
    lower = np.where(p > 0, special.betaincinv(hits, misses + 1, 0.025), 0.0)
    upper = np.where(p < 1, special.betaincinv(hits + 1, misses, 0.975), 1.0)
    largest = (shares.max(axis=0) - p) / count
    lower, upper = np.maximum(p - np.hypot(p - lower, largest), 0), p + np.hypot(upper - p, largest)
    upper = np.where(episodes < _PLENTY, upper + unmet_episodes(plan.request.load, jobs), upper)
    return p, lower, upper, is_sound
