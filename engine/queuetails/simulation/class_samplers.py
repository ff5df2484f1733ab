"""The rare-event samplers for one class among several."""

import math
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline, Viewpoint, load_of, pooled
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.panels import unit
from queuetails.model import Discipline
from queuetails.simulation import tagged
from queuetails.simulation.proposals import proposal
from queuetails.simulation.samplers import FollowingSampler, Sampler, SumSampler, TaggedSampler
from queuetails.simulation.tables import View
from queuetails.simulation.weights import SUM, Weighted, from_histogram
from queuetails.simulation.whole_periods import CLOSURE, whole_periods

MOST_CLOSURE = 0.5
"""A point that has more of its estimate from the fluid closure is left out."""


def time_unit(view: Viewpoint) -> float:
    """The mean size of the arrivals that a sampler follows."""
    return pooled(view.above or view.felt).mean


def class_sampler(view: Viewpoint, sojourn: bool, x: Floats, jobs: int) -> Sampler:
    mean = time_unit(view)
    law, own = in_units(pooled(view.through), mean), in_units(view.own.sizes, mean)
    start = law, load_of(view.through), x, jobs
    if view.discipline is ClassDiscipline.PS:
        return TaggedSampler(*start, Discipline.PS, sojourn, own)
    if view.discipline is ClassDiscipline.GPS:
        return PeriodSampler(*start, view, sojourn)
    if view.above or view.below:
        return PrioritySampler(*start, view, sojourn)
    return SumSampler(*start, ((own, View.SIZE),) * sojourn)


@dataclass(frozen=True, eq=False)
class PrioritySampler(FollowingSampler):
    """The job waits for the work that it finds ahead of it, and for the classes above meanwhile.

    That is last come, first served among just those arrivals, behind one lump of work.
    """

    view: Viewpoint
    sojourn: bool

    @property
    def how(self) -> str:
        return "each followed from the stationary state with a size inflated"

    @property
    def _above(self) -> float:
        return max(load_of(self.view.above), 1e-12)

    @property
    def affordable(self) -> float:
        return super().affordable / self._above

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        view, above, mean = self.view, self._above, time_unit(self.view)
        preempts = view.discipline is ClassDiscipline.PRIORITY_PR
        how = tagged.Setting(
            order=tagged.LCFS_PR if preempts else tagged.LCFS_NP,
            sojourn=self.sojourn,
            rho=above,
            reach=self.reach,
            room=min(int(12 * self.reach * above + 400 / (1 - self.rho)), self.jobs),
            on_own=0.1,
            on_rung=0.7,
            spread=3 / (1 - above) ** 2,
            ladder=min(load_of(view.felt), 1.0),
            rung_decay=self.rho,
            lumped=True,
        )
        aim = max(self.reach * (1 - above), 1.0), above / (1 - above), 2 + 1 / (1 - self.rho)
        groups = [group for group in (view.through, view.below) if group]
        rungs = proposal(
            [(load_of(g), in_units(pooled(g), mean)) for g in groups], View.IN_SERVICE, *aim
        )
        own = proposal([(1.0, in_units(view.own.sizes, mean))], View.SIZE, *aim)
        traffic = proposal([(1.0, unit(pooled(view.above or view.felt)))], View.SIZE, *aim)
        histogram = np.zeros((3, self.watched.size + 1))
        counts = tagged.tagged_jobs(rng, how, own, rungs, traffic, self.watched, quota, histogram)
        return Weighted(from_histogram(histogram), *counts)


@dataclass(frozen=True, eq=False)
class PeriodSampler(FollowingSampler):
    view: Viewpoint
    sojourn: bool

    @property
    def how(self) -> str:
        return "each a busy period with a size inflated"

    @property
    def affordable(self) -> float:
        return super().affordable * (1 - self.rho) / 2

    @property
    def _cap(self) -> float:
        return min(self.affordable, max(100 * self.reach, 1000))

    @property
    def _laws(self) -> list[Law]:
        return [in_units(each.sizes, time_unit(self.view)) for each in self.view.felt]

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        classes, rho, cap, x = self.view.felt, self.rho, self._cap, self.watched
        parts = [(each.arrival_rate, law) for each, law in zip(classes, self._laws, strict=True)]
        law = proposal(parts, View.SIZE, cap, rho / 3, 2 + 1 / (1 - rho), 0.3, giants_only=True)
        stretch = np.array(
            [1 + w.mean * w.residual_sf(cap) / (cap * w.sf(cap) + 1e-300) for w in self._laws]
        )
        weights, sums = np.array([each.weight for each in classes]), np.zeros((4, x.size))
        room = min(self.jobs // 2, 4 * 10**6)
        setting = rho, weights, self.view.place, self.sojourn, cap, stretch, room
        return Weighted(sums, *whole_periods(rng, law, *setting, x, quota, sums))

    def closure(self, result: Weighted) -> Floats:
        share = result.sums[CLOSURE] / np.maximum(result.sums[SUM], 1e-300)
        return share[np.isin(self.watched, self.followed)]

    def bands(self, result: Weighted) -> Floats:
        """The closure errs where the cap is not far above the giant that a delay needs, which its
        share reveals, and where capped giants are common enough to overlap."""
        (p, lower, upper), share = super().bands(result), self.closure(result)
        law, cap = self.law, self._cap
        overlap = float(law.residual_sf(cap) + cap * law.sf(cap)) * self.rho / (1 - self.rho)
        nearness = share ** (1 / (law.tail_index - 1)) if law.tail_index < math.inf else 1.0
        margin = p * share * np.minimum(nearness + overlap, 1)
        bands = np.array([p, np.maximum(lower - margin, 0), np.minimum(upper + margin, 1)])
        return np.where(share <= MOST_CLOSURE, bands, np.nan)
