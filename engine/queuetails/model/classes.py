"""The multi-class M/G/1 queue: several Poisson streams of jobs on one server.

`MultiClassQueue` is the model. A question is about one class under one discipline, and
`TaggedClass` works out which other classes can delay that one.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import POSITIVE, whole_number
from queuetails.laws import Law, TailClass
from queuetails.laws.mixture import PooledSizes
from queuetails.laws.own_laws import checked_law
from queuetails.model.disciplines import ClassDiscipline, Discipline
from queuetails.model.measures import Measure
from queuetails.model.queue import NoResult, Queue, QueueRequest
from queuetails.model.requests import Model, Request

SAME_LOAD = 1e-12
"""Loads and rates that are this close count as equal, since 0.1 + 0.2 is meant to be 0.3."""


class Unstable(NoResult, ValueError):
    """A class gets more work than the server can give it, so its delay has no stationary law."""


@dataclass(frozen=True)
class JobClass:
    """One class of jobs in a `MultiClassQueue`: a Poisson stream with its own law of sizes.

    The values are checked when the queue is built.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes. All classes of a queue use one unit of time.
    load : float
        The share of the server's time that the class needs, above 0.
    weight : float, default 1.0
        The weight under GPS, above 0. Only its ratio to the other classes' weights matters.
    switchover : Law, optional
        Under polling, the time that the server needs to move on from this class to the next. By
        default it needs none.
    name : str, default ""
        The name that messages use. By default they use the index of the class.

    Examples
    --------
    >>> import queuetails as qt
    >>> qt.JobClass(qt.Lomax(1.5, mean=2.0), load=0.4, name="batch").arrival_rate
    0.2
    """

    sizes: Law
    load: float
    weight: float = 1.0
    switchover: Law | None = None
    name: str = ""

    @property
    def arrival_rate(self) -> float:
        """The mean number of arrivals of this class in a unit of time."""
        return self.load / self.sizes.mean


def pooled(classes: Sequence[JobClass]) -> Law:
    """Return the law of the size of an arrival from any of these classes."""
    laws = [each.sizes for each in classes]
    if len(set(laws)) == 1:
        return laws[0]
    return PooledSizes(laws, [each.arrival_rate for each in classes])


def load_of(classes: Sequence[JobClass]) -> float:
    return sum(each.load for each in classes)


@dataclass(frozen=True)
class MultiClassQueue(Model):
    """One server of speed 1 that is shared by several classes of jobs.

    The three tail functions, `quantile` and `mean_delay` take it with `job_class`, the index of the
    class in question, and one of these disciplines:

    - "fcfs": all jobs in order of arrival, whatever their class.
    - "priority-np": the highest class that waits goes next, but no job is interrupted.
    - "priority-pr": a job of a higher class interrupts one of a lower, which later resumes.
    - "ps": all jobs share the server equally.
    - "gps": generalized processor sharing. The classes that have work share the server in
      proportion to their weights.
    - "polling-exhaustive": the server visits the classes in turn, and stays until each is empty.
    - "polling-gated": the same, but a visit serves only the jobs that it finds at its start.

    Except under "ps", each class is served in order of arrival. GPS and polling have no exact tail
    and no asymptote, but can be simulated.

    Parameters
    ----------
    classes : list or tuple of JobClass
        At least one class, with the highest priority first. The first must have a load below 1. The
        total may be 1 or more, since under priority and GPS some classes can still be stable. A
        question about an unstable class raises an error that is a `NoResult` and a `ValueError`.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003), §3.2; for GPS, Parekh and Gallager (1993).

    Examples
    --------
    Priority shields a light class from a heavy one only if it may interrupt.

    >>> import queuetails as qt
    >>> light, heavy = qt.JobClass(qt.Exponential(), 0.5), qt.JobClass(qt.Lomax(1.5), 0.25)
    >>> queue = qt.MultiClassQueue([light, heavy])
    >>> [round(qt.mean_delay(queue, d, job_class=0), 6) for d in ("priority-np", "priority-pr")]
    [inf, 2.0]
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
        sizes, move = checked_law(f"the sizes of {self.name(place)}", each.sizes), each.switchover
        move = checked_law(f"the switchover of {self.name(place)}", move) if move else None
        load = POSITIVE.number(f"the load of {self.name(place)}", each.load)
        return replace(
            each,
            sizes=sizes,
            switchover=move,
            load=load,
            weight=POSITIVE.number(f"the weight of {self.name(place)}", each.weight),
        )

    def request(
        self, discipline: Any, measure: str, job_class: object = None, size: object = None
    ) -> Request:
        """Check a question about one class and return it as a request, for the methods' own use.

        If no other class can delay that class, the request is about a plain `Queue`.
        """
        order, place = ClassDiscipline(discipline), self._place_of(job_class)
        what = Measure(measure)
        if not what.is_delay or size is not None:
            raise NoResult("A class has results for its sojourn and waiting times, over all sizes.")
        tagged = TaggedClass(self, order, place)
        if alone := tagged.as_one_class:
            return QueueRequest(what, *alone, was_about_a_class=True)
        return ClassRequest(what, tagged)

    @property
    def usual_disciplines(self) -> list[ClassDiscipline]:
        return list(ClassDiscipline)

    def _discipline_named(self, given: Any) -> ClassDiscipline:
        return ClassDiscipline(given)

    def _sizes_of(self, job_class: object = None) -> Law:
        return self.classes[self._place_of(job_class)].sizes

    def _place_of(self, job_class: object) -> int:
        """Check the `job_class` argument, which may be left out if there is only one class."""
        last = len(self.classes) - 1
        if job_class is None:
            if last > 0:
                raise ValueError(f"job_class must say which class, from 0 to {last}")
            return 0
        place = whole_number("job_class", job_class, 0)
        if place > last:
            raise ValueError(f"job_class must be from 0 to {last}; got {place}")
        return place

    def name(self, place: int) -> str:
        """Return what messages call the class at index `place`, such as "class 0"."""
        name = self.classes[place].name
        return f"class {name}" if name else f"class {place}"

    @property
    def load(self) -> float:
        """The total load of all classes."""
        return load_of(self.classes)

    def share(self, place: int) -> float:
        """Return the share of the server that GPS guarantees the class at index `place`."""
        return self.classes[place].weight / sum(each.weight for each in self.classes)

    def rate_left(self, place: int, backlogged: Collection[int] = ()) -> float:
        """Return the long-run rate at which GPS serves a backlog of the class at index `place`.

        The classes at the indices `backlogged` have a backlog too. Any other class that needs less
        than its share takes only its load, and the rest is shared again by weight (weighted max-min
        fairness).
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
        """Return the indices of the classes other than `place` whose sizes are not light-tailed."""
        return tuple(
            other
            for other, each in enumerate(self.classes)
            if other != place and each.sizes.tail_class is not TailClass.LIGHT
        )

    def kept_rate(self, place: int) -> float:
        """Return the rate that GPS leaves this class if all other heavy ones have backlogs."""
        return self.rate_left(place, self.heavy_besides(place))


@dataclass(frozen=True)
class TaggedClass:
    """The class in question, at index `place`, and the queue as it sees it under one discipline.

    Making one raises `Unstable` if the class has no steady state under that discipline.
    """

    queue: MultiClassQueue
    discipline: ClassDiscipline
    place: int

    def __post_init__(self) -> None:
        opening = f"Under {self.discipline.label}, {self.queue.name(self.place)} is unstable"
        if self.discipline.uses_weights:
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
        """Whether GPS leaves the class more than its load, whatever the heavy classes do."""
        return self.own.load < self.queue.kept_rate(self.place) - SAME_LOAD

    @property
    def above(self) -> Sequence[JobClass]:
        """The classes of higher priority, whose later arrivals go before a waiting job."""
        return self.queue.classes[: self.place] if self.discipline.is_priority else ()

    @property
    def through(self) -> Sequence[JobClass]:
        """The classes down to and including this one under priority, and otherwise all classes."""
        if self.discipline.is_priority:
            return self.queue.classes[: self.place + 1]
        return self.queue.classes

    @property
    def below(self) -> Sequence[JobClass]:
        """The lower classes under non-preemptive priority, which count only while in service.

        On an overloaded server, each one's load is cut to the share of time that it gets.
        """
        served, free = [], 1 - load_of(self.through)
        if self.discipline is ClassDiscipline.PRIORITY_NP:
            for each in self.queue.classes[self.place + 1 :]:
                if free > 0:
                    served.append(replace(each, load=min(each.load, free)))
                    free -= each.load
        return served

    @property
    def felt(self) -> Sequence[JobClass]:
        """All classes that can delay this one, itself included."""
        return [*self.through, *self.below]

    @property
    def as_one_class(self) -> tuple[Queue, Discipline] | None:
        """The equivalent single-class queue and discipline, or None if there is none."""
        if len(self.felt) > 1 or (self.discipline.is_polling and self.own.switchover):
            return None
        order = Discipline.PS if self.discipline.shares_among_jobs else Discipline.FCFS
        return Queue(self.own.sizes, self.own.load), order


@dataclass(frozen=True)
class ClassRequest(Request):
    """A checked question about the delays of one class among several."""

    tagged: TaggedClass

    model_in_words = "several classes"

    @property
    def laws(self) -> list[Law]:
        return self.tagged.laws

    @property
    def load(self) -> float:
        return load_of(self.tagged.through)

    @property
    def own_sizes(self) -> Law:
        return self.tagged.own.sizes

    @property
    def is_interrupted(self) -> bool:
        return self.tagged.discipline.preemptive
