"""The transform of the wait under random order.

Boxma, Foss, Lasgouttes and Núñez Queija (2004, equation 4.6) give it as ρ less an integral, which
cancels at small s. Integrating by parts removes the ρ. With mean size 1, E(z) = ρzD(z), w the
complement of the FCFS wait, g(q) = s - ψ(s + q) and Ψ(q) = exp(-∫₀^q dy/g(y)):

    1 - E e^(-sW) = (1/s) ∫₀^Q (E(s + q)/g(q) + w(q)) Ψ(q) dq,        Q = δ(s) - s.

g vanishes at the far end, and q = Q(1 - e^(-v)) moves that pole to v = ∞. Panels in v are chosen
as an equation solver chooses its steps. The first is stretched by a fourth power, since w has a
branch point at 0.
"""

import cmath
import math

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.exact.inversion import Complexes
from queuetails.exact.roots import busy_root
from queuetails.laws import Law
from queuetails.laws.panels import POINTS, gauss, to_legendre, to_running_integral
from queuetails.laws.transform import table, transform, transform_without_slope

_ROUGHNESS = 3e-7
"""A panel's last Legendre coefficients may be this large; its integral is then far better."""


@kernel
def _complement(whole: Floats, rho: float, s: complex, delta: complex, rule: Floats) -> complex:
    nodes, weights, ends, running = rule[0], rule[1], rule[2:4], rule[4:]
    d, tail, slope = transform(whole, whole[-1], delta)
    span = rho * delta * tail
    decay = 1 / (1 - rho + rho * (d - delta * slope))
    # Where Ψ dies slowly, the limit of E is taken out: ∫Ψ/g is exactly 1.
    limit = rho * (delta / s) * d if decay.real < 3 else 0j
    rate, source = np.empty(POINTS, np.complex128), np.empty(POINTS, np.complex128)
    total, exponent, v = limit, 0j, 0.0
    width = 0.3 * abs(s * transform_without_slope(whole, s)[1] / (delta * tail))
    for _ in range(5000):
        for i in range(POINTS):
            t = (1 + nodes[i]) / 2
            at, stretch = (width * t**4, 2 * width * t**3) if v == 0 else (v + width * t, width / 2)
            q, dq = -span * math.expm1(-at), span * (math.exp(-at) * stretch)
            z = s + q
            d, tail = transform_without_slope(whole, z)
            g = rho * (s - z * d) - (1 - rho) * q if abs(d) < 0.5 else rho * z * tail - q
            rate[i] = dq / g
            source[i] = (rho * (z / s) * d - limit) * rate[i]
            d = transform_without_slope(whole, q)[0]
            source[i] += rho * d / (1 - rho + rho * d) * (dq / s)
        part, growth, rough, rough_rate = 0j, 0j, np.zeros(2, np.complex128), 0j
        for i in range(POINTS):
            inner = exponent
            for j in range(POINTS):
                inner += complex(rate[j].real * running[j, i], rate[j].imag * running[j, i])
            value = source[i] * cmath.exp(-inner)
            part += weights[i] * value
            growth += weights[i] * rate[i]
            rough[0] += ends[0, i] * value
            rough[1] += ends[1, i] * value
            rough_rate += ends[1, i] * rate[i]
        weight = math.exp(-exponent.real - v * (limit != 0))
        misfit = (abs(rough[0]) + abs(rough[1])) / abs(total + part) + abs(rough_rate) * weight
        if not misfit < _ROUGHNESS and width > 1e-9 * v:
            width *= 0.125 if v == 0 else 0.5
            continue
        total, exponent, v = total + part, exponent + growth, v + width
        if math.exp(-exponent.real - v * (limit != 0)) < 1e-17 or v > 25:
            return total
        width = min(width * (4.0 if misfit < 1e-2 * _ROUGHNESS else 2.0), 4 * v, 26 - v)
    return cmath.nan + 0j


@kernel
def _complements(
    whole: Floats, rho: float, s: Complexes, delta: Complexes, rule: Floats, out: Complexes
) -> None:
    for k in range(s.size):
        out[k] = _complement(whole, rho, s[k], delta[k], rule)


def ros_waiting(law: Law, rho: float, s: Complexes) -> Complexes:
    """1 - E e^(-sW), for a law with mean 1."""
    rule = np.vstack([*gauss(POINTS), to_legendre(POINTS).T[-2:], to_running_integral(POINTS)])
    out = np.empty(s.size, np.complex128)
    _complements(table(law), rho, s, busy_root(law, rho, s), rule, out)
    return out
