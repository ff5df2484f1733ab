"""How much of a record's traffic can one server carry, if the arrivals keep their pattern?"""

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from queuetails.data.replaying import Trace
from queuetails.exact.planning import LEAST_LOAD, MOST_LOAD
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.pools import Dispatch
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import RECORDED
from queuetails.studies.common.percentiles import exact_value
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.studies.planning.highest_load import Plan
from queuetails.studies.recorded.evidence import too_few_jobs
from queuetails.studies.recorded.search import ReplayGoal

_LOADS = (LEAST_LOAD, 0.001, 0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, MOST_LOAD)
_CLOSE_ENOUGH = 1.001
"""The bisection ends when its two loads are within this factor, since three digits are shown."""


def highest_recorded_loads(
    trace: Trace, disciplines: Sequence[DisciplineLike], measure: str, target: float, q: float
) -> Iterator[Plan]:
    """Find the load up to which a replay on one server keeps the `q` quantile within a target.

    The record's clock is sped up or slowed down to give each load.

    Parameters
    ----------
    trace : Trace
        The jobs, from `recorded_trace`.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    target : float
        The longest acceptable delay, above 0, in the unit of the trace.
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.

    Yields
    ------
    Plan
        The highest `loads` so far. Its `risks` are the shares of the jobs that miss the target at
        other loads, and their `percentiles` are those at the trace's own arrival rate.

    Examples
    --------
    >>> from queuetails.studies import example_jobs, finish, recorded_trace
    >>> trace = recorded_trace(example_jobs(), mean=1.0, arrival_rate=0.5)
    >>> loads = finish(highest_recorded_loads(trace, ["fcfs", "srpt"], "sojourn", 50.0, 0.99)).loads
    >>> loads["srpt"] > loads["fcfs"]
    True
    """
    risks, loads, mean = Curves(), dict[AnyDiscipline, float](), float(trace.work.mean())
    for discipline, step in STUDY.each(list(map(as_discipline, disciplines))):
        # One server ignores the rule, and this one offers every order.
        goal, late = ReplayGoal(discipline, target, q, measure, Dispatch.RANDOM), dict[float, int]()
        risks.add_cautions(too_few_jobs(goal, trace.times.size))
        for _ in _count_the_late(trace, goal, late):
            yield Plan(risks.so_far(step.start), dict(loads), step.start, mean)
        allowed = goal.allowed(trace.times.size)
        too_high = min((load for load in late if late[load] > allowed), default=math.inf)
        loads[discipline] = highest = max((load for load in late if load < too_high), default=0.0)
        drawn = sorted({*_LOADS, highest} & late.keys())
        shares = [late[load] / trace.times.size or math.nan for load in drawn]
        risks.line(risks.series_for(discipline), RECORDED, drawn, shares)
        risks.percentiles[discipline] = exact_value(goal.percentile(trace, 1))
    yield Plan(risks.so_far(DONE), loads, DONE, mean)


def _count_the_late(
    trace: Trace, goal: ReplayGoal, late: dict[float, int]
) -> Generator[None, None, None]:
    """Enter the late jobs at each of `_LOADS`, and at those of a bisection below the first miss."""
    allowed, mean = goal.allowed(trace.times.size), float(trace.work.mean())

    def misses(load: float) -> Generator[None, None, bool]:
        delays = goal.delays(trace.at_the_rate(load / mean), 1)
        late[load] = int(np.count_nonzero(goal.is_missed_by(delays)))
        yield
        return late[load] > allowed

    verdicts = []
    for load in _LOADS:
        verdicts.append((yield from misses(load)))
    if any(verdicts) and (first := verdicts.index(True)):
        low, high = _LOADS[first - 1], _LOADS[first]
        while high > _CLOSE_ENOUGH * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if (yield from misses(middle)) else (middle, high)
