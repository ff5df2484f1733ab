"""Percentile matching: the law of a family that has a given median and p99.

Monitoring tools often report only those two. Their ratio fixes the family's shape parameter, which
is found by root finding, and then the median fixes the scale.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from queuetails._checks import POSITIVE
from queuetails.laws.base import Law
from queuetails.laws.light import Deterministic, Exponential, Gamma, Hyperexponential
from queuetails.laws.lognormal_weibull import Lognormal, Weibull
from queuetails.laws.power import BoundedPareto, Burr, Lomax, Pareto, ParetoMixture
from queuetails.words import number


class ShapeParameter(NamedTuple):
    """The field of a law that is solved for, its name in a sentence, and the range searched."""

    field: str
    symbol: str
    least: float
    most: float


_INDEX = ShapeParameter("nu", "ν", 1.02, 50.0)
SHAPES: dict[type[Law], ShapeParameter] = {
    Lomax: _INDEX,
    Pareto: _INDEX,
    Burr: _INDEX,
    ParetoMixture: _INDEX,
    Lognormal: ShapeParameter("sigma", "σ", 0.05, 4.0),
    Weibull: ShapeParameter("shape", "shape", 0.15, 20.0),
    BoundedPareto: ShapeParameter("nu", "ν", 0.05, 50.0),
    Gamma: ShapeParameter("shape", "shape", 0.08, 500.0),
    Hyperexponential: ShapeParameter("scv", "variance ÷ mean²", 1.0, 100.0),
}
"""Each family's shape parameter. The ranges are those over which the three methods were tried."""
_CLOSE_ENOUGH = 0.005
"""The relative tolerance on the ratio for a family with no shape. Users type about three digits."""
_TRIALS = 40
"""How many shapes are tried to bracket the root, since the ratio need not be monotone in them."""


def settled_fields(family: type[Law]) -> list[str]:
    """Return the names of the family's parameters that a median and a p99 determine.

    >>> settled_fields(Burr), settled_fields(Exponential)
    (['mean', 'nu'], ['mean'])
    """
    return ["mean", SHAPES[family].field] if family in SHAPES else ["mean"]


def matching(family: type[Law], median: float, p99: float, **fixed: float) -> Law:
    """Return the law of this family with this median and p99, or raise a ValueError that says why
    not.

    `fixed` gives the family's other shape parameters.

    >>> law = matching(Lognormal, median=20, p99=400)
    >>> law.isf([0.5, 0.01]).round(6).tolist()
    [20.0, 400.0]
    """
    median, p99 = POSITIVE.number("The median", median), POSITIVE.number("The p99", p99)
    if p99 < median:
        raise ValueError("The p99 cannot be below the median.")
    law = _with_ratio(family, p99 / median, tuple(fixed.items()))
    return replace(law, mean=median / float(law.isf(0.5)))


def _ratio(law: Law) -> float:
    median, p99 = law.isf([0.5, 0.01])
    return float(p99 / median)


@lru_cache(maxsize=64)
def _with_ratio(family: Any, ratio: float, fixed: tuple[tuple[str, float], ...]) -> Law:
    """Return the law with mean 1 and this ratio of p99 to median, at the least such shape."""
    from scipy.optimize import brentq

    asked = f"Here it is {number(ratio)} times."
    if family in (Exponential, Deterministic):
        own = _ratio(family())
        if math.isclose(own, ratio, rel_tol=_CLOSE_ENOUGH):
            return family()
        always = f"In this family the p99 is always {number(own)} times the median."
        raise ValueError(f"{always} {asked}")
    shape = SHAPES[family]

    def member(value: float) -> Law:
        return family(**{shape.field: value}, **dict(fixed))

    values = np.geomspace(shape.least, shape.most, _TRIALS)
    ratios = np.array([_ratio(member(value)) for value in values])
    crossings = np.flatnonzero((ratios[:-1] - ratio) * (ratios[1:] - ratio) <= 0)
    if crossings.size:
        low, high = values[crossings[0] : crossings[0] + 2]
        return member(brentq(lambda value: _ratio(member(value)) - ratio, low, high, xtol=1e-13))
    message = (
        f"In this family, with {shape.symbol} from {shape.least:g} to {shape.most:g}, the p99 is "
        f"{number(ratios.min())} to {number(ratios.max())} times the median. {asked}"
    )
    if shape is _INDEX and ratio > ratios.max():
        message += " A heavier power law would have an almost infinite mean."
    raise ValueError(message)
