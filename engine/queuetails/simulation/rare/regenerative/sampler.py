"""The regenerative sampler: it chooses the cap on sizes, runs the periods, and forms bands."""

import bisect
import copy
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.quadrature import unit
from queuetails.model import Measure, Queue
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.policies import Policy
from queuetails.simulation.plain.tally import Thresholds
from queuetails.simulation.rare.base import MOST_REACH, FollowingSampler
from queuetails.simulation.rare.regenerative import ratio_estimator
from queuetails.simulation.rare.regenerative.big_jumps import DEEPEST
from queuetails.simulation.rare.regenerative.busy_periods import (
    PeriodProposal,
    WeightedPeriods,
    draw_periods,
    period_proposal,
)
from queuetails.simulation.rare.regenerative.truncation.corrections import (
    TALLIES,
    Adjustment,
    TruncationCorrection,
)
from queuetails.simulation.rare.regenerative.truncation.table import correction_for
from queuetails.simulation.rare.regenerative.truncation.truncated_queue import TruncatedQueue
from queuetails.simulation.rare.weights import Weighted
from queuetails.simulation.registry import waits_under_each

_LONG_PERIODS = 150
"""The cap is chosen so that the budget pays for at least this many long busy periods."""
_BULKY_PERIOD = 2 * 10**5
"""Beyond this many jobs, a long period grows only as the square root of the budget, to spare
memory."""
_NO_BUDGET = 1e12
"""The least budget that is quoted to a user stops at this many jobs, which no run has."""
_CAPS = 2.0 ** np.arange(3, 24, 1 / 8)
"""The caps to choose from, in mean sizes."""
_AMPLE, _LEAST_AMPLE_CAP = 16, 1000.0
"""Where the budget allows, the cap is `_AMPLE` times the least one that reaches the longest delay,
and at least `_LEAST_AMPLE_CAP`. The larger it is, the less rests on the truncation correction."""
_CHUNK = 1 << 15
"""Jobs are drawn this many at a time, so that their arrays stay in the processor's cache."""
_MOST_ERROR, _MOST_MODELLED = 0.3, 0.5
"""A point is left out if the correction's error bound exceeds the first share of it, or if more
than the second share of it comes from a model of the truncated jobs."""

_DEPARTURES_FIRST = 1 + 1e-12
"""Gaps are stretched by this factor. Where gaps and sizes are whole numbers, a job that ends as
another arrives then leaves first, as in a plain run, whatever a change of unit does to them."""

_TALLY_ROWS = np.s_[ratio_estimator.ROWS :, 1:]
"""The part of `Weighted.sums` in which the truncation correction keeps its own sums."""


@dataclass(frozen=True, eq=False)
class BusyPeriodSampler(FollowingSampler):
    """Serves weighted busy periods with the discipline's own kernel.

    `gaps` is the law of the times between arrivals, in mean sizes. `measure` is a delay, or under
    FCFS the workload.
    """

    gaps: Law
    discipline: AnyDiscipline
    measure: Measure

    @property
    def how(self) -> str:
        return (
            "each of whole busy periods with giants and crowds made likelier; sizes are capped, "
            "and the load gives the time that this cuts out"
        )

    @cached_property
    def least_budget(self) -> int:
        period = self._correction_at(_CAPS[0]).truncated.long_period
        jobs = _LONG_PERIODS * max(period, period * period / _BULKY_PERIOD)
        return math.ceil(min(jobs, _NO_BUDGET))

    @cached_property
    def affordable(self) -> float:
        correction = self._correction_at(self._largest_cap)
        if correction.truncated.is_negligible:
            return MOST_REACH
        return min(correction.reach, MOST_REACH)

    @property
    def truncated(self) -> TruncatedQueue:
        return self._correction.truncated

    def aimed_within_reach(self) -> "BusyPeriodSampler":
        """Return a copy in which every x is lowered to at most what the budget can follow."""
        return replace(self, x=np.minimum(self.x, self.affordable))

    def periods(self, rng: np.random.Generator, quota: int) -> Iterator[WeightedPeriods]:
        """Yield busy periods, a chunk at a time, until they have `quota` jobs."""
        while quota > 0:
            periods = draw_periods(rng, self._proposal, min(quota, _CHUNK))
            quota -= periods.sizes.size
            yield periods

    @property
    def draws(self) -> Hashable:
        return (self.truncated.cap, self._least_cap) if self.followed.size else self

    def sample_for(
        self, group: Sequence[Self], rng: np.random.Generator, quota: int
    ) -> list[Weighted]:
        """Serve the same periods under each discipline.

        Each makes its own choices from a copy of a second stream, so that no result depends on the
        rest of the group.
        """
        for_keys, orders = rng.spawn(1)[0], [each.discipline for each in group]
        streams = [copy.deepcopy(for_keys) for _ in group]
        chunks: list[list[Weighted]] = [[] for _ in group]
        for periods in self.periods(rng, quota):
            served = waits_under_each(orders, periods.gaps, periods.sizes, streams)
            for each, waits, own, counted in zip(group, served, streams, chunks, strict=True):
                counted.append(each._count(periods, waits, own))
        return [sum(rest, first) for first, *rest in chunks]

    @cached_property
    def _thresholds(self) -> Thresholds:
        return Thresholds(self.watched)

    def _count(self, periods: WeightedPeriods, waits: Floats, rng: np.random.Generator) -> Weighted:
        at, sums = (
            self._thresholds,
            np.zeros((ratio_estimator.ROWS + TALLIES, 1 + self.watched.size)),
        )
        observed = self._correction.observe(rng, periods, waits, at, sums[_TALLY_ROWS])
        samples = ratio_estimator.count(periods, observed, at, sums)
        return Weighted(sums, samples, waits.size, periods.cut)

    def bands(self, result: Weighted) -> Floats:
        return self._corrected(result)[0]

    def modelled_share(self, result: Weighted) -> Floats:
        bands, adjustment = self._corrected(result)
        return adjustment.modelled / bands[0]

    def _corrected(self, result: Weighted) -> tuple[Floats, Adjustment]:
        uncorrected = super().bands(ratio_estimator.as_a_mean(result))
        adjustment = self._adjustment(result, uncorrected[0])
        p, lower, upper = adjustment.kept * uncorrected + adjustment.added
        bands = np.clip([p, lower - adjustment.below, upper + adjustment.above], 0, 1)
        is_sure = np.maximum(adjustment.below, adjustment.above) <= _MOST_ERROR * p
        is_simulated = adjustment.modelled <= _MOST_MODELLED * p
        return np.where(is_sure & is_simulated & (p > DEEPEST), bands, np.nan), adjustment

    def _adjustment(self, result: Weighted, p: Floats) -> Adjustment:
        """Return what turns the truncated queue's tail `p` into the true one."""
        x, correction = self.followed, self._correction
        tallies = result.sums[_TALLY_ROWS][:, np.searchsorted(self.watched, x)]
        all_jobs = ratio_estimator.all_jobs(result)
        adjustment = correction.adjustment(x, p, tallies / all_jobs, all_jobs)
        # Beyond the correction's reach, any job that the cap touches may have been delayed.
        is_beyond, touched = x > correction.reach * (1 + 1e-9), correction.truncated.touched_share
        return adjustment._replace(
            below=np.where(is_beyond, adjustment.added, adjustment.below),
            above=np.where(is_beyond, touched, adjustment.above),
        )

    def _correction_at(self, cap: float) -> TruncationCorrection:
        truncated = TruncatedQueue(self.law, self.gaps, self.rho, float(cap))
        return correction_for(truncated, self.discipline, self.measure)

    @property
    def _long_period(self) -> float:
        """The number of jobs that the budget allows for one long busy period."""
        jobs = self.jobs / _LONG_PERIODS
        return min(jobs, math.sqrt(jobs * _BULKY_PERIOD))

    @cached_property
    def _largest_cap(self) -> float:
        """The largest cap on the sizes whose busy periods are still short enough for the budget."""
        too_large = bisect.bisect(
            _CAPS, self._long_period, key=lambda cap: self._correction_at(cap).truncated.long_period
        )
        return float(_CAPS[max(too_large - 1, 0)])

    @cached_property
    def _least_cap(self) -> float:
        """The least cap whose correction holds up to the longest delay that is followed."""
        caps = _CAPS[self._largest_cap >= _CAPS]
        enough = bisect.bisect(caps, self.reach, key=lambda cap: self._correction_at(cap).reach)
        return float(caps[min(enough, caps.size - 1)])

    @cached_property
    def _correction(self) -> TruncationCorrection:
        ample = max(_AMPLE * self._least_cap, _LEAST_AMPLE_CAP)
        return self._correction_at(min(ample, self._largest_cap))

    @cached_property
    def _proposal(self) -> PeriodProposal:
        return period_proposal(self._correction.truncated, self._least_cap, self._long_period)


def busy_period_sampler(
    queue: Queue, discipline: AnyDiscipline, measure: Measure, x: Floats, jobs: int
) -> BusyPeriodSampler:
    """Return the sampler for a delay or the workload. `x` ascends, and is in mean sizes."""
    if measure is Measure.WORKLOAD:
        discipline = Discipline.FCFS
    if isinstance(discipline, Policy):
        discipline = discipline.in_units(queue.sizes.mean)
    gaps = in_units(queue.gaps, queue.sizes.mean / _DEPARTURES_FIRST)
    return BusyPeriodSampler(unit(queue.sizes), queue.load, x, jobs, gaps, discipline, measure)
