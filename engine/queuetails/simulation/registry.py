"""The simulation's table of disciplines: each one's kernel, and its rare-event sampler."""

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from queuetails._checks import Floats
from queuetails.model import NoResult
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.lookup import ByDiscipline
from queuetails.model.policies import Aging, Boost, Estimated, LimitedPS, Policy, RoundRobin
from queuetails.simulation.kernels import disciplines
from queuetails.simulation.kernels.limited_sharing import limited_ps
from queuetails.simulation.kernels.round_robin import round_robin
from queuetails.simulation.policy_keys import boost_keys, estimates
from queuetails.simulation.rare.asmussen_kroese import as_a_sum
from queuetails.simulation.rare.base import Sampler, Target
from queuetails.simulation.rare.tagged_job.rules import Counts, Ends, Rules, Yields
from queuetails.simulation.rare.tagged_job.sampler import Tagging


@dataclass(frozen=True)
class Recipe:
    """How one discipline is simulated.

    `kernel` has the signature in `kernels/disciplines.py`. `keys` makes its one number a job, from
    the sizes and a generator. As priorities they may be any numbers: the least goes first, and
    equal ones in order of arrival. With `sigma`, they are made from sizes with a lognormal error.

    `rare` makes the rare-event sampler for Poisson arrivals. A policy needs none, since it always
    uses `rare/regenerative/`. For any other discipline without one, asking gives `NoResult`.
    """

    kernel: Callable[[Floats, Floats, Floats, Floats], None]
    keys: Callable[[Floats, np.random.Generator], Floats] = lambda sizes, rng: sizes
    rare: Callable[[Target], Sampler] | None = None
    sigma: float = 0.0

    def waits(
        self,
        gaps: Floats,
        sizes: Floats,
        rng: np.random.Generator,
        told: Floats | None = None,
        deviations: Floats | None = None,
    ) -> Floats:
        """Return each job's wait. The keys come from the sizes that the scheduler is `told`, or
        else from the true ones. The `deviations` of their errors are drawn, unless given."""
        told, wait = sizes if told is None else told, np.empty(sizes.size)
        if self.sigma:
            deviations = rng.standard_normal(sizes.size) if deviations is None else deviations
            told = estimates(self.sigma, told, deviations)
        self.kernel(gaps, sizes, self.keys(told, rng), wait)
        return wait


def _estimated(policy: Estimated) -> Recipe:
    kernel = {
        Discipline.SJF: disciplines.least_key_first,
        Discipline.PSJF: disciplines.least_key_preempts,
        Discipline.SRPT: disciplines.least_estimated_rest,
    }[policy.with_true_sizes]
    return Recipe(kernel, sigma=policy.sigma or 0.0)


def _aging(policy: Aging) -> Recipe:
    return Recipe(partial(disciplines.least_key_with_aging, rate=policy.rate))


def _boost(policy: Boost) -> Recipe:
    gamma = policy.gamma
    if gamma is None:
        raise NoResult("Boost needs its γ here.")
    kernel = partial(disciplines.least_key_with_aging, rate=gamma)
    return Recipe(kernel, lambda sizes, rng: boost_keys(gamma, sizes))


def _limited_ps(policy: LimitedPS) -> Recipe:
    return Recipe(partial(limited_ps, limit=int(min(policy.limit, sys.maxsize))))


def _round_robin(policy: RoundRobin) -> Recipe:
    return Recipe(partial(round_robin, quantum=policy.quantum))


# The numbers are the mixture probabilities of the proposal, and any give an unbiased estimate. They
# follow what tends to cause a long delay. `benchmarks/rare.py` measures what they cost, and
# `benchmarks/coverage.py` whether the bands hold.
RECIPES = ByDiscipline(
    "simulation",
    {
        Discipline.FCFS: Recipe(disciplines.fcfs, rare=as_a_sum),
        Discipline.ROS: Recipe(
            disciplines.ros,
            keys=lambda sizes, rng: rng.random(sizes.size),
            rare=Tagging(
                Rules(Counts.FIRST_HEIGHT_ONLY, Ends.NEVER, Yields.BY_LOTTERY),
                on_own=0.1,
                on_height=0.8,
            ),
        ),
        Discipline.LCFS_NP: Recipe(
            disciplines.lcfs_np,
            rare=Tagging(
                Rules(Counts.ALL_THAT_IS_LEFT, Ends.AFTER_FIRST_HEIGHT, Yields.TO_ALL),
                on_own=0.05,
                on_height=0.35,
            ),
        ),
        Discipline.LCFS_PR: Recipe(
            disciplines.lcfs_pr,
            rare=Tagging(Rules(Counts.ALL_THAT_IS_LEFT, Ends.AT_ONCE, Yields.TO_ALL)),
        ),
        Discipline.PS: Recipe(
            disciplines.ps,
            rare=Tagging(
                Rules(Counts.UP_TO_OWN_SIZE, Ends.NEVER, Yields.BY_SHARING),
                on_own=0.6,
                on_height=0.15,
                by_size=True,
            ),
        ),
        Discipline.FB: Recipe(
            disciplines.fb,
            rare=Tagging(
                Rules(Counts.IF_NO_MORE_IS_LEFT, Ends.AFTER_MORE_LEFT, Yields.UP_TO_OWN_SIZE),
                on_own=0.4,
                on_height=0.1,
                by_size=True,
                cost_exponent=0.7,  # Moderate delays are hardest here: they have many causes.
            ),
        ),
        Discipline.SRPT: Recipe(
            disciplines.srpt,
            rare=Tagging(
                Rules(
                    Counts.IF_NO_MORE_IS_LEFT, Ends.AFTER_LARGER_JOB, Yields.TO_LESS_THAN_IS_LEFT
                ),
                on_own=0.6,
                on_height=0.1,
                by_size=True,
            ),
        ),
        Discipline.SJF: Recipe(
            disciplines.least_key_first,
            rare=Tagging(
                Rules(Counts.ALL_THAT_IS_LEFT, Ends.AFTER_LARGER_JOB, Yields.TO_SMALLER_JOBS),
                on_own=0.2,
                on_height=0.5,
            ),
        ),
        Discipline.PSJF: Recipe(
            disciplines.least_key_preempts,
            rare=Tagging(
                Rules(Counts.IF_NO_LARGER, Ends.AFTER_LARGER_JOB, Yields.TO_SMALLER_JOBS),
                on_own=0.6,
                on_height=0.1,
                by_size=True,
            ),
        ),
    },
    families={
        Estimated: _estimated,
        Aging: _aging,
        Boost: _boost,
        LimitedPS: _limited_ps,
        RoundRobin: _round_robin,
    },
)


def waits_under_each(
    orders: Sequence[AnyDiscipline],
    gaps: Floats,
    sizes: Floats,
    streams: Sequence[np.random.Generator],
) -> Iterator[Floats]:
    """Yield the jobs' waits under each order. Its own choices come from its one of the `streams`.

    Those all start alike, so the errors of the estimates are drawn only from the first that needs
    them.
    """
    deviations = None
    for order, rng in zip(orders, streams, strict=True):
        recipe = RECIPES[order]
        if recipe.sigma and deviations is None:
            deviations = rng.standard_normal(sizes.size)
        yield recipe.waits(gaps, sizes, rng, deviations=deviations)


def has_rare_recipe(discipline: AnyDiscipline) -> bool:
    """Whether the discipline has a sampler for a single job, which the tail for one size needs."""
    if isinstance(discipline, Policy):
        return False
    return discipline in RECIPES and RECIPES[discipline].rare is not None


def rare_recipe(discipline: AnyDiscipline) -> Callable[[Target], Sampler]:
    rare = RECIPES[discipline].rare
    if rare is None:
        raise NoResult(f"There is no rare-event simulation for {discipline.label}.")
    return rare
