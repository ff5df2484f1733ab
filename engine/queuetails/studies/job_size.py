"""Who pays for a discipline: the sojourn against the job's own size."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.moments import sharing_variance
from queuetails.exact import exact_tail
from queuetails.exact.moments import sojourn_moment, spread
from queuetails.laws import Law
from queuetails.model import Discipline, NoResult, Queue
from queuetails.simulation import simulated_tail
from queuetails.studies.curves import quickest_first
from queuetails.studies.sheets import ASYMPTOTE, EXACT, SIMULATION, Sheet
from queuetails.words import listing, names, number


def size_range(law: Law) -> tuple[float, float]:
    low, high = law.isf([0.995, 1e-6])
    return (max(low, 0.01 * law.mean), high) if low < high else (low, low)


def by_size(
    queue: Queue, disciplines: Sequence[str], statistic: str, jobs: int, seed: int
) -> Iterator[Sheet]:
    """`statistic` is "mean", "slowdown" or "standard deviation"."""

    def of(mean: Floats, variance: Floats, size: Floats) -> Floats:
        return {"mean": mean, "slowdown": mean / size}.get(statistic, np.sqrt(variance))

    sheet, (low, high), spreads = (
        Sheet(),
        size_range(queue.sizes),
        statistic == "standard deviation",
    )
    size, finite = np.geomspace(low, high, 60), []
    for d in map(Discipline, disciplines):
        with sheet.trying(d.label):
            needed = 2 * (spreads and d is Discipline.LCFS_PR) if d.preemptive else 2 + spreads
            if needed >= queue.sizes.tail_index:
                raise NoResult(
                    f"The {statistic} is infinite for every job, since the sizes have no moment of "
                    f"order {needed}."
                )
            finite.append(d)  # Only these are simulated: a finite dot for the others would mislead.
            exact = spread(queue, d, size)
            sheet.line(d.label, EXACT, size, of(exact.mean, exact.variance, size))
    sheet.finding = _who_pays(sheet, statistic, queue.sizes)
    yield sheet.so_far(0.05 if finite else 1.0)

    from queuetails.simulation import summaries
    from queuetails.simulation.plain import cautions_for

    jobs = min(jobs, 2 * 10**7)  # A batch is one step, and steps have to be short.
    bins = np.clip(round(4 * np.log10(high / low)), 12, 24) if low < high else 1
    edges = np.geomspace(low * (1 - 1e-9), high, bins + 1)
    sheet.cautions = cautions_for(queue.sizes, "Job sizes", jobs, 0)
    for done, run in enumerate(summaries.by_size(queue, tuple(finite), edges, jobs, seed), 1):
        for d, (mean, variance) in run.items():
            parts = {
                part: of(getattr(mean, part), getattr(variance, part), mean.x)
                for part in ("value", "lower", "upper")
            }
            sheet.estimate(d.label, replace(mean, **parts))
        yield sheet.so_far(done / summaries.BATCHES)


def _who_pays(sheet: Sheet, statistic: str, law: Law) -> str:
    lines = {Discipline(series.lower()): layer for (series, _), layer in sheet.layers.items()}
    if len(lines) < 2:
        return ""
    size = next(iter(lines.values())).x

    def verdict(place: int) -> str:
        values = {d: line.y[place] for d, line in lines.items()}
        least, most = min(values.values()), max(values.values())
        best, worst = (
            [d for d in values if np.isclose(values[d], end, rtol=1e-3)] for end in (least, most)
        )
        if len(best) == len(values):
            return f"{number(least)} under each"
        low, high = f"**{names(best)}** ({number(least)})", f"{names(worst)} ({number(most)})"
        return f"least under {low} and greatest under {high}"

    typical = int(np.abs(np.log(size / law.isf(0.5))).argmin())
    sentence = f"For a typical job, of size {number(size[typical], 2)}, the {statistic} is "
    sentence += f"{verdict(typical)}."
    if size[-1] > size[0]:
        sentence += f" For a giant, of size {number(size[-1], 2)}, it is {verdict(-1)}."
    return sentence


def tails_given_size(
    queue: Queue, disciplines: Sequence[str], size: float, jobs: int, seed: int
) -> Iterator[Sheet]:
    sheet, order = Sheet(), quickest_first(disciplines)
    if queue.sizes.var() == 0:
        size = queue.sizes.mean
    top = 30 * (size + queue.sizes.mean) / (1 - queue.load)
    x, dots = (np.geomspace(size * first, top, n) for first, n in ((0.7, 200), (1.07, 16)))
    for done, d in enumerate(order, 1):
        with sheet.trying(d.label):
            sheet.tail(d.label, EXACT, exact_tail(queue, d, x, size=size))
        yield sheet.so_far(0.5 * done / len(order))
    exact = [d for d in order if (d.label, EXACT) in sheet.layers]
    if exact:
        late = 2.1 * size / (1 - queue.load)
        tails = {d: exact_tail(queue, d, late, size=size).p[0] for d in exact}
        chances = (
            f"{number(p, 2) if p > 0 else 'almost 0'} under {d.label}" for d, p in tails.items()
        )
        sheet.finding = (
            f"A job of size {number(size)} stays longer than {number(late)}, about twice its mean "
            f"under PS, with probability {listing(chances)}."
        )
    for done, d in enumerate(exact, 1):
        run = simulated_tail(queue, d, dots, size=size, jobs=min(jobs, 2 * 10**6), seed=seed)
        sheet.tail(d.label, SIMULATION, run)
        yield sheet.so_far(0.5 + 0.5 * done / len(exact))
    if not exact:
        yield sheet.so_far(1.0)


def sharing_moments(queue: Queue, order: int) -> Sheet:
    """Under PS, the moment over that power of the mean."""
    sheet, size = Sheet(progress=1.0), np.geomspace(0.01, 1e4, 25) * queue.sizes.mean
    with sheet.trying("PS"):
        ratio = sojourn_moment(queue, "ps", order, size) / (size / (1 - queue.load)) ** order
        sheet.line(Discipline.PS.label, EXACT, size, ratio)
        sheet.finding = (
            f"The ratio falls from {number(ratio[0])} for a tiny job to {number(ratio[-1])} for a "
            "giant, whose sojourn is nearly certain."
        )
    return sheet


def variance_growth(queue: Queue) -> Sheet:
    sheet, size = Sheet(progress=1.0), np.geomspace(0.01, 1e8, 41) * queue.sizes.mean
    with sheet.trying("PS, exact"):
        variance = spread(queue, "ps", size).variance
        sheet.line(Discipline.PS.label, EXACT, size, variance)
        power = np.log(variance[-1] / variance[-2]) / np.log(size[-1] / size[-2])
        sheet.finding = f"For the largest jobs it grows like the size to the power {power:.2f}."
    with sheet.trying("PS, asymptote"):
        sheet.line(Discipline.PS.label, ASYMPTOTE, size, sharing_variance(queue, size))
    return sheet
