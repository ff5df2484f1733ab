"""The mean FCFS wait against the load, between its lower bound and Kingman's upper bound."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from queuetails.asymptotics.limits import traffic
from queuetails.model import Discipline, Measure, Queue
from queuetails.studies.common.by_load import (
    DOT_LOADS,
    FROM_THE_IDLE_PERIODS,
    add_dot,
    is_narrow,
    line_loads,
    mean_delays,
    require_dots,
    too_variable,
)
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import MOST_JOBS
from queuetails.studies.common.layers import ASYMPTOTE, EXACT
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, WHOLE
from queuetails.words import amount, number

if TYPE_CHECKING:
    from queuetails.simulation.experiments.intervals import BandedEstimate


def mean_wait(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Compute the mean FCFS wait against the load: its bounds, its exact value and a simulation.

    Parameters
    ----------
    queue : Queue
        The queue. The finding is for its own load.
    jobs : int
        The number of jobs to simulate at each load. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The curves so far. If the mean is infinite, `missing` says so.

    References
    ----------
    Asmussen (2003), §X.2 and §X.7.

    Examples
    --------
    >>> import queuetails as qt
    >>> next(mean_wait(qt.Queue(qt.Exponential(), 0.5), 10**4, 0)).finding[:34]
    'At load 0.5 the mean wait is **1**'
    """
    curves, loads = Curves(), np.linspace(0.02, 0.99, 98)
    formulas, simulation = STUDY.split(SHORT, LONG)
    with curves.trying("The mean wait"):
        bounds = [traffic.mean_wait_bounds(replace(queue, load=load)) for load in loads]
        lower, upper = np.array(bounds).T
        curves.line("Kingman's upper bound", ASYMPTOTE, loads, upper)
        curves.line("lower bound", ASYMPTOTE, loads, np.where(lower > 0, lower, np.nan))
        exact, at = math.nan, loads if queue.is_poisson else line_loads(queue)
        at = np.union1d(at, [queue.load])
        with curves.trying(f"{Discipline.FCFS.label} {EXACT}"):
            for done, means in enumerate(mean_delays(queue, Discipline.FCFS, Measure.WAITING, at)):
                curves.line(Discipline.FCFS.label, EXACT, at, np.where(means > 0, means, np.nan))
                exact = means[np.searchsorted(at, queue.load)]
                if not queue.is_poisson:
                    yield curves.so_far(formulas.at(done / at.size))
        curves.finding = _means_in_words(queue, exact, unit)
        yield curves.so_far(formulas.end)
        with curves.trying("The simulation"):
            for share in _simulated_means(curves, queue, min(jobs, MOST_JOBS), seed, unit):
                yield curves.so_far(simulation.at(share))
            require_dots(curves, Discipline.FCFS.label)
    yield curves.so_far(DONE)


def _means_in_words(queue: Queue, wait: float, unit: str) -> str:
    low, high = traffic.mean_wait_bounds(queue)
    opening = f"At load {queue.load:g} the mean wait is"
    bounds = f"between the bounds {number(low)} and {amount(high, unit)}"
    if math.isnan(wait):
        return f"{opening} {bounds}."
    work, length = traffic.means_from_wait(queue, wait)
    return (
        f"{opening} **{amount(wait, unit)}**, {bounds}. It follows that the mean work in the "
        f"system is {amount(work, unit)}, and the mean number of jobs {number(length)}."
    )


def _simulated_means(
    curves: Curves, queue: Queue, jobs: int, seed: int, unit: str
) -> Iterator[float]:
    """Add the dots one load at a time, and yield the share that is done.

    A giant job adds its square to the sum of the waits, so a run's own mean serves only for mild
    sizes. Otherwise the mean is worked out from the run's idle periods.
    """
    from queuetails.simulation.experiments.averages import (
        has_settled,
        is_steady,
        long_run_means,
        wait_moments,
    )

    mild_sizes, mild_gaps = (is_steady(law, 2, jobs) for law in (queue.sizes, queue.arrivals))
    if not (mild_sizes or mild_gaps):
        raise too_variable("sizes and the gaps between arrivals")
    loads = [queue.load, *DOT_LOADS[queue.load != DOT_LOADS]]
    for load, step in WHOLE.each(loads):
        model = replace(queue, load=load)
        is_direct = mild_sizes and has_settled(model, 2, jobs)
        if is_direct:
            run = long_run_means(model, jobs, seed)
        elif not mild_gaps:
            continue
        else:
            run, curves.cautions = wait_moments(model, 1, jobs, seed), [FROM_THE_IDLE_PERIODS]
        if is_narrow(run.value[0], run.upper[0]):
            add_dot(curves, Discipline.FCFS.label, load, run.value[0], run.lower[0], run.upper[0])
        if is_direct and load == queue.load:
            curves.finding += f" {_run_in_words(run, unit)}"
        yield step.end


def _run_in_words(run: "BandedEstimate", unit: str) -> str:
    """Describe a run, whose values are the mean wait, the mean work and the mean number of jobs."""
    wait, work, length = run.value
    seen = f"{number(wait)} ± {amount(run.upper[0] - wait, unit, 1)}" if wait else "0"
    return (
        f"The simulation gives a wait of {seen}, a work of {amount(work, unit)} and "
        f"{number(length)} jobs."
    )
