"""The regenerative method: counting long delays by cycle, and the confidence band of their share.

Delays within a busy period depend on each other, but different busy periods are independent and
identically distributed (Crane and Iglehart 1974). So are *cycles* of several consecutive busy
periods, which are cheaper to count. Let Y be the number of jobs in a cycle that are delayed beyond
x, and N all of its jobs. The ratio estimator of the tail is p = ΣY/ΣN, and its variance follows
from the scatter of Y - pN.

A normal interval would be poor for a small p. So the band is Clopper and Pearson's for the
*effective* number of trials, which is the number of independent ones that would give that variance.
As in Korn and Graubard (1998), that number is reduced by Student's t, since the variance is itself
an estimate. The degrees of freedom are those of the cycles that hold a delay beyond x.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._jit import fused, inline, kernel
from queuetails.simulation.law_tables import count_below

FEWEST_CYCLES = 10
"""A point is reported only if at least this many cycles hold a delay beyond it."""
ON_AN_ATOM = 1e-10
"""A delay that exceeds x by less than this share of x counts as equal to it, moved by rounding."""

_SHIFT = 46
"""Shifting a float by this leaves its exponent and six more bits, which make 64 cells an octave."""
_SUM, _SQUARES, _CROSS, _HITS = range(4)
"""The rows of a tally: over the cycles, the sums of Y, Y² and YN, and the number with Y > 0."""


class EdgeTable(NamedTuple):
    """Ascending `edges` that end with infinity. `starts` maps a float's leading bits, less
    `first_cell`, to the edge at which a search for that float can start."""

    edges: Floats
    starts: np.ndarray
    first_cell: int


class Thresholds:
    """The distinct delays x in ascending order, with a `table` for finding a delay's place among
    them. `position` maps each of the given x to its place in `edges`."""

    def __init__(self, x: Floats) -> None:
        values, self.position = np.unique(x, return_inverse=True)
        # Deterministic sizes put atoms on whole numbers. Rounding must not push those beyond x.
        self.edges = np.append(values * (1 + ON_AN_ATOM), np.inf)
        cells = self.edges[(self.edges > 0) & (self.edges < np.inf)].view(np.int64) >> _SHIFT
        first_cell = max(int(cells[0]), 1) - 1 if cells.size else 0
        last_cell = int(cells[-1]) + 1 if cells.size else 0
        least = (np.arange(first_cell, last_cell + 1) << _SHIFT).view(np.float64)
        starts = np.searchsorted(self.edges, least).astype(np.uint32)
        starts[0] = 0
        self.table = EdgeTable(self.edges, starts, first_cell)

    def weight_beyond(self, values: Floats, weights: Floats) -> Floats:
        """Return the total weight of the values beyond each threshold."""
        histogram = np.zeros(self.edges.size)
        _add_to_histogram(values, weights, self.table, histogram)
        return np.cumsum(histogram[:0:-1])[::-1]


@inline
def count_exceeded(table: EdgeTable, delay: float) -> np.uint64:
    """Return the number of thresholds that a delay exceeds."""
    cell = int(np.float64(delay).view(np.int64) >> _SHIFT) - table.first_cell
    exceeded = np.uint64(table.starts[np.uint64(min(max(cell, 0), table.starts.size - 1))])
    # The first step is a toss-up, and a branch for it would often be mispredicted.
    exceeded += np.uint64(delay > table.edges[exceeded])
    while delay > table.edges[exceeded]:
        exceeded += np.uint64(1)
    return exceeded


@fused
def _add_to_histogram(values: Floats, weights: Floats, table: EdgeTable, histogram: Floats) -> None:
    for i in range(values.size):
        histogram[count_exceeded(table, values[i])] += weights[i]


@inline
def _close_cycle(histogram: Floats, jobs: float, total: float, sums: Floats) -> None:
    """Add one cycle to `sums`, and clear its histogram for the next.

    `histogram[j]` is the number of the cycle's jobs that exceed exactly j thresholds.
    """
    beyond = 0.0
    for j in range(histogram.size - 1, -1, -1):
        beyond += histogram[j]
        histogram[j] = 0
        value = total if j == histogram.size - 1 else beyond
        sums[_SUM, j] += value
        sums[_SQUARES, j] += value * value
        sums[_CROSS, j] += value * jobs
        if value > 0:
            sums[_HITS, j] += 1


@kernel
def _count(
    wait: Floats,
    sizes: Floats,
    own_size: float,
    work: Floats,
    cycle_jobs: int,
    table: EdgeTable,
    sums: Floats,
) -> None:
    """Add cycles of at least `cycle_jobs` jobs to `sums`; `own_size` is 1 for sojourn times."""
    histogram = np.zeros(table.edges.size + 1)
    start = 0
    while start < wait.size:
        stop = min(start + cycle_jobs, wait.size)
        while stop < wait.size and work[stop] > 0:
            stop += 1
        total = 0.0
        for i in range(np.uint64(start), np.uint64(stop)):
            delay = wait[i] + own_size * sizes[i]
            total += delay
            histogram[count_exceeded(table, delay)] += 1
        _close_cycle(histogram, float(stop - start), total, sums)
        start = stop


@kernel
def _count_weighted(
    values: Floats, weights: Floats, opens: np.ndarray, cycle: int, edges: Floats, sums: Floats
) -> None:
    histogram, start, weight, total = np.zeros(edges.size + 1), 0, 0.0, 0.0
    for i in range(values.size):
        histogram[count_below(edges, values[i])] += weights[i]
        weight, total = weight + weights[i], total + weights[i] * values[i]
        if i + 1 == values.size or (opens[i + 1] and i + 1 - start >= cycle):
            _close_cycle(histogram, weight, total, sums)
            start, weight, total = i + 1, 0.0, 0.0


@kernel
def _count_work(
    work: Floats, sizes: Floats, gaps: Floats, rate: float, cycle: int, edges: Floats, sums: Floats
) -> None:
    """Add cycles of the workload to `sums`, with the weight `rate` for a unit of time.

    After an arrival the work falls at speed 1, so it spends as long between two levels as they are
    apart.
    """
    histogram, start, time, area = np.zeros(edges.size + 1), 0, 0.0, 0.0
    for i in range(work.size):
        level = work[i] + sizes[i]
        busy = min(gaps[i], level)
        time, area = time + gaps[i], area + busy * (level - busy / 2)
        histogram[0] += rate * (gaps[i] - busy)
        exceeded = count_below(edges, level)
        while exceeded > 0 and level - edges[exceeded - 1] < busy:
            between = level - edges[exceeded - 1]
            histogram[exceeded] += rate * between
            level, busy, exceeded = edges[exceeded - 1], busy - between, exceeded - 1
        histogram[exceeded] += rate * busy
        if i + 1 == work.size or (work[i + 1] == 0 and i + 1 - start >= cycle):
            _close_cycle(histogram, rate * time, rate * area, sums)
            start, time, area = i + 1, 0.0, 0.0


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums over regenerative cycles. The tallies of independent runs can be added.

    Column 0 of `sums` is for all jobs, column j for those beyond the j-th threshold, and the last
    for the total delay.
    """

    sums: Floats

    @classmethod
    def empty(cls, thresholds: Thresholds) -> "Tally":
        return cls(np.zeros((4, thresholds.edges.size + 1)))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.sums + other.sums)

    def count(
        self,
        at: Thresholds,
        wait: Floats,
        sizes: Floats,
        work: Floats,
        sojourn: bool,
        cycle_jobs: int,
    ) -> None:
        """Add jobs' waits, or their sojourns. A cycle has at least `cycle_jobs` jobs, unless it is
        the last, and ends only before a job whose `work` is 0."""
        own = 1.0 if sojourn else 0.0
        _count(wait, sizes, own, work, cycle_jobs, at.table, self.sums)

    def count_weighted(
        self, at: Thresholds, values: Floats, weights: Floats, opens: np.ndarray, cycle: int
    ) -> None:
        """Add weighted values. A cycle has at least `cycle` of them, unless it is the last, and
        ends only before one that `opens` a busy period."""
        _count_weighted(values, weights, opens, cycle, at.edges, self.sums)

    def count_work(
        self, at: Thresholds, work: Floats, sizes: Floats, gaps: Floats, rate: float, cycle: int
    ) -> None:
        """Add the time for which the workload exceeds each threshold, at the weight `rate` a unit.

        Job i finds `work[i]`, and is followed by `gaps[i]`.
        """
        _count_work(work, sizes, gaps, rate, cycle, at.edges, self.sums)

    @property
    def jobs(self) -> float:
        """The number of jobs that were counted, or the total weight. It is never quite 0."""
        return max(float(self.sums[_SUM, 0]), 1e-100)

    @property
    def beyond(self) -> Floats:
        """The number of jobs beyond each threshold."""
        return self.sums[_SUM, 1:-1]

    @property
    def cycles(self) -> int:
        return int(self.sums[_HITS, 0])

    def _ratios(self) -> tuple[Floats, Floats]:
        """The ratio estimate of each column's mean per job, and the variance of that estimate."""
        total, squares, cross, _ = self.sums
        mean = total / self.jobs
        scatter = np.maximum(squares - 2 * mean * cross + mean**2 * squares[0], 0)
        return mean, scatter / self.jobs**2 * self.cycles / max(self.cycles - 1, 1)

    def mean_delay(self) -> float:
        return float(self._ratios()[0][-1])

    def mean_margin(self) -> float:
        """Half the width of the mean's 95% band."""
        return 1.96 * float(np.sqrt(self._ratios()[1][-1]))

    def shares(self) -> tuple[Floats, Floats]:
        """The estimate at each threshold, and its variance."""
        means, variances = self._ratios()
        return means[1:-1], variances[1:-1]

    def bands(self) -> tuple[Floats, Floats, Floats]:
        """The estimate and its 95% band at each threshold, or NaN where too few cycles reach it."""
        p, variance = self.shares()
        hits = self.sums[_HITS, 1:-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            p = np.where(hits >= FEWEST_CYCLES, p, np.nan)
            trials = np.where(p < 1, np.minimum(p * (1 - p) / variance, self.jobs), self.cycles)
            trials *= (special.ndtri(0.975) / special.stdtrit(hits - 1, 0.975)) ** 2
        return p, *clopper_pearson(trials * p, trials * (1 - p))


def clopper_pearson(successes: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """The 95% interval of Clopper and Pearson (1934) for a share. The counts need not be whole."""
    lower = np.where(successes == 0, 0, special.betaincinv(successes, failures + 1, 0.025))
    return lower, np.where(failures == 0, 1, special.betaincinv(successes + 1, failures, 0.975))
