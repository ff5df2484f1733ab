"""How bad is the worst wait in a day? A day is n jobs under FCFS, from an empty start.

With heavy tails, the worst wait of a long day is about the size of its largest job. So it has that
maximum's extreme-value limit, a Fréchet or a Gumbel law (Asmussen 2003, §X.9).
"""

import math
from collections.abc import Iterator

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.limits.extremes import Frechet, Gumbel, worst_wait_limit
from queuetails.laws import Law
from queuetails.model import Discipline, NoResult, Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import ASYMPTOTE, REFERENCE
from queuetails.studies.common.own_sizes import require_no_end
from queuetails.studies.common.stages import DONE, LONG, SHORT, STUDY
from queuetails.words import Caution, amount, number

MOST_JOBS_A_DAY = 10**9
_WORST, _LARGEST = Discipline.FCFS.label, "largest job"
_FEWEST_DAYS = 100
"""The fewest days to simulate, so that ten lie beyond the level quoted for one day in ten."""
_MOST_DAYS = 20_000
"""More days than this would only add points below the figure's depth."""
_LONGEST_DAY = 10**6
"""The most jobs in a simulated day, which bounds the memory."""
_HALF, _TENTH = 0.5, 0.1
_CHANCES = (0.999, 0.001)
"""The figure spans the waits that are exceeded with these two probabilities."""
_NEVER = "No job waited in any simulated day."
_ONLY_A_LIMIT = Caution(
    "The limit formula counts only the day's largest job, and ignores the work that is already "
    "waiting when it arrives. At a high load, or with a tail that is only just heavy, the worst "
    "wait can be many times longer than the formula says, even among billions of jobs. Choose a "
    "shorter day to compare the formula with a simulation.",
    "The limit formula may be far off, and no simulation checks it here.",
)


def worst_of_a_day(queue: Queue, n: int, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Compute the tail of the worst FCFS wait among `n` jobs, by its limit law and by simulation.

    Parameters
    ----------
    queue : Queue
        The queue.
    n : int
        The number of jobs in a day, which starts empty. Days of more than 10⁶ are not simulated.
    jobs : int
        The number of jobs in all simulated days together. It must allow for 100 days.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The curves so far, with the tail of the day's largest job for reference.

    References
    ----------
    Asmussen (2003), §X.9.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> curves = finish(worst_of_a_day(qt.Queue(qt.Pareto(2.5), 0.5), 100, 10**4, 0))
    >>> curves.finding.startswith("In 100 simulated days of 100 jobs")
    True
    """
    curves, limit, worst = Curves(), None, np.empty(0)
    with curves.trying("The limit formula"):
        require_no_end(queue.sizes)
        limit = worst_wait_limit(queue, n)
    _draw_day(curves, queue.sizes, n, limit, worst)
    theory, simulation = STUDY.split(SHORT, LONG)
    yield curves.so_far(theory.end)

    from queuetails.simulation.experiments.from_empty import worst_waits

    with curves.trying("The simulation"):
        days = _days_within(n, jobs)
        for so_far in worst_waits(queue, np.array([n]), days, seed):
            worst = so_far[:, 0]
            if worst.size >= _FEWEST_DAYS:
                _draw_day(curves, queue.sizes, n, limit, worst)
            yield curves.so_far(simulation.at(worst.size / days))
    if limit and not worst.size:
        curves.cautions = [_ONLY_A_LIMIT]
    curves.finding = _day_in_words(n, limit, worst, unit)
    yield curves.so_far(DONE)


def longest_day(jobs: int) -> int:
    """The most jobs in a day for which a run of so many jobs holds enough days."""
    return max(min(jobs // _FEWEST_DAYS, _LONGEST_DAY), 10)


def _days_within(n: int, jobs: int) -> int:
    if n > _LONGEST_DAY:
        raise NoResult(f"Days of more than {_LONGEST_DAY:,} jobs are not simulated.")
    if jobs // n < _FEWEST_DAYS:
        raise NoResult(
            f"An estimate needs {_FEWEST_DAYS} simulated days, or {_FEWEST_DAYS * n:,} jobs, but "
            f"only {jobs:,} jobs are simulated."
        )
    return min(jobs // n, _MOST_DAYS)


def _draw_day(
    curves: Curves, sizes: Law, n: int, limit: Frechet | Gumbel | None, worst: Floats
) -> None:
    """Draw the curves over a range that holds both the limit and the days simulated so far."""
    ends = []
    if limit:
        ends += [_largest_job(sizes, n, _CHANCES[0]), limit.isf(_CHANCES[1])]
    if worst.any():
        ends += [*np.quantile(worst[worst > 0], 1 - np.array(_CHANCES))]
    if not ends:
        return
    x = np.geomspace(max(min(ends), sizes.mean / 100) / 2, max(*ends, sizes.mean / 10) * 2, 161)
    with np.errstate(divide="ignore"):
        curves.line(_LARGEST, REFERENCE, x, -np.expm1(n * np.log1p(-sizes.sf(x))))
    if limit:
        curves.line(_WORST, ASYMPTOTE, x, limit.sf(x))
    if worst.any():
        from queuetails.simulation.experiments.intervals import shares_beyond

        curves.estimate(_WORST, shares_beyond(x[::5], worst))


def _largest_job(sizes: Law, n: float, chance: float) -> float:
    """The size that the largest of n jobs exceeds with this chance."""
    return float(sizes.isf(-math.expm1(math.log1p(-chance) / n)))


def _day_in_words(n: int, limit: Frechet | Gumbel | None, worst: Floats, unit: str) -> str:
    sentences = []
    if worst.any():
        usual, bad = (amount(np.quantile(worst, 1 - p), unit, 2) for p in (_HALF, _TENTH))
        sentences.append(
            f"In {worst.size:,} simulated days of {n:,} jobs, the worst wait is **{usual}** on "
            f"the median day, and at least {bad} on 1 day in 10."
        )
    elif worst.size:
        sentences.append(_NEVER)
    if limit:
        usual, bad = (amount(limit.isf(p), unit, 2) for p in (_HALF, _TENTH))
        formula = f"The limit formula for very long days ({limit.name}'s law)"
        if worst.any():
            sentences.append(f"{formula} gives {usual} and {bad}.")
        else:
            sentences.append(
                f"{formula} puts the worst wait among {n:,} jobs at **{usual}** on "
                f"the median day, and at {bad} or more on 1 day in 10."
            )
    return " ".join(sentences)


def worst_against_length(queue: Queue, jobs: int, seed: int, unit: str = "") -> Iterator[Curves]:
    """Compute the median of the worst FCFS wait in a day against the number of jobs in that day.

    Parameters
    ----------
    queue : Queue
        The queue.
    jobs : int
        The number of jobs in all 100 simulated days together, which sets the longest of them.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        The limit law's median and the largest job's, and at the end the simulated medians.

    References
    ----------
    Asmussen (2003), §X.9.

    Examples
    --------
    >>> import queuetails as qt
    >>> from queuetails.studies import finish
    >>> list(finish(worst_against_length(qt.Queue(qt.Pareto(2.5), 0.5), 10**4, 0)).layers)
    [('largest job', 'reference'), ('FCFS', 'asymptote'), ('FCFS', 'simulation')]
    """
    curves, n = Curves(), np.geomspace(10, MOST_JOBS_A_DAY, 81)
    curves.line(_LARGEST, REFERENCE, n, [_largest_job(queue.sizes, each, _HALF) for each in n])
    with curves.trying("The limit formula"):
        require_no_end(queue.sizes)
        curves.line(_WORST, ASYMPTOTE, n, [worst_wait_limit(queue, each).isf(_HALF) for each in n])
    theory, simulation = STUDY.split(SHORT, LONG)
    yield curves.so_far(theory.end)

    from queuetails.simulation.experiments.from_empty import worst_waits
    from queuetails.simulation.experiments.intervals import BandedEstimate, medians

    longest = longest_day(jobs)
    at = np.array([count for count in n[::5].round().astype(int) if count <= longest])
    for worst in worst_waits(queue, at, _FEWEST_DAYS, seed):
        yield curves.so_far(simulation.at(len(worst) / _FEWEST_DAYS))
    run = medians(at.astype(float), worst)
    seen = run.value > 0  # A logarithmic axis has no place for the others.
    if seen.any():
        shown = (part[seen] for part in (run.x, run.value, run.lower, run.upper))
        curves.estimate(_WORST, BandedEstimate(*shown))
        factor = run.value[-1] / _largest_job(queue.sizes, at[-1], _HALF)
        curves.finding = (
            f"In simulated days of {at[-1]:,} jobs, the median worst wait is "
            f"{amount(run.value[-1], unit, 2)}, which is **{number(factor, 2)}** times the median "
            "size of a day's largest job."
        )
        if (_WORST, ASYMPTOTE) in curves.layers:
            curves.finding += " As days get longer, that factor tends to 1, at any load."
    else:
        curves.finding = f"On the median simulated day, none of {at[-1]:,} jobs waits."
    yield curves.so_far(DONE)
