"""The tail of a law from its density alone, by piecewise Legendre approximation.

A library's survival function is often 1 - cdf, which is noise below 10⁻¹⁶, and it offers no
residual tail at all. Its density usually keeps its digits. So the density is fitted by a polynomial
on each of many panels, and integrated from the far end: once for the tail and twice for the
residual tail. Both then keep their relative accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from queuetails._checks import Floats
from queuetails.laws.quadrature import FIRST, POINTS, nodes_between, to_legendre

Function = Callable[[Floats], Floats]

_LAST, _LEAST_DENSITY = 2.0**200, 1e-200
"""The table ends at this many medians, or sooner where the density falls below the second value."""
_SMOOTH = 1e-12
"""A panel is halved while its last Legendre coefficients exceed this share of its least density."""
_NOISY = 1e-6
"""A panel that is still rougher than this after the halving gets a constant density."""
_LEAST_DROP = 1e-9
"""A tail that drops by less than this share across a panel has a slope that is mostly rounding
error, so that panel gets a constant density too."""
_LEAST_FALL = 1.2
"""The slope of the tail is read from a panel across which the density falls by at least this
factor, so that it is not read from a sliver."""
_MOST_HALVINGS, _MOST_ROUGH = 40, 512
"""Halving stops after so many rounds, or when so many panels are rough. A kink or a pole leaves
only two or three rough panels, so far more than that mean that the density is noisy."""


@dataclass(frozen=True, eq=False)
class DensityTable:
    """A density as a polynomial on each panel between the `edges`, and a power tail after them.

    `series` holds the Legendre coefficients, with one column for each panel. The probability
    `beyond` lies past the last edge, where the tail falls like y^(-slope).
    """

    edges: Floats
    series: Floats
    beyond: float
    slope: float

    @cached_property
    def _half(self) -> Floats:
        return np.diff(self.edges) / 2

    @cached_property
    def _tail_series(self) -> Floats:
        return self._integral_to_infinity(self.series, self.beyond)

    @cached_property
    def _work_series(self) -> Floats:
        return self._integral_to_infinity(self._tail_series, self._work_past_the_end)

    @property
    def _work_past_the_end(self) -> float:
        return self.beyond * float(self.edges[-1]) / (self.slope - 1)

    def _integral_to_infinity(self, series: Floats, rest: float) -> Floats:
        """Return the series of the integral from y to ∞, of which `rest` lies beyond the table."""
        integral = -legendre.legint(series, lbnd=1) * self._half
        wholes = 2 * self._half * series[0]
        integral[0] += np.cumsum(np.append(rest, wholes[:0:-1]))[::-1]
        return integral

    def _evaluate(self, series: Floats, y: Floats, at_the_end: float, slope: float) -> Floats:
        """Sum the series at y. Past the last edge, fall from `at_the_end` like y^(-slope)."""
        inside, out = y < self.edges[-1], np.zeros(y.shape)
        panel = self.edges[1:-1].searchsorted(y[inside], side="right")
        t = np.maximum((y[inside] - self.edges[panel]) / self._half[panel] - 1, -1)
        out[inside] = np.maximum(legendre.legval(t, series[:, panel], tensor=False), 0)
        if self.beyond:
            out[~inside] = at_the_end * (self.edges[-1] / y[~inside]) ** slope
        return out

    def pdf(self, y: Floats) -> Floats:
        at_the_end = self.beyond * self.slope / self.edges[-1]
        return self._evaluate(self.series, y, at_the_end, self.slope + 1)

    def sf(self, y: Floats) -> Floats:
        return self._evaluate(self._tail_series, y, self.beyond, self.slope)

    def work(self, y: Floats) -> Floats:
        """Return ∫ P(B > u) du from y to ∞, for y in the support."""
        return self._evaluate(self._work_series, y, self._work_past_the_end, self.slope - 1)

    @property
    def total(self) -> float:
        return float(self.sf(self.edges[:1])[0])

    def normalised(self) -> "DensityTable":
        """Return the table rescaled to total probability 1 and mean 1."""
        total, mean = self.total, self.mean
        series = self.series * (mean / total)
        return DensityTable(self.edges / mean, series, self.beyond / total, self.slope)

    @property
    def mean(self) -> float:
        return float(self.edges[0] + self.work(self.edges[:1])[0] / self.total)


def tabulated(
    pdf: Function, share_between: Callable[[Floats, Floats], Floats], low: float, high: float
) -> DensityTable:
    """Build the table of a density on [`low`, `high`] whose median is near 1.

    `share_between(left, right)` gives the probability of each interval. It is used only on panels
    where no polynomial follows the density.
    """
    edges, series, noisy = _on_panels(pdf, low, high)
    _flatten(edges, series, noisy, share_between)
    return _ended(edges, series, noisy, high)


def tabulated_tail(sf: Function, low: float, high: float) -> DensityTable:
    """Do as `tabulated` for a law that gives only its tail, whose series are differentiated."""
    edges, tails, noisy = _on_panels(sf, low, high)
    series = np.zeros(tails.shape)
    series[:-1] = -legendre.legder(tails) / (np.diff(edges) / 2)
    at_edges = sf(edges)
    is_level = -np.diff(at_edges) < _LEAST_DROP * at_edges[:-1]
    _flatten(edges, series, noisy | is_level, lambda left, right: sf(left) - sf(right))
    return _ended(edges, series, noisy, high)


def _on_panels(pdf: Function, low: float, high: float) -> tuple[Floats, Floats, np.ndarray]:
    """Return the panels' edges, the function's series on each, and which of those are noisy."""
    edges = 2.0 ** np.arange(math.log2(FIRST), math.log2(_LAST) + 0.25, 0.5)
    edges = np.append(low, edges[(edges > low * (1 + 1e-6)) & (edges < high * (1 - 1e-6))])
    edges = np.append(edges, high) if high < _LAST else _cut_where_negligible(pdf, edges)
    for halvings in range(_MOST_HALVINGS + 1):
        series, roughness = _fitted(pdf, edges)
        rough = roughness > _SMOOTH
        rough[0] &= low > 0
        if halvings == _MOST_HALVINGS or not 0 < np.count_nonzero(rough) <= _MOST_ROUGH:
            break
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[rough] / 2)
    return edges, series, roughness > _NOISY


def _flatten(
    edges: Floats,
    series: Floats,
    panels: np.ndarray,
    share_between: Callable[[Floats, Floats], Floats],
) -> None:
    """Give the marked panels a constant density."""
    left, right = edges[:-1][panels], edges[1:][panels]
    series[:, panels] = 0
    series[0, panels] = np.maximum(np.nan_to_num(share_between(left, right)), 0) / (right - left)


def _ended(edges: Floats, series: Floats, noisy: np.ndarray, high: float) -> DensityTable:
    if high < _LAST:
        return DensityTable(edges, series, 0.0, math.inf)
    return _with_power_tail(edges, series, noisy)


def _cut_where_negligible(pdf: Function, edges: Floats) -> Floats:
    """Return the edges up to the point at which the density becomes negligible.

    A light tail can fall that far within one panel, so the last panel is searched on a finer grid.
    """
    far = edges[edges >= 1]
    alive = np.flatnonzero(pdf(far) > _LEAST_DENSITY)
    last = far[alive[-1]] if alive.size else 1.0
    closer = last * np.geomspace(1, math.sqrt(2), 65)
    last = closer[max(int(np.sum(pdf(closer) > _LEAST_DENSITY)) - 1, 0)]
    return np.append(edges[edges < last], last)


def _fitted(pdf: Function, edges: Floats) -> tuple[Floats, Floats]:
    """Return each panel's Legendre series, and its roughness.

    That is the relative size of the last coefficients, less what the rounding of the nodes
    explains. It is infinite where the density is negative or not finite.
    """
    y = nodes_between(edges[:-1], edges[1:])[0]
    values = pdf(y.ravel()).reshape(y.shape)
    is_usable = (np.isfinite(values) & (values >= 0)).min(axis=1)
    values = np.where(is_usable[:, None], values, 0.0)
    series = np.einsum("pn,nk->kp", values, to_legendre(POINTS))
    spread = np.ptp(values, axis=1)
    rounding = 4e-15 * spread * edges[1:] / np.diff(edges)
    # Below the median only the absolute error counts, since the tail there is near 1.
    scale = np.maximum(values.min(axis=1), np.where(edges[1:] < 1, 1e-3 / edges[1:], 1e-300))
    excess = np.abs(series[-2:]).max(axis=0) - rounding
    return series, np.where(is_usable, np.minimum(excess, scale) / scale, np.inf)


def _with_power_tail(edges: Floats, series: Floats, noisy: np.ndarray) -> DensityTable:
    """End the table at its last reliable panel, and extend it with the slope that it has there."""
    at_left, at_right = legendre.legval([-1, 1], series).T
    sound = np.flatnonzero(~noisy & (at_right > 0) & (at_left > _LEAST_FALL * at_right))
    if not sound.size:
        raise ValueError("The law's density is too irregular to integrate.")
    last = sound[-1]
    slope = math.log(at_left[last] / at_right[last]) / math.log(edges[last + 1] / edges[last]) - 1
    if slope <= 1 + 1e-6:
        raise ValueError("The law has no finite mean: its tail falls no faster than 1/x.")
    beyond = float(at_right[last] * edges[last + 1] / slope)
    return DensityTable(edges[: last + 2], series[:, : last + 1], beyond, slope)
