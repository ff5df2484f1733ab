"""Tail asymptotics under the policies with a parameter.

Boost has a full asymptote for light-tailed sizes (Yu and Scully 2024). For estimated sizes and for
limited processor sharing only the tail index is given, by a heuristic argument.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.asymptotics.constants.cramer_lundberg import cramer_lundberg
from queuetails.asymptotics.records import (
    BBNZ,
    FINITE_VARIANCE_GAPS,
    LIGHT,
    POISSON,
    POWER,
    Result,
    Theorem,
    require,
)
from queuetails.laws.quadrature import point_masses, unit
from queuetails.model import Measure, NoResult, Queue
from queuetails.model.disciplines import Discipline
from queuetails.model.policies import Boost, Estimated, LimitedPS, Policy
from queuetails.model.pools import giants_to_overload, offered_load
from queuetails.words import number

_YS = "Yu and Scully (2024)"
_LARGEST_EXPONENT = 700
"""e^x overflows a float a little above this."""
_MISSING_MASS_RTOL = 1e-9
"""If the quadrature falls short of the known E[e^(γB)] by more than this share, the shortfall lies
in sizes beyond its panels, and is put on the largest node."""


def _boosted_tail(boost: float | None, sojourn: bool, queue: Queue, x: Floats) -> Floats:
    """Return the asymptote of the sojourn or the wait under Boost with the parameter `boost`.

    Compared with FCFS, a job starts earlier by its own boost b(B), and later by the work of the
    jobs whose boost carries them past it. That work is a compound Poisson sum. If `boost` is None,
    the parameter is the FCFS decay rate.
    """
    of_the_wait, rate = cramer_lundberg(queue)
    mean = queue.sizes.mean
    gamma, theta = rate * mean, (boost or rate) * mean
    sizes, masses = point_masses(unit(queue.sizes), widest=1 / gamma)
    with np.errstate(divide="ignore", over="ignore"):
        tilted = np.exp(np.log(masses) + gamma * sizes)
        if (beyond := 1 + gamma / queue.load - tilted.sum()) > _MISSING_MASS_RTOL * tilted.sum():
            tilted[np.argmax(sizes)] += beyond
        boosts = -np.log(-np.expm1(-theta * sizes)) / theta
    passing = queue.load * float(np.sum(boosts * tilted * -np.expm1(-gamma * sizes)))
    log_ratio = passing + special.logsumexp(-gamma * boosts, b=tilted if sojourn else masses)
    if not abs(log_ratio) < _LARGEST_EXPONENT:
        raise NoResult("With so small a parameter γ, Boost's asymptote is too large to compute.")
    return of_the_wait * np.exp(log_ratio - rate * x)


_CONSTANT = (
    r"\,e^{\lambda E[b(B)(e^{\gamma B}-1)]}\,Ce^{-\gamma x},\quad "
    r"b(\tau) = -\tfrac1\theta\log(1-e^{-\theta\tau})"
)
BOOST_SOJOURN = Theorem(
    "Boost with light tails: sojourn",
    (Measure.SOJOURN,),
    r"E[e^{\gamma(B-b(B))}]" + _CONSTANT,
    (LIGHT, POISSON),
    f"{_YS}, the tail constant of a boost policy",
    "No order of service has a better decay rate than FCFS. But a short job that passes a long "
    "one gains more than it costs, which lowers the tail by a constant factor. That factor is "
    "least for θ = γ.",
    partial(_boosted_tail, None, True),
    symbols="the FCFS wait has the tail C·exp(−γx). Boost serves a job of size τ as if it had "
    "arrived b(τ) earlier, and θ is its parameter, which the slider calls γ",
)
BOOST_WAITING = replace(
    BOOST_SOJOURN,
    title="Boost with light tails: waiting",
    measures=(Measure.WAITING,),
    latex=r"E[e^{-\gamma b(B)}]" + _CONSTANT,
    source=f"{_YS}, on the sojourn",
    idea="This is the formula for the sojourn time without the job's own size, which changes only "
    "the first factor.",
    formula=partial(_boosted_tail, None, False),
    is_argued=True,
)


def boost_theorems(policy: Boost) -> list[Theorem]:
    """Return the theorems on the sojourn and the wait, for this policy's parameter."""
    return [
        replace(BOOST_SOJOURN, formula=partial(_boosted_tail, policy.gamma, True)),
        replace(BOOST_WAITING, formula=partial(_boosted_tail, policy.gamma, False)),
    ]


LIMITED_SHARING = Result(
    "Limited processor sharing",
    r"P(T > x) \approx x^{-\min(\nu,\ (c-\lfloor c\rho\rfloor)(\nu-1))},\quad "
    r"c\rho\text{ not whole}",
    (POWER, FINITE_VARIANCE_GAPS),
    "Nair, Wierman and Zwart (2010), cited from memory, and the tail index for c servers that "
    "share a line",
    "A giant keeps one of the c places, and the share 1/c of the server with it. The line grows "
    "only once the other places cannot carry the load, which takes c − ⌊cρ⌋ giants at once. Only "
    "the power is computed here.",
    is_argued=True,
    symbols="T is the sojourn or the waiting time, c the most jobs that are served at once, and "
    "⌊cρ⌋ is cρ rounded down",
)
WRONG_ESTIMATES = Result(
    "Giants with wrong estimates",
    r"P(T > x) \approx x^{-(\nu-1)}\text{ under SJF-E and SRPT-E},\quad "
    r"x^{-\nu}\text{ under PSJF-E},\quad \sigma > 0",
    (POWER, FINITE_VARIANCE_GAPS),
    f"{BBNZ}, Theorems 2.4 and 2.6",
    "Half of the giants are underestimated. Under SRPT the estimate of such a job's remaining "
    "work reaches 0 while much is still left, and then nothing can interrupt it. So any error at "
    "all brings back the power of FCFS. PSJF goes by the estimate of the whole size, which stays "
    "large.",
    is_argued=True,
    symbols="T is the sojourn or the waiting time, and σ the error of the estimates. The ending "
    "-E marks an order that goes by estimated sizes",
)
ESTIMATED_MEANS = Result(
    "The mean wait with estimates",
    r"E[W]_{\text{SJF-E}} = E\Big[\frac{\lambda E[B^2]}{2(1-\rho(Z))^2}\Big],\quad "
    r"E[S]_{\text{PSJF-E}} = E\Big[\frac{\lambda M(Z)}{2(1-\rho(Z))^2} + \frac{B}{1-\rho(Z)}\Big]",
    (POISSON,),
    "Cobham's formulas for priority, with a class for each estimate",
    "A job waits for the jobs with smaller estimates. Under SRPT-E it also waits for larger ones "
    "whose estimated remaining work has come down to its own. That makes the mean infinite "
    "wherever the variance of the sizes is.",
    symbols="Z is a job's estimated size, ρ(z) the load of the jobs with an estimate below z, and "
    "M(z) their part of the mean of B²",
)
RESULTS = (WRONG_ESTIMATES, ESTIMATED_MEANS, LIMITED_SHARING, BOOST_SOJOURN, BOOST_WAITING)


def policy_index(queue: Queue, policy: Policy) -> float:
    """Return the tail index of either delay under the policy. It is argued, not proved."""
    subject, nu = f"The tail index for {policy.label}", queue.sizes.tail_index
    if policy.same_as:
        raise NoResult(f"{policy.label} is the same as {policy.same_as.label}.")
    if isinstance(policy, Estimated):
        require(WRONG_ESTIMATES.conditions, queue, subject)
        return nu if policy.with_true_sizes is Discipline.PSJF else nu - 1
    if not isinstance(policy, LimitedPS):
        raise NoResult(f"There is no theorem for {policy.label}.")
    require(LIMITED_SHARING.conditions, queue, subject)
    giants = giants_to_overload(int(policy.limit), queue.load)
    is_critical = offered_load(int(policy.limit), queue.load).is_integer()
    if is_critical and (giants - 1) * (nu - 1) < nu:
        raise NoResult(
            f"{subject} is computed only if the number of jobs served at once, times the load, is "
            "not a whole number. Here it is whole, which is a borderline case."
        )
    return min(nu, giants * (nu - 1))


def only_an_index(queue: Queue, policy: Policy) -> NoResult:
    """Return the refusal that gives the policy's tail index in place of an asymptote."""
    return NoResult(
        f"There is no formula here for the tail under {policy.label}. A heuristic argument says "
        f"that it falls like x to the power −{number(policy_index(queue, policy))}."
    )
