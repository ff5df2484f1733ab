"""A plain run of a model with a time-out or a room, on one server or several.

It is a pool's plain run with two estimates: the tail of the served jobs, and the share shed.
`run.py` has the batches and their bands, and `allowances.py` what the limits change in the biases.
"""
