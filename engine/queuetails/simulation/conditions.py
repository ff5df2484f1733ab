"""When rare-event simulation applies. Asking about the defaults does not import numba."""

from collections.abc import Iterable

from queuetails.classes import SAME_LOAD, TaggedClass, load_of
from queuetails.disciplines import AnyDiscipline, Discipline
from queuetails.laws import Law, TailClass
from queuetails.model import Measure, NoResult, Queue
from queuetails.simulation import renewal
from queuetails.words import names


def why_not_rare(
    queue: Queue, measure: Measure = Measure.SOJOURN, disciplines: Iterable[AnyDiscipline] = ()
) -> str:
    """The reason in a sentence, or nothing if the method applies to all of these disciplines.

    Disciplines that are compared share one method, since a plain run can read low beside this one.
    """
    if not queue.is_poisson and (reason := renewal.why_not(queue, measure)):
        return reason
    if not (measure.is_delay or measure is Measure.BUSY_PERIOD):
        return f"Rare-event simulation does not cover the {measure.noun}."
    # A law from data is light only because the data end. Its largest jobs are giants all the same.
    laws = [law for law in (queue.sizes, queue.vacations) if law]
    if all(law.tail_class is TailClass.LIGHT and not law.is_jagged for law in laws):
        return "Rare-event simulation inflates one giant job, so it needs heavy-tailed sizes."
    if lacking := [each for each in disciplines if not _has_a_recipe(each)]:
        return f"There is no rare-event simulation for {names(lacking)}."
    return ""


def _has_a_recipe(discipline: AnyDiscipline) -> bool:
    if discipline in list(Discipline):  # Every default has one, so a first page is spared numba.
        return True
    from queuetails.simulation.recipes import has_rare_recipe

    return has_rare_recipe(discipline)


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
