"""Truncation corrections for the named disciplines: how the removed jobs would have fared.

Without preemption, an oversized job blocks some of them for longer than any x; `blocked_shares.py`
says how many. Under processor sharing it acts as a permanent customer, and slows everybody down.
Under the other preemptive orders it is in nobody's way.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.model import Measure
from queuetails.simulation.plain.tally import Thresholds
from queuetails.simulation.rare.regenerative.busy_periods import WeightedPeriods
from queuetails.simulation.rare.regenerative.ratio_estimator import JobValues
from queuetails.simulation.rare.regenerative.truncation import blocked_shares
from queuetails.simulation.rare.regenerative.truncation.truncated_queue import TruncatedQueue

TALLIES = 5
"""A correction may keep this many sums of weights of its own, each with a column for every x. A
subclass names its rows by constants."""

_CAP_OVER_DELAY = 1.25
"""Without preemption the cap must be this many times x, so that the queue can forget the truncation
while its work falls from the cap to x."""
_LIKELY_WAIT = 0.5
"""With bursty arrivals no wait is sure, even for a job at the cap. The reach then counts on this
share of the work that arrives in its service time, and the jobs that leave sooner widen the band.
"""
_OTHERS_ERROR, _SHARING_ERROR = 0.25, 0.25
"""Relative error bounds for two parts of a correction: the removed jobs that are taken to fare like
those of the truncated queue, and what permanent customers add under processor sharing. Against
exact tails and larger caps, with constant to very bursty gaps, these parts were off by about a
tenth at most."""
_GAP_MARGIN = 2.0
"""A safety factor on the error from long gaps, which is known only to first order."""
_TINY = 1e-100


class Adjustment(NamedTuple):
    """The true tail is `kept` times the truncated queue's tail, plus `added`.

    `below` and `above` are its error bounds. `modelled` is the amount of the tail that rests on a
    model of the removed jobs, and not on the load alone.
    """

    kept: float
    added: Floats
    modelled: Floats
    below: Floats
    above: Floats


@dataclass(frozen=True, eq=False)
class TruncationCorrection:
    """The base class. A run calls `observe` for each chunk of periods, and `adjustment` for its
    band."""

    truncated: TruncatedQueue
    measure: Measure

    @property
    def reach(self) -> float:
        """The longest delay for which the correction holds."""
        raise NotImplementedError

    def observe(
        self,
        rng: np.random.Generator,
        periods: WeightedPeriods,
        waits: Floats,
        at: Thresholds,
        tallies: Floats,
    ) -> JobValues:
        """Return what to count for these jobs, and add to the correction's own `tallies`."""
        raise NotImplementedError

    def adjustment(self, x: Floats, p: Floats, tallies: Floats, all_jobs: float) -> Adjustment:
        """Return the adjustment to the truncated queue's tail `p`.

        The `tallies` have been divided by `all_jobs`, the total weight of the run's jobs.
        """
        raise NotImplementedError

    def _delays(self, sizes: Floats, waits: Floats) -> Floats:
        return waits + sizes if self.measure is Measure.SOJOURN else waits


@dataclass(frozen=True, eq=False)
class NonPreemptiveCorrection(TruncationCorrection):
    """The `blocked` share of the removed jobs is delayed beyond x. The others fare like the jobs
    that find the truncated queue busy."""

    blocked: blocked_shares.Rule
    FOUND_BUSY: ClassVar = 0

    @property
    def reach(self) -> float:
        return self.truncated.cap / _CAP_OVER_DELAY

    def observe(
        self,
        rng: np.random.Generator,
        periods: WeightedPeriods,
        waits: Floats,
        at: Thresholds,
        tallies: Floats,
    ) -> JobValues:
        tallies[self.FOUND_BUSY] += (periods.weights * (np.diff(periods.ends, prepend=0) - 1)).sum()
        return JobValues(self._delays(periods.sizes, waits), np.ones(waits.size))

    def adjustment(self, x: Floats, p: Floats, tallies: Floats, all_jobs: float) -> Adjustment:
        truncated, blocked = self.truncated, self.blocked(self.truncated, x)
        busy = np.maximum(tallies[self.FOUND_BUSY], _TINY)
        if self.measure is Measure.SOJOURN:
            p = p - (1 - busy) * truncated.sizes.sf(x)
        # Short waits depend on how often arrivals find the server busy. Waits of many gaps come
        # from long services, which arrivals meet in proportion to the time that it is busy.
        within_a_gap = truncated.gaps.residual_sf(x)
        busy_for_x = within_a_gap * busy + (1 - within_a_gap) * truncated.load
        if_busy = np.clip(p / busy_for_x, 0, 1)
        others = (1 - blocked.share) * if_busy
        error = blocked.error + _OTHERS_ERROR * others * (1 - if_busy)

        share = truncated.cut_share
        added, modelled = share * (blocked.share + others), share * (others + blocked.modelled)
        error = share * error + self._error_from_gaps(x)
        return Adjustment(1 - share, added, modelled, np.minimum(error, added), error)

    def _error_from_gaps(self, x: Floats) -> Floats:
        """Return a bound on the error that very long gaps cause.

        A removed stretch ends within a gap, which the queue has to forget while its work falls to
        x. Gaps that are too long for that carry some of the queue's drift, and without them it
        empties later.
        """
        truncated = self.truncated
        lost = truncated.gaps.residual_sf(np.maximum(truncated.cap - x, 0)) / (1 - truncated.load)
        later = truncated.cut_share * lost / np.maximum(1 - lost, _TINY)
        return np.minimum(_GAP_MARGIN * later, truncated.touched_share)


@dataclass(frozen=True, eq=False)
class WorkloadCorrection(NonPreemptiveCorrection):
    """Counts the work in the system at a random time, in place of a delay.

    While the server is busy, that has the law of an FCFS wait plus a uniform share of the same
    job's size, where jobs count in proportion to their sizes.
    """

    def observe(
        self,
        rng: np.random.Generator,
        periods: WeightedPeriods,
        waits: Floats,
        at: Thresholds,
        tallies: Floats,
    ) -> JobValues:
        work = waits + rng.random(waits.size) * periods.sizes
        return JobValues(work, self.truncated.rho * periods.sizes)


@dataclass(frozen=True, eq=False)
class PreemptiveCorrection(TruncationCorrection):
    """The removed jobs fare like any other, so the estimate is not changed.

    But a truncated job may leave before x where the oversized one would not, and so may the jobs
    that it interrupts. The upper error bound allows for that.
    """

    PERIODS: ClassVar = 0
    AT_THE_CAP: ClassVar = 1
    STAYED: ClassVar = 2

    @property
    def reach(self) -> float:
        truncated = self.truncated
        stay = max(truncated.sure_stay, truncated.cap * (1 + _LIKELY_WAIT * truncated.load))
        return stay if self.measure is Measure.SOJOURN else stay - truncated.cap

    def observe(
        self,
        rng: np.random.Generator,
        periods: WeightedPeriods,
        waits: Floats,
        at: Thresholds,
        tallies: Floats,
    ) -> JobValues:
        delays = self._delays(periods.sizes, waits)
        capped = np.flatnonzero(periods.sizes == self.truncated.cap)
        weights = periods.weights_of(capped)
        tallies[self.PERIODS] += periods.weights.sum()
        tallies[self.AT_THE_CAP] += weights.sum()
        tallies[self.STAYED] += at.weight_beyond(delays[capped], weights)
        return JobValues(delays, np.ones(delays.size))

    def adjustment(self, x: Floats, p: Floats, tallies: Floats, all_jobs: float) -> Adjustment:
        at_the_cap, nothing = tallies[self.AT_THE_CAP], np.zeros(x.size)
        left = np.maximum(at_the_cap - tallies[self.STAYED], 0) / np.maximum(at_the_cap, _TINY)
        with_such_a_job = float(self.truncated.sizes.sf(self.truncated.cap)) / tallies[self.PERIODS]
        return Adjustment(1.0, nothing, nothing, nothing, left * np.minimum(p, with_such_a_job))


@dataclass(frozen=True, eq=False)
class PsCorrection(PreemptiveCorrection):
    """Under processor sharing, oversized jobs are permanent customers.

    They share the capacity that the others leave, so their number is geometric. Each adds about
    size/(1-ρ) to the delay of a job of that size.
    """

    MOVED: ClassVar = 3

    def observe(
        self,
        rng: np.random.Generator,
        periods: WeightedPeriods,
        waits: Floats,
        at: Thresholds,
        tallies: Floats,
    ) -> JobValues:
        observed, share = (
            super().observe(rng, periods, waits, at, tallies),
            self.truncated.cut_share,
        )
        jobs = np.flatnonzero(rng.random(waits.size) < share)
        oversized, weights = rng.geometric(1 - share, jobs.size), periods.weights_of(jobs)
        before = observed.values[jobs]
        after = before + oversized * periods.sizes[jobs] / (1 - self.truncated.load)
        tallies[self.MOVED] += at.weight_beyond(after, weights) - at.weight_beyond(before, weights)
        observed.values[jobs] = after
        return observed

    def adjustment(self, x: Floats, p: Floats, tallies: Floats, all_jobs: float) -> Adjustment:
        unshared, moved = super().adjustment(x, p, tallies, all_jobs), tallies[self.MOVED]
        error = _SHARING_ERROR * moved
        return unshared._replace(modelled=moved, below=error, above=error + unshared.above)
