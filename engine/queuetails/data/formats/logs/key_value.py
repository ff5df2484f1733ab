"""Lines of labelled values: `key=value`, as in logfmt, and LTSV's `label:value` between tabs."""

import re
from collections import Counter
from functools import partial
from typing import NamedTuple

import pyarrow as pa

from queuetails.data.dropped import EXAMPLES
from queuetails.data.formats.separators import cells_of, is_number
from queuetails.data.table import Table, check_limits
from queuetails.data.values.sampling import sampled
from queuetails.data.values.text import groups, matches, share

_KEY = r"[A-Za-z_@][\w.@-]{0,60}"
_LEADING_TIME = (
    r"^(?:<\d+>\d? ?)?\[?(?P<value>\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?"
    r"(?:Z|[-+]\d\d:?\d\d)?|[A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d(?:\.\d+)?|\d{10}(?:\.\d+)?\b)"
)
_OUTSIDE_QUOTES = r'^(?:(?:[^"]|"(?:[^"\\]|\\.)*")*?[\s;,])??'
_MOST_KEYS = 100
"""How many of the commonest keys become columns. A URL's query can bring any number of others."""
_LONGEST_SEARCHED = 10_000
"""How much of a line is searched for keys. Python's regular expressions could be slow on more."""


class _Syntax(NamedTuple):
    """The patterns of one syntax: for a `line` of it, for what stands `before` a key, for the
    `sign` after the key, and for the `value`."""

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
    """Whether this is an ordinary table in which some cell holds text such as "cpu=4,mem=2G"."""
    first, last = sample[0].as_py(), sample[-1].as_py()
    for separator in "\t|;,":
        cells = cells_of(last, separator)
        is_split = len(cells) > 1
        is_as_wide = len(cells_of(first, separator)) == len(cells)
        has_a_header = is_split and is_as_wide and syntax.sign not in first
        pairs = [cell for cell in cells if re.search(f"{_KEY}{syntax.sign}", cell)]
        if len(pairs) <= len(cells) / 2 and (has_a_header or any(map(is_number, cells))):
            return is_split
    return False


def _read(lines: pa.Array, syntax: _Syntax) -> Table:
    has_pairs = matches(lines, syntax.line)
    rows, others = lines.filter(has_pairs), lines.filter(~has_pairs)
    check_limits(rows=len(rows))
    sample = sampled(rows)
    patterns = {key: _pattern(key, syntax) for key in _common_keys(sample, syntax)}
    if share(sample, _LEADING_TIME) > 0.5:
        patterns = {"line time": _LEADING_TIME} | patterns

    table = Table(syntax.name, [], len(rows), [], lambda place: pa.nulls(len(rows)))
    for key, pattern in patterns.items():
        table.add(key, _cells(sample, pattern), partial(_cells, rows, pattern))
    table.dropped.add("another kind of line", len(others), others[:EXAMPLES].to_pylist())
    table.is_log = True
    if syntax.name == "LTSV":
        table.units["size"] = "bytes"
    return table


def _common_keys(sample: pa.Array, syntax: _Syntax) -> list[str]:
    """Return the commonest keys, in the order in which they first appear."""
    pair = re.compile(f"{syntax.before}({_KEY}){syntax.sign}(?:{syntax.value})")
    counts: Counter[str] = Counter()
    for line in sample.to_pylist():
        counts.update(pair.findall(line[:_LONGEST_SEARCHED]))
    common = {key for key, _ in counts.most_common(_MOST_KEYS)}
    return [key for key in counts if key in common]


def _pattern(key: str, syntax: _Syntax) -> str:
    """Return the pattern that captures a key's value. A key inside quotes does not count."""
    before = _OUTSIDE_QUOTES if syntax.sign == "=" else syntax.before
    return f"{before}{re.escape(key)}{syntax.sign}(?P<value>{syntax.value})"


def _cells(lines: pa.Array, pattern: str) -> pa.Array:
    return groups(lines, pattern)["value"]
