"""Parquet files and Excel workbooks. Both are measured before anything is unpacked."""

import csv
import datetime
import io
import itertools
import warnings
import zipfile

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from queuetails.data.numbers import unmistakable
from queuetails.data.table import SAMPLE, Table, check_limits, sampled
from queuetails.data.text import quoted

_LONGEST_VALUE = 100
_MOST_CELLS = 25 * 10**6
_EXCEL_ZERO = datetime.datetime(1899, 12, 31)
_DAMAGED = "The Parquet file is damaged or cut short."


def read_parquet(data: bytes) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.metadata.num_row_groups)]
        check_limits(
            sum(g.total_byte_size for g in groups),
            sum(g.num_rows for g in groups),
            len(file.schema),
        )
        names = [field.name for field in file.schema_arrow if not pa.types.is_nested(field.type)]
        # A dictionary stays packed, or one long value repeated in every row could fill the memory.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names)
        first = next(file.iter_batches(SAMPLE, columns=names), None)
    except (pa.ArrowException, OSError, UnicodeDecodeError):
        raise ValueError(_DAMAGED) from None
    if first is None:
        raise ValueError("The file is empty.")

    def load(place: int) -> pa.Array:
        try:
            column = pa.concat_arrays(
                [_plain(part) for part in file.read([names[place]])[0].chunks]
            )
            column.validate(full=True)
        except (pa.ArrowException, OSError):
            raise ValueError(_DAMAGED) from None
        if len(column) != rows:
            raise ValueError(_DAMAGED)
        return column

    rows = sum(group.num_rows for group in groups)
    if rows * len(names) <= _MOST_CELLS:
        sample = [sampled(load(place)) for place in range(len(names))]
    else:
        sample = [_plain(column) for column in first.columns]
    return Table("Parquet", list(names), rows, sample, load)


def _plain(column: pa.Array) -> pa.Array:
    if not pa.types.is_dictionary(column.type):
        return column
    values = column.dictionary
    if not pa.types.is_primitive(values.type):
        values = pc.if_else(pc.less(pc.binary_length(values), _LONGEST_VALUE), values, None)
    return values.take(column.indices)


def workbook_as_text(data: bytes) -> tuple[bytes, list[str]]:
    """The first sheet that has a few rows of numbers, with tabs between the cells."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        raise ValueError("The workbook is damaged or cut short.") from None
    check_limits(size=unpacked)
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        for sheet in sheets:
            sheet.reset_dimensions()
        filled = [sheet for sheet in sheets if _has_numbers(sheet)] or sheets
        out, cells = io.StringIO(), 0
        writer = csv.writer(out, delimiter="\t", lineterminator="\n")
        for count, row in enumerate(filled[0].values):
            writer.writerow(map(_as_text, row))
            if (cells := cells + len(row) + 1) > _MOST_CELLS or out.tell() > 10**8 or count > 2**21:
                break
        else:
            others = [f"The workbook has several sheets; {quoted(filled[0].title)} was read."]
            return out.getvalue().encode("utf-8", "replace"), others if len(filled) > 1 else []
    except Exception:  # openpyxl lets through whatever its parsers raise.
        raise ValueError("This zip file is not a readable .xlsx workbook.") from None
    raise ValueError("The sheet is too large once unpacked. Save the columns that matter as CSV.")


def _as_text(cell: object) -> object:
    if isinstance(cell, datetime.datetime) and cell.year == 1900:  # A clock past 24 hours.
        return str(cell - _EXCEL_ZERO)
    if isinstance(cell, datetime.timedelta):
        return f"{unmistakable(cell.total_seconds())} s"
    return unmistakable(cell) if isinstance(cell, float) else cell


def _has_numbers(sheet: object) -> bool:
    rows = itertools.islice(sheet.values, 50)  # type: ignore[attr-defined]
    kinds = int | float | datetime.timedelta | datetime.time | datetime.date
    return sum(any(isinstance(cell, kinds) for cell in row) for row in rows) >= 3
