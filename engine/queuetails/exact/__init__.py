"""Exact values for the stationary queue. numba is imported when the first is asked for."""

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import Domain, Floats, delays
from queuetails.classes import MultiClassQueue, Request, Viewpoint, resolve
from queuetails.exact.curves import DEEPEST, WORST_ERROR, Curve, is_sound, worst_error
from queuetails.exact.quantiles import crossing
from queuetails.model import Discipline, Measure, Queue, Tail

_ROUNDING = 1e-7
"""The most by which one value may lower another: a tenth of an inversion's least error."""


def exact_tail(
    queue: Queue | MultiClassQueue,
    discipline: str,
    x: ArrayLike,
    measure: str = "sojourn",
    *,
    size: float | None = None,
    job_class: int | None = None,
) -> Tail:
    """P(delay > x), with an error estimate in `lower` and `upper`; for one job's `size`, if given.

    It needs Poisson arrivals, or FCFS with exponential sizes, and under preemption it gives the
    waiting time only for a given size; otherwise it raises `NoResult`. Where the estimated
    error passes 1%, `p` is NaN. Each x is judged on its own, whatever else is asked. An `Empirical`
    law's tail has jumps, and beside one a value is kept up to an error of 30%.

    >>> from queuetails import Lomax
    >>> exact_tail(Queue(Lomax(1.5), load=0.8), "ps", [100.0]).p.round(5).tolist()
    [0.00461]
    """
    request, x = resolve(queue, discipline, measure, job_class, size), delays(x)
    return request.as_far_as_known(_tail(x, *_curve(request), worst_error(request.model.laws)))


def quantile(
    queue: Queue | MultiClassQueue,
    discipline: str,
    q: ArrayLike,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> Floats:
    """The least delay that a share `q` of the jobs do not exceed: 0.99 gives the p99.

    It broadcasts over `q`, and is NaN where the exact tail gives out first.

    >>> from queuetails import Exponential
    >>> round(float(quantile(Queue(Exponential(), load=0.5), "fcfs", 0.99)), 4)  # 2·log(100)
    9.2103
    """
    request = resolve(queue, discipline, measure, job_class)
    shares = Domain(above=0, below=1).array("q", q)
    curve, unit, _ = _curve(request)
    worst = worst_error(request.model.laws)
    values = np.reshape([crossing(curve, 1 - each, worst) for each in shares.flat], shares.shape)
    values = np.round(values) if request.measure.is_count else unit * values
    return np.where(request.is_unknown(values, 1 - shares), np.nan, values)[()]


def _curve(request: Request) -> tuple[Curve, float, str]:
    """The curve, its unit, and what it rests on."""
    from queuetails.exact.classes import class_curve
    from queuetails.exact.selection import INVERSION, curve_for

    model, discipline, measure, size = request
    if isinstance(model, Viewpoint):
        return *class_curve(model, measure is Measure.SOJOURN), INVERSION
    curve, basis = curve_for(model, Discipline(discipline), measure, size)
    return curve, 1.0 if measure.is_count else model.sizes.mean, basis


def _tail(x: Floats, curve: Curve, unit: float, basis: str, worst: float) -> Tail:
    with np.errstate(over="ignore"):
        points, position = np.unique(np.minimum(x.ravel() / unit, 1e300), return_inverse=True)
    p, error = curve(points)
    p = np.where(is_sound(p, error, worst), p, np.nan)
    if worst == WORST_ERROR:
        value = _without_rounding_rises(np.minimum(p, 1))
    else:
        value = _without_overshoots(np.minimum(p, 1), error)
    lower, upper = np.minimum(p - error, value), np.clip(p + error, value, 1)
    note = f"{basis}."
    if np.isfinite(p).any():
        note += f" The estimated relative error is at most {np.nanmax(error / p):.1e}."
        if np.nanmax(error / p) > WORST_ERROR:
            note += " It passes 1% only among the jumps that equal or nearly equal sizes cause."
    if np.isnan(p).any():
        note += (
            f" There is no value where the estimated error passes {worst:.0%}, or below "
            f"{DEEPEST:g}."
        )
    position = position.reshape(x.shape)
    return Tail(x, value[position], lower[position], upper[position], note)


def _without_rounding_rises(p: Floats) -> Floats:
    """The true tail never rises, so what rounding adds to a flat stretch is taken off again."""
    least_so_far = np.fmin.accumulate(p)
    return np.where(p <= least_so_far * (1 + _ROUNDING), least_so_far, p)


def _without_overshoots(p: Floats, error: Floats) -> Floats:
    """Beside a jagged law's jumps the series overshoots. A later value that is surely no lower
    lifts a dip, and then the curve is kept from rising."""
    surely_above = np.fmax.accumulate((p - error)[::-1])[::-1]
    return np.where(np.isnan(p), np.nan, np.fmin.accumulate(np.maximum(p, surely_above)))
