"""How should jobs be sent to several servers?"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.pools import NOT_WHOLE, line_index
from queuetails.asymptotics.records import POWER
from queuetails.exact import exact_tail
from queuetails.laws import TailClass
from queuetails.model import NoResult
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.measures import Measure, Tail
from queuetails.model.pools import Dispatch, Pool, PoolRequest, why_not_central
from queuetails.model.splitting import parts_of
from queuetails.studies.common.best_method import (
    TOO_RARE,
    TailEstimate,
    has_a_curve,
    pool_request,
    require_a_quick_curve,
    simulated,
)
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION
from queuetails.studies.common.percentiles import at_places
from queuetails.studies.common.ranking import COMMON, place_to_compare, ranking_at
from queuetails.studies.common.slope_guides import add_slope_guide
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY, WHOLE
from queuetails.words import listing, number

_LINE_POINTS_A_DOT = 6
_NO_FORMULA = (
    "If a job's server depends on how busy the others are, the servers are not separate queues, "
    "and few formulas are known. Only a central line or least work under FCFS has any here: an "
    "exact tail for exponential sizes, and the final slope for sizes with a power-law tail."
)


def require_the_order(rule: Dispatch, order: AnyDiscipline) -> None:
    """Raise `NoResult`, in the words of a page, unless the rule offers this order of service."""
    if not rule.offers(order):
        raise NoResult(f"The central line has no {order.label} here. {why_not_central(order)}")


def span_of(pool: Pool, measure: str) -> Span:
    """The range of delays. For waits, which can be very short, it starts a decade earlier."""
    span = span_for(pool.alone, log=True).in_round_numbers()
    return replace(span, low=span.low / 10) if measure == Measure.WAITING else span


def dispatch_tails(
    pool: Pool,
    rules: Sequence[str],
    discipline: DisciplineLike,
    measure: str,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute a pool's tail under each of several dispatch rules, by every method that applies.

    Parameters
    ----------
    pool : Pool
        The servers and their jobs. Its own dispatch rule is ignored.
    rules : sequence of str
        The rules, such as "central", "random" or "two-choices".
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
    measure : str
        The delay: "sojourn" or "waiting".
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
        The curves so far. The last finding ranks the rules.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> pool = qt.Pool(qt.Exponential(), 0.5, servers=2)
    >>> curves = finish(dispatch_tails(pool, ["central", "random"], "fcfs", "waiting", 10**4, 0))
    >>> "under **Central line**" in curves.finding
    True
    """
    curves, span, asked = Curves(), span_of(pool, measure), {}
    theory, exact, simulation = STUDY.split(SHORT, SHORT, LONG)
    for rule in map(Dispatch, rules):
        with curves.trying(rule.label):
            if pool.servers > 1:
                require_the_order(rule, as_discipline(discipline))
            asked[rule.label] = pool_request(replace(pool, dispatch=rule), discipline, measure)
    for label, request in asked.items():
        _add_asymptote(curves, label, request, span)
    yield curves.so_far(theory.end)
    for (label, request), step in exact.each(asked.items()):
        _add_exact(curves, label, request, span)
        if (label, EXACT) in curves.layers:
            yield curves.so_far(step.end)
    _explain_the_rest(curves, asked)
    effort = Effort(jobs, seed, workers, unit)
    for share in _add_simulations(curves, asked, span, effort):
        yield curves.so_far(simulation.at(share))
    sentences = _ranking(curves, len(rules), unit), _indices(pool, asked)
    curves.finding = " ".join(filter(None, sentences))
    yield curves.so_far(DONE)


def _line_points(span: Span) -> np.ndarray:
    return span.points(_LINE_POINTS_A_DOT * (span.dots().size - 1) + 1)


def where_the_asymptote_holds(pool: Pool, x: Floats) -> Floats:
    """Keep the delays that the last server's jobs reach, since by size the asymptote is theirs."""
    if pool.rule is Dispatch.BY_SIZE:
        x = x[x >= parts_of(pool)[-1].queue.sizes.support()[0]]
        if x.size < 2:
            raise NoResult("It holds only for the largest sizes, which lie beyond this axis.")
    return x


def _add_asymptote(curves: Curves, label: str, request: PoolRequest, span: Span) -> None:
    if not request.pool.rule.splits:
        return
    with curves.trying(name := f"{label} {ASYMPTOTE}"):
        x = where_the_asymptote_holds(request.pool, _line_points(span))
        tail = asymptotic_tail(request.pool, request.discipline, x, request.measure)
        curves.tail(label, ASYMPTOTE, tail)
    if request.pool.rule is Dispatch.ROUND_ROBIN and "Poisson" in curves.missing.get(name, ""):
        curves.missing[name] = "It needs Poisson arrivals, but round robin evens them out."


def _add_exact(curves: Curves, label: str, request: PoolRequest, span: Span) -> None:
    pool = request.pool
    if not (pool.rule.splits or has_a_curve(request)):
        return
    with curves.trying(f"{label} {EXACT}"):
        require_a_quick_curve(pool)
        asked = pool, request.discipline, _line_points(span), request.measure
        curves.tail(label, EXACT, exact_tail(*asked))


def _explain_the_rest(curves: Curves, asked: dict[str, PoolRequest]) -> None:
    """Give one reason for all the formulas that are missing since the servers are not separate."""
    for label, request in asked.items():
        if request.pool.rule.splits:
            continue
        if (label, EXACT) not in curves.layers:
            curves.missing[f"{label} {EXACT}"] = _NO_FORMULA
        with curves.trying(f"{label} {ASYMPTOTE}"):
            if not (request.is_one_fcfs_line and POWER.holds(request.pool)):
                raise NoResult(_NO_FORMULA)
            require_a_fractional_load(request.pool)  # The slope's line has to wait for the dots.


def require_a_fractional_load(pool: Pool) -> None:
    """Raise `NoResult` if only a whole offered load keeps a central line from having an index."""
    if POWER.holds(pool) and not NOT_WHOLE.holds(pool):
        raise NoResult(
            f"Servers times load is exactly {pool.offered_load:g}. The theorem leaves out the "
            "borderline case in which that is a whole number."
        )


def _add_simulations(
    curves: Curves, asked: dict[str, PoolRequest], span: Span, effort: Effort
) -> Iterator[float]:
    """Simulate each rule. Those without an exact tail come first, since they have nothing else."""
    finished: dict[PoolRequest, TailEstimate] = {}
    for label, step in WHOLE.each(sorted(asked, key=lambda label: (label, EXACT) in curves.layers)):
        request = asked[label]
        if request.is_one_fcfs_line:  # Least work is the same system, on the same jobs.
            request = replace(request, pool=replace(request.pool, dispatch=Dispatch.CENTRAL))
        with curves.trying(f"{label} {SIMULATION}"):
            runs = (
                [finished[request]]
                if request in finished
                else simulated(request, span.dots(), effort)
            )
            for run in runs:
                curves.tail(label, SIMULATION, run.tail)
                yield step.at(run.progress)
            finished[request] = run
            curves.add_cautions(run.cautions)
            if not np.isfinite(run.tail.p).any():
                raise NoResult(TOO_RARE)
        with suppress(NoResult):
            add_slope_guide(curves, label, line_index(request), span)


def _ranking(curves: Curves, shown: int, unit: str) -> str:
    """Rank the rules at a delay that people meet, each by its exact tail or else its simulation."""
    tails: dict[str, Tail] = {}
    for method, step in ((EXACT, _LINE_POINTS_A_DOT), (SIMULATION, 1)):
        for layer in curves.layers.values():
            if layer.method == method and np.isfinite(layer.y).any():
                tails.setdefault(layer.series, at_places(layer.as_tail(), slice(None, None, step)))
    if (place := place_to_compare(tails, COMMON)) is None:
        return ""
    opening = "Here" if len(tails) == shown else "Among the curves drawn,"
    return f"{opening} {ranking_at(tails, place, unit, 'rules')}."


def _indices(pool: Pool, asked: dict[str, PoolRequest]) -> str:
    """Give the tail index of one shared line, beside that of the rules that split the pool."""
    line = next((request for request in asked.values() if request.is_one_fcfs_line), None)
    if line is None or pool.sizes.tail_class is not TailClass.REGULARLY_VARYING:
        return ""
    if not NOT_WHOLE.holds(pool):
        return ""
    giants, index = pool.giants_to_overload, line_index(line)
    cause = f"it takes {giants} very large jobs at once to overload the servers"
    if giants == 1:
        cause = "one very large job is enough to overload the servers"
    if index < giants * (pool.sizes.tail_index - 1):
        cause = "a job is then most likely delayed by its own size"
    sentence = (
        f"For very long delays, theory gives the central line the **slope −{number(index)}**, "
        f"since {cause}"
    )
    if apart := [label for label, request in asked.items() if request.pool.rule.splits]:
        sentence += f"; for {listing(apart)} it is −{number(pool.sizes.tail_index - 1)}"
    return f"{sentence}."
