"""The root δ(s) of ψ(δ) = s, which is Kendall's functional equation for the busy period.

ψ(z) = z(1 - ρ + ρD(z)) is the Laplace exponent of the work that arrives less the time that passes.
So e^(-wδ(s)) is the transform of the time that the server needs to clear work w and all that
arrives meanwhile. With the busy period's transform π, δ = s + ρ(1 - π(s)), and the equation takes
the form of Kendall (1951) and Takács (1962), π(s) = E e^(-δB).

The root is found by a damped Newton's method. It is the only one with Re z > 0, so any root that is
found there is the right one. The disciplines by size need it for sizes *cut* at τ.
"""

import cmath

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails._simd import WIDTH, Lanes, any_of, expm1, load, size_of, spread, store, where
from queuetails.exact.inversion.laplace import Complexes
from queuetails.laws import Law
from queuetails.laws.transform import RIGHT, cuts, table, transform

_MOST_STEPS = 200
"""A root that Newton's method has not found after so many steps is NaN."""
_LONGEST_STRIDE = 6
"""A guess is extrapolated from the roots at two cuts by up to this multiple of the distance between
them. The gaps between Gauss nodes grow by less."""
_CONVERGED = 2e-8
"""Newton's method stops at a relative step below this. The next would be about its square."""
_LEAST_DAMPED_STEP = 1e-6
"""A step that makes the residual grow is cut to a quarter, unless it is relatively below this."""
_NO_ROOT = complex(cmath.nan, 0)


@inline
def _root(
    whole: Floats, last: Floats, rho: float, free: float, drop_rate: float, s: Lanes, z: Lanes
) -> tuple[Lanes, Lanes]:
    """Return the root and D there, by Newton's method from `z`, for sizes cut at the row `last`.

    `free` is 1 less the load of the cut sizes. Jobs that reach the cut are left out altogether, and
    arrive at the rate `drop_rate`, which is 0 if they are only shortened.
    """
    tau = last[RIGHT]
    root = d_at_root = spread(_NO_ROOT)
    before, step, least_miss = z, spread(0j), spread(np.inf)
    searching = least_miss > 0
    for _ in range(_MOST_STEPS):
        z = complex(where(z.real > s.real, z.real, s.real), z.imag)
        d, _, slope = transform(whole, last, z)
        miss = z * (free + rho * d) - s
        rise = free + rho * (d - z * slope)
        if drop_rate > 0:
            gone = -expm1(-z * tau)
            miss += drop_rate * gone
            rise += drop_rate * tau * (1 - gone)
        overshot = (size_of(miss) > least_miss) & (size_of(step) > _LEAST_DAMPED_STEP * size_of(z))
        before = where(overshot, before, z)
        step = where(overshot, 0.25 * step, miss / rise)
        least_miss = where(overshot, least_miss, size_of(miss))
        z = before - step
        is_small = size_of(step) < _CONVERGED * size_of(z)
        # A cut bends ψ on the scale 1/τ, unless e^(-zτ) is negligible.
        ignores_cut = (z.real * tau > 30) | (size_of(step) * tau < 1e-7)
        found = searching & ~overshot & is_small & ignores_cut
        root, d_at_root = where(found, z, root), where(found, d + slope * step, d_at_root)
        searching = searching & ~found
        if not any_of(searching):
            break
    return root, d_at_root


@fused
def _roots(
    whole: Floats,
    rows: Floats,
    rho: float,
    free: Floats,
    drop_rate: Floats,
    s: Complexes,
    out: Complexes,
) -> None:
    """Fill `out` with the root δ and ρδD(δ)/s for each cut and s, by numerical continuation.

    A root starts from those of the two cuts before it, or else from that of a smaller s.
    """
    roots = out[0]
    for k in range(0, s.size, WIDTH):
        here = load(s, k)
        load_over_s = rho / here
        if k > 0:
            guess = here * (load(roots[0], k - WIDTH) / load(s, k - WIDTH))
        else:
            guess = where(size_of(here) < free[0], here / free[0], here + rho)
        for j in range(len(rows)):
            root, d = _root(whole, rows[j], rho, free[j], drop_rate[j], here, guess)
            store(roots[j], k, root)
            store(out[1, j], k, root * load_over_s * d)
            guess = root
            if 0 < j < len(rows) - 1:
                behind = rows[j, RIGHT] - rows[j - 1, RIGHT]
                ahead = rows[j + 1, RIGHT] - rows[j, RIGHT]
                if 0 < ahead < _LONGEST_STRIDE * behind:
                    guess += (root - load(roots[j - 1], k)) * (ahead / behind)


def busy_root(law: Law, rho: float, s: Complexes) -> Complexes:
    """Return δ(s), for a law with mean 1."""
    whole, out = table(law), np.empty((2, 1, s.size), np.complex128)
    _roots(whole, whole[-1:], rho, np.array([1 - rho]), np.zeros(1), s, out)
    return out[0, 0]


def cut_roots(law: Law, rho: float, sizes: Floats, s: Complexes, drops_larger: bool) -> Complexes:
    """Return the root δ and ρδD(δ)/s, for each size τ and s, in the queue whose sizes end at τ.

    The second is the complement of the time to clear the work that a job finds in that queue.
    Larger jobs are shortened to τ. With `drops_larger`, they and those of size τ are left out.
    """
    out = np.empty((2, sizes.size, s.size), np.complex128)
    free = 1 - rho + rho * law.residual_sf(sizes)
    drop_rate = (
        rho * (law.sf(sizes) + law.ties().share_at(sizes)) if drops_larger else np.zeros(sizes.size)
    )
    _roots(table(law), cuts(law, sizes), rho, free, drop_rate, s, out)
    return out
