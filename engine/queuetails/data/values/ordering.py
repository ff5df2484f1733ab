"""Tests on the order and spread of a column's values, which tell times and row numbers from sizes.

Arrival times rise and cover their span evenly. Job sizes come in no order, and are skewed.
"""

import numpy as np

from queuetails._checks import Floats

FEWEST_TO_TELL = 5
"""The fewest values whose order is evidence. Five sizes rise by chance one time in 120."""
_LOWEST_MEDIAN, _HIGHEST_MEDIAN = 0.2, 0.8
"""Where the median of evenly spread values lies, as a share of their range."""
_STEPS_FOR_EACH_AGAINST = 9
"""Values in order take more than this many steps one way for each step the other way."""
_MOST_STEPS = 0.6
"""A counter has more than this share of its steps equal to 1. Small random numbers have up to ¼."""


def are_whole(values: Floats) -> bool:
    return bool(np.all(values == np.floor(values)))


def are_distinct(values: Floats) -> bool:
    return np.unique(values).size == values.size


def rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(values.size >= FEWEST_TO_TELL and np.all(steps >= 0) and np.any(steps > 0))


def only_rises(values: Floats) -> bool:
    """Whether the values rise as a counter does, which a restart may set back now and then."""
    steps = np.diff(values)
    forward, backward = np.sum(steps > 0), np.sum(steps < 0)
    return bool(forward + 1 >= FEWEST_TO_TELL and forward > _STEPS_FOR_EACH_AGAINST * backward)


def mostly_in_order(values: Floats) -> bool:
    """Whether the values rise or fall but for a few rows, as in a log written when jobs end."""
    steps = np.diff(values)
    forward, backward = np.sum(steps > 0), np.sum(steps < 0)
    return bool(max(forward, backward) > _STEPS_FOR_EACH_AGAINST * min(forward, backward))


def evenly_spread(values: Floats) -> bool:
    """Whether the median lies near the middle of the range. That of skewed sizes lies low."""
    if values.size == 0 or (span := np.ptp(values)) == 0:
        return False
    median = (np.median(values) - values.min()) / span
    return bool(_LOWEST_MEDIAN < median < _HIGHEST_MEDIAN)


def counts_up(values: Floats) -> bool:
    """Whether most values are one more than that before, as in a counter that often starts anew."""
    steps = np.diff(values)
    return bool(steps.size >= 2 * FEWEST_TO_TELL and np.mean(steps == 1) > _MOST_STEPS)


def consecutive(values: Floats) -> bool:
    """Whether the values are whole numbers with no gap and no repeat, in any order."""
    return bool(values.size > 2 and are_whole(values) and np.all(np.diff(np.sort(values)) == 1))
