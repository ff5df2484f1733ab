"""Inversion for a jagged law, which has ties and kinks all over, as a law from data does.

Its delays have jumps and kinks at the sums of those sizes, too many to take out or to resolve to
four digits. Nor do the data hold four digits. So the series stops at three, or at a few hundred
terms. Right beside a jump it then gives a value between the two sides, with an error that covers
both; such a value is the true one for a delay that differs by about 1%.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.inversion import Ladder, Series, Window
from queuetails.laws import Law
from queuetails.laws.panels import unit

WORST_ERROR = 0.3
"""Half of a jump to half of the height. Rounding is still held to 1%."""
_TOLERANCE = 3e-3
_MOST_TERMS = 1152
_HALF_A_JUMP = 2
"""On or right beside a jump the series misses by half of it: 1.6 times its own error estimate."""
_FREQUENT = 0.01
"""A tie with this share of the jobs can set the period of a ripple."""


class _Ripple(NamedTuple):
    """Delays cluster at multiples of `period`. Each job of size `typical` damps that."""

    period: float
    damping: float
    typical: float


@law_cache(maxsize=8)
def _ripple(law: Law) -> _Ripple:
    """Whole numbers have the period 1, and sizes that are nearly equal their median."""
    from queuetails.laws.transform import transforms

    median, ties = float(law.isf(0.5)), law.ties()
    gaps = np.diff(ties.sizes[ties.shares > _FREQUENT], prepend=0)
    periods = np.append(median / np.linspace(0.7, 1.5, 17), np.unique(gaps))
    z = 2j * np.pi * law.mean / periods
    dampings = np.abs(1 - z * transforms(unit(law), z)[1])
    best = int(np.argmax(dampings * (1 + 1e-9 * periods / median)))  # Not a mere harmonic.
    return _Ripple(float(periods[best]), min(float(dampings[best]), 1.0), max(median, law.mean))


def to_three_digits(
    law: Law, build: Callable[[Window], Series], window: Window, most_terms: int, has_jumps: bool
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """The curve on one window. A delay that never `has_jumps` has only kinks.

    A ripple lies at one frequency, which a series that stops short of it would never notice. It
    gets the terms that it needs, or else its greatest possible height is added to the error.
    """
    period, damping, typical = _ripple(law)
    height = damping ** max(window.start / typical, 1)
    window, most_terms = replace(window, tolerance=_TOLERANCE), min(most_terms, _MOST_TERMS)
    needed = 4 * window.period / period
    if height > 0.1 and has_jumps and window.terms < needed <= most_terms:
        window = replace(window, terms=int(needed))
    series = Ladder(lambda each: replace(build(each), worst_rounding=0.01), window, most_terms)
    unseen = 0.0
    if needed > window.terms + 1:
        ends = np.abs(series(np.array([1.0, 2.0]) * window.start)[0]) + 1e-300
        fall = min(np.log(max(ends[0] / ends[1], 1)) * period / window.start, 1)
        unseen = height * (fall if has_jumps else fall**2 / 4)

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p, error = series(x)
        return p, _HALF_A_JUMP * error + unseen * np.abs(p)

    return curve
