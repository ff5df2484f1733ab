"""Which moments of the sojourn are finite, and how the PS sojourn spreads for large jobs."""

import math

from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.orders import FOR_DELAYS
from queuetails.asymptotics.records import APQ, POISSON, ZB, Result, on_nu, require
from queuetails.disciplines import AnyDiscipline
from queuetails.model import Measure, Queue

FINITE_MOMENTS = Result(
    "Which moments are finite",
    r"E[S^k] < \infty \iff E[B^{k+1}] < \infty \text{ without preemption},\quad "
    r"E[B^k] < \infty \text{ with it}",
    (POISSON,),
    f"{APQ}, Theorem X.2.1, for FCFS; {ZB}, Corollary 3.2, for PS; the tail indices for the rest",
    "Without preemption a job may wait for what is left of any other, which costs one moment. "
    "With preemption only its own busy period can hold it up.",
)
SPREAD = Result(
    "The variance of a large job's sojourn under processor sharing",
    r"\mathrm{Var}\,S(\tau) \sim \frac{\lambda E[B^2]}{(1-\rho)^3}\,\tau,\quad\text{or}\quad "
    r"\frac{2\lambda\,\tau^3 P(B > \tau)}{(1-\rho)^3(\nu-1)(2-\nu)(3-\nu)}\text{ if } \nu < 2",
    (POISSON, on_nu("ν other than 2", lambda nu: nu != 2)),
    f"{ZB}, Remarks 3.3 and 4.4",
    "The job's speed averages out over its stay, so the variance grows more slowly than τ². With "
    "infinite variance it shares that stay with other giants, and the averaging is slower.",
)
RESULTS = (FINITE_MOMENTS, SPREAD)


def finite_below(queue: Queue, discipline: AnyDiscipline) -> float:
    """The sojourn's moments are finite exactly below this order, which its theorems give."""
    require(FINITE_MOMENTS.conditions, queue)
    on_the_sojourn = (each for each in FOR_DELAYS[discipline] if Measure.SOJOURN in each.measures)
    return queue.sizes.tail_index - max(each.degrees_heavier for each in on_the_sojourn)


def sharing_variance(queue: Queue, size: Floats) -> Floats:
    """The asymptote of Var S(τ) under PS as the size τ grows."""
    require(SPREAD.conditions, queue)
    law, nu = queue.sizes, queue.sizes.tail_index
    scale = queue.arrival_rate / (1 - queue.load) ** 3
    if math.isfinite(law.var()):
        return scale * law.moment(2) * size
    return 2 * scale * special.beta(2, 2 - nu) / (nu - 1) * size**3 * law.sf(size)
