"""From a transform back to a tail, by the Fourier-series method (Abate and Whitt 1992).

The input is the *complement* c(s) = 1 - E e^(-sT) of the Laplace–Stieltjes transform. Its quotient
c(s)/s is the Laplace transform of P(T > x). The trapezoidal rule on the Bromwich line Re s = a
gives the Fourier series of e^(-ax) P(T > x), wrapped around a period P. It needs only Re s > 0, so
it suits every law.

The series converges badly, because of the jump at x = 0. Abate and Whitt's Euler summation mends
that at a single x. Here a smooth filter on the terms confines the damage to x < P/5, and beyond
2P/5 the factor e^(ax) magnifies rounding. So one set of s values serves one octave of x, a
*window*, at any number of points.

The error has four parts: the wrap-around or aliasing, which is e^(-aP) relative since tails fall;
rounding; truncation, judged by the envelope of the change that a shorter filter makes; and whatever
the transform's own quadrature reports.

A sequence on the integers is inverted likewise from its generating function, with P whole and z =
e^(-s).
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from queuetails._checks import Floats

Complexes = NDArray[np.complex128]
Function = Callable[[Floats], Floats]

PERIOD = 5.0
"""The period, as a multiple of the window's first x."""
DAMPING = 14.0
"""The product aP. Aliasing is then e^-14 ≈ 10⁻⁶ of the tail, and rounding grows by at most 270."""
SHARPEST = 38.0
"""The largest parameter β of the Kaiser window. The filter damps the jump at 0 by about e^(-β),
which at this value is rounding error."""
TERMS = 72
"""The terms that a window starts with, if its filter is the sharpest."""
TOLERANCE = 4e-5
"""The relative truncation error above which the terms are doubled. It leaves room for the other
errors within the 10⁻⁴ that an exact tail aims at."""
NOISE = 3e-15
"""The relative rounding error of a complement in closed form."""
HALF_A_JUMP = 2
"""The factor on the error estimate at a jump. On or right beside one, the series misses by half of
the jump, which is 1.6 times its own estimate."""
_ALIASING = 1.1 * math.exp(-DAMPING)
"""The relative error from the wrap-around, with a tenth to spare."""
_FILTER_MARGIN = 21
"""A short series' filter damps the mass before its window to e^-21 of the tail there. Undoing the
damping magnifies that up to 270 times, which leaves it well below `TOLERANCE`."""
_MOST_STRETCH = 1.1
"""Where even the sharpest filter falls short of that, up to this multiple of `TERMS` mostly spares
a second series of twice as many."""
_HARMLESS_CORNER, _NEAREST_CORNER = 0.1, 0.3
"""A corner in the tail needs further terms if it lies beyond the first share of the window's start.
One beyond the second share is left to the doubling."""
_MOST_TERMS_BY_HORNER = 300
"""Up to so many terms, Horner's rule sums a series on a grid faster than the FFT does."""
_NEIGHBOURS = 7
"""A point gets more terms if the series is rough at any of so many grid points around it."""
_KNOWN_NOISE = 1e-13
"""The relative rounding error of the part of a tail that is not inverted."""
_TERMS_A_RIPPLE = 4
"""To see a ripple, a series runs to this multiple of its frequency, since the filter leaves only
the first terms nearly whole."""


@lru_cache(maxsize=64)
def taper(terms: int, sharpness: float) -> Floats:
    """Return the filter's weights, which fall from 1 to 0 along the integral of a Kaiser window."""
    remaining = np.cumsum(np.kaiser(terms, sharpness))[::-1]
    return remaining / remaining[0]


@lru_cache(maxsize=64)
def _filters(terms: int, sharpness: float) -> Floats:
    """Return two rows of weights: the filter, and its scaled difference from a shorter one."""
    fewer = round(terms * (0.85 if terms < 3 * sharpness else 0.7))
    rows = np.tile(taper(terms, sharpness), (2, 1))
    rows[1, :fewer] -= taper(fewer, sharpness - 2)
    # Even at a kink, where the error falls only like 1/terms, this overstates it.
    rows[1] *= 1.2 * fewer / (terms - fewer)
    rows[:, 0] /= 2
    return rows


@lru_cache(maxsize=64)
def _points(terms: int) -> Complexes:
    """Return the s values for the period 1."""
    return DAMPING + 2j * np.pi * np.arange(terms)


@lru_cache(maxsize=64)
def _weights(terms: int, sharpness: float) -> Complexes:
    """Return `Window.weights` for a tail that is not on a lattice. They suit any period."""
    return _filters(terms, sharpness) * (2 / _points(terms))


@dataclass(frozen=True)
class Window:
    """The octave of delays from `start` to twice that, and the s values that serve it.

    `lattice` says that the tail is a sequence on the integers.
    """

    start: float
    terms: int = TERMS
    sharpness: float = SHARPEST
    lattice: bool = False
    tolerance: float = TOLERANCE

    @property
    def period(self) -> float:
        return PERIOD * self.start

    @property
    def is_complete(self) -> bool:
        """Whether the terms reach the highest frequency that a sequence on the integers has."""
        return self.lattice and self.terms > self.period / 2

    @cached_property
    def s(self) -> Complexes:
        terms = int(self.period) // 2 + 1 if self.is_complete else self.terms
        return _points(terms) / self.period

    @property
    def weights(self) -> Complexes:
        """Two rows of factors that turn a complement into filtered Fourier coefficients.

        The first gives those of the damped tail, and the second those of its truncation error.
        """
        if not self.lattice:
            return _weights(self.terms, self.sharpness)
        if self.is_complete:
            filters = np.zeros((2, self.s.size))
            filters[0], filters[0, [0, -1]] = 1, 0.5
        else:
            filters = _filters(self.terms, self.sharpness)
        return np.divide(2 * filters, -np.expm1(-self.s) * self.period)

    def terms_to_see(self, ripple: float) -> int:
        """Return the terms that it takes for the series to notice a ripple of this period."""
        return math.ceil(_TERMS_A_RIPPLE * self.period / ripple)

    def seeing(self, periods: Iterable[float], most_terms: int) -> "Window":
        """Return the window with enough terms for each period that `most_terms` can cover."""
        needed = [terms for terms in map(self.terms_to_see, periods) if terms <= most_terms]
        return replace(self, terms=max([self.terms, *needed]))

    def sums(self, rows: Complexes, x: Floats) -> tuple[Complexes, Floats]:
        """Return the two rows' Fourier sums at each x, and the factor that undoes the damping."""
        from queuetails._simd.arrays import fourier_sums

        shares = x / self.period
        if self.is_complete:  # With no filter, even the rounding of a share would add noise.
            sums = np.fft.ifft(rows, int(self.period), norm="forward")[:, x.astype(int)]
        else:
            sums = fourier_sums(rows, shares)
        return sums, np.exp(DAMPING * shares)

    def envelope(self, complement: Complexes) -> Function:
        """Return a bound on how far this change of a complement moves the tail.

        It is the modulus of the complex sum, which has no zeros between the swings of an
        oscillation.
        """
        rows = self.weights * complement

        def bound(x: Floats) -> Floats:
            sums, growth = self.sums(rows, x)
            return np.abs(sums[0]) * growth

        return bound


def shortest_series(start: float, drop: float, corner: float = 0.0) -> Window:
    """Return the window for a tail that falls by the factor `drop` up to the window's end.

    The less mass lies before the window, the less sharp the filter needs to be. The nearer that
    mass is, because the tail starts to fall only at the delay `corner`, the more terms it takes.
    """
    needed = math.ceil(math.log(drop)) + _FILTER_MARGIN
    gap = 1 + _HARMLESS_CORNER - min(max(corner / start, _HARMLESS_CORNER), _NEAREST_CORNER)
    terms = math.ceil(TERMS * min(needed / SHARPEST, _MOST_STRETCH) / gap)
    return Window(start, terms, min(needed, SHARPEST))


@dataclass(frozen=True, eq=False)
class Series:
    """The Fourier series of a tail on one window.

    `known` is a part of the tail that was taken out of the complement, and is added back.
    `extra_error` bounds the error that the complement brings with it, as does
    `extra_relative_error` as a share of the tail. `noise` is the complement's rounding error,
    relative to itself or, where larger terms have cancelled in it, to their `magnitude`. A value
    whose rounding error passes the share `worst_rounding` of it counts as all error.
    """

    window: Window
    complement: Complexes
    known: Function | None = None
    extra_error: Function | None = None
    noise: float = NOISE
    extra_relative_error: float = 0.0
    worst_rounding: float = 1.0
    magnitude: Floats | None = None

    @cached_property
    def _rows(self) -> Complexes:
        return self.window.weights * self.complement

    @cached_property
    def _rounding(self) -> float:
        """The rounding error of the sum, before the damping is undone."""
        terms = self._rows[0]
        if self.magnitude is not None:
            terms = self.window.weights[0] * self.magnitude
        return self.noise * math.sqrt(np.square(terms.view(np.float64)).sum())

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the tail and its error."""
        p, truncation, rounding = self._parts(x, *self.window.sums(self._rows, x))
        size = np.abs(p)
        error = truncation + rounding + (_ALIASING + self.extra_relative_error) * size
        np.fmax(error, p, out=error, where=rounding > self.worst_rounding * size)
        return p, error if self.extra_error is None else error + self.extra_error(x)

    def has_converged(self, x: Floats) -> np.ndarray:
        """Whether more terms would be of no use, at and around each x."""
        if self._rough is None:
            return np.ones(x.shape, bool)
        cell = np.rint((x / self.window.start - 1) * (self._rough.size - 1)).astype(int)
        return ~self._rough[np.clip(cell, 0, self._rough.size - 1)]

    @cached_property
    def _rough(self) -> np.ndarray | None:
        """Where truncation matters, on an even grid over the window; None if nowhere."""
        from queuetails._simd.arrays import fourier_sums

        if self.window.is_complete:
            return None
        size = 5 * 2 ** math.ceil(math.log2(self.window.terms / 3))
        first, last = size // 5, 2 * size // 5
        shares = np.arange(first, last + 1) / size
        if self.window.terms <= _MOST_TERMS_BY_HORNER:
            sums = fourier_sums(self._rows, shares)
        else:
            sums = np.fft.ifft(self._rows, size, norm="forward")[:, first : last + 1]
        tolerance = self.window.tolerance
        if (np.abs(sums[1]) < tolerance * sums[0].real).all():  # The known part only adds.
            return None
        x, growth = shares * self.window.period, np.exp(DAMPING * shares)
        p, truncation, rounding = self._parts(x, sums, growth)
        rough = truncation > tolerance * np.abs(p) + 4 * rounding
        # Two kinks can cancel in the estimate at one place, but not at its neighbours too.
        return np.convolve(rough, np.ones(_NEIGHBOURS), "same") > 0 if rough.any() else None

    def _parts(self, x: Floats, sums: Complexes, growth: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the tail, its truncation error and its rounding error, from `Window.sums`."""
        p, rounding = sums[0].real * growth, self._rounding * growth
        if self.known is not None:
            known = self.known(x)
            p, rounding = p + known, rounding + _KNOWN_NOISE * np.abs(known)
        return p, np.abs(sums[1]) * growth, rounding


class Refinement:
    """The curve on one window, from series with twice the terms each, built when first needed.

    Each x is served by the first series that has converged there. So only points next to a kink pay
    for more terms, and a value never depends on what else was asked for.
    """

    def __init__(self, build: Callable[[Window], Series], window: Window, most_terms: int) -> None:
        self._build, self._most_terms = build, most_terms
        self._first = window
        self._built: dict[int, Series] = {}

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        return self._from(self._first, x)

    def _from(self, window: Window, x: Floats) -> tuple[Floats, Floats]:
        if (series := self._built.get(window.terms)) is None:
            series = self._built[window.terms] = self._build(window)
        if window.terms >= self._most_terms or (here := series.has_converged(x)).all():
            return series(x)
        terms = min(2 * window.terms, self._most_terms)
        finer = replace(window, terms=terms, sharpness=min(window.sharpness + 8, SHARPEST))
        p, error = np.empty((2, x.size))
        p[~here], error[~here] = self._from(finer, x[~here])
        if here.any():
            p[here], error[here] = series(x[here])
        return p, error
