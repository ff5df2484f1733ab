"""Wider bands for the points that a run only just reports.

A curve ends where too few effective samples carry it. Near that end, the runs that report a point
are the lucky ones, whose estimates are further off than their scatter says. With bands as they are,
a point that one run in ten reports would hold the truth in only some 80% of those.
"""

import numpy as np

from queuetails._checks import Floats
from queuetails.simulation.weights import FEWEST_EFFECTIVE, SQUARES, SUM, Weighted

_MOST_ADDED = 5.0
"""With the fewest samples that will do, a band is as for so many times its variance more. A lucky
run has met none of the heaviest samples, so both its estimate and its scatter are too low."""
_FADING = 3
"""The addition falls by this power of the samples: to an eighth with twice the fewest."""


def widened(bands: Floats, x: Floats, result: Weighted, lookahead: float) -> Floats:
    """Whether a point is reported depends on the delays up to `lookahead` times as long."""
    sums = result.sums
    scatter = sums[SQUARES] - sums[SUM] ** 2 / result.samples
    with np.errstate(divide="ignore", invalid="ignore"):
        shortage = np.maximum.accumulate(FEWEST_EFFECTIVE * scatter / sums[SUM] ** 2)
    last_that_counts = np.searchsorted(x, lookahead * x, side="right") - 1
    stretch = np.sqrt(1 + _MOST_ADDED * np.clip(shortage[last_that_counts], 0, 1) ** _FADING)
    return np.minimum(bands * (bands / bands[0]) ** (stretch - 1), 1)
