"""Deciding which column of a table holds the sizes, the arrival times, the weights or the
estimates.

Each column gets a type before any gets a role. `cell_types.py` judges the type, `sources.py` reads
a column or a pair of columns as numbers or times, and `typed_table.py` gathers them as `Columns`.
`weighted_sum.py` parses a user's sum of them, and `given_units.py` applies the user's units.

Then one file settles each role: `size_column.py`, `time_column.py`, `weight_column.py` and
`estimate_column.py`. A table with weights is a distribution, which `distributions.py` reads with
the help of `bins_and_percentiles.py` and `intervals.py`. Last, `row_filter.py` drops the rows that
are no usable jobs.
"""
