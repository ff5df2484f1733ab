"""The wait W(τ) = S(τ) - τ of a job that can be preempted, under PS, FB, SRPT and PSJF.

Its transform is the sojourn's times e^(sτ). That factor is taken into the exponent, so that a huge
job's wait is not lost beside its size. The atom of S(τ) at τ becomes one at 0, where it adds
nothing to a complement. Laws have mean 1.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails.exact.inversion.laplace import Complexes
from queuetails.exact.mg1.by_size.base import GivenSize
from queuetails.exact.mg1.by_size.lcfs_fb_srpt import ForegroundBackground, ShortestRemaining
from queuetails.exact.mg1.by_size.processor_sharing import ProcessorSharing
from queuetails.exact.mg1.by_size.sjf_psjf import PsjfSojourn
from queuetails.exact.moments.mean_waits import size_rule
from queuetails.laws import Law
from queuetails.laws.base import ON_A_TIE
from queuetails.laws.quadrature import unit

_SURELY_INTERRUPTED = 16.0
"""A job that sees so many arrivals on average is hardly ever left alone."""
_FEWEST_WAITING = 0.25
"""At least about this multiple of the load is the share of the jobs that wait at all."""


class _WaitOfPreemptedJob(GivenSize):
    """A mixin that turns the class of a discipline's sojourn into that of its wait."""

    includes_size = False
    most_terms = 1536
    """It is raised for the kink that a job of the least size leaves by interrupting another."""
    shortest_wait = 2.0**-40
    """Rounding leaves no digit of a wait that is shorter, beside a job of the mean size. Far below,
    the transform rounds to 0 or overflows, and the error estimate would not notice.
    """

    def atoms(self, sizes: Floats, count: int) -> Floats:
        later = self._atoms_of_the_sojourn(sizes, count + 1)[1:]
        return later if len(later) else np.zeros((1, *sizes.shape))

    def _atoms_of_the_sojourn(self, sizes: Floats, count: int) -> Floats:
        return super().atoms(sizes, count)  # type: ignore[safe-super]

    def chance_of_waiting(self, own: Law) -> float:
        rule = size_rule(unit(own))
        left_alone, tied_left_alone = (
            self._atoms_of_the_sojourn(own.mean * sizes, 1)[0]
            for sizes in (rule.nodes.sizes, rule.ties.sizes * (1 - 10 * ON_A_TIE))
        )
        chance = np.sum(rule.weights * rule.density * (1 - left_alone))
        return float(chance + np.sum(rule.tie_shares * (1 - tied_left_alone)))

    def least_tail(self, own: Law, x: float) -> float:
        """This bound is rough: while a large job is served, ρ times its size arrives."""
        return _FEWEST_WAITING * self.rho * float(own.sf(x / self.rho))

    def size_delayed_by(self, delay: float) -> float:
        return max(delay * (1 - self.rho), _SURELY_INTERRUPTED) / self.rho

    def magnitudes(self, complements: Complexes, sizes: Floats) -> Floats:
        """The term sτ has cancelled in the exponent."""
        cancelled = np.abs(sizes[:, None] * self.s) * np.abs(1 - complements)
        return np.abs(complements) + cancelled


class ProcessorSharingWait(_WaitOfPreemptedJob, ProcessorSharing):
    def solve(self, sizes: Floats) -> Complexes:
        return self._sharing.of_the_wait(sizes)


class ForegroundBackgroundWait(_WaitOfPreemptedJob, ForegroundBackground):
    pass


class ShortestRemainingWait(_WaitOfPreemptedJob, ShortestRemaining):
    pass


class PsjfWait(_WaitOfPreemptedJob, PsjfSojourn):
    pass
