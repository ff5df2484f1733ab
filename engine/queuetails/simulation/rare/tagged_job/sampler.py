"""The tagged-job sampler for one discipline: its proposals, aimed at the longest delay asked for.

Everything here is in units of the mean job size.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from queuetails.simulation.law_tables import SizeView
from queuetails.simulation.rare.base import FollowingSampler, Target, ordinary_cost
from queuetails.simulation.rare.proposals import COST_EXPONENT, POSITION_SPREAD, Aim, proposal
from queuetails.simulation.rare.tagged_job.conspiracy import find_conspiracy
from queuetails.simulation.rare.tagged_job.following import Course
from queuetails.simulation.rare.tagged_job.likelihood_ratio import ProposalMix
from queuetails.simulation.rare.tagged_job.rules import Ends, Rules, Yields
from queuetails.simulation.rare.tagged_job.sampling import Ladder, TaggedSetup, tagged_jobs
from queuetails.simulation.rare.tagged_job.tilting_plan import with_tilting
from queuetails.simulation.rare.weights import Weighted

_ROOM_FOR_THE_REACH, _ROOM_FOR_THE_LOAD = 12, 160
"""A sample may draw the first number of jobs for each unit of the reach, plus the second times
1/(1-ρ). Both are far above the usual, and only bound the memory. The band allows for a sample that
is cut short."""
_BUSY_PERIOD_SPREAD = 10
"""It replaces `POSITION_SPREAD` where the delay is a whole busy period, any of whose jobs may be
the big jump. Where conspiracies matter, tilting brings the long periods, and the usual spread does
better."""
_LOTTERY_PIVOT = 2.0
"""Under random order the proposal aims at sizes of this many times the longest delay, because most
of the jobs behind a large one are let out early."""


@dataclass(frozen=True)
class Tagging:
    """A discipline's entry in the registry: its `rules`, and how its proposal is mixed.

    Calling it gives the sampler. `on_own`, `on_height` and `by_size` are those of `ProposalMix`.
    `cost_exponent` is that of the proposal for the tagged job's own size.
    """

    rules: Rules
    on_own: float = 0.0
    on_height: float = 0.0
    by_size: bool = False
    cost_exponent: float = COST_EXPONENT

    def __call__(self, target: Target) -> "TaggedSampler":
        return TaggedSampler(target.law, target.rho, target.x, target.jobs, self, target)


@dataclass(frozen=True, eq=False)
class TaggedSampler(FollowingSampler):
    tagging: Tagging
    target: Target

    @property
    def how(self) -> str:
        return "each a job followed from the steady state, with a giant job made likelier"

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        return tagged_jobs(rng, self._setup, self.watched, quota)

    @cached_property
    def _setup(self) -> TaggedSetup:
        if conspiracy := find_conspiracy(self.law, self.rho):
            return with_tilting(self.without_tilting, conspiracy, self.jobs)
        return self.without_tilting

    @property
    def without_tilting(self) -> TaggedSetup:
        rho, target, aim = self.rho, self.target, self._aim
        room = int(_ROOM_FOR_THE_REACH * self.reach + _ROOM_FOR_THE_LOAD / (1 - rho))
        room = min(room, self.jobs // 2)
        traffic = [(1.0, self.law)]
        return TaggedSetup(
            Course(self.tagging.rules, target.preemptive, target.sojourn, rho, self.reach, room),
            Ladder(further=rho, most_heights=room // 4),
            self._mix,
            own=proposal(
                [(1.0, target.own)], SizeView.SIZE, *aim, cost_exponent=self.tagging.cost_exponent
            ),
            heights=proposal(traffic, SizeView.IN_SERVICE, *aim),
            traffic=proposal(traffic, SizeView.SIZE, *aim, large_only=self._is_a_busy_period),
        )

    @property
    def _is_a_busy_period(self) -> bool:
        """Whether the delay is a busy period: the job finds nothing ahead, and yields to all."""
        rules = self.tagging.rules
        return rules.ends == Ends.AT_ONCE and rules.yields == Yields.TO_ALL

    @property
    def _mix(self) -> ProposalMix:
        tagging, rho = self.tagging, self.rho
        if self._is_a_busy_period:
            spread: float = (
                POSITION_SPREAD if find_conspiracy(self.law, rho) else _BUSY_PERIOD_SPREAD
            )
            spread /= (1 - rho) ** 2
            # The job itself is biased about as often as the first arrival is.
            return ProposalMix(
                on_own=0.5 / (1 + spread), on_height=0.0, height_decay=rho, spread=spread
            )
        height_decay = 0.0 if tagging.rules.ends == Ends.AFTER_FIRST_HEIGHT else rho
        spread = POSITION_SPREAD / (1 - rho) ** 2
        return ProposalMix(tagging.on_own, tagging.on_height, height_decay, spread, tagging.by_size)

    @property
    def _aim(self) -> Aim:
        """The size of the one job that would cause the longest delay, and what samples cost."""
        rho = self.rho
        size_per_delay = 1 - rho
        if self.target.preemptive and not self.target.sojourn:
            size_per_delay /= rho  # Only the share ρ of a large job's stay is waiting.
        cost_rate = rho / (1 - rho)
        if self.tagging.rules.yields == Yields.BY_LOTTERY:
            size_per_delay, cost_rate = _LOTTERY_PIVOT, _LOTTERY_PIVOT * rho
        elif self.tagging.rules.yields == Yields.TO_SMALLER_JOBS and not self.target.preemptive:
            # Most jobs are small, so hardly any arrival prolongs their wait for the large one.
            size_per_delay, cost_rate = 1.0, rho
        elif self._is_a_busy_period:  # Most of them end before the biased job would come.
            cost_rate /= self._mix.spread * (1 - rho)
        return Aim(max(self.reach * size_per_delay, 1.0), cost_rate, ordinary_cost(rho))
