"""The GI/G/k queue: several equal servers, and the rule that dispatches jobs to them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import Option, whole_number
from queuetails.laws import Exponential, Law
from queuetails.model.disciplines import AnyDiscipline, Discipline, DisciplineLike, as_discipline
from queuetails.model.measures import Measure
from queuetails.model.policies import Policy, simplest
from queuetails.model.queue import NoResult, Queue, check_size, gaps_at, require_its_parameter
from queuetails.model.requests import Model, Request

MOST_SERVERS = 1000
CENTRAL_ORDERS = (
    Discipline.FCFS,
    Discipline.ROS,
    Discipline.LCFS_NP,
    Discipline.PS,
    Discipline.SRPT,
    Discipline.SJF,
)
"""The named disciplines of a central line. It also takes the policies that never interrupt."""
_WHOLE_LOAD_TOLERANCE = 1e-9
"""An offered load this close to a whole number counts as whole, since 10 × 0.7 is meant to be 7."""


class OrderNotOffered(NoResult, ValueError):
    """The dispatch rule does not go with this order of service."""


class Dispatch(Option):
    """The rule that sends an arrival to a server. `Pool` explains each."""

    CENTRAL = "central"
    LEAST_WORK = "least-work"
    RANDOM = "random"
    ROUND_ROBIN = "round-robin"
    SHORTEST_QUEUE = "shortest-queue"
    TWO_CHOICES = "two-choices"
    BY_SIZE = "by-size"

    @property
    def label(self) -> str:
        return "Central line" if self is Dispatch.CENTRAL else self.replace("-", " ").capitalize()

    @property
    def full_name(self) -> str:
        return _FULL_NAMES[self]

    @property
    def splits(self) -> bool:
        """Whether the rule ignores the servers' state, so that each is a queue of its own."""
        return self in (Dispatch.RANDOM, Dispatch.ROUND_ROBIN, Dispatch.BY_SIZE)

    def offers(self, discipline: AnyDiscipline) -> bool:
        """Whether several servers with this rule can use the discipline."""
        if self is not Dispatch.CENTRAL or discipline in CENTRAL_ORDERS:
            return True
        return isinstance(discipline, Policy) and not simplest(discipline).preemptive

    def require(self, discipline: AnyDiscipline) -> None:
        """Raise `OrderNotOffered` unless the rule `offers` the discipline."""
        if not self.offers(discipline):
            raise OrderNotOffered(
                f"The central line has no {discipline.label}: with dispatch 'central', the "
                f"discipline cannot be '{discipline}'. {why_not_central(discipline)}"
            )


_FULL_NAMES = {
    Dispatch.CENTRAL: "one line that all servers share",
    Dispatch.LEAST_WORK: "to the server with the least work left",
    Dispatch.RANDOM: "to a server drawn at random",
    Dispatch.ROUND_ROBIN: "to each server in turn",
    Dispatch.SHORTEST_QUEUE: "to the server with the fewest jobs",
    Dispatch.TWO_CHOICES: "to the shorter queue of two drawn at random",
    Dispatch.BY_SIZE: "each server takes one range of sizes, with equal loads",
}


def why_not_central(discipline: AnyDiscipline) -> str:
    """Say why a central line lacks this order, and what there is in its place."""
    reason = "It interrupts jobs, so it needs servers that each keep their own. "
    return (
        f"{reason if discipline.preemptive else ''}A central line takes the orders that never "
        "interrupt (FCFS, ROS, LCFS-NP, SJF, SJF-E, Aging and Boost), and has forms of PS and SRPT "
        "for the whole pool. Every other dispatch rule takes any order of service."
    )


def check_servers(servers: object) -> int:
    return whole_number("servers", servers, 1, MOST_SERVERS)


def offered_load(servers: int, load: float) -> float:
    """Return servers × load, made whole if only rounding keeps it from a whole number."""
    offered = servers * load
    is_whole = (
        abs(offered - round(offered)) < _WHOLE_LOAD_TOLERANCE and 0 < round(offered) < servers
    )
    return float(round(offered)) if is_whole else offered


def giants_to_overload(servers: int, load: float) -> int:
    """Return how many servers must be blocked by huge jobs at once for the rest to be overloaded.

    For k servers and an offered load R that is not whole, this is k - ⌊R⌋ (Foss and Korshunov
    2012). The places in service of limited processor sharing count as servers too.
    """
    return servers - math.ceil(offered_load(servers, load)) + 1


@dataclass(frozen=True)
class Pool(Model):
    """Several servers of speed 1 that share one stream of jobs (GI/G/k). A job uses one server.

    A pool goes wherever a `Queue` does, for the sojourn and the waiting time. With one server it
    has all the results of a `Queue`, whatever the dispatch rule.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes. Delays are in the unit of its mean.
    load : float
        The load of each server, above 0 and below 1. It sets the arrival rate to servers × load /
        `sizes.mean`.
    servers : int
        The number of servers, from 1 to 1,000.
    dispatch : str, default "central"
        Where an arrival goes. Except in the central line it stays at that server, and each server
        applies the discipline to its own jobs. Jobs that it serves at once, as under `LimitedPS`,
        share its speed of 1.

        - "central": into one line for all servers. It offers PS, SRPT and the orders that never
          interrupt: FCFS, ROS, LCFS-NP, SJF, `Estimated("sjf")`, `Aging` and `Boost`.
        - "least-work": to the server with the least work left.
        - "random": to a server drawn at random.
        - "round-robin": to each server in turn.
        - "shortest-queue": to the server with the fewest jobs.
        - "two-choices": to the shorter queue of two that are drawn at random.
        - "by-size": to the server for its range of sizes. The ranges bring equal loads.
    arrivals : Law, default Exponential()
        The shape of the gaps in the whole stream. Its own mean is ignored.

    References
    ----------
    Foss and Korshunov (2012), for one FCFS line with heavy tails.

    Examples
    --------
    In the M/M/2 queue at load ½, a third of the jobs have to wait (Erlang's C formula).

    >>> import queuetails as qt
    >>> pool = qt.Pool(qt.Exponential(), load=0.5, servers=2)
    >>> pool.arrival_rate, qt.exact_tail(pool, "fcfs", 0, "waiting").p.round(4).tolist()
    (1.0, [0.3333])
    """

    sizes: Law
    load: float
    servers: int
    dispatch: str = Dispatch.CENTRAL
    arrivals: Law = field(default_factory=Exponential)

    def __post_init__(self) -> None:
        alone = self.alone  # A `Queue` checks what they share.
        for name in ("sizes", "load", "arrivals"):
            object.__setattr__(self, name, getattr(alone, name))
        object.__setattr__(self, "servers", check_servers(self.servers))
        object.__setattr__(self, "dispatch", Dispatch(self.dispatch))

    @property
    def rule(self) -> Dispatch:
        """The dispatch rule, as a member of its enum."""
        return Dispatch(self.dispatch)

    @property
    def alone(self) -> Queue:
        """The `Queue` with one such server at the same load, and gaps of the same shape."""
        return Queue(self.sizes, self.load, self.arrivals)

    @property
    def offered_load(self) -> float:
        """The work that arrives in a unit of time: the mean number of busy servers."""
        return offered_load(self.servers, self.load)

    @property
    def giants_to_overload(self) -> int:
        """How many servers must be blocked by huge jobs at once for the rest to be overloaded."""
        return giants_to_overload(self.servers, self.load)

    @property
    def arrival_rate(self) -> float:
        """The mean number of arrivals to the whole pool in a unit of time."""
        return self.servers * self.load / self.sizes.mean

    @property
    def gaps(self) -> Law:
        """The law of the time between two arrivals to the pool, with its true mean."""
        return gaps_at(self.arrivals, self.sizes.mean / (self.servers * self.load), self.load)

    @property
    def is_poisson(self) -> bool:
        """Whether the arrivals to the pool are a Poisson process."""
        return self.arrivals.is_exponential

    @property
    def laws(self) -> list[Law]:
        """Every law that the model holds."""
        return [self.sizes, self.arrivals]

    @property
    def usual_disciplines(self) -> list[Discipline]:
        return [each for each in Discipline if self.servers == 1 or self.rule.offers(each)]

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches(self.laws)

    def checked_order(self, discipline: object) -> AnyDiscipline:
        """Check a policy's parameter, and return the order in its simplest form."""
        order = simplest(as_discipline(discipline))
        require_its_parameter(order, self.alone)
        return order

    def request(
        self, discipline: object, measure: str, job_class: object = None, size: object = None
    ) -> Request:
        if self.servers == 1:
            return self.alone.request(discipline, measure, job_class, size)
        if job_class is not None:
            raise ValueError("job_class goes with a MultiClassQueue")
        self.rule.require(as_discipline(discipline))
        order, what = self.checked_order(discipline), Measure(measure)
        if not what.is_delay:
            raise NoResult(f"With several servers there is no result for the {what.noun}.")
        if check_size(self.alone, what, size) is not None:
            if self.rule is Dispatch.RANDOM and self.is_poisson:
                return self.alone.request(order, what, size=size)
            raise NoResult(
                "With several servers, the tail for one size needs random dispatch and Poisson "
                "arrivals."
            )
        return PoolRequest(what, self, order)


@dataclass(frozen=True)
class BasePoolRequest(Request):
    """What the questions about a pool have in common, with or without a limit."""

    pool: Pool
    discipline: AnyDiscipline

    @property
    def own_sizes(self) -> Law:
        return self.pool.sizes

    @property
    def is_interrupted(self) -> bool:
        return self.discipline.preemptive


@dataclass(frozen=True)
class PoolRequest(BasePoolRequest):
    """A checked question about a pool of two servers or more."""

    model_in_words = "several servers"

    @property
    def laws(self) -> list[Law]:
        return self.pool.laws

    @property
    def load(self) -> float:
        return self.pool.load

    @property
    def is_one_fcfs_line(self) -> bool:
        return is_one_fcfs_line(self.pool.rule, self.discipline)

    @property
    def in_words(self) -> str:
        """The discipline and the rule for a sentence: "PS with the dispatch rule 'random'"."""
        return f"{self.discipline.label} with the dispatch rule '{self.pool.rule}'"


def is_one_fcfs_line(rule: Dispatch, discipline: AnyDiscipline) -> bool:
    """Whether the pool behaves as one central FCFS line.

    Least-work dispatch under FCFS does, since the server with the least work is the one that a
    central line would give the job.
    """
    return discipline is Discipline.FCFS and rule in (Dispatch.CENTRAL, Dispatch.LEAST_WORK)


def chosen_orders(
    words: Sequence[DisciplineLike] | None, servers: int, dispatch: str
) -> list[AnyDiscipline]:
    """Return the disciplines for a command: those named, or else the defaults the rule offers."""
    rule, orders = Dispatch(dispatch), [as_discipline(word) for word in words or Discipline]
    if check_servers(servers) == 1:
        return orders
    for order in orders if words else ():
        rule.require(order)
    return [order for order in orders if rule.offers(order)]


def describe_pool(servers: int, dispatch: str) -> str:
    """Describe the servers and the dispatch rule for a reader.

    >>> describe_pool(4, "random")
    '4 servers, and a job uses one of them. Random: to a server drawn at random.'
    """
    rule = Dispatch(dispatch)
    return f"{servers:,} servers, and a job uses one of them. {rule.label}: {rule.full_name}."
