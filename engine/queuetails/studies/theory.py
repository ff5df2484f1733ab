"""The misprints in our copies of the papers, with the numbers that show them; and a conjecture.

Each check here evaluates one formula as printed, as corrected, and by an independent
method. `misprints` says which formula that is.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from queuetails.asymptotics import asymptotic_tail
from queuetails.asymptotics.constants.random_order import ros_factor, scenario_terms
from queuetails.asymptotics.counts import log_count_formula, log_gamma_like, saddle
from queuetails.asymptotics.limits.traffic import heavy_traffic_limit
from queuetails.asymptotics.records import AKS, APQ, BFLN, ZB
from queuetails.exact import exact_tail
from queuetails.exact.counts import log_count_tail
from queuetails.laws import Exponential, Gamma, Law, Lomax, Weibull
from queuetails.laws.mixture import in_units
from queuetails.model import Queue
from queuetails.studies.common.curves import Curves
from queuetails.studies.common.layers import EXACT
from queuetails.studies.common.stages import DONE
from queuetails.words import number


class _Check(NamedTuple):
    printed: float
    corrected: float
    independent: float


@dataclass(frozen=True)
class Misprint:
    """One `case` of a misprint: as `printed`, as `corrected`, and by an `independent` method."""

    place: str
    correction: str
    case: str
    printed: float
    corrected: float
    independent: float


def _weibull(shape: float) -> Law:
    """The Weibull law with P(T > t) = exp(−t^shape)."""
    return in_units(Weibull(shape), 1 / math.gamma(1 + 1 / shape))


def _contraction() -> _Check:
    queue = Queue(Exponential(), 0.999)
    rates = 0.999 * 0.001 / (1 + 0.999**2 / 2), heavy_traffic_limit(queue, "fcfs").contraction
    printed, corrected = exact_tail(queue, "fcfs", 1 / np.array(rates), "waiting").p
    return _Check(printed, corrected, math.exp(-1))


def _sign() -> _Check:
    from queuetails.laws.transform import transforms

    constant = 0.5**1.5 * math.gamma(-0.5)
    return _Check(
        constant, -constant, float(transforms(Lomax(1.5), np.array([1e-16]))[0][0].real) * 1e8
    )


def _sharing() -> _Check:
    from queuetails.exact.mg1.by_size.processor_sharing import ProcessorSharing

    x1, x2 = (0.2 + math.sqrt(2.84)) / 2, (0.2 - math.sqrt(2.84)) / 2

    def form(base: float, sign: float) -> float:
        first, second = ((base + sign * x) / x * math.exp(2 * x) for x in (x1, x2))
        return 1.4 * (first - second) / (x1 - x2)

    complement = ProcessorSharing(Exponential(), 0.5, np.array([0.7 + 0j])).at_size(2.0)[0].real
    return _Check(form(1.5, -1) - 2, form(0.5, 1), 1 / (1 - complement))


def _over_exact(printed: np.ndarray, shape: float, k: np.ndarray) -> _Check:
    """Divide a count's printed and corrected tails by the exact one. `printed` is a logarithm."""
    exact = log_count_tail(_weibull(shape), 0.7, k)
    return _Check(
        math.exp((printed - exact)[0]), math.exp((log_count_formula(shape, 0.7, k) - exact)[0]), 1
    )


def _moderate() -> _Check:
    k = np.array([1e5])
    return _over_exact(-0.6 * (k / 0.7) ** 0.6 - 0.4 * saddle(0.6, 0.7, k) ** 0.6, 0.6, k)


def _light() -> _Check:
    k = np.array([1002.0])
    printed = k * math.log(0.7) + special.gammaln(k / 2) - special.gammaln(k + 1)
    return _over_exact(printed - 0.35 * (np.sqrt(k / 2) + saddle(2, 0.7, k)), 2, k - 2)


def _coefficient() -> _Check:
    k = np.array([1e9])
    gain = (log_count_tail(_weibull(0.6), 0.7, k) + (k / 0.7) ** 0.6) / (k / 0.7) ** 0.2
    return _Check(0.4 * 0.36 / 0.7, 0.36 / 1.4, float(gain[0]))


def _load_factor() -> _Check:
    queue, k = Queue(_weibull(0.5), 0.1), 30
    corrected = asymptotic_tail(queue, "fcfs", k, "queue-length").p[0]
    return _Check(
        corrected * 0.9 / 0.05, corrected, exact_tail(queue, "fcfs", k, "queue-length").p[0]
    )


def _gamma_like() -> _Check:
    k = np.array([1000.0])
    exact = log_count_tail(in_units(Gamma(2), 0.5), 5, k)
    printed = k * math.log(5 / 6) + 2 * np.log(k / 6)
    return _Check(
        math.exp((printed - exact)[0]), math.exp((log_gamma_like(1, 2, 1, 5, k) - exact)[0]), 1
    )


def misprints() -> list[Misprint]:
    first, second, third, fourth = scenario_terms(0.5, 1.5)
    least = optimize.minimize_scalar(lambda nu: ros_factor(1, nu), bounds=(1, 2)).fun
    count = np.exp(log_count_tail(Exponential(), 0.7, np.array([3.0, 4.0])))
    idle = 1 - exact_tail(Queue(Gamma(2), 0.3), "fcfs", 0, "queue-length").p[0]
    x = np.arange(0.005, 60, 0.01)
    period = 0.01 * np.nansum(exact_tail(Queue(Gamma(2), 0.3), "fcfs", x, "busy-period").p)
    lemma = first + 2 * (second + third) + fourth, first + second + third + fourth
    rows = [
        (
            f"{BFLN}, Figure 1",
            "The random-order factor h is least at load 1, where it is the gamma function Γ(ν). "
            "That is least at ν = 1.46163, not at 3/2.",
            "the least h",
            (math.gamma(1.5), math.gamma(1.46163), least),
        ),
        (
            f"{BFLN}, equation 4.7",
            "A sign is wrong. If the sizes have the tail $kx^{-\\nu}$, the constant in their "
            "Laplace transform is C = −kΓ(1 − ν), which is positive.",
            "C for Lomax sizes with ν = 1.5",
            _sign(),
        ),
        (
            f"{BFLN}, Lemma 5.1",
            "In the formula for the tail under random order, the first integrand lacks a factor ρ.",
            "the factor h at load 0.5 and ν = 1.5",
            (*lemma, ros_factor(0.5, 1.5)),
        ),
        (
            f"{BFLN}, equation 6.7",
            "The factor that scales the wait W in heavy traffic is Δ = 2λ(1 − ρ)/(1 + λ²σ²), where "
            "σ² is the variance of the sizes.",
            "P(ΔW > 1) for exponential sizes at load 0.999",
            _contraction(),
        ),
        (
            f"{ZB}, Remark 3.1",
            "In the Laplace transform v(s) of the sojourn under processor sharing, for exponential "
            "sizes of rate μ, the numerators are μ − λ + x, and there is no constant term.",
            "1/v at λ = 0.5, μ = 1 and s = 0.7, for a job of size 2",
            _sharing(),
        ),
        (
            f"{AKS}, Lemma 2.6",
            "For the number N of arrivals in a random time T, the integral is P(N ≥ k), not "
            "P(N ≥ k − 1).",
            "the integral at k = 5, λ = 0.7, for an exponential T",
            (count[0], count[1], (0.7 / 1.7) ** 5),
        ),
        (
            f"{AKS}, Theorem 4.1",
            "For more than k arrivals in a Weibull time of shape b < 1, the exponent is "
            "−(1 − b)tᵇ + k·log(λt/k), where t solves btᵇ + λt = k.",
            "formula ÷ exact at b = 0.6, λ = 0.7, k = 10⁵",
            _moderate(),
        ),
        (
            f"{AKS}, Remark 4.4",
            "The second term of that exponent has the coefficient b²/(2λ).",
            "the coefficient at b = 0.6, λ = 0.7",
            _coefficient(),
        ),
        (
            f"{AKS}, Corollary 4.5",
            "The tail of the queue length L for Weibull sizes lacks the factor λ/(1 − ρ).",
            "P(L > 30) at b = ½, ρ = 0.1",
            _load_factor(),
        ),
        (
            f"{AKS}, Proposition 5.1",
            "For more than k arrivals in a gamma-like time of shape α, a factor λ is missing, and "
            "the power of k is α − 1.",
            "formula ÷ exact at α = 2, λ = 5, k = 1,000",
            _gamma_like(),
        ),
        (
            f"{AKS}, Theorem 5.2",
            "For a Weibull time of shape b > 1, this theorem and their Remark 5.4 are off by "
            "factors that grow with k. The page Queue length has the formula that replaces them.",
            "formula ÷ exact at b = 2, λ = 0.7, k = 1,000",
            _light(),
        ),
        (
            f"{APQ}, Proposition X.3.1",
            "The mean busy period is swapped with the mean cycle, which includes the idle period.",
            "the mean busy period at ρ = 0.3",
            (1 / 0.3 / 0.7, 1 / 0.7, period),
        ),
        (
            f"{APQ}, Theorem X.4.2",
            "The probability of an empty system is 1 − ρ, not ρ.",
            "that probability at ρ = 0.3",
            (0.3, 0.7, idle),
        ),
    ]
    return [Misprint(place, fix, case, *map(float, values)) for place, fix, case, values in rows]


def slope_in_load() -> Curves:
    """Return the slope in ρ of the factor h(ρ, ν) by which random order scales the far FCFS tail.

    For 1 < ν < 2 the paper finds numerically that h falls with the load, but has no proof.

    Returns
    -------
    Curves
        −∂h/∂ρ against ρ for five ν. The finding counts the steps of a finer grid at which h falls.

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004).

    Examples
    --------
    >>> all((layer.y > 0).all() for layer in slope_in_load().layers.values())
    True
    """
    curves, rho, nu = Curves(progress=DONE), np.linspace(0, 1, 201), np.linspace(1.01, 1.99, 99)
    slopes = np.diff(ros_factor(rho, nu[:, None])) / np.diff(rho)
    for row in (9, 29, 49, 69, 89):
        curves.line(f"ν = {nu[row]:.1f}", EXACT, (rho[1:] + rho[:-1]) / 2, -slopes[row])
    curves.finding = (
        "A curve above 0 means that h falls. On a finer grid than is drawn, h falls in "
        f"{np.sum(slopes < 0):,} of {slopes.size:,} small steps up in the load, with a slope of "
        f"−{number(-slopes.max(), 2)} at the gentlest. That is **evidence, not a proof**."
    )
    return curves
