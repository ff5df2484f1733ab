"""The formats whose columns are known: access logs, workload logs, and load testers' results."""

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.table import SAMPLE, Table

_REQUEST = r'\[(?P<time>\d\d/\w{3}/\d{4}:[^\]]*)\] ".*?" \d{3} (?P<bytes>\d+|-)(?:\s|$)'
_WORKLOAD = (
    "job number, submit time, wait time, run time, processors, CPU time, memory, requested "
    "processors, requested time, requested memory, status, user, group, application, queue, "
    "partition, preceding job, think time"
).split(", ")
_K6_METRIC = "http_req_duration"


def read_access_log(lines: pa.Array) -> Table | None:
    """The common or the combined log format; None if the lines are in neither."""
    if pc.mean(pc.match_substring_regex(lines[:SAMPLE], _REQUEST)).as_py() < 0.5:
        return None
    requests = pc.extract_regex(lines, _REQUEST).drop_null()
    table = Table.of("access log", ["time", "bytes"], requests.flatten())
    table.dropped["not a request"], table.time, table.size = len(lines) - len(requests), 0, 1
    return table


def recognised(table: Table) -> Table:
    """The same table, with what its format says about it."""
    names = [name.casefold() for name in table.names]
    if {"metric_name", "timestamp", "metric_value"} <= set(names):
        metric, time, value = (
            table.load(names.index(name)) for name in ("metric_name", "timestamp", "metric_value")
        )
        wanted = pc.equal(
            pc.utf8_lower(pc.utf8_trim_whitespace(metric.cast(pa.string()))), _K6_METRIC
        )
        if not pc.any(wanted).as_py():
            raise ValueError(f"These k6 results have no rows of {_K6_METRIC}.")
        dropped = table.dropped
        table = Table.of(
            "k6 results", ["timestamp", _K6_METRIC], [time.filter(wanted), value.filter(wanted)]
        )
        dropped["another metric"] = len(metric) - pc.sum(wanted).as_py()
        table.dropped, table.time, table.size = dropped, 0, 1
    elif {"timestamp", "elapsed", "label"} <= set(names):
        table.format, table.time, table.size = (
            "JMeter results",
            names.index("timestamp"),
            names.index("elapsed"),
        )
    elif (
        names == [f"column {place + 1}" for place in range(len(_WORKLOAD))]
        and table.delimiter in " \t"
    ):
        table.format, table.names, table.time, table.size = (
            "Standard Workload Format",
            list(_WORKLOAD),
            1,
            3,
        )
    return table
