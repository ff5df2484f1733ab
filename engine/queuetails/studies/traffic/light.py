"""The light-traffic limits: who waits, and for how long, as the load falls to 0.

In the limit a job waits only for what is left of a single other job. The load can be lowered by
stretching the gaps, or by thinning, which keeps each arrival with a small probability. Unless the
arrivals are Poisson, the two give different limits (Asmussen 2003, §X.8).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails.asymptotics.limits import traffic
from queuetails.asymptotics.limits.light_traffic import arrivals_during_a_service, second_job_chance
from queuetails.exact import exact_tail
from queuetails.exact.gg1.second_job import more_than_one_job
from queuetails.model import Discipline, Measure, NoResult, Queue, Tail
from queuetails.model.queue import never_waits
from queuetails.simulation import simulated_tail
from queuetails.studies.common.by_load import (
    add_dot,
    too_variable,
)
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import MOST_JOBS
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, REFERENCE, SIMULATION
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, WHOLE
from queuetails.words import number, rounded, so_many, times

WORK = (0.01, 1000.0)
"""The range of the work that is drawn, in mean sizes."""
DEPTH = 1e-6
"""The least chance of waiting that is drawn."""
FULL_LOAD = 0.9
"""The load before the arrivals are thinned."""
LIMIT = f"{Discipline.FCFS.label} {ASYMPTOTE}"
"""The name under which the light-traffic limit of a wait is missing."""
THINNED, STRETCHED = "thinned", "stretched"
_LOADS = np.array([rounded(load, 2) for load in np.geomspace(0.001, FULL_LOAD, 19)])
"""These are rounded to the two digits that a sentence prints, as a probability can be very steep in
the load."""
_KEPT = (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005)
_NO_GAP = 1e-4
"""A smaller difference between two tails is not quoted, since the exact tail's error could explain
it."""
_MOST_ARRIVALS = 10**7
"""The most arrivals before thinning, since each run is one step and a step must be short."""


def chance_of_waiting(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Compute the probability that a job waits under FCFS, against loads from 0.001 to 0.9.

    Parameters
    ----------
    queue : Queue
        The queue. Its own load is ignored.
    jobs : int
        The number of jobs to simulate at each load. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        Ignored, since nothing here has a unit. Released scripts pass it.

    Yields
    ------
    Curves
        The light-traffic limit and the exact line, and then the dots, one load at a time.

    References
    ----------
    Asmussen (2003), §X.8.

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(chance_of_waiting(qt.Queue(qt.Exponential(), 0.5), 1000, 0))
    >>> line = first.layers["FCFS", "exact"]
    >>> bool((line.y == line.x).all())  # With Poisson arrivals it is the load.
    True
    """
    curves, label, zero = Curves(), Discipline.FCFS.label, np.zeros(1)
    queues = [replace(queue, load=rounded(load, 2)) for load in np.geomspace(0.001, 0.9, 37)]
    loads = [each.load for each in queues]
    with curves.trying(LIMIT):
        curves.line(
            label, ASYMPTOTE, loads, [traffic.light_traffic_tail(q, zero)[0] for q in queues]
        )
    exact = np.full(len(loads), np.nan)
    formulas, simulation = STUDY.split(SHORT, LONG)
    for place, (each, step) in enumerate(formulas.each(queues)):
        if queue.is_poisson:
            exact[place] = each.load
        else:
            exact[place] = exact_tail(each, "fcfs", 0, "waiting").p[0]
            yield curves.so_far(step.end)
    curves.line(label, EXACT, loads, exact)
    yield curves.so_far(formulas.end)
    rows = []
    for each, step in simulation.each(queues[::-4]):
        run = simulated_tail(
            each, "fcfs", 0, "waiting", jobs=min(jobs, MOST_JOBS), seed=seed, method="rare"
        )
        rows.append((each.load, run.p[0], run.lower[0], run.upper[0]))
        x, p, lower, upper = np.array(rows).T
        curves.tail(label, SIMULATION, Tail(x, p, lower, upper, ""))
        yield curves.so_far(step.end)
    if queue.is_poisson:
        curves.finding = "With Poisson arrivals, the share of the jobs that wait equals the load."
    elif never_waits(queues[-1]):
        curves.finding = f"Up to load {loads[-1]:g} no job waits: each ends before the next."
    elif (known := np.flatnonzero(exact > 0)).size:
        place = int(next((each for each in known if exact[each] >= DEPTH), known[-1]))
        load, share = loads[place], exact[place]
        curves.finding = f"At load {number(load)}, {so_many(share, 'has to wait')}."
    elif (seen := np.flatnonzero(np.isfinite(p))).size:
        load, share = x[seen[-1]], p[seen[-1]]
        curves.finding = f"In the simulation at load {load:g}, {so_many(share, 'has to wait')}."
    yield curves.so_far(DONE)


def wait_if_positive(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Compute the tail P(W > y | W > 0) of a positive FCFS wait, beside its light-traffic limit.

    Parameters
    ----------
    queue : Queue
        The queue.
    jobs : int
        The number of jobs to simulate. At most 2·10⁶ are used.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        First the limit and the exact tail, and at the end the simulation too.

    References
    ----------
    Asmussen (2003), §X.8.

    Examples
    --------
    >>> import queuetails as qt
    >>> next(wait_if_positive(qt.Queue(qt.Exponential(), 0.05), 1000, 0)).finding[:38]
    'At load 0.05, 1 job in 20 has to wait.'
    """
    curves, label = Curves(), Discipline.FCFS.label
    y = np.append(0, np.geomspace(0.01, 1000, 41)) * queue.sizes.mean
    if never_waits(queue):
        curves.finding = "At this load no job waits: each ends before the next."
        yield curves.so_far(DONE)
        return

    def add(method: str, tail: Tail) -> None:
        if not tail.p[0] > 0:
            raise NoResult("At this load too few jobs wait to tell how long they do.")
        p, lower, upper = (part[1:] / tail.p[0] for part in (tail.p, tail.lower, tail.upper))
        curves.tail(label, method, Tail(tail.x[1:], p, lower, np.minimum(upper, 1), ""))

    with curves.trying(LIMIT):
        limit = traffic.light_traffic_tail(queue, y)
        add(ASYMPTOTE, Tail(y, limit, limit, limit, ""))
        curves.finding = (
            "As the load falls to 0, a job that finds the server busy waits only for what is left "
            "of the one job before it."
        )
    with curves.trying(f"{label} {EXACT}"):
        exact = exact_tail(queue, "fcfs", y, Measure.WAITING)
        add(EXACT, exact)
        share = f"At load {queue.load:g}, {so_many(exact.p[0], 'has to wait')}."
        curves.finding = f"{share} {curves.finding}".strip()
    formulas, simulation = STUDY.split(SHORT, LONG)
    yield curves.so_far(formulas.end)

    from queuetails.simulation.rare.run import rare_run

    with curves.trying("The simulation"):
        order, effort = Discipline.FCFS, (min(jobs, MOST_JOBS), seed)
        for run in rare_run(queue, [order], Measure.WAITING, y[::2], *effort):
            yield curves.so_far(simulation.at(run.progress))
        add(SIMULATION, run.tail(order))
        curves.cautions = run.cautions_in(unit)
    yield curves.so_far(DONE)


def work_if_busy(queue: Queue) -> Curves:
    """Return the tail of the work at a busy moment, P(V > y | V > 0), and its light-traffic limit.

    Parameters
    ----------
    queue : Queue
        The queue.

    Returns
    -------
    Curves
        The exact tail, and the limit, which is the tail of the residual size.

    References
    ----------
    Asmussen (2003), §X.8.

    Examples
    --------
    >>> import queuetails as qt
    >>> list(work_if_busy(qt.Queue(qt.Lomax(1.5), 0.05)).layers)
    [('work', 'asymptote'), ('work', 'exact')]
    """
    curves, y = Curves(progress=DONE), np.geomspace(*WORK, 121) * queue.sizes.mean
    limit = queue.sizes.residual_sf(y)
    curves.line("work", ASYMPTOTE, y, np.where(limit > 0, limit, np.nan))
    curves.finding = "As the load falls to 0, the work is just what is left of the job in service."
    with curves.trying(f"work {EXACT}"):
        tail = exact_tail(queue, "fcfs", y, Measure.WORKLOAD)
        p, lower, upper = (part / queue.load for part in (tail.p, tail.lower, tail.upper))
        curves.tail("work", EXACT, Tail(y, p, lower, np.minimum(upper, 1), tail.note))
        if np.isfinite(p).any():
            gap = np.nanmax(np.abs(p - limit))
            curves.finding += (
                f" At load {queue.load:g} the exact tail is within "
                f"**{number(100 * max(gap, _NO_GAP), 2)} percentage points** of that limit."
            )
    return curves


def second_job(queue: Queue) -> Iterator[Curves]:
    """Compute the probability P(L > 1 | L > 0) of a second job at a busy moment, against the load.

    Parameters
    ----------
    queue : Queue
        The queue, under FCFS. The finding is for its own load.

    Yields
    ------
    Curves
        The light-traffic limit, and the exact line so far.

    References
    ----------
    Asmussen (2003), §X.8.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> curves = finish(second_job(qt.Queue(qt.Exponential(), 0.2)))
    >>> "1 busy moment in 5 has a second job" in curves.finding
    True
    """
    curves, label, loads = Curves(), Discipline.FCFS.label, np.union1d(_LOADS, [queue.load])
    models = [replace(queue, load=load) for load in loads]
    limit = np.array([second_job_chance(model) for model in models])
    curves.line(label, ASYMPTOTE, loads, np.where(limit > 0, limit, np.nan))
    with curves.trying(f"{label} {EXACT}"):
        shares = np.full(loads.size, np.nan)
        for place, (model, step) in enumerate(STUDY.each(models)):
            yield curves.so_far(step.start)
            if not never_waits(model):
                shares[place] = more_than_one_job(model) / model.load
                curves.line(label, EXACT, loads, np.where(shares > 0, shares, np.nan))
        if (own := shares[np.searchsorted(loads, queue.load)]) > 0:
            curves.finding = (
                f"At load {queue.load:g}, {so_many(own, 'has a second job', 'busy moment')} in the "
                "system. That share tends to 0 with the load."
            )
    if never_waits(queue):
        curves.finding = f"At load {queue.load:g} there is never a second job."
    yield curves.so_far(DONE)


def thinned_and_stretched(queue: Queue, jobs: int, seed: int) -> Iterator[Curves]:
    """Compute P(W > 0) ÷ load under FCFS, as thinning or stretched gaps lower the load.

    Parameters
    ----------
    queue : Queue
        The queue before its load is lowered.
    jobs : int
        The number of arrivals before thinning, in each simulation. At most 10⁷ are used.
    seed : int
        The seed of the random numbers, at least 0.

    Yields
    ------
    Curves
        The limit under thinning, the exact line for stretched gaps, and then the dots for thinning.

    References
    ----------
    Asmussen (2003), §X.8.

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(thinned_and_stretched(qt.Queue(qt.Exponential(), 0.9, qt.Gamma(2)), 1000, 0))
    >>> "tends to **0.783 times** the load" in first.finding
    True
    """
    curves, loads = Curves(), np.append(_LOADS[queue.load > _LOADS], queue.load)
    curves.line("Poisson", REFERENCE, loads, np.ones(loads.size))
    with curves.trying(f"{THINNED} {ASYMPTOTE}"):
        factor = arrivals_during_a_service(queue) / queue.load
        if factor > 0:
            curves.line(THINNED, ASYMPTOTE, loads, np.full(loads.size, factor))
            curves.finding = (
                f"As ever fewer arrivals are kept, the share of the jobs that wait tends to "
                f"**{times(factor)}** the load."
            )
        elif never_waits(queue):
            curves.finding = "No job waits either way: each ends before the next."
    exact, simulation = STUDY.split(LONG, LONG)
    with curves.trying(f"{STRETCHED} {EXACT}"):
        ratios = np.full(loads.size, np.nan)
        for place, (load, step) in enumerate(exact.each(loads)):
            yield curves.so_far(step.start)
            ratios[place] = exact_tail(replace(queue, load=load), "fcfs", 0, "waiting").p[0] / load
            curves.line(STRETCHED, EXACT, loads, np.where(ratios > 0, ratios, np.nan))
        if (known := np.flatnonzero(ratios > 0)).size:
            curves.finding += (
                f" With the gaps stretched to a load of {number(loads[known[0]], 2)}, the share "
                f"that wait is {times(ratios[known[0]])} the load."
            )
    if not never_waits(queue):
        with curves.trying("The simulation"):
            for share in _thinned_dots(curves, queue, min(jobs, _MOST_ARRIVALS), seed):
                yield curves.so_far(simulation.at(share))
    curves.finding = curves.finding.strip()
    yield curves.so_far(DONE)


def _thinned_dots(curves: Curves, queue: Queue, arrivals: int, seed: int) -> Iterator[float]:
    """Add a dot for each share of the arrivals that is kept, and yield the share that is done."""
    from queuetails.simulation.experiments.averages import is_steady, thinned_chance_of_waiting

    shares = [kept for kept in _KEPT if is_steady(queue.sizes, 1, int(kept * arrivals))]
    if not shares:
        raise too_variable("sizes")
    seen = False
    for kept, step in WHOLE.each(shares):
        run, load = thinned_chance_of_waiting(queue, kept, arrivals, seed), kept * queue.load
        if np.isfinite(run.value[0]):
            add_dot(
                curves,
                THINNED,
                load,
                *(part[0] / load for part in (run.value, run.lower, run.upper)),
            )
            seen = True
        yield step.end
    if not seen:
        raise NoResult("Too few of the simulated jobs have to wait.")
