"""The GI/G/1 queue with one class of jobs, and the checks on the questions about it.

`NoResult`, with which every method declines a question, is defined here too.
"""

import math
from dataclasses import dataclass, field, replace

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import Domain
from queuetails.laws import Exponential, Law, TailClass
from queuetails.laws.own_laws import checked_law
from queuetails.model.disciplines import AnyDiscipline, Discipline, as_discipline
from queuetails.model.measures import Measure
from queuetails.model.policies import SIGMA, Boost, Estimated, simplest
from queuetails.model.requests import Model, Request, not_a_model

_FARTHEST_SIZE = 1e12
"""The `size` of a job in question may be at most this factor above or below the mean size."""


class NoResult(Exception):
    """Raised when a method does not cover the model, discipline or measure that was asked for.

    The message says why. Another method may still have an answer. A bad argument raises
    `ValueError` instead. A few errors are both, such as that for an unstable class of jobs.

    Examples
    --------
    >>> import queuetails as qt
    >>> try:
    ...     qt.asymptotic_tail(qt.Queue(qt.Exponential(), load=0.5), "srpt", 10)
    ... except qt.NoResult as reason:
    ...     print(reason)
    The theorem for SRPT needs regularly varying (power-law) sizes; these are light-tailed.
    """


class MissingParameter(NoResult, ValueError):
    """A policy was left without a parameter that this model cannot supply."""


@dataclass(frozen=True)
class Queue(Model):
    """One server of speed 1, with independent job sizes and independent gaps between arrivals.

    This is the GI/G/1 queue, or M/G/1 with the default Poisson arrivals. There is room for any
    number of jobs, and results are for the steady state. The discipline is not part of the model:
    each function takes it as an argument.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes, or service times. Delays are in the unit of its mean.
    load : float
        The share ρ of the time for which the server is busy, above 0 and below 1. It sets the
        arrival rate to ρ / `sizes.mean`.
    arrivals : Law, default Exponential()
        The shape of the gaps between arrivals. Its own mean is ignored, since the load sets that.
    vacations : Law, optional
        The law of a vacation, in the unit of the sizes. The server takes one whenever it finds the
        system empty, also on its return from another (multiple vacations). They are modelled for
        FCFS with Poisson arrivals.

    References
    ----------
    Asmussen (2003), chapter X.

    Examples
    --------
    >>> import queuetails as qt
    >>> queue = qt.Queue(qt.Lomax(1.5, mean=2.0), load=0.8)
    >>> queue.arrival_rate, queue.is_poisson
    (0.4, True)
    >>> qt.Queue(qt.Lomax(1.5, mean=2.0), load=0.8, arrivals=qt.Deterministic()).gaps
    Deterministic(mean=2.5)
    """

    sizes: Law
    load: float
    arrivals: Law = field(default_factory=Exponential)
    vacations: Law | None = None

    def __post_init__(self) -> None:
        for name in ("sizes", "arrivals", *(["vacations"] if self.vacations is not None else [])):
            object.__setattr__(self, name, checked_law(name, getattr(self, name)))
        object.__setattr__(self, "load", Domain(above=0, below=1).number("load", self.load))

    @property
    def arrival_rate(self) -> float:
        """The mean number λ of arrivals in a unit of time."""
        return self.load / self.sizes.mean

    @property
    def gaps(self) -> Law:
        """The law of the time between two arrivals, with the mean that the load gives it."""
        return gaps_at(self.arrivals, self.sizes.mean / self.load, self.load)

    @property
    def is_poisson(self) -> bool:
        """Whether the arrivals are a Poisson process, which means that the gaps are exponential."""
        return self.arrivals.is_exponential

    @property
    def laws(self) -> list[Law]:
        """Every law that the model holds."""
        return [law for law in (self.sizes, self.arrivals, self.vacations) if law]

    @property
    def usual_disciplines(self) -> list[Discipline]:
        return [Discipline.FCFS] if self.vacations else list(Discipline)

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches(self.laws)

    def request(
        self, discipline: object, measure: str, job_class: object = None, size: object = None
    ) -> "QueueRequest":
        if job_class is not None:
            raise ValueError("job_class goes with a MultiClassQueue")
        order, what = check_request(self, discipline, measure)
        return QueueRequest(what, self, order, check_size(self, what, size))


@dataclass(frozen=True)
class QueueRequest(Request):
    """A checked question about a `Queue`.

    `size` is that of the job in question, in mean sizes, or None for all jobs together.
    `was_about_a_class` marks a question about a class of a `MultiClassQueue` that no other class
    can delay.
    """

    queue: Queue
    discipline: AnyDiscipline
    size: float | None = None
    was_about_a_class: bool = False

    model_in_words = "a single server"

    @property
    def laws(self) -> list[Law]:
        return self.queue.laws

    @property
    def load(self) -> float:
        return self.queue.load

    @property
    def own_sizes(self) -> Law | None:
        return self.queue.sizes if self.size is None else None

    @property
    def is_interrupted(self) -> bool:
        return self.discipline.preemptive

    @property
    def x_per_time(self) -> float:
        return self.queue.arrival_rate if self.measure.is_count else 1.0


def gaps_at(arrivals: Law, mean: float, load: float) -> Law:
    """Rescale `arrivals` to the `mean` gap. The `load` is named in the error if that overflowed."""
    if mean == math.inf:
        raise too_low_a_load(load)
    return replace(arrivals, mean=mean)


def too_low_a_load(load: float) -> ValueError:
    """Return the error for a load at which the gaps are too long for floating point."""
    return ValueError(
        f"load must be higher than {load:.3g}: the gaps between arrivals would be too long against "
        "the sizes to compute with"
    )


def check_request(queue: object, discipline: object, measure: str) -> tuple[AnyDiscipline, Measure]:
    """Check a question about a `Queue`, and return its discipline and its measure.

    A policy that equals a named discipline is returned as that discipline.
    """
    if not isinstance(queue, Queue):
        raise not_a_model(queue)
    order, what = simplest(as_discipline(discipline)), Measure(measure)
    require_its_parameter(order, queue)
    if queue.vacations is not None:
        if order is not Discipline.FCFS or not queue.is_poisson:
            raise NoResult("Vacations are modelled for FCFS with Poisson arrivals.")
        if not (what.is_delay or what.is_length):
            raise NoResult(f"With vacations there is no result for the {what.noun}.")
    if what is Measure.RESIDUAL_SERVICE and order.preemptive:
        raise NoResult("The residual service is defined for the disciplines without preemption.")
    return order, what


def require_its_parameter(discipline: AnyDiscipline, queue: Queue) -> None:
    """Raise `MissingParameter` if a policy lacks a parameter that the queue cannot supply."""
    if isinstance(discipline, Estimated) and discipline.sigma is None:
        raise MissingParameter(f"sigma must be given, {SIGMA}, except in a replay with estimates.")
    if discipline == Boost() and queue.sizes.tail_class is not TailClass.LIGHT:
        raise MissingParameter(
            "gamma must be given, finite and above 0: only light-tailed sizes have a best one."
        )


def check_delay(queue: object, discipline: object, measure: str) -> tuple[AnyDiscipline, Measure]:
    """Do as `check_request`, for a function that takes only the sojourn or the waiting time."""
    require_a_delay(Measure(measure))
    return check_request(queue, discipline, measure)


def require_a_delay(measure: Measure) -> None:
    if not measure.is_delay:
        raise ValueError(f"measure must be 'sojourn' or 'waiting' here; got '{measure}'")


def never_waits(queue: Queue) -> bool:
    """Whether no size can be longer than a gap, so that every job finds the server free."""
    return queue.sizes.support()[1] <= queue.gaps.support()[0]


def size_domain(queue: Queue) -> Domain:
    """Return the range of the `size` argument, in the unit of the queue's sizes."""
    mean = queue.sizes.mean
    return Domain(at_least=(1 / _FARTHEST_SIZE) * mean, at_most=_FARTHEST_SIZE * mean)


def check_size(queue: Queue, measure: Measure, size: object) -> float | None:
    """Check the `size` argument and return it in mean sizes, or None if it was not given."""
    if size is None:
        return None
    if not measure.is_delay:
        raise ValueError(f"size goes with the sojourn or the waiting time, not the {measure.noun}")
    return size_domain(queue).number("size", size) / queue.sizes.mean
