"""A queue or a pool that sheds jobs: those that wait too long, and those that find it full.

The literature calls the first *abandonment* or *reneging*, and the second *blocking*. Delays are
then those of the jobs that are served, which means little without the share that is shed. So every
`Tail` of such a model carries that share.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import NON_NEGATIVE, Domain, whole_number
from queuetails.laws import Law
from queuetails.laws.mixture import in_units
from queuetails.laws.own_laws import checked_law
from queuetails.model.disciplines import AnyDiscipline, Discipline, as_discipline
from queuetails.model.measures import Measure, Share, Tail
from queuetails.model.policies import Boost, RoundRobin, simplest
from queuetails.model.pools import BasePoolRequest, Dispatch, OrderNotOffered, Pool
from queuetails.model.queue import MissingParameter, NoResult, Queue
from queuetails.model.requests import Model, Request
from queuetails.words import amount

MOST_ROOM = 10**15
"""The largest room. Floats hold every whole number up to this."""
LOADS = Domain(above=0, at_most=1000)
"""The loads of a model with a limit. At the highest, all but one job in a thousand are shed."""
_LONGEST = 1e300
"""A time-out in another unit is capped at this, so that it does not overflow into no limit."""
_STAND_IN_LOAD = 0.5
"""The load of a `Pool` that only describes the jobs and the servers of an overloaded model."""


@dataclass(frozen=True)
class Limits:
    """A `timeout` and a `room`, as `Shedding` explains them. It is false if both are None."""

    timeout: float | Law | None = None
    room: int | None = None

    def __post_init__(self) -> None:
        timeout, room = (
            None if isinstance(each, float) and each == math.inf else each
            for each in (self.timeout, self.room)
        )
        if isinstance(timeout, Law):
            timeout = checked_law("timeout", timeout)
            timeout = timeout.mean if timeout.var() == 0 else timeout
        elif timeout is not None:
            timeout = NON_NEGATIVE.number("timeout", timeout)
        if room is not None:
            room = whole_number("room", room, 1, MOST_ROOM)
        object.__setattr__(self, "timeout", timeout)
        object.__setattr__(self, "room", room)

    def __bool__(self) -> bool:
        return self.timeout is not None or self.room is not None

    @property
    def laws(self) -> list[Law]:
        """The law of the patience, if the time-out varies."""
        return [self.timeout] if isinstance(self.timeout, Law) else []

    @property
    def longest_wait(self) -> float:
        """The longest that a job can wait for its service to start, by the time-out alone."""
        if isinstance(self.timeout, Law):
            return self.timeout.support()[1]
        return math.inf if self.timeout is None else self.timeout

    def in_units(self, unit: float) -> "Limits":
        """Return the limits with the time-out measured in that unit of time."""
        if isinstance(self.timeout, Law):
            return replace(self, timeout=in_units(self.timeout, unit))
        return replace(self, timeout=self.timeout and min(self.timeout / unit, _LONGEST))

    def why_not(self, discipline: AnyDiscipline) -> str:
        """Say why these limits do not go with the discipline, or return "" if they do."""
        order = simplest(discipline)
        if self.timeout is not None and isinstance(order, RoundRobin):
            return (
                f"There is no time-out under {discipline.label}: every job gets its first turn "
                "within one round, so its long waits come after its service has started. Give a "
                "room instead."
            )
        if self.timeout is not None and self.room is None and order.traits.starts_at_once:
            return (
                f"A time-out would shed nothing under {discipline.label}: it bounds the wait until "
                "service starts, and there every job starts as it arrives. Give a room instead."
            )
        return ""

    def offers(self, discipline: AnyDiscipline) -> bool:
        return not self.why_not(discipline)

    def under(self, discipline: AnyDiscipline) -> "Limits":
        """Return the limits that can shed a job under the discipline, or raise `OrderNotOffered`.

        Beside a room, a time-out that can never run out is dropped.
        """
        if reason := self.why_not(discipline):
            raise OrderNotOffered(reason)
        return Limits(room=self.room) if simplest(discipline).traits.starts_at_once else self

    def in_words(self, unit: str = "", at_each_server: bool = False) -> str:
        """Name the limits for a sentence.

        >>> Limits(5.0, 20).in_words("s")
        'a time-out of 5 s and room for 20 jobs'
        """
        named = []
        if isinstance(self.timeout, Law):
            named.append(
                f"a time-out that varies, with a mean of {amount(self.timeout.mean, unit)}"
            )
        elif self.timeout is not None:
            named.append(f"a time-out of {amount(self.timeout, unit, 6)}")
        if self.room is not None:
            jobs = "1 job" if self.room == 1 else f"{self.room:,} jobs"
            named.append(f"room for {jobs}{' at each server' * at_each_server}")
        return (", and " if self.laws else " and ").join(named) or "no limit"


NO_LIMITS = Limits()


@dataclass(frozen=True)
class Shedding(Model):
    """A `Queue` or a `Pool` that sheds the jobs which wait too long or find it full.

    A shed job leaves without service and does not come back. `shed_share` gives the share of such
    jobs. Tails and percentiles are those of the jobs that are served, and each `Tail` has the
    share as its `shed`. Without a limit the results are those of `queue` itself.

    Parameters
    ----------
    queue : Queue or Pool
        The jobs and the servers, without vacations.
    timeout : float or Law, optional
        A job leaves unless its service starts within this time, at least 0 and in the unit of the
        sizes. Once started, it stays to its end. With a law, each job draws its own patience.
        PS, FB and LCFS-PR start every job at once, and round robin within a round, so they take a
        room instead.
    room : int, optional
        An arrival is turned away if it finds so many jobs, those in service included. At least 1.
        They are counted in the whole pool for a central line, and otherwise at the server to which
        the arrival is sent. A central room below the number of servers leaves some always idle.
    load : float, optional
        The work that is offered to each server, in place of `queue.load`. With a limit it may be 1
        or more, up to 1,000.

    References
    ----------
    docs/shedding.md lists the exact results, and says how a run's bands are made.

    Examples
    --------
    With room for 9 jobs and a load of exactly 1, processor sharing turns away 1 job in 10:

    >>> import queuetails as qt
    >>> full = qt.Shedding(qt.Queue(qt.Lomax(1.5), load=0.8), room=9, load=1.0)
    >>> round(qt.shed_share(full, "ps"), 12)
    0.1
    """

    queue: Queue | Pool
    timeout: float | Law | None = None
    room: int | None = None
    load: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.queue, Queue | Pool):
            raise ValueError(f"queue must be a Queue or a Pool; got {self.queue!r}")
        if isinstance(self.queue, Queue) and self.queue.vacations:
            raise ValueError("queue must have no vacations, which are not modelled with a limit")
        limits = Limits(self.timeout, self.room)
        object.__setattr__(self, "timeout", limits.timeout)
        object.__setattr__(self, "room", limits.room)
        if self.load is not None:
            load = LOADS.number("load", self.load)
            if load >= 1 and not limits:
                raise ValueError(f"load must be below 1 without a timeout or a room; got {load:g}")
            object.__setattr__(self, "load", load)

    @property
    def limits(self) -> Limits:
        """The time-out and the room together."""
        return Limits(self.timeout, self.room)

    @property
    def load_offered(self) -> float:
        """The work that arrives for each server in a unit of time, that of shed jobs included."""
        return self.queue.load if self.load is None else self.load

    @property
    def laws(self) -> list[Law]:
        """Every law that the model holds."""
        return [*self.queue.laws, *self.limits.laws]

    @property
    def usual_disciplines(self) -> list[Discipline]:
        return [each for each in self.queue.usual_disciplines if self.limits.offers(each)]

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches(self.laws)

    def _sizes_of(self, job_class: object = None) -> Law:
        return self.queue.sizes

    def request(
        self, discipline: object, measure: str, job_class: object = None, size: object = None
    ) -> Request:
        if not self.limits:
            unlimited = replace(self.queue, load=self.load_offered)
            return unlimited.request(discipline, measure, job_class, size)
        if job_class is not None:
            raise ValueError("job_class goes with a MultiClassQueue")
        load, given, what = self.load_offered, as_discipline(discipline), Measure(measure)
        pool = as_a_pool(self.queue, load if load < 1 else _STAND_IN_LOAD)
        pool.rule.require(given)
        if given == Boost() and load >= 1:
            raise MissingParameter("gamma must be given: Boost has no best one under overload.")
        order, limits = pool.checked_order(given), self.limits.under(given)
        if not what.is_delay:
            raise NoResult(f"With a time-out or a room there is no result for the {what.noun}.")
        if size is not None:
            raise NoResult("With a time-out or a room there is no tail for a job of one size.")
        return SheddingRequest(what, pool, order, limits, load)


def has_limits(model: Model) -> bool:
    """Whether the model sheds jobs, so that its delays are those of the served ones."""
    return isinstance(model, Shedding) and bool(model.limits)


def as_a_pool(model: Queue | Pool, load: float) -> Pool:
    """Return the model as a pool with this load. One server gets a rule that offers any order."""
    if isinstance(model, Pool) and model.servers > 1:
        return replace(model, load=load)
    return Pool(model.sizes, load, 1, Dispatch.RANDOM, model.arrivals)


@dataclass(frozen=True)
class SheddingRequest(BasePoolRequest):
    """A checked question about a model with a limit.

    `pool` has the jobs and the servers. Its load is the true one, `load_offered`, only if that is
    below 1, since a `Pool` cannot be overloaded.
    """

    limits: Limits
    load_offered: float

    model_in_words = "the delays in a model with a time-out or a room"

    @property
    def laws(self) -> list[Law]:
        return [*self.pool.laws, *self.limits.laws]

    @property
    def load(self) -> float:
        return min(self.load_offered, 1.0)

    @cached_property
    def simplest_pool(self) -> Pool:
        """The pool, or just one of its servers if each gets a Poisson stream of the same jobs."""
        is_alike = self.pool.rule is Dispatch.RANDOM and self.pool.is_poisson
        return replace(self.pool, servers=1) if is_alike else self.pool

    @property
    def never_waits(self) -> bool:
        """Whether every job that is served has a server to itself from its arrival on."""
        servers_to_a_room = self.pool.servers if self.pool.rule is Dispatch.CENTRAL else 1
        is_full_when_busy = (self.limits.room or math.inf) <= servers_to_a_room
        return is_full_when_busy or (self.limits.timeout == 0 and not self.discipline.preemptive)

    @property
    def longest_wait(self) -> float:
        """A waiting time that no served job exceeds, or infinity."""
        if self.never_waits:
            return 0.0
        return math.inf if self.discipline.preemptive else self.limits.longest_wait

    @property
    def longest_delay(self) -> float:
        own = self.pool.sizes.support()[1] if self.measure is Measure.SOJOURN else 0.0
        return self.longest_wait + own

    def of_the_served(self, tail: Tail, shed: Share) -> Tail:
        """Give a tail the share that is shed, and the value 0 from the longest delay on."""
        is_zero = tail.x >= self.longest_delay
        p, lower, upper = (np.where(is_zero, 0.0, v) for v in (tail.p, tail.lower, tail.upper))
        note = (
            f"{tail.note} It is the tail of the served jobs; the share shed is {shed.in_words()}."
        )
        return replace(tail, p=p, lower=lower, upper=upper, note=note, shed=shed)
