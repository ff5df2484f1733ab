"""From a file's bytes to a table. The contents decide the format; the file's name does not."""

import codecs
import gzip
import io
import zlib

import pyarrow as pa
import pyarrow.compute as pc

from queuetails.data import logs
from queuetails.data.binary import read_parquet, workbook_as_text
from queuetails.data.delimited import read_delimited
from queuetails.data.json_lines import read_json
from queuetails.data.table import MOST_BYTES, MOST_ROWS, Table, check_limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_table(data: bytes, decimal: str | None = None) -> Table:
    check_limits(size=len(data))
    if data.startswith(b"\x1f\x8b"):
        data = _gunzip(data)
    if data.startswith(b"PAR1"):
        return read_parquet(data)
    if data.startswith(b"PK\x03\x04"):
        text, warnings = workbook_as_text(data)
        table = read_delimited(_lines(text), decimal, "\t")
        table.format, table.warnings = "Excel workbook", [*table.warnings, *warnings]
        return table
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This is an old or a locked Excel workbook. Save it as .xlsx or CSV.")
    data, warnings = _as_utf8(data)
    lines = _lines(data)
    del data
    table = read_json(lines) or logs.read_access_log(lines) or read_delimited(lines, decimal)
    table = logs.recognised(table)
    if not all(name.isascii() for name in table.names):
        table.warnings += warnings
    return table


def _gunzip(data: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as packed:
            data = packed.read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise ValueError("The gzip file is damaged or cut short.") from None
    check_limits(size=len(data))
    return data


def _as_utf8(data: bytes) -> tuple[bytes, list[str]]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    warnings = []
    if encoding is None and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding = "cp1252"
            warnings = [
                "The file is not UTF-8 and was read as Windows-1252, so names may be garbled."
            ]
    if encoding:
        data = data.decode(encoding, "replace").encode()
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\x1a\x00")
    if sum(byte < 9 for byte in data[:4096]) > min(len(data), 4096) / 100:
        raise ValueError("The file is neither text, gzip, xlsx nor Parquet.")
    return data.replace(b"\x00", b""), warnings


def _lines(data: bytes) -> pa.Array:
    """Without the blank ones."""
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    check_limits(rows=(data.count(b"\n") - 1000) // 2)  # Every other line may be blank.
    lines = pc.split_pattern(pa.array([data], pa.string()), "\n").flatten()
    lines = lines.filter(pc.match_substring_regex(lines, r'[^\s,;|"\x{a0}]'))
    check_limits(rows=len(lines) - min(1000, MOST_ROWS))  # Comments and titles are no rows.
    if not len(lines):
        raise ValueError("The file is empty.")
    return lines
