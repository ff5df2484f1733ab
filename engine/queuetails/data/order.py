"""What the order and the spread of a column's values say: times rise, and cover their span."""

import numpy as np

from queuetails._checks import Floats

FEWEST_TO_TELL = 5
"""Five sizes are in order by chance one time in 120."""
_MIDDLE = 0.2, 0.8
"""Where in their range the median of arrival times lies. That of skewed sizes lies below."""


def rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(values.size >= FEWEST_TO_TELL and np.all(steps >= 0) and np.any(steps > 0))


def mostly_in_order(values: Floats) -> bool:
    """Forward or backward, but for a few rows, as in a log that is written as jobs end."""
    steps = np.diff(values)
    forward, backward = np.sum(steps > 0), np.sum(steps < 0)
    return bool(max(forward, backward) > 9 * min(forward, backward))


def evenly_spread(values: Floats) -> bool:
    if values.size == 0 or (span := np.ptp(values)) == 0:
        return False
    return bool(_MIDDLE[0] < (np.median(values) - values.min()) / span < _MIDDLE[1])


def consecutive(values: Floats) -> bool:
    """Whole numbers with no gap and no repeat, in any order."""
    is_whole = np.all(values == np.floor(values))
    return bool(values.size > 2 and is_whole and np.all(np.diff(np.sort(values)) == 1))
