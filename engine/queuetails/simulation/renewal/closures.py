"""What the cap on the sizes takes away from a tail, for each kind of discipline.

Shortening a giant to the cap cuts a *piece* out of its busy period, in which the work in the system
exceeds the cap. By Wald's identity the load alone fixes the share of all jobs that arrive in those
pieces. What remains is how many of them are delayed beyond x, and that depends on the discipline.

Without preemption some are held up for as long as the giant's excess lasts, which is longer than
any x; see `holdups.py`. Under processor sharing each such giant takes its share for good. Under
the other preemptive orders it is in nobody's way.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.disciplines import AnyDiscipline, Discipline
from queuetails.model import Measure
from queuetails.simulation.renewal import holdups
from queuetails.simulation.renewal.counting import Observed, weight_beyond
from queuetails.simulation.renewal.drawing import Periods
from queuetails.simulation.renewal.traffic import Traffic

TALLIES = 4
"""A closure may keep so many sums of weights of its own, each with a column for every x."""

_CAP_OVER_DELAY = 1.25
"""Without preemption the cap has to exceed x, with room for the queue to forget it."""
_OTHERS_DOUBT = 0.5
"""Of the part that rests on jobs in the pieces faring as those of the capped queue do."""
_SHARING_DOUBT = 0.25
"""Of what lasting giants add under processor sharing, on top of what their scatter might add."""
_TINY = 1e-300


class Correction(NamedTuple):
    """The true tail is `kept` times the capped queue's, plus `added`. It may be less by `below`,
    or more by `above`. The amount `modelled` rests on more than the load."""

    kept: float
    added: Floats
    modelled: Floats
    below: Floats
    above: Floats


@dataclass(frozen=True, eq=False)
class Closure:
    traffic: Traffic
    measure: Measure

    @property
    def reach(self) -> float:
        """The longest delay for which the correction holds."""
        raise NotImplementedError

    def observe(
        self, rng: np.random.Generator, periods: Periods, waits: Floats, x: Floats, tallies: Floats
    ) -> Observed:
        """What to count for these jobs. It may add to its `tallies`."""
        raise NotImplementedError

    def correction(self, x: Floats, p: Floats, tallies: Floats) -> Correction:
        """For the capped queue's tail `p`. The tallies are now shares of all jobs."""
        raise NotImplementedError

    def _delays(self, sizes: Floats, waits: Floats) -> Floats:
        return waits + sizes if self.measure is Measure.SOJOURN else waits


@dataclass(frozen=True, eq=False)
class HoldingUp(Closure):
    """Jobs in the pieces that are not held up fare like those that find the capped queue busy."""

    held_up: holdups.Rule
    FOUND_BUSY: ClassVar = 0

    @property
    def reach(self) -> float:
        return self.traffic.cap / _CAP_OVER_DELAY

    def observe(
        self, rng: np.random.Generator, periods: Periods, waits: Floats, x: Floats, tallies: Floats
    ) -> Observed:
        tallies[self.FOUND_BUSY] += (periods.weights * (np.diff(periods.ends, prepend=0) - 1)).sum()
        return Observed(self._delays(periods.sizes, waits), np.ones(waits.size))

    def correction(self, x: Floats, p: Floats, tallies: Floats) -> Correction:
        traffic, held_up = self.traffic, self.held_up(self.traffic, x)
        busy = np.maximum(tallies[self.FOUND_BUSY], _TINY)
        if self.measure is Measure.SOJOURN:
            p = p - (1 - busy) * traffic.sizes.sf(x)
        if_busy = np.clip(p / busy, 0, 1)
        others = (1 - held_up.share) * if_busy
        # Arrivals need not find the server busy as often as it is; in the pieces they do.
        unusual = np.abs(busy / traffic.load - 1)
        doubt = held_up.doubt + others * (1 - if_busy) * (_OTHERS_DOUBT + unusual)
        # A piece ends within a gap, which the queue has to forget on its way down to x.
        doubt += traffic.gaps.residual_sf(np.maximum(traffic.cap - x, 0)) / (1 - traffic.load)

        share, tail = traffic.cut_share, held_up.share + others
        below, above = np.minimum(doubt, tail), np.minimum(doubt, 1)
        modelled = others + held_up.modelled
        return Correction(1 - share, share * tail, share * modelled, share * below, share * above)


@dataclass(frozen=True, eq=False)
class Workload(HoldingUp):
    """While the server is busy, the work in the system has the law of an FCFS wait plus a uniform
    share of that job's size, where jobs count in proportion to their sizes."""

    def observe(
        self, rng: np.random.Generator, periods: Periods, waits: Floats, x: Floats, tallies: Floats
    ) -> Observed:
        work = waits + rng.random(waits.size) * periods.sizes
        return Observed(work, self.traffic.rho * periods.sizes)


@dataclass(frozen=True, eq=False)
class Preempting(Closure):
    """Nothing is added. But a job at the cap may leave before x, where a larger one would not."""

    AT_THE_CAP: ClassVar = 0
    STAYED: ClassVar = 1

    @property
    def reach(self) -> float:
        stay = self.traffic.sure_stay
        return stay if self.measure is Measure.SOJOURN else stay - self.traffic.cap

    def observe(
        self, rng: np.random.Generator, periods: Periods, waits: Floats, x: Floats, tallies: Floats
    ) -> Observed:
        delays = self._delays(periods.sizes, waits)
        capped = np.flatnonzero(periods.sizes == self.traffic.cap)
        weights = periods.weights_of(capped)
        tallies[self.AT_THE_CAP] += weights.sum()
        tallies[self.STAYED] += weight_beyond(delays[capped], weights, x)
        return Observed(delays, np.ones(delays.size))

    def correction(self, x: Floats, p: Floats, tallies: Floats) -> Correction:
        at_the_cap, nothing = tallies[self.AT_THE_CAP], np.zeros(x.size)
        left = np.maximum(at_the_cap - tallies[self.STAYED], 0) / np.maximum(at_the_cap, _TINY)
        return Correction(1.0, nothing, nothing, nothing, above=p * left)


@dataclass(frozen=True, eq=False)
class Sharing(Preempting):
    """The giants beyond the cap share what the others leave, so their number is geometric. Each
    adds about size/(1-ρ) to a delay. With Poisson arrivals it adds an independent copy of the
    job's sojourn, which scatters more than that, and less than the job's own sojourn again."""

    MOVED: ClassVar = 2
    MOVED_BY_COPIES: ClassVar = 3

    def observe(
        self, rng: np.random.Generator, periods: Periods, waits: Floats, x: Floats, tallies: Floats
    ) -> Observed:
        observed, share = super().observe(rng, periods, waits, x, tallies), self.traffic.cut_share
        jobs = np.flatnonzero(rng.random(waits.size) < share)
        giants, weights = rng.geometric(1 - share, jobs.size), periods.weights_of(jobs)
        sizes, before = periods.sizes[jobs], observed.values[jobs]
        after = before + giants * sizes / (1 - self.traffic.load)
        with_copies = before + giants * (waits[jobs] + sizes)

        already = weight_beyond(before, weights, x)
        tallies[self.MOVED] += weight_beyond(after, weights, x) - already
        tallies[self.MOVED_BY_COPIES] += weight_beyond(with_copies, weights, x) - already
        observed.values[jobs] = after
        return observed

    def correction(self, x: Floats, p: Floats, tallies: Floats) -> Correction:
        unshared, moved = super().correction(x, p, tallies), tallies[self.MOVED]
        more_by_copies = tallies[self.MOVED_BY_COPIES] - moved
        below = _SHARING_DOUBT * moved + np.maximum(-more_by_copies, 0)
        above = _SHARING_DOUBT * moved + np.maximum(more_by_copies, 0)
        return unshared._replace(modelled=moved, below=below, above=above + unshared.above)


_CLOSURES: dict[AnyDiscipline, Callable[[Traffic, Measure], Closure]] = {
    Discipline.FCFS: partial(HoldingUp, held_up=holdups.in_order),
    Discipline.ROS: partial(HoldingUp, held_up=holdups.at_random),
    Discipline.LCFS_NP: partial(HoldingUp, held_up=holdups.last_first),
    Discipline.SJF: partial(HoldingUp, held_up=holdups.shortest_first),
    Discipline.LCFS_PR: Preempting,
    Discipline.FB: Preempting,
    Discipline.SRPT: Preempting,
    Discipline.PSJF: Preempting,
    Discipline.PS: Sharing,
}


def closure_for(traffic: Traffic, discipline: AnyDiscipline, measure: Measure) -> Closure:
    if measure is Measure.WORKLOAD:
        return Workload(traffic, measure, holdups.in_order)
    if discipline in _CLOSURES:
        return _CLOSURES[discipline](traffic, measure)
    return HoldingUp(traffic, measure, holdups.in_any_order)
