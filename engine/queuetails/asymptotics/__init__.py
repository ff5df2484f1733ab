"""The asymptotic method: what the theorems say about P(delay > x) as x → ∞.

Each theorem is a record with its formula, its conditions and its source (`records.py`). The Theory
page shows the same records that compute. Start with `orders.py`, which has the theorems on the
delays under each discipline; `selection.py` picks the one that covers a question.

- `occupancy.py` has the queue length, the workload and the busy period, and `counts.py` the number
  of arrivals in a random time, on which the queue length rests.
- `classes.py`, `pools.py`, `policies.py` and `vacations.py` cover the other models.
- `shedding.py` has the share of the jobs that a time-out or a room sheds.
- `second_term.py` refines the FCFS asymptote.
- `constants/` computes the factors that take an integral or a root.
- `limits/` has the theorems that are not about a far tail, such as those for heavy traffic.
"""

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import Floats, delays
from queuetails.asymptotics.classes import class_theorem
from queuetails.asymptotics.pools import pool_theorem
from queuetails.asymptotics.records import Theorem, grounds
from queuetails.asymptotics.selection import theorem_for
from queuetails.model import Tail
from queuetails.model.classes import ClassRequest
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.lookup import ByModel
from queuetails.model.pools import PoolRequest
from queuetails.model.queue import QueueRequest
from queuetails.model.requests import Model, resolve


def asymptotic_tail(
    queue: Model,
    discipline: DisciplineLike,
    x: ArrayLike,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> Tail:
    """Evaluate the asymptote of P(delay > x): the formula that a theorem gives for x → ∞.

    Its ratio to the true tail tends to 1 as x grows. It promises nothing at any given x, and is
    returned as it stands even where it exceeds 1.

    Parameters
    ----------
    queue : Queue, Pool or MultiClassQueue
        The model.
    discipline : str, Discipline or policy
        The order of service, such as "fcfs", "ps" or "srpt". `Discipline` lists them, and
        `MultiClassQueue` those for several classes. Among the policies `Boost` has an asymptote.
    x : float or array_like
        The thresholds, each at least 0: times in the unit of the sizes, or numbers of jobs for a
        measure that counts.
    measure : str, default "sojourn"
        The quantity whose tail is wanted: "sojourn" for the time from arrival to departure, or
        "waiting" for that time less the job's own size. A `Queue` also has "queue-length",
        "queue-length-at-arrivals", "workload", "busy-period", "busy-period-jobs",
        "residual-busy-period", "largest-wait" and "residual-service".
    job_class : int, optional
        For a `MultiClassQueue`, the index of the class in question, from 0.

    Returns
    -------
    Tail
        `p` has the formula's values, and `lower` and `upper` repeat them. `note` gives the
        conditions and the source. `is_argued` is True if no cited proof covers the formula.

    Raises
    ------
    NoResult
        If no theorem covers the model. The message names the condition that fails. Where only the
        tail index is available, as for several servers with one FCFS line, it gives that.

    References
    ----------
    Borst, Boxma, Núñez-Queija and Zwart (2003); Boxma, Foss, Lasgouttes and Núñez Queija (2004);
    Zwart and Boxma (1998); Asmussen, Klüppelberg and Sigman (1999); Asmussen (2003), chapter X.

    Examples
    --------
    Under processor sharing the asymptote is P(B > (1 - ρ)x).

    >>> import queuetails as qt
    >>> queue = qt.Queue(qt.Lomax(2.0), load=0.5)
    >>> qt.asymptotic_tail(queue, "ps", [18.0]).p.round(12).tolist()
    [0.01]
    """
    request = resolve(queue, discipline, measure, job_class)
    return request.as_far_as_known(_ASYMPTOTES(request, delays(x)))


def _of_a_queue(request: QueueRequest, x: Floats) -> Tail:
    theorem = theorem_for(request.queue, request.discipline, request.measure)
    return _evaluated(theorem, request.queue, x)


def _of_a_class(request: ClassRequest, x: Floats) -> Tail:
    return _evaluated(class_theorem(request.tagged, request.measure), request.tagged, x)


def _of_a_pool(request: PoolRequest, x: Floats) -> Tail:
    return _evaluated(pool_theorem(request), request.pool, x)


_ASYMPTOTES = ByModel[Tail](
    "asymptote", {QueueRequest: _of_a_queue, ClassRequest: _of_a_class, PoolRequest: _of_a_pool}
)


def _evaluated(theorem: Theorem, model: object, x: Floats) -> Tail:
    with np.errstate(over="ignore"):
        p = theorem.formula(model, x)
    note = f"Asymptote as x → ∞, for {theorem.needs}. {grounds(theorem)}"
    return Tail(x, p, p.copy(), p.copy(), note, theorem.is_argued)
