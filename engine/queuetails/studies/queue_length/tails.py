"""The tails of the queue length and of the busy period, with and without vacations."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.exact import exact_tail
from queuetails.model import Discipline, Measure, Queue
from queuetails.simulation.conditions import why_not_rare
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.words import amount, as_sentence, number, so_many

_QUOTED_DEPTH = 1e-6
"""The finding quotes the last point at which the tail is above this."""
_VAST = 1e12
"""Beyond this factor an asymptote may have underflowed, and its ratio is not worth printing."""


class CurveSpec(NamedTuple):
    """A curve to draw: its name in the figure, and whose tail it is."""

    name: str
    discipline: str
    measure: str


def span_of(queue: Queue, measure: str) -> Span:
    """The range of x for this measure, which is in jobs where the measure is a count."""
    what = Measure(measure)
    span = span_for(queue, log=None if what.is_length else True)
    if queue.vacations:
        span = span_for(queue, True)
        away = span_for(Queue(replace(queue.vacations, mean=1.0), 0.01), True).high
        span = replace(
            span, high=max(span.high, min(away * queue.vacations.mean, 1e8 * queue.sizes.mean))
        )
    if not what.is_count:
        return span
    return Span(1.0 if span.log else 0.0, span.high / queue.sizes.mean, span.log)


def three_methods(
    queue: Queue,
    curves: Sequence[tuple[str, str, str]],
    span: Span,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute the tails of any measures, exactly and by simulation, and the asymptote of the first.

    Parameters
    ----------
    queue : Queue
        The queue.
    curves : sequence of tuple
        For each curve its name, its discipline, and its measure, such as "queue-length" or
        "busy-period".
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
        The curves so far. The finding is about the first.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span, finish
    >>> queue, wanted = qt.Queue(qt.Exponential(), 0.5), [("jobs", "fcfs", "queue-length")]
    >>> curves = finish(three_methods(queue, wanted, Span(1, 10), 10**4, 0))
    >>> curves.layers["jobs", "exact"].y[:3].round(4).tolist()  # More than 1, 2 and 3 jobs.
    [0.25, 0.125, 0.0625]
    """
    result = Curves()
    formulas, simulation = STUDY.split(SHORT, LONG)

    def points(measure: str, x: Floats) -> Floats:
        return np.unique(x.round()) if Measure(measure).is_count else x

    for (method, tail), step in formulas.each([(ASYMPTOTE, asymptotic_tail), (EXACT, exact_tail)]):
        for place, (name, discipline, measure) in enumerate(curves):
            if method == EXACT or place == 0:
                with result.trying(f"{name}, {method}"):
                    x = points(measure, span.points(161))
                    result.tail(name, method, tail(queue, discipline, x, measure))
        result.finding = _finding(result, queue, [CurveSpec(*each) for each in curves], unit)
        yield result.so_far(step.end)

    from queuetails.simulation.plain.run import plain_run
    from queuetails.simulation.rare.run import rare_run

    for (name, discipline, measure), step in simulation.each(curves):
        order, what = Discipline(discipline), Measure(measure)
        request = queue, (order,), what, points(measure, span.dots()), jobs, seed, workers
        is_plain, earlier = bool(why_not_rare(queue, what, [order])), result.cautions
        for run in plain_run(*request, LONGEST_BUSY_PERIOD) if is_plain else rare_run(*request):
            result.tail(name, SIMULATION, run.tail(order))
            result.cautions = list(dict.fromkeys([*earlier, *run.cautions_in(unit)]))
            yield result.so_far(step.at(run.progress))
    result.finding = _finding(result, queue, [CurveSpec(*each) for each in curves], unit)
    yield result.so_far(DONE)


def _finding(curves: Curves, queue: Queue, wanted: Sequence[CurveSpec], unit: str) -> str:
    """Quote a far point of the first tail, exact or else simulated, and one of the last tail."""
    first, last = wanted[0], wanted[-1]
    best = curves.layers.get((first.name, EXACT)) or curves.layers.get((first.name, SIMULATION))
    if best is None or not (known := np.flatnonzero(best.y > _QUOTED_DEPTH)).size:
        return ""

    def odds(spec: CurveSpec, x: float, p: float) -> str:
        measure = Measure(spec.measure)
        counted, does = measure.exceeding(amount(x, "" if measure.is_count else unit))
        under = f"under {Discipline(spec.discipline).label}, "
        return (under if first.discipline != last.discipline else "") + so_many(p, does, counted)

    x, p = best.x[known[-1]], best.y[known[-1]]
    clause = odds(first, x, p)
    if best.method == SIMULATION:
        clause = f"in this simulation{' ' if clause.startswith('under') else ', '}{clause}"
    if (first.name, ASYMPTOTE) in curves.layers:
        limit = float(asymptotic_tail(queue, first.discipline, x, first.measure).p[0])
        if limit < p / _VAST:
            clause += f", which is over {number(_VAST)} times what the asymptote gives"
        elif (factor := number(p / limit)) == "1":
            clause += ", just as the asymptote predicts"
        else:
            clause += f", which is {factor} times what the asymptote gives"
    clauses = [clause]
    other = curves.layers.get((last.name, EXACT)) if last != first else None
    if other and (shown := np.flatnonzero((other.y > _QUOTED_DEPTH) & (other.x <= x))).size:
        point = other.x[shown[-1]], other.y[shown[-1]]
        is_the_same = odds(last, *point) == odds(last, x, p)
        clauses.append(f"the same holds for {last.name}" if is_the_same else odds(last, *point))
    return " ".join(map(as_sentence, clauses))
