"""Choosing the column that holds the arrival times, and reading the times from it.

The user's choice comes first, then the column that the format prescribes, and then the likeliest by
type, name and order. Many logs stamp a job when it ends. Such times are moved back by the job's
duration, if a column gives it.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.sources import (
    AMOUNTS,
    STAMPS,
    Column,
    Difference,
    Source,
    Times,
    without_rounding_error,
)
from queuetails.data.columns.typed_table import NO_COLUMN, Columns, question
from queuetails.data.table import LARGEST_NUMBER
from queuetails.data.values import ordering
from queuetails.data.values.column_names import SIZES, Meaning, TimeRole, words
from queuetails.data.values.midnight import with_days
from queuetails.data.values.quantities import Quantities, converted
from queuetails.data.values.text import Mask, quoted
from queuetails.data.values.times import in_units
from queuetails.data.values.units import SECOND, TIME, is_of_time

AS_STAMPED = " as stamped"
"""Appended to a column's name, this keeps its times as they are, even if they mark ends."""
_STRAY_GAP, _FEWEST_FOR_A_STRAY = 0.95, 20
"""A single gap with this share of the whole span gets a warning, if there are this many jobs."""


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Each row's arrival time. `marks_ends` says that the file's own times are the ends."""

    source: Source
    times: Times
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    marks_ends: bool = False

    @property
    def unreadable(self) -> Mask:
        values = self.times.values
        if self.times.are_timestamps:
            return np.isnat(values)
        return np.isnan(values) | (np.abs(values) >= LARGEST_NUMBER)

    def since_first(self, kept: Mask, in_seconds: bool) -> Floats:
        """Return the kept times, counted from the earliest, in seconds or in their own unit."""
        values, unit = self.times.values[kept], self.times.unit
        if self.times.are_timestamps:
            return in_units(values - values.min(), SECOND)
        since = without_rounding_error(values - values.min(), values)
        return converted(since, unit, SECOND) if in_seconds and unit else since


def likely_times(columns: Columns) -> list[Source]:
    """Return the sources that look like times, by their type, their name or their order."""
    stamps = [each for each in columns.combined if each.kind in STAMPS]
    plain = [c for c in columns.own if c.kind in (Kind.NUMBER, Kind.DURATION)]
    paired = {part for each in columns.differences for part in (each.first, each.second)}
    if len(plain) == 1 and not stamps:
        return [
            c
            for c in plain
            if c.time_role in (TimeRole.ARRIVAL, TimeRole.STAMP) and _is_named_as_times(c)
        ]
    named: list[Source] = [each for each in plain if each in paired or _is_named_as_times(each)]
    if stamps:
        # Beside a date, a plain "time" is more likely to say how long the job took.
        return stamps + [each for each in named if each.time_role is not TimeRole.TIME]
    return named or [each for each in plain if _rises_like_times(each, plain)]


def _is_named_as_times(column: Column) -> bool:
    """Whether the name marks a time. If it is vague, the values have to look like times too."""
    if column.time_role in (None, TimeRole.GAP) or column.meaning not in (
        Meaning.UNKNOWN,
        Meaning.WAIT,
    ):
        return False
    is_plain = column.kind is Kind.NUMBER and column.meaning is Meaning.UNKNOWN
    if is_plain and column.time_role in (TimeRole.ARRIVAL, TimeRole.START, TimeRole.STAMP):
        return True
    values = column.values
    return ordering.mostly_in_order(values) or (is_plain and ordering.evenly_spread(values))


def _rises_like_times(column: Column, plain: list[Column]) -> bool:
    """Whether a column whose name says nothing rises as times do. Sorted sizes rise unevenly."""
    if column.meaning is not Meaning.UNKNOWN or not ordering.rises(column.values):
        return False
    sizes_are_named = any(other.meaning in SIZES for other in plain)
    return sizes_are_named or ordering.evenly_spread(column.values)


def choose_times(
    columns: Columns, name: str | None, size: Source | None, estimates: Source | None = None
) -> Source | None:
    """Return the source of the arrival times, or None if there is none; or raise `Ambiguous`.

    `name` is the user's choice, if any. The sources `size` and `estimates` are not guessed.
    """
    if name == NO_COLUMN:
        return None
    if name is not None:
        return _named_by_the_user(columns, name, size)
    of_the_format = columns.find(columns.table.time) if columns.table.time else None
    if of_the_format and of_the_format is not size:
        return of_the_format
    taken = size, estimates
    best = _best(columns, [each for each in likely_times(columns) if each not in taken])
    if len(best) > 1:
        raise question("Several columns could hold the arrival times.", "time", best)
    if best:
        return best[0]
    if doubtful := [each for each in columns.own if each not in taken and _may_hold_times(each)]:
        cause = f"Does {quoted(doubtful[0].name)} hold arrival times? If it does not, choose none."
        raise question(cause, "time", doubtful)
    return None


def _named_by_the_user(columns: Columns, name: str, size: Source | None) -> Source:
    if not columns.find(name):
        name = name.removesuffix(AS_STAMPED)
    found = columns.named("time", name, columns.temporal, "times")
    if found is size:
        raise ValueError("The sizes and the times cannot be the same column.")
    return found


def _best(columns: Columns, found: list[Source]) -> list[Source]:
    """Narrow the candidates: prefer arrivals, avoid ends, and prefer dates to numbers."""
    ends = [each.first for each in columns.differences]
    found = [each for each in found if each.time_role is TimeRole.ARRIVAL] or found
    found = [
        each for each in found if each.time_role is not TimeRole.END and each not in ends
    ] or found
    for kind in (Kind.DATE, Kind.EPOCH, Kind.TIME_OF_DAY):
        if typed := [each for each in found if each.kind is kind]:
            return typed
    return found


def _may_hold_times(column: Column) -> bool:
    if column.meaning is not Meaning.UNKNOWN:
        return False
    if column.kind is Kind.CLOCK:
        return "time" not in words(column.name) or column.time_role is TimeRole.TIME
    return column.kind in AMOUNTS and column.time_role not in (None, TimeRole.GAP)


def notes_on_unused_gaps(columns: Columns, size: Source) -> list[str]:
    """Return a note for each column of interarrival times that the user could choose.

    Such gaps are never added up unasked, since the rows may have been sorted.
    """
    return [
        f"{quoted(column.name)} can be chosen as the times, and is then added up row by row."
        for column in columns.own
        if column.time_role is TimeRole.GAP and column.kind in AMOUNTS and column is not size
    ]


def read_arrivals(columns: Columns, source: Source, size: Source, name: str | None) -> Arrivals:
    """Read the arrival times from `source`. `name` is the user's choice of column, if any."""
    found = _as_stamped(source, was_chosen=name is not None)
    if source.time_role is not TimeRole.END and not _is_the_stamp_of_the_ends(columns, source):
        return found
    found = replace(found, marks_ends=True)
    if name and name.endswith(AS_STAMPED):
        return found
    return _moved_back(found, _duration(columns, found.times, size))


def _as_stamped(source: Source, was_chosen: bool) -> Arrivals:
    """Read the times without moving them back. Gaps are added up, and clock times get days."""
    times, name = source.times(), quoted(source.name)
    if source.time_role is TimeRole.GAP and isinstance(source, Column):
        gaps = source.amounts()
        unit = gaps.unit if is_of_time(gaps.unit) else None
        times = Times(np.cumsum(np.nan_to_num(gaps.values).clip(0)), unit)
        return Arrivals(source, times, [f"{name} is read as the time since the previous row."])
    if source.columns[0].kind in (Kind.TIME_OF_DAY, Kind.CLOCK) and times.are_timestamps:
        timestamps, warnings = with_days(times.values)
        return Arrivals(source, Times(timestamps, times.unit), warnings=warnings)
    if source.kind is Kind.EPOCH and times.unit and not times.are_timestamps:
        warning = (
            f"{name} is taken in {times.unit.symbol}, but looks like epoch times in a larger unit."
        )
        return Arrivals(source, times, warnings=[warning])
    if source.kind is Kind.DAY:
        warning = f"{name} has only days, so a day's jobs all arrive at once."
        return Arrivals(source, times, warnings=[warning])
    if not was_chosen and source.kind in AMOUNTS and source.time_role is None:
        return Arrivals(source, times, [f"{name} is taken as the times only because it rises."])
    return Arrivals(source, times)


def _moved_back(ends: Arrivals, duration: Source | None) -> Arrivals:
    """Turn the jobs' ends into arrivals by subtracting `duration`, or warn if there is none."""
    name = quoted(ends.source.name)
    if duration is None:
        warning = (
            f"{name} seems to mark each job's end, but is used as its arrival, "
            "since no column says how long it took in a known unit."
        )
        return replace(ends, warnings=[*ends.warnings, warning])
    took = duration.amounts()
    times = ends.times.less(Quantities(np.nan_to_num(took.values).clip(0), took.unit))
    note = (
        f"{name} marks each job's end, so its arrival is taken to be "
        f"{quoted(duration.name)} earlier."
    )
    return replace(ends, times=times, notes=[*ends.notes, note])


def _is_the_stamp_of_the_ends(columns: Columns, source: Source) -> bool:
    """Whether the format says that its timestamps mark the jobs' ends, and these are they."""
    table = columns.table
    if not table.ends_after:
        return False
    if table.time is None:
        return source.kind in STAMPS and source.time_role not in (TimeRole.ARRIVAL, TimeRole.START)
    stamp = columns.find(table.time)
    return stamp is not None and stamp.name == source.name


def _duration(columns: Columns, times: Times, size: Source) -> Source | None:
    """Return the source of each job's time from arrival to end, or None.

    A response time is preferred, since a service time leaves out the wait.
    """
    if columns.table.ends_after:
        took = columns.find(columns.table.ends_after)
        return took if took and _has_a_compatible_unit(took, times) else None

    def will_do(source: Source, meaning: Meaning) -> bool:
        return (
            source.kind in AMOUNTS
            and source.meaning is meaning
            and _has_a_compatible_unit(source, times)
        )

    for meaning in (Meaning.RESPONSE, Meaning.DURATION, Meaning.SERVICE):
        found = [column for column in columns.own if will_do(column, meaning)]
        if size in found:
            return size
        if len(found) == 1:
            return found[0]
    if isinstance(size, Difference) or will_do(size, Meaning.UNKNOWN):
        return size
    return None


def _has_a_compatible_unit(duration: Source, times: Times) -> bool:
    """Whether the duration can be subtracted from the times.

    If neither has a unit, a named duration is taken to share that of the times.
    """
    unit = duration.amounts(sample=True).unit
    if unit is None:
        return times.unit is None and duration.meaning is not Meaning.UNKNOWN
    return unit.dimension == TIME and times.unit is not None


def stray_time_warnings(times: Floats) -> list[str]:
    """Warn if one gap is nearly the whole span.

    One wrong date stretches the span, which changes the speed or the load of a replay.
    """
    if times.size < _FEWEST_FOR_A_STRAY:
        return []
    ordered = np.sort(times)
    gaps = np.diff(ordered)
    if gaps.max() <= _STRAY_GAP * ordered[-1]:
        return []
    before = int(gaps.argmax()) + 1
    return [
        f"Nearly all of the span is one gap, with {before:,} of the jobs before it and "
        f"{times.size - before:,} after. Check the times for a stray one."
    ]
