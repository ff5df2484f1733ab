"""The formats whose columns are known: logs, accounting records and load testers' results.

To add a log with one job a line, add a `LineFormat` to `line_formats.FORMATS`. For a log with a
syntax of its own, add a reader to `_READERS`. For an ordinary table whose columns or rows need
explaining, add a function to `_TABLES`. These functions return None for any other format.
"""

import pyarrow as pa

from queuetails.data.formats.logs.batch_schedulers import slurm_table, workload_table
from queuetails.data.formats.logs.jmeter import jmeter_table, read_xml
from queuetails.data.formats.logs.key_value import read_pairs
from queuetails.data.formats.logs.line_formats import read_line_format
from queuetails.data.formats.logs.metrics import k6_table, metrics_table
from queuetails.data.formats.logs.mysql import read_slow_log
from queuetails.data.formats.logs.nginx import nginx_table
from queuetails.data.formats.logs.prometheus import read_prometheus
from queuetails.data.formats.logs.w3c_zeek import read_fields_log
from queuetails.data.table import Table

__all__ = ["read_log", "read_xml", "recognised"]

_READERS = (read_fields_log, read_slow_log, read_line_format)
_TABLES = (k6_table, jmeter_table, slurm_table, workload_table, nginx_table, metrics_table)


def read_log(lines: pa.Array, size: str | None) -> Table | None:
    """Read the lines as a log, or return None if they are in no known format.

    `size` is the user's choice of sizes, which picks a histogram from a page of metrics.
    """
    for read in _READERS:
        if table := read(lines):
            return table
    return read_prometheus(lines, size) or read_pairs(lines)


def recognised(table: Table) -> Table:
    """Return the table with what its format says about its columns and rows, if that is known."""
    for recognise in _TABLES:
        if known := recognise(table):
            return known
    return table
