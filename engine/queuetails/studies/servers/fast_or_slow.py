"""Is one fast server better than k slow ones of the same total capacity?"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace

import numpy as np

from queuetails.asymptotics.pools import line_index
from queuetails.laws import Exponential, Law, Lomax, TailClass
from queuetails.laws.mixture import in_units
from queuetails.model import NoResult
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.pools import Pool, PoolRequest
from queuetails.studies.common.best_method import TOO_RARE, best_tail, pool_request
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.percentiles import (
    POINTS_A_DECADE,
    Value,
    at_places,
    fine_delays,
    percentile_name,
)
from queuetails.studies.common.ranking import is_below
from queuetails.studies.common.slope_guides import add_slope_guide
from queuetails.studies.common.spans import Span
from queuetails.studies.common.stages import DONE, STUDY
from queuetails.words import digits_apart

_USUAL_NU = 1.5
"""The tail index of the Lomax law that light-tailed sizes are compared with."""
_FAST, _SLOW = "fast", "slow"
_IN_A_SENTENCE = {
    "Heavy": "heavy tails",
    "Light": "light tails",
    "Recorded": "the recorded sizes",
    "Exponential": "exponential sizes",
}
"""Each kind of sizes, by the name that its curves have."""


def span_of(pool: Pool) -> Span:
    mean = pool.sizes.mean
    return Span(0.1 * mean / pool.servers, 1e5 * mean).in_round_numbers()


def both_kinds(sizes: Law) -> dict[str, Law]:
    """Return `sizes` and a law to compare them with, by the names of their curves.

    A heavy-tailed law is set beside a light-tailed one of the same mean, and the other way round.
    Sizes from data may be either, so they are not called one or the other.
    """
    if sizes.is_jagged:
        return {"Recorded": sizes, "Exponential": Exponential(sizes.mean)}
    if sizes.tail_class is TailClass.LIGHT:
        return {"Heavy": Lomax(_USUAL_NU, sizes.mean), "Light": sizes}
    return {"Heavy": sizes, "Light": Exponential(sizes.mean)}


def series_for(sizes: Law) -> tuple[str, ...]:
    return tuple(f"{kind}: {pool}" for kind in both_kinds(sizes) for pool in (_FAST, _SLOW))


def fast_or_slow(
    pool: Pool,
    discipline: DisciplineLike,
    measure: str,
    q: float,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    """Compare k slow servers with one that is k times as fast, for heavy and for light tails.

    Parameters
    ----------
    pool : Pool
        The slow servers. Its sizes are times on one of them, and are set beside Lomax or
        exponential sizes of the same mean.
    discipline : str or discipline
        The order of service, such as "fcfs" or "ps".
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
        The four tails so far. The last finding says which system has the lower `q` quantile.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> pool = qt.Pool(qt.Exponential(), 0.5, servers=4)
    >>> curves = finish(fast_or_slow(pool, "fcfs", "sojourn", 0.9, 10**4, 0))
    >>> "With light tails **the fast server wins**" in curves.finding
    True
    """
    curves, span, effort = Curves(), span_of(pool), Effort(jobs, seed, workers, unit)
    asked: dict[str, PoolRequest] = {}
    with curves.trying(pool.rule.label):
        for kind, law in both_kinds(pool.sizes).items():
            slow = replace(pool, sizes=law)
            fast = replace(pool, sizes=in_units(law, pool.servers), servers=1)
            asked[f"{kind}: {_SLOW}"] = pool_request(slow, discipline, measure)
            asked[f"{kind}: {_FAST}"] = pool_request(fast, discipline, measure)
    percentiles = {}
    for series, step in STUDY.each(list(reversed(asked))):
        request = asked[series]
        with curves.trying(series):
            for found in best_tail(request, fine_delays(span.low, span.high), effort):
                stride = 1 if found.method == EXACT else POINTS_A_DECADE // 4
                curves.tail(series, found.method, at_places(found.tail, slice(1, None, stride)))
                yield curves.so_far(step.at(found.progress))
            percentiles[series] = found.percentile(q)
            curves.add_cautions(found.cautions)
            if not np.isfinite(found.tail.p[1:]).any():
                raise NoResult(TOO_RARE)
        with suppress(NoResult):
            add_slope_guide(curves, series, line_index(request), span)
    if len(percentiles) == len(series_for(pool.sizes)):
        curves.finding = _finding(
            pool, percentiles, f"{percentile_name(q)} of the {measure} time", unit
        )
    yield curves.so_far(DONE)


def _finding(pool: Pool, percentiles: dict[str, Value], what: str, unit: str) -> str:
    if pool.servers == 1:
        return "With one server there is nothing to choose between."
    sentences = []
    for kind in both_kinds(pool.sizes):
        fast, slow = percentiles[f"{kind}: {_FAST}"], percentiles[f"{kind}: {_SLOW}"]
        comparison = _comparison(fast, slow, pool.servers, what, unit)
        sentences.append(f"With {_IN_A_SENTENCE[kind]} {comparison}.")
    return " ".join(sentences)


def _comparison(fast: Value, slow: Value, servers: int, what: str, unit: str) -> str:
    """Compare the two percentiles in a clause, which names a winner only if their bands part."""
    winner = ""
    if is_below(fast, slow):
        winner = "**the fast server wins**"
    elif is_below(slow, fast):
        winner = f"**the {servers:,} slow ones win**"
    if math.isnan(fast.value) or math.isnan(slow.value):
        if winner:
            return f"{winner}, with the lower {what}"
        return f"the simulation does not reach far enough to compare the {what}"
    verdict = winner or "**there is no clear winner**"
    digits = digits_apart(fast.value, slow.value, 3)
    return (
        f"{verdict}: the {what} is {fast.in_words(unit, digits)} on the fast server, and "
        f"{slow.in_words(unit, digits)} on the slow ones"
    )
