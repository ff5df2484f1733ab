"""The tails of several disciplines, with one study for each method."""

import itertools
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import partial

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.selection import is_instant
from queuetails.exact import exact_tail
from queuetails.model import Measure, Queue, Tail
from queuetails.model.disciplines import (
    DisciplineLike,
    as_discipline,
)
from queuetails.model.requests import Request
from queuetails.studies.common.best_method import BATCHES_AN_UPDATE
from queuetails.studies.common.curves import LINE_POINTS, Curves, one_by_one, quickest_first
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD, Effort, filled_in
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.spans import Span
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY


def asymptotes(
    queue: Queue, disciplines: Sequence[DisciplineLike], measure: str, span: Span
) -> Iterator[Curves]:
    """Compute each discipline's asymptotic tail.

    Parameters
    ----------
    queue : Queue
        The queue.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    span : Span
        The range of x to cover.

    Yields
    ------
    Curves
        First all the asymptotes that are instant, and then one more for each that takes a long
        integral.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span, finish
    >>> queue = qt.Queue(qt.Lomax(1.5), 0.8)
    >>> list(finish(asymptotes(queue, ["fcfs", "ps"], "sojourn", Span(1, 100))).layers)
    [('FCFS', 'asymptote'), ('PS', 'asymptote')]
    """
    x, asked = span.points(LINE_POINTS), [as_discipline(d) for d in disciplines]
    instant = [d for d in asked if is_instant(queue, d, Measure(measure))]
    if not instant:
        yield Curves(method=ASYMPTOTE)
    order = instant + [d for d in asked if d not in instant]
    steps = one_by_one(lambda d: asymptotic_tail(queue, d, x, measure), order, ASYMPTOTE)
    for done, curves in enumerate(steps, 1):
        if done >= len(instant):
            yield curves


def exact_curves(
    queue: Queue,
    disciplines: Sequence[DisciplineLike],
    measure: str,
    span: Span,
    workers: int | Executor = 1,
) -> Iterator[Curves]:
    """Compute each discipline's exact tail.

    Parameters
    ----------
    queue : Queue
        The queue.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    span : Span
        The range of x to cover.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.

    Yields
    ------
    Curves
        The tails so far, after each discipline. The quick ones come first.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span, finish
    >>> queue = qt.Queue(qt.Exponential(), 0.5)
    >>> tail = finish(exact_curves(queue, ["fcfs"], "sojourn", Span(2, 20))).tails["fcfs"]
    >>> round(float(tail.p[0]), 4)  # exp(-1)
    0.3679
    """
    x, order = span.points(LINE_POINTS), quickest_first(disciplines)
    yield from one_by_one(partial(exact_tail, queue, x=x, measure=measure), order, EXACT, workers)


def plain_simulation(
    queue: Queue,
    disciplines: Sequence[DisciplineLike],
    measure: str,
    span: Span,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Simulate the queue job by job, with the same jobs under every discipline.

    Parameters
    ----------
    queue : Queue
        The queue.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    span : Span
        The range of x to cover.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The tails with their 95% bands, and the mean delays, after each batch of jobs.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span, finish
    >>> queue = qt.Queue(qt.Exponential(), 0.5)
    >>> run = finish(plain_simulation(queue, ["fcfs", "srpt"], "sojourn", Span(1, 10), 10**4, 0))
    >>> bool(run.means["srpt"] < run.means["fcfs"])
    True
    """
    from queuetails.simulation.plain.run import plain_run
    from queuetails.simulation.registry import RECIPES

    curves, order = Curves(method=SIMULATION), []
    for discipline in map(as_discipline, disciplines):
        with curves.trying(curves.series_for(discipline)):
            RECIPES.require(discipline)
            order.append(discipline)
    if not order:
        yield curves.so_far(DONE)
        return
    for run in plain_run(
        queue, order, Measure(measure), span.dots(), jobs, seed, workers, LONGEST_BUSY_PERIOD
    ):
        for discipline in order:
            tail = queue.request(discipline, measure).allowing_for_smoothing(run.tail(discipline))
            curves.tail(discipline.label, SIMULATION, tail)
            curves.means[discipline] = run.mean(discipline)
        curves.basis, curves.cautions = run.method, run.cautions_in(unit)
        yield curves.so_far(run.progress)


def rare_simulation(
    queue: Queue,
    disciplines: Sequence[DisciplineLike],
    measure: str,
    span: Span,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Estimate each discipline's tail by rare-event simulation, which reaches far into the tail.

    Unless the arrivals are Poisson, a plain run then fills in the points that have no value.

    Parameters
    ----------
    queue : Queue
        The queue.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    span : Span
        The range of x to cover.
    jobs : int
        The number of jobs for each discipline, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The tails with their 95% bands, which are brought up to date every few batches.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span, finish
    >>> queue = qt.Queue(qt.Lomax(2.5), 0.5)
    >>> run = finish(rare_simulation(queue, ["fcfs"], "sojourn", Span(1, 1e6), 10**5, 0))
    >>> bool(0 < run.tails["fcfs"].p[-1] < 1e-8)
    True
    """
    from queuetails.simulation.rare.run import METHOD, rare_run

    order = [as_discipline(discipline) for discipline in disciplines]
    basis = f"Rare-event simulation of {jobs:,} jobs for each discipline. {METHOD}"
    curves = Curves(method=SIMULATION, basis=basis)
    runs = rare_run(queue, order, Measure(measure), span.dots(), jobs, seed, workers)
    # With Poisson arrivals the rare-event run alone reaches as far as a figure needs.
    fills_in = not queue.is_poisson
    sampling, filling_in = STUDY.split(LONG, SHORT)
    # The run yields after each discipline's turn, so this starts when all have had their first.
    for turn, run in enumerate(itertools.islice(runs, max(len(order) - 1, 0), None)):
        if turn % (BATCHES_AN_UPDATE * len(order)) == 0 or run.progress >= DONE:
            for discipline in order:
                request = queue.request(discipline, measure)
                tail = _as_drawn(request, run.tail(discipline))
                curves.tail(curves.series_for(discipline), SIMULATION, tail)
            curves.cautions = run.cautions_in(unit)
        yield curves.so_far(sampling.at(run.progress) if fills_in else run.progress)
    for discipline, step in filling_in.each(order if fills_in else []):
        request, effort = queue.request(discipline, measure), Effort(jobs, seed, workers)
        for filled in filled_in(request, run.tail(discipline), effort):
            curves.tail(discipline.label, SIMULATION, _as_drawn(request, filled.tail))
            curves.add_cautions(filled.cautions)
            yield curves.so_far(step.start)
    if fills_in:
        yield curves.so_far(DONE)


def _as_drawn(request: Request, rare: Tail) -> Tail:
    """A rare-event run can reach sizes at which a law from scipy has lost its digits."""
    return request.allowing_for_smoothing(request.as_far_as_known(rare))
