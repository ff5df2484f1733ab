"""Reading a table that is in memory: a pandas DataFrame or Series, or any that Arrow can stream."""

import sys
from typing import Any

import pyarrow as pa

from queuetails.data.table import Table, unnamed
from queuetails.data.values.sampling import contiguous
from queuetails.data.values.summaries import FIRST_ROWS, refuse_rows_of_statistics


def is_frame(source: object) -> bool:
    """Whether `source` is such a table. This check does not itself import pandas."""
    pandas = sys.modules.get("pandas")
    is_pandas = pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series)
    return is_pandas or hasattr(source, "__arrow_c_stream__")


def read_frame(frame: Any) -> Table:
    if hasattr(frame, "iloc"):  # The result of `describe` has its statistics in the index.
        refuse_rows_of_statistics([str(label) for label in frame.index[:FIRST_ROWS]])
    names, columns = _of_pandas(frame) if hasattr(frame, "iloc") else _of_arrow(frame)
    if not columns or not len(columns[0]):
        raise ValueError("The table is empty.")
    table = Table.of("DataFrame", names, [_plain(contiguous(column)) for column in columns])
    if getattr(frame, "ndim", 2) == 1:  # A Series' values are the sizes, whatever its name.
        table.size = table.names[0]
    return table


def _of_arrow(frame: Any) -> tuple[list[str], list[pa.Array]]:
    stream = pa.chunked_array(frame)
    if not pa.types.is_struct(stream.type):
        return [unnamed(0)], [stream]
    return [item.name for item in stream.type], stream.flatten()


def _of_pandas(frame: Any) -> tuple[list[str], list[pa.Array]]:
    """Return the names and the columns of a DataFrame or Series.

    An index that has a name or holds times is added as the last column, so that the others keep
    their numbers.
    """
    series = [frame] if frame.ndim == 1 else [frame.iloc[:, k] for k in range(frame.shape[1])]
    names = [_name(each.name, place) for place, each in enumerate(series)]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        if level.name is not None or level.dtype.kind == "M":
            names.append("timestamp" if level.name is None else _name(level.name, len(names)))
            series.append(level.to_series())
    return names, [_as_arrow(each) for each in series]


def _name(label: object, place: int) -> str:
    if isinstance(label, tuple):
        return " ".join(map(str, label))
    return unnamed(place) if label is None else str(label)


def _as_arrow(series: Any) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, TypeError, OverflowError):  # Such as numbers among words.
        return pa.array(series.map(str).to_numpy(object), mask=series.isna().to_numpy())


def _plain(column: pa.Array) -> pa.Array:
    """Convert a column to one of the types that reading a Parquet file could give."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _plain(column.dictionary_decode())
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return pa.nulls(len(column), pa.string())
    if pa.types.is_large_string(kind) or pa.types.is_string_view(kind):
        return column.cast(pa.string())
    return column.cast(pa.float32()) if pa.types.is_float16(kind) else column
