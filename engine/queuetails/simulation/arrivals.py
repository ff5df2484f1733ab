"""Random jobs, handed out in whole busy periods.

Every discipline here works whenever there is work, so all of them have the same busy periods.
Lindley's recursion finds them once, and each kernel then runs on stretches that start and end
with an empty system. Memory therefore follows the longest busy period, not the run.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.classes import MultiClassQueue, pooled
from queuetails.laws.mixture import draw_labelled
from queuetails.model import Queue
from queuetails.simulation.kernels import fcfs
from queuetails.simulation.vacations import draw_first_waits, fcfs_after_vacations

CHUNK = 1 << 17
"""Jobs drawn at a time: few enough for the cache, enough that threads seldom wait for the GIL."""

LONGEST_BUSY_PERIOD = 10**7
"""Arrivals stop after this many jobs in one busy period, which bounds a worker's memory."""


class Stretch(NamedTuple):
    """Whole busy periods. `work` is what each job finds on arrival, and 0 opens a period.

    If `cut`, this is one busy period whose arrivals were stopped. The arrays are views, valid
    until the next stretch is asked for. The last of `gaps` is infinite, and was `last_gap`.
    `fcfs_wait` differs from `work` only behind vacations. `labels` are the classes, if any.
    """

    gaps: Floats
    sizes: Floats
    work: Floats
    cut: bool
    last_gap: float
    fcfs_wait: Floats
    labels: Floats


@kernel
def _boundary(work: Floats, wanted: int) -> int:
    """The first period to open at or after job `wanted`; failing that, the last to open."""
    for i in range(wanted, work.size):
        if work[i] == 0:
            return i
    i = min(wanted, work.size - 1)
    while work[i] > 0:
        i -= 1
    return i


def stretches(
    queue: Queue | MultiClassQueue,
    rng: np.random.Generator,
    jobs: int,
    limit: int,
    longest: int = LONGEST_BUSY_PERIOD,
) -> Iterator[Stretch]:
    """Busy periods until `jobs` jobs have arrived, and then to the end of the one in progress.

    No more than `limit` jobs are drawn in all, and no more than `longest` in one busy period.
    """
    classes = queue.classes if isinstance(queue, MultiClassQueue) else ()
    if isinstance(queue, MultiClassQueue):
        queue = Queue(pooled(classes), queue.load)
    shares = [each.arrival_rate / queue.arrival_rate for each in classes]
    gap_law = queue.gaps
    drawn = 3 if queue.vacations or classes else 2  # Rows of the buffer; one more holds the work.
    buffer = np.empty((drawn + 1, 0))
    held = 0  # Jobs drawn and not yet handed out: the busy period in progress.
    while jobs > 0:
        fresh = max(min(CHUNK, jobs + 256), held // 2)
        total = min(held + fresh, limit, longest)
        if total > buffer.shape[1]:
            larger = np.empty((drawn + 1, total + total // 4))
            larger[:drawn, :held] = buffer[:drawn, :held]
            buffer = larger
        gaps, sizes, work = buffer[0, :total], buffer[1, :total], buffer[-1, :total]
        gap_law._draw(rng, gaps[held:])
        if classes:
            laws = [each.sizes for each in classes]
            draw_labelled(shares, laws, rng, sizes[held:], buffer[2, held:total])
        else:
            queue.sizes._draw(rng, sizes[held:])
        if queue.vacations:
            draw_first_waits(queue.vacations, queue.arrival_rate, rng, buffer[2, held:total])
        (fcfs_after_vacations if queue.vacations else fcfs)(gaps, sizes, buffer[2, :total], work)
        end = _boundary(work, jobs)
        cut = end == 0 and total == min(limit, longest)
        if cut:
            end = total
        if end:
            last_gap, gaps[end - 1], wait = gaps[end - 1], np.inf, work[:end]
            if queue.vacations:
                wait = np.where(wait > 0, wait, buffer[2, :end])
            yield Stretch(gaps[:end], sizes[:end], work[:end], cut, last_gap, wait, buffer[2, :end])
            buffer[:drawn, : total - end] = buffer[:drawn, end:total]
        held, jobs, limit = total - end, jobs - end, limit - end
