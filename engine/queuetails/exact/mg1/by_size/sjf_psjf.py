"""The transform of the delay under shortest job first (SJF) and its preemptive form (PSJF).

Both are priority queues with a class for each size τ (Phipps 1956). A job finds some work ahead of
it, and starts once the server has cleared that and all smaller jobs that arrive meanwhile. Clearing
work w takes a time with the transform e^(-wσ), where σ is the root δ for the queue without the jobs
of size τ or more. Equal sizes go in order of arrival. Laws have mean 1.
"""

import math

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails._simd.arrays import Less, exponential
from queuetails.exact.inversion.curves import Curve, shifted
from queuetails.exact.inversion.laplace import Complexes, Series, Window
from queuetails.exact.inversion.windows import invert
from queuetails.exact.mg1.by_size.base import GivenSize, one_after_the_other
from queuetails.exact.mg1.kendall_root import cut_roots
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE
from queuetails.laws.quadrature import panel_edges
from queuetails.laws.transform import transforms

_NO_LOAD = 1e-9
"""Jobs that bring less than this share of the work do not delay each other noticeably."""
_WELL_BEFORE = 64
"""A size that is this many times less than a delay does not show in the tail there."""


class _BySize(GivenSize):
    def free_of_smaller(self, sizes: Floats) -> Floats:
        """Return 1 less the load of the jobs of sizes up to τ."""
        return self.free_share(sizes) + self.rho * sizes * self.law.sf(sizes)


class SjfWait(_BySize):
    """Under SJF the job finds the work of the jobs up to its size, and whatever is in service."""

    includes_size = False
    spares_small_jobs = False
    most_terms = 4096
    """It is high, since at a cap on the sizes the tail has a sharp corner, as under FCFS."""

    def solve(self, sizes: Floats) -> Complexes:
        sigma, _ = cut_roots(self.law, self.rho, sizes, self.s, drops_larger=True)
        d, _, _ = transforms(self.law, sigma)
        return self.with_ties(sigma * (self.rho / self.s) * d, sizes, sigma)

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """The wait's only atom is at 0, where it adds nothing to a complement."""
        return np.zeros((1, *sizes.shape))

    def negligible_size(self, x: float, chance: float) -> float:
        edges = panel_edges(self.law)[1:]
        return float(edges[edges * self.law.cdf(edges) <= _NO_LOAD][-1])

    def least_tail(self, own: Law, x: float) -> float:
        """Every job waits for the rest of the one in service."""
        return self.rho * float(self.law.residual_sf(x))

    def typical_sojourn(self, sizes: Floats) -> Floats:
        """The mean wait is proportional to the second term."""
        return sizes + 1 / self.free_of_smaller(sizes) ** 2

    def speed(self, size: float) -> float:
        return 1.0

    def size_delayed_by(self, delay: float) -> float:
        """No size is sure of a wait, since any job may find the server idle."""
        return math.inf


class SjfSojourn(SjfWait):
    """The SJF wait, plus the job's own size."""

    includes_size = True

    def size_delayed_by(self, delay: float) -> float:
        return delay

    def solve(self, sizes: Floats) -> Complexes:
        return one_after_the_other(super().solve(sizes), sizes[:, None] * self.s)

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """S(τ) = τ if the job finds the server idle."""
        return np.full((1, *sizes.shape), 1 - self.rho)

    def negligible_size(self, x: float, chance: float) -> float:
        return min(super().negligible_size(x, chance), x / _WELL_BEFORE)

    def least_tail(self, own: Law, x: float) -> float:
        return max(super().least_tail(own, x), float(own.sf(x)))


@law_cache(maxsize=32)
def sjf_given_size(law: Law, rho: float, size: float, sojourn: bool) -> Curve:
    """Return the curve of the SJF sojourn or wait of a job of one size."""

    def build(window: Window) -> Series:
        return Series(window, SjfWait(law, rho, window.s).at_size(size), noise=SjfWait.noise)

    wait = invert(law, build, at_first=rho)
    return shifted(wait, size) if sojourn else wait


class PsjfSojourn(_BySize):
    """Under PSJF the server clears the work of the jobs up to the job's size, and its own."""

    most_terms = 1536
    """It is raised for the corner at a cap on the sizes. More would take over 100 MB at low
    loads."""

    def solve(self, sizes: Floats) -> Complexes:
        sigma, found = cut_roots(self.law, self.rho, sizes, self.s, drops_larger=True)
        own = sizes[:, None] * sigma
        # D counts each larger job as one of size τ, but under PSJF they delay this job not at all.
        of_larger = self.law.sf(sizes)[:, None] * exponential(-own, Less.ONE_AND_Z)
        waiting = found - of_larger * (self.rho / self.s)
        waiting = self.with_ties(waiting, sizes, sigma)
        return one_after_the_other(waiting, sizes[:, None] * self.exponent(sigma))

    def typical_sojourn(self, sizes: Floats) -> Floats:
        return sizes / self.free_of_smaller(sizes)

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """S(τ) = τ if the job finds none up to its size, and no smaller one arrives."""
        # A tie is asked for just below itself. Its equals still count among the jobs found.
        finds_none = self.free_of_smaller(sizes * (1 + 20 * ON_A_TIE))
        return (finds_none * np.exp(-self.rho * self.law.cdf(sizes) * sizes))[None]
