"""Exact results for the stationary queue, mostly by numerical inversion of Laplace transforms.

Start with `exact_tail` below. It asks `selection.py` for a *curve*, a function that gives the tail
and its error at any delays, and that looks the discipline up in the table of `registry.py`.

- `mg1/` has the transforms for Poisson arrivals, and `gg1/` those for any renewal arrivals.
- `inversion/` turns a transform into a curve.
- `moments/` has means, variances and higher moments.
- `pools.py` and `erlang.py` serve several servers, and `shedding.py` a time-out or a room.
- `quantiles.py` and `planning.py` solve a curve for the delay and for the load.
- `counts.py` has the number of arrivals during a random time.
- `coverage.py` says whether there is a curve, without computing it.

Inside the package, times are in units of the mean job size, so the arrival rate is the load ρ.
numba is imported only when the first value is asked for. docs/methods.md has the formulas.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import Domain, Floats, delays
from queuetails.exact.inversion.curves import (
    DEEPEST,
    WORST_ERROR,
    Accuracy,
    Curve,
    accuracy_of,
    is_sound,
)
from queuetails.exact.pools import pool_curve
from queuetails.exact.quantiles import crossing
from queuetails.exact.shedding import exact_share, served_curve
from queuetails.model import Measure, Tail
from queuetails.model.classes import ClassRequest
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.lookup import ByModel
from queuetails.model.pools import PoolRequest
from queuetails.model.queue import QueueRequest
from queuetails.model.requests import Model, resolve
from queuetails.model.shedding import SheddingRequest
from queuetails.progress import shows_progress

_ROUNDING = 1e-7
"""The largest relative rise of a curve that is put down to rounding, and removed. It is about a
tenth of an inversion's least error."""


@shows_progress
def exact_tail(
    queue: Model,
    discipline: DisciplineLike,
    x: ArrayLike,
    measure: str = "sojourn",
    *,
    size: float | None = None,
    job_class: int | None = None,
) -> Tail:
    """Return the stationary tail P(delay > x), with an estimate of its error.

    Parameters
    ----------
    queue : Queue, MultiClassQueue, Pool or Shedding
        The model. A `Pool` has an exact tail if its dispatch rule splits it into single servers,
        or if it is one FCFS line with exponential sizes. A `Shedding` has one for its served jobs
        under FCFS with a fixed time-out: in M/G/1 at a load below 1, and in M/M/k.
    discipline : str or Discipline
        The order of service:

        - "fcfs": first come, first served
        - "ros": random order of service
        - "lcfs-np", "lcfs-pr": last come, first served; non-preemptive or preemptive resume
        - "ps": processor sharing
        - "fb": foreground-background, which serves the least attained service first
        - "srpt": shortest remaining processing time
        - "sjf", "psjf": shortest job first; non-preemptive or preemptive

        For a `MultiClassQueue` it is "fcfs", "ps", "priority-np" or "priority-pr".
    x : array_like
        Delays of 0 or more, in the unit of the job sizes; or numbers of jobs, for a count.
    measure : str, default "sojourn"
        What the tail is of: "sojourn" (from arrival to departure) or "waiting" (that less the
        job's own size). A `Queue` also has "workload", "queue-length",
        "queue-length-at-arrivals", "busy-period", "busy-period-jobs", "residual-busy-period" and
        "residual-service".
    size : float, optional
        Gives the delay of a job of just this size, instead of that of a random job.
    job_class : int, optional
        Which class of a `MultiClassQueue` the job belongs to, counted from 0.

    Returns
    -------
    Tail
        `p` holds the probabilities, and `lower` and `upper` the ends of their estimated error.
        `p` is NaN where that error passes 1%. Each x is judged on its own, so a curve can have a
        gap and go on.

    Raises
    ------
    NoResult
        If no formula covers the question. Any arrivals will do for the FCFS delays, the LCFS-PR
        sojourn, the busy period and the workload, and for the queue length with exponential sizes
        under a discipline that does not use sizes. The rest need Poisson arrivals.

    Notes
    -----
    With an `Empirical` law the tail has jumps, and beside one a value is kept up to an error of
    30%. `lower` and `upper` then also allow for the law's smoothing, so they hold the tail for the
    data themselves.

    References
    ----------
    Abate and Whitt (1992) describe the Fourier-series method of inversion. Borst, Boxma,
    Núñez-Queija and Zwart (2003) survey the transforms.

    Examples
    --------
    >>> from queuetails import Lomax, Queue
    >>> exact_tail(Queue(Lomax(1.5), load=0.8), "ps", [100.0]).p.round(5).tolist()
    [0.00461]
    """
    request, x = resolve(queue, discipline, measure, job_class, size), delays(x)
    tail = _tail(x, SOLUTIONS(request), accuracy_of(request.laws))
    tail = request.as_far_as_known(request.allowing_for_smoothing(tail))
    if isinstance(request, SheddingRequest):
        return request.of_the_served(tail, exact_share(request))
    return tail


@shows_progress
def quantile(
    queue: Model,
    discipline: DisciplineLike,
    q: ArrayLike,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> Floats:
    """Return the least delay that a share `q` of the jobs do not exceed, from the exact tail.

    Parameters
    ----------
    queue : Queue, MultiClassQueue, Pool or Shedding
        The model. For a `Shedding` the shares are of the served jobs, so read the result together
        with `shed_share`.
    discipline : str or Discipline
        The order of service, such as "fcfs" or "ps". `exact_tail` lists them.
    q : array_like
        Shares strictly between 0 and 1. 0.99 gives the 99th percentile.
    measure : str, default "sojourn"
        "sojourn", "waiting", or another of the measures of `exact_tail`.
    job_class : int, optional
        Which class of a `MultiClassQueue` is meant, counted from 0.

    Returns
    -------
    float or ndarray
        One value for each `q`, in the unit of the job sizes, or in jobs for a count. It is NaN
        where the exact tail loses its accuracy before it falls to 1 - q.

    Raises
    ------
    NoResult
        If the model has no exact tail.

    Examples
    --------
    In M/M/1 at load ½ the sojourn is exponential with mean 2, so its p99 is 2·log(100).

    >>> from queuetails import Exponential, Queue
    >>> round(float(quantile(Queue(Exponential(), load=0.5), "fcfs", 0.99)), 4)
    9.2103
    """
    request = resolve(queue, discipline, measure, job_class)
    shares = Domain(above=0, below=1).array("q", q)
    solution, accuracy = SOLUTIONS(request), accuracy_of(request.laws)
    crossings = [
        crossing(solution.curve, 1 - share, accuracy, solution.is_costly) for share in shares.flat
    ]
    values = np.reshape(crossings, shares.shape)
    values = np.round(values) if request.measure.is_count else solution.unit * values
    return np.where(request.is_unknown(values, 1 - shares), np.nan, values)[()]


class _Solution(NamedTuple):
    """A curve, the unit of its x, and the words for its method that open the tail's note.

    From `longest` on, the tail is known to be 0. If it `is_costly`, each x takes its own integral.
    """

    curve: Curve
    unit: float
    basis: str
    longest: float = np.inf
    is_costly: bool = False


def _of_a_queue(request: QueueRequest) -> _Solution:
    from queuetails.exact.selection import curve_for

    curve, basis = curve_for(request.queue, request.discipline, request.measure, request.size)
    unit = 1.0 if request.measure.is_count else request.queue.sizes.mean
    return _Solution(curve, unit, basis)


def _of_a_class(request: ClassRequest) -> _Solution:
    from queuetails.exact.mg1.classes import class_curve
    from queuetails.exact.selection import INVERSION

    curve, unit = class_curve(request.tagged, request.measure is Measure.SOJOURN)
    return _Solution(curve, unit, INVERSION)


def _of_a_pool(request: PoolRequest) -> _Solution:
    curve, basis = pool_curve(request)
    return _Solution(curve, request.pool.sizes.mean, basis)


def _of_the_served(request: SheddingRequest) -> _Solution:
    curve, basis = served_curve(request)
    is_costly = request.measure is Measure.SOJOURN and not request.never_waits
    return _Solution(curve, request.pool.sizes.mean, basis, request.longest_delay, is_costly)


SOLUTIONS = ByModel[_Solution](
    "exact tail",
    {
        QueueRequest: _of_a_queue,
        ClassRequest: _of_a_class,
        PoolRequest: _of_a_pool,
        SheddingRequest: _of_the_served,
    },
)


def _tail(x: Floats, solution: _Solution, accuracy: Accuracy) -> Tail:
    with np.errstate(over="ignore"):
        in_units = np.minimum(x.ravel() / solution.unit, 1e300)
    points, position = np.unique(in_units, return_inverse=True)
    p, error = solution.curve(points)
    p = np.where(is_sound(p, error, accuracy), p, np.nan)
    if accuracy.has_jumps:
        value = _without_overshoots(np.minimum(p, 1), error)
    else:
        value = _without_rounding_rises(np.minimum(p, 1))
    lower, upper = np.minimum(p - error, value), np.clip(p + error, value, 1)
    is_open = points < solution.longest / solution.unit
    note = _note(solution.basis, p[is_open], error[is_open], accuracy)
    position = position.reshape(x.shape)
    return Tail(x, value[position], lower[position], upper[position], note)


def _note(basis: str, p: Floats, error: Floats, accuracy: Accuracy) -> str:
    note = f"{basis}."
    if np.isfinite(p).any():
        worst = np.nanmax(error / p)
        note += f" The estimated relative error is at most {worst:.1e}."
        if worst > WORST_ERROR:
            note += " It passes 1% only among the jumps that equal or nearly equal sizes cause."
    if np.isnan(p).any():
        note += (
            f" There is no value where the estimated error passes {accuracy.worst_error:.0%}, or "
            f"below {DEEPEST:g}."
        )
    return note


def _without_rounding_rises(p: Floats) -> Floats:
    """Remove the tiny rises that rounding puts on a flat stretch of a tail."""
    least_so_far = np.fmin.accumulate(p)
    return np.where(p <= least_so_far * (1 + _ROUNDING), least_so_far, p)


def _without_overshoots(p: Floats, error: Floats) -> Floats:
    """Make a tail monotone where the series overshoots beside a jump (Gibbs phenomenon).

    A dip is first lifted to the greatest lower bound of any later value. Then rises are cut off.
    """
    surely_above = np.fmax.accumulate((p - error)[::-1])[::-1]
    return np.where(np.isnan(p), np.nan, np.fmin.accumulate(np.maximum(p, surely_above)))
