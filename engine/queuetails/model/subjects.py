"""Whose delays a question is about, when it names several disciplines at once or none."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from queuetails.model.classes import MultiClassQueue
from queuetails.model.disciplines import (
    DisciplineLike,
    ParameterisedDiscipline,
)
from queuetails.model.policies import Policy
from queuetails.model.requests import Model

Disciplines = DisciplineLike | Iterable[DisciplineLike] | None
"""What a caller may give for several disciplines: a list, just one, or None for the usual ones."""


class Subject(NamedTuple):
    """Whose delay an answer is about: a discipline, and with several classes one class, from 0."""

    discipline: DisciplineLike
    job_class: int | None = None

    @property
    def is_about_a_policy(self) -> bool:
        return isinstance(self.discipline, Policy)

    def __str__(self) -> str:
        if self.job_class is None:
            return str(self.discipline)
        return f"{self.discipline}, class {self.job_class}"


def checked_subjects(model: object, disciplines: Disciplines, job_class: object) -> list[Subject]:
    """Return a subject for each discipline, without repeats and in the order given.

    With several classes there is one for each class, unless `job_class` picks one out.
    """
    if not isinstance(model, Model):
        raise ValueError(
            "model must be a Queue, a Pool, a MultiClassQueue or a Shedding, such as "
            f"Queue(Lomax(1.5), 0.8); got {model!r}"
        )
    if disciplines is None:
        disciplines = model.usual_disciplines
    elif isinstance(disciplines, str | ParameterisedDiscipline):
        disciplines = [disciplines]
    if not isinstance(disciplines, Iterable) or not (given := list(disciplines)):
        raise ValueError(
            f"disciplines must hold at least one, as ['fcfs', 'ps'] does; got {disciplines!r}"
        )
    orders: Iterable[Any] = dict.fromkeys(map(model._discipline_named, given))
    if not isinstance(model, MultiClassQueue):
        if job_class is not None:
            raise ValueError("job_class goes with a MultiClassQueue")
        return [Subject(order) for order in orders]
    places = range(len(model.classes)) if job_class is None else [model._place_of(job_class)]
    return [Subject(order, place) for order in orders for place in places]
