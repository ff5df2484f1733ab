"""Moments of the delays: which are finite, and their limits for large jobs and in heavy traffic."""

import math

from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.orders import FOR_DELAYS
from queuetails.asymptotics.records import APQ, POISSON, ZB, Condition, Result, on_nu, require
from queuetails.model import Measure, Queue
from queuetails.model.disciplines import AnyDiscipline

FINITE_MOMENTS = Result(
    "Which moments are finite",
    r"E[S^k] < \infty \iff E[B^{k+1}] < \infty \text{ without preemption},\quad "
    r"E[B^k] < \infty \text{ with it}",
    (POISSON,),
    f"{APQ}, Theorem X.2.1, for FCFS; {ZB}, Corollary 3.2, for PS; the tail indices for the rest",
    "Without preemption a job may wait for what is left of any other, so the sizes need a finite "
    "moment of one order more. With preemption no earlier giant can block it, and the same order "
    "is enough.",
    symbols="k is the order of the moment: 1 for the mean, and 2 for the mean square",
)
SPREAD = Result(
    "The variance of a large job's sojourn under processor sharing",
    r"\mathrm{Var}\,S(\tau) \sim \frac{\lambda E[B^2]}{(1-\rho)^3}\,\tau,\quad\text{or}\quad "
    r"\frac{2\lambda\,\tau^3 P(B > \tau)}{(1-\rho)^3(\nu-1)(2-\nu)(3-\nu)}\text{ if } \nu < 2",
    (POISSON, on_nu("ν other than 2", lambda nu: nu != 2)),
    f"{ZB}, Remarks 3.3 and 4.4",
    "The job's share of the server averages out over its stay, so the variance grows more slowly "
    "than τ². If the sizes have infinite variance, it shares that stay with other giants, and the "
    "averaging is slower.",
    symbols="S(τ) is the sojourn time of a job of size τ, and τ grows large",
)


def _with_moments(order: int) -> Condition:
    """Return the condition under which the wait has a moment of this order."""
    return Condition(
        "sizes and gaps that have a moment of order k + 1",
        lambda q: min(q.sizes.tail_index, q.arrivals.tail_index) > order + 1,
        lambda q: f"here the {'gaps' if q.sizes.tail_index > order + 1 else 'sizes'} lack it",
    )


WAIT_RECURSION = Result(
    "The moments of the FCFS wait",
    r"\sum_{j=0}^{k} \binom{k+1}{j} E[W^j]\,E[X^{k+1-j}] = (-1)^k E[X]\,\frac{E[I^{k+1}]}{E[I]},"
    r"\quad X = B - A",
    (_with_moments(1),),
    f"{APQ}, Theorem X.2.2",
    "By Lindley's recursion the next job waits for W + X, or for 0 if that is negative. Raising "
    "this to the power k + 1 and taking means gives the formula. With Poisson arrivals I is "
    "exponential, so each moment follows from those below it.",
    symbols="k and j are orders of moments, X is a size minus a gap, and I is the length of an "
    "idle period",
)
WAIT_LIMIT = Result(
    "Heavy traffic, the moments of the FCFS wait",
    r"(1-\rho)^k E[W^k] \to k!\,\Big(\frac{\mathrm{Var}A+\mathrm{Var}B}{2E[B]}\Big)^k",
    (_with_moments(1),),
    f"{APQ}, Corollary X.7.5, for the mean. The others follow from his Theorem X.2.2 by induction",
    "These are the moments of an exponential distribution, which is the limit of the scaled wait.",
    symbols="k is the order of the moment, and the load ρ tends to 1",
)
SHARING_LIMIT = Result(
    "The moments of the sojourn under processor sharing, and in heavy traffic",
    r"E[S^k] = \int_0^\infty E[S(\tau)^k]\,P(B \in d\tau),\quad "
    r"(1-\rho)^k E[S(\tau)^k] \to k!\,\tau^k,\quad (1-\rho)^k E[S^k] \to k!\,E[B^k]",
    (POISSON,),
    f"{ZB}, equation 3.11, Theorem 6.2 and Corollary 6.2",
    "Near load 1 the sojourn of a job of size τ is τ/(1 − ρ) times an exponential variable. So "
    "its moment of order k needs only the sizes' moment of that same order.",
    symbols="k is the order of the moment, S(τ) is the sojourn time of a job of size τ, and the "
    "load ρ tends to 1",
)
IN_HEAVY_TRAFFIC = (SHARING_LIMIT, WAIT_RECURSION, WAIT_LIMIT)
RESULTS = (FINITE_MOMENTS, SPREAD, *IN_HEAVY_TRAFFIC)
BY_SIZE = (FINITE_MOMENTS, SPREAD, SHARING_LIMIT)


def finite_below(queue: Queue, discipline: AnyDiscipline) -> float:
    """Return the order below which the sojourn's moments are finite. It is that tail's index."""
    require(FINITE_MOMENTS.conditions, queue)
    on_the_sojourn = (each for each in FOR_DELAYS[discipline] if Measure.SOJOURN in each.measures)
    return queue.sizes.tail_index - max(each.degrees_heavier for each in on_the_sojourn)


def sharing_variance(queue: Queue, size: Floats) -> Floats:
    """Return the asymptote of Var S(τ) under PS as the size τ grows."""
    require(SPREAD.conditions, queue)
    law, nu = queue.sizes, queue.sizes.tail_index
    scale = queue.arrival_rate / (1 - queue.load) ** 3
    if math.isfinite(law.var()):
        return scale * law.moment(2) * size
    return 2 * scale * special.beta(2, 2 - nu) / (nu - 1) * size**3 * law.sf(size)


def wait_moment_limit(queue: Queue, order: int) -> float:
    """Return the limit of (1 - ρ)ᵏ·E[Wᵏ] under FCFS as ρ → 1, for k = `order`."""
    require([_with_moments(order)], queue)
    variability = sum(law.var() / law.mean**2 for law in (queue.sizes, queue.arrivals))
    return math.factorial(order) * (queue.sizes.mean * variability / 2) ** order


def sharing_moment_limit(queue: Queue, order: int, size: float | None = None) -> float:
    """Return the limit of (1 - ρ)ᵏ·E[Sᵏ] under PS as ρ → 1, for a job of this `size` if given."""
    require(SHARING_LIMIT.conditions, queue)
    return math.factorial(order) * (queue.sizes.moment(order) if size is None else size**order)
