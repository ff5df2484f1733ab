"""A plain run of a whole pool: which of its points are reported, and with what cautions.

The batches are those of `replications.py`, and the band is made in `bands.py`. A point is withheld
if it has too little data, or if the allowances for what the run misses dwarf its value.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from queuetails._checks import Floats
from queuetails.model.measures import Tail
from queuetails.simulation.batches import running_totals
from queuetails.simulation.pools.bands import PoolBand, pool_band
from queuetails.simulation.pools.replications import (
    BATCHES,
    OUT_OF_REACH,
    BaseReplications,
    Replications,
)
from queuetails.simulation.pools.state import ORDERS
from queuetails.words import Caution, number

Settings = TypeVar("Settings", bound=BaseReplications)

MOST_MISSED = 2.0
"""A point is withheld if the model's allowance for what the run misses is more than this many times
its value. What a run usually misses is under a quarter of that allowance."""
_MOST_CUT_SHORT = 0.1
"""A point is withheld if the ends of the batches may cause more than this relative error."""
_MOST_IN_LARGER_CLUSTERS = 5.0
"""Like `MOST_MISSED`, for the allowance for larger clusters than the run has met. Each allowance is
divided by its own limit, and the two are added."""
_BATCHES_PER_UPDATE = 8
"""The estimate is renewed after this many batches. Fewer give no useful band, and the bands of many
x take as long as a batch."""
_ROUNDED_UP = 1.05
"""A number is multiplied by this before it is printed with two digits, so as not to round down."""
_MISSED_FOR_A_CAUTION, _CLUSTERS_FOR_A_CAUTION = 0.1, 1.0
"""A run says that it may read low once the model's allowance is a tenth of a reported value, or the
allowance for larger clusters is as much as that value."""


@dataclass(frozen=True, eq=False)
class PoolRun:
    """The result of a pool's run, as far as it has got.

    `least` and `most` are the ends of the band, also at the points that `tail` withholds.
    """

    tail: Tail
    least: Floats
    most: Floats
    cautions: list[str]
    progress: float


def plain_pool_run(replications: Replications, workers: int | Executor = 1) -> Iterator[PoolRun]:
    """Yield the run so far after every batch."""
    return run_in_batches(
        replications,
        lambda run, batches: reported(run, pool_band(run, batches), len(batches)),
        workers,
    )


def run_in_batches(
    replications: Settings,
    report: Callable[[Settings, list[Any]], PoolRun],
    workers: int | Executor,
) -> Iterator[PoolRun]:
    """The same for any kind of replications. `report` gives the result of the batches so far."""
    ORDERS.require(replications.request.discipline)
    if not replications.settles:
        yield too_short(replications.x, replications.jobs_needed)
        return
    run = without_values(replications.x)
    with closing(running_totals(replications.run_batch, range(BATCHES), workers)) as totals:
        for batches in totals:
            if len(batches) % _BATCHES_PER_UPDATE == 0:
                run = report(replications, batches)
            yield replace(run, progress=len(batches) / BATCHES)


def without_values(x: Floats, note: str = "The run has only begun.") -> PoolRun:
    """A result that has no estimate yet, and the bounds 0 and 1."""
    p, lower, upper = np.full((3, *x.shape), np.nan)
    return PoolRun(Tail(x, p, lower, upper, note), np.zeros(x.shape), np.ones(x.shape), [], 0.0)


def too_short(x: Floats, jobs_needed: float) -> PoolRun:
    """The result of a run that cannot settle, which says how many jobs it would need."""
    needed = f"about {number(_ROUNDED_UP * jobs_needed, 2)}"
    if jobs_needed >= OUT_OF_REACH:
        needed = f"{number(OUT_OF_REACH)} or more"
    text = f"These servers take long to reach their steady state, so a run needs {needed} jobs."
    caution = Caution(text, "The simulation needs more jobs for these servers.")
    return replace(without_values(x, text), cautions=[caution], progress=1.0)


def reported(replications: BaseReplications, band: PoolBand, batches: int) -> PoolRun:
    """The result of so many batches, with NaN at the points that are withheld."""
    p, least, most = band.p, band.least, band.most
    missed, larger = band.missed, band.in_larger_clusters
    is_mostly_missed = missed / MOST_MISSED + larger / _MOST_IN_LARGER_CLUSTERS > p
    is_biased = is_mostly_missed | (band.cut_short > _MOST_CUT_SHORT)
    is_given = band.has_enough_data & ~is_biased
    cautions: list[str] = []
    may_read_low = (missed > _MISSED_FOR_A_CAUTION * p) | (larger > _CLUSTERS_FOR_A_CAUTION * p)
    if (is_given & may_read_low).any():
        text = (
            "A plain run tends to miss the longest overloads, which giant jobs or bursts "
            "cause. So its dots may be too low; the upper ends of its bands allow for that."
        )
        cautions.append(Caution(text, "Some dots may be too low, but their bands allow for that."))
    if (band.has_enough_data & is_biased).any():
        text = (
            "Still longer delays come mostly from overloads that are too rare or too long for a "
            "plain run of this length. A run with more jobs reaches further."
        )
        cautions.append(Caution(text, "The dots stop where the run is too short.", minor=True))
    method = (
        f"Plain simulation of {replications.quota * batches:,} jobs, with 95% bands from "
        f"{batches} independent batches; points that rest on too few of them are left out."
    )
    p, lower, upper = (np.where(is_given, values, np.nan) for values in (p, least, most))
    tail = Tail(replications.x, p, lower, upper, " ".join([method, *cautions]))
    return PoolRun(tail, least, most, cautions, batches / BATCHES)
