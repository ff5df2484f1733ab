"""The transform of the sojourn S(τ) of a job of size τ under LCFS-PR, FB and SRPT.

Each is the time that the server needs to clear some work, with all that may overtake the job
meanwhile. That of SRPT is due to Schrage and Miller (1966). The formulas for FB and SRPT follow
Borst, Boxma, Núñez-Queija and Zwart (2003, §2.5 and §2.6), rearranged so that nothing cancels at
small s. Laws have mean 1.
"""

from collections.abc import Callable
from functools import cache, cached_property, partial

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails._simd.arrays import product
from queuetails.exact.inversion.laplace import Complexes
from queuetails.exact.mg1.by_size.base import GivenSize, SizeRule, one_after_the_other
from queuetails.exact.mg1.kendall_root import busy_root, cut_roots
from queuetails.laws import Law
from queuetails.laws.quadrature import (
    FIRST,
    POINTS,
    gauss,
    nodes_between,
    panel_edges,
    to_running_integral,
)

_LEAST_LOG_TAIL = -80
"""Beyond the size at which log P(B > t) falls to this, σ hardly changes, so one panel will do."""


class LcfsPreemptive(GivenSize):
    """Under LCFS-PR the job stays for the busy period that it starts."""

    def solve(self, sizes: Floats) -> Complexes:
        return -np.expm1(-sizes[:, None] * busy_root(self.law, self.rho, self.s))

    def atoms(self, sizes: Floats, count: int) -> Floats:
        return np.exp(-self.rho * sizes)[None]


class ForegroundBackground(GivenSize):
    """Under FB the job leaves when the queue with sizes min(B, τ) first empties."""

    def solve(self, sizes: Floats) -> Complexes:
        delta, found = cut_roots(self.law, self.rho, sizes, self.s, drops_larger=False)
        return one_after_the_other(found, sizes[:, None] * self.exponent(delta))

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """S(τ) = kτ if it finds that queue empty, and only k - 1 larger jobs join: Borel's law."""
        k = np.arange(1, count + 1).reshape(-1, *[1] * sizes.ndim)
        mean = k * self.rho * sizes
        log = special.xlogy(k - 1, mean * self.law.sf(sizes)) - mean - special.gammaln(k + 1)
        return self.free_share(sizes) * np.exp(log)


class ShortestRemaining(GivenSize):
    """Under SRPT a sojourn is a wait until service starts, plus a residence time.

    The job waits for the work of jobs with less than τ left. Then it yields to any arrival below
    its remaining size t. So the residence time has the exponent ∫σ dt from 0 to τ, where σ is the
    root for the jobs below t. `solve` gives σ and the complement of the wait.
    """

    def solve(self, sizes: Floats) -> Complexes:
        sigma, waiting = both = cut_roots(self.law, self.rho, sizes, self.s, drops_larger=True)
        self.with_ties(waiting, sizes, sigma)
        return both.swapaxes(0, 1)

    def typical_sojourn(self, sizes: Floats) -> Floats:
        """Allow for a wait that grows steeply across nearly equal sizes with much of the load."""
        return sizes / (self.free_share(sizes) + self.rho * sizes * self.law.sf(sizes))

    def complements(self, solved: Complexes, edges: Floats) -> Complexes:
        sigma, waiting = self.exponent(solved[:, :, 0]), solved[:, :, 1]
        exponents, before = np.empty(sigma.shape, np.complex128), self._residence_below(edges[0])
        for panel, half in enumerate(np.diff(edges) / 2):
            within = product(half * _to_nodes_and_end(), sigma[panel])
            np.add(before, within[:-1], out=exponents[panel])
            before = before + within[-1]
        return one_after_the_other(waiting, exponents)

    def at_size(self, size: float) -> Complexes:
        waiting = self.solve(np.array([size]))[0, 1]
        return one_after_the_other(waiting, self._residence_below(size, 8))

    def at_rule(self, rule: SizeRule) -> Complexes:
        used = rule.shares > 0
        needed = used | [True, True, False]
        solved = np.zeros((*used.shape, 2, self.s.size), np.complex128)
        solved[needed] = self.solve(rule.sizes[needed])
        sigma, waiting = self.exponent(solved[:, :2, 0]), solved[:, :, 1]
        within = np.einsum("cns,mn,c->cms", sigma, _to_nodes_and_end(2), np.diff(rule.edges) / 2)
        before = np.cumsum(
            [self._residence_below(rule.edges[0], 2, 1e-2), *within[:-1, -1]], axis=0
        )
        return one_after_the_other(waiting[used], (before[:, None] + within)[used])

    @cached_property
    def _residence_below(self) -> Callable[..., Complexes]:
        """`_integrate_root` with a cache that lasts as long as this object."""
        return cache(partial(_integrate_root, self.law, self.rho, self.s, self.includes_size))

    def atoms(self, sizes: Floats, count: int) -> Floats:
        """S(τ) = τ if it starts at once, and no job below its remaining size arrives."""
        exposure = sizes - 1 + self.law.residual_sf(sizes)
        return (self.free_share(sizes) * np.exp(-self.rho * np.maximum(exposure, 0)))[None]


def _integrate_root(
    law: Law,
    rho: float,
    s: Complexes,
    includes_size: bool,
    size: float,
    points: int = 4,
    first_share: float = 1e-5,
) -> Complexes:
    """Return ∫σ dt up to `size`, with a single panel for the `first_share` of the way.

    A rule with few `points` will do. With positive weights the sum is still the exponent of a true
    delay, only a slightly different one, so its error is relative however deep the tail is.
    """
    edges = panel_edges(law)
    first = max(first_share * size, law.support()[0])
    edges = edges[edges.searchsorted(first) : edges.searchsorted(size)]
    edges = np.concatenate([[0], edges[law.logsf(edges) > _LEAST_LOG_TAIL], [size]])
    t, weights = (part.ravel() for part in nodes_between(edges[:-1], edges[1:], points))
    sigma = cut_roots(law, rho, np.maximum(t, 4 * FIRST), s, drops_larger=True)[0]
    return product(weights[None], sigma if includes_size else sigma - s)[0]


@cache
def _to_nodes_and_end(points: int = POINTS) -> Floats:
    """Return a matrix whose rows integrate from -1 to each Gauss node, and then to 1."""
    return np.vstack([to_running_integral(points).T, gauss(points)[1]])
