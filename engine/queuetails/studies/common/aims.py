"""What a plan aims for, and how it counts the jobs that a time-out or a room sheds.

A job is *late* if it is served, but its delay exceeds the target. By default a shed job misses the
target too, so late and shed jobs together may make up 1 − q of all. If the user allows a share
`may_shed`, there are two conditions instead: at most that share is shed, and at most 1 − q of the
served jobs are late.

`Aim` holds what the goal for a law and the goal for a record have in common. `risk_of` applies the
rule to probabilities, and `ReplayGoal.is_met_by` to counts.
"""

import math
from dataclasses import replace
from typing import Self

from queuetails._checks import POSITIVE, Domain
from queuetails.laws import Law
from queuetails.model.disciplines import AnyDiscipline, DisciplineLike, as_discipline
from queuetails.model.measures import Measure, Share
from queuetails.model.pools import MOST_SERVERS, Dispatch, Pool
from queuetails.model.queue import require_a_delay
from queuetails.model.shedding import Limits, Shedding
from queuetails.studies.common.percentiles import Value, least_shown
from queuetails.words import amount, percent, servers_in_words

ANY_LOAD = 0.5
"""The load of a `Pool` that only describes the jobs and the servers, for `at_load`."""
_PINNED = 1.05
"""If one of the two shares has only bounds, the risk still gets an estimate as long as those move
it by less than this factor, which is about the width of a dot."""


class Aim:
    """The base of `Goal` and `ReplayGoal`, whose docstrings explain these fields."""

    discipline: DisciplineLike
    target: float
    q: float
    measure: str
    dispatch: str
    timeout: float | Law | None
    room: int | None
    may_shed: float

    def __post_init__(self) -> None:
        POSITIVE.number("target", self.target)
        Domain(above=0, below=1).number("q", self.q)
        Domain(at_least=0, below=1).number("may_shed", self.may_shed)
        require_a_delay(Measure(self.measure))
        self.rule.require(self.order)
        if not self.limits.under(self.order):
            object.__setattr__(self, "may_shed", 0.0)

    @property
    def order(self) -> AnyDiscipline:
        """The discipline, as an object."""
        return as_discipline(self.discipline)

    @property
    def rule(self) -> Dispatch:
        """The dispatch rule, as a member of its enum."""
        return Dispatch(self.dispatch)

    @property
    def limits(self) -> Limits:
        """The time-out and the room together."""
        return Limits(self.timeout, self.room)

    @property
    def without_limits(self) -> Self:
        """The same goal for servers that shed no job."""
        return replace(self, timeout=None, room=None)  # type: ignore[type-var]

    @property
    def most_of_use(self) -> int:
        """The most servers that can be busy at once, which a central line's room bounds."""
        room = self.limits.room
        return min(room, MOST_SERVERS) if room and self.rule is Dispatch.CENTRAL else MOST_SERVERS

    @property
    def least_drawn(self) -> float:
        """The least share of late or of shed jobs that a figure shows."""
        return least_shown(max(self.q, 1 - self.may_shed) if self.may_shed else self.q)

    def in_words(self, unit: str = "") -> str:
        """Describe the target. `unit` names the unit of time."""
        share, target = f"{100 * self.q:.10g}%", amount(self.target, unit, 10)
        if self.may_shed:
            return (
                f"{share} of the served jobs' {self.measure} times within {target} and the share "
                f"that is shed within {percent(self.may_shed, 10)}"
            )
        words = f"{share} of {self.measure} times within {target}"
        return f"{words} (a shed job counts as a miss)" if self.limits else words

    def limits_in_words(self, unit: str = "") -> str:
        """Name the limits for a sentence, with the place where a room is counted."""
        return self.limits.in_words(unit, at_each_server=self.rule is not Dispatch.CENTRAL)

    def shed_in_words(self, share: str, unit: str = "") -> str:
        """Say that this share of the jobs is shed, and by which limits."""
        return f"With {self.limits_in_words(unit)}, the share of the jobs that are shed is {share}."

    def beyond_the_room(self, share: str) -> str:
        """Say why no number of servers is enough, if this share is shed with `most_of_use`."""
        return (
            f"With {Limits(room=self.room).in_words()}, at most "
            f"{servers_in_words(self.most_of_use)} can be busy, and the share that is shed is "
            f"then {share}."
        )


def at_load(pool: Pool, load: float, limits: Limits) -> Pool | Shedding:
    """Return the pool at this load and with these limits, under which it may be overloaded."""
    return Shedding(pool, limits.timeout, limits.room, load) if limits else replace(pool, load=load)


def risk_of(late: Value, shed: Share | None, q: float, may_shed: float) -> Value:
    """Return a number, with its bounds, that is at most 1 − q just if the aim is met.

    `late` is the share of the served jobs that are late. Without `may_shed` the risk is the share
    of all jobs that are late or shed. Otherwise it is the larger of `late` and the share that is
    shed, scaled so that `may_shed` becomes 1 − q.
    """
    if shed is None:
        return late

    def together(late: float, shed: float) -> float:
        return max(late, shed * (1 - q) / may_shed) if may_shed else shed + (1 - shed) * late

    parts = late, as_a_value(shed)
    least = together(*(each.lower if math.isnan(each.value) else each.value for each in parts))
    most = together(*(each.upper if math.isnan(each.value) else each.value for each in parts))
    return Value(
        most if most <= _PINNED * least else math.nan,
        together(late.lower, shed.lower),
        together(late.upper, shed.upper),
        all(each.is_exact for each in parts),
    )


def as_a_value(shed: Share) -> Value:
    return Value(float(shed), shed.lower, shed.upper, shed.method == "exact")


def least_work_share(sizes: Law, q: float, may_shed: float) -> float:
    """Return the least share of the offered work that is done if the aim is met.

    A share q(1 − `may_shed`) of the jobs must be served in time, and at best those are the
    smallest. For the size x at that quantile, they bring E[min(size, x)] less x for each other job.
    """
    others = 1 - q * (1 - may_shed)
    x = float(sizes.isf(others))
    return max(1 - float(sizes.residual_sf(x)) - others * x / sizes.mean, 0.0)


def without_a_limit(servers: int | None, doubt: str = "") -> str:
    """Say how many servers the same target takes if no job is shed."""
    if servers is None:
        return f"Without a limit, no number up to {MOST_SERVERS:,} was found."
    return f"Without a limit it takes {servers_in_words(servers)}{doubt}."
