"""A simulated tail whose band is wide enough to bound an answer, for any model and measure.

A figure can show a plain run with a caution beside it. A percentile or a highest load needs bounds
that hold. So rare-event simulation is used where there is one, and otherwise a plain run whose band
is widened for the large jobs that it misses.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import Law, TailClass
from queuetails.model import Measure, NoResult, Queue, Tail
from queuetails.model.classes import ClassRequest, pooled
from queuetails.model.pools import PoolRequest
from queuetails.model.queue import QueueRequest
from queuetails.model.requests import Request
from queuetails.model.shedding import SheddingRequest
from queuetails.simulation import simulated_tail
from queuetails.simulation.conditions import class_method
from queuetails.studies import finish
from queuetails.studies.common.best_method import is_plain, simulated
from queuetails.studies.common.effort import LONGEST_BUSY_PERIOD, Effort
from queuetails.studies.common.percentiles import POINTS_A_DECADE, Value, percentile_between
from queuetails.studies.common.spans import Span, span_for

_FINER = 4
"""The grid for a percentile is this many times as dense as a page's, so that it widens a band by
about 1% at each end."""
_SHORTER = 0.01
"""The grid starts at this share of a figure's shortest delay, since a median wait can be tiny."""
_FULLEST = 0.99
"""The highest load for which the grid is chosen. Several classes may overload the server."""


class BoundedTail(NamedTuple):
    """A simulated tail. `least` and `most` may bound it even where it has no value."""

    tail: Tail
    least: Floats
    most: Floats
    cautions: tuple[str, ...] = ()


def bounded_tail(request: Request, x: Floats, effort: Effort) -> Iterator[BoundedTail]:
    """Yield the tail so far after each batch, or raise `NoResult` if no band would hold."""
    if isinstance(request, PoolRequest | SheddingRequest) or (
        isinstance(request, QueueRequest) and not is_plain(request)
    ):
        for found in simulated(request, x, effort):
            yield BoundedTail(found.tail, found.least, found.most, found.cautions)
        return
    assert isinstance(request, QueueRequest | ClassRequest)
    if isinstance(request, ClassRequest) and (tail := _by_rare_events(request, x, effort)):
        yield BoundedTail(tail, tail.lower, tail.upper)
        return
    from queuetails.simulation.rare.fallback import Fallback

    _require_an_allowance(request)
    run = Fallback(request, effort.jobs, effort.seed, effort.workers, longest=LONGEST_BUSY_PERIOD)
    for plain in run.alone(x):
        tail = request.as_far_as_known(plain)
        yield BoundedTail(tail, tail.lower, tail.upper, tuple(run.cautions_for(tail.p)))


def _by_rare_events(request: ClassRequest, x: Floats, effort: Effort) -> Tail | None:
    """Return the class's tail, or None if it has only a plain run."""
    tagged = request.tagged
    if class_method(tagged, "rare") == "plain":
        return None
    has_a_plain_run = class_method(tagged, "plain") == "plain"
    with suppress(*[NoResult] if has_a_plain_run else []):
        return simulated_tail(
            *(tagged.queue, tagged.discipline, x, request.measure),
            jobs=effort.jobs,
            seed=effort.seed,
            workers=effort.workers,
            method="rare",
            job_class=tagged.place,
        )
    return None


def _require_an_allowance(request: QueueRequest | ClassRequest) -> None:
    """Refuse a plain run that can be off for another reason than large jobs or vacations."""
    if isinstance(request, ClassRequest):
        moves = [each.switchover for each in request.tagged.felt if each.switchover]
        is_heavy = any(law.tail_class is not TailClass.LIGHT for law in moves)
        if request.tagged.discipline.is_polling and is_heavy:
            raise NoResult(
                "A simulation misses the longest of heavy-tailed switch-over times, so its band "
                "bounds no percentile."
            )
    elif request.measure is Measure.QUEUE_LENGTH and request.queue.arrivals.tail_index <= 2:
        raise NoResult(
            "The gaps have infinite variance, so a simulation misses the longest idle periods, and "
            "its band bounds no percentile over time."
        )


def simulated_percentiles(
    request: Request, q: Sequence[float], effort: Effort
) -> tuple[list[Value], Tail]:
    """Return the quantiles `q` with their 95% bands, and the tail that they are read off."""
    tail, least, most, _ = finish(bounded_tail(request, _grid(request), effort))
    values = [percentile_between(tail.x, tail.p, least, most, share) for share in q]
    if request.measure.is_count:  # A count that is surely above n is at least n + 1.
        lowest = [float(tail.x[least > 1 - share].max(initial=-1)) + 1 for share in q]
        values = [
            Value(float(np.ceil(each.value)), min(lower, each.upper), each.upper)
            for each, lower in zip(values, lowest, strict=True)
        ]
    return values, tail


def span_of_all_laws(request: Request) -> Span:
    """A logarithmic range of delays that suits each of the model's laws."""
    if isinstance(request, ClassRequest):
        sizes = pooled(request.tagged.felt)
    else:
        assert request.own_sizes
        sizes = request.own_sizes
    span = span_for(Queue(sizes, min(request.load, _FULLEST)), log=True)
    # A class's own sizes, vacations and switch-over times can each be on another scale.
    means = [law.mean for law in _durations(request)]
    return Span(span.low * min(means) / sizes.mean, span.high * max(means) / sizes.mean)


def _grid(request: Request) -> Floats:
    """The values at which the tail is simulated: 0, and then a fine grid in equal ratios."""
    span = span_of_all_laws(request)
    low, high = _SHORTER * span.low, span.high
    points = math.ceil(_FINER * POINTS_A_DECADE * math.log10(high / low))
    x = np.append(0.0, np.geomspace(low, high, points))
    if request.measure.is_count and request.own_sizes:
        return np.unique(np.floor(x / request.own_sizes.mean))
    return request.up_to_the_longest(x)


def _durations(request: Request) -> list[Law]:
    """The model's laws without that of the gaps, whose mean says nothing."""
    if isinstance(request, QueueRequest):
        return [law for law in (request.queue.sizes, request.queue.vacations) if law]
    return (
        [request.pool.sizes] if isinstance(request, PoolRequest | SheddingRequest) else request.laws
    )
