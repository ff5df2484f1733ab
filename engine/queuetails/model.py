"""The words that everything else uses: a queue, a discipline, a measure and a tail."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Self

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import Domain, Floats
from queuetails.laws import Exponential, Law

if TYPE_CHECKING:
    import pandas as pd


class NoResult(Exception):
    """A method does not apply to this model. The message says why, in one sentence."""


class Choice(StrEnum):
    """An argument that is one of a few words."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        choices = ", ".join(repr(member.value) for member in cls)
        name = cls.__name__.lower().removeprefix("class")
        raise ValueError(f"{name} must be one of {choices}; got {value!r}")


class Discipline(Choice):
    """The order of service. Each keeps the server busy whenever there is work."""

    FCFS = "fcfs"
    ROS = "ros"
    LCFS_NP = "lcfs-np"
    LCFS_PR = "lcfs-pr"
    PS = "ps"
    FB = "fb"
    SRPT = "srpt"

    @property
    def label(self) -> str:
        """The abbreviation, as printed."""
        return self.value.upper()

    @property
    def full_name(self) -> str:
        return _FULL_NAMES[self]

    @property
    def preemptive(self) -> bool:
        """Whether a job in service can be slowed down or interrupted."""
        return self not in (Discipline.FCFS, Discipline.ROS, Discipline.LCFS_NP)


_FULL_NAMES = {
    Discipline.FCFS: "first come, first served",
    Discipline.ROS: "random order of service",
    Discipline.LCFS_NP: "last come, first served, non-preemptive",
    Discipline.LCFS_PR: "last come, first served, preemptive resume",
    Discipline.PS: "processor sharing",
    Discipline.FB: "foreground-background",
    Discipline.SRPT: "shortest remaining processing time",
}


class Measure(Choice):
    """What a tail is the tail of."""

    SOJOURN = "sojourn"
    WAITING = "waiting"
    """Sojourn minus the job's own size, so it includes interruptions."""
    QUEUE_LENGTH = "queue-length"
    """The jobs in the system, the one in service included, at a random time."""
    QUEUE_LENGTH_AT_ARRIVALS = "queue-length-at-arrivals"
    BUSY_PERIOD = "busy-period"
    BUSY_PERIOD_JOBS = "busy-period-jobs"
    RESIDUAL_BUSY_PERIOD = "residual-busy-period"
    """From an arrival until the system is empty; 0 for a job that finds it empty."""
    LARGEST_WAIT = "largest-wait"
    """Among the jobs of one busy period."""
    RESIDUAL_SERVICE = "residual-service"
    """What an arrival finds left of the job in service, if any."""

    @property
    def is_delay(self) -> bool:
        return self in (Measure.SOJOURN, Measure.WAITING)

    @property
    def is_length(self) -> bool:
        return self in (Measure.QUEUE_LENGTH, Measure.QUEUE_LENGTH_AT_ARRIVALS)

    @property
    def is_count(self) -> bool:
        """Whether it is a number of jobs, and not a time."""
        return self.is_length or self is Measure.BUSY_PERIOD_JOBS

    @property
    def noun(self) -> str:
        return _NOUNS.get(self, f"{self.value} time" if self.is_delay else self.replace("-", " "))


_NOUNS = {
    Measure.BUSY_PERIOD_JOBS: "number of jobs in a busy period",
    Measure.LARGEST_WAIT: "largest wait in a busy period",
}


@dataclass(frozen=True)
class Queue:
    """A single server of speed 1, fed by independent job sizes and independent gaps (GI/G/1).

    `load` is the share of time for which the server is busy. It sets the arrival rate, so
    `arrivals` gives only the shape of the gaps, and its own mean is ignored. With `vacations`,
    the server leaves for such a time whenever it finds the system empty, again and again.

    >>> from queuetails import Lomax
    >>> Queue(Lomax(1.5, mean=2.0), load=0.8).arrival_rate
    0.4
    """

    sizes: Law
    load: float
    arrivals: Law = field(default_factory=Exponential)
    vacations: Law | None = None

    def __post_init__(self) -> None:
        for name in ("sizes", "arrivals", "vacations")[: 2 if self.vacations is None else 3]:
            if not isinstance(law := getattr(self, name), Law):
                raise ValueError(f"{name} must be a law, such as Lomax(1.5); got {law!r}")
        object.__setattr__(self, "load", Domain(above=0, below=1).number("load", self.load))

    @property
    def arrival_rate(self) -> float:
        return self.load / self.sizes.mean

    @property
    def gaps(self) -> Law:
        """The law of the time between two arrivals, at its true mean."""
        return replace(self.arrivals, mean=self.sizes.mean / self.load)

    @property
    def is_poisson(self) -> bool:
        return self.arrivals.is_exponential

    @property
    def laws(self) -> list[Law]:
        """Every law that the model holds."""
        return [law for law in (self.sizes, self.arrivals, self.vacations) if law]

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches(self.laws)


@dataclass(frozen=True, eq=False)
class Tail:
    """P(delay > x), or the tail of another measure, by one method.

    `p` is NaN where the method cannot vouch for a value. `lower` and `upper` are a simulation's
    95% band or an exact tail's error estimate. An asymptote has no error bound, and repeats `p`
    in both. `note` says what the values rest on.
    """

    x: Floats
    p: Floats
    lower: Floats
    upper: Floats
    note: str

    def to_frame(self) -> "pd.DataFrame":
        """The columns x, p, lower and upper, with one row for each x. The note is in `attrs`."""
        import pandas as pd

        names = ("x", "p", "lower", "upper")
        frame = pd.DataFrame({name: getattr(self, name).ravel() for name in names})
        frame.attrs["note"] = self.note
        return frame


def check_request(queue: object, discipline: str, measure: str) -> tuple[Discipline, Measure]:
    """Check the arguments that every method shares."""
    if not isinstance(queue, Queue):
        raise ValueError(f"queue must be a Queue, such as Queue(Lomax(1.5), 0.8); got {queue!r}")
    order, what = Discipline(discipline), Measure(measure)
    if queue.vacations is not None:
        if order is not Discipline.FCFS or not queue.is_poisson:
            raise NoResult("Vacations are modelled for FCFS with Poisson arrivals.")
        if not (what.is_delay or what.is_length):
            raise NoResult(f"With vacations there is no result for the {what.noun}.")
    if what is Measure.RESIDUAL_SERVICE and order.preemptive:
        raise NoResult("The residual service is defined for the disciplines without preemption.")
    return order, what


def check_delay(queue: object, discipline: str, measure: str) -> tuple[Discipline, Measure]:
    """`check_request`, for what only a sojourn or a waiting time has."""
    if not Measure(measure).is_delay:
        raise ValueError(f"measure must be 'sojourn' or 'waiting' here; got '{measure}'")
    return check_request(queue, discipline, measure)


def check_size(queue: Queue, measure: Measure, size: object) -> float | None:
    """The `size` argument, in mean sizes."""
    if size is None:
        return None
    if not measure.is_delay:
        raise ValueError(f"size goes with the sojourn or the waiting time, not the {measure.noun}")
    mean = queue.sizes.mean
    return Domain(at_least=1e-12 * mean, at_most=1e12 * mean).number("size", size) / mean
