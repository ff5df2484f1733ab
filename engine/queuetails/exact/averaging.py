"""The tail under PS, FB and SRPT: the sojourn given the size, averaged over the size.

Given τ the sojourn is nearly a step at τ/(1-ρ), which no short series resolves, so the average
is taken before inverting. For one window only a few octaves of τ matter. Smaller jobs are gone in
time, by Chernoff's bound; larger ones are certain to stay. Leaving out the small ones also leaves
out their rounding errors, so these tails keep their relative accuracy at any depth.

Panels in τ are halved until the inverted integrand is smooth on each.
"""

import math
from dataclasses import replace

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails._lanes import WIDTH, expm1, load, spread, store
from queuetails._lanes.arrays import product
from queuetails.exact.curves import DEEPEST, Curve, Windows, resolved
from queuetails.exact.given_size import GivenSize
from queuetails.exact.inversion import (
    SHARPEST,
    TERMS,
    TOLERANCE,
    Complexes,
    Function,
    Series,
    Window,
)
from queuetails.exact.remainder import Remainder
from queuetails.laws import Law
from queuetails.laws.panels import POINTS, nodes_between, panel_edges, to_legendre
from queuetails.laws.transform import cut_moment, table

_MOST_TERMS, _MOST_PANELS, _MOST_ATOMS = 640, 80, 48
_NEGLECTED = 1e-7
"""The share of the tail that the sizes left out may carry."""
_REACH = 2.75
"""A step this many times the window's start is too far out to ring inside the window."""
_BELOW_THE_TOP = (*(0.1 / 5.0**n for n in range(39, -1, -1)), 0.26, 0.48, 0.72)
"""The step crosses the window in the top two octaves. Lower down little happens."""
_GROWTH = 1.6
_SCATTERS = (0.025, 0.2)
"""Where S(τ) has a greater variance than these, over its mean squared, still larger jobs may be
early. Read off power laws: each threshold passed took one more panel at the top."""


def averaged(kind: type[GivenSize], law: Law, rho: float, own: Law | None = None) -> Curve:
    """The sojourn tail of jobs whose sizes follow `own`, in traffic whose sizes follow `law`."""
    own = own or law

    def solve(start: float) -> Curve:
        floor = max(float(own.sf(2 * start)), DEEPEST)
        bare = kind(law, rho, np.empty(0, np.complex128))
        low = max(bare.harmless_size(start, _NEGLECTED * floor), own.support()[0])
        high = min(_REACH * start, float(own.isf(_NEGLECTED * floor)), own.support()[1])
        if own.support()[1] < 2 * high:
            high = min(_REACH * start, own.support()[1])
        if high <= low:
            return lambda x: (np.full(x.shape, own.sf(low)), np.full(x.shape, _NEGLECTED * floor))
        window = fewest_terms(start, float(own.sf(low)) / floor)

        def build(window: Window) -> Series:
            return _Average(replace(bare, s=window.s), own, window, low, high, floor).series()

        return resolved(own, build, window, _MOST_TERMS)

    return Windows(solve, 1.0, own.support()[0])


def fewest_terms(start: float, drop: float) -> Window:
    """For a tail that falls by the factor `drop` up to the window's end. The less mass lies before
    the window, the less sharp the filter needs to be."""
    sharpness = min(math.ceil(math.log(drop)) + 21, SHARPEST)
    return Window(start, math.ceil(TERMS * sharpness / SHARPEST), sharpness)


def _first_edges(given: GivenSize, start: float, low: float, high: float) -> Floats:
    """A guess at the panels that a window needs. A bad one costs time, and no accuracy."""
    top = _REACH * start
    for _ in range(3):  # Towards the size whose typical sojourn is as far as a step can ring.
        free = float(given.free_share(top))
        top = _REACH * start * free
    top = min(max(top, 2 * low), high)
    edges = [low, *(top * share for share in _BELOW_THE_TOP if top * share > 1.25 * low), top]
    whole = table(given.law)
    row = min(int(panel_edges(given.law).searchsorted(top)) - 1, len(whole) - 1)
    scatter = given.rho * cut_moment(whole[row : row + 1], 2)[0] / (top * free)
    for threshold in _SCATTERS:
        if scatter > threshold and edges[-1] < high:
            edges.append(min(_GROWTH * edges[-1], high))
    return np.array(edges)


class _Average:
    def __init__(
        self, given: GivenSize, own: Law, window: Window, low: float, high: float, floor: float
    ) -> None:
        self.given, self.own, self.window, self.high, self.floor = given, own, window, high, floor
        self.probes = window.start * np.linspace(1, 2, 17)
        invert = window.terms_of(window.filters[0] + 0j) * window.waves(self.probes)
        # A complement's real and imaginary parts, times this, give its tail at the probes.
        self.invert = np.ascontiguousarray(invert.conj().view(np.float64).T)
        self.invert_squared = np.square(np.abs(invert))
        self.solved: dict[tuple[float, float], Complexes] = {}
        # An atom of S(τ) at kτ turns a jump of the density into a kink of the tail.
        kinks = [kink for kink in own.kinks() if low <= kink <= high]
        self.atoms = min(int(_REACH * window.start / min(kinks)) + 1, _MOST_ATOMS) if kinks else 0

        self.edges = _first_edges(given, window.start, low, high)
        self._cut_at_kinks()

    def _cut_at_kinks(self) -> None:
        kinks = [k for k in self.given.law.kinks() if self.edges[0] < k < self.edges[-1]]
        if kinks:
            self.edges = np.union1d(self.edges, kinks)

    def series(self) -> Series:
        while True:
            series, rough, unfinished = self._attempt()
            grow = unfinished and self.edges[-1] < self.high
            if not (rough.any() or grow) or self.edges.size > _MOST_PANELS:
                return series
            middles = (np.sqrt(self.edges[:-1]) * np.sqrt(self.edges[1:]))[rough]
            further = [min(_GROWTH * self.edges[-1], self.high)] if grow else []
            self.edges = np.union1d(self.edges, [*middles, *further])
            self._cut_at_kinks()

    def _complements(self, tau: Floats) -> Complexes:
        panels = list(zip(self.edges[:-1], self.edges[1:], strict=True))
        if fresh := [i for i, panel in enumerate(panels) if panel not in self.solved]:
            parts = np.split(self.given.solve(tau[fresh].ravel()), len(fresh))
            self.solved |= {panels[i]: part for i, part in zip(fresh, parts, strict=True)}
        return self.given.complements(np.stack([self.solved[p] for p in panels]), self.edges)

    def _attempt(self) -> tuple[Series, np.ndarray, bool]:
        """The series on the present panels, which are rough, and whether they end too soon."""
        edges, probes = self.edges, self.probes
        tau, weights = nodes_between(edges[:-1], edges[1:])
        density, beyond = self.own.pdf(tau), float(self.own.sf(edges[-1]))
        complements = self._complements(tau)
        atoms = self.given.atoms(tau, self.atoms) if self.atoms else np.zeros((0, *tau.shape))
        if self.atoms:
            complements = complements - atomic_complement(atoms, tau, self.window.s)

        flat = np.ascontiguousarray(complements).reshape(tau.size, -1)
        known = _known(beyond, atoms * density, edges)

        staying = product(flat.view(np.float64), self.invert).reshape(*tau.shape, -1)
        integrand = staying * density[..., None]
        p = np.abs(np.einsum("pn,pnx->x", weights, integrand) + known(probes))
        mass = weights * density
        scale = product(mass.reshape(1, -1), np.abs(flat))[0]
        noise = self.given.noise * np.sqrt((self.invert_squared * scale**2).sum(axis=1))
        allowed = 0.15 * TOLERANCE * p + noise

        # Gauss's rule is exact to twice the degree at which the coefficients are read.
        by_probe = np.swapaxes(integrand, 1, 2)
        shape = np.abs(product(by_probe.reshape(-1, POINTS), to_legendre(POINTS)))
        shape = shape.reshape(by_probe.shape)
        shape *= np.diff(edges)[:, None, None]
        last, largest = shape[..., -3:].max(axis=2), shape.max(axis=2) + 1e-300
        errors = last * np.minimum(1, 3 * np.sqrt(last / largest))
        atomic = atoms[:, -1, -4:, None].sum(axis=0)
        early = np.abs(1 - atomic - staying[-1, -4:]) + atomic * (edges[-1] < probes)
        cut_short = beyond * early.max(axis=0)
        slack = errors.sum(axis=0) + cut_short + _NEGLECTED * self.floor
        slack = np.maximum(slack[:-1], slack[1:])

        def slack_at(x: Floats) -> Floats:
            return slack[np.clip(np.searchsorted(probes, x) - 1, 0, slack.size - 1)]

        total = product(mass.reshape(1, -1), flat)[0]
        series = Series(self.window, total, known, slack_at, self.given.noise)
        return series, (errors > allowed).any(axis=1), bool((cut_short > allowed).any())


def _known(beyond: float, atoms: Floats, edges: Floats) -> Function:
    """The part of the tail that needs no inverting: the largest jobs, and the atoms at kτ."""
    if not len(atoms):
        return lambda x: np.full(x.shape, beyond)
    remainder, multiples = Remainder(atoms, edges), np.arange(1, len(atoms) + 1)[:, None]
    return lambda x: beyond + remainder(x / multiples).sum(axis=0)


def atomic_complement(atoms: Floats, tau: Floats, s: Complexes) -> Complexes:
    """Σ aₖ(1 - e^(-skτ)), as 1 - z times a polynomial in z = e^(-sτ)."""
    later = np.cumsum(atoms[::-1], axis=0).reshape(len(atoms), -1)
    out = np.empty((tau.size, s.size), np.complex128)
    _sum_atoms(later, tau.ravel(), s, out)
    return out.reshape(*tau.shape, -1)


@fused
def _sum_atoms(coefficients: Floats, tau: Floats, s: Complexes, out: Complexes) -> None:
    for j in range(tau.size):
        for k in range(0, s.size, WIDTH):
            gone = -expm1(-tau[j] * load(s, k))
            total = spread(0j)
            for n in range(len(coefficients)):
                total = total * (1 - gone) + coefficients[n, j]
            store(out[j], k, gone * total)
