"""How far a plan on one record can be trusted, given that the record is a single sample.

The same question is put to consecutive parts of the record. A record may also be too short, or
gain from the empty system that a replay starts with.
"""

from collections.abc import Generator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from queuetails.data.replaying import FEW, Trace
from queuetails.model.policies import Boost
from queuetails.model.pools import MOST_SERVERS
from queuetails.studies.common.percentiles import percentile_name
from queuetails.studies.recorded.growth import offered_load, period_of, with_new_users
from queuetails.studies.recorded.guesses import servers_from_parts
from queuetails.studies.recorded.search import Misses, ReplayGoal, ReplaySearch
from queuetails.words import Caution, amount, number, percent, rounded_down, servers_in_words

_MOST_PARTS, _BEYOND_IN_A_PART = 5, 3
"""A record is cut into up to five parts, each with at least three jobs beyond its percentile. More
parts would be shorter than the waves of most records."""
_FLUID_IS_CLOSE = 1.1
"""If the busiest part needs less than this multiple of its rough guess, the late jobs fall off too
steeply with the servers to be interpolated, and the whole's rough guess is the better start."""
_LONG_ENOUGH = 10
"""A record should last this many times as long as its delays, or one backlog is all that it shows.
"""
_JOBS_AT_THE_SEAM = 100_000
"""The most jobs from each end of a record that are replayed to see what its empty start hides."""
_NOTICEABLE = 0.1
"""The empty start is blamed only if it hides this share of the jobs that may miss the target. Fewer
than that could come from a dispatcher's ties alone."""
_TOO_SHORT = "The record is too short to tell"


class Spread(NamedTuple):
    """The fewest and the most servers that any of so many `parts` of a record needs on its own.

    `most` is None if no number is enough for some part, and `fewest` too if that holds for all.
    """

    parts: int
    fewest: int | None
    most: int | None

    def in_words(self) -> str:
        each = f"Taken one at a time, {self.parts} consecutive parts of the record need"
        beyond = f"no number up to {MOST_SERVERS:,} was found"
        if self.fewest is None:
            return f"For each of {self.parts} consecutive parts of the record, {beyond}."
        if self.most is None:
            return f"{each} {servers_in_words(self.fewest)} or more, and for some {beyond}."
        if self.fewest == self.most:
            return f"{each} {servers_in_words(self.most)} each."
        return f"{each} {self.fewest:,} to {self.most:,} servers."


def spread_over_parts(
    trace: Trace, whole: ReplaySearch
) -> Generator[None, None, tuple[Spread | None, int]]:
    """Search parts with equally many jobs, and charge their cost to the search on the `whole`.

    Return the spread, or None if the record is too short to cut, and a guess for the whole. Only
    the extremes are wanted, so the parts that look the busiest and the quietest go first. Each of
    the others mostly takes two replays, which show that it lies between.
    """
    goal, jobs = whole.goal, trace.times.size
    count = min(goal.allowed(jobs) // _BEYOND_IN_A_PART, _MOST_PARTS)
    if count < 2 or whole.sizes_alone_miss:
        return None, whole.rough_guess
    ends = np.linspace(0, jobs, count + 1).astype(int)
    if goal.growth != 1 and (trace.times[ends[:-1]] == trace.times[ends[1:] - 1]).any():
        return None, whole.rough_guess  # A part is a single instant, and has no rate to multiply.
    parts = (with_new_users(trace.part(start, end), goal) for start, end in pairwise(ends))
    *others, busiest = sorted(
        (ReplaySearch(part, goal) for part in parts), key=lambda search: search.rough_guess
    )
    needs, correction, is_bounded = list[int](), 1.0, True
    for search in (busiest, *others):
        guess = round(correction * search.rough_guess)
        if not (needs and min(needs) <= guess and (yield from _lies_among(needs, search))):
            found = yield from search.crossing(guess)
            needs += [found] if found else []
            is_bounded &= bool(found)
            if found and search is busiest:
                correction = found / search.rough_guess
        whole.cost += search.cost
    spread = Spread(count, min(needs, default=None), max(needs) if is_bounded else None)
    if correction < _FLUID_IS_CLOSE:
        return spread, round(correction * whole.rough_guess)
    return spread, servers_from_parts((each.missed for each in (busiest, *others)), whole.allowed)


def _lies_among(needs: list[int], search: ReplaySearch) -> Generator[None, None, bool]:
    """Whether the largest of these numbers is enough, and one below the least is not."""
    is_enough = yield from search.meets(max(needs))
    return is_enough and not (yield from search.meets(min(needs) - 1))


def too_few_jobs(goal: ReplayGoal, jobs: int, shed: float = 0.0) -> list[Caution]:
    """Return a caution if so many jobs, a share of which is `shed`, are too few for the goal."""
    which = "jobs"
    if goal.may_shed:
        jobs, which = max(round(jobs * (1 - shed)), 1), "served jobs"
    if (beyond := goal.allowed(jobs)) >= FEW:
        return []
    few = f"only {beyond}" if beyond else "none"
    why = (
        f"{few} of its {jobs:,} {which} may lie beyond the {percentile_name(goal.q)}, and it "
        f"takes about {FEW} to place a percentile"
    )
    return [Caution(f"{_TOO_SHORT}: {why}.", f"{_TOO_SHORT}.")]


def remarks(trace: Trace, search: ReplaySearch, servers: int, unit: str) -> list[Caution]:
    """Say why the recorded `trace` may mislead. `search` found the `servers` for it, once grown."""
    goal, shed = search.goal, search.misses[servers].shed / search.jobs
    found, busy = too_few_jobs(goal, trace.times.size, shed), offered_load(trace, goal)
    delay = max(min(goal.target, search.longest[servers]), float(trace.work.mean()))
    if trace.span < _LONG_ENOUGH * delay:
        why = f"it lasts only {amount(trace.span, unit)}, and a job can stay {amount(delay, unit)}"
        found.append(Caution(f"{_TOO_SHORT}: {why}.", f"{_TOO_SHORT}."))
    if servers < busy and goal.limits:
        headline = f"In the long run, {servers_in_words(servers)} cannot do all the work."
        why = (
            f"The jobs bring work for {number(busy)} servers, so at least "
            f"{percent(rounded_down(1 - servers / busy))} of it stays undone if such traffic lasts."
        )
        found.insert(0, Caution(f"{headline} {why}", headline))
    if servers < busy and not goal.limits:
        headline = f"In the long run, {servers_in_words(servers)} cannot keep up."
        why = (
            f"The jobs bring work for {number(busy)} servers, so the backlog grows for as long "
            "as such traffic lasts. A replay starts empty, and ends with the record."
        )
        found.insert(0, Caution(f"{headline} {why}", headline))
    elif trace.span and _starts_too_empty(search, servers):
        headline = "The record starts too empty."
        why = (
            "A replay begins with idle servers. Had it begun with the backlog that it ends with, "
            f"{servers_in_words(servers)} would miss the target."
        )
        found.append(Caution(f"{headline} {why}", headline))
    return found


def _starts_too_empty(search: ReplaySearch, servers: int) -> bool:
    """Whether the target is missed if the trace's first jobs come straight after its last.

    The control has the same jobs, but those before the seam bring no work. So both replays use the
    same random numbers, and differ in the backlog alone.
    """
    trace, goal = search.trace, search.goal
    if goal.order == Boost():  # Its γ would be tuned to each replay anew, if there is one at all.
        goal = replace(goal, discipline="fcfs")
    count = min(search.jobs, _JOBS_AT_THE_SEAM)
    jobs = np.arange(-count, count)
    times = trace.times[jobs] + np.where(jobs < 0, 0.0, period_of(trace))
    seam = replace(trace.in_order(jobs), times=times)
    control = replace(seam, work=np.where(jobs < 0, 0.0, seam.work))
    with_backlog, without = (
        np.array(goal.misses(goal.delays(each, servers)[count:])) for each in (seam, control)
    )
    hidden = with_backlog - without
    is_met = goal.is_met_by(Misses(*hidden + search.misses[servers]), search.jobs)
    return not is_met and hidden.sum() > _NOTICEABLE * goal.allowed(search.jobs)
