"""All that the sizes say about their law, and how far to trust it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import POSITIVE, Floats
from queuetails.data.law_fits import LawFit, fit_laws
from queuetails.data.tail_fit import FEWEST_IN_THE_TAIL, PowerTail, fit_tail, piled_at_cap
from queuetails.words import number

FEWEST_SIZES = 10
_DECISIVE = 1.645
"""A score that chance passes, in one direction or the other, one time in ten."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`laws` are in order of merit. `capped` sizes pile up at the largest value."""

    descending: Floats
    tail: PowerTail | None
    laws: list[LawFit]
    capped: int

    @property
    def verdict(self) -> str:
        if not (tail := self.tail):
            return "There are too few points, or too few different ones, to judge the tail."
        opening = (
            f"Above {number(tail.threshold)}, the {tail.count:,} largest sizes give a tail "
            "index of "
            f"ν = {tail.nu:.3g} ({tail.lower:.3g} to {tail.upper:.3g})."
        )
        if tail.against_exponential < -_DECISIVE:
            return f"{opening} But an exponential tail fits them better: this is not a heavy tail."
        if tail.against_exponential < _DECISIVE:
            lognormal = "or from a lognormal"
            if tail.against_lognormal < -_DECISIVE:
                lognormal = "and a lognormal fits better than the power law"
            return (
                f"{opening} The data cannot tell that power law from an exponential tail, "
                f"{lognormal}."
            )
        if tail.against_lognormal < -_DECISIVE:
            return (
                f"{opening} The tail is heavier than exponential, but a lognormal fits it better "
                "than a power law."
            )
        return f"{opening} The tail is heavy; the data cannot tell a power law from a lognormal."

    @property
    def warnings(self) -> list[str]:
        found, tail = [], self.tail
        if tail and tail.lower <= 1:
            found.append(
                f"ν {'is' if tail.nu <= 1 else 'may be'} at most 1. Such a power law has no "
                "mean, so no "
                "queue with it is stable, and a law that is fitted with a mean understates "
                "the tail."
            )
        if self.capped:
            found.append(
                f"{self.capped:,} sizes pile up at a cap of {number(self.descending[0])}, "
                "such as a "
                "time-out or a limit. ν counts them as cut off; the fitted laws do not."
            )
        if not tail or tail.count < 2 * FEWEST_IN_THE_TAIL:
            found.append(
                f"The tail has too few points: a sound ν takes {2 * FEWEST_IN_THE_TAIL} or more."
            )
        return found


def fit_sizes(sizes: ArrayLike) -> Fit:
    """Fit a power law to the tail, and each law to the whole. The unit is immaterial."""
    descending = -np.sort(-POSITIVE.array("sizes", sizes).ravel())
    if descending.size < FEWEST_SIZES:
        raise ValueError(
            f"There are too few points: a fit takes {FEWEST_SIZES} sizes; got {descending.size}."
        )
    if descending[0] < descending[-1] * (1 + 1e-9):
        raise ValueError(
            f"Every size is {number(descending[0])}: the law is deterministic, with no tail to fit."
        )
    capped = piled_at_cap(descending)
    laws = sorted(fit_laws(descending), key=lambda fit: fit.aic if fit.law else np.inf)
    return Fit(descending, fit_tail(descending, capped), laws, capped)
