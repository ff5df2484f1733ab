"""The transform of the sojourn of a job of size τ under processor sharing.

Zwart and Boxma (1998, equation 3.7) give u = 1/E e^(-sS(τ)) through its own Laplace transform in
τ. That has a pole at q = δ(s), on the wrong side of any contour, which is taken out by hand:

    u = 1 + sτ/(1-ρ) + s²/(1-ρ) · [(e^(δτ) - 1 - δτ)/(δ²ψ'(δ)) + h(τ)],

where h has the transform (1/(ψ(q) - s) - 1/(ψ'(δ)(q - δ)))/q². h is inverted as the tails are,
an octave of τ at a time, but to rounding error: the two parts of the bracket each have the slow
tail of a busy period, which cancels in their sum.
"""

from functools import lru_cache

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.exact.inversion import SHARPEST, Complexes, taper
from queuetails.exact.roots import busy_root
from queuetails.laws import Law
from queuetails.laws.transform import transforms

_PERIOD = 12.0
_DAMPINGS = (31.0, 37.0)
"""Two contours, so that one of them always keeps its distance from the pole."""


@lru_cache(maxsize=512)
def _contour(
    law: Law, rho: float, start: float, damping: float, terms: int
) -> tuple[Complexes, Complexes, Complexes]:
    """q and ψ(q), both times the period, and the weights that invert a transform over q²."""
    period = _PERIOD * start
    q = (damping + 2j * np.pi * np.arange(terms, dtype=np.complex128)) / period
    psi = q * (1 - rho + rho * transforms(law, q)[0])
    weights = (q * period) ** -2 * taper(terms, SHARPEST)
    q, psi, weights = (np.concatenate([half[:0:-1].conj(), half]) for half in (q, psi, weights))
    return q * period, psi * period, weights


@kernel
def _without_pole(
    q: Complexes,
    psi: Complexes,
    weights: Complexes,
    s: Complexes,
    delta: Complexes,
    rise: Complexes,
    out: Complexes,
) -> None:
    for k in range(s.size):
        for j in range(q.size):
            whole, tangent = psi[j] - s[k], rise[k] * (q[j] - delta[k])
            below = whole * tangent
            size = 1 / (below.real * below.real + below.imag * below.imag)
            out[k, j] = weights[j] * s[k] * (tangent - whole) * below.conjugate() * size


class Sharing:
    """For a law with mean 1 and one set of s values."""

    def __init__(self, law: Law, rho: float, s: Complexes) -> None:
        self._law, self._rho, self._s = law, rho, s
        self._delta = busy_root(law, rho, s)
        d, _, slope = transforms(law, self._delta)
        self._rise = 1 - rho + rho * (d - self._delta * slope)

    def complements(self, sizes: Floats) -> Complexes:
        """1 - E e^(-sS(τ)), one row a size."""
        out = np.empty((sizes.size, self._s.size), np.complex128)
        octave = np.frexp(sizes)[1] - 1
        for power in np.unique(octave):
            out[octave == power] = self._octave(sizes[octave == power], 2.0**power)
        return out

    def _octave(self, sizes: Floats, start: float) -> Complexes:
        s, delta, tau = self._s, self._delta, sizes[:, None]
        growth = tau * delta
        growth = np.minimum(growth.real, 100) + 1j * growth.imag  # Beyond that, 1/u is nothing.
        pole = (s / delta) ** 2 / self._rise * _beyond_linear(growth)
        excess = (s * tau + pole + s * self._smooth_part(sizes, start)) / (1 - self._rho)
        return excess / (1 + excess)

    def _smooth_part(self, sizes: Floats, start: float) -> Complexes:
        """s·h(τ). Next to a kink of the law it takes more terms."""
        period = _PERIOD * start
        near = any(start / 8 < kink < 4 * start for kink in self._law.kinks())
        terms = 640 if near else 160
        out = np.empty((sizes.size, self._s.size), np.complex128)
        share = np.round(sizes / period * 2.0**42)[:, None] / 2.0**42
        waves = np.exp(2j * np.pi * (share * np.arange(terms) % 1))
        waves = np.hstack([waves[:, :0:-1].conj(), waves])
        right_of_both = self._delta.real * period > sum(_DAMPINGS) / 2
        for damping, here in zip(_DAMPINGS, (right_of_both, ~right_of_both), strict=True):
            if here.any():
                q, psi, weights = _contour(self._law, self._rho, start, damping, terms)
                rest = np.empty((here.sum(), q.size), np.complex128)
                s, delta = self._s[here] * period, self._delta[here] * period
                _without_pole(q, psi, weights, s, delta, self._rise[here], rest)
                out[:, here] = waves @ rest.T * (period * np.exp(damping * share))
        return out


def _beyond_linear(z: Complexes) -> Complexes:
    """e^z - 1 - z."""
    out = np.expm1(z) - z
    small = np.abs(z) < 0.25
    series = np.ones_like(near := z[small])
    for n in range(13, 2, -1):
        series = 1 + near * series / n
    out[small] = near * near * series / 2
    return out
