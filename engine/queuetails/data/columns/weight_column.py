"""Deciding whether a table lists jobs or a distribution, and which column holds its weights.

A distribution is a table of counts or shares, a histogram, a CDF or a list of percentiles. Its
weights are recognised by their name (`_by_name`), or else by the shape of their values
(`_by_shape`). Where a table could be either, the user is asked.
"""

import re
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import stats

from queuetails._checks import Floats
from queuetails.data.ambiguity import Ambiguous
from queuetails.data.columns.bins_and_percentiles import (
    BinLabels,
    PercentileLabels,
    has_percentiles,
    has_ranges,
)
from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.sources import AMOUNTS, STAMPS, Column, Source
from queuetails.data.columns.typed_table import NO_COLUMN, Columns, question
from queuetails.data.values import ordering
from queuetails.data.values.column_names import Meaning, TimeRole, words
from queuetails.data.values.summaries import is_of_many
from queuetails.data.values.text import quoted


class WeightForm(Enum):
    """What a weight gives: the jobs of a size, their density, or those up to it or above it."""

    EACH = "counts or shares"
    DENSITY = "density"
    AT_MOST = "cumulative"
    ABOVE = "survival function"

    @property
    def is_cumulative(self) -> bool:
        return self in (WeightForm.AT_MOST, WeightForm.ABOVE)


_FORMS = {
    WeightForm.ABOVE: r"ccdf|survival|exceedance|^sf$|^p ?x ?>|^tail( prob\w*)?$",
    WeightForm.AT_MOST: (
        r"\be?cdf\b|cumul|\bcum\b|^total ?count$|^(percentiles?|quantiles?|pctl)$"
        r"|^percent(age)? served$|^p ?x ?[<≤]"
    ),
    WeightForm.DENSITY: r"^(pdf|density)$",
    WeightForm.EACH: (
        r"^(counts?|cnt|freq|frequenc(y|ies)|occurrences|anzahl|häufigkeit|pmf|prob|probability"
        r"|relative frequency|(job|request|call|file|flow|sample) count"
        r"|(n|num|number|no|#)( of)? ?(jobs|requests|calls|files|flows|samples|occurrences))$"
    ),
}
_PERHAPS_WEIGHTS = (
    r"^(n|p|weights?|jobs|requests|calls|files|flows|samples|hits|share|fraction|proportion"
    r"|percent|percentage|pct|%)$"
)
_LOWER = r"\b(lower|low|lo|from|min|left|start|ge)\b"
_UPPER = r"\b(upper|high|hi|to|max|right|end|le|lt)\b"
_FEWEST_FOR_A_SHAPE = 8
"""The fewest rows in which a histogram is recognised. Fewer can look smooth by chance."""
_MOST_STATISTICS = 2
"""A table with more columns such as a mean or a p99 is a summary, whose counts are no weights."""
_ROUNDING = 1e-6
"""A cumulative column that was rounded may exceed 1 by this much."""
_NEARLY_A_WHOLE = 0.01
"""Shares that were rounded may miss a sum of 1 or 100 by this fraction."""
_DEEPEST_DIP = 0.02
"""Cumulative weights may fall back by this share of the whole. More is no flaw of a table."""
_SMOOTH = 0.75
"""Values look like a histogram if the rank correlation (Spearman's) of neighbouring rows exceeds
this. Among job sizes it is near 0."""
_NEARLY_ALL = 0.9
"""A rising column has to end at this value or higher to be taken for a CDF without a name."""


@dataclass(frozen=True)
class Weighting:
    """The columns of a distribution: its sizes (`values`), its `weights`, and their `form`.

    If there is a column of `upper` edges, `values` holds the lower edges of the bins.
    """

    values: Source
    weights: Source
    form: WeightForm
    upper: Source | None = None


def find_weighting(columns: Columns, name: str | None, size: str | None) -> Weighting | None:
    """Return the columns of the distribution, or None if each row is one job.

    `name` and `size` are the user's choices of the weights and the sizes, if any.
    """
    if name == NO_COLUMN:
        return None
    if columns.table.weights and name is None:
        values, counts = map(columns.find, (size or str(columns.table.size), columns.table.weights))
        if values and counts and values is not counts:
            return Weighting(values, counts, WeightForm.AT_MOST)
    numeric = _numeric(columns)
    if name is None and (columns.table.size or len(numeric) < 2 or _has_arrivals(columns)):
        return None
    chosen = None
    if size:
        chosen = columns.find(size) or columns.named("size", size, numeric, "numbers")
    if name is not None:
        weights = _named_by_the_user(columns, name, numeric)
        form = _form_by_name(weights) or _form_by_values(weights)
        return _weighting(numeric, weights, form, chosen)
    return _by_name(numeric, chosen) or _by_shape(numeric, chosen)


def _named_by_the_user(columns: Columns, name: str, numeric: list[Column]) -> Column:
    found = columns.named("weights", name, [*numeric, *columns.own], "weights")
    for column in numeric:
        if column.name == found.name:
            return column
    raise question(f"{quoted(found.name)} does not hold weights.", "weights", numeric)


def _numeric(columns: Columns) -> list[Column]:
    """Return the columns that could be a distribution's sizes or weights.

    The sizes 1, 2, 3, … are typed as row numbers, so labels count too, unless they are named as
    ids.
    """
    found: list[Column] = []
    for column in columns.own:
        if has_percentiles(column):
            found.append(PercentileLabels(column))
        elif has_ranges(column):
            found.append(BinLabels(column))
        elif column.kind in AMOUNTS or (column.kind is Kind.LABEL and _is_unnamed_label(column)):
            found.append(column)
    return found


def _is_unnamed_label(column: Column) -> bool:
    return column.meaning is not Meaning.LABEL or _form_by_name(column) is not None


def _has_arrivals(columns: Columns) -> bool:
    marks = (TimeRole.ARRIVAL, TimeRole.STAMP)
    is_dated = any(each.kind in (Kind.DATE, Kind.DAY, Kind.EPOCH) for each in columns.own)
    is_named = any(each.time_role in marks and each.kind is not Kind.TEXT for each in columns.own)
    return is_dated or is_named or any(c.kind in STAMPS and c.time_role for c in columns.own)


def _form_by_name(column: Column) -> WeightForm | None:
    if isinstance(column, PercentileLabels):
        return WeightForm.AT_MOST
    text = words(column.name)
    for form, pattern in _FORMS.items():
        if re.search(pattern, text):
            return form
    return None


def _form_by_values(column: Column) -> WeightForm:
    return WeightForm.AT_MOST if _rise_to_a_whole(column.values) else WeightForm.EACH


def _rise_to_a_whole(values: Floats) -> bool:
    """Whether the values rise to about 1 or to 100, as a CDF does."""
    if values.size < 3 or values.min() < 0 or np.any(np.diff(values) < 0) or np.ptp(values) == 0:
        return False
    return bool(_NEARLY_ALL <= values[-1] <= 1 + _ROUNDING or values[-1] == 100)


def _by_name(numeric: list[Column], chosen: Source | None) -> Weighting | None:
    """Find the weights by name. "count" says that a column holds them, and "n" only that it may."""
    candidates = [each for each in numeric if chosen is None or each.name != chosen.name]
    named = sorted((each for each in candidates if _form_by_name(each)), key=_rank_as_weights)
    perhaps = [each for each in candidates if re.search(_PERHAPS_WEIGHTS, words(each.name))]
    is_a_pair = len(numeric) == 2
    for weights in named or perhaps:
        form = _form_by_name(weights) or _form_by_values(weights)
        others = [each for each in numeric if each is not weights and not _form_by_name(each)]
        statistics = [each for each in others if each.meaning is Meaning.STATISTIC]
        are_averages = chosen is None and all(is_of_many(each.name) for each in others)
        if not others or are_averages or len(statistics) > _MOST_STATISTICS:
            return None
        if not _may_go_with_any(weights, form, others):
            if named and is_a_pair:
                raise _ask(weights)
            continue
        if not named and not any(map(_lists_sizes_in_order, others)):
            sizes = others[0]
            if is_a_pair and not sizes.time_role and _may_be_a_table(sizes.values, weights.values):
                raise _ask(weights)
            continue
        found = _weighting(numeric, weights, form, chosen)
        may_be_a_time_series = found.values.time_role is TimeRole.TIME and form is WeightForm.EACH
        if may_be_a_time_series and chosen is None:
            raise _ask(weights)
        return found
    return None


def _rank_as_weights(column: Column) -> int:
    """Rank a column of weights, lowest first. Counts are best: they give the number of jobs too."""
    is_for_each_size = _form_by_name(column) is WeightForm.EACH
    if _are_counts(column):
        return 0 if is_for_each_size else 1
    return 2 if is_for_each_size else 3


def _may_go_with_any(weights: Column, form: WeightForm, others: list[Column]) -> bool:
    """Whether one of the `others` could be the sizes for these weights.

    Cumulative weights have to be monotone in the sizes. Other tables list each size once.
    """
    if form.is_cumulative:
        return any(_is_monotone_in(sizes, weights) for sizes in others)
    return any(ordering.are_distinct(sizes.values) for sizes in others)


def _may_be_a_table(sizes: Floats, weights: Floats) -> bool:
    """Whether either column is sorted, or the weights sum to 1 or 100, as in a distribution."""
    if np.unique(weights).size == 1:
        return False
    is_sorted = np.all(np.diff(sizes) > 0) or np.all(np.diff(sizes) < 0)
    makes_a_whole = np.isclose(weights.sum(), [1, 100], rtol=_NEARLY_A_WHOLE).any()
    return bool(is_sorted or np.all(np.diff(weights) <= 0) or makes_a_whole)


def _are_counts(column: Column) -> bool:
    is_named_as_shares = re.search("percent|quantile|cdf", words(column.name))
    return ordering.are_whole(column.values) and not is_named_as_shares


def _lists_sizes_in_order(column: Column) -> bool:
    return ordering.are_distinct(column.values) and ordering.rises(column.values)


def _is_monotone_in(sizes: Column, weights: Column) -> bool:
    x, p = sizes.amounts(sample=True).values, weights.amounts(sample=True).values
    known = np.isfinite(x) & np.isfinite(p)
    x, p = x[known], p[known]
    # The rows go by size, and those of one size in the order that suits.
    return rises_but_for_dips(p[np.lexsort((p, x))]) or rises_but_for_dips(p[np.lexsort((p, -x))])


def rises_but_for_dips(levels: Floats) -> bool:
    """Whether cumulative weights rise, but for the dips that rounding or a live counter leave."""
    dips = np.maximum.accumulate(levels) - levels
    return bool(np.all(dips <= _DEEPEST_DIP * np.abs(levels).max(initial=0)))


def _by_shape(numeric: list[Column], chosen: Source | None) -> Weighting | None:
    """Recognise bins, a CDF or a histogram in two columns whose names say nothing."""
    varying = [each for each in numeric if np.unique(each.values).size > 1]
    if len(varying) != 2:
        return None
    for values, weights in (varying, varying[::-1]):
        is_free = weights.meaning in (Meaning.UNKNOWN, Meaning.COUNT) and weights.time_role is None
        if not is_free or (chosen and chosen.name == weights.name) or values.time_role:
            continue
        if isinstance(values, BinLabels):
            return Weighting(values, weights, _form_by_values(weights))
        # One line may stand above the table, such as the mean.
        listed = values.values[-weights.values.size :]
        if weights.kind is Kind.LABEL or not np.all(np.diff(listed) >= 0):
            continue
        if _rise_to_a_whole(weights.values):
            return Weighting(values, weights, WeightForm.AT_MOST)
        if ordering.are_distinct(values.values) and _is_smooth(weights.values):
            raise _ask(weights)
    return None


def _is_smooth(values: Floats) -> bool:
    if values.size < _FEWEST_FOR_A_SHAPE or ordering.rises(values):
        return False
    if np.ptp(values[1:]) == 0 or np.ptp(values[:-1]) == 0:
        return False
    return bool(stats.spearmanr(values[1:], values[:-1]).statistic > _SMOOTH)


def _ask(weights: Column) -> Ambiguous:
    cause = (
        f"Does {quoted(weights.name)} say how many jobs have each size? "
        "Choose it as the weights if so, and none if each row is one job."
    )
    return Ambiguous(cause, "weights", [weights.name, NO_COLUMN])


def _weighting(
    numeric: list[Column], weights: Column, form: WeightForm, chosen: Source | None
) -> Weighting:
    """Pair the weights with their sizes, which are `chosen` if the user has named them."""
    others = [each for each in numeric if each is not weights]
    if chosen and chosen.name == weights.name:
        raise ValueError("The sizes and the weights cannot be the same column.")
    if chosen:
        # A column of bins is among the others as `BinLabels`.
        values = next((each for each in others if each.name == chosen.name), chosen)
        return Weighting(values, weights, form)
    return _with_likely_sizes(weights, form, others)


def _with_likely_sizes(weights: Column, form: WeightForm, others: list[Column]) -> Weighting:
    """Pair the weights with the two edges of their bins, or with the one column that is left."""
    others = [
        each for each in others if not _form_by_name(each) and not _is_derived(each)
    ] or others
    lower = [each for each in others if re.search(_LOWER, words(each.name))]
    upper = [each for each in others if re.search(_UPPER, words(each.name))]
    if len(lower) == 1 and len(upper) == 1 and lower != upper:
        if form.is_cumulative:
            return Weighting(upper[0], weights, form)
        return Weighting(lower[0], weights, form, upper[0])
    if len(others) > 1:
        others = [each for each in others if each.kind is not Kind.LABEL] or others
    if len(others) != 1:
        raise question(f"Which sizes go with {quoted(weights.name)}?", "size", others)
    is_prometheus = words(others[0].name) == "le" and rises_but_for_dips(weights.values)
    return Weighting(others[0], weights, WeightForm.AT_MOST if is_prometheus else form)


def _is_derived(column: Column) -> bool:
    """Whether a column only restates the weights, as HdrHistogram's 1/(1-Percentile) does."""
    return bool(re.search(f"percentile|{_PERHAPS_WEIGHTS}", words(column.name)))
