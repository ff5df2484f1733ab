"""What is the highest load at which a percentile of the delay meets a target?"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from queuetails._checks import job_count, whole_number
from queuetails.exact import exact_tail, quantile
from queuetails.exact.planning import LEAST_LOAD, MOST_LOAD, max_load
from queuetails.laws import Law
from queuetails.model import NoResult, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, in_standard_order
from queuetails.model.pools import Pool
from queuetails.studies.common.bounded_tails import simulated_percentiles
from queuetails.studies.common.curves import Curves, quickest_first
from queuetails.studies.common.effort import MOST_JOBS, Effort
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.percentiles import (
    UNKNOWN,
    Achievable,
    Value,
    as_dots,
    exact_value,
    least_shown,
    percentile_name,
)
from queuetails.studies.common.ranking import as_printed, best, is_below, may_be_highest
from queuetails.studies.common.stages import DONE, STUDY, WHOLE
from queuetails.studies.planning.load_search import (
    LEAST_SIMULATED,
    MOST_SIMULATED,
    LoadSearch,
    has_an_exact_load,
)
from queuetails.words import MEAN_SIZES, TimeUnit, amount, names, number, rounded_down, rounded_up

LOADS = np.concatenate([[0.01, 0.02], np.arange(0.05, 0.91, 0.05), [0.93, 0.96, 0.98, 0.99]])
_DOT_LOADS = (0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.96)
"""The loads of a simulated curve, besides those that its search adds."""
_BETTER_BY_THE_HOUR = 0.1
"""Below this many jobs a second, the sentence also gives the rate by the hour."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Each discipline's highest load, and in `risks` its P(delay > target) against the load.

    `simulated` has the bounds of the loads that come from a simulation, which may hold even where
    the load is NaN.
    """

    risks: Curves = field(default_factory=Curves)
    loads: dict[AnyDiscipline, float] = field(default_factory=dict)
    progress: float = 0.0
    mean_size: float = 1.0
    simulated: dict[AnyDiscipline, Value] = field(default_factory=dict)

    def with_bounds(self, discipline: AnyDiscipline) -> Value:
        """The discipline's highest load, with the bounds by which it is ranked."""
        return self.simulated.get(discipline) or exact_value(self.loads[discipline])

    def winners(self, among: Sequence[AnyDiscipline]) -> set[AnyDiscipline]:
        """The disciplines that a table marks as best.

        There are none if one of `among` has no answer, or if a simulation leaves the lead open.
        """
        if not self.simulated:
            return best({d: 1 - load for d, load in self.loads.items()}, among)
        if any(d not in self.loads for d in among):
            return set()
        top = may_be_highest({d: self.with_bounds(d) for d in self.loads})
        is_open = len(top) > 1 and any(d in self.simulated or not self.loads[d] > 0 for d in top)
        return set() if is_open or len(top) == len(self.loads) else set(top)

    def rate(self, load: float, unit: TimeUnit) -> float:
        """Return the jobs a second that make this load, if the sizes are in this unit."""
        return load / (self.mean_size * unit.seconds)

    def is_off_the_axis(self, q: float) -> bool:
        """Whether no risk at the usual loads is large enough to show beside the allowed 1 − q."""
        risks = (layer.y[layer.x <= LOADS[-1]] for layer in self.risks.layers.values())
        return not any((each >= least_shown(q)).any() for each in risks)


def plan(
    sizes: Law,
    arrivals: Law,
    disciplines: Sequence[DisciplineLike],
    measure: str,
    target: float,
    q: float,
    jobs: int = 10**7,
    seed: int = 0,
    workers: int | Executor = 1,
) -> Iterator[Plan]:
    """Find the highest load at which each discipline keeps the `q` quantile within a target.

    Parameters
    ----------
    sizes : Law
        The law of the job sizes.
    arrivals : Law
        The shape of the gaps between arrivals. Its mean is ignored.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
    target : float
        The longest acceptable delay, above 0, in the unit of the sizes.
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.
    jobs : int
        The most jobs to simulate at one load, for a discipline without an exact tail.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.

    Yields
    ------
    Plan
        The highest `loads` so far, and the `risks` of missing the target at other loads. They are
        exact where there is an exact tail, as `max_load` gives them. The other loads are simulated,
        and `simulated` has their 95% bounds.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> result = finish(plan(qt.Exponential(), qt.Exponential(), ["fcfs"], "sojourn", 10.0, 0.99))
    >>> round(result.loads["fcfs"], 4)  # 1 - log(100)/10
    0.5395
    """
    pool, result = Pool(sizes, MOST_LOAD, 1, arrivals=arrivals), Plan(Curves(method=EXACT))
    effort = Effort(job_count(jobs), whole_number("seed", seed, 0), workers)
    risks, orders = result.risks, quickest_first(disciplines)
    to_simulate = simulated_among(pool.alone, orders, measure)

    def so_far(progress: float) -> Plan:
        loads, simulated = dict(result.loads), dict(result.simulated)
        return Plan(risks.so_far(progress), loads, progress, sizes.mean, simulated)

    for d, step in STUDY.each(sorted(orders, key=to_simulate.__contains__)):
        with risks.trying(label := risks.series_for(d)):
            if d not in to_simulate:
                result.loads[d] = max_load(sizes, d, target, q, measure, arrivals)
                risks.tail(label, EXACT, _exact_risks(pool, d, measure, target, result.loads[d]))
            else:
                search = LoadSearch(pool, d, target, q, measure, effort)
                for _ in search.run(_DOT_LOADS):
                    if search.risks:
                        risks.tail(label, SIMULATION, _dots(search))
                    yield so_far(step.at(search.progress))
                risks.tail(label, SIMULATION, _dots(search))
                result.loads[d] = search.answer.value
                if not search.answer.is_exact:
                    result.simulated[d] = search.answer
        yield so_far(step.end)
    yield so_far(DONE)


def simulated_among(
    queue: Queue, disciplines: Sequence[AnyDiscipline], measure: str
) -> list[AnyDiscipline]:
    """Return the disciplines whose highest load has to be simulated."""
    pool, lacking = Pool(queue.sizes, queue.load, 1, arrivals=queue.arrivals), []
    for discipline in disciplines:
        with suppress(NoResult):
            if not has_an_exact_load(pool, discipline, measure):
                lacking.append(discipline)
    return lacking


def _exact_risks(pool: Pool, d: AnyDiscipline, measure: str, target: float, highest: float) -> Tail:
    x = np.union1d(LOADS, [highest] if highest > 0 else [])
    tails = [exact_tail(replace(pool.alone, load=load), d, target, measure) for load in x]
    p, lower, upper = np.array([[t.p[0], t.lower[0], t.upper[0]] for t in tails]).T
    return Tail(x, p, lower, upper, "")


def _dots(search: LoadSearch) -> Tail:
    """The risks at `_DOT_LOADS`, and at the two loads that bound the answer."""
    shown = {*_DOT_LOADS, search.answer.lower, search.answer.upper} & search.risks.keys()
    risks = {load: search.risks[load] for load in sorted(shown)}
    return as_dots({load: risk if risk.value > 0 else UNKNOWN for load, risk in risks.items()})


def lowest_percentile(
    queue: Queue, disciplines: Sequence[AnyDiscipline], measure: str, q: float
) -> Iterator[Achievable]:
    """Yield the lowest `q` quantile so far. A simulated one counts with its upper bound."""
    found, to_simulate = [], simulated_among(queue, disciplines, measure)
    for discipline, step in WHOLE.each(quickest_first(disciplines)):
        with suppress(NoResult):
            if discipline in to_simulate:
                request = queue.request(discipline, measure)
                (value,), _ = simulated_percentiles(request, [q], Effort(MOST_JOBS, 0))
                found.append(value.upper)
            else:
                found.append(float(quantile(queue, discipline, q, measure)))
        yield Achievable(
            min((each for each in found if 0 < each < math.inf), default=0.0), step.end
        )


def load_in_words(load: float) -> str:
    if load == MOST_LOAD:
        return f"{MOST_LOAD} or more"
    return "none" if load == 0 else number(load)


def carried_in_words(result: Plan, discipline: AnyDiscipline, unit: TimeUnit = MEAN_SIZES) -> str:
    """The discipline's highest load, or its jobs a second if the unit has a length.

    A simulated answer comes with its bounds, which are rounded outwards.
    """
    load, scale = result.loads[discipline], result.rate(1.0, unit) if unit.seconds else 1.0
    if (found := result.simulated.get(discipline)) is None:
        return number(load * scale) if unit.seconds and load else load_in_words(load)
    upper = number(rounded_up(found.upper * scale, 3))
    if found.lower == 0:
        return f"under {upper}" if found.upper < 1 else number(math.nan)
    lower = number(rounded_down(found.lower * scale, 3))
    if found.upper == 1:
        return f"at least {lower}"
    band = f"{lower} to {upper}"
    return band if math.isnan(load) else f"{number(load * scale)} ({band})"


def plan_verdict(
    result: Plan, sizes: Law, measure: str, target: float, q: float, unit: TimeUnit = MEAN_SIZES
) -> str:
    """Say which disciplines can carry the most, which the least, and which have no answer."""
    # A simulation without an estimate still answers if it shows that some load meets the target.
    loads = {
        d: found.value if found.value >= 0 else found.lower
        for d in in_standard_order(result.loads)
        if (found := result.with_bounds(d)).value == 0 or found.lower > 0
    }
    if not loads:
        return ""
    in_unit = unit.name or "mean job sizes"
    goal = f"{100 * q:.10g}% of {measure} times within {amount(target, in_unit, 10)}"
    asked = {*result.loads, *result.risks.left_out}
    unanswered = [d for d in in_standard_order(asked) if d not in loads]
    simulated = [d for d in loads if d in result.simulated]
    if max(loads.values()) == 0:
        if measure == "sojourn" and sizes.sf(target) > 1 - q:
            own = amount(float(sizes.isf(1 - q)), unit.name)
            return (
                f"No load keeps {goal}, even if no job waits: the {percentile_name(q)} of the job "
                f"sizes alone is {own}."
            )
        whom = f" under {names(loads)}" if unanswered else ""
        least = LEAST_SIMULATED if simulated else LEAST_LOAD
        return f"Not even a load of {number(least)} keeps {goal}{whom}."
    sentences = [f"To keep {goal}, {_ranking(result, loads, unit, is_complete=not unanswered)}."]
    if simulated:
        answers = "answers" if len(simulated) > 1 else "answer"
        verb = "are" if len(simulated) > 1 else "is"
        sentences.append(f"The {answers} for {names(simulated)} {verb} simulated, with 95% bounds.")
    if unanswered:
        sentences.append(f"There is no answer for {names(unanswered)}.")
    return " ".join(sentences)


def _ranking(
    result: Plan, loads: dict[AnyDiscipline, float], unit: TimeUnit, is_complete: bool
) -> str:
    """Say who can carry the most and who the least. Only a sure lead is put in bold."""
    scale = result.rate(1.0, unit) if unit.seconds else 1.0

    def to_rank(d: AnyDiscipline) -> Value:
        if found := result.simulated.get(d):
            return Value(scale * found.value, scale * found.lower, scale * found.upper)
        reads_or_more = loads[d] == MOST_LOAD and not unit.seconds
        return as_printed(1.0 if reads_or_more else scale * loads[d])

    values = {d: to_rank(d) for d in loads}
    leader = max(loads, key=lambda d: result.with_bounds(d).lower)
    top = may_be_highest(values)
    # Exact rivals tie only if they print alike, so those share the leader's number.
    is_exact = leader not in result.simulated
    alike = [d for d in top if d == leader or (is_exact and d not in result.simulated)]
    rivals = [d for d in top if d not in alike]
    most = carried_in_words(result, leader, unit)
    clause = f"{names(alike)} can carry " + (
        f"{most} jobs a second" if unit.seconds else f"a load of {most}"
    )
    if is_complete and not rivals:
        clause = f"**{clause}**"
    if unit.seconds and is_exact and (rate := scale * loads[leader]) < _BETTER_BY_THE_HOUR:
        clause += f" ({number(3600 * rate)} an hour)"
    if unit.seconds and loads[leader] >= (MOST_LOAD if is_exact else MOST_SIMULATED):
        clause += ", which is about all that the server can do"
    if rivals:
        clause += f", and {names(rivals)} may carry as much"
    worst = min(loads, key=lambda d: result.with_bounds(d).upper)
    if is_below(values[worst], values[leader]):
        least = carried_in_words(result, worst, unit)
        fate = f"can carry only {least}" if loads[worst] else "can carry next to nothing"
        clause += f", while {worst.label} {fate}"
    return clause
