"""How many servers does a target take, and how many does the Erlang C formula say?"""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress

import numpy as np

from queuetails.model import NoResult
from queuetails.model.pools import MOST_SERVERS
from queuetails.studies import finish
from queuetails.studies.common.aims import as_a_value, without_a_limit
from queuetails.studies.common.best_method import best_tail, pool_request
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT, REFERENCE, SIMULATION, UPPER_BOUND
from queuetails.studies.common.percentiles import Achievable, Value, as_drawn, least_shown
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, Stage
from queuetails.studies.servers.against_servers import (
    ERLANG_C,
    SHED,
    add_what_is_allowed,
    against_servers,
    delays_for,
    misses_series,
)
from queuetails.studies.servers.goal import Goal
from queuetails.studies.servers.staffing import Search, Staffing, answer_for
from queuetails.words import Caution, number, one_in, servers_in_words

_DRAWN, _BEYOND_THE_ANSWER = 9, 2
"""Beside those that the search tried, nine numbers are drawn, up to two beyond the answer."""
_ROUNDING = 1.05
"""The most by which "1 job in so many" can overstate a share, since it has two digits."""
_NARROW = 1.5
"""A band whose ends are within this factor lets a sentence say "about"."""
_USUAL_TRIES = 12
"""The progress assumes that a search tries about this many numbers of servers."""
_BOUNDS = Caution(
    "Where the probability is too small for the axis, or the simulation cannot estimate it, an "
    "open triangle marks an upper bound.",
    "The probability lies somewhere below each open triangle.",
    minor=True,
)
_NEEDED = "Needed"
_ERLANG = "The Erlang C formula (exponential sizes, Poisson arrivals, one FCFS line)"


def how_many(
    goal: Goal, jobs: int, seed: int, workers: int | Executor = 1, unit: str = ""
) -> Iterator[Curves]:
    """Compute P(delay > target) against the number of servers, and mark the fewest that will do.

    The same is done for exponential sizes and Poisson arrivals, which gives the Erlang C answer.
    With a time-out or a room, the curves are the shares of the jobs that are late and shed, and the
    answer is set beside that without the limits.

    Parameters
    ----------
    goal : Goal
        The jobs, and the target for their delays.
    jobs : int
        The number of jobs to simulate for each number of servers that has no exact tail.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The curves so far. The last finding gives both answers.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import Goal, finish
    >>> goal = Goal(qt.Exponential(), 30.0, "fcfs", target=0.1, q=0.8, measure="waiting")
    >>> "takes **35 servers**" in finish(how_many(goal, 10**4, 0)).finding
    True
    """
    effort, curves = Effort(jobs, seed, workers, unit), Curves()
    search, unlimited = Search(goal, effort), Search(goal.without_limits, effort)
    searching, drawing, comparing = STUDY.split(LONG, LONG, LONG if goal.limits else 0)

    def watched(steps: Iterator[None], stage: Stage, of: Search = search) -> Iterator[Curves]:
        for _ in steps:
            for series, values in _what_to_draw(search).items():
                against_servers(curves, series, values)
            yield curves.so_far(stage.at(min(len(of.risks) / _USUAL_TRIES, 1)))

    try:
        yield from watched(search.run(), searching)
    except NoResult as reason:
        curves.finding = str(reason)
    answer = search.answer
    usual = None if goal.limits else _by_erlang(goal, effort)
    if answer or search.risks:
        last = min(max(answer or 0, usual or 0) + _BEYOND_THE_ANSWER, MOST_SERVERS)
        counts = np.linspace(goal.fewest, last if answer else goal.most, _DRAWN).round()
        for servers, step in drawing.each(counts.astype(int).tolist()):
            yield from watched(search.risk(servers), step)
        for series, values in _what_to_draw(search).items():
            against_servers(curves, series, values)
            _add_bounds(curves, series, values, goal.least_drawn)
        if goal.limits:
            add_what_is_allowed(curves, goal, list(search.risks))
        elif not goal.is_erlangs:
            _erlangs_curve(curves, goal, effort, sorted(search.risks))
    if answer:
        _mark(curves, goal, _NEEDED, answer)
        if usual and usual != answer:
            _mark(curves, goal, ERLANG_C, usual)
        beside = (
            search.what_is_shed(answer)
            if goal.limits
            else _beside_erlang(goal, answer, usual, search)
        )
        curves.finding = f"{_verdict(goal, answer, unit)} {beside}"
        if answer.one_more_misses:
            curves.finding += f" {search.why_one_more_misses}"
        for servers in (answer - 1, answer):
            curves.add_cautions(search.cautions.get(servers, []))
        if goal.limits:
            with suppress(NoResult):
                yield from watched(unlimited.run(), comparing, unlimited)
            doubt = _doubt(unlimited.answer) if unlimited.answer else ""
            curves.finding += f" {without_a_limit(unlimited.answer, doubt)}"
    elif usual:
        curves.finding += f" {_ERLANG} says {usual:,}."
    yield curves.so_far(DONE)


def _what_to_draw(search: Search) -> dict[str, Mapping[int, Value]]:
    """Each curve's values so far, by its name."""
    goal = search.goal
    if not goal.limits:
        return {goal.rule.label: search.risks}
    shed = {servers: as_a_value(share) for servers, share in search.shed.items()}
    return {misses_series(goal): search.late if goal.may_shed else search.risks, SHED: shed}


def has_an_answer(curves: Curves) -> bool:
    """Whether this result of `how_many` marks a number of servers that meets the target."""
    return any(series.startswith(_NEEDED) for series, _ in curves.layers)


def shortest_target(goal: Goal, jobs: int, seed: int) -> Iterator[Achievable]:
    """Find the shortest target that the largest pool surely meets.

    It is infinite if the run cannot tell.
    """
    request = pool_request(goal.pool(MOST_SERVERS), goal.discipline, goal.measure)
    searching, _ = STUDY.split(LONG, SHORT)
    for found in best_tail(request, delays_for(request), Effort(jobs, seed)):
        yield Achievable(progress=searching.at(found.progress))
    yield Achievable(found.percentile(goal.q).upper, DONE)


def _add_bounds(curves: Curves, series: str, risks: Mapping[int, Value], least: float) -> None:
    """Draw an upper bound for each risk that has no dot, or whose value is below `least`."""
    bounds = {
        servers: max(risk.upper, least)
        for servers, risk in sorted(risks.items())
        if not as_drawn(risk)[0] >= least and risk.upper < 1
    }
    if bounds:
        curves.line(series, UPPER_BOUND, list(bounds), list(bounds.values()))
        curves.add_cautions([_BOUNDS])
    if len(bounds) == len(risks):  # The legend would name methods that show nothing.
        for method in (EXACT, SIMULATION):
            curves.layers.pop((series, method), None)


def _mark(curves: Curves, goal: Goal, name: str, servers: int) -> None:
    """Mark a number of servers with a vertical line, over all the heights that are in use."""
    heights = np.concatenate([[1 - goal.q], *(layer.y for layer in curves.layers.values())])
    ends = max(np.nanmin(heights), goal.least_drawn), np.nanmax(heights)
    curves.line(f"{name}: {servers:,}", REFERENCE, [servers, servers], ends)


def _by_erlang(goal: Goal, effort: Effort) -> Staffing | None:
    try:
        return answer_for(goal.as_erlang_has_it, effort)
    except NoResult:
        return None


def _erlangs_curve(curves: Curves, goal: Goal, effort: Effort, counts: list[int]) -> None:
    search = Search(goal.as_erlang_has_it, effort)
    for servers in counts:
        finish(search.risk(servers))
    if search.risks[counts[0]].value > least_shown(goal.q):
        against_servers(curves, ERLANG_C, search.risks)


def _verdict(goal: Goal, answer: Staffing, unit: str) -> str:
    load = goal.offered_load / answer
    # A load below 1 must not be rounded up to it.
    digits = max(2, math.ceil(-math.log10(1 - load)) + 1) if load < 1 else 3
    doubt = _doubt(answer)
    sentence = (
        f"Keeping {goal.in_words(unit)} takes **{servers_in_words(answer)}**{doubt}, at a load of "
        f"{number(load, digits)}"
    )
    if answer == goal.fewest > 1 and not goal.limits:
        return f"{sentence}: any fewer could not keep up with the work at all."
    return f"{sentence}."


def _doubt(answer: Staffing) -> str:
    """What a simulation leaves open, in brackets after a space."""
    if answer.upper is None:
        return f" (the simulation is only sure that it takes at least {answer.lower:,})"
    if answer.lower < answer.upper:
        return f" ({answer.lower:,} to {answer.upper:,}, allowing for the simulation's error)"
    return ""


def _beside_erlang(goal: Goal, answer: Staffing, usual: Staffing | None, search: Search) -> str:
    if goal.is_erlangs:
        return "For this model, that is the answer of the Erlang C formula."
    if usual is None:
        return f"{_ERLANG} finds no number that is enough."
    if usual == answer:
        return f"{_ERLANG} **says the same**."
    sentence = f"{_ERLANG} **says {usual:,}**"
    if usual < answer.lower:
        risk = search.risks.get(usual)
        if risk and risk.lower > 1 - goal.q:
            share = f"at least {one_in(risk.lower / _ROUNDING)}"
            if risk.value > 0 and risk.upper < _NARROW * risk.lower:
                share = f"about {one_in(risk.value)}"
            return f"{sentence}, but then {share} would miss the target."
        return f"{sentence}, which is too few."
    if answer.upper is not None and usual > answer.upper:
        return f"{sentence}, which is more than it takes."
    return f"{sentence}, which the simulation cannot rule out."
