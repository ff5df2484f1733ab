"""One discipline's rare-event sampler: where it aims, and how far its budget reaches.

Everything here is in units of the mean job size.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.model import Discipline
from queuetails.simulation import following
from queuetails.simulation.conditions import wildness
from queuetails.simulation.following import Course
from queuetails.simulation.geometric_sum import SURE_DEPTH, Terms, crowd, geometric_sums
from queuetails.simulation.proposals import proposal
from queuetails.simulation.tables import View, inverse_table, parts_of, tail_table, tails_at
from queuetails.simulation.tagged import Inflation, Ladder, Setting, tagged_jobs
from queuetails.simulation.weights import Weighted

LONGEST_SAMPLES = 400
"""The longest delay that is followed takes this many times fewer jobs than the budget has."""
MOST_REACH = 1e6
"""It bounds the time and the memory of one sample."""
_MARGIN = 1.5
"""A curve stops this factor short of the first delay that has too few samples."""


@dataclass(frozen=True, eq=False)
class Sampler:
    """`x` ascends. `jobs` is the budget of the whole run."""

    law: Law
    rho: float
    x: Floats
    jobs: int

    @property
    def how(self) -> str:
        raise NotImplementedError

    @property
    def least_budget(self) -> int:
        return math.ceil(400 / (1 - self.rho))

    @property
    def affordable(self) -> float:
        """The longest delay that the budget can follow."""
        return math.inf

    @cached_property
    def followed(self) -> Floats:
        """The first few of `x`, or all."""
        return self.x[(self.x <= self.affordable * (1 + 1e-9)) & (self.jobs >= self.least_budget)]

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        raise NotImplementedError

    def bands(self, result: Weighted) -> Floats:
        """p, lower and upper at the followed x."""
        raise NotImplementedError

    def closure(self, result: Weighted) -> Floats:
        """The share of each estimate that rests on a fluid closure."""
        return np.zeros(self.followed.size)


@dataclass(frozen=True, eq=False)
class SumSampler(Sampler):
    """FCFS. `further` are the independent terms that add to the wait of an ordinary queue."""

    further: tuple[tuple[Law, View], ...]

    @property
    def how(self) -> str:
        return "by Asmussen and Kroese's estimator"

    @cached_property
    def _terms(self) -> Terms:
        rows = [(part, View.RESIDUAL, share) for share, part in parts_of(self.law, View.RESIDUAL)]
        further = sorted(self.further, key=lambda term: wildness(term[0]))
        rows += [(law, view, 1.0) for law, view in further]
        return Terms(
            inverses=np.array([inverse_table(law, view) for law, view, _ in rows]),
            tails=np.array([tail_table(*row) for row in rows]),
        )

    @cached_property
    def _blur_of_ties(self) -> Floats | float:
        """A job that finds the server idle stays for its own size, whose table blurs each tie over
        a cell. This puts that right."""
        law, view = self.further[0] if len(self.further) == 1 else (self.law, None)
        if view is not View.SIZE or not law.is_jagged:
            return 0.0
        return (1 - self.rho) * (law.sf(self.x) - tails_at(tail_table(law, view, 1.0), self.x))

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        return geometric_sums(rng, self.rho, crowd(self.law, self.rho), self._terms, self.x, quota)

    def bands(self, result: Weighted) -> Floats:
        bands = np.minimum(np.array(result.bands(unbroken=False)) + self._blur_of_ties, 1)
        with np.errstate(over="ignore"):
            by_a_crowd = np.exp(-crowd(self.law, self.rho).rate * self.x)
        return np.where(bands[0] > np.minimum(SURE_DEPTH, 1e3 * by_a_crowd), bands, np.nan)


class _Tuning(NamedTuple):
    """How often the inflated draw is the job's own size, and how often a rung of the ladder."""

    order: int
    on_own: float
    on_rung: float
    by_size: bool = False


_TUNINGS = {
    Discipline.ROS: _Tuning(following.ROS, on_own=0.1, on_rung=0.8),
    Discipline.LCFS_NP: _Tuning(following.LCFS_NP, on_own=0.05, on_rung=0.35),
    Discipline.LCFS_PR: _Tuning(following.LCFS_PR, on_own=0.0, on_rung=0.0),
    Discipline.PS: _Tuning(following.PS, on_own=0.6, on_rung=0.15, by_size=True),
    Discipline.FB: _Tuning(following.FB, on_own=0.4, on_rung=0.1, by_size=True),
    Discipline.SRPT: _Tuning(following.SRPT, on_own=0.6, on_rung=0.1, by_size=True),
}


@dataclass(frozen=True, eq=False)
class FollowingSampler(Sampler):
    """A sampler that follows jobs through the queue, and so pays for a delay by its length."""

    @property
    def affordable(self) -> float:
        return min(self.jobs / LONGEST_SAMPLES, MOST_REACH)

    @property
    def reach(self) -> float:
        return float(self.followed[-1])

    @cached_property
    def watched(self) -> Floats:
        """The followed x, and four delays an octave on the way to them."""
        return np.union1d(self.followed, 2 ** np.arange(0, math.log2(max(self.reach, 1)), 0.25))

    @cached_property
    def _reported(self) -> np.ndarray:
        """The places of the followed x among the watched."""
        return np.searchsorted(self.watched, self.followed)

    def bands(self, result: Weighted) -> Floats:
        """A run that gets unusually far has met no heavy sample, and so reads low at its end.
        The curve therefore stops some way before the place where it breaks."""
        bands = np.array(result.bands(unbroken=True))
        end = self.watched[np.isnan(bands[0])].min(initial=np.inf) / _MARGIN
        return np.where(self.watched < end, bands, np.nan)[:, self._reported]


@dataclass(frozen=True, eq=False)
class TaggedSampler(FollowingSampler):
    discipline: Discipline
    sojourn: bool
    own: Law

    @property
    def how(self) -> str:
        return "each followed from the stationary state with a size inflated"

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        return tagged_jobs(rng, self._setting, self.watched, quota)

    @cached_property
    def _setting(self) -> Setting:
        rho, reach, discipline = self.rho, self.reach, self.discipline
        order, on_own, on_rung, by_size = _TUNINGS[discipline]
        # The size of the one job that would cause the longest delay, and the jobs that it costs.
        share = (1 - rho) / (rho if discipline.preemptive and not self.sojourn else 1)
        cost_rate, spread = rho / min(share, 1 - rho), 3 / (1 - rho) ** 2
        if discipline is Discipline.ROS:
            share, cost_rate = 2.0, 2 * rho
        any_job = discipline is Discipline.LCFS_PR
        if any_job:  # Any job of a busy period may be the giant, the first too.
            spread = 10 / (1 - rho) ** 2
            on_own, cost_rate = 0.5 / (1 + spread), cost_rate / (spread * (1 - rho))
        room = min(int(12 * reach + 160 / (1 - rho)), self.jobs // 2)
        rung_decay = 0.0 if discipline is Discipline.LCFS_NP else rho
        mixture, aim = [(1.0, self.law)], (max(reach * share, 1.0), cost_rate, 2 + 1 / (1 - rho))
        # Under FB middling delays are the hard ones: they have many causes.
        thrift = 0.7 if discipline is Discipline.FB else 0.45
        return Setting(
            Course(order, discipline.preemptive, self.sojourn, rho, reach, room),
            Ladder(further=rho, most_rungs=room // 4),
            Inflation(on_own, on_rung, rung_decay, spread, by_size),
            own=proposal([(1.0, self.own)], View.SIZE, *aim, thrift=thrift),
            rungs=proposal(mixture, View.IN_SERVICE, *aim),
            traffic=proposal(mixture, View.SIZE, *aim, giants_only=any_job),
        )
