"""Where the search for a number of servers looks next. A bad guess costs replays, and no more."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping

import numpy as np

from queuetails.data.replaying import Trace
from queuetails.model.pools import MOST_SERVERS

_GROUPS = 10_000
"""The fluid model takes the jobs in about this many groups, so that it costs next to nothing."""
_FIRST_STEP = 0.02
"""The second number to try lies this share of the first away, which is about a guess's error."""
_MOST_LENGTHENING = 8
"""Until the answer is enclosed, a step is at most this many times as long as the one before."""
_SECANT_STEPS = 10
"""The secant method mostly ends within so many steps. Where it crawls, bisection takes over."""


def fluid_servers(trace: Trace, wait: float, q: float) -> int:
    """The fewest servers with which a share `q` of the jobs find at most `wait` of backlog.

    The servers are taken as one that is so many times as fast, and Lindley's recursion gives its
    backlog. That is close for a central line, and too few for rules that leave servers idle.
    """
    starts = np.arange(0, trace.times.size, max(trace.times.size // _GROUPS, 1))
    work = np.add.reduceat(trace.work, starts)
    before, since = np.cumsum(work) - work, trace.times[starts] - trace.times[0]

    def is_enough(servers: int) -> bool:
        excess = before / servers - since
        return bool(np.mean(excess - np.minimum.accumulate(excess) <= wait) >= q)

    return bisect_left(range(1, MOST_SERVERS), True, key=is_enough) + 1


def servers_from_parts(late_in_parts: Iterable[Mapping[int, int]], allowed: int) -> int:
    """The fewest servers with which the late jobs of all parts would be no more than `allowed`.

    Each part has its late jobs for some numbers of servers, and their logarithm is interpolated.
    """
    counts, total = np.arange(1, MOST_SERVERS + 1), np.zeros(MOST_SERVERS)
    for late in filter(None, late_in_parts):
        tried = sorted(late)
        total += np.expm1(np.interp(counts, tried, np.log1p([late[each] for each in tried])))
    return min(1 + int(np.count_nonzero(total > allowed)), MOST_SERVERS)


def next_to_try(excess: Mapping[int, float], too_few: int, enough: int) -> int:
    """Choose a number strictly between two: by the secant method, or else by bisection.

    `excess` says, in the order of trying, how far each number was from just meeting the target. It
    is positive for too few servers. The last that was tried is one of the two ends.
    """
    *earlier, last = excess
    gap, step = enough - too_few, math.ceil(_FIRST_STEP * last)
    if earlier:
        stride, fall = last - earlier[-1], excess[earlier[-1]] - excess[last]
        step = math.ceil(abs(excess[last] * stride / fall)) if fall * stride > 0 else 0
        if too_few not in excess or enough not in excess:
            step = min(step or 2 * abs(stride), _MOST_LENGTHENING * abs(stride), gap - 1)
    if not 0 < step < gap or len(excess) > _SECANT_STEPS:
        step = gap // 2
    return last + step if last == too_few else last - step
