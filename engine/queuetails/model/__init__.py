"""The models that the three methods are asked about, and the checks on those questions.

Start with `queue.py`, the single server. `classes.py` gives it several classes of jobs, and
`pools.py` has several servers. `splitting.py` reduces a pool to single-server queues where its
dispatch rule allows that. `shedding.py` gives a queue or a pool a time-out or a room.

A question names a discipline (`disciplines.py`, or `policies.py` for those with a parameter) and a
measure (`measures.py`, which also has the result `Tail`). A model checks the question and turns it
into a request (`requests.py`). Each method then looks that request up in its own tables
(`lookup.py`).

`processes.py` stands apart. It has the counting processes that are sampled at a random time.
"""

from queuetails.model.disciplines import Discipline
from queuetails.model.measures import Measure, Tail
from queuetails.model.queue import NoResult, Queue

__all__ = ["Discipline", "Measure", "NoResult", "Queue", "Tail"]
