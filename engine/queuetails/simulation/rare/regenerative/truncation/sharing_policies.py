"""Truncation corrections for round robin and limited sharing, by extrapolation from the cap.

Under these policies an oversized job slows everybody down. No formula says by how much, but the
truncated queue shows it. Call a truncated job *open* until the work in the system is back at what
the job found. Beyond the cap that time grows in proportion to the size. So a job that arrives while
n truncated jobs are open stands for sⁿ jobs, where s = E[B | B > cap]/cap. By Wald's identity the
total number of jobs is then right.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused
from queuetails.model.policies import LimitedPS, RoundRobin
from queuetails.model.pools import giants_to_overload
from queuetails.simulation.plain.tally import Thresholds
from queuetails.simulation.rare.regenerative.busy_periods import WeightedPeriods
from queuetails.simulation.rare.regenerative.ratio_estimator import JobValues
from queuetails.simulation.rare.regenerative.strata import strata
from queuetails.simulation.rare.regenerative.truncation.corrections import (
    Adjustment,
    PreemptiveCorrection,
)
from queuetails.simulation.rare.regenerative.truncation.truncated_queue import TruncatedQueue

_MOST_OPEN = 3
"""Jobs that find this many truncated jobs open also stand for those that would find more, which a
run seldom meets."""
CAP_OVER_DELAY = 2.0
"""The cap must be this many times x. The queue takes about x to feel a large job, which has to stay
open for longer than that."""
EDGE_ERROR = 2.0
"""The error bound for the time that the queue takes to feel a large job is this factor, times x
over the cap, times the extrapolated part of the tail. Under FCFS this covers the error exactly."""
_OVERLAP_ERROR = 0.1
"""A relative error bound for the extrapolated part, because larger jobs overlap in other ways than
those at the cap."""
_NESTING_ERROR = 2.0
"""A run meets too few jobs that find several truncated jobs open. The upper bound for that is this
factor, times the share of removed jobs, times the extrapolated part."""
_MISSED = 3.0
"""The rule of three: if a run has met no event of some kind, their mean number is below this with
95% confidence."""
_TINY = 1e-100


def multiplicities(truncated: TruncatedQueue, periods: WeightedPeriods) -> Floats:
    """Return, for each job of the truncated queue, how many true jobs it stands for."""
    at_the_cap = truncated.rho * truncated.cap * float(truncated.sizes.sf(truncated.cap))
    stretch = 1 + truncated.excess / at_the_cap if at_the_cap > 0 else 1.0
    by_open = stretch ** np.arange(_MOST_OPEN + 1.0)
    by_open[-1] /= 1 - truncated.cut_share
    amounts = np.empty(periods.sizes.size)
    _by_open_jobs(
        periods.gaps, periods.sizes, truncated.cap, by_open, np.empty(_MOST_OPEN), amounts
    )
    return amounts


@fused
def _by_open_jobs(
    gaps: Floats, sizes: Floats, cap: float, by_open: Floats, found: Floats, out: Floats
) -> None:
    """Fill `out` with `by_open`[n] for a job that finds n truncated jobs open.

    `found` is scratch space for the work that each open job found.
    """
    work, count = 0.0, 0
    for job in range(sizes.size):
        while count > 0 and work <= found[count - 1]:
            count -= 1
        out[job] = by_open[count]
        if sizes[job] == cap and count < found.size:
            found[count] = work
            count += 1
        work = max(work + sizes[job] - gaps[job], 0.0)


class _Jam(NamedTuple):
    """Several large jobs at once: this many `jobs`, each with this `size` left, delay the share
    `delayed` of the arrivals beyond x."""

    jobs: Floats | float
    size: Floats
    delayed: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class ExtrapolatingCorrection(PreemptiveCorrection):
    """Counts each job by its multiplicity.

    The longest delays come from several large jobs at once. A run meets few such jams, and
    truncation shortens them, so the upper error bound allows for what a rough model says of them.
    """

    EXTRAPOLATED: ClassVar = 3
    LARGE_JOBS_MET: ClassVar = 4

    @property
    def reach(self) -> float:
        return self.truncated.cap / CAP_OVER_DELAY

    def jams(self, x: Floats) -> list[_Jam]:
        """Return the kinds of jam that delay a job beyond each x."""
        raise NotImplementedError

    def observe(
        self,
        rng: np.random.Generator,
        periods: WeightedPeriods,
        waits: Floats,
        at: Thresholds,
        tallies: Floats,
    ) -> JobValues:
        delays = super().observe(rng, periods, waits, at, tallies).values
        amounts = multiplicities(self.truncated, periods)
        tallies[self.EXTRAPOLATED] += at.weight_beyond(delays, periods.job_weights * (amounts - 1))
        tallies[self.LARGE_JOBS_MET] += at.weight_beyond(
            periods.sizes, (periods.sizes > 1).astype(float)
        )
        return JobValues(delays, amounts, stands_in=True)

    def adjustment(self, x: Floats, p: Floats, tallies: Floats, all_jobs: float) -> Adjustment:
        # Where nearly every job is delayed, it hardly matters which of them count for more.
        truncated, extrapolated = self.truncated, tallies[self.EXTRAPOLATED] * (1 - p)
        error = _OVERLAP_ERROR * extrapolated
        edge = EDGE_ERROR * tallies[self.EXTRAPOLATED] * x / truncated.cap
        above = error + edge + _NESTING_ERROR * truncated.cut_share * extrapolated
        above += super().adjustment(x, p, tallies, all_jobs).above
        for jam in self.jams(x):
            above += self._unseen(jam, all_jobs * tallies[self.LARGE_JOBS_MET])
        return Adjustment(1.0, np.zeros(x.size), extrapolated, error, above)

    def _unseen(self, jam: _Jam, large_jobs_met: Floats) -> Floats:
        """Return a bound on what such jams add to the tail if missed or truncated."""
        cap, each = self.truncated.cap, self._chance_of_one_more(jam.size)
        chance = jam.delayed * each**jam.jobs
        one_jam = each / np.maximum(large_jobs_met, 1)
        beyond_the_cap = self._chance_of_one_more(np.maximum(jam.size, cap))
        cut_short = jam.jobs * jam.size / cap * beyond_the_cap * each ** (jam.jobs - 1)
        return np.minimum(chance, _MISSED * one_jam + EDGE_ERROR * jam.delayed * cut_short)

    def _chance_of_one_more(self, size: Floats) -> Floats:
        """Under PS, the number of jobs with more than `size` left is geometric with this ratio."""
        rho = self.truncated.rho
        load = rho * self.truncated.sizes.residual_sf(size)
        return load / (1 - rho + load)


@dataclass(frozen=True, eq=False)
class LimitedPsCorrection(ExtrapolatingCorrection):
    policy: LimitedPS

    def jams(self, x: Floats) -> list[_Jam]:
        """Enough large jobs in service overload the remaining places. With one fewer, those may be
        nearly full, and the line grows by chance."""
        rho, limit, law = self.truncated.rho, int(self.policy.limit), strata(self.truncated.sizes)
        enough, backlog, jams = giants_to_overload(limit, rho), np.maximum(rho * x, _TINY), []
        variance_rate = rho * law.means(np.minimum(law.middles, np.maximum(x, 1)[:, None]) ** 2)
        for count in range(max(enough - 1, 1), enough + 1):
            drift = rho - (limit - count) / limit
            time = backlog / np.maximum(drift, variance_rate / backlog)
            delayed = np.exp(2 * min(drift, 0) * backlog / variance_rate)
            jams.append(_Jam(float(count), np.maximum(time, x) / limit, delayed))
        return jams


@dataclass(frozen=True, eq=False)
class RoundRobinCorrection(ExtrapolatingCorrection):
    policy: RoundRobin

    def jams(self, x: Floats) -> list[_Jam]:
        """Each large job adds a quantum to a round, and the others fill the share ρ of it."""
        quantum, rho = self.policy.quantum, self.truncated.rho
        count = np.maximum(x * (1 - rho) / quantum, 1)
        return [_Jam(count, np.minimum(np.maximum(x, _TINY), quantum / (1 - rho)))]
