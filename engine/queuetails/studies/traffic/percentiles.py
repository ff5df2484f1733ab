"""Percentiles of the FCFS wait against the load. They exist even where the mean does not."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.limits.traffic import mean_wait_bounds
from queuetails.exact import quantile
from queuetails.model import Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.words import amount, listing

SHARES = {"p99": 0.99, "p90": 0.9, "median": 0.5}
_LOADS = np.concatenate([[0.02, 0.03], np.arange(5, 91, 2.5) / 100, [0.93, 0.96, 0.98, 0.99]])
_MEAN = "The mean wait"
_LEAST = 0.01
"""The least percentile that is drawn, in mean sizes."""
_ROUNDING = 1e-5
"""A percentile below this many mean sizes counts as 0, as the p90 is at a load of just 0.1."""


def wait_percentiles_by_load(
    queue: Queue, jobs: int = 0, seed: int = 0, unit: str = ""
) -> Iterator[Curves]:
    """Compute the exact median, p90 and p99 of the FCFS wait against the load.

    Parameters
    ----------
    queue : Queue
        The queue. The finding is for its own load.
    jobs : int
        Ignored, since nothing is simulated. Released scripts pass it.
    seed : int
        Ignored likewise.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The three curves, in the last result. Values below 0.01 mean sizes are left out.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> finish(wait_percentiles_by_load(qt.Queue(qt.Exponential(), 0.5))).finding
    'At load 0.5, 50% of the jobs wait at most 0, 90% at most 3.22 and 99% at most 7.82.'
    """
    curves = Curves()
    with curves.trying(_MEAN):
        mean_wait_bounds(queue)
    loads, shares = np.union1d(_LOADS, [queue.load]), list(SHARES.values())
    waits = np.empty((loads.size, len(shares)))
    for place, (load, step) in enumerate(STUDY.each(loads)):
        waits[place] = quantile(replace(queue, load=load), "fcfs", shares, "waiting")
        if not queue.is_poisson:  # Each load then has a factorisation of its own.
            yield curves.so_far(step.end)
    waits[waits < _ROUNDING * queue.sizes.mean] = 0.0
    for name, wait in zip(SHARES, waits.T, strict=True):
        curves.line(name, EXACT, loads, np.where(wait >= _LEAST * queue.sizes.mean, wait, np.nan))
    curves.finding = _in_words(queue, waits[np.searchsorted(loads, queue.load)], unit)
    if queue.sizes.tail_index <= 2:
        curves.missing[_MEAN] = "It is infinite, so the figure shows percentiles of the wait."
        infinite = (
            "The sizes have infinite variance, so **the mean wait is infinite** at every load."
        )
        curves.finding = f"{infinite} {curves.finding}".strip()
    yield curves.so_far(DONE)


def _in_words(queue: Queue, waits: Floats, unit: str) -> str:
    known = [(q, wait) for q, wait in zip(SHARES.values(), waits, strict=True) if np.isfinite(wait)]
    parts = [
        f"{q:.0%} {'' if place else 'of the jobs wait '}at most {amount(wait, unit)}"
        for place, (q, wait) in enumerate(sorted(known))
    ]
    return f"At load {queue.load:g}, {listing(parts)}." if parts else ""
