"""The warm-up of a run with limits, and the allowances for the giants that it does not meet.

They start from those of `../band_allowances.py`, which are right for a limit that is never reached.
A tighter limit shortens the system's memory, and caps the harm that an unseen giant can do:

- It cannot make more work be shed than it brings itself.
- If it blocks a server with its own line, only the jobs that the limit lets wait are served late.
- If it only slows the others down, it acts like a little more load.

These too are heuristics. *Tuned* has the same meaning as there, with the kind "limits".
Times are in mean sizes.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from queuetails._checks import Floats
from queuetails.laws import Law
from queuetails.laws.quadrature import unit
from queuetails.model.disciplines import Discipline
from queuetails.model.measures import Measure
from queuetails.model.pools import Dispatch
from queuetails.model.shedding import Limits, SheddingRequest
from queuetails.simulation.marginal_bands import NEARER
from queuetails.simulation.pools.band_allowances import (
    FEW_SIZES,
    GIANT_SIZES,
    RELAXATIONS,
    SURELY_MET,
    Allowances,
    capped_square,
)

_MOST_PATIENT = 0.01
"""A time-out that varies counts as the patience which only this share of the jobs exceed."""
_LEAST_VARIABILITY = 0.1
"""The least variance of the work in a unit of time that is assumed, so that constant sizes and gaps
give a finite warm-up."""
_BEYOND_THE_BACKLOG = 5.0
"""For that variance, sizes and gaps are capped at this multiple of the backlog. Longer ones cross
its whole range at one step."""
_TO_DIFFUSE, _TO_DRIFT = 1.2, 2.0
"""The warm-up, as a multiple of the time that the backlog takes to diffuse or to drift over its
range. The first makes six relaxation times of a Brownian motion between two barriers."""
_HIGHEST_LOAD = 0.999
"""The allowances without a limit are taken at no higher a load than this."""
_LOST_AT_THE_START = 0.4
"""A dispatcher sends about this share of a batch's first jobs to a server that already has one,
where a limit may shed them. It is 1/e for random dispatch at full load."""
_TOO_MANY_AT_THE_START = 0.2
"""The servers that a batch starts with as busy may be too many by this share, since they are drawn
for exponential sizes. Tuned."""
_CLOGGING_FACTOR = 4.0
"""Multiplies the share of the work in the jobs that would clog the room, but that a batch lacks, to
give the relative error of log p. Tuned."""
_DRAWN_TO_A_GIANT = 2.0
"""A rule that counts jobs sees a short line behind a giant, since those who wait there time out. It
is taken to send that server up to this many times its share of the jobs. Tuned."""


class Bias(NamedTuple):
    """By how much an estimate may be `too_low` or `too_high`."""

    too_low: Floats
    too_high: Floats


@dataclass(frozen=True, eq=False)
class SheddingAllowances:
    """The allowances for a run of this many `batches`, each of which counts `quota` arrivals."""

    request: SheddingRequest
    batches: int
    quota: int

    @property
    def servers(self) -> int:
        return self.request.simplest_pool.servers

    @property
    def rule(self) -> Dispatch:
        return self.request.simplest_pool.rule

    @property
    def arrival_rate(self) -> float:
        return self.servers * self.request.load_offered

    @property
    def duration(self) -> float:
        """The time that the counted part of a batch takes."""
        return self.quota / self.arrival_rate

    @cached_property
    def limits(self) -> Limits:
        return self.request.limits.in_units(self.request.pool.sizes.mean)

    @cached_property
    def backlog(self) -> float:
        """About the most work that the limits let wait for one server."""
        timeout, room = self.limits.timeout, self.limits.room or math.inf
        patience = float(timeout.isf(_MOST_PATIENT)) if isinstance(timeout, Law) else timeout
        places = room / self.servers if self.rule is Dispatch.CENTRAL else room
        return min(math.inf if patience is None else patience, places, GIANT_SIZES[-1])

    @cached_property
    def _without_limits(self) -> Allowances:
        pool = replace(self.request.simplest_pool, load=min(self.request.load, _HIGHEST_LOAD))
        quota = math.ceil(self.duration * pool.offered_load)
        return Allowances(pool, self.request.discipline, self.batches, quota)

    @cached_property
    def jobs_to_settle(self) -> int:
        """The warm-up: until the backlog has drifted or diffused up to its limit, if it can."""
        pool, backlog, excess = self.request.pool, self.backlog, self.request.load_offered - 1
        cap = _BEYOND_THE_BACKLOG * max(backlog, 1.0)
        variance = sum(max(capped_square(unit(law), cap) - 1, 0) for law in pool.laws)
        lines_together = 1 if self.rule.splits else self.servers
        time = _TO_DIFFUSE * backlog**2 * lines_together / max(variance, _LEAST_VARIABILITY)
        if excess > 0:
            time = min(time, _TO_DRIFT * backlog / excess)
        time += backlog + RELAXATIONS * FEW_SIZES
        jobs = int(time * self.arrival_rate) + self.servers
        if self.request.load_offered <= _HIGHEST_LOAD:
            return min(jobs, self._without_limits.jobs_to_settle(self.rule))
        return jobs

    @cached_property
    def jobs_to_follow(self) -> int:
        """The arrivals after the last that is counted. Without them, the last jobs would be served
        where later ones would have made them time out."""
        jobs = int((self.backlog + FEW_SIZES) * self.arrival_rate)
        return jobs if self.request.load == 1 else min(jobs, self.jobs_to_settle)

    @property
    def outlasting(self) -> float:
        """The share of the jobs that are served only because their patience outlasts the batch."""
        patience, is_in_order = self.limits.timeout, self.request.discipline is Discipline.FCFS
        if self.request.load < 1 or not isinstance(patience, Law) or is_in_order:
            return 0.0
        beyond = float(patience.residual_sf(self.jobs_to_follow / self.arrival_rate))
        return min(
            patience.mean * beyond / self.duration, (self.limits.room or math.inf) / self.quota
        )

    def cut_short(self, x: Floats) -> Floats:
        """The relative error at each x that the ends of a batch may cause."""
        return (
            np.minimum(x, self.request.longest_wait / self.request.pool.sizes.mean) / self.duration
        )

    @property
    def cluster(self) -> float:
        """The number of jobs that one spell of congestion typically delays, or has shed."""
        unlimited = 1 / max(abs(1 - self.request.load_offered), 1e-150)
        places = self.backlog * (self.servers if self.rule is Dispatch.CENTRAL else 1)
        return max(min(unlimited, 1 + places), 1.0) ** 2

    @cached_property
    def _least_unseen(self) -> float:
        """The size beyond which a run may meet no job, whether arriving or there from the start."""
        law, busy = unit(self.request.pool.sizes), self.servers * self.request.load
        each = self.duration * law.sf(GIANT_SIZES) + law.residual_sf(GIANT_SIZES)
        met = int(np.count_nonzero(self.batches * busy * each >= SURELY_MET))
        return float(GIANT_SIZES[min(met, GIANT_SIZES.size - 1)])

    def _held_by_jobs_above(self, size: float) -> float:
        """The share of a server's time that goes to larger jobs."""
        return self.request.load * unit(self.request.pool.sizes)._work_share_above(size)

    @cached_property
    def _unseen(self) -> float:
        """The share of a server's time that goes to giants which the run lacks."""
        unseen = self._held_by_jobs_above(self._least_unseen)
        if self.servers == 1 or self.rule is Dispatch.CENTRAL:
            return unseen
        return unseen + _LOST_AT_THE_START * self._held_by_jobs_above(self.duration)

    @cached_property
    def _surplus(self) -> float:
        """The share of a server's time that may go to giants which only the start has put there.

        A batch starts as if large jobs were served as often as any. With a time-out, an order that
        goes by size may shed nearly all of them.
        """
        share = 1.0 if self._sheds_by_size else _TOO_MANY_AT_THE_START
        return share * self._held_by_jobs_above(self.duration)

    @property
    def _sheds_by_size(self) -> bool:
        return self.request.discipline.uses_sizes and self.limits.timeout is not None

    def _of_the_slack(self, load: float) -> float:
        """Some more `load`, as a share of the change in load that would double a typical wait."""
        slack = abs(1 - self.request.load_offered) + 1 / (1 + self.backlog * self.servers)
        return load / (load + slack)

    @property
    def least_shed(self) -> float:
        """The share that an overload must shed, unless a job's size can decide whether it goes."""
        by_size = self._sheds_by_size or self.rule in (Dispatch.BY_SIZE, Dispatch.LEAST_WORK)
        return 0.0 if by_size else max(1 - 1 / self.request.load_offered, 0.0)

    def of_the_share(self, shed: Floats) -> Bias:
        """The bias of the estimate `shed` of the share that is shed."""
        most = self._unseen
        too_high = np.minimum(shed - shed ** (1 + self._of_the_slack(self._surplus)), self._surplus)
        if self.request.load == 1 and self.rule is Dispatch.CENTRAL:
            return Bias(np.full(1, most / self.request.load_offered), too_high)
        by_more_load = shed ** (1 - self._of_the_slack(self._unseen)) - shed
        by_overloads = self._without_limits.missed(np.array([self.backlog]), np.zeros(1))
        if self.rule in (Dispatch.SHORTEST_QUEUE, Dispatch.TWO_CHOICES):
            blocking = self._held_by_jobs_above(self.backlog)
            seen, most = max(blocking - self._unseen, 1e-300), _DRAWN_TO_A_GIANT * most
            by_overloads += _DRAWN_TO_A_GIANT * np.minimum(shed * self._unseen / seen, blocking)
        return Bias(np.minimum(by_overloads + by_more_load, most), too_high)

    def of_the_tail(self, x: Floats, nearer: Floats) -> Bias:
        """The bias of the served jobs' tail. `nearer` has its estimates at each of `NEARER`."""
        p, request = nearer[0], self.request
        by_overloads = self._without_limits.missed(x, p)
        if self.rule.splits and not request.discipline.preemptive:
            most = self._behind_unseen_giants * self._in_an_overload(x)
            return Bias(np.minimum(by_overloads, most), np.zeros(x.shape))
        slope = np.log(np.maximum(nearer[1], 1e-300) / np.maximum(p, 1e-300)) / -np.log(NEARER[1])

        def log_factor(load: float) -> Floats:
            """So much more load makes more jobs wait, and stretches their waits."""
            more_waiting = load * (1 + self.servers * (1 - request.load))
            return np.minimum(more_waiting + self._of_the_slack(load) * slope, 100)

        most = min(self.servers * self._unseen, 1.0) * self._in_an_overload(x)
        too_low = np.minimum(p * np.expm1(log_factor(self._unseen)), most)
        if request.load < 1:
            too_low += np.minimum(by_overloads, most)
        # An interrupted giant also takes up a place, which leaves the others less company.
        fills_the_room = request.discipline.preemptive and self.limits.room is not None
        either_way = self._surplus + self._unseen * fills_the_room
        return Bias(too_low, p - p ** (1 + self._clogging) * np.exp(-log_factor(either_way)))

    @cached_property
    def _clogging(self) -> float:
        """The share of itself by which log p may be too high, while the room is still clogging.

        An order that lets small jobs interrupt large ones serves the largest only when nobody else
        is there. Under overload that is so rare that ever larger jobs gather, until they leave the
        rest so little room that it happens often enough. A batch meets too few of them.
        """
        order, room, load = self.request.discipline, self.limits.room, self.request.load_offered
        favours_the_small = order.preemptive and (order.uses_sizes or order is Discipline.FB)
        if not (favours_the_small and room and self.limits.timeout is None and load >= 1):
            return 0.0
        servers = self.servers if self.rule is Dispatch.CENTRAL else 1
        places, growth = max(room - servers, 0) + 2, math.log(load)
        idle = float(special.exprel(growth) / (places * special.exprel(places * growth))) / servers
        one_a_batch = unit(self.request.pool.sizes).isf(min(1 / (servers * self.duration), 1))
        lacking = self._held_by_jobs_above(float(one_a_batch))
        return _CLOGGING_FACTOR * lacking**2 / max(lacking + idle, 1e-300)

    @property
    def _behind_unseen_giants(self) -> float:
        """The share of the served jobs that unseen giants delay, where each blocks its own line."""
        law, least = unit(self.request.pool.sizes), self._least_unseen
        served_in_full = law.residual_sf(least) - law.residual_sf(max(self.backlog, least))
        held_up = served_in_full + min(self.backlog, least) * law.sf(least)
        return float(held_up) * math.sqrt(self.cluster)

    def _in_an_overload(self, x: Floats) -> Floats:
        """About the most that the tail can be while the limits bind all the time."""
        request, patience = self.request, self.limits.timeout
        if request.discipline.preemptive or patience is None:
            if self.rule.splits and not request.discipline.preemptive:
                return np.ones(x.shape)
            return (1 + self.backlog) / np.maximum(x, 1 + self.backlog)  # By Markov's inequality.
        own = unit(request.pool.sizes).sf if request.measure is Measure.SOJOURN else np.zeros_like
        if isinstance(patience, Law):
            return np.minimum(patience.sf(x / 2) + own(x / 2), 1)
        return np.where(x < patience, 1.0, own(np.maximum(x - patience, 0)))
