"""From the bytes of a file to a `Table` of cells.

Start at `detect.py`, which unpacks the file (`unpacking.py`) and chooses a reader by its contents:
`parquet_excel.py`, `json_documents.py`, `json_lines.py`, one in `logs/`, or else `delimited.py`.
The last finds a text table's layout with `separators.py`, `fixed_width.py` and `headers.py`.
`wrapped.py` finds JSON behind a prefix, and a log inside JSON. `patterns.py` reads any log by the
user's regular expression, and `unknown_logs.py` proposes one. `frames.py` takes a table that is
already in memory, and `unsupported.py` words the refusals.
"""
