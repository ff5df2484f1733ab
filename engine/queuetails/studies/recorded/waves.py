"""A record's arrival rate and its delays over time, and the wave that makes the most jobs late."""

from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.data.replaying import Trace, percentile
from queuetails.model.measures import Measure
from queuetails.studies.recorded.search import ReplayGoal
from queuetails.words import TimeUnit, amount, digits_apart, number, servers_in_words

_MOST_INTERVALS, _JOBS_AN_INTERVAL = 150, 10
"""The record is cut into equal intervals: few enough to draw, with enough jobs to give a rate."""
_CLOCKS = (
    TimeUnit("days", 86400.0),
    TimeUnit("hours", 3600.0),
    TimeUnit("minutes", 60.0),
    TimeUnit("s", 1.0),
)
_LEAST_ON_A_CLOCK = 5
"""A record's length is given in the longest unit of which it has this many."""


@dataclass(frozen=True, eq=False)
class Waves:
    """Equal intervals of a replay on so many `servers`, whose `edges` are in the unit `clock`.

    `rates` are the arrivals in a second, or in a unit of time if that has no known length. `delays`
    has the percentile for each interval's jobs, or NaN if it has none. With limits it has the
    percentage of them that are late or shed instead. `worst` is where the wave that makes the most
    jobs miss the target begins and ends, if there is one.
    """

    servers: int
    clock: str
    edges: Floats
    rates: Floats
    delays: Floats
    worst: tuple[float, float] | None
    finding: str


def on_a_clock(length: float, unit: TimeUnit) -> tuple[float, str]:
    """Return a factor that puts a record's `length` in a handy unit, and the name of that unit."""
    for clock in _CLOCKS:
        if length * unit.seconds >= _LEAST_ON_A_CLOCK * clock.seconds:
            return unit.seconds / clock.seconds, clock.name
    return 1.0, unit.name or "mean job sizes"


def waves_of(trace: Trace, goal: ReplayGoal, servers: int, unit: TimeUnit) -> Waves:
    """Replay the trace, and cut it into intervals.

    It leaves out served jobs whose own size exceeds the target, since no wave is to blame for them.
    """
    times, delays = trace.times - trace.times[0], goal.delays(trace, servers)
    is_too_large = goal.is_missed_by(trace.work) & (goal.measure == Measure.SOJOURN)
    is_too_large &= ~np.isnan(delays)
    count = min(max(times.size // _JOBS_AN_INTERVAL, 1), _MOST_INTERVALS)
    edges = np.linspace(0, trace.span, count + 1)
    rates = np.histogram(times, edges)[0] * count / trace.span / (unit.seconds or 1)
    starts = np.searchsorted(times[~is_too_large], edges[1:-1])
    by_interval = np.split(delays[~is_too_large], starts)
    tops = [_height(each, goal) if each.size else np.nan for each in by_interval]
    held_up = np.array([np.count_nonzero(goal.is_missed_by(each)) for each in by_interval])
    factor, clock = on_a_clock(trace.span, unit)
    edges *= factor

    worst, finding = None, "no job misses the target because it has to wait."
    if goal.limits:
        finding = f"no job is shed, and {finding}"
    if held_up.any():
        first, end = _heaviest_run(held_up)
        worst = start, stop = float(edges[first]), float(edges[end])
        digits, total, own = digits_apart(start, stop, 3), held_up.sum(), held_up[first:end].sum()
        who = "It" if total == 1 else "All of them" if own == total else f"{own:,} of them"
        replayed = "the record" if goal.growth == 1 else "this replay"
        harm = f"waiting makes {_jobs(total)} miss the target"
        if goal.limits:
            late, shed = goal.misses(delays[~is_too_large])
            harm = (
                f"{_jobs(total)} {'is' if total == 1 else 'are'} late or shed: waiting makes "
                f"{late:,} late, and the limits shed {shed:,}"
            )
        finding = (
            f"{harm}. **{who} arrived between "
            f"{number(start, digits)} and {amount(stop, clock, digits)}** into {replayed}, when "
            f"the arrival rate reached {number(rates[first:end].max() / rates.mean(), 2)} times "
            "its mean."
        )
    finding = f"With {servers_in_words(servers)}, {finding}"
    if goal.growth > 1:
        finding += " These waves are those of the record with its shifted copies."
    if too_large := int(is_too_large.sum()):
        which = "served " * bool(goal.limits)
        finding += (
            f" The count leaves out {_jobs(too_large, which)} whose own size exceeds the target."
        )
    return Waves(servers, clock, edges, rates, np.array(tops), worst, finding)


def _height(delays: Floats, goal: ReplayGoal) -> float:
    if goal.limits:
        return 100 * float(goal.is_missed_by(delays).mean())
    return percentile(np.sort(delays), goal.q)


def _jobs(count: int, which: str = "") -> str:
    return f"1 {which}job" if count == 1 else f"{count:,} {which}jobs"


def _heaviest_run(counts: np.ndarray) -> tuple[int, int]:
    """The start and the end of the run of positive counts that has the largest sum."""
    changes = np.flatnonzero(np.diff(counts > 0, prepend=False, append=False))
    runs = zip(changes[::2].tolist(), changes[1::2].tolist(), strict=True)
    return max(runs, key=lambda run: counts[run[0] : run[1]].sum())
