"""The short way in, for a notebook: one call for a figure, and one for a table.

`comparison.py` has `compare`, which puts the three methods on one plot. `percentile_frame.py` has
`percentiles`. They check their arguments and package what the studies and the figures give.
"""
