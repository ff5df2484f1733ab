"""JSON Lines, or one array of numbers or of objects. Fields that hold lists are passed over."""

import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from queuetails.data.delimited import joined
from queuetails.data.table import SAMPLE, Table, check_limits

_LARGEST_ARRAY = 20 * 10**6
"""In bytes. An array has to be parsed whole."""


def read_json(lines: pa.Array) -> Table | None:
    """None if the lines are not JSON."""
    if lines[0].as_py().lstrip().startswith("[") and lines[-1].as_py().rstrip().endswith("]"):
        if lines.nbytes > _LARGEST_ARRAY:
            raise ValueError("A JSON array may have 20 MB. Save a larger one as JSON Lines.")
        if isinstance(items := _parsed(joined(lines).to_pybytes()), list):
            rows = [item if isinstance(item, dict) else {"value": item} for item in items]
            return _row_by_row(iter(rows), _fields(rows[:SAMPLE]))
    objects = pc.match_substring_regex(lines, r"^\s*\{")
    if pc.mean(objects[:SAMPLE]).as_py() < 0.5:
        return None
    fields = _fields([_parsed(line) for line in lines[:SAMPLE].to_pylist()])
    if not fields:
        raise ValueError(
            "The file looks like JSON, but no line holds a whole object with a number."
        )
    try:
        if any("." in name for name in fields):
            raise pa.ArrowInvalid
        options = pyarrow.json.ParseOptions(
            explicit_schema=pa.schema(fields), unexpected_field_behavior="ignore"
        )
        parsed = pyarrow.json.read_json(pa.BufferReader(joined(lines)), parse_options=options)
        return Table.of("JSON Lines", parsed.column_names, parsed.columns)
    except pa.ArrowException:  # A broken line, or a field whose type changes.
        return _row_by_row((_parsed(line.as_py()) for line in lines), fields)


def _parsed(text: str | bytes) -> Any:
    try:
        return json.loads(text.rstrip()[:-1] if text.rstrip()[-1:] == "," else text)
    except (ValueError, RecursionError):
        return None


def _flat(row: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in row.items():
        if isinstance(value, dict) and prefix.count(".") < 3:
            yield from _flat(value, f"{prefix}{key}.")
        elif isinstance(value, int | float | str) and not isinstance(value, bool):
            yield (prefix + key).encode("utf-8", "replace").decode(), value


def _fields(rows: list[Any]) -> dict[str, pa.DataType]:
    fields: dict[str, pa.DataType] = {}
    for row in rows:
        for name, value in _flat(row) if isinstance(row, dict) else ():
            exact = isinstance(value, int) and abs(value) > 2**53  # A time in nanoseconds.
            fields.setdefault(
                name,
                pa.string() if isinstance(value, str) else pa.int64() if exact else pa.float64(),
            )
        check_limits(columns=len(fields))
    return fields


def _row_by_row(rows: Iterator[Any], fields: dict[str, pa.DataType]) -> Table:
    def text(value: Any) -> str | None:
        if isinstance(value, float):
            return f"{value:.17e}"
        return None if value is None else str(value)[:100].encode("utf-8", "replace").decode()

    chunks: list[pa.RecordBatch] = []
    pending: list[dict[str, str | None]] = []
    schema, broken = pa.schema(dict.fromkeys(fields, pa.string())), 0
    for row in rows:
        if isinstance(row, dict):
            pending.append({name: text(value) for name, value in _flat(row)})
        else:
            broken += 1
        if len(pending) == 20_000:
            chunks.append(pa.RecordBatch.from_pylist(pending, schema))
            check_limits(size=sum(chunk.nbytes for chunk in chunks) // 4)
            pending = []
    parsed = pa.Table.from_batches([*chunks, pa.RecordBatch.from_pylist(pending, schema)])
    table = Table.of("JSON Lines", parsed.column_names, parsed.columns)
    table.dropped["not a JSON object"] = broken
    return table
