"""Percentiles of the FCFS wait against the load. They exist even where the mean does not."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.traffic import mean_wait_bounds
from queuetails.exact import quantile
from queuetails.model import Discipline, Queue, Tail
from queuetails.simulation import simulated_tail
from queuetails.studies.curves import Curves
from queuetails.studies.heavy_traffic import MOST_JOBS, is_simulated
from queuetails.studies.layers import EXACT, SIMULATION, Layer
from queuetails.words import amount, listing

SHARES = {"p99": 0.99, "p90": 0.9, "median": 0.5}
_LINE_LOADS = np.concatenate([[0.02, 0.03], np.arange(5, 91, 2.5) / 100, [0.93, 0.96, 0.98, 0.99]])
_DOT_LOADS = np.arange(1, 10) / 10
_WAITS = np.geomspace(0.01, 1e7, 181)
"""In mean sizes. A simulated percentile is read off the tail at these, which lie 12% apart."""
_ROUNDING = 1e-5
"""In mean sizes. At a load of just 0.1, say, the p90 is 0 and comes out as less than this."""


def wait_percentiles(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """The finding is for the queue's own load. A percentile near 0 has no place on the plot."""
    curves = Curves()
    with curves.trying("The mean wait"):
        mean_wait_bounds(queue)
    with curves.trying("The percentiles"):
        if is_simulated(queue, Discipline.FCFS):
            yield from _simulated(curves, queue, min(jobs, MOST_JOBS), seed, unit)
        else:
            _exact(curves, queue, unit)
    if queue.sizes.tail_index <= 2:
        infinite = (
            "The sizes have infinite variance, so **the mean wait is infinite** at every load."
        )
        curves.finding = f"{infinite} {curves.finding}".strip()
    yield curves.so_far(1.0)


def _exact(curves: Curves, queue: Queue, unit: str) -> None:
    loads = np.union1d(_LINE_LOADS, [queue.load])
    shares = list(SHARES.values())
    waits = np.array([quantile(replace(queue, load=x), "fcfs", shares, "waiting") for x in loads])
    waits[waits < _ROUNDING * queue.sizes.mean] = 0.0
    for name, wait in zip(SHARES, waits.T, strict=True):
        curves.line(
            name, EXACT, loads, np.where(wait >= _WAITS[0] * queue.sizes.mean, wait, np.nan)
        )
    curves.finding = _in_words(queue, waits[np.searchsorted(loads, queue.load)], "", unit, 3)


def _simulated(curves: Curves, queue: Queue, jobs: int, seed: int, unit: str) -> Iterator[Curves]:
    from queuetails.simulation.plain import cautions_for

    curves.cautions = cautions_for(queue.sizes, "Job sizes", jobs, 0, unit)
    loads, x = np.union1d(_DOT_LOADS, [queue.load]), _WAITS * queue.sizes.mean
    waits = np.full((len(SHARES), 3, loads.size), np.nan)
    for place, load in enumerate(loads):
        run = simulated_tail(replace(queue, load=load), "fcfs", x, "waiting", jobs=jobs, seed=seed)
        for row, (name, share) in enumerate(SHARES.items()):
            waits[row, :, place] = _percentile(run, share)
            value, lower, upper = waits[row].copy()
            curves.layers[name, SIMULATION] = Layer(name, SIMULATION, loads, value, (lower, upper))
        yield curves.so_far(0.95 * (place + 1) / loads.size)
    own = waits[:, 0, np.searchsorted(loads, queue.load)]
    curves.finding = _in_words(queue, own, "simulated ", unit, 2)


def _percentile(run: Tail, share: float) -> list[float]:
    """Where the tail and the edges of its band fall to 1 − share. NaN unless the run bounds it."""

    def crossing(p: Floats) -> float:
        falls = np.flatnonzero((p[:-1] > 1 - share) & (p[1:] <= 1 - share))
        if not falls.size:
            return np.nan
        i = falls[0]
        return float(np.interp(1 - share, [p[i + 1], p[i]], [run.x[i + 1], run.x[i]]))

    value, lower, upper = crossing(run.p), crossing(run.lower), crossing(run.upper)
    if np.isnan(value) or np.isnan(upper):
        return [np.nan] * 3
    return [value, 0.0 if np.isnan(lower) else lower, upper]


def _in_words(queue: Queue, waits: Floats, kind: str, unit: str, digits: int) -> str:
    parts = [
        f"the {kind}{name} is {amount(wait, unit, digits)}"
        for name, wait in zip(SHARES, waits, strict=True)
        if np.isfinite(wait)
    ]
    return f"At load {queue.load:g} {listing(parts[::-1])}." if parts else ""
