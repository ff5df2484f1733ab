"""Choosing the column that holds the job sizes.

The user's choice comes first, and then the column that the file's format prescribes. Otherwise the
columns of numbers that are not times are ranked by what their names say (`_best_candidates`). A
single best column is taken. With several, or with a doubtful one, the user is asked. Being the only
number is no claim: ids and counters are never taken unasked, and neither is a column of a log whose
name says nothing. Rows that sum up many jobs are refused.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.sources import AMOUNTS, Column, Difference, Source
from queuetails.data.columns.typed_table import Columns, question, refusal
from queuetails.data.values import ordering, summaries
from queuetails.data.values.column_names import (
    DURATIONS,
    SIZES,
    Meaning,
    TimeRole,
    is_of_one_job,
    words,
)
from queuetails.data.values.text import groups, is_text, quoted, share
from queuetails.data.values.units import is_of_time
from queuetails.words import listing

_NEVER_GUESSED = (Meaning.LABEL, Meaning.STATISTIC, Meaning.SETTING, Meaning.COUNT)
_LONG_ID = 10**6
"""Only numbers of seven digits or more are suspected of being ids."""
_FEWEST_IDS = 10
"""This many sizes would hardly be all different and yet have the same number of digits."""
_MOST_COUNTERS_SHOWN = 3


def choose_sizes(columns: Columns, name: str | None, reserved: Sequence[Source]) -> Source:
    """Return the source of the sizes, or raise `Ambiguous` with the candidates.

    `name` is the user's choice, if any. The columns in `reserved` have other roles, and are not
    guessed.
    """
    if name is not None:
        return columns.named("size", name, columns.numeric, "numbers")
    if (fixed := columns.table.size) and (found := columns.find(fixed)):
        return found
    free = [each for each in columns.combined if each.kind in AMOUNTS and each not in reserved]
    _refuse_a_summary(columns, free)
    best = _best_candidates(columns, free)
    others = [each for each in free if each not in best and each.meaning not in _NEVER_GUESSED]
    others = [each for each in others if _is_telling(each) or _varies(each)]
    if best and all(_is_a_counter(columns, each, reserved) for each in best):
        raise _about_counters(columns, best, others, reserved)
    if len(best) > 1:
        raise question("Several columns could hold the job sizes.", "size", best + others)
    only = best[0] if best else _fallback(columns, free)
    if not _is_telling(only) and (reason := _reason_to_ask(columns, only)):
        raise question(reason, "size", free or [only])
    return only


def alternatives(columns: Columns, chosen: Source) -> list[Source]:
    """Return the other columns that the user might have meant as sizes."""
    likely = (Meaning.SERVICE, Meaning.BYTES, Meaning.DURATION, Meaning.RESPONSE)
    found = [
        c for c in columns.own if c.kind in AMOUNTS and _likely_meaning(c) in likely and _varies(c)
    ]
    found = [each for each in found if not ordering.only_rises(each.values)]
    return [each for each in (*found, *columns.differences) if each.name != chosen.name]


def _likely_meaning(source: Source) -> Meaning:
    """Return what the name says, or `TIMED` if only the cells or the unit show a length of time."""
    if source.kind is Kind.CLOCK and source.meaning not in _NEVER_GUESSED:
        return Meaning.TIMED
    if source.meaning is not Meaning.UNKNOWN or not isinstance(source, Column):
        return source.meaning
    has_a_unit = is_of_time(source.stated_unit)
    is_typed_as_time = source.kind not in (Kind.NUMBER, Kind.LABEL)
    if has_a_unit or is_typed_as_time or re.search(r"time\b", words(source.name)):
        return Meaning.TIMED
    return Meaning.UNKNOWN


def _is_telling(source: Source) -> bool:
    """Whether a name, a unit or a pair of timestamps says that the source holds sizes."""
    return _likely_meaning(source) in (*SIZES, Meaning.TIMED)


def _refuse_a_summary(columns: Columns, free: list[Source]) -> None:
    """Raise if the columns, or the rows, are named as statistics of many jobs.

    The better the claim of the other columns to be sizes, the more evidence that takes.
    """
    names = [column.name for column in columns.own if column.kind is not Kind.TEXT]
    statistics = [each.name for each in free if each.meaning is Meaning.STATISTIC]
    others = [each for each in free if each.meaning not in _NEVER_GUESSED]
    if any(map(_is_telling, others)) or _named_spans(columns):
        is_a_summary = summaries.is_a_summary(names, columns.table.rows)
    elif others:
        is_a_summary = sum(map(summaries.is_of_sizes, statistics)) > 1
    else:
        is_a_summary = len(statistics) > 1 or any(map(summaries.is_of_many, statistics))
    if is_a_summary:
        raise refusal(summaries.why_no_jobs(columns.table.names), columns.numeric)
    labels = [c.filled for c in columns.own if c.kind is Kind.TEXT and is_text(c.filled)]
    if (lines := columns.table.lines) is not None:  # A row such as "min,1" may pass for a header.
        labels.append(groups(lines, r"^\W*(?P<label>[\w%]*)")["label"])
    for each in labels:
        summaries.refuse_rows_of_statistics(each[: summaries.FIRST_ROWS].to_pylist())


def _is_a_counter(columns: Columns, source: Source, times: Sequence[Source]) -> bool:
    """Whether the column only rises, and is not just a sorted list of sizes.

    Sorted sizes rise unevenly, and any times beside them are in no order. A latency is no counter
    either, though it only rises while a queue is overloaded.
    """
    if not isinstance(source, Column) or is_of_one_job(source.name):
        return False
    values, is_alone = source.values, len(columns.own) == 1
    if not _is_telling(source) and ordering.counts_up(values):
        return True
    if not ordering.only_rises(values):
        return False
    if stamps := [each for each in times if each.time_role is not TimeRole.END]:
        return any(map(_is_in_order, stamps))
    is_even = ordering.evenly_spread(values)
    return is_even and not is_alone if _is_telling(source) else is_even or not is_alone


def _is_in_order(stamps: Source) -> bool:
    try:
        times = stamps.times(sample=True).values
    except ValueError:
        return False
    return ordering.mostly_in_order(times[~np.isnan(times)].astype(float))


def _about_counters(
    columns: Columns, counters: list[Source], others: list[Source], times: Sequence[Source]
) -> ValueError:
    """Return the error for a table whose best candidates are all `counters`."""
    names = listing(quoted(each.name) for each in counters[:_MOST_COUNTERS_SHOWN])
    if len(counters) == 1:
        cause = f"{names} is rising like a counter, so it is not taken as the sizes unasked."
    else:
        cause = f"Columns such as {names} are rising counters."
    if len(counters) == 1 or not all(_is_a_counter(columns, each, times) for each in others):
        return question(cause, "size", others + counters)
    return refusal(
        f"{cause} So each row seems to be a snapshot of all the jobs so far. Ask the tool that "
        "wrote it for a row for each job, or for a histogram.",
        columns.numeric,
    )


def _best_candidates(columns: Columns, free: list[Source]) -> list[Source]:
    """Return the columns with the best claim to be the sizes.

    Service times and bytes come first, then other amounts, durations, differences such as end −
    start, and the rest. A weaker candidate is returned too where it could well be the one that is
    meant, which makes the reader ask.
    """
    by: dict[Meaning, list[Source]] = defaultdict(list)
    for source in free:
        if _likely_meaning(source) is not Meaning.UNKNOWN or _varies(source):
            by[_likely_meaning(source)].append(source)
    spans = _named_spans(columns)
    vague = by[Meaning.RESPONSE] + by[Meaning.TIMED]
    if by[Meaning.SERVICE] or by[Meaning.BYTES]:
        return by[Meaning.SERVICE] + by[Meaning.BYTES] + by[Meaning.AMOUNT]
    if by[Meaning.AMOUNT]:
        return by[Meaning.AMOUNT] + by[Meaning.DURATION] + spans + vague
    if by[Meaning.DURATION]:
        return by[Meaning.DURATION]
    if spans:
        return spans + vague + by[Meaning.UNKNOWN]
    rest = vague + by[Meaning.UNKNOWN] + by[Meaning.WAIT]
    return rest if vague else [*columns.differences, *rest]


def _named_spans(columns: Columns) -> list[Source]:
    """Return the differences from a start to an end, or failing that, from an arrival to an end."""
    ending = [each for each in columns.differences if each.first.time_role is TimeRole.END]
    served: list[Source] = [each for each in ending if each.second.time_role is TimeRole.START]
    return served or list(ending)


def _varies(source: Source) -> bool:
    """Whether the column is neither a constant nor a flag of 0, 1 and -1."""
    assert isinstance(source, Column)
    return np.unique(source.values).size > 1 and not np.isin(source.values, (-1, 0, 1)).all()


def _reason_to_ask(columns: Columns, only: Source) -> str | None:
    """Return why the only candidate, whose name says nothing, may not be the sizes; or None."""
    for column in columns.own:
        is_timed = column.meaning in DURATIONS
        is_unread = column.kind is Kind.TEXT and is_text(column.filled)
        if is_timed and is_unread and share(column.filled, r"^\W?\d") > 0.5:
            example = quoted(column.filled[0].as_py())
            return f"{quoted(column.name)} holds values such as {example}, which cannot be read."
    if isinstance(only, Column) and len(columns.own) > 1 and _may_be_ids(only):
        return f"{quoted(only.name)} looks like ids."
    if only.kind is Kind.LABEL and ordering.only_rises(only.columns[0].values):
        return f"{quoted(only.name)} only counts the rows."
    has_statistics = sum(column.meaning is Meaning.STATISTIC for column in columns.own) > 1
    if columns.table.is_log or has_statistics:
        return "No name says that a column holds job sizes."
    return None


def _may_be_ids(column: Column) -> bool:
    values = column.values
    if values.size < _FEWEST_IDS or values.min() < _LONG_ID or not ordering.are_whole(values):
        return False
    has_one_length = np.ptp(np.floor(np.log10(values))) == 0
    return bool(has_one_length and ordering.are_distinct(values) and ordering.evenly_spread(values))


def _fallback(columns: Columns, free: list[Source]) -> Source:
    """With no candidate, take a lone column of numbers, unless it is plainly something else."""
    numeric = columns.numeric
    if len(numeric) == 1 and not isinstance(numeric[0], Difference):
        only = numeric[0]
        is_alone = len(columns.own) == 1
        has_times = any(each is not only for each in columns.temporal)
        if only.kind in (Kind.EPOCH, Kind.TIME_OF_DAY) or (only not in free and only.time_role):
            cause = f"Only {quoted(only.name)} has numbers, and it looks like times."
            raise question(cause, "size", numeric)
        if only.meaning is Meaning.UNKNOWN and (is_alone or only in free):
            return only
        if only.meaning in (Meaning.COUNT, Meaning.STATISTIC) and not has_times:
            return only
    if len(free) == 1 and free[0].meaning is Meaning.UNKNOWN:  # A constant.
        return free[0]
    raise question(columns.table.advice or "No column looks like job sizes.", "size", numeric)
