"""The length P of a busy period in G/G/1, which is also the sojourn under LCFS-PR.

The identity of Spitzer (1956), with each job's size discounted at the rate s, gives

    1 - E e^(-sP) = (1 - b(s))·e^J,    J = -(1/2πi) ∫ log(1 - a(u)·b(s - u)) du/u,

along any vertical line with 0 < Re u < Re s. Both transforms are damped there, so 1 - a·b has no
zero, and at s = 0 the factor e^J is the mean number of jobs. J needs only absolute accuracy.

Each s has an integral of its own, but all s values of a window share their nodes, in conjugate
pairs. As in `wiener_hopf.py`, the inversion then does not magnify the rule's error.
"""

import math
from dataclasses import replace

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.exact.gg1.oscillatory_quadrature import EARLIER, Sample, fade, resolve, total_error
from queuetails.exact.gg1.waits import chance_of_waiting
from queuetails.exact.gg1.walk import Walk, chance_of_coincidence
from queuetails.exact.gg1.wiener_hopf import Approximation
from queuetails.exact.inversion.curves import Curve, closed_form
from queuetails.exact.inversion.laplace import NOISE, Complexes, Series, Window
from queuetails.exact.inversion.ripples import Ripple, probe, with_unseen_ripples
from queuetails.exact.inversion.windows import (
    Windows,
    invert_window,
    least_sojourn,
    series_on_the_integers,
)
from queuetails.model import NoResult

_MOST_TERMS = 288
"""The limit on a window's terms. Its cost grows with their square."""
_MOST_TERMS_AMID_KINKS = 144
"""The limit where ties leave kinks all over. Twice the terms would buy little there."""
_LINE = 0.25
"""The place of the line, as Re u over Re s. The panels can shrink towards the one pole at u = 0,
but have to pass a singular point of b(s - u) for every s, so the line keeps further from those."""
_WIDEST = 2.0
"""The greatest width of a panel beside those singular points, as a multiple of Re s."""
_BESIDE_THE_POINTS = 1.2
"""Panels count as beside those points up to this multiple of the highest Im s."""
_NEAR_STRIDE, _FAR_STRIDE = 2.0, 5.0
"""The factor that a first panel spans: where the integrand can still depend sharply on s, and
beyond that."""
_TOLERANCE, _FAR_TOLERANCE = 1e-8, 1e-6
"""The limit on a panel's last Legendre coefficients. Gauss's rule errs by about their square,
unless they come from a faint oscillation. The second is for frequencies that the series does not
see, where an error only scales the tail."""
_FAR_ERROR = 4 * _FAR_TOLERANCE
"""The relative error that is stated for those, since an oscillation can pass on several panels."""
_NEGLIGIBLE = 1e-7
"""The integral ends where a·b stays below this."""
_HIGHEST = 2.0**100
"""The integral ends at about this frequency at the latest."""
_BUDGET = 64
"""The most panels that a first panel is cut into: enough to pass the sharp turn for every s."""
_ENOUGH_RADIANS, _FADE_BEYOND = 240, 5
"""An oscillation of a·b is faded once it has turned through so many radians, since the fade then
blurs next to nothing at 0. The fade also ends no sooner than this multiple of the highest Im s."""
_WORST_ERROR = 3e-5
"""An unresolved oscillation is faded if it leaves more. A bounded Pareto law's cap leaves less."""
_RIPPLE_OVER_FALL = 0.25
"""Busy periods end between arrivals. If their ends crowded into one half of each gap, the tail
would ripple by this share of what it falls in a gap."""
_NO_RIPPLE = 1e-5
"""A ripple below this height gets no further terms."""


@law_cache(maxsize=32)
def length(walk: Walk) -> Curve:
    """Return the curve of a busy period's length."""
    law = walk.sizes
    if walk.never_rises:
        return closed_form(law.sf, NOISE)
    if chance_of_coincidence(walk):
        raise NoResult(
            "With these sizes and gaps a job often arrives just as a busy period ends, which the "
            "exact method cannot resolve. A slightly different load avoids that."
        )
    if law.var() == 0:
        return series_on_the_integers(lambda window: _series(walk, window, 0.0), _MOST_TERMS)
    # The first job alone has the kink of its own tail at the least size, if nobody comes by then.
    alone = float(walk.gaps.sf(law.support()[0])) if law.kinks() else 0.0
    windows = Windows(lambda start: _on_a_window(walk, start, alone), 1.0, least_sojourn(law))
    least_gap = walk.gaps.support()[0]

    def curve(x: Floats) -> tuple[Floats, Floats]:
        p = law.sf(x)
        error, is_joined = NOISE * p, x > least_gap
        p[is_joined], error[is_joined] = windows(x[is_joined])
        return p, error

    return curve


def mean_wait(walk: Walk) -> Approximation:
    """Return the mean wait under LCFS-PR: the mean number of jobs in a busy period, less 1."""
    waits, error = chance_of_waiting(walk)
    if waits >= 1:  # Rounding has swallowed the chance of an empty system.
        raise NoResult("With these gaps nearly every job waits, and the mean cannot be computed.")
    return Approximation(waits / (1 - waits), error / (1 - waits) ** 2)


def _on_a_window(walk: Walk, start: float, alone: float) -> Curve:
    """Return the curve on one window, allowing for the ripple that nearly constant gaps leave."""
    gaps, window = probe(walk.arrivals), Window(start)
    period = gaps.median / walk.rho
    ripple = Ripple(period, gaps.damping ** (start / period))
    if ripple.height > _NO_RIPPLE:
        window = window.seeing([period], _MOST_TERMS)
    most_terms = _MOST_TERMS
    if walk.is_jagged or walk.arrivals.var() == 0:
        most_terms = max(_MOST_TERMS_AMID_KINKS, window.terms)
    series = invert_window(
        walk.roughest, lambda each: _series(walk, each, alone), window, most_terms, has_jumps=True
    )
    return with_unseen_ripples(
        series, window, [ripple], lambda fall: _RIPPLE_OVER_FALL * fall, least_drop=0
    )


def _series(walk: Walk, window: Window, alone: float) -> Series:
    """Return the series, with the share `alone` of the size's own tail as its known part."""
    s, law = window.s, walk.sizes
    line = _LINE * float(s[0].real)
    # 1 - a·b nearly vanishes where u·drift = -s, so a high load stretches what the series sees.
    seen = _BESIDE_THE_POINTS * float(s[-1].imag) * max(1.0, 1 / walk.drift)
    importance = np.abs(window.weights[0] * s[0]) * window.period / 2

    def integrand(omega: Floats) -> Sample:
        u = line + 1j * omega[..., None]
        pair = sum(_logarithm(walk, each, s) / each for each in (u, u.conj()))
        allowed = np.where(omega[:, 0] < seen, _TOLERANCE, _FAR_TOLERANCE)
        return Sample(pair * (np.abs(u) * importance), allowed)

    latest_fade = max(walk.frequency_of(_ENOUGH_RADIANS), _FADE_BEYOND * float(s[-1].imag))
    edges = _first_edges(walk, s, seen, latest_fade)
    panels, fade_end = resolve(integrand, edges, _BUDGET, _WORST_ERROR, latest_fade)
    if edges[-1] == latest_fade:  # The integral is cut short there.
        fade_end = min(fade_end, latest_fade)
    omega, weights = panels.nodes()
    weights = weights / np.hypot(omega, line) / (-2 * np.pi)
    own = walk.size_at(s).complement

    def complement(end: float) -> Complexes:
        by_panel = np.einsum("pn,pns->sp", weights * fade(omega, end), panels.values, order="C")
        return own * (np.exp(by_panel.sum(axis=1) / importance) - alone)

    rest = complement(fade_end)
    whole = np.abs(rest + alone * own)
    is_seen = panels.left < seen
    error_bound = total_error(panels.error_bound[is_seen]) * float(whole.max())
    series = Series(
        window,
        rest,
        known=lambda x: alone * law.sf(x),
        extra_error=lambda x: np.full(x.shape, error_bound),
        extra_relative_error=total_error(panels.error_bound[~is_seen]) + _FAR_ERROR,
        magnitude=whole * (1 + np.abs(np.log(whole / np.abs(own)))),
    )
    if fade_end == math.inf:
        return series
    change = window.envelope(complement(EARLIER * fade_end) - rest)
    return replace(series, extra_error=lambda x: error_bound + change(x))


def _logarithm(walk: Walk, u: Complexes, s: Complexes) -> Complexes:
    """Return log(1 - a(u)·b(s - u)), from the two complements."""
    gap, size = walk.gap_at(u).complement, walk.size_at(s - u).complement
    rest = gap + size * (1 - gap)
    return np.log(np.abs(rest)) + 1j * np.angle(rest)  # Many times quicker than a complex log.


def _first_edges(walk: Walk, s: Complexes, seen: float, latest_fade: float) -> Floats:
    widest = _WIDEST * float(s[0].real)
    near = [0.0, _LINE * float(s[0].real)]
    while near[-1] < _BESIDE_THE_POINTS * s[-1].imag:
        near.append(near[-1] + min(near[-1], widest))
    while near[-1] < _NEAR_STRIDE * seen:
        near.append(_NEAR_STRIDE * near[-1])
    count = max(math.ceil(math.log(_HIGHEST / near[-1], _FAR_STRIDE)), 1)
    far = near[-1] * _FAR_STRIDE ** np.arange(1, count + 1)
    matters = np.flatnonzero(_modulus(walk, far) > _NEGLIGIBLE)
    edges = np.append(near, far[: matters.max(initial=-1) + 2])
    if latest_fade >= edges[-1]:
        return edges
    return np.append(edges[edges < latest_fade], latest_fade)


def _modulus(walk: Walk, omega: Floats) -> Floats:
    """Return |a·b| at these frequencies."""
    z = 1j * omega.astype(complex)
    return np.abs((1 - walk.gap_at(z).complement) * (1 - walk.size_at(z).complement))
