"""The *nodes* of a slider: the positions at which a table holds curves.

Between nodes, a preview takes the cubic through the nearest four. How many nodes that needs, and
where, differs from law to law. So they are found by adaptive bisection: the cubic is tried in the
middle of each interval, on a few *pilot* curves that take only milliseconds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from queuetails._checks import Floats
from queuetails.model import Queue
from queuetails.studies.common.spans import span_for
from queuetails.studies.compare.preview.outlines import WIDTH, Method, Work, in_pixels, outline

_STENCIL = 4
"""The number of nodes that a cubic passes through."""
_TOLERANCE = 3.0
"""An interval is halved if a pilot's worst point is off by more pixels than this. That point is at
a sharp bend, midway between nodes, so more than 99% of all points are then within 2 pixels."""

Pilots = Callable[[float], Sequence[tuple[Method, Queue]]]
"""A function that names the pilot curves at a position of a slider."""


@dataclass(frozen=True)
class Slider:
    """A slider's positions, and the scale on which the cubics are taken."""

    positions: list[float]
    scale: Callable[[Floats], Floats]

    def weights(self, nodes: Sequence[float], position: float) -> dict[float, float]:
        """Return Lagrange's weights for the nodes around a position, as the browser does."""
        if position in nodes:
            return {position: 1.0}
        first = min(int(np.searchsorted(nodes, position)) - _STENCIL // 2, len(nodes) - _STENCIL)
        near = nodes[max(first, 0) :][:_STENCIL]
        *scaled, at = self.scale(np.array([*near, position]))
        return {
            node: float(np.prod([(at - other) / (own - other) for other in scaled if other != own]))
            for node, own in zip(near, scaled, strict=True)
        }

    def nodes(self, pilots: Pilots, first: int, most: int) -> Work[list[float]]:
        """Add to `first` even nodes until the pilots are within `_TOLERANCE`, up to `most`."""
        outlines: dict[float, list[Floats]] = {}

        def error(position: float) -> float:
            weights = self.weights(nodes, position).items()
            guesses = np.sum([np.multiply(outlines[node], w) for node, w in weights], axis=0)
            return max(map(_distance, guesses, outlines[position], pilots(position)))

        nodes = self._spread(self.positions, first)
        while len(nodes) < most:
            gaps = [[at for at in self.positions if a <= at <= b] for a, b in pairwise(nodes)]
            middles = [self._spread(gap, 3)[1] for gap in gaps if len(gap) > 2]
            for position in sorted({*nodes, *middles} - outlines.keys()):
                outlines[position] = []
                for pilot in pilots(position):
                    outlines[position].append((yield from outline(*pilot)))
            worst = max(middles, key=error, default=None)
            if worst is None or error(worst) <= _TOLERANCE:
                break
            nodes = sorted([*nodes, worst])
            yield
        return nodes

    def _spread(self, positions: list[float], count: int) -> list[float]:
        """Return at most `count` of the positions, evenly spaced on the scale from end to end."""
        scaled = self.scale(np.array(positions))
        nearest = np.abs(scaled - np.linspace(scaled[0], scaled[-1], count)[:, None]).argmin(axis=1)
        return [positions[index] for index in np.unique(nearest)]


def _distance(guess: Floats, true: Floats, pilot: tuple[Method, Queue]) -> float:
    """Return the most pixels by which a guessed point in the frame lies beside the true outline."""
    span = span_for(pilot[1])
    guess, true = in_pixels(guess, span), in_pixels(true, span)
    along, off = np.gradient(true, axis=1), guess - true
    beside = np.abs(off[0] * along[1] - off[1] * along[0]) / np.hypot(*along)
    return float(np.max(beside, where=(true[0] <= WIDTH) & np.isfinite(beside), initial=0))
