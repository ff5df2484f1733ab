"""The fewest servers with which a replay of one trace meets a target.

In one FCFS line, and under central PS, a further server delays no job. So a number is the least if
it meets the target and one fewer does not. Elsewhere a further server can do harm: random dispatch
draws every job's server anew, another order can make another job the unlucky one, and under a limit
it can let in a large job that would have been shed. So every smaller number is then tried too. Most
are far too few, which the trace's first jobs already show.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from queuetails._checks import POSITIVE, Floats
from queuetails.data.replaying import Trace, percentile, rank_of, served_and_shed
from queuetails.laws import Law
from queuetails.model import NoResult
from queuetails.model.disciplines import Discipline, DisciplineLike
from queuetails.model.measures import Measure
from queuetails.model.policies import Boost
from queuetails.model.pools import MOST_SERVERS, Dispatch, is_one_fcfs_line
from queuetails.progress import doing
from queuetails.simulation.pools.state import CHUNK
from queuetails.studies.common.aims import Aim
from queuetails.studies.recorded.guesses import fluid_servers, next_to_try
from queuetails.studies.servers.goal import sizes_alone_miss
from queuetails.words import percent

Result = TypeVar("Result")

_ROUNDING = 1 + 1e-12
"""A delay within this factor of the target meets it, since 0.1 + 0.2 is meant to be 0.3."""
_CHECKED_IN_FULL, _MOST_REPLAYS = 500_000, 10
"""Up to this many jobs, every smaller number of servers is tried, which takes half a minute at
worst. On a longer trace no check begins once the whole search has cost so many replays."""
_FURTHER = 0.25
"""Above the least number, more are tried until so large a share of it have met the target in a row.
Under random dispatch, the numbers that miss again lie within about that distance of each other."""


class Misses(NamedTuple):
    """How many jobs of a replay are served but `late`, and how many are `shed`."""

    late: int
    shed: int


@dataclass(frozen=True)
class ReplayGoal(Aim):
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
    timeout : float or Law, optional
        The longest wait for the start of service, after which a job is shed, as for `Shedding`.
    room : int, optional
        The most jobs that may be present, as for `Shedding`.
    may_shed : float
        The share of the jobs that may be shed, at least 0 and below 1. With 0, a shed job counts as
        one that misses the target. Otherwise `q` applies to the jobs that are served.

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
    timeout: float | Law | None = None
    room: int | None = None
    may_shed: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        POSITIVE.number("growth", self.growth)

    @property
    def more_is_never_worse(self) -> bool:
        """Whether a further server can delay no job, whatever the trace."""
        is_shared = self.rule is Dispatch.CENTRAL and self.order is Discipline.PS
        return not self.limits and (is_shared or is_one_fcfs_line(self.rule, self.order))

    def delays(self, trace: Trace, servers: int) -> Floats:
        """Replay the trace on so many servers, and return each job's delay, or NaN if shed."""
        served_so = replace(trace, servers=servers, dispatch=self.rule, limits=self.limits)
        with doing(f"{servers:,} servers"):
            found = served_so.delays(self.order)
        return found.sojourn if self.measure == Measure.SOJOURN else found.waiting

    def percentile(self, trace: Trace, servers: int) -> float:
        """The `q` quantile of the served jobs' delays on so many servers."""
        return percentile(served_and_shed(self.delays(trace, servers))[0], self.q)

    def is_missed_by(self, delays: Floats) -> np.ndarray:
        """Whether each of these delays is too long, or is that of a shed job."""
        return ~(delays <= self.target * _ROUNDING)

    def misses(self, delays: Floats) -> Misses:
        """Count the late and the shed jobs."""
        shed = int(np.count_nonzero(np.isnan(delays)))
        return Misses(int(np.count_nonzero(self.is_missed_by(delays))) - shed, shed)

    def allowed(self, jobs: int) -> int:
        """How many of so many jobs may lie beyond the percentile."""
        return jobs - rank_of(self.q, jobs)

    def allowed_shed(self, jobs: int) -> int:
        """How many of so many jobs may be shed without counting against the percentile."""
        return math.floor(round(self.may_shed * jobs, 6))

    def is_met_by(self, misses: Misses, jobs: int) -> bool:
        """Whether a replay of so many jobs meets the target."""
        late, shed = misses
        if self.may_shed:
            return shed <= self.allowed_shed(jobs) and late <= self.allowed(jobs - shed)
        return late + shed <= self.allowed(jobs)


class ReplaySearch:
    """The search on one trace. Its methods are generators that pause after each replay.

    `verdicts` says for each number of servers that was tried whether it meets the target. For those
    with a full replay, `misses` counts the jobs that miss it, and `longest` has the longest delay.
    No replay with more than `allowed` late and shed jobs meets the target. Fewer than `floor`
    servers cannot do the other jobs in time, in any order. `untried` is the largest number that the
    checks did not reach, if any. `cost` counts the jobs replayed so far.
    """

    def __init__(self, trace: Trace, goal: ReplayGoal) -> None:
        self.trace, self.goal, self.jobs = trace, goal, trace.times.size
        self.verdicts: dict[int, bool] = {}
        self.misses: dict[int, Misses] = {}
        self.longest: dict[int, float] = {}
        self.untried: int | None = None
        shed = goal.allowed_shed(self.jobs)
        self.allowed, self.cost = min(shed + goal.allowed(self.jobs - shed), self.jobs - 1), 0
        self._refuted_by: dict[int, int] = {}
        smallest = np.partition(trace.work, -self.allowed - 1)[: self.jobs - self.allowed]
        is_sojourn = goal.measure == Measure.SOJOURN
        self.sizes_alone_miss = is_sojourn and bool(goal.is_missed_by(smallest[-1:])[0])
        # The jobs that meet the target have left by this time, and hold at least this much work.
        time = trace.span + goal.target + (0 if is_sojourn else trace.work.max())
        self.floor = max(math.ceil(min(smallest.sum() / time, MOST_SERVERS + 1) / _ROUNDING**2), 1)
        if goal.order == Boost() and trace.span:  # It has no best γ for overloaded servers.
            self.floor = max(self.floor, math.floor(trace.arrival_rate * trace.work.mean()) + 1)

    @property
    def ceiling(self) -> int:
        """The most servers that are worth trying."""
        return min(max(self.goal.most_of_use, self.floor), MOST_SERVERS)

    @property
    def missed(self) -> dict[int, int]:
        """The late and the shed jobs together, for each number of servers with a full replay."""
        return {servers: sum(each) for servers, each in self.misses.items()}

    @property
    def size_percentile(self) -> float:
        return percentile(np.sort(self.trace.work), self.goal.q)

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
        too_few, enough, excess = self.floor - 1, self.ceiling + 1, dict[int, float]()
        servers = min(max(guess, self.floor), self.ceiling)
        while True:
            if (yield from self.meets(servers)):
                enough = servers
            else:
                too_few = servers
            if enough - too_few == 1:
                return enough if enough <= self.ceiling else None
            excess[servers] = math.log((self.missed[servers] + 0.5) / (self.allowed + 1))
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
        if found is None and goal.most_of_use < MOST_SERVERS and self.ceiling in self.misses:
            shed = percent(self.misses[self.ceiling].shed / self.jobs)
            raise NoResult(f"No number of servers keeps {aim}. {goal.beyond_the_room(shed)}")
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
        for servers in range((found or self.ceiling) - 1, self.floor - 1, -1):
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
        missed = np.flatnonzero(goal.is_missed_by(delays))
        self.cost += first
        if first == self.jobs:
            self.misses[servers] = goal.misses(delays)
            self.verdicts[servers] = goal.is_met_by(self.misses[servers], self.jobs)
            self.longest[servers] = float(np.nanmax(delays))
        if missed.size > self.allowed:
            # No later arrival can save a job that is not done by its deadline, shed or not.
            deadlines = trace.times[missed] + goal.target
            if goal.measure == Measure.WAITING:
                deadlines += trace.work[missed]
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
