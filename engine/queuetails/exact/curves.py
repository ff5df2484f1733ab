"""A whole tail, pieced together from windows that are computed on demand and then kept.

A `Curve` maps delays, in units of the mean job size, to the tail and its error.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact import jagged
from queuetails.exact.inversion import PERIOD, TERMS, TOLERANCE, Complexes, Ladder, Series, Window
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE
from queuetails.laws.panels import unit

Curve = Callable[[Floats], tuple[Floats, Floats]]
Complement = Callable[[Complexes], Complexes]

SMALLEST, LARGEST = 2.0**-80, 2.0**500
"""The delays that windows cover. Below, a tail is bracketed; above, it is unknown."""
DEEPEST = 1e-26
"""Below this the work that a law's panels leave out could matter."""
WORST_ERROR = 0.01
"""A value whose estimated relative error is larger is withheld."""


def worst_error(laws: Iterable[Law]) -> float:
    """The relative error up to which a model with these laws gives a value."""
    return jagged.WORST_ERROR if any(law.is_jagged for law in laws) else WORST_ERROR


def is_sound(p: Floats, error: Floats, worst: float = WORST_ERROR) -> np.ndarray:
    return (p >= DEEPEST) & (error <= worst * p)


def least_sojourn(law: Law) -> float:
    """Every job stays longer than this: the least size, or just short of it if that is a tie."""
    least = law.support()[0]
    return least * (1 - 100 * ON_A_TIE) if law.is_jagged else least


class Windows:
    """`solve(start)` gives the curve on one octave. The tail is `at_first` up to `first`.

    What it gives at one x never depends on the other x that it is asked for.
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
        self._least = 0.0 if first < 0 else SMALLEST  # On the integers one window reaches to 0.

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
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
        return p, error


@law_cache(maxsize=64)
def ripple(law: Law) -> tuple[float, float]:
    """A narrow law's typical size, and by how much each job damps a ripple of that period."""
    if law.var() > law.mean**2 and not law.kinks():
        return 1.0, 0.0
    from queuetails.laws.transform import transforms

    typical = float(law.isf(0.5))
    z = 2j * np.pi * law.mean / typical * np.linspace(0.7, 1.5, 17)
    return typical, float(np.abs(1 - z * transforms(unit(law), z)[1]).max())


def resolved(
    law: Law,
    build: Callable[[Window], Series],
    window: Window,
    most_terms: int,
    has_jumps: bool = False,
) -> Curve:
    """A `Ladder`, starting with enough terms to see the ripples of nearly constant sizes.

    Those lie at one frequency, which a series that stops short of it would never notice. If they
    are faint or out of reach, their greatest possible height is added to the error.
    `has_jumps` says whether ties among the sizes leave jumps in this tail, or only kinks.
    """
    if law.is_jagged:
        return jagged.to_three_digits(law, build, window, most_terms, has_jumps)
    typical, damping = ripple(law)
    height = damping ** (window.start / typical) if 0.3 < damping < 1 - 1e-9 else 0.0
    if height < 1e-7:
        return Ladder(build, window, most_terms)
    needed = math.ceil(4 * window.period / typical)
    if needed <= (most_terms if height > TOLERANCE else window.terms):
        return Ladder(build, replace(window, terms=max(needed, window.terms)), most_terms)
    series = Ladder(build, window, most_terms)

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p, error = series(x)
        ends = np.abs(series(np.array([1.0, 2.0]) * window.start)[0])
        fall = np.log(max(ends[0] / (ends[1] + DEEPEST), 2)) / window.start * typical
        return p, error + height * min(fall, 1) * np.abs(p)

    return curve


def on_the_integers(complement: Complement, noise: float = 3e-15) -> Curve:
    """P(K > x) for a K with whole values and complement 1 - E e^(-sK)."""

    def build(window: Window) -> Series:
        return Series(window, complement(window.s), noise=noise)

    def solve(start: float) -> Curve:
        terms = int(PERIOD * start) if start <= 32 else TERMS
        return Ladder(build, Window(start, terms, lattice=True), 2**12)

    windows = Windows(solve, first=-1.0, smallest=16.0)

    def curve(x: Floats) -> tuple[Floats, Floats]:
        return windows(whole_part(x))

    return curve


def whole_part(x: Floats) -> Floats:
    """The floor, except that 0.3/0.1 counts as 3."""
    return np.floor(x + np.minimum(1e-12 * np.abs(x), 0.25))
