"""The mean busy period, idle period and number in the system, against the load."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails.asymptotics.limits.averages import cycle_means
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
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.stages import DONE, LONG, STUDY, WHOLE
from queuetails.words import Caution, amount, listing, number

BUSY, IDLE = "busy period", "idle period"
_BUSY_FROM_IDLE = Caution(
    "A run that meets too few of the longest busy periods gives too low a mean for them. The idle "
    "periods do not depend on rare giant jobs, and on average a busy period is ρ/(1 − ρ) times as "
    "long as an idle one.",
    "Some dots for the busy period are computed from the simulated idle periods.",
    minor=True,
)


def periods(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Compute the mean busy period and the mean idle period against the load.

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
        First the exact lines, and then the simulated dots, one load at a time.

    References
    ----------
    Asmussen (2003), §X.3.

    Examples
    --------
    >>> import queuetails as qt
    >>> next(periods(qt.Queue(qt.Lomax(1.5), 0.8), 10**4, 0)).finding[:53]
    'At load 0.8 a busy period lasts **5** on average, and'
    """
    curves, loads, means = Curves(), line_loads(queue), []
    own = cycle_means(queue)
    curves.finding = (
        f"At load {queue.load:g} a busy period lasts **{amount(own.busy, unit)}** on average, and "
        f"an idle period {amount(own.idle, unit)}. The mean number of jobs in a busy period is "
        f"{number(own.jobs)}."
    )
    if queue.is_poisson:
        curves.finding += (
            " With Poisson arrivals these depend on the sizes only through their mean."
        )
    exact, simulation = STUDY.split(LONG, LONG)
    for load, step in exact.each(loads):
        means.append(cycle_means(replace(queue, load=load)))
        if not queue.is_poisson:
            yield curves.so_far(step.end)
    curves.line(BUSY, EXACT, loads, [each.busy for each in means])
    curves.line(IDLE, EXACT, loads, [each.idle for each in means])
    yield curves.so_far(exact.end)
    with curves.trying("The simulation"):
        for share in _simulated_periods(curves, queue, min(jobs, MOST_JOBS), seed):
            yield curves.so_far(simulation.at(share))
    yield curves.so_far(DONE)


def require_steady_gaps(queue: Queue, jobs: int) -> None:
    """Raise `NoResult` if the gaps vary too much for any average of a run of so many jobs."""
    from queuetails.simulation.experiments.averages import is_steady

    if not is_steady(queue.arrivals, 1, min(jobs, MOST_JOBS)):
        raise too_variable("gaps between arrivals")


def require_steady_sizes(queue: Queue, discipline: Discipline, jobs: int) -> None:
    """Raise `NoResult` if the sizes vary too much for a run's mean number of jobs.

    Under FCFS the idle periods can stand in for the run's own average.
    """
    from queuetails.simulation.experiments.averages import is_steady

    jobs = min(jobs, MOST_JOBS)
    has_idle_periods = discipline is Discipline.FCFS and is_steady(queue.arrivals, 2, jobs)
    if not (has_idle_periods or is_steady(queue.sizes, _power(discipline), jobs)):
        raise too_variable("sizes")


def _power(discipline: Discipline) -> int:
    """The power of its size that a giant job adds to the sum of the delays."""
    return 2 if discipline is Discipline.FCFS else 1


def _simulated_periods(curves: Curves, queue: Queue, jobs: int, seed: int) -> Iterator[float]:
    """Add the dots one load at a time, and yield the share that is done."""
    from queuetails.simulation.experiments import averages

    require_steady_gaps(queue, jobs)
    sizes_are_steady = averages.is_steady(queue.sizes, 1, jobs)
    for load, step in WHOLE.each(DOT_LOADS):
        model = replace(queue, load=load)
        run = averages.period_means(model, jobs, seed)
        busy, idle = np.array([run.value, run.lower, run.upper]).T
        if not (sizes_are_steady and averages.has_settled(model, 1, jobs)):
            busy, curves.cautions = idle * load / (1 - load), [_BUSY_FROM_IDLE]
        add_dot(curves, BUSY, load, *busy)
        add_dot(curves, IDLE, load, *idle)
        yield step.end


def lengths(queue: Queue, jobs: int, seed: int) -> Iterator[Curves]:
    """Compute the mean number of jobs in the system under FCFS and PS against the load.

    The exact means follow from the mean sojourns by Little's law.

    Parameters
    ----------
    queue : Queue
        The queue. The finding is for its own load.
    jobs : int
        The number of jobs to simulate at each load. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.

    Yields
    ------
    Curves
        First the exact lines, and then the simulated dots, one load at a time.

    References
    ----------
    Asmussen (2003), §X.4.

    Examples
    --------
    >>> import queuetails as qt
    >>> next(lengths(qt.Queue(qt.Deterministic(), 0.5), 10**4, 0)).finding
    'At load 0.5 the mean number of jobs is **0.75** under FCFS and **1** under PS.'
    """
    curves, loads, parts = Curves(), line_loads(queue), []
    is_infinite = queue.sizes.tail_index <= 2
    orders = [Discipline.PS] if is_infinite else [Discipline.FCFS, Discipline.PS]
    exact, simulation = STUDY.split(LONG, LONG)
    for order, step in exact.each(orders):
        with curves.trying(f"{order.label}, {EXACT}"):
            for done, sojourns in enumerate(mean_delays(queue, order, Measure.SOJOURN, loads)):
                means = sojourns * loads / queue.sizes.mean
                curves.line(order.label, EXACT, loads, means)
                if not queue.is_poisson:
                    yield curves.so_far(step.at(done / loads.size))
            if np.isfinite(own := means[np.searchsorted(loads, queue.load)]):
                parts.append(f"**{number(own)}** under {order.label}")
    sentences = []
    if parts:
        sentences.append(f"At load {queue.load:g} the mean number of jobs is {listing(parts)}.")
    if is_infinite:
        sentences.append(
            "Under FCFS the mean is **infinite** at any load, since the sizes have infinite "
            "variance."
        )
    curves.finding = " ".join(sentences)
    yield curves.so_far(exact.end)
    for order, step in simulation.each(orders):
        with curves.trying(f"{order.label}, {SIMULATION}"):
            for share in _simulated_lengths(curves, queue, order, min(jobs, MOST_JOBS), seed):
                yield curves.so_far(step.at(share))
            require_dots(curves, order.label)
    yield curves.so_far(DONE)


def _simulated_lengths(
    curves: Curves, queue: Queue, discipline: Discipline, jobs: int, seed: int
) -> Iterator[float]:
    """Add the dots whose bands would hold, one load at a time, and yield the share that is done."""
    from queuetails.simulation.experiments import averages

    require_steady_gaps(queue, jobs)
    require_steady_sizes(queue, discipline, jobs)
    power = _power(discipline)
    is_direct = averages.is_steady(queue.sizes, power, jobs)
    for load, step in WHOLE.each(DOT_LOADS):
        model = replace(queue, load=load)
        if not is_direct:
            run = averages.wait_moments(model, 1, jobs, seed)
            band = load + model.arrival_rate * np.concatenate([run.value, run.lower, run.upper])
            curves.cautions = [FROM_THE_IDLE_PERIODS]
        elif averages.has_settled(model, power, jobs):
            run = averages.mean_length(model, discipline, jobs, seed)
            band = np.concatenate([run.value, run.lower, run.upper])
        else:
            break
        value, lower, upper = band
        if is_narrow(value, upper):
            add_dot(curves, discipline.label, load, value, lower, upper)
        yield step.end
