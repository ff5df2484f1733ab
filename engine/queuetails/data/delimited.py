"""Text with one record a line, split into columns of cells."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from queuetails.data import spaced
from queuetails.data.dropped import Dropped
from queuetails.data.headers import Header, find_header
from queuetails.data.names import says_anything
from queuetails.data.records import cells_of, records
from queuetails.data.separators import NONE, SPACES, find_separator
from queuetails.data.table import HEAD, SAMPLE, Table, check_limits, sampled
from queuetails.data.text import SPREADSHEET_ERROR, joined, matches
from queuetails.data.unknown import no_numbers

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
_LONGEST_LINE = 100_000
_NO_DELIMITER = "\x1f"
_TOO_LONG = "more cells than the other rows"


def read_delimited(lines: pa.Array, decimal: str | None, delimiter: str = "") -> Table:
    if pc.max(pc.binary_length(lines)).as_py() > _LONGEST_LINE:
        raise ValueError(f"A line has more than {_LONGEST_LINE:,} characters. Put one job on each.")
    lines, comments = _without_comments(lines)
    warnings: list[str] = []
    if not delimiter and (cut := spaced.by_ruler(lines)) is not None:
        separator, lines = SPACES, cut
    else:
        lines = _without_rulers(lines)
        separator = delimiter or find_separator(sampled(lines).to_pylist(), decimal, comments[-1:])
        if separator == SPACES:
            lines, warnings = spaced.with_tabs(lines)
    between = {SPACES: "\t", NONE: _NO_DELIMITER}.get(separator, separator)

    header, width = _layout(lines, between)
    names = header.names or _names_in_a_comment(comments, separator, between, width)
    dropped = Dropped()
    rows = _without_totals(lines[header.first :], between, dropped)
    if not len(rows):
        raise ValueError("The file has a header, but no rows.")
    columns = parse(rows, between, width, dropped)
    names = [*names, *[""] * (width - len(names))]
    table = Table.of(_FORMATS[separator], names, columns)
    table.delimiter, table.comments = separator, comments
    table.dropped, table.warnings = dropped, warnings
    table.units = {
        table.names[place]: unit for place, unit in header.units.items() if place < width
    }
    merged = len(rows) - dropped.counts[_TOO_LONG] - table.rows
    if merged > len(rows) / 10:
        table.warnings.append(f"{merged:,} lines lie inside quotation marks. Is one left open?")
    return table


def _without_comments(lines: pa.Array) -> tuple[pa.Array, list[str]]:
    """And the last comments above the first other line."""
    commented = matches(lines, _COMMENT)
    if commented.any():
        commented[commented] = ~matches(lines.filter(commented), rf'^\s*"?{SPREADSHEET_ERROR}')
    if commented.all():
        raise ValueError("The file has nothing but comments.")
    first = int(commented.argmin())
    return lines.filter(~commented), lines[max(first - HEAD, 0) : first].to_pylist()


def _without_rulers(lines: pa.Array) -> pa.Array:
    """As a database's shell and Markdown draw them."""
    if len(lines) == 1 or not matches(lines[:HEAD], spaced.RULER).any():
        return lines
    rest = lines.filter(~matches(lines, spaced.RULER))
    if not len(rest):
        return lines
    return pc.replace_substring_regex(rest, r"^\s*\|(.*)\|\s*$", r"\1")


def _layout(lines: pa.Array, between: str) -> tuple[Header, int]:
    """The header, with `first` as a line, and the number of columns."""
    rows, starts = records(lines[:SAMPLE].to_pylist(), between)
    header = find_header(rows, rows[len(rows) // 2 :])
    further = [cells_of(line, between) for line in sampled(lines)[HEAD:].to_pylist()]
    if len(lines) > SAMPLE and (header is None or not header.names):
        header = find_header(rows, further) or header
    if header is None:
        raise _without_values(rows, between)
    widths = Counter(map(len, rows[header.first :]))
    common = [width for width, count in widths.items() if 10 * count > widths.total()]
    width = max([len(header.names), *common]) or max(widths, default=1)
    check_limits(columns=width)
    names = header.names
    if names and set(widths) == {len(names) + 1} and _counts_rows(rows[header.first :]):
        names = ["", *names]  # As R and pandas write them: with no name for the index.
    return Header(names, starts[header.first], header.units), width


def _counts_rows(rows: list[list[str]]) -> bool:
    firsts = [row[0] for row in rows]
    return any(firsts == [str(start + n) for n in range(len(rows))] for start in (0, 1))


def _without_values(rows: list[list[str]], between: str) -> ValueError:
    if len(rows) == 1 and (len(rows[0]) > 1 or says_anything(rows[0][0])):
        return ValueError("The file has a header, but no rows.")
    if between == _NO_DELIMITER:
        return no_numbers("free text, or a log in a format that is not known")
    return no_numbers("a table of text")


def _names_in_a_comment(comments: list[str], separator: str, between: str, width: int) -> list[str]:
    """As NumPy writes them, or where the first column is called "#"."""
    if not comments or comments[-1].startswith(";") or width == 1:
        return []
    text = comments[-1] if comments[-1][1:2] == between else comments[-1].lstrip("#/% ")
    cells = text.split() if separator == SPACES else cells_of(text, between)
    return cells if len(cells) == width else []


def _without_totals(rows: pa.Array, between: str, dropped: Dropped) -> pa.Array:
    totals: list[str] = []
    while len(totals) < min(_MOST_TOTALS, len(rows) - 1):
        line = rows[len(rows) - len(totals) - 1].as_py()
        if not (any(map(_TOTAL.fullmatch, cells_of(line, between))) or _ROW_COUNT.fullmatch(line)):
            break
        totals.append(line)
    dropped.add("a row of totals", len(totals), totals)
    return rows[: len(rows) - len(totals)]


def parse(lines: pa.Array, delimiter: str, width: int, dropped: Dropped) -> list[pa.Array]:
    """Every cell as text. Rows that only lack cells at the end, or have empty ones, are kept."""
    names, odd, too_long = [str(place) for place in range(width)], [], 0

    def keep(row: pyarrow.csv.InvalidRow) -> str:
        nonlocal too_long
        cells = cells_of(row.text, delimiter)
        if any(cells[width:]):
            too_long += 1
            dropped.add(_TOO_LONG, 1, [row.text], unmeasured=True)
        else:
            odd.append((row.number - 1 - too_long, cells[:width] + [""] * (width - len(cells))))
        return "skip"

    if delimiter == "," and ', "' in lines[0].as_py():
        lines = pc.replace_substring(lines, ', "', ',"')
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(joined(lines).to_pybytes() + b"\n")),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=1 << 22),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=True, invalid_row_handler=keep
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowException:
        raise ValueError(
            "The rows cannot be split into cells. Is a quotation mark left open?"
        ) from None
    if odd:
        places, rows = zip(*odd, strict=True)
        rest = np.delete(np.arange(len(table) + len(odd)), places)
        rescued = pa.table(
            [pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)], names
        )
        table = pa.concat_tables([table, rescued]).take(np.argsort(np.append(rest, places)))
    return list(table.columns)
