"""Files with several metrics, one a row: k6's results, Prometheus histograms, and their like."""

from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.numbers import as_floats
from queuetails.data.table import Table, sampled
from queuetails.data.text import as_mask, groups, matches, quoted, trimmed
from queuetails.words import listing

_K6_LAYOUTS = ("metric_name", "timestamp", "metric_value"), ("metric", "data.time", "data.value")
_K6_DURATIONS = ("http_req_duration", "grpc_req_duration")
_ANOTHER = "another metric"
_MOST_METRICS = 50
_BUCKET = r'^(?P<metric>[\w:]+)_bucket\{(?:.*,)?\s*le="(?P<le>[^"]+)"[^}]*\}\s+(?P<count>[\d.eE+]+)'


def k6_table(table: Table) -> Table | None:
    layouts = [list(filter(None, map(table.find, layout))) for layout in _K6_LAYOUTS]
    names = next((layout for layout in layouts if len(layout) == 3), None)
    if names is None:
        return None
    metrics, stamps, values = map(table.column, names)
    metrics = pc.utf8_lower(trimmed(metrics))
    for duration in _K6_DURATIONS:
        # In JSON, a row with no time declares the metric.
        if (wanted := as_mask(pc.equal(metrics, duration)) & as_mask(stamps.is_valid())).any():
            break
    else:
        if not matches(metrics, "^(http_req|vus$|iteration|data_(sent|received))").any():
            return None
        raise ValueError(f"These k6 results have no rows of {_K6_DURATIONS[0]}.")
    kept = Table.of(
        "k6 results", ["timestamp", duration], [stamps.filter(wanted), values.filter(wanted)]
    )
    kept.dropped, kept.delimiter = table.dropped, table.delimiter
    kept.dropped.add(_ANOTHER, int((~wanted).sum()))
    kept.time, kept.size, kept.ends_after = "timestamp", duration, duration
    kept.units = {duration: "ms"}
    return kept


def metrics_table(table: Table) -> Table | None:
    """Each metric becomes a column, which is empty in the rows of the others."""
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


def read_prometheus(lines: pa.Array) -> Table | None:
    """A histogram's buckets, summed over its other labels."""
    if not matches(sampled(lines), _BUCKET).any():
        return None
    buckets = groups(lines.filter(matches(lines, _BUCKET)), _BUCKET)
    metrics = buckets["metric"].unique().to_pylist()
    if len(metrics) > 1:
        raise ValueError(
            f"These Prometheus metrics hold several histograms, among them "
            f"{listing(map(quoted, metrics[:3]))}. Keep only the lines of one."
        )
    edges, counts = as_floats(buckets["le"]), as_floats(buckets["count"])
    edges, which = np.unique(np.nan_to_num(edges, nan=np.inf, posinf=np.inf), return_inverse=True)
    totals = np.bincount(which, np.nan_to_num(counts))
    columns = [pa.array(edges), pa.array(totals)]
    return Table.of("Prometheus histogram", [metrics[0], "cumulative count"], columns)
