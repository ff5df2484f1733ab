"""`Source`: something that sizes or times can be read from.

It is one `Column` of the table, or a pair of sources: a date and a clock time (`DayAndClock`), an
end less a start (`Difference`), or a run time by its processors (`Product`).
"""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails._checks import Floats
from queuetails.data.columns.cell_types import Kind, kind_of
from queuetails.data.table import LARGEST_NUMBER, NOT_KNOWN, Table
from queuetails.data.values.column_names import (
    Meaning,
    TimeRole,
    meaning_in,
    time_role_in,
    unit_in,
    words,
)
from queuetails.data.values.dates import LIKELIEST
from queuetails.data.values.numbers import canonical, decimal_sign, likelier_sign
from queuetails.data.values.ordering import are_whole
from queuetails.data.values.quantities import Quantities, SignOf, read_quantities
from queuetails.data.values.sampling import SAMPLE, sampled
from queuetails.data.values.text import MISSING, Mask, as_mask, is_text, matches, quoted, trimmed
from queuetails.data.values.times import (
    DAY,
    NEVER,
    ZERO,
    as_spans,
    epoch_unit,
    from_epoch,
    from_stamps,
    in_units,
)
from queuetails.data.values.units import SECOND, TIME, Unit, is_of_time, known_unit

STAMPS = (Kind.DATE, Kind.DAY, Kind.EPOCH, Kind.TIME_OF_DAY)
AMOUNTS = (Kind.NUMBER, Kind.DURATION, Kind.CLOCK)
SERIAL_DAY_OF_1970 = 25569
"""The number of 1970-01-01 in a spreadsheet, which numbers the days from 1900."""
LAST_SERIAL_DAY = 3 * SERIAL_DAY_OF_1970
"""The largest number that is taken for a spreadsheet's date. It lies in 2110."""
_SOUND_DIGITS = 14
"""How many of a float's nearly 16 digits a difference keeps. The last hold rounding error."""
_NUMERIC_OR_TEMPORAL = (
    pa.types.is_integer,
    pa.types.is_floating,
    pa.types.is_decimal,
    pa.types.is_duration,
    pa.types.is_timestamp,
    pa.types.is_date,
)
_SPARSE = SAMPLE // 20
"""If the sample has fewer filled cells than this, the column's filled cells are sampled anew."""


class Spelling(NamedTuple):
    """The decimal sign and the order of dates, if the user gave them."""

    decimal: str | None = None
    dates: str | None = None


@dataclass(frozen=True, eq=False)
class Times:
    """A column of times, as datetime64 timestamps or as plain numbers.

    `unit` is the unit in which the file wrote them, if it is known.
    """

    values: np.ndarray
    unit: Unit | None
    notes: list[str] = field(default_factory=list)

    @property
    def are_timestamps(self) -> bool:
        return self.values.dtype.kind == "M"

    def less(self, durations: Quantities) -> "Times":
        """Return the times less the durations, which by default are in the times' unit."""
        given = durations.unit or self.unit
        if self.are_timestamps:
            return replace(self, values=self.values - as_spans(durations.values * _factor(given)))
        ratio = _factor(given) / self.unit.factor if self.unit else 1.0
        return replace(self, values=self.values - ratio * durations.values)


def _factor(unit: Unit | None) -> float:
    return unit.factor if unit else 1.0


class Source(ABC):
    """A column or a pair of columns, which can be read as `amounts` or as `times`.

    With `sample=True`, these methods read only the table's sample, and never ask the user a
    question.
    """

    name: str
    kind: Kind
    columns: tuple["Column", ...]
    meaning: Meaning = Meaning.UNKNOWN
    time_role: TimeRole | None = None
    stated_unit: Unit | None = None
    """The unit of plain numbers, as the name or the format gives it. The user may set another."""

    def amounts(self, sample: bool = False) -> Quantities:
        raise ValueError(f"{quoted(self.name)} does not hold numbers.")

    def times(self, sample: bool = False) -> Times:
        raise ValueError(f"{quoted(self.name)} does not hold times.")

    @abstractmethod
    def is_empty(self, among: Mask) -> Mask:
        """Mark those of the rows `among` whose value is missing, rather than unreadable."""

    def text(self, row: int) -> str:
        """Return the row's cells in this source, for quoting in a message."""
        return ", ".join(filter(None, (column.cell(row) for column in self.columns)))


class Column(Source):
    """One column of a table, with its type (`kind`) and with what its name says.

    `sample` holds its sampled cells, `filled` those that are not empty, and `cells` the whole
    column.
    """

    def __init__(self, table: Table, place: int, spelling: Spelling) -> None:
        self.table, self.place, self.spelling, self.columns = table, place, spelling, (self,)
        self.name = table.names[place]
        self.meaning, self.time_role = meaning_in(self.name), time_role_in(self.name)
        if self.name in table.labels:
            self.meaning = Meaning.LABEL
        stated = table.units.get(self.name)
        self.stated_unit = known_unit(stated) if stated else unit_in(self.name)
        self.sample = _cleaned(table.sample[place])
        self.filled = _filled(self.sample)
        if len(self.filled) < _SPARSE and table.rows > SAMPLE:
            self.filled = _filled(_cleaned(sampled(_without_blanks(table.load(place)))))
        self.kind = kind_of(self.filled, self.meaning, self.time_role, self._all_values)
        is_just_a_unit = known_unit(self.name) is not None
        if self.kind is Kind.EPOCH and (is_just_a_unit or not are_whole(self.values)):
            self.stated_unit = None  # nginx's msec holds seconds, to the millisecond.

    def take_as_a_statistic(self) -> None:
        """Overrule what the name says alone: its "min" is then a minimum, and no unit."""
        if self.meaning is not Meaning.LABEL:
            self.meaning = Meaning.STATISTIC
        if self.name not in self.table.units:
            self.stated_unit = unit_in(re.sub(r"\bmin\b", "least", words(self.name), count=1))

    @cached_property
    def cells(self) -> pa.Array:
        return _cleaned(self.table.load(self.place))

    @cached_property
    def values(self) -> Floats:
        """The readable numbers in the sample."""
        values = read_quantities(self.filled, likelier_sign).values
        return values[np.isfinite(values)]

    def _all_values(self) -> Floats:
        values = read_quantities(_cleaned(self.table.load(self.place)), likelier_sign).values
        return values[np.isfinite(values)]

    def cell(self, row: int) -> str:
        value = self.cells[row]
        return str(value.cast(pa.string()).as_py() or "")

    def is_empty(self, among: Mask) -> Mask:
        cells, empty = self.cells.filter(among), np.zeros(among.size, bool)
        empty[among] = _is_missing(cells)
        return empty

    def _sign_of(self, sample: bool) -> SignOf:
        if sign := self.spelling.decimal or self.table.decimal:
            return lambda cells, mixed_units: sign
        if sample:
            return likelier_sign
        return partial(decimal_sign, self.name, self.table.delimiter, self.table.sample)

    def amounts(self, sample: bool = False) -> Quantities:
        cells = self.sample if sample else self.cells
        if self.kind in (Kind.DAY, Kind.DATE) and not is_text(cells):
            return super().amounts()
        return read_quantities(cells, self._sign_of(sample), self.stated_unit)

    def times(self, sample: bool = False) -> Times:
        cells = self.sample if sample else self.cells
        if self.kind is Kind.EPOCH:
            if (unit := epoch_unit(self.values)) and not self._is_finer_than(unit):
                if is_text(cells):
                    cells = canonical(cells, self._sign_of(sample)(cells, False))
                return Times(from_epoch(cells, unit), unit)
        elif self.kind in (*STAMPS, Kind.CLOCK):
            timestamps = from_stamps(cells, self.name, LIKELIEST if sample else self.spelling.dates)
            return Times(_without_unset(timestamps), SECOND)
        found = self.amounts(sample)
        values = np.where(found.values == NOT_KNOWN, np.nan, found.values)
        is_surely_time = self.kind is Kind.DURATION or self.name in self.table.units
        unit = found.unit if is_of_time(found.unit) else None
        if is_surely_time and unit:
            return Times(ZERO + as_spans(values * unit.factor), unit)
        return Times(values, unit)

    def _is_finer_than(self, unit: Unit) -> bool:
        """Whether the stated unit is finer than that which the magnitude of epoch times suggests.

        The numbers then count from something else than 1970, such as a machine's start.
        """
        stated = self.stated_unit
        return stated is not None and stated.dimension == TIME and stated.factor < unit.factor


def _cleaned(cells: pa.Array) -> pa.Array:
    """Return the cells as trimmed text, unless they are typed as numbers, durations or dates."""
    if pa.types.is_integer(cells.type) and _may_be_compact_dates(cells):
        return trimmed(cells)
    if any(is_of_type(cells.type) for is_of_type in _NUMERIC_OR_TEMPORAL):
        return cells
    if is_text(cells) or pa.types.is_time(cells.type):
        return trimmed(cells)
    return trimmed(pa.nulls(len(cells)))


def _may_be_compact_dates(integers: pa.Array) -> bool:
    """Whether typed integers may be dates, such as 240311095959, 20240311 or 20240311095959."""
    largest = str(pc.max(integers).as_py() or 0)
    return len(largest) == 12 or (largest.startswith(("19", "20")) and len(largest) in (8, 14, 17))


def _is_missing(cells: pa.Array) -> Mask:
    if is_text(cells):
        return matches(cells, MISSING)
    return as_mask(pc.is_null(cells, nan_is_null=True))


def _filled(cells: pa.Array) -> pa.Array:
    return cells.filter(~_is_missing(cells))


def _without_blanks(cells: pa.Array) -> pa.Array:
    """Drop the commonest kinds of empty cell. On a whole column this is faster than `_filled`."""
    cells = cells.drop_null()
    if not is_text(cells):
        return cells
    blanks = pa.array(["", "-", "NA", "N/A", "NaN", "nan", "null", "NULL", "None"], cells.type)
    return cells.filter(pc.invert(pc.is_in(cells, blanks)))


def _without_unset(timestamps: np.ndarray) -> np.ndarray:
    """Turn 1970-01-01 into NaT if there are later dates, since programs write it for "not yet"."""
    is_unset = np.abs(timestamps - ZERO) < DAY
    is_later = timestamps > ZERO + 365 * DAY
    return np.where(is_unset, NEVER, timestamps) if is_later.any() else timestamps


class SerialDays(Column):
    """A column of dates that a spreadsheet saved as day numbers."""

    def times(self, sample: bool = False) -> Times:
        days = self.amounts(sample).values - SERIAL_DAY_OF_1970
        is_plausible = (days >= 0) & (days < LAST_SERIAL_DAY - SERIAL_DAY_OF_1970)
        since = np.where(is_plausible, np.floor(days), np.nan).astype("m8[D]")
        return Times(ZERO + since, SECOND)


class _Pair(Source):
    """Two sources combined into one, which is named by their names with `sign` between them."""

    sign: str

    def __init__(self, first: Source, second: Source) -> None:
        self.first, self.second = first, second
        self.name = f"{first.name} {self.sign} {second.name}"
        self.columns = tuple(dict.fromkeys(first.columns + second.columns))

    def is_empty(self, among: Mask) -> Mask:
        return self.first.is_empty(among) | self.second.is_empty(among)


class DayAndClock(_Pair):
    """Timestamps whose date and clock time are in two columns."""

    sign, kind = "+", Kind.DATE

    def __init__(self, day: Source, clock: Source) -> None:
        super().__init__(day, clock)
        self.time_role = clock.time_role
        if clock.time_role in (None, TimeRole.TIME, TimeRole.STAMP):
            self.time_role = day.time_role

    def times(self, sample: bool = False) -> Times:
        days, clocks = self.first.times(sample), self.second.times(sample)
        if not (days.are_timestamps and clocks.are_timestamps):
            return super().times()
        return Times(days.values + (clocks.values - ZERO), SECOND)


class Difference(_Pair):
    """An end less a start, read as a size; or an end less a duration, read as a time."""

    sign, kind, meaning = "−", Kind.DURATION, Meaning.DURATION

    def amounts(self, sample: bool = False) -> Quantities:
        if self.first.kind in (Kind.DURATION, Kind.CLOCK) and self.second.kind not in STAMPS:
            whole = self.first.amounts(sample)
            rest = Times(whole.values, whole.unit).less(self.second.amounts(sample))
            unit = whole.unit or self.stated_unit
            return Quantities(without_rounding_error(rest.values, whole.values), unit)
        end, start = self.first.times(sample), self.second.times(sample)
        if end.are_timestamps != start.are_timestamps:
            raise ValueError(f"In {quoted(self.name)}, only one of the two holds dates or clocks.")
        if not end.are_timestamps:
            rest = end.less(Quantities(start.values, start.unit))
            unit = end.unit or start.unit or self.stated_unit
            return Quantities(without_rounding_error(rest.values, end.values), unit)
        spans, unit = end.values - start.values, end.unit or SECOND
        if self._only_one_lacks_a_day():
            spans = spans % DAY
        elif self._ends_on_no_day_of_its_own():  # It may have passed midnight.
            spans = np.where(spans < -DAY // 2, spans + DAY, spans)
        return Quantities(in_units(spans, unit), unit)

    def _only_one_lacks_a_day(self) -> bool:
        return [self.first.kind, self.second.kind].count(Kind.TIME_OF_DAY) == 1

    def _ends_on_no_day_of_its_own(self) -> bool:
        return self.first.kind is Kind.TIME_OF_DAY or self.first.columns[0] in self.second.columns

    def times(self, sample: bool = False) -> Times:
        return self.first.times(sample).less(self.second.amounts(sample))


def without_rounding_error(difference: Floats, whole: Floats) -> Floats:
    """Round a difference to the precision of the larger numbers `whole` that it was taken from.

    Differences that are equal in the file's decimals then stay equal as floats.
    """
    largest = np.max(np.abs(whole), initial=1e-100, where=np.abs(whole) < LARGEST_NUMBER)
    digits_before_the_point = int(np.ceil(np.log10(largest)))
    return np.round(difference, _SOUND_DIGITS - digits_before_the_point)


class Product(_Pair):
    """The product of two columns, such as a run time and a number of processors."""

    sign, kind = "×", Kind.NUMBER

    def amounts(self, sample: bool = False) -> Quantities:
        first, second = self.first.amounts(sample), self.second.amounts(sample)
        is_unknown = (first.values == NOT_KNOWN) | (second.values == NOT_KNOWN)
        values = np.where(is_unknown, NOT_KNOWN, first.values * second.values)
        unit = self.stated_unit
        if first.unit and not unit:
            symbol = f"{first.unit.symbol} × {self.second.name}"
            unit = Unit(symbol, symbol, 1.0)
        return Quantities(values, unit, first.notes + second.notes)
