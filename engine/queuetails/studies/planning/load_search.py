"""The highest load that meets a target, by simulation, for a model without an exact tail.

The search assumes that a higher load is never better. A run's band says that its load meets the
target, or misses it, or leaves that open. The answer's bounds are the highest load that is shown to
meet the target and the lowest that is shown to miss it, and bisection moves them together until
little but open loads lies between. The estimate is interpolated between two runs.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import special

from queuetails._checks import POSITIVE, Domain
from queuetails.model.disciplines import DisciplineLike
from queuetails.model.measures import Measure
from queuetails.model.pools import Pool
from queuetails.model.requests import Request
from queuetails.progress import doing
from queuetails.studies.common.best_method import TailRequest, has_a_curve
from queuetails.studies.common.bounded_tails import BoundedTail, bounded_tail
from queuetails.studies.common.effort import Effort
from queuetails.studies.common.percentiles import Value
from queuetails.words import rounded

LEAST_SIMULATED, MOST_SIMULATED = 0.001, 0.99
"""The range of loads that is searched. Nearer to 1, a run is too short to reach a steady state."""
_SHORTER = np.geomspace(1, 1e-3, 49)
"""A run also counts the delays beyond these shares of the target. If it has no value at the target,
the tail at any of those is an upper bound."""
_PILOT_SHARE, _FEWEST_PILOT_JOBS = 1 / 16, 10**5
"""Each load first gets a short run, with this share of the jobs but no fewer than so many."""
_CLEAR = 2
"""A short run settles a load if the allowed share lies outside a band this many times as wide."""
_STRIDE = 1.6
"""The step in the log odds of the load until there is a bound, as from 0.5 to 0.83."""
_FINEST_STEP = 0.01
"""Bisection stops at this step in the log odds of the load, which is 0.0025 at a load of ½."""
_STEP_BESIDE_OPEN_LOADS, _COARSEST_STEP = 0.5, 0.25
"""It also stops at this share of the range of open loads, though never at a longer step than the
second number, which is the one from 0.9 to 0.92."""
_USUAL_LOADS = 10
"""About as many loads as a search tries."""


def has_an_exact_load(pool: Pool, discipline: DisciplineLike, measure: str) -> bool:
    """Whether `max_load` has a tail to search, so that nothing needs to be simulated."""
    request = pool.request(discipline, measure)
    assert isinstance(request, TailRequest)
    return has_a_curve(request)


def basis_in_words(jobs: int) -> str:
    return f"Runs of up to {jobs:,} jobs were made at each load, with 95% bands."


class LoadSearch:
    """The search for one discipline. The load of `pool` is ignored, and it may have one server.

    `risks` holds P(delay > target) for each load that has been tried. The methods that simulate are
    generators, which pause after each batch.
    """

    ceiling = 1.0
    """The load that 1 stands for in the search. It is higher if jobs can be shed."""

    def __init__(
        self,
        pool: Pool,
        discipline: DisciplineLike,
        target: float,
        q: float,
        measure: str,
        effort: Effort,
    ) -> None:
        self.pool, self.discipline, self.measure = pool, discipline, Measure(measure)
        self.target, self.allowed = (
            POSITIVE.number("target", target),
            1 - Domain(above=0, below=1).number("q", q),
        )
        self.effort = effort
        self.risks: dict[float, Value] = {}

    @property
    def is_ruled_out(self) -> bool:
        """Whether the job sizes alone miss the target, so that no load meets it."""
        is_sojourn = self.measure is Measure.SOJOURN
        return is_sojourn and bool(self.pool.sizes.sf(self.target) > self.allowed)

    def try_load(self, load: float) -> Iterator[None]:
        """Add the risk at this load to `risks`. Only a close call takes a run of full length."""
        request = self._request(load)
        pilot = max(int(_PILOT_SHARE * self.effort.jobs), _FEWEST_PILOT_JOBS)
        for jobs in sorted({min(pilot, self.effort.jobs), self.effort.jobs}):
            effort = self.effort._replace(jobs=jobs)
            with doing(f"load {load * self.ceiling:.3g}"):
                for found in bounded_tail(request, self.target * _SHORTER, effort):  # noqa: B007
                    yield
            if self._is_clear(risk := self._risk(request, found)):
                break
        self.risks[load] = risk

    def _request(self, load: float) -> Request:
        return replace(self.pool, load=load).request(self.discipline, self.measure)

    def _risk(self, request: Request, found: BoundedTail) -> Value:
        p, least, most = found.tail.p[0], np.nan_to_num(found.least[0]), found.most[0]
        if math.isnan(p):
            most = np.fmin.reduce(found.most, initial=1.0)
        return Value(float(p), float(least), float(most))

    def _is_clear(self, risk: Value) -> bool:
        if math.isnan(risk.value):
            return _CLEAR * risk.upper <= self.allowed or risk.lower > _CLEAR * self.allowed
        lower, upper = (risk.value + _CLEAR * (end - risk.value) for end in risk[1:3])
        return upper <= self.allowed or lower > self.allowed

    def run(self, first: Sequence[float] = ()) -> Iterator[None]:
        """Try the `first` loads, and then more until `answer` is as narrow as the runs allow."""
        for each in first:
            yield from self.try_load(each)
        while not self.is_ruled_out and (load := self._next_load()):
            yield from self.try_load(load)

    @property
    def progress(self) -> float:
        """A share that rises with each load and stays below 1, since their number is not known."""
        return len(self.risks) / (len(self.risks) + _USUAL_LOADS)

    def _bounds(self) -> tuple[float, float]:
        """The highest load that surely meets the target, or 0, and the lowest that misses, or 1.

        If two runs contradict each other, neither counts.
        """
        meet = [load for load, risk in self.risks.items() if risk.upper <= self.allowed]
        miss = [load for load, risk in self.risks.items() if risk.lower > self.allowed]
        return (
            max((load for load in meet if load < min(miss, default=1)), default=0.0),
            min((load for load in miss if load > max(meet, default=0)), default=1.0),
        )

    def _next_load(self) -> float | None:
        lower, upper = self._bounds()
        if not (open_loads := sorted(load for load in self.risks if lower < load < upper)):
            return _between(lower, upper, _FINEST_STEP) if self.risks else 0.5
        first, last = open_loads[0], open_loads[-1]
        step = _STEP_BESIDE_OPEN_LOADS * (special.logit(last) - special.logit(first))
        step = min(max(step, _FINEST_STEP), _COARSEST_STEP)
        return _between(lower, first, step) or _between(last, upper, step)

    @property
    def answer(self) -> Value:
        """The highest load with its bounds.

        It is 0 if even the least load that is tried misses the target, and the highest that is
        tried if that meets it. It is NaN if the runs only bound it.
        """
        if self.is_ruled_out:
            return Value(0.0, 0.0, 0.0, is_exact=True)
        lower, upper = self._bounds()
        if upper == LEAST_SIMULATED or lower == MOST_SIMULATED:
            return Value(lower, lower, upper)
        loads = sorted(
            load for load, risk in self.risks.items() if lower <= load <= upper and risk.value > 0
        )
        for below, above in pairwise(loads):
            risks = [self.risks[below].value, self.risks[above].value]
            if risks[0] <= self.allowed < risks[1]:
                load = np.interp(math.log(self.allowed), np.log(risks), [below, above])
                return Value(float(load), lower, upper)
        return Value(math.nan, lower, upper)


def _between(low: float, high: float, step: float) -> float | None:
    """Return the load to try between two, or None if they are within `step` in their log odds.

    0 and 1 stand for no bound. Then the search strides outwards, up to the end of its range.
    """
    if low == 0:
        return max(_moved(high, -_STRIDE), LEAST_SIMULATED) if high > LEAST_SIMULATED else None
    if high == 1:
        return min(_moved(low, _STRIDE), MOST_SIMULATED) if low < MOST_SIMULATED else None
    gap = special.logit(high) - special.logit(low)
    return _moved(low, gap / 2) if gap > step else None


def _moved(load: float, log_odds: float) -> float:
    """Shift a load's log odds. The result has five digits, so that it is printed as it was run."""
    return rounded(float(special.expit(special.logit(load) + log_odds)), 5)
