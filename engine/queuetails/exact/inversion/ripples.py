"""Ripples: where sizes are equal or nearly so, delays cluster at the multiples of that size.

A ripple lies at one frequency, and a series that stops short of it would never notice, not even in
its error estimate. So ripples are foreseen from the law. A delay is a sum of sizes, and each size
damps the ripple by the modulus of its characteristic function at that frequency. After n jobs the
ripple's *height* is that *damping* to the power n.

`Window.seeing` gives a series the terms for a ripple, and `with_unseen_ripples` adds the others to
its error.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.inversion.curves import DEEPEST, Curve
from queuetails.exact.inversion.laplace import Window
from queuetails.laws import Law
from queuetails.laws.quadrature import unit

FREQUENT = 0.01
"""A tie with more than this share of the jobs can set the period of a ripple."""
ON_THE_LATTICE = 1e-9
"""The relative distance that rounding may put between a size and the multiple that it means."""
_AROUND_THE_MEDIAN = np.linspace(0.7, 1.5, 17)
"""The frequencies that are probed, as multiples of that of the median size."""


class Probe(NamedTuple):
    """A law's median, and the period and damping of the least damped ripple near it."""

    median: float
    period: float
    damping: float


class Ripple(NamedTuple):
    """A ripple on one window. Its height falls from 1 as jobs damp it."""

    period: float
    height: float


class TiedRipples(NamedTuple):
    """A jagged law's ripples. Each job of `typical_size` damps them once.

    The frequent ties are multiples of `lattice`, which is 0 if there is no such size.
    """

    periods: Floats
    dampings: Floats
    lattice: float
    typical_size: float

    def at(self, x: float) -> list[Ripple]:
        """Return the ripples as they are at the delay x."""
        return list(map(Ripple, self.periods, self.dampings ** max(x / self.typical_size, 1)))


def is_broad_and_smooth(law: Law) -> bool:
    """Whether the sizes leave neither ripples nor kinks in a tail."""
    return law.var() > law.mean**2 and not law.kinks() and not law.is_jagged


@law_cache(maxsize=64)
def probe(law: Law) -> Probe:
    """Find the least damped ripple with a period near the median. A broad, smooth law has none."""
    if is_broad_and_smooth(law):
        return Probe(1.0, 1.0, 0.0)
    median = float(law.isf(0.5))
    periods = median / _AROUND_THE_MEDIAN
    dampings = _dampings(law, periods)
    return Probe(median, float(periods[dampings.argmax()]), float(dampings.max()))


@law_cache(maxsize=8)
def ripples_of_ties(law: Law, most_terms: int) -> TiedRipples:
    """Return a jagged law's ripples: that of `probe`, and those of its frequent ties."""
    ties, strongest = law.ties(), probe(law)
    frequent = ties.sizes[ties.shares > FREQUENT]
    lattice = _common_divisor(frequent, most_terms)
    periods = np.array([strongest.period, lattice, *np.diff(frequent)])
    periods = periods[periods > 0]
    return TiedRipples(periods, _dampings(law, periods), lattice, max(strongest.median, law.mean))


def with_unseen_ripples(
    curve: Curve,
    window: Window,
    ripples: list[Ripple],
    effect: Callable[[float], float],
    least_drop: float = 1.0,
) -> Curve:
    """Return the curve with a larger error, for the ripples that the window's terms do not reach.

    A ripple only moves probability within one period. So `effect` takes the fall of the tail's
    logarithm over one period, and gives the relative error that a ripple of height 1 can cause. The
    tail is taken to fall across the window by at least the factor `least_drop`.
    """
    unseen = [
        each
        for each in ripples
        if each.height > 0 and window.terms_to_see(each.period) > window.terms
    ]
    if not unseen:
        return curve
    first, last = np.abs(curve(np.array([1.0, 2.0]) * window.start)[0]) + DEEPEST
    slope = np.log(max(first / last, least_drop)) / window.start
    share = np.max([each.height * effect(abs(slope) * each.period) for each in unseen])

    def widened(x: Floats) -> tuple[Floats, Floats]:
        p, error = curve(x)
        return p, error + share * np.abs(p)

    return widened


def _dampings(law: Law, periods: Floats) -> Floats:
    """Return the modulus of the characteristic function at the frequency of each period."""
    from queuetails.laws.transform import transforms  # It imports numba.

    z = 2j * np.pi * law.mean / periods
    return np.minimum(np.abs(1 - z * transforms(unit(law), z)[1]), 1)


def _common_divisor(sizes: Floats, most_terms: int) -> float:
    """Return the greatest common divisor by Euclid's algorithm, or 0 if it is too fine to see."""
    divisor = 0.0
    for size in sizes:
        rest = float(size)
        while rest > ON_THE_LATTICE * size:
            divisor, rest = rest, abs(math.remainder(divisor, rest))
    if not sizes.size or divisor < sizes[0] / most_terms:
        return 0.0
    return float(sizes[-1] / round(sizes[-1] / divisor))
