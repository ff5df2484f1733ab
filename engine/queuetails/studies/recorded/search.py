"""The fewest servers with which a replay of one trace meets a target.

In one FCFS line, and under central PS, a further server delays no job. So a number is the least if
it meets the target and one fewer does not. Elsewhere a further server can do harm: random dispatch
draws every job's server anew, and another order can make another job the unlucky one. So every
smaller number is then tried too. Most are far too few, which the trace's first jobs already show.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from queuetails._checks import POSITIVE, Domain, Floats
from queuetails.data.replaying import Trace, percentile, rank_of
from queuetails.model import NoResult
from queuetails.model.disciplines import AnyDiscipline, Discipline, DisciplineLike, as_discipline
from queuetails.model.measures import Measure
from queuetails.model.policies import Boost
from queuetails.model.pools import MOST_SERVERS, Dispatch, is_one_fcfs_line
from queuetails.model.queue import require_a_delay
from queuetails.progress import doing
from queuetails.simulation.pools.state import CHUNK
from queuetails.studies.recorded.guesses import fluid_servers, next_to_try
from queuetails.studies.servers.goal import sizes_alone_miss, target_in_words

Result = TypeVar("Result")

_ROUNDING = 1 + 1e-12
"""A delay within this factor of the target meets it, since 0.1 + 0.2 is meant to be 0.3."""
_CHECKED_IN_FULL, _MOST_REPLAYS = 500_000, 10
"""Up to this many jobs, every smaller number of servers is tried, which takes half a minute at
worst. On a longer trace no check begins once the whole search has cost so many replays."""
_FURTHER = 0.25
"""Above the least number, more are tried until so large a share of it have met the target in a row.
Under random dispatch, the numbers that miss again lie within about that distance of each other."""


@dataclass(frozen=True)
class ReplayGoal:
    """A target for a replay: a share `q` of the recorded jobs' delays are to stay within `target`.

    Parameters
    ----------
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    target : float
        The longest acceptable delay, above 0, in the unit of the trace.
    q : float
        The share of the jobs that must meet the target, between 0 and 1.
    measure : str
        The delay: "sojourn" or "waiting".
    dispatch : str
        The rule that sends jobs to servers, as for `Pool`.
    growth : float
        The traffic to plan for, as a multiple of the recorded one, above 0.

    Examples
    --------
    >>> ReplayGoal("fcfs", target=10.0).in_words("s")
    '99% of sojourn times within 10 s'
    """

    discipline: DisciplineLike
    target: float
    q: float = 0.99
    measure: str = "sojourn"
    dispatch: str = "central"
    growth: float = 1.0

    def __post_init__(self) -> None:
        POSITIVE.number("target", self.target)
        Domain(above=0, below=1).number("q", self.q)
        POSITIVE.number("growth", self.growth)
        require_a_delay(Measure(self.measure))
        self.rule.require(self.order)

    @property
    def order(self) -> AnyDiscipline:
        """The discipline, as an object."""
        return as_discipline(self.discipline)

    @property
    def rule(self) -> Dispatch:
        """The dispatch rule, as a member of its enum."""
        return Dispatch(self.dispatch)

    @property
    def more_is_never_worse(self) -> bool:
        """Whether a further server can delay no job, whatever the trace."""
        is_shared = self.rule is Dispatch.CENTRAL and self.order is Discipline.PS
        return is_shared or is_one_fcfs_line(self.rule, self.order)

    def in_words(self, unit: str = "") -> str:
        """Describe the target. `unit` names the unit of time."""
        return target_in_words(self.q, self.measure, self.target, unit)

    def delays(self, trace: Trace, servers: int) -> Floats:
        """Replay the trace on so many servers, and return each job's delay."""
        with doing(f"{servers:,} servers"):
            found = replace(trace, servers=servers, dispatch=self.rule).delays(self.order)
        return found.sojourn if self.measure == Measure.SOJOURN else found.waiting

    def percentile(self, trace: Trace, servers: int) -> float:
        """The `q` quantile of the delays on so many servers."""
        return percentile(np.sort(self.delays(trace, servers)), self.q)

    def is_missed_by(self, delays: Floats) -> np.ndarray:
        """Whether each of these delays is too long."""
        return delays > self.target * _ROUNDING

    def allowed(self, jobs: int) -> int:
        """How many of so many jobs may miss the target."""
        return jobs - rank_of(self.q, jobs)


class ReplaySearch:
    """The search on one trace. Its methods are generators that pause after each replay.

    `verdicts` says for each number of servers that was tried whether it meets the target. For those
    with a full replay, `late` counts the jobs that miss it, and `longest` has the longest delay.
    Fewer than `floor` servers cannot do the work in time, in any order. `untried` is the largest
    number that the checks did not reach, if any. `cost` counts the jobs replayed so far.
    """

    def __init__(self, trace: Trace, goal: ReplayGoal) -> None:
        self.trace, self.goal, self.jobs = trace, goal, trace.times.size
        self.verdicts: dict[int, bool] = {}
        self.late: dict[int, int] = {}
        self.longest: dict[int, float] = {}
        self.untried: int | None = None
        self.allowed, self.cost = goal.allowed(self.jobs), 0
        self._refuted_by: dict[int, int] = {}
        smallest = np.partition(trace.work, -self.allowed - 1)[: self.jobs - self.allowed]
        self.size_percentile, is_sojourn = float(smallest[-1]), goal.measure == Measure.SOJOURN
        self.sizes_alone_miss = is_sojourn and bool(goal.is_missed_by(smallest[-1:])[0])
        # The jobs that meet the target have left by this time, and hold at least this much work.
        time = trace.span + goal.target + (0 if is_sojourn else trace.work.max())
        self.floor = max(math.ceil(min(smallest.sum() / time, MOST_SERVERS + 1) / _ROUNDING**2), 1)
        if goal.order == Boost() and trace.span:  # It has no best γ for overloaded servers.
            self.floor = max(self.floor, math.floor(trace.arrival_rate * trace.work.mean()) + 1)

    @cached_property
    def rough_guess(self) -> int:
        """About what a central line would need, found without a replay."""
        own = self.trace.work.mean() if self.goal.measure == Measure.SOJOURN else 0.0
        return fluid_servers(self.trace, max(self.goal.target - own, 0.0), self.goal.q)

    def meets(self, servers: int) -> Generator[None, None, bool]:
        """Whether so many servers meet the target."""
        if servers < self.floor:
            return False
        if servers not in self.verdicts:
            self._judge(servers, self.jobs)
            yield
        return self.verdicts[servers]

    def crossing(self, guess: int) -> Generator[None, None, int | None]:
        """Find a number that meets the target while one fewer does not, starting from a guess."""
        if self.sizes_alone_miss or self.floor > MOST_SERVERS:
            return None
        too_few, enough, excess = self.floor - 1, MOST_SERVERS + 1, dict[int, float]()
        servers = min(max(guess, self.floor), MOST_SERVERS)
        while True:
            if (yield from self.meets(servers)):
                enough = servers
            else:
                too_few = servers
            if enough - too_few == 1:
                return enough if enough <= MOST_SERVERS else None
            excess[servers] = math.log((self.late[servers] + 0.5) / (self.allowed + 1))
            servers = next_to_try(excess, too_few, enough)

    def least(self, guess: int, unit: str = "") -> Generator[None, None, int]:
        """Find the least number that meets the target, or raise `NoResult`."""
        goal, aim = self.goal, self.goal.in_words(unit)
        if self.sizes_alone_miss:
            raise sizes_alone_miss(aim, goal.q, self.size_percentile, unit)
        found = yield from self.crossing(guess)
        if not goal.more_is_never_worse:
            found = yield from self._check_below(found)
        if found is None and self.untried:
            raise NoResult(
                f"No number of servers up to {MOST_SERVERS:,} was found to keep {aim}, though on "
                "so long a record not every one was tried."
            )
        if found is None:
            raise NoResult(f"No number of servers up to {MOST_SERVERS:,} keeps {aim}.")
        return found

    def misses_above(self, least: int) -> Generator[None, None, list[int]]:
        """Find the numbers a little above the least that miss the target again."""
        missing, servers = list[int](), least
        while not self.goal.more_is_never_worse and self._can_afford_more:
            servers += 1
            if servers > min(max(missing, default=least) + 1 + _FURTHER * least, MOST_SERVERS):
                break
            if not (yield from self._checked(servers)):
                missing.append(servers)
        return missing

    @property
    def _can_afford_more(self) -> bool:
        return self.jobs <= _CHECKED_IN_FULL or self.cost <= _MOST_REPLAYS * self.jobs

    def _check_below(self, found: int | None) -> Generator[None, None, int | None]:
        """Try the smaller numbers, downwards, since those near the top are likeliest to do."""
        for servers in range((found or MOST_SERVERS) - 1, self.floor - 1, -1):
            if servers not in self.verdicts and not self._can_afford_more:
                self.untried = servers
                break
            if (yield from self._checked(servers)):
                found = servers
        return found

    def _checked(self, servers: int) -> Generator[None, None, bool]:
        """Like `meets`, but start with only as many jobs as ruled out one server more.

        That takes whole chunks, so that each job gets the same random numbers as in a full replay.
        One server has no chunks, and dispatch by size and the best Boost are tuned to all the jobs.
        """
        first = self._refuted_by.get(servers + 1, self.jobs)
        if servers == 1 or self.goal.rule is Dispatch.BY_SIZE or self.goal.order == Boost():
            first = self.jobs
        while servers not in self.verdicts:
            first = min(CHUNK * math.ceil(first / CHUNK), self.jobs)
            self._judge(servers, first)
            first *= 2
            yield
        return self.verdicts[servers]

    def _judge(self, servers: int, first: int) -> None:
        """Replay the `first` jobs, and note the verdict if they settle it."""
        trace, goal = self.trace, self.goal
        delays = goal.delays(trace.part(0, first), servers)
        late = np.flatnonzero(goal.is_missed_by(delays))
        self.cost += first
        if first == self.jobs:
            self.verdicts[servers], self.late[servers] = late.size <= self.allowed, late.size
            self.longest[servers] = float(delays.max())
        if late.size > self.allowed:
            # No later arrival can save a job that is still there at its deadline.
            deadlines = trace.times[late] + goal.target
            if goal.measure == Measure.WAITING:
                deadlines += trace.work[late]
            decided_at = np.partition(deadlines, self.allowed)[self.allowed]
            if (needed := int(np.searchsorted(trace.times, decided_at, "right"))) <= first:
                self.verdicts[servers], self._refuted_by[servers] = False, needed


def result_of(steps: Generator[None, None, Result]) -> Result:
    """Run a search without its pauses."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
