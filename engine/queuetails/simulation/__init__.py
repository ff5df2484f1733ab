"""Simulation of the queue, one of the three methods. numba is imported when the first run starts.

`simulated_tail`, below, hands a request to `plain/` (the queue as it is), `rare/` (importance
sampling) or `pools/` (several servers, or a limit). `replaying/` serves recorded jobs, and
`experiments/` has the runs for quantities other than a tail.

`kernels/` has the disciplines themselves, and `registry.py` lists them. `conditions.py` says when
rare-event simulation applies. `batches.py` splits a run so that its result does not depend on where
it runs. docs/simulation.md explains the methods.
"""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple, TypeVar

from numpy.typing import ArrayLike

from queuetails._checks import Floats, delays, job_count, whole_number
from queuetails.model import NoResult, Tail
from queuetails.model.classes import ClassRequest
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.lookup import ByModel
from queuetails.model.pools import PoolRequest
from queuetails.model.queue import QueueRequest
from queuetails.model.requests import Model, resolve
from queuetails.model.shedding import SheddingRequest
from queuetails.progress import shows_progress
from queuetails.simulation.conditions import class_method

Run = TypeVar("Run")


@shows_progress
def simulated_tail(
    queue: Model,
    discipline: DisciplineLike,
    x: ArrayLike,
    measure: str = "sojourn",
    *,
    jobs: int = 10**6,
    seed: int = 0,
    method: str = "plain",
    workers: int | Executor = 1,
    executor: Executor | None = None,
    size: float | None = None,
    job_class: int | None = None,
) -> Tail:
    """Estimate P(delay > x) by simulation, with a 95% confidence band.

    Parameters
    ----------
    queue : Queue, MultiClassQueue, Pool or Shedding
        The model. For a `Shedding` the tail is that of the served jobs, and has the share that was
        shed as its `shed`.
    discipline : str, Discipline or policy
        The order of service, such as "fcfs", "ps" or `RoundRobin(0.5)`.
    x : array_like
        The values, 0 or more, at which to estimate the tail. They are times in the unit of the
        job sizes, or numbers of jobs for a measure that counts those.
    measure : str, default "sojourn"
        What the tail is of: "sojourn", "waiting" (the sojourn less the job's own size),
        "workload", "queue-length", "queue-length-at-arrivals", "busy-period",
        "busy-period-jobs", "residual-busy-period", "largest-wait" or "residual-service".
    jobs : int, default 10**6
        The budget, 1 or more. A run simulates about this many jobs, and at most twice as many.
    seed : int, default 0
        The seed of the random numbers, 0 or more. The same seed gives the same result.
    method : {"plain", "rare"}, default "plain"
        "plain" runs the queue as it is, and one seed gives every discipline the same jobs. With
        sizes of infinite variance it reads low, and its bands do not show that. "rare" uses
        importance sampling and conditional Monte Carlo, and reaches far smaller probabilities.
        It needs sizes that are heavy-tailed or `Empirical`, except for the workload and the
        delays under FCFS.
    workers : int or concurrent.futures.Executor, default 1
        The number of threads for the run's batches, or an executor for them. The result is the
        same wherever they run.
    executor : concurrent.futures.Executor, optional
        An executor for the batches. It takes the place of `workers`.
    size : float, optional
        Gives the sojourn or wait of a job of just this size, above 0. That always uses the method
        "rare", and needs Poisson arrivals.
    job_class : int, optional
        For a `MultiClassQueue`, the class whose jobs are meant, counted from 0.

    Returns
    -------
    Tail
        The estimate `p` and the band from `lower` to `upper`, all NaN at points that rest on too
        few samples. `note` says how they were found.

    Raises
    ------
    NoResult
        If the method does not cover this model, discipline and measure. The message says why.
    ValueError
        If an argument is out of its range.

    Notes
    -----
    Where the method "rare" has no value and a plain run may have one, that run is made too, with
    a budget of its own, and its band is widened for what it misses.

    A `Pool` has the method "rare" where it splits into single servers that have it. Any other run
    of a pool is plain, with bands that allow for the large jobs that it misses. So is any run of a
    `Shedding`.

    References
    ----------
    Asmussen and Glynn (2007) describe regenerative simulation and importance sampling. FCFS uses
    the estimators of Asmussen and Kroese (2006) and Siegmund (1976), and the bands of a
    rare-event run are those of Fay and Feuer (1997). See docs/simulation.md.

    Examples
    --------
    In the M/M/1 queue at load 0.5, the sojourn exceeds 2 with probability exp(-1):

    >>> from queuetails import Exponential, Queue
    >>> queue = Queue(Exponential(), load=0.5)
    >>> simulated_tail(queue, "fcfs", 2.0, seed=1).p.round(2).tolist()
    [0.37]

    Importance sampling finds exp(-25), about 1.4e-11, from far fewer jobs:

    >>> tail = simulated_tail(queue, "fcfs", 50.0, jobs=10**5, method="rare")
    >>> bool(1e-11 < tail.lower[0] < tail.upper[0] < 2e-11)
    True
    """
    request = resolve(queue, discipline, measure, job_class, size)
    x = delays(x)
    jobs = job_count(jobs)
    seed = whole_number("seed", seed, 0)
    if not isinstance(workers, Executor):
        workers = whole_number("workers", workers, 1)
    if not isinstance(executor, Executor | None):
        raise ValueError(f"executor must be a concurrent.futures.Executor; got {executor!r}")
    if method not in ("plain", "rare"):
        raise ValueError(f"method must be 'plain' or 'rare'; got {method!r}")
    tail = _SIMULATIONS(request, x, method, _Effort(jobs, seed, executor or workers))
    return request.allowing_for_smoothing(tail)


class _Effort(NamedTuple):
    jobs: int
    seed: int
    workers: int | Executor


def _of_a_queue(request: QueueRequest, x: Floats, method: str, effort: _Effort) -> Tail:
    from queuetails.simulation.plain.run import plain_run
    from queuetails.simulation.rare.run import rare_run
    from queuetails.simulation.registry import has_rare_recipe

    queue, discipline, measure = request.queue, request.discipline, request.measure
    if method == "plain" and request.size is None:
        return _finished(plain_run(queue, [discipline], measure, x, *effort)).tail(discipline)
    if request.size is not None and not has_rare_recipe(discipline):
        raise NoResult(
            "The tail for one size comes from rare-event simulation, and there is none for "
            f"{discipline.label}."
        )
    runs = rare_run(
        queue, [discipline], measure, x, *effort, request.size, any_law=request.was_about_a_class
    )
    return _filled_in(request, _finished(runs).tail(discipline), effort, request.size is None)


def _of_a_class(request: ClassRequest, x: Floats, method: str, effort: _Effort) -> Tail:
    from queuetails.simulation.plain.classes import class_plain_run
    from queuetails.simulation.rare.run import class_rare_run

    tagged, discipline = request.tagged, request.tagged.discipline
    if class_method(tagged, method) == "rare":
        run = _finished(class_rare_run(tagged, request.measure, x, *effort))
        has_a_plain_run = class_method(tagged, "plain") == "plain"
        return _filled_in(request, run.tail(discipline), effort, has_a_plain_run)
    tail = _finished(class_plain_run(tagged, request.measure, x, *effort)).tail(discipline)
    if discipline.is_polling:
        note = f"Polling has no rare-event method, so this run is plain. {tail.note}"
        return replace(tail, note=note)
    return tail


def _of_a_pool(request: PoolRequest, x: Floats, method: str, effort: _Effort) -> Tail:
    from queuetails.simulation.pools.selection import pool_run
    from queuetails.simulation.pools.single_servers import has_rare_runs
    from queuetails.simulation.rare.fallback import could_gain, merged

    tail = _finished(pool_run(request, x, method, *effort)).tail
    if method == "rare" and has_rare_runs(request) and could_gain(tail, effort.jobs):
        tail = merged(tail, _finished(pool_run(request, x, "plain", *effort)).tail)
    return request.as_far_as_known(tail)


def _of_the_served(request: SheddingRequest, x: Floats, method: str, effort: _Effort) -> Tail:
    from queuetails.simulation.pools.shedding.run import shedding_run

    return request.as_far_as_known(_finished(shedding_run(request, x, method, *effort)).tail)


def _filled_in(
    request: QueueRequest | ClassRequest, rare: Tail, effort: _Effort, has_a_plain_run: bool
) -> Tail:
    """Return a rare-event tail with its gaps filled from a plain run, where the model has one."""
    from queuetails.simulation.rare.fallback import Fallback

    if has_a_plain_run:
        rare = _finished(Fallback(request, *effort).filling(rare)).tail
    return request.as_far_as_known(rare)


_SIMULATIONS = ByModel[Tail](
    "simulation",
    {
        QueueRequest: _of_a_queue,
        ClassRequest: _of_a_class,
        PoolRequest: _of_a_pool,
        SheddingRequest: _of_the_served,
    },
)


def _finished(run: Iterator[Run]) -> Run:
    return deque(run, 1)[0]
