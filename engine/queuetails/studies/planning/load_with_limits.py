"""The highest load that meets a target if a time-out or a room sheds jobs. It may exceed 1.

This is the search of `load_search.py`, on the risk that `aims.py` defines. That search covers loads
from 0 to 1, so here it is given each load as a fraction of a `ceiling`, above which the servers
could not even do the jobs that have to be in time.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from queuetails.model.disciplines import DisciplineLike, as_discipline
from queuetails.model.measures import Share
from queuetails.model.policies import Boost
from queuetails.model.pools import Pool
from queuetails.model.requests import Request
from queuetails.model.shedding import LOADS, Limits, SheddingRequest
from queuetails.studies.common.aims import ANY_LOAD, at_load, least_work_share, risk_of
from queuetails.studies.common.best_method import exactly, has_a_curve
from queuetails.studies.common.bounded_tails import BoundedTail
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.percentiles import Value, exact_value
from queuetails.studies.common.shed_share import surest_share
from queuetails.studies.planning.load_search import (
    LEAST_SIMULATED,
    MOST_SIMULATED,
    LoadSearch,
    basis_in_words,
)
from queuetails.words import number

_SIX_DIGITS = 1 + 1e-7
"""Between exact risks the bisection goes on until its ends are within this factor."""


class LimitedLoadSearch(LoadSearch):
    """The search for one discipline. `answer` is a load, and `shed` the share that is shed there.

    The keys of `risks` are fractions of `ceiling`.
    """

    def __init__(
        self,
        pool: Pool,
        discipline: DisciplineLike,
        target: float,
        q: float,
        measure: str,
        effort: Effort,
        limits: Limits,
        may_shed: float,
    ) -> None:
        super().__init__(pool, discipline, target, q, measure, effort)
        self.q, self.limits, self.may_shed = q, limits, may_shed
        self.ceiling = 1 / max(least_work_share(pool.sizes, q, may_shed), 1 / LOADS.at_most)
        if as_discipline(discipline) == Boost():  # It has no best γ for overloaded servers.
            self.ceiling = 1.0
        self.shed: Share | None = None
        self._found: Value | None = None

    def _request(self, load: float) -> SheddingRequest:
        model = at_load(self.pool, load * self.ceiling, self.limits)
        request = model.request(self.discipline, self.measure)
        assert isinstance(request, SheddingRequest)
        return request

    def _risk(self, request: Request, found: BoundedTail) -> Value:
        self.shed = surest_share(request, found.tail.shed)
        return risk_of(super()._risk(request, found), self.shed, self.q, self.may_shed)

    def try_load(self, load: float) -> Iterator[None]:
        if has_a_curve(request := self._request(load)):
            found = exactly(request, np.array([self.target]))
            self.shed = found.tail.shed
            self.risks[load] = risk_of(found.at(0), self.shed, self.q, self.may_shed)
            yield
        else:
            yield from super().try_load(load)

    def run(self, first: Sequence[float] = ()) -> Iterator[None]:
        """Search upwards from a moderate load, and end with a look at the answer's own."""
        yield from super().run([ANY_LOAD / self.ceiling, *first])
        found = super().answer
        low, high = found.lower, found.upper
        if all(end in self.risks and self.risks[end].is_exact for end in (low, high)):
            while high > _SIX_DIGITS * low:
                yield from self.try_load(middle := math.sqrt(low * high))
                risk = self.risks[middle]
                is_met = risk.value <= self.allowed or risk.upper <= self.allowed
                low, high = (middle, high) if is_met else (low, middle)
            found = exact_value(low)
        self._found, self.shed = found, None
        if found.value > 0:
            yield from self.try_load(found.value)

    @property
    def answer(self) -> Value:
        found = self._found or super().answer
        value, lower, upper = (self.ceiling * each for each in found[:3])
        return Value(value, lower, upper, found.is_exact)

    @property
    def note(self) -> str:
        """Say what the answer rests on."""
        found, load = self._found or super().answer, number(self.answer.value)
        sentences = [] if self.may_shed else ["A shed job counts as a miss."]
        if self.is_ruled_out:
            return "The job sizes alone miss the target."
        if not all(risk.is_exact for risk in self.risks.values()) and not found.is_exact:
            sentences.append(basis_in_words(self.effort.jobs))
        if math.isnan(found.value):
            sentences.append("The load could only be bounded; more jobs may give an estimate.")
        elif found.value == MOST_SIMULATED:
            sentences.append(f"{load} is the highest load that is tried.")
        elif found.value == 0:
            least = number(LEAST_SIMULATED * self.ceiling)
            sentences.append(f"Even {least}, the least load that is tried, is too high.")
        if self.shed is not None:
            sentences.append(f"At that load, the share that is shed is {self.shed.in_words()}.")
        return " ".join(sentences)
