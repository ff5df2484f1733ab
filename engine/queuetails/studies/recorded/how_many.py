"""How many servers does a record need, and how many of them are due to its bursts?"""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

from queuetails.data.replaying import Trace
from queuetails.exact import quantile
from queuetails.laws import Exponential
from queuetails.model import NoResult
from queuetails.model.pools import MOST_SERVERS, Dispatch
from queuetails.studies.common.aims import without_a_limit
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT, POISSON, RECORDED, REFERENCE
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, Stage, reporting
from queuetails.studies.recorded.growth import offered_load
from queuetails.studies.recorded.search import ReplayGoal, ReplaySearch
from queuetails.studies.recorded.staffing import (
    Need,
    RecordedStaffing,
    WithoutBursts,
    grown,
    least_if_any,
    need_of,
    staffing_for,
    without_bursts,
)
from queuetails.studies.recorded.waves import Waves, on_a_clock, waves_of
from queuetails.studies.servers.against_servers import (
    ERLANG_C,
    SHED,
    add_what_is_allowed,
    misses_series,
)
from queuetails.studies.servers.goal import Goal
from queuetails.studies.servers.staffing import answer_for
from queuetails.words import (
    MEAN_SIZES,
    Caution,
    TimeUnit,
    amount,
    number,
    percent,
    servers_in_words,
)

Result = TypeVar("Result")
SoFar = TypeVar("SoFar", "RecordPlan", "RuleNeeds")

_CURVES = ("As recorded", RECORDED), ("Poisson", POISSON), (ERLANG_C, EXACT)
_DRAWN, _BEYOND_THE_ANSWER = 30, 1.2
"""Up to so many evenly spaced numbers of servers are drawn, up to this multiple of the answer."""
_USUAL_REPLAYS = 60
"""The progress assumes that a search takes about this many replays."""
_ZERO = Caution(
    "Where so few jobs wait that the percentile is 0, a logarithmic axis cannot show it.",
    "A curve ends where its percentile is 0.",
    minor=True,
)
_NONE_MISS = Caution(
    "Where no job of the replay is late or shed, a logarithmic axis cannot show their share.",
    "A curve has no dot where its share is 0.",
    minor=True,
)
ROOM_BY_RULE = (
    "A room counts the jobs in the whole pool for the central line, and those at each server under "
    "the other rules."
)


@dataclass(frozen=True, eq=False)
class RecordPlan:
    """A plan for a `trace`, as far as it has come.

    `curves` has the percentile against the servers, and the finding. If no number of servers is
    enough, the finding says why, and `shortest` is the percentile that the most servers reach, or 0
    if they cannot take this traffic at all. `poisson` and `erlang` are the servers that the same
    jobs need with Poisson arrivals and by the Erlang C formula, or None if no number was found.

    With limits, `curves` has the shares of the jobs that are late and shed, since a percentile of
    the served jobs decides nothing alone. `erlang` is then None, as that formula sheds no job.
    """

    trace: Trace
    goal: ReplayGoal
    unit: TimeUnit
    curves: Curves = field(default_factory=Curves)
    answer: RecordedStaffing | None = None
    poisson: int | None = None
    erlang: int | None = None
    waves: Waves | None = None
    shortest: float = 0.0
    progress: float = 0.0

    @property
    def unit_name(self) -> str:
        return self.unit.name or "mean job sizes"


def plan_a_record(
    trace: Trace, goal: ReplayGoal, unit: TimeUnit = MEAN_SIZES
) -> Iterator[RecordPlan]:
    """Find the servers that a record needs, beside the answers for Poisson arrivals and Erlang C.

    Parameters
    ----------
    trace : Trace
        The jobs, from `recorded_trace`.
    goal : ReplayGoal
        The target, the order of service, the dispatch rule, the growth and any limits. With
        limits, the answer is set beside that without them, in place of Erlang C.
    unit : TimeUnit
        The unit of the trace, for the sentences and the axes.

    Yields
    ------
    RecordPlan
        The plan so far. Its `curves` have the percentile against the number of servers, and the
        finding. Its `waves` have the arrival rate and the delays over time. With limits, both
        have the shares of the jobs that are late or shed instead.

    Examples
    --------
    >>> from queuetails.studies import ReplayGoal, example_jobs, finish, recorded_trace
    >>> trace = recorded_trace(example_jobs(), mean=1.0, arrival_rate=10.0)
    >>> plan = finish(plan_a_record(trace, ReplayGoal("fcfs", target=12.0)))
    >>> plan.answer.need.servers > plan.poisson
    True
    """
    plan = RecordPlan(trace, goal, unit)
    searching, comparing, drawing = STUDY.split(LONG, SHORT, LONG)
    search = None
    try:
        search = ReplaySearch(grown(trace, goal), goal)
        answer = yield from _watched(staffing_for(trace, search, plan.unit_name), plan, searching)
    except NoResult as reason:
        shortest = goal.without_limits.percentile(search.trace, MOST_SERVERS) if search else 0.0
        yield replace(plan, curves=Curves(finding=str(reason)), shortest=shortest, progress=DONE)
        return
    smooth = yield from _watched(without_bursts(trace, answer), plan, comparing)
    waves = waves_of(search.trace, goal, max(answer.need.servers - 1, 1), unit)
    plan = replace(plan, answer=answer, poisson=smooth.servers, waves=waves)
    draw = _with_the_shares if goal.limits else _with_the_percentiles
    yield from draw(plan, answer, search, smooth, drawing)


def _with_the_percentiles(
    plan: RecordPlan,
    answer: RecordedStaffing,
    search: ReplaySearch,
    smooth: WithoutBursts,
    stage: Stage,
) -> Iterator[RecordPlan]:
    """Finish a plan without limits: as recorded, with Poisson arrivals and by Erlang C."""
    trace, goal, servers = plan.trace, plan.goal, answer.need.servers
    mean, rate = float(trace.work.mean()), goal.growth * trace.arrival_rate
    usual, erlang = Goal(Exponential(mean), rate, "fcfs", goal.target, goal.q, goal.measure), None
    with suppress(NoResult):
        erlang = answer_for(usual, Effort(1, 0)).servers  # It is exact, and simulates nothing.
    plan = replace(plan, erlang=erlang)
    says = f"says {erlang:,}" if erlang else "finds no number that is enough"
    beside = f"The Erlang C formula (exponential sizes, Poisson arrivals, one FCFS line) {says}."
    curves = Curves(finding=_finding(plan, answer, smooth, beside), cautions=answer.cautions)

    counts = _numbers_to_draw(usual.fewest, [servers, *filter(None, (plan.poisson, erlang))])
    values: dict[tuple[str, str], list[float]] = {key: [] for key in _CURVES}
    recorded, if_poisson, if_erlang = values.values()
    for count, step in stage.each(counts):
        recorded.append(goal.percentile(search.trace, count))
        keeps_up = count >= usual.fewest  # Otherwise these two have no steady state.
        if_poisson.append(goal.percentile(smooth.trace, count) if keeps_up else math.nan)
        if_erlang.append(_by_erlang(usual, count) if keeps_up else math.nan)
        yield replace(plan, progress=step.end)
    for key, found in values.items():
        curves.line(*key, counts, [each or math.nan for each in found])
        curves.add_cautions([_ZERO] if 0 in found else [])
    _mark_the_answer(curves, servers, goal.target)
    target = f"Target: {amount(goal.target, plan.unit.name)}"
    curves.line(target, REFERENCE, [counts[0], counts[-1]], [goal.target] * 2)
    yield replace(plan, curves=curves, progress=DONE)


def _with_the_shares(
    plan: RecordPlan,
    answer: RecordedStaffing,
    search: ReplaySearch,
    smooth: WithoutBursts,
    stage: Stage,
) -> Iterator[RecordPlan]:
    """Finish a plan with limits: the shares that are late and shed, and the need without limits."""
    goal, servers, jobs = plan.goal, answer.need.servers, search.jobs
    comparing, drawing = stage.split(LONG, LONG)
    unlimited = ReplaySearch(search.trace, goal.without_limits)
    beside = without_a_limit((yield from _watched(least_if_any(unlimited), plan, comparing)))
    curves = Curves(finding=_finding(plan, answer, smooth, beside), cautions=answer.cautions)

    counts, missing, shedding = _numbers_to_draw(search.floor, [servers]), [], []
    for count, step in drawing.each(counts):
        late, shed = search.misses.get(count) or goal.misses(goal.delays(search.trace, count))
        missing.append(late / (jobs - shed) if goal.may_shed else (late + shed) / jobs)
        shedding.append(shed / jobs)
        yield replace(plan, progress=step.end)
    for series, shares in ((misses_series(goal), missing), (SHED, shedding)):
        curves.line(series, RECORDED, counts, [each or math.nan for each in shares])
        curves.add_cautions([_NONE_MISS] if 0 in shares else [])
    add_what_is_allowed(curves, goal, counts)
    _mark_the_answer(curves, servers, 1.0)
    yield replace(plan, curves=curves, progress=DONE)


def _mark_the_answer(curves: Curves, servers: int, height: float) -> None:
    """Draw a vertical line over this height and all that are in use."""
    heights = [height, *(y for layer in curves.layers.values() for y in layer.y if y > 0)]
    curves.line(f"Needed: {servers:,}", REFERENCE, [servers] * 2, [min(heights), max(heights)])


def _watched(
    steps: Generator[None, None, Result], so_far: SoFar, stage: Stage
) -> Generator[SoFar, None, Result]:
    """Yield `so_far` with a rising progress at each pause of a search, and return its result."""
    return reporting(
        steps,
        lambda replays: replace(so_far, progress=stage.at(replays / (replays + _USUAL_REPLAYS))),
    )


def _numbers_to_draw(fewest: int, answers: list[int]) -> list[int]:
    """Even steps from the `fewest` that keep up, the answers, and one below the first answer."""
    first = min(fewest, *answers)
    last = min(math.ceil(_BEYOND_THE_ANSWER * max(answers)) + 1, MOST_SERVERS)
    spaced = range(first, last + 1, math.ceil((last - first + 1) / _DRAWN))
    return sorted({*spaced, last, *answers, max(answers[0] - 1, 1)})


def _by_erlang(goal: Goal, servers: int) -> float:
    return float(quantile(goal.pool(servers), goal.discipline, goal.q, goal.measure))


def _finding(plan: RecordPlan, answer: RecordedStaffing, smooth: WithoutBursts, beside: str) -> str:
    """Word the answer. `beside` gives another: that of Erlang C, or that without the limits."""
    servers, busy = answer.need.servers, offered_load(plan.trace, plan.goal)
    takes = f"**{servers_in_words(servers)}**, at a load of {number(busy / servers)}"
    if servers < busy and not plan.goal.limits:
        takes = (
            f"{servers_in_words(servers)} for this record alone. **Such traffic needs at least "
            f"{math.ceil(busy):,} if it goes on**"
        )
    sentences = [
        f"Keeping {plan.goal.in_words(plan.unit_name)} takes {takes}.",
        answer.shedding,
        answer.growth_in_words,
        smooth.in_words("**"),
    ]
    spread = answer.spread.in_words() if answer.spread else ""
    # The spread is that with the limits, so it must not follow the answer without them.
    sentences += [spread, beside] if plan.goal.limits else [beside, spread]
    return " ".join(filter(None, sentences))


def assumptions(plan: RecordPlan) -> list[str]:
    """What the plan takes for granted, in sentences that stand on their own."""
    trace, goal, name = plan.trace, plan.goal, plan.unit_name
    factor, clock = on_a_clock(trace.span, plan.unit)
    rate = f"{number(trace.arrival_rate)} in one mean size"
    if plan.unit.seconds:
        rate = f"{number(trace.arrival_rate / plan.unit.seconds)} a second"
    traffic = "Future traffic is like the record, which is one sample: no larger wave or job comes."
    if goal.growth != 1:
        how = (
            "randomly shifted copies of the record are laid over it, in a way that is as demanding "
            "as nine in ten of those drawn"
        )
        if goal.growth < 1:
            how = "the record is slowed down"
        traffic = (
            f"For {number(goal.growth)} times the traffic, {how}. At the other end, each job comes "
            f"{number(goal.growth)} times on average, at its recorded time. No larger job comes."
        )
    length, mean = amount(factor * trace.span, clock), float(trace.work.mean())
    service = f" Their mean service time is {amount(mean, name)}." if plan.unit.name else ""
    return [
        f"The record has {trace.times.size:,} jobs over {length}, or {rate}.{service}",
        traffic,
        "The servers are equal, and start idle. A job uses one of them, and jobs served together "
        f"share its speed. {_about_the_limits(goal, name)}",
        f"The dispatch rule is “{goal.rule.label}”: {goal.rule.full_name}. The order of service is "
        f"{goal.order.label}: {goal.order.full_name}. Random choices use the seed {trace.seed}.",
        "The sojourn time runs from a job's arrival to its departure, and the waiting time is that "
        "less its service time. The target holds over the whole record, not in every wave.",
        "For Poisson arrivals the same jobs are shuffled, so “bursts” also covers large jobs that "
        "come together.",
    ]


def _about_the_limits(goal: ReplayGoal, unit: str) -> str:
    if not goal.limits:
        return "No job gives up, is turned away or is sent again."
    counted = "is left out of the percentile" if goal.may_shed else "counts as a miss"
    sentences = [
        f"There is {goal.limits_in_words(unit)}.",
        f"A job that is shed uses no service, is not sent again, and {counted}.",
    ]
    if goal.limits.timeout is not None:
        sentences.append("A time-out sheds only jobs whose service has not started.")
    return " ".join([*sentences, *([ROOM_BY_RULE] if goal.limits.room else [])])


@dataclass(frozen=True, eq=False)
class RuleNeeds:
    """What each dispatch rule needs, or None if no number of servers was found for it."""

    needs: dict[Dispatch, Need | None] = field(default_factory=dict)
    progress: float = 0.0

    def in_words(self, rule: Dispatch) -> str:
        """The table's cell for a rule, once the study has dealt with it."""
        if rule not in self.needs:
            return "does not offer this order"
        if (need := self.needs[rule]) is None:
            return f"none found up to {MOST_SERVERS:,}"
        words = f"{need.servers:,}" + (" or fewer" if need.untried else "")
        if need.shed:
            words += f", with {percent(need.shed)} shed"
        if need.misses_again:
            words += f", by luck: {need.misses_again[-1]:,} servers miss the target again"
        return words


def servers_by_rule(trace: Trace, goal: ReplayGoal) -> Iterator[RuleNeeds]:
    """Find the fewest servers under each dispatch rule that offers the goal's order of service."""
    traffic, needs = grown(trace, goal), dict[Dispatch, Need | None]()
    for rule, step in STUDY.each([rule for rule in Dispatch if rule.offers(goal.order)]):
        search, need = ReplaySearch(traffic, replace(goal, dispatch=rule)), None
        with suppress(NoResult):
            so_far = RuleNeeds(dict(needs))
            need = yield from _watched(need_of(search, search.rough_guess), so_far, step)
        needs[rule] = need
    yield RuleNeeds(needs, DONE)
