"""The law of a user's own sizes. It lies above `laws/` because its power tail takes a fit."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import NON_NEGATIVE, POSITIVE, Floats
from queuetails.laws.pieces import Pieces, PiecewiseLaw, PowerEnd
from queuetails.laws.smoothing import distinct, smoothed
from queuetails.words import number

TAILS = ("end", "power")
JOBS_REPLACED = 30
"""The power tail stands in for fewer than this many of the largest jobs. Their number fixes its
height to about 18%; the largest job alone would leave that open by a factor of 20."""
_WIDEST_RATIO = 1e28
"""Of the largest size to the least. The panels start at 10⁻³³ of the mean."""


@dataclass(frozen=True, init=False, repr=False)
class Empirical(PiecewiseLaw):
    """The law of these positive `sizes`, each of which counts by its weight, if there are any.

    It keeps their mean, and their survival function to within a factor of 1.15. Sizes that many
    jobs share, a cap and the largest few stay exactly as they are; the others are smoothed.

    By default it ends with the largest size. With `tail="power"`, the power law that `fit_sizes`
    finds takes over above the 30th largest size, or at a cap. That needs ν > 1, and changes the
    mean by the work of the jobs that were not seen. `mean` rescales the law.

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
        pieces: Pieces | None = None,  # For `dataclasses.replace`.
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
    """The table, and the mean that is its unit."""
    if not isinstance(tail, str) or tail not in TAILS:
        raise ValueError(f"tail must be 'end' or 'power'; got {tail!r}")
    given, counts = _checked(sizes, weights)
    values, shares = distinct(given, counts)
    if values[-1] > _WIDEST_RATIO * values[0]:
        raise ValueError(f"the largest size must be at most {_WIDEST_RATIO:g} times the least")
    end = _power_end(given, counts) if tail == "power" else None
    if end is None:
        mean = float(np.einsum("n,n", values, shares))
        return smoothed(values / mean, shares, None), mean

    start, nu, scale = end
    last = min(int(values.searchsorted(start)), values.size - 1)
    if last == values.size - 1:  # A cap: the jobs on it were cut off.
        share, shares[last] = float(shares[last]), 0.0
    else:
        share = float(shares[last + 1 :].sum())
    values, shares = values[: last + 1], shares[: last + 1]
    mean = float(np.einsum("n,n", values, shares) + share * (values[last] + scale / (nu - 1)))
    return smoothed(values / mean, shares, PowerEnd(share, nu, scale / mean)), mean


def _checked(sizes: ArrayLike | None, weights: ArrayLike | None) -> tuple[Floats, Floats | None]:
    if sizes is None or not (given := POSITIVE.array("sizes", sizes)).size:
        raise ValueError("sizes must hold at least one number")
    if given.size != max(given.shape, default=1):
        raise ValueError(f"sizes must be one column of numbers; got the shape {given.shape}")
    if weights is None:
        return given.ravel(), None
    counts = NON_NEGATIVE.array("weights", weights).ravel()
    if counts.size != given.size:
        raise ValueError(f"weights must be as many as sizes, {given.size}; got {counts.size}")
    if not counts.any():
        raise ValueError("weights must not all be 0")
    return given.ravel(), counts


def _power_end(sizes: Floats, weights: Floats | None) -> tuple[float, float, float]:
    """The size at which the power tail takes over, its ν, and the scale that gives it the fitted
    curve's slope there, which is less than ν if the power law sets in gradually."""
    from queuetails.data.distributions import gathered
    from queuetails.data.tail_fit import fit_tail, piled_at_cap

    counted = weights is None or bool(np.all(weights == np.floor(weights)))
    if weights is not None:
        sizes = gathered(sizes, weights, counted).sample()
    descending = -np.sort(-sizes)
    fitted = None
    if descending.size > JOBS_REPLACED and descending[0] > descending[-1] * (1 + 1e-9):
        fitted = fit_tail(descending, piled_at_cap(descending), None, counted)
    if fitted is None or fitted.curve is None:
        raise ValueError("There are too few different sizes to fit a power tail.")
    if fitted.nu <= 1:
        raise ValueError(
            f"The fitted power tail has ν = {number(fitted.nu)}. With ν ≤ 1 it has no mean, so no "
            "queue with it is stable."
        )
    start, step = float(descending[JOBS_REPLACED - 1]), 1e-4
    near = max(start, fitted.curve.origin) * np.exp([step, 2 * step])
    here, further = replace(fitted.curve, ending=None).sf(near)
    slope = math.log(here / further) / step if here > further > 0 else fitted.nu
    return start, fitted.nu, start * fitted.nu / slope
