"""Reading a text table with one record a line, such as CSV, TSV or columns parted by spaces.

Comments are removed, the separator and the header are found from a sample, and totals at the foot
are dropped. Then Arrow's CSV reader splits the rows. Every cell stays text.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from queuetails.data.dropped import Dropped
from queuetails.data.formats import fixed_width
from queuetails.data.formats.headers import Header, find_header
from queuetails.data.formats.separators import NONE, SPACES, cells_of, find_separator, records
from queuetails.data.formats.unsupported import no_numbers
from queuetails.data.table import Table, check_limits
from queuetails.data.values.column_names import says_anything
from queuetails.data.values.sampling import HEAD, SAMPLE, sampled
from queuetails.data.values.text import SPREADSHEET_ERROR, joined, matches

_FORMATS = {
    "\t": "TSV",
    ";": "CSV with semicolons",
    "|": "text with bars",
    ",": "CSV",
    SPACES: "text in columns",
    NONE: "one number a line",
}
_COMMENT = r"^\s*\"?(#|//|%|;\s*[A-Za-z][^;]*$|; )"
_TOTAL = re.compile(r"\W*(grand |sub)?(totals?|sum|summe|gesamt|average|mean)\W*", re.IGNORECASE)
_ROW_COUNT = re.compile(r"\(\d+ rows?( affected)?\)|\d+ rows? (in set|selected).*")
_MOST_TOTALS = 3
"""The most rows of totals that are dropped at the foot, such as a sum, a mean and a count."""
_LONGEST_LINE = 100_000
"""The most bytes in a line. A longer one is taken to hold more than one job."""
_NOTABLE_SHARE = 0.1
"""What less than this share of the lines do is a fault, and says nothing about the layout."""
_BLOCK = 2**22
"""The bytes that Arrow parses at a time. A row has to fit, with any cells that span lines."""
_NO_DELIMITER = "\x1f"
"""The delimiter given to Arrow for a single column: a control character that text does not hold."""
_TOO_LONG = "more cells than the other rows"


class _Lines(NamedTuple):
    """Lines that can be split at one character, `delimiter`. `separator` is what the file used.

    With `had_free_text`, only the leading cells of each line are left.
    """

    lines: pa.Array
    separator: str
    warnings: list[str]
    had_free_text: bool = False

    @property
    def delimiter(self) -> str:
        return {SPACES: "\t", NONE: _NO_DELIMITER}.get(self.separator, self.separator)


def read_delimited(lines: pa.Array, decimal: str | None, delimiter: str = "") -> Table:
    """Read lines as a table. The separator is inferred unless a `delimiter` is given."""
    if pc.max(pc.binary_length(lines)).as_py() > _LONGEST_LINE:
        raise ValueError(f"A line has more than {_LONGEST_LINE:,} characters. Put one job on each.")
    lines, comments = _without_comments(lines)
    sample, text = sampled(lines), _delimited(lines, decimal, delimiter, comments)
    lines, delimiter = text.lines, text.delimiter

    header, width = _layout(lines, delimiter, sample)
    names = header.names or _names_in_a_comment(comments, text, width)
    dropped = Dropped()
    rows = _without_totals(lines[header.first :], delimiter, dropped)
    if not len(rows):
        raise ValueError("The file has a header, but no rows.")
    columns = parse(rows, delimiter, width, dropped)

    table = Table.of(_FORMATS[text.separator], _padded(names, width), columns)
    table.delimiter, table.comments = text.separator, comments
    table.dropped, table.warnings = dropped, text.warnings
    table.is_log = text.had_free_text and not header.names
    table.units = {
        table.names[place]: unit for place, unit in header.units.items() if place < width
    }
    merged = len(rows) - dropped.counts[_TOO_LONG] - table.rows
    if merged > _NOTABLE_SHARE * len(rows):
        table.warnings.append(f"{merged:,} lines lie inside quotation marks. Is one left open?")
    return table


def _delimited(lines: pa.Array, decimal: str | None, given: str, comments: list[str]) -> _Lines:
    """Find the separator. If it is white space, rewrite the lines with tabs between the cells."""
    if not given and (cut := fixed_width.by_ruler(lines)) is not None:
        return _Lines(cut, SPACES, [])
    lines = _without_rulers(lines)
    separator = given or find_separator(sampled(lines).to_pylist(), decimal, comments[-1:])
    if separator != SPACES:
        return _Lines(lines, separator, [])
    lines, warnings, had_free_text = fixed_width.with_tabs(lines)
    return _Lines(lines, SPACES, warnings, had_free_text)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _without_comments(lines: pa.Array) -> tuple[pa.Array, list[str]]:
    """Return the lines that are no comments, and the last comments above the first of them."""
    commented = matches(lines, _COMMENT)
    if commented.any():  # A row may also start with a cell such as #DIV/0!.
        commented[commented] = ~matches(lines.filter(commented), rf'^\s*"?{SPREADSHEET_ERROR}')
    if commented.all():
        raise ValueError("The file has nothing but comments.")
    first = int(commented.argmin())
    return lines.filter(~commented), lines[max(first - HEAD, 0) : first].to_pylist()


def _without_rulers(lines: pa.Array) -> pa.Array:
    """Remove the rules and outer bars that database shells and Markdown draw around a table."""
    if len(lines) == 1 or not matches(lines[:HEAD], fixed_width.RULER).any():
        return lines
    rest = lines.filter(~matches(lines, fixed_width.RULER))
    if not len(rest):
        return lines
    return pc.replace_substring_regex(rest, r"^\s*\|(.*)\|\s*$", r"\1")


def _layout(lines: pa.Array, delimiter: str, as_written: pa.Array) -> tuple[Header, int]:
    """Return the header, whose `first` here counts lines, and the number of columns.

    `as_written` is a sample of the file's own lines, which a refusal quotes.
    """
    rows, starts = records(lines[:SAMPLE].to_pylist(), delimiter)
    header = find_header(rows, rows[len(rows) // 2 :])
    further = [cells_of(line, delimiter) for line in sampled(lines)[HEAD:].to_pylist()]
    if len(lines) > SAMPLE and (header is None or not header.names):
        header = find_header(rows, further) or header
    if header is None:
        raise _why_there_are_no_values(rows, delimiter, as_written)
    names, body = header.names, rows[header.first :]
    widths = Counter(map(len, body))
    common = [width for width, count in widths.items() if count > _NOTABLE_SHARE * len(body)]
    width = max([len(names), *common]) or max(widths, default=1)
    check_limits(columns=width)
    if names and set(widths) == {len(names) + 1} and _are_numbered(body):
        names = ["", *names]  # As R and pandas write them: with no name for the index.
    return Header(names, starts[header.first], header.units), width


def _are_numbered(rows: list[list[str]]) -> bool:
    firsts = [row[0] for row in rows]
    return any(firsts == [str(start + n) for n in range(len(rows))] for start in (0, 1))


def _why_there_are_no_values(rows: list[list[str]], delimiter: str, lines: pa.Array) -> ValueError:
    is_names = len(rows) == 1 and (len(rows[0]) > 1 or says_anything(rows[0][0]))
    if is_names and not matches(lines, r"\b\d").any():
        return ValueError("The file has a header, but no rows.")
    return no_numbers("free text" if delimiter == _NO_DELIMITER else "a table of text", lines)


def _names_in_a_comment(comments: list[str], text: _Lines, width: int) -> list[str]:
    """Return the column names in the last comment line, if it has one for each column.

    NumPy writes its header that way, and a header whose first name is "#" looks like a comment.
    """
    if not comments or comments[-1].startswith(";") or width == 1:
        return []
    line = comments[-1]
    sign_is_a_name = line[1:2] == text.delimiter
    if not sign_is_a_name:
        line = line.lstrip("#/% ")
    cells = line.split() if text.separator == SPACES else cells_of(line, text.delimiter)
    return cells if len(cells) == width else []


def _without_totals(rows: pa.Array, delimiter: str, dropped: Dropped) -> pa.Array:
    totals: list[str] = []
    while len(totals) < min(_MOST_TOTALS, len(rows) - 1):
        line = rows[len(rows) - len(totals) - 1].as_py()
        names_a_total = any(map(_TOTAL.fullmatch, cells_of(line, delimiter)))
        if not names_a_total and not _ROW_COUNT.fullmatch(line):
            break
        totals.append(line)
    dropped.add("a row of totals", len(totals), totals)
    return rows[: len(rows) - len(totals)]


def parse(lines: pa.Array, delimiter: str, width: int, dropped: Dropped) -> list[pa.Array]:
    """Split the lines into `width` columns of text.

    A short row is padded, and extra cells that are empty are cut off. Other long rows are dropped.
    """
    names = [str(place) for place in range(width)]
    mended: dict[int, list[str]] = {}
    too_long = 0

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        """Keep or drop a row with another number of cells, which Arrow itself cannot take."""
        nonlocal too_long
        cells = cells_of(row.text, delimiter)
        if any(cells[width:]):
            too_long += 1
            dropped.add(_TOO_LONG, 1, [row.text], unmeasured=True)
        else:
            mended[row.number - 1 - too_long] = _padded(cells[:width], width)
        return "skip"

    if delimiter == "," and ', "' in lines[0].as_py():
        lines = pc.replace_substring(lines, ', "', ',"')
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(joined(lines).to_pybytes() + b"\n")),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=_BLOCK),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, invalid_row_handler=set_aside
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowException:
        raise ValueError(
            "The rows cannot be split into cells. Is a quotation mark left open?"
        ) from None
    if mended:
        table = _with_rows_inserted(table, mended)
    return list(table.columns)


def _with_rows_inserted(table: pa.Table, rows: dict[int, list[str]]) -> pa.Table:
    """Insert `rows` into the table. Their keys are their positions in the result."""
    places = list(rows)
    other_places = np.delete(np.arange(len(table) + len(rows)), places)
    columns = [pa.array(cells, pa.string()) for cells in zip(*rows.values(), strict=True)]
    both = pa.concat_tables([table, pa.table(columns, table.column_names)])
    return both.take(np.argsort(np.append(other_places, places)))
