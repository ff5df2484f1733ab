"""Busy periods drawn from the proposal distribution, each with its importance weight.

A long delay comes from one very large job (`big_jumps.py`), or from a spell of heavy traffic
(`tilting.py`). Which is likelier depends on the laws, the load, the delay and the discipline, and
often they act together. So a period may get either, both or neither.

A hidden Markov chain decides. Its state says which tilt is on, if any, and whether a big jump is
still to come. `likelihood_ratio.py` follows each period job by job, and gives its weight.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.simulation.rare.regenerative.big_jumps import BigJumps, big_jump_proposal
from queuetails.simulation.rare.regenerative.likelihood_ratio import (
    ANOTHER,
    ANOTHER_JUMP,
    FIRST,
    NO_MORE,
    STAGES,
    JumpChances,
    first_ratio,
    next_ratio,
)
from queuetails.simulation.rare.regenerative.strata import (
    Draw,
    Strata,
    biased_draw,
    strata,
    true_draw,
)
from queuetails.simulation.rare.regenerative.tilting import (
    TILTS,
    TiltedSpells,
    depth_of_tilt,
    strongest_tilt,
    tilted_spells,
)
from queuetails.simulation.rare.regenerative.truncation.truncated_queue import TruncatedQueue

_ON_BIG_JUMPS, _ON_SPELLS, _TILT_DEPTHS = (7.0, 0.3), (1.5, 6.0), (8.0, 16.0)
"""The jobs spent on big jumps and on tilted spells, for each job spent on ordinary periods. Each
goes from its first value to its second as `depth_of_tilt` goes through `_TILT_DEPTHS`, since a tilt
that extends to rarer sizes explains more of the long delays. These values reached the smallest
probabilities for Lomax, lognormal and Weibull sizes."""
_SPELLS = 4
"""A tilted spell has on average at most the jobs of a long busy period divided by this."""
_ROOM = 20
"""A period is cut short at this many times the jobs of a long one. The band allows for that."""

_SOON = 3.0
"""A further big jump comes about this many times sooner than the period would end, so that it
overlaps with the last one."""
_WEIGHTLESS = 1e40
"""A period is ended when its likelihood ratio reaches this. At most one true period in so many
would get that far."""

_NO_TILT = TILTS


class PeriodProposal(NamedTuple):
    """The proposal distribution of a busy period. Sizes are truncated at `cap`, and a period is cut
    short after `room` jobs."""

    sizes: Strata
    gaps: Strata
    big_jumps: BigJumps
    spells: TiltedSpells
    cap: float
    room: int


def period_proposal(truncated: TruncatedQueue, pivot: float, long_period: float) -> PeriodProposal:
    """Return the proposal for delays up to those that a job of size `pivot` causes.

    `long_period` is the number of jobs that the budget allows for a long busy period.
    """
    strongest = strongest_tilt(truncated)
    depth = depth_of_tilt(truncated, strongest)
    on_big_jumps = math.exp(np.interp(depth, _TILT_DEPTHS, np.log(_ON_BIG_JUMPS)))
    on_spells = math.exp(np.interp(depth, _TILT_DEPTHS, np.log(_ON_SPELLS)))
    return PeriodProposal(
        strata(truncated.sizes),
        strata(truncated.gaps),
        big_jump_proposal(truncated, pivot, on_big_jumps),
        tilted_spells(truncated, strongest, long_period / _SPELLS, on_spells),
        truncated.cap,
        room=math.ceil(_ROOM * long_period),
    )


class WeightedPeriods(NamedTuple):
    """Busy periods as a kernel's input, with an infinite gap after each.

    Period i ends before the job `ends[i]`, and has the importance weight `weights[i]`. `cut` is
    about the total weight of the jobs that the periods which were cut short would have had.
    """

    gaps: Floats
    sizes: Floats
    ends: np.ndarray
    weights: Floats
    cut: float

    @property
    def job_weights(self) -> Floats:
        return np.repeat(self.weights, np.diff(self.ends, prepend=0))

    def weights_of(self, jobs: np.ndarray) -> Floats:
        return self.weights[np.searchsorted(self.ends, jobs, side="right")]


def draw_periods(rng: np.random.Generator, proposal: PeriodProposal, jobs: int) -> WeightedPeriods:
    """Draw whole busy periods until they have at least this many `jobs`."""
    gaps, sizes = np.empty((2, jobs + proposal.room))
    ends, weights, tilted = np.empty(jobs, np.int64), np.empty(jobs), np.empty((TILTS, STAGES))
    count, cut = _draw_periods(rng, proposal, gaps, sizes, ends, weights, tilted)
    drawn = ends[count - 1]
    return WeightedPeriods(gaps[:drawn], sizes[:drawn], ends[:count], weights[:count], cut)


class _State(NamedTuple):
    """The hidden state: which big jump is still to come, and which tilt is on."""

    stage: int
    tilt: int


@fused
def _draw_periods(
    rng: np.random.Generator,
    proposal: PeriodProposal,
    gaps: Floats,
    sizes: Floats,
    ends: np.ndarray,
    weights: Floats,
    tilted: Floats,
) -> tuple[int, float]:
    """Fill the arrays, and return the number of periods and `WeightedPeriods.cut`."""
    job = count = 0
    cut = 0.0
    while job < ends.size:
        start, work = job, 0.0
        state = _State(FIRST, _first_tilt(rng, proposal.spells.starts))
        ratio = first_ratio(proposal.spells.starts, tilted)
        while True:
            chances = _chances(proposal.big_jumps, job - start, work)
            size, gap, state = _next_job(rng, proposal, state, chances)
            sizes[job], gaps[job] = min(size.value, proposal.cap), gap.value
            work += sizes[job] - gaps[job]
            job += 1

            ratio = next_ratio(
                proposal.big_jumps, proposal.spells, ratio, tilted, chances, size, gap
            )
            if ratio.in_tilts == 0:
                state = _State(state.stage, _NO_TILT)
            if work <= 0 or ratio.total > _WEIGHTLESS:
                break
            if job - start == proposal.room:
                cut += (proposal.room + proposal.big_jumps.jobs_per_work * work) / ratio.total
                break
        gaps[job - 1] = np.inf
        ends[count], weights[count] = job, 1 / ratio.total
        count += 1
    return count, cut


@inline
def _first_tilt(rng: np.random.Generator, starts: Floats) -> int:
    chance = rng.random()
    for tilt in range(TILTS):
        chance -= starts[tilt]
        if chance < 0:
            return tilt
    return _NO_TILT


@inline
def _chances(big_jumps: BigJumps, jobs: int, work: float) -> JumpChances:
    """Return the chances of a big jump after this many `jobs` of a period, with this `work` in the
    system. Neither exceeds ½."""
    return JumpChances(
        0.5 / (big_jumps.spread + jobs), _SOON / (2 * _SOON + big_jumps.jobs_per_work * work)
    )


@inline
def _next_job(
    rng: np.random.Generator, proposal: PeriodProposal, state: _State, chances: JumpChances
) -> tuple[Draw, Draw, _State]:
    """Draw a job's size, the gap after it, and the hidden state after that."""
    stage, tilt = state
    chance = chances.first if stage == FIRST else chances.another
    if stage != NO_MORE and rng.random() < chance:
        size = biased_draw(rng, proposal.sizes, proposal.big_jumps.sizes, 0)
        stage = ANOTHER if rng.random() < ANOTHER_JUMP else NO_MORE
    elif tilt == _NO_TILT:
        size = true_draw(rng, proposal.sizes)
    else:
        size = biased_draw(rng, proposal.sizes, proposal.spells.sizes, tilt)

    if tilt == _NO_TILT:
        gap = true_draw(rng, proposal.gaps)
    else:
        gap = biased_draw(rng, proposal.gaps, proposal.spells.gaps, tilt)
        if rng.random() < proposal.spells.ends[tilt]:
            tilt = _NO_TILT
    return size, gap, _State(stage, tilt)
