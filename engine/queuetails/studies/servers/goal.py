"""A target for the delays of a stream of jobs, before the number of servers is known."""

import math
from dataclasses import dataclass, field, replace

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import POSITIVE, Domain
from queuetails.laws import Exponential, Law
from queuetails.model import NoResult
from queuetails.model.disciplines import DisciplineLike, as_discipline
from queuetails.model.measures import Measure
from queuetails.model.pools import MOST_SERVERS, Dispatch, Pool, is_one_fcfs_line
from queuetails.model.queue import require_a_delay
from queuetails.studies.common.percentiles import percentile_name
from queuetails.words import amount, number

_FULL = 1 - 1e-9
"""A load above this counts as 1, since only rounding can have put it below."""


@dataclass(frozen=True)
class Goal:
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

    def __post_init__(self) -> None:
        some_pool = Pool(self.sizes, 0.5, 2, self.dispatch, self.arrivals)
        object.__setattr__(self, "sizes", some_pool.sizes)
        object.__setattr__(self, "arrivals", some_pool.arrivals)
        POSITIVE.number("arrival_rate", self.arrival_rate)
        POSITIVE.number("target", self.target)
        Domain(above=0, below=1).number("q", self.q)
        require_a_delay(Measure(self.measure))
        some_pool.rule.require(as_discipline(self.discipline))

    @property
    def _own_caches(self) -> OwnCaches | None:
        return own_caches((self.sizes, self.arrivals))

    @property
    def offered_load(self) -> float:
        """The mean number of busy servers."""
        return self.arrival_rate * self.sizes.mean

    @property
    def fewest(self) -> int:
        """The fewest servers that can keep up with the jobs at all."""
        return math.floor(min(self.offered_load / _FULL, MOST_SERVERS)) + 1

    @property
    def least_target(self) -> float:
        """The percentile of the delay if no job ever waits."""
        return float(self.sizes.isf(1 - self.q)) if self.measure == Measure.SOJOURN else 0.0

    def pool(self, servers: int) -> Pool:
        """Return the pool of so many servers for these jobs."""
        return Pool(self.sizes, self.offered_load / servers, servers, self.dispatch, self.arrivals)

    @property
    def as_erlang_has_it(self) -> "Goal":
        """This goal with exponential sizes, Poisson arrivals and one FCFS line, as in Erlang C."""
        sizes, gaps = Exponential(self.sizes.mean), Exponential()
        return replace(self, sizes=sizes, arrivals=gaps, discipline="fcfs", dispatch="central")

    @property
    def is_erlangs(self) -> bool:
        """Whether this goal already fits the Erlang C model."""
        line = is_one_fcfs_line(Dispatch(self.dispatch), as_discipline(self.discipline))
        return line and self.sizes.is_exponential and self.arrivals.is_exponential

    def in_words(self, unit: str = "") -> str:
        """Describe the target. `unit` names the unit of time."""
        return target_in_words(self.q, self.measure, self.target, unit)

    def require_a_chance(self, unit: str = "") -> None:
        """Raise `NoResult` if the offered load or the sizes alone rule the target out."""
        if self.fewest > MOST_SERVERS:
            raise too_much_work(self.offered_load)
        if self.measure == Measure.SOJOURN and self.sizes.sf(self.target) > 1 - self.q:
            raise sizes_alone_miss(self.in_words(unit), self.q, self.least_target, unit)


def target_in_words(q: float, measure: str, target: float, unit: str) -> str:
    return f"{100 * q:.10g}% of {measure} times within {amount(target, unit, 10)}"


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
