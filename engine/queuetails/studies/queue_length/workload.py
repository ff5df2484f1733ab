"""The work at a random time, beside the work that arrivals find, which is their FCFS wait."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from queuetails.exact import exact_tail, quantile
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.model.queue import never_waits
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT, REFERENCE
from queuetails.studies.common.spans import DEPTH, Span
from queuetails.studies.common.stages import DONE
from queuetails.studies.queue_length.tails import three_methods
from queuetails.words import amount, digits_apart, number, times

AT_RANDOM, AT_ARRIVALS = "at a random time", "at arrivals"
_CURVES = (
    (AT_RANDOM, Discipline.FCFS, Measure.WORKLOAD),
    (AT_ARRIVALS, Discipline.FCFS, Measure.WAITING),
)
_NEXT_TO_NOTHING = 1e-5
"""A percentile below this many mean sizes counts as 0, since rounding can leave that much."""


def work_and_wait(
    queue: Queue, span: Span, jobs: int, seed: int, unit: str = ""
) -> Iterator[Curves]:
    """Compute the tails of the work at a random time and of the work that an arrival finds.

    The latter is the FCFS wait. The two are equal if the arrivals are Poisson.

    Parameters
    ----------
    queue : Queue
        The queue.
    span : Span
        The range of x to cover.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The curves so far, as `three_methods` gives them.

    References
    ----------
    Asmussen (2003), §X.3.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span
    >>> queue = qt.Queue(qt.Exponential(), 0.5, qt.Gamma(2))
    >>> "38.2% of the arrivals" in next(work_and_wait(queue, Span(1, 10), 1000, 0)).finding
    True
    """
    finding, wanted = "", _CURVES[:1] if never_waits(queue) else _CURVES
    with suppress(NoResult):
        finding = f"{_who_finds_work(queue)} {_percentiles(queue, unit)}".strip()
    for curves in three_methods(queue, wanted, span, jobs, seed, unit=unit):
        yield replace(curves, finding=finding or curves.finding)


def _who_finds_work(queue: Queue) -> str:
    busy = f"The server is busy {number(100 * queue.load)}% of the time"
    if queue.is_poisson:
        return (
            f"{busy}, and the same share of the arrivals find it so: **Poisson arrivals find the "
            "system just as it is at a random time**."
        )
    if never_waits(queue):
        return f"{busy}, but **no arrival finds it so**: each job ends before the next arrives."
    waiting = exact_tail(queue, "fcfs", 0, Measure.WAITING).p[0]
    if math.isnan(waiting):
        return f"{busy}."
    percent = number(100 * waiting, digits_apart(100 * waiting, 100, 3))
    return f"{busy}, and **{percent}% of the arrivals** find it so."


def _percentiles(queue: Queue, unit: str) -> str:
    both = np.array([quantile(queue, order, 0.99, measure) for _, order, measure in _CURVES])
    if np.isnan(both).any():
        return ""
    both[both < _NEXT_TO_NOTHING * queue.sizes.mean] = 0.0
    work, wait = (amount(each, unit) for each in both)
    if work == wait:
        return f"In 99 cases in 100 the work is at most {work}."
    return f"In 99 cases in 100 the work is at most {work} {AT_RANDOM}, and {wait} {AT_ARRIVALS}."


def wait_over_work(queue: Queue, span: Span, unit: str = "") -> Curves:
    """Return the ratio P(W > x) ÷ P(V > x) of the exact tails of the FCFS wait W and the work V.

    Parameters
    ----------
    queue : Queue
        The queue.
    span : Span
        The range of x to cover.
    unit : str
        The name of the unit of time, for the sentences.

    Returns
    -------
    Curves
        The ratio, where both tails are above 10⁻¹⁰.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Span
    >>> wait_over_work(qt.Queue(qt.Exponential(), 0.5, qt.Gamma(2)), Span(1, 10)).finding[:35]
    'An arrival is 0.764 times as likely'
    """
    curves, x = Curves(progress=DONE), span.points(161)
    if never_waits(queue):
        curves.finding = "No arrival finds any work."
        return curves
    with curves.trying("The ratio"):
        work, wait = (exact_tail(queue, order, x, measure).p for _, order, measure in _CURVES)
        known = np.flatnonzero((work > DEPTH) & (wait > DEPTH))
        if not known.size:
            raise NoResult(f"The two exact tails are nowhere both above {number(DEPTH)} here.")
        x, ratio = x[known], wait[known] / work[known]
        curves.line("equality", REFERENCE, x, np.ones(x.size))
        curves.line("ratio", EXACT, x, ratio)
        curves.finding = (
            f"An arrival is {times(ratio[0])} as likely as a random moment to find more "
            f"work than {amount(x[0], unit)}, and **{times(ratio[-1])}** as likely to find "
            f"more than {amount(x[-1], unit)}."
        )
    return curves
