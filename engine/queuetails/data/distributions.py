"""A table of sizes with weights, and the plain sample that stands for it."""

import math
from dataclasses import dataclass

import numpy as np

from queuetails._checks import Floats
from queuetails.data.quantities import Quantities
from queuetails.data.ranges import Ranges
from queuetails.data.table import MOST_ROWS
from queuetails.data.text import AS_IN_THE_FILE, Mask, quoted
from queuetails.data.weighting import Form, Weighting
from queuetails.words import number

_FEWEST_QUANTILES, _MOST_QUANTILES = 10**4, 10**6
_QUANTILES_FOR_THE_RAREST = 50
"""So many give the share of the rarest size to 1%."""
_ROUNDING = 1e-6
_SO_HEAVIER = "so the tail is heavier than it looks."


@dataclass(frozen=True, eq=False)
class Distribution:
    """Rising `values`, with `weights` that add up to 1. `count` is None if the file has shares."""

    values: Floats
    weights: Floats
    count: int | None

    @property
    def is_thinned(self) -> bool:
        return self.count is not None and self.count > MOST_ROWS

    def sample(self) -> Floats:
        """Each size as often as it was counted; failing that, evenly spaced quantiles."""
        size = self.count
        if size is None or self.is_thinned:
            wanted = _QUANTILES_FOR_THE_RAREST / max(self.weights.min(), 1 / _MOST_QUANTILES)
            size = int(
                np.clip(10 ** math.ceil(math.log10(wanted)), _FEWEST_QUANTILES, _MOST_QUANTILES)
            )
        # Rounded from the top, where a job more or less matters.
        at_least = np.round(size * np.cumsum(self.weights[::-1])[::-1]).astype(np.int64)
        return np.repeat(self.values, -np.diff(at_least, append=0))


@dataclass(frozen=True, eq=False)
class Rows:
    """A table's rows as sizes and weights. NaN marks what cannot be read.

    `is_total` marks a cumulative table's row for an infinite size.
    """

    sizes: Quantities
    weights: Floats
    are_counts: bool
    is_total: Mask
    notes: list[str]
    warnings: list[str]


def weighted_rows(weighting: Weighting) -> Rows:
    sizes, widths, notes, warnings = _sizes(weighting)
    given = weighting.weights.amounts()
    weights = np.where((given.values >= 0) & (given.values < 1e100), given.values, np.nan)
    known = np.isfinite(weights)
    is_percent = _is_percent(weighting, given, weights[known])
    are_counts = bool(np.all(weights[known] == np.floor(weights[known]))) and not is_percent
    is_total = np.zeros(weights.size, bool)
    if weighting.form is Form.AT_MOST:
        is_total = ~np.isfinite(sizes.values) & (weights == weights[known].max(initial=0))
    if weighting.form in (Form.AT_MOST, Form.ABOVE):
        are_counts = are_counts and weights[known].max(initial=0) > 1
        whole = None if are_counts else 100 if is_percent else 1
        weights = _steps(weighting, sizes.values, weights, whole, warnings)
        notes.append("Each job is put at the first listed size that is not below it.")
    elif weighting.form is Form.DENSITY:
        weights, are_counts = weights * _widths(sizes.values, widths), False
    return Rows(sizes, weights, are_counts, is_total, notes, warnings)


def _is_percent(weighting: Weighting, given: Quantities, weights: Floats) -> bool:
    if given.unit and given.unit.symbol == "%":
        return True
    name = weighting.weights.name.casefold()
    if "count" in name or "freq" in name or weights.max(initial=0) <= 1 + _ROUNDING:
        return False
    if weighting.form is Form.EACH:
        return any(word in name for word in ("percent", "pct", "%", "share"))
    return bool(weights.max() <= 100 + _ROUNDING)


def _sizes(weighting: Weighting) -> tuple[Quantities, Floats | None, list[str], list[str]]:
    """With the widths of the bins, if there are any, and the notes and the warnings."""
    if isinstance(weighting.values, Ranges):
        lower, upper = weighting.values.edges()
    elif weighting.upper:
        lower, upper = weighting.values.amounts(), weighting.upper.amounts()
        ratio = upper.unit.factor / lower.unit.factor if upper.unit and lower.unit else 1
        is_open = ~np.isfinite(upper.values)
        upper = Quantities(np.where(is_open, lower.values, ratio * upper.values), lower.unit)
    else:
        return weighting.values.amounts(), None, [], []
    widths, warnings = upper.values - lower.values, []
    if weighting.form in (Form.AT_MOST, Form.ABOVE):
        return upper, widths, [], []
    known = np.isfinite(widths)
    if known.any() and widths[known][lower.values[known].argmax()] == 0:
        edge = number(lower.values[known].max(), AS_IN_THE_FILE)
        warnings.append(f"The last bin has no upper end. Its jobs are put at {edge}, {_SO_HEAVIER}")
    middles = Quantities(lower.values + widths / 2, lower.unit, lower.notes)
    return middles, widths, ["Each job is put at the middle of its bin."], warnings


def _widths(sizes: Floats, of_bins: Floats | None) -> Floats:
    if of_bins is not None:
        return of_bins
    widths, rising = np.ones(sizes.size), np.argsort(sizes)[: np.isfinite(sizes).sum()]
    if rising.size > 1:
        widths[rising] = np.gradient(sizes[rising])
    return widths


def _steps(
    weighting: Weighting, sizes: Floats, levels: Floats, whole: float | None, warnings: list[str]
) -> Floats:
    """From cumulative levels. What lies beyond the last size is put on it, with a warning."""
    known = np.flatnonzero(np.isfinite(sizes) & np.isfinite(levels))
    steps = np.where(np.isnan(levels), np.nan, 0.0)
    if not known.size:
        return steps
    whole = whole or float(np.nanmax(levels))
    at_most = levels if weighting.form is Form.AT_MOST else whole - levels
    rising = known[np.lexsort((at_most[known], sizes[known]))]
    counts_itself = weighting.form is Form.ABOVE and at_most[rising[0]] == 0
    if counts_itself:  # It gives P(X ≥ x), which starts at 1.
        steps[rising] = np.diff(at_most[rising], append=whole)
        beyond = 0.0
    else:
        steps[rising] = np.diff(at_most[rising], prepend=0)
        beyond = whole - at_most[rising[-1]]
    if steps[rising].min() < 0 or beyond < -_ROUNDING * whole:
        name = quoted(weighting.weights.name)
        raise ValueError(f"{name} is no {weighting.form.value} column: its steps go both ways.")
    if beyond > _ROUNDING * whole:
        steps[rising[-1]] += beyond
        warnings.append(
            f"{number(100 * beyond / whole)}% of the jobs lie beyond the last size, "
            f"{number(sizes[rising[-1]], AS_IN_THE_FILE)}. They are put at it, {_SO_HEAVIER}"
        )
    return steps


def gathered(sizes: Floats, weights: Floats, are_counts: bool) -> Distribution:
    """From the rows that were kept, of which some have a positive weight."""
    values, which = np.unique(sizes, return_inverse=True)
    totals = np.bincount(which, weights)
    count = round(totals.sum()) if are_counts else None
    return Distribution(values[totals > 0], totals[totals > 0] / totals.sum(), count)
