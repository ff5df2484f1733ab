"""Reads the logs that `line_formats` describes."""

from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data.dropped import EXAMPLES
from queuetails.data.logs.line_formats import FORMATS, LineFormat
from queuetails.data.table import Table, sampled
from queuetails.data.text import groups, matches


def read_line_format(lines: pa.Array) -> Table | None:
    if matches(lines, "\u00a0").any():  # As in lines that were copied from a web page.
        lines = pc.replace_substring(lines, "\u00a0", " ")
    sample = sampled(lines)
    return next((_read(lines, format) for format in FORMATS if _fits(sample, format)), None)


def _fits(sample: pa.Array, format: LineFormat) -> bool:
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
