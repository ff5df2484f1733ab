"""Event-exact kernels for several servers. Each takes a chunk of arrivals, and keeps its state.

| Module | Holds |
|---|---|
| `central.py` | one line that all servers share |
| `dispatching.py` | a line at each server, and the rules that choose among them |
| `one_server.py` | each discipline at one server, an event at a time |
| `taking_turns.py` | round robin at one server, likewise |
| `job_slots.py` | the jobs that are present, and lines of them as pairing heaps |
| `time_outs.py` | how a job leaves its line at its deadline |
| `deadlines.py` | the queue of those deadlines |
| `tournaments.py` | the tournament tree that finds the server with the earliest time |

Ties are as in `simulation/kernels/disciplines.py`. Unlike the kernels there, these see absolute
times, counted from the start of the run. At one instant, jobs finish and others start; then those
whose time-out has run out leave; and then arrivals enter, or find no room.
"""
