"""The transform of the wait under random order of service (ROS). Laws have mean 1.

Boxma, Foss, Lasgouttes and Núñez Queija (2004, equation 4.6) give it as ρ less an integral, which
cancels at small s. Integrating by parts removes the ρ. With E(z) = ρzD(z), w the complement of the
FCFS wait, g(q) = s - ψ(s + q) and Ψ(q) = exp(-∫₀^q dy/g(y)):

    1 - E e^(-sW) = (1/s) ∫₀^Q (E(s + q)/g(q) + w(q)) Ψ(q) dq,        Q = δ(s) - s.

g vanishes at the far end, and q = Q(1 - e^(-v)) moves that pole to v = ∞. The integral in v is
taken on Gauss–Legendre panels whose width adapts, like the steps of a solver for differential
equations. The first is stretched by a fourth power, since w has a branch point at 0.
"""

import math
from functools import cache

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails._simd import (
    WIDTH,
    Lanes,
    any_of,
    exp,
    largest,
    length,
    load,
    real_exp,
    size_of,
    spread,
    store,
    where,
)
from queuetails.exact.inversion.laplace import Complexes
from queuetails.exact.mg1.fcfs_lcfs import IndependentWait
from queuetails.exact.mg1.kendall_root import busy_root
from queuetails.laws import Law
from queuetails.laws.quadrature import POINTS, gauss, to_legendre, to_running_integral
from queuetails.laws.transform import table, transform, transforms

ROS_NOISE = 1e-14
"""The complement's relative rounding error. As an integral, it has more than a closed form."""
_ROUGHNESS = 3e-7
"""A panel is accepted if its last Legendre coefficients are relatively below this. Its integral is
then far more accurate."""
_LONGEST = 25.0
"""The integral ends at this v. Beyond it, rounding error in g would exceed what is left."""
_SLOW_DECAY = 3
"""Where Ψ decays in v at a lower rate than this, the integrand's limit is subtracted from it."""
_NEGLIGIBLE = 1e-17
"""The integral also ends once the integrand has decayed by this factor."""
_MOST_PANELS = 5000
"""A complement that is not finished after trying so many panels is NaN."""


@inline
def _integrands(
    whole: Floats, rho: float, s: Lanes, limit: Lanes, q: Lanes, dq: Lanes
) -> tuple[Lanes, Lanes]:
    """Return the rate 1/g at which Ψ decays, and the factor of Ψ in the integral, times `dq`."""
    z = s + q
    d, tail, _ = transform(whole, whole[-1], z)
    g = where(length(d) < 0.5, rho * (s - z * d) - (1 - rho) * q, rho * z * tail - q)
    rate, at_q = dq / g, transform(whole, whole[-1], q)[0]
    fcfs = rho * at_q / (1 - rho + rho * at_q)
    return rate, (rho * (z / s) * d - limit) * rate + fcfs * (dq / s)


@inline
def _panel(
    rule: Floats, rates: Complexes, sources: Complexes, exponent: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return a panel's integral, the growth of -log Ψ across it, and the roughness of each.

    The roughness is the size of the integrand's last Legendre coefficients.
    """
    weights, ends, running = rule[1], rule[2:4], rule[4:]
    integral = growth = last_but_one = last = last_of_rate = spread(0j)
    for i in range(POINTS):
        inner, rate = exponent, load(rates, i * WIDTH)
        for j in range(POINTS):
            inner += load(rates, j * WIDTH) * running[j, i]
        value = load(sources, i * WIDTH) * exp(-inner)
        integral += weights[i] * value
        growth += weights[i] * rate
        last_but_one += ends[0, i] * value
        last += ends[1, i] * value
        last_of_rate += ends[1, i] * rate
    return integral, growth, length(last_but_one) + length(last), length(last_of_rate)


@fused
def _complements(
    whole: Floats, rho: float, rule: Floats, start: Complexes, scratch: Complexes, out: Complexes
) -> None:
    """Fill `out` with the integral for each s.

    The rows of `start` are s, Q, the limit of E/s that is taken out, and the width of the first
    panel. The lanes share their panels, which are as narrow as any of them needs.
    """
    nodes, rates, sources = rule[0], scratch[0], scratch[1]
    for k in range(0, out.size, WIDTH):
        s, span, limit = load(start[0], k), load(start[1], k), load(start[2], k)
        v, width = 0.0, -largest(-load(start[3], k).real)
        total, exponent, weight = limit, spread(0j), spread(1.0)
        # Without the limit of E the integrand dies like e^(-v), besides what Ψ does.
        own_decay, unfinished = where(size_of(limit) > 0, 1.0, 0.0), weight > 0
        for _ in range(_MOST_PANELS):
            for i in range(POINTS):
                t = (1 + nodes[i]) / 2
                at, stretch = v + width * t, width / 2
                if v == 0:
                    at, stretch = width * (t * t) * (t * t), 2 * width * t * (t * t)
                q, dq = span * -math.expm1(-at), span * (math.exp(-at) * stretch)
                rate, source = _integrands(whole, rho, s, limit, q, dq)
                store(rates, i * WIDTH, rate)
                store(sources, i * WIDTH, source)
            integral, growth, rough, rough_rate = _panel(rule, rates, sources, exponent)
            misfit = rough / length(total + integral) + rough_rate * weight
            if any_of(unfinished & ~(misfit < _ROUGHNESS)) and width > 1e-9 * v:
                width *= 0.125 if v == 0 else 0.5
                continue
            is_smooth = not any_of(unfinished & ~(misfit < 1e-2 * _ROUGHNESS))
            total, exponent = where(unfinished, total + integral, total), exponent + growth
            v += width
            weight = real_exp(-exponent.real - v * own_decay)
            unfinished = unfinished & ~(weight < _NEGLIGIBLE) & (spread(v) <= _LONGEST)
            if not any_of(unfinished):
                break
            width = min(width * (4.0 if is_smooth else 2.0), 4 * v, _LONGEST + 1 - v)
        store(out, k, where(unfinished, complex(math.nan, 0.0), total))


@cache
def _rule() -> Floats:
    """Return the Gauss nodes, weights, last two Legendre coefficients and running integrals."""
    return np.vstack([*gauss(POINTS), to_legendre(POINTS).T[-2:], to_running_integral(POINTS)])


def ros_waiting(law: Law, rho: float, s: Complexes) -> Complexes:
    """Return the complement of the ROS wait."""
    delta = busy_root(law, rho, s)
    d, tail, slope = transforms(law, delta)
    decay = 1 / (1 - rho + rho * (d - delta * slope))
    # Where Ψ dies slowly, the limit of E is taken out: ∫Ψ/g is exactly 1.
    limit = np.where(decay.real < _SLOW_DECAY, rho * (delta / s) * d, 0)
    width = 0.3 * np.abs(s * transforms(law, s)[1] / (delta * tail))
    start = np.array([s, rho * delta * tail, limit, width])
    scratch, out = np.empty((2, POINTS * WIDTH), np.complex128), np.empty(s.size, np.complex128)
    _complements(table(law), rho, _rule(), start, scratch, out)
    return out


ROS_WAIT = IndependentWait(ros_waiting, ROS_NOISE, most_terms=2**11, is_costly=True)
"""Each term of its series is an integral, so it can afford fewer than FCFS."""
