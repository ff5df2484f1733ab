"""The tails of several disciplines by one method."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

from queuetails.asymptotics import asymptotic_tail
from queuetails.exact import exact_tail
from queuetails.model import Discipline, Measure, NoResult, Queue, Tail
from queuetails.studies.spans import Span

LINE_POINTS = 241
LONGEST_BUSY_PERIOD = 2 * 10**6
"""In jobs. It keeps one plain run within about 150 MB, since a server has many visitors."""


@dataclass(frozen=True, eq=False)
class Curves:
    """`reasons` says why a discipline has no tail, and `cautions` why the tails may be off."""

    tails: dict[Discipline, Tail] = field(default_factory=dict)
    reasons: dict[Discipline, str] = field(default_factory=dict)
    progress: float = 0.0
    basis: str = ""
    cautions: Sequence[str] = ()
    means: dict[Discipline, float] = field(default_factory=dict)


def one_by_one(
    method: Callable[[Discipline], Tail], disciplines: Sequence[Discipline]
) -> Iterator[Curves]:
    tails, reasons = {}, {}
    for done, discipline in enumerate(disciplines, 1):
        try:
            tails[discipline] = method(discipline)
        except NoResult as reason:
            reasons[discipline] = str(reason)
        yield Curves(dict(tails), dict(reasons), done / len(disciplines))


def asymptotes(
    queue: Queue, disciplines: Sequence[str], measure: str, span: Span
) -> Iterator[Curves]:
    """The first step is instant. Only LCFS-PR without Poisson arrivals needs a second."""
    x = span.points(LINE_POINTS)
    slow = [] if queue.is_poisson else [d for d in disciplines if d == Discipline.LCFS_PR]
    order = [Discipline(d) for d in (*(d for d in disciplines if d not in slow), *slow)]
    if len(slow) == len(order):
        yield Curves()
    for done, curves in enumerate(
        one_by_one(lambda d: asymptotic_tail(queue, d, x, measure), order), 1
    ):
        if done >= len(order) - len(slow):
            yield curves


def quickest_first(disciplines: Sequence[str]) -> list[Discipline]:
    """The order in which exact results are computed, so that the first appear at once."""
    quick = (Discipline.FCFS, Discipline.LCFS_NP, Discipline.LCFS_PR)
    return sorted(map(Discipline, disciplines), key=lambda discipline: discipline not in quick)


def exact_curves(
    queue: Queue, disciplines: Sequence[str], measure: str, span: Span
) -> Iterator[Curves]:
    x = span.points(LINE_POINTS)
    yield from one_by_one(lambda d: exact_tail(queue, d, x, measure), quickest_first(disciplines))


def plain_simulation(
    queue: Queue,
    disciplines: Sequence[str],
    measure: str,
    span: Span,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    from queuetails.simulation.plain import plain_run

    order = tuple(map(Discipline, disciplines))
    for run in plain_run(
        queue, order, Measure(measure), span.dots(), jobs, seed, workers, LONGEST_BUSY_PERIOD
    ):
        yield Curves(
            {discipline: run.tail(discipline) for discipline in order},
            progress=run.progress,
            basis=run.method,
            cautions=run.cautions_in(unit),
            means={discipline: run.mean(discipline) for discipline in order},
        )


def rare_simulation(
    queue: Queue,
    disciplines: Sequence[str],
    measure: str,
    span: Span,
    jobs: int,
    seed: int,
    workers: int | Executor = 1,
    unit: str = "",
) -> Iterator[Curves]:
    from queuetails.simulation.rare import METHOD, rare_run

    order = tuple(map(Discipline, disciplines))
    basis = f"Rare-event simulation of {jobs:,} jobs for each discipline. {METHOD}"
    tails = {}
    runs = rare_run(queue, order, Measure(measure), span.dots(), jobs, seed, workers)
    for turn, run in enumerate(runs):
        tails[order[turn % len(order)]] = run.tail(order[turn % len(order)])
        yield Curves(
            dict(tails), progress=run.progress, basis=basis, cautions=run.cautions_in(unit)
        )
