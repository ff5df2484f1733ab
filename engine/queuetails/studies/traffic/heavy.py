"""The heavy-traffic limit: as the load nears 1, the delay times a factor Δ has a limit law.

For the FCFS wait with a finite variance, that law is exponential and Δ is proportional to 1 − ρ.
`asymptotics/limits/traffic.py` has the other cases.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from queuetails.asymptotics.limits.traffic import heavy_traffic_limit
from queuetails.exact import exact_tail
from queuetails.exact.coverage import require_a_curve
from queuetails.model import Discipline, Measure, NoResult, Queue, Tail
from queuetails.model.disciplines import Serves
from queuetails.simulation import simulated_tail
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import MOST_JOBS
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, REFERENCE, SIMULATION
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.words import Caution, listing, number

SCALED = (0.01, 100.0)
"""The range of the scaled delay."""
LOADS = (0.5, 0.9, 0.99)
"""The loads that are drawn beside the queue's own."""
LIMIT = "limit"
_Y = np.geomspace(*SCALED, 121)
_POINTS_A_DOT = 6


def series_for(load: float) -> str:
    return f"load {load:g}"


def loads_for(queue: Queue) -> list[float]:
    return sorted({*LOADS, queue.load})


def measure_for(discipline: Discipline) -> Measure:
    """The delay that this discipline's limit is about."""
    return Measure.SOJOURN if discipline.preemptive else Measure.WAITING


def is_size_times_exponential(discipline: Discipline) -> bool:
    """Whether the limit is a job's size times an exponential variable, as it is under PS.

    The tail of the size is then worth drawing beside it.
    """
    return discipline.traits.serves is Serves.EVERY_JOB


def is_simulated(queue: Queue, discipline: Discipline) -> bool:
    try:
        require_a_curve(queue, discipline, measure_for(discipline))
    except NoResult:
        return True
    return False


def closing_in(queue: Queue, discipline: str, jobs: int, seed: int) -> Iterator[Curves]:
    """Compute the tail of the scaled delay at several loads, beside its heavy-traffic limit.

    The delay is the sojourn under a preemptive discipline, and otherwise the wait.

    Parameters
    ----------
    queue : Queue
        The queue. Its own load is drawn beside 0.5, 0.9 and 0.99.
    discipline : str
        The order of service. "fcfs", "ros" and "ps" have limits, and without one the scale is 1 −
        ρ.
    jobs : int
        The number of jobs to simulate at each load without an exact tail. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.

    Yields
    ------
    Curves
        The curves so far, after each load.

    References
    ----------
    Asmussen (2003), §X.7; Boxma, Foss, Lasgouttes and Núñez Queija (2004); Zwart and Boxma (1998).

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> curves = finish(closing_in(qt.Queue(qt.Exponential(), 0.8), "fcfs", 10**4, 0))
    >>> [series for series, _ in curves.layers]
    ['load 0.5', 'load 0.8', 'load 0.9', 'load 0.99', 'limit']
    """
    curves, order = Curves(), Discipline(discipline)
    with curves.trying("The limit"):
        curves.line(LIMIT, ASYMPTOTE, _Y, heavy_traffic_limit(queue, order).tail(_Y))
    if is_size_times_exponential(order):
        curves.line("job size", REFERENCE, _Y, queue.sizes.sf(_Y * queue.sizes.mean))
    loads = loads_for(queue)
    for load, step in STUDY.each(loads):
        add_scaled_tail(curves, series_for(load), replace(queue, load=load), order, jobs, seed)
        if limit := curves.layers.pop((LIMIT, ASYMPTOTE), None):
            curves.layers[LIMIT, ASYMPTOTE] = limit  # The last layer is drawn on top.
        if load < loads[-1]:
            yield curves.so_far(step.end)
    curves.finding = _finding(curves, queue, order, loads)
    yield curves.so_far(DONE)


def _contraction(queue: Queue, discipline: Discipline) -> float:
    """The factor Δ by which the delay is scaled."""
    try:
        return heavy_traffic_limit(queue, discipline).contraction
    except NoResult:
        return (1 - queue.load) / queue.sizes.mean


def add_scaled_tail(
    curves: Curves, series: str, queue: Queue, discipline: Discipline, jobs: int, seed: int
) -> None:
    """Add the tail of the scaled delay: the exact one, or else a simulation."""
    scale, measure = _contraction(queue, discipline), measure_for(discipline)
    with suppress(NoResult):
        curves.tail(series, EXACT, exact_tail(queue, discipline, _Y / scale, measure), scale)
        return
    x, jobs = _Y[::_POINTS_A_DOT] / scale, min(jobs, MOST_JOBS)
    run = simulated_tail(queue, discipline, x, measure, jobs=jobs, seed=seed)
    curves.tail(series, SIMULATION, run, scale)
    curves.cautions = [_caution(run)]


def _caution(run: Tail) -> Caution:
    return Caution(
        f"This model has no exact tail. {run.note}",
        "The dots are simulated, and near load 1 they may be too low.",
    )


def _finding(curves: Curves, queue: Queue, discipline: Discipline, loads: list[float]) -> str:
    if not (limit := curves.layers.get((LIMIT, ASYMPTOTE))):
        return "No theorem here gives this model a limit, so y is simply the delay times 1 − ρ."
    scale = 1 / (_contraction(queue, discipline) * queue.sizes.mean)
    sentences = [
        f"At load {queue.load:g}, y = 1 stands for a {measure_for(discipline).noun} of "
        f"{number(scale)} mean job sizes."
    ]
    gaps = []
    for load in loads:
        exact = curves.layers.get((series_for(load), EXACT))
        if exact and np.isfinite(exact.y).any():
            gap = f"{number(100 * np.nanmax(np.abs(exact.y - limit.y)), 2)} at load {load:g}"
            gaps.append(f"**{gap}**" if load == queue.load else gap)
    if gaps:
        sentences.append(
            f"In percentage points, a curve's largest distance from the limit is {listing(gaps)}; "
            "it tends to 0 as the load nears 1."
        )
    return " ".join([*sentences, far_out(queue, discipline)]).strip()


def far_out(queue: Queue, discipline: Discipline) -> str:
    """Say that the limits in ρ and in x do not commute, if this is PS with a power law."""
    nu = queue.sizes.tail_index
    if not is_size_times_exponential(discipline) or nu == math.inf:
        return ""
    return (
        "For large enough y each load's curve joins the tail of the job sizes, while the limit "
        f"stays {number(math.gamma(nu + 1))} times as high."
    )
