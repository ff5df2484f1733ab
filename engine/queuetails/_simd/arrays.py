"""Replacements for things that NumPy does slowly on the small arrays of an inversion.

Its complex exponential takes one number at a time. Its matrix product goes to BLAS, whose threads
spin between calls: that doubles the processor time, and the elapsed time on a busy machine.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails._simd.elementary import exp, expm1, size_of
from queuetails._simd.types import WIDTH
from queuetails._simd.vectors import load, nearest_whole, spread, store, where

Complexes = NDArray[np.complex128]

_SERIES_REACH, _SERIES_TERMS = 0.35, 14
"""Up to this |z|, so many terms of the Taylor series give e^z - 1 - z to rounding error."""


class Less(IntEnum):
    """The leading terms that `exponential` subtracts from e^z."""

    NOTHING, ONE, ONE_AND_Z = range(3)


def exponential(z: np.ndarray, less: Less = Less.NOTHING) -> Complexes:
    """Return e^z, e^z - 1 or e^z - 1 - z, without cancellation at small z."""
    out = np.empty(z.shape, np.complex128)
    _exponential(np.ascontiguousarray(z, np.complex128).ravel(), int(less), out.ravel())
    return out


@fused
def _exponential(points: Complexes, less: int, out: Complexes) -> None:
    for i in range(0, points.size, WIDTH):
        z = load(points, i)
        value = exp(z) if less == Less.NOTHING else expm1(z)
        if less == Less.ONE_AND_Z:
            series = spread(1 + 0j)
            for n in range(_SERIES_TERMS, 2, -1):
                series = 1 + z * (1 / n) * series
            value = where(size_of(z) < _SERIES_REACH, z * z * series * 0.5, value - z)
        store(out, i, value)


def rotations(shares: Floats, count: int) -> Complexes:
    """Return e^(2πi·k·share) for k below `count`, with one row for each share.

    Whole turns are dropped first, which is exact if the shares have few enough binary digits.
    """
    out = np.empty((shares.size, count), np.complex128)
    _rotations(np.ascontiguousarray(shares), np.arange(count, dtype=np.float64), out)
    return out


@fused
def _rotations(shares: Floats, multiples: Floats, out: Complexes) -> None:
    for i in range(shares.size):
        for k in range(0, multiples.size, WIDTH):
            turns = shares[i] * load(multiples, k)
            store(out[i], k, exp(complex(0.0, 2 * np.pi * (turns - nearest_whole(turns)))))


def fourier_sums(pair: Complexes, shares: Floats) -> Complexes:
    """Return Σ cₖ e^(2πi·k·share) for each of two rows of coefficients c, at each share.

    Under Horner's rule all terms see the same rounded share. So rounding moves the point of
    evaluation by a unit of the last place, but puts no noise into the phases.
    """
    out = np.empty((2, shares.size), np.complex128)
    _fourier_sums(pair, shares, out[0], out[1])
    return out


@fused
def _fourier_sums(pair: Complexes, shares: Floats, firsts: Complexes, seconds: Complexes) -> None:
    last = pair.shape[1] - 1
    for i in range(0, shares.size, WIDTH):
        turn = exp(complex(0.0, 2 * np.pi * load(shares, i)))
        first = second = spread(0j)
        for k in range(last + 1):
            first, second = first * turn + pair[0, last - k], second * turn + pair[1, last - k]
        store(firsts, i, first)
        store(seconds, i, second)


def product(left: Floats, right: np.ndarray) -> np.ndarray:
    """Return the product of two matrices. The left one is real; the right one may be complex."""
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    out = np.empty((len(left), right.shape[1]), right.dtype)
    _product(left, right.view(np.float64), out.view(np.float64))
    return out


@fused
def _product(left: Floats, right: Floats, out: Floats) -> None:
    """Multiply four rows by two sets of lanes at a time, which keeps the vector unit full."""
    last = len(left) - 1
    for near in range(0, right.shape[1], 2 * WIDTH):
        far = near + WIDTH
        for i in range(0, len(left), 4):
            j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
            # The real and imaginary parts only serve to carry the two sets.
            first = second = third = fourth = spread(0j)
            for n in range(len(right)):
                both = complex(load(right[n], near), load(right[n], far))
                first += left[i, n] * both
                second += left[j, n] * both
                third += left[k, n] * both
                fourth += left[m, n] * both
            for row, sums in ((i, first), (j, second), (k, third), (m, fourth)):
                store(out[row], near, sums.real)
                store(out[row], far, sums.imag)
