"""Logs that name their columns in a `#Fields` line: W3C's extended format, and Zeek's."""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.dropped import Dropped
from queuetails.data.formats.delimited import parse
from queuetails.data.table import Table, check_limits
from queuetails.data.values.sampling import HEAD
from queuetails.data.values.text import SPREADSHEET_ERROR, matches, quoted, share

_FIELDS = r'(?i)^"?#\s?fields\b"?:?'
_TYPES = r'^"?#types\b"?'
_MOST_LAYOUTS = 100
"""The most changes of the `#Fields` line. Each costs a parse, and real logs have few."""
_ONLY_OF_IIS = ("s-port", "s-sitename", "s-computername", "sc-substatus", "sc-win32-status")
_ZEEK_AMOUNTS = {"time", "interval", "count", "int", "double"}


def read_fields_log(lines: pa.Array) -> Table | None:
    if not matches(lines[:HEAD], _FIELDS).any():
        return None
    dropped = Dropped()
    found = [
        _read_one_layout(lines[start:stop], dropped)
        for start, stop in pairwise(_layout_changes(lines))
    ]
    parts = [part for part in found if part is not None]
    if not parts:
        raise ValueError("The file has a header, but no rows.")
    check_limits(columns=len({name for part in parts for name in part.column_names}))
    whole = pa.concat_tables(parts, promote_options="default")
    table = Table.of("#Fields log", whole.column_names, whole.columns)
    table.dropped = dropped
    types = lines[:HEAD].filter(matches(lines[:HEAD], _TYPES)).to_pylist()
    return _zeek(table, _words(types[0], _TYPES)) if types else _w3c(table, lines[:HEAD])


def _layout_changes(lines: pa.Array) -> list[int]:
    """Return the lines at which a different `#Fields` line starts a part, and then the end.

    A server repeats that line when it restarts, and may then log other fields.
    """
    places = np.flatnonzero(matches(lines, _FIELDS))
    texts = lines.take(places)
    differs = np.append(True, pc.not_equal(texts[1:], texts[:-1]).to_numpy(zero_copy_only=False))
    if differs.sum() > _MOST_LAYOUTS:
        raise ValueError(f"The #Fields line changes more than {_MOST_LAYOUTS} times.")
    return [*map(int, places[differs]), len(lines)]


def _words(line: str, directive: str) -> list[str]:
    return re.findall(r'[^\s,;|"]+', re.sub(directive, "", line))


def _read_one_layout(lines: pa.Array, dropped: Dropped) -> pa.Table | None:
    names = _words(lines[0].as_py(), _FIELDS)
    rows = lines.filter(~matches(lines, r'^"?#') | matches(lines, f'^"?{SPREADSHEET_ERROR}'))
    if not len(rows) or not names:
        return None
    check_limits(columns=len(names))
    delimiter = _delimiter(rows[0].as_py(), len(names))
    if delimiter == " ":
        rows = pc.binary_join(pc.ascii_split_whitespace(pc.utf8_trim_whitespace(rows)), " ")
    if delimiter in " \t" and share(rows[:HEAD], '(^|[ \t])"[^"]*"') == 0:
        rows = pc.replace_substring(rows, '"', "'")  # A lone one must not swallow later rows.
    return pa.table(dict(zip(names, parse(rows, delimiter, len(names), dropped), strict=True)))


def _delimiter(row: str, width: int) -> str:
    """Return the delimiter. The format has tabs or spaces, but a re-saved file may not."""
    gaps = max(width - 1, 1)
    if row.count("\t") >= gaps:
        return "\t"
    if len(row.split()) == width:
        return " "
    for sign in ";|,":
        if row.count(sign) >= gaps:
            return sign
    return " "


def _zeek(table: Table, types: list[str]) -> Table:
    table.format, table.time = "Zeek log", table.find("ts")
    for name, kind in zip(table.names, types, strict=False):
        if kind not in _ZEEK_AMOUNTS:
            table.labels.add(name)
        elif kind == "interval":
            table.units[name] = "s"
    return table


def _w3c(table: Table, top: pa.Array) -> Table:
    taken = table.find("time-taken")
    sizes = filter(None, (table.find("sc-bytes", "bytes"), taken))
    table.size = max(sizes, key=lambda name: share(table.sample_of(name), r"\d"), default=None)
    day, clock = table.find("date"), table.find("time")
    table.time = f"{day} + {clock}" if day and clock else clock
    if taken:
        if unit := _unit_of_the_time_taken(table, taken, top):
            table.units[taken] = unit
        table.ends_after = taken
        table.decimal = "comma" if share(table.sample_of(taken), r"\d,\d") > 0 else "point"
    return table


def _unit_of_the_time_taken(table: Table, taken: str, top: pa.Array) -> str | None:
    """Return the unit by what wrote the log, whose first lines are `top`, or None if that is open.

    The format asks for seconds. Tomcat writes them, since version 10 as whole numbers. IIS and
    Blue Coat's SGOS write whole milliseconds.
    """

    def says(directive: str) -> bool:
        return bool(matches(top, f'(?i)^"?#{directive}').any())

    if share(table.sample_of(taken), r"\d[.,]\d") > 0 or says("Software.*Tomcat"):
        return "s"
    if says("Software.*(Microsoft|IIS|SGOS)") or table.find(*_ONLY_OF_IIS):
        return "ms"
    if says(r"Version\W+1\b") and not says("Software"):
        table.notes.append(f"The log names no server. {quoted(taken)} is taken in ms, as of IIS.")
        return "ms"
    return None
