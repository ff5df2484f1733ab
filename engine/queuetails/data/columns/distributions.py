"""Reading a table of sizes with weights as a `Distribution`, and making a sample that stands for
it.

Whatever form the weights have, they are first turned into the weight of each row alone. A replay
takes the sample. So do fits and laws, unless it had to be thinned.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.data.columns.bins_and_percentiles import BinLabels
from queuetails.data.columns.intervals import (
    Borders,
    Intervals,
    borders_of_percentiles,
    first_reaching,
    of_bins,
    with_this_mean,
)
from queuetails.data.columns.weight_column import WeightForm, Weighting, rises_but_for_dips
from queuetails.data.table import LARGEST_NUMBER, MOST_ROWS
from queuetails.data.values.ordering import are_whole
from queuetails.data.values.quantities import Quantities
from queuetails.data.values.text import AS_IN_THE_FILE, Mask, quoted
from queuetails.words import number

_FEWEST_QUANTILES, _MOST_QUANTILES = 10**4, 10**6
"""The range for the size of a sample of quantiles: enough for a fit, and few enough to hold."""
_QUANTILES_FOR_THE_RAREST = 50
"""How often the rarest size should occur in that sample, for its share to be right to 1%."""
_ROUNDING = 1e-6
"""Shares that were rounded for the file may miss their total by this much."""
MOST_COUNTED = 10**15
"""Counts with a larger sum are taken as shares, since a float no longer tells single jobs apart."""
_SO_HEAVIER = "so the tail is heavier than it looks."


@dataclass(frozen=True, eq=False)
class Distribution:
    """Different sizes, as rising `values`, with `weights` that add up to 1.

    `count` is the number of jobs, or None if the file gives only shares. `around_the_median` is
    all that bins or a cumulative table say about the median.
    """

    values: Floats
    weights: Floats
    count: int | None
    around_the_median: Borders | None = None

    @property
    def is_thinned(self) -> bool:
        """Whether `sample` is too small to hold all the jobs, or enough of the rarest share."""
        if self.count is None:
            return bool(self.weights.min() * _MOST_QUANTILES < _QUANTILES_FOR_THE_RAREST)
        return self.count > MOST_ROWS

    @property
    def median(self) -> float:
        """The least size at which the weights reach one half."""
        return float(self.values[first_reaching(self.weights, 0.5)])

    @property
    def counts(self) -> Floats | None:
        """How many jobs have each size, or None if the file gives only shares."""
        return None if self.count is None else np.round(self.weights * self.count)

    def sample(self) -> Floats:
        """Return each size as often as it was counted, or failing that, evenly spaced quantiles."""
        size = self.count
        if size is None or self.is_thinned:
            size = self._number_of_quantiles()
        # The counts are rounded from the largest size down, since single jobs matter most there.
        at_least = np.round(size * np.cumsum(self.weights[::-1])[::-1]).astype(np.int64)
        return np.repeat(self.values, -np.diff(at_least, append=0))

    def _number_of_quantiles(self) -> int:
        rarest = max(self.weights.min(), 1 / _MOST_QUANTILES)
        power_of_ten = 10 ** math.ceil(math.log10(_QUANTILES_FOR_THE_RAREST / rarest))
        return int(np.clip(power_of_ten, _FEWEST_QUANTILES, _MOST_QUANTILES))


@dataclass(frozen=True, eq=False)
class Rows:
    """Each row's size and its own (not cumulative) weight, with NaN for what cannot be read.

    `is_total` marks the row of a cumulative table that gives the total, at an infinite size.
    """

    sizes: Quantities
    weights: Floats
    are_counts: bool
    is_total: Mask
    notes: list[str]
    warnings: list[str]
    around_the_median: Borders | None = None


@dataclass(frozen=True, eq=False)
class _Listed:
    """The size at which each row's jobs are put, and the `widths` of the rows if they are bins."""

    sizes: Quantities
    widths: Floats | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def weighted_rows(weighting: Weighting, mean: float | None = None) -> Rows:
    """Read the size and the weight of each row, from counts, shares, a density or a CDF.

    `mean` is the mean size, if the file gives it beside a cumulative table.
    """
    listed = _listed_sizes(weighting)
    sizes, intervals = listed.sizes.values, None
    given = weighting.weights.amounts()
    weights = np.where((given.values >= 0) & (given.values < LARGEST_NUMBER), given.values, np.nan)
    readable = weights[np.isfinite(weights)]
    largest = readable.max(initial=0)
    is_percent = _is_percent(weighting, given, readable)
    are_counts = are_whole(readable) and not is_percent
    is_total = np.zeros(weights.size, bool)
    if weighting.form is WeightForm.AT_MOST:
        is_total = ~np.isfinite(sizes) & (weights == largest)
    if weighting.form.is_cumulative:
        are_counts = are_counts and largest > 1
        whole_of_shares = 100 if is_percent else 1
        whole = None if are_counts else whole_of_shares
        weights, intervals = _from_cumulative(weighting, listed, weights, whole)
    elif weighting.form is WeightForm.DENSITY:
        widths = _spacing(sizes) if listed.widths is None else listed.widths
        weights, are_counts = weights * widths, False
    own_sizes = replace(listed.sizes, values=sizes.copy())
    rows = Rows(own_sizes, weights, are_counts, is_total, listed.notes, listed.warnings)
    if intervals:
        _place_the_jobs(rows, intervals, mean)
    elif listed.widths is not None:
        intervals = of_bins(sizes, listed.widths, weights)
    lists_quantiles = weighting.form.is_cumulative and not are_counts
    if not intervals or not (borders := borders_of_percentiles(intervals, lists_quantiles)):
        return rows
    clauses = "; ".join(f"the {name} is {each}" for name, each in borders.items())
    rows.notes.append(f"By the table, {clauses}.")
    return replace(rows, around_the_median=borders["median"])


def _is_percent(weighting: Weighting, given: Quantities, weights: Floats) -> bool:
    if given.unit and given.unit.symbol == "%":
        return True
    name = weighting.weights.name.casefold()
    if "count" in name or "freq" in name or weights.max(initial=0) <= 1 + _ROUNDING:
        return False
    if weighting.form is WeightForm.EACH:
        return any(word in name for word in ("percent", "pct", "%", "share"))
    return bool(weights.max() <= 100 + _ROUNDING)


def _listed_sizes(weighting: Weighting) -> _Listed:
    """Return each row's size. For a bin that is its middle, or in a cumulative table its top."""
    if isinstance(weighting.values, BinLabels):
        lower, upper = weighting.values.edges()
    elif weighting.upper:
        lower = weighting.values.amounts()
        upper = _upper_edges(lower, weighting.upper.amounts())
    else:
        return _Listed(weighting.values.amounts())
    widths = upper.values - lower.values
    if weighting.form.is_cumulative:
        return _Listed(upper, widths)
    middles = Quantities(lower.values + widths / 2, lower.unit, lower.notes)
    notes = ["Each job is put at the middle of its bin."]
    return _Listed(middles, widths, notes, _open_bin_warnings(lower.values, widths))


def _upper_edges(lower: Quantities, given: Quantities) -> Quantities:
    """Convert upper edges to the unit of the lower ones. A bin with no upper end gets no width."""
    ratio = given.unit.factor / lower.unit.factor if given.unit and lower.unit else 1
    is_open = ~np.isfinite(given.values)
    return Quantities(np.where(is_open, lower.values, ratio * given.values), lower.unit)


def _open_bin_warnings(lower: Floats, widths: Floats) -> list[str]:
    known = np.isfinite(widths)
    lower, widths = lower[known], widths[known]
    if not known.any() or widths[lower.argmax()] != 0:
        return []
    edge = number(lower.max(), AS_IN_THE_FILE)
    return [f"The last bin has no upper end. Its jobs are put at {edge}, {_SO_HEAVIER}"]


def _spacing(sizes: Floats) -> Floats:
    """Return the width of the interval that each size stands for in a table of a density."""
    widths = np.ones(sizes.size)
    rising = np.argsort(sizes)[: np.isfinite(sizes).sum()]
    if rising.size > 1:
        widths[rising] = np.gradient(sizes[rising])
    return widths


def _from_cumulative(
    weighting: Weighting, listed: _Listed, levels: Floats, whole: float | None
) -> tuple[Floats, Intervals | None]:
    """Return each row's own weight, by differencing the `levels` of a CDF or a survival function.

    `whole` is the level that stands for all jobs; if it is None, the highest level does. Also
    return the intervals between the listed sizes, of which the last lies beyond them all.
    """
    sizes, name = listed.sizes.values, quoted(weighting.weights.name)
    known = np.flatnonzero(np.isfinite(sizes) & np.isfinite(levels))
    steps = np.where(np.isnan(levels), np.nan, 0.0)
    if not known.size:
        return steps, None
    whole = whole or float(np.nanmax(levels))
    at_most = levels if weighting.form is WeightForm.AT_MOST else whole - levels
    rising = known[np.lexsort((at_most[known], sizes[known]))]
    at_most, borders = at_most[rising], sizes[rising]
    if not rises_but_for_dips(at_most) or at_most[0] < 0 or at_most.max() > (1 + _ROUNDING) * whole:
        raise ValueError(f"{name} is no {weighting.form.value} column: its steps go both ways.")
    if (dips := np.diff(at_most) < 0).any():
        where = number(borders[dips.argmax() + 1], AS_IN_THE_FILE)
        listed.notes.append(f"{name} dips at {where}. A step that goes back is taken as none.")
    own = np.diff(np.maximum.accumulate(at_most), prepend=0, append=max(whole, at_most.max()))
    counts_itself = weighting.form is WeightForm.ABOVE and at_most[0] == 0
    if counts_itself:  # It gives P(X ≥ x), which starts at 1.
        steps[rising] = own[1:]
        return steps, Intervals(borders, np.append(borders[1:], np.inf), own[1:], rising)
    own[-1] *= own[-1] > _ROUNDING * whole
    steps[rising] = own[:-1]
    lower = np.append(min(borders[0], 0), borders)
    return steps, Intervals(lower, np.append(borders, np.inf), own, rising)


def _place_the_jobs(rows: Rows, intervals: Intervals, mean: float | None) -> None:
    """Put the jobs of a cumulative table inside their intervals, so as to keep the file's `mean`.

    With no mean they stay at the listed sizes, and those beyond the last are put on that.
    """
    sizes, last, beyond = rows.sizes.values, intervals.rows[-1], intervals.beyond
    placed = with_this_mean(intervals, mean) if mean else None
    if placed is None:
        rows.notes.append("Each job is put at the first listed size that is not below it.")
    else:
        sizes[intervals.rows] = placed[:-1]
        rows.notes.append(
            "The jobs are put inside their buckets so that their mean is the file's, "
            f"{number(mean or 0, AS_IN_THE_FILE)}."
        )
    if not beyond:
        return
    where = "it"
    if placed is not None and rows.is_total.any():
        last = int(rows.is_total.argmax())
        sizes[last], rows.is_total[last] = placed[-1], False
        where = number(placed[-1], AS_IN_THE_FILE)
    rows.weights[last] += beyond
    rows.warnings.append(
        f"{number(100 * beyond / intervals.weights.sum())}% of the jobs lie beyond the last size, "
        f"{number(intervals.lower[-1], AS_IN_THE_FILE)}. They are put at {where}, {_SO_HEAVIER}"
    )


def as_distribution(sizes: Floats, weights: Floats, are_counts: bool) -> Distribution:
    """Add up the weights of equal sizes, and normalise them. Some weight has to be positive."""
    values, which = np.unique(sizes, return_inverse=True)
    totals = np.bincount(which, weights)
    count = round(totals.sum()) if are_counts and totals.sum() <= MOST_COUNTED else None
    return Distribution(values[totals > 0], totals[totals > 0] / totals.sum(), count)
