"""Which theorem covers which question about a single class of jobs."""

from queuetails.asymptotics import occupancy, orders, vacations
from queuetails.asymptotics.records import Theorem, first_that_holds
from queuetails.model import Discipline, Measure, NoResult, Queue

THEOREMS = (*orders.THEOREMS, *occupancy.THEOREMS, *vacations.THEOREMS)


def theorem_for(queue: Queue, discipline: Discipline, measure: Measure) -> Theorem:
    """The theorem that covers this model. Otherwise `NoResult` names the nearest miss."""
    if queue.is_poisson and measure.is_length:  # Poisson arrivals see time averages.
        measure = Measure.QUEUE_LENGTH
    candidates = [
        theorem
        for theorem in THEOREMS
        if discipline in theorem.disciplines and measure in theorem.measures
        if theorem.vacations == (queue.vacations is not None)
    ]
    subject = f"The theorem for {discipline.label}"
    if candidates:
        return first_that_holds(candidates, queue, subject)
    if measure is Measure.WAITING:
        raise NoResult(f"{subject} covers the sojourn time, not the waiting time.")
    raise NoResult(f"No theorem here covers the {measure.noun} under {discipline.label}.")
