"""The sojourn tails of all jobs and of the largest ones, with every discipline on the same jobs.

The busy periods are those of `sampler.py`. Every discipline gets the truncation correction of
`truncation/sharing_policies.py`, which needs to know nothing about the discipline, and holds for
delays far below the cap. Bands come from the scatter between batches.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws.base import ON_A_TIE
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.policies import Policy
from queuetails.simulation.batches import Stream, generator, in_order
from queuetails.simulation.experiments.intervals import BATCHES, from_batches
from queuetails.simulation.heavy_laws import is_beyond_the_tables
from queuetails.simulation.plain.tally import Thresholds
from queuetails.simulation.policy_keys import for_queue
from queuetails.simulation.rare.regenerative.sampler import BusyPeriodSampler, busy_period_sampler
from queuetails.simulation.rare.regenerative.truncation.sharing_policies import (
    CAP_OVER_DELAY,
    EDGE_ERROR,
    multiplicities,
)
from queuetails.simulation.registry import waits_under_each

_AIM = np.array([1000.0])
"""The delay that the big jumps are aimed at, in mean sizes. It is long enough for the budget to set
the cap."""
_POINTS_A_DECADE, _FIRST_DECADE, _DECADES = 96, -9, 15
_X = 10 ** (_FIRST_DECADE + np.arange(_POINTS_A_DECADE * _DECADES) / _POINTS_A_DECADE)
_LEVELS = np.append(-1.0, _X)
"""Every sojourn exceeds the first level, which therefore counts all the jobs."""
_FEWEST_BATCHES = 8
"""No tail is reported from fewer batches, since their scatter gives the band. The tails are then
worked out anew after as many again, since that takes a good part of a batch's time."""
_CUT_ERROR = 0.25
"""The error bound, as a share of the jobs that truncation removes. So many of them may fare
otherwise than the jobs that stand for them."""
_MOST_CUT = 0.4
"""A run is refused if truncation removes a larger share of the jobs. A few jobs that arrive while
several truncated ones are open would then decide everything."""


class TwoTails(NamedTuple):
    all_jobs: Tail
    largest: Tail


class ByClass(NamedTuple):
    """A run so far. `tails` is empty until there are enough batches for a band."""

    tails: dict[AnyDiscipline, TwoTails]
    progress: float


@dataclass(frozen=True, eq=False)
class _Plan:
    """What all batches share, in mean sizes. Jobs from the size `large` up are the largest."""

    sampler: BusyPeriodSampler
    disciplines: list[AnyDiscipline]
    large: float
    seed: int

    @cached_property
    def quota(self) -> int:
        return self.sampler.jobs // BATCHES

    def run_batch(self, batch: int) -> Floats:
        """Return the weight of the sojourns beyond each of `_LEVELS`, by discipline, for all jobs
        and the largest."""
        rng, at = generator(self.seed, batch, Stream.RARE_EVENTS), Thresholds(_LEVELS)
        for_keys = [generator(self.seed, batch, Stream.KEYS) for _ in self.disciplines]
        counts = np.zeros((len(self.disciplines), len(TwoTails._fields), _LEVELS.size))
        for periods in self.sampler.periods(rng, self.quota):
            weights = periods.job_weights * multiplicities(self.sampler.truncated, periods)
            largest = np.flatnonzero(periods.sizes >= self.large)
            served = waits_under_each(self.disciplines, periods.gaps, periods.sizes, for_keys)
            for count, waits in zip(counts, served, strict=True):
                sojourns = waits + periods.sizes
                count[0] += at.weight_beyond(sojourns, weights)
                count[1] += at.weight_beyond(sojourns[largest], weights[largest])
        return counts


def tails_by_class(
    queue: Queue,
    disciplines: Sequence[AnyDiscipline],
    share: float,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
) -> Iterator[ByClass]:
    """Yield the tails so far after every batch.

    The largest jobs are this `share` of all, with any that tie with the smallest of them.
    """
    mean = queue.sizes.mean
    sampler = busy_period_sampler(queue, Discipline.FCFS, Measure.SOJOURN, _AIM, jobs)
    if is_beyond_the_tables(queue.sizes):
        raise NoResult("With ν so near 1, too much of the work is in jobs too large to draw.")
    if jobs < sampler.least_budget:
        raise NoResult(f"At this load a run needs {sampler.least_budget:,} jobs for each setting.")
    sampler = sampler.aimed_within_reach()
    large = float(sampler.law.isf(share)) * (1 - math.sqrt(ON_A_TIE))
    if large * CAP_OVER_DELAY > sampler.truncated.cap or sampler.truncated.cut_share > _MOST_CUT:
        raise NoResult(
            "The run is too short for this law's largest jobs at this load. It takes more jobs, a "
            "lower load or a lighter tail."
        )
    served_by = [for_queue(each, queue) for each in disciplines]
    served_by = [each.in_units(mean) if isinstance(each, Policy) else each for each in served_by]
    plan, batches = _Plan(sampler, served_by, large, seed), []
    tails: dict[AnyDiscipline, TwoTails] = {}
    for counts in in_order(plan.run_batch, range(BATCHES), workers):
        batches.append(counts)
        if len(batches) % _FEWEST_BATCHES == 0 or len(batches) == BATCHES:
            tails = {}
            for each, classes in zip(disciplines, np.stack(batches, axis=2), strict=True):
                tails[each] = TwoTails(*(_tail(sampler, part, mean) for part in classes))
        yield ByClass(tails, len(batches) / BATCHES)


def _tail(sampler: BusyPeriodSampler, counts: Floats, mean: float) -> Tail:
    """Return the tail and its band from the weights beyond `_LEVELS`, with a row for each batch."""
    totals, beyond, truncated = counts[:, :1], counts[:, 1:], sampler.truncated
    found = from_batches(_X, beyond / np.maximum(totals, 1e-300), totals)
    error = truncated.cut_share * (_CUT_ERROR + EDGE_ERROR * _X / truncated.cap)
    is_near = truncated.cap >= _X * CAP_OVER_DELAY
    if truncated.is_negligible:
        is_near[:] = True
    p, lower, upper = (
        np.where(is_near, np.clip(each, 0, 1), np.nan)
        for each in (found.value, found.lower - error, found.upper + error)
    )
    return Tail(_X * mean, p, lower, upper, "")
