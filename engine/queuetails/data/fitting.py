"""All that the sizes say about their law, and how far to trust it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import POSITIVE, Floats
from queuetails.data import verdict
from queuetails.data.law_fits import LawFit, fit_laws
from queuetails.data.tail_bins import SAME_SIZE
from queuetails.data.tail_fit import PowerTail, fit_tail, piled_at_cap
from queuetails.data.tail_shapes import HEAVY, Shape
from queuetails.words import number

FEWEST_SIZES = 10
"""Fewer say next to nothing about laws with two or three parameters."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`laws` are in order of merit. `capped` sizes pile up at the largest value.

    `threshold` and `counted` are as given to `fit_sizes`.
    """

    descending: Floats
    tail: PowerTail | None
    laws: list[LawFit]
    capped: int
    threshold: float | None = None
    counted: bool = True

    @property
    def shape(self) -> Shape | None:
        """None if there are too few sizes to judge it, or if their number is unknown."""
        if self.counted and self.tail and self.tail.judgement:
            return self.tail.judgement.shape
        return None

    @property
    def is_heavy(self) -> bool:
        """Whether the sizes show a heavy tail. If not, it may be light, or they cannot tell."""
        return self.shape in HEAVY

    @property
    def is_power_law(self) -> bool:
        """Whether they show a heavy tail with an index ν."""
        return self.shape is Shape.POWER and verdict.quotes_nu(self)

    @property
    def verdict(self) -> str:
        return verdict.verdict(self)

    @property
    def warnings(self) -> list[str]:
        return verdict.warnings(self)


def fit_sizes(sizes: ArrayLike, threshold: float | None = None, *, counted: bool = True) -> Fit:
    """Judge the tail, fit a power law to it, and each law to the whole. The unit is immaterial.

    The tail is the sizes from `threshold` up, which is chosen from the data unless it is given.
    With `counted=False` the sizes only stand for a table of shares, so that their number means
    nothing, and no band or verdict that would rest on it is given.

    >>> from queuetails import Lomax
    >>> fit = fit_sizes(Lomax(1.5).rvs(20_000, 0))
    >>> fit.is_heavy, fit.tail.lower < 1.5 < fit.tail.upper
    (True, True)
    """
    if len(columns := getattr(sizes, "columns", ())) > 1:
        raise ValueError(f"sizes must be one column; got {len(columns)}. `read_jobs` chooses one.")
    descending = -np.sort(-POSITIVE.array("sizes", sizes).ravel())
    if threshold is not None:
        threshold = POSITIVE.number("The threshold", threshold)
    if descending.size < FEWEST_SIZES:
        raise ValueError(
            f"There are too few points: a fit takes {FEWEST_SIZES} sizes; got {descending.size}."
        )
    if descending[0] < descending[-1] * SAME_SIZE:
        raise ValueError(
            f"Every size is {number(descending[0])}: the law is deterministic, with no tail to fit."
        )
    capped = piled_at_cap(descending)
    tail = fit_tail(descending, capped, threshold, counted)
    laws = sorted(fit_laws(descending), key=lambda fit: fit.aic if fit.law else np.inf)
    return Fit(descending, tail, laws, capped, threshold, counted)
