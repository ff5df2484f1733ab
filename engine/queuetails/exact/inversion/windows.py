"""A whole curve, joined from windows that are inverted on demand and then kept.

`invert` is the usual way in. Its argument `build` makes the `Series` for a window, by evaluating a
transform at that window's s values. This module decides how many terms to ask for.

A jagged law's delays have jumps and kinks at all sums of its ties, too many to subtract or to
resolve to four digits. Nor do data hold four digits, so the series then stops at three. Right
beside a jump it gives a value between the two sides, with an error that covers both. Such a value
is the true one for a delay that differs by 1% to 3%.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from queuetails._checks import Floats
from queuetails.exact.inversion.curves import (
    LARGEST,
    SMALLEST,
    WORST_ERROR,
    Curve,
    whole_part,
)
from queuetails.exact.inversion.discontinuities import with_limits_on_lattice
from queuetails.exact.inversion.laplace import (
    HALF_A_JUMP,
    NOISE,
    PERIOD,
    TERMS,
    TOLERANCE,
    Complexes,
    Refinement,
    Series,
    Window,
)
from queuetails.exact.inversion.ripples import Ripple, probe, ripples_of_ties, with_unseen_ripples
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE

Complement = Callable[[Complexes], Complexes]
"""A function that gives 1 - E e^(-sT) at an array of s."""
MOST_TERMS = 2**14
"""The limit on a window's terms, for a transform that is cheap to evaluate."""
_LEAST_DAMPING = 0.3
"""A law whose jobs each leave less than this share of a ripple is too broad to make one."""
_UNDAMPED = 1 - 1e-9
"""Only constant sizes leave more of a ripple than this, and callers deal with their kinks."""
_NO_RIPPLE = 1e-7
"""A ripple below this relative height is lost in an inversion's least error."""
_JAGGED_TOLERANCE = 3e-3
"""The relative truncation error at which a jagged law's series stops: about three digits."""
_MOST_JAGGED_TERMS = 1152
"""The limit on a window's terms for a jagged law: four doublings of `TERMS`."""
_FAINT = 0.1
"""A jagged law's ripple gets no further terms if its height is below this."""
_LAST_COMPLETE = 32
"""Up to the window that starts here, a count's series has all of its terms, and no filter."""


class Windows:
    """A curve that gets its values on each octave from `solve(start)`, which it caches.

    The tail is `at_first` for x up to `first`. Below `smallest` it is only bounded, by that and by
    its value at `smallest`. A value never depends on the other x that are asked for.
    """

    def __init__(
        self,
        solve: Callable[[float], Curve],
        at_first: float = 1.0,
        first: float = 0.0,
        smallest: float = SMALLEST,
    ) -> None:
        self._solve = lru_cache(maxsize=None)(solve)
        self._at_first, self._first, self._smallest = at_first, first, smallest
        self._least = 0.0 if first < 0 else smallest  # On the integers one window reaches to 0.

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        if x.ndim == 1 and x.size:  # A search asks again and again within one window.
            least, most = float(x.min()), float(x.max())
            start = math.ldexp(0.5, math.frexp(least)[1])
            if least > max(self._first, self._smallest) and most < min(2 * start, LARGEST):
                return self._solve(start)(x)
        p, error = np.full(x.shape, np.nan), np.full(x.shape, np.nan)
        early = x <= self._first
        p[early], error[early] = self._at_first, 0.0
        inside = ~early & (x < LARGEST)
        octave = np.frexp(np.maximum(x, self._smallest))[1] - 1
        for power in np.unique(octave[inside]):
            here = inside & (octave == power)
            p[here], error[here] = self._solve(2.0**power)(np.maximum(x[here], self._least))
        tiny = inside & (x < self._least)
        error[tiny] += np.abs(self._at_first - p[tiny])
        if (huge := ~early & (x >= LARGEST)).any():  # A tail lies below its last value.
            last, its_error = self(np.array([LARGEST / 2]))
            p[huge], error[huge] = 0.0, np.abs(last) + its_error
        return p, error


def least_sojourn(law: Law) -> float:
    """Return a time that every sojourn exceeds: the least size, or just short of a tie there."""
    least = law.support()[0]
    return least * (1 - 100 * ON_A_TIE) if law.is_jagged else least


def invert(
    law: Law,
    build: Callable[[Window], Series],
    at_first: float = 1.0,
    first: float = 0.0,
    most_terms: int = MOST_TERMS,
    has_jumps: bool = False,
    window_from: Callable[[float], Window] = Window,
) -> Curve:
    """Return the curve of the series that `build` makes. See `Windows` and `invert_window`.

    `window_from` gives the window that is tried first, from its start.
    """

    def solve(start: float) -> Curve:
        return invert_window(law, build, window_from(start), most_terms, has_jumps)

    return Windows(solve, at_first, first)


def invert_window(
    law: Law,
    build: Callable[[Window], Series],
    window: Window,
    most_terms: int,
    has_jumps: bool = False,
) -> Curve:
    """Return the curve on one window, allowing for the ripples that the sizes of `law` cause.

    A ripple gets the terms that it takes to see it. If it is faint, or would need more than
    `most_terms`, its greatest possible effect is added to the error instead. `has_jumps` says
    whether ties among the sizes leave jumps in this tail, or only kinks.
    """
    if law.is_jagged:
        return _to_three_digits(law, build, window, min(most_terms, _MOST_JAGGED_TERMS), has_jumps)
    period, _, damping = probe(law)
    height = damping ** (window.start / period) if _LEAST_DAMPING < damping < _UNDAMPED else 0.0
    if height > TOLERANCE:
        window = window.seeing([period], most_terms)
    ripples = [Ripple(period, height)] if height >= _NO_RIPPLE else []
    series = Refinement(build, window, most_terms)
    return with_unseen_ripples(series, window, ripples, lambda fall: min(fall, 1), least_drop=2)


def _to_three_digits(
    law: Law, build: Callable[[Window], Series], window: Window, most_terms: int, has_jumps: bool
) -> Curve:
    """Do the work of `invert_window` for a jagged law."""
    tied = ripples_of_ties(law, _MOST_JAGGED_TERMS)
    ripples = tied.at(window.start)
    if has_jumps:
        window = window.seeing(
            [each.period for each in ripples if each.height > _FAINT], most_terms
        )
    window = replace(window, tolerance=_JAGGED_TOLERANCE)
    # Only jumps excuse a larger error, so rounding is held to the usual limit.
    series = Refinement(
        lambda each: replace(build(each), worst_rounding=WORST_ERROR), window, most_terms
    )

    def beside_jumps(x: Floats) -> tuple[Floats, Floats]:
        p, error = series(x)
        return p, HALF_A_JUMP * error

    def effect(fall: float) -> float:
        """Return how far a staircase, or a line with kinks, can stray from a smooth tail."""
        return np.expm1(min(fall, 1)) / 2 if has_jumps else min(fall, 1) ** 2 / 4

    curve = with_unseen_ripples(beside_jumps, window, ripples, effect)
    if has_jumps and tied.lattice and window.terms_to_see(tied.lattice) <= window.terms:
        return with_limits_on_lattice(curve, series, tied.lattice)
    return curve


def on_the_integers(complement: Complement, noise: float = NOISE) -> Curve:
    """Return the curve of a K with whole values, from its complement 1 - E e^(-sK)."""
    return series_on_the_integers(lambda window: Series(window, complement(window.s), noise=noise))


def series_on_the_integers(build: Callable[[Window], Series], most_terms: int = 2**12) -> Curve:
    """Return the curve of a count, from the series that `build` makes for each window."""

    def solve(start: float) -> Curve:
        terms = int(PERIOD * start) if start <= _LAST_COMPLETE else TERMS
        return Refinement(build, Window(start, terms, lattice=True), most_terms)

    windows = Windows(solve, first=-1.0, smallest=16.0)

    def curve(x: Floats) -> tuple[Floats, Floats]:
        return windows(whole_part(x))

    return curve
