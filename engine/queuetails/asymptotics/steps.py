"""The characteristic function φ of one step of the wait's walk, a size less a gap.

Sizes have mean 1. Spitzer's sums over the walk are integrals of log(1 - φ) over these nodes.
"""

from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws.panels import nodes_between, unit
from queuetails.model import Queue

LOWEST, _HIGHEST = 1e-34, 1e30
FADE = 400
"""In radians: where the oscillation from a least size or gap is faded out."""


class Steps(NamedTuple):
    """`rest` is 1 - φ(t). The deficits are the D of `laws/transform.py`, for means of 1."""

    t: Floats
    weights: Floats
    rest: np.ndarray
    size_deficit: np.ndarray
    gap_deficit: np.ndarray


def longest_least(queue: Queue) -> float:
    """The greater of the least size and the least gap, in mean sizes."""
    return max(unit(queue.sizes).support()[0], unit(queue.arrivals).support()[0] / queue.load)


def steps_of(queue: Queue) -> Steps:
    """Even steps where a narrow law makes φ oscillate, ratios elsewhere. A least value makes all of
    φ oscillate for ever; that cancels in an integral, so it is faded out before the steps end."""
    from queuetails.laws.transform import transforms

    rho, lasting = queue.load, longest_least(queue)
    even = [np.arange(1, 2000) / (2 * pace) for pace in (1, 1 / rho, lasting) if pace > 0]
    edges = np.unique(np.concatenate([np.geomspace(LOWEST, _HIGHEST, 640), *even]))
    t, weights = nodes_between(edges[:-1], edges[1:], 8)
    size_d, size_l, _ = transforms(unit(queue.sizes), -1j * t)
    gap_d, gap_l, _ = transforms(unit(queue.arrivals), 1j * t / rho)
    # The two means are cancelled by hand where t is small.
    drift = np.where(t < rho, 1 - rho + rho * size_d - gap_d, gap_l - rho * size_l)
    rest = t / rho * (1j * drift - t * size_l * gap_l)
    faded = -np.expm1(-((t * lasting / FADE) ** 8))
    return Steps(t, weights, (1 - faded) * rest + faded, size_d, gap_d)
