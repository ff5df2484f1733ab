"""A pool's tail from runs of single servers, where the dispatch rule ignores the servers' state.

Each server is then a queue of its own, so rare-event simulation applies to it. Under random and
round-robin dispatch the servers are alike, and one stands for all.

By size, the pool's tail is the mean of the servers' tails, weighted by their shares of the jobs.
Each server gets a run of its own (stratified sampling), so the few jobs of the last are simulated
as well as the many of the first. The runs are independent, so their margins add in squares.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails.laws import TailClass
from queuetails.model.disciplines import Discipline
from queuetails.model.measures import Tail
from queuetails.model.pools import PoolRequest
from queuetails.model.splitting import Part, parts_of, tail_bound
from queuetails.progress import steps
from queuetails.simulation.batches import Stream, derived_seed, generator
from queuetails.simulation.conditions import why_not_rare
from queuetails.simulation.heavy_laws import is_beyond_the_tables
from queuetails.simulation.plain.run import PlainRun, plain_run
from queuetails.simulation.pools.bands import in_unmet_clusters, usual_cluster
from queuetails.simulation.pools.plain import (
    PoolRun,
    too_short,
    without_values,
)
from queuetails.simulation.pools.replications import MOST_HELD
from queuetails.simulation.rare.run import RareRun, rare_run

_MOST_UNKNOWN = 0.3
"""A point is withheld if servers without a value there may add more than this share of it."""
_FEWEST_SAMPLES = 2000
"""A server whose budget would give fewer rare-event samples than this is run plainly."""
_FEWEST_LONG_PERIODS = 40
"""A server's run needs this many times 1/(1-ρ)² jobs, which is the length of a long busy period."""
_OFTEN_MET, _MOST_WORK_UNSEEN = 10, 0.02
"""A bounded range of sizes gets rare-event simulation if its variance is above its squared mean,
and the jobs that its run expects fewer than 10 times bring more than 2% of its work."""
_LEAST_TILTED_LOAD = 0.02
"""The least load at which exponential tilting is used. Below it, the tilt is so steep that it
hardly draws the small jobs, and short waits read low."""
_MOST_PLAIN_VARIANCE = 4.0
"""The largest variance, in squared means, at which one server's plain run may stand for the pool. A
capped power law has more, and its plain bands hold only 90% of the time."""
_Z = 1.96
"""The 97.5% quantile of the normal law."""
_REPORTS = 16
"""A run of many servers reports its progress about this many times."""


def has_rare_runs(request: PoolRequest) -> bool:
    """Whether the pool falls into single servers that have rare-event simulation."""
    if not request.pool.rule.splits or is_beyond_the_tables(request.pool.sizes):
        return False
    last = parts_of(request.pool)[-1]
    return last.has_a_law and not why_not_rare(last.queue, request.measure, [request.discipline])


def has_plain_runs(request: PoolRequest) -> bool:
    """Whether the pool falls into single servers whose plain runs can be trusted.

    A plain run of one server would miss any giants, and its bands would not show that.
    """
    if not request.pool.rule.splits or request.pool.sizes.tail_class is not TailClass.LIGHT:
        return False
    last = parts_of(request.pool)[-1]
    law = last.queue.sizes
    return last.has_a_law and law.var() <= _MOST_PLAIN_VARIANCE * law.mean**2


@dataclass(frozen=True, eq=False)
class SplitSettings:
    """The settings of a run of single servers. `unit` names the unit of time in the cautions."""

    request: PoolRequest
    x: Floats
    jobs: int
    seed: int
    is_rare: bool
    unit: str = ""


def split_run(settings: SplitSettings, workers: int | Executor = 1) -> Iterator[PoolRun]:
    """Yield the run so far.

    By size, the last server has the heaviest tail, so it gets half of the jobs and is run last.
    """
    *others, last = parts_of(settings.request.pool)
    per_server = _FEWEST_LONG_PERIODS / (1 - last.queue.load) ** 2
    if settings.jobs < (needed := 2 * len(others) * per_server):
        yield too_short(settings.x, needed)
        return
    total, order = _TailSum.zero(settings.x), settings.request.discipline
    for done, part in enumerate(steps(others, "server"), 1):
        seed = derived_seed(generator(settings.seed, done, Stream.SERVERS))
        own = replace(settings, jobs=settings.jobs // (2 * len(others)), seed=seed)
        total = total.plus(_of_a_bounded_server(own, part, workers), part.share)
        if done % (len(others) // _REPORTS + 1) == 0:
            yield replace(without_values(settings.x), progress=done / len(others) / 2)
    opening, before = "Each server is the same queue, so one stands for all.", 0.0
    if others:
        opening, before = "Each server is simulated on its own. For that of the largest jobs:", 0.5
        settings = replace(settings, jobs=settings.jobs // 2)
    runs = _rare(settings, last, workers) if settings.is_rare else _plain(settings, last, workers)
    for run in runs:
        tail = run.tail(order)
        p, least, most = total.plus(_TailSum.of(tail), last.share).band()
        lower, upper = (np.where(np.isnan(p), np.nan, end) for end in (least, most))
        tail = Tail(settings.x, p, lower, upper, f"{opening} {tail.note}")
        progress = before + (1 - before) * run.progress
        yield PoolRun(tail, least, most, run.cautions_in(settings.unit), progress)


def _rare(settings: SplitSettings, part: Part, workers: int | Executor) -> Iterator[RareRun]:
    asked = part.queue, [settings.request.discipline], settings.request.measure, settings.x
    return rare_run(*asked, settings.jobs, settings.seed, workers, any_law=True)


def _plain(settings: SplitSettings, part: Part, workers: int | Executor) -> Iterator[PlainRun]:
    asked = part.queue, [settings.request.discipline], settings.request.measure, settings.x
    return plain_run(*asked, settings.jobs, settings.seed, workers, MOST_HELD)


class _TailSum(NamedTuple):
    """The estimate of one server's tail, or of a weighted sum of them.

    `below` and `above` are the squared margins of its band. `unknown` is the most that is missing
    where a run has no value, or reads low. `unmet` is the most that may be added by clusters of
    long delays which no run has met.
    """

    p: Floats
    below: Floats
    above: Floats
    unknown: Floats
    unmet: Floats

    @classmethod
    def zero(cls, x: Floats) -> "_TailSum":
        return cls._make(np.zeros((len(cls._fields), *x.shape)))

    @classmethod
    def of(cls, tail: Tail) -> "_TailSum":
        """The estimate from one run. No tail rises, so an upper end also bounds later points."""
        order, most = np.argsort(tail.x, axis=None), np.empty(tail.x.size)
        most[order] = np.fmin.accumulate(np.nan_to_num(tail.upper.ravel()[order], nan=1.0))
        unknown = np.where(np.isnan(tail.p), most.reshape(tail.x.shape), 0.0)
        below = tail.p - tail.lower
        above = np.maximum(tail.upper - tail.p, below)  # A band that ends at 1 is cut off there.
        p, below, above = np.nan_to_num([tail.p, below**2, above**2])
        return cls(p, below, above, unknown, np.zeros(p.shape))

    def plus(self, server: "_TailSum", share: float) -> "_TailSum":
        """This sum with one more server, which gets this share of the jobs."""
        return _TailSum(
            self.p + share * server.p,
            self.below + share**2 * server.below,
            self.above + share**2 * server.above,
            self.unknown + share * server.unknown,
            np.maximum(self.unmet, share * server.unmet),
        )

    def band(self) -> tuple[Floats, Floats, Floats]:
        """The value, or NaN where too much is unaccounted for, and the ends of its band anyway."""
        p, unaccounted = np.minimum(self.p, 1), self.unknown + self.unmet
        least = np.maximum(p - np.sqrt(self.below), 0)
        most = np.minimum(p + np.sqrt(self.above) + unaccounted, 1)
        return np.where((least > 0) & (unaccounted <= _MOST_UNKNOWN * p), p, np.nan), least, most


def _of_a_bounded_server(settings: SplitSettings, part: Part, workers: int | Executor) -> _TailSum:
    """Simulate one of the servers before the last, whose sizes have an upper end."""
    x, order, idle = settings.x, settings.request.discipline, 1 - part.queue.load
    bound = tail_bound(part, x)
    law = part.queue.sizes
    has_giants = (
        law.var() > law.mean**2
        and law._work_share_above(float(law.isf(min(_OFTEN_MET / settings.jobs, 1))))
        > _MOST_WORK_UNSEEN
    )
    # Without giants, only FCFS has an estimator that does better than a plain run.
    is_tilted = order is Discipline.FCFS and settings.jobs * idle >= _FEWEST_SAMPLES
    if has_giants or (settings.is_rare and is_tilted and part.queue.load >= _LEAST_TILTED_LOAD):
        *_, rare = _rare(settings, part, workers)
        found = _TailSum.of(rare.tail(order))
        return found._replace(unknown=np.minimum(found.unknown, bound))
    # So short a run says little by itself, but the sum of many does. Its bias does not average out.
    *_, plain = _plain(settings, part, workers)
    p, variance = plain.shares(order)
    margins, bias = _Z**2 * variance, p / (settings.jobs * idle**2)
    return _TailSum(
        p,
        margins,
        margins,
        bias,
        np.minimum(in_unmet_clusters(usual_cluster(part.queue.load), settings.jobs), bound),
    )
