"""The tail of one discipline on the Policies page's grid of delays, with finished runs cached."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from queuetails._caching import law_cache
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.disciplines import AnyDiscipline
from queuetails.model.queue import QueueRequest, check_delay
from queuetails.studies.common.best_method import (
    TailEstimate,
    exactly,
    has_a_quick_curve,
    is_plain,
    simulated_together,
    with_gaps_filled,
)
from queuetails.studies.common.curves import LINE_POINTS
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.percentiles import (
    POINTS_A_DECADE,
    at_places,
    fine_delays,
)
from queuetails.studies.common.spans import Span, span_for
from queuetails.studies.common.stages import WHOLE

_EVEN_POINTS, _EVEN_POINTS_A_DOT = 601, 20
"""The grid of a run on a linear axis. A band then ends within about 1% of a p99."""


@dataclass
class _CacheEntry:
    """A run can be abandoned after any batch, so its entry is filled only when it has finished."""

    finished: TailEstimate | None = None


def span_of(queue: Queue) -> Span:
    return span_for(queue).in_round_numbers()


def is_exact(queue: Queue, discipline: AnyDiscipline, measure: str) -> bool:
    try:
        return has_a_quick_curve(_request(queue, discipline, measure))
    except NoResult:
        return False


def cached_tail(
    queue: Queue, discipline: AnyDiscipline, measure: str, effort: Effort, q: float | None = None
) -> Iterator[TailEstimate]:
    """Yield what `best_tail` does, or only its last result if that run has been made before.

    So moving one policy's slider simulates that policy alone. Given `q`, the tail is worked out
    only as far as that quantile needs.
    """
    request = _request(queue, discipline, measure)
    if has_a_quick_curve(request):
        yield exactly(request, span_of(queue).points(LINE_POINTS if q is None else 1))
        return
    cached = _entry(request, effort)
    yield from _simulate({request: cached}, effort)
    assert cached.finished
    estimate = cached.finished
    if (
        q is None
        or np.isnan(estimate.tail.p[estimate.tail.x <= estimate.percentile(q).upper]).any()
    ):
        for estimate in with_gaps_filled(cached.finished, effort):
            yield estimate
        cached.finished = estimate
    yield estimate


def simulate_ahead(
    queue: Queue, disciplines: Sequence[AnyDiscipline], measure: str, effort: Effort
) -> Iterator[TailEstimate]:
    """Make the runs that `cached_tail` would, but together, and yield their estimates in turn.

    Those that have been made before come first. `progress` is that of all the runs. A refusal is
    left for `cached_tail` to raise.
    """
    by_method: dict[bool, dict[QueueRequest, _CacheEntry]] = {}
    for discipline in disciplines:
        with suppress(NoResult):
            if not has_a_quick_curve(request := _request(queue, discipline, measure)):
                by_method.setdefault(is_plain(request), {})[request] = _entry(request, effort)
    for entries in by_method.values():
        yield from (
            replace(each.finished, progress=0.0) for each in entries.values() if each.finished
        )
    for entries, stage in WHOLE.each(by_method.values()):
        with suppress(NoResult):
            for estimate in _simulate(entries, effort):
                yield replace(estimate, progress=stage.at(estimate.progress))


def _simulate(
    entries: Mapping[QueueRequest, _CacheEntry], effort: Effort
) -> Iterator[TailEstimate]:
    """Fill the empty ones among these entries."""
    if not (requests := [request for request, entry in entries.items() if not entry.finished]):
        return
    span = span_of(requests[0].queue)
    x = fine_delays(span.low, span.high) if span.log else span.points(_EVEN_POINTS)
    latest = {}
    for request, estimate in zip(
        itertools.cycle(requests), simulated_together(requests, x, effort)
    ):
        latest[request] = estimate
        yield estimate
    for request, estimate in latest.items():
        entries[request].finished = estimate


def tail_to_draw(estimate: TailEstimate, span: Span) -> Tail:
    """An exact tail as it is, or a simulated one thinned from its fine grid to the dots."""
    if estimate.method == EXACT:
        return estimate.tail
    if span.log:
        return at_places(estimate.tail, slice(1, None, POINTS_A_DECADE // 4))
    return at_places(estimate.tail, slice(_EVEN_POINTS_A_DOT, None, _EVEN_POINTS_A_DOT))


def _request(queue: Queue, discipline: AnyDiscipline, measure: str) -> QueueRequest:
    order, what = check_delay(queue, discipline, measure)
    return QueueRequest(what, queue, order)


def _entry(request: QueueRequest, effort: Effort) -> _CacheEntry:
    asked = request.queue, request.discipline, request.measure
    return _run_cache(*asked, effort.jobs, effort.seed, effort.unit)


@law_cache(maxsize=128)
def _run_cache(
    queue: Queue, order: AnyDiscipline, measure: Measure, jobs: int, seed: int, unit: str
) -> _CacheEntry:
    """The entry for this run. The number of workers is no part of the key: it changes no result."""
    return _CacheEntry()
