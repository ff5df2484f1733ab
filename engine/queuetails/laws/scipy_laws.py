"""Any continuous law of scipy.stats as a `Law`."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from queuetails._checks import Domain, Floats
from queuetails.laws.base import Law
from queuetails.laws.density_table import DensityTable, tabulated
from queuetails.laws.tabulated import TabulatedLaw, reliable_range


@dataclass(frozen=True, kw_only=True)
class ScipyLaw(TabulatedLaw):
    """The law that `from_scipy` returns. It draws from `frozen`, whose mean is `frozen_mean`."""

    frozen: Any = field(compare=False, repr=False)
    frozen_mean: float = field(repr=False)

    def _draw(self, rng: np.random.Generator, out: Floats) -> None:
        draws = self.frozen.rvs(size=out.size, random_state=rng)
        np.multiply(draws, self.mean / self.frozen_mean, out=out)


def from_scipy(frozen: Any, tail_index: float | None = None) -> Law:
    """Turn a continuous scipy.stats distribution into a `Law`.

    The tail is integrated from the density, and compared with scipy's own `sf`. For many
    distributions `sf` loses its digits beyond some size, which becomes the law's `known_up_to`. A
    delay's tail is NaN where larger sizes could matter to it.

    Parameters
    ----------
    frozen : scipy.stats frozen distribution
        A continuous distribution on [0, ∞) with a finite mean and with its parameters given, such
        as `stats.fisk(2.5)`.
    tail_index : float, optional
        The ν of a power law, P(B > x) ~ k·x^(-ν). It must be above 1, and within 10% of the slope
        that the tail has far out. Without it the tail class is `UNKNOWN` and there is no asymptote.

    Returns
    -------
    Law
        The same distribution, with the same mean and in the same unit.

    Raises
    ------
    ValueError
        If the distribution is discrete, can be negative, has no finite mean or has a density that
        cannot be integrated, or if it contradicts `tail_index`.

    Examples
    --------
    >>> import queuetails as qt
    >>> from scipy import stats
    >>> law = qt.from_scipy(stats.lomax(3.0, scale=4.0), tail_index=3.0)
    >>> round(law.mean, 9), float(law.residual_sf(36.0).round(9))
    (2.0, 0.01)
    """
    index = None if tail_index is None else Domain(above=1).number("tail_index", tail_index)
    # Far out, scipy's formulas overflow and warn. Their values are checked below instead.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        low, high = _support_of(frozen)
        table, median = _table_of(frozen, low, high)
        mean, table = table.mean * median, table.normalised()
        reach = reliable_range(frozen.sf, table, mean)
    source = getattr(getattr(frozen, "dist", None), "name", type(frozen).__name__)
    return ScipyLaw(
        source=source,
        table=table,
        reach=reach,
        index=index,
        mean=mean,
        frozen=frozen,
        frozen_mean=mean,
    )


def _support_of(frozen: Any) -> tuple[float, float]:
    """Check that the distribution is usable, and return the ends of its support."""
    needed = ("support", "pdf", "cdf", "sf", "median", "rvs")
    if not all(callable(getattr(frozen, name, None)) for name in needed) or hasattr(frozen, "pmf"):
        raise ValueError(
            "frozen must be a continuous scipy.stats law, such as stats.fisk(2.5); "
            f"got {type(getattr(frozen, 'dist', frozen)).__name__}"
        )
    try:
        low, high = frozen.support()
    except TypeError:
        raise ValueError("frozen needs its parameters, as in stats.fisk(2.5)") from None
    if np.ndim(low) or np.ndim(high):
        raise ValueError("frozen must be one law, but its parameters are arrays")
    if math.isnan(low):
        raise ValueError("The law's parameters are outside their range.")
    if low < 0:
        raise ValueError(f"The law must lie on [0, ∞), but it starts at {low:g}.")
    return float(low), float(high)


def _table_of(frozen: Any, low: float, high: float) -> tuple[DensityTable, float]:
    """Return the table of the density in units of the median, and that median."""
    if not 0 < (median := float(frozen.median())) < math.inf:
        raise ValueError(f"The law's median must be positive and finite; got {median}.")

    def pdf(y: Floats) -> Floats:
        return median * frozen.pdf(median * y)

    def share_between(left: Floats, right: Floats) -> Floats:
        left, right = median * left, median * right
        below, above = frozen.cdf(right) - frozen.cdf(left), frozen.sf(left) - frozen.sf(right)
        return np.where(right < median, below, above)

    return tabulated(pdf, share_between, low / median, high / median), median
