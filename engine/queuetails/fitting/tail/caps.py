"""Detecting a cap: sizes that pile up at their largest value, as under a time-out or a limit.

Such sizes are right-censored, since the jobs would have been larger. A pile is either exactly equal
sizes, found by a binomial test, or sizes within 1% of the largest, found by how crowded they are.
"""

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.fitting.binned_likelihood import DistinctSizes
from queuetails.fitting.ranked_sizes import RankedSizes

_FEWEST_VALUES = 5
"""Among fewer different sizes than this, a frequent largest one is just one kind of job."""
_FEWEST_EQUAL, _FEWEST_NEAR = 3, 5
"""The fewest sizes in a pile of equal sizes, and in one of nearly equal sizes. It takes more of the
second kind, since sizes lie near each other by chance more easily than they tie."""
_NEIGHBOURS = 20
"""A pile is compared with this many sizes just below it, and with all that tie with those."""
_TIES_IN_AN_EQUAL_PILE, _TIES_IN_A_NEAR_PILE = 1.5, 4
"""A pile has at least this many times the ties that rounding puts on each value below it. A pile of
nearly equal sizes needs more, since it spans several values."""
_LEVEL_OF_THE_TEST = 0.005
"""The level of the test for equal sizes. It is strict, since a cap changes how ν is estimated."""
_PILE, _CLOSE, _NEAR = 0.99, 0.97, 0.9
"""As shares of the largest size: where a pile starts, and where the two intervals start that it is
compared with. Both of those end at the pile."""
_TIMES_THE_CLOSE, _TIMES_THE_NEAR = 2.5, 0.6
"""A pile holds more than these multiples of the sizes in the two intervals. Those are 2 and 9 times
as wide, so the pile is about five times as crowded as either."""


def piled_at_cap(sizes: RankedSizes) -> int:
    """Return how many sizes lie at a cap, exactly or within 1% of it, or 0 if there is no cap."""
    distinct = DistinctSizes(sizes)
    if distinct.values.size < _FEWEST_VALUES:
        return 0
    return _nearly_equal(distinct) or _equal(distinct)


def _neighbours(distinct: DistinctSizes, pile: int) -> slice:
    """Return the places of the values just below the `pile` largest sizes."""
    first = int(np.searchsorted(distinct.ranks, pile, "right"))
    return slice(first, int(np.searchsorted(distinct.ranks, pile + _NEIGHBOURS)) + 1)


def _equal(distinct: DistinctSizes) -> int:
    """Count the sizes equal to the largest, if rounding cannot explain so many; else return 0."""
    pile = int(distinct.ties[0])
    below = _neighbours(distinct, pile)
    if pile < max(_FEWEST_EQUAL, _TIES_IN_AN_EQUAL_PILE * distinct.ties[below].mean()):
        return 0
    # The grid that the sizes are rounded to may be even by difference or by ratio.
    values = distinct.values[: below.stop]
    steps = min(_steps_of_the_grid(values), _steps_of_the_grid(np.log(values)))
    others = int(distinct.ties[below].sum())
    # The chance of so many ties with the largest size, if all grid points were equally likely.
    p_value = special.betainc(pile - 1, others + 1, 1 / (steps + 1))
    return pile if p_value < _LEVEL_OF_THE_TEST else 0


def _steps_of_the_grid(values: Floats) -> float:
    """Return how many steps these values span, if the least gap between them is one step."""
    return np.ptp(values) / np.abs(np.diff(values)).min()


def _nearly_equal(distinct: DistinctSizes) -> int:
    """Count the sizes within 1% of the largest, if they are unusually crowded; else return 0."""
    pile, close, near = distinct.sizes.at_least(
        distinct.values[0] * np.array([_PILE, _CLOSE, _NEAR])
    )
    are_all_equal = pile == distinct.ties[0]
    if pile < _FEWEST_NEAR or pile > distinct.sizes.jobs / 2 or are_all_equal:
        return 0
    is_crowded = pile > max(_TIMES_THE_CLOSE * (close - pile), _TIMES_THE_NEAR * (near - pile))
    usual_ties = distinct.ties[_neighbours(distinct, int(pile))].mean()
    return int(pile) if is_crowded and pile > _TIES_IN_A_NEAR_PILE * usual_ties else 0
