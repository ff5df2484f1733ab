"""Which tails have an exact curve. Nothing is computed here, so a page can ask about any model."""

from typing import TYPE_CHECKING

from queuetails.disciplines import AnyDiscipline
from queuetails.model import Measure, NoResult, Queue

if TYPE_CHECKING:
    from queuetails.exact.disciplines import Formulas


def formulas_for(discipline: AnyDiscipline) -> "Formulas":
    """Its entry in the table, whose import brings numba and so waits until now."""
    from queuetails.exact.disciplines import FORMULAS

    return FORMULAS[discipline]


def is_quick(discipline: AnyDiscipline) -> bool:
    """Whether a curve, or the answer that there is none, comes at once."""
    try:
        return formulas_for(discipline).is_quick
    except NoResult:
        return True


def is_gi_m_1(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> bool:
    """Whether the closed forms for exponential sizes apply, which hold for any arrivals."""
    if queue.vacations or not queue.sizes.is_exponential:
        return False
    if measure.is_length:
        return not discipline.uses_sizes
    return measure.is_delay and formulas_for(discipline).exponential_sizes is not None


def require_poisson(queue: Queue) -> None:
    if not queue.is_poisson:
        raise NoResult("An exact tail needs Poisson arrivals, or FCFS with exponential sizes.")


def require_a_curve(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> None:
    """For the tail over all sizes. `NoResult` says why there is none."""
    if is_gi_m_1(queue, discipline, measure):
        return
    if not (measure.is_delay or measure.is_length):  # The others need no entry in the table.
        require_poisson(queue)
        if measure is Measure.LARGEST_WAIT:
            raise NoResult(f"There is no exact tail for the {measure.noun}.")
        return
    formulas = formulas_for(discipline)
    require_poisson(queue)
    if measure.is_length and formulas.queue_length is None:
        raise NoResult(f"There is no exact queue length for {discipline.label}.")
    if measure is Measure.WAITING and formulas.waiting is None:
        raise NoResult(
            f"The exact tail for {discipline.label} covers the sojourn time, not the waiting time."
        )
