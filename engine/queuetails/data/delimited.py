"""Text with one record a line: which character separates the cells, and where the header is."""

import csv
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from queuetails.data.numbers import MISSING, WITH_COMMA, WITH_POINT
from queuetails.data.table import SAMPLE, Ambiguous, Table, check_limits, quoted

_FORMATS = {"\t": "TSV", ";": "CSV with semicolons", "|": "text with bars", ",": "CSV"}
_COMMENT = r"^\s*\"?(#|//|%|;\s*[A-Za-z][^;]*$|; )"
_NUMBER = re.compile(f"{WITH_POINT}|{WITH_COMMA}")
_VALUE = re.compile(r"^['\s]*[-+−]?[.,]?\d[\d\s.,:/'’eETZ+-]*[A-Za-zµ%]{0,7}\s*$|.*\d:\d\d")
_TOTAL = re.compile(r"\W*(grand |sub)?(totals?|sum|summe|gesamt|average|mean)\W*", re.IGNORECASE)
_LONGEST_LINE = 100_000


def joined(lines: pa.Array) -> pa.Buffer:
    whole = pa.ListArray.from_arrays([0, len(lines)], lines)
    return pc.binary_join(whole, "\n")[0].as_buffer()


def read_delimited(lines: pa.Array, decimal: str | None, delimiter: str = "") -> Table:
    if pc.max(pc.binary_length(lines)).as_py() > _LONGEST_LINE:
        raise ValueError(f"A line has more than {_LONGEST_LINE:,} characters. Put one job on each.")
    commented = pc.match_substring_regex(lines, _COMMENT)
    comments = lines[: max(pc.index(commented, False).as_py(), 0)][-1:].to_pylist()
    lines = lines.filter(pc.invert(commented))
    if not len(lines):
        raise ValueError("The file has nothing but comments.")
    found = delimiter or _delimiter(lines[:SAMPLE].to_pylist(), decimal, comments)
    if found == " ":
        lines = pc.replace_substring_regex(
            pc.utf8_trim_whitespace(lines), r"(\d{4}-\d\d-\d\d) (\d+:)", r"\1T\2"
        )
        lines = pc.replace_substring_regex(lines, r"\s+", "\t")
    between = found if found in _FORMATS else "\t" if found else "\x1f"
    rows, starts = _records(lines[:SAMPLE].to_pylist(), between)
    header, first = _header(rows)
    widths = Counter(map(len, rows[first:]))
    width = max(
        len(header), max((w for w, n in widths.items() if 10 * n > len(rows) - first), default=0)
    )
    width = width or max(widths, default=1)
    check_limits(columns=width)
    first = starts[first]
    if not header and comments and width > 1:  # As NumPy writes it, or a first column called "#".
        text = comments[0] if comments[0][1:2] == between else comments[0].lstrip("#/% ")
        cells = text.split() if found == " " else _cells(text, between)
        header = cells if len(cells) == width and not text.startswith(";") else []
    last = len(lines)
    while last > max(first + 1, len(lines) - 3) and any(
        map(_TOTAL.fullmatch, _cells(lines[last - 1].as_py(), between))
    ):
        last -= 1
    if first == last:
        raise ValueError("The file has a header, but no rows.")
    columns, too_long = _parse(lines[first:last], between, width)
    names = [*header, *[""] * (width - len(header))]
    table = Table.of(
        _FORMATS.get(found, "text in columns" if found else "one number a line"), names, columns
    )
    table.delimiter = found
    table.dropped.update(
        {"more cells than the other rows": too_long, "a row of totals": len(lines) - last}
    )
    if (merged := last - first - too_long - len(columns[0])) > (last - first) / 10:
        table.warnings.append(f"{merged:,} lines lie inside quotation marks. Is one left open?")
    return table


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except (csv.Error, StopIteration):
        return [line]


def _records(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows, and the line on which each starts. A quoted cell may run over a few lines."""
    rows, starts = [], [0]
    while (start := starts[-1]) < len(lines):
        reader = csv.reader(lines[start : start + 10], delimiter=delimiter, skipinitialspace=True)
        try:
            cells = [cell.strip() for cell in next(reader)]
        except csv.Error:
            cells = [lines[start]]
        is_open = reader.line_num == 10
        rows.append(_cells(lines[start], delimiter) if is_open else cells)
        starts.append(start + (1 if is_open else reader.line_num))
    return rows, starts


def _delimiter(lines: list[str], decimal: str | None, comments: list[str]) -> str:
    """A space stands for any run of white space, and nothing for a single column."""
    body = [line.strip() for line in lines if re.search(r"\d", line)]
    body = body[min(len(body) // 4, 10) :]
    for delimiter in "\t;|":
        if sum(len(_cells(line, delimiter)) > 1 for line in lines) > len(lines) / 2:
            return delimiter
    if sum(bool(_NUMBER.match(line.strip('"'))) for line in body) >= 0.9 * len(body):
        # Every line is one number, unless the commas or the spaces in it part two.
        titles = [line for line in (*comments, *lines) if not _NUMBER.match(line.strip())]
        for delimiter in ", ":
            if body and all(
                len(_cells(line, delimiter)) == len(_cells(body[0], delimiter)) > 1 for line in body
            ):
                if titles:
                    return delimiter * (len(_cells(titles[-1].lstrip("# "), delimiter)) > 1)
                if decimal is None and delimiter == ",":
                    cause = f"Is {quoted(body[0])} one number with a decimal comma, or two columns?"
                    raise Ambiguous(cause, "decimal", ("comma", "point"))
                return delimiter * (decimal != "comma")
        return ""
    with_comma = [line for line in body if len(_cells(line, ",")) > 1]
    spaced = sum(
        all(map(_NUMBER.match, line.split())) and " " in line and ", " not in line
        for line in with_comma
    )
    if len(with_comma) > len(body) / 2 > spaced:
        return ","
    return " " if sum(map(_has_columns, body)) > len(body) / 2 else ""


def _has_columns(line: str) -> bool:
    """As "job7 12" and "3 12" have, and "12 ms" has not."""
    return any(_NUMBER.match(cell) for cell in line.split()[1:]) or ":" in line


def _header(rows: list[list[str]]) -> tuple[list[str], int]:
    """The names, if there are any, and the first row of data."""
    later = rows[len(rows) // 2 :]
    counts = Counter(place for row in later for place, cell in enumerate(row) if _VALUE.match(cell))
    typed = [place for place, count in counts.items() if count >= 0.5 * max(counts.values())]
    if not typed:
        raise ValueError("No column holds numbers.")
    first = values = 0
    for number, row in enumerate(rows[:100]):
        cells = [row[place] for place in typed if place < len(row)]
        is_data = 2 * sum(bool(_VALUE.match(cell)) for cell in cells) > len(typed)
        if (values := values + is_data) >= 3:
            break
        is_text = any(
            cell and not _VALUE.match(cell) and not re.match(MISSING, cell) for cell in cells
        )
        # A title may hold a date or a count. It is known by a full row of words that follows.
        late = first == 0 and len(typed) > 1 and not any(map(_VALUE.match, row))
        if not is_data and (is_text or len(row) <= max(typed)) and (not values or late):
            first, values = number + 1, 0
    words = [
        row for row in rows[:first] if len(row) > max(typed) and all(row[p] for p in typed[1:])
    ]
    filled = [sum(map(bool, row)) for row in words]
    best = [row for row, count in zip(words, filled, strict=True) if count == max(filled)]
    return (best[-1] if best and (max(filled) > 1 or len(later[-1]) == 1) else []), first


def _parse(lines: pa.Array, delimiter: str, width: int) -> tuple[list[pa.Array], int]:
    """Every cell as text. Rows that only lack cells at the end, or have empty ones, are kept."""
    names, odd, too_long = [str(place) for place in range(width)], [], 0

    def keep(row: pyarrow.csv.InvalidRow) -> str:
        nonlocal too_long
        cells = _cells(row.text, delimiter)
        if any(cells[width:]):
            too_long += 1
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
    return table.columns, too_long
