"""Splitting lines whose cells are parted by white space or stand at fixed positions.

Both kinds are rewritten with tabs between the cells, which `delimited.py` then reads.
"""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.formats.separators import cells_of, is_value, is_word
from queuetails.data.table import check_limits
from queuetails.data.values.sampling import sampled
from queuetails.data.values.text import matches
from queuetails.data.values.units import ANY_UNIT


class _Join(NamedTuple):
    """A rule that keeps two words, such as "12 ms", in one cell by putting `_GLUE` between."""

    pattern: str
    replacement: str


RULER = r"^[\s|+:]*[-=─]{2,}[-=─\s|+:]*$"
_MOST_TITLE_LINES = 10
"""A ruler is looked for among this many lines at the top."""
_LONGEST_ALIGNED = 1000
"""The longest line that is searched for aligned columns. Python looks at each character."""
_MOST_LEADING_CELLS = 100
"""The most cells kept before free text. The pattern that finds them grows with their number."""
_GLUE = "\x1e"
_JOINS = (
    # A number and its unit, a clock and its half or zone, and a date and its clock.
    _Join(rf"(^|\s)(\d[\d.,]*) ({ANY_UNIT})(\s|$)", rf"\1\2{_GLUE}\3\4"),
    _Join(
        r"(\d:\d\d(?:[.,]\d+)?) ([AP]M|UTC|GMT|[A-Z]{1,2}[SDE]T|[-+]\d\d:?\d\d)\b", rf"\1{_GLUE}\2"
    ),
    _Join(r"(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}) (\d+:)", rf"\1{_GLUE}\2"),
)
_NEARLY_ALL = 0.9
"""The share of rows that must agree, on their number of cells or on a column's type."""


def by_ruler(lines: pa.Array) -> pa.Array | None:
    """Cut the lines into cells where a line of dashes under the names shows the columns.

    Slurm's sacct writes such a ruler. Return None if there is none, or if the cuts would split
    words.
    """
    top = lines[:_MOST_TITLE_LINES].to_pylist()
    for place, line in enumerate(top[1:], 1):
        if re.fullmatch(r" *[-=]+( +[-=]+)+ *", line):
            starts = [found.start() for found in re.finditer(r"[-=]+", line)]
            rows = lines[place - 1 :]
            rows = rows.filter(~matches(rows, RULER))
            if _cut_between_cells(sampled(rows).to_pylist(), starts):
                return _cut(rows, starts)
    return None


def _cut_between_cells(lines: list[str], starts: list[int]) -> bool:
    """Whether cuts at `starts` would seldom go through a word."""
    around = [line[start - 1 : start + 1] for line in lines for start in starts[1:]]
    inside_words = [pair for pair in around if len(pair.strip()) == 2]
    return len(inside_words) <= (1 - _NEARLY_ALL) * len(lines)


def _cut(lines: pa.Array, starts: list[int]) -> pa.Array:
    check_limits(columns=len(starts))
    cells = [
        pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(lines, start, stop))
        for start, stop in pairwise([0, *starts[1:], None])
    ]
    return pc.binary_join_element_wise(*cells, "\t")


def with_tabs(lines: pa.Array) -> tuple[pa.Array, list[str], bool]:
    """Return the lines with a tab between their cells, warnings, and whether text was left out.

    Lines are split at white space. If that gives rows of different widths, they are cut at aligned
    positions instead; failing that, any free text after the leading cells is left out.
    """
    sample = sampled(lines)
    joins = _joins(sample)
    rows = _split(sample, joins)
    body = [row for row in rows if any(map(is_value, row))]
    if len(body) > 2 and len(body[0]) == 1:  # A lone number above a table, such as its mean.
        body = body[1:]
    widths = Counter(map(len, body))
    if len(widths) <= 1:
        return _tabbed(lines, joins), [], False
    if starts := _aligned_starts(sample.to_pylist(), rows, max(widths)):
        return _cut(lines, starts), [], False
    width, count = widths.most_common(1)[0]
    safe = _columns_that_cannot_shift(body)
    has_a_usual_width = count >= _NEARLY_ALL * len(body)
    has_words = any(is_word(cell) for row in body for cell in row)
    if (has_a_usual_width and safe < width) or not has_words:
        return _tabbed(lines, joins), _short_rows_warning(widths, width), False
    # What follows is free text, in which a number may stand anywhere.
    leading = _leading_cells(_tabbed(lines, joins), min(max(safe, 1), _MOST_LEADING_CELLS))
    return leading, [], True


def _leading_cells(lines: pa.Array, count: int) -> pa.Array:
    return pc.replace_substring_regex(lines, rf"^((?:[^\t]*\t){{{count - 1}}}[^\t]*).*", r"\1")


def _short_rows_warning(widths: Counter[int], usual: int) -> list[str]:
    if min(widths) >= usual:
        return []
    return [
        "Some rows have fewer cells than the others. With spaces between the cells, one that is "
        "left blank shifts those after it."
    ]


def _joins(sample: pa.Array) -> list[_Join]:
    """Return the joins that apply, or fewer if that gives the rows as many cells as the header."""
    found = [join for join in _JOINS if matches(sample, join.pattern).any()]
    for count in range(len(found), -1, -1):
        rows = _split(sample, found[:count])
        if not any(map(is_value, rows[0])) and len(rows[0]) == len(rows[-1]):
            return found[:count]
    return found


def _tabbed(lines: pa.Array, joins: list[_Join]) -> pa.Array:
    for pattern, replacement in joins:
        for _ in range(2):  # Two matches in a row share the space between them.
            lines = pc.replace_substring_regex(lines, pattern, replacement)
    lines = pc.binary_join(pc.ascii_split_whitespace(pc.utf8_trim_whitespace(lines)), "\t")
    return pc.replace_substring(lines, _GLUE, " ") if joins else lines


def _split(lines: pa.Array, joins: list[_Join]) -> list[list[str]]:
    return [cells_of(line, "\t") for line in _tabbed(lines, joins).to_pylist()]


def _aligned_starts(lines: list[str], rows: list[list[str]], width: int) -> list[int] | None:
    """Return where the columns start, if all lines are blank at the same positions between them."""
    longest = max(map(len, lines))
    if longest > _LONGEST_ALIGNED or any("\t" in line for line in lines):
        return None
    filled = np.zeros(longest + 1, bool)
    for line in lines:
        filled[1 : len(line) + 1] |= np.array([char != " " for char in line])
    # Each cut follows the text before it, since numbers grow to the left.
    ends = np.flatnonzero(filled[:-1] & ~filled[1:])
    starts = [0, *(int(end) + 1 for end in ends if end < longest)]
    has_names = not any(map(is_value, rows[0]))
    expected = len(rows[0]) if has_names else width
    fewest = min(max(expected, 2), width)
    return starts if len(starts) >= fewest else None


def _columns_that_cannot_shift(rows: list[list[str]]) -> int:
    """Count the leading columns that nearly every row has, and that hold cells of one type."""
    count = 0
    for place in range(max(map(len, rows))):
        cells = [row[place] for row in rows if place < len(row)]
        share_of_values = sum(not is_word(cell) for cell in cells) / len(cells)
        is_mixed = 1 - _NEARLY_ALL < share_of_values < _NEARLY_ALL
        if is_mixed or len(cells) < _NEARLY_ALL * len(rows):
            break
        count += 1
    return count
