"""The theorems for FCFS with multiple vacations (Asmussen, Klüppelberg and Sigman 1999, §6.1).

The wait is that of the ordinary queue plus an independent residual vacation. Of two heavy tails
the heavier decides, and two that are alike add up.
"""

from collections.abc import Callable

from queuetails._checks import Floats
from queuetails.asymptotics.orders import one_giant
from queuetails.asymptotics.records import AKS, DELAYS, Condition, Theorem
from queuetails.laws import TailClass
from queuetails.model import Discipline, Measure, Queue


def _heavier_class(q: Queue) -> TailClass:
    return max(q.sizes, q.vacations or q.sizes, key=lambda law: law.heaviness).tail_class


_SOME_HEAVY = Condition(
    "heavy-tailed sizes or vacations",
    lambda q: _heavier_class(q) is not TailClass.LIGHT,
    lambda q: "both are light",
)
_SOME_INSENSITIVE = Condition(
    "the heavier of the two to be square-root insensitive",
    lambda q: _heavier_class(q) is not TailClass.MODERATELY_HEAVY,
    lambda q: "it is only moderately heavy",
)


def _regime(
    name: str, needs: str, sign: int, latex: str, proposition: str, idea: str
) -> tuple[Theorem, Theorem]:
    """For the delays and for the queue length. `sign` is 1 where the vacations are heavier."""

    def holds(q: Queue) -> bool:
        away, own = (q.vacations or q.sizes).heaviness, q.sizes.heaviness
        return (away > own) - (away < own) == sign

    def delay(q: Queue, x: Floats) -> Floats:
        assert q.vacations is not None
        return one_giant(q, x) * (sign <= 0) + q.vacations.residual_sf(x) * (sign >= 0)

    def theorem(
        title: str,
        measures: tuple[Measure, ...],
        at: str,
        further: tuple[Condition, ...],
        formula: Callable[[Queue, Floats], Floats],
    ) -> Theorem:
        conditions = (_SOME_HEAVY, Condition(needs, holds, lambda q: "they are not"), *further)
        source, text = f"{AKS}, Proposition {proposition}", latex.replace("@", at)
        return Theorem(
            title, (Discipline.FCFS,), measures, text, conditions, source, idea, formula, 1, True
        )

    return (
        theorem(name, DELAYS, "x", (), delay),
        theorem(
            f"{name}: queue length",
            (Measure.QUEUE_LENGTH,),
            r"x/\lambda",
            (_SOME_INSENSITIVE,),
            lambda q, k: delay(q, k / q.arrival_rate),
        ),
    )


_SIZES, _AWAY = r"\frac{\rho}{1-\rho}\,P(B^r > @)", r"P(V^r > @)"

THEOREMS = (
    *_regime(
        "Vacations are negligible",
        "vacations with the lighter tail",
        -1,
        _SIZES,
        "6.1",
        "A giant job is far likelier than a giant vacation. The far tail is as without vacations.",
    ),
    *_regime(
        "Vacations dominate",
        "vacations with the heavier tail",
        1,
        _AWAY,
        "6.2",
        "A long delay means arriving during a giant vacation. The load drops out.",
    ),
    *_regime(
        "Vacations and jobs both count",
        "tails of the same order",
        0,
        f"{_SIZES} + {_AWAY}",
        "6.4",
        "Either a job or a vacation is the giant. Both at once are too rare, so the chances add.",
    ),
)
