"""`RankedSizes`: the sizes from the largest down, whether listed job by job or with counts.

Every fit goes by ranks, so a table of 10⁹ jobs is fitted as it stands and never written out.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from queuetails._checks import NON_NEGATIVE, Floats

Counts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class RankedSizes:
    """Sizes in `descending` order, of which each stands for one job, or for its entry in `counts`.

    The largest job has rank 1.

    >>> sizes = RankedSizes.of([2.0, 7.0, 5.0], [10**9, 1, 3])
    >>> sizes.jobs, sizes.at_rank([1, 4, 5]).tolist(), int(sizes.at_least(5.0))
    (1000000004, [7.0, 5.0, 2.0], 4)
    """

    descending: Floats
    counts: Counts | None = None

    @classmethod
    def of(cls, sizes: ArrayLike, counts: ArrayLike | None = None) -> "RankedSizes":
        """Rank sizes that come in any order. Those with a count of 0 are left out."""
        values = np.asarray(sizes, float)
        if counts is None:
            return cls(-np.sort(-values))
        whole = np.asarray(counts, np.int64)
        order = np.argsort(-values)
        order = order[whole[order] > 0]
        return cls(values[order], whole[order])

    @cached_property
    def jobs(self) -> int:
        return self.descending.size if self.counts is None else int(self.counts.sum())

    def jobs_in(self, entries: ArrayLike) -> Counts:
        """Return how many jobs the first so many `entries` of `descending` stand for."""
        if self.counts is None:
            return np.asarray(entries)
        return np.append(0, np.cumsum(self.counts))[np.asarray(entries)]

    def entry_at(self, ranks: ArrayLike) -> Counts:
        """Return the places in `descending` of the jobs with these ranks."""
        if self.counts is None:
            return np.asarray(ranks) - 1
        return np.searchsorted(np.cumsum(self.counts), np.asarray(ranks))

    def at_rank(self, ranks: ArrayLike) -> Floats:
        return self.descending[self.entry_at(ranks)]

    def at_least(self, x: ArrayLike) -> Counts:
        return self.jobs_in(np.searchsorted(-self.descending, np.negative(x), "right"))

    def above(self, x: ArrayLike) -> Counts:
        return self.jobs_in(np.searchsorted(-self.descending, np.negative(x)))

    def average(self, values: Floats) -> float:
        """Return the mean over all jobs of `values`, which has one for each entry."""
        return float(np.average(values, weights=self.counts))

    def deviation(self, values: Floats) -> float:
        """Return their standard deviation."""
        return self.average((values - self.average(values)) ** 2) ** 0.5

    def sum_of_the_largest(self, values: Floats, jobs: ArrayLike) -> Floats:
        """Return the sum of `values` over so many of the largest jobs. It may end after those."""
        last = self.entry_at(jobs)
        totals = np.cumsum(values if self.counts is None else values * self.counts[: values.size])
        return totals[last] - (self.jobs_in(last + 1) - np.asarray(jobs)) * values[last]


def checked_weights(weights: ArrayLike, sizes: int) -> Floats:
    """Return a caller's weights for so many sizes as a flat array, or raise a ValueError."""
    checked = NON_NEGATIVE.array("weights", weights).ravel()
    if checked.size != sizes:
        raise ValueError(f"weights must be as many as sizes, {sizes}; got {checked.size}")
    if not checked.any():
        raise ValueError("weights must not all be 0")
    return checked
