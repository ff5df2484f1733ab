"""The Laplace transform of any law's survival function, to rounding error, for Re z ≥ 0.

    L(z) = ∫ e^(-zy) P(B > y) dy        D(z) = ∫ (1 - e^(-zy)) P(B > y) dy = mean - L(z)

Everything here is in units of the law's mean. The Laplace–Stieltjes transform of a size is then 1 -
zL(z), and that of a residual size is L(z). Deep tails live in D at small z and short delays in L at
large z, so neither is taken from the other.

The method is a quadrature of Filon's type (Filon 1928). On each panel of `quadrature.py` the
survival function is a polynomial, and its product with e^(-zy) is integrated exactly however fast
it oscillates: by a Taylor series where the panel is short against 1/|z|, and by parts where it is
long. All panels below 2/|z| are summed in advance into one power series in z, the *head*. A value
therefore costs a handful of panels, whatever z is.

Integrals may stop at any size τ, a *cut*, which gives the transform of min(B, τ). Python code calls
`transforms`, and other kernels call `transform`.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails._jit import fused, inline, part
from queuetails._simd import (
    WIDTH,
    Lanes,
    any_of,
    exp,
    largest,
    length,
    load,
    size_of,
    spread,
    store,
    where,
)
from queuetails._simd.arrays import product
from queuetails.laws.base import Law
from queuetails.laws.quadrature import POINTS, gauss, nodes_between, panel_edges, to_legendre

Complexes = NDArray[np.complex128]

_HEAD_REACH, _HEAD_TERMS = 2.0, 25
"""A head series serves up to this value of |z|·y, where so many terms reach rounding error."""
_TAYLOR_REACH, _TAYLOR_TERMS = 3.0, 28
"""Likewise for a panel's Taylor series, with |z| times half of the panel's width."""
_NEGLIGIBLE = 1e-17
"""Panels are left out once the integrand has fallen by this factor."""

# The columns of a table, which has one row for each panel: its edges, P(B > LEFT), the integral of
# the survival function over the panel and beyond it, its index, and whether it lies below the least
# size. The coefficients of four series follow.
LEFT, RIGHT, TOP, MASS, BEYOND, PANEL, _IS_FLAT = range(7)
_TAYLOR = 7
_AT_LEFT = _TAYLOR + _TAYLOR_TERMS
_AT_RIGHT = _AT_LEFT + POINTS
_HEAD = _AT_RIGHT + POINTS


@cache
def _from_legendre() -> Floats:
    """Return the map from a polynomial p's Legendre coefficients to a row's three series.

    These are ∫tⁿp/n! over [-1, 1], and the derivatives of p at -1 and at 1.
    """
    t, w = gauss(2 * POINTS)
    factorials = np.cumprod(np.maximum(np.arange(_TAYLOR_TERMS), 1.0))
    taylor = (legendre.legvander(t, POINTS - 1).T * w) @ np.vander(t, _TAYLOR_TERMS, True)
    n, k = np.ogrid[:POINTS, :POINTS]
    steps = np.where(k == 0, 1, (n + k) * (n - k + 1) / np.maximum(2 * k, 1))
    at_right = np.cumprod(steps, axis=1)
    return np.hstack([np.triu(taylor) / factorials, at_right * (-1.0) ** (n + k), at_right])


def _add_series(law: Law, rows: Floats, whole: Floats) -> None:
    """Give rows their `MASS` and series. `whole` is the law's table, which may be `rows` itself."""
    y, weights = nodes_between(rows[:, LEFT], rows[:, RIGHT])
    tail = law.sf(y)
    rows[:, _TAYLOR:_HEAD] = product(product(tail, to_legendre(POINTS)), _from_legendre())
    _add_heads(rows, whole, weights * tail, y / rows[:, RIGHT, None])


@fused
def _add_heads(rows: Floats, whole: Floats, masses: Floats, shares: Floats) -> None:
    """Put ∫ P(B > y) (y/right)ⁿ/n! dy, from 0 to the right edge, into each row in turn.

    `masses` is the quadrature rule for the row's own interval, and is spoilt. `shares` is y/right
    at its nodes. The rest of the integral is in the panel before.
    """
    for p in range(len(rows)):
        earlier, factorial, shrink = int(rows[p, PANEL]) - 1, 1.0, 1.0
        for n in range(_HEAD_TERMS):
            own = 0.0
            for i in range(POINTS):
                own += masses[p, i]
                masses[p, i] *= shares[p, i]
            if n == 0:
                rows[p, MASS] = own
            before = whole[earlier, _HEAD + n] * shrink if earlier >= 0 else 0.0
            rows[p, _HEAD + n] = own / factorial + before
            factorial *= n + 1
            shrink *= rows[p, LEFT] / rows[p, RIGHT]


@law_cache(maxsize=32)
def table(law: Law) -> Floats:
    """Return the panels of a law with mean 1, in the form that `transform` reads."""
    edges = panel_edges(law)
    rows = np.zeros((edges.size - 1, _HEAD + _HEAD_TERMS))
    rows[:, LEFT], rows[:, RIGHT], rows[:, TOP] = edges[:-1], edges[1:], law.sf(edges[:-1])
    rows[:, PANEL], rows[:, _IS_FLAT] = np.arange(len(rows)), edges[1:] <= law.support()[0]
    _add_series(law, rows, rows)
    rows[:, BEYOND] = np.cumsum(np.append(law.residual_sf(edges[-1]), rows[:0:-1, MASS]))[::-1]
    return rows


def cuts(law: Law, sizes: Floats) -> Floats:
    """Return for each size τ > `FIRST` a row for the part of its panel that lies below τ."""
    whole, edges = table(law), panel_edges(law)
    sizes = np.minimum(sizes, edges[-1])
    rows = whole[edges[1:].searchsorted(sizes)]
    rows[:, RIGHT], rows[:, BEYOND] = sizes, 0.0
    _add_series(law, rows, whole)
    return rows


def cut_moment(rows: Floats, order: int) -> Floats:
    """Return E[min(B, τ)^order] at the right end τ of each row."""
    return math.factorial(order) * rows[:, RIGHT] ** (order - 1) * rows[:, _HEAD + order - 1]


@inline
def _polynomial(row: Floats, first: int, count: int, u: Lanes) -> tuple[Lanes, Lanes]:
    """Return Σ row[first + n]·uⁿ and its derivative, by Goertzel's recurrence.

    Dividing by (t - u)(t - ū) takes real arithmetic only, which is half the work of Horner's rule.
    """
    twice, square = 2 * u.real, u.real * u.real + u.imag * u.imag
    a = b = c = d = spread(0.0)
    for n in range(count):
        c, d = d + twice * c, a - square * c
        a, b = b + twice * a, row[np.uint64(first + count - 1 - n)] - square * a
    quotient = c * u + d
    change = complex(a - 2 * u.imag * quotient.imag, 2 * u.imag * quotient.real)
    return a * u + b, change


@inline
def _last_head(whole: Floats, end: int, size: float) -> int:
    """Return the last row before `end` whose head series serves |z| = `size`."""
    low, beyond = 1, end
    while low < beyond:
        middle = (low + beyond) // 2
        if size * whole[middle, RIGHT] <= _HEAD_REACH:
            low = middle + 1
        else:
            beyond = middle
    return beyond - 1


@inline
def _panel(
    row: Floats, z: Lanes, inverse: Lanes, size: Lanes, at_left: Lanes, across: Lanes, needed: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Return one panel's part of L and of -L', and e^(-zy) at its right edge.

    `at_left` is e^(-zy) at its left edge, and `across` the factor from there to its centre.
    """
    half = (row[RIGHT] - row[LEFT]) / 2
    at_centre = at_left * across
    at_right = at_centre * across
    is_short = size * half <= _TAYLOR_REACH
    share = fall = spread(0j)
    if row[_IS_FLAT]:  # Below the least size. These lanes are past their head, so nothing cancels.
        share = inverse * (at_left - at_right)
        fall = inverse * (at_left * row[LEFT] - at_right * row[RIGHT] + share)
        return where(needed, share, 0j), where(needed, fall, 0j), at_right
    if any_of(needed & ~is_short):  # By parts.
        u = inverse * (1 / half)
        left, left_change = _polynomial(row, _AT_LEFT, POINTS, u)
        right, right_change = _polynomial(row, _AT_RIGHT, POINTS, u)
        share = inverse * (at_left * left - at_right * right)
        fall = inverse * (
            at_left * (row[LEFT] * left + inverse * (left + u * left_change))
            - at_right * (row[RIGHT] * right + inverse * (right + u * right_change))
        )
    if any_of(needed & is_short):
        value, change = _polynomial(row, _TAYLOR, _TAYLOR_TERMS, -z * half)
        moment = (row[LEFT] + half) * value + half * change
        share = where(is_short, at_centre * half * value, share)
        fall = where(is_short, at_centre * half * moment, fall)
    return where(needed, share, 0j), where(needed, fall, 0j), at_right


@part
def transform(whole: Floats, last: Floats, z: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """Return D(z), L(z) and L'(z), up to the row `last`: a cut, or `whole[-1]` for all sizes.

    Each lane takes a head series as far as that reaches, and then panels until they are negligible.
    It is quickest if the lanes are of a similar size.
    """
    end, size, inverse = int(last[PANEL]), length(z), 1 / z
    head = at_left = across = panels = slope = spread(0j)
    before = after = negligible = spread(0.0)
    in_head, in_panels = before < 1, before > 1  # All lanes, and none.
    # `across` is e^(-zy) over half of `width`. Squaring it doubles its rounding error, which only
    # a positive real part damps.
    width, may_square = 0.0, not any_of(z.real <= 0)
    for p in range(_last_head(whole, end, largest(size)), end + 1):
        row = last if p == end else whole[p]
        in_panels = in_panels & ~(row[TOP] * size_of(at_left) < negligible)
        if any_of(in_panels):
            last_width, width = width, row[RIGHT] - row[LEFT]
            if may_square and width == 2 * last_width:
                across = across * across
            elif not (may_square and width == last_width):
                across = exp(z * (-width / 2))
            share, fall, at_left = _panel(row, z, inverse, size, at_left, across, in_panels)
            panels, slope = panels + share, slope - fall
        elif not any_of(in_head):
            break
        leaving, beyond, top = in_head, last[BEYOND], 0.0
        if p < end:
            following = last if p + 1 == end else whole[p + 1]
            leaving, top = in_head & (size * following[RIGHT] > _HEAD_REACH), following[TOP]
            beyond += (row[BEYOND] - whole[end - 1, BEYOND]) + last[MASS]
        if any_of(leaving):
            u = -z * row[RIGHT]
            value, change = _polynomial(row, _HEAD + 1, _HEAD_TERMS - 1, u)
            across, width = exp(u * 0.5), row[RIGHT]
            head = where(leaving, u * value, head)
            at_left = where(leaving, across * across, at_left)
            slope = where(leaving, -row[RIGHT] * (value + u * change), slope)
            before, after = where(leaving, row[_HEAD], before), where(leaving, beyond, after)
            negligible = where(leaving, _NEGLIGIBLE * top, negligible)
            in_head, in_panels = in_head & ~leaving, in_panels | leaving
    return after - panels - head, before + head + panels, slope


@fused
def _transform_each(whole: Floats, last: Floats, z: Complexes, out: Complexes) -> None:
    for i in range(0, z.size, WIDTH):
        d, tail, slope = transform(whole, last, load(z, i))
        store(out[0], i, d)
        store(out[1], i, tail)
        store(out[2], i, slope)


def transforms(
    law: Law, z: np.ndarray, cut: Floats | None = None
) -> tuple[Complexes, Complexes, Complexes]:
    """Return D, L and L' of a law with mean 1 at each z; up to a row of `cuts`, if one is given."""
    whole, out = table(law), np.empty((3, z.size), np.complex128)
    points = np.ascontiguousarray(z, np.complex128).ravel()
    _transform_each(whole, whole[-1] if cut is None else cut, points, out)
    return out[0].reshape(z.shape), out[1].reshape(z.shape), out[2].reshape(z.shape)
