"""The simulation's table: each discipline's kernel, and its sampler for rare events."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.disciplines import AnyDiscipline, Discipline
from queuetails.lookup import ByDiscipline
from queuetails.model import NoResult
from queuetails.simulation import kernels
from queuetails.simulation.rules import Counts, Ends, Rules, Yields
from queuetails.simulation.samplers import Sampler, Tagging, Target, as_a_sum


@dataclass(frozen=True)
class Recipe:
    """`keys` gives the kernel its one number a job, from the sizes and a generator. As priorities
    they may be any numbers: the least goes first, and equal ones in order of arrival.

    Without a sampler for `rare` events, asking for those gives `NoResult`.
    """

    kernel: Callable[[Floats, Floats, Floats, Floats], None]
    keys: Callable[[Floats, np.random.Generator], Floats] = lambda sizes, rng: sizes
    rare: Callable[[Target], Sampler] | None = None

    def waits(self, gaps: Floats, sizes: Floats, rng: np.random.Generator) -> Floats:
        wait = np.empty(sizes.size)
        self.kernel(gaps, sizes, self.keys(sizes, rng), wait)
        return wait


# Any shares of inflated draws give an unbiased estimate. They follow what tends to cause a long
# delay; `benchmarks/rare.py` measures what they cost, and `coverage.py` whether the bands hold.
RECIPES = ByDiscipline(
    "simulation",
    {
        Discipline.FCFS: Recipe(kernels.fcfs, rare=as_a_sum),
        Discipline.ROS: Recipe(
            kernels.ros,
            keys=lambda sizes, rng: rng.random(sizes.size),
            rare=Tagging(
                Rules(Counts.FIRST_RUNG_ONLY, Ends.NEVER, Yields.BY_LOTTERY),
                on_own=0.1,
                on_rung=0.8,
            ),
        ),
        Discipline.LCFS_NP: Recipe(
            kernels.lcfs_np,
            rare=Tagging(
                Rules(Counts.ALL_THAT_IS_LEFT, Ends.AFTER_FIRST_RUNG, Yields.TO_ALL),
                on_own=0.05,
                on_rung=0.35,
            ),
        ),
        Discipline.LCFS_PR: Recipe(
            kernels.lcfs_pr,
            rare=Tagging(Rules(Counts.ALL_THAT_IS_LEFT, Ends.AT_ONCE, Yields.TO_ALL)),
        ),
        Discipline.PS: Recipe(
            kernels.ps,
            rare=Tagging(
                Rules(Counts.UP_TO_OWN_SIZE, Ends.NEVER, Yields.BY_SHARING),
                on_own=0.6,
                on_rung=0.15,
                by_size=True,
            ),
        ),
        Discipline.FB: Recipe(
            kernels.fb,
            rare=Tagging(
                Rules(Counts.IF_NO_MORE_IS_LEFT, Ends.AFTER_MORE_LEFT, Yields.UP_TO_OWN_SIZE),
                on_own=0.4,
                on_rung=0.1,
                by_size=True,
                thrift=0.7,  # Middling delays are the hard ones here: they have many causes.
            ),
        ),
        Discipline.SRPT: Recipe(
            kernels.srpt,
            rare=Tagging(
                Rules(
                    Counts.IF_NO_MORE_IS_LEFT, Ends.AFTER_LARGER_JOB, Yields.TO_LESS_THAN_IS_LEFT
                ),
                on_own=0.6,
                on_rung=0.1,
                by_size=True,
            ),
        ),
        Discipline.SJF: Recipe(
            kernels.least_key_first,
            rare=Tagging(
                Rules(Counts.ALL_THAT_IS_LEFT, Ends.AFTER_LARGER_JOB, Yields.TO_SMALLER_JOBS),
                on_own=0.2,
                on_rung=0.5,
            ),
        ),
        Discipline.PSJF: Recipe(
            kernels.least_key_preempts,
            rare=Tagging(
                Rules(Counts.IF_NO_LARGER, Ends.AFTER_LARGER_JOB, Yields.TO_SMALLER_JOBS),
                on_own=0.6,
                on_rung=0.1,
                by_size=True,
            ),
        ),
    },
)


def has_rare_recipe(discipline: AnyDiscipline) -> bool:
    return discipline in RECIPES and RECIPES[discipline].rare is not None


def rare_recipe(discipline: AnyDiscipline) -> Callable[[Target], Sampler]:
    rare = RECIPES[discipline].rare
    if rare is None:
        raise NoResult(f"There is no rare-event simulation for {discipline.label}.")
    return rare
