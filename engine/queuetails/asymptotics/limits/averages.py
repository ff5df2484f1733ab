"""Long-run averages: the busy and idle periods, the number of jobs, and the workload.

The source is Asmussen (2003), chapter X.
"""

from typing import NamedTuple

from queuetails.asymptotics.constants.random_walk import jobs_per_busy_period
from queuetails.asymptotics.records import APQ, POISSON, Result
from queuetails.model import NoResult, Queue
from queuetails.model.queue import never_waits

CYCLE = Result(
    "The mean busy period and idle period",
    r"E[\text{busy}] = E[B]\,E[N],\quad E[\text{idle}] = (E[A]-E[B])\,E[N],\quad "
    r"E[N] = 1/P(W = 0)",
    (),
    f"{APQ}, Proposition X.3.1, corrected",
    "A busy period is the sum of its N sizes. Together with the idle period after it, it is the "
    "sum of N gaps. With Poisson arrivals E[N] = 1/(1 − ρ), so these means do not depend on the "
    "tail of the sizes.",
)
LINE = Result(
    "The mean number of jobs in the system",
    r"E[L] = \rho + \frac{\lambda^2 E[B^2]}{2(1-\rho)} \text{ under FCFS},\quad "
    r"E[L] = \frac{\rho}{1-\rho} \text{ under PS}",
    (POISSON,),
    f"{APQ}, equation X.5.3, for FCFS. Little's law, his Theorem X.4.1, gives E[L] = λE[S] for "
    "PS, and for any arrivals",
    "Under FCFS a giant holds up a line in proportion to its size, for a time in proportion to "
    "its size. So the mean is infinite if the variance of the sizes is.",
)
WORK = Result(
    "The work at a random time, from the wait",
    r"P(V > x) = \rho\,P(W + B^r > x)",
    (),
    f"{APQ}, Theorem X.3.4, and Theorem X.5.1 for exponential sizes",
    "The work V is the same under every order of service, and an FCFS job waits for the work that "
    "it finds. At a busy moment the work is what is left of one job, plus the work that this job "
    "found; LCFS-PR shows this directly. With Poisson arrivals V is distributed as W. With "
    "exponential sizes both are exponential at the same rate, given that they are positive.",
)
MEANS = (CYCLE, LINE)
RESULTS = (WORK, *MEANS)


class CycleMeans(NamedTuple):
    """The mean number of jobs in a busy period, its mean length, and the mean idle period.

    They are the same under every discipline.
    """

    jobs: float
    busy: float
    idle: float


def cycle_means(queue: Queue) -> CycleMeans:
    if queue.vacations:
        raise NoResult("With vacations there is no result for the busy period.")
    jobs = 1.0 if never_waits(queue) else jobs_per_busy_period(queue)
    return CycleMeans(jobs, jobs * queue.sizes.mean, jobs * (queue.gaps.mean - queue.sizes.mean))
