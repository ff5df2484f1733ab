"""Parsers for what a cell or a column's name says. They know nothing of tables or file formats.

`quantities.py` reads a column of amounts, using `numbers.py`, `units.py` and `durations.py`.
`times.py` reads a column of timestamps, using `dates.py`, and `midnight.py` adds days to bare clock
times. `column_names.py` interprets names, `summaries.py` tells by them a summary from a list of
jobs, and `ordering.py` judges the order of a column's values.
`text.py` and `sampling.py` have the helpers for Arrow arrays that all of `data/` uses.

Cells are parsed a whole column at a time, and one that cannot be read becomes NaN or NaT.
"""
