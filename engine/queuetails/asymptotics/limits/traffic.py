"""Limits of the delay in heavy traffic, in light traffic and from an empty start.

As the load nears 1, a delay times a *contraction* factor Δ tends to a law that depends on few
details of the model. For FCFS with finite variance that is the exponential law (Kingman 1962), and
with infinite variance the Mittag-Leffler law. As the load nears 0, a job waits only for the one
before it. From an empty start, the wait is approximated by reflected Brownian motion.

The sources are Asmussen (2003), §X.7 and §X.8; Boxma, Foss, Lasgouttes and Núñez Queija (2004), §6,
for random order; and Zwart and Boxma (1998), §6, for processor sharing.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.records import APQ, BFLN, POISSON, ZB, Condition, Result, on_nu, require
from queuetails.laws import Law, TailClass
from queuetails.laws.quadrature import nodes_between, panel_edges, unit
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.model.disciplines import DisciplineLike, as_discipline
from queuetails.model.lookup import ByDiscipline
from queuetails.words import names


def _step_variance(sizes: Law, gaps: Law) -> float:
    return sizes.var() + gaps.var()


FINITE_VARIANCE = Condition(
    "sizes and gaps of finite variance, not both constant",
    lambda q: 0 < _step_variance(q.sizes, q.arrivals) < math.inf,
    lambda q: (
        "both are constant" if q.sizes.var() + q.arrivals.var() == 0 else "a variance is infinite"
    ),
)
_BETWEEN = on_nu("a power law with 1 < ν < 2, or a finite variance", lambda nu: nu < 2)
_LIGHT_TRAFFIC = Condition(
    "light-tailed sizes, or else sizes with a finite moment of order α + 1, where P(gap < t) is "
    "proportional to tᵅ for small t (α = 1 for Poisson arrivals)",
    lambda q: (
        q.sizes.tail_class is TailClass.LIGHT
        or _power_at_zero(q.arrivals) + 1.001 < q.sizes.tail_index
    ),
    lambda q: "these have neither",
)

_SCALED = "the load tends to 1, y is the scaled wait, and the scaling factor Δ tends to 0"

KINGMAN = Result(
    "Heavy traffic, FCFS, finite variance",
    r"P(\Delta W > y) \to e^{-y},\quad \Delta = \frac{2(E[A]-E[B])}{\mathrm{Var}A + \mathrm{Var}B}",
    (FINITE_VARIANCE,),
    f"{APQ}, Corollary X.7.5",
    "Over long times the work moves like a Brownian motion with a slight downward drift. The wait "
    "is distributed as its maximum, which is exponential. Δ is 1 divided by the approximate mean "
    "wait.",
    symbols=_SCALED,
)
MITTAG_LEFFLER = Result(
    "Heavy traffic, FCFS, infinite variance",
    r"P(\Delta W > y) \to E_{\nu-1}(-y^{\nu-1}),\quad "
    r"-\lambda k\,\Gamma(1-\nu)\,\Delta^{\nu-1} = 1-\rho,\quad P(B > x) \sim kx^{-\nu}",
    (_BETWEEN, POISSON),
    f"{BFLN}, equation 6.8 and the proof of Theorem 6.5",
    "With infinite variance the giant jobs never average out, however many jobs there are. So the "
    "scaled wait does not become exponential. Its limit is the Mittag-Leffler distribution, whose "
    "tail falls with the power 1 − ν.",
    symbols=f"{_SCALED}. E with the subscript ν − 1 is the Mittag-Leffler function, Γ the gamma "
    "function, and k the constant in the tail of the sizes",
)
BESSEL = Result(
    "Heavy traffic, random order, finite variance",
    r"P(\Delta W > y) \to 2\sqrt{y}\,K_1(2\sqrt{y}),\quad "
    r"\Delta = \frac{2\lambda(1-\rho)}{1+\lambda^2\,\mathrm{Var}B}",
    (FINITE_VARIANCE, POISSON),
    f"{BFLN}, Theorem 6.4, corrected",
    "The length of the line hardly changes while one job waits, so the time until it is drawn is "
    "exponential. The limit is that of FCFS times an independent exponential variable.",
    symbols=f"{_SCALED}. K₁ is a modified Bessel function of the second kind",
)
LOTTERY = Result(
    "Heavy traffic, random order, infinite variance",
    r"P(\Delta W > y) \to \int_0^\infty e^{-t}\,E_{\nu-1}\big(-(y/t)^{\nu-1}\big)\,dt",
    (_BETWEEN, POISSON),
    f"{BFLN}, Corollary 6.3 and Theorem 6.5",
    "With infinite variance too, the length of the line hardly changes while one job waits. The "
    "limit is that of FCFS times an independent exponential variable.",
    symbols=f"{_SCALED}, as under FCFS. E with the subscript ν − 1 is the Mittag-Leffler "
    "function, and t is the value of an exponential variable",
)
SHARING = Result(
    "Heavy traffic, processor sharing",
    r"P\big((1-\rho)S > y\big) \to E[e^{-y/B}]",
    (POISSON,),
    f"{ZB}, Theorems 6.1 and 6.3",
    "The number of jobs, times 1 − ρ, becomes exponential, and hardly changes during one sojourn. "
    "So the scaled sojourn time is the job's size times an exponential variable.",
    symbols="the load tends to 1, and y is the scaled sojourn time",
)
BOUNDS = Result(
    "Bounds on the mean wait",
    r"\frac{E[B^2]-E[A]E[B]}{2(E[A]-E[B])} \le E[W] \le "
    r"\frac{\mathrm{Var}A+\mathrm{Var}B}{2(E[A]-E[B])}",
    (FINITE_VARIANCE,),
    f"{APQ}, equations X.2.6 and X.7.9",
    "Under FCFS the mean wait is the upper bound minus a term that comes from the idle periods. "
    "That term matters less and less as the load nears 1, where the upper bound, Kingman's, "
    "becomes a good approximation.",
)
WORKLOAD = Result(
    "The mean work, and Little's law",
    r"E[V] = \rho\Big(\frac{E[B^2]}{2E[B]} + E[W]\Big),\quad E[L] = \lambda\,(E[W] + E[B])",
    (FINITE_VARIANCE,),
    f"{APQ}, Corollary X.3.5 and §X.4",
    "A job adds its whole size to the work while it waits, and on average half of it while it is "
    "served. It adds 1 to the number of jobs for all of its stay.",
)
LIGHT_TRAFFIC = Result(
    "Light traffic",
    r"P(W > y) \sim P(B - A > y)\quad\text{as } \rho \to 0",
    (_LIGHT_TRAFFIC,),
    f"{APQ}, Theorem X.8.2, Corollaries X.8.6 and X.8.7",
    "At a low load, a job that waits is nearly always the second of its busy period. It waits for "
    "what is left of the first.",
    symbols="y is any length of time",
)
TRANSIENT = Result(
    "From an empty start",
    r"P(W_n > y) \approx \bar\Phi\Big(\frac{y-n\mu}{\sigma\sqrt n}\Big) + e^{2\mu y/\sigma^2}"
    r"\,\bar\Phi\Big(\frac{y+n\mu}{\sigma\sqrt n}\Big),\quad \mu = E[B-A],\ "
    r"\sigma^2 = \mathrm{Var}(B-A)",
    (FINITE_VARIANCE,),
    f"{APQ}, Propositions X.7.4 and X.1.2",
    "That wait is distributed as the maximum of a random walk of n steps, which for large n and a "
    "load near 1 is close to a Brownian motion. It levels off below load 1, grows like √n at load "
    "1, and grows like n above it.",
    symbols="Wₙ is the wait of job n, y is any length of time, and Φ with a bar is the tail of "
    "the standard normal distribution. μ and σ² are the mean and the variance of a size minus a "
    "gap",
)
RESULTS = (
    KINGMAN,
    MITTAG_LEFFLER,
    BESSEL,
    LOTTERY,
    SHARING,
    BOUNDS,
    WORKLOAD,
    LIGHT_TRAFFIC,
    TRANSIENT,
)


@dataclass(frozen=True)
class Limit:
    """A heavy-traffic limit of a `measure`: P(`contraction`·delay > y) tends to `tail(y)`."""

    result: Result
    measure: Measure
    contraction: float
    tail: Callable[[Floats], Floats]


def heavy_traffic_limit(queue: Queue, discipline: DisciplineLike) -> Limit:
    order = as_discipline(discipline)
    if order not in HEAVY_TRAFFIC:
        raise NoResult(f"There is a heavy-traffic limit here for {names(HEAVY_TRAFFIC.named)}.")
    return HEAVY_TRAFFIC[order](queue)


def _limit_of_sharing(queue: Queue) -> Limit:
    require(SHARING.conditions, queue)
    tail = partial(_times_exponential, unit(queue.sizes))
    return Limit(SHARING, Measure.SOJOURN, (1 - queue.load) / queue.sizes.mean, tail)


def _limit_of_a_wait(
    finite_variance: Result,
    infinite_variance: Result,
    tail: Callable[[Floats], Floats],
    queue: Queue,
) -> Limit:
    """Return the limit of a wait, by whichever of the two results covers the sizes.

    `tail` is the limit for a finite variance. For an infinite one it is mixed over a random rate.
    """
    law, rho = queue.sizes, queue.load
    if law.tail_index > 2:
        require(finite_variance.conditions, queue)
        return Limit(finite_variance, Measure.WAITING, 1 / mean_wait_bounds(queue)[1], tail)
    require(infinite_variance.conditions, queue)
    nu, far = law.tail_index, 1e200
    constant = -math.exp(float(unit(law).logsf(far)) + nu * math.log(far)) * math.gamma(1 - nu)
    contraction = ((1 - rho) / (rho * constant)) ** (1 / (nu - 1)) / law.mean
    mixed = partial(_mittag_leffler, nu - 1, tail)
    return Limit(infinite_variance, Measure.WAITING, contraction, mixed)


def _exponential(y: Floats) -> Floats:
    return np.exp(-y)


def _product_of_exponentials(y: Floats) -> Floats:
    z = 2 * np.sqrt(np.clip(y, 1e-300, 1e6))
    return z * special.k1(z)


HEAVY_TRAFFIC: ByDiscipline[Callable[[Queue], Limit]] = ByDiscipline(
    "heavy-traffic limit",
    {
        Discipline.FCFS: partial(_limit_of_a_wait, KINGMAN, MITTAG_LEFFLER, _exponential),
        Discipline.ROS: partial(_limit_of_a_wait, BESSEL, LOTTERY, _product_of_exponentials),
        Discipline.PS: _limit_of_sharing,
    },
)


def _mittag_leffler(alpha: float, given_rate: Callable[[Floats], Floats], y: Floats) -> Floats:
    """Return E[given_rate(y·R)], where R = (sin απU / sin απ(1-U))^(1/α) and U is uniform.

    An exponential with the random rate R has the Mittag-Leffler law of index α. The mean is taken
    by the trapezoidal rule in logit U.
    """
    step = max(min(alpha / 3, 0.1), 0.002)
    v = np.arange(-32, 32, step)
    u, rest = special.expit(v), special.expit(-v)
    log_rate = np.log(np.sin(alpha * np.pi * u) / np.sin(alpha * np.pi * rest)) / alpha
    rate = np.exp(np.clip(log_rate, -400, 400))
    return given_rate(y[..., None] * rate) @ (u * rest * step)


def _times_exponential(law: Law, y: Floats) -> Floats:
    """Return P(B·E > y) for a standard exponential E. For a Pareto B this is `ParetoMixture`."""
    if law.var() == 0:
        return np.exp(-y / law.mean)
    edges = panel_edges(unit(law))
    size, weights = (part.ravel() for part in nodes_between(edges[1:-1], edges[2:]))
    return np.exp(-y[..., None] / (size * law.mean)) @ (weights * unit(law).pdf(size))


def mean_wait_bounds(queue: Queue) -> tuple[float, float]:
    """Return a lower and an upper bound on the mean wait under FCFS, ROS and LCFS-NP.

    The upper one is Kingman's bound, which is also the heavy-traffic approximation.
    """
    require(BOUNDS.conditions, queue)
    sizes, gaps = queue.sizes, queue.gaps
    twice_drift = 2 * (gaps.mean - sizes.mean)
    lower = max(sizes.moment(2) - sizes.mean * gaps.mean, 0) / twice_drift
    return lower, _step_variance(sizes, gaps) / twice_drift


def means_from_wait(queue: Queue, mean_wait: float) -> tuple[float, float]:
    """Return the mean workload and the mean number of jobs in the system, given the mean wait."""
    law = queue.sizes
    work = queue.load * (law.moment(2) / (2 * law.mean) + mean_wait)
    return work, queue.arrival_rate * (mean_wait + law.mean)


def _power_at_zero(law: Law) -> float:
    """Estimate the α in P(A < t) ~ ctᵅ as t → 0. It is infinite if there is no such power."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slopes = np.diff(np.log10(unit(law).cdf([1e-14, 1e-13, 1e-12, 1e-11])))
    return float(slopes[0]) if abs(slopes[0] - slopes[2]) < 0.01 * slopes[0] else math.inf


def light_traffic_tail(queue: Queue, y: Floats) -> Floats:
    """Return P(B - A > y), which the tail of the FCFS wait approaches as the load falls to 0."""
    require(LIGHT_TRAFFIC.conditions, queue)
    sizes, gaps = queue.sizes, queue.gaps
    if gaps.var() == 0:
        return sizes.sf(y + gaps.mean)
    size_edges, gap_edges = (law.mean * panel_edges(unit(law))[1:] for law in (sizes, gaps))

    def at(level: float) -> float:
        edges = np.union1d(gap_edges, size_edges[size_edges > level + gap_edges[0]] - level)
        t, weights = nodes_between(edges[:-1], edges[1:], 8)
        tiny = gaps.cdf(edges[0]) * sizes.sf(level)
        return float(tiny + np.sum(weights * gaps.pdf(t) * sizes.sf(level + t)))

    return np.array([at(level) for level in y])


def transient_tail(drift: float, variance: float, n: Floats | float, y: Floats) -> Floats:
    """Return the probability that a Brownian motion passes y by time n."""
    spread = np.sqrt(variance * n)
    reflected = 2 * drift * y / variance + special.log_ndtr(-(y + drift * n) / spread)
    return special.ndtr((drift * n - y) / spread) + np.exp(reflected)


def transient_quantile(drift: float, variance: float, n: Floats, q: float) -> Floats:
    """Return the `q` quantile of that Brownian motion's maximum by each time n, by bisection."""
    low, high = np.zeros(n.shape), max(drift, 0) * n + 10 * np.sqrt(variance * n)
    for _ in range(60):
        middle = (low + high) / 2
        above = transient_tail(drift, variance, n, middle) > 1 - q
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return high
