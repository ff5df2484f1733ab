"""The tail of the sojourn of a job of one given size."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from queuetails._checks import Floats
from queuetails.exact import exact_tail
from queuetails.model import Queue
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike
from queuetails.simulation import simulated_tail
from queuetails.studies.common.curves import Curves, quickest_first
from queuetails.studies.common.effort import MOST_JOBS
from queuetails.studies.common.layers import EXACT, SIMULATION
from queuetails.studies.common.stages import DONE, LONG, WHOLE
from queuetails.words import amount, listing, one_in, rounded

_WORTH_A_BOUND = 1e-6
"""Where a probability has no value, a bound on it is quoted only if it is at most this."""


def tails_given_size(
    queue: Queue,
    disciplines: Sequence[DisciplineLike],
    size: float,
    jobs: int,
    seed: int,
    unit: str = "",
) -> Iterator[Curves]:
    """Compute the tail of the sojourn of a job of a given size, exactly and by simulation.

    Parameters
    ----------
    queue : Queue
        The queue.
    disciplines : sequence of str or discipline
        The orders of service, such as "fcfs" or "ps".
    size : float
        The job's size, above 0. If all jobs have one size, that is used instead.
    jobs : int
        The number of jobs to simulate for each discipline with an exact tail. At most 2·10⁶ are
        used.
    seed : int
        The seed of the random numbers, at least 0.
    unit : str
        The name of the unit of time, for the sentences.

    Yields
    ------
    Curves
        First the exact tails and then the dots, one discipline at a time.

    Examples
    --------
    >>> import queuetails as qt
    >>> first = next(tails_given_size(qt.Queue(qt.Exponential(), 0.5), ["ps"], 2.0, 1000, 0))
    >>> float(first.layers["PS", "exact"].y[0])  # No job stays for less than its size.
    1.0
    """
    curves, order = Curves(), quickest_first(disciplines)
    if queue.sizes.var() == 0:
        size = queue.sizes.mean
    top = 30 * (size + queue.sizes.mean) / (1 - queue.load)
    x, dots = (np.geomspace(size * first, top, n) for first, n in ((0.7, 200), (1.07, 16)))
    formulas, simulation = WHOLE.split(LONG, LONG)
    for d, step in formulas.each(order):
        with curves.trying(d.label):
            curves.tail(d.label, EXACT, exact_tail(queue, d, x, size=size))
        yield curves.so_far(step.end)
    exact = [d for d in order if (d.label, EXACT) in curves.layers]
    if exact:
        late = rounded(2.1 * size / (1 - queue.load))
        chances = (f"{_chance_beyond(queue, d, late, size, x)} under {d.label}" for d in exact)
        curves.finding = (
            f"Among jobs of size {amount(size, unit, 10)}, the share that stay longer than "
            f"{amount(late, unit)} (about twice their mean sojourn under PS) is {listing(chances)}."
        )
    for d, step in simulation.each(exact):
        run = simulated_tail(queue, d, dots, size=size, jobs=min(jobs, MOST_JOBS), seed=seed)
        curves.tail(d.label, SIMULATION, run)
        yield curves.so_far(step.end)
    if not exact:
        yield curves.so_far(DONE)


def _chance_beyond(queue: Queue, d: AnyDiscipline, late: float, size: float, x: Floats) -> str:
    """P(sojourn > `late`) in words. If it has no value, the tail at the earlier `x` bounds it."""
    tail = exact_tail(queue, d, np.append(x[x < late], late), size=size)
    if np.isfinite(tail.p[-1]):
        return one_in(tail.p[-1], "") if 0 < tail.p[-1] < 1 else f"{tail.p[-1]:.0%}"
    bound = np.nanmin(tail.upper, initial=1.0)
    if bound > _WORTH_A_BOUND:
        return "unknown"
    return f"below {one_in(10.0 ** math.ceil(math.log10(bound)), '')}"
