"""Service in random order (ROS) against FCFS: the findings in words, and the wait in a backlog.

With power-law sizes, the tail of the ROS wait is asymptotic to h(ρ, ν) times that of the FCFS wait
(Boxma, Foss, Lasgouttes and Núñez Queija 2004).
"""

import math

import numpy as np

from queuetails.asymptotics.constants.random_order import ros_factor, scenario_terms
from queuetails.model import Queue, Tail
from queuetails.words import number

SCENARIOS = (
    "in service for the whole wait",
    "in service after a recent arrival",
    "in service after an early arrival",
    "gone, but has left a backlog",
)
"""Where the giant job is when the unlucky job arrives, for each term of `scenario_terms`."""


def factor_verdict(rho: float, nu: float) -> str:
    """Say what the factor h means at this load and tail index."""
    h = float(ros_factor(rho, nu))
    opening = f"At load {rho:g} and ν = {nu:g}, h = {h:.4f}:"
    if math.isclose(nu, 2):
        return f"{opening} random order and FCFS **tie** for very long waits, at every load."
    comparison = "less" if nu < 2 else "more"
    return (
        f"{opening} a very long wait is **{number(100 * abs(1 - h))}% {comparison} likely** under "
        "random order than under FCFS. As the load nears 1, h tends to the gamma function "
        f"Γ(ν) = {math.gamma(nu):.4f}."
    )


def scenario_verdict(rho: float, nu: float) -> str:
    """Name the commonest cause of a very long wait under random order."""
    terms = scenario_terms(rho, nu)
    share = 100 * terms.max() / terms.sum()
    return (
        f"A very long wait is caused by one giant job. At load {rho:g} the commonest case, with "
        f"{share:.0f}% of such waits, is that the giant is {SCENARIOS[int(terms.argmax())]}."
    )


def backlog_experiment(queue: Queue, backlog: int, seed: int) -> Tail:
    """Simulate the wait of one job in a backlog that is served in random order.

    The wait is scaled by the mean time that the backlog takes to drain. For a large backlog its
    tail tends to (1 − y)^(1/(1 − ρ)).

    Parameters
    ----------
    queue : Queue
        The queue, whose arrivals go on meanwhile.
    backlog : int
        The number of jobs that wait at the start, at least 1.
    seed : int
        The seed of the random numbers, at least 0.

    Returns
    -------
    Tail
        P(scaled wait > y), with y in `x`, and its 95% band.

    References
    ----------
    Boxma, Foss, Lasgouttes and Núñez Queija (2004), Lemma 3.1.

    Examples
    --------
    >>> import queuetails as qt
    >>> tail = backlog_experiment(qt.Queue(qt.Exponential(), 0.5), 200, 0)
    >>> bool(abs(tail.p[9] - (1 - tail.x[9]) ** 2) < 0.02)
    True
    """
    from queuetails.simulation.experiments.backlog import backlog_tail

    # The limit (1 - y)^(1/(1-ρ)) has fallen to 1/1000 at y = 1 - 1000^(ρ-1).
    reach = 1.25 * (1 - 1000 ** (queue.load - 1))
    return backlog_tail(queue, backlog, np.linspace(0, reach, 26)[1:], seed)
