"""`Empirical`, the law that follows a user's own sizes.

It is here and not in `laws/` because its optional power tail needs a fit. `laws/smoothing.py`
builds its table, and `laws/piecewise.py` evaluates it.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import POSITIVE, Floats
from queuetails.fitting.ranked_sizes import checked_weights
from queuetails.laws.piecewise import Pieces, PiecewiseLaw, PowerEnd
from queuetails.laws.smoothing import distinct, smoothed
from queuetails.words import number

TAILS = ("end", "power")
JOBS_REPLACED = 30
"""The power tail takes over at the size of this rank. So many jobs fix its height to about 18%
(1/√30), whereas the largest job alone would leave it open by a factor of 20."""
_WIDEST_RATIO = 1e28
"""The most that the largest size may be over the least. Quadrature starts at 10⁻³³ of the mean."""
_STEP = 1e-4
"""The step in log size for a numerical slope: too short for the curve to bend, and above noise."""


class _FittedTail(NamedTuple):
    """A shifted power law with index `nu`, which takes over from the data at the size `start`.

    `scale` gives it the fitted curve's log-log slope at `start`. That slope is less than `nu` if
    the power law sets in gradually.
    """

    start: float
    nu: float
    scale: float


@dataclass(frozen=True, init=False, repr=False)
class Empirical(PiecewiseLaw):
    """The smoothed empirical distribution of observed job sizes.

    It keeps the mean of the sizes, and their survival function to within a factor of 1.15. Sizes
    that many jobs share, a cap and the largest few stay exactly as they are. The others are
    smoothed into a piecewise linear density.

    Parameters
    ----------
    sizes : array_like
        The observed sizes, all positive, in any unit. The law has the same unit.
    weights : array_like, optional
        How much each size counts, as counts or shares that are not negative. By default, equally.
    tail : {"end", "power"}, default "end"
        With "end", the law ends at the largest size. With "power", the power law that `fit_sizes`
        finds takes over above the 30th largest size, or at a cap. That needs ν > 1, and changes the
        mean by the work of the jobs that were not seen.
    mean : float, optional
        Rescale the law to this positive mean.
    pieces : Pieces, optional
        The table of an existing law, in place of `sizes`. Only `dataclasses.replace` passes it.

    Raises
    ------
    ValueError
        If an argument is out of range, or if a power tail is asked for and there are too few
        different sizes or the fitted ν is at most 1.

    Examples
    --------
    >>> law = Empirical([1, 1, 2, 8])
    >>> law.mean, law.sf([1, 7.9, 8]).round(6).tolist()
    (3.0, [0.5, 0.25, 0.0])
    """

    def __init__(
        self,
        sizes: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        tail: str = "end",
        *,
        mean: float | None = None,
        pieces: Pieces | None = None,
    ) -> None:
        if pieces is None:
            pieces, own_mean = _tabulated(sizes, weights, tail)
            mean = own_mean if mean is None else mean
        object.__setattr__(self, "pieces", pieces)
        object.__setattr__(self, "mean", POSITIVE.number("mean", mean))

    def __repr__(self) -> str:
        tail = "power" if self.pieces.end else "end"
        return f"Empirical(<{self.pieces.edges.size} edges>, tail={tail!r}, mean={self.mean!r})"


def _tabulated(
    sizes: ArrayLike | None, weights: ArrayLike | None, tail: str
) -> tuple[Pieces, float]:
    """Return the law's table, scaled to a mean of 1, and the law's own mean."""
    if not isinstance(tail, str) or tail not in TAILS:
        raise ValueError(f"tail must be 'end' or 'power'; got {tail!r}")
    given, counts = _checked(sizes, weights)
    values, shares = distinct(given, counts)
    if values[-1] > _WIDEST_RATIO * values[0]:
        raise ValueError(f"the largest size must be at most {_WIDEST_RATIO:g} times the least")
    if tail == "power":
        return _with_a_power_end(values, shares, _fitted_tail(given, counts))
    mean = float(np.einsum("n,n", values, shares))
    return smoothed(values / mean, shares, None), mean


def _with_a_power_end(values: Floats, shares: Floats, power: _FittedTail) -> tuple[Pieces, float]:
    """As `_tabulated`, with the sizes above `power.start` replaced by that tail."""
    last = min(int(values.searchsorted(power.start)), values.size - 1)
    if last == values.size - 1:  # A cap: the jobs on it were cut off.
        share, shares[last] = float(shares[last]), 0.0
    else:
        share = float(shares[last + 1 :].sum())
    values, shares = values[: last + 1], shares[: last + 1]
    mean_of_the_end = values[last] + power.scale / (power.nu - 1)
    mean = float(np.einsum("n,n", values, shares) + share * mean_of_the_end)
    return smoothed(values / mean, shares, PowerEnd(share, power.nu, power.scale / mean)), mean


def _checked(sizes: ArrayLike | None, weights: ArrayLike | None) -> tuple[Floats, Floats | None]:
    given = np.empty(0) if sizes is None else POSITIVE.array("sizes", sizes)
    if not given.size:
        raise ValueError("sizes must hold at least one number")
    if given.size != max(given.shape, default=1):
        raise ValueError(f"sizes must be one column of numbers; got the shape {given.shape}")
    return given.ravel(), None if weights is None else checked_weights(weights, given.size)


def _fitted_tail(sizes: Floats, weights: Floats | None) -> _FittedTail:
    """Fit the power tail. The imports are here to keep `import queuetails` fast."""
    from queuetails.fitting.binned_likelihood import SAME_SIZE
    from queuetails.fitting.fit_sizes import with_weights
    from queuetails.fitting.tail.caps import piled_at_cap
    from queuetails.fitting.tail.index import fit_tail

    (ranked, counted), fitted = with_weights(sizes, weights), None
    if ranked.jobs > JOBS_REPLACED and ranked.descending[0] > ranked.descending[-1] * SAME_SIZE:
        fitted = fit_tail(ranked, piled_at_cap(ranked), None, counted)
    if fitted is None or fitted.curve is None:
        raise ValueError("There are too few different sizes to fit a power law to the tail.")
    if fitted.nu <= 1:
        raise ValueError(
            f"The power law that fits the tail has ν = {number(fitted.nu)}. With ν ≤ 1 it has no "
            "mean, so no server could keep up with such jobs."
        )
    start = float(ranked.at_rank(JOBS_REPLACED))
    near = max(start, fitted.curve.origin) * np.exp([_STEP, 2 * _STEP])
    here, further = replace(fitted.curve, ending=None).sf(near)
    slope = math.log(here / further) / _STEP if 0 < further < here else fitted.nu
    return _FittedTail(start, fitted.nu, scale=start * fitted.nu / slope)
