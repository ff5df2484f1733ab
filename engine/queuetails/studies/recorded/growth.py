"""What a record might have been with more traffic, with less, or without its bursts.

A record does not say how it would grow, so there are two ends. New users may be independent of the
old: the record is then overlaid with copies of itself, each shifted in time, and waves meet only by
chance. Or the bursts may grow with the traffic: each job then comes several times at once.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from queuetails.data.replaying import Trace, rank_of
from queuetails.model import NoResult
from queuetails.model.pools import MOST_SERVERS
from queuetails.simulation.batches import Stream, generator
from queuetails.studies.recorded.search import ReplayGoal, ReplaySearch, result_of
from queuetails.words import number

MOST_JOBS = 2 * 10**7
"""The most jobs that a record may grow to. A search on so many takes about 2 GB of memory."""
_MOST_OVERLAYS, _JOBS_IN_ALL_OVERLAYS = 100, 2 * 10**6
"""How many overlays are drawn, which takes under a second. In a long record, luck evens out."""
_MOST_ROUNDS, _JOBS_IN_ALL_ROUNDS = 20, 200_000
"""A short record is repeated for Poisson arrivals, so that chance hardly moves their answer."""
_SLOWEST = 1e-9
"""A record is slowed down no further than this, or its times would be too large to add sizes to."""
_COVERED = 0.9
"""Whether two waves meet is luck, and a plan should not count on it. So it takes an overlay that is
as demanding as this share of them. The most demanding of all would vary too much with the seed."""


def period_of(trace: Trace) -> float:
    """The time after which the record would start again: its span, and one usual gap."""
    instants = 1 + int(np.count_nonzero(np.diff(trace.times)))
    return trace.span * instants / max(instants - 1, 1)


def offered_load(trace: Trace, goal: ReplayGoal) -> float:
    """The servers that the goal's traffic keeps busy on average, or 0 if the record has no span."""
    return goal.growth * float(trace.work.sum()) / period_of(trace) if trace.span else 0.0


def with_new_users(trace: Trace, goal: ReplayGoal) -> Trace:
    """Return the goal's multiple of the traffic, from users who are independent of each other.

    The overlays are ranked by what one FCFS line without a limit needs, so that every rule, order
    and limit is planned on the same one. Less traffic has bursts of the same size, further apart.
    """
    if goal.growth <= 1:
        return trace if goal.growth == 1 else trace.at_the_rate(_rate_at(goal.growth, trace))
    count = _grown_count(trace, goal.growth)
    draws = min(max(_JOBS_IN_ALL_OVERLAYS // count, 1), _MOST_OVERLAYS)
    overlays = _overlays(trace, count, draws)
    if draws == 1:
        return next(overlays)
    one_line = replace(goal.without_limits, discipline="fcfs", dispatch="central")
    kept, worst = draws - rank_of(_COVERED, draws) + 1, list[tuple[int, Trace]]()
    for overlay in overlays:
        search = ReplaySearch(overlay, one_line)
        if len(worst) == kept and result_of(search.meets(worst[0][0])):
            continue
        needed = result_of(search.crossing(search.rough_guess)) or MOST_SERVERS
        worst = sorted([*worst, (needed, overlay)], key=lambda each: each[0])[-kept:]
    return worst[0][1]


def _overlays(trace: Trace, count: int, draws: int) -> Iterator[Trace]:
    """Yield the record with copies of itself, each shifted at random as round a circle.

    They hold `count` jobs in all. A fraction of a copy is a random share of its jobs.
    """
    rng, period = generator(trace.seed, 0, Stream.GROWTH), period_of(trace)
    # Over the draws, each copy takes one shift from every equal arc of the circle.
    arcs = np.tile(np.arange(draws), (math.ceil(count / trace.times.size), 1))
    all_shifts = (rng.permuted(arcs, axis=1) + rng.random(arcs.shape)) * (period / draws)
    all_shifts[0] = 0.0
    for shifts in all_shifts.T:
        copy, job = _copies(trace.times.size, count, rng)
        times = (trace.times[job] - trace.times[0] + shifts[copy]) % period
        order = np.argsort(times, kind="stable")
        yield replace(trace.in_order(job[order]), times=times[order])


def with_larger_bursts(trace: Trace, growth: float) -> Trace:
    """Return `growth` times the traffic, with each job repeated so often on average, at once."""
    rng = generator(trace.seed, 1, Stream.GROWTH)
    jobs = np.sort(_copies(trace.times.size, _grown_count(trace, growth), rng)[1])
    return replace(trace.in_order(jobs), times=trace.times[jobs])


def with_poisson_arrivals(trace: Trace, growth: float) -> Trace:
    """Return the same jobs in random order, as a Poisson process of `growth` times their rate."""
    rng, count = generator(trace.seed, 2, Stream.GROWTH), trace.times.size
    rounds = min(max(_JOBS_IN_ALL_ROUNDS // count, 1), _MOST_ROUNDS)
    jobs = np.concatenate([rng.permutation(count) for _ in range(rounds)])
    times = np.cumsum(rng.exponential(1 / _rate_at(growth, trace), jobs.size))
    return replace(trace.in_order(jobs), times=times)


def _rate_at(growth: float, trace: Trace) -> float:
    return max(growth, _SLOWEST) * trace.arrival_rate


def _grown_count(trace: Trace, growth: float) -> int:
    count = trace.times.size * growth
    if count > max(MOST_JOBS, trace.times.size):
        raise NoResult(
            f"At {number(growth)} times the traffic the record would hold {number(count)} jobs, "
            f"but at most {MOST_JOBS:,} can be replayed. Plan on its busiest part."
        )
    return max(round(count), 1)


def _copies(recorded: int, wanted: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """For each of the `wanted` jobs, return which copy it is in, and which recorded job it is."""
    copy, job = np.divmod(np.arange(wanted), recorded)
    if rest := wanted % recorded:
        job[-rest:] = np.sort(rng.choice(recorded, rest, replace=False))
    return copy, job
