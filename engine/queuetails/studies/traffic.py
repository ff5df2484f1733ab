"""Heavy and light traffic, and the start from empty: each limit beside the queue itself."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails.asymptotics import traffic
from queuetails.asymptotics.records import require
from queuetails.exact import exact_tail
from queuetails.exact.means import mean_delay
from queuetails.laws import Law
from queuetails.model import Discipline, Measure, Queue, Tail
from queuetails.simulation import simulated_tail
from queuetails.studies.sheets import ASYMPTOTE, EXACT, REFERENCE, SIMULATION, Sheet
from queuetails.words import number

SCALED = (0.01, 100.0)
"""The range of the scaled delay."""
_MOST_JOBS = 2 * 10**6
"""In one step, which has to be short and small."""


def heavy_traffic(queue: Queue, discipline: str, jobs: int, seed: int) -> Iterator[Sheet]:
    sheet, y, label = Sheet(), np.geomspace(*SCALED, 121), Discipline(discipline).label
    with sheet.trying("The limit"):
        limit = traffic.heavy_traffic_limit(queue, discipline)
        target, scale = limit.tail(y), limit.contraction
        sheet.line(label, ASYMPTOTE, y, target)
        sheet.finding = f"The contraction is Δ = {number(scale)}."
        if limit.result is traffic.SHARING:
            sheet.line("job size", REFERENCE, y, queue.sizes.sf(y * queue.sizes.mean))
        yield sheet.so_far(0.1)
        with sheet.trying("The exact tail"):
            tail = exact_tail(queue, discipline, y / scale, limit.measure)
            sheet.tail(label, EXACT, tail, scale)
            sheet.finding = (
                f"At load {queue.load:g}, with Δ = {number(scale)}, the scaled tail is within "
                f"**{number(np.nanmax(np.abs(tail.p - target)), 2)}** of its limit. It closes in "
                "as the load nears 1."
            )
        if limit.result is traffic.SHARING and (nu := queue.sizes.tail_index) < math.inf:
            sheet.finding += (
                f" Far out the limit is Γ(ν + 1) = {number(math.gamma(nu + 1))} times the job "
                "size's tail, while at any fixed load the scaled tail ends on that tail itself: "
                "the two limits do not commute."
            )
        if (label, EXACT) not in sheet.layers:
            effort = min(jobs, _MOST_JOBS)
            run = simulated_tail(
                queue, discipline, y[::6] / scale, limit.measure, jobs=effort, seed=seed
            )
            sheet.tail(label, SIMULATION, run, scale)
            sheet.cautions = [run.note]
    yield sheet.so_far(1.0)


def mean_wait(queue: Queue, jobs: int, seed: int) -> Iterator[Sheet]:
    """Against the load. The finding is for the queue's own load."""
    sheet, loads = Sheet(), np.linspace(0.02, 0.99, 98)
    with sheet.trying("The mean wait"):
        bounds = np.array([traffic.mean_wait_bounds(replace(queue, load=load)) for load in loads])
        sheet.line("upper bound, and Kingman's approximation", ASYMPTOTE, loads, bounds[:, 1])
        sheet.line(
            "lower bound", ASYMPTOTE, loads, np.where(bounds[:, 0] > 0, bounds[:, 0], np.nan)
        )
        if queue.is_poisson:
            exact = [mean_delay(replace(queue, load=load), "fcfs", "waiting") for load in loads]
            sheet.line(Discipline.FCFS.label, EXACT, loads, exact)
        yield sheet.so_far(0.05)

        from queuetails.simulation.plain import cautions_for
        from queuetails.simulation.summaries import Estimate, long_run_means

        jobs = min(jobs, _MOST_JOBS)
        rows: list[tuple[float, ...]] = []
        sheet.cautions = cautions_for(queue.sizes, "Job sizes", jobs, 0)
        others = [
            load for load in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9) if load != queue.load
        ]
        for load in (queue.load, *others):
            run = long_run_means(replace(queue, load=load), jobs, seed)
            if not rows:
                (low, high), (wait, work, length) = traffic.mean_wait_bounds(queue), run.value
                by_formula = traffic.means_from_wait(queue, wait)
                sheet.finding = (
                    f"At load {load:g} the simulated mean wait is **{number(wait)}** ± "
                    f"{number(run.upper[0] - wait, 1)}; the bounds are {number(low)} and "
                    f"{number(high)}. That wait implies a mean work of {number(by_formula[0])} "
                    f"and, by Little's law, {number(by_formula[1])} jobs in the system; the same "
                    f"run's time averages are {number(work)} and {number(length)}."
                )
            rows.append((load, run.value[0], run.lower[0], run.upper[0]))
            sheet.estimate(Discipline.FCFS.label, Estimate(*np.array(sorted(rows)).T))
            yield sheet.so_far(len(rows) / 11)
    yield sheet.so_far(1.0)


def chance_of_waiting(queue: Queue, jobs: int, seed: int) -> Iterator[Sheet]:
    """P(W > 0) against the load."""
    sheet, label, zero = Sheet(), Discipline.FCFS.label, np.zeros(1)
    queues = [replace(queue, load=load) for load in np.geomspace(0.001, 0.9, 37)]
    loads = [each.load for each in queues]
    with sheet.trying("The light-traffic limit"):
        sheet.line(
            label, ASYMPTOTE, loads, [traffic.light_traffic_tail(q, zero)[0] for q in queues]
        )
    with sheet.trying("The exact value"):
        exact = (
            loads
            if queue.is_poisson
            else [exact_tail(q, "fcfs", 0, "waiting").p[0] for q in queues]
        )
        sheet.line(label, EXACT, loads, exact)
    yield sheet.so_far(0.1)
    rows = []
    for each in queues[::-4]:
        run = simulated_tail(each, "fcfs", 0, "waiting", jobs=min(jobs, _MOST_JOBS), seed=seed)
        rows.append((each.load, run.p[0], run.lower[0], run.upper[0]))
        x, p, lower, upper = np.array(rows).T
        sheet.tail(label, SIMULATION, Tail(x, p, lower, upper, ""))
        yield sheet.so_far(len(rows) / 11)
    if (seen := np.flatnonzero(np.isfinite(p))).size:
        sheet.finding = (
            f"At load {number(x[seen[-1]], 2)}, a share {number(p[seen[-1]], 2)} of the jobs wait."
        )
    sheet.finding += " With Poisson arrivals that share is the load." * queue.is_poisson
    sheet.cautions = [run.note]
    yield sheet.so_far(1.0)


def wait_if_positive(queue: Queue, jobs: int, seed: int) -> Iterator[Sheet]:
    """P(W > y | W > 0) at the queue's load."""
    sheet, label = Sheet(), Discipline.FCFS.label
    y = np.append(0, np.geomspace(0.01, 1000, 41)) * queue.sizes.mean

    def add(method: str, tail: Tail) -> None:
        if tail.p[0] > 0:
            p, lower, upper = (part[1:] / tail.p[0] for part in (tail.p, tail.lower, tail.upper))
            sheet.tail(label, method, Tail(tail.x[1:], p, lower, np.minimum(upper, 1), ""))

    with sheet.trying("The light-traffic limit"):
        limit = traffic.light_traffic_tail(queue, y)
        add(ASYMPTOTE, Tail(y, limit, limit, limit, ""))
    with sheet.trying("The exact tail"):
        add(EXACT, exact_tail(queue, "fcfs", y, Measure.WAITING))
    yield sheet.so_far(0.3)
    add(
        SIMULATION,
        simulated_tail(queue, "fcfs", y[::2], "waiting", jobs=min(jobs, _MOST_JOBS), seed=seed),
    )
    sheet.finding = (
        "In light traffic a job that waits, waits only for what is left of the job before it."
        if sheet.layers
        else "At this load no job waits."
    )
    yield sheet.so_far(1.0)


def _step(sizes: Law, arrivals: Law, load: float) -> tuple[Law, float, float]:
    """The gaps at this load, which may be 1 or more, and the mean and variance of size less gap."""
    gaps = replace(arrivals, mean=sizes.mean / load)
    return gaps, sizes.mean - gaps.mean, sizes.var() + gaps.var()


def growth_from_empty(sizes: Law, arrivals: Law, load: float, seed: int) -> Iterator[Sheet]:
    """The median wait of the n-th job."""
    sheet, label = Sheet(), Discipline.FCFS.label
    gaps, drift, variance = _step(sizes, arrivals, load)
    n = np.geomspace(1, 10**4, 81)
    with sheet.trying("The Brownian limit"):
        require(traffic.TRANSIENT.conditions, Queue(sizes, 0.5, arrivals))
        sheet.line(label, ASYMPTOTE, n, traffic.transient_median(drift, variance, n))
    if drift > 0:
        sheet.line("n times the excess work of a job", REFERENCE, n, drift * n)
    yield sheet.so_far(0.1)

    from queuetails.simulation.summaries import medians, waits_from_empty

    at = np.unique(n[::5].round()).astype(int)
    run = medians(at.astype(float), waits_from_empty(sizes, gaps, at, 1000, seed))
    if run.value.any():  # A logarithmic axis has no place for a median of 0.
        sheet.estimate(label, run)
    sheet.finding = f"After {at[-1]:,} jobs the median wait is {number(run.value[-1])}."
    if run.value[-5] > 0:
        power = math.log10(run.value[-1] / run.value[-5])
        sheet.finding += f" Over the last decade it grew like n to the power **{power:.2f}**."
    sheet.finding += " In the end the power is 0 below load 1 and 1 above it"
    sheet.finding += "; at load 1 it is ½." if math.isfinite(variance) else "."
    yield sheet.so_far(1.0)


def tail_from_empty(sizes: Law, arrivals: Law, load: float, n: int, seed: int) -> Iterator[Sheet]:
    """The tail of the n-th job's wait."""
    from queuetails.simulation.summaries import shares_beyond, waits_from_empty

    sheet, label = Sheet(), Discipline.FCFS.label
    gaps, drift, variance = _step(sizes, arrivals, load)
    waits = waits_from_empty(sizes, gaps, np.array([n]), min(10**7 // n, 10**4), seed)[:, 0]
    y = np.linspace(0, float(np.quantile(waits, 0.97)) * 1.3 or sizes.mean, 101)
    sheet.estimate(label, shares_beyond(y[::4], waits))
    with sheet.trying("The Brownian limit"):
        require(traffic.TRANSIENT.conditions, Queue(sizes, 0.5, arrivals))
        sheet.line(label, ASYMPTOTE, y, traffic.transient_tail(drift, variance, n, y))
    sheet.finding = f"{waits.size:,} runs. The limit is for many jobs at a load near 1."
    yield sheet.so_far(1.0)
