"""Files that mix several metrics, with one value a row: k6's results and others."""

from functools import partial
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.table import Table
from queuetails.data.values.text import as_mask, matches, trimmed


class _Layout(NamedTuple):
    """The names of k6's columns."""

    metric: str
    time: str
    value: str


_K6_LAYOUTS = (
    _Layout("metric_name", "timestamp", "metric_value"),  # CSV
    _Layout("metric", "data.time", "data.value"),  # JSON
)
_K6_METRIC = "^(http_req|vus$|iteration|data_(sent|received))"
_K6_DURATIONS = ("http_req_duration", "grpc_req_duration")
_ANOTHER = "another metric"
_MOST_METRICS = 50
"""A column with more different words than this holds no names of metrics."""


def k6_table(table: Table) -> Table | None:
    """Recognise the load tester k6's results, and keep only the rows with a request's duration."""
    layout = _k6_layout(table)
    if layout is None:
        return None
    metrics = pc.utf8_lower(trimmed(table.column(layout.metric)))
    stamps, values = table.column(layout.time), table.column(layout.value)
    has_a_time = as_mask(stamps.is_valid())  # In JSON, a row with none declares the metric.
    for duration in _K6_DURATIONS:
        wanted = as_mask(pc.equal(metrics, duration)) & has_a_time
        if wanted.any():
            columns = [stamps.filter(wanted), values.filter(wanted)]
            return _k6_requests(table, duration, columns)
    if matches(metrics, _K6_METRIC).any():
        raise ValueError(f"These k6 results have no rows of {_K6_DURATIONS[0]}.")
    return None


def _k6_layout(table: Table) -> _Layout | None:
    """Return the names of k6's columns as the file spells them, or None if it lacks one."""
    for layout in _K6_LAYOUTS:
        metric, time, value = map(table.find, layout)
        if metric and time and value:
            return _Layout(metric, time, value)
    return None


def _k6_requests(table: Table, duration: str, columns: list[pa.Array]) -> Table:
    """Return the table of requests, whose `columns` are the times and values of `duration`."""
    kept = Table.of("k6 results", ["timestamp", duration], columns)
    kept.dropped, kept.delimiter = table.dropped, table.delimiter
    kept.dropped.add(_ANOTHER, table.rows - kept.rows)
    kept.time, kept.size, kept.ends_after = "timestamp", duration, duration
    kept.units = {duration: "ms"}
    return kept


def metrics_table(table: Table) -> Table | None:
    """Give each metric a column of its own, which is empty in the rows of the other metrics."""
    metric = table.find("metric", "metric_name", "measurement", "_field", "variable")
    value = table.find("value", "metric_value")
    if metric is None or value is None:
        return None
    sample = trimmed(table.sample_of(metric))
    names = [name for name in sample.unique().to_pylist() if name]
    if not 1 < len(names) <= _MOST_METRICS:
        return None

    def only(name: str, metrics: pa.Array, values: pa.Array) -> pa.Array:
        return pc.if_else(pc.equal(trimmed(metrics), name), values, None)

    def load(name: str) -> pa.Array:
        return only(name, table.column(metric), table.column(value))

    for name in names:
        table.add(name, only(name, sample, table.sample_of(value)), partial(load, name))
    table.labels.add(value)
    table.empty_means = _ANOTHER
    return table
