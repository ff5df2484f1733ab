"""The record of a theorem, and the conditions and sources that many theorems share.

The strings in the records are shown to users, on the Theory page and in notes and refusals.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from queuetails._checks import Floats
from queuetails.laws import TailClass
from queuetails.model import Measure, NoResult
from queuetails.model.queue import never_waits

BBNZ = "Borst, Boxma, Núñez-Queija and Zwart (2003)"
BFLN = "Boxma, Foss, Lasgouttes and Núñez Queija (2004)"
ZB = "Zwart and Boxma (1998)"
AKS = "Asmussen, Klüppelberg and Sigman (1999)"
APQ = "Asmussen (2003)"

DELAYS = (Measure.SOJOURN, Measure.WAITING)

NOTATION = {
    "B": "a job's size",
    "Bʳ": "the residual size, which is what is left of the job in service at a random moment",
    "A": "the gap between two arrivals",
    "λ": "the arrival rate",
    "ρ": "the load",
    "ν": "the tail index of the sizes",
    "S": "the sojourn time, from arrival to departure",
    "W": "the waiting time, S − B",
    "V": "the work in the system",
    "L": "the number of jobs in the system",
    "N": "the number of jobs in a busy period",
}
"""The symbols that all the formulas share."""


@dataclass(frozen=True)
class Condition:
    """An assumption of a theorem, which `holds` tests on a model.

    A model that fails it is refused with "The theorem needs {needs}; {instead(model)}."
    """

    needs: str
    holds: Callable[[Any], bool]
    instead: Callable[[Any], str]


@dataclass(frozen=True)
class Theorem:
    """An asymptote of the tails of the `measures`, which `formula(model, x)` evaluates.

    `latex` is its right-hand side, and `idea` explains it in words. With power-law sizes of index
    ν, the tail has the index ν - `degrees_heavier`. A formula that `needs_busy_period` uses the
    mean number of jobs in a busy period, which takes a long integral unless the arrivals are
    Poisson. A theorem that `is_argued` has no cited proof, and its `source` is what the argument
    starts from. `symbols` defines those of the formula's symbols that are not in `NOTATION`, in a
    clause that completes "Here …".
    """

    title: str
    measures: tuple[Measure, ...]
    latex: str
    conditions: tuple[Condition, ...]
    source: str
    idea: str
    formula: Callable[[Any, Floats], Floats]
    degrees_heavier: int = 0
    needs_busy_period: bool = False
    is_argued: bool = False
    symbols: str = ""

    @property
    def needs(self) -> str:
        return " and ".join(condition.needs for condition in self.conditions)


@dataclass(frozen=True)
class Result:
    """A theorem that is not the asymptote of a tail. `latex` is its whole statement."""

    title: str
    latex: str
    conditions: tuple[Condition, ...]
    source: str
    idea: str
    is_argued: bool = False
    symbols: str = ""

    @property
    def needs(self) -> str:
        return " and ".join(condition.needs for condition in self.conditions)


def grounds(record: Theorem | Result) -> str:
    """Return the sentence that gives a record's source, and says so if it is only argued."""
    if record.is_argued:
        return f"This rests on a heuristic argument, not a cited proof. Based on: {record.source}."
    return f"Source: {record.source}."


_TAILS = {
    TailClass.REGULARLY_VARYING: "these have a power-law tail",
    TailClass.SQUARE_ROOT_INSENSITIVE: "these are lighter than any power law",
    TailClass.MODERATELY_HEAVY: "these are heavy-tailed, but lighter than that",
    TailClass.LIGHT: "these are light-tailed",
    TailClass.UNKNOWN: "nothing is known of this tail",
}


def _sizes(needs: str, *classes: TailClass) -> Condition:
    return Condition(
        needs, lambda q: q.sizes.tail_class in classes, lambda q: _TAILS[q.sizes.tail_class]
    )


def on_nu(needs: str, holds: Callable[[float], bool]) -> Condition:
    """Return a condition on the tail index ν of the sizes."""
    return Condition(
        needs, lambda q: holds(q.sizes.tail_index), lambda q: f"here ν = {q.sizes.tail_index:g}"
    )


POWER = _sizes("regularly varying (power-law) sizes", TailClass.REGULARLY_VARYING)
INSENSITIVE = _sizes(
    "square-root insensitive sizes (power law, lognormal, or Weibull shape < ½)",
    TailClass.REGULARLY_VARYING,
    TailClass.SQUARE_ROOT_INSENSITIVE,
)
HEAVY = _sizes(
    "heavy-tailed sizes (precisely, a subexponential residual size)",
    *(set(TailClass) - {TailClass.LIGHT, TailClass.UNKNOWN}),
)
LIGHT = _sizes("light-tailed sizes", TailClass.LIGHT)
POISSON = Condition("Poisson arrivals", lambda q: q.is_poisson, lambda q: "these are not Poisson")
FINITE_VARIANCE_GAPS = Condition(
    "gaps between arrivals that have a finite variance",
    lambda q: q.arrivals.tail_index > 2,
    lambda q: "these gaps have infinite variance",
)
SMOOTH_WALK = Condition(
    "sizes that can exceed a gap between arrivals, with neither taken from data",
    lambda q: q.is_poisson or not (never_waits(q) or q.sizes.is_jagged or q.arrivals.is_jagged),
    lambda q: "here nobody ever waits" if never_waits(q) else "here one is taken from data",
)
STEADY_GAPS = Condition(
    "either power-law sizes or gaps between arrivals that have a finite variance",
    lambda q: q.sizes.tail_class is TailClass.REGULARLY_VARYING or q.arrivals.tail_index > 2,
    lambda q: "these gaps have infinite variance",
)


def require(conditions: Iterable[Condition], model: object, subject: str = "The theorem") -> None:
    """Raise `NoResult` for the first condition that the model fails."""
    for condition in conditions:
        if not condition.holds(model):
            raise NoResult(f"{subject} needs {condition.needs}; {condition.instead(model)}.")


def first_that_holds(theorems: Iterable[Theorem], model: Any, subject: str) -> Theorem:
    """Return the first theorem whose conditions all hold.

    If there is none, raise `NoResult` for the theorem that comes nearest to holding.
    """
    if any(law.tail_class is TailClass.UNKNOWN for law in model.laws):
        raise NoResult(
            f"{subject} needs to know how heavy each tail is; give `from_scipy` a tail index, or a "
            "law of your own a `tail_index`."
        )

    def nearness(theorem: Theorem) -> tuple[float, int]:
        """Rank a theorem by how late its first condition fails, and then by how few fail."""
        holds = [condition.holds(model) for condition in theorem.conditions]
        return (math.inf if all(holds) else holds.index(False)), -holds.count(False)

    nearest = max(theorems, key=nearness)
    require(nearest.conditions, model, subject)
    return nearest
