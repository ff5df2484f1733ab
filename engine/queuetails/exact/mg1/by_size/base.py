"""`GivenSize`: what a discipline has to say about the sojourn S(τ) of a job of size τ.

A subclass gives the complement of S(τ), and the atoms that S(τ) has at the multiples of τ. A
Fourier series resolves a jump badly, so the atoms are subtracted before the inversion. The other
methods have defaults, and help the average over τ to find the sizes that matter.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails._simd import WIDTH, expm1, load, spread, store
from queuetails.exact.inversion.curves import SMALLEST
from queuetails.exact.inversion.laplace import Complexes
from queuetails.laws import Law
from queuetails.laws.quadrature import (
    panel_edges,
)
from queuetails.laws.transform import BEYOND, RIGHT, table, transforms

_TILTS = 2 ** (np.arange(-40, 13) / 2)
"""The exponents that Chernoff's bound tries, as multiples of 1/τ."""
_SHARE_AS_SLOW = 0.5
"""At least about this share of the jobs stay as long as their `speed` suggests."""


class SizeRule(NamedTuple):
    """A quadrature rule over the sizes of a jagged law.

    Each cell between `edges` has a row of `sizes`: two Gauss nodes, and then the cell's right edge,
    where a tie may lie. `shares` are the probabilities that these sizes stand for.
    """

    sizes: Floats
    shares: Floats
    edges: Floats


@dataclass(frozen=True, eq=False)
class GivenSize(ABC):
    """The delay given the job's size, for one queue and one set of s values."""

    law: Law
    rho: float
    s: Complexes

    noise: ClassVar[float] = 4e-15
    """The relative rounding error of a complement."""
    serves_larger_jobs: ClassVar[bool] = False
    """Whether the job shares the server with larger ones that it finds, whatever their age."""
    most_terms: ClassVar[int] = 640
    """The limit on a window's terms in the average over sizes. It bounds the time that a kink of
    the tail takes."""
    shortest_wait: ClassVar[float] = SMALLEST
    """The least wait at which the transform is inverted."""
    includes_size: ClassVar[bool] = True
    """True if the delay is the sojourn, and False if it is the wait, which can be short even for a
    huge job."""
    spares_small_jobs: ClassVar[bool] = True
    """False if jobs below `negligible_size` can be delayed for as long as a job of that size."""

    @classmethod
    def without_s(cls, law: Law, rho: float) -> Self:
        """Return an instance with no s values yet. `dataclasses.replace` gives it a window's."""
        return cls(law, rho, np.empty(0, np.complex128))

    @abstractmethod
    def solve(self, sizes: Floats) -> Complexes:
        """Do the costly work for each size on its own. The first axis runs over the sizes.

        The result is the complement, unless a subclass overrides the next three methods.
        """

    def complements(self, solved: Complexes, edges: Floats) -> Complexes:
        """Return 1 - E e^(-sS(τ)) by panel, node and s, from `solve` at the panels' nodes."""
        return solved

    def at_size(self, size: float) -> Complexes:
        """Return the complement for one size."""
        return self.solve(np.array([size]))[0]

    def at_rule(self, rule: SizeRule) -> Complexes:
        """Return the complements for the rule's sizes that have a share, in rising order."""
        return self.solve(rule.sizes[rule.shares > 0])

    def typical_sojourn(self, sizes: Floats) -> Floats:
        """Return a rough sojourn for each size. Only how fast it grows with the size matters."""
        return sizes / self.free_share(sizes)

    @abstractmethod
    def atoms(self, sizes: Floats, count: int) -> Floats:
        """Return P(S(τ) = kτ) for k = 1 to `count`, along a new first axis. Zeros may be cut."""

    def negligible_size(self, x: float, chance: float) -> float:
        """Return a size such that smaller jobs stay beyond x with less than this chance."""
        return _negligible_size(self.law, self.rho, self.serves_larger_jobs, x, math.log(chance))

    def least_tail(self, own: Law, x: float) -> float:
        """Return a rough lower bound on the tail at x, for jobs whose sizes follow `own`.

        It sets the effort, whose sufficiency the error estimate then judges. Among the jumps of a
        jagged law only the job's own size is counted on.
        """
        alone, slowed = own.sf([x, x if own.is_jagged else self.size_delayed_by(x)]).tolist()
        return max(alone, _SHARE_AS_SLOW * slowed)

    def of_small_jobs(self, own: Law, low: float) -> Complexes | float:
        """Return what the jobs below the size `low` add to the average complement."""
        if self.spares_small_jobs:
            return 0.0
        return own.cdf(low) * self.at_size(low)

    def free_share(self, sizes: ArrayLike) -> Floats:
        """Return 1 less the load of the sizes min(B, τ)."""
        return 1 - self.rho + self.rho * self.law.residual_sf(sizes)

    def speed(self, size: float) -> float:
        """Return roughly the share of the server that a large job of this size gets."""
        return 1 - self.rho + self.rho * float(np.interp(size, *_residual_tail(self.law)))

    def size_delayed_by(self, delay: float) -> float:
        """Return roughly the least size of job that is sure of such a delay."""
        size = delay
        for _ in range(3):
            size = delay * self.speed(size)
        return size

    def chance_of_waiting(self, own: Law) -> float:
        """Return P(wait > 0) for sizes that follow `own`. Without preemption it is the load."""
        return self.rho

    def magnitudes(self, complements: Complexes, sizes: Floats) -> Floats | None:
        """Return the size of the terms that have cancelled in each complement, if any have."""
        return None

    def exponent(self, root: Complexes) -> Complexes:
        """Return what a unit of the job's own service adds to the delay's Laplace exponent.

        The time that this unit takes, with its interruptions, has the transform e^(-root).
        """
        return root if self.includes_size else root - self.s

    def with_ties(self, waiting: Complexes, sizes: Floats, sigma: Complexes) -> Complexes:
        """Correct the complement of a wait, in place, for earlier jobs of the very same size.

        Under an order by size those go first. `sigma` is the root for the smaller jobs.
        """
        tied = self.law.ties().share_at(sizes)
        if (rows := np.flatnonzero(tied)).size:
            equals = self.rho * tied[rows, None] * np.expm1(-sizes[rows, None] * sigma[rows])
            waiting[rows] *= self.s / (self.s + equals)
        return waiting


def one_after_the_other(waiting: Complexes, exponent: Complexes) -> Complexes:
    """Return the complement of a wait plus an independent time with transform e^(-exponent)."""
    out = np.empty(waiting.shape, np.complex128)
    _one_after_the_other(waiting.ravel(), exponent.ravel(), out.ravel())
    return out


@fused
def _one_after_the_other(waiting: Complexes, exponent: Complexes, out: Complexes) -> None:
    for i in range(0, out.size, WIDTH):
        own = expm1(-load(exponent, i))
        store(out, i, load(waiting, i) * (1 + own) - own)


def atomic_complement(atoms: Floats, tau: Floats, s: Complexes) -> Complexes:
    """Return the atoms' part of a complement, Σ aₖ(1 - e^(-skτ)), for each size and s.

    It is computed as 1 - z times a polynomial in z = e^(-sτ), so that nothing cancels.
    """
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


@law_cache(maxsize=32)
def _residual_tail(law: Law) -> tuple[Floats, Floats]:
    """Return the law's panel edges and P(Bʳ > y) there. To interpolate is quicker than to ask."""
    return panel_edges(law), np.append(1.0, table(law)[:, BEYOND])


def _negligible_size(law: Law, rho: float, is_ps: bool, x: float, log_chance: float) -> float:
    """Return the largest panel edge τ for which Chernoff's bound puts P(S(τ) > x) below a chance.

    The bound is on the time to clear the job, the work that it finds and all that arrives
    meanwhile, with every job cut at τ. S(τ) is no longer than that under a discipline that serves
    at most τ of any other job meanwhile.
    """
    whole = table(law)
    for p in range(panel_edges(law).searchsorted(x, side="right") - 2, 1, -1):
        bound = _chernoff(law, rho, is_ps, p)
        is_possible = bound.steepest * x > -log_chance
        if is_possible and (bound.offsets - bound.rates * x).min() < log_chance:
            return float(whole[p, RIGHT])
    return float(whole[1, RIGHT])


class _Bound(NamedTuple):
    """At each stable tilt, log P(S(τ) > x) ≤ offset - rate·x. No offset is negative."""

    offsets: Floats
    rates: Floats
    steepest: float


@law_cache(maxsize=4096)
def _chernoff(law: Law, rho: float, is_ps: bool, panel: int) -> _Bound:
    """Return the bound for the size τ at the panel's right edge."""
    row = table(law)[panel]
    tau, free = float(row[RIGHT]), 1 - rho + rho * row[BEYOND]
    gain = 1 - rho * transforms(law, -_TILTS / tau, row)[1].real
    found = gain - rho * np.exp(_TILTS) * row[BEYOND] if is_ps else gain
    stable = np.logical_and.accumulate(found > 0)
    tilts = _TILTS[stable]
    rates = tilts * gain[stable] / tau
    return _Bound(tilts + np.log(free / found[stable]), rates, float(rates.max(initial=0.0)))
