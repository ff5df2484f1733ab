"""Draw one tagged job: its size, the stationary state that it finds, its wait and its weight.

With Poisson arrivals, the work in the system is a sum of *ladder heights*, by the
Pollaczek–Khinchine formula (Asmussen 2003). Each further one is there with probability ρ, and is
what remains of an independent job in service. A discipline's state, as far as it concerns the
tagged job, can be read off that ladder by the rules in `rules.py`. So there is no warm-up, and no
large job is missed for being older than the run.

`following.py` then adds fresh arrivals until the delay is known, or is known to be beyond reach.
One of all these draws is biased, or else the whole sample is tilted, and `likelihood_ratio.py`
gives the weight that undoes this.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.simulation.kernels.heaps import SPARE_PLACES, heap_push
from queuetails.simulation.law_tables import count_below
from queuetails.simulation.plain.tally import ON_AN_ATOM
from queuetails.simulation.rare.proposals import Proposal, draw, position_at, ratio_at
from queuetails.simulation.rare.tagged_job.following import (
    Course,
    FollowedWait,
    Sharers,
    TaggedJob,
    follow,
    follow_at_random,
)
from queuetails.simulation.rare.tagged_job.likelihood_ratio import (
    LARGEST_RATIO,
    LadderRatio,
    PathRatios,
    ProposalMix,
    after_height,
    sample_weight,
)
from queuetails.simulation.rare.tagged_job.poisson import poisson
from queuetails.simulation.rare.tagged_job.rules import (
    Ends,
    LadderHeight,
    Rules,
    Yields,
    ahead_of,
    is_last_for,
)
from queuetails.simulation.rare.tagged_job.tilting import (
    Tilting,
    further_height,
    heights_for,
    tilt_for,
)
from queuetails.simulation.rare.weights import ROWS, Weighted, add_sample, from_histogram

_NOWHERE = -1
"""The position of the biased draw among the heights or the arrivals, when it is not one of them."""


class Ladder(NamedTuple):
    """Each further height is there with the probability `further`, up to `most_heights` in all."""

    further: float
    most_heights: int


class TaggedSetup(NamedTuple):
    """What all batches of a run share, in units of the mean size.

    The three proposals are for the tagged job's `own` size, for the jobs whose remains are the
    ladder's `heights`, and for the sizes of the later `traffic`.
    """

    course: Course
    ladder: Ladder
    mix: ProposalMix
    own: Proposal
    heights: Proposal
    traffic: Proposal
    tilting: Tilting | None = None


class _Start(NamedTuple):
    """`height` is the position of the biased ladder height. `size`, `position` and `spread` are
    those of a `TaggedJob`."""

    size: float
    height: int
    position: int
    spread: float
    is_tilted: bool


class _Found(NamedTuple):
    """What the job finds. `ahead` and `others` are those of a `TaggedJob`. `ratio` is the ladder's
    likelihood ratio with one height biased, and `tilted_ratio` that under tilting."""

    ahead: float
    others: float
    heights: int
    ratio: float
    tilted_ratio: float


class TaggedSample(NamedTuple):
    """One sample: the job's own size, how many ladder heights it found, its wait and weight."""

    size: float
    heights: int
    outcome: FollowedWait
    weight: float


def tagged_jobs(rng: np.random.Generator, setup: TaggedSetup, x: Floats, quota: int) -> Weighted:
    """Sample P(delay > x) until `quota` jobs are spent."""
    histogram = np.zeros((ROWS, x.size + 1))
    # With an enum anywhere in an argument, numba works out its type in Python at every call.
    rules = Rules._make(map(int, setup.course.rules))
    setup = setup._replace(course=setup.course._replace(rules=rules))
    kernel = _without_tilting if setup.tilting is None else _with_tilting
    samples, jobs, cut_weight = kernel(rng, setup, sharers_for(setup), x, quota, histogram)
    return Weighted(from_histogram(histogram), samples, jobs, cut_weight)


def sharers_for(setup: TaggedSetup) -> Sharers:
    places = 0
    if setup.course.rules.yields == Yields.BY_SHARING:
        places = setup.ladder.most_heights + setup.course.room + SPARE_PLACES
    return Sharers(np.empty(places), np.empty(places, np.uint32))


def _tagged_jobs(
    rng: np.random.Generator,
    setup: TaggedSetup,
    sharers: Sharers,
    x: Floats,
    quota: int,
    histogram: Floats,
) -> tuple[int, int, float]:
    """Add to `histogram`. Return the samples, the jobs, and the weight of the samples cut short."""
    samples = spent = 0
    cut_weight = 0.0
    while spent < quota:
        size, heights, outcome, weight = one_job(rng, setup, setup.tilting, sharers)
        delay = outcome.wait + size if setup.course.sojourn else outcome.wait
        add_sample(histogram, count_below(x, delay * (1 - ON_AN_ATOM)), weight)
        if not outcome.settled:
            cut_weight += weight
        samples += 1
        spent += 1 + heights + outcome.later
    return samples, spent, cut_weight


# Two kernels, so that a model without tilting does not wait for that code to be compiled.
_without_tilting, _with_tilting = fused(_tagged_jobs), fused(_tagged_jobs)


@inline
def one_job(
    rng: np.random.Generator, setup: TaggedSetup, tilting: Tilting | None, sharers: Sharers
) -> TaggedSample:
    """Draw one sample. `tilting` is `setup.tilting`, given apart because numba leaves out the code
    for a None only if that is an argument."""
    course, mix, traffic = setup.course, setup.mix, setup.traffic
    start = _start(rng, course, mix, setup.own, tilting)
    found = _find(rng, setup, tilting, start, sharers)
    job = TaggedJob(start.size, found.ahead, found.others, start.position, start.spread)
    tilt = None
    if tilting is not None:
        tilt = tilt_for(job.size, start.is_tilted, tilting, traffic)
    if course.rules.yields == Yields.BY_LOTTERY:
        outcome = follow_at_random(rng, course, traffic, job, tilt)
    else:
        outcome = follow(rng, course, traffic, job, sharers, tilt)

    path = PathRatios(
        found.ratio,
        outcome.ratio,
        found.tilted_ratio,
        outcome.log_tilted_ratio,
        outcome.lottery_ratio,
    )
    weight = sample_weight(mix, setup.own, tilting, job.size, path)
    return TaggedSample(job.size, found.heights, outcome, weight)


@inline
def _start(
    rng: np.random.Generator,
    course: Course,
    mix: ProposalMix,
    own: Proposal,
    tilting: Tilting | None,
) -> _Start:
    """Draw the job's own size, and choose which draw to bias. A tilted sample has none."""
    is_tilted, choice = False, rng.random()
    is_own = choice < mix.on_own
    if tilting is not None and rng.random() < tilting.share:
        is_tilted = True
        size, _ = draw(rng, tilting.own, True)
    else:
        size, _ = draw(rng, own, is_own or mix.by_size)
    spread = mix.spread
    if mix.by_size:
        spread += min(size / (1 - course.rho), course.reach) * course.rho

    if is_own or is_tilted:
        return _Start(size, _NOWHERE, _NOWHERE, spread, is_tilted)
    if choice < mix.on_own + mix.on_height:
        return _Start(size, _geometric(rng, mix.height_decay), _NOWHERE, spread, False)
    return _Start(size, _NOWHERE, position_at(1 - rng.random(), spread), spread, False)


@inline
def _geometric(rng: np.random.Generator, ratio: float) -> int:
    """Draw a count that is at least k with probability ratioᵏ."""
    if ratio == 0:
        return 0
    return int(math.log(1 - rng.random()) / math.log(ratio))


@inline
def _find(
    rng: np.random.Generator,
    setup: TaggedSetup,
    tilting: Tilting | None,
    start: _Start,
    sharers: Sharers,
) -> _Found:
    """Draw the ladder that the job finds. Under PS its jobs are put into `sharers`.

    The ladder is made to go on up to the biased height, unless a rule ends it sooner.
    """
    course, ladder, heights = setup.course, setup.ladder, setup.heights
    rules, decay = course.rules, setup.mix.height_decay
    place = 0
    ahead, ratio, tilted_ratio = 0.0, LadderRatio(0.0, 1.0), 1.0
    line_formed_for = 0.0  # Under random order: the time in which the waiting jobs arrived.
    has_ended = rules.ends == Ends.AT_ONCE
    tilted_further, tilted_heights = ladder.further, heights
    if tilting is not None:
        tilted_heights = heights_for(start.size, tilting.ladder, heights)
    while not has_ended and place < ladder.most_heights:
        if tilting is not None:
            tilted_further = further_height(tilting.ladder, place, ladder.further)
        further = tilted_further if start.is_tilted else ladder.further
        if place > start.height and rng.random() >= further:
            if tilting is not None:
                tilted_ratio *= (1 - tilted_further) / (1 - ladder.further)
            break
        if tilting is not None and start.is_tilted:
            whole, label = draw(rng, tilted_heights, True)
        else:
            whole, label = draw(rng, heights, place == start.height)
        if tilting is not None:
            of_height = tilted_further / ladder.further * ratio_at(tilted_heights.ratios, whole)
            tilted_ratio = min(tilted_ratio * of_height, LARGEST_RATIO)
        height = LadderHeight(place, whole, whole * rng.random(), label)
        ratio = after_height(ratio, decay, ladder.further, ratio_at(heights.ratios, whole))

        ahead += ahead_of(start.size, height, rules.counts)
        has_ended = is_last_for(start.size, height, rules.ends)
        if rules.yields == Yields.BY_SHARING:
            heap_push(sharers.marks, sharers.jobs, place, height.left, place, False)
        elif rules.yields == Yields.BY_LOTTERY:
            line_formed_for += whole - height.left if place == 0 else height.left
        place += 1

    # If a rule ended the ladder, the biased height may be a later one, which changes nothing.
    of_ladder = ratio.so_far + ratio.beyond if has_ended else ratio.so_far
    if rules.yields == Yields.BY_LOTTERY:
        return _Found(
            ahead, poisson(rng, course.rho * line_formed_for), place, of_ladder, tilted_ratio
        )
    return _Found(ahead, float(place), place, of_ladder, tilted_ratio)
