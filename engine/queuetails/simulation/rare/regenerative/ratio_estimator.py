"""The regenerative ratio estimator: the weighted jobs delayed beyond x, over all weighted jobs.

The mean number of jobs in a busy period has no formula here, so the denominator is estimated from
the same periods, and the variance comes from the delta method. One sample is a few periods in a
row, which are cheaper to count together.
"""

from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails.simulation.plain.tally import EdgeTable, Thresholds, count_exceeded
from queuetails.simulation.rare import weights
from queuetails.simulation.rare.regenerative.busy_periods import WeightedPeriods
from queuetails.simulation.rare.weights import HEAVIEST, SQUARES, SUM, Weighted, add_sample

ROWS = weights.ROWS + 1
_CROSS = weights.ROWS
"""A further row of the sums, for the covariance: each sample's numerator times its denominator."""
_ALL_JOBS = 0
"""The first column of the sums holds the denominator. A column for each x follows."""
_SAMPLE_JOBS = 64
"""A sample ends with the period that brings it to this many jobs."""


class JobValues(NamedTuple):
    """Each job's value, such as its delay, and the amount that it counts for if that exceeds x.

    In the denominator a job counts for 1, unless it `stands_in` for that amount of jobs.
    """

    values: Floats
    amounts: Floats
    stands_in: bool = False


def count(periods: WeightedPeriods, observed: JobValues, at: Thresholds, sums: Floats) -> int:
    """Add these periods to `sums`, and return the number of samples that they make."""
    return _count(periods.ends, periods.weights, observed, at.table, np.zeros(at.edges.size), sums)


@fused
def _count(
    ends: np.ndarray,
    weights: Floats,
    observed: JobValues,
    table: EdgeTable,
    histogram: Floats,
    sums: Floats,
) -> int:
    samples = start = sample_start = most_exceeded = 0
    jobs = 0.0
    for period in range(ends.size):
        end, weight = ends[period], weights[period]
        for job in range(np.uint64(start), np.uint64(end)):
            exceeded = count_exceeded(table, observed.values[job])
            histogram[exceeded] += weight * observed.amounts[job]
            most_exceeded = max(most_exceeded, int(np.int64(exceeded)))
            jobs += weight * observed.amounts[job] if observed.stands_in else weight
        start = end
        if end - sample_start < _SAMPLE_JOBS and period < ends.size - 1:
            continue

        beyond = 0.0
        for column in range(most_exceeded, _ALL_JOBS, -1):
            beyond, histogram[column] = beyond + histogram[column], 0.0
            add_sample(sums, column, beyond)
            sums[_CROSS, column] += beyond * jobs
        add_sample(sums, _ALL_JOBS, jobs)
        samples, sample_start, most_exceeded, jobs = samples + 1, end, 0, 0.0
    return samples


def all_jobs(result: Weighted) -> float:
    """Return the total weight of all jobs, which is the denominator."""
    return float(result.sums[SUM, _ALL_JOBS])


def as_a_mean(result: Weighted) -> Weighted:
    """Return sums whose plain mean is the ratio at each x, and whose variance is the delta
    method's."""
    sums, n, jobs = result.sums[:, _ALL_JOBS + 1 :], result.samples, all_jobs(result)
    p = sums[SUM] / jobs
    scatter = sums[SQUARES] - 2 * p * sums[_CROSS] + p * p * result.sums[SQUARES, _ALL_JOBS]
    means = np.empty((weights.ROWS, p.size))
    means[SUM] = p
    means[SQUARES] = p * p + n * np.maximum(scatter, 0) / jobs**2
    means[HEAVIEST] = sums[HEAVIEST] / jobs * (1 - p)  # It adds to all jobs as well.
    return Weighted(n * means, n, result.jobs, n * result.cut_weight / jobs)
