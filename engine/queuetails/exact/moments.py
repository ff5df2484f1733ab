"""Moments of the sojourn S(τ) of a job of size τ, with Poisson arrivals.

Means and variances are those of Borst, Boxma, Núñez-Queija and Zwart (2003, §4). Higher moments
under PS follow Zwart and Boxma (1998, Corollary 3.1).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from queuetails._checks import Domain, Floats, whole_number
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE
from queuetails.laws.panels import nodes_between, panel_edges, unit
from queuetails.model import Discipline, NoResult, Queue, check_delay

HIGHEST_ORDER = 100


@dataclass(frozen=True, eq=False)
class Spread:
    """The mean and the variance of the sojourn at each size. Either may be infinite."""

    mean: Floats
    variance: Floats


def _checked(queue: Queue, discipline: str, size: ArrayLike) -> tuple[Discipline, Floats]:
    order = check_delay(queue, discipline, "sojourn")[0]
    mean = queue.sizes.mean
    sizes = Domain(at_least=1e-12 * mean, at_most=1e12 * mean).array("size", size)
    if not queue.is_poisson or queue.vacations:
        raise NoResult("Moments given the size need Poisson arrivals, and no vacations.")
    return order, sizes / mean


def sojourn_moment(queue: Queue, discipline: str, order: int, size: ArrayLike) -> Floats:
    """E[S^order] for a job of this size; it broadcasts over `size` and may be `math.inf`.

    Orders 1 and 2 exist for every discipline, and any order up to 100 for PS. It is NaN where the
    computation cannot vouch for four digits.

    >>> from queuetails import Lomax
    >>> float(sojourn_moment(Queue(Lomax(1.5), load=0.75), "ps", 1, size=10.0))
    40.0
    """
    kind, tau = _checked(queue, discipline, size)
    if (order := whole_number("order", order, 1)) > HIGHEST_ORDER:
        raise ValueError(f"order must be at most {HIGHEST_ORDER}; got {order}")
    if order <= 2:
        result = spread(queue, kind, size)
        return (result.mean if order == 1 else result.variance + result.mean**2)[()]
    if kind is not Discipline.PS:
        raise NoResult("Moments of order above 2 are computed for PS only.")
    law, rho = unit(queue.sizes), queue.load
    ratios = np.reshape([_sharing_ratio(law, rho, each, order) for each in tau.flat], tau.shape)
    with np.errstate(over="ignore"):
        return (ratios * (tau * queue.sizes.mean / (1 - rho)) ** order)[()]


def spread(queue: Queue, discipline: str, size: ArrayLike) -> Spread:
    kind, sizes = _checked(queue, discipline, size)
    law, rho, tau = unit(queue.sizes), queue.load, sizes.ravel()
    if not kind.preemptive:
        mean, variance = (value + 0 * tau for value in _in_turn(law, rho, kind))
        mean = mean + tau
    elif kind is Discipline.LCFS_PR:
        mean, variance = tau / (1 - rho), tau * rho * law.moment(2) / (1 - rho) ** 3
    elif kind is Discipline.PS:
        mean = tau / (1 - rho)
        variance = mean**2 * np.array([_coefficients(law, rho, each, 2, 0)[1, 2] for each in tau])
    else:
        mean, variance = (_fb if kind is Discipline.FB else _srpt)(law, rho, tau)
    scale = queue.sizes.mean
    return Spread(scale * mean.reshape(sizes.shape), scale**2 * variance.reshape(sizes.shape))


def _in_turn(law: Law, rho: float, discipline: Discipline) -> tuple[float, float]:
    """Of the wait. The order of service only scales its second moment."""
    mean = rho * law.moment(2) / (2 * (1 - rho))
    square = 2 * mean**2 + rho * law.moment(3) / (3 * (1 - rho))
    factor = {Discipline.ROS: 2 / (2 - rho), Discipline.LCFS_NP: 1 / (1 - rho)}.get(discipline, 1)
    return mean, factor * square - mean**2 if math.isfinite(square) else math.inf


def _cut_moments(law: Law, tau: Floats) -> list[Floats]:
    """E[min(B, τ)ᵏ] for k = 1, 2 and 3."""
    from queuetails.laws.transform import cut_moment, cuts

    rows = cuts(law, tau)
    return [cut_moment(rows, order) for order in (1, 2, 3)]


def _fb(law: Law, rho: float, tau: Floats) -> tuple[Floats, Floats]:
    _, second, third = (rho * moment for moment in _cut_moments(law, tau))
    free = 1 - rho + rho * law.residual_sf(tau)
    variance = (third / 3 + tau * second) / free**3 + 0.75 * (second / free**2) ** 2
    return tau / free + second / (2 * free**2), variance


def _srpt(law: Law, rho: float, tau: Floats) -> tuple[Floats, Floats]:
    """The job waits out the work of the jobs up to its size, then yields to ever smaller ones."""

    def up_to(t: Floats) -> tuple[Floats, Floats]:
        """1 less the load of the jobs up to t, and λE[B²; B ≤ t]."""
        free = 1 - rho + rho * (law.residual_sf(t) + t * law.sf(t))
        return free, rho * np.maximum(_cut_moments(law, t)[1] - t**2 * law.sf(t), 0)

    _, second, third = (rho * moment for moment in _cut_moments(law, tau))
    (free, square), (free_below, square_below) = up_to(tau), up_to(tau * (1 - 10 * ON_A_TIE))
    work = second / (2 * free)
    work_variance = third / (3 * free) + work * square / free - work**2
    mean = work / free_below
    variance = work * square_below / free_below**3 + work_variance / free_below**2

    edges = panel_edges(law)
    # At a high load, the free share falls steeply just below a cap on the sizes.
    edges = np.union1d(edges, edges[-1] - (edges[-1] - edges[-2]) * 0.5 ** np.arange(1, 30))
    edges = np.union1d([0, *edges[(edges > 1e-9 * tau.min()) & (edges < tau.max())]], tau)
    t, weights = nodes_between(edges[:-1], edges[1:], 10)
    free, square = (part.reshape(t.shape) for part in up_to(t.ravel()))
    ends = np.searchsorted(edges, tau) - 1
    slowed, jitter = (
        np.cumsum(np.sum(weights * f, axis=1))[ends] for f in (1 / free, square / free**3)
    )
    return mean + slowed, variance + jitter


def _coefficients(law: Law, rho: float, tau: float, order: int, variant: int) -> Floats:
    """αₖ(τ) over the k-th power of the mean sojourn, and 1 less that, for k up to `order`.

    The Laplace transform in τ is k!·ωᵏ⁻¹/qᵏ⁺¹, where ω is that of the FCFS wait. Each k is
    inverted on a line near its own saddle point.
    """
    from queuetails.exact.inversion import SHARPEST, taper
    from queuetails.exact.unsized import fcfs_waiting

    terms, period = 600 + 40 * order, 5.0 + variant
    k = np.arange(2, order + 1)[:, None]
    q = k + 7.0 + variant + 2j * np.pi * np.arange(terms) / period
    log_wait = special.log1p(-fcfs_waiting(law, rho, q / tau))
    weights = np.exp(special.gammaln(k + 1) + q - (k + 1) * np.log(q)) * taper(terms, SHARPEST)
    weights[:, 0] /= 2
    parts = np.exp((k - 1) * log_wait), -np.expm1((k - 1) * log_wait)
    values = [2 / period * np.sum(weights * part, axis=1).real for part in parts]
    return np.hstack([[[1, 1], [0, 0]], values])


def _sharing_ratio(law: Law, rho: float, tau: float, order: int) -> float:
    """E[S(τ)^order] over that power of the mean, by two inversions that have to agree.

    1/E e^(-sS) = Σ αₖsᵏ/k!. For a large job that is close to an exponential series and its
    reciprocal cancels, so there the exponential is taken out first.
    """
    factorials = special.factorial(np.arange(order + 1))
    alternating = (-1.0) ** np.arange(order + 1) / factorials

    def reciprocal(series: Floats) -> Floats:
        out = np.ones(order + 1)
        for k in range(1, order + 1):
            out[k] = -series[1 : k + 1] @ out[k - 1 :: -1]
        return out

    def times_decay(series: Floats) -> Floats:
        return np.convolve(series, alternating)[: order + 1]

    results = []
    for variant in range(2):
        alpha, deviation = _coefficients(law, rho, tau, order, variant) / factorials
        centred = times_decay(reciprocal(-times_decay(deviation)))
        results.append([reciprocal(alpha)[order], centred[order]])
    one, other = np.array(results) / alternating[order]
    misfit = np.abs(one / other - 1)
    return float(one[misfit.argmin()]) if misfit.min() < 1e-5 else math.nan
