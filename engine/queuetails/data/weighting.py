"""Whether a table lists jobs or a distribution: counts, a histogram, a CDF or percentiles."""

import re
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import stats

from queuetails._checks import Floats
from queuetails.data import order
from queuetails.data.cells import Kind
from queuetails.data.columns import NO_COLUMN, Columns, question
from queuetails.data.names import Measure, Moment, words
from queuetails.data.ranges import Percentiles, Ranges, has_percentiles, has_ranges
from queuetails.data.sources import AMOUNTS, STAMPS, Column, Source
from queuetails.data.table import Ambiguous
from queuetails.data.text import quoted


class Form(Enum):
    EACH = "counts or shares"
    DENSITY = "density"
    AT_MOST = "cumulative"
    ABOVE = "survival function"


_FORMS = {
    Form.ABOVE: r"ccdf|survival|exceedance|^sf$|^p ?x ?>|^tail( prob\w*)?$",
    Form.AT_MOST: (
        r"\be?cdf\b|cumul|\bcum\b|^total ?count$|^(percentiles?|quantiles?|pctl)$"
        r"|^percent(age)? served$|^p ?x ?[<≤]"
    ),
    Form.DENSITY: r"^(pdf|density)$",
    Form.EACH: (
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
_SMOOTH = 0.75
"""The correlation of neighbours' ranks: near 1 in a histogram, and near 0 among jobs' sizes."""
_NEARLY_ALL = 0.9
"""Where a cumulative column without a name has to end."""


@dataclass(frozen=True)
class Weighting:
    """With an `upper` edge, `values` are the lower edges of bins."""

    values: Source
    weights: Source
    form: Form
    upper: Source | None = None


def find_weighting(columns: Columns, name: str | None, size: str | None) -> Weighting | None:
    """None if each row is a job. `name` and `size` are what the user chose, if anything."""
    if name == NO_COLUMN:
        return None
    numeric = _numeric(columns)
    chosen = columns.find(size) if size else None
    if name is not None:
        found = columns.named("weights", name, [*numeric, *columns.own], "weights")
        weights = next((each for each in numeric if each.name == found.name), None)
        if weights is None:
            raise question(f"{quoted(found.name)} does not hold weights.", "weights", numeric)
        return _weighting(
            numeric, weights, _form(weights) or _form_by_values(weights), size, chosen
        )
    if columns.table.size or len(numeric) < 2 or _has_arrivals(columns):
        return None
    return _by_name(numeric, size, chosen) or _by_shape(numeric, chosen)


def _numeric(columns: Columns) -> list[Column]:
    """Sizes 1, 2, 3 and so on look like an index, so labels count unless they are so named."""
    found: list[Column] = []
    for column in columns.own:
        if has_percentiles(column):
            found.append(Percentiles(column))
        elif has_ranges(column):
            found.append(Ranges(column))
        elif column.kind in AMOUNTS or (column.kind is Kind.LABEL and _is_unnamed_label(column)):
            found.append(column)
    return found


def _is_unnamed_label(column: Column) -> bool:
    return column.measure is not Measure.LABEL or _form(column) is not None


def _has_arrivals(columns: Columns) -> bool:
    marks = (Moment.ARRIVAL, Moment.STAMP)
    is_dated = any(each.kind in (Kind.DATE, Kind.DAY, Kind.EPOCH) for each in columns.own)
    is_named = any(each.moment in marks and each.kind is not Kind.TEXT for each in columns.own)
    return is_dated or is_named or any(c.kind in STAMPS and c.moment for c in columns.own)


def _form(column: Column) -> Form | None:
    if isinstance(column, Percentiles):
        return Form.AT_MOST
    text = words(column.name)
    return next((form for form, pattern in _FORMS.items() if re.search(pattern, text)), None)


def _form_by_values(column: Column) -> Form:
    return Form.AT_MOST if _is_cumulative(column.values) else Form.EACH


def _is_cumulative(values: Floats) -> bool:
    if values.size < 3 or values.min() < 0 or np.any(np.diff(values) < 0) or np.ptp(values) == 0:
        return False
    return bool(_NEARLY_ALL <= values[-1] <= 1 + 1e-6 or values[-1] == 100)


def _by_name(numeric: list[Column], size: str | None, chosen: Source | None) -> Weighting | None:
    candidates = [each for each in numeric if chosen is None or each.name != chosen.name]
    named = [each for each in candidates if _form(each)]
    # Counts say most, since they give the number of jobs as well.
    named.sort(key=lambda each: (not _are_counts(each), _form(each) is not Form.EACH))
    perhaps = [each for each in candidates if re.search(_PERHAPS_WEIGHTS, words(each.name))]
    for weights in named or perhaps:
        form = _form(weights) or _form_by_values(weights)
        others = [each for each in numeric if each is not weights and not _form(each)]
        if not others or sum(each.measure is Measure.STATISTIC for each in others) > 2:
            return None
        if form in (Form.AT_MOST, Form.ABOVE) and not _is_monotone_in_any(weights, others):
            continue
        if form in (Form.EACH, Form.DENSITY) and not any(map(_is_distinct, others)):
            if named and len(numeric) == 2:
                raise _ask(weights)
            continue
        if not named and not any(_is_distinct(c) and order.rises(c.values) for c in others):
            is_a_pair = len(numeric) == 2 and others[0].moment is None
            if is_a_pair and _may_be_a_table(others[0].values, weights.values):
                raise _ask(weights)
            continue
        found = _weighting(numeric, weights, form, size, chosen)
        is_a_series = found.values.moment is Moment.TIME and form is Form.EACH
        if is_a_series and chosen is None:
            raise _ask(weights)
        return found
    return None


def _may_be_a_table(sizes: Floats, weights: Floats) -> bool:
    """Sorted by either column, or with weights that make a whole."""
    if np.unique(weights).size == 1:
        return False
    is_sorted = np.all(np.diff(sizes) > 0) or np.all(np.diff(sizes) < 0)
    makes_a_whole = np.isclose(weights.sum(), [1, 100], rtol=0.01).any()
    return bool(is_sorted or np.all(np.diff(weights) <= 0) or makes_a_whole)


def _are_counts(column: Column) -> bool:
    is_whole = np.all(column.values == np.floor(column.values))
    return bool(is_whole) and not re.search("percent|quantile|cdf", words(column.name))


def _is_distinct(column: Column) -> bool:
    return np.unique(column.values).size == column.values.size


def _is_monotone_in_any(weights: Column, others: list[Column]) -> bool:
    for other in others:
        x, p = other.amounts(sample=True).values, weights.amounts(sample=True).values
        known = np.isfinite(x) & np.isfinite(p)
        x, p = x[known], p[known]
        if np.all(np.diff(p[np.lexsort((p, x))]) >= 0) or np.all(
            np.diff(p[np.lexsort((-p, x))]) <= 0
        ):
            return True
    return False


def _by_shape(numeric: list[Column], chosen: Source | None) -> Weighting | None:
    """For columns whose names say nothing."""
    varying = [each for each in numeric if np.unique(each.values).size > 1]
    if len(varying) != 2:
        return None
    for values, weights in (varying, varying[::-1]):
        is_free = weights.measure in (Measure.UNKNOWN, Measure.COUNT) and weights.moment is None
        if not is_free or (chosen and chosen.name == weights.name) or values.moment:
            continue
        if isinstance(values, Ranges):
            return Weighting(values, weights, _form_by_values(weights))
        # One line may stand above the table, such as the mean.
        listed = values.values[-weights.values.size :]
        if not np.all(np.diff(listed) >= 0):
            continue
        if _is_cumulative(weights.values) and weights.kind is not Kind.LABEL:
            return Weighting(values, weights, Form.AT_MOST)
        if _is_distinct(values) and weights.kind is not Kind.LABEL and _is_smooth(weights.values):
            raise _ask(weights)
    return None


def _is_smooth(values: Floats) -> bool:
    if values.size < _FEWEST_FOR_A_SHAPE or order.rises(values):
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
    numeric: list[Column], weights: Column, form: Form, size: str | None, chosen: Source | None
) -> Weighting:
    others = [each for each in numeric if each is not weights]
    if size is not None and chosen is None:
        raise question(f"There is no column {quoted(size)}.", "size", others)
    if chosen and chosen.name == weights.name:
        raise ValueError("The sizes and the weights cannot be the same column.")
    if chosen:
        return Weighting(next((c for c in others if c.name == chosen.name), chosen), weights, form)
    others = [each for each in others if not _form(each) and not _is_derived(each)] or others
    lower = [each for each in others if re.search(_LOWER, words(each.name))]
    upper = [each for each in others if re.search(_UPPER, words(each.name))]
    if len(lower) == len(upper) == 1 and lower != upper:
        if form in (Form.AT_MOST, Form.ABOVE):
            return Weighting(upper[0], weights, form)
        return Weighting(lower[0], weights, form, upper[0])
    if len(others) > 1:
        others = [each for each in others if each.kind is not Kind.LABEL] or others
    if len(others) != 1:
        raise question(f"Which sizes go with {quoted(weights.name)}?", "size", others)
    is_prometheus = words(others[0].name) == "le" and np.all(np.diff(weights.values) >= 0)
    return Weighting(others[0], weights, Form.AT_MOST if is_prometheus else form)


def _is_derived(column: Column) -> bool:
    """A further column of the weights, such as HdrHistogram's 1/(1-Percentile)."""
    return bool(re.search(f"percentile|{_PERHAPS_WEIGHTS}", words(column.name)))
