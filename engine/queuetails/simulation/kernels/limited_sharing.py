"""The kernel for limited processor sharing, by the conventions of `disciplines.py`.

At most `limit` jobs share the server, and the others wait in order of arrival. A job of size 0
leaves as soon as it would be served.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import kernel
from queuetails.simulation.kernels.heaps import SPARE_PLACES, heap_pop, heap_push


@kernel
def limited_ps(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats, limit: int) -> None:
    """Run the virtual time of `disciplines.ps` among the jobs that have been admitted.

    Jobs are admitted in order, so those that still wait are the numbers from `admitted` on.
    """
    finish_tags = np.empty(min(limit, sizes.size) + SPARE_PLACES)
    jobs = np.empty(min(limit, sizes.size) + SPARE_PLACES, np.uint32)
    sharing = admitted = 0
    now = served = lost = 0.0
    for i in range(sizes.size):
        wait[i] = now  # The arrival time, until the job is admitted.
        time = gaps[i]
        while True:
            if sharing < limit and admitted <= i:
                wait[admitted] = lost - (now - wait[admitted])
                heap_push(finish_tags, jobs, sharing, served + sizes[admitted], admitted, False)
                sharing += 1
                admitted += 1
            if sharing == 0:
                now = served = lost = 0.0
                break
            step = max(finish_tags[1] - served, 0.0)
            if step * sharing > time:
                step = time / sharing
                served += step
                lost += time - step
                now += time
                break
            time -= step * sharing
            now += step * sharing
            served = finish_tags[1]
            lost += step * (sharing - 1)
            wait[jobs[1]] = lost - wait[jobs[1]]
            heap_pop(finish_tags, jobs, sharing, False)
            sharing -= 1
