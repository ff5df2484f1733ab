"""Runs of single servers, for a pool that falls into those.

By size each server gets a run of its own, so the few jobs of the last are simulated as well as the
many of the first. The runs are independent, and their margins add in squares.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from queuetails._checks import Floats
from queuetails.measures import Tail
from queuetails.pools import PoolRequest
from queuetails.simulation.conditions import why_not_rare
from queuetails.simulation.plain import PlainRun, plain_run
from queuetails.simulation.pools.plain import MOST_HELD, PoolRun, too_short, without_values
from queuetails.simulation.rare import RareRun, rare_run
from queuetails.splitting import Part, parts_of, tail_bound

_MOST_UNKNOWN = 0.2
"""A point is withheld if servers without a value there may add more than this share of it."""
_LADDER = 2.0 ** np.arange(-4, 16, 0.5)
"""Delays in a server's own mean sizes. Its last value among them bounds its tail further on."""
_FEWEST_SAMPLES = 2000
"""A server whose budget would give fewer rare-event samples than this is run plainly."""
_FEWEST_BUSY_SPELLS = 40
"""A server's run has at least so many times 1/(1-ρ)² jobs, which is the length of a long period."""
_SHORT_RUN_BIAS = 1.0
"""Relative, and over the number of such spells in the run: the order of a ratio's bias."""
_REPORTS = 16
"""A run of many servers is reported about so many times."""


def has_rare_runs(request: PoolRequest) -> bool:
    if not request.pool.rule.splits:
        return False
    last = parts_of(request.pool)[-1]
    return last.has_a_law and not why_not_rare(last.queue, request.measure, [request.discipline])


def has_single_servers(request: PoolRequest) -> bool:
    return request.pool.rule.splits and parts_of(request.pool)[-1].has_a_law


@dataclass(frozen=True, eq=False)
class SplitPlan:
    """`unit` names the unit of time, for the cautions."""

    request: PoolRequest
    x: Floats
    jobs: int
    seed: int
    is_rare: bool
    unit: str = ""


def split_run(plan: SplitPlan, workers: int | Executor = 1) -> Iterator[PoolRun]:
    """The last server has the heaviest tail, and gets half of the jobs if there are others."""
    *others, last = parts_of(plan.request.pool)
    total, per_server = _Sum(plan.x), _FEWEST_BUSY_SPELLS / (1 - last.queue.load) ** 2
    if plan.jobs < (needed := 2 * len(others) * per_server):
        yield too_short(plan.x, needed)
        return
    for done, part in enumerate(others, 1):
        total = total.plus(_of_a_bounded_server(plan, part, done, len(others), workers), part.share)
        if done % (len(others) // _REPORTS + 1) == 0:
            yield replace(without_values(plan.x), progress=done / len(others) / 2)
    jobs, before = (max(plan.jobs // 2, 1), 0.5) if others else (plan.jobs, 0.0)
    for run in _run_of(plan, last, plan.x, jobs, plan.seed, plan.is_rare, workers):
        tail, cautions = run.tail(plan.request.discipline), run.cautions_in(plan.unit)
        note = f"Each server is the same queue, so one stands for all. {tail.note}"
        if others:
            note = f"Each server is simulated on its own. For that of the largest jobs: {tail.note}"
        progress = before + (1 - before) * run.progress
        yield total.plus(_bounded(tail), last.share).as_run(note, cautions, progress)


def _run_of(
    plan: SplitPlan,
    part: Part,
    x: Floats,
    jobs: int,
    seed: int,
    is_rare: bool,
    workers: int | Executor,
) -> Iterator[RareRun] | Iterator[PlainRun]:
    asked = part.queue, [plan.request.discipline], plan.request.measure, x, jobs, seed, workers
    return rare_run(*asked, any_law=True) if is_rare else plain_run(*asked, MOST_HELD)


@dataclass(frozen=True, eq=False)
class _Bounded:
    """A tail with NaN where it has no value, and an upper bound for those places.

    Its values may be too low by the share `bias`.
    """

    tail: Tail
    most: Floats
    bias: float = 0.0


def _bounded(tail: Tail) -> _Bounded:
    """No tail rises, so a value bounds all later ones."""
    order = np.argsort(tail.x, axis=None)
    most = np.empty(tail.x.size)
    most[order] = np.fmin.accumulate(np.nan_to_num(tail.upper.ravel()[order], nan=1.0))
    return _Bounded(tail, most.reshape(tail.x.shape))


def _of_a_bounded_server(
    plan: SplitPlan, part: Part, place: int, others: int, workers: int | Executor
) -> _Bounded:
    x, jobs = plan.x, max(plan.jobs // (2 * others), 1)
    seed = int(np.random.SeedSequence((plan.seed, place)).generate_state(1, np.uint64)[0])
    watched = np.append(x, _LADDER * part.queue.sizes.mean)
    is_rare = plan.is_rare and jobs * (1 - part.queue.load) >= _FEWEST_SAMPLES
    *_, run = _run_of(plan, part, watched, jobs, seed, is_rare, workers)
    found = _bounded(run.tail(plan.request.discipline))
    p, lower, upper, most = (
        values[: x.size].reshape(x.shape)
        for values in (found.tail.p, found.tail.lower, found.tail.upper, found.most)
    )
    # A short plain run reads a little low, and that does not average out over the servers.
    bias = 0.0 if is_rare else _SHORT_RUN_BIAS / (jobs * (1 - part.queue.load) ** 2)
    most = np.minimum(most, tail_bound(part, x))
    return _Bounded(Tail(x, p, lower, upper, ""), most, bias)


@dataclass(frozen=True, eq=False)
class _Sum:
    """Of the servers so far. `below` and `above` are squared margins, and `unknown` is the most
    that they may add where they have no value, or read low."""

    x: Floats
    p: Floats | float = 0.0
    below: Floats | float = 0.0
    above: Floats | float = 0.0
    unknown: Floats | float = 0.0

    def plus(self, server: _Bounded, share: float) -> "_Sum":
        tail = server.tail
        below = tail.p - tail.lower
        above = np.maximum(tail.upper - tail.p, below)  # A band that ends at 1 is cut off there.
        return _Sum(
            self.x,
            self.p + np.nan_to_num(share * tail.p),
            self.below + np.nan_to_num(share * below) ** 2,
            self.above + np.nan_to_num(share * above) ** 2,
            self.unknown + np.where(np.isnan(tail.p), server.most, server.bias * tail.p) * share,
        )

    def as_run(self, note: str, cautions: list[str], progress: float) -> PoolRun:
        p = np.minimum(self.p, 1)
        least = np.maximum(p - np.sqrt(self.below), 0)
        most = np.minimum(p + np.sqrt(self.above) + self.unknown, 1)
        is_given = (p > 0) & (self.unknown <= _MOST_UNKNOWN * p)
        p, lower, upper = (np.where(is_given, values, np.nan) for values in (p, least, most))
        return PoolRun(Tail(self.x, p, lower, upper, note), least, most, cautions, progress)
