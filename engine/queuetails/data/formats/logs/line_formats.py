"""Logs with one job a line, such as those of web servers, proxies and load balancers.

Each format is a `LineFormat`: a regular expression whose named groups are its columns.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.dropped import EXAMPLES
from queuetails.data.table import Table
from queuetails.data.values.sampling import sampled
from queuetails.data.values.text import groups, matches
from queuetails.data.values.units import ANY_UNIT, TIME_UNIT


@dataclass(frozen=True)
class LineFormat:
    """The description of a log with one job a line.

    The named groups of `pattern` become columns, with a space for each underscore. `optional` holds
    patterns for further columns, each with one group, which are searched for in the group `rest`.
    `others` matches the lines that belong to the format but are no jobs. `size`, `time`, `units`,
    `ends_after`, `responses` and `other_names` are as in `Table`.
    """

    name: str
    pattern: str
    size: str | None
    time: str | None = "time"
    units: dict[str, str] = field(default_factory=dict)
    optional: tuple[str, ...] = ()
    ends_after: str | None = None
    others: str | None = None
    responses: set[str] | None = None
    other_names: dict[str, str] = field(default_factory=dict)


_ISO = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[-+]\d\d:?\d\d| [A-Z]{2,5}\b)?"
_BRACKETED = r"[^\]\[]*\d:\d\d[^\]\[]*"
_DECIMAL = r"\d+[.,]\d+"
_EPOCH = r"\b1\d{9}\.\d+"
_ANY_EPOCH = r"\b1\d{9}(?:\.\d+|(?:\d{3})*)\b"
_TO_THE_MS = r"\d{1,6}[.,]\d{3,}"
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_FIELDS_BEFORE = rf'^\s*(?:(?:[^"\s]*{_QUOTED}|[^"\s]+)\s+)*?'
_ANSWER = r"\s+\d{3}\s+(?P<bytes>\d+|-)(?P<rest>\s.*|$)"
_ANY_SEPARATOR = r'"?[\t,;| ]+"?'

GATLING = LineFormat(
    "Gatling log",
    # The fields before the times differ between versions, and version 2.1 has four times.
    rf'(?:^|[\t,;|])"?REQUEST\b.*?\D(?P<start>\d{{13}}){_ANY_SEPARATOR}'
    rf"(?:\d{{13}}{_ANY_SEPARATOR})*(?P<end>\d{{13}}){_ANY_SEPARATOR}(?:OK|KO)\b",
    size="end − start",
    time="start",
    others=r'(^|[\t,;|])"?(RUN|USER|GROUP|ERROR|ASSERTION)\b',
    responses={"end − start"},
)
HAPROXY_HTTP = LineFormat(
    "HAProxy log",
    rf"\[(?P<time>{_BRACKETED})\]\s+\S+\s+\S+\s+-?\d+/(?P<queue_time>-?\d+)/-?\d+/"
    r"(?P<server_time>-?\d+)/\+?(?P<total_time>-?\d+)\s+-?\d+\s+\+?(?P<bytes>\d+)\s",
    size="total time",
    units={"queue time": "ms", "server time": "ms", "total time": "ms"},
    others=r"haproxy\[\d+\]: (Proxy|Server|Stopping|Pausing|backend) ",
    responses={"total time", "queue time"},
)
HAPROXY_TCP = LineFormat(
    "HAProxy log",
    rf"\[(?P<time>{_BRACKETED})\]\s+\S+\s+\S+\s+(?P<queue_time>-?\d+)/-?\d+/"
    r"\+?(?P<total_time>-?\d+)\s+\+?(?P<bytes>\d+)\s",
    size="total time",
    units={"queue time": "ms", "total time": "ms"},
    others=HAPROXY_HTTP.others,
    responses=HAPROXY_HTTP.responses,
)
ENVOY = LineFormat(
    "Envoy access log",
    rf"^\[(?P<time>{_ISO})\] {_QUOTED} \d+ [-A-Z,]+ (?:\S+ \S+ {_QUOTED} )?\d+ (?P<bytes>\d+) "
    r'(?P<duration>\d+) (?P<upstream_time>\d+|-) "',
    size="bytes",
    units={"duration": "ms", "upstream time": "ms"},
)
_BALANCED = (
    rf"(?P<time>{_ISO}) \S+ \S+:\d+ \S+ -?[\d.]+ (?P<target_time>-?[\d.]+) -?[\d.]+ "
    r'[-\d]+ [-\d]+ \d+ (?P<bytes>\d+) "'
)
APPLICATION_BALANCER = LineFormat(
    "AWS load balancer log",
    rf"^\w+ {_BALANCED.replace('<time>', '<end>')}(?P<rest>.*)",
    size="bytes",
    time="created",
    units={"target time": "s"},
    optional=(rf" (?P<created>{_ISO})(?: |$)",),
)
CLASSIC_BALANCER = LineFormat(
    "AWS load balancer log", f"^{_BALANCED}", size="bytes", units={"target time": "s"}
)
ACCESS = LineFormat(
    "access log",
    rf'\[(?P<time>{_BRACKETED})\]\s+".*?"{_ANSWER}',
    size="bytes",
    # nginx writes seconds with three decimals, and stamps the end. Traefik writes a unit, and
    # Apache a bare number in a unit of the site's choice; both stamp the start.
    optional=(
        rf'\b(?:rt|request_time|reqtime)[=:] ?"?(?P<request_time>{_DECIMAL}(?: ?{TIME_UNIT})?)\b',
        rf'(?:{_FIELDS_BEFORE}|\bduration[=:] ?)"?'
        rf'(?P<request_time>{_DECIMAL}(?:s| {ANY_UNIT})|{_TO_THE_MS})"?(?:[\s,;]|$)',
        rf'\b(?:urt|upstream_response_time|apptime)[=:] ?"?(?P<upstream_time>{_DECIMAL})\b',
        rf"{_FIELDS_BEFORE}(?P<duration>\d[\d.]*(?:ms|us|µs)|\d+ {TIME_UNIT})(?:\s|$)",
        r'\bduration[=:] ?"?(?P<duration>\d[\d.]*(?:[mµun]?s)?)\b',
        rf'{_FIELDS_BEFORE}"?(?P<decimal_field>\d{{1,6}}[.,]\d\d?)"?(?:\s|$)',
        rf"{_FIELDS_BEFORE}(?P<last_field>\d+)\s*$",
    ),
    units={"upstream time": "s"},
    other_names={"request time": "decimal field"},
)
ACCESS_UNBRACKETED = LineFormat(
    ACCESS.name,
    rf'(?P<time>{_ISO}|{_EPOCH})\]?(?:\s+[^"\s=]+){{0,4}}\s+"[A-Z]+ .*?"{_ANSWER}',
    ACCESS.size,
    units=ACCESS.units,
    optional=ACCESS.optional,
    other_names=ACCESS.other_names,
)
SQUID = LineFormat(
    "Squid log",
    r"^(?P<time>\d{9,10}\.\d+)\s+(?P<elapsed>\d+)\s+\S+\s+[A-Z_]+/\d{3}\s+(?P<bytes>\d+)\s",
    size="bytes",
    units={"elapsed": "ms"},
    ends_after="elapsed",
)
_LOGGED_AT = rf"(?P<time>{_ISO}|[A-Z][a-z]{{2}} +\d\d? \d\d:\d\d:[\d.]+|{_ANY_EPOCH})"
_TOOK = rf"duration: (?P<duration>{_DECIMAL}) ms"
_STATEMENT = r"\s+(?:statement|execute|fastpath)\b"
POSTGRESQL = LineFormat(
    "PostgreSQL log",
    rf'{_LOGGED_AT}.*?LOG(?:: +(?:\w{{5}}: )?|,\w{{5}},"){_TOOK}(?:$|"|{_STATEMENT})',
    size="duration",
    units={"duration": "ms"},
    ends_after="duration",
    # A statement may run over several lines, and parsing and binding are parts of it.
    others=r"^\s|(LOG|DETAIL|ERROR|FATAL|STATEMENT|HINT|WARNING|CONTEXT)(:  |,\w{5},)"
    r"|\[\d+-\d+\] | ms  (parse|bind) ",
    responses=set(),
)
POSTGRESQL_MESSAGES = replace(POSTGRESQL, pattern=rf"^{_LOGGED_AT} {_TOOK}{_STATEMENT}", others="^")
"""The messages alone, as they are taken from JSON. Any other message is no job."""
HDR_PERCENTILES = LineFormat(
    "HdrHistogram percentiles",
    r"^\s*(?P<value>\d+\.\d+)[\s,]+(?P<percentile>[01]\.\d{6,})[\s,]+(?P<total_count>\d+)"
    r"(?:[\s,]+(?:\d+\.\d+|inf|Infinity))?\s*$",
    size=None,
    time=None,
    others=r"[A-Za-z%]|^-+$",
)

FORMATS = (
    GATLING,
    HAPROXY_HTTP,
    HAPROXY_TCP,
    ENVOY,
    APPLICATION_BALANCER,
    CLASSIC_BALANCER,
    ACCESS,
    ACCESS_UNBRACKETED,
    SQUID,
    POSTGRESQL,
    POSTGRESQL_MESSAGES,
    HDR_PERCENTILES,
)
"""The first format that fits is taken, so the more specific ones come first."""


def read_line_format(lines: pa.Array) -> Table | None:
    if matches(lines, "\u00a0").any():  # As in lines that were copied from a web page.
        lines = pc.replace_substring(lines, "\u00a0", " ")
    sample = sampled(lines)
    return next((_read(lines, format) for format in FORMATS if _fits(sample, format)), None)


def _fits(sample: pa.Array, format: LineFormat) -> bool:
    """Whether at least as many lines are jobs in this format as are foreign to it."""
    is_job = matches(sample, format.pattern)
    is_foreign = ~is_job & ~matches(sample, format.others or "^#")
    return bool(is_job.any() and is_job.sum() >= is_foreign.sum())


def _read(lines: pa.Array, format: LineFormat) -> Table:
    found = groups(lines, format.pattern)
    is_job = next(iter(found.values())).is_valid()
    columns = {name: cells.filter(is_job) for name, cells in found.items()}
    rest = columns.pop("rest", None)
    table = Table.of(format.name, list(map(_spaced, columns)), list(columns.values()))
    if rest is not None:
        _add_optional(table, format, rest)

    others = lines.filter(pc.invert(is_job))
    is_known = matches(others, format.others or "^#")
    table.dropped.add("another kind of line", int(is_known.sum()))
    foreign = others.filter(~is_known)
    table.dropped.add(
        "not a request", len(foreign), foreign[:EXAMPLES].to_pylist(), unmeasured=True
    )

    table.size, table.time, table.responses = format.size, format.time, format.responses
    table.units = dict(format.units)
    table.other_names = {
        other: own for other, own in format.other_names.items() if other not in table.names
    }
    if format.ends_after in table.names:
        table.ends_after = format.ends_after
    # None of these formats has a thousands separator.
    has_commas = any(matches(table.sample_of(name), r"^\d+,\d+$").any() for name in table.names)
    table.decimal = "comma" if has_commas else "point"
    return table


def _add_optional(table: Table, format: LineFormat, rest: pa.Array) -> None:
    sample = sampled(rest)
    for pattern in format.optional:
        name, cells = _first_group(sample, pattern)
        if name not in table.names and cells.null_count < len(cells):
            table.add(name, cells, partial(_cells, rest, pattern))


def _first_group(texts: pa.Array, pattern: str) -> tuple[str, pa.Array]:
    name, cells = next(iter(groups(texts, pattern).items()))
    return _spaced(name), cells


def _cells(texts: pa.Array, pattern: str) -> pa.Array:
    return _first_group(texts, pattern)[1]


def _spaced(group: str) -> str:
    return group.replace("_", " ")
