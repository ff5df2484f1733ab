"""How much a study may simulate, and the limits that keep a run small on a shared server."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import TYPE_CHECKING, NamedTuple

from queuetails._checks import job_count, whole_number
from queuetails.model import Tail
from queuetails.model.queue import QueueRequest

if TYPE_CHECKING:
    from queuetails.simulation.rare.fallback import Filled

LONGEST_BUSY_PERIOD = 2 * 10**6
"""The most jobs in a busy period of a plain run. It keeps the run within about 150 MB."""
MOST_JOBS = 2 * 10**6
"""The most jobs in a simulation that is a single step of a study, since a step must be short."""


class Effort(NamedTuple):
    """The budget of a simulation. `unit` names the unit of time in its cautions."""

    jobs: int
    seed: int
    workers: int | Executor = 1
    unit: str = ""


def checked_effort(jobs: object, seed: object, workers: object = 1) -> Effort:
    """Check a caller's `jobs`, `seed` and `workers`."""
    threads = workers if isinstance(workers, Executor) else whole_number("workers", workers, 1)
    return Effort(job_count(jobs), whole_number("seed", seed, 0), threads)


def filled_in(request: QueueRequest, rare: Tail, effort: Effort) -> Iterator["Filled"]:
    """Fill the gaps of a rare-event tail with the points of a plain run that are worth drawing."""
    from queuetails.simulation.pools.plain import MOST_MISSED
    from queuetails.simulation.rare.fallback import Fallback

    run = effort.jobs, effort.seed, effort.workers
    return Fallback(request, *run, MOST_MISSED, LONGEST_BUSY_PERIOD).filling(rare)
