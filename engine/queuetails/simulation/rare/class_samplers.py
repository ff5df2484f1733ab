"""The rare-event samplers for one class among several.

Priority follows a tagged job, and GPS runs whole busy periods. Under FCFS and PS the classes pool
into one queue, whose own sampler serves.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.quadrature import unit
from queuetails.model import Discipline
from queuetails.model.classes import TaggedClass, load_of, pooled
from queuetails.simulation.law_tables import SizeView
from queuetails.simulation.rare.base import FollowingSampler, Sampler, Target, ordinary_cost
from queuetails.simulation.rare.proposals import POSITION_SPREAD, Aim, Proposal, proposal
from queuetails.simulation.rare.regenerative.gps import TRUNCATED, GpsSetup, gps_periods
from queuetails.simulation.rare.tagged_job.following import Course
from queuetails.simulation.rare.tagged_job.likelihood_ratio import ProposalMix
from queuetails.simulation.rare.tagged_job.rules import Counts, Ends, Rules, Yields
from queuetails.simulation.rare.tagged_job.sampling import Ladder, TaggedSetup, tagged_jobs
from queuetails.simulation.rare.weights import SUM, Weighted
from queuetails.simulation.registry import rare_recipe

_MOST_TRUNCATED = 0.5
"""Under GPS, a point is left out if more than this share of it comes from periods with a truncated
job."""
_LONGEST_PERIOD = 4 * 10**6
"""The most jobs in a busy period under GPS. It bounds the memory of one sample, at about 150 MB."""
_PRIORITY = Rules(Counts.ALL_THAT_IS_LEFT, Ends.AFTER_LOWER_CLASS, Yields.TO_ALL)
_ROOM_FOR_THE_REACH, _ROOM_FOR_THE_LOAD = 12, 400
"""Under priority a sample may draw the first number of jobs for each that arrives within the reach,
plus the second times 1/(1-ρ)."""
_CAP_OVER_REACH, _LEAST_CAP = 100, 1000
"""Where the budget allows, the cap on the sizes under GPS is the first number times the longest
delay, and at least the second. The truncation correction is the better, the larger the cap is."""
_ON_OWN, _ON_HEIGHT = 0.1, 0.7
"""Under priority, the chances that the biased draw is the tagged job's size, or a ladder height.
Any values give an unbiased estimate."""
_GPS_COST_EXPONENT = 0.3
"""The `cost_exponent` of the proposal under GPS."""


def time_unit(tagged: TaggedClass) -> float:
    """Return the mean size of the arrivals that a sampler follows, which is its unit of time."""
    return pooled(tagged.above or tagged.felt).mean


def class_sampler(tagged: TaggedClass, sojourn: bool, x: Floats, jobs: int) -> Sampler:
    mean = time_unit(tagged)
    law, own = in_units(pooled(tagged.through), mean), in_units(tagged.own.sizes, mean)
    order, rho = tagged.discipline, load_of(tagged.through)
    if order.uses_weights:
        return GpsSampler(law, rho, x, jobs, tagged, sojourn)
    if tagged.above or tagged.below:
        return PrioritySampler(law, rho, x, jobs, tagged, sojourn)
    # Classes make no difference to the order, so only the job's own size knows its class.
    pooled_order = Discipline.PS if order.shares_among_jobs else Discipline.FCFS
    target = Target(law, rho, x, jobs, own, pooled_order.preemptive, sojourn)
    return rare_recipe(pooled_order)(target)


@dataclass(frozen=True, eq=False)
class PrioritySampler(FollowingSampler):
    """The tagged job waits for the work that it finds ahead of it, and for the higher classes that
    arrive meanwhile. That is last come, first served among just those arrivals, behind one lump of
    work."""

    tagged: TaggedClass
    sojourn: bool

    @property
    def how(self) -> str:
        return "each a job followed from the steady state, with a giant job made likelier"

    @property
    def _above(self) -> float:
        return max(load_of(self.tagged.above), 1e-12)

    @property
    def affordable(self) -> float:
        return super().affordable / self._above

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        return tagged_jobs(rng, self._setup, self.watched, quota)

    @cached_property
    def _setup(self) -> TaggedSetup:
        tagged, above, mean = self.tagged, self._above, time_unit(self.tagged)
        room = int(_ROOM_FOR_THE_REACH * self.reach * above + _ROOM_FOR_THE_LOAD / (1 - self.rho))
        room = min(room, self.jobs)
        aim = Aim(max(self.reach * (1 - above), 1.0), above / (1 - above), ordinary_cost(self.rho))
        spread = POSITION_SPREAD / (1 - above) ** 2
        # The second group, if any, gets the label `rules.LOWER_CLASS`.
        groups = [group for group in (tagged.through, tagged.below) if group]
        in_service = [(load_of(group), in_units(pooled(group), mean)) for group in groups]
        return TaggedSetup(
            Course(_PRIORITY, tagged.discipline.preemptive, self.sojourn, above, self.reach, room),
            Ladder(further=min(load_of(tagged.felt), 1.0), most_heights=room // 4),
            ProposalMix(_ON_OWN, _ON_HEIGHT, height_decay=self.rho, spread=spread),
            own=proposal([(1.0, in_units(tagged.own.sizes, mean))], SizeView.SIZE, *aim),
            heights=proposal(in_service, SizeView.IN_SERVICE, *aim),
            traffic=proposal(
                [(1.0, unit(pooled(tagged.above or tagged.felt)))], SizeView.SIZE, *aim
            ),
        )


@dataclass(frozen=True, eq=False)
class GpsSampler(FollowingSampler):
    """The sampler for generalised processor sharing. `regenerative/gps.py` has the method."""

    tagged: TaggedClass
    sojourn: bool

    @property
    def how(self) -> str:
        return "each a busy period with a giant job made likelier"

    @property
    def affordable(self) -> float:
        return super().affordable * (1 - self.rho) / 2

    @property
    def _cap(self) -> float:
        return min(self.affordable, max(_CAP_OVER_REACH * self.reach, _LEAST_CAP))

    @property
    def _laws(self) -> list[Law]:
        return [in_units(each.sizes, time_unit(self.tagged)) for each in self.tagged.felt]

    @cached_property
    def _proposal(self) -> Proposal:
        rates, rho = [each.arrival_rate for each in self.tagged.felt], self.rho
        parts = list(zip(rates, self._laws, strict=True))
        aim = Aim(pivot=self._cap, cost_rate=rho / 3, cost=ordinary_cost(rho))
        return proposal(
            parts, SizeView.SIZE, *aim, cost_exponent=_GPS_COST_EXPONENT, large_only=True
        )

    @cached_property
    def _setup(self) -> GpsSetup:
        classes, cap = self.tagged.felt, self._cap
        stretch = [1 + w.mean * w.residual_sf(cap) / (cap * w.sf(cap) + 1e-300) for w in self._laws]
        return GpsSetup(
            rho=self.rho,
            weights=np.array([each.weight for each in classes], float),
            place=self.tagged.place,
            share=self.tagged.own.arrival_rate / sum(each.arrival_rate for each in classes),
            sojourn=self.sojourn,
            cap=float(cap),
            stretch=np.array(stretch),
            room=min(self.jobs // 2, _LONGEST_PERIOD),
        )

    @cached_property
    def _overlap(self) -> float:
        """About how many other truncated jobs arrive during the busy period of one."""
        law, cap = self.law, self._cap
        return float(law.residual_sf(cap) + cap * law.sf(cap)) * self.rho / (1 - self.rho)

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        return gps_periods(rng, self._proposal, self._setup, self.watched, quota)

    def modelled_share(self, result: Weighted) -> Floats:
        share = result.sums[TRUNCATED] / np.maximum(result.sums[SUM], 1e-300)
        return share[self._reported]

    def bands(self, result: Weighted) -> Floats:
        """Return the bands, widened by an error bound for the truncation.

        The correction errs where the cap is not far above the size that a delay needs, which its
        share reveals, and where truncated jobs are common enough to overlap.
        """
        (p, lower, upper), share = super().bands(result), self.modelled_share(result)
        index = self.law.tail_index
        nearness = share ** (1 / (index - 1)) if index < math.inf else 1.0
        margin = p * share * np.minimum(nearness + self._overlap, 1)
        bands = np.array([p, np.maximum(lower - margin, 0), np.minimum(upper + margin, 1)])
        return np.where(share <= _MOST_TRUNCATED, bands, np.nan)
