"""One discipline's rare-event sampler: where it aims, and how far its budget reaches.

Everything here is in units of the mean job size.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.model import Discipline
from queuetails.simulation import tagged
from queuetails.simulation.conditions import wildness
from queuetails.simulation.geometric_sum import SURE_DEPTH, crowd, geometric_sums
from queuetails.simulation.proposals import proposal
from queuetails.simulation.tables import View, inverse_table, parts_of, tail_table
from queuetails.simulation.weights import Weighted, from_histogram

LONGEST_SAMPLES = 400
"""The longest delay that is followed takes this many times fewer jobs than the budget has."""
MOST_REACH = 1e6
"""It bounds the memory of one sample, at about 500 MB."""
_MARGIN = 1.5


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

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        rows = [(part, View.RESIDUAL, share) for share, part in parts_of(self.law, View.RESIDUAL)]
        further = sorted(self.further, key=lambda term: wildness(term[0]))
        rows += [(law, view, 1.0) for law, view in further]
        inverses = np.array([inverse_table(law, view) for law, view, _ in rows])
        tails = np.array([tail_table(*row) for row in rows])
        sums, tilt = np.zeros((3, self.x.size)), crowd(self.law, self.rho)
        counts = geometric_sums(rng, self.rho, tilt, inverses, tails, self.x, quota, sums)
        return Weighted(sums, *counts)

    def bands(self, result: Weighted) -> Floats:
        bands = np.array(result.bands(unbroken=False))
        with np.errstate(over="ignore"):
            by_a_crowd = np.exp(-crowd(self.law, self.rho).rate * self.x)
        return np.where(bands[0] > np.minimum(SURE_DEPTH, 1e3 * by_a_crowd), bands, np.nan)


_ORDERS = {
    # The kernel, and how often the inflated draw is the job's own size and a rung of the ladder.
    Discipline.ROS: (tagged.ROS, 0.1, 0.8),
    Discipline.LCFS_NP: (tagged.LCFS_NP, 0.05, 0.35),
    Discipline.LCFS_PR: (tagged.LCFS_PR, 0.0, 0.0),
    Discipline.PS: (tagged.PS, 0.6, 0.15),
    Discipline.FB: (tagged.FB, 0.4, 0.1),
    Discipline.SRPT: (tagged.SRPT, 0.6, 0.1),
}


@dataclass(frozen=True, eq=False)
class FollowingSampler(Sampler):
    """A sampler that follows jobs through a kernel, and so pays for a delay by its length."""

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

    def bands(self, result: Weighted) -> Floats:
        """A run that gets unusually far has met no heavy sample, and so reads low at its end.
        The curve therefore stops some way before the place where it breaks."""
        bands = np.array(result.bands(unbroken=True))
        end = self.watched[np.isnan(bands[0])].min(initial=np.inf) / _MARGIN
        return np.where(self.watched < end, bands, np.nan)[:, np.isin(self.watched, self.followed)]


@dataclass(frozen=True, eq=False)
class TaggedSampler(FollowingSampler):
    discipline: Discipline
    sojourn: bool
    own: Law

    @property
    def how(self) -> str:
        return "each followed from the stationary state with a size inflated"

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        rho, reach, (order, on_own, on_rung) = self.rho, self.reach, _ORDERS[self.discipline]
        # The size of the one job that would cause the longest delay, and the jobs that it costs.
        share = (1 - rho) / (rho if self.discipline.preemptive and not self.sojourn else 1)
        cost_rate, spread = rho / min(share, 1 - rho), 3 / (1 - rho) ** 2
        if order == tagged.ROS:
            share, cost_rate = 2.0, 2 * rho
        if order == tagged.LCFS_PR:  # Any job of a busy period may be the giant, the first too.
            spread = 10 / (1 - rho) ** 2
            on_own, cost_rate = 0.5 / (1 + spread), cost_rate / (spread * (1 - rho))
        room = min(int(12 * reach + 160 / (1 - rho)), self.jobs // 2)
        how = tagged.Setting(
            order,
            self.sojourn,
            rho,
            reach,
            room,
            on_own,
            on_rung,
            spread,
            rho,
            rho * (order != tagged.LCFS_NP),
        )
        mixture, aim = [(1.0, self.law)], (max(reach * share, 1.0), cost_rate, 2 + 1 / (1 - rho))
        # Under FB middling delays are the hard ones: they have many causes.
        own = proposal(
            [(1.0, self.own)], View.SIZE, *aim, thrift=0.7 if order == tagged.FB else 0.45
        )
        rungs = proposal(mixture, View.IN_SERVICE, *aim)
        traffic = proposal(mixture, View.SIZE, *aim, giants_only=order == tagged.LCFS_PR)
        histogram = np.zeros((3, self.watched.size + 1))
        counts = tagged.tagged_jobs(rng, how, own, rungs, traffic, self.watched, quota, histogram)
        return Weighted(from_histogram(histogram), *counts)
