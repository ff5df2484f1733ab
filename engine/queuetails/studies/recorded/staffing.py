"""The servers that a record of jobs needs, with all that has to be said about the answer."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import FINITE, NON_NEGATIVE, whole_number
from queuetails.data.replaying import Trace, percentile, served_and_shed
from queuetails.laws import Law
from queuetails.model import NoResult
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.pools import MOST_SERVERS
from queuetails.progress import shows_progress
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.recorded.evidence import Spread, remarks, spread_over_parts
from queuetails.studies.recorded.growth import (
    offered_load,
    with_larger_bursts,
    with_new_users,
    with_poisson_arrivals,
)
from queuetails.studies.recorded.search import ReplayGoal, ReplaySearch, result_of
from queuetails.studies.servers.goal import too_much_work
from queuetails.studies.servers.staffing import Staffing
from queuetails.words import Caution, amount, number, percent, servers_in_words


@dataclass(frozen=True)
class Need:
    """The least number of `servers` for one trace, and the share of the jobs that they `shed`.

    `misses_again` lists the larger numbers that were seen to miss the target. `untried` is the
    largest of the smaller numbers that were not tried, if there are any.
    """

    servers: int
    misses_again: list[int] = field(default_factory=list)
    untried: int | None = None
    shed: float = 0.0

    @property
    def doubts(self) -> list[Caution]:
        found = []
        if self.misses_again:
            last = self.misses_again[-1]
            headline = f"More servers can be worse here: {last:,} miss the target again."
            why = (
                "Each number of servers shares out the jobs differently, and "
                f"{self.servers:,} happens to suit this record."
            )
            advice = f" It is safer to plan for {last + 1:,}." if last < MOST_SERVERS else ""
            found.append(Caution(f"{headline} {why}{advice}", headline))
        if self.untried:
            text = (
                f"On so long a record, not every number of servers up to {self.untried:,} was "
                "tried. Those that were miss the target."
            )
            found.append(Caution(text, minor=True))
        return found


@dataclass(frozen=True)
class RecordedStaffing:
    """The answer for a record of so many `jobs`.

    `need` is for new users who are independent of the old. `with_larger_bursts` is the other end
    of the growth, or None if no number was found for that. `shedding` says what the limits do, and
    is empty without any.
    """

    goal: ReplayGoal
    jobs: int
    need: Need
    with_larger_bursts: int | None
    spread: Spread | None
    cautions: list[Caution]
    shedding: str = ""

    @property
    def growth_in_words(self) -> str:
        """What the answer assumes about the growth, and the other end. Empty without growth."""
        if self.goal.growth == 1:
            return ""
        assumed, other = "the new users are independent of the old", "grow"
        if self.goal.growth < 1:
            assumed, other = "the bursts keep their size and come less often", "shrink"
        outcome = f"no number up to {MOST_SERVERS:,} was found"
        if self.with_larger_bursts:
            outcome = f"it takes {servers_in_words(self.with_larger_bursts)}"
        return (
            f"This is for {number(self.goal.growth)} times the recorded traffic, if {assumed}. If "
            f"the bursts {other} with the traffic, {outcome}."
        )

    def as_staffing(self) -> Staffing:
        servers = self.need.servers
        result, spread = Staffing(servers), self.spread or Spread(1, 1, None)
        result.lower = min(servers, spread.fewest or servers)
        result.upper = spread.most and max(servers, spread.most)
        result.one_more_misses = servers + 1 in self.need.misses_again
        result.shed = self.need.shed
        sentences = [
            f"By a replay of {self.jobs:,} recorded job{'s' * (self.jobs > 1)}.",
            self.shedding,
            self.growth_in_words,
            self.spread.in_words() if self.spread else "",
            *self.cautions,
        ]
        result.note = " ".join(filter(None, sentences))
        return result


def need_of(search: ReplaySearch, guess: int, unit: str = "") -> Generator[None, None, Need]:
    """Carry out the search, pausing after each replay, or raise `NoResult`."""
    servers = yield from search.least(guess, unit)
    misses_again = yield from search.misses_above(servers)
    return Need(servers, misses_again, search.untried, search.misses[servers].shed / search.jobs)


def grown(trace: Trace, goal: ReplayGoal) -> Trace:
    """Return the trace with the goal's traffic, unless no pool could carry that."""
    if goal.growth != 1 and not trace.span:
        raise ValueError("growth needs a rate to multiply, but every job has the same time")
    if goal.growth > 1 and (busy := offered_load(trace, goal)) > MOST_SERVERS:
        raise too_much_work(busy)
    return with_new_users(trace, goal)


def staffing_for(
    trace: Trace, search: ReplaySearch, unit: str = ""
) -> Generator[None, None, RecordedStaffing]:
    """Answer for the recorded `trace`, given a `search` on it as `grown`, or raise `NoResult`.

    The parts come first: they are cheap to search, and they give a good guess for the whole.
    """
    goal = search.goal
    spread, guess = yield from spread_over_parts(trace, search)
    need = yield from need_of(search, guess, unit)
    other_end: int | None = need.servers
    if goal.growth != 1:
        other = ReplaySearch(with_larger_bursts(trace, goal.growth), goal)
        other_end = yield from least_if_any(other)
    cautions = [*remarks(trace, search, need.servers, unit), *need.doubts]
    shedding = _what_is_shed(search, need.servers, unit) if goal.limits else ""
    return RecordedStaffing(goal, trace.times.size, need, other_end, spread, cautions, shedding)


def _what_is_shed(search: ReplaySearch, servers: int, unit: str) -> str:
    goal = search.goal
    served, shed = served_and_shed(goal.delays(search.trace, servers))
    delay = amount(percentile(served, goal.q), unit)
    return (
        f"{goal.shed_in_words(percent(shed), unit)} The {percentile_name(goal.q)} of the served "
        f"jobs' {goal.measure} times is {delay}."
    )


def least_if_any(search: ReplaySearch) -> Generator[None, None, int | None]:
    try:
        return (yield from search.least(search.rough_guess))
    except NoResult:
        return None


class WithoutBursts(NamedTuple):
    """A record's jobs with Poisson arrivals: their `trace`, and the `servers` that it needs.

    The record itself needs `extra` servers more, which is None if its servers cannot keep up. That
    `may_be_chance` if it is one server, or if a stretch of the trace with as many jobs as the
    record needs as many servers as the record.
    """

    trace: Trace
    servers: int | None
    extra: int | None = None
    may_be_chance: bool = False

    def in_words(self, bold: str = "") -> str:
        """Say how many servers are due to the bursts, with `bold` on either side of that."""
        if self.servers is None:
            return "For the same jobs with Poisson arrivals, no number was found."
        opening = f"With Poisson arrivals the same jobs would need {self.servers:,}"
        if self.extra is None:
            return f"{opening} in the long run."
        if self.extra <= 0:
            return f"{opening}, so {bold}no server is due to bursts{bold}."
        due = f"{servers_in_words(self.extra)} {'is' if self.extra == 1 else 'are'} due to"
        if self.may_be_chance:
            return f"{opening}, so {bold}{due} bursts or to chance{bold}."
        return f"{opening}, so {bold}{due} the bursts{bold}."


def without_bursts(trace: Trace, answer: RecordedStaffing) -> Generator[None, None, WithoutBursts]:
    """Repeat the search for the recorded `trace`, with its arrivals replaced by Poisson ones."""
    goal, needed = answer.goal, answer.need.servers
    search = ReplaySearch(with_poisson_arrivals(trace, goal.growth), goal)
    busy = goal.growth * trace.arrival_rate * float(trace.work.mean())
    if not goal.limits:
        search.floor = max(search.floor, math.floor(busy) + 1)  # Fewer have no steady state.
    servers = yield from least_if_any(search)
    if servers is None or (needed < offered_load(trace, goal) and not goal.limits):
        return WithoutBursts(search.trace, servers)
    may_be_chance = needed - servers <= 1
    if not may_be_chance:
        rounds = goal.delays(search.trace, needed - 1).reshape(-1, answer.jobs)
        may_be_chance = not all(goal.is_met_by(goal.misses(each), answer.jobs) for each in rounds)
    return WithoutBursts(search.trace, servers, needed - servers, may_be_chance)


def answer_for_a_record(trace: Trace, goal: ReplayGoal, unit: str = "") -> RecordedStaffing:
    return result_of(staffing_for(trace, ReplaySearch(grown(trace, goal), goal), unit))


@shows_progress
def servers_for_replay(
    times: ArrayLike,
    sizes: ArrayLike,
    discipline: DisciplineLike,
    target: float,
    q: float = 0.99,
    measure: str = "sojourn",
    *,
    dispatch: str = "central",
    growth: float = 1.0,
    seed: int = 0,
    estimates: ArrayLike | None = None,
    timeout: float | Law | None = None,
    room: int | None = None,
    may_shed: float = 0.0,
) -> Staffing:
    """Return the fewest servers with which a `replay` of these jobs meets a target.

    The target is met if a share `q` of the jobs, or more, have delays of at most `target`. The
    arrivals keep their bursts, which `servers_needed` knows nothing of.

    Parameters
    ----------
    times : array_like
        When each job arrives: finite numbers in any unit, from any origin, in any order.
    sizes : array_like
        The service time that each job needs, at least 0 and in the unit of the times.
    discipline : str, Discipline or policy
        The order of service, such as "fcfs" or "ps".
    target : float
        The longest acceptable delay, above 0, in the unit of the times.
    q : float
        The share of the jobs that must meet the target, between 0 and 1.
    measure : str
        The delay: "sojourn" or "waiting".
    dispatch : str
        The rule that sends jobs to servers, as for `replay`.
    growth : float
        The traffic to plan for, as a multiple of the recorded one, above 0. The answer is for new
        users who are independent of the old: randomly shifted copies of the record are laid over
        it, in a way that is as demanding as nine in ten. Below 1, the record is slowed down. The
        `note` gives the other end, at which every burst grows or shrinks with the traffic.
    seed : int
        The seed of the random numbers, at least 0: those of `replay`, and those of the growth.
    estimates : array_like, optional
        The size that the scheduler is told for each job, as for `replay`.
    timeout : float or Law, optional
        The longest wait for the start of service, after which a job is shed, as for `Shedding`.
    room : int, optional
        The most jobs that may be present, as for `Shedding`.
    may_shed : float
        The share of the jobs that may be shed, at least 0 and below 1. With 0, a shed job counts as
        one that misses the target. Otherwise `q` applies to the jobs that are served.

    Returns
    -------
    Staffing
        An `int` with further attributes, as from `servers_needed`. `lower` and `upper` span what
        the record and up to five consecutive parts of it need. `upper` is None if no number was
        found for some part. A record that is too short to cut has `lower` 1 and `upper` None.
        `note` says what the answer rests on, and warns if the record is too short, if it starts too
        empty, or if a larger number misses the target again. `shed` is the share of the jobs that
        so many servers shed.

    Raises
    ------
    NoResult
        If no number up to 1,000 will do, or the growth makes over 20 million jobs.

    Notes
    -----
    A further server can make a percentile worse, except in one FCFS line and under central PS
    without a limit. So every smaller number is ruled out as well. Beyond 500,000 jobs those checks
    may stop early, and the `note` then says where.

    Examples
    --------
    Once a minute, twelve jobs of 1 s come at once. One server could do five times that work, but
    to finish them within 3 s takes four:

    >>> times = 60.0 * (np.arange(6000) // 12)
    >>> needed = servers_for_replay(times, np.ones(6000), "fcfs", target=3.0)
    >>> needed, needed.lower, needed.upper
    (4, 4, 4)
    """
    goal = ReplayGoal(discipline, target, q, measure, dispatch, growth, timeout, room, may_shed)
    arrivals, work = FINITE.array("times", times), NON_NEGATIVE.array("sizes", sizes)
    told = None if estimates is None else NON_NEGATIVE.array("estimates", estimates)
    shapes = [each.shape for each in (arrivals, work, told) if each is not None]
    if arrivals.ndim != 1 or not arrivals.size or len(set(shapes)) > 1:
        raise ValueError(
            "times, sizes and any estimates must be one-dimensional, equally long and not empty; "
            f"got shapes {' and '.join(map(str, shapes))}"
        )
    order = np.argsort(arrivals, kind="stable")
    trace = Trace(arrivals[order], work, 1.0, "", whole_number("seed", seed, 0), estimates=told)
    return answer_for_a_record(trace.in_order(order), goal).as_staffing()
