"""A curve's *outline*: a fixed number of points, spread along it by arc length.

A tail has plateaus, on which x at a fixed p moves wildly with the settings, and cliffs, on which p
at a fixed x does. The point at a fixed share of the curve's length moves gently on both. So a
preview interpolates both coordinates of each point of the outline, as log₁₀ x and log₁₀ p.
"""

import math
from collections.abc import Callable, Generator
from typing import TypeVar

import numpy as np

from queuetails._checks import Floats
from queuetails.model import NoResult, Queue
from queuetails.studies.common.spans import DEPTH, Span

Result = TypeVar("Result")
Work = Generator[None, None, Result]
"""A computation that pauses after each short step, and returns its result at the end."""
Method = Callable[[Queue, Floats], Floats]
"""A function that gives the heights of one curve, for a queue and some delays."""

POINTS = 96
"""The number of points in an outline. Only a staircase needs more for its chords to follow it."""
WIDTH, HEIGHT = 750, 364
"""The size in pixels of a figure's plotting area on a laptop."""

_OCTAVES = range(-4, 27)
"""An outline covers x from 2⁻⁴ to 2²⁷ mean sizes, a little more than a figure's 0.1 to 10⁸."""
_SAMPLES = 256
"""The values taken in each octave. They place a jump to within two pixels even on a linear axis."""
_FLOOR = math.log10(DEPTH) - 0.1
"""The log₁₀ p at which an outline ends, just below a figure's lower edge."""
_SHORTFALL = 1
"""An exact curve may lose its accuracy this many decades above `_FLOOR`. One that breaks off sooner
gets no outline, since its points would not correspond to those of its neighbours."""
_ASPECT = 3
"""A decade of x is as long as this many decades of p, as on a figure of seven decades of x."""
_TURN = 4
"""A turn by one radian is as long as this many decades of p. That gathers points in the bends, and
keeps them there while the bend moves."""
_BLUR = np.hanning(49) / np.hanning(49).sum()
"""The weights that spread a turn over a twelfth of the curve. The spacing then varies gently, and
the opposite turns of a staircase cancel."""
_PIECES = 600
"""The number of equal pieces of a curve between which its turns are measured."""


def outline(method: Method, queue: Queue) -> Work[Floats]:
    """Return the log₁₀ x and the log₁₀ p of a curve's points as two rows, or NaN if it has none."""
    curve = yield from _sampled(method, queue)
    known = ~np.logical_or.accumulate(np.isnan(curve[1]))
    curve = curve[:, known]
    if not known.any() or (not known.all() and curve[1, -1] > _FLOOR + _SHORTFALL):
        return np.full((2, POINTS), np.nan)
    length = np.append(0, np.cumsum(np.hypot(*_steps(curve))))
    end = np.interp(-_FLOOR, np.maximum.accumulate(-curve[1]), length)
    even = np.linspace(0, end, _PIECES + 1)
    with_turns = even + _TURN * _turning(_at(even, length, curve))
    return _at(np.interp(np.linspace(0, with_turns[-1], POINTS), with_turns, even), length, curve)


def in_pixels(points: Floats, span: Span) -> Floats:
    """Return an outline's distances from the left and the top of a figure of this span."""
    places = span.low, span.high, 10 ** points[0]
    low, high, x = (np.log(each) if span.log else each for each in places)
    return np.array([WIDTH * (x - low) / (high - low), HEIGHT * points[1] / math.log10(DEPTH)])


def _sampled(method: Method, queue: Queue) -> Work[Floats]:
    """Return a curve's log₁₀ x and log₁₀ p on a fine grid, as far as it stays above `_FLOOR`."""
    octaves = [np.empty((2, 0))]
    for octave in _OCTAVES:
        x = 2 ** (octave + np.arange(_SAMPLES) / _SAMPLES)
        try:
            p = method(queue, x)
        except NoResult:
            break
        octaves.append(np.log10([x, np.maximum(p, np.finfo(float).tiny)]))
        yield
        if (p < 10**_FLOOR).any():
            break
    return np.hstack(octaves)


def _turning(curve: Floats) -> Floats:
    """Return the radians through which a curve has turned, either way, up to each of its points."""
    across, down = _steps(curve)
    direction = np.arctan2(down, across)
    turns = np.convolve(np.diff(direction, prepend=direction[0]), _BLUR, "same")
    return np.append(0, np.cumsum(np.abs(turns)))


def _steps(curve: Floats) -> Floats:
    """Return the steps across and down from each point to the next, in decades of p."""
    return np.diff(curve) * [[_ASPECT], [1]]


def _at(lengths: Floats, length: Floats, curve: Floats) -> Floats:
    """Return the points at these `lengths`, of a curve whose own points lie at `length`."""
    return np.array([np.interp(lengths, length, coordinate) for coordinate in curve])
