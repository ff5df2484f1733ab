"""A tournament tree, which keeps a time for each of k servers and knows the earliest.

Server s is the leaf `leaves + s` of a binary tree, and each node holds the winner of its two
children. Changing a time replays the matches up to the root, in O(log k) steps that have no
unpredictable branch.
"""

from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import inline

_ROOT = 1


class Tournament(NamedTuple):
    """For each node, the earliest time below it and the server that has that time."""

    times: Floats
    servers: np.ndarray


def tournament(servers: int, time: float) -> Tournament:
    """A tree in which all servers have the same time."""
    leaves = 1 << (servers - 1).bit_length()
    times, winners = np.full(2 * leaves, np.inf), np.arange(-leaves, leaves)
    times[leaves : leaves + servers] = time
    level = leaves // 2
    while level:
        for values in (times, winners):
            values[level : 2 * level] = values[2 * level : 4 * level : 2]
        level //= 2
    return Tournament(times, winners)


@inline
def earliest(tree: Tournament) -> float:
    return tree.times[_ROOT]


@inline
def winner(tree: Tournament) -> int:
    return tree.servers[_ROOT]


@inline
def first_with(tree: Tournament, latest: float) -> int:
    """The lowest-numbered server whose time is at most `latest`. There has to be one."""
    node, leaves = np.uint64(_ROOT), np.uint64(tree.times.size >> 1)
    while node < leaves:
        node += node
        node += np.uint64(tree.times[node] > latest)
    return int(np.int64(node - leaves))


@inline
def time_of(tree: Tournament, server: int) -> float:
    return tree.times[(tree.times.size >> 1) + server]


@inline
def set_time(tree: Tournament, server: int, time: float) -> None:
    node, one = np.uint64((tree.times.size >> 1) + server), np.uint64(1)
    tree.times[node] = time
    while node > one:
        rival = tree.times[node ^ one]
        # Who wins is a toss-up, and a branch for it would often be mispredicted.
        server = tree.servers[node ^ np.uint64(rival < time)]
        time = rival if rival < time else time
        node >>= one
        tree.times[node], tree.servers[node] = time, server
