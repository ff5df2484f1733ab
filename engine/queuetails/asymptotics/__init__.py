"""What the theorems say about P(delay > x) as x → ∞."""

import numpy as np
from numpy.typing import ArrayLike

from queuetails._checks import delays
from queuetails.asymptotics.theorems import theorem_for
from queuetails.model import Queue, Tail, check_request


def asymptotic_tail(queue: Queue, discipline: str, x: ArrayLike, measure: str = "sojourn") -> Tail:
    """The theorem's formula as it stands at these x, even where it exceeds 1.

    Its ratio to the true tail tends to 1 as x grows, and it promises nothing at any given x.
    Raises `NoResult` where no theorem covers the model.

    >>> from queuetails import Lomax
    >>> asymptotic_tail(Queue(Lomax(2.0), load=0.5), "ps", [18.0]).p.round(12).tolist()
    [0.01]
    """
    order, delay = check_request(queue, discipline, measure)
    x = delays(x)
    theorem = theorem_for(queue, order, delay)
    with np.errstate(over="ignore"):
        p = theorem.formula(queue, x)
    note = f"Asymptote as x → ∞, for {theorem.needs}. Source: {theorem.source}."
    return Tail(x, p, p.copy(), p.copy(), note)
