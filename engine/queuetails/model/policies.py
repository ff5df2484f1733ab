"""Policies: the disciplines with a parameter, which a real system can deploy.

SRPT needs exact sizes, and PS needs free switching. The policies make do with estimates, never
interrupt a job, or bound how many jobs share the server. In a pool, each server runs the policy
on its own jobs. Their times are in the unit of the sizes.
"""

import math
import sys
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from queuetails._checks import NON_NEGATIVE, POSITIVE, Domain, parameter, whole_number
from queuetails.model.disciplines import AnyDiscipline, Discipline, ParameterisedDiscipline, Traits
from queuetails.words import in_full

SIGMA = Domain(at_least=0, at_most=50)
"""The range of `Estimated.sigma`. At 50 an estimate says next to nothing, and its error factor
still fits into a float."""
_LEAST_TIME, _MOST_TIME = 1e-300, 1e300
"""A change of unit clips a parameter to this range, so that it stays positive and finite. A policy
reaches its limiting discipline long before either end."""


@dataclass(frozen=True)
class Policy(ParameterisedDiscipline):
    """The base of the five policies.

    `word` names the family on the command line. A parameter that is None is taken from the jobs.
    """

    word: ClassVar[str]
    is_like_ps: ClassVar[bool] = False
    """Whether several jobs make progress together, so that one giant does not block the rest."""

    @property
    def same_as(self) -> Discipline | None:
        """The `Discipline` that the policy equals at this value of its parameter, or None."""
        return None

    def in_units(self, unit: float) -> Self:
        """Return the same policy for times that are measured in multiples of `unit`."""
        return self

    @property
    def label(self) -> str:
        """The abbreviation with the parameter unrounded, such as "LPS(4)"."""
        *_, value = self.parameters.values()
        return self.traits.label if value is None else f"{self.traits.label}({in_full(value)})"

    def __str__(self) -> str:
        """Spell the policy as the command line takes it, such as "aging:0.1"."""
        values = [_spelled(value) for value in self.parameters.values() if value is not None]
        return f"{self.word}:{','.join(values)}" if values else self.word


def _spelled(value: object) -> str:
    return str(value).removesuffix(".0")


def bounded_time(time: float) -> float:
    """Clip a rescaled parameter, so that it is neither 0 nor infinite."""
    return min(max(time, _LEAST_TIME), _MOST_TIME)


def simplest(discipline: AnyDiscipline) -> AnyDiscipline:
    """Return the named discipline that a policy equals, if any, so that it gets all its results."""
    if isinstance(discipline, Policy) and discipline.same_as:
        return discipline.same_as
    return discipline


def takes_estimates(discipline: AnyDiscipline) -> bool:
    """Whether a replay under this discipline goes by the record's own estimates, if it has any."""
    return isinstance(discipline, Policy) and discipline.uses_sizes


_WITH_ESTIMATES = {
    order: replace(
        order.traits, label=f"{order.label}-E", full_name=f"{order.full_name}, by estimates"
    )
    for order in (Discipline.SJF, Discipline.PSJF, Discipline.SRPT)
}


@dataclass(frozen=True)
class Estimated(Policy):
    """SJF, PSJF or SRPT, scheduled by estimated sizes in place of the true ones.

    A job's estimate is its size times exp(σZ), where Z is standard normal and independent for each
    job. Under SRPT, a job that outlasts its estimate is not interrupted again.

    Parameters
    ----------
    order : {"sjf", "psjf", "srpt"}
        The discipline that is given the estimates.
    sigma : float, optional
        The standard deviation σ of the error in the logarithm, from 0 to 50. At 0 the estimates are
        exact, and at 0.7 a third of them are off by more than a factor 2. It may be left out only
        for a `replay` that is given the estimates.

    Examples
    --------
    >>> import queuetails as qt
    >>> qt.Estimated("srpt", sigma=0.5).label
    'SRPT-E(0.5)'

    A job of size 10 that was estimated at 2 holds up a later job of size 1:

    >>> qt.replay([0, 3], [10, 1], qt.Estimated("srpt"), estimates=[2, 1]).sojourn.tolist()
    [10.0, 8.0]
    """

    order: str
    sigma: float | None = None

    word = "estimated"

    def __post_init__(self) -> None:
        try:
            order = Discipline(self.order)
        except ValueError:
            order = None
        if order not in _WITH_ESTIMATES:
            raise ValueError(f"order must be one of 'sjf', 'psjf', 'srpt'; got {self.order!r}")
        object.__setattr__(self, "order", order)
        if self.sigma is not None:
            object.__setattr__(self, "sigma", SIGMA.number("sigma", self.sigma))

    @property
    def with_true_sizes(self) -> Discipline:
        """The `Discipline` that this policy would be with exact estimates."""
        return Discipline(self.order)

    @property
    def traits(self) -> Traits:  # type: ignore[override]
        return _WITH_ESTIMATES[self.with_true_sizes]

    @property
    def same_as(self) -> Discipline | None:
        return self.with_true_sizes if self.sigma == 0 else None


@dataclass(frozen=True)
class Aging(Policy):
    """Shortest job first with aging, which keeps large jobs from starving.

    Whenever the server is free it starts the job with the least value of size − rate × time waited,
    and does not interrupt it. So a job is never passed by one that arrives more than size / rate
    after it.

    Parameters
    ----------
    rate : float
        The size that is forgiven for each unit of time waited, at least 0. It has no unit. A rate
        of 0 gives SJF, and a huge one FCFS.

    Examples
    --------
    At the higher rate, the job of size 2 has waited long enough to go before the job of size 1.

    >>> import queuetails as qt
    >>> times, sizes = [0, 1, 3], [4, 2, 1]
    >>> [qt.replay(times, sizes, qt.Aging(rate)).sojourn.tolist() for rate in (0.1, 1)]
    [[4.0, 6.0, 2.0], [4.0, 5.0, 4.0]]
    """

    rate: float = parameter(NON_NEGATIVE)

    word = "aging"
    traits = Traits("Aging", "shortest job first, less the time waited", uses_sizes=True)

    @property
    def same_as(self) -> Discipline | None:
        return Discipline.SJF if self.rate == 0 else None


@dataclass(frozen=True)
class Boost(Policy):
    """The γ-Boost policy: first come, first served, with a head start for short jobs.

    A job of size τ counts as having arrived earlier by −log(1 − exp(−γτ)) / γ. Jobs are served in
    the order of these boosted arrival times, and are not interrupted.

    Parameters
    ----------
    gamma : float, optional
        The rate γ, above 0, per unit of time. A tiny γ gives SJF, and a huge one FCFS. By default
        it is the rate at which the FCFS tail decays, which gives the lowest far tail with Poisson
        arrivals. Only light-tailed sizes have such a rate. In a pool it is the rate of one server
        alone at the same load.

    References
    ----------
    Yu and Scully (2024).

    Examples
    --------
    In the M/M/1 queue at load 0.8, very long sojourns are 28% rarer than under FCFS.

    >>> import queuetails as qt
    >>> queue = qt.Queue(qt.Exponential(), load=0.8)
    >>> boost, fcfs = (qt.asymptotic_tail(queue, d, 50).p[0] for d in (qt.Boost(), "fcfs"))
    >>> round(float(boost / fcfs), 2)
    0.72
    """

    gamma: float | None = None

    word = "boost"
    traits = Traits("Boost", "in order of arrival, with a boost for short jobs", uses_sizes=True)

    def __post_init__(self) -> None:
        if self.gamma is not None:
            object.__setattr__(self, "gamma", POSITIVE.number("gamma", self.gamma))

    def in_units(self, unit: float) -> Self:
        return self if self.gamma is None else replace(self, gamma=bounded_time(self.gamma * unit))


@dataclass(frozen=True)
class LimitedPS(Policy):
    """Limited processor sharing: only the oldest jobs share the server, in equal parts.

    The others wait in order of arrival. A job that is alone gets the whole server, and n jobs get
    1/n of it each. In a pool, the limit is that of each server.

    Parameters
    ----------
    limit : int or math.inf
        The most jobs that are in service at once (the multiprogramming level), at least 1. A limit
        of 1 gives FCFS, and `math.inf` gives PS.

    References
    ----------
    Nair, Wierman and Zwart (2010).

    Examples
    --------
    Of three jobs that arrive together, two share the server while the third waits.

    >>> import queuetails as qt
    >>> qt.replay([0, 0, 0], [1, 1, 1], qt.LimitedPS(limit=2)).sojourn.tolist()
    [2.0, 2.0, 3.0]
    """

    limit: float

    word = "limited-ps"
    is_like_ps = True
    traits = Traits("LPS", "limited processor sharing", preemptive=True)

    def __post_init__(self) -> None:
        if not (isinstance(self.limit, float) and self.limit == math.inf):
            limit = whole_number("limit", self.limit, 1)
            object.__setattr__(self, "limit", limit if limit <= sys.float_info.max else math.inf)

    @property
    def same_as(self) -> Discipline | None:
        return {1: Discipline.FCFS, math.inf: Discipline.PS}.get(self.limit)


@dataclass(frozen=True)
class RoundRobin(Policy):
    """Round robin: the jobs take turns at the server, each for at most a quantum.

    A job that is not done after its turn goes to the back of the line, where arrivals join too.
    Switching costs nothing.

    Parameters
    ----------
    quantum : float
        The length of a turn, above 0, in the unit of the sizes. A tiny quantum gives PS, and a huge
        one FCFS.

    References
    ----------
    Kleinrock (1976).

    Examples
    --------
    A job of size 1 waits for only one turn of the job of size 3 before it.

    >>> import queuetails as qt
    >>> qt.replay([0, 0], [3, 1], qt.RoundRobin(quantum=1)).sojourn.tolist()
    [4.0, 2.0]
    """

    quantum: float = parameter(POSITIVE)

    word = "round-robin"
    is_like_ps = True
    traits = Traits("RR", "round robin", preemptive=True)

    def in_units(self, unit: float) -> Self:
        return replace(self, quantum=bounded_time(self.quantum / unit))


POLICIES = {family.word: family for family in (Estimated, Aging, Boost, LimitedPS, RoundRobin)}
