"""Event-exact simulation of the queue. numba is imported when the first run starts."""

from collections import deque

from numpy.typing import ArrayLike

from queuetails._checks import delays, whole_number
from queuetails.model import Queue, Tail, check_request


def simulated_tail(
    queue: Queue,
    discipline: str,
    x: ArrayLike,
    measure: str = "sojourn",
    *,
    jobs: int = 10**6,
    seed: int = 0,
    method: str = "plain",
    workers: int = 1,
) -> Tail:
    """Estimate P(delay > x), with a 95% band, from about `jobs` jobs and at most twice that.

    One seed gives every discipline the same jobs, and the same result for any number of
    `workers`. Points that rest on too few busy periods are NaN. Read the `note`: with sizes of
    infinite variance a plain run reads low, and its bands do not show it.

    >>> from queuetails import Exponential
    >>> tail = simulated_tail(Queue(Exponential(), load=0.5), "fcfs", 2.0, seed=1)
    >>> tail.p.round(2).tolist()  # exp(-1)
    [0.37]
    """
    from queuetails.simulation.plain import plain_run

    order, delay = check_request(queue, discipline, measure)
    x = delays(x)
    jobs = whole_number("jobs", jobs, 1)
    seed = whole_number("seed", seed, 0)
    workers = whole_number("workers", workers, 1)
    if method != "plain":
        raise ValueError(f"method must be 'plain'; got {method!r}")
    return deque(plain_run(queue, (order,), delay, x, jobs, seed, workers), 1)[0].tail(order)
