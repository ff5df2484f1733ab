"""Allowances for the bias of a pool's plain run, which are worked out from the model.

The scatter of a run's batches shows only what they have met. It cannot show these errors:

- Initial bias. A batch may be too short to forget how it started, or for large interrupted jobs to
  gather (`jobs_to_settle`, and part of `missed`).
- End effects. A batch cuts short the delays that are not far below its own length (`cut_short` and
  `uninterrupted`).
- Unseen overloads. A few *giants*, jobs far above the usual size, each hold a server, and leave the
  others less capacity than there is work. The longest such overloads are too rare for the run, or
  too long for a batch (most of `missed`).

`bands.py` widens the confidence band by these allowances. The formulas are heuristics, not
bounds. A constant that is called *tuned* has no derivation: with its value the bands hold on the
random models of `TUNING_SEED` in `benchmarks/held_out.py`, and they are judged on those of
`HELD_OUT_SEEDS`. Whoever changes one has to repeat both steps.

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
from queuetails.laws.quadrature import nodes_between, unit
from queuetails.laws.size_ranges import equal_work_cuts
from queuetails.model.disciplines import AnyDiscipline, Discipline, Serves
from queuetails.model.policies import Estimated, LimitedPS, Policy, RoundRobin
from queuetails.model.pools import Dispatch, Pool, is_one_fcfs_line

RELAXATIONS = 4.0
"""Multiplies the pool's relaxation time, to give the warm-up that covers the initial bias. After
four of its time scales, a reflected Brownian motion has reached 99% of its stationary mean."""
FEW_SIZES = 3.0
"""The time that a pool remembers, however much capacity is spare. It is added to the relaxation
time, and is also the part of a batch whose jobs miss their interruptions. Tuned."""
SURELY_MET = 3.0
"""An overload that fits into a batch needs no allowance if the run expects this many of its kind. A
Poisson count with mean 3 is above 0 with probability 95%."""
_NEARLY_FULL = 0.15
"""Giants count as an overload once the other servers have less than this capacity to spare, in
servers. It covers the long lines that form just short of a true overload. Tuned."""
_MORE_GIANTS = 3
"""Overloads by up to this many giants beyond the fewest get an allowance each. They are rarer, but
their backlog grows faster, so under FCFS they cause longer waits. Tuned."""
_PS_OVERLOAD_FACTOR = 2.0
"""Multiplies the estimate and the share of the jobs in unseen overloads, to give the allowance
under PS. There an overload blocks nobody, and only makes long delays more frequent. Tuned."""
_TURNS_WAITED = 2.0
"""Under round robin, the delays in an overload are taken to be exponential, with a mean of this
many quanta over 1-ρ."""
_UNSETTLED_LOAD_FACTOR = 0.25
"""Multiplies the load of the jobs that are too large to settle in a batch, to give the relative
error of log p under preemption. It is twice what long runs show for the rules that count jobs."""
_MOST_PLACES = 1e6
"""A higher limit of LPS counts as this one, which no batch can fill."""
_CLOCK_RESOLUTION = 1e-14
"""Multiplies a batch's duration, to give the least size that surely moves its clock. It is some
tens of rounding errors."""
GIANT_SIZES = np.geomspace(1e-3, 1e12, 301)
"""The grid of sizes above which jobs are taken as giants, with twenty points a decade."""
_UP_TO_A_CAP = np.append(0.0, np.geomspace(1e-9, 1.0, 31))
"""The edges of the quadrature panels in `capped_square`, as shares of the cap."""


def is_shared(discipline: AnyDiscipline) -> bool:
    """Whether small jobs make progress beside a giant: under PS, and the policies like it."""
    if isinstance(discipline, Policy):
        return discipline.is_like_ps
    return discipline.traits.serves is Serves.EVERY_JOB


class _Overload(NamedTuple):
    """One kind of overload, by the giants above each of `GIANT_SIZES`.

    `share` is the share of all jobs that arrive in those which a run does not see, and `reach` is
    the delay that these jobs may suffer.
    """

    share: Floats
    reach: Floats


@dataclass(frozen=True, eq=False)
class Allowances:
    """The allowances for a run of this many `batches`, each of which counts `quota` jobs."""

    pool: Pool
    discipline: AnyDiscipline
    batches: int
    quota: int

    @property
    def duration(self) -> float:
        """The time that the counted part of a batch takes."""
        return self.quota / self.pool.offered_load

    def jobs_to_settle(self, rule: Dispatch) -> int:
        """The warm-up period under this rule, in jobs.

        It goes by the relaxation time in heavy traffic, which is the variability of the work over
        (1-ρ)². That of all servers together is k times shorter than that of one on its own. Sizes
        and gaps are capped at about the largest that a batch can work off, so that infinite
        variance gives a finite time.
        """
        pool, idle = self.pool, 1 - self.pool.load
        sizes = capped_square(unit(pool.sizes), max(idle * self.duration, 1.0))
        gaps = max(capped_square(unit(pool.arrivals), max(idle * self.quota, 1.0)) - 1, 0.0)
        together = (sizes - 1 + gaps) / idle**2 / pool.servers
        if rule is Dispatch.BY_SIZE:  # Sizes in a range vary little. `missed` has the slow ranges.
            time = together + 1 / idle**2
        elif rule.splits:
            time = together + sizes / idle**2
        elif rule is Dispatch.TWO_CHOICES:  # A backlog is evened out, but only slowly.
            time = together + 1 / idle
        else:
            time = together
        to_clear_the_start = FEW_SIZES + 1 / (idle * math.sqrt(pool.servers))
        time = RELAXATIONS * (max(time, 0.0) + to_clear_the_start)
        return int(time * pool.offered_load) + pool.servers

    def cut_short(self, x: Floats) -> Floats:
        """The relative error at each x that the ends of a batch may cause, in either direction."""
        if is_one_fcfs_line(self.pool.rule, self.discipline):  # No wait depends on what follows.
            return np.zeros(x.shape)
        return x / max(self.duration, 1e-300)

    @property
    def uninterrupted(self) -> float:
        """A further relative error at any x, since nobody interrupts a batch's last jobs."""
        return FEW_SIZES / max(self.duration, 1e-300) if self.discipline.preemptive else 0.0

    def missed(self, x: Floats, p: Floats) -> Floats:
        """The probability that may be missing from the estimate `p` at each x."""
        overloaded = self._in_unseen_overloads(x) * self._share_blocked(x)
        if is_shared(self.discipline):
            overloaded = np.maximum(overloaded, self._slowed_down(p))
        slow = self._sent_to_slow_servers - self._unsettled * special.xlogy(p, p)
        return overloaded + slow + self._lost_to_rounding(x)

    def _share_blocked(self, x: Floats) -> Floats | float:
        """The share of the jobs in an overload that its giants hold up beyond x."""
        order = self.discipline
        # Least work keeps sending jobs past a giant's server, whatever the order there.
        if self.pool.rule is Dispatch.LEAST_WORK or not order.preemptive:
            return 1.0
        if isinstance(order, RoundRobin):  # A giant holds the server for a quantum at a time.
            turn = order.in_units(self.pool.sizes.mean).quantum / (1 - self.pool.load)
            with np.errstate(over="ignore"):
                return np.exp(-x / (_TURNS_WAITED * turn))
        if isinstance(order, Estimated) and order.with_true_sizes is Discipline.PSJF:
            # A giant of size x blocks the jobs of about the mean size whose estimates are larger.
            assert order.sigma
            return special.ndtr(-np.log(np.maximum(x, 1)) / (math.sqrt(2) * order.sigma))
        # Giants can fill the places of LPS, and under SRPT-E they outlast their estimates.
        return float(isinstance(order, Policy))

    def _slowed_down(self, p: Floats) -> Floats:
        """The probability that unseen overloads add where they only slow the jobs down."""
        if self.pool.rule is Dispatch.LEAST_WORK:  # They count as blocked.
            return np.zeros(p.shape)
        met = replace(self, discipline=Discipline.PS)._in_unseen_overloads(np.zeros(1))[0]
        if self.pool.rule is Dispatch.BY_SIZE:  # The long delays are those of these very servers.
            of_their_jobs = met / max(self._share_of_jobs[-1], met, 1e-300)
            return np.minimum(met, _PS_OVERLOAD_FACTOR * of_their_jobs * p)
        return _PS_OVERLOAD_FACTOR * met * p

    def _lost_to_rounding(self, x: Floats) -> Floats:
        """The share of the jobs that are too small to move a batch's clock, where x is as small."""
        tick = _CLOCK_RESOLUTION * self.duration
        return np.where(x < tick, unit(self.pool.sizes).cdf(tick), 0.0)

    @cached_property
    def _unsettled(self) -> float:
        """The share of itself by which log p may be too low under preemption.

        Large interrupted jobs gather too slowly for a batch. The other jobs feel their absence,
        unless each server is on its own and lets small jobs overtake.
        """
        pool = self.pool
        if not self.discipline.preemptive or (pool.rule.splits and not is_shared(self.discipline)):
            return 0.0
        slow = unit(pool.sizes)._work_share_above((1 - pool.load) * self.duration / 2)
        return _UNSETTLED_LOAD_FACTOR * pool.load * slow

    def _in_unseen_overloads(self, x: Floats) -> Floats:
        """The largest share of the jobs that one kind of unseen overload may delay beyond x."""
        shares, reaches = (np.concatenate(each) for each in zip(*self._overloads, strict=True))
        order = np.argsort(reaches)
        from_each_on = np.append(
            np.maximum.accumulate(shares[order][::-1])[::-1], shares[order[-1]]
        )
        return from_each_on[np.searchsorted(reaches[order], x)]

    @cached_property
    def _overloads(self) -> list[_Overload]:
        """The kinds of overload that this dispatch rule can suffer."""
        pool = self.pool
        giants = pool.offered_load * unit(pool.sizes)._work_shares_above(GIANT_SIZES)
        if self._places > 1:
            return self._of_all_places(giants)
        if pool.rule.splits:
            share = self._unseen(giants / pool.servers, giants, 1 - pool.load)
            if pool.rule is Dispatch.BY_SIZE:  # They go to a few servers, with few of the jobs.
                server = np.searchsorted(self._least_sizes, GIANT_SIZES) - 1
                share = self._share_of_jobs[server] * np.minimum(pool.servers * share, 1)
            return [_Overload(share, GIANT_SIZES)]
        overloads = [self._of_all_servers(giants, more) for more in range(_MORE_GIANTS + 1)]
        if pool.rule is Dispatch.TWO_CHOICES:  # Both choices may be held by giants.
            share = self._unseen((giants / pool.servers) ** 2, giants**2 / 2, 1.0)
            overloads.append(_Overload(share, GIANT_SIZES))
        return overloads

    @property
    def _places(self) -> float:
        """The number of giants that it takes to block one server.

        Least work sends no job to a giant's server, and by size the giants all go to one. So there
        the places of LPS are not counted on.
        """
        is_spread = self.pool.rule not in (Dispatch.LEAST_WORK, Dispatch.BY_SIZE)
        return self.discipline.limit if isinstance(self.discipline, LimitedPS) and is_spread else 1

    def _of_all_places(self, giants: Floats) -> list[_Overload]:
        """The overloads under LPS, where a giant takes only one place's share of a full server.

        Giants stay longer for being slowed down. Their number is taken to be geometric at a server
        on its own, as under PS, and Poisson in a pool that evens out its lines.
        """
        pool, places = self.pool, min(float(self._places), _MOST_PLACES)
        spare = 1 - pool.load + giants / pool.servers  # Of one server, without the giants.
        fewest = np.floor(np.maximum(places * spare - _NEARLY_FULL, 0)) + 1
        at_a_server = (giants / pool.servers / spare) ** fewest
        blocked_servers = pool.servers * at_a_server
        if pool.rule.splits:
            shares = [self._unseen(at_a_server, blocked_servers, spare)]
        else:
            fewest = np.floor(np.maximum(pool.servers * places * spare - _NEARLY_FULL, 0)) + 1
            chance = special.gammainc(fewest, giants * np.minimum(places, 1 / spare))
            shares = [self._unseen(chance, chance, spare)]
        if pool.rule is Dispatch.TWO_CHOICES:
            shares.append(self._unseen(at_a_server**2, blocked_servers**2 / 2, spare))
        return [_Overload(share, GIANT_SIZES) for share in shares]

    def _of_all_servers(self, giants: Floats, more: int) -> _Overload:
        """The overload of the whole pool by `more` giants than the fewest that can cause one.

        The number of giants in service is taken to be Poisson, with the mean `giants`.
        """
        servers = self.pool.servers
        spare = servers - self.pool.offered_load + giants  # The capacity that the other jobs leave.
        fewest = np.maximum(np.floor(spare - _NEARLY_FULL), 0) + 1
        held = np.minimum(fewest + more, servers)
        chance = special.gammainc(held, giants)  # That at least `held` giants are in service.
        share = self._unseen(chance, chance, np.minimum(spare - fewest + 1, 1))
        if self.discipline is not Discipline.FCFS or more == _MORE_GIANTS:
            return _Overload(share, GIANT_SIZES)
        # In order of arrival, a wait is the backlog over the servers that are left.
        excess = np.maximum(held - spare, 0) + _NEARLY_FULL
        return _Overload(share, GIANT_SIZES * excess / np.maximum(servers - held, excess))

    def _unseen(self, share: Floats, under_way: Floats, drain: Floats | float) -> Floats:
        """The share of the jobs that overloads block, or 0 for the sizes whose overloads a run
        sees.

        Giants above each size block this `share` of the arrivals, and on average `under_way` such
        overloads are in progress. What piles up meanwhile is worked off at the rate `drain`.
        """
        is_met = under_way * self.batches * self.duration >= SURELY_MET * GIANT_SIZES
        fits_a_batch = drain * self.duration >= 2 * GIANT_SIZES
        last_seen = np.flatnonzero(is_met & fits_a_batch).max(initial=-1)
        blocked = np.minimum(share / drain, 1)
        blocked[: last_seen + 1] = 0
        return blocked

    @cached_property
    def _least_sizes(self) -> Floats:
        """The lower end of each server's range, under dispatch by size."""
        return np.append(0.0, equal_work_cuts(unit(self.pool.sizes), self.pool.servers).sizes)

    @cached_property
    def _share_of_jobs(self) -> Floats:
        """The share of the jobs that go to each server or a later one, under dispatch by size."""
        return unit(self.pool.sizes).sf(self._least_sizes)

    @property
    def _sent_to_slow_servers(self) -> float:
        """The share of the jobs whose server, by size, has too large jobs to settle in a batch."""
        if self.pool.rule is not Dispatch.BY_SIZE:
            return 0.0
        roots = np.sqrt(self._least_sizes)
        typical = roots * np.append(roots[1:], roots[-1])
        is_slow = RELAXATIONS * typical > self.duration * (1 - self.pool.load) ** 2
        return float(self._share_of_jobs[is_slow].max(initial=0.0))


def capped_square(law: Law, cap: float) -> float:
    """E[min(B, cap)²], by a coarse quadrature."""
    edges = np.union1d(cap * _UP_TO_A_CAP, [end for end in law.support() if end < cap])
    y, weights = nodes_between(edges[:-1], edges[1:])
    return float(np.sum(2 * weights * y * law.sf(y)))
