"""The second-order term of the FCFS asymptote, for Poisson arrivals.

By the Pollaczek–Khinchine formula the wait is a geometric sum of residual sizes. The first term
counts the ways in which one of them exceeds x. The second accounts for what the others add to that
one. If they have no mean, it corrects instead for the pairs in which both are large.
"""

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.records import BBNZ, HEAVY, POISSON, Result, require
from queuetails.laws import Law
from queuetails.laws.quadrature import nodes_between
from queuetails.model import Measure, NoResult, Queue

_SHARES_OF_X = 2.0 ** np.arange(-100, 0.1, 0.25)
"""The panel edges of an integral from 0 to x, as shares of x. They reach below the mean size from
any x that a figure shows."""

SECOND_TERM = Result(
    "A second term for FCFS",
    r"P(W > x) - r\,P(B^r > x) \sim \begin{cases} r^2\,\frac{E[B^2]}{E[B]^2}\,P(B > x) & "
    r"\text{finite variance} \\ -r^2\,\frac{\Gamma(2-\nu)^2}{\Gamma(3-2\nu)}\,P(B^r > x)^2 & "
    r"1 < \nu < 2 \end{cases} \qquad r = \frac{\rho}{1-\rho}",
    (HEAVY, POISSON),
    f"the wait as a geometric sum, in {BBNZ}, §6",
    "The giant need not cause the whole delay: the work that was there anyway adds to it. At ν = "
    "2 the first line holds with sizes cut off at x. At ν = 1.5 the second line is zero. For the "
    "sojourn time, add P(B > x)/(1 − ρ) for the job's own size, which matters for ν ≥ 2.",
    is_argued=True,
    symbols="r is short for ρ/(1 − ρ), and Γ is the gamma function",
)


def has_second_term(queue: Queue) -> bool:
    return all(condition.holds(queue) for condition in SECOND_TERM.conditions)


def second_term(queue: Queue, measure: Measure, x: Floats) -> Floats:
    """Return the term to add to the asymptote of this delay. It can be negative."""
    if queue.vacations is not None or not measure.is_delay:
        raise NoResult("The second term is for the delays of a queue without vacations.")
    require(SECOND_TERM.conditions, queue, "The second term")
    law, nu, r = queue.sizes, queue.sizes.tail_index, queue.load / (1 - queue.load)
    if nu < 2:
        return -special.rgamma(3 - 2 * nu) * (r * special.gamma(2 - nu) * law.residual_sf(x)) ** 2
    mean_square = _mean_square_up_to(law, x) if nu == 2 else law.moment(2)
    factor = r**2 * mean_square / law.mean**2
    if measure is Measure.SOJOURN:
        factor = factor + 1 + r  # The job is itself the giant, or else shifts another's tail.
    return factor * law.sf(x)


def _mean_square_up_to(law: Law, x: Floats) -> Floats:
    """Return the truncated second moment E[min(B, x)²]."""
    shares, weights = map(np.ravel, nodes_between(_SHARES_OF_X[:-1], _SHARES_OF_X[1:], 4))
    return 2 * x**2 * (law.sf(np.multiply.outer(x, shares)) @ (shares * weights))
