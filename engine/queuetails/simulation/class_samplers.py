"""The rare-event samplers for one class among several."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline, Viewpoint, load_of, pooled
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.panels import unit
from queuetails.model import Discipline
from queuetails.simulation.following import LCFS_NP, LCFS_PR, Course
from queuetails.simulation.proposals import Proposal, proposal
from queuetails.simulation.samplers import FollowingSampler, Sampler, SumSampler, TaggedSampler
from queuetails.simulation.tables import View
from queuetails.simulation.tagged import Inflation, Ladder, Setting, tagged_jobs
from queuetails.simulation.weights import SUM, Weighted
from queuetails.simulation.whole_periods import CLOSURE, Periods, whole_periods

MOST_CLOSURE = 0.5
"""A point that has more of its estimate from the fluid closure is left out."""
_LONGEST_PERIOD = 4 * 10**6
"""In jobs. It bounds the memory of one sample, at about 150 MB."""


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
        return tagged_jobs(rng, self._setting, self.watched, quota)

    @cached_property
    def _setting(self) -> Setting:
        view, above, mean = self.view, self._above, time_unit(self.view)
        preempts = view.discipline is ClassDiscipline.PRIORITY_PR
        order = LCFS_PR if preempts else LCFS_NP
        room = min(int(12 * self.reach * above + 400 / (1 - self.rho)), self.jobs)
        aim = max(self.reach * (1 - above), 1.0), above / (1 - above), 2 + 1 / (1 - self.rho)
        groups = [group for group in (view.through, view.below) if group]
        in_service = [(load_of(group), in_units(pooled(group), mean)) for group in groups]
        return Setting(
            Course(order, preempts, self.sojourn, above, self.reach, room),
            Ladder(further=min(load_of(view.felt), 1.0), most_rungs=room // 4, lumped=True),
            Inflation(on_own=0.1, on_rung=0.7, rung_decay=self.rho, spread=3 / (1 - above) ** 2),
            own=proposal([(1.0, in_units(view.own.sizes, mean))], View.SIZE, *aim),
            rungs=proposal(in_service, View.IN_SERVICE, *aim),
            traffic=proposal([(1.0, unit(pooled(view.above or view.felt)))], View.SIZE, *aim),
        )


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

    @cached_property
    def _proposal(self) -> Proposal:
        rates, rho = [each.arrival_rate for each in self.view.felt], self.rho
        parts = list(zip(rates, self._laws, strict=True))
        aim = self._cap, rho / 3, 2 + 1 / (1 - rho)
        return proposal(parts, View.SIZE, *aim, thrift=0.3, giants_only=True)

    @cached_property
    def _periods(self) -> Periods:
        classes, cap = self.view.felt, self._cap
        stretch = [1 + w.mean * w.residual_sf(cap) / (cap * w.sf(cap) + 1e-300) for w in self._laws]
        return Periods(
            rho=self.rho,
            weights=np.array([each.weight for each in classes], float),
            place=self.view.place,
            share=self.view.own.arrival_rate / sum(each.arrival_rate for each in classes),
            sojourn=self.sojourn,
            cap=float(cap),
            stretch=np.array(stretch),
            room=min(self.jobs // 2, _LONGEST_PERIOD),
        )

    @cached_property
    def _overlap(self) -> float:
        """About how many other capped giants arrive during the busy period of one."""
        law, cap = self.law, self._cap
        return float(law.residual_sf(cap) + cap * law.sf(cap)) * self.rho / (1 - self.rho)

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        return whole_periods(rng, self._proposal, self._periods, self.watched, quota)

    def closure(self, result: Weighted) -> Floats:
        share = result.sums[CLOSURE] / np.maximum(result.sums[SUM], 1e-300)
        return share[self._reported]

    def bands(self, result: Weighted) -> Floats:
        """The closure errs where the cap is not far above the giant that a delay needs, which its
        share reveals, and where capped giants are common enough to overlap."""
        (p, lower, upper), share = super().bands(result), self.closure(result)
        index = self.law.tail_index
        nearness = share ** (1 / (index - 1)) if index < math.inf else 1.0
        margin = p * share * np.minimum(nearness + self._overlap, 1)
        bands = np.array([p, np.maximum(lower - margin, 0), np.minimum(upper + margin, 1)])
        return np.where(share <= MOST_CLOSURE, bands, np.nan)
