"""Choosing the reader for a file. Its contents decide the format, and its name plays no part."""

import re

import pyarrow as pa

from queuetails.data.formats import logs
from queuetails.data.formats.delimited import read_delimited
from queuetails.data.formats.json_documents import read_json_document, read_lists
from queuetails.data.formats.json_lines import are_json_lines, fields_in, read_json_lines
from queuetails.data.formats.parquet_excel import read_parquet, workbook_as_text
from queuetails.data.formats.patterns import read_by_pattern
from queuetails.data.formats.unknown_logs import is_a_log
from queuetails.data.formats.unpacking import ZIP, as_lines, as_utf8, unpacked
from queuetails.data.formats.unsupported import refuse_known_binary, refuse_known_text
from queuetails.data.formats.wrapped import read_messages, read_prefixed_json
from queuetails.data.table import Table
from queuetails.data.values.sampling import sampled
from queuetails.data.values.summaries import may_hold_jobs

NO_LINES = "A pattern reads lines of text, and this is a table already. Leave the pattern out."
_XML = re.compile(rb"\s*<(\?xml|!DOCTYPE|!--|[A-Za-z][\w:.-]*(\s+[\w:.-]+\s*=|\s*>\s*<))")
_HEAD = 8192
"""How many bytes at the start are searched for the signature of a format."""


def read_table(
    data: bytes, decimal: str | None = None, size: str | None = None, pattern: str | None = None
) -> Table:
    """Unpack a file, recognise its format and return its cells, or raise a ValueError.

    `size` is the user's choice of sizes, which settles which table is read if the file has several.
    With a `pattern`, the file is read as lines, whatever its format.
    """
    data = unpacked(data)
    refuse_known_binary(data[:_HEAD])
    if pattern is not None:
        if data.startswith((b"PAR1", ZIP)):
            raise ValueError(NO_LINES)
        return read_by_pattern(as_lines(as_utf8(data)[0]), pattern)
    if data.startswith(b"PAR1"):
        return logs.recognised(read_parquet(data))
    if data.startswith(ZIP):
        text, warnings = workbook_as_text(data)
        table = read_delimited(as_lines(text), decimal, "\t")
        table.format, table.warnings = "Excel workbook", [*table.warnings, *warnings]
        return logs.recognised(table)
    data, warnings = as_utf8(data)
    head = data[:_HEAD]
    if _XML.match(head):
        refuse_known_text(head)
        return logs.read_xml(data)
    lines = as_lines(data)
    del data
    table = logs.recognised(read_json_document(lines, size) or _by_line(lines, head, decimal, size))
    if not all(name.isascii() for name in table.names):  # Otherwise the encoding did not matter.
        table.warnings += warnings
    return table


def _by_line(lines: pa.Array, head: bytes, decimal: str | None, size: str | None) -> Table:
    """Read a file that has a record on each line, and keep a sample of those lines with it."""
    sample = sampled(lines)
    if are_json_lines(sample):
        table = _json_lines(lines, size)
    elif not (found := logs.read_log(lines, size) or read_prefixed_json(lines, size)):
        refuse_known_text(head)
        table = read_delimited(lines, decimal)
    else:
        table = found
    table.lines, table.is_log = sample, is_a_log(table, sample)
    return table


def _json_lines(lines: pa.Array, size: str | None) -> Table:
    """Read the objects as rows. If they name no size, look in their messages and lists first."""
    if may_hold_jobs(list(fields_in(sampled(lines))), len(lines), size):
        return read_json_lines(lines)
    return read_messages(lines, size) or read_lists(lines, size) or read_json_lines(lines)
