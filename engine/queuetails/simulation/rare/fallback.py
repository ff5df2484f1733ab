"""A plain run that fills in the points at which a rare-event run has no value.

A rare-event run spends its budget far out, follows jobs only so far, and asks more of a point than
a plain run does. So a plain run with the same seed can have values where it has none. Those are
taken over, with bands that are widened for what a plain run misses.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.model.classes import ClassRequest, pooled
from queuetails.model.disciplines import Discipline
from queuetails.model.measures import Tail
from queuetails.model.policies import Estimated, Policy
from queuetails.model.queue import QueueRequest
from queuetails.simulation.marginal_bands import NEARER, share_in_larger_clusters, stretch
from queuetails.simulation.plain.busy_periods import LONGEST_BUSY_PERIOD
from queuetails.simulation.plain.classes import class_plain_run
from queuetails.simulation.plain.run import PlainRun, plain_run
from queuetails.simulation.plain.tally import FEWEST_CYCLES
from queuetails.words import Caution

_FEWEST_EXPECTED = 1.0
"""The plain run is made only if it may expect this many jobs beyond x. With fewer it all but never
meets the `FEWEST_CYCLES` that a value needs."""
_SURELY_MET = 3.0
"""The rule of three: a run that expects this many jobs beyond some size meets one 95% of the time.
"""
_AFTER_NONE, _AFTER_ONE = 3.7, 5.6
"""The upper 97.5% limits of a Poisson mean after a count of 0 and of 1. Without a value, a tail is
bounded by the first over the number of cycles, as if all the jobs of a cycle that the run has not
met were late, plus the second times the share that it has met."""
_STEEPEST = 4.0
"""A tail is taken to grow at most as this power of the factor by which the server is slowed."""
_WORTH_A_CAUTION = 0.1
"""The user is cautioned if large jobs that the run has missed may add more than this share to a
point."""
_READS_LOW = Caution(
    "Some points come from a plain run, which tends to miss the rarest giant jobs. So they may "
    "be too low; the upper ends of their bands allow for that.",
    "Some dots may be too low, but their bands allow for that.",
)


class Filled(NamedTuple):
    tail: Tail
    cautions: list[str]


def could_gain(rare: Tail, jobs: int) -> bool:
    """Whether a plain run of so many jobs might have a value where this tail has none."""
    return _most_in_a_gap(rare) * jobs >= _FEWEST_EXPECTED


def _most_in_a_gap(rare: Tail) -> float:
    """Return an upper bound on the tail where it has no value. A tail never rises, so the values
    before the first gap give one."""
    if not (gaps := rare.x[np.isnan(rare.p)]).size:
        return 0.0
    return float(rare.upper[rare.x < gaps.min()].min(initial=1.0))


def merged(rare: Tail, plain: Tail) -> Tail:
    """Return the rare-event tail, with the plain run's values where it has none."""
    if not (is_filled := np.isnan(rare.p) & np.isfinite(plain.p)).any():
        return rare
    p, lower, upper = np.where(
        is_filled, [plain.p, plain.lower, plain.upper], [rare.p, rare.lower, rare.upper]
    )
    note = f"{rare.note} A plain run fills in {is_filled.sum():,} of the points. {plain.note}"
    return Tail(rare.x, p, lower, upper, note)


@dataclass(frozen=True, eq=False)
class Fallback:
    """The plain run that fills in a tail for one server.

    A point stays out if the run may have missed more than `most_missed` times its value, since a
    figure has no use for it. `longest` is the most jobs of a busy period.
    """

    request: QueueRequest | ClassRequest
    jobs: int
    seed: int
    workers: int | Executor = 1
    most_missed: float = math.inf
    longest: int = LONGEST_BUSY_PERIOD

    def filling(self, rare: Tail) -> Iterator[Filled]:
        """Yield the tail as it is, again after each plain batch, and at last filled in."""
        yield Filled(rare, [])
        most = _most_in_a_gap(rare)
        if not could_gain(rare, self.jobs) or self._missed(most) > self.most_missed * most:
            return
        for plain in self.alone(rare.x):  # noqa: B007
            yield Filled(rare, [])
        cautions = self.cautions_for(plain.p[np.isnan(rare.p)])
        plain = replace(plain, note=" ".join([plain.note, *cautions]))
        yield Filled(merged(rare, plain), cautions)

    def cautions_for(self, p: Floats) -> list[str]:
        """Return a caution if the jobs that the run misses matter to any of these values."""
        return [_READS_LOW] if (self._missed(p) > _WORTH_A_CAUTION * p).any() else []

    def alone(self, x: Floats) -> Iterator[Tail]:
        """Yield a tail without values after each batch, and at last the run's with wider bands.

        That one's `upper` is a bound even where too few cycles reach x to give a value.
        """
        p, lower, upper = np.full((3, *x.shape), np.nan)
        for run in self._runs(np.multiply.outer(NEARER, x)):  # noqa: B007
            yield Tail(x, p, lower, upper, "The run has only begun.")
        tail, (shares, _) = self._with_wider_bands(run), run.shares(run.disciplines[0])
        most = _AFTER_NONE / max(run.cycles, 1) + _AFTER_ONE * shares[0]
        most = np.minimum(most + self._missed(most) + run.cut_share, 1)
        yield replace(tail, upper=np.where(np.isnan(tail.p), most, tail.upper))

    def _runs(self, x: Floats) -> Iterator[PlainRun]:
        asked, effort = self.request, (self.jobs, self.seed, self.workers, self.longest)
        if isinstance(asked, ClassRequest):
            return class_plain_run(asked.tagged, asked.measure, x, *effort)
        return plain_run(asked.queue, [asked.discipline], asked.measure, x, *effort)

    def _with_wider_bands(self, run: PlainRun) -> Tail:
        """Return the plain tail with its allowances. The run has a row of delays for each of
        `NEARER`."""
        (discipline,) = run.disciplines
        tail, (shares, variances) = run.tail(discipline), run.shares(discipline)
        p, lower, upper = tail.p[0], tail.lower[0], tail.upper[0]
        lower = p * (lower / p) ** stretch(FEWEST_CYCLES * variances[0] / p**2)
        lower *= 1 - self._unseen  # The jobs that it misses take up time of the server.
        missed = self._missed(p) + run.cut_share
        upper = np.minimum(upper + share_in_larger_clusters(shares, variances) + missed, 1)
        p, lower, upper = np.where(missed <= self.most_missed * p, [p, lower, upper], np.nan)
        return Tail(tail.x[0], p, lower, upper, run.method)

    def _missed(self, p: Floats | float) -> Floats | float:
        """Return how much may be missing from a tail `p`, for large jobs that the run does not
        meet.

        All the jobs in their busy periods may be delayed, unless large jobs yield to the others and
        only slow the server down.
        """
        if isinstance(self.request, QueueRequest) and _large_jobs_yield(self.request):
            return p * ((1 - self._unseen) ** -_STEEPEST - 1)
        return self._unseen

    @cached_property
    def _unseen(self) -> float:
        """The share of all jobs that arrive while a job too rare for this run prolongs a busy
        period."""
        asked = self.request
        if isinstance(asked, ClassRequest):
            laws = [pooled(asked.tagged.felt)]
        else:
            laws = [asked.queue.sizes, asked.queue.vacations or asked.queue.sizes]
        rarest = min(_SURELY_MET / self.jobs, 1)
        work = max(law._work_share_above(float(law.isf(rarest))) for law in laws)
        return work / (1 - asked.load + work)


def _large_jobs_yield(request: QueueRequest) -> bool:
    order = request.discipline
    if isinstance(order, Estimated):
        return request.measure.is_delay and order.with_true_sizes is Discipline.PSJF
    return request.measure.is_delay and order.preemptive and not isinstance(order, Policy)
