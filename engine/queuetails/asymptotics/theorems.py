"""The theorems on P(delay > x) as x → ∞, each with its conditions and its source.

With heavy tails a long delay has one cause: one giant job. Disciplines differ in who pays for it.
Without preemption everybody who arrives meanwhile does, and the tail is that of the *residual*
size, one degree heavier than the size's own. With preemption the giant job mostly pays alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.asymptotics.busy_period import jobs_per_busy_period
from queuetails.asymptotics.light_tails import cramer_lundberg
from queuetails.asymptotics.random_order import LARGEST_NU, ros_factor
from queuetails.laws import TailClass
from queuetails.model import Discipline, Measure, NoResult, Queue


@dataclass(frozen=True)
class Condition:
    """`needs` completes "The theorem needs …"; `instead` says what a model that fails it has."""

    needs: str
    holds: Callable[[Queue], bool]
    instead: Callable[[Queue], str]


@dataclass(frozen=True)
class Theorem:
    """One asymptote. `degrees_heavier` is what it takes off a power law's tail index."""

    discipline: Discipline
    measures: tuple[Measure, ...]
    latex: str
    conditions: tuple[Condition, ...]
    source: str
    formula: Callable[[Queue, Floats], Floats]
    degrees_heavier: int = 0

    @property
    def needs(self) -> str:
        return " and ".join(condition.needs for condition in self.conditions)


_TAILS = {
    TailClass.REGULARLY_VARYING: "these have a power-law tail",
    TailClass.SQUARE_ROOT_INSENSITIVE: "these are lighter than any power law",
    TailClass.MODERATELY_HEAVY: "these are only moderately heavy",
    TailClass.LIGHT: "these are light-tailed",
}


def _sizes(needs: str, *classes: TailClass) -> Condition:
    return Condition(
        needs, lambda q: q.sizes.tail_class in classes, lambda q: _TAILS[q.sizes.tail_class]
    )


def _nu(needs: str, holds: Callable[[float], bool]) -> Condition:
    return Condition(
        needs, lambda q: holds(q.sizes.tail_index), lambda q: f"here ν = {q.sizes.tail_index:g}"
    )


_POWER = _sizes("regularly varying (power-law) sizes", TailClass.REGULARLY_VARYING)
_INSENSITIVE = _sizes(
    "square-root insensitive sizes (power law, lognormal, or Weibull shape < ½)",
    TailClass.REGULARLY_VARYING,
    TailClass.SQUARE_ROOT_INSENSITIVE,
)
_HEAVY = _sizes("a subexponential residual size", *(set(TailClass) - {TailClass.LIGHT}))
_LIGHT = _sizes("light-tailed sizes", TailClass.LIGHT)
_POISSON = Condition("Poisson arrivals", lambda q: q.is_poisson, lambda q: "these are not")
_STEADY_GAPS = Condition(
    "gaps of finite variance unless the sizes follow a power law",
    lambda q: q.sizes.tail_class is TailClass.REGULARLY_VARYING or q.arrivals.tail_index > 2,
    lambda q: "these gaps have infinite variance",
)


def _fcfs(q: Queue, x: Floats) -> Floats:
    return q.load / (1 - q.load) * q.sizes.residual_sf(x)


def _light_waiting(q: Queue, x: Floats) -> Floats:
    constant, rate = cramer_lundberg(q)
    return constant * np.exp(-rate * x)


def _light_sojourn(q: Queue, x: Floats) -> Floats:
    """Adding the job's own size multiplies the tail by E[e^(γB)] = 1 + γ/λ."""
    return _light_waiting(q, x) * (1 + cramer_lundberg(q)[1] / q.arrival_rate)


def _reduced_rate(q: Queue, x: Floats) -> Floats:
    return q.sizes.sf((1 - q.load) * x)


_BOTH, _SOJOURN, _WAITING = tuple(Measure), (Measure.SOJOURN,), (Measure.WAITING,)
_BBNZ = "Borst, Boxma, Núñez-Queija and Zwart (2003)"
_BFLN = "Boxma, Foss, Lasgouttes and Núñez Queija (2004)"
_ZB = "Zwart and Boxma (1998)"
_REDUCED_RATE = r"P\big(B > (1-\rho)x\big)"
_LUNDBERG = r"e^{-\gamma x},\quad \lambda\,(E[e^{\gamma B}]-1)=\gamma"
_CONSTANT = r"\frac{1-\rho}{\lambda E[Be^{\gamma B}]-1}\,"

THEOREMS = (
    Theorem(
        Discipline.FCFS,
        _BOTH,
        r"\frac{\rho}{1-\rho}\,P(B^r > x)",
        (_HEAVY,),
        f"{_BBNZ}, Theorem 2.1; Asmussen (2003), Theorem X.9.1",
        _fcfs,
        degrees_heavier=1,
    ),
    Theorem(
        Discipline.FCFS,
        _WAITING,
        _CONSTANT + _LUNDBERG,
        (_LIGHT, _POISSON),
        "the Cramér–Lundberg approximation",
        _light_waiting,
    ),
    Theorem(
        Discipline.FCFS,
        _SOJOURN,
        r"E[e^{\gamma B}]\," + _CONSTANT + _LUNDBERG,
        (_LIGHT, _POISSON),
        "the Cramér–Lundberg approximation, with the job's own size added",
        _light_sojourn,
    ),
    Theorem(
        Discipline.ROS,
        _BOTH,
        r"h(\rho,\nu)\,\frac{\rho}{1-\rho}\,P(B^r > x)",
        (_POWER,),
        f"{_BFLN}, Theorems 3.2 and 4.1",
        lambda q, x: _ros_factor(q) * _fcfs(q, x),
        degrees_heavier=1,
    ),
    Theorem(
        Discipline.LCFS_NP,
        _BOTH,
        r"\rho\,P\big(B^r > (1-\rho)x\big)",
        (_POWER, _POISSON),
        f"{_BBNZ}, Theorem 2.4",
        lambda q, x: q.load * q.sizes.residual_sf((1 - q.load) * x),
        degrees_heavier=1,
    ),
    Theorem(
        Discipline.LCFS_PR,
        _SOJOURN,
        r"E[N]\," + _REDUCED_RATE + r",\quad E[N] = \tfrac{1}{1-\rho}\text{ for Poisson arrivals}",
        (_INSENSITIVE, _STEADY_GAPS),
        f"{_BBNZ}, Theorem 2.3 and §6.1; {_BFLN}, Proposition 2.1 and Remark 2.1",
        lambda q, x: jobs_per_busy_period(q) * _reduced_rate(q, x),
    ),
    Theorem(
        Discipline.PS,
        _SOJOURN,
        _REDUCED_RATE,
        (_INSENSITIVE, _POISSON),
        f"{_ZB}, Theorem 4.1; {_BBNZ}, §6.1",
        _reduced_rate,
    ),
    Theorem(
        Discipline.PS,
        _WAITING,
        r"P\big(B > (1-\rho)x/\rho\big)",
        (_POWER, _nu("1 < ν < 2", lambda nu: nu < 2), _POISSON),
        f"{_ZB}, Remark 4.5",
        lambda q, x: _reduced_rate(q, x / q.load),
    ),
    *(
        Theorem(
            discipline,
            _SOJOURN,
            _REDUCED_RATE,
            (_POWER, _POISSON),
            f"{_BBNZ}, Theorem {number} (proved for 1 < ν < 2, stated without proof for ν ≥ 2)",
            _reduced_rate,
        )
        for discipline, number in ((Discipline.FB, "2.5"), (Discipline.SRPT, "2.6"))
    ),
)


def _ros_factor(q: Queue) -> float:
    if q.sizes.tail_index > LARGEST_NU:
        raise NoResult(f"The random-order factor is computed only for ν up to {LARGEST_NU}.")
    return float(ros_factor(q.load, q.sizes.tail_index))


def theorem_for(queue: Queue, discipline: Discipline, measure: Measure) -> Theorem:
    """The theorem that covers this model. Otherwise `NoResult` names the nearest miss."""
    nearest, met = None, -1
    for theorem in THEOREMS:
        if theorem.discipline is discipline and measure in theorem.measures:
            holds = [condition.holds(queue) for condition in theorem.conditions]
            if all(holds):
                return theorem
            if holds.index(False) > met:
                met = holds.index(False)
                nearest = theorem.conditions[met]
    if nearest is None:
        raise NoResult(
            f"The theorem for {discipline.label} covers the sojourn time, not the waiting time."
        )
    raise NoResult(
        f"The theorem for {discipline.label} needs {nearest.needs}; {nearest.instead(queue)}."
    )
