"""Reading JSON Lines, which has an object on each line. Fields that hold lists are passed over.

Arrow's fast reader is tried first. Nested objects, broken lines and fields whose type changes are
left to `row_by_row`, in Python.
"""

import json
from collections.abc import Iterable, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.json

from queuetails.data.dropped import EXAMPLES
from queuetails.data.formats.unsupported import no_numbers
from queuetails.data.table import Table, check_limits
from queuetails.data.values.numbers import unambiguous_text
from queuetails.data.values.sampling import sampled
from queuetails.data.values.text import joined, matches, share

_DEEPEST = 3
"""The levels of inner objects whose fields become columns, with names such as "data.time"."""
_LONGEST_VALUE = 100
"""A longer text is no size and no time, and is cut to save memory."""
_BATCH = 20_000
"""The rows held as Python objects at a time. They take far less room once Arrow has them."""
_MOST_GROWTH = 4
"""The columns may take this many times the limit on bytes, as empty cells take room too."""


def are_json_lines(sample: pa.Array) -> bool:
    return share(sample, r"^\s*\{") >= 0.5


def fields_in(sample: pa.Array) -> dict[str, pa.DataType]:
    """Return the fields of the objects on these lines, as `fields_of` does."""
    return fields_of(parsed(line) for line in sample.to_pylist())


def read_json_lines(lines: pa.Array) -> Table:
    sample = sampled(lines)
    if lines[0].as_py().startswith(("//", "#")):
        lines = lines.filter(~matches(lines, "^(//|#)"))
    if not (fields := fields_in(sample)):
        raise no_numbers("JSON, but no line holds a whole object with a number", sample)
    if not any("." in name for name in fields):
        options = pyarrow.json.ParseOptions(
            explicit_schema=pa.schema(fields), unexpected_field_behavior="ignore"
        )
        try:
            found = pyarrow.json.read_json(pa.BufferReader(joined(lines)), parse_options=options)
            return Table.of("JSON Lines", found.column_names, found.columns)
        except pa.ArrowException:  # A broken line, or a field whose type changes.
            pass
    return row_by_row("JSON Lines", (_object_or_text(line.as_py()) for line in lines), fields)


def parsed(text: str) -> Any:
    """Parse a line of JSON, which may end in a comma. Return None if it is not JSON."""
    try:
        return json.loads(text.rstrip().removesuffix(","))
    except (ValueError, RecursionError):
        return None


def _object_or_text(line: str) -> dict[str, Any] | str:
    row = parsed(line)
    return row if isinstance(row, dict) else line


def _flat(row: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict) and prefix.count(".") < _DEEPEST:
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, int | float | str) and not isinstance(value, bool):
            yield (prefix + key).encode("utf-8", "replace").decode(), value


def fields_of(rows: Iterable[Any]) -> dict[str, pa.DataType]:
    """Return the fields of these objects, each with the Arrow type of its first value."""
    fields: dict[str, pa.DataType] = {}
    for row in rows:
        if not isinstance(row, dict):
            continue
        for name, value in _flat(row):
            fields.setdefault(name, _type_of(value))
        check_limits(columns=len(fields))
    return fields


def _type_of(value: int | float | str) -> pa.DataType:
    if isinstance(value, str):
        return pa.string()
    # A float has too few digits for a time in nanoseconds.
    return pa.int64() if isinstance(value, int) and abs(value) > 2**53 else pa.float64()


def _as_text(value: int | float | str) -> str:
    if isinstance(value, float):
        return unambiguous_text(value)
    return str(value)[:_LONGEST_VALUE].encode("utf-8", "replace").decode()


def row_by_row(format: str, rows: Iterable[dict[str, Any] | str], fields: Iterable[str]) -> Table:
    """Build a table of text from objects. A string stands for a broken line, and is dropped."""
    chunks: list[pa.RecordBatch] = []
    pending: list[dict[str, str]] = []
    schema = pa.schema(dict.fromkeys(fields, pa.string()))
    broken, examples = 0, []
    for row in rows:
        if isinstance(row, dict):
            pending.append({name: _as_text(value) for name, value in _flat(row)})
        else:
            broken += 1
            if broken <= EXAMPLES:
                examples.append(row)
        if len(pending) == _BATCH:
            chunks.append(pa.RecordBatch.from_pylist(pending, schema))
            check_limits(size=sum(chunk.nbytes for chunk in chunks) // _MOST_GROWTH)
            pending = []
    found = pa.Table.from_batches([*chunks, pa.RecordBatch.from_pylist(pending, schema)])
    table = Table.of(format, found.column_names, found.columns)
    table.dropped.add("not a JSON object", broken, examples, unmeasured=True)
    return table
