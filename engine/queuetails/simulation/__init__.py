"""Event-exact simulation of the queue. numba is imported when the first run starts."""

from collections import deque
from concurrent.futures import Executor
from dataclasses import replace

from numpy.typing import ArrayLike

from queuetails._checks import delays, whole_number
from queuetails.classes import MultiClassQueue, Viewpoint, resolve
from queuetails.model import Discipline, Queue, Tail
from queuetails.simulation.conditions import class_method


def simulated_tail(
    queue: Queue | MultiClassQueue,
    discipline: str,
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
    """Estimate P(delay > x), with a 95% band, from about `jobs` jobs and at most twice that.

    `method="plain"` runs the queue as it is, and one seed gives every discipline the same jobs.
    With sizes of infinite variance it reads low, and its bands do not show that. `method="rare"`
    reaches far deeper with bands that hold; it needs Poisson arrivals, and sizes that are
    heavy-tailed or `Empirical`.
    Points that rest on too little are NaN. The tail for one job's `size` always uses the second.

    Batches run on `workers` threads, or on any `concurrent.futures.Executor`, given as `executor`
    or as `workers`. The result is the same wherever they run.

    >>> from queuetails import Exponential
    >>> tail = simulated_tail(Queue(Exponential(), load=0.5), "fcfs", 2.0, seed=1)
    >>> tail.p.round(2).tolist()  # exp(-1)
    [0.37]
    """
    from queuetails.simulation.class_plain import class_plain_run
    from queuetails.simulation.plain import plain_run
    from queuetails.simulation.rare import class_rare_run, rare_run

    request = resolve(queue, discipline, measure, job_class, size)
    model, order, delay, size = request
    x = delays(x)
    jobs = whole_number("jobs", jobs, 1)
    seed = whole_number("seed", seed, 0)
    if not isinstance(workers, Executor):
        workers = whole_number("workers", workers, 1)
    if not isinstance(executor, Executor | None):
        raise ValueError(f"executor must be a concurrent.futures.Executor; got {executor!r}")
    if method not in ("plain", "rare"):
        raise ValueError(f"method must be 'plain' or 'rare'; got {method!r}")
    effort = delay, x, jobs, seed, executor or workers
    if not isinstance(model, Viewpoint):
        if method == "rare" or size is not None:
            run = rare_run(model, (Discipline(order),), *effort, size, model is not queue)
            return request.as_far_as_known(deque(run, 1)[0].tail(order))
        return deque(plain_run(model, (Discipline(order),), *effort), 1)[0].tail(order)
    if class_method(model, method) == "rare":
        return request.as_far_as_known(deque(class_rare_run(model, *effort), 1)[0].tail(order))
    tail = deque(class_plain_run(model, *effort), 1)[0].tail(order)
    if model.discipline.is_polling:
        return replace(
            tail, note=f"Polling has no rare-event method, so this run is plain. {tail.note}"
        )
    return tail
