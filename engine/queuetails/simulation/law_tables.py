"""Laws as tables, so that a kernel can draw from any law by inversion, and evaluate its tail.

A table has 128 cells an octave and is indexed by the leading bits of a float. It is built from the
law's tail alone. Interpolation moves a tail probability by less than the share `TABLE_ERROR`. A
*hazard* here is the cumulative hazard -log P(Y > y), which for a random Y is standard exponential.
"""

import math
from enum import Enum

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails._jit import either, inline
from queuetails.laws import Law
from queuetails.laws.mixture import Mixture, in_units
from queuetails.laws.piecewise import PiecewiseLaw
from queuetails.simulation.heavy_laws import HUGE

TABLE_ERROR = 1e-4

_SHIFT = 45
"""Shifting a float's bits by this leaves its exponent and seven more bits, which number its cell.
"""
_LEAST_HAZARD, _MOST_HAZARD = 2.0**-34, 2.0**8
_LEAST_SIZE, _MOST_SIZE = 2.0**-70, 2.0**400
_PER_CAP, _ORDER, _PER_UNIT = -3, -2, -1
"""The last three entries of a tail table: 1 over the law's upper bound, the power with which the
tail vanishes there, and 1 over the table's unit."""
_SHORT_OF_THE_CAP = 1e-6
"""A tail table stops this share short of the law's upper bound: near enough for the limit there,
and far enough that 1 - y/cap keeps its digits."""
_ON_THE_ATOM = 1e-12
"""A delay that rounding puts this share short of a constant size counts as that size."""
_STEP_BITS = 8
_STEPS = 1 << _STEP_BITS
"""An octave of `_exp` has this many steps: so short that a quartic is exact within one."""
_STEP = math.log(2) / _STEPS
_AT_STEPS = 2 ** (np.arange(_STEPS) / _STEPS)
_LEAST_EXPONENT = -700.0
"""Below this, `_exp` gives 0, which keeps it clear of subnormal floats."""


class SizeView(Enum):
    """Which size is meant: that of a job picked at random, that of the job in service at a random
    time (the length-biased law), or what is left of that job (the residual, or equilibrium, law).
    """

    SIZE, IN_SERVICE, RESIDUAL = range(3)


def log_tail(law: Law, view: SizeView, y: Floats) -> Floats:
    if view is SizeView.SIZE:
        return law.logsf(y)
    tail = law.residual_sf(y) + (y * law.sf(y) / law.mean if view is SizeView.IN_SERVICE else 0)
    with np.errstate(divide="ignore"):
        return np.log(np.minimum(tail, 1))


def parts_of(law: Law, view: SizeView) -> list[tuple[float, Law]]:
    """Split a law whose support has gaps into parts, each with its chance in this view of a job.

    Each part gets a table of its own, so that nothing is interpolated across a gap.
    """
    if isinstance(law, Mixture):
        parts = [(share, in_units(part, 1 / law.mean)) for share, part in law._parts]
    elif isinstance(law, PiecewiseLaw) and view is not SizeView.RESIDUAL:  # That one has no gaps.
        parts = law.parts()
    else:
        return [(1.0, law)]
    if view is not SizeView.SIZE:
        parts = [(share * part.mean / law.mean, part) for share, part in parts]
    if isinstance(law, PiecewiseLaw):
        return parts
    return [
        (share * within, each) for share, part in parts for within, each in parts_of(part, view)
    ]


def _grid(least: float, most: float) -> Floats:
    first, last = np.array([least, most]).view(np.int64) >> _SHIFT
    return (np.arange(first, last + 2) << _SHIFT).view(np.float64)


def inverse_table(law: Law, view: SizeView) -> Floats:
    """Return the table of log y against the hazard, for `size_at`."""
    least, largest = law.support()
    if least == largest and view is not SizeView.RESIDUAL:
        return np.full(_grid(_LEAST_HAZARD, _MOST_HAZARD).size, np.log(least))
    return _by_bisection(law, view)


@law_cache(maxsize=32)
def _by_bisection(law: Law, view: SizeView) -> Floats:
    hazard = _grid(_LEAST_HAZARD, _MOST_HAZARD)
    y = np.exp(np.linspace(-300, math.log(HUGE), 4096))
    place = np.searchsorted(np.maximum.accumulate(-log_tail(law, view, y)), hazard)
    low, high = np.log(y[np.clip([place - 1, place], 0, y.size - 1)])
    for _ in range(22):
        middle = (low + high) / 2
        further = -log_tail(law, view, np.exp(middle)) < hazard
        low, high = np.where(further, middle, low), np.where(further, high, middle)
    if view is not SizeView.RESIDUAL:
        with np.errstate(divide="ignore"):
            high = np.clip(high, *np.log(law.support()))
    return high


@law_cache(maxsize=16)
def tail_table(law: Law, view: SizeView, share: float = 1.0) -> Floats:
    """Return the table of log(`share`·P(Y > y)) against y, for `tail_at`.

    Below an upper bound, the cap, the tail vanishes like a power of 1 - y/cap. No table of
    logarithms can follow that, so that factor is taken out. The unit of y puts the law's first kink
    between two cells.
    """
    unit, cap = min(law.kinks(), default=1.0), law.support()[1]
    y, order = unit * _grid(_LEAST_SIZE, _MOST_SIZE), 0
    if cap < math.inf:
        y = np.minimum(y, cap * (1 - _SHORT_OF_THE_CAP))
        order = 0 if law.var() == 0 or cap in law.ties().sizes else 1
        if view is SizeView.RESIDUAL:
            order += 1
    values = math.log(share) + log_tail(law, view, y) - order * np.log1p(-y / cap)
    values[0] = math.log(share)  # It also serves for 0 and below.
    return np.append(np.maximum(values, -1e30), [(1 + _ON_THE_ATOM) / cap, order, 1 / unit])


def sizes_at(inverse: Floats, hazards: Floats) -> Floats:
    """`size_at`, for an array."""
    return np.exp(np.interp(hazards, _grid(_LEAST_HAZARD, _MOST_HAZARD), inverse))


def tails_at(table: Floats, y: Floats) -> Floats:
    """`tail_at`, for an array."""
    logs = np.interp(y * table[_PER_UNIT], _grid(_LEAST_SIZE, _MOST_SIZE), table[:_PER_CAP])
    below_cap = 1 - y * table[_PER_CAP]
    return np.where(below_cap > 0, np.exp(logs) * np.abs(below_cap) ** table[_ORDER], 0.0)


@inline
def _look_up(table: Floats, at: float, least: float, most: float) -> float:
    bits = np.float64(min(max(at, least), most)).view(np.int64) - np.float64(least).view(np.int64)
    cell, within = np.uint64(bits >> _SHIFT), (bits & ((1 << _SHIFT) - 1)) / (1 << _SHIFT)
    return table[cell] + within * (table[cell + np.uint64(1)] - table[cell])


@inline
def _exp(y: float) -> float:
    """`math.exp` to 13 digits, for y below 700. Calling the C library took a third of a run."""
    if y < _LEAST_EXPONENT:
        return 0.0
    nearest = np.rint(y * (1 / _STEP))
    steps, rest = np.int64(nearest), y - nearest * _STEP
    octaves = np.int64(((steps >> _STEP_BITS) + 1023) << 52).view(np.float64)  # A power of 2.
    within_step = 1 + rest * (1 + rest * (1 / 2 + rest * (1 / 6 + rest * (1 / 24))))
    return octaves * _AT_STEPS[steps & (_STEPS - 1)] * within_step


@inline
def size_at(inverse: Floats, hazard: float) -> float:
    """Return the size with this `hazard`. For a standard exponential one, that is a draw from the
    law."""
    return _exp(_look_up(inverse, hazard, _LEAST_HAZARD, _MOST_HAZARD))


@inline
def tail_at(table: Floats, y: float) -> float:
    below_cap, in_units = 1 - max(y, 0.0) * table[_PER_CAP], y * table[_PER_UNIT]
    if not (below_cap > 0 and in_units < _MOST_SIZE):
        return 0.0
    tail = _exp(_look_up(table, in_units, _LEAST_SIZE, _MOST_SIZE))
    for _ in range(int(table[_ORDER])):
        tail *= below_cap
    return tail


@inline
def count_below(ascending: Floats, value: float) -> int:
    """`np.searchsorted` for one value, which is quicker to compile and has no branch to guess."""
    first, length = 0, ascending.size
    while length > 0:
        half = length >> 1
        first = either(ascending[np.uint64(first + half)] < value, first + length - half, first)
        length = half
    return first


@inline
def pick(rng: np.random.Generator, classes: Floats) -> int:
    """Draw an index by the cumulative probabilities `classes`. With only one, no random number is
    used."""
    if classes.size == 1:
        return 0
    return min(count_below(classes, rng.random()), classes.size - 1)
