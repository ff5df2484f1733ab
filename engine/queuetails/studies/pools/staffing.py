"""The fewest servers that keep a percentile of the delay within a target."""

import math
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy as np

from queuetails._caching import OwnCaches, own_caches
from queuetails._checks import POSITIVE, Domain, whole_number
from queuetails.disciplines import DisciplineLike, as_discipline
from queuetails.laws import Exponential, Law
from queuetails.measures import Measure
from queuetails.model import NoResult, require_a_delay
from queuetails.pools import MOST_SERVERS, Dispatch, Pool, is_one_fcfs_line
from queuetails.studies import finish
from queuetails.studies.bracketing import Effort, Value
from queuetails.studies.pools.evidence import best_evidence, request_for
from queuetails.words import amount, number

_FULL = 1 - 1e-9
"""A load above this is 1, moved by rounding."""


class Staffing(int):
    """A number of servers. Fewer than `lower` surely miss the target, and `upper` surely meet it.

    Both are that number if the answer is exact. `upper` is None if the evidence shows no number to
    be enough. `note` says what the answer rests on.
    """

    lower: int
    upper: int | None
    note: str

    @property
    def servers(self) -> int:
        return int(self)


@dataclass(frozen=True)
class Goal:
    """A share `q` of the delays are to stay within `target`, for a stream of jobs."""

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
        return self.arrival_rate * self.sizes.mean

    @property
    def fewest(self) -> int:
        """Servers that can keep up at all."""
        return math.floor(min(self.offered_load / _FULL, MOST_SERVERS)) + 1

    def pool(self, servers: int) -> Pool:
        return Pool(self.sizes, self.offered_load / servers, servers, self.dispatch, self.arrivals)

    @property
    def as_erlang_has_it(self) -> "Goal":
        """With exponential sizes of the same mean, Poisson arrivals and one FCFS line."""
        sizes, gaps = Exponential(self.sizes.mean), Exponential()
        return replace(self, sizes=sizes, arrivals=gaps, discipline="fcfs", dispatch="central")

    @property
    def is_erlangs(self) -> bool:
        line = is_one_fcfs_line(Dispatch(self.dispatch), as_discipline(self.discipline))
        return line and self.sizes.is_exponential and self.arrivals.is_exponential

    def in_words(self, unit: str = "") -> str:
        return (
            f"{100 * self.q:.10g}% of {self.measure} times within {amount(self.target, unit, 10)}"
        )

    def require_a_chance(self, unit: str = "") -> None:
        if self.fewest > MOST_SERVERS:
            raise NoResult(
                f"These jobs keep {number(self.offered_load)} servers busy, and a pool has at "
                f"most {MOST_SERVERS:,}."
            )
        if self.measure == Measure.SOJOURN and self.sizes.sf(self.target) > 1 - self.q:
            own = amount(float(self.sizes.isf(1 - self.q)), unit)
            raise NoResult(
                f"No number of servers keeps {self.in_words(unit)}: that percentile of the job "
                f"sizes alone is {own}."
            )


class Search:
    """It takes more servers to be no worse. Its steps are generators, so that a page can watch.

    `risks` holds P(delay > target) for each number of servers that has been tried.
    """

    def __init__(self, goal: Goal, effort: Effort) -> None:
        self.goal, self.effort = goal, effort
        self.risks: dict[int, Value] = {}
        self.cautions: dict[int, list[str]] = {}
        self.answer: Staffing | None = None

    def risk(self, servers: int) -> Generator[None, None, Value]:
        if servers not in self.risks:
            goal = self.goal
            request = request_for(goal.pool(servers), goal.discipline, goal.measure)
            for found in best_evidence(request, np.array([float(goal.target)]), self.effort):  # noqa: B007
                yield
            self.risks[servers], self.cautions[servers] = found.at(0), found.cautions
        return self.risks[servers]

    def _first(
        self, start: int, end: int, holds: Callable[[Value], bool]
    ) -> Generator[None, None, int | None]:
        """The number nearest to `start` at which it holds, by growing strides towards `end`."""
        way, stride = (1 if end >= start else -1), 1
        fails_at, tried = start - way, start
        while not holds((yield from self.risk(tried))):
            if tried == end:
                return None
            fails_at, tried = tried, tried + way * min(stride, abs(end - tried))
            stride *= 2
        while abs(tried - fails_at) > 1:
            middle = (tried + fails_at) // 2
            if holds((yield from self.risk(middle))):
                tried = middle
            else:
                fails_at = middle
        return tried

    def run(self) -> Iterator[None]:
        """Sets `answer`. A simulation without an estimate counts by the upper end of its band."""
        goal, level = self.goal, 1 - self.goal.q
        goal.require_a_chance(self.effort.unit)

        def seems_enough(risk: Value) -> bool:
            return risk.value <= level or risk.upper <= level

        servers = yield from self._first(goal.fewest, MOST_SERVERS, seems_enough)
        if servers is None:
            raise NoResult(self._why_none())
        result, too_few = Staffing(servers), None
        result.upper = yield from self._first(servers, MOST_SERVERS, lambda r: r.upper <= level)
        if servers > goal.fewest:
            too_few = yield from self._first(servers - 1, goal.fewest, lambda r: r.lower > level)
        result.lower = goal.fewest if too_few is None else too_few + 1
        result.note = "By exact tails."
        if not all(risk.is_exact for risk in self.risks.values()):
            result.note = (
                f"By simulation of {self.effort.jobs:,} jobs for each number of servers, with 95% "
                "bands."
            )
        self.answer = result

    def _why_none(self) -> str:
        aim = self.goal.in_words(self.effort.unit)
        if self.risks[MOST_SERVERS].lower > 1 - self.goal.q:
            return f"Not even {MOST_SERVERS:,} servers keep {aim}."
        return f"No number of servers up to {MOST_SERVERS:,} could be shown to keep {aim}."


def answer_for(goal: Goal, effort: Effort) -> Staffing:
    search = Search(goal, effort)
    finish(search.run())
    assert search.answer is not None  # Or else it has raised `NoResult`.
    return search.answer


def servers_needed(
    sizes: Law,
    arrival_rate: float,
    discipline: DisciplineLike,
    target: float,
    q: float = 0.99,
    measure: str = "sojourn",
    arrivals: Law = Exponential(),  # noqa: B008 (laws are frozen)
    *,
    dispatch: str = "central",
    jobs: int = 10**7,
    seed: int = 0,
    workers: int | Executor = 1,
) -> Staffing:
    """The fewest servers of a `Pool` at which the `q` quantile of the delay is at most `target`.

    The result is an `int`, with its uncertainty in `lower` and `upper`. It is exact where the pool
    has an exact tail, though by size only up to 32 servers. Otherwise each number that is tried
    gets a simulation of so many `jobs`. `NoResult` says why no number up to 1,000 will do. With
    exponential sizes and the defaults, this is the Erlang C answer.

    >>> servers_needed(Exponential(), 30.0, "fcfs", target=0.1, q=0.8, measure="waiting")
    35
    """
    goal = Goal(sizes, arrival_rate, discipline, target, q, measure, arrivals, dispatch)
    if not isinstance(workers, Executor):
        workers = whole_number("workers", workers, 1)
    effort = Effort(whole_number("jobs", jobs, 1), whole_number("seed", seed, 0), workers)
    return answer_for(goal, effort)
