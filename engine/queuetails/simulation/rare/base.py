"""The interface of a rare-event sampler, and the limits that a budget sets on it.

Everything here is in units of the mean job size.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.simulation.marginal_bands import widened
from queuetails.simulation.rare.weights import Weighted

LONGEST_SAMPLES = 400
"""Jobs are followed up to a delay of the budget over this. A sample costs about as many jobs as its
delay is long, so the budget pays for this many of the longest."""
MOST_REACH = 1e6
"""No job is followed for longer than this, which bounds the time and the memory of one sample."""
_MARGIN = 1.5
"""A curve stops this factor short of the first delay that has too few effective samples."""
_FEWEST_SAMPLES = 400
"""A budget is refused if it pays for fewer samples than this, at 1/(1-ρ) jobs each."""


class Target(NamedTuple):
    """What a sampler is asked for: the tail, at the ascending `x`, of one job's sojourn or wait.

    That job's size follows `own`, and the others' follow `law`. `jobs` is the budget of the whole
    run.
    """

    law: Law
    rho: float
    x: Floats
    jobs: int
    own: Law
    preemptive: bool
    sojourn: bool
    vacations: Law | None = None


@dataclass(frozen=True, eq=False)
class Sampler:
    """An estimator of a tail at the ascending `x`, for sizes from `law` at the load `rho`.

    A run calls `sample_for` for each batch, adds up the results, and gives their total to `bands`.
    A sampler that shares no jobs needs only `sample`. `jobs` is the budget of the whole run.
    """

    law: Law
    rho: float
    x: Floats
    jobs: int

    @property
    def how(self) -> str:
        """The method, in words that follow "so many independent samples," in a tail's note."""
        raise NotImplementedError

    @property
    def least_budget(self) -> int:
        return math.ceil(_FEWEST_SAMPLES / (1 - self.rho))

    @property
    def affordable(self) -> float:
        """The longest delay that the budget can follow."""
        return math.inf

    @cached_property
    def followed(self) -> Floats:
        """The values of `x` that the run estimates: the first few, or all."""
        return self.x[(self.x <= self.affordable * (1 + 1e-9)) & (self.jobs >= self.least_budget)]

    @property
    def is_cut(self) -> bool:
        """Whether some of `x` are left out for being more than `affordable`."""
        return self.followed.size < self.x.size

    def sample(self, rng: np.random.Generator, quota: int) -> Weighted:
        """Draw one batch of samples, which costs about `quota` jobs."""
        raise NotImplementedError

    @property
    def draws(self) -> Hashable:
        """Samplers of one run that are equal in this would draw the same jobs, and share them."""
        return self

    def sample_for(
        self, group: Sequence[Self], rng: np.random.Generator, quota: int
    ) -> list[Weighted]:
        """Draw one batch for each sampler of a `group` that `draws` as this one does."""
        return [self.sample(rng, quota)]

    def bands(self, result: Weighted) -> Floats:
        """Return three rows at the followed x: the estimate, and the lower and upper ends of its
        band."""
        raise NotImplementedError

    def modelled_share(self, result: Weighted) -> Floats:
        """Return the share of each estimate that comes from a truncation correction's model."""
        return np.zeros(self.followed.size)


@dataclass(frozen=True, eq=False)
class FollowingSampler(Sampler):
    """A sampler that follows jobs through the queue, and so pays for a delay by its length."""

    @property
    def affordable(self) -> float:
        return min(self.jobs / LONGEST_SAMPLES, MOST_REACH)

    @property
    def reach(self) -> float:
        """The longest delay that is followed."""
        return float(self.followed[-1])

    @cached_property
    def watched(self) -> Floats:
        """The delays at which samples are counted: the followed x, and four an octave on the way to
        them, so that a break in the curve shows wherever it is."""
        return np.union1d(self.followed, 2 ** np.arange(0, math.log2(max(self.reach, 1)), 0.25))

    @cached_property
    def _reported(self) -> np.ndarray:
        """The places of the followed x among the watched."""
        return np.searchsorted(self.watched, self.followed)

    def bands(self, result: Weighted) -> Floats:
        """Return the bands, up to some way before the first delay with too few effective samples.

        A run that gets unusually far has met no heavy sample, and so reads low at its end.
        """
        bands = np.array(result.bands(unbroken=True))
        end = self.watched[np.isnan(bands[0])].min(initial=np.inf) / _MARGIN
        bands = widened(bands, self.watched, result, _MARGIN)
        return np.where(self.watched < end, bands, np.nan)[:, self._reported]


def ordinary_cost(rho: float) -> float:
    """Return about the jobs that a sample without a big jump costs: the tagged job, one that it
    finds, and a busy period."""
    return 2 + 1 / (1 - rho)
