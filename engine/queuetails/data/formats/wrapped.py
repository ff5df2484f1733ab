"""Jobs that stand one level further in: JSON behind a prefix, or a log's lines inside JSON.

Containers and log collectors wrap an application's lines in both ways. A wrapping is only taken off
if what is inside names a size, and the outside does not.
"""

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.dropped import EXAMPLES
from queuetails.data.formats.json_lines import fields_in, read_json_lines
from queuetails.data.formats.logs.line_formats import read_line_format
from queuetails.data.formats.separators import is_value
from queuetails.data.formats.unknown_logs import STAMPS
from queuetails.data.table import Table
from queuetails.data.values.column_names import time_role_in
from queuetails.data.values.sampling import sampled
from queuetails.data.values.summaries import may_hold_jobs
from queuetails.data.values.text import groups, share

_PREFIXED = r'^(?P<prefix>[^{]*)\{(?P<fields>\s*".*\})\s*$'
_MESSAGE = r'"(?i:log|message|msg|textPayload|line)" ?: ?"(?P<text>(?:[^"\\]|\\.)*)"'
_ESCAPES = ((r"(\\[nrt])+$", ""), (r"\\[nrt]", " "), (r'\\(["\\/])', r"\1"))
_FEWEST_LINES = 0.1
"""The share of the lines that have to be JSON. Several programs may write to one log."""


def read_prefixed_json(lines: pa.Array, size: str | None) -> Table | None:
    """Read lines such as `web | {"duration": 0.2}`. A timestamp in the prefix becomes a field."""
    sample = sampled(lines)
    if share(sample, _PREFIXED) < _FEWEST_LINES or _has_a_header(sample):
        return None
    fields = fields_in(_objects(groups(sample, _PREFIXED), with_a_stamp=False).drop_null())
    if not may_hold_jobs(list(fields), len(lines), size):
        return None
    objects = _objects(groups(lines, _PREFIXED), with_a_stamp=not any(map(time_role_in, fields)))
    table = read_json_lines(objects.drop_null())
    table.format, table.is_log = "JSON behind a prefix", True
    _drop_others(table, lines.filter(objects.is_null()))
    return table


def read_messages(lines: pa.Array, size: str | None) -> Table | None:
    """Read the messages of JSON Lines as a log of their own, if they are one in a known format."""
    if not _read_inner(sampled(lines), size):  # The sample spares a large file the work.
        return None
    return _read_inner(lines, size)


def _read_inner(lines: pa.Array, size: str | None) -> Table | None:
    texts = groups(lines, _MESSAGE)["text"]
    for pattern, replacement in _ESCAPES:
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    if texts.null_count == len(texts):
        return None
    table = read_line_format(texts.drop_null())
    if table is None:  # The messages may leave their timestamps to the wrapping.
        stamped = pc.binary_join_element_wise(_first_stamps(lines), texts, " ").drop_null()
        table = read_line_format(stamped) or read_prefixed_json(stamped, size)
    if table:
        table.notes.append("The jobs are read from the messages of the JSON objects.")
        _drop_others(table, lines.filter(texts.is_null()))
    return table


def _has_a_header(sample: pa.Array) -> bool:
    """Whether this is an ordinary table, with names on top and JSON in its last column."""
    first = sample[0].as_py()
    prefix = groups(sample, _PREFIXED)["prefix"].drop_null()[0].as_py()
    for sign in "\t;|,":
        names, cells = first.split(sign), prefix.split(sign)
        if len(names) == len(cells) > 1 and "{" not in first:
            return any(map(is_value, cells)) and not any(map(is_value, names))
    return False


def _objects(parts: dict[str, pa.Array], with_a_stamp: bool) -> pa.Array:
    """Return each line's object, or null if it has none, from the groups of `_PREFIXED`."""
    if not with_a_stamp:
        return pc.binary_join_element_wise("{", parts["fields"], "")
    stamps = _first_stamps(parts["prefix"])
    return pc.binary_join_element_wise('{"line time":"', stamps, '",', parts["fields"], "")


def _first_stamps(texts: pa.Array) -> pa.Array:
    return groups(texts, f"(?P<time>{'|'.join(STAMPS)})")["time"].fill_null("")


def _drop_others(table: Table, others: pa.Array) -> None:
    table.dropped.add("another kind of line", len(others), others[:EXAMPLES].to_pylist())
