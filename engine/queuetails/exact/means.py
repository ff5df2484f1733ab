"""Mean delays, mostly with Poisson arrivals (Borst, Boxma, Núñez-Queija and Zwart 2003, §4).

Without preemption the order of service does not change the mean, which is Pollaczek and
Khinchine's. PS and LCFS-PR have β/(1-ρ) whatever the law. FB and SRPT need an integral over the
job's own size τ.

With exponential sizes and any arrivals, every discipline that is blind to the sizes has the same
number of jobs in the system, and so by Little's law the mean of FCFS.
"""

import math

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.classes import ClassDiscipline, MultiClassQueue, Viewpoint, load_of, resolve
from queuetails.exact.gi_m_1 import rate_and_delay_chance
from queuetails.laws import Law
from queuetails.laws.panels import nodes_between, panel_edges, running_integral, unit
from queuetails.model import Discipline, Measure, NoResult, Queue, check_delay

_FAR = 2.0**100


def mean_delay(
    queue: Queue | MultiClassQueue,
    discipline: str,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> float:
    """The exact mean, which may be `math.inf`.

    A finite mean needs Poisson arrivals, or exponential sizes under any discipline but SRPT;
    otherwise it raises `NoResult`.

    >>> from queuetails import Lomax
    >>> queue = Queue(Lomax(1.5), load=0.75)
    >>> mean_delay(queue, "fcfs"), mean_delay(queue, "ps")
    (inf, 4.0)
    """
    model, discipline, delay, _ = resolve(queue, discipline, measure, job_class)
    if isinstance(model, Viewpoint):
        return _class_mean(model, delay is Measure.SOJOURN)
    queue, order = model, check_delay(model, discipline, measure)[0]
    law, rho = queue.sizes, queue.load
    if not order.preemptive and law.tail_index <= 2:
        return math.inf
    if not queue.is_poisson:
        if not law.is_exponential or order is Discipline.SRPT:
            raise NoResult(
                "The mean delay has a formula for Poisson arrivals, and for exponential sizes "
                "under any discipline but SRPT."
            )
        rate, chance_of_waiting = rate_and_delay_chance(queue.arrivals, rho)
        return law.mean / rate * (1.0 if delay is Measure.SOJOURN else chance_of_waiting)
    is_constant = law.var() == 0
    if not order.preemptive or (order is Discipline.SRPT and is_constant):
        waiting = rho * unit(law).moment(2) / (2 * (1 - rho))
    elif order in (Discipline.PS, Discipline.LCFS_PR):
        waiting = rho / (1 - rho)
    elif is_constant:
        waiting = rho / (1 - rho) + rho / (2 * (1 - rho) ** 2)
    else:
        waiting = _size_based_waiting(unit(law), rho)[order]
    away = queue.vacations.moment(2) / (2 * queue.vacations.mean) if queue.vacations else 0.0
    return law.mean * (waiting + (delay is Measure.SOJOURN)) + away


@law_cache(maxsize=64)
def _size_based_waiting(law: Law, rho: float) -> dict[Discipline, float]:
    """The mean waits under FB and SRPT, for a law with mean 1 that is not constant."""
    edges = panel_edges(law)
    edges = edges[edges <= _FAR]
    # At a high load, 1 - ρ(τ) falls steeply just below a cap on the sizes.
    edges = np.union1d(edges, edges[-1] - (edges[-1] - edges[-2]) * 0.5 ** np.arange(1, 30))
    tau, weights = nodes_between(edges[:-1], edges[1:])
    tail, density, residual = law.sf(tau), law.pdf(tau), law.residual_sf(tau)
    square = running_integral(2 * tau * tail, edges)  # E[min(B, τ)²]
    ties = law.ties()
    tied_work = np.append(0, np.cumsum(ties.sizes * ties.shares))[ties.sizes.searchsorted(tau)]
    work = running_integral(tau * density, edges) + tied_work  # E[B; B ≤ τ]
    free_fb = 1 - rho + rho * residual
    free_srpt = free_fb + rho * tau * tail
    fb = density * (tau * (work + tau * tail) / free_fb + square / (2 * free_fb**2))
    srpt = tail * work / free_srpt + density * square / (2 * free_srpt**2)
    waiting = rho * np.array([np.sum(weights * fb), np.sum(weights * srpt)])
    if ties.sizes.size:
        whole_square = np.cumsum(np.sum(weights * 2 * tau * tail, axis=1))
        waiting += _of_the_ties(law, rho, whole_square[edges[1:].searchsorted(ties.sizes)])
    if edges[-1] == _FAR and law.moment(2) == math.inf:
        waiting += _beyond_the_panels(law, rho)
    return {Discipline.FB: float(waiting[0]), Discipline.SRPT: float(waiting[1])}


def _of_the_ties(law: Law, rho: float, square: Floats) -> tuple[float, float]:
    """What the ties add to both integrals, given E[min(B, τ)²] at each."""
    tau, shares = law.ties()
    residual = law.residual_sf(tau)
    free_fb = 1 - rho + rho * residual
    free_srpt = free_fb + rho * tau * law.sf(tau)
    fb = tau * (1 - residual) / free_fb + square / (2 * free_fb**2)
    srpt = square / (2 * free_srpt * (free_srpt + rho * tau * shares))
    return rho * float(np.sum(shares * fb)), rho * float(np.sum(shares * srpt))


def _beyond_the_panels(law: Law, rho: float) -> tuple[float, float]:
    """The rest of both integrals. The tail is a pure power there, and u = P(residual > τ).

    Then τP(B > τ) = (ν-1)u and E[min(B, τ)²] = 2τ²P(B > τ)/(2-ν), and both are elementary in u.
    """
    u = float(law.residual_sf(_FAR))
    nu = 1 + _FAR * float(law.sf(_FAR)) / u if law.tail_index == math.inf else law.tail_index
    if nu >= 2:
        return 0.0, 0.0

    def integrals(slope: float) -> tuple[float, float]:
        """∫ (1/f - 1) du and ∫ u/f² du, where f = 1 - ρ + slope·u."""
        growth = slope * u / (1 - rho)
        log = math.log1p(growth)
        return log / slope - u, (log - growth / (1 + growth)) / slope**2

    (slow_fb, held_fb), (slow_srpt, held_srpt) = integrals(rho), integrals(rho * nu)
    factor = rho * nu * (nu - 1) / (2 - nu)
    return nu * slow_fb + factor * held_fb, slow_srpt + factor * held_srpt


def _class_mean(view: Viewpoint, sojourn: bool) -> float:
    """Cobham's formulas, and size/(1-ρ) under PS."""
    order, size = view.discipline, view.own.sizes.mean
    if order is ClassDiscipline.GPS or order.is_polling:
        raise NoResult(f"There is no formula for the mean under {order.label}.")
    free_above = 1 - load_of(view.above)
    if order is ClassDiscipline.PS:
        stay = size / (1 - view.queue.load)
    else:
        residual = sum(each.arrival_rate * each.sizes.moment(2) / 2 for each in view.felt)
        stay = residual / (free_above * (1 - load_of(view.through)))
        stay += size / free_above if order is ClassDiscipline.PRIORITY_PR else size
    return stay - size * (not sojourn)
