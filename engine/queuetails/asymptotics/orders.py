"""The theorems on P(delay > x) as x → ∞, each with its conditions and its source.

With heavy tails a long delay has one cause: one huge job, here called a *giant*. This is the
principle of a single big jump. Disciplines differ in who pays for it. Without preemption everybody
who arrives meanwhile does, and the tail is that of the *residual* size. That is *one degree
heavier*: it falls like x^(1-ν) where the size's falls like x^(-ν). With preemption the giant mostly
pays alone.

Borst, Boxma, Núñez-Queija and Zwart (2003) survey these results. In the formulas B is a size, Bʳ a
residual size, ρ the load, λ the arrival rate and N the number of jobs in a busy period.
"""

from dataclasses import replace

import numpy as np

from queuetails._caching import law_cache
from queuetails._checks import Floats
from queuetails.asymptotics.constants.cramer_lundberg import cramer_lundberg
from queuetails.asymptotics.constants.random_order import LARGEST_NU, ros_factor
from queuetails.asymptotics.constants.random_walk import jobs_per_busy_period
from queuetails.asymptotics.policies import boost_theorems
from queuetails.asymptotics.records import (
    APQ,
    BBNZ,
    BFLN,
    DELAYS,
    FINITE_VARIANCE_GAPS,
    HEAVY,
    INSENSITIVE,
    LIGHT,
    POISSON,
    POWER,
    SMOOTH_WALK,
    STEADY_GAPS,
    ZB,
    Theorem,
    on_nu,
)
from queuetails.laws import Law
from queuetails.laws.quadrature import nodes_between, panel_edges, residual_mgf, unit
from queuetails.model import Discipline, Measure, NoResult, Queue
from queuetails.model.lookup import ByDiscipline
from queuetails.model.policies import Boost


def single_big_jump(q: Queue, x: Floats) -> Floats:
    """Return ρ/(1 - ρ)·P(Bʳ > x), the FCFS asymptote for subexponential sizes (Pakes 1975)."""
    return q.load / (1 - q.load) * q.sizes.residual_sf(x)


def light_waiting(q: Queue, x: Floats) -> Floats:
    """Return the Cramér–Lundberg asymptote C·e^(-γx) of the FCFS wait."""
    constant, rate = cramer_lundberg(q)
    return constant * np.exp(-rate * x)


def light_sojourn(q: Queue, x: Floats) -> Floats:
    """Return the wait's asymptote times E[e^(γB)], which is 1 + γ/λ for Poisson arrivals."""
    rate = cramer_lundberg(q).rate
    if q.is_poisson:
        return light_waiting(q, x) * (1 + rate / q.arrival_rate)
    return light_waiting(q, x) * (1 + rate * q.sizes.mean * _residual_mgf_at_decay_rate(q))


def light_workload(q: Queue, x: Floats) -> Floats:
    """Return the workload's asymptote. With probability ρ it is a wait plus a residual size."""
    return light_waiting(q, x) * q.load * _residual_mgf_at_decay_rate(q)


def _residual_mgf_at_decay_rate(q: Queue) -> float:
    return residual_mgf(q.sizes, cramer_lundberg(q).rate * q.sizes.mean).value


def _reduced_rate(q: Queue, x: Floats) -> Floats:
    """Return P(B > (1 - ρ)x): the tail of a job that is served at the reduced rate 1 - ρ."""
    return q.sizes.sf((1 - q.load) * x)


def long_busy_period(q: Queue, x: Floats) -> Floats:
    """Return E[N]·P(B > (1 - ρ)x), the asymptote of the length of a busy period."""
    return jobs_per_busy_period(q) * _reduced_rate(q, x)


def _reduced_rate_waiting(q: Queue, x: Floats) -> Floats:
    """Return P(B > (1 - ρ)x/ρ). A job at the rate 1 - ρ waits for the share ρ of its stay."""
    return _reduced_rate(q, x / q.load)


def _lcfs_pr_waiting(q: Queue, x: Floats) -> Floats:
    return _reduced_rate_waiting(q, x) + (jobs_per_busy_period(q) - 1) * _reduced_rate(q, x)


def _random_order(q: Queue, x: Floats) -> Floats:
    if q.sizes.tail_index > LARGEST_NU:
        raise NoResult(f"The asymptote for random order is computed only for ν up to {LARGEST_NU}.")
    return float(ros_factor(q.load, q.sizes.tail_index)) * single_big_jump(q, x)


def _shortest_first(q: Queue, x: Floats) -> Floats:
    return q.load * _sjf_factor(unit(q.sizes), q.load) * q.sizes.residual_sf(x)


@law_cache(maxsize=64)
def _sjf_factor(law: Law, rho: float) -> float:
    """Return E[(1 - ρ(B))^(-ν)] for a law with mean 1, where ρ(τ) is the load of the jobs up to τ.

    An atom's own load counts in only one of the ν factors, since jobs of equal size that come later
    do not go first.
    """

    def free(sizes: Floats) -> Floats:
        return 1 - rho + rho * law._work_shares_above(sizes)

    edges, nu = panel_edges(law), law.tail_index
    sizes, weights = nodes_between(edges[1:-1], edges[2:])
    mean = law.cdf(edges[1]) + np.sum(weights * law.pdf(sizes) * free(sizes) ** -nu)
    tied, shares = law.ties()
    mean += np.sum(shares * (free(tied) + rho * tied * shares) ** (1 - nu) / free(tied))
    return float(mean)


_SOJOURN, _WAITING = (Measure.SOJOURN,), (Measure.WAITING,)
_REDUCED_RATE = r"P\big(B > (1-\rho)x\big)"
_LEFT_TO_OTHERS = r"P\big(B > (1-\rho)x/\rho\big)"
_LUNDBERG = r"e^{-\gamma x},\quad \lambda\,(E[e^{\gamma B}]-1)=\gamma"
_CONSTANT = r"\frac{1-\rho}{\lambda E[Be^{\gamma B}]-1}\,"
_DECAY_RATE = "γ is the decay rate: the positive root of the equation beside the formula"
_PROVED = "(proved for 1 < ν < 2, stated without proof for ν ≥ 2)"

_FCFS_HEAVY = Theorem(
    "FCFS with heavy tails",
    DELAYS,
    r"\frac{\rho}{1-\rho}\,P(B^r > x)",
    (HEAVY,),
    f"{BBNZ}, Theorem 2.1; {APQ}, Theorem X.9.1",
    "A long delay has one cause: a giant job arrived earlier, and the work that it left drains at "
    "the rate 1 − ρ. It may have come at any time in the past. Adding up those times turns a tail "
    "that falls with the power −ν into one that falls with the power 1 − ν.",
    single_big_jump,
    degrees_heavier=1,
)
_FCFS_LIGHT_WAITING = Theorem(
    "FCFS with light tails: waiting",
    _WAITING,
    _CONSTANT + _LUNDBERG,
    (LIGHT, POISSON),
    "the Cramér–Lundberg approximation",
    "No single job is large enough, so a long wait needs a long run of slightly larger jobs that "
    "come slightly too often. Each further unit of work that piles up makes this less likely by "
    "the same factor, so the tail is exponential.",
    light_waiting,
    symbols=_DECAY_RATE,
)
_FCFS_LIGHT_SOJOURN = Theorem(
    "FCFS with light tails: sojourn",
    _SOJOURN,
    r"E[e^{\gamma B}]\," + _CONSTANT + _LUNDBERG,
    (LIGHT, POISSON),
    "the Cramér–Lundberg approximation, with the job's own size added",
    "The sojourn time is the wait plus the job's own size. Adding that size raises the "
    "exponential tail by a constant factor, and leaves its decay rate as it is.",
    light_sojourn,
    symbols=_DECAY_RATE,
)
_FCFS_LIGHT_RENEWAL_WAITING = Theorem(
    "FCFS with light tails and non-Poisson arrivals: waiting",
    _WAITING,
    r"Ce^{-\gamma x},\quad E[e^{\gamma X}] = 1,\quad X = B - A,\quad "
    r"C = \frac{\exp(-\sum_n E[e^{\gamma S_n};\,S_n \le 0]/n)}{\gamma\,E[N]\,E[Xe^{\gamma X}]}",
    (LIGHT, SMOOTH_WALK),
    f"the Cramér–Lundberg approximation for a random walk; {APQ}, Theorem X.5.1, for exponential "
    "sizes, where it is exact",
    "The wait is distributed as the maximum of a random walk, whose steps are a size minus a gap. "
    "Bursty arrivals lower the decay rate itself, whereas with heavy tails they do not change the "
    "asymptote.",
    light_waiting,
    needs_busy_period=True,
    symbols="X is one step of a random walk, Sₙ the sum of n such steps, C a constant and γ > 0 "
    "the decay rate",
)
_FCFS_LIGHT_RENEWAL_SOJOURN = replace(
    _FCFS_LIGHT_RENEWAL_WAITING,
    title="FCFS with light tails and non-Poisson arrivals: sojourn",
    measures=_SOJOURN,
    latex=r"E[e^{\gamma B}]\,Ce^{-\gamma x},\quad P(W > x) \sim Ce^{-\gamma x}",
    idea=_FCFS_LIGHT_SOJOURN.idea,
    formula=light_sojourn,
    symbols="C and γ are the constant and the decay rate of the waiting time's tail",
)
_ROS = Theorem(
    "Random order",
    DELAYS,
    r"h(\rho,\nu)\,\frac{\rho}{1-\rho}\,P(B^r > x)",
    (POWER,),
    f"{BFLN}, Theorems 3.2 and 4.1",
    "A giant job leaves a backlog. Drawing from it at random lets some jobs out earlier than FCFS "
    "would, and keeps others for longer. Very long waits become rarer exactly when ν < 2.",
    _random_order,
    degrees_heavier=1,
    symbols="h(ρ,ν) is the factor by which random order multiplies the FCFS tail. It lies between "
    "0.88 and 1 for ν < 2, and above 1 for ν > 2. The page Random order draws it, and gives its "
    "formula",
)
_LCFS_NP = Theorem(
    "Last come, first served, without preemption",
    DELAYS,
    r"\rho\,P\big(B^r > (1-\rho)x\big)",
    (POWER, POISSON),
    f"{BBNZ}, Theorem 2.4",
    "A job waits long if it arrives while a giant is in service. All who come later go first, "
    "which stretches the wait for the rest of the giant by the factor 1/(1 − ρ).",
    lambda q, x: q.load * q.sizes.residual_sf((1 - q.load) * x),
    degrees_heavier=1,
)
_LCFS_PR = Theorem(
    "Last come, first served, with preemption",
    _SOJOURN,
    r"E[N]\," + _REDUCED_RATE + r",\quad E[N] = \tfrac{1}{1-\rho}\text{ for Poisson arrivals}",
    (INSENSITIVE, STEADY_GAPS),
    f"{BBNZ}, Theorem 2.3 and §6.1; {BFLN}, Proposition 2.1 and Remark 2.1",
    "A job stays until all that arrived after it have left, which takes as long as a busy period. "
    "Any of that period's N jobs can be the giant that makes it long, but no earlier job can.",
    long_busy_period,
    needs_busy_period=True,
)
_PS_SOJOURN = Theorem(
    "Processor sharing: sojourn",
    _SOJOURN,
    _REDUCED_RATE,
    (INSENSITIVE, POISSON),
    f"{ZB}, Theorem 4.1; {BBNZ}, §6.1",
    "A job stays long because it is itself a giant. The others come and go, and leave it the "
    "share 1 − ρ of the server.",
    _reduced_rate,
)
_PS_WAITING = Theorem(
    "Processor sharing: waiting",
    _WAITING,
    _LEFT_TO_OTHERS,
    (POWER, on_nu("1 < ν < 2", lambda nu: nu < 2), POISSON),
    f"{ZB}, Remark 4.5",
    "A giant stays for its size divided by 1 − ρ. The share ρ of that time goes to the other "
    "jobs, and counts as its wait.",
    _reduced_rate_waiting,
)
_FB = Theorem(
    "Foreground-background",
    _SOJOURN,
    _REDUCED_RATE,
    (POWER, POISSON),
    f"{BBNZ}, Theorem 2.5 {_PROVED}",
    "The jobs that have had the least service go first. A giant soon has had more than any other, "
    "so it runs only when no other job is there. That is the share 1 − ρ of the time.",
    _reduced_rate,
)
_SRPT = Theorem(
    "Shortest remaining processing time",
    _SOJOURN,
    _REDUCED_RATE,
    (POWER, POISSON),
    f"{BBNZ}, Theorem 2.6 {_PROVED}",
    "A giant yields to nearly every other job until it is nearly done. So it gets the share "
    "1 − ρ of the server, no less than under processor sharing.",
    _reduced_rate,
)
_SJF = Theorem(
    "Shortest job first",
    DELAYS,
    r"\rho\,E\big[(1-\rho(B))^{-\nu}\big]\,P(B^r > x),\quad \rho(t) = \lambda E[B;\,B \le t]",
    (POWER, FINITE_VARIANCE_GAPS),
    f"{BBNZ}, equations 41 and 55, with a priority class for each size",
    "Even the smallest job waits for a giant that is in service. Smaller jobs that arrive "
    "meanwhile go first, which stretches that wait by 1/(1 − ρ(B)).",
    _shortest_first,
    degrees_heavier=1,
    is_argued=True,
    symbols="ρ(t) is the load of the jobs with sizes up to t",
)
_PSJF = Theorem(
    "Preemptive shortest job first",
    _SOJOURN,
    _REDUCED_RATE,
    (POWER, FINITE_VARIANCE_GAPS),
    f"{BBNZ}, Theorem 2.6, on SRPT",
    "A giant yields to nearly every other job until it is done, so it gets the share 1 − ρ of the "
    "server. Only still larger jobs wait for it.",
    _reduced_rate,
    is_argued=True,
)
_LCFS_PR_WAITING = Theorem(
    "Last come, first served, with preemption: waiting",
    _WAITING,
    _LEFT_TO_OTHERS + r" + (E[N]-1)\," + _REDUCED_RATE,
    (INSENSITIVE, STEADY_GAPS),
    f"{BBNZ}, Theorem 2.3, on the sojourn",
    "The wait is a busy period minus the size of its first job. Either that job is a giant, and "
    "the share ρ of its stay goes to others, or else one of the other N − 1 jobs is a giant.",
    _lcfs_pr_waiting,
    needs_busy_period=True,
    is_argued=True,
)
_PREEMPTED_WAITING = Theorem(
    "Waiting under PS, FB, SRPT and PSJF",
    _WAITING,
    _LEFT_TO_OTHERS,
    (POWER, FINITE_VARIANCE_GAPS),
    f"{ZB}, Remark 4.5, on PS with Poisson arrivals and ν < 2",
    "Only a giant waits long. It stays for its size divided by 1 − ρ, and the share ρ of that "
    "time goes to the other jobs, whatever the order among them.",
    _reduced_rate_waiting,
    is_argued=True,
)
_PREEMPTED_RENEWAL = Theorem(
    "The sojourn under PS, FB and SRPT, with non-Poisson arrivals",
    _SOJOURN,
    _REDUCED_RATE,
    (POWER, FINITE_VARIANCE_GAPS),
    f"{BBNZ}, §5, on Poisson arrivals",
    "Very many jobs arrive while a giant stays. Over so many, bursts and lulls average out, and "
    "the other jobs take the share ρ of the server as they do with Poisson arrivals.",
    _reduced_rate,
    is_argued=True,
)
_LCFS_NP_RENEWAL = replace(
    _LCFS_NP,
    title="Last come, first served, without preemption, with non-Poisson arrivals",
    conditions=(POWER, FINITE_VARIANCE_GAPS),
    source=f"{BFLN}, Theorem 2.4, on what is left of the job in service at an arrival",
    idea="Arrivals are spread evenly over a giant's long service, whatever the distribution of "
    "their gaps. Those who come later bring work at the rate ρ, as with Poisson arrivals.",
    is_argued=True,
)

FOR_DELAYS = ByDiscipline(
    "theorem",
    {
        Discipline.FCFS: [
            _FCFS_HEAVY,
            _FCFS_LIGHT_WAITING,
            _FCFS_LIGHT_SOJOURN,
            _FCFS_LIGHT_RENEWAL_WAITING,
            _FCFS_LIGHT_RENEWAL_SOJOURN,
        ],
        Discipline.ROS: [_ROS],
        Discipline.LCFS_NP: [_LCFS_NP, _LCFS_NP_RENEWAL],
        Discipline.LCFS_PR: [_LCFS_PR, _LCFS_PR_WAITING],
        Discipline.PS: [_PS_SOJOURN, _PS_WAITING, _PREEMPTED_RENEWAL, _PREEMPTED_WAITING],
        Discipline.FB: [_FB, _PREEMPTED_RENEWAL, _PREEMPTED_WAITING],
        Discipline.SRPT: [_SRPT, _PREEMPTED_RENEWAL, _PREEMPTED_WAITING],
        Discipline.SJF: [_SJF],
        Discipline.PSJF: [_PSJF, _PREEMPTED_WAITING],
    },
    families={Boost: boost_theorems},
)
"""Each discipline's theorems on its delays. The first that holds is used, so a proved theorem is
listed before an argued one."""
_EACH_ONCE = dict.fromkeys(each for theorems in FOR_DELAYS.named.values() for each in theorems)
THEOREMS = tuple(sorted(_EACH_ONCE, key=lambda theorem: theorem.is_argued))
