"""Follow one job from its arrival in a stationary queue, with one draw inflated.

**What it finds.** With Poisson arrivals, the work in the system is a *ladder*: each further rung
is there with probability ρ, and is what remains of an independent job in service. A discipline's
state, as far as it concerns the newcomer, can be read off that ladder by the rules in `rules.py`.
So there is no warm-up, and no giant job is missed for being older than the run.

**What follows** is in `following.py`: fresh arrivals, until the newcomer's delay is settled or is
known to be beyond reach.

**Its weight.** One draw is inflated: the job's own size, a rung, or the size of the k-th arrival.
Where the order goes by size, the own size is inflated along with the others, because two middling
giants often do the work of one. A sample weighs 1 over the likelihood ratio of that whole mixture,
whichever draw it really was.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.simulation.following import Course, Job, Sharers, follow, follow_at_random
from queuetails.simulation.heaps import heap_push
from queuetails.simulation.poisson import poisson
from queuetails.simulation.proposals import Proposal, draw, ratio_at, site_at
from queuetails.simulation.rules import Ends, Rung, Yields, ahead_of, is_last_for
from queuetails.simulation.tables import count_below
from queuetails.simulation.tally import ON_AN_ATOM
from queuetails.simulation.weights import ROWS, Weighted, add_sample, from_histogram

_NOWHERE = -1
"""The place of the inflated draw among the rungs or the arrivals, when it is not one of them."""


class Ladder(NamedTuple):
    """A further rung is there with the probability `further`, up to `most_rungs` of them."""

    further: float
    most_rungs: int


class Inflation(NamedTuple):
    """Which draw is inflated: the job's own size with probability `on_own`, a rung with `on_rung`,
    and otherwise an arrival.

    The place of the rung is geometric, with the ratio `rung_decay`. That of the arrival has the
    `spread` of `proposals.chance_beyond`. Where the order goes `by_size`, the own size is always
    inflated, and the spread grows by the number of arrivals that the job can expect to see.
    """

    on_own: float
    on_rung: float
    rung_decay: float
    spread: float
    by_size: bool = False


class Setting(NamedTuple):
    """All that a run's batches have in common, in units of the mean size."""

    course: Course
    ladder: Ladder
    inflation: Inflation
    own: Proposal
    rungs: Proposal
    traffic: Proposal


class _Start(NamedTuple):
    """`rung` is the place of the inflated rung. The other fields are those of a `Job`."""

    size: float
    rung: int
    site: int
    spread: float


class _Found(NamedTuple):
    """`ahead` and `others` are those of a `Job`. `ratio` is the likelihood ratio of the ladder."""

    ahead: float
    others: float
    rungs: int
    ratio: float


def tagged_jobs(rng: np.random.Generator, setting: Setting, x: Floats, quota: int) -> Weighted:
    """Samples of P(delay > x), until `quota` jobs are spent."""
    places = 0
    if setting.course.rules.yields == Yields.BY_SHARING:
        places = setting.ladder.most_rungs + setting.course.room + 1  # A heap counts from 1.
    sharers = Sharers(np.empty(places), np.empty(places, np.uint32))
    histogram = np.zeros((ROWS, x.size + 1))
    samples, jobs, doubt = _tagged_jobs(rng, *setting, sharers, x, quota, histogram)
    return Weighted(from_histogram(histogram), samples, jobs, doubt)


@fused
def _tagged_jobs(
    rng: np.random.Generator,
    course: Course,
    ladder: Ladder,
    inflation: Inflation,
    own: Proposal,
    rungs: Proposal,
    traffic: Proposal,
    sharers: Sharers,
    x: Floats,
    quota: int,
    histogram: Floats,
) -> tuple[int, int, float]:
    """Returns the samples, the jobs, and the weight of the samples that were not settled."""
    samples = spent = 0
    doubt = 0.0
    while spent < quota:
        start = _start(rng, course, inflation, own)
        found = _find(rng, course, ladder, rungs, inflation.rung_decay, start, sharers)
        job = Job(start.size, found.ahead, found.others, start.site, start.spread)
        if course.rules.yields == Yields.BY_LOTTERY:
            outcome = follow_at_random(rng, course, traffic, job)
        else:
            outcome = follow(rng, course, traffic, job, sharers)

        weight = _weight(inflation, ratio_at(own.ratios, job.size), found.ratio, outcome.ratio)
        delay = outcome.wait + job.size if course.sojourn else outcome.wait
        add_sample(histogram, count_below(x, delay * (1 - ON_AN_ATOM)), weight)
        if not outcome.settled:
            doubt += weight
        samples += 1
        spent += 1 + found.rungs + outcome.later
    return samples, spent, doubt


@inline
def _start(rng: np.random.Generator, course: Course, inflation: Inflation, own: Proposal) -> _Start:
    """Draw the job's own size, and choose which draw to inflate."""
    choice = rng.random()
    is_own = choice < inflation.on_own
    size, _ = draw(rng, own, is_own or inflation.by_size)
    spread = inflation.spread
    if inflation.by_size:
        spread += min(size / (1 - course.rho), course.reach) * course.rho

    if is_own:
        return _Start(size, _NOWHERE, _NOWHERE, spread)
    if choice < inflation.on_own + inflation.on_rung:
        return _Start(size, _geometric(rng, inflation.rung_decay), _NOWHERE, spread)
    return _Start(size, _NOWHERE, site_at(1 - rng.random(), spread), spread)


@inline
def _geometric(rng: np.random.Generator, ratio: float) -> int:
    """A count that is at least k with probability ratioᵏ."""
    if ratio == 0:
        return 0
    return int(math.log(1 - rng.random()) / math.log(ratio))


@inline
def _find(
    rng: np.random.Generator,
    course: Course,
    ladder: Ladder,
    rungs: Proposal,
    decay: float,
    start: _Start,
    sharers: Sharers,
) -> _Found:
    """What the job finds. If it shares the server with those jobs, they are put into `sharers`.

    The ladder is made to reach the inflated rung. Where it ends early, that may be a later one.
    """
    rules = course.rules
    place = 0
    ahead = ratio = 0.0
    line_formed_for = 0.0  # Under random order: the time in which the waiting jobs arrived.
    # The chance that the inflated rung is this or a later one, over the chance of getting here.
    unvisited = 1.0
    has_ended = rules.ends == Ends.AT_ONCE
    while not has_ended and place < ladder.most_rungs:
        if place > start.rung and rng.random() >= ladder.further:
            break
        whole, label = draw(rng, rungs, place == start.rung)
        rung = Rung(place, whole, whole * rng.random(), label)
        ratio += unvisited * (1 - decay) / ladder.further * ratio_at(rungs.ratios, whole)
        unvisited *= decay / ladder.further

        ahead += ahead_of(start.size, rung, rules.counts)
        has_ended = is_last_for(start.size, rung, rules.ends)
        if rules.yields == Yields.BY_SHARING:
            heap_push(sharers.marks, sharers.jobs, place, rung.left, place, False)
        elif rules.yields == Yields.BY_LOTTERY:
            line_formed_for += whole - rung.left if place == 0 else rung.left
        place += 1

    if has_ended:
        ratio += unvisited
    if rules.yields == Yields.BY_LOTTERY:
        return _Found(ahead, poisson(rng, course.rho * line_formed_for), place, ratio)
    return _Found(ahead, float(place), place, ratio)


@inline
def _weight(inflation: Inflation, of_own: float, of_rungs: float, of_arrivals: float) -> float:
    """From the likelihood ratios of inflating the own size, one rung, or one arrival."""
    on_arrival = 1 - inflation.on_own - inflation.on_rung
    of_others = inflation.on_rung * of_rungs + on_arrival * of_arrivals
    if inflation.by_size:
        of_others *= of_own
    return 1 / (inflation.on_own * of_own + of_others)
