"""Do the sizes pile up at their largest value, as under a time-out or a limit?"""

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.data.tail_bins import Tally

_FEWEST_VALUES = 5
"""Among fewer different sizes, a frequent largest one is just one kind of job."""
_FEWEST_EQUAL, _FEWEST_NEAR = 3, 5
_NEIGHBOURS = 20
"""A pile is compared with this many sizes just below it, and with all that tie with those."""
_TIMES_THE_USUAL_TIES = 1.5
_CHANCE_OF_A_FALSE_PILE = 0.005


def piled_at_cap(descending: Floats) -> int:
    """How many sizes lie at a cap, exactly or within 1% of it. 0 if there is no such pile."""
    tally = Tally(descending)
    if tally.values.size < _FEWEST_VALUES:
        return 0
    return _nearly_equal(descending, tally) or _equal(tally)


def _neighbours(tally: Tally, pile: int) -> slice:
    """The places of the values just below the `pile` largest sizes."""
    first = int(np.searchsorted(tally.ranks, pile, "right"))
    return slice(first, int(np.searchsorted(tally.ranks, pile + _NEIGHBOURS)) + 1)


def _equal(tally: Tally) -> int:
    """Far more sizes equal the largest than rounding would put on one value."""
    pile = int(tally.ties[0])
    below = _neighbours(tally, pile)
    if pile < max(_FEWEST_EQUAL, _TIMES_THE_USUAL_TIES * tally.ties[below].mean()):
        return 0
    # The grid that the sizes are rounded to may be even by difference or by ratio.
    values = tally.values[: below.stop]
    steps = min(np.ptp(each) / np.abs(np.diff(each)).min() for each in (values, np.log(values)))
    others = int(tally.ties[below].sum())
    chance = special.bdtrc(pile - 2, pile - 1 + others, 1 / (steps + 1))
    return pile if chance < _CHANCE_OF_A_FALSE_PILE else 0


def _nearly_equal(descending: Floats, tally: Tally) -> int:
    """The top 1% of the range is over five times as crowded as the 2% and the 9% below it."""
    shares = np.array([0.99, 0.97, 0.9])
    pile, close, near = np.searchsorted(-descending, -descending[0] * shares, "right")
    if not _FEWEST_NEAR <= pile <= descending.size / 2 or pile == tally.ties[0]:
        return 0
    crowded = pile > max(2.5 * (close - pile), 0.6 * (near - pile))
    beyond_rounding = pile > 4 * tally.ties[_neighbours(tally, int(pile))].mean()
    return int(pile) if crowded and beyond_rounding else 0
