"""How the share of the jobs that are shed falls as a time-out or a room grows.

With heavy tails, each asymptote is an exact formula of `RESULTS` with the theorem for FCFS put in.
"""

from dataclasses import replace

from queuetails.asymptotics.records import (
    AKS,
    BBNZ,
    HEAVY,
    INSENSITIVE,
    POISSON,
    Condition,
    Result,
    grounds,
    require,
)
from queuetails.model import Discipline, NoResult
from queuetails.model.measures import Share
from queuetails.model.shedding import SheddingRequest

_DERIVED = "derived in docs/shedding.md, and checked against simulation"
_CLASSICAL = "a classical result, checked against simulation"
_SHED = "Θ is the share of the jobs that are shed"
_ONE_SERVER = Condition(
    "one server at a load below 1", lambda pool: pool.servers == 1, lambda pool: "here are several"
)

TIME_OUT = Result(
    "A time-out under FCFS",
    r"\Theta = \frac{(1-\rho)\,q}{1-\rho\,q},\quad q = P(W > \tau),\qquad "
    r"P(W_\tau > x) = \frac{P(W > x) - q}{1 - q}",
    (
        POISSON,
        replace(
            _ONE_SERVER, needs="a load below 1, and one server or exponential sizes in one line"
        ),
    ),
    _DERIVED,
    "While the work in the system is below the time-out, nobody leaves, and the queue moves as it "
    "would without one. So a served job waits like a job that happened to wait less than τ.",
    symbols=f"{_SHED}, τ the time-out, W the wait without it, q the chance that this exceeds τ, "
    r"and $W_\tau$ the wait of a served job",
)
ROOM = Result(
    "A room under FCFS, ROS and LCFS-NP",
    r"\Theta = \frac{(1-\rho)\,q}{1-\rho\,q},\quad q = P(L \ge K)",
    (POISSON, _ONE_SERVER),
    _DERIVED,
    "The order among the waiting jobs does not change their number, as long as it ignores their "
    "sizes and interrupts nobody.",
    symbols=f"{_SHED}, K the room, L the number of jobs without a limit, and q the chance that "
    "this is K or more",
)
LONG_TIME_OUT = Result(
    "A long time-out, with heavy tails",
    r"\Theta \sim \rho\,P(B^r > \tau)",
    (POISSON, _ONE_SERVER, HEAVY),
    f"the exact share, with the theorem for FCFS in {BBNZ}",
    "Jobs are lost while one giant has more than τ left to do. With a power law the share falls "
    "like τ to the power 1 − ν: at ν = 1.5, ten times fewer losses cost a time-out a hundred times "
    "as long.",
    symbols=f"{_SHED} under FCFS, and τ the time-out",
)
LARGE_ROOM = Result(
    "A large room, with heavy tails",
    r"\Theta \sim \rho\,P(B^r > K/\lambda)",
    (POISSON, _ONE_SERVER, INSENSITIVE),
    f"the exact share, with the theorem for the queue length in {AKS}",
    "The room fills once a giant has been in service for as long as K jobs take to arrive.",
    symbols=f"{_SHED} under FCFS, ROS or LCFS-NP, and K the room",
)
SHARED_ROOM = Result(
    "A room under PS and LCFS-PR",
    r"\Theta = \frac{(1-\rho)\,\rho^K}{1-\rho^{K+1}}",
    (POISSON,),
    _CLASSICAL,
    "A giant takes one place, and holds nobody up. So the share falls geometrically with the room, "
    "whatever the law of the sizes. The formula is for one server, and holds at any load; at "
    "ρ = 1 it is 1/(K + 1).",
    symbols=f"{_SHED}, and K the room",
)
ERLANG_B = Result(
    "No waiting room (Erlang B)",
    r"\Theta = \frac{R^k / k!}{\sum_{j=0}^{k} R^j / j!},\quad R = k\rho",
    (POISSON,),
    _CLASSICAL,
    "A job is served at once or not at all. Only the mean of the sizes matters, at any load.",
    symbols=f"{_SHED}, k the number of servers, j a number of busy ones, and R the offered load",
)
ERLANG_A = Result(
    "Patience that varies (Erlang A)",
    r"\Theta = \pi_K + \frac{\theta}{\lambda}\sum_{n>k} (n-k)\,\pi_n,\qquad "
    r"\frac{\pi_n}{\pi_{n-1}} = \frac{\lambda}{\min(n,k)\,\mu + (n-k)^+\,\theta}",
    (
        POISSON,
        Condition(
            "exponential sizes and patience",
            lambda pool: pool.sizes.is_exponential,
            lambda pool: "these sizes are not exponential",
        ),
    ),
    _CLASSICAL,
    "Each waiting job leaves at a constant rate, so the number of jobs is a birth-and-death chain, "
    "which has a steady state at any load.",
    symbols=f"{_SHED}, πₙ the chance of n jobs, k the number of servers, K the room, 1/μ the mean "
    "size, and 1/θ the mean patience. Without a room, the first term is 0",
)
RESULTS = (TIME_OUT, ROOM, LONG_TIME_OUT, LARGE_ROOM, SHARED_ROOM, ERLANG_B, ERLANG_A)


def asymptotic_share(request: SheddingRequest) -> Share:
    """Evaluate the asymptote for a large limit, or raise `NoResult`."""
    pool, order, limits = request.simplest_pool, request.discipline, request.limits
    subject = "The asymptote of the share that is shed"
    if request.load_offered >= 1:
        raise NoResult(f"{subject} needs a load below 1; here it is {request.load_offered:g}.")
    if isinstance(limits.timeout, float) and not limits.room and order is Discipline.FCFS:
        result, time = LONG_TIME_OUT, limits.timeout
    elif limits.timeout is None and limits.room and order.is_blind_and_in_turn:
        result, time = LARGE_ROOM, limits.room / pool.arrival_rate
    else:
        raise NoResult(
            f"{subject} is for one limit: a fixed time-out under FCFS, or a room under FCFS, ROS "
            "or LCFS-NP."
        )
    require(result.conditions, pool, subject)
    if time > pool.sizes.known_up_to:
        raise NoResult("The law's own tail has lost its digits so far out.")
    value = pool.load * float(pool.sizes.residual_sf(time))
    note = f"Asymptote as the limit grows, for {result.needs}. {grounds(result)}"
    return Share(value, value, value, "asymptote", note)
