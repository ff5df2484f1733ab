"""The average of a delay over the job's size τ, by adaptive Gauss–Legendre quadrature.

The transform given τ is integrated over the range from `size_range.py`, on panels in τ. To judge
the rule, each node's transform is inverted at a few delays in the window, the *probes*. A panel on
which those tails are not smooth in τ is halved, and a panel is added at the top until the largest
jobs are sure to stay. The law needs a smooth density, apart from a few kinks.
"""

import math
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._simd.arrays import product
from queuetails.exact.inversion.curves import Curve
from queuetails.exact.inversion.laplace import (
    DAMPING,
    TOLERANCE,
    Complexes,
    Function,
    Series,
    Window,
)
from queuetails.exact.inversion.windows import invert_window
from queuetails.exact.mg1.by_size.base import GivenSize, atomic_complement
from queuetails.exact.mg1.by_size.size_range import SizeRange, average_by_window
from queuetails.exact.mg1.tail_integral import TailIntegral
from queuetails.laws import Law
from queuetails.laws.quadrature import POINTS, nodes_between, panel_edges, to_legendre
from queuetails.laws.transform import cut_moment, table

_MOST_PANELS, _MOST_ATOMS = 80, 48
"""They bound the time of one window. What they leave unresolved shows in the error estimate."""
_NEGLECTED = 1e-7
"""The share of the tail that the sizes left out may carry."""
_REACH = 2.75
"""A sojourn of this many times the window's start is too far out to make the series ring."""

_EDGES_BY_SCATTER = {
    0.001: (0.02, 0.1, 0.24, 0.37, 0.48, 0.6, 0.75, 0.85, 1.0),
    0.005: (0.03, 0.14, 0.28, 0.42, 0.6, 0.75, 1.0),
    0.1: (0.03, 0.14, 0.28, 0.42, 0.6, 0.85, 1.6),
    0.3: (0.02, 0.1, 0.2, 0.37, 0.67, 1.0, 2.0),
    1.0: (0.02, 0.12, 0.28, 0.54, 1.0, 1.5, 3.0),
    math.inf: (0.015, 0.08, 0.24, 0.48, 0.85, 1.5, 3.0, 6.0),
}
"""The first panels' edges, as multiples of the size whose typical delay is at `_REACH`. A row
serves while that delay's variance over its squared mean is at most the key. The more the delay
scatters, the smoother the integrand is, and the larger the jobs that may still leave in time. A
search found each row to be about the cheapest, further attempts included, over power, lognormal and
Weibull laws at loads from 0.2 to 0.98."""
_FEW_ARRIVALS = 2.5
_EDGES_AMONG_ATOMS = (0.015, 0.08, 0.12, 0.2, 0.28, 0.42, 0.6, 0.85, 1.15, 1.5, 2.3, 4.0, 7.5)
"""The edges where at most `_FEW_ARRIVALS` come on average during the service of that size. The
atoms of S(τ) then put sharp steps into the integrand, however much it scatters."""
_LOWER_RATIO = 5.0
"""The factor that each panel below those spans. Little happens there."""
_NARROWEST = 1.5
"""A first panel that spans a smaller factor is joined to the next."""
_GROWTH = 1.6
"""The factor that a further panel at the top spans."""

_PROBES = np.linspace(1, 2, 16)
"""The probes, as multiples of the window's start. They are about as close as the series resolves,
and fill two sets of lanes. Between two, the larger error counts."""
_PANEL_TOLERANCE = 0.15 * TOLERANCE
"""The relative error allowed to one panel. Only a handful carry the tail, so together they stay
within `TOLERANCE`."""
_LAST_COEFFICIENTS = 3
"""So many of a panel's last Legendre coefficients judge it. One could be small by accident."""
_SAFETY = 3
"""The safety factor on the guess at how far the Legendre coefficients go on falling."""
_LARGEST_NODES = 4
"""The jobs at so many of the top panel's last nodes stand for all larger ones."""


def by_panels(given: GivenSize, own: Law) -> Curve:
    """Return the curve of the delay, averaged over sizes that follow `own`."""

    def invert_range(first: Window, sizes: SizeRange) -> Curve:
        def build(window: Window) -> Series:
            return _Average(replace(given, s=window.s), own, window, sizes).series()

        return invert_window(own, build, first, given.most_terms)

    return average_by_window(given, own, invert_range, _NEGLECTED, _REACH)


def _first_edges(given: GivenSize, start: float, sizes: SizeRange) -> Floats:
    """Guess the panels that a window needs. A bad guess costs time, but no accuracy."""
    top = min(max(given.size_delayed_by(_REACH * start), 2 * sizes.low), sizes.high)
    shares: tuple[float, ...] = _EDGES_AMONG_ATOMS
    if given.rho * top > _FEW_ARRIVALS:
        scatter = given.rho * _cut_square(given.law, top) / (top * given.speed(top))
        shares = next(row for most, row in _EDGES_BY_SCATTER.items() if scatter <= most)
    edges = [top * share for share in shares]
    while edges[0] > _LOWER_RATIO * sizes.low:
        edges.insert(0, edges[0] / _LOWER_RATIO)
    end = min(edges[-1], sizes.high)
    return np.array([sizes.low, *(e for e in edges if _NARROWEST * sizes.low < e < end), end])


def _cut_square(law: Law, size: float) -> float:
    """Return E[min(B, τ)²], for the first of the law's panel edges τ that is at least this size."""
    rows = table(law)
    row = min(int(panel_edges(law).searchsorted(size)) - 1, len(rows) - 1)
    return cut_moment(rows[row : row + 1], 2)[0]


@lru_cache(maxsize=32)
def _inversion(terms: int, sharpness: float) -> tuple[Floats, Floats]:
    """Return the matrix from a complement's real and imaginary parts to its tail at the probes.

    The squared moduli of its complex entries come second. Both suit a window with any start.
    """
    window = Window(1.0, terms, sharpness)
    # With so few binary digits, whole turns are dropped exactly, and the phases add no noise.
    turns = np.outer(np.arange(terms), np.rint(_PROBES / window.period * 2.0**36) / 2.0**36)
    waves = np.exp(DAMPING * _PROBES / window.period + 2j * np.pi * (turns - np.rint(turns)))
    entries = window.weights[0, :, None] * waves
    parts = np.stack([entries.real, -entries.imag], axis=1)
    return parts.reshape(2 * terms, -1), np.square(np.abs(entries))


class _Attempt(NamedTuple):
    """The series from one set of panels, which panels to halve, and whether to add one on top."""

    series: Series
    rough_panels: list[int]
    ends_too_soon: bool


class _Average:
    """Builds one window's series. Arrays run over panels, then nodes, then s or the probes."""

    def __init__(self, given: GivenSize, own: Law, window: Window, sizes: SizeRange) -> None:
        self.given, self.own, self.window, self.sizes = given, own, window, sizes
        self.probes = window.start * _PROBES
        self.inversion, self.inversion_squared = _inversion(window.terms, window.sharpness)
        self.solved: dict[tuple[float, float], Complexes] = {}
        self.of_small_jobs = given.of_small_jobs(own, sizes.low)
        self.atom_count = self._atoms_to_take_out()
        self.edges = self._cut_at_kinks(_first_edges(given, window.start, sizes))

    def series(self) -> Series:
        while True:
            attempt = self._attempt()
            further = self._further_edges(attempt)
            if not further or self.edges.size > _MOST_PANELS:
                return attempt.series
            self.edges = self._cut_at_kinks(np.union1d(self.edges, further))

    def _atoms_to_take_out(self) -> int:
        """Count the atoms of S(τ) to subtract: each turns a jump of the density into a kink."""
        kinks = [kink for kink in self.own.kinks() if self.sizes.low <= kink <= self.sizes.high]
        if not kinks:
            return 0
        return min(int(_REACH * self.window.start / min(kinks)) + 1, _MOST_ATOMS)

    def _cut_at_kinks(self, edges: Floats) -> Floats:
        kinks = [kink for kink in self.given.law.kinks() if edges[0] < kink < edges[-1]]
        return np.union1d(edges, kinks) if kinks else edges

    def _further_edges(self, attempt: _Attempt) -> list[float]:
        roots = np.sqrt(self.edges)
        further = [roots[panel] * roots[panel + 1] for panel in attempt.rough_panels]
        if attempt.ends_too_soon and self.edges[-1] < self.sizes.high:
            further.append(min(_GROWTH * self.edges[-1], self.sizes.high))
        return further

    def _attempt(self) -> _Attempt:
        tau, weights = nodes_between(self.edges[:-1], self.edges[1:])
        density = self.own.pdf(tau)
        shares = (weights * density).reshape(1, -1)
        beyond = float(self.own.sf(self.edges[-1]))

        complements, atoms, magnitudes = self._without_atoms(tau)
        atomic_density = atoms * density
        known = _known(beyond, atomic_density, self.edges)
        # P(S(τ) > probe), but for the atoms.
        staying = product(complements.view(np.float64), self.inversion)
        tail = np.abs(product(shares, staying)[0] + known(self.probes))
        staying = staying.reshape(*tau.shape, -1)

        of_panels = _quadrature_errors(staying, density, self.edges)
        if len(atoms):
            of_panels += _errors_of_atoms(atomic_density, self.edges, self.window.start)[:, None]
        of_the_top = beyond * self._chance_of_leaving(staying, atoms)
        extra_error = self._between_probes(
            of_panels.sum(axis=0) + of_the_top + self.sizes.neglected
        )
        average = product(shares, complements)[0] + self.of_small_jobs
        magnitude = None if magnitudes is None else product(shares, magnitudes)[0]
        series = Series(
            self.window, average, known, extra_error, self.given.noise, magnitude=magnitude
        )

        errors, allowed = np.concatenate([of_panels, of_the_top[None]]), _PANEL_TOLERANCE * tail
        if not (errors > allowed).any():
            return _Attempt(series, [], ends_too_soon=False)
        if magnitude is None:
            magnitude = product(shares, np.abs(complements))[0]
        fails = (errors > allowed + self._rounding(magnitude)).any(axis=1)
        return _Attempt(series, fails[:-1].nonzero()[0].tolist(), ends_too_soon=bool(fails[-1]))

    def _without_atoms(self, tau: Floats) -> tuple[Complexes, Floats, Floats | None]:
        """Return the complements less their atoms, those atoms, and `GivenSize.magnitudes`."""
        complements = self._complements(tau)
        magnitudes = self.given.magnitudes(complements.reshape(tau.size, -1), tau.ravel())
        atoms = np.zeros((0, *tau.shape))
        if self.atom_count:
            atoms = self.given.atoms(tau, self.atom_count)
            complements = complements - atomic_complement(atoms, tau, self.window.s)
        return np.ascontiguousarray(complements).reshape(tau.size, -1), atoms, magnitudes

    def _complements(self, tau: Floats) -> Complexes:
        """Return the complements, solving only the panels that no earlier attempt had."""
        panels = list(pairwise(self.edges.tolist()))
        fresh = [place for place, panel in enumerate(panels) if panel not in self.solved]
        solved = self.given.solve(tau[fresh].ravel())
        solved = solved.reshape(len(fresh), POINTS, *solved.shape[1:])
        self.solved.update(zip((panels[place] for place in fresh), solved, strict=True))
        if len(fresh) < len(panels):
            solved = np.array([self.solved[panel] for panel in panels])
        return self.given.complements(solved, self.edges)

    def _rounding(self, magnitude: Floats) -> Floats:
        """Return the rounding error at each probe, below which no finer panel could get."""
        return self.given.noise * np.sqrt(product(magnitude[None] ** 2, self.inversion_squared)[0])

    def _chance_of_leaving(self, staying: Floats, atoms: Floats) -> Floats:
        """Return the chance that a job above the last edge has left by each probe after all."""
        if not len(atoms):
            return np.abs(1 - staying[-1, -_LARGEST_NODES:]).max(axis=0)
        on_atoms = atoms[:, -1, -_LARGEST_NODES:, None].sum(axis=0)
        off_atoms = np.abs(1 - on_atoms - staying[-1, -_LARGEST_NODES:])
        # An atom lies at the job's size or later, so only a later probe can have passed it.
        passed_atoms = np.where(self.edges[-1] < self.probes, on_atoms, 0.0)
        return (off_atoms + passed_atoms).max(axis=0)

    def _between_probes(self, errors: Floats) -> Function:
        inner, worse = self.probes[1:-1], np.maximum(errors[:-1], errors[1:])
        return lambda x: worse[inner.searchsorted(x)]


def _quadrature_errors(staying: Floats, density: Floats, edges: Floats) -> Floats:
    """Estimate the error for each panel and probe, from the decay of the Legendre coefficients.

    Gauss's rule is exact to twice the degree at which they are read. By then they would have fallen
    by the same factor again, but only the square root of that factor is counted on.
    """
    integrand = staying * (density * np.diff(edges)[:, None])[..., None]
    by_node = integrand.swapaxes(0, 1).reshape(POINTS, -1)
    coefficients = np.abs(product(to_legendre(POINTS).T, by_node)).reshape(POINTS, len(staying), -1)
    last = coefficients[-_LAST_COEFFICIENTS:].max(axis=0)
    largest = coefficients.max(axis=0) + 1e-300
    return last * np.minimum(1, _SAFETY * np.sqrt(last / largest))


def _errors_of_atoms(atoms: Floats, edges: Floats, start: float) -> Floats:
    """Estimate each panel's error in `_known`, anywhere in the window from `start`.

    The atom at kτ is integrated from the size x/k on, through a polynomial. The later atoms fall
    steeply with τ, so that polynomial can fail on a panel where the rest of S(τ) is smooth.
    """
    last = product(atoms.reshape(-1, POINTS), to_legendre(POINTS)[:, -_LAST_COEFFICIENTS:])
    misfit = np.abs(last).max(axis=1).reshape(len(atoms), -1)
    reaches = np.arange(1, len(atoms) + 1)[:, None] * edges[1:] > start
    # Integrating a Legendre polynomial divides it by about its degree.
    return (misfit * reaches).sum(axis=0) * np.diff(edges) * (_SAFETY / POINTS)


def _known(beyond: float, atoms: Floats, edges: Floats) -> Function:
    """Return the part of the tail that needs no inverting: the largest jobs, and the atoms at
    kτ."""
    if not len(atoms):
        return lambda x: np.full(x.shape, beyond)
    remainder, multiples = TailIntegral(atoms, edges), np.arange(1, len(atoms) + 1)[:, None]
    return lambda x: beyond + remainder(x / multiples).sum(axis=0)
