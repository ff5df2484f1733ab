"""What the theorems say about P(delay > x) as x → ∞."""

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import delays
from queuetails.asymptotics.classes import class_theorem
from queuetails.asymptotics.theorems import theorem_for
from queuetails.classes import MultiClassQueue, Viewpoint, resolve
from queuetails.model import Discipline, Queue, Tail


def asymptotic_tail(
    queue: Queue | MultiClassQueue,
    discipline: str,
    x: ArrayLike,
    measure: str = "sojourn",
    *,
    job_class: int | None = None,
) -> Tail:
    """The theorem's formula as it stands at these x, even where it exceeds 1.

    Its ratio to the true tail tends to 1 as x grows, and it promises nothing at any given x.
    Raises `NoResult` where no theorem covers the model.

    >>> from queuetails import Lomax
    >>> asymptotic_tail(Queue(Lomax(2.0), load=0.5), "ps", [18.0]).p.round(12).tolist()
    [0.01]
    """
    request = resolve(queue, discipline, measure, job_class)
    x = delays(x)
    if isinstance(request.model, Viewpoint):
        theorem = class_theorem(request.model, request.measure)
    else:
        theorem = theorem_for(request.model, Discipline(request.discipline), request.measure)
    with np.errstate(over="ignore"):
        p = theorem.formula(request.model, x)
    note = f"Asymptote as x → ∞, for {theorem.needs}. Source: {theorem.source}."
    return request.as_far_as_known(Tail(x, p, p.copy(), p.copy(), note))
