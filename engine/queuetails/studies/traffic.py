"""Heavy and light traffic, and the start from empty: each limit beside the queue itself."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from queuetails.asymptotics import traffic
from queuetails.asymptotics.records import Result, require
from queuetails.exact import exact_tail
from queuetails.exact.means import mean_delay
from queuetails.laws import Exponential, Law
from queuetails.model import Discipline, Measure, NoResult, Queue, Tail
from queuetails.simulation import simulated_tail
from queuetails.studies.curves import Curves
from queuetails.studies.heavy_traffic import (
    MOST_JOBS,
    SCALED,
    add_scaled_tail,
    far_out,
    is_size_times_exponential,
)
from queuetails.studies.layers import ASYMPTOTE, EXACT, REFERENCE, SIMULATION
from queuetails.words import amount, number

if TYPE_CHECKING:
    from queuetails.simulation.summaries import Estimate

_DOT_LOADS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
"""The mean wait is simulated at these, and at the queue's own load."""
_STEPS = 11
"""For the progress: one more than a figure has dots, since a progress of 1 ends a study."""


def heavy_traffic(queue: Queue, discipline: str, jobs: int, seed: int) -> Iterator[Curves]:
    """The queue's own load alone. `closing_in` draws several."""
    curves, y, order = Curves(), np.geomspace(*SCALED, 121), Discipline(discipline)
    with curves.trying("The limit"):
        limit = traffic.heavy_traffic_limit(queue, order)
        curves.line(order.label, ASYMPTOTE, y, limit.tail(y))
        if is_size_times_exponential(order):
            curves.line("job size", REFERENCE, y, queue.sizes.sf(y * queue.sizes.mean))
        add_scaled_tail(curves, order.label, queue, order, jobs, seed)
        scale = f"At load {queue.load:g} the scale is Δ = {number(limit.contraction)}."
        curves.finding = f"{scale} {far_out(queue, order)}".strip()
    yield curves.so_far(1.0)


def mean_wait(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Against the load. The finding is for the queue's own load."""
    curves, loads = Curves(), np.linspace(0.02, 0.99, 98)
    with curves.trying("The mean wait"):
        bounds = [traffic.mean_wait_bounds(replace(queue, load=load)) for load in loads]
        lower, upper = np.array(bounds).T
        curves.line("upper bound, and Kingman's approximation", ASYMPTOTE, loads, upper)
        curves.line("lower bound", ASYMPTOTE, loads, np.where(lower > 0, lower, np.nan))
        with suppress(NoResult):
            exact = [mean_delay(replace(queue, load=load), "fcfs", "waiting") for load in loads]
            curves.line(Discipline.FCFS.label, EXACT, loads, exact)
        yield curves.so_far(0.05)

        from queuetails.simulation.summaries import Estimate, long_run_means

        jobs = min(jobs, MOST_JOBS)
        rows: list[tuple[float, ...]] = []
        curves.cautions = _plain_cautions(queue, jobs, unit)
        for load in (queue.load, *(load for load in _DOT_LOADS if load != queue.load)):
            run = long_run_means(replace(queue, load=load), jobs, seed)
            if load == queue.load:
                curves.finding = _means_in_words(queue, run, unit)
            rows.append((load, run.value[0], run.lower[0], run.upper[0]))
            curves.estimate(Discipline.FCFS.label, Estimate(*np.array(sorted(rows)).T))
            yield curves.so_far(len(rows) / _STEPS)
    yield curves.so_far(1.0)


def _means_in_words(queue: Queue, run: "Estimate", unit: str) -> str:
    """`run` has the mean wait, the mean work and the mean number of jobs, in this order."""
    wait, work, length = run.value
    low, high = traffic.mean_wait_bounds(queue)
    implied_work, implied_length = traffic.means_from_wait(queue, wait)
    if wait == 0:
        seen = "no job of this run waited"
    else:
        margin = amount(run.upper[0] - wait, unit, 1)
        seen = f"the simulated mean wait is **{number(wait)}** ± {margin}"
    return (
        f"At load {queue.load:g} {seen}; the bounds are {number(low)} and {amount(high, unit)}. "
        f"That wait implies a mean work of {amount(implied_work, unit)} and, by Little's law, "
        f"{number(implied_length)} jobs in the system; the same run's time averages are "
        f"{amount(work, unit)} and {number(length)}."
    )


def chance_of_waiting(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """P(W > 0) against the load."""
    curves, label, zero = Curves(), Discipline.FCFS.label, np.zeros(1)
    queues = [replace(queue, load=load) for load in np.geomspace(0.001, 0.9, 37)]
    loads = [each.load for each in queues]
    with curves.trying("The light-traffic limit"):
        curves.line(
            label, ASYMPTOTE, loads, [traffic.light_traffic_tail(q, zero)[0] for q in queues]
        )
    with curves.trying("The exact value"):
        exact = (
            loads
            if queue.is_poisson
            else [exact_tail(q, "fcfs", 0, "waiting").p[0] for q in queues]
        )
        curves.line(label, EXACT, loads, exact)
    yield curves.so_far(0.1)
    rows = []
    for each in queues[::-4]:
        run = simulated_tail(each, "fcfs", 0, "waiting", jobs=min(jobs, MOST_JOBS), seed=seed)
        rows.append((each.load, run.p[0], run.lower[0], run.upper[0]))
        x, p, lower, upper = np.array(rows).T
        curves.tail(label, SIMULATION, Tail(x, p, lower, upper, ""))
        yield curves.so_far(len(rows) / _STEPS)
    if queue.is_poisson:
        curves.finding = "With Poisson arrivals the share of the jobs that wait is the load."
    elif _never_waits(queues[-1]):
        curves.finding = f"Up to load {loads[-1]:g} no job waits: no size outlasts a gap."
    elif (seen := np.flatnonzero(np.isfinite(p))).size:
        curves.finding = (
            f"At load {number(x[seen[-1]], 2)}, a share {number(p[seen[-1]], 2)} of the simulated "
            "jobs wait."
        )
    curves.cautions = _plain_cautions(queue, jobs, unit)
    yield curves.so_far(1.0)


def _never_waits(queue: Queue) -> bool:
    return queue.sizes.support()[1] <= queue.gaps.support()[0]


def _plain_cautions(queue: Queue, jobs: int, unit: str) -> list[str]:
    from queuetails.simulation.plain import cautions_for

    return cautions_for(queue.sizes, "Job sizes", min(jobs, MOST_JOBS), 0, unit)


def wait_if_positive(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """P(W > y | W > 0) at the queue's load."""
    curves, label = Curves(), Discipline.FCFS.label
    y = np.append(0, np.geomspace(0.01, 1000, 41)) * queue.sizes.mean
    if _never_waits(queue):
        curves.finding = "At this load no job waits: no size outlasts a gap."
        yield curves.so_far(1.0)
        return

    def add(method: str, tail: Tail) -> None:
        if not tail.p[0] > 0:
            raise NoResult("At this load a wait is too rare for it.")
        p, lower, upper = (part[1:] / tail.p[0] for part in (tail.p, tail.lower, tail.upper))
        curves.tail(label, method, Tail(tail.x[1:], p, lower, np.minimum(upper, 1), ""))

    with curves.trying("The light-traffic limit"):
        limit = traffic.light_traffic_tail(queue, y)
        add(ASYMPTOTE, Tail(y, limit, limit, limit, ""))
        curves.finding = (
            "As the load falls to 0, a job that waits, waits only for what is left of the job "
            "before it."
        )
    with curves.trying("The exact tail"):
        exact = exact_tail(queue, "fcfs", y, Measure.WAITING)
        add(EXACT, exact)
        share = f"At load {queue.load:g}, a share {number(exact.p[0], 2)} of the jobs wait."
        curves.finding = f"{share} {curves.finding}".strip()
    yield curves.so_far(0.3)
    with curves.trying("The simulation"):
        effort = min(jobs, MOST_JOBS)
        add(SIMULATION, simulated_tail(queue, "fcfs", y[::2], "waiting", jobs=effort, seed=seed))
        curves.cautions = _plain_cautions(queue, jobs, unit)
    yield curves.so_far(1.0)


def _step(sizes: Law, arrivals: Law, load: float) -> tuple[Law, float, float]:
    """The gaps at this load, which may be 1 or more, and the mean and variance of size less gap."""
    gaps = replace(arrivals, mean=sizes.mean / load)
    return gaps, sizes.mean - gaps.mean, sizes.var() + gaps.var()


def growth_from_empty(
    sizes: Law, arrivals: Law, load: float, seed: int, unit: str = ""
) -> Iterator[Curves]:
    """The median wait of the n-th job."""
    curves, label = Curves(), Discipline.FCFS.label
    gaps, drift, variance = _step(sizes, arrivals, load)
    n = np.geomspace(1, 10**4, 81)
    with curves.trying("The Brownian limit"):
        require(traffic.TRANSIENT.conditions, Queue(sizes, 0.5, arrivals))
        curves.line(label, ASYMPTOTE, n, traffic.transient_median(drift, variance, n))
    if drift > 0:
        curves.line("n times the excess work of a job", REFERENCE, n, drift * n)
    yield curves.so_far(0.1)

    from queuetails.simulation.summaries import medians, waits_from_empty

    at = np.unique(n[::5].round()).astype(int)
    run = medians(at.astype(float), waits_from_empty(sizes, gaps, at, 1000, seed))
    if run.value.any():  # A logarithmic axis has no place for a median of 0.
        curves.estimate(label, run)
    earlier, last = run.value[-5], run.value[-1]
    sentences = [f"After {at[-1]:,} jobs the simulated median wait is {amount(last, unit)}."]
    if earlier > 0 and last > 0:
        power = f"{math.log10(last / earlier):z.2f}".replace("-", "−")
        sentences.append(f"Over the last decade it went like n to the power **{power}**.")
    curves.finding = " ".join([*sentences, _in_the_end(load, variance)])
    yield curves.so_far(1.0)


def _in_the_end(load: float, variance: float) -> str:
    """How the median wait goes on. `variance` is that of a size less a gap."""
    is_critical = math.isclose(load, 1)
    if load > 1 and not is_critical:
        return "Above load 1 it ends up growing in proportion to n."
    if variance == 0:
        return "With constant sizes and gaps, no job ever waits at this load."
    if not is_critical:
        return "Below load 1 it settles in the end."
    if math.isfinite(variance):
        return "At load 1 it ends up growing like n to the power ½."
    return "At load 1 the power ½ needs a finite variance, which this model lacks."


def tail_from_empty(sizes: Law, arrivals: Law, load: float, n: int, seed: int) -> Iterator[Curves]:
    """The tail of the n-th job's wait."""
    from queuetails.simulation.summaries import shares_beyond, waits_from_empty

    curves, label = Curves(), Discipline.FCFS.label
    gaps, drift, variance = _step(sizes, arrivals, load)
    waits = waits_from_empty(sizes, gaps, np.array([n]), min(10**7 // n, 10**4), seed)[:, 0]
    y = np.linspace(0, float(np.quantile(waits, 0.97)) * 1.3 or sizes.mean, 101)
    curves.estimate(label, shares_beyond(y[::4], waits))
    curves.finding = f"This job waits in {np.count_nonzero(waits):,} of {waits.size:,} runs."
    with curves.trying("The Brownian limit"):
        require(traffic.TRANSIENT.conditions, Queue(sizes, 0.5, arrivals))
        curves.line(label, ASYMPTOTE, y, traffic.transient_tail(drift, variance, n, y))
        curves.finding += " The limit is for many jobs at a load near 1."
    yield curves.so_far(1.0)


def needs_a_lighter_tail(results: Sequence[Result], sizes: Law, arrivals: Law) -> bool:
    """Whether none of these results applies, while one would with exponential sizes."""

    def applies(law: Law) -> bool:
        queue = Queue(law, 0.5, arrivals)
        return any(all(each.holds(queue) for each in result.conditions) for result in results)

    return sizes.tail_index < math.inf and not applies(sizes) and applies(Exponential())
