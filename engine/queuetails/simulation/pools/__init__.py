"""Simulation of several servers, and of any number of servers with a time-out or a room.

A pool may never be empty, so the regenerative method of `simulation/plain/` does not apply. A run
consists of independent replications, called batches, each with a warm-up period. The kernels keep
their state from one chunk of arrivals to the next, so memory follows the jobs that are present.
Start with `selection.py`.

| Module | Holds |
|---|---|
| `selection.py` | the choice between the next two |
| `plain.py` | a plain run of the whole pool, and which of its points are reported |
| `single_servers.py` | runs of single servers, where the dispatch rule makes each its own queue |
| `replications.py` | one batch of a plain run: its initial state, warm-up and counts |
| `bands.py` | the confidence band of a plain run |
| `band_allowances.py` | the biases that the band allows for, from the model |
| `shedding/` | what a time-out or a room changes in a plain run |
| `state.py` | the servers between chunks, and the kernel for each rule and discipline |
| `kernels/` | the compiled loops |
"""
