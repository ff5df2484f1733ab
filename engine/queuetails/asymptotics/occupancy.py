"""The tail asymptotes of the queue length, the workload and the busy period.

The queue length follows from the distributional form of Little's law: under FCFS, the jobs that a
departure leaves behind are those that arrived during its sojourn. `counts.py` has the tail of such
a count (Asmussen, Klüppelberg and Sigman 1999).
"""

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.constants.cramer_lundberg import cramer_lundberg
from queuetails.asymptotics.constants.random_walk import jobs_per_busy_period
from queuetails.asymptotics.counts import log_count_formula, log_gamma_like
from queuetails.asymptotics.orders import (
    light_sojourn,
    light_workload,
    long_busy_period,
    single_big_jump,
)
from queuetails.asymptotics.records import (
    AKS,
    APQ,
    BFLN,
    HEAVY,
    INSENSITIVE,
    LIGHT,
    POISSON,
    POWER,
    SMOOTH_WALK,
    STEADY_GAPS,
    Condition,
    Theorem,
)
from queuetails.laws import TailClass, Weibull
from queuetails.model import Discipline, Measure, Queue
from queuetails.model.disciplines import AnyDiscipline

_WEIBULL = Condition(
    "Weibull sizes with a shape from ½ up to 1",
    lambda q: isinstance(q.sizes, Weibull) and q.sizes.tail_class is TailClass.MODERATELY_HEAVY,
    lambda q: "these are not",
)


def _weibull_length(q: Queue, k: Floats) -> Floats:
    assert isinstance(q.sizes, Weibull)
    shape, rate, k = q.sizes.shape, q.arrival_rate * float(q.sizes.isf(np.exp(-1))), k + 1e-300
    factor = rate / (1 - q.load) / shape * (k / rate) ** (1 - shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(k > 1e-3, factor * np.exp(log_count_formula(shape, rate, k)), factor)


def _light_length(q: Queue, k: Floats) -> Floats:
    constant, decay = float(light_sojourn(q, np.zeros(1))[0]), cramer_lundberg(q).rate
    return np.exp(log_gamma_like(constant, 1.0, decay, q.arrival_rate, k))


_LENGTH = (Measure.QUEUE_LENGTH,)

THEOREMS = (
    Theorem(
        "Queue length with heavy tails",
        _LENGTH,
        r"\frac{\rho}{1-\rho}\,P(\lambda B^r > x)",
        (INSENSITIVE, STEADY_GAPS),
        f"{AKS}, Propositions 3.1 and 3.13",
        "Under FCFS, the jobs that a departing job leaves behind are those that arrived during "
        "its sojourn. Their number is close to λ times the sojourn time, and for so heavy a tail "
        "the difference does not matter.",
        lambda q, k: single_big_jump(q, k / q.arrival_rate),
        degrees_heavier=1,
    ),
    Theorem(
        "Queue length with moderately heavy tails",
        _LENGTH,
        r"\frac{\lambda}{(1-\rho)\,b}\Big(\frac{x}{\lambda}\Big)^{1-b} e^{-(1-b)t^b}"
        r"\Big(\frac{\lambda t}{x}\Big)^{x},\quad bt^b + \lambda t = x,\quad P(B > y) = e^{-y^b}",
        (_WEIBULL, POISSON),
        f"{AKS}, Corollary 4.5, corrected",
        "A burst of arrivals during a somewhat shorter sojourn is more likely here than the usual "
        "stream during a long one. So long queues are more common than the sojourn's tail alone "
        "suggests.",
        _weibull_length,
        symbols="b is the Weibull shape, and t the most likely sojourn time to bring x arrivals. "
        "The last equation gives the tail of the sizes at any y, and so fixes the unit of time",
    ),
    Theorem(
        "Queue length with light tails",
        _LENGTH,
        r"c\,\Big(\frac{\lambda}{\lambda+\gamma}\Big)^{x+1},\quad P(S > y) \sim ce^{-\gamma y}",
        (LIGHT, POISSON),
        f"{AKS}, Proposition 5.1, corrected",
        "A sojourn that has lasted long ends at the constant rate γ, and jobs arrive at the rate "
        "λ. So each further job arrives before that end with the probability λ/(λ + γ).",
        _light_length,
        symbols="c and γ are the constant and the decay rate of the sojourn's tail, at a large "
        "time y",
    ),
    Theorem(
        "The workload with heavy tails",
        (Measure.WORKLOAD,),
        r"\frac{\rho}{1-\rho}\,P(B^r > x),\quad P(V > x) = \rho\,P(W + B^r > x)",
        (HEAVY,),
        f"{APQ}, Theorems X.3.4 and X.9.1",
        "At a random moment the server is busy with probability ρ. The work is then an FCFS wait "
        "plus a residual size, and either can be the large one. The distribution of the gaps does "
        "not matter.",
        single_big_jump,
        degrees_heavier=1,
    ),
    Theorem(
        "The workload with light tails",
        (Measure.WORKLOAD,),
        r"\rho\,E[e^{\gamma B^r}]\,Ce^{-\gamma x},\quad P(W > x) \sim Ce^{-\gamma x}",
        (LIGHT, SMOOTH_WALK),
        f"{APQ}, Theorems X.3.4 and X.5.1, with the Cramér–Lundberg approximation",
        "The workload's tail has the decay rate of the FCFS wait's. Poisson arrivals see the "
        "system as a random moment does, so for them the two tails are equal.",
        light_workload,
        needs_busy_period=True,
        symbols="C and γ are the constant and the decay rate of the FCFS wait's tail",
    ),
    Theorem(
        "The length of a busy period",
        (Measure.BUSY_PERIOD,),
        r"E[N]\,P\big(B > (1-\rho)x\big)",
        (INSENSITIVE, STEADY_GAPS),
        f"{BFLN}, Proposition 2.1 and Remark 2.1",
        "A busy period is long if one of its N jobs is a giant. New work keeps arriving, so the "
        "server clears the giant's work only at the rate 1 − ρ.",
        long_busy_period,
        needs_busy_period=True,
    ),
    Theorem(
        "The jobs in a busy period",
        (Measure.BUSY_PERIOD_JOBS,),
        r"E[N]\,P\big(B > (1-\rho)x/\lambda\big)",
        (INSENSITIVE, STEADY_GAPS),
        f"{BFLN}, Proposition 2.1 and Remark 2.1",
        "Many jobs need a long busy period. They arrive at their usual rate λ throughout it.",
        lambda q, n: long_busy_period(q, n / q.arrival_rate),
        needs_busy_period=True,
    ),
    Theorem(
        "The residual busy period",
        (Measure.RESIDUAL_BUSY_PERIOD,),
        r"\frac{\rho}{1-\rho}\,P\big(B^r > (1-\rho)x\big)",
        (INSENSITIVE, STEADY_GAPS),
        f"{BFLN}, Proposition 2.2 and Remark 2.1",
        "This is the time from an arrival until the system is next empty. The arrival finds the "
        "work that an earlier giant left, and new work stretches the time to clear it by the "
        "factor 1/(1 − ρ).",
        lambda q, x: single_big_jump(q, (1 - q.load) * x),
        degrees_heavier=1,
    ),
    Theorem(
        "The largest wait in a busy period",
        (Measure.LARGEST_WAIT,),
        r"E[N]\,P(B > x)",
        (HEAVY,),
        f"{APQ}, Theorem X.9.4",
        "The job right behind a giant waits for all of it. Each of the N jobs of a busy period has "
        "a chance to be that giant.",
        lambda q, x: jobs_per_busy_period(q) * q.sizes.sf(x),
        needs_busy_period=True,
    ),
    Theorem(
        "The residual service that an arrival meets",
        (Measure.RESIDUAL_SERVICE,),
        r"\rho\,P(B^r > x)",
        (POWER,),
        f"{BFLN}, Theorem 2.4",
        "Arrivals are spread evenly over a giant's long service, whatever the distribution of "
        "their gaps. So they find as much left of it as a random moment would.",
        lambda q, x: q.load * q.sizes.residual_sf(x),
        degrees_heavier=1,
    ),
)


def covers(discipline: AnyDiscipline, measure: Measure) -> bool:
    """Whether the theorems on this measure hold under the discipline."""
    if measure.is_length:
        return discipline.is_blind_and_in_turn
    if measure is Measure.RESIDUAL_SERVICE:
        return not discipline.preemptive
    if measure is Measure.LARGEST_WAIT:
        return discipline is Discipline.FCFS
    return True  # Every discipline has the same busy periods and workload.
