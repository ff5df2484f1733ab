"""Several classes of jobs on one server."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import POSITIVE, Floats, whole_number
from queuetails.laws import Law, TailClass
from queuetails.laws.mixture import mixture
from queuetails.model import Choice, Measure, NoResult, Queue, Tail, check_request, check_size

SAME_LOAD = 1e-12
"""Loads and rates that are this close count as equal, since 0.1 + 0.2 is meant to be 0.3."""
_WELL_ABOVE_THE_DOUBT = 1000.0
"""Sizes that are in doubt may then be ten times as common, and still move a tail by only 1%."""


class Unstable(NoResult, ValueError):
    """A class gets more work than the server can give it, so its delay has no stationary law."""


class ClassDiscipline(Choice):
    """How the server is shared. Except under PS, each class is served in order of arrival."""

    FCFS = "fcfs"
    PRIORITY_NP = "priority-np"
    PRIORITY_PR = "priority-pr"
    PS = "ps"
    GPS = "gps"
    POLLING_EXHAUSTIVE = "polling-exhaustive"
    POLLING_GATED = "polling-gated"

    @property
    def label(self) -> str:
        return _NAMES[self][0]

    @property
    def full_name(self) -> str:
        return _NAMES[self][1]

    @property
    def is_priority(self) -> bool:
        return self.value.startswith("priority")

    @property
    def is_polling(self) -> bool:
        return self.value.startswith("polling")


_NAMES = {
    ClassDiscipline.FCFS: ("FCFS", "first come, first served"),
    ClassDiscipline.PRIORITY_NP: ("Priority-NP", "priority, non-preemptive"),
    ClassDiscipline.PRIORITY_PR: ("Priority-PR", "priority, preemptive resume"),
    ClassDiscipline.PS: ("PS", "processor sharing"),
    ClassDiscipline.GPS: ("GPS", "generalized processor sharing"),
    ClassDiscipline.POLLING_EXHAUSTIVE: ("Exhaustive", "polling, each class until it is empty"),
    ClassDiscipline.POLLING_GATED: ("Gated", "polling, the jobs that each visit finds"),
}


@dataclass(frozen=True)
class JobClass:
    """A Poisson stream of jobs that takes the share `load` of the server's time.

    `weight` is for GPS, and counts against the other classes' weights. `switchover` is for
    polling: the time that the server needs to move on from this class to the next.
    """

    sizes: Law
    load: float
    weight: float = 1.0
    switchover: Law | None = None
    name: str = ""

    @property
    def arrival_rate(self) -> float:
        return self.load / self.sizes.mean


def pooled(classes: Sequence[JobClass]) -> Law:
    """The size of a job from any of these classes."""
    return mixture((each.arrival_rate, each.sizes) for each in classes)


def load_of(classes: Sequence[JobClass]) -> float:
    return sum(each.load for each in classes)


@dataclass(frozen=True)
class MultiClassQueue:
    """One server of speed 1. Class 0 has the highest priority, and polling goes round in order.

    The total load may be 1 or more, since under priority the first classes can still be stable.

    >>> from queuetails import Exponential, Lomax
    >>> MultiClassQueue([JobClass(Exponential(), 0.25), JobClass(Lomax(1.5), 0.5)]).load
    0.75
    """

    classes: Sequence[JobClass]

    def __post_init__(self) -> None:
        if not isinstance(self.classes, list | tuple) or not self.classes:
            raise ValueError(
                f"classes must be a list of at least one JobClass; got {self.classes!r}"
            )
        object.__setattr__(self, "classes", tuple(map(self._checked, range(len(self.classes)))))
        if (load := self.classes[0].load) >= 1:
            raise Unstable(
                f"{self.name(0)} is unstable: its own load must be below 1; got {load:g}"
            )

    def _checked(self, place: int) -> JobClass:
        if not isinstance(each := self.classes[place], JobClass):
            raise ValueError(f"class {place} must be a JobClass; got {each!r}")
        for field, law in (("sizes", each.sizes), ("switchover", each.switchover or each.sizes)):
            if not isinstance(law, Law):
                raise ValueError(f"the {field} of {self.name(place)} must be a law; got {law!r}")
        load = POSITIVE.number(f"the load of {self.name(place)}", each.load)
        return replace(
            each,
            load=load,
            weight=POSITIVE.number(f"the weight of {self.name(place)}", each.weight),
        )

    def name(self, place: int) -> str:
        name = self.classes[place].name
        return f"class {name}" if name else f"class {place}"

    @property
    def load(self) -> float:
        return load_of(self.classes)

    def share(self, place: int) -> float:
        """The part of the server that GPS guarantees this class."""
        return self.classes[place].weight / sum(each.weight for each in self.classes)

    def rate_left(self, place: int, backlogged: Collection[int] = ()) -> float:
        """The rate at which GPS works off a backlog of this class, beside those other backlogs.

        A class that needs less than its share takes only its load, and the rest is shared anew.
        """
        sharing, free = dict(enumerate(self.classes)), 1.0
        while True:
            per_weight = free / sum(each.weight for each in sharing.values())
            content = [
                other
                for other, each in sharing.items()
                if other != place and other not in backlogged
                if each.load <= per_weight * each.weight
            ]
            if not content:
                return per_weight * self.classes[place].weight
            free -= sum(sharing.pop(other).load for other in content)

    def heavy_besides(self, place: int) -> tuple[int, ...]:
        """The other classes whose sizes are heavy-tailed."""
        return tuple(
            other
            for other, each in enumerate(self.classes)
            if other != place and each.sizes.tail_class is not TailClass.LIGHT
        )

    def kept_rate(self, place: int) -> float:
        """What GPS leaves this class while every other heavy-tailed class is serving a giant."""
        return self.rate_left(place, self.heavy_besides(place))


@dataclass(frozen=True)
class Viewpoint:
    """A queue as one class meets it under one discipline."""

    queue: MultiClassQueue
    discipline: ClassDiscipline
    place: int

    def __post_init__(self) -> None:
        opening = f"Under {self.discipline.label}, {self.queue.name(self.place)} is unstable"
        if self.discipline is ClassDiscipline.GPS:
            if self.own.load >= (rate := self.queue.rate_left(self.place)) - SAME_LOAD:
                raise Unstable(
                    f"{opening}: its load of {self.own.load:g} must be below the {rate:.3g} of "
                    "the server that the other classes leave it."
                )
        elif (load := load_of(self.through)) >= 1 - SAME_LOAD:
            whose = "it and the classes above it" if self.discipline.is_priority else "the classes"
            raise Unstable(f"{opening}: {whose} have a load of {load:g}, which must be below 1.")

    @property
    def laws(self) -> list[Law]:
        """Every law that the model holds."""
        classes = self.queue.classes
        return [law for each in classes for law in (each.sizes, each.switchover) if law]

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches(self.laws)

    @property
    def own(self) -> JobClass:
        return self.queue.classes[self.place]

    @property
    def is_protected(self) -> bool:
        """Whether the rate that the class keeps under GPS is enough for its own work."""
        return self.own.load < self.queue.kept_rate(self.place) - SAME_LOAD

    @property
    def above(self) -> Sequence[JobClass]:
        """The classes whose later arrivals go first."""
        return self.queue.classes[: self.place] if self.discipline.is_priority else ()

    @property
    def through(self) -> Sequence[JobClass]:
        """The classes whose waiting jobs count."""
        return self.queue.classes[: self.place + 1 if self.discipline.is_priority else None]

    @property
    def below(self) -> Sequence[JobClass]:
        """The classes that count only while in service, each with the load that it gets served."""
        served, free = [], 1 - load_of(self.through)
        if self.discipline is ClassDiscipline.PRIORITY_NP:
            for each in self.queue.classes[self.place + 1 :]:
                if free > 0:
                    served.append(replace(each, load=min(each.load, free)))
                    free -= each.load
        return served

    @property
    def felt(self) -> Sequence[JobClass]:
        return [*self.through, *self.below]

    @property
    def as_one_class(self) -> tuple[Queue, str] | None:
        """The single-class queue and discipline that this is, if there is one."""
        if len(self.felt) > 1 or (self.discipline.is_polling and self.own.switchover):
            return None
        return Queue(self.own.sizes, self.own.load), "ps" if self.discipline == "ps" else "fcfs"


class Request(NamedTuple):
    """A checked question. `size` is in mean job sizes."""

    model: Queue | Viewpoint
    discipline: str
    measure: Measure
    size: float | None = None

    def is_unknown(self, x: Floats, p: Floats) -> np.ndarray:
        """Where a tail `p` at x may rest on sizes for which some law cannot vouch.

        Such a size exceeds x, or else its busy periods take up a share of the time that is not far
        below `p`.
        """
        law = min(self.model.laws, key=lambda law: law.known_up_to)
        if (size := law.known_up_to) == math.inf:
            return np.zeros(np.shape(x), bool)
        work = law._work_share_above(size)
        if isinstance(self.model, Queue):
            load = self.model.load
            size *= self.model.arrival_rate if self.measure.is_count else 1
        else:
            load = load_of(self.model.through)
        return (x > size) & (p * (1 - load) < _WELL_ABOVE_THE_DOUBT * work)

    def as_far_as_known(self, tail: Tail) -> Tail:
        if not (unknown := self.is_unknown(tail.x, tail.p)).any():
            return tail
        p, lower, upper = (np.where(unknown, np.nan, v) for v in (tail.p, tail.lower, tail.upper))
        note = f"{tail.note} It stops where the law's own tail loses its digits."
        return Tail(tail.x, p, lower, upper, note)


def resolve(
    queue: object, discipline: str, measure: str, job_class: object, size: object = None
) -> Request:
    """Check the arguments that every method shares. A class on its own becomes a `Queue`."""
    if isinstance(queue, MultiClassQueue):
        order, count = ClassDiscipline(discipline), len(queue.classes)
        if job_class is None and count > 1:
            raise ValueError(f"job_class must say which class, from 0 to {count - 1}")
        if (place := whole_number("job_class", 0 if job_class is None else job_class, 0)) >= count:
            raise ValueError(f"job_class must be from 0 to {count - 1}; got {place}")
        if not Measure(measure).is_delay or size is not None:
            raise NoResult("A class has results for its sojourn and waiting times, over all sizes.")
        view = Viewpoint(queue, order, place)
        if not (single := view.as_one_class):
            return Request(view, order, Measure(measure))
        queue, discipline = single
    elif job_class is not None:
        raise ValueError("job_class goes with a MultiClassQueue")
    kind, what = check_request(queue, discipline, measure)
    assert isinstance(queue, Queue)
    return Request(queue, kind, what, check_size(queue, what, size))
