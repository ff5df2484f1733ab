"""A tail by the best method that its model has, and the percentiles of that tail.

The best method is the exact tail, if there is one that is quick enough for a page. Otherwise it is
a rare-event simulation, or a plain one where the model has no other. `best_tail` makes that choice
for one server and for a pool alike, and gives a `TailEstimate` either way.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.exact import exact_tail, quantile
from queuetails.exact.coverage import require_a_curve
from queuetails.exact.pools import pool_curve, require_a_pool_curve
from queuetails.exact.shedding import require_a_served_curve, served_curve
from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.measures import Measure, Tail
from queuetails.model.pools import Dispatch, Pool, PoolRequest
from queuetails.model.queue import QueueRequest, require_a_delay
from queuetails.model.shedding import Shedding, SheddingRequest
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD, Effort, filled_in
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.percentiles import UNKNOWN, Value, exact_value, percentile_between
from queuetails.studies.common.stages import DONE

TailRequest = QueueRequest | PoolRequest | SheddingRequest

MOST_SLICES = 32
"""Dispatch by size gives each server a slice of the sizes, which needs an exact curve of its own.
More than this many take too long for a page."""
TOO_RARE = (
    "Delays in this range are too rare, or the simulation too short, for a reliable estimate."
)
"""Why a tail has no values at all."""
BATCHES_AN_UPDATE = 8
"""A tail with its band takes a good part of a batch's time, so it is worked out only after the
first batch, then this often, and at the end. A page is not drawn more often than that."""


@dataclass(frozen=True, eq=False)
class TailEstimate:
    """A tail, with the method that gave it.

    `least` and `most` bound the tail. For a pool they do so even where it has no value. A plain run
    that `reads_low` may have missed the largest jobs, so its band bounds no percentile. `unfilled`
    is the tail of a rare-event run whose gaps a plain run has not yet tried to fill.
    """

    request: TailRequest
    method: str
    tail: Tail
    least: Floats
    most: Floats
    cautions: tuple[str, ...] = ()
    reads_low: bool = False
    progress: float = DONE
    unfilled: Tail | None = None

    def at(self, place: int) -> Value:
        """The probability at `tail.x[place]`, with its bounds."""
        bounds = float(self.least[place]), float(self.most[place])
        return Value(float(self.tail.p[place]), *bounds, self.method == EXACT)

    def percentile(self, q: float) -> Value:
        """The `q` quantile of the delay. A simulated tail needs a fine grid of x that ascend."""
        asked = self.request
        if self.method == EXACT:
            value = float(quantile(_model_of(asked), asked.discipline, q, asked.measure))
            return UNKNOWN._replace(is_exact=True) if math.isnan(value) else exact_value(value)
        if self.reads_low:
            return UNKNOWN
        return percentile_between(self.tail.x, self.tail.p, self.least, self.most, q)


def best_tail(request: TailRequest, x: Floats, effort: Effort) -> Iterator[TailEstimate]:
    """Yield the exact tail at `x` once, or else the simulated tail after each batch."""
    if has_a_quick_curve(request):
        yield exactly(request, x)
    else:
        yield from simulated(request, x, effort)


def pool_request(pool: Pool, discipline: DisciplineLike, measure: str) -> PoolRequest:
    """Check a question about a pool. One server is treated as a pool with random dispatch."""
    order, what = pool.checked_order(discipline), Measure(measure)
    require_a_delay(what)
    if pool.servers == 1:
        return PoolRequest(what, replace(pool, dispatch=Dispatch.RANDOM), order)
    pool.request(discipline, what)
    return PoolRequest(what, pool, order)


def has_a_curve(request: TailRequest) -> bool:
    """Whether there is an exact tail, however long it takes."""
    try:
        if isinstance(request, PoolRequest):
            require_a_pool_curve(request)
        elif isinstance(request, SheddingRequest):
            require_a_served_curve(request)
        else:
            require_a_curve(request.queue, request.discipline, request.measure)
    except NoResult:
        return False
    return True


def has_a_quick_curve(request: TailRequest) -> bool:
    model = _model_of(request)
    is_slow = isinstance(model, Pool) and has_too_many_slices(model.servers, model.rule)
    return not is_slow and has_a_curve(request)


def has_too_many_slices(servers: int, rule: Dispatch) -> bool:
    return rule is Dispatch.BY_SIZE and servers > MOST_SLICES


def require_a_quick_curve(pool: Pool) -> None:
    if has_too_many_slices(pool.servers, pool.rule):
        raise NoResult(
            f"By size, a page computes an exact tail for up to {MOST_SLICES} servers. The library "
            "has it for any number."
        )


def exactly(request: TailRequest, x: Floats) -> TailEstimate:
    tail = exact_tail(_model_of(request), request.discipline, x, request.measure)
    if isinstance(request, QueueRequest):
        return TailEstimate(request, EXACT, tail, tail.lower, tail.upper)
    # Far out the tail has no value, but the curve's error estimate still bounds it.
    curve, _ = pool_curve(request) if isinstance(request, PoolRequest) else served_curve(request)
    p, error = curve(np.minimum(x / request.pool.sizes.mean, 1e300))
    return _as_far_as_known(TailEstimate(request, EXACT, tail, p - error, p + error))


def simulated(request: TailRequest, x: Floats, effort: Effort) -> Iterator[TailEstimate]:
    if isinstance(request, QueueRequest):
        return _simulated_queue(request, x, effort)
    return _simulated_pool(request, x, effort)


def _simulated_pool(
    request: PoolRequest | SheddingRequest, x: Floats, effort: Effort
) -> Iterator[TailEstimate]:
    from queuetails.simulation.pools.selection import pool_run
    from queuetails.simulation.pools.shedding.run import shedding_run

    if isinstance(request, PoolRequest):
        runs = pool_run(request, x, "rare", *effort)
    else:
        runs = shedding_run(request, x, "plain", effort.jobs, effort.seed, effort.workers)
    for run in runs:
        found = run.tail, run.least, run.most, tuple(run.cautions)
        yield _as_far_as_known(TailEstimate(request, SIMULATION, *found, progress=run.progress))


def _simulated_queue(request: QueueRequest, x: Floats, effort: Effort) -> Iterator[TailEstimate]:
    for estimate in simulated_together([request], x, effort):
        yield estimate
    yield from with_gaps_filled(estimate, effort)


def is_plain(request: QueueRequest) -> bool:
    """Whether a plain run is the only simulation that there is."""
    from queuetails.simulation.conditions import why_not_rare

    return bool(why_not_rare(request.queue, request.measure, [request.discipline]))


def simulated_together(
    requests: Sequence[QueueRequest], x: Floats, effort: Effort
) -> Iterator[TailEstimate]:
    """Yield an estimate for each request in turn, after each batch. Each is as in a run of its own.

    The requests differ only in their disciplines, and either all or none of them `is_plain`. They
    share the jobs that they can, since drawing a job costs about as much as serving it.
    """
    from queuetails.simulation.plain.run import PlainRun, plain_run
    from queuetails.simulation.rare.run import RareRun, rare_run

    first, orders = requests[0], [request.discipline for request in requests]
    asked = first.queue, orders, first.measure, x, effort.jobs, effort.seed, effort.workers
    runs: Iterator[PlainRun | RareRun]
    if plain := is_plain(first):
        runs = plain_run(*asked, LONGEST_BUSY_PERIOD)
    else:  # It yields after each discipline's turn.
        runs = itertools.islice(rare_run(*asked), len(orders) - 1, None, len(orders))

    def estimate(request: QueueRequest, run: PlainRun | RareRun) -> TailEstimate:
        found = run.tail(request.discipline)
        tail = request.as_far_as_known(found)
        of_the_run = run.only(request.discipline) if isinstance(run, RareRun) else run
        cautions = tuple(of_the_run.cautions_in(effort.unit))
        known = request, SIMULATION, tail, tail.lower, tail.upper, cautions
        return TailEstimate(*known, plain and bool(cautions), unfilled=None if plain else found)

    for batch, run in enumerate(runs):
        if batch % BATCHES_AN_UPDATE == 0 or run.progress >= DONE:
            latest = [estimate(request, run) for request in requests]
        for each in latest:
            yield replace(each, progress=run.progress)


def with_gaps_filled(estimate: TailEstimate, effort: Effort) -> Iterator[TailEstimate]:
    """Yield the estimate while a plain run fills its gaps, if it is `unfilled`."""
    request = estimate.request
    if estimate.unfilled is None or not isinstance(request, QueueRequest):
        return
    for filled in filled_in(request, estimate.unfilled, effort):
        tail, cautions = (
            request.as_far_as_known(filled.tail),
            (*estimate.cautions, *filled.cautions),
        )
        yield TailEstimate(request, SIMULATION, tail, tail.lower, tail.upper, cautions)


def _model_of(request: TailRequest) -> Queue | Pool | Shedding:
    if isinstance(request, SheddingRequest):
        limits = request.limits
        return Shedding(request.pool, limits.timeout, limits.room, request.load_offered)
    return request.pool if isinstance(request, PoolRequest) else request.queue


def _as_far_as_known(found: TailEstimate) -> TailEstimate:
    request = found.request
    is_unknown = request.is_unknown(found.tail.x, found.most) | np.isnan(found.most)
    least = np.where(is_unknown, 0.0, np.maximum(found.least, 0))
    most = np.where(is_unknown, 1.0, np.clip(found.most, 0, 1))
    return replace(found, tail=request.as_far_as_known(found.tail), least=least, most=most)
