"""Finding the character that separates the cells of a text table.

`find_separator` splits a sample of the lines at each candidate, and looks at the cells that result.
The functions that split a line and tell a value from a word serve the search for the header too.
They run in Python, so they are meant for a sample and not for the whole file.
"""

import csv
import re
from collections.abc import Callable

from queuetails.data.ambiguity import Ambiguous
from queuetails.data.values.numbers import NUMBER
from queuetails.data.values.text import MISSING, SPREADSHEET_ERROR, quoted

_MOST_LINES_IN_A_CELL = 10
"""A quotation mark that is not closed within this many lines is taken to be left open."""
_PHRASE = re.compile(r' "[^"]*"(?= |$)')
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
"""A cell with more characters is text. Python's regular expressions could be slow on it."""
_NO_VALUE = re.compile(f"{MISSING}|^{SPREADSHEET_ERROR}$")


def is_number(cell: str) -> bool:
    return len(cell) <= _LONGEST_VALUE and bool(_NUMBER.match(cell))


def is_value(cell: str) -> bool:
    """Whether a cell looks roughly like a number, an amount, a duration or a timestamp."""
    return len(cell) <= _LONGEST_VALUE and bool(_VALUE.match(cell))


def is_word(cell: str) -> bool:
    """Whether a cell is neither a value nor a sign, such as "n/a", that one is missing."""
    return not is_value(cell) and not _NO_VALUE.match(cell)


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, StopIteration):
        return [line]
    return [cell.strip() for cell in cells]


def records(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """Return the rows, and the line on which each starts. A quoted cell may span a few lines."""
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


SPACES = " "
"""The separator that stands for any run of white space."""
NONE = ""
"""The separator of a table with a single column."""
_NEARLY_ALL = 0.9
"""If this share of the lines are one number each, the others are taken to be faulty."""
_MOST_TITLE_LINES = 10
"""The first lines may be titles, so up to this many, and at most a quarter, are passed over."""


def find_separator(lines: list[str], decimal: str | None, comments: list[str]) -> str:
    """Return the separator of these lines: a character, `SPACES` or `NONE`.

    Commas and spaces are tried last, since they also stand inside numbers and amounts.
    """
    body = [line.strip() for line in lines if re.search(r"\d", line)]
    body = body[min(len(body) // 4, _MOST_TITLE_LINES) :]
    if _mixes_tabs_and_spaces(body):
        return SPACES
    for separator in "\t;|":
        if len(_parted_by(separator, lines)) > len(lines) / 2:
            return separator
    if not body:
        return "," if "," in lines[0] else NONE
    if sum(is_number(line.strip('"')) for line in body) >= _NEARLY_ALL * len(body):
        titles = [line for line in (*comments, *lines) if not is_value(line.strip())]
        return _within_numbers(body, titles, decimal)
    with_comma = _parted_by(",", body)
    if _holds_for_most(_is_one_amount, with_comma) and not _has_two_names(lines):
        return NONE
    half = len(body) / 2
    if len(with_comma) > half and sum(map(_has_decimal_commas, with_comma)) < half:
        return ","
    return SPACES if _holds_for_most(_has_columns, body) else NONE


def _parted_by(separator: str, lines: list[str]) -> list[str]:
    """Return the lines that the separator parts. It parts none inside a quoted phrase."""
    return [line for line in lines if len(cells_of(_PHRASE.sub(" x", line), separator)) > 1]


def _holds_for_most(condition: Callable[[str], bool], lines: list[str]) -> bool:
    return sum(map(condition, lines)) > len(lines) / 2


def _mixes_tabs_and_spaces(body: list[str]) -> bool:
    """Whether the lines hold only numbers, of which tabs separate some and spaces others."""
    tabbed = [line for line in body if "\t" in line]
    if not tabbed or len({len(line.split()) for line in body}) > 1:
        return False
    are_numbers = all(is_number(cell) for line in body for cell in line.split())
    cells = [cell for line in body for cell in cells_of(line, "\t") if cell]
    return are_numbers and ("\t\t" in "".join(body) or not all(map(is_number, cells)))


def _within_numbers(body: list[str], titles: list[str], decimal: str | None) -> str:
    """Return the separator of lines such as "1,5", which could be one number or two."""
    for separator in (",", SPACES):
        widths = {len(cells_of(line, separator)) for line in body}
        if len(widths) > 1 or widths == {1}:
            continue
        if titles:
            has_several_names = len(cells_of(titles[-1].lstrip("# "), separator)) > 1
            return separator if has_several_names else NONE
        if decimal is None and separator == ",":
            cause = f"Is {quoted(body[0])} one number with a decimal comma, or two columns?"
            raise Ambiguous(cause, "decimal", ("comma", "point"))
        return NONE if decimal == "comma" else separator
    return NONE


def _is_one_amount(line: str) -> bool:
    """Whether the line is one amount with a comma, like "1,5 s", "0:03:34,5" or "1 day,
    2:03:04"."""
    return bool(re.fullmatch(r"\d+,\d+ ?[^\W\d]+|[\d:]+:\d\d,\d+|\d+ days?, [\d:.]+", line))


def _has_two_names(lines: list[str]) -> bool:
    """Whether the first line shows two columns: by two names, or by a clock time and a number."""
    if not re.search(r"\d", lines[0]):
        return len(cells_of(lines[0], ",")) > 1
    return ":" in lines[0] and "day" not in lines[0]


def _has_decimal_commas(line: str) -> bool:
    cells = line.split()
    return len(cells) > 1 and ", " not in line and all(map(is_number, cells))


def _has_columns(line: str) -> bool:
    """Whether spaces separate cells, as in "job7 12" and "3 12" but not "12 ms" or "1h 20m"."""
    first, *others = line.split()
    if re.fullmatch(r"(?i)(\d[\d.,]* ?[a-zµμ]+ ?)+|\d+ days? [\d:.]+", line):
        return False
    return bool(others) and (any(map(is_value, others)) or ":" in line or is_number(first))
