"""Event-exact kernels for several classes. Within a class, jobs go in order of arrival.

The first three have the signature and the tie rules of `kernels`, with each job's class in place
of its lot. An event costs one pass over the classes.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline, kernel


@inline
def _join(heads: np.ndarray, tails: np.ndarray, behind: np.ndarray, kind: int, job: int) -> None:
    behind[job] = -1
    if heads[kind] < 0:
        heads[kind] = job
    else:
        behind[tails[kind]] = job
    tails[kind] = job


@kernel
def priority(
    gaps: Floats, sizes: Floats, labels: Floats, wait: Floats, classes: int, preempts: bool
) -> None:
    heads, tails = np.full(classes, -1), np.empty(classes, np.int64)
    behind, left = np.empty(sizes.size, np.int32), np.empty(classes)
    serving, present, now = 0, 0, 0.0
    for i in range(sizes.size):
        kind = int(labels[i])
        if heads[kind] < 0:
            left[kind] = sizes[i]
        _join(heads, tails, behind, kind, i)
        alone = present == 0
        if alone:
            now = 0.0
        if alone or (preempts and kind < serving):
            serving = kind
        present += 1
        # A job that starts at once gets its wait from the clock only if somebody interrupts it.
        wait[i], time, fresh = now, gaps[i], heads[serving] == i
        while present > 0 and left[serving] <= time:
            job = heads[serving]
            time, now = time - left[serving], now + left[serving]
            wait[job] = 0.0 if fresh else max(now - wait[job] - sizes[job], 0.0)
            if wait[job] < 1e-13 * now:
                wait[job] = 0.0
            fresh, present, heads[serving] = False, present - 1, behind[job]
            if behind[job] >= 0:
                left[serving] = sizes[behind[job]]
            serving = 0
            while present > 0 and heads[serving] < 0:
                serving += 1
        if present > 0:
            left[serving] -= time
            now += time


@kernel
def gps(gaps: Floats, sizes: Floats, labels: Floats, wait: Floats, weights: Floats) -> None:
    """The first job of each class that is present is served, at a rate in proportion to its weight.

    `left` is kept in service per unit of weight, so all of its entries fall at one speed.
    """
    classes = weights.size
    heads, tails = np.full(classes, -1), np.empty(classes, np.int64)
    behind, left = np.empty(sizes.size, np.int32), np.full(classes, np.inf)
    present, now = 0, 0.0
    for i in range(sizes.size):
        kind = int(labels[i])
        if heads[kind] < 0:
            left[kind] = sizes[i] / weights[kind]
        _join(heads, tails, behind, kind, i)
        if present == 0:
            now = 0.0
        present += 1
        wait[i], time = now, gaps[i]
        while present > 0:
            first, total = 0, 0.0
            for other in range(classes):
                total += weights[other] * (heads[other] >= 0)
                if left[other] < left[first]:
                    first = other
            ends = left[first] * total <= time
            step = left[first] if ends else time / total
            for other in range(classes):
                left[other] -= step
            now, time = now + step * total, time - step * total
            if not ends:
                break
            job = heads[first]
            delay = now - wait[job] - sizes[job]
            wait[job] = delay if delay > 1e-13 * now else 0.0
            present, heads[first] = present - 1, behind[job]
            left[first] = sizes[behind[job]] / weights[first] if behind[job] >= 0 else np.inf


@kernel
def polling(
    gaps: Floats,
    sizes: Floats,
    first: np.ndarray,
    switchovers: Floats,
    gated: bool,
    wait: Floats,
    cycle: Floats,
) -> np.ndarray:
    """Class k has the jobs from `first[k]` up to `first[k + 1]`, each `gaps` after the one before.

    The server starts at class 0, and goes round even when nobody is there. Round r takes row r of
    `switchovers`. If there are no rows, moving takes no time and an idle server waits. The run
    ends when a class's jobs or the rows run out, and returns where each class has got to. `cycle`
    counts the rounds that began with an empty system; clocks restart there.
    """
    classes, reached = first.size - 1, first[:-1].copy()
    due, now, fresh_starts, turn = gaps[reached], 0.0, 0, 0
    while turn < len(switchovers) or len(switchovers) == 0:
        if due.min() > now:
            now = now if len(switchovers) else due.min()
            due -= now
            now, fresh_starts = 0.0, fresh_starts + 1
        for kind in range(classes):
            gate, job = now, reached[kind]
            while due[kind] <= (gate if gated else now):
                wait[job], cycle[job] = now - due[kind], fresh_starts
                now += sizes[job]
                job += 1
                reached[kind] = job
                if job == first[kind + 1]:
                    return reached
                due[kind] += gaps[job]
            if len(switchovers):
                now += switchovers[turn, kind]
        turn += 1
    return reached
