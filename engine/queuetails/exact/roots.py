"""The root δ(s) of ψ(δ) = s, on which every transform but that of FCFS rests.

With mean size 1, ψ(z) = z(1 - ρ + ρD(z)) is the exponent of the work that comes in less the time
that passes, and e^(-wδ(s)) is the transform of the time that the server needs to clear work w
and all that arrives meanwhile. ψ is one-to-one on Re z > 0, so any root found there is the root.
"""

import cmath
import math

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.exact.inversion import Complexes
from queuetails.laws import Law
from queuetails.laws.transform import RIGHT, cuts, table, transform


@inline
def one_less_exp(z: complex) -> complex:
    """1 - e^(-z), without cancellation at small z."""
    sine, cosine, drop = math.sin(z.imag / 2), math.cos(z.imag / 2), math.expm1(-z.real)
    return complex(2 * sine * sine * (1 + drop) - drop, 2 * sine * cosine * (1 + drop))


@inline
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@fused
def _root(
    whole: Floats, last: Floats, rho: float, free: float, barred: float, s: complex, z: complex
) -> tuple[complex, complex]:
    """Damped Newton from `z`, for sizes cut at the row `last`. Returns the root and D there.

    `free` is 1 less the load of the cut sizes. Jobs that reach the cut are turned away at the
    rate `barred`, which is 0 if they are only shortened.
    """
    tau = last[RIGHT]
    before, step, least = z, 0j, np.inf
    for _ in range(200):
        z = complex(max(z.real, s.real), z.imag)
        d, _, slope = transform(whole, last, z)
        miss = z * (free + rho * d) - s
        rise = free + rho * (d - z * slope)
        if barred > 0:
            gone = one_less_exp(z * tau)
            miss += barred * gone
            rise += barred * tau * (1 - gone)
        if _size(miss) > least and _size(step) > 1e-6 * _size(z):
            step *= 0.25
            z = before - step
            continue
        before, step, least = z, miss / rise, _size(miss)
        z -= step
        # The next step would be about the square of this one, on the scale on which ψ bends.
        if _size(step) < 2e-8 * _size(z) and (z.real * tau > 30 or _size(step) * tau < 1e-7):
            return z, d + slope * step
    return cmath.nan + 0j, cmath.nan + 0j


@fused
def _roots(
    whole: Floats,
    rows: Floats,
    rho: float,
    free: Floats,
    barred: Floats,
    s: Complexes,
    out: Complexes,
) -> None:
    """Each root starts from its neighbours in s and in the cut."""
    roots = out[0]
    for j in range(len(rows)):
        for k in range(s.size):
            if j > 0 and k > 2:
                one, two = (
                    roots[j, k - 1] / roots[j - 1, k - 1],
                    roots[j, k - 2] / roots[j - 1, k - 2],
                )
                guess = roots[j - 1, k] * (2 * one - two)
            elif j > 0 and k > 0:
                guess = roots[j - 1, k] * (roots[j, k - 1] / roots[j - 1, k - 1])
            elif j > 0:
                guess = roots[j - 1, 0]
            elif k > 0:
                guess = roots[0, k - 1] * (s[k] / s[k - 1])
            else:
                guess = s[0] / free[0] if abs(s[0]) < free[0] else s[0] + rho
            out[0, j, k], out[1, j, k] = _root(whole, rows[j], rho, free[j], barred[j], s[k], guess)


def busy_root(law: Law, rho: float, s: Complexes) -> Complexes:
    """δ(s), for a law with mean 1."""
    whole, out = table(law), np.empty((2, 1, s.size), np.complex128)
    _roots(whole, whole[-1:], rho, np.array([1 - rho]), np.zeros(1), s, out)
    return out[0, 0]


def cut_roots(law: Law, rho: float, sizes: Floats, s: Complexes, bar: bool) -> Complexes:
    """The root and D there, for each size τ and each s, in the queue that ends at τ.

    Larger jobs are shortened to τ, or with `bar` turned away.
    """
    out = np.empty((2, sizes.size, s.size), np.complex128)
    free = 1 - rho + rho * law.residual_sf(sizes)
    barred = rho * law.sf(sizes) * bar
    _roots(table(law), cuts(law, sizes), rho, free, barred, s, out)
    return out
