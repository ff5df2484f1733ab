"""`Columns`: a table's typed columns, the sources derived from them, and look-up by name."""

import re
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from queuetails.data import ambiguity
from queuetails.data.columns.cell_types import Kind
from queuetails.data.columns.sources import (
    AMOUNTS,
    LAST_SERIAL_DAY,
    SERIAL_DAY_OF_1970,
    STAMPS,
    Column,
    DayAndClock,
    Difference,
    Product,
    SerialDays,
    Source,
    Spelling,
)
from queuetails.data.columns.weighted_sum import WeightedSum, parse_sum
from queuetails.data.table import Table, unnamed
from queuetails.data.values.column_names import Meaning, TimeRole, counts_processors, words
from queuetails.data.values.summaries import statistics_among
from queuetails.data.values.text import quoted

NO_COLUMN = "none"
_LONGEST_SEARCHED = 200
"""How much of a name is searched for -, * and +, since each of these costs two look-ups."""
_MOST_PAIRED = 6
"""How many columns of each kind are tried in pairs. The user can pair any others by name."""
_NEARLY_ALWAYS = 0.8
"""The share of rows in which an end must not precede its start for the two to form a pair."""
_OPERATORS = {"-": Difference, "*": Product, "+": DayAndClock}
_IS_A_SUM = re.compile(r"[*+/×−]|(^|\s)-|-(\s|$)|^[\d.]+ ?[^\W\d]")
"""Matches a text with a sign or a weight in it. A hyphen between letters is part of a name."""
_COLUMN_NUMBER = re.compile(r"[0-9]{1,4}")


class Columns:
    """All the sources that a table offers.

    `own` are the table's columns. `joined` (a date with its clock time), `differences` and
    `products` are derived from pairs of them.
    """

    def __init__(self, table: Table, spelling: Spelling) -> None:
        self.table = table
        self.own = [Column(table, place, spelling) for place in range(len(table.names))]
        for name in statistics_among(table.names):
            self.own[table.names.index(name)].take_as_a_statistic()
        if len(self.own) > 1 and self._starts_with_an_index():
            self.own[0].kind = Kind.LABEL
        if any(column.kind in (Kind.TIME_OF_DAY, Kind.CLOCK) for column in self.own):
            self.own = [_as_serial_days(column) or column for column in self.own]
        self.joined = list(self._days_with_clocks())
        parts = {column for each in self.joined for column in each.columns}
        self.combined: list[Source] = [*(c for c in self.own if c not in parts), *self.joined]
        """The table's columns, with each date and its clock time as one source."""
        self.differences = self._differences()
        self.products = list(self._products())

    @property
    def numeric(self) -> list[Source]:
        """The sources that could be chosen as sizes."""
        kinds = (*AMOUNTS, Kind.LABEL, Kind.EPOCH, Kind.TIME_OF_DAY)
        return [*(c for c in self.combined if c.kind in kinds), *self.differences, *self.products]

    @property
    def temporal(self) -> list[Source]:
        """The sources that could be chosen as times."""
        return [each for each in (*self.own, *self.joined) if each.kind is not Kind.TEXT]

    def _starts_with_an_index(self) -> bool:
        """Whether only the first column has no name, as when pandas or R writes an index."""
        first, last = self.own[0], self.own[-1]
        is_nameless = first.name == unnamed(first.place) and last.name != unnamed(last.place)
        return is_nameless and first.kind is Kind.NUMBER

    def _days_with_clocks(self) -> Iterator[DayAndClock]:
        days = [column for column in self.own if column.kind is Kind.DAY][:_MOST_PAIRED]
        if not days:
            return
        for clock in self.own:
            is_nameless = clock.name == unnamed(clock.place)
            follows_a_day = self.own[clock.place - 1] in days
            goes_with_a_day = clock.time_role is TimeRole.TIME or (is_nameless and follows_a_day)
            if clock.kind is Kind.TIME_OF_DAY or (clock.kind is Kind.CLOCK and goes_with_a_day):
                yield DayAndClock(_day_of(clock, days), clock)

    def _differences(self) -> list[Difference]:
        candidates = self._differences_by_name() or self._differences_by_type()
        return [each for each in candidates if _ends_after_it_starts(each)]

    def _differences_by_name(self) -> list[Difference]:
        def marking(time_role: TimeRole) -> list[Source]:
            found = [
                each
                for each in self.combined
                if each.time_role is time_role and _may_be_timestamps(each)
            ]
            return found[:_MOST_PAIRED]

        return [
            Difference(end, start)
            for start in marking(TimeRole.START) + marking(TimeRole.ARRIVAL)
            for end in marking(TimeRole.END)
        ]

    def _differences_by_type(self) -> list[Difference]:
        """Pair any two timestamps of one type as end and start, unless a name speaks against it."""
        stamps = [each for each in self.combined if each.kind in STAMPS][:_MOST_PAIRED]
        return [
            Difference(end, start)
            for start, end in permutations(stamps, 2)
            if end.time_role not in (TimeRole.START, TimeRole.ARRIVAL)
            and start.time_role is not TimeRole.END
            and end.kind is start.kind
        ]

    def _products(self) -> Iterator[Product]:
        processors = [c for c in self.own if c.kind is Kind.NUMBER and counts_processors(c.name)]
        timed = [
            each
            for each in (*self.own, *self.differences)
            if each.kind in AMOUNTS
            and each.meaning in (Meaning.SERVICE, Meaning.DURATION)
            and "cpu" not in words(each.name)
        ]
        for time in timed[:_MOST_PAIRED]:
            for count in processors[:_MOST_PAIRED]:
                yield Product(time, count)

    def find(self, name: str) -> Source | None:
        """Look a source up by its name in any case, by its number from 1, or as a pair, a - b."""
        others = {_normalized(other): own for other, own in self.table.other_names.items()}
        wanted = _normalized(others.get(_normalized(name), name))
        if found := self._single(wanted):
            return found
        for sign in reversed(list(re.finditer(r"[-*+]", wanted[:_LONGEST_SEARCHED]))):
            left, right = wanted[: sign.start()].strip(), wanted[sign.end() :].strip()
            first, second = self._single(left), self._single(right)
            if not (first and second) or Kind.TEXT in (first.kind, second.kind):
                continue
            if sign[0] == "+" and first.kind in (*AMOUNTS, Kind.LABEL):
                if _COLUMN_NUMBER.fullmatch(left) and _COLUMN_NUMBER.fullmatch(right):
                    return self.sum_of(f"column {left} + column {right}")
            elif sign[0] != "*" or not _is_a_weight(left, right, first, second):
                return _OPERATORS[sign[0]](first, second)
        return None

    def sum_of(self, text: str) -> WeightedSum:
        """Return a weighted sum of columns, or raise a ValueError that points at its fault."""
        by_name: dict[str, Source] = {unnamed(each.place): each for each in self.own}
        return parse_sum(text, by_name | {_normalized(each.name): each for each in self.own})

    def _single(self, wanted: str) -> Source | None:
        numbered = [*self.own, *self.joined]
        for each in (*numbered, *self.differences, *self.products):
            if _normalized(each.name) == wanted:
                return each
        if _COLUMN_NUMBER.fullmatch(wanted) and 1 <= int(wanted) <= len(numbered):
            return numbered[int(wanted) - 1]
        return None

    def named(self, option: str, name: str, among: Sequence[Source], holding: str) -> Source:
        """Return the source that the user named for `option`, or raise `Ambiguous`.

        A single column has to be one of `among`. `holding` says for the message what it should
        hold. Sizes and their estimates may also be weighted sums.
        """
        found = self.find(name)
        if found is None and option in ("size", "estimates") and _IS_A_SUM.search(name):
            try:
                return self.sum_of(name)
            except ValueError as fault:
                raise question(str(fault), option, among) from None
        if found is None:
            raise question(f"There is no column {quoted(name)}.", option, among)
        if found not in among and isinstance(found, Column):
            raise question(f"{quoted(found.name)} does not hold {holding}.", option, among)
        return found


def question(cause: str, option: str, sources: Sequence[Source]) -> ValueError:
    """Return an `Ambiguous` error that offers these sources, or a ValueError if there are none."""
    return ambiguity.question(cause, option, [each.name for each in sources])


def refusal(cause: str, sources: Sequence[Source]) -> ValueError:
    """Return the error for rows that are no jobs. It names no candidates, yet takes these."""
    error = ambiguity.Ambiguous(cause, "size", [each.name for each in sources])
    error.is_refusal = True
    return error


def _is_a_weight(left: str, right: str, first: Source, second: Source) -> bool:
    """Whether the whole number in "2 * tokens" is a weight, rather than the number of a column."""
    with_processors = counts_processors(first.name) or counts_processors(second.name)
    is_first = _COLUMN_NUMBER.fullmatch(left) and not _COLUMN_NUMBER.fullmatch(right)
    return bool(is_first and _normalized(first.name) != left and not with_processors)


def _normalized(name: str) -> str:
    return " ".join(name.replace("−", "-").replace("×", "*").split()).casefold()


def _as_serial_days(column: Column) -> Column | None:
    """Reinterpret a column of numbers named "date" as a spreadsheet's day numbers, if they fit.

    This is only tried beside a clock time. On their own, such numbers serve as times in days.
    """
    if column.kind is not Kind.NUMBER or not re.search(r"\b(date|datum)\b", words(column.name)):
        return None
    if not np.all((column.values > SERIAL_DAY_OF_1970) & (column.values < LAST_SERIAL_DAY)):
        return None
    days = SerialDays(column.table, column.place, column.spelling)
    days.kind = Kind.DAY
    return days


def _day_of(clock: Column, days: list[Column]) -> Column:
    """Return a clock's date column, preferring the same event, then the nearest before it."""
    alike = [day for day in days if day.time_role is clock.time_role] or days
    before = [day for day in alike if day.place < clock.place]
    return before[-1] if before else alike[0]


def _may_be_timestamps(source: Source) -> bool:
    is_plain = source.kind in AMOUNTS and source.meaning is Meaning.UNKNOWN
    return source.kind in STAMPS or is_plain


def _ends_after_it_starts(difference: Difference) -> bool:
    try:
        spans = difference.amounts(sample=True).values
    except ValueError:
        return False
    spans = spans[np.isfinite(spans)]
    return bool(np.any(spans > 0) and np.mean(spans >= 0) >= _NEARLY_ALWAYS)
