"""The service disciplines, or orders of service, each with its traits.

Outside the three methods' tables, this is all that is known of a discipline. Other code asks for a
trait, such as `preemptive`, and names a discipline only where that one is its subject.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from enum import Enum, EnumType, auto
from typing import Any, Self, TypeVar

from queuetails._checks import Option, check_parameters
from queuetails.model.spellings import both_meanings, is_another_name, letters_of

Member = TypeVar("Member")


class Serves(Enum):
    """Which of the jobs that are present are in service. If several are, they share equally."""

    ONE_JOB = auto()
    EVERY_JOB = auto()
    THE_LEAST_SERVED = auto()


@dataclass(frozen=True)
class Traits:
    """The facts about a discipline that code outside the three methods may rely on."""

    label: str
    """The abbreviation, as printed."""
    full_name: str
    preemptive: bool = False
    """Whether a job in service can be slowed down or interrupted."""
    uses_sizes: bool = False
    """Whether the order depends on sizes that are known in advance."""
    serves: Serves = Serves.ONE_JOB
    interrupted_by_any_size: bool = False
    """Whether a later arrival, however large, may be served whole while a job is interrupted."""
    starts_at_once: bool = False
    """Whether every job's service starts as it arrives."""


class HasTraits:
    """The base of every kind of discipline, which exposes its `traits` as properties."""

    traits: Traits

    @property
    def label(self) -> str:
        """The abbreviation that figures and tables print, such as "SRPT"."""
        return self.traits.label

    @property
    def full_name(self) -> str:
        """The name in words, such as "processor sharing"."""
        return self.traits.full_name

    @property
    def preemptive(self) -> bool:
        """Whether a job in service can be slowed down or interrupted."""
        return self.traits.preemptive

    @property
    def uses_sizes(self) -> bool:
        """Whether the order of service depends on sizes, or estimates, known in advance."""
        return self.traits.uses_sizes

    @property
    def is_blind_and_in_turn(self) -> bool:
        """Whether the discipline is non-preemptive and ignores sizes, as FCFS, ROS and LCFS-NP do.

        A job's wait is then independent of its size, and the queue length is distributed as under
        FCFS.
        """
        return not self.preemptive and not self.uses_sizes

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters by name. A discipline that is named by a word has none."""
        return {}


class AmbiguousName(ValueError):
    """A name that the literature uses for two disciplines. The message offers both."""


class NamedDiscipline(HasTraits, Option):
    """An enum of disciplines that callers name by a word. A member is `word, Traits(...)`."""

    _value_: str

    def __new__(cls, word: str, *traits: Traits) -> Self:
        member = str.__new__(cls, word)
        member._value_ = word
        (member.traits,) = traits
        return member

    @classmethod
    def _missing_(cls, value: object) -> Self:
        """Find a member by its word, its label or another of its names, in any case."""
        members = list(cls.__members__.values())
        if isinstance(value, str):
            for each in members:
                own_names = map(letters_of, (each.value, each.label, each.full_name))
                if letters_of(value) in own_names or is_another_name(value, each.value):
                    return each
            if meanings := both_meanings(value, [each.value for each in members]):
                raise AmbiguousName(
                    f"discipline must be more precise, since {value!r} is ambiguous: it can "
                    f"mean {meanings}"
                )
        return super()._missing_(value)


_DEFAULTS = ("fcfs", "ros", "lcfs-np", "lcfs-pr", "ps", "fb", "srpt")
"""The disciplines that pages, links and commands show by default. Released links and scripts rely
on this list, so it never grows."""


class _IteratesDefaults(EnumType):
    """Makes `for d in Discipline` yield only the defaults, however many members are added."""

    def __iter__(cls: type[Member]) -> Iterator[Member]:
        return map(cls, _DEFAULTS)

    def __reversed__(cls: type[Member]) -> Iterator[Member]:
        return map(cls, reversed(_DEFAULTS))

    def __len__(cls) -> int:
        return len(_DEFAULTS)


class Discipline(NamedDiscipline, metaclass=_IteratesDefaults):
    """The order in which a server serves its jobs.

    Wherever a discipline is asked for, its word will do: "ps" stands for `Discipline.PS`. So do its
    full name and its usual other names, such as FIFO, SIRO and LAS, in any case.

    Each is work-conserving, so the server is busy whenever there is work, and interruptions cost
    nothing. Iterating over the class gives the first seven, which pages and commands show by
    default. `Discipline.every()` gives all nine.

    For orders with a parameter see `Estimated`, `Aging`, `Boost`, `LimitedPS` and `RoundRobin`.

    Attributes
    ----------
    FCFS : "fcfs"
        First come, first served: whole jobs, in order of arrival.
    ROS : "ros"
        Random order of service: whole jobs, each drawn at random from those that wait.
    LCFS_NP : "lcfs-np"
        Last come, first served, non-preemptive: whole jobs, the latest arrival first.
    LCFS_PR : "lcfs-pr"
        Last come, first served, preemptive resume: an arrival interrupts the job in service, which
        later goes on where it stopped.
    PS : "ps"
        Processor sharing: all jobs that are present share the server equally.
    FB : "fb"
        Foreground-background, or least attained service: the jobs that have had the least service
        share the server equally.
    SRPT : "srpt"
        Shortest remaining processing time: the job with the least work left is served, and
        interrupts any other.
    SJF : "sjf"
        Shortest job first: whole jobs, the smallest first.
    PSJF : "psjf"
        Preemptive shortest job first: the job with the least original size is served, and
        interrupts any other.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003), §2; for ROS, Boxma, Foss, Lasgouttes and Núñez
    Queija (2004).

    Examples
    --------
    >>> import queuetails as qt
    >>> qt.Discipline("ps").full_name
    'processor sharing'
    >>> [each.label for each in qt.Discipline.every() if not each.preemptive]
    ['FCFS', 'ROS', 'LCFS-NP', 'SJF']
    """

    FCFS = "fcfs", Traits("FCFS", "first come, first served")
    ROS = "ros", Traits("ROS", "random order of service")
    LCFS_NP = "lcfs-np", Traits("LCFS-NP", "last come, first served, non-preemptive")
    LCFS_PR = (
        "lcfs-pr",
        Traits(
            "LCFS-PR",
            "last come, first served, preemptive resume",
            preemptive=True,
            interrupted_by_any_size=True,
            starts_at_once=True,
        ),
    )
    PS = (
        "ps",
        Traits(
            "PS", "processor sharing", preemptive=True, serves=Serves.EVERY_JOB, starts_at_once=True
        ),
    )
    FB = (
        "fb",
        Traits(
            "FB",
            "foreground-background",
            preemptive=True,
            serves=Serves.THE_LEAST_SERVED,
            starts_at_once=True,
        ),
    )
    SRPT = (
        "srpt",
        Traits("SRPT", "shortest remaining processing time", preemptive=True, uses_sizes=True),
    )
    SJF = "sjf", Traits("SJF", "shortest job first", uses_sizes=True)
    PSJF = "psjf", Traits("PSJF", "preemptive shortest job first", preemptive=True, uses_sizes=True)

    @classmethod
    def every(cls) -> list["Discipline"]:
        """Return all disciplines, including those that iterating over the class leaves out."""
        return list(cls.__members__.values())


class ClassDiscipline(NamedDiscipline):
    """How one server is shared among several classes of jobs. `MultiClassQueue` explains each."""

    FCFS = "fcfs", Discipline.FCFS.traits
    PRIORITY_NP = "priority-np", Traits("Priority-NP", "priority, non-preemptive")
    PRIORITY_PR = (
        "priority-pr",
        Traits("Priority-PR", "priority, preemptive resume", preemptive=True),
    )
    PS = "ps", Discipline.PS.traits
    GPS = "gps", Traits("GPS", "generalized processor sharing", preemptive=True)
    POLLING_EXHAUSTIVE = (
        "polling-exhaustive",
        Traits("Exhaustive", "polling, each class until it is empty"),
    )
    POLLING_GATED = "polling-gated", Traits("Gated", "polling, the jobs that each visit finds")

    @property
    def family(self) -> str:
        """The full name without its variant, such as "polling" for exhaustive and gated polling."""
        return self.full_name.partition(",")[0]

    @property
    def uses_weights(self) -> bool:
        return self is ClassDiscipline.GPS

    @property
    def shares_among_jobs(self) -> bool:
        return self.traits.serves is Serves.EVERY_JOB

    @property
    def has_formulas(self) -> bool:
        """Whether it has an exact tail and an asymptote. For the others only an index is given."""
        return not self.uses_weights and not self.is_polling

    @property
    def is_priority(self) -> bool:
        return self.value.startswith("priority")

    @property
    def is_polling(self) -> bool:
        return self.value.startswith("polling")


@dataclass(frozen=True)
class ParameterisedDiscipline(HasTraits):
    """The base of a family of disciplines, such as round robin with any quantum.

    A subclass is a frozen dataclass that sets `traits`. Its fields are its parameters, and those
    that are declared with `_checks.parameter` are checked against their domains.
    """

    def __post_init__(self) -> None:
        check_parameters(self)

    @property
    def parameters(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}

    @property
    def label(self) -> str:
        """The abbreviation with every parameter unrounded, since labels tell curves apart."""
        values = (str(value).removesuffix(".0") for value in self.parameters.values())
        return f"{self.traits.label}({', '.join(values)})"


AnyDiscipline = Discipline | ParameterisedDiscipline
DisciplineLike = str | ParameterisedDiscipline
"""What a caller may give for a discipline."""


def as_discipline(given: Any) -> AnyDiscipline:
    """Check a `discipline` argument and return the discipline that it names."""
    if isinstance(given, ParameterisedDiscipline):
        return given
    return Discipline(given)


def in_standard_order(disciplines: Iterable[AnyDiscipline]) -> list[AnyDiscipline]:
    """Sort disciplines for a table, a legend or a sentence, and drop repeats.

    The named ones come first, in the order of their definition. Those with parameters follow in the
    order given.
    """
    given = list(dict.fromkeys(disciplines))
    named: list[AnyDiscipline] = [each for each in Discipline.every() if each in given]
    return named + [each for each in given if each not in named]
