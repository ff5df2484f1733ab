"""Extreme-value limits of the worst FCFS wait among n jobs, when the sizes are heavy-tailed.

The n jobs make about n/E[N] independent busy periods, and the largest wait in one exceeds x with
probability E[N]·P(B > x) (Asmussen 2003, Theorem X.9.4). E[N] cancels. So the worst wait has the
same limit as the largest of n sizes, whatever the load and the arrivals are.
"""

from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.records import APQ, HEAVY, POWER, Condition, Result, require
from queuetails.laws import Lognormal, Weibull
from queuetails.model import Queue

_STRETCHED = Condition(
    "lognormal or Weibull sizes",
    lambda q: isinstance(q.sizes, Lognormal | Weibull),
    lambda q: "these are neither",
)
_SOURCE = f"{APQ}, Theorem X.9.4 and the remarks before it"

FRECHET = Result(
    "The worst wait among n jobs, with a power law",
    r"P\big(\max_{k \le n} W_k \le b_n y\big) \to e^{-y^{-\nu}},\quad P(B > b_n) = 1/n",
    (POWER,),
    _SOURCE,
    "Under FCFS the worst wait is that of the job right behind the largest job. It grows like n "
    "to the power 1/ν, and varies widely however large n is. This limit is the Fréchet "
    "distribution.",
    symbols="Wₖ is the wait of job k, bₙ the size that 1 job in n exceeds, and y any multiple of "
    "it",
)
GUMBEL = Result(
    "The worst wait among n jobs, with a lighter heavy tail",
    r"P\big(\max_{k \le n} W_k \le b_n + a_n y\big) \to e^{-e^{-y}},\quad P(B > b_n) = 1/n,\quad "
    r"a_n = E[B - b_n \mid B > b_n]",
    (HEAVY, _STRETCHED),
    _SOURCE,
    "The largest job decides here too. As n grows, its size varies less and less in relative "
    "terms, and the variation that remains has the Gumbel distribution. This limit is approached "
    "very slowly.",
    symbols="Wₖ is the wait of job k, bₙ the size that 1 job in n exceeds, aₙ the mean excess "
    "over that size, and y any number",
)
RESULTS = (FRECHET, GUMBEL)


@dataclass(frozen=True)
class Frechet:
    """The Fréchet law, P(M ≤ x) = exp(-(x/scale)^(-ν))."""

    scale: float
    nu: float

    name = "Fréchet"

    def sf(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return -np.expm1(-((self.scale / x) ** self.nu))

    def isf(self, chance: float) -> float:
        return float(self.scale * (-np.log1p(-chance)) ** (-1 / self.nu))


@dataclass(frozen=True)
class Gumbel:
    """The Gumbel law, P(M ≤ x) = exp(-exp(-(x - centre)/scale))."""

    centre: float
    scale: float

    name = "Gumbel"

    def sf(self, x: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return -np.expm1(-np.exp((self.centre - x) / self.scale))

    def isf(self, chance: float) -> float:
        return float(self.centre - self.scale * np.log(-np.log1p(-chance)))


def result_for(queue: Queue) -> Result:
    """Return the limit theorem that applies, or raise `NoResult` if neither does."""
    if POWER.holds(queue):
        return FRECHET
    require(GUMBEL.conditions, queue)
    return GUMBEL


def worst_wait_limit(queue: Queue, n: float) -> Frechet | Gumbel:
    """Return the limit law of the worst wait, centred and scaled for n > 1 jobs."""
    law = queue.sizes
    one_in_n = float(law.isf(1 / n))
    if result_for(queue) is FRECHET:
        return Frechet(one_in_n, law.tail_index)
    mean_excess = n * law.mean * float(law.residual_sf(one_in_n))
    return Gumbel(one_in_n, mean_excess)
