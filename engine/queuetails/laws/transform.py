"""The Laplace transform of any law's survival function, to rounding error, for Re z ≥ 0.

    L(z) = ∫ e^(-zy) P(B > y) dy        D(z) = ∫ (1 - e^(-zy)) P(B > y) dy = mean - L(z)

Deep tails live in D at small z and short delays in L at large z, so neither is taken from the
other. On each panel the survival function is a polynomial, and its product with e^(-zy) is
integrated exactly however fast it oscillates: by a Taylor series where the panel is short
against 1/|z|, and by parts where it is long. All panels below 2/|z| are summed in advance into
one series. A value therefore costs a handful of panels, whatever z is.

Integrals may stop at any size τ, which gives the transform of min(B, τ). Everything here is in
units of the law's mean.
"""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from queuetails._checks import Floats
from queuetails._jit import fused, inline, kernel
from queuetails.laws.base import Law
from queuetails.laws.panels import FIRST, POINTS, gauss, nodes_between, panel_edges, to_legendre

Complexes = NDArray[np.complex128]

_HEAD_REACH, _HEAD_TERMS = 2.0, 25
_FIRST_OCTAVE = math.frexp(FIRST)[1]
_TAYLOR_REACH, _TAYLOR_TERMS = 3.0, 28

# The columns of a table, which has one row a panel.
LEFT, RIGHT, TOP, MASS, BEYOND, PANEL = range(6)
_TAYLOR = 6
_AT_LEFT = _TAYLOR + _TAYLOR_TERMS
_AT_RIGHT = _AT_LEFT + POINTS
_HEAD = _AT_RIGHT + POINTS


@cache
def _from_legendre() -> Floats:
    """Maps Legendre coefficients to ∫tⁿp/n!, then to the derivatives of p at -1 and at 1."""
    t, w = gauss(2 * POINTS)
    factorials = np.cumprod(np.maximum(np.arange(_TAYLOR_TERMS), 1.0))
    taylor = (legendre.legvander(t, POINTS - 1).T * w) @ np.vander(t, _TAYLOR_TERMS, True)
    n, k = np.ogrid[:POINTS, :POINTS]
    steps = np.where(k == 0, 1, (n + k) * (n - k + 1) / np.maximum(2 * k, 1))
    at_right = np.cumprod(steps, axis=1)
    return np.hstack([np.triu(taylor) / factorials, at_right * (-1.0) ** (n + k), at_right])


def _rows(law: Law, left: Floats, right: Floats) -> Floats:
    """Rows for these intervals. The head series covers only the interval itself, so far."""
    y, weights = nodes_between(left, right)
    tail = law.sf(y)
    rows = np.zeros((left.size, _HEAD + _HEAD_TERMS))
    rows[:, LEFT], rows[:, RIGHT], rows[:, TOP] = left, right, law.sf(left)
    rows[:, _TAYLOR:_HEAD] = tail @ to_legendre(POINTS) @ _from_legendre()
    term, share = weights * tail, y / right[:, None]
    for n in range(_HEAD_TERMS):
        rows[:, _HEAD + n] = term.sum(axis=1)
        term = term * share / (n + 1)
    rows[:, MASS] = rows[:, _HEAD]
    return rows


@kernel
def _accumulate_heads(rows: Floats, shrink: Floats) -> None:
    for p in range(1, len(rows)):
        for n in range(_HEAD_TERMS):
            rows[p, _HEAD + n] += rows[p - 1, _HEAD + n] * shrink[p, n]


@lru_cache(maxsize=32)
def table(law: Law) -> Floats:
    """The panels of a law with mean 1, in the form that `transform` reads."""
    edges = panel_edges(law)
    rows = _rows(law, edges[:-1], edges[1:])
    rows[:, PANEL] = np.arange(len(rows))
    shrink = np.vander(edges[:-1] / edges[1:], _HEAD_TERMS, True)
    _accumulate_heads(rows, shrink)
    rows[:, BEYOND] = np.cumsum(np.append(law.residual_sf(edges[-1]), rows[:0:-1, MASS]))[::-1]
    return rows


def cuts(law: Law, sizes: Floats) -> Floats:
    """For each size τ > FIRST, the row that stands in for the panel in which τ falls."""
    whole = table(law)
    sizes = np.minimum(sizes, whole[-1, RIGHT])
    panel = np.searchsorted(whole[:, RIGHT], sizes)
    rows = _rows(law, whole[panel, LEFT], sizes)
    rows[:, PANEL] = panel
    shrink = np.vander(rows[:, LEFT] / sizes, _HEAD_TERMS, True)
    rows[:, _HEAD:] += whole[panel - 1, _HEAD:] * shrink
    return rows


def cut_moment(rows: Floats, order: int) -> Floats:
    """E[min(B, τ)^order] at the right end τ of each row."""
    return math.factorial(order) * rows[:, RIGHT] ** (order - 1) * rows[:, _HEAD + order - 1]


@inline
def _polynomial(row: Floats, first: int, count: int, u: complex) -> tuple[complex, complex]:
    """Σ row[first + n]·uⁿ and its derivative.

    Dividing by (t - u)(t - ū) takes real arithmetic only, which is half the work of Horner's rule.
    """
    twice, square = 2 * u.real, u.real * u.real + u.imag * u.imag
    a = b = c = d = 0.0
    for n in range(np.uint64(count)):
        c, d = d + twice * c, a - square * c
        a, b = b + twice * a, row[np.uint64(first + count - 1) - n] - square * a
    quotient = complex(c * u.real + d, c * u.imag)
    change = complex(a - 2 * u.imag * quotient.imag, 2 * u.imag * quotient.real)
    return complex(a * u.real + b, a * u.imag), change


@inline
def _exp(z: complex) -> complex:
    size = math.exp(z.real)
    return complex(size * math.cos(z.imag), size * math.sin(z.imag))


@inline
def _evaluate(whole: Floats, last: Floats, z: complex) -> tuple[complex, complex, complex]:
    size = math.sqrt(z.real * z.real + z.imag * z.imag)
    if size < 1e-150:
        size = abs(z)
    end = int(last[PANEL])
    if size * last[RIGHT] <= _HEAD_REACH:
        head, first = last, end + 1
        rest = last[BEYOND]
    else:
        # Every power of two is an edge, so the octave gives a panel that is not too late.
        low = min(max(math.frexp(_HEAD_REACH / size)[1] - _FIRST_OCTAVE + 1, 1), end)
        first = low if size * whole[low, RIGHT] > _HEAD_REACH else end
        while low < first:
            middle = (low + first) // 2
            if size * whole[middle, RIGHT] <= _HEAD_REACH:
                low = middle + 1
            else:
                first = middle
        head = whole[first - 1]
        rest = (head[BEYOND] - whole[end - 1, BEYOND]) + last[MASS] + last[BEYOND]

    u = -z * head[RIGHT]
    value, change = _polynomial(head, _HEAD + 1, _HEAD_TERMS - 1, u)
    series, slope = u * value, -head[RIGHT] * (value + u * change)

    total = 0j
    if first <= end:
        inverse = z.conjugate() * (1 / size) * (1 / size)
        negligible = 1e-17 * whole[first, TOP]
        # e^(-zy) is carried from edge to edge, by squaring where a panel is an octave.
        half_way = _exp(u * 0.5)
        at_left = half_way * half_way
        for p in range(first, end + 1):
            row = last if p == end else whole[p]
            if row[TOP] * (abs(at_left.real) + abs(at_left.imag)) < negligible:
                break
            half = (row[RIGHT] - row[LEFT]) / 2
            # On the imaginary axis nothing damps the rounding that squaring doubles.
            is_octave = row[RIGHT] == 2 * row[LEFT] and z.real != 0
            across = half_way if is_octave and half_way != 0 else _exp(-z * half)
            at_centre = at_left * across
            at_right = at_centre * across
            if size * half <= _TAYLOR_REACH:
                value, change = _polynomial(row, _TAYLOR, _TAYLOR_TERMS, -z * half)
                total += at_centre * half * value
                slope -= at_centre * half * ((row[LEFT] + half) * value + half * change)
            else:
                u = inverse * (1 / half)
                left, left_change = _polynomial(row, _AT_LEFT, POINTS, u)
                right, right_change = _polynomial(row, _AT_RIGHT, POINTS, u)
                total += inverse * (at_left * left - at_right * right)
                slope -= inverse * (
                    at_left * (row[LEFT] * left + inverse * (left + u * left_change))
                    - at_right * (row[RIGHT] * right + inverse * (right + u * right_change))
                )
            half_way, at_left = at_left * is_octave, at_right
    return rest - total - series, head[_HEAD] + series + total, slope


@fused
def transform(whole: Floats, last: Floats, z: complex) -> tuple[complex, complex, complex]:
    """D(z), L(z) and L'(z), integrating up to the row `last`: a cut, or `whole[-1]` for all."""
    return _evaluate(whole, last, z)


@fused
def transform_without_slope(whole: Floats, z: complex) -> tuple[complex, complex]:
    """D(z) and L(z). The compiler drops the work for L', which is half."""
    d, tail, _ = _evaluate(whole, whole[-1], z)
    return d, tail


@kernel
def _transform_each(whole: Floats, z: Complexes, out: Complexes) -> None:
    for i in range(z.size):
        out[0, i], out[1, i], out[2, i] = transform(whole, whole[-1], z[i])


def transforms(law: Law, z: np.ndarray) -> tuple[Complexes, Complexes, Complexes]:
    """D, L and L' of a law with mean 1, at an array of points."""
    out = np.empty((3, z.size), np.complex128)
    _transform_each(table(law), np.ascontiguousarray(z, np.complex128).ravel(), out)
    return out[0].reshape(z.shape), out[1].reshape(z.shape), out[2].reshape(z.shape)
