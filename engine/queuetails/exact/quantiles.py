"""The delay at which a curve falls to a given level, by bracketing and repeated subdivision."""

import math

import numpy as np

from queuetails.exact.inversion.curves import (
    DEEPEST,
    LARGEST,
    SMALLEST,
    SMOOTH,
    Accuracy,
    Curve,
    is_sound,
)

_BESIDE_A_JUMP = 0.03
"""On a jump of a jagged law's tail no value is accurate. A crossing there is still given if the
values at this relative distance on either side lie clearly above and below the level."""
_ROUNDS, _PARTS = 8, 32
"""The octave with the crossing is cut so many times into so many parts, which gives 12 digits."""
_BRENT_TOLERANCE = 1e-10
"""The relative accuracy of a crossing that is found by Brent's method."""


def crossing(
    curve: Curve, level: float, accuracy: Accuracy = SMOOTH, is_costly: bool = False
) -> float:
    """Return the least x with P(T > x) ≤ `level`, or NaN if the curve is not accurate there.

    If each value of the curve `is_costly`, Brent's method takes the place of the subdivision.
    """

    def is_above(x: np.ndarray) -> np.ndarray:
        return curve(x)[0] > level

    def above_at(power: int) -> bool:
        return bool(is_above(np.array([2.0**power]))[0])

    if not is_above(np.zeros(1))[0]:
        return 0.0
    # Each octave is a window to compute, so they are searched with growing strides.
    least, most = int(math.log2(SMALLEST)), int(math.log2(LARGEST)) - 1
    low, high, stride = 0, 0, 1
    if above_at(0):
        while above_at(high := min(low + stride, most)):
            if high == most:
                return math.nan
            low, stride = high, stride + max(stride // 2, 1)
    else:
        while not above_at(low := max(high - stride, least)):
            if low == least:
                return math.nan
            high, stride = low, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if above_at(middle) else (low, middle)

    left, right = 2.0**low, 2.0**high
    if is_costly:
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return float(np.nan_to_num(curve(np.array([x]))[0][0])) - level

        right = brentq(excess, left, right, xtol=_BRENT_TOLERANCE * left, maxiter=200)
        left = right * (1 - 2 * _BRENT_TOLERANCE)
    else:
        for _ in range(_ROUNDS):
            x = np.linspace(left, right, _PARTS + 1)
            first = 1 + int(np.argmin(np.append(is_above(x[1:-1]), False)))
            left, right = x[first - 1], x[first]
    if is_sound(*curve(np.array([left])), accuracy)[0]:
        return float(right)
    if not accuracy.has_jumps:
        return math.nan
    p, error = curve(right * np.array([1 - _BESIDE_A_JUMP, 1 + _BESIDE_A_JUMP]))
    is_clear = is_sound(p, error, accuracy) | (np.abs(p - level) > error)
    is_bracketed = is_clear.all() and p[0] > level >= max(p[1], DEEPEST)
    return float(right) if is_bracketed else math.nan
