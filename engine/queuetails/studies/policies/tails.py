"""How much of SRPT's gain does a policy keep, and which is best within a constraint?"""

import math
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress

import numpy as np

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.policies import policy_index
from queuetails.exact import exact_tail
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline, Discipline, DisciplineLike, as_discipline
from queuetails.model.policies import Boost, Policy, simplest
from queuetails.simulation.conditions import why_not_rare
from queuetails.studies.common.best_method import TOO_RARE, TailEstimate
from queuetails.studies.common.curves import LINE_POINTS, Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import ASYMPTOTE, SIMULATION, SLOPE
from queuetails.studies.common.percentiles import UNKNOWN, Value, percentile_name
from queuetails.studies.common.ranking import may_be_lowest, place_to_compare, ranking_at
from queuetails.studies.common.slope_guides import add_slope_guide
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, Stage
from queuetails.studies.policies.cached_tails import (
    cached_tail,
    is_exact,
    simulate_ahead,
    span_of,
    tail_to_draw,
)
from queuetails.words import Caution, amount, is_minor, listing, names, number, rounded_down

LANDMARKS = (Discipline.FCFS, Discipline.PS, Discipline.SRPT)
"""Every policy is compared with the usual order, one that needs no sizes, and the ideal."""
_REACH = Caution(
    "Longer delays would take too long to simulate reliably. A run with more jobs reaches further.",
    "Each policy's dots end where its simulation does.",
    minor=True,
)
"""It stands for the minor cautions of all the runs, which differ only in how far each reaches."""


def policy_tails(
    queue: Queue,
    policies: Sequence[Policy],
    measure: str,
    q: float,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute the tail under each policy, beside those under FCFS, PS and SRPT.

    A tail is exact where that is possible, and simulated otherwise.

    Parameters
    ----------
    queue : Queue
        The queue.
    policies : sequence of Policy
        The policies, such as `LimitedPS(4)`.
    measure : str
        The delay: "sojourn" or "waiting".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The tails so far, and each one's `q` quantile in `percentiles`.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> queue = qt.Queue(qt.Exponential(), 0.5)
    >>> curves = finish(policy_tails(queue, [qt.LimitedPS(4)], "sojourn", 0.99, 10**4, 0))
    >>> curves.percentiles["fcfs"].in_words()  # 2·log(100)
    '9.21'
    """
    curves, effort = Curves(), Effort(jobs, seed, workers, unit)
    yield from _add_tails(curves, queue, [*LANDMARKS, *policies], measure, q, effort)
    for policy in policies:
        _add_theory(curves, queue, policy, measure)
    guided = [policy for policy in policies if (policy.label, SLOPE) in curves.layers]
    what, values = f"{percentile_name(q)} of the {measure} time", curves.percentiles
    sentences = [_landmarks(values, what, unit), _far_out(queue, guided)]
    if len(policies) > 1:
        of_policies: dict[AnyDiscipline, Value] = {policy: values[policy] for policy in policies}
        best = lowest(of_policies, percentile_name(q), unit)
        nearer = _as_far_as_simulated(curves, queue, policies, measure, unit)
        sentences.insert(1, f"Among the policies, {best}{nearer}")
        if nearer:  # That is long enough, and `percentiles` has the landmarks too.
            del sentences[0]
    curves.finding = " ".join(filter(None, sentences))
    yield curves.so_far(DONE)


def best_of(
    queue: Queue,
    candidates: Sequence[DisciplineLike],
    measure: str,
    q: float,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute the candidates' tails, and say which has the lowest percentile, if the bands tell.

    Parameters
    ----------
    queue : Queue
        The queue.
    candidates : sequence of str or discipline
        The disciplines and policies to compare.
    measure : str
        The delay: "sojourn" or "waiting".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.
    jobs : int
        The number of jobs in each simulation, at least 1.
    seed : int
        The seed of the random numbers, at least 0.
    workers : int or Executor
        The number of threads, or an executor. The results do not depend on it.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The tails so far, and each one's `q` quantile in `percentiles`.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> queue = qt.Queue(qt.Exponential(), 0.5)
    >>> finish(best_of(queue, ["fcfs", "ps"], "sojourn", 0.99, 10**4, 0)).finding
    'At these settings, **FCFS has the lowest p99 of the sojourn time**: 9.21.'
    """
    curves, effort = Curves(), Effort(jobs, seed, workers, unit)
    yield from _add_tails(curves, queue, list(map(as_discipline, candidates)), measure, q, effort)
    what = f"{percentile_name(q)} of the {measure} time"
    curves.finding = f"At these settings, {lowest(curves.percentiles, what, unit)}"
    curves.finding += _as_far_as_simulated(curves, queue, list(curves.percentiles), measure, unit)
    yield curves.so_far(DONE)


def _as_far_as_simulated(
    curves: Curves, queue: Queue, rivals: Sequence[AnyDiscipline], measure: str, unit: str
) -> str:
    """Rank the rivals at a long delay that all their dots reach, in a further sentence.

    It is empty unless a percentile beyond the dots leaves the winner open.
    """
    values = {each: curves.percentiles[each] for each in rivals}
    is_open = any(values[each].upper == math.inf for each in may_be_lowest(values))
    reads_low = curves.cautions and why_not_rare(queue, Measure(measure))
    layers = (each for each in curves.layers.values() if each.method == SIMULATION)
    dots = {each.series: each.as_tail() for each in layers}
    if not is_open or reads_low or curves.missing or not dots:
        return ""
    x = next(iter(dots.values())).x
    tails = {d.label: dots.get(d.label) or exact_tail(queue, d, x, measure) for d in rivals}
    if (place := place_to_compare(tails)) is None:
        return ""
    return f" Within the range that was simulated, {ranking_at(tails, place, unit)}."


def _add_tails(
    curves: Curves,
    queue: Queue,
    disciplines: Sequence[AnyDiscipline],
    measure: str,
    q: float,
    effort: Effort,
) -> Iterator[Curves]:
    def draw(discipline: AnyDiscipline, estimate: TailEstimate) -> Tail:
        drawn = tail_to_draw(estimate, span)
        curves.tail(discipline.label, estimate.method, drawn)
        # Runs come back in any order, since some are cached.
        curves.layers = dict(sorted(curves.layers.items(), key=lambda item: place[item[1].series]))
        return drawn

    def add(group: Sequence[AnyDiscipline], stage: Stage) -> Iterator[Curves]:
        for discipline, step in stage.each(group):
            value = UNKNOWN
            with curves.trying(f"{discipline.label} {SIMULATION}"):
                for estimate in cached_tail(queue, discipline, measure, effort):
                    drawn = draw(discipline, estimate)
                    yield curves.so_far(step.at(estimate.progress))
                curves.add_cautions([_REACH if is_minor(c) else c for c in estimate.cautions])
                value = estimate.percentile(q)
                if not np.isfinite(drawn.p).any():
                    raise NoResult(TOO_RARE)
            curves.percentiles[discipline] = value

    span, (formulas, runs, gaps) = span_of(queue), STUDY.split(SHORT, LONG, SHORT)
    exact = [each for each in disciplines if is_exact(queue, each, measure)]
    simulated = [each for each in disciplines if each not in exact]
    place = {each.label: number for number, each in enumerate([*exact, *simulated])}
    yield from add(exact, formulas)
    for estimate in simulate_ahead(queue, disciplines, measure, effort):
        for discipline in simulated:
            if simplest(discipline) == estimate.request.discipline:
                draw(discipline, estimate)
        yield curves.so_far(runs.at(estimate.progress))
    yield from add(simulated, gaps)


def _add_theory(curves: Curves, queue: Queue, policy: Policy, measure: str) -> None:
    """Add Boost's asymptote, or another policy's slope. The lack of one is not reported."""
    span = span_of(queue)
    with suppress(NoResult):
        if isinstance(policy, Boost):
            tail = asymptotic_tail(queue, policy, span.points(LINE_POINTS), measure)
            curves.tail(policy.label, ASYMPTOTE, tail)
        else:
            add_slope_guide(curves, policy.label, policy_index(queue, policy), span)


def lowest(values: Mapping[AnyDiscipline, Value], what: str, unit: str) -> str:
    """End a sentence with the rival that surely has the lowest value, or with why there is none."""
    first = may_be_lowest(values)
    judged = [each for each in first if values[each].upper < math.inf]
    if not judged:
        return f"the simulation is too short to tell which has the lowest {what}."
    if len(first) == 1:
        return f"**{first[0].label} has the lowest {what}**: {in_words(values[first[0]], unit)}."
    unjudged = [each for each in first if each not in judged]
    reasons = []
    if len(judged) > 1:
        reasons.append(f"{names(judged)} are too close to tell apart")
    if unjudged:
        reasons.append(f"the simulation gives no upper bound for {names(unjudged)}")
    sentence = f"**none clearly has the lowest {what}**: {', and '.join(reasons)}."
    if len(judged) == 1:
        best = judged[0]
        sentence += f" The lowest of the rest is {best.label}, with {in_words(values[best], unit)}."
    return sentence


def in_words(value: Value, unit: str = "") -> str:
    """Put a value into words, even if only its bounds are known."""
    if not math.isnan(value.value):
        return value.in_words(unit)
    if value.upper < math.inf:
        return f"between {number(value.lower)} and {amount(value.upper, unit)}"
    return f"over {amount(rounded_down(value.lower), unit)}" if value.lower > 0 else "not known"


def _landmarks(values: Mapping[AnyDiscipline, Value], what: str, unit: str) -> str:
    known = [each for each in LANDMARKS if values[each].is_known]
    parts = [f"{in_words(values[each], unit)} under {each.label}" for each in known]
    return f"The {what} is {listing(parts)}." if parts else ""


def _far_out(queue: Queue, policies: Sequence[Policy]) -> str:
    """Give the tail index of each policy for which one is known."""
    nu, by_index = queue.sizes.tail_index, dict[float, list[Policy]]()
    for policy in policies:
        with suppress(NoResult):
            by_index.setdefault(round(policy_index(queue, policy), 9), []).append(policy)
    like = {round(nu - 1, 9): " (like FCFS)", round(nu, 9): " (like SRPT)"}
    parts = [
        f"−{number(index)} under {names(group)}{like.get(index, '')}"
        for index, group in sorted(by_index.items())
    ]
    if not parts:
        return ""
    return f"For very long delays, a heuristic argument gives the slope {listing(parts)}."
