"""Which tails have an exact curve. Nothing is computed here, so a page can ask about any model."""

from queuetails.model import Discipline, Measure, NoResult, Queue


def is_gi_m_1(queue: Queue, discipline: Discipline, measure: Measure) -> bool:
    """Whether the closed forms for exponential sizes apply, which hold for any arrivals."""
    if queue.vacations or not queue.sizes.is_exponential:
        return False
    if measure.is_length:
        return discipline is not Discipline.SRPT
    return measure.is_delay and discipline is Discipline.FCFS


def require_poisson(queue: Queue) -> None:
    if not queue.is_poisson:
        raise NoResult("An exact tail needs Poisson arrivals, or FCFS with exponential sizes.")


def require_a_curve(queue: Queue, discipline: Discipline, measure: Measure) -> None:
    """For the tail over all sizes. `NoResult` says why there is none."""
    if is_gi_m_1(queue, discipline, measure):
        return
    require_poisson(queue)
    if measure.is_length and discipline in (Discipline.FB, Discipline.SRPT):
        raise NoResult(f"There is no exact queue length for {discipline.label}.")
    if measure is Measure.WAITING and discipline.preemptive:
        raise NoResult(
            f"The exact tail for {discipline.label} covers the sojourn time, not the waiting time."
        )
    if measure is Measure.LARGEST_WAIT:
        raise NoResult(f"There is no exact tail for the {measure.noun}.")
