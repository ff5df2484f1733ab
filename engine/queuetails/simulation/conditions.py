"""When rare-event simulation applies. Asking this does not import numba."""

from queuetails.classes import SAME_LOAD, TaggedClass, load_of
from queuetails.laws import Law, TailClass
from queuetails.model import Measure, NoResult, Queue


def why_not_rare(queue: Queue, measure: Measure = Measure.SOJOURN) -> str:
    """The reason in a sentence, or nothing if the method applies."""
    if not queue.is_poisson:
        return (
            "Rare-event simulation needs Poisson arrivals: it starts each job from the stationary "
            "state, which is not known for other arrivals."
        )
    if not (measure.is_delay or measure is Measure.BUSY_PERIOD):
        return f"Rare-event simulation does not cover the {measure.noun}."
    # A law from data is light only because the data end. Its largest jobs are giants all the same.
    laws = [law for law in (queue.sizes, queue.vacations) if law]
    if all(law.tail_class is TailClass.LIGHT and not law.is_jagged for law in laws):
        return "Rare-event simulation inflates one giant job, so it needs heavy-tailed sizes."
    return ""


def class_method(tagged: TaggedClass, method: str) -> str:
    """The method that serves a request for this one: polling is always plain, and a server that
    never idles has no busy periods to count."""
    if tagged.discipline.is_polling:
        return "plain"
    if load_of(tagged.felt) >= 1 - SAME_LOAD:
        if not tagged.discipline.is_priority:
            raise NoResult("This simulation needs a total load below 1.")
        return "rare"
    return method


def wildness(law: Law) -> tuple[tuple[float, ...], float]:
    """Orders laws by how hard they are to simulate: by their tails, and then by their variance."""
    return law.heaviness, law.var()
