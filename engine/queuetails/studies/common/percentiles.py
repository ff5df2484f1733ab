"""A value with bounds, and how a percentile is read off a tail on a fine grid of delays.

The `q` quantile is the delay at which the tail falls to 1 − q. Its bounds are where the two edges
of the tail's band do so.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.model.measures import Tail
from queuetails.words import amount, number

POINTS_A_DECADE = 48
"""The density of the grid. A percentile's bounds lie on the grid, so they are up to 5% too wide."""
_EXACT_TO = 1e-4
"""The relative error that is allowed for when an exact value is compared with another."""
_PINNED = 1.05
"""Bounds within this factor, one step of that grid, give a percentile though the tail has no value
there, as where it drops to 0."""


class Value(NamedTuple):
    """An estimate with its bounds. The bounds hold even where the estimate is NaN."""

    value: float
    lower: float
    upper: float
    is_exact: bool = False

    @property
    def is_known(self) -> bool:
        """Whether there is at least one informative bound."""
        return self.lower > 0 or self.upper < math.inf

    def in_words(self, unit: str = "", digits: int = 3) -> str:
        """The value, followed by its band unless it is exact or surely 0."""
        if self.is_exact or self.upper == 0:
            return amount(self.value, unit, digits)
        band = f"{number(self.lower, digits)} to {number(self.upper, digits)}"
        if self.upper == math.inf:
            band = f"at least {number(self.lower, digits)}"
        return f"{amount(self.value, unit, digits)} ({band})"


class Achievable(NamedTuple):
    """The shortest percentile of the delay that a search has found so far, or 0 if it has none."""

    delay: float = 0.0
    progress: float = 0.0


UNKNOWN = Value(math.nan, 0.0, math.inf)


def exact_value(value: float) -> Value:
    return Value(value, value * (1 - _EXACT_TO), value * (1 + _EXACT_TO), True)


def percentile_between(x: Floats, p: Floats, least: Floats, most: Floats, q: float) -> Value:
    """Read the `q` quantile off a tail `p` that lies between `least` and `most`.

    Any of the three may hold NaN. The delays `x` ascend, as a rule from 0.
    """
    level = 1 - q
    upper = float(x[most <= level].min(initial=np.inf))
    lower = min(float(x[least > level].max(initial=0.0)), upper)
    if upper == 0 or (x[0] == 0 and p[0] <= level):
        return Value(0.0, 0.0, upper)
    crossings = np.flatnonzero((p[:-1] > level) & (p[1:] <= level))
    if not crossings.size:
        return Value((lower + upper) / 2 if upper <= _PINNED * lower else math.nan, lower, upper)
    both = [crossings[0] + 1, crossings[0]]
    value = float(np.interp(level, p[both], x[both]))
    return Value(min(max(value, lower), upper), lower, upper)


def percentile_of(tail: Tail, q: float) -> Value:
    return percentile_between(tail.x, tail.p, tail.lower, tail.upper, q)


def fine_delays(low: float, high: float) -> Floats:
    """The grid for a percentile: 0, and then `POINTS_A_DECADE` from `low` to `high`."""
    return np.append(
        0.0, np.geomspace(low, high, POINTS_A_DECADE * round(math.log10(high / low)) + 1)
    )


def at_places(tail: Tail, places: slice) -> Tail:
    x, p, lower, upper = (values[places] for values in (tail.x, tail.p, tail.lower, tail.upper))
    return Tail(x, p, lower, upper, tail.note)


def as_drawn(found: Value) -> tuple[float, float, float]:
    """The dot and the two ends of its band, or NaNs if a logarithmic axis cannot show them.

    A value that has both bounds but no estimate keeps its band.
    """
    has_only_an_upper_bound = math.isnan(found.value) and found.lower == 0
    if found.value == 0 or math.isinf(found.upper) or has_only_an_upper_bound:
        return math.nan, math.nan, math.nan
    return found.value, found.lower, found.upper


def as_dots(values: Mapping[Any, Value]) -> Tail:
    """Turn values into a curve of dots, with their keys as x."""
    dots, lower, upper = np.array([as_drawn(each) for each in values.values()]).T
    return Tail(np.array(list(values), float), dots, lower, upper, "")


def least_shown(q: float) -> float:
    """The least risk of missing a target that is drawn: three decades below what is allowed."""
    return (1 - q) / 1000


def percentile_name(q: float) -> str:
    return f"p{100 * q:.12g}"
