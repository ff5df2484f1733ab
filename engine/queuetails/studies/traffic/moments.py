"""Higher moments of the FCFS wait and of the PS sojourn, closing in on their heavy-traffic limits.

Moments of different orders share one axis as roots, (1 - ρ)·E[delayᵏ]^(1/k), which are times.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from queuetails._checks import Floats, Option
from queuetails.asymptotics.limits.moments import sharing_moment_limit, wait_moment_limit
from queuetails.exact.moments import delay_moments
from queuetails.laws import Exponential
from queuetails.model import Queue
from queuetails.studies.common.by_load import (
    FROM_THE_IDLE_PERIODS,
    add_dot,
    is_narrow,
    require_dots,
    too_variable,
)
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import MOST_JOBS
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.stages import DONE, LONG, STUDY, WHOLE
from queuetails.words import amount, infinite_moment, listing, number, times

if TYPE_CHECKING:
    from queuetails.simulation.experiments.intervals import BandedEstimate

HIGHEST = 4
"""The highest order of the moments that are drawn."""
_LINE_LOADS = np.array([5, 7, 10, 15, 20, 30, 40, 50, 60, 70, 80, 85, 90, 95, 99]) / 100
_DOT_LOADS = np.array([0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])


class Delay(Option):
    """Whose moments are drawn. The one job has the mean size."""

    ONE_JOB = "one job under PS"
    ALL_JOBS = "all jobs under PS"
    WAIT = "wait under FCFS"


def _simulated_one_job(queue: Queue, highest: int, jobs: int, seed: int) -> "BandedEstimate | None":
    from queuetails.simulation.experiments.averages import is_steady
    from queuetails.simulation.experiments.given_size import ps_moments, ps_sample_count

    stays = ps_sample_count(queue, queue.sizes.mean, jobs)
    # The sojourn varies most in heavy traffic, where it is exponential.
    steady = _up_to(highest, lambda k: is_steady(Exponential(), k, stays))
    return ps_moments(queue, queue.sizes.mean, steady, jobs, seed) if steady else None


def _simulated_all_jobs(
    queue: Queue, highest: int, jobs: int, seed: int
) -> "BandedEstimate | None":
    from queuetails.simulation.experiments.averages import has_settled, is_steady, sharing_moments

    if not is_steady(queue.sizes, 1, jobs):
        raise too_variable("sizes")
    steady = _up_to(
        highest, lambda k: is_steady(queue.sizes, k, jobs) and has_settled(queue, k, jobs)
    )
    return sharing_moments(queue, steady, jobs, seed) if steady else None


def _simulated_wait(queue: Queue, highest: int, jobs: int, seed: int) -> "BandedEstimate | None":
    from queuetails.simulation.experiments.averages import is_steady, wait_moments

    if not is_steady(queue.arrivals, 2, jobs):
        raise too_variable("gaps between arrivals")
    idle_periods = int(jobs * (1 - queue.load))
    steady = _up_to(highest, lambda k: is_steady(queue.arrivals, k + 1, idle_periods))
    return wait_moments(queue, steady, jobs, seed) if steady else None


def _up_to(highest: int, holds: Callable[[int], bool]) -> int:
    """The highest order up to which `holds` is true without a break, or 0."""
    return next((k - 1 for k in range(1, highest + 1) if not holds(k)), highest)


@dataclass(frozen=True)
class _Methods:
    """The three methods for the moments of one `Delay`.

    `exact` and `simulated` take the highest order, and `limit` takes one order. `simulated` leaves
    out the orders whose bands would not hold.
    """

    subject: str
    exact: Callable[[Queue, int], Floats]
    limit: Callable[[Queue, int], float]
    simulated: Callable[[Queue, int, int, int], "BandedEstimate | None"]


_METHODS = {
    Delay.ONE_JOB: _Methods(
        "this job's sojourn time",
        lambda queue, highest: delay_moments.sharing_moments_at(queue, highest, queue.sizes.mean),
        lambda queue, order: sharing_moment_limit(queue, order, queue.sizes.mean),
        _simulated_one_job,
    ),
    Delay.ALL_JOBS: _Methods(
        "the sojourn time", delay_moments.sharing_moments, sharing_moment_limit, _simulated_all_jobs
    ),
    Delay.WAIT: _Methods(
        "the waiting time", delay_moments.wait_moments, wait_moment_limit, _simulated_wait
    ),
}


def series_for(order: int) -> str:
    return "mean" if order == 1 else f"order {order}"


def _scaled(moments: Floats, load: Floats | float, order: int) -> Floats:
    return (1 - load) * moments ** (1 / order)


def moments_by_load(
    queue: Queue, delay: str, jobs: int, seed: int, unit: str = ""
) -> Iterator[Curves]:
    """Compute four moments of a delay against the load, beside their heavy-traffic limits.

    The moment of order k is drawn as (1 − ρ)·E[delayᵏ]^(1/k), so that all share one axis.

    Parameters
    ----------
    queue : Queue
        The queue. The finding is for its own load.
    delay : str
        "wait under FCFS", "all jobs under PS", or "one job under PS" for a job of the mean size.
    jobs : int
        The number of jobs to simulate at each load. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The exact lines and then the dots, one load at a time. Infinite moments are in `missing`.

    References
    ----------
    Asmussen (2003), §X.2; Zwart and Boxma (1998).

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(moments_by_load(qt.Queue(qt.Exponential(), 0.5), "wait under FCFS", 1000, 0))
    >>> "1 (mean), 4 (order 2), 24 (order 3) and 192 (order 4)" in first.finding
    True
    """
    curves, which = Curves(), Delay(delay)
    methods = _METHODS[which]
    with curves.trying("The moments"):
        own = methods.exact(queue, HIGHEST)
        finite = int(np.count_nonzero(own != math.inf))
        if finite < HIGHEST:
            lacking = finite + 2 if which is Delay.WAIT else finite + 1
            curves.missing["The higher moments" if finite else "The moments"] = (
                f"They are infinite, since the sizes have {infinite_moment(lacking)}."
            )
        if not own.any():
            curves.finding = f"At load {queue.load:g} no job waits: each ends before the next."
        elif finite:
            _add_limits(curves, queue, methods, finite)
            curves.finding = _finding(curves, queue, methods, own[:finite], unit)
            exact, simulation = STUDY.split(LONG, LONG)
            for share in _add_lines(curves, queue, methods, finite):
                yield curves.so_far(exact.at(share))
            with curves.trying("The simulation"):
                for share in _add_dots(curves, queue, which, finite, min(jobs, MOST_JOBS), seed):
                    yield curves.so_far(simulation.at(share))
                for series in map(series_for, range(1, finite + 1)):
                    with curves.trying(f"{series} {SIMULATION}"):
                        require_dots(curves, series)
    yield curves.so_far(DONE)


def _add_limits(curves: Curves, queue: Queue, methods: _Methods, highest: int) -> None:
    for k in range(1, highest + 1):
        with curves.trying(f"{series_for(k)} {ASYMPTOTE}"):
            limit = methods.limit(queue, k) ** (1 / k)
            curves.line(series_for(k), ASYMPTOTE, [0.0, 1.0], [limit, limit])


def _add_lines(curves: Curves, queue: Queue, methods: _Methods, highest: int) -> Iterator[float]:
    loads = np.union1d(_LINE_LOADS, [queue.load])
    exact = np.full((highest, loads.size), np.nan)
    for place, (load, step) in enumerate(WHOLE.each(loads)):
        exact[:, place] = methods.exact(replace(queue, load=load), highest)
        for k, moments in enumerate(np.where(exact > 0, exact, np.nan), 1):
            curves.line(series_for(k), EXACT, loads, _scaled(moments, loads, k))
        yield step.end


def _add_dots(
    curves: Curves, queue: Queue, delay: Delay, highest: int, jobs: int, seed: int
) -> Iterator[float]:
    for load, step in WHOLE.each(_DOT_LOADS):
        if run := _METHODS[delay].simulated(replace(queue, load=load), highest, jobs, seed):
            for k, band in enumerate(np.column_stack([run.value, run.lower, run.upper]), 1):
                value, _, upper = band
                if is_narrow(value, upper):
                    add_dot(curves, series_for(k), load, *_scaled(band, load, k))
                    curves.cautions = [FROM_THE_IDLE_PERIODS] if delay is Delay.WAIT else []
        yield step.end


def _finding(curves: Curves, queue: Queue, methods: _Methods, moments: Floats, unit: str) -> str:
    """Give the finite `moments` at the queue's load, and compare the highest with its limit."""
    known = [k for k in range(1, moments.size + 1) if np.isfinite(moments[k - 1])]
    start, sentences = f"At load {queue.load:g} {methods.subject} has", []
    if known == [1]:
        sentences.append(f"{start} the mean {amount(moments[0], unit)}.")
    elif known:
        values = listing(f"{number(moments[k - 1])} ({series_for(k)})" for k in known)
        in_unit = f", in powers of {unit}" if unit else ""
        sentences.append(f"{start} the moments {values}{in_unit}.")
    if limited := [k for k in known if k > 1 and (series_for(k), ASYMPTOTE) in curves.layers]:
        k = limited[-1]
        ratio = moments[k - 1] * (1 - queue.load) ** k / methods.limit(queue, k)
        sentences.append(f"The moment of order {k} is **{times(ratio)}** what its limit predicts.")
    if moments.size < HIGHEST:
        sentences.append(
            f"The moments from order {moments.size + 1} on are **infinite at every load**."
        )
    return " ".join(sentences)
