"""Lines of labelled values: `key=value`, as in logfmt, and LTSV's `label:value` between tabs."""

import re
from collections import Counter
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from queuetails.data.records import cells_of, is_number
from queuetails.data.table import Table, check_limits, sampled
from queuetails.data.text import groups, matches, share

_KEY = r"[A-Za-z_@][\w.@-]{0,60}"
_LEADING_TIME = (
    r"^(?:<\d+>\d? ?)?\[?(?P<value>\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?"
    r"(?:Z|[-+]\d\d:?\d\d)?|[A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d(?:\.\d+)?|\d{10}(?:\.\d+)?\b)"
)
_MOST_KEYS = 100
_LTSV_UNITS = {"reqtime": "s", "apptime": "s", "request_time": "s", "size": "bytes"}


class _Syntax(NamedTuple):
    """`before` and `sign` stand around a key. `value` follows, and may be in quotation marks."""

    name: str
    line: str
    before: str
    sign: str
    value: str


_SYNTAXES = (
    _Syntax("LTSV", rf"^{_KEY}:[^\t]*(\t{_KEY}:[^\t]*)+\s*$", r"(?:^|\t)", ":", r"[^\t]*"),
    _Syntax(
        "key=value lines",
        rf"(^|[\s;,]){_KEY}=\"?\[?[-+]?\.?\d",
        r"(?:^|[\s;,])",
        "=",
        # A date keeps its clock, and a number its decimal comma.
        r'"(?:[^"\\]|\\.)*"|\d[-\d/.]{7,9} \d\d?:[^\s;,]*|(?:[^\s;,]|,\d)*',
    ),
)


def read_pairs(lines: pa.Array) -> Table | None:
    sample = sampled(lines)
    for syntax in _SYNTAXES:
        if share(sample, syntax.line) >= 0.5 and not _is_a_table(sample, syntax):
            return _read(lines, syntax)
    return None


def _is_a_table(sample: pa.Array, syntax: _Syntax) -> bool:
    """One of whose cells holds text such as "cpu=4,mem=2G"."""
    first, last = sample[0].as_py(), sample[-1].as_py()
    for separator in "\t|;,":
        cells = cells_of(last, separator)
        has_a_header = (
            syntax.sign not in first and len(cells_of(first, separator)) == len(cells) > 1
        )
        are_pairs = [bool(re.search(f"{_KEY}{syntax.sign}", cell)) for cell in cells]
        if 2 * sum(are_pairs) <= len(cells) and (has_a_header or any(map(is_number, cells))):
            return len(cells) > 1
    return False


def _read(lines: pa.Array, syntax: _Syntax) -> Table:
    has_pairs = matches(lines, syntax.line)
    rows, others = lines.filter(has_pairs), lines.filter(~has_pairs)
    check_limits(rows=len(rows))
    sample = sampled(rows)
    pair = re.compile(f"{syntax.before}({_KEY}){syntax.sign}(?:{syntax.value})")
    counts = Counter(key for line in sample.to_pylist() for key in pair.findall(line[:10_000]))
    common = {key for key, _ in counts.most_common(_MOST_KEYS)}
    patterns = {key: _pattern(key, syntax) for key in counts if key in common}
    if share(sample, _LEADING_TIME) > 0.5:
        patterns = {"line time": _LEADING_TIME} | patterns

    table = Table(syntax.name, [], len(rows), [], lambda place: pa.nulls(len(rows)))
    for key, pattern in patterns.items():
        table.add(key, _cells(sample, pattern), partial(_cells, rows, pattern))
    table.dropped.add("another kind of line", len(others), others[:3].to_pylist())
    if syntax.name == "LTSV":
        table.units = _LTSV_UNITS
    return table


def _pattern(key: str, syntax: _Syntax) -> str:
    """A key inside another's quoted value does not count."""
    outside_quotes = (
        r'^(?:(?:[^"]|"(?:[^"\\]|\\.)*")*?[\s;,])??' if syntax.sign == "=" else syntax.before
    )
    return f"{outside_quotes}{re.escape(key)}{syntax.sign}(?P<value>{syntax.value})"


def _cells(lines: pa.Array, pattern: str) -> pa.Array:
    return groups(lines, pattern)["value"]
