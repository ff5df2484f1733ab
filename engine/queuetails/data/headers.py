"""Where a table's names are, and where its rows begin."""

import re
from collections import Counter
from typing import NamedTuple

from queuetails.data.names import says_anything
from queuetails.data.records import is_value, is_word
from queuetails.data.units import known_unit

_MOST_ROWS_ABOVE = 100
_SURELY_DATA = 3
"""After so many rows of values, no header follows."""


class Header(NamedTuple):
    """`first` is the place of the first row of data. `units` may stand in a row of their own."""

    names: list[str]
    first: int
    units: dict[int, str]


def find_header(rows: list[list[str]], later: list[list[str]]) -> Header | None:
    """`later` are rows from further down. None if no column holds values."""
    counts = Counter(place for row in later for place, cell in enumerate(row) if is_value(cell))
    typed = [place for place, count in counts.items() if 2 * count >= max(counts.values())]
    if not typed:
        return None
    first = _first_row_of_values(rows, typed)
    is_one_column = len(later[-1]) == 1
    candidates = [
        place for place in range(first) if _may_be_names(rows[place], typed, is_one_column)
    ]
    if not candidates:
        while first and _is_a_faulty_row(rows[first - 1], typed):
            first -= 1
        return Header([], first, {})
    best = max(candidates, key=lambda place: (*_merit(rows[place], typed), place))
    units = _units(rows[best + 1]) if best + 1 < first else {}
    below = best + 2 if units else best + 1
    while (
        first > below
        and len(rows[first - 1]) > max(typed)
        and _is_filled(rows[first - 1], rows[best])
    ):
        first -= 1
    return Header(rows[best], first, units)


def _first_row_of_values(rows: list[list[str]], typed: list[int]) -> int:
    first = values = 0
    for number, row in enumerate(rows[:_MOST_ROWS_ABOVE]):
        cells = [row[place] for place in typed if place < len(row)]
        if 2 * sum(map(is_value, cells)) > len(typed) and not _names_percentiles(row):
            values += 1
            if values == _SURELY_DATA:
                break
            continue
        # A title may hold a date or a count. It is known by a full row of words that follows.
        follows_a_title = first == 0 and len(typed) > 1 and not any(map(is_value, row))
        is_no_data = any(map(is_word, cells)) or len(row) <= max(typed)
        if is_no_data and (values == 0 or follows_a_title):
            first, values = number + 1, 0
    return first


def _names_percentiles(row: list[str]) -> bool:
    """As a load tester's "Name, Count, 50%, 95%, 99%" does."""
    return "50%" in row and "99%" in row


def _may_be_names(row: list[str], typed: list[int], is_one_column: bool) -> bool:
    # The first of the columns may be an index with no name.
    lacks_only_an_index = len(row) == max(typed) and 0 in typed and all(map(is_word, row))
    if len(row) <= max(typed):
        return lacks_only_an_index and len(row) > 1
    if not all(row[place] for place in sorted(typed)[1:]):
        return False
    has_values = any(is_value(row[place]) for place in typed)
    if has_values and not any(says_anything(row[place]) for place in typed):
        return False
    return any(is_word(row[place]) for place in typed) and (
        is_one_column or sum(map(bool, row)) > 1
    )


def _merit(row: list[str], typed: list[int]) -> tuple[bool, int, int]:
    """All words, then the most cells, then the most names that are known."""
    are_words = all(is_word(row[place]) for place in typed if place < len(row) and row[place])
    is_short = [len(cell.split()) <= 2 for cell in row]
    known = sum(says_anything(cell) and short for cell, short in zip(row, is_short, strict=True))
    return are_words and not _units(row), sum(map(bool, row)), known


def _is_a_faulty_row(row: list[str], typed: list[int]) -> bool:
    """A row of data with a bad cell, rather than a title."""
    return len(row) > max(typed) > 0 and all(row[place] for place in typed)


def _is_filled(row: list[str], names: list[str]) -> bool:
    """A subtitle fills one cell."""
    return len(names) == 1 or sum(map(bool, row)) > 1


def _units(row: list[str]) -> dict[int, str]:
    words = {place: re.sub(r"[][()]", "", cell) for place, cell in enumerate(row) if is_word(cell)}
    is_short = all(len(word) <= 4 for word in words.values()) or len(row) > len(words)
    if is_short and all(map(known_unit, words.values())) and not any(map(is_value, row)):
        return words
    return {}
