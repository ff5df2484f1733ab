"""Priority queues on plain arrays, for the kernels.

The 4-ary heap keeps its `count` entries at positions 1 to `count`, with the children of position i
at 4i - 2 to 4i + 1. It has half the levels of a binary heap, and each level waits for the last.

The pairing heap links job numbers through `child` and `sibling`, with -1 for none; it melds in
constant time and removes its root in amortised logarithmic time (Fredman, Sedgewick, Sleator and
Tarjan 1986).
"""

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import either, inline

JobNumbers = np.ndarray

SPARE_PLACES = 3
"""A 4-ary heap's arrays need this many places besides those of its entries: position 0, and two for
the missing children of the last parent."""


@inline
def _before(key: float, job: int, other_key: float, other_job: int, stable: bool) -> bool:
    """Whether one entry comes before another. With `stable`, equal keys go by job number."""
    if stable:
        return (key < other_key) | ((key == other_key) & (job < other_job))
    return key < other_key


@inline
def heap_push(
    keys: Floats, jobs: JobNumbers, count: int, key: float, job: int, stable: bool
) -> None:
    """Add an entry to a 4-ary heap that holds `count` entries."""
    hole = count + 1
    while hole > 1:
        parent = (hole + 2) >> 2
        if not _before(key, job, keys[parent], jobs[parent], stable):
            break
        keys[hole], jobs[hole] = keys[parent], jobs[parent]
        hole = parent
    keys[hole], jobs[hole] = key, job


@inline
def heap_pop(keys: Floats, jobs: JobNumbers, count: int, stable: bool) -> None:
    """Remove the least entry, at position 1, from a 4-ary heap that holds `count` entries."""
    key, job = keys[count], jobs[count]
    keys[count + 1] = keys[count + 2] = np.inf
    hole = 1
    while 4 * hole - 2 < count:
        low = _least_of_four(keys, jobs, 4 * hole - 2, count, stable)
        if not _before(keys[low], jobs[low], key, job, stable):
            break
        keys[np.uint64(hole)], jobs[np.uint64(hole)] = keys[low], jobs[low]
        hole = int(np.int64(low))
    keys[hole], jobs[hole] = key, job


@inline
def _least_of_four(
    keys: Floats, jobs: JobNumbers, first: int, last: int, stable: bool
) -> np.uint64:
    """Return the position of the first in order among four siblings. Those after `last` are unused.

    Which key is least is a toss-up, so no branch depends on it. Ties are rare, and get one.
    """
    a, b = keys[np.uint64(first)], keys[np.uint64(first + 1)]
    c, d = keys[np.uint64(first + 2)], keys[np.uint64(first + 3)]
    left, right = min(a, b), min(c, d)
    low = first + either(right < left, 2 + (d < c), 0 + (b < a))
    if stable and (left == right) | (a == b) | ((c == d) & (right < left)):
        for other in range(low + 1, min(first + 3, last) + 1):
            if _before(keys[other], jobs[other], keys[low], jobs[low], stable):
                low = other
    return np.uint64(low)


@inline
def meld(keys: Floats, child: JobNumbers, sibling: JobNumbers, one: int, other: int) -> int:
    """Join two pairing heaps and return the root."""
    root = one if keys[one] < keys[other] else other
    under = one + other - root
    sibling[under] = child[root]
    child[root] = under
    return root


@inline
def meld_children(keys: Floats, child: JobNumbers, sibling: JobNumbers, root: int) -> int:
    """Remove the root of a pairing heap, which must have children, and return the new root.

    The children are paired off from the left, and the pairs are then melded from the right.
    """
    first, pairs = int(child[root]), -1
    while first >= 0:
        second, following = int(sibling[first]), -1
        if second >= 0:
            following = sibling[second]
            first = meld(keys, child, sibling, first, second)
        sibling[first] = pairs
        pairs, first = first, following
    root, pairs = pairs, sibling[pairs]
    while pairs >= 0:
        following = sibling[pairs]
        root = meld(keys, child, sibling, root, pairs)
        pairs = following
    return root
