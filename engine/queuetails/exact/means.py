"""Mean delays. With Poisson arrivals each discipline has a formula; see `mean_waits.py`.

With exponential sizes and any arrivals, every discipline that is blind to the sizes has the same
number of jobs in the system, and so by Little's law the mean of FCFS.
"""

import math

from queuetails.classes import ClassRequest, load_of
from queuetails.disciplines import DisciplineLike
from queuetails.exact.coverage import formulas_for
from queuetails.exact.gi_m_1 import rate_and_delay_chance
from queuetails.laws.panels import unit
from queuetails.lookup import ByModel
from queuetails.model import Measure, NoResult, QueueRequest, require_a_delay
from queuetails.requests import Model, resolve


def mean_delay(
    queue: Model,
    discipline: DisciplineLike,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> float:
    """The exact mean, which may be `math.inf`.

    A finite mean needs Poisson arrivals, or exponential sizes under a discipline that does not use
    the sizes; otherwise it raises `NoResult`.

    >>> from queuetails import Lomax, Queue
    >>> queue = Queue(Lomax(1.5), load=0.75)
    >>> mean_delay(queue, "fcfs"), mean_delay(queue, "ps")
    (inf, 4.0)
    """
    request = resolve(queue, discipline, measure, job_class)
    require_a_delay(request.measure)
    return _MEANS(request)


def _of_a_queue(request: QueueRequest) -> float:
    queue, law = request.queue, request.queue.sizes
    if not request.discipline.preemptive and law.tail_index <= 2:
        return math.inf  # So is the mean of what an arrival finds left of the job in service.
    if not queue.is_poisson:
        return _with_other_arrivals(request)
    in_mean_sizes = formulas_for(request.discipline).mean_wait(unit(law), queue.load)
    if request.measure is Measure.SOJOURN:
        in_mean_sizes += 1
    if away := queue.vacations:
        return law.mean * in_mean_sizes + away.moment(2) / (2 * away.mean)
    return law.mean * in_mean_sizes


def _with_other_arrivals(request: QueueRequest) -> float:
    queue = request.queue
    if not queue.sizes.is_exponential or request.discipline.uses_sizes:
        formulas_for(request.discipline)  # If it has none, Poisson arrivals would not help.
        raise NoResult(
            "The mean delay has a formula for Poisson arrivals, and for exponential sizes under "
            "any discipline but SRPT and the others that use the sizes."
        )
    rate, chance_of_waiting = rate_and_delay_chance(queue.arrivals, queue.load)
    sojourn = queue.sizes.mean / rate
    return sojourn if request.measure is Measure.SOJOURN else sojourn * chance_of_waiting


def _of_a_class(request: ClassRequest) -> float:
    """Cobham's formulas, and size/(1-ρ) under PS."""
    tagged = request.tagged
    order, size = tagged.discipline, tagged.own.sizes.mean
    if not order.has_formulas:
        raise NoResult(f"There is no formula for the mean under {order.label}.")
    if order.shares_among_jobs:
        sojourn = size / (1 - tagged.queue.load)
    else:
        free_above = 1 - load_of(tagged.above)
        residual = sum(each.arrival_rate * each.sizes.moment(2) / 2 for each in tagged.felt)
        until_service = residual / (free_above * (1 - load_of(tagged.through)))
        in_service = size / free_above if order.preemptive else size
        sojourn = until_service + in_service
    return sojourn if request.measure is Measure.SOJOURN else sojourn - size


_MEANS = ByModel[float](
    "formula for the mean", {QueueRequest: _of_a_queue, ClassRequest: _of_a_class}
)
