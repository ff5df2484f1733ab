"""The sojourn S(τ) of a job of size τ under preemption: its complement and its atoms.

Laws have mean 1. The formulas for FB and SRPT are those of Borst, Boxma, Núñez-Queija and Zwart
(2003, §2.5 and §2.6), rearranged so that nothing cancels at small s.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.exact.inversion import Complexes
from queuetails.exact.roots import busy_root, cut_roots
from queuetails.exact.sharing import Sharing
from queuetails.laws import Law
from queuetails.laws.panels import nodes_between, panel_edges, running_integral
from queuetails.laws.transform import BEYOND, RIGHT, table, transform


@dataclass(frozen=True, eq=False)
class GivenSize(ABC):
    """One queue and one set of s values."""

    law: Law
    rho: float
    s: Complexes

    noise: ClassVar[float] = 4e-15
    shares: ClassVar[bool] = False

    @abstractmethod
    def solve(self, sizes: Floats) -> Complexes:
        """The costly part, for each size on its own. The first axis runs over the sizes."""

    def complements(self, solved: Complexes, edges: Floats) -> Complexes:
        """1 - E e^(-sS(τ)) by panel, node and s, from `solve` at the nodes between `edges`."""
        return solved

    def at_size(self, size: float) -> Complexes:
        """The complement for one size."""
        return self.solve(np.array([size]))[0]

    @abstractmethod
    def atoms(self, sizes: Floats, count: int) -> Floats:
        """P(S(τ) = kτ) for k = 1 to `count`, along a new first axis."""

    def harmless_size(self, x: float, chance: float) -> float:
        """A size such that smaller jobs stay beyond x with less than this chance."""
        return _harmless_size(table(self.law), self.rho, self.shares, x, math.log(chance))

    def _free(self, sizes: Floats) -> Floats:
        """1 less the load that the first τ of every job makes."""
        return 1 - self.rho + self.rho * self.law.residual_sf(sizes)


class ProcessorSharing(GivenSize):
    noise = 2e-14
    shares = True

    @cached_property
    def _sharing(self) -> Sharing:
        return Sharing(self.law, self.rho, self.s)

    def solve(self, sizes: Floats) -> Complexes:
        return self._sharing.complements(sizes)

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """It finds k - 1 jobs that all outlast it, and nobody arrives."""
        calm = np.exp(-self.rho * sizes)
        ratio = self.rho * self.law.residual_sf(sizes) * calm
        return np.stack([(1 - self.rho) * calm * ratio**k for k in range(count)])


class LastInFirst(GivenSize):
    """LCFS-PR: the job stays for the busy period that it starts."""

    def solve(self, sizes: Floats) -> Complexes:
        return -np.expm1(-sizes[:, None] * busy_root(self.law, self.rho, self.s))

    def atoms(self, sizes: Floats, count: int) -> Floats:
        return np.exp(-self.rho * sizes)[None]


class ForegroundBackground(GivenSize):
    """The job leaves when the queue with sizes min(B, τ) first empties."""

    def solve(self, sizes: Floats) -> Complexes:
        delta, d = cut_roots(self.law, self.rho, sizes, self.s, bar=False)
        own = np.expm1(-sizes[:, None] * delta)
        return self.rho * (delta / self.s) * d * (1 + own) - own

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """It finds no such work, and exactly k - 1 larger jobs arrive in time: Borel's law."""
        k = np.arange(1, count + 1).reshape(-1, *[1] * sizes.ndim)
        mean = k * self.rho * sizes
        log = special.xlogy(k - 1, mean * self.law.sf(sizes)) - mean - special.gammaln(k + 1)
        return self._free(sizes) * np.exp(log)


class ShortestRemaining(GivenSize):
    """The job waits for the work below τ, then yields to all below its remaining size t."""

    def solve(self, sizes: Floats) -> Complexes:
        sigma, d = cut_roots(self.law, self.rho, sizes, self.s, bar=True)
        return np.stack([sigma, self.rho * (sigma / self.s) * d], axis=1)

    def complements(self, solved: Complexes, edges: Floats) -> Complexes:
        sigma, waiting = np.moveaxis(solved, 2, 0)
        residence = running_integral(np.moveaxis(sigma, 2, 0), edges)
        own = np.expm1(-np.moveaxis(residence, 0, 2) - self._residence_below(edges[0]))
        return waiting * (1 + own) - own

    def at_size(self, size: float) -> Complexes:
        waiting = self.solve(np.array([size]))[0, 1]
        own = np.expm1(-self._residence_below(size, 8))
        return waiting * (1 + own) - own

    def _residence_below(self, size: float, points: int = 4) -> Complexes:
        """∫σ dt up to this size.

        A short rule will do. With positive weights the sum is still the exponent of a true
        delay, only slightly another one, so its error is relative however deep the tail is.
        """
        if size not in self._below:
            edges = panel_edges(self.law)
            first = max(1e-5 * size, self.law.support()[0])
            edges = edges[(edges >= first) & (edges < size) & (self.law.logsf(edges) > -80)]
            edges = np.concatenate([[0], edges, [size]])
            t, weights = (part.ravel() for part in nodes_between(edges[:-1], edges[1:], points))
            t = np.maximum(t, 2.0**-108)
            self._below[size] = weights @ cut_roots(self.law, self.rho, t, self.s, bar=True)[0]
        return self._below[size]

    @cached_property
    def _below(self) -> dict[float, Complexes]:
        return {}

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """It starts at once, and no job below its remaining size arrives."""
        exposure = sizes - 1 + self.law.residual_sf(sizes)
        return (self._free(sizes) * np.exp(-self.rho * np.maximum(exposure, 0)))[None]


@kernel
def _harmless_size(whole: Floats, rho: float, shares: bool, x: float, log_chance: float) -> float:
    """Chernoff's bound on the time to clear the job, the work that it finds, and all that comes
    meanwhile, with every job cut at τ. Under each of the three disciplines S(τ) is no longer."""
    for p in range(len(whole) - 1, 1, -1):
        tau = whole[p, RIGHT]
        if tau > x:
            continue
        free = 1 - rho + rho * whole[p, BEYOND]
        for step in range(-40, 13):
            eta = 2 ** (step / 2) / tau
            gain = 1 - rho * transform(whole, whole[p], complex(-eta))[1].real
            found = gain - shares * rho * math.exp(eta * tau) * whole[p, BEYOND]
            if not found > 0:
                break
            if eta * (tau - gain * x) + math.log(free / found) < log_chance:
                return tau
    return whole[1, RIGHT]
