"""Inversion for a jagged law, which has ties and kinks all over, as a law from data does.

Its delays have jumps and kinks at the sums of those sizes, too many to take out or to resolve to
four digits. Nor do the data hold four digits. So the series stops at three, or at a few hundred
terms. Right beside a jump it then gives a value between the two sides, with an error that covers
both; such a value is the true one for a delay that differs by 1% to 3%.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.inversion import HALF_A_JUMP, Ladder, Series, Window
from queuetails.laws import Law
from queuetails.laws.panels import unit

WORST_ERROR = 0.3
"""Half of a jump to half of the height. Rounding is still held to 1%."""
_TOLERANCE = 3e-3
_MOST_TERMS = 1152
FREQUENT = 0.01
"""A tie with this share of the jobs can set the period of a ripple."""
_FAINT = 0.1
"""A ripple that less than this share of the delays follow is not worth more terms."""
_ON_THE_LATTICE = 1e-9

Curve = Callable[[Floats], tuple[Floats, Floats]]


class _Ripples(NamedTuple):
    """Delays cluster at multiples of each period, and each job of `typical` size damps that.

    The frequent ties are multiples of `lattice`, which is 0 if there is no such size.
    """

    periods: Floats
    dampings: Floats
    lattice: float
    typical: float


@law_cache(maxsize=8)
def _ripples(law: Law) -> _Ripples:
    """Whole numbers have the period 1, and sizes that are nearly equal their median."""
    from queuetails.laws.transform import transforms

    def dampings(periods: Floats) -> Floats:
        z = 2j * np.pi * law.mean / periods
        return np.minimum(np.abs(1 - z * transforms(unit(law), z)[1]), 1)

    ties, median = law.ties(), float(law.isf(0.5))
    near_median = median / np.linspace(0.7, 1.5, 17)
    frequent = ties.sizes[ties.shares > FREQUENT]
    lattice = _common_divisor(frequent)
    periods = np.array([near_median[dampings(near_median).argmax()], lattice, *np.diff(frequent)])
    periods = periods[periods > 0]
    return _Ripples(periods, dampings(periods), lattice, max(median, law.mean))


def _common_divisor(sizes: Floats) -> float:
    """By Euclid's algorithm. It is 0 if it would be too small for any series to see."""
    divisor = 0.0
    for size in sizes:
        rest = float(size)
        while rest > _ON_THE_LATTICE * size:
            divisor, rest = rest, abs(math.remainder(divisor, rest))
    if not sizes.size or divisor < sizes[0] / _MOST_TERMS:
        return 0.0
    return float(sizes[-1] / round(sizes[-1] / divisor))


def to_three_digits(
    law: Law, build: Callable[[Window], Series], window: Window, most_terms: int, has_jumps: bool
) -> Curve:
    """The curve on one window. A delay that never `has_jumps` has only kinks.

    A ripple lies at one frequency, which a series that stops short of it would never notice. It
    gets the terms that it needs, or else its greatest possible height is added to the error.
    """
    periods, dampings, lattice, typical = _ripples(law)
    jobs = max(window.start / typical, 1)
    heights, needed = dampings**jobs, np.ceil(4 * window.period / periods)
    most_terms = min(most_terms, _MOST_TERMS)
    worth_seeing = has_jumps & (heights > _FAINT) & (needed <= most_terms)
    terms = int(needed[worth_seeing].max(initial=window.terms))
    window = replace(window, terms=terms, tolerance=_TOLERANCE)
    series = Ladder(lambda each: replace(build(each), worst_rounding=0.01), window, most_terms)

    ends = np.abs(series(np.array([1.0, 2.0]) * window.start)[0]) + 1e-300
    falls = np.minimum(np.log(max(ends[0] / ends[1], 1)) * periods / window.start, 1)
    unseen = (heights * (np.expm1(falls) / 2 if has_jumps else falls**2 / 4))[needed > terms].max(
        initial=0
    )

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p, error = series(x)
        error = HALF_A_JUMP * error + unseen * np.abs(p)
        if has_jumps and lattice and 4 * window.period / lattice <= terms:
            _from_the_right(series, lattice, x, p, error)
        return p, error

    return curve


def _from_the_right(series: Curve, lattice: float, x: Floats, p: Floats, error: Floats) -> None:
    """Round delays are the ones that people ask about, and lie right on the jumps. Their values
    are extrapolated from halfway to the next, wherever that is the more accurate."""
    steps = x / lattice
    for i in np.flatnonzero(np.abs(steps - np.rint(steps)) < _ON_THE_LATTICE * steps):
        values, errors = series(x[i] + lattice * np.array([1 / 3, 2 / 3]))
        rise = values[0] - values[1]
        limit, limit_error = values[0] + rise, 2 * errors[0] + errors[1] + abs(rise)
        if limit_error < error[i]:
            p[i], error[i] = limit, limit_error
        else:  # Neighbouring jumps can hide each other from the series' own estimate.
            error[i] = max(error[i], 1.5 * abs(p[i] - limit))
