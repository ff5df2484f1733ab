"""The words that everything else uses: a queue, a discipline, a measure and a tail."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

from queuetails._checks import Domain, Floats
from queuetails.laws import Exponential, Law


class NoResult(Exception):
    """A method does not apply to this model. The message says why, in one sentence."""


class _Choice(StrEnum):
    @classmethod
    def _missing_(cls, value: object) -> Self:
        choices = ", ".join(repr(member.value) for member in cls)
        raise ValueError(f"{cls.__name__.lower()} must be one of {choices}; got {value!r}")


class Discipline(_Choice):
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


class Measure(_Choice):
    """Which delay. Waiting is sojourn minus the job's own size, so it includes interruptions."""

    SOJOURN = "sojourn"
    WAITING = "waiting"


@dataclass(frozen=True)
class Queue:
    """A single server of speed 1, fed by independent job sizes and independent gaps (GI/G/1).

    `load` is the share of time for which the server is busy. It sets the arrival rate, so
    `arrivals` gives only the shape of the gaps, and its own mean is ignored.

    >>> from queuetails import Lomax
    >>> Queue(Lomax(1.5, mean=2.0), load=0.8).arrival_rate
    0.4
    """

    sizes: Law
    load: float
    arrivals: Law = field(default_factory=Exponential)

    def __post_init__(self) -> None:
        for name in ("sizes", "arrivals"):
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


@dataclass(frozen=True, eq=False)
class Tail:
    """P(delay > x) by one method.

    `p` is NaN where the method cannot vouch for a value. `lower` and `upper` are a simulation's
    95% band or an exact tail's error estimate. An asymptote has no error bound, and repeats `p`
    in both. `note` says what the values rest on.
    """

    x: Floats
    p: Floats
    lower: Floats
    upper: Floats
    note: str


def check_request(queue: object, discipline: str, measure: str) -> tuple[Discipline, Measure]:
    """Check the arguments that every method shares."""
    if not isinstance(queue, Queue):
        raise ValueError(f"queue must be a Queue, such as Queue(Lomax(1.5), 0.8); got {queue!r}")
    return Discipline(discipline), Measure(measure)
