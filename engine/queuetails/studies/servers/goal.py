"""A target for the delays of a stream of jobs, before the number of servers is known."""

import math
from dataclasses import dataclass, field, replace

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import POSITIVE
from queuetails.laws import Exponential, Law
from queuetails.model import NoResult
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.measures import Measure
from queuetails.model.policies import Boost
from queuetails.model.pools import MOST_SERVERS, Dispatch, Pool, PoolRequest, is_one_fcfs_line
from queuetails.model.shedding import Shedding, SheddingRequest
from queuetails.studies.common.aims import ANY_LOAD, Aim, at_load, least_work_share
from queuetails.studies.common.best_method import pool_request
from queuetails.studies.common.percentiles import percentile_name
from queuetails.words import amount, number

_FULL = 1 - 1e-9
"""A load above this counts as 1, since only rounding can have put it below."""


@dataclass(frozen=True)
class Goal(Aim):
    """A stream of jobs, a share `q` of whose delays are to stay within `target`.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes.
    arrival_rate : float
        The jobs that arrive in a unit of time, above 0.
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    target : float
        The longest acceptable delay, above 0, in the unit of the sizes.
    q : float
        The share of the jobs that must meet the target, between 0 and 1.
    measure : str
        The delay: "sojourn" or "waiting".
    arrivals : Law
        The shape of the gaps between arrivals. Its mean is ignored.
    dispatch : str
        The rule that sends jobs to servers, as for `Pool`.
    timeout : float or Law, optional
        The longest wait for the start of service, after which a job is shed, as for `Shedding`.
    room : int, optional
        The most jobs that may be present, as for `Shedding`.
    may_shed : float
        The share of the jobs that may be shed, at least 0 and below 1. With 0, a shed job counts as
        one that misses the target. Otherwise `q` applies to the jobs that are served.

    Examples
    --------
    >>> import queuetails as qt
    >>> goal = Goal(qt.Exponential(mean=2.0), 3.0, "fcfs", target=20.0)
    >>> goal.fewest, goal.in_words("s")
    (7, '99% of sojourn times within 20 s')
    """

    sizes: Law
    arrival_rate: float
    discipline: DisciplineLike
    target: float
    q: float = 0.99
    measure: str = "sojourn"
    arrivals: Law = field(default_factory=Exponential)
    dispatch: str = "central"
    timeout: float | Law | None = None
    room: int | None = None
    may_shed: float = 0.0

    def __post_init__(self) -> None:
        some_pool = self._at_some_load(2)  # A pool checks the laws and the rule.
        object.__setattr__(self, "sizes", some_pool.sizes)
        object.__setattr__(self, "arrivals", some_pool.arrivals)
        POSITIVE.number("arrival_rate", self.arrival_rate)
        super().__post_init__()

    def _at_some_load(self, servers: int) -> Pool:
        return Pool(self.sizes, ANY_LOAD, servers, self.dispatch, self.arrivals)

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches((self.sizes, self.arrivals, self.timeout))

    @property
    def offered_load(self) -> float:
        """The mean number of busy servers."""
        return self.arrival_rate * self.sizes.mean

    @property
    def fewest(self) -> int:
        """The fewest servers that can keep up at all: under a limit, with the jobs that count."""
        for_all = math.floor(min(self.offered_load / _FULL, MOST_SERVERS)) + 1
        # Boost has no best γ for overloaded servers.
        if not self.limits or self.order == Boost() or for_all > MOST_SERVERS:
            return for_all
        share = least_work_share(self.sizes, self.q, self.may_shed)
        return max(math.ceil(share * self.offered_load * _FULL), 1)

    @property
    def most(self) -> int:
        """The most servers that are worth trying."""
        return max(self.most_of_use, self.fewest)

    @property
    def least_target(self) -> float:
        """The percentile of the delay if no job ever waits."""
        return float(self.sizes.isf(1 - self.q)) if self.measure == Measure.SOJOURN else 0.0

    def pool(self, servers: int) -> Pool:
        """Return the pool of so many servers for these jobs."""
        return Pool(self.sizes, self.offered_load / servers, servers, self.dispatch, self.arrivals)

    def model(self, servers: int) -> Pool | Shedding:
        """Return that pool with the goal's limits, under which it may be overloaded."""
        return at_load(self._at_some_load(servers), self.offered_load / servers, self.limits)

    def request(self, servers: int) -> PoolRequest | SheddingRequest:
        """Return the question about the delays on so many servers."""
        if not self.limits:
            return pool_request(self.pool(servers), self.discipline, self.measure)
        request = self.model(servers).request(self.discipline, self.measure)
        assert isinstance(request, SheddingRequest)
        return request

    @property
    def as_erlang_has_it(self) -> "Goal":
        """This goal with exponential sizes, Poisson arrivals and one FCFS line, as in Erlang C."""
        sizes, gaps = Exponential(self.sizes.mean), Exponential()
        usual = self.without_limits
        return replace(usual, sizes=sizes, arrivals=gaps, discipline="fcfs", dispatch="central")

    @property
    def is_erlangs(self) -> bool:
        """Whether this goal already fits the Erlang C model."""
        line = is_one_fcfs_line(self.rule, self.order) and not self.limits
        return line and self.sizes.is_exponential and self.arrivals.is_exponential

    def require_a_chance(self, unit: str = "") -> None:
        """Raise `NoResult` if the offered load or the sizes alone rule the target out."""
        if self.fewest > MOST_SERVERS:
            raise too_much_work(self.offered_load)
        # Unless the order or the rule goes by sizes, the served jobs are as large as the others.
        sheds_by_size = self.order.uses_sizes or self.rule is Dispatch.BY_SIZE
        in_time = self.q * (1 - self.may_shed) if sheds_by_size else self.q
        if self.measure == Measure.SOJOURN and self.sizes.sf(self.target) > 1 - in_time:
            raise sizes_alone_miss(self.in_words(unit), self.q, self.least_target, unit)


def too_much_work(offered_load: float) -> NoResult:
    return NoResult(
        f"These jobs would keep {number(offered_load)} servers busy all the time, but at most "
        f"{MOST_SERVERS:,} servers can be modelled."
    )


def sizes_alone_miss(aim: str, q: float, size: float, unit: str) -> NoResult:
    """The refusal of a target, `aim` in words, that is below the `q` quantile of the sizes."""
    return NoResult(
        f"No number of servers keeps {aim}, even if no job waits: the {percentile_name(q)} of the "
        f"job sizes alone is {amount(size, unit)}."
    )
