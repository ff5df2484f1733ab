"""Several servers, which may never all be idle at once.

So a run cannot be cut into busy periods. The kernels keep their state from one chunk of arrivals to
the next, and memory follows the jobs that are present.

| Module | Holds |
|---|---|
| `jobs.py`, `tournaments.py` | the jobs that are present, and the search among servers |
| `one_server.py` | each order of service, event by event |
| `central.py`, `dispatching.py` | the kernels: for one shared line, and for a line at each server |
| `stations.py` | which kernel serves which rule and order, and its state |
| `replaying.py` | given jobs |
| `plan.py`, `plain.py`, `blind_spots.py` | a plain run's batches, its bands, and what it misses |
| `split.py` | runs of single servers, where a pool falls into those |
| `runs.py` | the choice between those two |

Ties are as in `simulation/kernels.py`. Times are counted from the first arrival.
"""
