"""The fewest servers that keep a percentile of the delay within a target."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor

import numpy as np

from queuetails.laws import Exponential, Law
from queuetails.model import NoResult
from queuetails.model.disciplines import Discipline, DisciplineLike
from queuetails.model.measures import Share
from queuetails.model.pools import MOST_SERVERS, Dispatch, PoolRequest
from queuetails.model.shedding import SheddingRequest
from queuetails.model.splitting import parts_of
from queuetails.progress import doing, shows_progress
from queuetails.studies import finish
from queuetails.studies.common.aims import risk_of
from queuetails.studies.common.best_method import (
    MOST_SLICES,
    exactly,
    has_a_curve,
    has_too_many_slices,
    simulated,
)
from queuetails.studies.common.effort import Effort, checked_effort
from queuetails.studies.common.percentiles import Value, exact_value
from queuetails.studies.common.shed_share import surest_share
from queuetails.studies.servers.goal import Goal

_JUST_BELOW = 4
"""With dispatch by size and a smooth law, the risk falls as servers are added, apart from a ripple
of a few percent with a period of two or three servers. So beyond `MOST_SLICES`, only this many
numbers below the bisection's answer are tried."""
_MOST_CURVES, _CURVES_A_RUN = 20_000, 500
"""The budget for trying every number of servers, counted in exact curves of single servers, and
what one simulation counts as. The budget lasts about half a minute."""

_ONE_MORE_MISSES = (
    "One more server would break the target again: it changes which sizes go to which server, and "
    "so puts short jobs behind long ones."
)
_FEWER_SHED_MORE_LATE = (
    "One more server would break the target again: fewer jobs are then shed, but more of those "
    "that are served are late."
)


class Staffing(int):
    """A number of servers, with its uncertainty.

    Fewer than `lower` surely miss the target, and `upper` surely meet it. Both equal the number if
    the answer is exact, and `upper` is None if no number could be shown to be enough. `note` says
    what the answer rests on. `one_more_misses` is true if one more server would miss the target
    again, which can happen with dispatch by size. For a replay, `lower` and `upper` are the spread
    over parts of the record. `shed` is the share of the jobs that so many servers shed.
    """

    lower: int
    upper: int | None
    note: str
    one_more_misses: bool = False
    shed: float = 0.0

    @property
    def servers(self) -> int:
        """The number as a plain `int`."""
        return int(self)


class Search:
    """The search for the fewest servers: an exponential search, followed by bisection.

    It assumes that more servers are never worse. With dispatch by size that is false, since a
    further server moves every border between the ranges of sizes and can put short jobs behind long
    ones. So there the smaller numbers are then tried one by one.

    It is false too if a share may be shed: a badly overloaded pool can shed just the jobs that
    would be late, as under LCFS. So the search then starts at the fewest servers that shed no more
    than that share. From there on, the late jobs are assumed to rise at most once, and then fall.

    `risks` holds `risk_of` for each number of servers that has been tried, which without limits is
    P(delay > target). `late` holds that probability for the served jobs, and `shed` the share that
    is shed. The methods are generators that pause after each batch, so that a page can draw those.
    """

    def __init__(self, goal: Goal, effort: Effort) -> None:
        self.goal, self.effort = goal, effort
        self.risks: dict[int, Value] = {}
        self.late: dict[int, Value] = {}
        self.shed: dict[int, Share] = {}
        self.cautions: dict[int, Sequence[str]] = {}
        self.answer: Staffing | None = None

    def risk(self, servers: int) -> Generator[None, None, Value]:
        """Compute the risk with so many servers, unless it is known, and return it."""
        if servers not in self.risks:
            goal = self.goal
            request, x = goal.request(servers), np.array([float(goal.target)])
            is_exact = _has_affordable_curves(request)
            with doing(f"{servers:,} servers"):
                runs = [exactly(request, x)] if is_exact else simulated(request, x, self.effort)
                for found in runs:  # noqa: B007
                    yield
            self.late[servers], self.cautions[servers] = found.at(0), found.cautions
            if (shed := surest_share(request, found.tail.shed)) is not None:
                self.shed[servers] = shed
            self.risks[servers] = risk_of(found.at(0), shed, goal.q, goal.may_shed)
        return self.risks[servers]

    def _nearest_where(
        self, start: int, end: int, holds: Callable[[Value], bool], of_shedding: bool = False
    ) -> Generator[None, None, int | None]:
        """Find the first number from `start` towards `end` whose risk `holds`, if any does.

        The risk `of_shedding` is what it would be if no served job were late.
        """

        def holds_at(servers: int) -> Generator[None, None, bool]:
            risk = yield from self.risk(servers)
            if of_shedding:
                risk = risk_of(exact_value(0), self.shed[servers], self.goal.q, self.goal.may_shed)
            return holds(risk)

        way, stride = (1 if end >= start else -1), 1
        fails_at, tried = start - way, start
        while not (yield from holds_at(tried)):
            if tried == end:
                return None
            fails_at, tried = tried, tried + way * min(stride, abs(end - tried))
            stride *= 2
        while abs(tried - fails_at) > 1:
            middle = (tried + fails_at) // 2
            if (yield from holds_at(middle)):
                tried = middle
            else:
                fails_at = middle
        return tried

    def run(self) -> Iterator[None]:
        """Carry out the search and set `answer`, or raise `NoResult`."""
        goal, level = self.goal, 1 - self.goal.q
        goal.require_a_chance(self.effort.unit)
        is_by_size, untried = goal.rule is Dispatch.BY_SIZE, None
        servers: int | None = goal.fewest
        if goal.may_shed:
            servers = yield from self._nearest_where(
                goal.fewest, goal.most, self._seems_enough, of_shedding=True
            )
        if servers:
            servers = yield from self._nearest_where(servers, goal.most, self._seems_enough)
        if is_by_size:
            untried = yield from self._try_all_below(servers or MOST_SERVERS)
            servers = min((k for k, r in self.risks.items() if self._seems_enough(r)), default=None)
        if servers is None:
            raise NoResult(self._why_none(is_sure=untried is None))
        upper = yield from self._nearest_where(servers, goal.most, lambda r: r.upper <= level)
        too_few = None
        if servers > goal.fewest:
            too_few = yield from self._nearest_where(
                servers - 1, goal.fewest, lambda r: r.lower > level
            )
        lower = goal.fewest if too_few is None else too_few + 1
        if goal.limits:  # A share that is too rare for an estimate may have hidden a smaller one.
            first = yield from self._nearest_where(
                lower, servers, lambda r: not r.value > level or r.upper <= level
            )
            servers = first if first and self._seems_enough(self.risks[first]) else servers
        result = Staffing(servers)
        result.lower, result.upper = lower, upper
        if is_by_size or goal.may_shed:
            in_doubt = [k for k, risk in self.risks.items() if risk.lower <= level]
            result.lower = min(result.lower, untried or servers, *in_doubt)
            if servers < goal.most:
                result.one_more_misses = (yield from self.risk(servers + 1)).lower > level
        result.shed = self.shed.get(servers, 0.0)
        result.note = self._note(result, untried)
        self.answer = result

    def _seems_enough(self, risk: Value) -> bool:
        """Whether the estimate meets the goal. Without one, the upper end of the band decides."""
        return risk.value <= 1 - self.goal.q or risk.upper <= 1 - self.goal.q

    def _try_all_below(self, end: int) -> Generator[None, None, int | None]:
        """Try the numbers below `end` in ascending order, until one seems enough.

        If the budget runs out first, return the first number that was not tried.
        """
        goal, spent = self.goal, 0
        for servers in range(goal.fewest, end):
            if not goal.sizes.is_jagged and MOST_SLICES < servers < end - _JUST_BELOW:
                continue
            if spent > _MOST_CURVES:
                return servers
            if self._seems_enough(risk := (yield from self.risk(servers))):
                break
            spent += len(parts_of(goal.request(servers).pool)) if risk.is_exact else _CURVES_A_RUN
        return None

    def _note(self, answer: Staffing, untried: int | None) -> str:
        sentences = ["By exact tails."]
        if not all(risk.is_exact for risk in self.risks.values()):
            jobs = f"{self.effort.jobs:,} jobs"
            sentences = [f"By simulation of {jobs} for each number of servers, with 95% bands."]
        if self.goal.limits:
            sentences.append(self.what_is_shed(answer))
        if untried and untried < answer:
            sentences.append(f"From {untried:,} on, not every smaller number was tried.")
        if answer.one_more_misses:
            sentences.append(self.why_one_more_misses)
        return " ".join(sentences)

    def what_is_shed(self, servers: int) -> str:
        return self.goal.shed_in_words(self.shed[servers].in_words(), self.effort.unit)

    @property
    def why_one_more_misses(self) -> str:
        return _ONE_MORE_MISSES if self.goal.rule is Dispatch.BY_SIZE else _FEWER_SHED_MORE_LATE

    def _why_none(self, is_sure: bool) -> str:
        goal, aim = self.goal, self.goal.in_words(self.effort.unit)
        is_sure = is_sure and self.risks[goal.most].lower > 1 - goal.q
        if goal.most_of_use < MOST_SERVERS:
            why = goal.beyond_the_room(self.shed[goal.most].in_words())
            verb = "keeps" if is_sure else "could be shown to keep"
            return f"No number of servers {verb} {aim}. {why}"
        if is_sure:
            return f"Not even {MOST_SERVERS:,} servers keep {aim}."
        return f"No number of servers up to {MOST_SERVERS:,} could be shown to keep {aim}."


def _has_affordable_curves(request: PoolRequest | SheddingRequest) -> bool:
    """Whether the search should use the exact tail.

    With dispatch by size, each distinct range of sizes takes a curve. Those for FCFS with Poisson
    arrivals are cheaper than a simulation, however many there are.
    """
    pool = request.pool
    if has_too_many_slices(pool.servers, pool.rule):
        is_cheap = request.discipline is Discipline.FCFS and pool.is_poisson
        if not is_cheap and len(parts_of(pool)) > MOST_SLICES:
            return False
    return has_a_curve(request)


def answer_for(goal: Goal, effort: Effort) -> Staffing:
    search = Search(goal, effort)
    finish(search.run())
    assert search.answer is not None  # Otherwise the search has raised `NoResult`.
    return search.answer


@shows_progress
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
    timeout: float | Law | None = None,
    room: int | None = None,
    may_shed: float = 0.0,
) -> Staffing:
    """Return the fewest servers at which the `q` quantile of the delay is at most `target`.

    The answer is exact where the `Pool` has an exact tail. With dispatch by size and more than 32
    ranges of sizes, that holds only under FCFS with Poisson arrivals. Otherwise each number that is
    tried is simulated. Exponential sizes and the defaults give the Erlang C answer. With a
    `timeout` or a `room`, the answer may be fewer servers than the offered work would keep busy.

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
        The shape of the gaps between arrivals, Poisson by default. Its mean is ignored.
    dispatch : str
        The rule that sends jobs to servers, as for `Pool`. With "by-size" a larger number may miss
        the target again, and the result's `note` says if the next one does.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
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
        An `int` with further attributes. Fewer than `lower` servers surely miss the target, and
        `upper` surely meet it (None if no number surely does). `note` says what the answer rests
        on. With a limit, `shed` is the share of the jobs that so many servers shed, with a `lower`
        and an `upper` of its own. It is NaN if the run has only bounded it.

    Raises
    ------
    NoResult
        If no number up to 1,000 will do. The message says why.

    Examples
    --------
    >>> import queuetails as qt
    >>> servers_needed(qt.Exponential(), 30.0, "fcfs", target=0.1, q=0.8, measure="waiting")
    35
    """
    asked = sizes, arrival_rate, discipline, target, q, measure, arrivals, dispatch
    return answer_for(Goal(*asked, timeout, room, may_shed), checked_effort(jobs, seed, workers))
