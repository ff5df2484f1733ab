"""The mean sojourn, the slowdown or the standard deviation of the sojourn, against the job's size.

Where it can, the simulation follows a tagged job of each size. Otherwise the jobs of a plain run
are put into bins by their size.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails.exact.moments.sojourn import mean_and_variance
from queuetails.laws import Law
from queuetails.model import NoResult, Queue
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.ranking import as_printed, may_be_highest, may_be_lowest
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.words import Caution, amount, infinite_moment, names, rounded

_RAREST_SIZE = 1e-6
"""The sizes that are drawn end with the one that this share of the jobs exceed."""
_MOST_JOBS = 2 * 10**7
"""A run is limited to this many jobs, since each of its batches is one step of the study."""


def size_range(law: Law) -> tuple[float, float]:
    low, high = law.isf([0.995, _RAREST_SIZE])
    return (max(low, 0.01 * law.mean), high) if low < high else (low, low)


def _statistic(statistic: str, mean: Floats, variance: Floats, size: Floats) -> Floats:
    if statistic == "mean":
        return mean
    return mean / size if statistic == "slowdown" else np.sqrt(variance)


def _order_needed(discipline: AnyDiscipline, statistic: str) -> int:
    """The highest order of the sizes' moments on which the statistic depends."""
    spreads = statistic == "standard deviation"
    if not discipline.preemptive:
        return 3 if spreads else 2
    if discipline.traits.interrupted_by_any_size and spreads:
        return 2
    return 1


def require_finite(sizes: Law, discipline: AnyDiscipline, statistic: str) -> None:
    """Raise `NoResult` if the statistic is infinite, for lack of a moment of the sizes."""
    needed = _order_needed(discipline, statistic)
    if needed >= sizes.tail_index:
        raise NoResult(
            f"The {statistic} is infinite for every job, since the sizes have "
            f"{infinite_moment(needed)}."
        )


def by_size(
    queue: Queue,
    disciplines: Sequence[DisciplineLike],
    statistic: str,
    jobs: int,
    seed: int,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute a statistic of a job's sojourn against its size, exactly and by simulation.

    Parameters
    ----------
    queue : Queue
        The queue.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    statistic : str
        "mean", "slowdown" (the mean divided by the size) or "standard deviation".
    jobs : int
        The number of jobs for each discipline. At most 2·10⁷ are used.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        First the exact lines and the finding, and then the dots. An infinite statistic is in
        `missing`.

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(by_size(qt.Queue(qt.Lomax(1.5), 0.8), ["ps"], "slowdown", 10**4, 0))
    >>> set(first.layers["PS", "exact"].y.round(6).tolist())  # 1/(1 - ρ) at every size.
    {5.0}
    """
    curves, (low, high) = Curves(), size_range(queue.sizes)
    size, finite = np.geomspace(low, high, 60), []
    for d in map(as_discipline, disciplines):
        with curves.trying(d.label):
            require_finite(queue.sizes, d, statistic)
            finite.append(d)  # Only these are simulated: a finite dot for the others would mislead.
            with curves.trying(f"{d.label} {EXACT}"):
                exact = mean_and_variance(queue, d, size)
                curves.line(
                    d.label, EXACT, size, _statistic(statistic, exact.mean, exact.variance, size)
                )
    if all((d.label, EXACT) in curves.layers for d in finite):  # A missing one might be least.
        everybody = len(finite) == len(disciplines)
        curves.finding = _who_pays(queue, finite, statistic, everybody, unit)
    if not finite:
        yield curves.so_far(DONE)
        return
    formulas, simulation = STUDY.split(SHORT, LONG)
    yield curves.so_far(formulas.end)

    from queuetails.simulation.experiments import given_size
    from queuetails.simulation.experiments.averages import is_steady

    jobs = min(jobs, _MOST_JOBS)
    bins = np.clip(round(4 * np.log10(high / low)), 12, 24) if low < high else 1
    edges = np.geomspace(low * (1 - 1e-9), high, bins + 1)
    followed = [d for d in finite if queue.is_poisson and given_size.can_follow(d)]
    others = [d for d in finite if d not in followed]
    # Beside an exact line, dots that read low only mislead. Without one they are all there is.
    low_beside_a_line = [
        d
        for d in others
        if (d.label, EXACT) in curves.layers
        and not is_steady(queue.sizes, _order_needed(d, statistic), jobs)
    ]
    plain = [d for d in others if d not in low_beside_a_line]
    if low_beside_a_line:
        curves.cautions = [_no_dots(low_beside_a_line, statistic)]
    middles = np.sqrt(edges[:-1] * edges[1:]) if low < high else edges[1:]
    following, binning = simulation.split(len(followed), len(plain))
    for d, step in following.each(followed):
        for share in _followed_dots(curves, queue, d, statistic, middles, jobs, seed):
            yield curves.so_far(step.at(share))
    if plain:
        for share in _plain_dots(curves, queue, plain, statistic, edges, jobs, seed, unit):
            yield curves.so_far(binning.at(share))
    yield curves.so_far(DONE)


def _no_dots(disciplines: list[AnyDiscipline], statistic: str) -> Caution:
    headline = f"No dots for {names(disciplines)}: they would be too low."
    reason = f"There the {statistic} depends on giant jobs that a run of this length tends to miss."
    return Caution(f"{headline} {reason}", headline, minor=True)


def _followed_dots(
    curves: Curves,
    queue: Queue,
    discipline: AnyDiscipline,
    statistic: str,
    sizes: Floats,
    jobs: int,
    seed: int,
) -> Iterator[float]:
    """Add the dots of tagged jobs one size at a time, and yield the share that is done."""
    from queuetails.simulation.experiments import given_size
    from queuetails.simulation.experiments.intervals import BandedEstimate

    means, variances = np.full((2, 3, sizes.size), np.nan)
    for place, budget in enumerate(given_size.budgets(queue, sizes, jobs)):
        stay = given_size.mean_and_variance(
            queue, discipline, float(sizes[place]), budget, seed, batch=place
        )
        means[:, place], variances[:, place] = stay
        values = np.array(_statistic(statistic, means, variances, sizes))
        curves.estimate(discipline.label, BandedEstimate(sizes, *values))
        yield (place + 1) / sizes.size


def _plain_dots(
    curves: Curves,
    queue: Queue,
    disciplines: list[AnyDiscipline],
    statistic: str,
    edges: Floats,
    jobs: int,
    seed: int,
    unit: str,
) -> Iterator[float]:
    """Add the dots of a plain run one batch at a time, and yield the share that is done."""
    from queuetails.simulation.experiments import size_bins
    from queuetails.simulation.plain.run import cautions_for

    curves.cautions = [*cautions_for(queue.sizes, "Job sizes", jobs, 0, unit), *curves.cautions]
    for done, run in enumerate(size_bins.by_size(queue, tuple(disciplines), edges, jobs, seed), 1):
        for d, (mean, variance) in run.items():
            parts = {
                part: _statistic(statistic, getattr(mean, part), getattr(variance, part), mean.x)
                for part in ("value", "lower", "upper")
            }
            curves.estimate(d.label, replace(mean, **parts))
        yield done / size_bins.BATCHES


def _who_pays(
    queue: Queue, finite: list[AnyDiscipline], statistic: str, everybody: bool, unit: str
) -> str:
    """Rank the disciplines for a typical job and for a very large one.

    `finite` are those under which the statistic is finite, and `everybody` says if that is all.
    """
    if len(finite) < 2:
        return ""

    def value(of: float) -> str:
        return amount(of, "" if statistic == "slowdown" else unit)

    def verdict(size: float) -> str:
        values = {}
        for d in finite:
            exact = mean_and_variance(queue, d, size)
            values[d] = float(_statistic(statistic, exact.mean, exact.variance, np.array(size)))
        least, most = min(values.values()), max(values.values())
        printed = {d: as_printed(each) for d, each in values.items() if not math.isnan(each)}
        best, worst = may_be_lowest(printed), may_be_highest(printed)
        if len(best) == len(printed):
            return f"{value(least)} under each"
        winners = f"**{names(best)}**" if len(best) == 1 else names(best)
        return (
            f"lowest under {winners} ({value(least)}) and highest under {names(worst)} "
            f"({value(most)})"
        )

    median, largest = (rounded(float(size), 2) for size in queue.sizes.isf([0.5, _RAREST_SIZE]))
    sentences = [] if everybody else [f"The {statistic} is finite only under {names(finite)}."]
    opening = "For" if everybody else "Among those, for"
    sentences.append(
        f"{opening} a job of the median size, {amount(median, unit)}, the {statistic} is "
        f"{verdict(median)}."
    )
    if largest > median:
        sentences.append(
            f"For the largest job in a million, of size {amount(largest, unit)}, it is "
            f"{verdict(largest)}."
        )
    return " ".join(sentences)
