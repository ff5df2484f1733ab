"""What is the highest load at which a percentile of the delay meets a target?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from queuetails.exact import exact_tail, quantile
from queuetails.exact.planning import LEAST_LOAD, MOST_LOAD, max_load
from queuetails.laws import Law
from queuetails.model import NoResult, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, in_standard_order
from queuetails.studies.common.curves import Curves, one_by_one, quickest_first
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.percentiles import Achievable, Value, least_shown, percentile_name
from queuetails.studies.common.ranking import as_printed, may_be_highest
from queuetails.studies.common.stages import WHOLE
from queuetails.words import MEAN_SIZES, TimeUnit, amount, names, number

LOADS = np.concatenate([[0.01, 0.02], np.arange(0.05, 0.91, 0.05), [0.93, 0.96, 0.98, 0.99]])
_BETTER_BY_THE_HOUR = 0.1
"""Below this many jobs a second, the sentence also gives the rate by the hour."""


@dataclass(frozen=True, eq=False)
class Plan:
    """Each discipline's highest load, and in `risks` its P(delay > target) against the load."""

    risks: Curves = field(default_factory=Curves)
    loads: dict[AnyDiscipline, float] = field(default_factory=dict)
    progress: float = 0.0
    mean_size: float = 1.0

    def rate(self, load: float, unit: TimeUnit) -> float:
        """Return the jobs a second that make this load, if the sizes are in this unit."""
        return load / (self.mean_size * unit.seconds)

    def is_off_the_axis(self, q: float) -> bool:
        """Whether no risk at the usual loads is large enough to show beside the allowed 1 − q."""
        risks = (tail.p[tail.x <= LOADS[-1]] for tail in self.risks.tails.values())
        return not any((each >= least_shown(q)).any() for each in risks)


def plan(
    sizes: Law,
    arrivals: Law,
    disciplines: Sequence[DisciplineLike],
    measure: str,
    target: float,
    q: float,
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

    Yields
    ------
    Plan
        The highest `loads` so far, as `max_load` gives them, and the exact `risks` of missing the
        target at other loads.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> result = finish(plan(qt.Exponential(), qt.Exponential(), ["fcfs"], "sojourn", 10.0, 0.99))
    >>> round(result.loads["fcfs"], 4)  # 1 - log(100)/10
    0.5395
    """
    loads = {}

    def risk(d: AnyDiscipline) -> Tail:
        loads[d] = max_load(sizes, d, target, q, measure, arrivals)
        x = np.union1d(LOADS, [loads[d]] if loads[d] > 0 else [])
        tails = [exact_tail(Queue(sizes, load, arrivals), d, target, measure) for load in x]
        p, lower, upper = np.array([[t.p[0], t.lower[0], t.upper[0]] for t in tails]).T
        return Tail(x, p, lower, upper, "")

    for risks in one_by_one(risk, quickest_first(disciplines), EXACT):
        yield Plan(risks, dict(loads), risks.progress, sizes.mean)


def lowest_percentile(
    queue: Queue, disciplines: Sequence[AnyDiscipline], measure: str, q: float
) -> Iterator[Achievable]:
    """Yield the lowest exact `q` quantile under the disciplines so far."""
    found = []
    for discipline, step in WHOLE.each(quickest_first(disciplines)):
        with suppress(NoResult):
            found.append(float(quantile(queue, discipline, q, measure)))
        yield Achievable(min((each for each in found if each > 0), default=0.0), step.end)


def load_in_words(load: float) -> str:
    if load == MOST_LOAD:
        return f"{MOST_LOAD} or more"
    return "none" if load == 0 else number(load)


def rate_in_words(result: Plan, load: float, unit: TimeUnit) -> str:
    """The arrival rate at this load, in jobs a second."""
    return "none" if load == 0 else number(result.rate(load, unit))


def plan_verdict(
    result: Plan, sizes: Law, measure: str, target: float, q: float, unit: TimeUnit = MEAN_SIZES
) -> str:
    """Say which disciplines can carry the most, which the least, and which have no answer."""
    loads = {d: result.loads[d] for d in in_standard_order(result.loads) if result.loads[d] >= 0}
    if not loads:
        return ""
    in_unit = unit.name or "mean job sizes"
    goal = f"{100 * q:.10g}% of {measure} times within {amount(target, in_unit, 10)}"
    asked = {*result.loads, *result.risks.left_out}
    unanswered = [d for d in in_standard_order(asked) if d not in loads]
    if max(loads.values()) == 0:
        if measure == "sojourn" and sizes.sf(target) > 1 - q:
            own = amount(float(sizes.isf(1 - q)), unit.name)
            return (
                f"No load keeps {goal}, even if no job waits: the {percentile_name(q)} of the job "
                f"sizes alone is {own}."
            )
        whom = f" under {names(loads)}" if unanswered else ""
        return f"Not even a load of {number(LEAST_LOAD)} keeps {goal}{whom}."

    def carried(d: AnyDiscipline) -> str:
        return rate_in_words(result, loads[d], unit) if unit.seconds else load_in_words(loads[d])

    def to_rank(load: float) -> Value:
        if unit.seconds:
            return as_printed(result.rate(load, unit))
        return as_printed(1.0 if load == MOST_LOAD else load)  # It reads "0.999 or more".

    most = carried(leader := max(loads, key=loads.__getitem__))
    top = may_be_highest({d: to_rank(load) for d, load in loads.items()})
    claim = f"{names(top)} can carry " + (
        f"{most} jobs a second" if unit.seconds else f"a load of {most}"
    )
    sentence = f"To keep {goal}, {claim if unanswered else f'**{claim}**'}"
    if unit.seconds and (rate := result.rate(loads[leader], unit)) < _BETTER_BY_THE_HOUR:
        sentence += f" ({number(3600 * rate)} an hour)"
    if unit.seconds and loads[leader] == MOST_LOAD:
        sentence += ", which is about all that the server can do"
    if len(top) < len(loads):
        worst = min(loads, key=loads.__getitem__)
        fate = f"can carry only {carried(worst)}" if loads[worst] else "can carry next to nothing"
        sentence += f", while {worst.label} {fate}"
    if unanswered:
        sentence += f". There is no answer for {names(unanswered)}"
    return sentence + "."
