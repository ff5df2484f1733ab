"""The theorems for FCFS with multiple vacations (Asmussen, Klüppelberg and Sigman 1999, §6.1).

The wait is that of the ordinary queue plus an independent residual vacation. Of two heavy tails
the heavier decides, and two that are alike add up.
"""

import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from queuetails._checks import Floats
from queuetails.asymptotics.orders import single_big_jump
from queuetails.asymptotics.records import AKS, DELAYS, Condition, Theorem
from queuetails.laws import TailClass
from queuetails.model import Discipline, Measure, Queue

DISCIPLINE = Discipline.FCFS


def _heavier_class(q: Queue) -> TailClass:
    return max(q.sizes, q.vacations or q.sizes, key=lambda law: law.heaviness).tail_class


_SOME_HEAVY = Condition(
    "heavy-tailed sizes or vacations",
    lambda q: _heavier_class(q) is not TailClass.LIGHT,
    lambda q: "both are light-tailed",
)
_SOME_INSENSITIVE = Condition(
    "the heavier of the two tails to be square-root insensitive (power law, lognormal, or Weibull "
    "shape < ½)",
    lambda q: _heavier_class(q) is not TailClass.MODERATELY_HEAVY,
    lambda q: "it is lighter than that",
)


def _residual_vacation(q: Queue, x: Floats) -> Floats:
    assert q.vacations is not None
    return q.vacations.residual_sf(x)


def _regime(
    name: str,
    needs: str,
    compare: Callable[[Any, Any], bool],
    delay: Callable[[Queue, Floats], Floats],
    latex: str,
    proposition: str,
    idea: str,
) -> tuple[Theorem, Theorem]:
    """Return one regime's two theorems, for the delays and for the queue length.

    The regime holds if `compare(heaviness of the vacations, heaviness of the sizes)` does. In
    `latex`, @ stands for the delay.
    """
    in_the_regime = Condition(
        needs,
        lambda q: compare((q.vacations or q.sizes).heaviness, q.sizes.heaviness),
        lambda q: "they are not",
    )
    for_delays = Theorem(
        name,
        DELAYS,
        latex.replace("@", "x"),
        (_SOME_HEAVY, in_the_regime),
        f"{AKS}, Proposition {proposition}",
        idea,
        delay,
        degrees_heavier=1,
    )
    for_the_length = replace(
        for_delays,
        title=f"{name}: queue length",
        measures=(Measure.QUEUE_LENGTH,),
        latex=latex.replace("@", r"x/\lambda"),
        conditions=(*for_delays.conditions, _SOME_INSENSITIVE),
        formula=lambda q, k: delay(q, k / q.arrival_rate),
    )
    return for_delays, for_the_length


_SIZES, _AWAY = r"\frac{\rho}{1-\rho}\,P(B^r > @)", r"P(\text{rest of a vacation} > @)"

THEOREMS = (
    *_regime(
        "Vacations are negligible",
        "vacations with the lighter tail",
        operator.lt,
        single_big_jump,
        _SIZES,
        "6.1",
        "A very large job is far more likely than a very long vacation, so the longest delays are "
        "as common as without vacations.",
    ),
    *_regime(
        "Vacations dominate",
        "vacations with the heavier tail",
        operator.gt,
        _residual_vacation,
        _AWAY,
        "6.2",
        "The longest delays come from arriving during a very long vacation, whatever the load.",
    ),
    *_regime(
        "Vacations and jobs both count",
        "sizes and vacations with equally heavy tails",
        operator.eq,
        lambda q, x: single_big_jump(q, x) + _residual_vacation(q, x),
        f"{_SIZES} + {_AWAY}",
        "6.4",
        "The longest delays come from one very large job or from one very long vacation. Both at "
        "once are too rare to matter, so the two probabilities add.",
    ),
)
