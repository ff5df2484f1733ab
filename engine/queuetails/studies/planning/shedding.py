"""Wait, or be turned away? The share that is shed against a percentile of the other jobs' delay.

Each order of service climbs a ladder of ever looser limits. PS starts every job at once, so it
always sheds by a room. A point is exact where it can be, and otherwise simulated or replayed.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from itertools import count, islice
from typing import TYPE_CHECKING, NamedTuple

from queuetails._checks import Domain
from queuetails.model import Discipline, Measure, Queue
from queuetails.model.measures import Share
from queuetails.model.pools import Pool, check_servers
from queuetails.model.queue import require_a_delay
from queuetails.model.shedding import Limits, Shedding, SheddingRequest
from queuetails.studies.common.best_method import best_tail
from queuetails.studies.common.effort import checked_effort
from queuetails.studies.common.layers import EXACT, RECORDED, SIMULATION
from queuetails.studies.common.percentiles import Value, exact_value, percentile_name
from queuetails.studies.common.shed_share import surest_share
from queuetails.studies.common.stages import DONE, STUDY, reporting
from queuetails.studies.servers.against_servers import delays_for
from queuetails.words import Caution, amount, listing, names, number, percent, rounded, rounded_down

if TYPE_CHECKING:
    from queuetails.data.replaying import Trace

ORDERS = Discipline.FCFS, Discipline.LCFS_NP, Discipline.PS
TIMEOUT, ROOM = "timeout", "room"
BELOW_THE_ALLOWED = 30
"""A curve ends once its share is this many times below the allowed one."""
_STEPS, _MOST_STEPS = (1, 2, 5), 16
"""A ladder has these limits in each decade, and at most so many in all."""
_SHORTEST = 0.5
"""After 0, the time-outs start near this share of the mean size over the root of the servers, which
is the scale of the waits in a busy pool. Shorter ones hardly move the percentile."""
_REFINEMENTS, _DIGITS = 4, 2
"""Between two steps, the tightest limit is sought by so many bisections, to so many digits."""
_LEVELLED_OFF = 0.995
"""Under overload a curve ends once two steps in a row leave this much of the share."""
_NO_WAIT = Caution(
    "Where so few jobs wait that the percentile is 0, a logarithmic axis cannot show it.",
    "A curve starts where its percentile is above 0.",
    minor=True,
)


class Point(NamedTuple):
    """What one limit gives: the share `shed`, and the percentile of the other jobs' `delay`."""

    limits: Limits
    shed: Share
    delay: Value
    method: str

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.shed) and not math.isnan(self.delay.value)


@dataclass(frozen=True, eq=False)
class Losses:
    """The trade-off so far. `points` has each order's curve, with the tightest limit first.

    `tightest` has the first point of each order that sheds at most the `allowed` share. The curves
    of the orders in `cut_short` end because the next limit was beyond the simulation.
    """

    measure: Measure = Measure.SOJOURN
    q: float = 0.99
    allowed: float = 0.05
    unit: str = ""
    points: dict[Discipline, list[Point]] = field(default_factory=dict)
    tightest: dict[Discipline, Point] = field(default_factory=dict)
    cut_short: tuple[Discipline, ...] = ()
    finding: str = ""
    cautions: tuple[str, ...] = ()
    progress: float = 0.0

    def drawn(self, order: Discipline) -> list[Point]:
        """The points that logarithmic axes can show."""
        return [each for each in self.points.get(order, ()) if each.shed > 0 < each.delay.value]

    @property
    def is_blank(self) -> bool:
        return not any(map(self.drawn, self.points))


Measurer = Callable[[Discipline, Limits], Generator[None, None, Point]]
"""It works out one point, and pauses after each short step."""


def wait_or_shed(
    queue: Queue | Pool,
    load: float,
    by: str,
    measure: str,
    q: float,
    allowed: float,
    jobs: int,
    seed: int,
    unit: str = "",
) -> Iterator[Losses]:
    """Follow the share shed and a percentile of the rest as a limit moves: FCFS, LCFS-NP and PS.

    Parameters
    ----------
    queue : Queue or Pool
        The jobs and the servers.
    load : float
        The load of each server, in place of the queue's own. It may be 1 or more.
    by : str
        The limit under FCFS and LCFS-NP: "timeout" or "room". PS always has a room.
    measure : str
        The delay: "sojourn" or "waiting".
    q : float
        The level of the percentile, between 0 and 1: 0.99 stands for the p99.
    allowed : float
        The share of the jobs that may be shed, between 0 and 1.
    jobs : int
        The number of jobs to simulate for each point that is not exact.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences and the axis.

    Yields
    ------
    Losses
        The `points` so far, and each order's `tightest` limit that sheds no more than is allowed.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> queue = qt.Queue(qt.Exponential(), 0.5)
    >>> found = finish(wait_or_shed(queue, 0.5, "room", "sojourn", 0.99, 0.01, 10**4, 0))
    >>> found.tightest["ps"].limits.room
    6
    """
    effort = checked_effort(jobs, seed, 1)

    def measured(order: Discipline, limits: Limits) -> Generator[None, None, Point]:
        request = Shedding(queue, limits.timeout, limits.room, load).request(order, measure)
        assert isinstance(request, SheddingRequest)
        for found in best_tail(request, delays_for(request), effort):  # noqa: B007
            yield
        shed = surest_share(request, found.tail.shed)
        assert shed is not None
        return Point(limits, shed, found.percentile(q), found.method)

    is_central = isinstance(queue, Pool) and queue.dispatch == "central"
    servers = queue.servers if isinstance(queue, Pool) and is_central else 1
    asked = _asked(measure, q, allowed, unit)
    for result in _climb(asked, measured, by, servers, queue.sizes.mean):
        yield result if result.progress < DONE else _concluded(result, _about_overload(load))


def wait_or_shed_as_recorded(
    trace: "Trace", servers: int, by: str, measure: str, q: float, allowed: float, unit: str = ""
) -> Iterator[Losses]:
    """The same as `wait_or_shed`, from replays of a record on one line for some servers.

    Parameters
    ----------
    trace : Trace
        The jobs, from `recorded_trace`.
    servers : int
        The number of servers, from 1 to 1,000.
    by, measure, q, allowed, unit
        As for `wait_or_shed`.

    Yields
    ------
    Losses
        As from `wait_or_shed`.

    Examples
    --------
    >>> from queuetails.studies import example_jobs, finish, recorded_trace
    >>> trace = recorded_trace(example_jobs(), mean=1.0, arrival_rate=3.0)
    >>> found = finish(wait_or_shed_as_recorded(trace, 4, "timeout", "sojourn", 0.99, 0.05))
    >>> found.tightest["fcfs"].shed <= 0.05
    True
    """
    from queuetails.data.replaying import FEW, percentile, served_and_shed

    servers, asked = check_servers(servers), _asked(measure, q, allowed, unit)

    def measured(order: Discipline, limits: Limits) -> Generator[None, None, Point]:
        delays = replace(trace, servers=servers, dispatch="central", limits=limits).delays(order)
        served, shed = served_and_shed(getattr(delays, asked.measure))
        yield
        delay = exact_value(percentile(served, q))
        return Point(limits, Share(shed, shed, shed, RECORDED), delay, RECORDED)

    for result in _climb(asked, measured, by, servers, float(trace.work.mean())):
        if result.progress < DONE:
            yield result
    if (1 - q) * (1 - allowed) * trace.times.size < FEW:
        text = f"The record has too few jobs to place a {percentile_name(q)} well."
        result = replace(result, cautions=(Caution(text),))
    concluded, load = _concluded(result, ""), trace.arrival_rate * trace.work.mean() / servers
    if load > 1:
        finding = (
            f"{concluded.finding} But the load is {number(load)}: if such traffic went on, at "
            f"least {_excess(load)} of the work would have to be shed. A replay can shed less only "
            "because its line drains after the last arrival."
        )
        concluded = replace(concluded, finding=finding)
    yield concluded


def _asked(measure: str, q: float, allowed: float, unit: str) -> Losses:
    require_a_delay(Measure(measure))
    shares = Domain(above=0, below=1)
    return Losses(Measure(measure), shares.number("q", q), shares.number("allowed", allowed), unit)


def _ladder(by: str, servers: int, mean: float) -> Iterator[Limits]:
    """Round limits that grow, from the one that lets no job wait."""
    first = 0 if by == ROOM else math.floor(math.log10(_SHORTEST * mean / math.sqrt(servers)) + 0.5)
    steps = (rounded(step * 10.0**power) for power in count(first) for step in _STEPS)
    for slack in (0.0, *islice(steps, _MOST_STEPS)):
        yield Limits(room=servers + round(slack)) if by == ROOM else Limits(slack)


def _climb(
    so_far: Losses, measured: Measurer, by: str, servers: int, mean: float
) -> Iterator[Losses]:
    if by not in (TIMEOUT, ROOM):
        raise ValueError(f"by must be {TIMEOUT!r} or {ROOM!r}; got {by!r}")
    for order, stage in STUDY.each(ORDERS):
        points: list[Point] = []
        ladder = list(_ladder(ROOM if order.traits.starts_at_once else by, servers, mean))
        for limits, step in stage.each(ladder):
            so_far = replace(so_far, progress=step.start)
            point = yield from _pausing(measured(order, limits), so_far)
            if not point.is_known:
                if not points:  # Too few jobs may be served at first, or the run be too short.
                    continue
                so_far = replace(so_far, cut_short=(*so_far.cut_short, order))
                break
            if point.shed <= so_far.allowed and order not in so_far.tightest:
                tightest = point
                if points:
                    search = _tightest(measured, order, points[-1], point, so_far.allowed)
                    tightest = yield from _pausing(search, so_far)
                points += [tightest] * (tightest is not point)
                so_far = replace(so_far, tightest=so_far.tightest | {order: tightest})
            points.append(point)
            so_far = replace(so_far, points=so_far.points | {order: points.copy()})
            if _is_far_enough(points, so_far.allowed, servers, mean):
                break
    yield replace(so_far, progress=DONE)


def _pausing(steps: Generator[None, None, Point], so_far: Losses) -> Generator[Losses, None, Point]:
    """Yield `so_far` at each pause of the `steps`, and return their result."""
    return reporting(steps, lambda pauses: so_far)


def _tightest(
    measured: Measurer, order: Discipline, too_tight: Point, enough: Point, allowed: float
) -> Generator[None, None, Point]:
    """Bisect between two limits, for one that sheds little less than is allowed."""
    by_room, low = enough.limits.room is not None, too_tight.limits
    for _ in range(_REFINEMENTS):
        middle = (_extent(low) + _extent(enough.limits)) / 2
        limits = Limits(room=math.ceil(middle)) if by_room else Limits(rounded(middle, _DIGITS))
        if limits in (low, enough.limits):
            break
        point = yield from measured(order, limits)
        if point.is_known and point.shed <= allowed:
            enough = point
        else:
            low = limits
    return enough


def _extent(limits: Limits) -> float:
    return limits.room or limits.longest_wait


def _is_far_enough(points: list[Point], allowed: float, servers: int, mean: float) -> bool:
    """Whether the share is off the figure, or has levelled off though the limit is loose."""
    last = points[-1]
    is_loose = _extent(last.limits) > (2 * servers if last.limits.room else mean)
    has_levelled_off = len(points) > 2 and last.shed > _LEVELLED_OFF * points[-3].shed
    return last.shed < allowed / BELOW_THE_ALLOWED or (is_loose and has_levelled_off)


def _excess(load: float) -> str:
    """The share of the work that overloaded servers cannot do, in percent."""
    return percent(rounded_down((load - 1) / load, 3))


def _about_overload(load: float) -> str:
    if load <= 1:
        return ""
    return (
        f"At a load of {number(load)}, at least {_excess(load)} must be shed, whatever the limit."
    )


def _concluded(found: Losses, about_the_load: str) -> Losses:
    """Add the finding and the cautions."""
    allowed, sentences = percent(found.allowed), []
    if found.tightest:
        each = (_in_words(order, point, found.unit) for order, point in found.tightest.items())
        sentences.append(
            f"If up to {allowed} of the jobs may be shed, the {percentile_name(found.q)} of the "
            f"others' {found.measure.noun} is {listing(each)}."
        )
    short = [each for each in ORDERS if each in found.cut_short or each not in found.points]
    if lacking := [order for order in ORDERS if order not in found.tightest]:
        # A ladder also ends where only the percentile is out of reach, and the share is known.
        none = f"Under {names(lacking)}, no limit was found that sheds at most {allowed}"
        if set(lacking) & set(short):
            none += ", among those whose results this run can estimate"
        sentences.append(f"{none}.")
        sentences.append(about_the_load)
    cautions = list(found.cautions)
    if short:
        text = (
            f"Under {names(short)}, a looser limit gives losses or delays that this run cannot "
            "estimate. A run with more jobs reaches further."
        )
        cautions.append(Caution(text, "Some dots stop where the run is too short.", minor=True))
    if any(point.delay.value == 0 for points in found.points.values() for point in points):
        cautions.append(_NO_WAIT)
    return replace(found, finding=" ".join(filter(None, sentences)), cautions=tuple(cautions))


def _in_words(order: Discipline, point: Point, unit: str) -> str:
    about = "about " * (point.method == SIMULATION and point.delay.upper > 0)
    roughly = "" if point.shed.method in (EXACT, RECORDED) else "about "
    return (
        f"{about}**{amount(point.delay.value, unit)} under {order.label}** "
        f"({point.limits.in_words(unit)} sheds {roughly}{percent(point.shed, 2)})"
    )
