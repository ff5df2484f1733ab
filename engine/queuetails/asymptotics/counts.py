"""The number N(T) of Poisson arrivals during a random time T, for a Weibull T.

Asmussen, Klüppelberg and Sigman (1999) ask when P(N(T) > k) ~ P(λT > k). The count strays from
λT by about √(λT), so the answer is: when the tail of T does not feel such a shift. For
P(T > t) = exp(-t^b) that means b < ½. Beyond, the likeliest way to many arrivals is a shorter T
with a burst in it, at the saddle point t that solves b·t^b + λt = k.

The formulas are computed in logarithms. Theorems 4.1 and 5.2 and Proposition 5.1 are misprinted in
the paper, and these are the corrected forms. The border at b = ½ is the same for the other
processes of `model/processes.py`.
"""

import math

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.records import AKS, Condition, Result
from queuetails.laws import TailClass, Weibull
from queuetails.model.processes import Process

INSENSITIVE_TIME = Condition(
    "an independent time T that is regularly varying, lognormal, or Weibull with a shape below ½",
    lambda time: (
        time.tail_class in (TailClass.REGULARLY_VARYING, TailClass.SQUARE_ROOT_INSENSITIVE)
    ),
    lambda time: "this one has a lighter tail",
)
CRITICAL_TIME = Condition(
    "an independent time T with P(T > t) = exp(−√t)",
    lambda time: time == Weibull(shape=0.5, mean=2.0),
    lambda time: "this one has another tail",
)

AT_A_HEAVY_TIME = Result(
    "A process sampled at a heavy-tailed time",
    r"P\big(X(T) > x\big) \sim P(\lambda T > x)",
    (INSENSITIVE_TIME,),
    f"{AKS}, Theorem 3.7. Their Theorem 3.9 covers Brownian motion, and 3.12 renewal processes. "
    "For modulated arrivals, their Theorem 3.11 covers the summed rate and Proposition 3.1 the "
    "count",
    "By time t the count differs from λt by about √t. So small a shift hardly changes so heavy a "
    "tail. A large count therefore comes from a long time, however bursty the arrivals are.",
    symbols="X(t) is the count by time t, which grows at the rate λ, and T is a random time",
)
AT_THE_EDGE = Result(
    "A process sampled at a Weibull time of shape ½",
    r"P\big(X(T) > x\big) \sim e^{D/(8\lambda)}\,P(\lambda T > x),\quad "
    r"D = \lim_{t \to \infty} \mathrm{Var}\,X(t)/(\lambda t)",
    (CRITICAL_TIME,),
    f"{AKS}, Corollary 4.3, for Poisson arrivals, where D = 1",
    "At this shape a shift of √t changes the tail by a constant factor. So the variance of the "
    "count matters, but nothing else about it does.",
    is_argued=True,
    symbols="X(t) is the count by time t, T is a random time, and D is the count's variance "
    "divided by its mean",
)
RESULTS = (AT_A_HEAVY_TIME, AT_THE_EDGE)


def edge_factor(process: Process) -> float:
    """Return the limit of P(X(T) > x) / P(λT > x) on the border, where P(T > t) = exp(-√t)."""
    return math.exp(process.dispersion / (8 * process.rate))


def regime(shape: float) -> tuple[str, str]:
    """Return the name of this Weibull shape's regime, and the paper's result for it."""
    if shape < 0.5:
        return "heavy", "Proposition 3.1"
    if shape < 1:
        return "moderately heavy", "Theorem 4.1"
    return "light", "Proposition 5.1" if shape == 1 else "Theorem 5.2"


def saddle(shape: float, rate: float, k: Floats) -> Floats:
    """Solve b·t^b + λt = k for t, where b is the `shape` and λ the `rate`.

    The left side is convex in log t, so Newton's method converges monotonically from above.
    """
    log_t = np.minimum(np.log(k / rate), np.log(k / shape) / shape)
    for _ in range(40):
        power, linear = shape * np.exp(shape * log_t), rate * np.exp(log_t)
        log_t -= (power + linear - k) / (shape * power + linear)
    return np.exp(log_t)


def log_count_formula(shape: float, rate: float, k: Floats) -> Floats:
    """Return the asymptote of log P(N(T) > k) for P(T > t) = exp(-t^shape) and k > 0."""
    if shape < 0.5:
        return -((k / rate) ** shape)
    if shape < 1:
        power = saddle(shape, rate, k) ** shape
        return -(1 - shape) * power + k * np.log1p(-shape * power / k)
    if shape == 1:
        return log_gamma_like(1.0, 1.0, 1.0, rate, k)
    n = k + 1
    t = saddle(shape, rate, n)
    width = 0.5 * np.log(2 * np.pi / (shape**2 * t**shape + rate * t))
    return n * np.log(rate * t) - rate * t - t**shape - special.gammaln(n) + width


def log_gamma_like(c: float, alpha: float, delta: float, rate: float, k: Floats) -> Floats:
    """Return the asymptote of log P(N(T) > k) where P(T > t) ~ c·t^(α-1)·e^(-δt)."""
    constant = math.log(c * rate) - alpha * math.log(rate + delta)
    return constant - k * math.log1p(delta / rate) + special.xlogy(alpha - 1, k)
