"""Which tails have an exact curve. Nothing is computed here, so a page can ask about any model."""

from typing import TYPE_CHECKING

from queuetails.model import Measure, NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline

if TYPE_CHECKING:
    from queuetails.exact.registry import Formulas


def formulas_for(discipline: AnyDiscipline) -> "Formulas":
    """Return the discipline's entry in `FORMULAS`, which is imported late since it needs numba."""
    from queuetails.exact.registry import FORMULAS

    return FORMULAS[discipline]


def is_quick(discipline: AnyDiscipline) -> bool:
    """Whether a curve for Poisson arrivals takes only milliseconds, or is refused at once."""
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


def require_a_curve(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> None:
    """Raise `NoResult`, with the reason, unless the tail over all job sizes has a curve."""
    if is_gi_m_1(queue, discipline, measure):
        return
    if measure.is_delay:
        _require_a_delay(queue, discipline, measure)
    elif measure.is_length:
        if formulas_for(discipline).queue_length is None:
            raise NoResult(f"There is no exact queue length for {discipline.label}.")
        if not queue.is_poisson:
            raise NoResult("An exact queue length needs Poisson arrivals or exponential sizes.")
    elif measure is Measure.LARGEST_WAIT:
        raise NoResult(f"No exact formula is implemented for the {measure.noun}.")
    elif not queue.is_poisson and measure not in (Measure.BUSY_PERIOD, Measure.WORKLOAD):
        raise NoResult(f"An exact tail of the {measure.noun} needs Poisson arrivals.")


def _require_a_delay(queue: Queue, discipline: AnyDiscipline, measure: Measure) -> None:
    formulas = formulas_for(discipline)
    if measure is Measure.WAITING and formulas.waiting is None:
        raise NoResult(
            f"The exact tail for {discipline.label} covers the sojourn time, not the waiting time."
        )
    if not queue.is_poisson and formulas.any_gaps.delay(measure) is None:
        raise NoResult(
            "An exact tail needs Poisson arrivals, except under FCFS and for the sojourn time "
            "under LCFS-PR."
        )
