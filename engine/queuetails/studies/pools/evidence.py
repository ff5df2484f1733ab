"""A pool's tail by the best method that it has, and a percentile read off that."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.exact import exact_tail, quantile
from queuetails.exact.pools import pool_curve, require_a_pool_curve
from queuetails.measures import Measure, Tail
from queuetails.model import NoResult, require_a_delay
from queuetails.pools import Dispatch, Pool, PoolRequest
from queuetails.studies.layers import EXACT, SIMULATION
from queuetails.words import amount, number

POINTS_A_DECADE = 48
"""Of the delays at which a run is read for a percentile. Its band ends on them, within 5%."""
MOST_SLICES = 32
"""By size, each server has an exact curve of its own. More take too long for a page or a search."""
_EXACT_TO = 1e-4
"""Exact percentiles that are closer than this are not told apart."""


class Effort(NamedTuple):
    """`unit` names the unit of time, for a run's cautions."""

    jobs: int
    seed: int
    workers: int | Executor = 1
    unit: str = ""


def request_for(pool: Pool, discipline: DisciplineLike, measure: str) -> PoolRequest:
    """A checked request. One server is taken as a pool that falls into one queue."""
    order, what = as_discipline(discipline), Measure(measure)
    require_a_delay(what)
    if pool.servers == 1:
        return PoolRequest(what, replace(pool, dispatch=Dispatch.RANDOM), order)
    pool.request(order, what)
    return PoolRequest(what, pool, order)


def has_too_many_slices(servers: int, rule: Dispatch) -> bool:
    return rule is Dispatch.BY_SIZE and servers > MOST_SLICES


def require_a_quick_curve(pool: Pool) -> None:
    if has_too_many_slices(pool.servers, pool.rule):
        raise NoResult(
            f"By size, a page computes an exact tail for up to {MOST_SLICES} servers. The library "
            "has it for any number."
        )


def has_a_quick_curve(request: PoolRequest) -> bool:
    try:
        require_a_quick_curve(request.pool)
        require_a_pool_curve(request)
    except NoResult:
        return False
    return True


class Value(NamedTuple):
    """An estimate, or NaN, and bounds that hold in either case."""

    value: float
    lower: float
    upper: float
    is_exact: bool = False

    def in_words(self, unit: str = "", digits: int = 3) -> str:
        if self.is_exact or self.upper == 0:
            return amount(self.value, unit, digits)
        band = f"{number(self.lower, digits)} to {number(self.upper, digits)}"
        if self.upper == math.inf:
            band = f"at least {number(self.lower, digits)}"
        return f"{amount(self.value, unit, digits)} ({band})"


@dataclass(frozen=True, eq=False)
class Evidence:
    """`least` and `most` bound the tail also where it has no value."""

    request: PoolRequest
    method: str
    tail: Tail
    least: Floats
    most: Floats
    cautions: list[str] = field(default_factory=list)
    progress: float = 1.0

    def at(self, place: int) -> Value:
        bounds = float(self.least[place]), float(self.most[place])
        return Value(float(self.tail.p[place]), *bounds, self.method == EXACT)

    def percentile(self, q: float) -> Value:
        """For x that ascend from 0."""
        if self.method == EXACT:
            value = float(quantile(*_arguments(self.request), q, self.request.measure))
            return Value(value, value * (1 - _EXACT_TO), value * (1 + _EXACT_TO), True)
        x, p, level = self.tail.x, self.tail.p, 1 - q
        upper = float(x[self.most <= level].min(initial=np.inf))
        lower = min(float(x[self.least > level].max(initial=0.0)), upper)
        if upper == 0 or p[0] <= level:
            return Value(0.0, 0.0, upper)
        crossings = np.flatnonzero((p[:-1] > level) & (p[1:] <= level))
        if not crossings.size:
            return Value(math.nan, lower, upper)
        both = [crossings[0] + 1, crossings[0]]
        value = float(np.interp(level, p[both], x[both]))
        return Value(min(max(value, lower), upper), lower, upper)


def fine_delays(low: float, high: float) -> Floats:
    """0, and then `POINTS_A_DECADE` over whole decades."""
    return np.append(
        0.0, np.geomspace(low, high, POINTS_A_DECADE * round(math.log10(high / low)) + 1)
    )


def _arguments(request: PoolRequest) -> tuple[Pool, AnyDiscipline]:
    return request.pool, request.discipline


def exactly(request: PoolRequest, x: Floats) -> Evidence:
    """Far out a tail has no value, but its error estimate still bounds it."""
    p, error = pool_curve(request)[0](np.minimum(x / request.pool.sizes.mean, 1e300))
    tail = exact_tail(*_arguments(request), x, request.measure)
    return _as_far_as_known(Evidence(request, EXACT, tail, p - error, p + error))


def simulated(request: PoolRequest, x: Floats, effort: Effort) -> Iterator[Evidence]:
    from queuetails.simulation.pools.runs import pool_run

    for run in pool_run(request, x, "rare", *effort):
        found = run.tail, run.least, run.most, run.cautions, run.progress
        yield _as_far_as_known(Evidence(request, SIMULATION, *found))


def best_evidence(request: PoolRequest, x: Floats, effort: Effort) -> Iterator[Evidence]:
    if has_a_quick_curve(request):
        yield exactly(request, x)
    else:
        yield from simulated(request, x, effort)


def _as_far_as_known(found: Evidence) -> Evidence:
    request = found.request
    is_unknown = request.is_unknown(found.tail.x, found.most) | np.isnan(found.most)
    least = np.where(is_unknown, 0.0, np.maximum(found.least, 0))
    most = np.where(is_unknown, 1.0, np.clip(found.most, 0, 1))
    return replace(found, tail=request.as_far_as_known(found.tail), least=least, most=most)


def at_places(tail: Tail, places: slice) -> Tail:
    x, p, lower, upper = (values[places] for values in (tail.x, tail.p, tail.lower, tail.upper))
    return Tail(x, p, lower, upper, tail.note)
