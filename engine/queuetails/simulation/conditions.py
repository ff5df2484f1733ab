"""The conditions under which rare-event simulation applies, and the reason where it does not.

Asking about the default disciplines does not import numba.
"""

from collections.abc import Iterable, Sequence

from queuetails.laws import TailClass
from queuetails.model import Measure, NoResult, Queue
from queuetails.model.classes import SAME_LOAD, TaggedClass, load_of
from queuetails.model.disciplines import AnyDiscipline, Discipline
from queuetails.model.policies import Policy
from queuetails.simulation.heavy_laws import is_beyond_the_tables
from queuetails.words import names

_ALIKE_UNDER_ANY_ORDER = (Measure.BUSY_PERIOD, Measure.WORKLOAD)
_WITH_A_HEIGHT_FOR_EACH_JOB = (Discipline.PS, Discipline.LCFS_PR)


def why_not_rare(
    queue: Queue, measure: Measure = Measure.SOJOURN, disciplines: Iterable[AnyDiscipline] = ()
) -> str:
    """Return a sentence on why rare-event simulation does not apply, or "" if it does.

    It has to apply to all of the `disciplines`, or with none given to any discipline. Disciplines
    that are compared share one method, since a plain run can read low beside a rare-event run.
    """
    disciplines = list(disciplines)
    if is_tilted(queue, measure, disciplines):
        return ""
    if reason := _why_not_this_measure(queue, measure, disciplines):
        return reason
    if _is_light(queue):
        but = ", except under FCFS alone" if measure.is_delay else ""
        return f"Rare-event simulation draws giant jobs, so it needs heavy-tailed sizes{but}."
    if is_beyond_the_tables(queue.sizes):
        return "With ν so near 1, too much of the work is in jobs that are too large to draw."
    if lacking := [each for each in disciplines if not _has_a_recipe(each)]:
        return f"There is no rare-event simulation for {names(lacking)}."
    return ""


def _why_not_this_measure(queue: Queue, measure: Measure, disciplines: list[AnyDiscipline]) -> str:
    if measure.is_delay or measure in _ALIKE_UNDER_ANY_ORDER:
        return ""
    if not measure.is_length:
        return f"Rare-event simulation does not cover the {measure.noun}."
    if not queue.is_poisson:
        return f"Rare-event simulation of the {measure.noun} needs Poisson arrivals."
    lacking = [
        each
        for each in disciplines or Discipline.every()
        if not (each.is_blind_and_in_turn or each in _WITH_A_HEIGHT_FOR_EACH_JOB)
    ]
    if lacking:
        return f"Rare-event simulation does not cover the {measure.noun} under {names(lacking)}."
    return ""


def is_tilted(queue: Queue, measure: Measure, disciplines: Sequence[AnyDiscipline]) -> bool:
    """Whether the tail is that of a random walk with light-tailed steps; see `rare/siegmund.py`."""
    is_in_order = measure.is_delay and set(disciplines) == {Discipline.FCFS}
    return _is_light(queue) and (is_in_order or measure is Measure.WORKLOAD)


def _is_light(queue: Queue) -> bool:
    """Whether all laws are light-tailed. A law from data does not count: it is light only because
    the data end, and its largest jobs still act as big jumps."""
    laws = [law for law in (queue.sizes, queue.vacations) if law]
    return all(law.tail_class is TailClass.LIGHT and not law.is_jagged for law in laws)


def _has_a_recipe(discipline: AnyDiscipline) -> bool:
    # Every default has one, so a first page is spared numba.
    if discipline in list(Discipline) or isinstance(discipline, Policy):
        return True
    from queuetails.simulation.registry import has_rare_recipe

    return has_rare_recipe(discipline)


def class_method(tagged: TaggedClass, method: str) -> str:
    """Return the method, "plain" or "rare", that a class gets when `method` is asked for.

    Polling is always plain. A server that never idles has no busy periods for a plain run to count.
    """
    if tagged.discipline.is_polling:
        return "plain"
    if load_of(tagged.felt) >= 1 - SAME_LOAD:
        if not tagged.discipline.is_priority:
            raise NoResult("This simulation needs a total load below 1.")
        return "rare"
    return method
