"""How the confidence band of a pool's plain run is made.

The estimate p is the mean, over independent batches, of the share of the jobs beyond x. Long delays
come in *clusters*: one spell of congestion delays many jobs. A run meets few clusters at a large x,
and their sizes are skewed, so Student's interval would often lie below the truth. The band is
therefore built in four steps.

1. It starts as Clopper and Pearson's interval for the effective number of trials, as in
   `plain/tally.py`, with the variance between the batches.
2. It is widened for one cluster more or less, and for having met only a few (`from_the_scatter`).
3. Its upper end is raised for larger clusters than the run has met. These are judged from the ones
   that show at shorter delays (`share_in_larger_clusters`).
4. It is widened for the biases that no scatter can show, which `band_allowances.py` works out from
   the model. That file also says what *tuned* means for a constant.

`plain.py` then decides which points to report.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.simulation.marginal_bands import NEARER, share_in_larger_clusters, stretch
from queuetails.simulation.plain.tally import clopper_pearson
from queuetails.simulation.pools.replications import BATCHES, Batch, Replications

_FEWEST_BATCHES, _FEWEST_CLUSTERS = 10, 4
"""A point has enough data if 10 of a full run's batches hold a delay beyond x, and if it rests on 4
effective clusters. Their number is p² over its variance. Both are tuned."""
_PLENTY_OF_CLUSTERS = 20
"""With fewer effective clusters than this, the run may not have met a typical one, and
`in_unmet_clusters` is added to the upper end. Tuned."""
_NONE_SEEN = 3.7
"""Multiplies the share of a run's jobs that one cluster holds, to cover the clusters that the run
has not met. It is the upper 97.5% limit of a Poisson mean after a count of 0, which is ln 40."""


class PoolBand(NamedTuple):
    """The estimate `p` at each x, with the ends `least` and `most` of its band.

    The last three fields are allowances that the band includes. `in_larger_clusters` (step 3) and
    `missed` (step 4) are probabilities, and `cut_short` is a relative error.
    """

    p: Floats
    least: Floats
    most: Floats
    has_enough_data: np.ndarray
    in_larger_clusters: Floats
    missed: Floats
    cut_short: Floats


def pool_band(run: Replications, batches: list[Batch]) -> PoolBand:
    """The estimate and its 95% band at each x, from the batches so far."""
    position = run.thresholds.position.reshape(NEARER.size, *run.x.shape)
    beyond = np.array([batch.beyond[position] for batch in batches])
    jobs, cluster = np.full(len(batches), run.quota), usual_cluster(run.request.load)
    p, least, most, has_enough_data = from_the_scatter(beyond[:, 0], jobs, cluster)
    larger = share_in_larger_clusters(*ratio_and_variance(beyond, jobs))
    left_out = sum(batch.left_out for batch in batches) / (run.quota * len(batches))
    missed = run.allowances.missed(run.in_means, p) + left_out
    cut_short = np.minimum(run.allowances.cut_short(run.in_means), 1)
    at_the_ends = np.minimum(cut_short + run.allowances.uninterrupted, 1)
    least = least * (1 - at_the_ends)
    most = np.minimum((most + larger) * (1 + at_the_ends) + missed, 1)
    return PoolBand(p, least, most, has_enough_data, larger, missed, cut_short)


def usual_cluster(load: float) -> float:
    """The jobs in a cluster, taken to be those of the busy period in which a typical job is."""
    return 1 / (1 - load) ** 2


def in_unmet_clusters(cluster: float, jobs: float) -> float:
    """The share of the jobs that may be in clusters of this size, if a run has met none."""
    return _NONE_SEEN * cluster / jobs


def _excesses(hits: Floats, jobs: Floats) -> tuple[Floats, Floats]:
    """The share of all `jobs` that are `hits`, and by how much each batch has raised that share."""
    total = max(jobs.sum(), 1)
    p = hits.sum(axis=0) / total
    return p, (hits - np.multiply.outer(jobs, p)) / total


def ratio_and_variance(hits: Floats, jobs: Floats) -> tuple[Floats, Floats]:
    """The share of the `jobs` that are `hits`, and its variance. The first axis is the batch."""
    p, excesses = _excesses(hits, jobs)
    return p, np.sum(excesses**2, axis=0) * len(jobs) / (len(jobs) - 1)


def from_the_scatter(
    hits: Floats, counted: Floats, cluster: float
) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """The share of the `counted` jobs that are `hits`, its band, and whether it has enough data.

    The band allows for one cluster more, or one less, as large as the largest excess of a batch
    over the mean. A point that only just has enough data is reported by the runs that happen to
    read high, so its band reaches lower.
    """
    (p, variance), count, jobs = (
        ratio_and_variance(hits, counted),
        len(counted),
        max(counted.sum(), 1),
    )
    widening = (special.stdtrit(count - 1, 0.975) / special.ndtri(0.975)) ** 2
    variance = np.maximum(variance * widening, 1e-300)
    clusters = np.minimum(p * p / variance, p * jobs)
    with_a_long_delay = np.count_nonzero(hits, axis=0) * BATCHES / count
    over_the_fewest = np.minimum(clusters / _FEWEST_CLUSTERS, with_a_long_delay / _FEWEST_BATCHES)
    trials = np.where((p > 0) & (p < 1), np.minimum(p * (1 - p) / variance, jobs), jobs)
    lower, upper = clopper_pearson(trials * p, trials * (1 - p))
    largest = _excesses(hits, counted)[1].max(axis=0)
    lower, upper = np.maximum(p - np.hypot(p - lower, largest), 0), p + np.hypot(upper - p, largest)
    upper = np.where(
        clusters < _PLENTY_OF_CLUSTERS, upper + in_unmet_clusters(cluster, jobs), upper
    )
    lower *= (lower / np.maximum(p, 1e-300)) ** (stretch(1 / np.maximum(over_the_fewest, 1)) - 1)
    return p, lower, upper, over_the_fewest >= 1
