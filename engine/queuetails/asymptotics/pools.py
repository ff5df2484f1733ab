"""Tail asymptotics with several servers.

A pool that splits into single-server queues takes the theorem for one server. For one FCFS line
only the tail index is given (Foss and Korshunov 2012).
"""

from dataclasses import replace

from queuetails.asymptotics.records import POWER, Condition, Result, Theorem, require
from queuetails.asymptotics.selection import theorem_for
from queuetails.model import NoResult
from queuetails.model.measures import Measure
from queuetails.model.policies import Boost
from queuetails.model.pools import Dispatch, PoolRequest
from queuetails.model.splitting import parts_of, require_largest_sizes
from queuetails.words import number

NOT_WHOLE = Condition(
    "an offered load R (servers × load) that is not a whole number",
    lambda pool: not pool.offered_load.is_integer(),
    lambda pool: f"here R = {pool.offered_load:g}, which is a borderline case",
)
SPARE_SERVERS = Result(
    "One FCFS line for k servers",
    r"P(W > x) \approx x^{-(k-\lfloor R\rfloor)(\nu-1)},\quad "
    r"P(S > x) \approx x^{-\min(\nu,\ (k-\lfloor R\rfloor)(\nu-1))},\quad R = k\rho",
    (POWER, NOT_WHOLE),
    "Foss and Korshunov (2012), as stated in their abstract",
    "A giant blocks one server. The line grows only once the others cannot carry the offered "
    "load, which takes k − ⌊R⌋ giants at once. Sending each job to the server with the least work "
    "gives the same system. Only the power is computed here, and only if R is not a whole number. "
    "For two servers Foss and Korshunov (2006) give the constants, and Blanchet and Murthy (2015) "
    "bound the tail at R = 1.",
    symbols="k is the number of servers, R the offered load (the mean number of busy servers), "
    "and ⌊R⌋ is R rounded down",
)
_SPLITS = Condition(
    "random dispatch, round robin or dispatch by size",
    lambda pool: pool.rule.splits,
    lambda pool: f"here it is {pool.rule}",
)
SEPARATE_QUEUES = Result(
    "Dispatch that ignores the servers' state",
    r"P(T > x) = \sum_j p_j\,P(T_j > x)",
    (_SPLITS,),
    "the theorems for one server",
    "Each server is a queue of its own. One giant blocks it however idle the others are, so more "
    "servers leave the tail index as it is. With dispatch by size, only the server of the largest "
    "jobs gets giants.",
    symbols="T is the sojourn or the waiting time. Server j gets the share pⱼ of the jobs, whose "
    "delay is Tⱼ",
)
RESULTS = (SPARE_SERVERS, SEPARATE_QUEUES)


def line_index(request: PoolRequest) -> float:
    """Return the tail index of the delay in one FCFS line for several servers."""
    if not request.is_one_fcfs_line:
        raise NoResult(f"No theorem here covers {request.in_words}.")
    pool = request.pool
    require(SPARE_SERVERS.conditions, pool, "The tail index for one shared line")
    nu = pool.sizes.tail_index
    of_the_wait = pool.giants_to_overload * (nu - 1)
    return of_the_wait if request.measure is Measure.WAITING else min(of_the_wait, nu)


def pool_theorem(request: PoolRequest) -> Theorem:
    """Return the theorem for a pool that splits: that of its last part, times the part's share.

    With dispatch by size, only the last server matters in the limit, since the others have bounded
    sizes. The formula is bound to that server's queue, and ignores the model that it is given.
    """
    if not request.pool.rule.splits:
        raise NoResult(
            "For one shared FCFS line no constant is computed here, only the slope: the tail falls "
            f"like x to the power −{number(line_index(request))}."
        )
    if request.discipline == Boost() and request.pool.rule is not Dispatch.RANDOM:
        raise NoResult("With this dispatch rule, the theorem for Boost needs its γ to be given.")
    parts = parts_of(request.pool)
    require_largest_sizes(request.pool, parts)
    last = parts[-1]
    theorem = theorem_for(last.queue, request.discipline, request.measure)
    if theorem.needs_busy_period and not last.has_a_law:
        raise NoResult(
            f"The theorem for {request.discipline.label} needs the law of one server's gaps, "
            "which is known here for Poisson arrivals to the pool."
        )
    return replace(theorem, formula=lambda _, x: last.share * theorem.formula(last.queue, x))
