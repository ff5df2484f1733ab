"""A few lines split into cells, from which a file's layout is judged."""

import csv
import re

from queuetails.data.numbers import NUMBER
from queuetails.data.text import MISSING, SPREADSHEET_ERROR

_MOST_LINES_IN_A_CELL = 10
"""A quotation mark that is not closed within these is taken to be left open."""
_NUMBER = re.compile(NUMBER)
_VALUE = re.compile(
    # A number, a range or a date in digits, perhaps with a bound before it or a unit after it.
    r"['=\"\s]*[-+−<>≤≥\[(]? ?[.,]?\d[\d\s.,:/'’_eETZ+–-]*([A-Za-zµμ%]{0,12}|[\])])[\"\s]*$"
    # Anything with a clock.
    r"|.{0,40}\d:\d\d"
    # A duration in words, or as ISO 8601 writes it.
    r"|(?i:P?T?(\d[\d.,]* ?(d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?|ms)\b[ ,]*"
    r"|\d[\d.,]*[dhms]T?){1,5}$)"
    # A date with the name of its month.
    r"|\d{1,4}[- ][^\W\d]{3,9}\.?[- ]\d{2,4}$|[^\W\d]{3,9}\.? \d\d?,? \d{4}$"
)
_LONGEST_VALUE = 80
"""A longer cell is text. Python's patterns could be slow on it."""
_NO_VALUE = re.compile(f"{MISSING}|^{SPREADSHEET_ERROR}$")


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_VALUE and bool(_NUMBER.match(cell))


def is_value(cell: str) -> bool:
    """Roughly: a number, an amount, a duration or a moment."""
    return len(cell) <= _LONGEST_VALUE and bool(_VALUE.match(cell))


def is_word(cell: str) -> bool:
    """Neither a value nor a sign that one is missing."""
    return not is_value(cell) and not _NO_VALUE.match(cell)


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, StopIteration):
        return [line]
    return [cell.strip() for cell in cells]


def records(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts. A quoted cell may run over a few lines."""
    rows, starts = [], [0]
    while (start := starts[-1]) < len(lines):
        ahead = lines[start : start + _MOST_LINES_IN_A_CELL]
        reader = csv.reader(ahead, delimiter=delimiter, skipinitialspace=True)
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error:
            cells = [lines[start]]
        if reader.line_num == _MOST_LINES_IN_A_CELL:  # The quotation mark is left open.
            rows.append(cells_of(lines[start], delimiter))
            starts.append(start + 1)
        else:
            rows.append(cells)
            starts.append(start + reader.line_num)
    return rows, starts
