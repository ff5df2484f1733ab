"""The kernels for round robin, at a cost that is bounded whatever the quantum.

`_slice_by_slice` steps through the slices, and skips whole rounds in which nothing happens. That is
quickest unless many jobs are present and each needs many slices. Then `_by_last_rounds` takes over.

There the line is a ring with a pointer to the job in service, and a *round* is one turn of the
pointer. A job's size fixes the round of its last slice as it arrives. Every slice before the next
departure is a full one, so the time until then is a product. The ring is kept in a treap, so a job
costs O(log n) steps with n jobs present, whatever its size.

The conventions are those of `disciplines.py`. A slice that ends just as a job arrives ends first.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import either, fused, inline
from queuetails.simulation.kernels.treap import (
    EMPTY,
    Treap,
    empty_treap,
    first_to_end,
    insert,
    remove,
)

_ROUNDING = 1e-14
"""A size within this relative distance of a whole number of slices counts as that number. So
1.1/0.1 is 11, and not a hair more, which would cost the job a further round."""
_MOST_SLICES = 1e200
"""The most slices that one job is cut into. A still smaller quantum would overflow, and would
change no digit of a delay."""
_STEPS_A_JOB, _SPARE_STEPS = 100, 10**5
"""Stepping is given up when it has taken the first number of steps for each job, at which the treap
is about as quick, and the second on top, so that one crowded spell does not end it."""
_FEWEST_SKIPPED = 2
"""Rounds are skipped only if there is time for this many, since that costs about a round's steps.
"""
_PLACES = 1 << 14
"""The longest line that is stepped through. It is a power of 2, and fits the processor's cache."""
_TURN = np.dtype(
    [("job", np.uint64), ("full_slices", float), ("last_slice", float), ("since", float)]
)
"""A job in the line: the slices that it still needs, and since when it has been waiting."""


def round_robin(gaps: Floats, sizes: Floats, keys: Floats, wait: Floats, quantum: float) -> None:
    quantum = usable_quantum(quantum, float(sizes.max(initial=0.0)))
    done = _slice_by_slice(gaps, sizes, wait, quantum, np.empty(_PLACES, _TURN))
    _by_last_rounds(gaps[done:], sizes[done:], wait[done:], quantum, empty_treap(sizes.size - done))


def usable_quantum(quantum: float, largest_size: float) -> float:
    """Raise a quantum that would cut the largest job into more than `_MOST_SLICES`."""
    return max(quantum, largest_size / _MOST_SLICES)


@inline
def turned(place: int, slices: float, present: int) -> tuple[float, int]:
    """Move the pointer on by these slices. Return the rounds that it completes, and its place."""
    rounds = np.floor((place + slices) / present)
    return rounds, int(min(max(place + slices - rounds * present, 0.0), present - 1.0))


@inline
def full_slices(size: float, quantum: float) -> float:
    """The number of slices that a job gets before its last one."""
    return max(np.ceil(min(size / quantum, _MOST_SLICES) * (1 - _ROUNDING)) - 1, 0.0)


@fused
def _slice_by_slice(
    gaps: Floats, sizes: Floats, wait: Floats, quantum: float, line: np.ndarray
) -> int:
    """Fill `wait` for as many whole busy periods as are cheap, and return the number of their jobs.

    `line` is a circular buffer from `head` to `tail`. The slice of the job at its head began at
    `start`, and `time` has passed since.
    """
    head = tail = done = steps = 0
    start = time = 0.0
    for i in range(sizes.size):
        new, wait[i] = line[tail % _PLACES], 0.0
        new.job, new.full_slices, new.since = i, full_slices(sizes[i], quantum), start + time
        new.last_slice = sizes[i] - new.full_slices * quantum
        tail += 1
        time += gaps[i]
        next_skip = head
        while head < tail:
            if steps > _STEPS_A_JOB * i + _SPARE_STEPS or tail - head == _PLACES:
                return done
            if head >= next_skip and time >= _FEWEST_SKIPPED * (tail - head) * quantum:
                skipped = _skip_rounds(line, head, tail, quantum, time)
                start, time, next_skip = start + skipped, time - skipped, tail
                steps += tail - head

            turn, again = line[head % _PLACES], line[tail % _PLACES]
            is_last = turn.full_slices == 0
            length = either(is_last, turn.last_slice, quantum)
            if length > time:
                break
            wait[turn.job] += max(start - turn.since, 0.0)
            start, time = start + length, time - length
            # Whether the job needs another turn is a toss-up, so one is written in any case.
            again.job, again.last_slice = turn.job, turn.last_slice
            again.full_slices, again.since = turn.full_slices - 1, start
            head, tail, steps = head + 1, tail + (not is_last), steps + 1
            next_skip = either(is_last, head, next_skip)
        if head == tail:
            head, tail, done, start, time = 0, 0, i + 1, 0.0, 0.0
    return done


@inline
def _skip_rounds(line: np.ndarray, head: int, tail: int, quantum: float, time: float) -> float:
    """Serve the whole rounds that fit into this `time` and end no job. Return their length."""
    rounds = np.floor(time / ((tail - head) * quantum))
    for place in range(head, tail):
        rounds = min(rounds, line[place % _PLACES].full_slices)
    for place in range(head, tail):
        turn = line[place % _PLACES]
        turn.full_slices -= rounds
        turn.since += rounds * quantum
    return rounds * quantum * (tail - head)


@fused
def _by_last_rounds(
    gaps: Floats, sizes: Floats, wait: Floats, quantum: float, treap: Treap
) -> None:
    """Fill `wait`. The job at the place `serving` has had `used` of its slice in `this_round`."""
    root = EMPTY
    present = serving = 0
    now = this_round = used = 0.0
    has_switched = False
    for i in range(sizes.size):
        if present == 0:
            serving, now, this_round, used, has_switched = 0, 0.0, 0.0, 0.0, False
            root = insert(treap, root, i + 1, 0, full_slices(sizes[i], quantum))
        else:  # The back of the line is just before the job in service, in the next round.
            last_round = this_round + 1 + full_slices(sizes[i], quantum)
            root = insert(treap, root, i + 1, serving, last_round)
            serving += 1
        wait[i] = now  # The arrival time, until the job leaves.
        present += 1

        time = gaps[i]
        while present > 0:
            found = first_to_end(treap, root)
            job, last_round = found.node - 1, treap.nodes[found.node].last_round
            slices = max((last_round - this_round) * present + (found.place - serving), 0.0)
            last_slice = sizes[job] - full_slices(sizes[job], quantum) * quantum
            until_it_ends = max(slices * quantum + last_slice - used, 0.0)
            if until_it_ends > time:
                slices = min(np.floor((used + time) / quantum), slices)
                used = max(used + time - slices * quantum, 0.0)
                rounds, serving = turned(serving, slices, present)
                this_round, now = this_round + rounds, now + time
                has_switched = has_switched or (slices > 0 and present > 1)
                break
            time, now = time - until_it_ends, now + until_it_ends
            has_switched = has_switched or (slices > 0 and present > 1)
            wait[job] = max(now - wait[job] - sizes[job], 0.0) if has_switched else 0.0
            root = remove(treap, root, found)
            present -= 1
            serving, this_round, used, has_switched = found.place, last_round, 0.0, True
            if serving == present:
                serving, this_round = 0, this_round + 1
