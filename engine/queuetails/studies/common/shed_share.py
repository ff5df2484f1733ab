"""The share of the jobs that a time-out or a room sheds, by the best method or by a chosen one."""

import math
from concurrent.futures import Executor
from contextlib import suppress

from queuetails.asymptotics.shedding import asymptotic_share
from queuetails.exact.shedding import exact_share
from queuetails.model import Measure, NoResult
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.measures import Share
from queuetails.model.requests import Model, Request, resolve
from queuetails.model.shedding import SheddingRequest
from queuetails.progress import shows_progress
from queuetails.simulation import simulated_tail
from queuetails.studies.common.layers import ASYMPTOTE, EXACT, SIMULATION

_BEST = "best"


@shows_progress
def shed_share(
    queue: Model,
    discipline: DisciplineLike,
    method: str = _BEST,
    *,
    jobs: int = 10**7,
    seed: int = 0,
    workers: int | Executor = 1,
) -> Share:
    """Return the share of all arrivals that time out or find no room, in the steady state.

    With Poisson arrivals it is exact in these cases:

    - one server at a load below 1, with a fixed time-out under FCFS, or with a room under FCFS, ROS
      or LCFS-NP;
    - a room under PS or LCFS-PR, at any load;
    - no waiting room (Erlang B), at any load;
    - exponential sizes in one line, at any load: with a room, exponential patience (Erlang A) or
      both, under an order that ignores the sizes; or with a fixed time-out under FCFS.

    Parameters
    ----------
    queue : Shedding
        The model. One without a limit sheds nothing.
    discipline : str, Discipline or policy
        The order of service, such as "fcfs" or "ps".
    method : {"best", "exact", "asymptote", "simulation"}, default "best"
        "best" is exact where that exists, and otherwise simulates. "asymptote" is for a limit that
        grows, in the first case above with heavy-tailed sizes.
    jobs : int, default 10**7
        The number of arrivals to simulate, at least 1.
    seed : int, default 0
        The seed of the random numbers, at least 0.
    workers : int or Executor, default 1
        The number of threads, or an executor. The result does not depend on it.

    Returns
    -------
    Share
        A `float` with further attributes. `method` is the one that gave it, and `note` says how.
        `lower` and `upper` are the ends of its error, or of a simulation's 95% band.

    Raises
    ------
    NoResult
        If the method does not cover the model, or the simulation only bounds the share. The
        message then gives those bounds.

    Examples
    --------
    With ν = 1.5, a room of 100 still loses 1 job in 18 under FCFS, and next to none under PS:

    >>> import queuetails as qt
    >>> limited = qt.Shedding(qt.Queue(qt.Lomax(1.5), load=0.8), room=100)
    >>> [f"{qt.shed_share(limited, order):.2g}" for order in ("fcfs", "ps")]
    ['0.056', '4.1e-11']
    >>> round(qt.shed_share(limited, "fcfs", "asymptote"), 3)
    0.05
    """
    methods = _BEST, EXACT, ASYMPTOTE, SIMULATION
    if method not in methods:
        raise ValueError(f"method must be one of {', '.join(map(repr, methods))}; got {method!r}")
    request = resolve(queue, discipline, Measure.WAITING, None)
    if not isinstance(request, SheddingRequest):
        return Share(0.0, 0.0, 0.0, EXACT, "Without a limit, no job is shed.")
    if method == ASYMPTOTE:
        return asymptotic_share(request)
    if method != SIMULATION:
        with suppress(*[NoResult] if method == _BEST else []):
            return exact_share(request)
    shed = simulated_tail(queue, discipline, 0.0, jobs=jobs, seed=seed, workers=workers).shed
    assert shed is not None
    if math.isnan(shed):
        raise NoResult(f"{shed.note} It only shows that the share is {shed.in_words()}.")
    return shed


def surest_share(request: Request, simulated: Share | None = None) -> Share | None:
    """Return the exact share if there is one, as there often is where the tail is simulated."""
    if isinstance(request, SheddingRequest):
        with suppress(NoResult):
            return exact_share(request)
    return simulated
