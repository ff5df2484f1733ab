"""Follow one job from its arrival in a stationary queue, with one draw inflated.

**What it finds.** With Poisson arrivals, the work in the system is a *ladder*: each further rung
is there with probability ρ, and is what remains of an independent job in service. Every
discipline's state, as far as it concerns the newcomer, can be read off that ladder:

- PS: each rung is a job. LCFS-NP: only the first matters. LCFS-PR: none does.
- FB: the rungs up to the first that is longer than the newcomer.
- SRPT: the same, but also ending after a rung whose whole job was longer than the newcomer.
- Random order: the first rung is in service. The jobs that wait are those that arrived during its
  service so far and during its own wait, which is the sum of the other rungs.

So there is no warm-up, and no giant job is missed for being older than the run.

**What follows** is in `following`: fresh arrivals, until the newcomer's delay is settled or is
known to be beyond reach.

**Its weight.** One draw is inflated: the job's own size, a rung, or the size of the k-th arrival.
Under PS, FB and SRPT the own size is inflated along with the others, because two middling giants
often do the work of one. A sample weighs 1 over the likelihood ratio of that whole mixture,
whichever draw it really was.
"""

import math
from typing import NamedTuple

import numpy as np

from queuetails._checks import Floats
from queuetails._jit import fused, inline
from queuetails.simulation.following import (
    FB,
    LCFS_NP,
    LCFS_PR,
    PS,
    ROS,
    SRPT,
    Course,
    Job,
    Sharers,
    follow,
    follow_at_random,
)
from queuetails.simulation.heaps import heap_push
from queuetails.simulation.poisson import poisson
from queuetails.simulation.proposals import Proposal, draw, ratio_at, site_at
from queuetails.simulation.tables import count_below
from queuetails.simulation.tally import ON_AN_ATOM
from queuetails.simulation.weights import Weighted, add_sample, from_histogram

_NOWHERE = -1
"""The place of the inflated draw among the rungs or the arrivals, when it is not one of them."""


class Ladder(NamedTuple):
    """A further rung is there with the probability `further`, up to `most_rungs` of them.

    If `lumped`, the rungs are one piece of work that goes first, and one of class 1 is the last.
    """

    further: float
    most_rungs: int
    lumped: bool = False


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


class _Found(NamedTuple):
    """`ahead` and `others` are those of a `Job`. `ratio` is the likelihood ratio of the ladder."""

    ahead: float
    others: float
    rungs: int
    ratio: float


def tagged_jobs(rng: np.random.Generator, setting: Setting, x: Floats, quota: int) -> Weighted:
    """Samples of P(delay > x), until `quota` jobs are spent."""
    course = setting.course
    # Only PS needs the heap, which counts from 1.
    places = setting.ladder.most_rungs + course.room + 1 if course.order == PS else 0
    sharers = Sharers(np.empty(places), np.empty(places, np.uint32))
    histogram = np.zeros((3, x.size + 1))
    counts = _tagged_jobs(rng, *setting, sharers, x, quota, histogram)
    return Weighted(from_histogram(histogram), *counts)


@fused
def _tagged_jobs(
    rng: np.random.Generator,
    course: Course,
    ladder: Ladder,
    inflation: Inflation,
    own_law: Proposal,
    rungs: Proposal,
    traffic: Proposal,
    sharers: Sharers,
    x: Floats,
    quota: int,
    histogram: Floats,
) -> tuple[int, int, float]:
    """Returns the samples, the jobs, and the weight of the samples that were not settled."""
    on_own, on_rung, rho = inflation.on_own, inflation.on_rung, course.rho
    samples = spent = 0
    doubt = 0.0
    while spent < quota:
        choice, rung, site, spread = rng.random(), _NOWHERE, _NOWHERE, inflation.spread
        own = draw(rng, own_law, choice < on_own or inflation.by_size)[0]
        if inflation.by_size:
            spread += min(own / (1 - rho), course.reach) * rho
        if choice >= on_own + on_rung:
            site = site_at(1 - rng.random(), spread)
        elif choice >= on_own and inflation.rung_decay > 0:
            rung = int(math.log(1 - rng.random()) / math.log(inflation.rung_decay))
        elif choice >= on_own:
            rung = 0

        found = _find(rng, course, ladder, rungs, rung, inflation.rung_decay, own, sharers)
        job = Job(own, found.ahead, found.others, site, spread)
        if course.order == ROS:
            outcome = follow_at_random(rng, course, traffic, job)
        else:
            outcome = follow(rng, course, traffic, job, sharers)

        own_ratio = ratio_at(own_law.ratios, own)
        other_ratios = on_rung * found.ratio + (1 - on_own - on_rung) * outcome.ratio
        if inflation.by_size:
            other_ratios *= own_ratio
        weight = 1 / (on_own * own_ratio + other_ratios)
        delay = outcome.wait + own if course.sojourn else outcome.wait
        add_sample(histogram, count_below(x, delay * (1 - ON_AN_ATOM)), weight)
        if not outcome.settled:
            doubt += weight
        samples += 1
        spent += 1 + found.rungs + outcome.later
    return samples, spent, doubt


@inline
def _find(
    rng: np.random.Generator,
    course: Course,
    ladder: Ladder,
    rungs: Proposal,
    site: int,
    decay: float,
    own: float,
    sharers: Sharers,
) -> _Found:
    """What a job of size `own` finds. Under PS, those jobs are put into `sharers`.

    The ladder is made to reach the inflated rung. Where it ends early, that may be a later one.
    """
    order = course.order
    drawn = 0
    ahead = queueing_time = ratio = 0.0
    unvisited = 1.0
    ended = order == LCFS_PR and not ladder.lumped
    while not ended and drawn < ladder.most_rungs:
        if drawn > site and rng.random() >= ladder.further:
            break
        whole, kind = draw(rng, rungs, drawn == site)
        left = whole * rng.random()
        ratio += unvisited * (1 - decay) / ladder.further * ratio_at(rungs.ratios, whole)
        unvisited *= decay / ladder.further
        if ladder.lumped:
            ahead += left
            ended = kind == 1
        elif order == LCFS_NP:
            ahead, ended = left, True
        elif order == PS:
            ahead += min(left, own)
            heap_push(sharers.marks, sharers.jobs, drawn, left, drawn, False)
        elif order in (FB, SRPT):
            if left <= own:
                ahead += left
            ended = (left if order == FB else whole) > own
        elif drawn == 0:  # Random order: the job in service, and then its own wait.
            ahead, queueing_time = left, whole - left
        else:
            queueing_time += left
        drawn += 1
    if ended:
        ratio += unvisited
    others = poisson(rng, course.rho * queueing_time) if order == ROS else float(drawn)
    return _Found(ahead, others, drawn, ratio)
