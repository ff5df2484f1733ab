"""A curve's outline: a fixed number of points, evenly spaced along it."""

from collections.abc import Callable, Generator

import numpy as np

from queuetails._checks import Floats
from queuetails.model import NoResult

POINTS = 80
FIRST, LAST = -4, 27
FLOOR, CEILING = -10.2, 0.5
_SAMPLES = 32


def sample(tail: Callable[[Floats], Floats]) -> Generator[None, None, tuple[Floats, Floats]]:
    xs, ps = [], []
    for octave in range(FIRST, LAST):
        xs.append(2 ** (octave + np.arange(_SAMPLES) / _SAMPLES))
        try:
            ps.append(tail(xs[-1]))
        except NoResult:
            return np.empty(0), np.empty(0)
        yield
        if (ps[-1] < 10**FLOOR).any():
            break
    return np.concatenate(xs), np.concatenate(ps)


def outline(x: Floats, p: Floats) -> Floats:
    known = np.isfinite(p)
    if known.sum() < 2:
        return np.full((2, POINTS), np.nan)
    curve = np.log10([x[known], np.maximum(p[known], 1e-30)])
    length = np.append(0, np.cumsum(np.hypot(*np.diff(curve) * [[2], [1]])))
    end = np.interp(-FLOOR, -curve[1], length)
    return np.array([np.interp(np.linspace(0, end, POINTS), length, each) for each in curve])
